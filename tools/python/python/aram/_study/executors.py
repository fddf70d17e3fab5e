"""Runs tasks: here, on a standard executor, or on Dask."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from aram._arrays import Accesses
from aram._study.store import Result
from aram._study.task import Task
from aram.errors import Error

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Outcomes: TypeAlias = Generator[tuple[int, Result | Exception], None, None]


class DaskClient(Protocol):
    """A `distributed.Client`, which is not imported because Dask is optional."""

    def get_executor(self, *, pure: bool) -> Executor: ...


def check_executor(executor: object) -> None:
    """Refuse what cannot run tasks."""
    if not (executor is None or hasattr(executor, "get_executor") or hasattr(executor, "submit")):
        raise TypeError(
            "executor: expected a distributed.Client or a concurrent.futures.Executor, "
            f"found a value of type {type(executor).__name__}"
        )


def run_all(tasks: Sequence[Task], executor: Executor | DaskClient | None) -> Outcomes:
    """Each task's index and outcome, as it ends. Closing cancels the tasks that still wait."""
    if executor is None:
        for index, task in enumerate(tasks):
            yield index, _attempt(task.replay)
    elif hasattr(executor, "get_executor"):
        yield from _on_dask(tasks, executor)
    else:
        yield from _gather(range(len(tasks)), lambda index: executor.submit(tasks[index].replay))


def _on_dask(tasks: Sequence[Task], client: Any) -> Outcomes:
    # Or else Dask would remember a task, and its failure, by its arguments.
    executor = client.get_executor(pure=False)
    sent: dict[int, Any] = {}

    def submit(index: int) -> Future[Result]:
        task, source = tasks[index], tasks[index].trace.source
        if not isinstance(source, Accesses):
            return executor.submit(task.replay)  # type: ignore[no-any-return]
        if id(source) not in sent:
            # Unlike scattered data, this needs no worker yet, and outlives the one that holds it.
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                sent[id(source)] = client.submit(_source, source, pure=False)
        hollow = replace(task, trace=replace(task.trace, source=""))
        return executor.submit(hollow.replay_of, sent[id(source)])  # type: ignore[no-any-return]

    def explained(outcome: Result | Exception) -> Result | Exception:
        is_lost = getattr(client, "status", "running") != "running"
        if isinstance(outcome, Exception) and not isinstance(outcome, Error) and is_lost:
            return Error(
                "the connection to Dask's scheduler was lost: what had finished is stored, so "
                "connect again and repeat the study"
            )
        return outcome

    suspects = []
    for index, outcome in _gather(range(len(tasks)), submit):
        if type(outcome).__name__ == "KilledWorker" and len(tasks) > 1:
            suspects.append(index)
        else:
            yield index, explained(outcome)
    # Dask blames every task that a dying worker held. Alone, only the guilty one fails again.
    for suspect in suspects:
        sent = {key: future for key, future in sent.items() if future.status != "error"}
        for index, outcome in _gather([suspect], submit):
            yield index, explained(outcome)


def _source(source: Accesses) -> Accesses:
    return source


def _gather(indices: Iterable[int], submit: Callable[[int], Future[Result]]) -> Outcomes:
    # Imported here to keep it out of the start-up time of the command.
    from concurrent.futures import as_completed

    futures = {}
    try:
        for index in indices:
            try:
                futures[submit(index)] = index
            except Exception as error:
                yield index, error
        for future in as_completed(futures):
            yield futures.pop(future), _attempt(future.result)
    finally:
        for future in futures:
            future.cancel()


def _attempt(work: Callable[[], Result]) -> Result | Exception:
    try:
        return work()
    except Exception as error:
        return error
