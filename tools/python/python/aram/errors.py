"""Exceptions and warnings. Their messages are the command line's."""


class Error(Exception):
    """The base of aram's exceptions."""


class UsageError(Error, ValueError):
    """A request that has no meaning, such as an unknown policy. The command exits with 2."""


class TraceError(Error, ValueError):
    """A trace that is malformed or damaged, or does not fit the settings."""


class OutOfMemoryError(Error, MemoryError):
    """Work that needs more memory than it may have."""


class FileError(Error, OSError):
    """A file that the operating system would not read or write."""

    def __init__(self, message: str, errno: int | None = None) -> None:
        super().__init__(message)
        self.errno = errno

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.errno), self.__dict__


class MissingFileError(FileError, FileNotFoundError):
    """A file or folder that does not exist."""

    def __init__(self, message: str, errno: int | None = 2) -> None:
        super().__init__(message, errno)


class NoteWarning(UserWarning):
    """What the command line prints as a note, such as what an importer had to assume."""


class FailureWarning(UserWarning):
    """A source that a study has no rows for."""


class ReadAsWarning(UserWarning):
    """The line that says how a foreign trace or a graph file was understood."""
