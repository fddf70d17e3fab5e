"""The command line's operations, as functions."""

from __future__ import annotations

import json
import operator
import os
import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from aram import _native
from aram._arrays import Batch, SiteBatch, to_batch, to_site_batch
from aram._flags import By, ImportOptions, Value, Values, keywords_of, to_flags
from aram._notes import warn
from aram._policy import Policies, Policy
from aram._results import Diff, Row, Rows
from aram._sources import Path, Source, Sources, to_source, to_sources
from aram.errors import UsageError

if TYPE_CHECKING:
    from typing_extensions import Unpack


def replay(
    source: Sources,
    *,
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
) -> Rows:
    """Count the transfers and the cost of a trace, as `aram replay` does.

    `policy`, `cache`, `line`, `ways`, `sub_block`, `prefetch`, `admit` and `omega` each take one
    value or several. They multiply into a sweep, for which the source is read once.

    Args:
        source: A path, a workload such as "quicksort:n=1e6", `accesses(…)`, `program(…)`, or a
            list of these.
        policy: Policies, each "name" or "name:key=value", or a subclass of `Policy`.
        cache: Sizes. A number counts lines; "640KiB" is bytes; "10%" is of the distinct lines.
        line: Line sizes in bytes, powers of two. By default 64.
        ways: Lines per set, or "full".
        sub_block: The bytes that are fetched and written back at once, or "none".
        prefetch: When a read also fetches the next line: "none", "always", "miss" or "tagged".
        objects: Give each id its own size. `cache` is then in bytes, or a share of the objects'.
        admit: Which objects enter: "all", "second-miss", "random:share=P" or "small:bytes=N".
        omega: Costs of a write transfer, in read transfers.
        by: Give one row per "array", "phase", "function", "location", "stack", "process",
            "thread" or "operation".
        own_code: Blame the innermost line of your own source, not the library's that it calls.
        every: Give one row for each so many accesses, with its `first_access`.
        baseline: Add `cost_over_baseline` against this policy, which joins the sweep.
        wear: Report write transfers per line.
        classify_misses: Split the misses into compulsory, capacity and conflict.
        above: Levels in front of the costed cache, such as "32KiB:8,1MiB:16:line=128", or "host".
        no_flush: Leave the lines that are dirty at the end out of the write transfers.
        skip_full_line_fetch: A write miss that covers its whole line costs no read transfer.
        write_through: Each write touch costs a write transfer.
        no_write_allocate: A write miss costs a write transfer, and leaves the cache as it was.
        ignore_write_backs: Replay the trace without its write-back commands.
        persistent_cache: Write-back commands stop above the costed cache.
        streaming_stores: A non-temporal store fetches nothing, and is soon written back.
        skip: Leave out this many accesses at the start.
        limit: Take at most this many accesses.
        warmup: How many accesses fill the cache before the counting begins.
        threads: The most threads to use; all cores by default. Results never depend on it.
        memory: The most memory to use, such as "2GiB". A sweep that needs more runs in passes.
        from_: The format of a foreign trace, instead of detecting it.
        importing: The other flags for foreign traces and programs, such as `within="sort"`.

    Returns:
        One row for each source, setting and ω, with the fields of `--format json`.
    """
    flags = to_flags(keywords_of(locals(), "source"))
    result, notes, page = _native.replay(to_sources(source), flags, keeps_copies=True)
    return _to_rows(_unpack((result, notes)), page)


def curve(
    source: Sources,
    *,
    cache: Values | None = None,
    line: Values | None = None,
    omega: Values = (10, 100),
    sample: float | None = None,
    above: str | Iterable[str] | None = None,
    no_flush: bool = False,
    skip_full_line_fetch: bool = False,
    ignore_write_backs: bool = False,
    persistent_cache: bool = False,
    streaming_stores: bool = False,
    by: By | None = None,
    own_code: bool = False,
    skip: Value = 0,
    limit: Value | None = None,
    warmup: Value = 0,
    threads: int | None = None,
    memory: Value | None = None,
    from_: str | None = None,
    **importing: Unpack[ImportOptions],
) -> Rows:
    """Count fully associative LRU's transfers for many sizes in one pass, as `aram curve` does.

    Args:
        cache: Sizes; by default a logarithmic series up to the trace's footprint.
        sample: Estimate from this share of the lines, for a footprint too big for memory.

    The other arguments, and the rows, are those of `replay`.
    """
    flags = to_flags(keywords_of(locals(), "source"))
    result, notes, page = _native.curve(to_sources(source), flags)
    return _to_rows(_unpack((result, notes)), page)


