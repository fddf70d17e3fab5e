"""Tells a trace by its content."""

from __future__ import annotations

import hashlib
import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from aram import _native
from aram._arrays import Accesses
from aram._flags import Flags
from aram._study.files import naming
from aram.errors import TraceError

_GRAPH = re.compile(r"[:,]\s*graph\s*=\s*([^,]*[^,\s])")
_GENERATED_GRAPHS = ("grid2d", "grid3d")


@dataclass(frozen=True)
class Trace:
    """A source, and what decides its accesses."""

    source: str | Accesses
    # How the content is read: a file's format, which its name may decide, or a workload's text.
    reading: str
    file: str | None = None
    digest: str | None = None

    @classmethod
    def of(cls, source: str | Accesses, flags: Flags, for_workers: bool) -> Trace:
        """Identify `source`, reading the whole of any file that it depends on."""
        # Workers may run in another folder. `abspath` would get `link/..` wrong.
        folder = os.getcwd() if for_workers else ""
        if isinstance(source, Accesses):
            digest = hashlib.sha256()
            for column in (source._addresses, source._writes, source._sizes, source._object_sizes):
                digest.update(column)
            return cls(source, f"arrays, ids={source.ids}", None, digest.hexdigest())
        if (file_format := _native.file_format(source, flags)) is not None:
            file = os.path.join(folder, source)
            return cls(file, f"file, {file_format}", file, _digest(source))
        graph = _GRAPH.search(source)
        if graph is None or graph[1] in _GENERATED_GRAPHS:
            return cls(source, source)
        file = os.path.join(folder, graph[1])
        # A comma would end the parameter.
        path = graph[1] if "," in file else file
        portable = source[: graph.start(1)] + path + source[graph.end(1) :]
        return cls(portable, source, path, _digest(graph[1]))

    @contextmanager
    def unchanged(self) -> Iterator[None]:
        """Fail unless the file, as this machine sees it, has the digest throughout."""
        if self.file is None:
            yield
            return
        before = _stamp(self.file)
        yield
        if _digest(self.file) != self.digest or _stamp(self.file) != before:
            raise TraceError(
                f"{self.file}: the file changed during the study, or differs between machines"
            )


def name_of(source: str | Accesses) -> str:
    """The `source` field of its rows."""
    if isinstance(source, Accesses):
        return source.name
    return os.fsencode(source).decode(errors="replace")


def _stamp(path: str) -> tuple[int, ...]:
    with naming(path):
        status = os.stat(path)
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _digest(path: str) -> str:
    digest = hashlib.sha256()
    with naming(path):
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise TraceError(f"{path}: a study needs a regular file")
        with open(path, "rb") as file:
            while block := file.read(2**20):
                digest.update(block)
    return digest.hexdigest()
