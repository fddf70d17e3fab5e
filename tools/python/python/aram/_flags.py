"""Turns keyword arguments into flags, for the command line's own parser to judge."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import islice
from numbers import Number
from typing import Any, Literal, SupportsFloat, TypeAlias, TypedDict

from aram import _native
from aram._policy import Class, Policy
from aram.errors import UsageError

Value: TypeAlias = str | SupportsFloat
Values: TypeAlias = Value | Iterable[Value]
# A list among the flags has all the policies, with None for each that is built in.
Flags: TypeAlias = list[str | list[Class | None]]
By: TypeAlias = Literal[
    "array", "phase", "function", "location", "stack", "process", "thread", "operation"
]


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
    as_phase: str | Iterable[str]
    call_stacks: bool
    children: bool
    only: str | Iterable[str]
    paused: bool
    until_stopped: bool
    system_calls: bool
    repeatable: bool
    allocator: str | Iterable[str]
    source_dir: str | Iterable[str]
    allow_failure: bool
    tracer: Literal["aram", "lackey"]
    valgrind: str


_SWITCHES = {
    "allow_failure",
    "call_stacks",
    "children",
    "classify_misses",
    "ignore_write_backs",
    "locations",
    "no_flush",
    "no_write_allocate",
    "objects",
    "own_code",
    "paused",
    "persistent_cache",
    "repeatable",
    "sites",
    "skip_bad_lines",
    "skip_full_line_fetch",
    "streaming_stores",
    "system_calls",
    "until_stopped",
    "verify",
    "wear",
    "with_instructions",
    "write_through",
}
# Their values may hold commas.
_REPEATED = {"allocator", "array", "as_phase", "only", "phase", "source_dir", "within"}


def keywords_of(arguments: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """The options among a function's `locals()`: all but `others`, with `**importing` spread."""
    keywords = {name: value for name, value in arguments.items() if name not in others}
    importing = keywords.pop("importing")
    for name in importing:
        if name not in ImportOptions.__annotations__:
            hint = "; write 'from_'" if name in ("from", "format") else ""
            raise TypeError(f"unexpected keyword argument {name!r}{hint}")
    if isinstance(baseline := keywords.get("baseline"), type):
        policies = to_policies(keywords["policy"])
        keywords["policy"] = policies if baseline in policies else [*policies, baseline]
    return {**keywords, **importing}


def to_flags(keywords: Mapping[str, Any]) -> Flags:
    """The flags that mean the same as `keywords`. None leaves an option to its default."""
    flags: Flags = []
    for name, value in keywords.items():
        flag = "--" + name.rstrip("_").replace("_", "-")
        if value is None:
            continue
        if name in _SWITCHES:
            if value not in (True, False):
                raise TypeError(f"{name}: expected True or False, found {value!r}")
            flags += [flag] if value else []
        elif name == "policy":
            flags += _policy_flags(to_policies(value))
        elif name == "baseline":
            flags.append(f"{flag}={name_of_policy(to_baseline(value))}")
        elif texts := to_texts(name, value):
            each = texts if name in _REPEATED else [",".join(texts)]
            flags += [f"{flag}={text}" for text in each]
        elif name != "above":
            raise UsageError(f"{name}: expected at least one value")
    return flags


def to_policies(values: Any) -> list[str | type[Policy]]:
    """Each policy on its own: a class, or the text of a built-in one."""
    policies: list[str | type[Policy]] = []
    for value in _listed("policy", values):
        if isinstance(value, type) and issubclass(value, Policy):
            policies.append(value)
        elif isinstance(value, type | Policy):
            raise TypeError(f"policy: expected a subclass of aram.Policy itself, found {value!r}")
        else:
            policies += [part.strip() for part in _to_text("policy", value).split(",")]
    if not policies:
        raise UsageError("policy: expected at least one value")
    names = [name_of_policy(each) for each in policies]
    for each in policies:
        if not isinstance(each, str) and names.count(each.__name__) > 1:
            raise UsageError(f"policy: two are named {each.__name__}: give each its own name")
    return policies


def name_of_policy(policy: str | type[Policy]) -> str:
    """The `policy` field of its rows."""
    return policy if isinstance(policy, str) else policy.__name__


def to_baseline(value: Any) -> str | type[Policy]:
    """The one policy that `value` names."""
    first, *others = to_policies(value)
    if others:
        raise UsageError(f"baseline: expected one policy, found {1 + len(others)}")
    return first


def _policy_flags(policies: list[str | type[Policy]]) -> Flags:
    built_in = [each for each in policies if isinstance(each, str)]
    flags: Flags = ["--policy=" + ",".join(built_in)] if built_in else []
    return [*flags, [None if isinstance(each, str) else Class(each) for each in policies]]


def to_texts(name: str, values: Any) -> list[str]:
    """One value or several, as they would be typed."""
    return [_to_text(name, value) for value in _listed(name, values)]


def _listed(name: str, values: Any) -> list[Any]:
    if getattr(values, "ndim", None) == 0:
        values = values[()]
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        values = [values]
    listed = list(islice(values, _native.MAX_SETTINGS + 1))
    if len(listed) > _native.MAX_SETTINGS:
        raise UsageError(f"{name}: more values than the limit of {_native.MAX_SETTINGS}")
    return listed


def _to_text(name: str, value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, Number) and not isinstance(value, bool):
        text = str(value).removesuffix(".0")
        if name == "cache" and "." in text and "e+" not in text:
            raise UsageError(
                f"cache: expected whole numbers of lines, found {text}: round the sizes, as in "
                'numpy.logspace(2, 5, 10).round(), or give a share such as "10%"'
            )
        return text
    raise TypeError(f"{name}: expected a number, a string or a list of them, found {value!r}")
