"""Costs memory traces for memories whose writes cost ω times their reads.

>>> import aram
>>> trace = aram.accesses([0, 64, 0], writes=[True, False, False])
>>> [row["cost"] for row in aram.replay(trace, cache=[1, 2], omega=10)]
[13, 12]
"""

from aram import _native
from aram._arrays import Accesses, Batch, SiteBatch, accesses
from aram._native import Eviction, Touch
from aram._operations import batches, curve, diff, info, record, replay
from aram._policy import Policy
from aram._results import Diff, Rows
from aram._sources import Program, program
from aram._study import Failure, Study, study
from aram.errors import (
    Error,
    FailureWarning,
    FileError,
    MissingFileError,
    NoteWarning,
    OutOfMemoryError,
    ReadAsWarning,
    TraceError,
    UsageError,
)

__version__: str = _native.VERSION

__all__ = [
    "Accesses",
    "Batch",
    "Diff",
    "Error",
    "Eviction",
    "Failure",
    "FailureWarning",
    "FileError",
    "MissingFileError",
    "NoteWarning",
    "OutOfMemoryError",
    "Policy",
    "Program",
    "ReadAsWarning",
    "Rows",
    "SiteBatch",
    "Study",
    "Touch",
    "TraceError",
    "UsageError",
    "accesses",
    "batches",
    "curve",
    "diff",
    "info",
    "program",
    "record",
    "replay",
    "study",
]
