"""Native programs as sources, sites, and memory that runs out."""

import subprocess
import sys
from pathlib import Path

import pytest

import aram

FILL = """volatile char table[100 * 64] __attribute__((aligned(64)));
__attribute__((noinline)) void fill(void) {
    for (int i = 0; i < 100; i++) table[64 * i] = 1;
}
int main(int count, char **words) { fill(); return count - 1; }
"""


@pytest.fixture
def program():
    Path("fill.c").write_text(FILL)
    subprocess.run(["cc", "-g", "-O1", "fill.c", "-o", "fill"], check=True)
    return aram.program("./fill")


def test_a_program_is_a_source(program):
    rows = aram.replay(program, by="array", within="fill", omega=10)
    assert (rows[0]["array"], rows[0]["read_transfers"], rows[0]["cost"]) == ("table", 100, 1100)
    aram.record(program, "fill.aram", within="fill")
    assert aram.replay("fill.aram", by="array", omega=10)[0]["cost"] == 1100


def test_batches_name_each_site(program):
    parts = list(aram.batches(program, sites=True, within="fill", length=7))
    writes = [
        (function, location)
        for part in parts
        for function, location in zip(
            part.functions[part.writes], part.locations[part.writes], strict=True
        )
    ]
    assert writes == [("fill", "fill.c:3")] * 100


@pytest.mark.usefixtures("program")
def test_a_failing_program_is_an_error_unless_allowed():
    failing = aram.program("./fill", "one argument")
    with pytest.raises(aram.Error, match="status 1"):
        aram.info(failing)
    with pytest.warns(aram.NoteWarning, match="status was 1"):
        assert aram.replay(failing, allow_failure=True)


def test_running_out_of_memory_raises_and_the_interpreter_lives():
    Path("large.csv").write_text("address,op,size\n0x0,w,16777216\n")
    script = """
import resource, aram
resource.setrlimit(resource.RLIMIT_AS, (300 << 20, 300 << 20))
for _ in range(2):
    try:
        aram.replay("large.csv", line=1, wear=True, policy="arc", cache="16MiB")
    except MemoryError as error:
        print(error)
print(aram.replay("large.csv")[0]["write_transfers"])
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    lines = run.stdout.splitlines()
    assert lines[2:] == ["262144"], run.stderr
    assert all(line.startswith("large.csv: out of memory") for line in lines[:2]), lines
    with pytest.raises(MemoryError, match="memory"):
        aram.replay("large.csv", line=1, wear=True, memory="20MB")
