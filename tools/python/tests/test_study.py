import multiprocessing
import os
import pickle
import shutil
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import pandas as pd
import pytest

import aram

SWEEP = {"policy": ["lru", "fifo"], "cache": [8, "2KiB"]}


@pytest.fixture
def traces():
    names = [f"{sort}.aram" for sort in ("quicksort", "mergesort", "bst-sort")]
    for name in names:
        aram.record(f"{Path(name).stem}:n=1000", name)
    return names


class Inline(Executor):
    """Runs each task at once, after `before`."""

    def __init__(self, before=lambda: None):
        self.before, self.tasks = before, []

    def submit(self, work):
        self.before()
        self.tasks.append(work.__self__)
        future = Future()
        try:
            future.set_result(work())
        except Exception as error:
            future.set_exception(error)
        return future


def checked(sources, *, executor=None, split=None, **sweep):
    """Run a study, compare it with a plain replay, and return its counts of tasks."""
    found = aram.study(sources, out="out", executor=executor, split=split, **sweep)
    assert repr(list(found)) == repr(aram.replay(sources, **sweep))
    return found.computed, found.reused


def stored():
    return sorted(Path("out").glob("*/*"))


@pytest.mark.parametrize(
    "more",
    [
        {},
        {"by": "array"},
        {"wear": True},
        {"line": "32,64", "ways": [2, "full", 2]},
        {"above": "2:line=32", "prefetch": "none,miss", "sub_block": ["none", 32]},
    ],
)
def test_rows_are_those_of_replay_and_a_rerun_computes_nothing(traces, more):
    sources = [*traces, "samplesort:n=1000", aram.accesses([0, 64, 0], True)]
    assert checked(sources, **SWEEP, **more) == (5, 0)
    assert checked(sources, **SWEEP, **more, threads=1) == (0, 5)


def test_a_study_makes_a_data_frame_and_pickles(traces):
    found = aram.study(traces, out="out", omega=1)
    assert list(pd.DataFrame(found).source) == traces
    copy = pickle.loads(pickle.dumps(found))
    assert (copy, copy.computed) == (found, 3)


def test_a_larger_sweep_computes_only_the_new_settings(traces):
    checked(traces[0], policy="lru", cache=[8, 16], omega=1)
    spy = Inline()
    checked(traces[0], policy=["fifo", "lru"], cache=[4, 8, 16], omega=1, executor=spy)
    ran = [(size, policy) for t in spy.tasks for size in t.grid[0] for policy in t.grid[-2]]
    assert sorted(ran) == [("16", "fifo"), ("4", "fifo"), ("4", "lru"), ("8", "fifo")]
    assert checked(traces[0], policy="lru", cache=16, omega=1) == (0, 1)


def test_split_makes_a_task_of_each_value(traces):
    assert checked(traces, **SWEEP, split="policy") == (6, 0)
    assert checked(traces, **SWEEP) == (0, 6)


def test_the_multiple_of_the_bound_survives_splitting_and_reuse(traces):
    checked(traces[0], policy="lru", cache=8)
    checked(traces[0], policy="lru,lower-bound", cache=8, split="policy")
    checked(traces[0], policy="fifo,lru,lower-bound", cache=8)
    checked(traces[0], policy="fifo", cache=8)


@pytest.mark.parametrize("change", [{"no_flush": True}, {"warmup": 1}, {"assumed_size": 128}])
@pytest.mark.filterwarnings("ignore::aram.NoteWarning")
def test_other_settings_are_other_results(change):
    Path("t.csv").write_text("address,op\n0,W\n4096,R\n")
    checked("t.csv")
    assert checked("t.csv", **change) == (1, 0)


