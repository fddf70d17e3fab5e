"""One reading of one trace, here or on a worker."""

from __future__ import annotations

import json
import os
from dataclasses import dataclass, field, replace

from aram import _native
from aram._arrays import Accesses
from aram._flags import Flags, to_flags
from aram._policy import Policy
from aram._study.fingerprint import UNKNOWN, fingerprint
from aram._study.grid import Grid, cells, to_keywords
from aram._study.store import Findings, Result
from aram._study.trace import Trace, name_of
from aram.errors import Error


@dataclass(frozen=True)
class Task:
    """A part of a sweep, over one trace."""

    trace: Trace
    grid: Grid
    flags: Flags
    engine: str
    # By their fingerprints.
    classes: dict[str, type[Policy]]
    planner: int = field(default_factory=os.getpid)

    def replay_of(self, source: Accesses) -> Result:
        """Run the task on a source that has travelled apart from it."""
        return replace(self, trace=replace(self.trace, source=source)).replay()

    def replay(self) -> Result:
        """Run the task in this process."""
        name = name_of(self.trace.source)
        if self.engine != _native.ENGINE:
            raise Error(
                f"{name}: the study runs aram {self.engine}, but a worker has {_native.ENGINE}: "
                "install the same version everywhere"
            )
        for key, policy in self.classes.items():
            is_checked = os.getpid() != self.planner and not key.startswith(UNKNOWN)
            if is_checked and fingerprint(policy) != key:
                raise Error(
                    f"{name}: on a worker, {policy.__name__} or a value that it uses is not as in "
                    "the study: restart the workers, and keep a policy's state out of globals"
                )
        flags = self.flags + to_flags(to_keywords(self.grid, self.classes))
        # A worker's disk is not ours to fill unasked.
        keeps_copies = bool(os.environ.get("ARAM_COPIES"))
        with self.trace.unchanged():
            groups, notes, page = _native.replay([self.trace.source], flags, keeps_copies)
        [totals] = json.loads(page.totals())
        found = {}
        for cell, rows, (total, depends_on_omega) in zip(
            cells(self.grid), json.loads(groups), totals, strict=True
        ):
            for row in (*rows, total):
                del row["source"]
            found[cell] = Findings(rows, total, depends_on_omega)
        # The note on the first copy says nothing of the trace, so it is not stored with its rows.
        own = (note for note in notes if "ARAM_COPIES" not in note)
        return Result(found, [note.removeprefix(f"{name}: ") for note in own])
