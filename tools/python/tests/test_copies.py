import warnings

import pytest

import aram


@pytest.fixture
def copies(tmp_path, monkeypatch):
    """Lists the copies of a loop of 1.2 million touches."""
    monkeypatch.delenv("ARAM_COPIES")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    aram.record(aram.accesses([64 * (i % 6000) for i in range(1_200_000)]), "loop.aram")
    return lambda: list(tmp_path.glob("cache/aram/copies/*"))


def test_a_replay_keeps_a_copy_and_says_so_once(copies):
    with pytest.warns(aram.NoteWarning, match="ARAM_COPIES=0"):
        assert aram.replay("loop.aram", cache=100, omega=1)[0]["misses"] == 1_200_000
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert aram.replay("loop.aram", cache=6000, policy="arc", omega=1)[0]["misses"] == 6000
    assert len(copies()) == 1


def test_a_study_keeps_copies_only_if_asked(copies, monkeypatch):
    aram.study(["loop.aram"], out="first", cache=100)
    assert not copies()
    monkeypatch.setenv("ARAM_COPIES", "1GiB")
    aram.study(["loop.aram"], out="second", cache=100)
    assert len(copies()) == 1
