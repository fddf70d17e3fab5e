from pathlib import Path

import numpy as np
import pytest

import aram

TRACES = ["quicksort:n=2000", "bst-sort:n=2000", "mergesort:n=2000"]
SWEEP = {"policy": ["fifo", "arc"], "cache": ["5%", 40], "omega": 10}


class First(aram.Policy):
    def hit(self, slot, touch):
        pass

    def fill(self, slot, touch):
        pass

    def victim(self, touch, set):
        return 0


@pytest.mark.parametrize("more", [{}, {"by": "array"}, {"every": 9000, "skip": 50, "limit": 3e4}])
@pytest.mark.parametrize("baseline", ["lru", "arc", First])
def test_a_split_study_has_the_ratios_of_a_replay(baseline, more):
    rows = aram.replay(TRACES, baseline=baseline, **SWEEP, **more)
    found = aram.study(TRACES, out="out", split="policy", baseline=baseline, **SWEEP, **more)
    assert found == rows
    assert found.summary() == rows.summary()
    assert {row.get("cache_share") for row in rows} == {0.05, None}
    assert len({row.get("cost_over_baseline") for row in rows}) > 5


def test_another_baseline_computes_nothing_anew():
    aram.study(TRACES, out="out", baseline="fifo", **SWEEP)
    assert aram.study(TRACES, out="out", baseline="arc", **SWEEP).computed == 0


def test_the_summary_is_the_geometric_mean_over_the_sources():
    rows = aram.replay(TRACES, baseline="lru", **SWEEP)
    own = [row for row in rows if row["policy"] == "fifo" and "cache_share" in row]
    ratios, first = [row["cost_over_baseline"] for row in own], rows.summary()[0]
    assert (first["policy"], first["cache_share"], first["sources"]) == ("fifo", 0.05, 3)
    assert first["geometric_mean"] == pytest.approx(np.prod(ratios) ** (1 / 3))
    assert (first["best"], first["worst_source"]) == (min(ratios), TRACES[np.argmax(ratios)])
    with pytest.raises(aram.UsageError, match="needs a baseline"):
        aram.replay(TRACES[0]).summary()


def test_svg_files_are_those_of_the_command(command):
    command(f"replay {' '.join(TRACES)} --policy fifo,arc --cache 5%,40 --omega 10 --svg theirs")
    paths = aram.study(TRACES, out="out", **SWEEP).write_svg("ours")
    assert Path("ours/relative-3-omega-10.svg") in paths
    for path in paths:
        assert path.read_bytes() == Path("theirs", path.name).read_bytes()


def test_sizes_must_be_whole():
    with pytest.raises(aram.UsageError, match=r"cache: .* found 31\.62.*round"):
        aram.curve(TRACES[0], cache=np.logspace(1, 2, 3))
    rows = aram.curve(TRACES[0], cache=np.logspace(1, 2, 3).round(), by="array", omega=1)
    assert rows == aram.replay(TRACES[0], cache=[10, 32, 100], by="array", omega=1)