def test_a_changed_trace_is_replayed_even_with_its_old_size_and_time():
    path = Path("t.xdin")
    path.write_text("r 0 4\nr 40 4\n")
    before = path.stat()
    checked(path)
    path.write_text("r 0 4\nw 40 4\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert checked(path) == (1, 0)


def test_changed_arrays_and_graphs_are_replayed():
    sources = ["bfs:source=1, graph=g.txt", aram.accesses([0, 64])]
    Path("g.txt").write_text("1 2\n2 3\n")
    checked(sources)
    Path("g.txt").write_text("1 2\n3 4\n")
    assert checked([sources[0], aram.accesses([0, 64], True)]) == (2, 0)


def test_a_renamed_trace_keeps_its_results_and_notes():
    Path("old.xdin").write_text("r 0 4\nnonsense\n")
    with pytest.warns(aram.NoteWarning, match=r"^old\.xdin: [^/]*$"):
        checked("old.xdin", executor=Inline(), from_="xdin", skip_bad_lines=True)
    Path("old.xdin").rename("new.xdin")
    with pytest.warns(aram.NoteWarning, match=r"^new\.xdin: [^/]*$"):
        found = aram.study("new.xdin", out="out", from_="xdin", skip_bad_lines=True)
    assert (found.computed, found[0]["source"]) == (0, "new.xdin")


@pytest.mark.filterwarnings("ignore::aram.NoteWarning")
def test_a_name_that_changes_the_format_changes_the_key():
    for name in ("t.dinb", "t.oracleGeneral"):
        Path(name).write_bytes(bytes([0, 0, 0, 0, 4, 0, 0, 0] + [4, 0, 0, 0, 4, 0, 0, 0] * 2))
        assert checked(name) == (1, 0)


def test_a_trace_that_changes_after_it_was_hashed_stores_nothing(traces):
    swap = Inline(lambda: shutil.copy(traces[1], traces[0]))
    with pytest.warns(aram.FailureWarning, match="changed during the study"):
        assert aram.study(traces[0], out="out", executor=swap) == []
    assert stored() == []


def test_another_engine_neither_reuses_results_nor_serves_as_a_worker(traces, monkeypatch):
    checked(traces[0])
    monkeypatch.setattr(aram._native, "ENGINE", "9.0")
    assert checked(traces[0]) == (1, 0)
    older = Inline(lambda: monkeypatch.setattr(aram._native, "ENGINE", "8.0"))
    with pytest.warns(aram.FailureWarning, match=r"runs aram 9\.0, but a worker has 8\.0"):
        assert aram.study(traces[1], out="out", executor=older) == []


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:-5],
        lambda text: b"",
        lambda text: b"[]",
        lambda text: b"\xff" + text,
        lambda text: text.replace(b'"misses": ', b'"misses": 1'),
        lambda text: stored()[1].read_bytes(),
    ],
)
def test_a_damaged_result_is_computed_again(traces, damage):
    checked(traces)
    stored()[0].write_bytes(damage(stored()[0].read_bytes()))
    assert checked(traces) == (1, 2)
    assert checked(traces) == (0, 3)


def test_bad_traces_are_reported_and_lose_nothing(traces):
    Path("cut.aram").write_bytes(Path(traces[0]).read_bytes()[:-9])
    Path("late.xdin").write_text("r 0 4\n" * 50_000 + "nonsense\n")
    os.mkfifo("pipe")
    bad = ["cut.aram", "late.xdin", "absent.aram", "pipe", "-", "quicksort:m=1", "bfs:graph=no.gr"]
    with pytest.warns(aram.FailureWarning) as caught:
        found = aram.study([traces[0], *bad, traces[1]], out="out")
    assert found == aram.replay(traces[:2])
    assert [failure.source for failure in found.failures] == bad
    assert [warning.filename for warning in caught] == [__file__] * len(bad)
    assert str(caught[1].message).startswith("no rows for late.xdin: line 50001: ")
    assert isinstance(found.failures[2].error, FileNotFoundError)


@pytest.mark.parametrize(
    "mistake", [{"policy": "best"}, {"line": 3}, {"cache": []}, {"from_": "x"}, {"split": "trace"}]
)
def test_usage_errors_are_raised_before_any_work(traces, mistake):
    with pytest.raises(aram.UsageError):
        aram.study(traces, out="out", **mistake)
    assert not Path("out").exists()


def test_an_unusable_folder_is_refused_before_any_work(traces):
    spy = Inline()
    with pytest.raises(aram.FileError, match=traces[0]):
        aram.study(traces, out=traces[0], executor=spy)
    assert spy.tasks == []


def test_workers_use_one_thread_unless_told_otherwise(traces):
    spy = Inline()
    checked(traces[0], executor=spy)
    checked(traces[1], executor=spy, threads=3)
    assert [task.flags[-1] for task in spy.tasks] == ["--threads=1", "--threads=3"]


def test_a_process_pool_serves(traces):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert checked([*traces, aram.accesses([0, 64])], executor=pool, **SWEEP) == (4, 0)


def test_concurrent_runs_share_a_folder(traces):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: checked(traces, **SWEEP), range(4)))
    assert checked(traces, **SWEEP) == (0, 3)
    assert len(stored()) == 3
