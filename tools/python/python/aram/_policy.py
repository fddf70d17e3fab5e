"""Replacement policies that are written in Python."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, ClassVar, TypeAlias

from aram._native import Eviction, Touch


class Policy:
    """Decides which line leaves one set of a cache. Pass a subclass as a `policy`.

    Each set has an instance. The engine finds lines, keeps the dirty bits and counts. It fills the
    slots in order from 0; once they are all taken, each miss calls `victim` and then `fill`.

    A class that defines `removed` also serves for `objects=True`. There is then one set, and `ways`
    is its bytes. `victim` is called until the object fits, and `fill` gets a slot that is vacant or
    else the first unused one.

    Attributes:
        uses_omega: Set it to False in a class that ignores ω. It is then simulated once instead of
            for each ω, and is given None for it.
        shared: One dictionary for all the sets of a cache.
        sets: How many sets the cache has.
        set_number: This one's, from 0. These three are there before `__init__` runs.
    """

    uses_omega: ClassVar[bool] = True
    shared: dict[Any, Any]
    sets: int
    set_number: int

    def __init__(self, ways: int, omega: float | None) -> None:
        """Start a set of `ways` slots."""

    def hit(self, slot: int, touch: Touch) -> None:
        """The line in `slot` is touched again."""

    def fill(self, slot: int, touch: Touch) -> None:
        """A line that missed is put into `slot`."""

    def victim(self, touch: Touch, set: Eviction) -> int:
        """The set is full and `touch` missed: return the slot to empty."""
        raise NotImplementedError(f"{type(self).__name__} needs a method victim(self, touch, set)")

    def written_back(self, slot: int) -> None:
        """A write-back command has made the dirty line in `slot` clean. This is no touch."""

    def missed(self, touch: Touch) -> bool | None:
        """Only with objects: one is about to be brought in. Return False to make it pass by."""
        return True

    def removed(self, slot: int) -> None:
        """Only with objects: the one in `slot` has left without being a victim, as by a delete."""


Policies: TypeAlias = str | type[Policy] | Iterable[str | type[Policy]]


class Class:
    """A subclass of `Policy`, as the engine takes it."""

    def __init__(self, policy: type[Policy]) -> None:
        self.policy = policy
        self.name = policy.__name__
        self.uses_omega = bool(policy.uses_omega)
        self.has_removed = policy.removed is not Policy.removed

    def for_cache(self, sets: int, omega: float | None) -> Callable[[int, int], Policy]:
        """What makes the instance for each set of a new cache."""
        shared: dict[Any, Any] = {}

        def for_set(ways: int, number: int) -> Policy:
            instance = self.policy.__new__(self.policy)
            instance.shared, instance.sets, instance.set_number = shared, sets, number
            self.policy.__init__(instance, ways, omega)
            return instance

        return for_set
