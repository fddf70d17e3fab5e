"""The command line's notes, as warnings."""

import warnings

from aram.errors import NoteWarning, ReadAsWarning


def warn(note: str, stacklevel: int) -> None:
    """Like `warnings.warn`, in the category that suits the note."""
    category = ReadAsWarning if ": read as " in note else NoteWarning
    warnings.warn(note, category, stacklevel=stacklevel + 1)
