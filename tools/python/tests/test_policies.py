import os
import subprocess
import sys
import traceback
from collections import OrderedDict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

import aram

SORT = "quicksort:n=2000"


class Lru(aram.Policy):
    uses_omega = False

    def __init__(self, ways, omega):
        self.order = OrderedDict()

    def hit(self, slot, touch):
        self.order.move_to_end(slot)

    def fill(self, slot, touch):
        self.order[slot] = None

    def victim(self, touch, set):
        return self.order.popitem(last=False)[0]


class CleanFirst(Lru):
    def victim(self, touch, set):
        clean = (slot for slot in self.order if not set.is_dirty(slot))
        slot = next(clean, next(iter(self.order)))
        del self.order[slot]
        return slot


def unnamed(rows):
    return [{**row, "policy": None} for row in rows]


def commands():
    kinds = "rwrrwcr"
    lines = (f"{kinds[i % 7]} {i * i % 211 * 24:x} 8\n" for i in range(5000))
    Path("t.xdin").write_text("".join(lines))
    return "t.xdin"


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"ways": 4},
        {"by": "array"},
        {"wear": True},
        {"above": "4:2", "by": "array"},
        {"prefetch": "tagged", "sub_block": 16},
        {"write_through": True, "no_write_allocate": True, "warmup": 100},
    ],
)
def test_a_class_counts_as_the_built_in_policy_with_its_rule(options):
    for source in (SORT, commands()):
        for own, built_in in [(Lru, "lru"), (CleanFirst, "cflru:window=1")]:
            ours = aram.replay(source, policy=own, cache=16, **options)
            theirs = aram.replay(source, policy=built_in, cache=16, **options)
            assert unnamed(ours) == unnamed(theirs)


def test_it_runs_beside_others_and_in_a_diff():
    rows = aram.replay(SORT, policy=["fifo", Lru, "lru,lower-bound"], cache=16, omega=10)
    assert [row["policy"] for row in rows] == ["fifo", "Lru", "lru", "lower-bound"]
    assert rows[1]["cost_over_bound"] == rows[2]["cost_over_bound"] > 1
    diff = aram.diff(SORT, "mergesort:n=2000", policy=[Lru, "lru"], cache=16, omega=10)
    ours, theirs = diff["settings"]
    assert ours["cost_change"] == theirs["cost_change"] != 0


def test_it_sees_sites_notes_its_set_and_what_the_sets_share():
    seen = []

    class Spy(aram.Policy):
        def __init__(self, ways, omega):
            self.shared.setdefault("made", []).append((self.set_number, self.sets, ways, omega))

        def fill(self, slot, touch):
            seen.append((touch.line_id, touch.site, touch.is_write, touch.note))
            Spy.made = self.shared["made"]

        def victim(self, touch, set):
            set.leave_note(70 + set.line_id(0))
            return set.ways - 1

    Path("t.pin").write_text("0x10: R 0x0 1\n0x20: W 0x80 1\n0x20: R 0x40 1\n0x10: R 0x0 1\n")
    aram.replay("t.pin", policy=Spy, cache=2, ways=1, omega=3)
    assert seen == [(1, 1, False, 0), (2, 2, True, 0), (3, 2, False, 0), (1, 1, False, 71)]
    assert Spy.made == [(0, 2, 1, 3), (1, 2, 1, 3)]


@pytest.mark.parametrize("method", ["__init__", "hit", "fill", "victim"])
def test_an_exception_comes_out_with_its_traceback(method):
    def broken(*_):
        raise KeyError("mine")

    policy = type("Broken", (Lru,), {method: broken})
    for run in (aram.replay, lambda source, **sweep: aram.study(source, out="out", **sweep)):
        with pytest.raises(KeyError, match="mine") as raised:
            run(SORT, policy=["lru", policy], cache=[8, 16])
        assert traceback.extract_tb(raised.value.__traceback__)[-1].name == "broken"
    assert not list(Path("out").glob("*/*"))


@pytest.mark.parametrize("slot", [8, -1, None, 1.0, True, 2**70])
def test_a_bad_slot_is_named(slot):
    policy = type("Wild", (Lru,), {"victim": lambda *_: slot})
    with pytest.raises(aram.UsageError, match=f"Wild.victim returned {slot}, .* from 0 to 7"):
        aram.replay(SORT, policy=policy, cache=8)


