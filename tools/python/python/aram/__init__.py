"""Costs memory traces for memories whose writes cost ω times their reads.

>>> import aram
>>> trace = aram.accesses([0, 64, 0], writes=[True, False, False])
>>> [row["cost"] for row in aram.replay(trace, cache=[1, 2], omega=10)]
[13, 12]
"""

from aram import _native
from aram._arrays import Accesses, Batch, SiteBatch, accesses
from aram._operations import batches, curve, diff, info, record, replay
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
    "Error",
    "Failure",
    "FailureWarning",
    "FileError",
    "MissingFileError",
    "NoteWarning",
    "OutOfMemoryError",
    "Program",
    "ReadAsWarning",
    "SiteBatch",
    "Study",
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
