import json
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

SCRIPTS = Path(sys.executable).parent
LOOPBACK = "127.0.0.1"


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("ARAM_COPIES", "0")


@pytest.fixture
def executable():
    """The command that the wheel installs."""
    return SCRIPTS / "aram"


@pytest.fixture
def command(executable):
    def run(line):
        return subprocess.run([executable, *line.split()], capture_output=True, text=True)

    return run


@pytest.fixture
def wait_until():
    return _wait_until


def _wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.01)


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, on loopback, in another folder than the test's."""
    from distributed import Client

    home = tmp_path_factory.mktemp("cluster")
    contact = Path("scheduler.json").absolute()
    processes = []

    def start(*arguments):
        local = ["--host", LOOPBACK, "--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
        line = [SCRIPTS / "dask", *arguments, *local, "--scheduler-file", contact]
        processes.append(subprocess.Popen(line, cwd=home))
        return processes[-1]

    def has_address():
        try:
            return json.loads(contact.read_text())["address"]
        except (OSError, ValueError):
            return None

    try:
        scheduler = start("scheduler", "--port", "0")
        _wait_until(has_address)
        # Without a nanny, the process is the worker, and nothing restarts it.
        alone = ["--no-nanny", "--nthreads", "1", "--local-directory", home]
        workers = {name: start("worker", "--name", name, *alone) for name in ("first", "second")}
        with Client(has_address(), set_as_default=False, timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            sockets = [s for p in processes for s in psutil.Process(p.pid).net_connections()]
            assert {socket.laddr.ip for socket in sockets} == {LOOPBACK}
            yield SimpleNamespace(client=client, workers=workers, scheduler=scheduler)
    finally:
        for process in processes:
            process.kill()
            process.wait()
