import errno
import inspect
import json
import pickle
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aram
from aram._flags import ImportOptions

QUICK, SAMPLE = "quicksort:n=2000", "samplesort:n=2000"


@pytest.mark.parametrize(
    ("line", "call"),
    [
        (f"replay {QUICK}", lambda: aram.replay(QUICK)),
        (
            f"replay {QUICK} {SAMPLE} --policy lru,landlord,lower-bound --cache 32,4KiB "
            "--line 32,64 --ways 4,full --omega 0.1,3",
            lambda: aram.replay(
                [QUICK, SAMPLE],
                policy=("lru", "landlord,lower-bound"),
                cache=[32, "4KiB"],
                line=np.array([32, 64]),
                ways=[4, "full"],
                omega=[np.float32(0.1), 3],
            ),
        ),
        (
            f"replay {SAMPLE} --cache 20,30 --by phase --warmup 1000 --no-flush --above 4:2",
            lambda: aram.replay(
                SAMPLE, cache=range(20, 31, 10), by="phase", warmup=1e3, no_flush=True, above="4:2"
            ),
        ),
        (
            f"replay {QUICK} --cache 8 --wear --classify-misses --write-through "
            "--no-write-allocate --skip-full-line-fetch --threads 1",
            lambda: aram.replay(
                QUICK,
                cache=np.array(8),
                wear=np.True_,
                classify_misses=True,
                write_through=True,
                no_write_allocate=True,
                skip_full_line_fetch=True,
                threads=np.int8(1),
            ),
        ),
        (
            f"replay {QUICK} --cache 8 --above 4:2:line=32 --prefetch none,tagged "
            "--sub-block none,32 --persistent-cache --ignore-write-backs",
            lambda: aram.replay(
                QUICK,
                cache=8,
                above="4:2:line=32",
                prefetch=["none", "tagged"],
                sub_block=["none", 32],
                persistent_cache=True,
                ignore_write_backs=True,
            ),
        ),
        (f"curve {QUICK}", lambda: aram.curve(QUICK)),
        (f"curve {QUICK} --sample 0.5", lambda: aram.curve(QUICK, sample=0.5)),
        (f"diff {QUICK} {SAMPLE}", lambda: aram.diff(QUICK, SAMPLE)),
        (f"diff {QUICK} {SAMPLE} --cache 20", lambda: aram.diff(QUICK, SAMPLE, cache=20)),
        (f"info {SAMPLE} --verify", lambda: aram.info(SAMPLE, verify=True)),
    ],
)
def test_results_are_the_json_of_the_command(command, line, call):
    # As text, so that the order of the fields counts, and 10 is not 10.0.
    assert repr(call()) == repr(json.loads(command(f"{line} --format json").stdout))


@pytest.mark.parametrize("function", [aram.replay, aram.curve, aram.diff, aram.info, aram.record])
def test_every_flag_is_a_keyword(command, function):
    flags = re.findall(
        r"^ +(?:-\w, )?--([\w-]+)", command(f"help {function.__name__}").stdout, re.M
    )
    keywords = [*inspect.signature(function).parameters, *ImportOptions.__annotations__]
    missing = set(flags) - {keyword.rstrip("_").replace("_", "-") for keyword in keywords}
    for_terminals = {"help", "format", "html", "svg", "fail-above", "max-cost"}
    for_terminals |= {"flamegraph", "callgrind", "no-source", "source-dir"}
    refused_by_curve = {"policy", "ways", "write-through", "no-write-allocate"}
    refused_by_curve |= {"prefetch", "sub-block"}
    assert "from" in flags
    assert missing <= for_terminals | (refused_by_curve if function is aram.curve else set())


def test_record_writes_the_file_of_the_command(command):
    command(f"record {QUICK} -o theirs.aram --array values --skip 10 --limit 100")
    info = aram.record(QUICK, Path("ours.aram"), array=["values"], skip=10, limit=100)
    assert Path("ours.aram").read_bytes() == Path("theirs.aram").read_bytes()
    assert info == aram.info(Path("ours.aram"))
    assert info["accesses"] == 100


def test_rows_make_a_data_frame():
    frame = pd.DataFrame(aram.replay(QUICK, cache=[10, 20]))
    assert list(frame.cache_lines) == [10, 10, 20, 20]
    assert list(frame.cost) == list(frame.read_transfers + frame.omega * frame.write_transfers)


@pytest.mark.parametrize(
    ("source", "keywords", "kind", "builtin"),
    [
        (QUICK, {"policy": "best"}, aram.UsageError, ValueError),
        (QUICK, {"cache": "10k"}, aram.UsageError, ValueError),
        (QUICK, {"cache": -1}, aram.UsageError, ValueError),
        (QUICK, {"line": 48}, aram.UsageError, ValueError),
        (QUICK, {"omega": float("nan")}, aram.UsageError, ValueError),
        ("quicksort:m=1", {}, aram.UsageError, ValueError),
        ("bad.xdin", {}, aram.TraceError, ValueError),
        ("absent.aram", {}, aram.MissingFileError, FileNotFoundError),
        ("absent", {}, aram.MissingFileError, FileNotFoundError),
        ("bad.xdin/inside", {}, aram.FileError, OSError),
    ],
)
def test_errors_have_the_message_of_the_command(command, source, keywords, kind, builtin):
    Path("bad.xdin").write_text("r 0 4\nw 40 4\nr nonsense\n")
    flags = "".join(f" --{name} {value}" for name, value in keywords.items())
    with pytest.raises(builtin) as caught:
        aram.replay(source, **keywords)
    for error in (caught.value, pickle.loads(pickle.dumps(caught.value))):
        assert type(error) is kind
        assert f"error: {error}\n" == command(f"replay {source}{flags}").stderr
        if builtin is not ValueError:
            assert error.errno == (errno.ENOTDIR if builtin is OSError else errno.ENOENT)


@pytest.mark.parametrize(
    ("keywords", "kind", "message"),
    [
        ({"cache": []}, aram.UsageError, "cache: expected at least one value"),
        ({"cache": range(1, 10**12)}, aram.UsageError, "limit of 100000"),
        ({"cache": False}, TypeError, "cache: expected a number"),
        ({"cache": b"12"}, TypeError, "cache: expected a number"),
        ({"cache": [[1, 2]]}, TypeError, "cache: expected a number"),
        ({"no_flush": "no"}, TypeError, "no_flush: expected True or False"),
        ({"caches": 5}, TypeError, "unexpected keyword argument 'caches'"),
        ({"cache": 2.5}, aram.UsageError, "cache: expected whole numbers"),
        ({"phase": "a"}, TypeError, "unexpected keyword argument 'phase'"),
    ],
)
def test_doubtful_keywords_are_refused(keywords, kind, message):
    with pytest.raises(kind, match=message):
        aram.replay(QUICK, **keywords)


def test_a_bare_array_is_no_source():
    with pytest.raises(TypeError, match=r"aram\.accesses"):
        aram.replay(np.arange(3))


def test_notes_are_warnings_at_the_callers_line():
    Path("-t.txt").write_text("r 0 4\nnonsense\nw 40 4\n")
    for read in (aram.info, aram.replay, aram.batches):
        with pytest.warns(aram.NoteWarning, match=r"^-t\.txt: ") as caught:
            list(read("-t.txt", from_="xdin", skip_bad_lines=True))
        assert {warning.filename for warning in caught} == {__file__}
