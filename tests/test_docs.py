"""The manual's examples run, and what it lists is what there is."""

import re
import shlex
from argparse import ArgumentParser
from pathlib import Path

import pandas as pd
import pytest

from docs import reference
from mixfad.cli import main
from mixfad.commands import fit
from mixfad.figures import FIGURES
from mixfad.reading.bundled import BUNDLED

ROOT = Path(__file__).parents[1]
PAGES = {x.name: x.read_text("utf-8") for x in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
# Its examples need a cluster.
del PAGES["cluster.md"]


def programs(page):
    return re.findall(r"(?ms)^```python\n(.*?)^```", PAGES[page])


def commands(page):
    """Those that read a catalogue, less the lines of usage."""
    lines = re.findall(r"(?m)^    (?:\.venv/bin/)?mixfad ((?:fit|predict|inspect) .*)", PAGES[page])
    return [shlex.split(line, comments=True) for line in lines if "SOURCE" not in line]


@pytest.fixture
def readers_folder(tmp_path, monkeypatch):
    """With the files that the examples suppose a reader to have."""
    from astropy.table import Table

    monkeypatch.chdir(tmp_path)
    bursts = pd.read_csv(ROOT / "mixfad" / "reading" / "data" / "batse.csv").head(300)
    bursts.to_csv("new-bursts.csv", index=False)
    bursts.head(100).to_excel("bursts.xlsx", index=False)
    stars = bursts[["t90", "fluence_1", "flux_64"]].set_axis(["mass", "radius", "sigma"], axis=1)
    for name in ("stars.fits", "my-catalogue.fits"):
        Table.from_pandas(stars).write(name)


@pytest.mark.parametrize("page", sorted(filter(programs, PAGES)))
def test_the_python_examples(page, readers_folder):
    names = {}
    exec("import mixfad", names)
    for program in programs(page):
        exec(compile(program, page, "exec"), names)


@pytest.mark.parametrize("page", sorted(filter(commands, PAGES)))
def test_the_commands(page, readers_folder):
    for words in commands(page):
        # Other tests run the whole grid.
        is_search = words[0] == "fit" and "--preset" not in words
        smaller = ["--groups", "2", "--effort", "quick"] if is_search else []
        assert main([*words, *smaller]) == 0, words


def test_the_reference_is_current():
    current = PAGES["reference.md"] == reference.page()
    assert current, "docs/reference.md is out of date. Run: python docs/reference.py"


def test_every_figure_bundled_name_and_flag_of_fit_is_in_the_manual():
    assert [name for name in FIGURES if f"`{name}`" not in PAGES["export.md"]] == []
    assert [name for name in BUNDLED if f"`{name}`" not in PAGES["cli.md"]] == []
    subparsers = ArgumentParser().add_subparsers()
    fit.add_parser(subparsers)
    flags = {action.option_strings[0] for action in subparsers.choices["fit"]._actions[2:]}
    assert flags - set(re.findall(r"--[a-z0-9-]+", "".join(PAGES.values()))) == set()
