"""The engine's cache, tried on a function that compiles in a moment."""

import random
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from mixfad.engine.batch import warm_up
from mixfad.engine.jit import compiler, machine_code
from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.machine_code import Compiled
from mixfad.engine.kernels import source_digest
from mixfad.errors import InputError

FACTOR = 2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("MIXFAD_ENGINE_CACHE", str(tmp_path / "engine"))
    return tmp_path / "engine"


def run(source=b"first"):
    """As a new process would: the value, and whether it had to be compiled."""
    compiles = []

    def find():
        def scale(x):
            x[0] *= FACTOR

        compiles.append(scale)
        return kernel(scale)

    Compiled("scale", find, lambda: source)(x := np.array([21.0]))
    return x[0], bool(compiles)


def test_a_damaged_file_is_rebuilt_once(folder):
    assert [run(), run()] == [(42, True), (42, False)]
    [path] = folder.glob("*.bin")
    flipped = bytearray(sound := path.read_bytes())
    flipped[random.Random(0).randrange(len(sound))] ^= 1
    for damaged in (b"", sound[: len(sound) // 2], bytes(len(sound)), flipped):
        path.write_bytes(damaged)
        assert [run(), run()] == [(42, True), (42, False)]


def test_a_change_to_any_kernels_source_compiles_anew(folder, tmp_path, monkeypatch):
    helper = tmp_path / "kernels" / "inner" / "constants.py"
    helper.parent.mkdir(parents=True)
    for factor in (2, 3):
        helper.write_text(f"FACTOR = {factor}")
        monkeypatch.setitem(globals(), "FACTOR", factor)
        assert run(source_digest((tmp_path / "kernels",))) == (21 * factor, True)


def test_code_of_uncertain_source_is_not_kept(folder):
    assert run(source=None) == (42, True) and not list(folder.glob("*.bin"))


def test_nothing_is_loaded_that_was_sealed_without_the_key(folder, tmp_path, monkeypatch):
    run()
    (tmp_path / "key").write_text("secret")
    monkeypatch.setenv("MIXFAD_ENGINE_KEY", str(tmp_path / "key"))
    assert [run(), run()] == [(42, True), (42, False)]


def test_a_folder_that_cannot_be_written_only_costs_time(folder):
    folder.write_text("a file")
    assert run() == (42, True)


def test_a_read_only_installation_keeps_its_code_in_the_users_cache(tmp_path, monkeypatch):
    for name in ("MIXFAD_ENGINE_CACHE", "NUMBA_CACHE_DIR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(machine_code.os, "access", lambda path, mode: False)
    assert [run(), run()] == [(42, True), (42, False)] and list(tmp_path.rglob("*.bin"))


def test_every_kind_of_argument_arrives(folder):
    @kernel
    def gather(out, table, numbers, flags):
        count, share, wanted = numbers
        out[0], out[1], out[2], out[3] = table[1, 2], count, share, wanted
        out[4], out[5], out[6] = flags[0], flags[1], len(table[1:])

    function, table = Compiled("gather", lambda: gather, lambda: None), np.arange(12).reshape(4, 3)
    function(out := np.zeros(7), table, (-3, 0.25, True), np.array([False, True]))
    assert out.tolist() == [5, -3, 0.25, 1, 0, 1, 3]
    with pytest.raises(ValueError, match="contiguous"):
        function(out, table.T, (-3, 0.25, True), np.array([False, True]))


@pytest.mark.parametrize(
    ("installed", "said"), [("0.99.1", "needs numba 0.68, and 0.99.1"), ("0.68.0", "could not")]
)
def test_a_failed_compile_says_why_and_what_to_install(folder, monkeypatch, installed, said):
    monkeypatch.delattr(compiler.typed_passes, "NativeLowering")
    monkeypatch.setattr(machine_code.metadata, "version", lambda name: installed)
    with pytest.raises(InputError, match=f"{said}.*NativeLowering.*pip install.*numba==0.68"):
        run()
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    assert any(x.startswith(f"numba>={machine_code.NUMBA},<") for x in project["dependencies"])


def test_a_compiled_engine_loads_without_numba():
    warm_up()
    code = "import sys, mixfad.engine.batch as f; f.warm_up(); sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
