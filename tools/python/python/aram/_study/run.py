"""Plans a study, runs what is missing, and gathers the rows."""

from __future__ import annotations

import json
import pathlib
import sys
import warnings
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from aram import _native
from aram._arrays import Accesses
from aram._flags import By, ImportOptions, Value, Values, keywords_of, to_flags, to_policies
from aram._notes import warn
from aram._policy import Policies, Policy
from aram._results import Row, Rows
from aram._sources import Path, Program, Sources, to_sources
from aram._study.baseline import compared, with_baseline
from aram._study.executors import DaskClient, check_executor, run_all
from aram._study.fingerprint import fingerprint
from aram._study.grid import (
    AXES,
    UNSET,
    Cell,
    cells,
    divide,
    has_bound,
    to_axes,
    to_keywords,
    to_values,
)
from aram._study.store import Findings, Result, Store, prepare
from aram._study.task import Task
from aram._study.trace import Trace, name_of
from aram.errors import Error, FailureWarning, UsageError

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from typing_extensions import Unpack


class Failure(NamedTuple):
    """A source that a study has no rows for, and why."""

    source: str
    error: Exception


class Study(Rows):
    """The rows of a study: a list, as `replay` would give for the sources that did not fail.

    Attributes:
        failures: The sources that have no rows.
        computed: How many tasks this run finished and stored.
        reused: How many tasks of earlier runs it took rows from.
    """

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        super().__init__(rows)
        self.failures: list[Failure] = []
        self.computed = 0
        self.reused = 0


@dataclass
class _Progress:
    """What is known about one source."""

    name: str
    cells: dict[Cell, Findings] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    error: Exception | None = None

    def add(self, result: Result) -> None:
        self.cells.update(result.cells)
        self.notes += result.notes

    def totals(self, order: Iterable[Cell]) -> list[tuple[Row, bool]]:
        each = (self.cells[cell] for cell in order)
        return [({"source": self.name, **own.total}, own.depends_on_omega) for own in each]


def study(
    sources: Sources,
    *,
    out: Path,
    executor: Executor | DaskClient | None = None,
    split: str | Iterable[str] | None = None,
    policy: Policies = "lru",
    cache: Values = 10_000,
    line: Values | None = None,
    ways: Values = "full",
    sub_block: Values = "none",
    prefetch: str | Iterable[str] = "none",
    objects: bool = False,
    admit: str | Iterable[str] = "all",
    omega: Values = (10, 100),
    by: By | None = None,
    own_code: bool = False,
    every: Value | None = None,
    baseline: str | type[Policy] | None = None,
    wear: bool = False,
    classify_misses: bool = False,
    above: str | Iterable[str] | None = None,
    no_flush: bool = False,
    skip_full_line_fetch: bool = False,
    write_through: bool = False,
    no_write_allocate: bool = False,
    ignore_write_backs: bool = False,
    persistent_cache: bool = False,
    streaming_stores: bool = False,
    skip: Value = 0,
    limit: Value | None = None,
    warmup: Value = 0,
    threads: int | None = None,
    memory: Value | None = None,
    from_: str | None = None,
    **importing: Unpack[ImportOptions],
) -> Study:
    """Replay many traces under one sweep, and store each task's rows as soon as it ends.

    Results are keyed by the trace's content, the settings and the engine's version, so a rerun
    does only what is missing. A source that fails gives a `FailureWarning`, and no rows. An
    exception in a `Policy` ends the study.

    Args:
        sources: Paths, workloads or `accesses(…)`. Workers must see the files at the same paths.
        out: The folder for the results. Only this process uses it.
        executor: A `distributed.Client` or a `concurrent.futures.Executor`. By default the tasks
            run here, one after another.
        split: Lists whose every value gets a task of its own, such as "policy". By default a
            trace's whole sweep is one task.
        threads: Threads per task: by default 1 with an executor, and otherwise all cores.

    The other arguments are those of `replay`.
    """
    keywords = keywords_of(locals(), "sources", "out", "executor", "split", "threads", "memory")
    lineup, place = with_baseline(to_policies(keywords["policy"]), keywords.pop("baseline"))
    policies = [(p if isinstance(p, str) else fingerprint(p), p) for p in lineup]
    classes = {key: each for key, each in policies if not isinstance(each, str)}
    keywords["policy"] = [key for key, _ in policies]
    keywords["line"] = (UNSET if objects else 64) if line is None else line
    grid = tuple(to_values(axis, keywords.pop(axis)) for axis in AXES)
    if above is not None:
        keywords["above"] = to_values("above", above)
        if "host" in keywords["above"]:
            raise UsageError('above: a study outlasts its machine, so spell out what "host" finds')
    settings = sorted(map(str, to_flags(keywords)))
    if threads is None and executor is not None:
        threads = 1
    flags = to_flags({**keywords, "threads": threads, "memory": memory})
    flags[:0] = ["--line-is-default"] if line is None else []
    _native.check(flags + to_flags(to_keywords(grid, classes)))
    check_executor(executor)
    axes, folder = to_axes(split), pathlib.Path(out)
    named = [_stored(source) for source in to_sources(sources)]
    prepare(folder)

    found = Study()
    progresses = [_Progress(name_of(source)) for source in named]
    planned: list[tuple[Task, Store, _Progress]] = []
    wanted = set(cells(grid))
    for source, progress in zip(named, progresses, strict=True):
        try:
            trace = Trace.of(source, flags, for_workers=executor is not None)
        except Error as error:
            progress.error = error
            continue
        key = [_native.ENGINE, trace.reading, trace.digest, settings, has_bound(grid)]
        store = Store(folder, key)
        for result in store.load():
            if any(cell in wanted and cell not in progress.cells for cell in result.cells):
                progress.add(result)
                found.reused += 1
        for part in divide(grid, progress.cells, axes):
            planned.append((Task(trace, part, flags, _native.ENGINE, classes), store, progress))

    with closing(run_all([task for task, _, _ in planned], executor)) as outcomes:
        for index, outcome in outcomes:
            _, store, progress = planned[index]
            if isinstance(outcome, Exception):
                if hasattr(outcome, "aram_policy"):
                    raise outcome
                progress.error = progress.error or outcome
            else:
                store.save(outcome)
                progress.add(outcome)
                found.computed += 1

    for progress in progresses:
        if place is not None and progress.error is None:
            progress.cells = compared(progress.cells, grid, policies[place][0])
        _conclude(found, progress, cells(grid))
    totals = [progress.totals(cells(grid)) for progress in progresses if progress.error is None]
    found._page = _native.Page(json.dumps(totals))
    return found


def _stored(source: str | Accesses | Program) -> str | Accesses:
    if isinstance(source, Program):
        raise UsageError("a study tells a trace by its content, so record the program first")
    return source


def _conclude(found: Study, progress: _Progress, order: Iterable[Cell]) -> None:
    """Add a source's rows or its failure to `found`, and warn the caller of `study`."""
    name, error = progress.name, progress.error
    if error is None:
        rows = (row for cell in order for row in progress.cells[cell].rows)
        found.extend({"source": name, **row} for row in rows)
        for note in dict.fromkeys(progress.notes):
            warn(f"{name}: {note}", stacklevel=3)
        return
    found.failures.append(Failure(name, error))
    cause = str(error) if isinstance(error, Error) else f"{type(error).__name__}: {error}"
    message = f"no rows for {name}: {cause.removeprefix(f'{name}: ')}"
    # `warn` would keep silent when the same line fails in the same way again.
    caller = sys._getframe(2)
    warnings.warn_explicit(message, FailureWarning, caller.f_code.co_filename, caller.f_lineno)
