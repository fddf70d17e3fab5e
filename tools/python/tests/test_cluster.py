import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import aram

SWEEP = {"policy": ["lru", "arc", "landlord"], "cache": [50, 500]}


def test_rows_equal_the_local_run_also_when_a_worker_is_killed(cluster, wait_until):
    Path("g.txt").write_text("1 2\n2 3\n")
    Path("late.xdin").write_text("r 0 4\n" * 50_000 + "nonsense\n")
    small = ["bfs:graph=g.txt,source=1", aram.accesses([0, 64], True)]
    with pytest.warns(aram.FailureWarning, match="line 50001"):
        found = aram.study([*small, "late.xdin"], out="small", executor=cluster.client, **SWEEP)
    assert found == aram.study(small, out="local", **SWEEP)
    assert isinstance(found.failures[0].error, aram.TraceError)

    traces = [f"{seed}.aram" for seed in range(12)]
    for seed, name in enumerate(traces):
        aram.record(f"quicksort:n=5e4,seed={seed}", name)
    victim = cluster.workers["first"]
    workers = cluster.client.scheduler_info()["workers"]
    [address] = [address for address, worker in workers.items() if worker["name"] == "first"]

    def kill_midway():
        wait_until(lambda: any(Path("out").glob("*/*.json")))
        # Frozen, it finishes nothing more, so what it holds once its last message is in is lost.
        victim.send_signal(signal.SIGSTOP)
        try:
            time.sleep(0.3)
            return cluster.client.processing()[address]
        finally:
            victim.kill()

    with ThreadPoolExecutor(1) as pool:
        lost = pool.submit(kill_midway)
        found = aram.study(traces, out="out", executor=cluster.client, **SWEEP)
    assert lost.result(), "the worker held no unfinished task when it was killed"
    assert victim.wait() == -signal.SIGKILL
    assert (found.computed, found.failures) == (12, [])
    assert found == aram.study(traces, out="local", **SWEEP)


def test_a_large_source_is_sent_once_and_a_lost_scheduler_is_named(cluster, wait_until):
    source = aram.accesses(np.arange(2_000_000) % 3000 * 64)
    sweep = {"policy": ["lru", "fifo"], "cache": [10, 100, 1000, 10_000], "omega": 1}
    io = Path(f"/proc/{cluster.scheduler.pid}/net/dev")

    def loopback_bytes():
        return int(io.read_text().partition("lo:")[2].split()[0])

    before = loopback_bytes()
    split = ["policy", "cache"]
    found = aram.study(source, out="once", executor=cluster.client, split=split, **sweep)
    assert (found.computed, found) == (8, aram.replay(source, **sweep))
    # To the scheduler, and to both workers. With each task it would travel 16 times.
    assert loopback_bytes() - before < 6 * 13 * len(source)

    def kill_midway():
        wait_until(lambda: any(Path("out").glob("*/*.json")))
        cluster.scheduler.kill()

    traces = [f"quicksort:n=2e5,seed={seed}" for seed in range(40)]
    with ThreadPoolExecutor(1) as pool, pytest.warns(aram.FailureWarning, match="scheduler"):
        pool.submit(kill_midway)
        found = aram.study(traces, out="out", executor=cluster.client)
    assert all("scheduler was lost" in str(failure.error) for failure in found.failures)
    assert found.computed + len(found.failures) == 40


def test_a_task_that_only_shared_a_dying_worker_is_tried_again():
    from distributed import Client, LocalCluster

    class Fatal(aram.Policy):
        def hit(self, slot, touch):
            os._exit(1)

        def fill(self, slot, touch):
            time.sleep(0.5)

        def victim(self, touch, set):
            return 0

    guilty = aram.accesses([0, 0], name="guilty")
    innocent = aram.accesses([0, 64, 128, 192], name="innocent")
    shape = {"n_workers": 1, "threads_per_worker": 2, "host": "127.0.0.1"}
    quiet = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(**shape, **quiet, scheduler_kwargs={"allowed_failures": 0}) as cluster,
        Client(cluster, set_as_default=False) as client,
        pytest.warns(aram.FailureWarning, match="guilty"),
    ):
        found = aram.study([innocent, guilty], out="out", executor=client, policy=Fatal, omega=1)
    assert [row["source"] for row in found] == ["innocent"]
    assert [failure.source for failure in found.failures] == ["guilty"]
