"""The settings of a sweep, and how to divide those that have no result yet into tasks."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Container, Iterator, Mapping
from typing import Any, TypeAlias

from aram._flags import to_texts
from aram._policy import Policy
from aram.errors import UsageError

# The lists that multiply, in the order of `replay`'s rows.
AXES = ("cache", "line", "ways", "sub_block", "prefetch", "admit", "policy", "omega")
POLICY = AXES.index("policy")
_BOUND = "lower-bound"
# The one value of an axis that does not apply.
UNSET = "(unset)"

# One value of each axis.
Cell: TypeAlias = tuple[str, ...]
# Some values of each axis: a sweep.
Grid: TypeAlias = tuple[tuple[str, ...], ...]


def to_values(name: str, values: Any) -> tuple[str, ...]:
    """Each value on its own, also those within a comma-separated string."""
    return tuple(part.strip() for text in to_texts(name, values) for part in text.split(","))


def to_axes(names: Any) -> tuple[str, ...]:
    """The axes that `split` names."""
    axes = () if names is None else to_values("split", names)
    for axis in axes:
        if axis not in AXES:
            raise UsageError(f"split: unknown list {axis!r}: choose from {', '.join(AXES)}")
    return axes


def to_keywords(grid: Grid, classes: Mapping[str, type[Policy]]) -> dict[str, Any]:
    """The keywords of `replay` that run `grid`, in which `classes` stand by their keys."""
    policies = [classes.get(policy, policy) for policy in grid[POLICY]]
    given = {axis: values for axis, values in zip(AXES, grid, strict=True) if values != (UNSET,)}
    return {**given, "policy": policies}


def cells(grid: Grid) -> Iterator[Cell]:
    """The settings of `grid`, in the order of its rows."""
    return itertools.product(*grid)


def has_bound(grid: Grid) -> bool:
    """Whether the rows gain `cost_over_bound`: the one field that depends on other rows."""
    return any(policy.partition(":")[0].strip().lower() == _BOUND for policy in grid[POLICY])


def divide(grid: Grid, done: Container[Cell], split: Collection[str]) -> list[Grid]:
    """A few grids that hold the cells not yet `done`, with one value on each axis in `split`."""
    missing = dict.fromkeys(cell for cell in cells(grid) if cell not in done)
    parts: list[Grid] = [tuple((value,) for value in cell) for cell in missing]
    for axis, name in enumerate(AXES):
        if name not in split:
            parts = _join(parts, axis)
    if has_bound(grid):
        parts = [p if has_bound(p) else _replace(p, POLICY, (*p[POLICY], _BOUND)) for p in parts]
    return parts


def _join(parts: list[Grid], axis: int) -> list[Grid]:
    """Unite the grids that differ on `axis` alone."""
    values: dict[Grid, list[str]] = {}
    for part in parts:
        values.setdefault(_replace(part, axis, ()), []).extend(part[axis])
    return [_replace(rest, axis, tuple(joined)) for rest, joined in values.items()]


def _replace(grid: Grid, axis: int, values: tuple[str, ...]) -> Grid:
    return (*grid[:axis], values, *grid[axis + 1 :])
