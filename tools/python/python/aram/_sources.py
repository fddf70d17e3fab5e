"""What may stand for a trace."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeAlias

from aram._arrays import Accesses
from aram.errors import UsageError

Path: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class Program:
    """A run of a native program, made by `program`."""

    command: tuple[str, ...]


def program(*command: Path | int) -> Program:
    """Make a source that runs a program under the tracer, each time that it is read.

    The command line's flags for programs are keywords of the operations: `within`, `children`, ….

    Args:
        command: The program and then each argument. No shell splits or expands them.
    """
    if not command:
        raise UsageError("expected a program to trace")
    return Program(
        tuple(str(word) if isinstance(word, int) else os.fsdecode(word) for word in command)
    )


Source: TypeAlias = Path | Accesses | Program
Sources: TypeAlias = Source | Iterable[Source]


def to_source(source: object) -> str | Accesses | Program:
    """A source as the native module takes it."""
    if isinstance(source, Accesses | Program):
        return source
    if isinstance(source, str | bytes | os.PathLike):
        return os.fsdecode(source)
    raise TypeError(
        "expected a path, a workload, aram.accesses(…) or aram.program(…) as a source, "
        f"found a value of type {type(source).__name__}"
    )


def to_sources(sources: Sources) -> list[str | Accesses | Program]:
    """One source or several, as the native module takes them."""
    if isinstance(sources, str | bytes | os.PathLike) or not isinstance(sources, Iterable):
        return [to_source(sources)]
    each = [to_source(source) for source in sources]
    if not each:
        raise UsageError("expected at least one source")
    if each.count("-") > 1:
        raise UsageError("standard input can be read only once")
    return each
