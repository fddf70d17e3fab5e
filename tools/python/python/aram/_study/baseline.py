"""Costs over a baseline's. They are never stored, since the baseline may be in another task."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, get_args

from aram._flags import By, name_of_policy, to_baseline
from aram._policy import Policy
from aram._results import Row
from aram._study.grid import POLICY, Cell, Grid, cells
from aram._study.store import Findings

_PARTS = (*get_args(By), "first_access")


def with_baseline(
    policies: list[str | type[Policy]], value: Any
) -> tuple[list[str | type[Policy]], int | None]:
    """`policies` with the baseline that `value` names, and its place among them."""
    if value is None:
        return policies, None
    baseline, names = to_baseline(value), [name_of_policy(each) for each in policies]
    if name_of_policy(baseline) in names:
        return policies, names.index(name_of_policy(baseline))
    return [*policies, baseline], len(policies)


def compared(found: Mapping[Cell, Findings], grid: Grid, baseline: str) -> dict[Cell, Findings]:
    """The findings of `grid`, with `cost_over_baseline`."""

    def part(row: Row) -> tuple[Any, ...]:
        return tuple(row.get(field) for field in _PARTS)

    def cost(row: Row) -> Any:
        return row.get("byte_cost", row["cost"])

    def over(row: Row, other: float) -> Row:
        return {**row, "cost_over_baseline": cost(row) / other} if other > 0 else row

    all_compared = {}
    for cell in cells(grid):
        own, other = found[cell], found[(*cell[:POLICY], baseline, *cell[POLICY + 1 :])]
        costs = {part(row): cost(row) for row in other.rows}
        rows = [over(row, costs.get(part(row), 0)) for row in own.rows]
        all_compared[cell] = own._replace(rows=rows, total=over(own.total, cost(other.total)))
    return all_compared
