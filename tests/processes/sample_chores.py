"""Chores for the pool's tests. Each notes its process in the file that it is given."""

import os
import time
from pathlib import Path

from mixfad.errors import InputError
from mixfad.model.recipe import Recipe
from mixfad.processes import chores


def note(log):
    with log.open("a") as file:
        print(os.getpid(), file=file)


def attempts(log):
    return list(map(int, log.read_text().split())) if log.exists() else []


@chores.chore("Waiting at the gate")
def gated(log: Path, recipe: Recipe, megabytes: int = 0):
    note(log)
    hoard = b"x" * (megabytes * 10**6)
    chores.report("Halfway", 0.5)
    while not log.with_name("gate").exists():
        time.sleep(0.01)
    return {"seed": recipe.seed, "bytes": len(hoard)}


@chores.chore("Answering")
def quick(log: Path, refuse: bool = False):
    note(log)
    if refuse:
        raise InputError("No column is numeric.")
    return "done"


def write_digits(log: Path, target: Path):
    note(log)
    target.write_bytes(b"0123456789" * 10_000)
