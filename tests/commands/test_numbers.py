"""No number, however long, gives a traceback or a message as long as itself."""

from argparse import ArgumentParser

import pytest

from mixfad.cli import main
from mixfad.commands import fit
from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.workspace.settings import Settings

LONG = "9" * 400
NUMBERS = [LONG, f"-{LONG}", "9" * 5000, "1e400", "nan"]


def numeric_flags():
    """Told from their usage, so that a new flag is tried too."""
    subparsers = ArgumentParser().add_subparsers()
    fit.add_parser(subparsers)
    forms = {"NAME=K": "x1={}", "NAME=LOW:HIGH": "x1={}:", "NAME=FORMULA": "y=x1*{}"}
    forms |= dict.fromkeys(["N", "X", "X,Y", "auto|N", "1-7", "auto|1-7", "0-5,full"], "{}")
    actions = subparsers.choices["fit"]._actions
    return [f"{x.option_strings[0]}={forms[x.metavar]}" for x in actions if x.metavar in forms]


def test_every_numeric_flag_of_fit(planted, tmp_path, capsys):
    planted[0].assign(x1_err=0.1).to_csv(tmp_path / "a.csv", index=False)
    flags = numeric_flags()
    assert {"--kappa={}", "--jobs={}", "--range=x1={}:"} <= set(flags)
    for word in (flag.format(number) for flag in flags for number in NUMBERS):
        try:
            status = main(["fit", str(tmp_path / "a.csv"), "--out", str(tmp_path / "out"), word])
        except SystemExit as refusal:
            status = refusal.code
        assert status == 2 and capsys.readouterr().err, word[:30]


def test_the_limit_is_named_in_a_few_words():
    with pytest.raises(InputError, match=r"kappa cannot be '9+… .*less than or equal to") as error:
        Recipe.of(kappa=LONG)
    assert len(str(error.value)) < 200
    with pytest.raises(InputError, match="so long a number"):
        Recipe.of(kappa=10**5000)


@pytest.mark.parametrize(
    "name", ["port", "slots", "jobs", "web_processes", "memory_limit", "user_quota"]
)
def test_every_numeric_setting_of_the_server(monkeypatch, name):
    for number in NUMBERS:
        monkeypatch.setenv(f"MIXFAD_{name.upper()}", number)
        with pytest.raises(InputError, match=name.upper()):
            Settings.read()
