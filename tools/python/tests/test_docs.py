import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

import aram

DOCS = Path(__file__).parents[3] / "docs"


def run_examples(page):
    text = (DOCS / page).read_text(encoding="utf-8")
    assert "```python" not in text, "write examples as pycon blocks, which this test runs"
    blocks = re.findall(r"^```pycon\n(.*?)^```", text, re.M | re.S)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert (failed, attempted) == (0, text.count("\n>>> "))


def test_the_examples_of_the_manual_print_what_it_shows(cluster):
    run_examples("python.md")


@pytest.mark.filterwarnings("ignore::aram.NoteWarning", "ignore::aram.ReadAsWarning")
def test_the_examples_of_the_guide_print_what_it_shows():
    trace = subprocess.check_output([sys.executable, DOCS / "examples/volume.py"])
    Path("volume.csv").write_bytes(trace)
    aram.record("volume.csv", "volume.aram")
    run_examples("guides/storage.md")


def test_the_example_of_the_package_prints_what_it_shows():
    assert doctest.testmod(aram) == (0, 3)
