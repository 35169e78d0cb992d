"""The engine's cache, tried on a function that compiles in a moment."""

import pickle
import random
from pathlib import Path

import pytest

from mixfad.engine.kernels import source_digest
from mixfad.engine.kernels.machine_code import compiled

FACTOR = 2


def scaled(x):
    return FACTOR * x


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIXFAD_ENGINE_CACHE", str(tmp_path / "engine"))
    return tmp_path / "engine"


def run(source=b"first"):
    """As a new process would: the value, and whether it had to be compiled."""
    function = compiled(scaled, lambda: source)
    return function(21), bool(function._cache_misses)


def test_a_damaged_file_is_rebuilt_once(folder):
    assert [run(), run()] == [(42, True), (42, False)]
    [path] = folder.glob("*.bin")
    flipped = bytearray(sound := path.read_bytes())
    flipped[random.Random(0).randrange(len(sound))] ^= 1
    for damaged in (b"", sound[: len(sound) // 2], bytes(len(sound)), flipped):
        path.write_bytes(damaged)
        assert [run(), run()] == [(42, True), (42, False)]


def test_a_change_to_any_kernels_source_compiles_anew(tmp_path, monkeypatch):
    helper = tmp_path / "kernels" / "inner" / "constants.py"
    helper.parent.mkdir(parents=True)
    for factor in (2, 3):
        helper.write_text(f"FACTOR = {factor}")
        monkeypatch.setitem(globals(), "FACTOR", factor)
        assert run(source_digest(tmp_path / "kernels")) == (21 * factor, True)


def test_code_of_uncertain_source_is_not_kept(folder):
    assert run(source=None) == (42, True) and not list(folder.glob("*.bin"))


def test_nothing_is_unpickled_that_was_sealed_without_the_key(tmp_path, monkeypatch):
    run()
    (tmp_path / "key").write_text("secret")
    monkeypatch.setenv("MIXFAD_ENGINE_KEY", str(tmp_path / "key"))
    with monkeypatch.context() as patch:
        patch.setattr(pickle, "loads", lambda payload: pytest.fail("It was unpickled."))
        assert run() == (42, True)
    assert run() == (42, False)


def test_a_folder_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file")
    assert run() == (42, True)


def test_no_function_uses_numbas_own_cache():
    sources = (Path(__file__).parents[2] / "mixfad").rglob("*.py")
    assert [path.name for path in sources if "cache=True" in path.read_text("utf-8")] == []
