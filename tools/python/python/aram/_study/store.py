"""The finished tasks of one trace, on disk.

`OUT/KEY/TASK.json` holds `{"checksum": …, "result": {"cells": [[cell, found], …], "notes": […]}}`.
The checksum covers the key and the result, so a file that is cut, edited or misplaced is ignored.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from aram._results import Row
from aram._study.files import naming
from aram._study.grid import Cell

_LAYOUT_VERSION = 2


class Findings(NamedTuple):
    """Those of one setting."""

    rows: list[Row]
    # For the charts.
    total: Row
    depends_on_omega: bool


class Result(NamedTuple):
    """What one task found. Nothing in it names the trace, which may be renamed."""

    cells: dict[Cell, Findings]
    notes: list[str]


def prepare(out: Path) -> None:
    """Make the folder, and fail before any work is done if it cannot be written."""
    with naming(out):
        out.mkdir(parents=True, exist_ok=True)
        with _temporary(out):
            pass


class Store:
    """The results whose rows are decided by `key` and their own cell."""

    def __init__(self, out: Path, key: object) -> None:
        self._folder = out / _digest([_LAYOUT_VERSION, key])

    def load(self) -> Iterator[Result]:
        """The results that are intact."""
        for path in sorted(self._folder.glob("*.json")):
            try:
                stored = json.loads(path.read_bytes())
                result = stored["result"]
                if stored["checksum"] != self._checksum(result):
                    continue
            except (OSError, ValueError, LookupError, TypeError):
                continue
            cells = {tuple(cell): Findings(*findings) for cell, findings in result["cells"]}
            yield Result(cells, result["notes"])

    def save(self, found: Result) -> None:
        """Store a result, whole or not at all. Concurrent runs write the same bytes."""
        result = {"cells": list(found.cells.items()), "notes": found.notes}
        path = self._folder / f"{_digest(list(found.cells))}.json"
        with naming(path):
            self._folder.mkdir(parents=True, exist_ok=True)
            with _temporary(self._folder) as file:
                file.write(json.dumps({"checksum": self._checksum(result), "result": result}))
                file.flush()
                os.fsync(file.fileno())
                file.close()
                os.replace(file.name, path)

    def _checksum(self, result: object) -> str:
        return _digest([self._folder.name, result])


@contextmanager
def _temporary(folder: Path) -> Iterator[IO[str]]:
    # A file from `tempfile` could be read by its owner alone, and a team may share the folder.
    path = folder / f"{os.urandom(8).hex()}.partial"
    try:
        with open(path, "x", encoding="ascii") as file:
            yield file
    finally:
        path.unlink(missing_ok=True)


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:32]
