import json
from pathlib import Path

import numpy as np
import pytest

import aram


@pytest.fixture
def requests():
    random = np.random.default_rng(3)
    ids = random.zipf(1.3, 3000) % 300
    ops = random.choice(["get", "set", "delete"], 3000, p=[0.7, 0.25, 0.05])
    sizes = random.integers(1, 2000, 3000) ** 2 * 8
    rows = "".join(f"{i},{op},{size}\n" for i, op, size in zip(ids, ops, sizes, strict=True))
    Path("t.csv").write_text("key,op,size\n" + rows)
    return aram.accesses(ids, ops == "set", sizes, ids=True, deletes=ops == "delete", name="t.csv")


SWEEP = {"objects": True, "cache": ["64MiB", "10%"], "admit": ["all", "second-miss"]}


def test_arrays_equal_the_table_on_the_command_line(requests, command):
    flags = "--objects --cache 64MiB,10% --admit all,second-miss --policy gdsf,landlord"
    theirs = json.loads(command(f"replay t.csv {flags} --format json").stdout)
    assert aram.replay(requests, policy=["gdsf", "landlord"], **SWEEP) == theirs


@pytest.mark.parametrize("more", [{}, {"every": 1000, "warmup": 100}])
def test_a_study_equals_a_replay_and_has_its_page(requests, more):
    sweep = {**SWEEP, "policy": ["arc", "s3-fifo"], "baseline": "lru", **more}
    rows = aram.study([requests], out="out", split=["admit", "policy"], **sweep)
    assert rows == aram.replay(requests, **sweep)
    assert rows.computed == 6
    assert rows.summary()[0]["cache_bytes"] == 64 << 20
    assert any(file.name.startswith("admitted") for file in rows.write_svg("charts"))


class ForLines(aram.Policy):
    def __init__(self, ways, omega):
        self.order = {}

    def hit(self, slot, touch):
        del self.order[slot]
        self.order[slot] = touch.bytes

    def fill(self, slot, touch):
        self.order[slot] = touch.bytes

    def victim(self, touch, set):
        slot = next(iter(self.order))
        assert set.bytes(slot) == self.order.pop(slot)
        return slot


class ForObjects(ForLines):
    def removed(self, slot):
        del self.order[slot]


def test_a_class_serves_for_objects_once_it_heeds_removals(requests):
    own, built_in = (aram.replay(requests, policy=each, **SWEEP) for each in (ForObjects, "lru"))
    assert [{**row, "policy": "lru"} for row in own] == built_in
    with pytest.raises(aram.UsageError, match="ForLines has no rule for --objects"):
        aram.replay(requests, policy=ForLines, **SWEEP)


def test_a_class_can_let_objects_pass_by(requests):
    class Closed(ForObjects):
        def missed(self, touch):
            return False

    rows = aram.replay(requests, policy=Closed, **SWEEP)
    assert {(row["bytes_admitted"], row["miss_ratio"]) for row in rows} == {(0, 1)}


@pytest.mark.parametrize("sizes", [[30, 0, 30], [30, None, 30], np.array([30, np.nan, 30])])
def test_only_a_delete_needs_no_size(sizes):
    source = aram.accesses([7, 7, 7], sizes=sizes, ids=True, deletes=[False, True, False])
    assert aram.replay(source, objects=True, cache="1KiB")[0]["bytes_read"] == 60
    with pytest.raises(aram.TraceError, match=r"sizes\[1\]"):
        aram.accesses([7, 7, 7], sizes=sizes, ids=True, deletes=[True, False, False])


def test_arrays_without_sizes_or_beyond_the_limit_are_refused():
    with pytest.raises(aram.Error, match="the trace has none"):
        aram.replay(aram.accesses([1, 2], ids=True), objects=True, cache="1KiB")
    with pytest.raises(aram.TraceError, match=r"sizes\[1\]"):
        aram.accesses([1, 2], sizes=[2**40, 2**40 + 1], ids=True)