def test_what_is_no_policy_is_refused():
    for wrong in (Lru(1, 1), dict):
        with pytest.raises(TypeError, match=r"subclass of aram\.Policy"):
            aram.replay(SORT, policy=wrong)
    with pytest.raises(aram.UsageError, match="two are named Lru"):
        aram.replay(SORT, policy=[Lru, type("Lru", (Lru,), {})])


@pytest.mark.parametrize("body", ["return 0", "while True: pass"])
def test_ctrl_c_stops_it(body):
    code = f"""
import aram, os, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
class Slow(aram.Policy):
    def victim(self, touch, set):
        {body}
threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
try:
    aram.replay("hash:n=1e6,queries=10000", policy=Slow, cache=4)
except KeyboardInterrupt:
    while len(os.listdir("/proc/self/task")) > 1:
        time.sleep(0.01)
    raise SystemExit(7)
"""
    assert subprocess.run([sys.executable, "-c", code], timeout=120).returncode == 7


SCRIPT = """
import dataclasses, functools, random, aram, helper
SLOT, NAMES = 0, {"a", "b", "c"}

@functools.cache
def pick(step=1):
    import late
    return (SLOT + step + helper.OFFSET + late.OFFSET + len(NAMES)) % 8

@dataclasses.dataclass
class Entry:
    age: int = 0

class Base(aram.Policy):
    extra = 0

class Mine(Base):
    def __init__(self, ways, omega):
        super().__init__(ways, omega)
        self.random = random.Random(1)

    def victim(self, touch, set):
        return (pick() + self.extra + Entry().age) % 8

rows = aram.study("quicksort:n=500", policy=[Mine, "lru"], cache=8, split="policy", out="out")
assert rows == aram.replay("quicksort:n=500", policy=[Mine, "lru"], cache=8)
print(rows.computed)
"""


def test_a_study_reuses_results_until_the_class_or_what_it_uses_changes():
    def computed(script, helper=0, late=0):
        Path("helper.py").write_text(f"OFFSET = {helper}")
        Path("late.py").write_text(f"OFFSET = {late}")
        return int(subprocess.check_output([sys.executable, "-B", "-c", script]))

    assert [computed(SCRIPT), computed("# moved down\n" + SCRIPT)] == [2, 0]
    edits = [
        ("= 0, {", "= 1, {"),
        ("step=1", "step=2"),
        ("int = 0", "int = 1"),
        ("extra = 0", "extra = 1"),
        ("+ self", "- self"),
    ]
    assert [computed(SCRIPT.replace(*edit)) for edit in edits] == [1] * 5
    assert [computed(SCRIPT, helper=1), computed(SCRIPT, late=1)] == [1, 1]
    untold = SCRIPT.replace("extra = 0", "extra, lock = 0, __import__('threading').Lock()")
    assert [computed(untold), computed(untold)] == [1, 1]


def test_a_study_follows_a_class_that_belongs_to_no_module():
    def computed(slot):
        scope = {"aram": aram}
        exec(f"class Mine(aram.Policy):\n def victim(self, *_): return {slot}", scope)
        return aram.study(SORT, policy=scope["Mine"], cache=8, out="out").computed

    assert [computed(0), computed(0), computed(1)] == [1, 0, 1]


def test_it_runs_on_workers_unless_theirs_is_another(cluster, monkeypatch):
    class First(aram.Policy):
        def victim(self, touch, set):
            return touch.line_id % set.ways

    sweep = {"policy": [First, "lru"], "cache": 8}
    rows = aram.study(SORT, out="out", executor=cluster.client, **sweep)
    assert rows == aram.replay(SORT, **sweep)

    with ProcessPoolExecutor(1) as pool:
        assert pool.submit(os.getpid).result() != os.getpid()
        assert aram.study(SORT, out="out", executor=pool, policy=Lru, cache=8).computed == 1
        monkeypatch.setattr(Lru, "hit", CleanFirst.fill)
        with pytest.warns(aram.FailureWarning, match="restart the workers"):
            aram.study(SORT, out="out", executor=pool, policy=Lru, cache=8)
