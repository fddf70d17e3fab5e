"""Runs one simulation in a peer, and prints its counts and its CPU time as JSON.

peers.py libcachesim POLICY LINES|BYTESB ORACLE_GENERAL_FILE
peers.py pycachesim LINES WAYS DIN_BINARY_FILE
peers.py aram TRACE
peers.py aram-policy TRACE LINE_BYTES
"""

import importlib
import json
import os
import sys
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import Any

LIBCACHESIM_CLASSES = {
    "lru": "LRU",
    "fifo": "FIFO",
    "clock": "Clock",
    "random": "Random",
    "lfu": "LFU",
    "2q": "TwoQ",
    "slru": "SLRU",
    "arc": "ARC",
    "lirs": "LIRS",
    "s3-fifo": "S3FIFO",
    "sieve": "Sieve",
    "w-tinylfu": "WTinyLFU",
    "belady": "Belady",
    "gdsf": "GDSF",
}
ORACLE_GENERAL_RECORD_BYTES = 24
DIN_WRITE = 1


def lru_plugin(peer: Any, lines: int) -> Any:
    """The policy of `aram_policy`, as libCacheSim's hooks."""

    def hit(order: OrderedDict[int, None], request: Any) -> None:
        order.move_to_end(request.obj_id)

    def miss(order: OrderedDict[int, None], request: Any) -> None:
        order[request.obj_id] = None

    def evict(order: OrderedDict[int, None], request: Any) -> int:
        return order.popitem(last=False)[0]

    def remove(order: OrderedDict[int, None], line: int) -> None:
        order.pop(line, None)

    def start(_: Any) -> OrderedDict[int, None]:
        return OrderedDict()

    hooks = (start, hit, miss, evict, remove, OrderedDict.clear)
    return peer.PluginCache(lines, *hooks, hashpower=16)


def libcachesim(policy: str, size: str, path: str) -> dict[str, float]:
    peer = importlib.import_module("libcachesim")
    start = time.process_time()
    options = peer.ReaderInitParam(ignore_obj_size=not size.endswith("B"))
    reader = peer.TraceReader(path, peer.TraceType.ORACLE_GENERAL_TRACE, options)
    if policy == "plugin":
        cache = lru_plugin(peer, int(size))
    else:
        capacity = int(size.removesuffix("B"))
        cache = getattr(peer, LIBCACHESIM_CLASSES[policy])(capacity, hashpower=16)
    miss_ratio, _ = cache.process_trace(reader)
    cpu = time.process_time() - start
    requests = os.path.getsize(path) // ORACLE_GENERAL_RECORD_BYTES
    return {"cpu": cpu, "misses": round(miss_ratio * requests)}


def pycachesim(lines: str, ways: str, path: str) -> dict[str, float]:
    peer = importlib.import_module("cachesim")
    numpy = importlib.import_module("numpy")
    memory = peer.MainMemory()
    cache = peer.Cache("cache", int(lines) // int(ways), int(ways), 64, "LRU")
    memory.load_to(cache)
    memory.store_from(cache)
    simulator = peer.CacheSimulator(cache, memory)

    fields = [("address", "<u4"), ("size", "<u2"), ("kind", "u1"), ("pad", "u1")]
    records = numpy.fromfile(path, dtype=fields)
    cpu = 0.0
    # Pieces that stay in the processor's cache, with as few tuples as possible: its best case.
    for piece in numpy.array_split(records, len(records) // 20_000 + 1):
        addresses = piece["address"].tolist()
        steps: list[tuple[Any, Any]] = []
        first = 0
        # A store alone does not refresh a line there, so each is loaded first.
        for write in numpy.flatnonzero(piece["kind"] == DIN_WRITE).tolist():
            steps.append((tuple(addresses[first : write + 1]), (addresses[write],)))
            first = write + 1
        steps.append((tuple(addresses[first:]), ()))
        start = time.process_time()
        simulator.loadstore(steps, length=1)
        cpu += time.process_time() - start
    simulator.force_write_back()
    counts = cache.stats()
    return {"cpu": cpu, "misses": counts["MISS_count"], "write_transfers": counts["EVICT_count"]}


def aram(path: str) -> dict[str, float]:
    package = importlib.import_module("aram")
    start = time.process_time()
    rows = package.replay(path)
    return {"cpu": time.process_time() - start, "misses": rows[0]["misses"]}


def aram_policy(path: str, line_bytes: str) -> dict[str, float]:
    package = importlib.import_module("aram")

    class Lru(package.Policy):  # type: ignore[name-defined, misc]
        def __init__(self, ways: int, omega: float) -> None:
            self.order: OrderedDict[int, None] = OrderedDict()

        def hit(self, slot: int, touch: Any) -> None:
            self.order.move_to_end(slot)

        def fill(self, slot: int, touch: Any) -> None:
            self.order[slot] = None

        def victim(self, touch: Any, set: Any) -> int:
            return self.order.popitem(last=False)[0]

    start = time.process_time()
    [row] = package.replay(path, policy=Lru, line=line_bytes, omega=10, threads=1)
    return {"cpu": time.process_time() - start, "misses": row["misses"]}


if __name__ == "__main__":
    peers: dict[str, Callable[..., dict[str, float]]] = {
        "libcachesim": libcachesim,
        "pycachesim": pycachesim,
        "aram": aram,
        "aram-policy": aram_policy,
    }
    print(json.dumps(peers[sys.argv[1]](*sys.argv[2:])))
