"""Results that can show their charts."""

from __future__ import annotations

import html
import json
import os
import pathlib
from typing import Any, TypeAlias

from aram import _native
from aram._sources import Path
from aram.errors import UsageError

Row: TypeAlias = dict[str, Any]


class Charted:
    """The charts are of the result as it was returned, whatever has been done to it since."""

    _page: _native.Page | None = None

    def write_html(self, path: Path, *, no_source: bool = False) -> None:
        """Write one page of charts that works offline, as `--html` does.

        Args:
            path: The file. It appears whole or not at all.
            no_source: Leave the text of a program's source out of the page.
        """
        self._own_page().write(os.fsdecode(path), not no_source)

    def write_svg(self, folder: Path) -> list[pathlib.Path]:
        """Write the charts into `folder` as SVG files, as `--svg` does, and return their paths."""
        name = os.fsdecode(folder)
        return [pathlib.Path(name, file) for file in self._own_page().write_svg(name)]

    def _own_page(self) -> _native.Page:
        if self._page is None:
            raise UsageError("only what aram has returned has charts and a summary")
        return self._page

    def _repr_html_(self) -> str | None:
        if self._page is None:
            return None
        # The frame keeps the page's styles and script apart from the notebook's.
        page = html.escape(self._page.html(False))
        return (
            f'<iframe title="aram" sandbox="allow-scripts" srcdoc="{page}"'
            ' style="width: 100%; height: 800px; border: 0; resize: vertical"></iframe>'
        )


class Rows(list[Row], Charted):
    """A list of rows. A notebook shows its charts."""

    def summary(self) -> list[Row]:
        """Each policy's `cost_over_baseline` across the sources, for each size or share and ω.

        Returns:
            Rows with the setting, the number of `sources`, and their `geometric_mean`, `best` and
            `worst`, with `best_source` and `worst_source`.
        """
        if not (standings := list(json.loads(self._own_page().summary()))):
            raise UsageError('a summary needs a baseline that costs something: give baseline="lru"')
        return standings


class Diff(dict[str, Any], Charted):
    """The dictionary that `diff` returns. A notebook shows its charts."""
