import io
import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from mixfad.cli import main

PROGRAM = Path(sys.executable).with_name("mixfad")
QUICK = ["--groups", "2-4", "--factors", "1", "--effort", "quick", "--sharing", "none"]


@pytest.fixture
def source(planted, tmp_path):
    planted[0].to_csv(tmp_path / "planted.csv", index=False)
    return tmp_path / "planted.csv"


def fit(source, out, *flags):
    return main(["fit", str(source), "--out", str(out), *map(str, flags)])


def test_results_go_to_stdout_and_progress_to_stderr(source, tmp_path, capsys):
    assert fit(source, tmp_path / "a" / "b", *QUICK, "--bootstrap", 3, "--verbose") == 0
    out, err = capsys.readouterr()
    for text in (
        "Columns: x1, x2, x3, x4, x5, x6",
        "log10: none",
        "smaller BIC is better",
        "(1, 2) (3)",
        "Stability over 3 resamples",
    ):
        assert text in out
    assert "Fitting models: 100%" in err
    assert "Fitting models" not in out
    names = {path.name for path in (tmp_path / "a" / "b").iterdir()}
    assert names == {
        "recipe.json",
        "result.json",
        "labels.csv",
        "report.html",
        "models.npz",
        "catalogue",
        "fitted.npz",
    }


def test_a_terminal_gets_a_bar(source, tmp_path, capsys, monkeypatch):
    for name, value in {"TTY_COMPATIBLE": "1", "TTY_INTERACTIVE": "1", "TERM": "xterm"}.items():
        monkeypatch.setenv(name, value)
    assert fit(source, tmp_path / "out", *QUICK) == 0
    out, err = capsys.readouterr()
    assert "━" in err
    assert "\x1b" not in out
    # Without --verbose, the answer comes first and the evidence waits.
    assert out.split("\n\n")[1].startswith("Answer: ") and "--verbose" in out
    assert "κ" not in out and "smaller BIC" not in out and len(out.splitlines()) < 36


def test_a_recipe_repeats_a_run_and_notices_other_input(source, tmp_path, capsys):
    first, second = tmp_path / "first", tmp_path / "second"
    fit(source, first, *QUICK, "--seed", 7, "--kappa", 1, "--columns", "x1,x2,x3,x5")
    assert fit(source, second, "--recipe", first / "recipe.json") == 0
    assert "hash" not in capsys.readouterr().err
    for name in ("recipe.json", "result.json", "labels.csv"):
        assert (first / name).read_text() == (second / name).read_text()

    source.write_text(source.read_text().replace("object 001", "object one"))
    assert fit(source, second, "--recipe", first / "recipe.json", "--groups", 2) == 0
    err = capsys.readouterr().err
    assert "its hash differs" in err
    assert "will be replaced" in err
    settings = json.loads((second / "recipe.json").read_text())["settings"]
    assert (settings["groups"], settings["seed"]) == ([2], 7)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--groups", "7-1"], "7-1"),
        (["--factors", "3"], "largest allowed count is 2"),
        (["--effort", "huge"], "effort"),
        (["--kappa", "0"], "kappa"),
        (["--floor", "nan"], "floor"),
        (["--jobs", "0"], "jobs"),
        (["--columns", "x1,x9"], "x9"),
        (["--preset", "paper"], "paper preset"),
        (["--recipe", "absent.json"], "absent.json"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_writes_nothing(
    source, tmp_path, capsys, flags, cause
):
    assert fit(source, tmp_path / "out", *flags) == 2
    assert cause in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == [source]


def test_the_destination_is_checked_before_the_source_is_read(source, capsys):
    assert fit("absent.csv", source / "out") == 2
    assert "is not a folder" in capsys.readouterr().err


def test_a_result_does_not_replace_its_own_input(small_folder, capsys):
    assert fit(small_folder / "labels.csv", small_folder) == 2
    assert "overwrite its input" in capsys.readouterr().err


def test_ctrl_c_stops_cleanly(source, tmp_path):
    process = subprocess.Popen(
        [PROGRAM, "fit", source, "--out", tmp_path / "out", *QUICK, "--bootstrap", "10000"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    with process:
        assert any("resamples" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        assert process.stderr.read() == "mixfad: interrupted.\n"
    assert process.returncode == 130
    assert list(tmp_path.iterdir()) == [source]


def test_help_loads_no_heavy_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", PROGRAM, "fit", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    loaded = {line.split("|")[-1].strip() for line in result.stderr.splitlines()}
    assert "--per-group-factors" in result.stdout
    assert "mixfad.cli" in loaded
    assert not loaded & {"numba", "pandas", "scipy", "dash", "astropy"}


def test_a_terminal_without_greek_still_gets_the_result(source, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(buffer := io.BytesIO(), "ascii"))
    assert fit(source, tmp_path / "out", *QUICK) == 0
    sys.stdout.flush()
    assert b"Saved in" in buffer.getvalue()
