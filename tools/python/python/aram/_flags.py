"""Turns keyword arguments into flags, for the command line's own parser to judge."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Number
from typing import Any, Literal, SupportsFloat, TypeAlias, TypedDict

from aram import _native
from aram.errors import UsageError

Value: TypeAlias = str | SupportsFloat
Values: TypeAlias = Value | Iterable[Value]
By: TypeAlias = Literal["array", "phase", "function", "location", "stack"]


class ImportOptions(TypedDict, total=False):
    """How to read a foreign trace, beyond its format, and how to trace a program."""

    with_instructions: bool
    skip_bad_lines: bool
    assumed_size: Value
    address_unit: Value
    size_unit: Value
    address_radix: int
    separator: str
    address_column: str | int
    id_column: str | int
    op_column: str | int
    size_column: str | int
    disk_column: Values
    count_column: str | int
    read_ops: Values
    write_ops: Values
    skip_ops: Values
    within: str | Iterable[str]
    call_stacks: bool
    allow_failure: bool
    tracer: Literal["aram", "lackey"]
    valgrind: str


_SWITCHES = {
    "allow_failure",
    "call_stacks",
    "classify_misses",
    "ignore_write_backs",
    "locations",
    "no_flush",
    "no_write_allocate",
    "persistent_cache",
    "sites",
    "skip_bad_lines",
    "skip_full_line_fetch",
    "verify",
    "wear",
    "with_instructions",
    "write_through",
}
# Their values may hold commas.
_REPEATED = {"array", "phase", "within"}


def keywords_of(arguments: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """The options among a function's `locals()`: all but `others`, with `**importing` spread."""
    keywords = {name: value for name, value in arguments.items() if name not in others}
    importing = keywords.pop("importing")
    for name in importing:
        if name not in ImportOptions.__annotations__:
            hint = "; write 'from_'" if name in ("from", "format") else ""
            raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    return {**keywords, **importing}


def to_flags(keywords: Mapping[str, Any]) -> list[str]:
    """The flags that mean the same as `keywords`. None leaves an option to its default."""
    flags = []
    for name, value in keywords.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if value is None:
            continue
        if name in _SWITCHES:
            if value not in (True, False):
                raise TypeError(f"{name}: expected True or False, found {value!r}")
            flags += [flag] if value else []
        elif texts := to_texts(name, value):
            each = texts if name in _REPEATED else [",".join(texts)]
            flags += [f"{flag}={text}" for text in each]
        elif name != "above":
            raise UsageError(f"{name}: expected at least one value")
    return flags


def to_texts(name: str, values: Any) -> list[str]:
    """One value or several, as they would be typed."""
    if getattr(values, "ndim", None) == 0:
        values = values[()]
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        values = [values]
    texts = [_to_text(name, value) for value in islice(values, _native.MAX_SETTINGS + 1)]
    if len(texts) > _native.MAX_SETTINGS:
        raise UsageError(f"{name}: more values than the limit of {_native.MAX_SETTINGS}")
    return texts


def _to_text(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Number) and not isinstance(value, bool):
        return str(value).removesuffix(".0")
    raise TypeError(f"{name}: expected a number, a string or a list of them, found {value!r}")
