from collections.abc import Sequence
from typing import TypeAlias, final

from aram._arrays import Accesses
from aram._sources import Program

__all__ = [
    "ENGINE",
    "MAX_ACCESS_BYTES",
    "MAX_SETTINGS",
    "VERSION",
    "Reader",
    "check",
    "curve",
    "diff",
    "file_format",
    "info",
    "record",
    "replay",
    "run_command",
]

_Source: TypeAlias = str | Accesses | Program
_Answer: TypeAlias = tuple[str, list[str]]

VERSION: str
ENGINE: str
MAX_ACCESS_BYTES: int
MAX_SETTINGS: int

def replay(sources: Sequence[_Source], flags: list[str]) -> _Answer: ...
def curve(sources: Sequence[_Source], flags: list[str]) -> _Answer: ...
def diff(a: _Source, b: _Source, flags: list[str]) -> _Answer: ...
def info(source: _Source, flags: list[str]) -> _Answer: ...
def record(source: _Source, output: str, flags: list[str]) -> _Answer: ...
def check(flags: list[str]) -> None: ...
def file_format(source: str, flags: list[str]) -> str | None: ...
def run_command(arguments: list[str]) -> int: ...

@final
class Reader:
    def __new__(cls, source: _Source, flags: list[str]) -> Reader: ...
    def read(self, count: int) -> tuple[list[bytearray], list[tuple[str, str]], list[str]]: ...