def diff(
    a: Source,
    b: Source,
    *,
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
) -> Diff:
    """Compare `b` with `a`, as `aram diff` does. The keywords are those of `replay`.

    Returns:
        `identical`, `first_difference` and `settings`: for each setting and ω, the rows `a` and
        `b`, the `cost_change`, the `break_even_omega`, and the changes by array and by phase; for
        traces with sites also by function and by location. `by="location"` gives workloads sites.
    """
    flags = to_flags(keywords_of(locals(), "a", "b"))
    result, notes, page = _native.diff(to_source(a), to_source(b), flags)
    found = Diff(_unpack((result, notes)))
    found._page = page
    return found


def info(
    source: Source,
    *,
    verify: bool = False,
    from_: str | None = None,
    **importing: Unpack[ImportOptions],
) -> dict[str, Any]:
    """Describe a trace, as `aram info` does: its `accesses`, `arrays`, `phases`, `results`, ….

    Args:
        verify: Decode every access of a .aram file, and check it against the stored totals.

    The other arguments are those of `replay`.
    """
    flags = to_flags(keywords_of(locals(), "source"))
    return dict(_unpack(_native.info(to_source(source), flags)))


def record(
    source: Source,
    output: Path,
    *,
    phase: str | Iterable[str] | None = None,
    array: str | Iterable[str] | None = None,
    skip: Value = 0,
    limit: Value | None = None,
    locations: bool = False,
    from_: str | None = None,
    **importing: Unpack[ImportOptions],
) -> dict[str, Any]:
    """Save a source as a .aram file, as `aram record` does, and return the file's `info`.

    Args:
        output: The file to write. It appears only if the recording succeeds.
        phase: Keep only what happens inside these phases.
        array: Keep only accesses to arrays of these names.
        skip: Leave out this many of the chosen accesses at the start.
        limit: Keep at most this many accesses.
        locations: Give each access of a workload its place in the source.

    The other arguments are those of `replay`.
    """
    flags = to_flags(keywords_of(locals(), "source", "output"))
    return dict(_unpack(_native.record(to_source(source), os.fsdecode(output), flags)))


def batches(
    source: Source,
    *,
    length: int = 2**20,
    sites: bool = False,
    phase: str | Iterable[str] | None = None,
    array: str | Iterable[str] | None = None,
    skip: Value = 0,
    limit: Value | None = None,
    from_: str | None = None,
    **importing: Unpack[ImportOptions],
) -> Iterator[Any]:
    """Read a trace as NumPy arrays, `(addresses, writes, sizes)`, one batch at a time.

    Args:
        length: The accesses in each batch but the last. An access takes 13 bytes.
        sites: Give each as a `SiteBatch`, with its `sites`, `functions` and `locations`, instead
            of a `Batch`.

    The other arguments are those of `record`.
    """
    flags = to_flags(keywords_of(locals(), "source", "length"))
    if operator.index(length) < 1:
        raise UsageError(f"length: expected at least 1, found {length}")
    return _read(_native.Reader(to_source(source), flags), min(length, sys.maxsize), sites)


def _read(reader: _native.Reader, length: int, sites: bool) -> Iterator[Batch | SiteBatch]:
    names = [("(none)", "(none)")]
    while True:
        columns, new_names, notes = reader.read(length)
        names += new_names
        for note in notes:
            warn(note, stacklevel=2)
        if not columns[0]:
            return
        yield to_site_batch(columns, names) if sites else to_batch(columns)


def _to_rows(groups: list[list[Row]], page: _native.Page) -> Rows:
    rows = Rows(row for group in groups for row in group)
    rows._page = page
    return rows


def _unpack(answer: tuple[str, list[str]]) -> Any:
    result, notes = answer
    for note in notes:
        warn(note, stacklevel=3)
    return json.loads(result)
