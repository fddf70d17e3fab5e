import html
import pickle
import re
from pathlib import Path

import pytest

import aram

SORT = "quicksort:n=2000"
SWEEP = {"policy": ["lru", "casa"], "cache": [8, 16], "prefetch": ["none", "miss"], "above": "4:2"}


def shown(result):
    frame = r'<iframe [^<>]*srcdoc="([^"<>]*)"[^<>]*></iframe>'
    return html.unescape(re.fullmatch(frame, result._repr_html_())[1])


def test_a_result_shows_the_page_that_it_writes():
    name = '"></iframe><script>alert(1)</script>'
    scan = aram.accesses(range(0, 6400, 8), name=name)
    results = [aram.replay(scan, by="array"), aram.curve(scan), aram.diff(scan, SORT)]
    for result in results:
        result.write_html(Path("page.html"))
        assert shown(result) == Path("page.html").read_text()
        assert "<script>alert" not in shown(result)
    assert "(A) against" in shown(results[2])
    with pytest.raises(aram.MissingFileError, match="nowhere"):
        results[0].write_html("nowhere/page.html")


def test_a_study_and_a_pickled_result_have_the_same_charts():
    rows = aram.replay(SORT, **SWEEP)
    copy = pickle.loads(pickle.dumps(rows))
    assert (copy, shown(copy)) == (rows, shown(rows))
    for _ in ("computed", "reused"):
        assert shown(aram.study(SORT, out="out", **SWEEP)) == shown(rows)
