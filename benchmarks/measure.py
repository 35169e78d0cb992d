"""The unit of time, and running `mixfad fit` as a user does."""

import json
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

import pandas as pd
from sklearn.mixture import GaussianMixture
from threadpoolctl import threadpool_limits

import mixfad
from mixfad.engine.batch import warm_up

# A child's peak memory counts its parent's at the fork, so a small launcher stands between.
_LAUNCHER = """
import resource, subprocess, sys, time
began = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - began, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


class Command(NamedTuple):
    seconds: float
    gigabytes: float
    result: dict[str, Any]
    groups: pd.Series
    units: float
    """The time in U, which is measured just before and just after: a shared machine drifts."""

    @property
    def time(self) -> str:
        return f"{self.seconds:.1f} s = {self.units:,.0f} U"


def seconds(function: Callable[[], object]) -> float:
    began = time.perf_counter()
    function()
    return time.perf_counter() - began


@cache
def unit() -> float:
    """U: one iteration of scikit-learn's GaussianMixture(5, "full") on BATSE, on one core."""
    taken = _unit_now(7)
    print(f"U = {taken * 1e3:.2f} ms")
    return taken


def _unit_now(repeats: int = 3) -> float:
    values, iterations = mixfad.load_batse().to_numpy(), 100
    peer = GaussianMixture(5, tol=0, max_iter=iterations, init_params="random", random_state=0)
    with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
        return median(seconds(lambda: peer.fit(values)) for _ in range(repeats)) / iterations


def in_units(time_taken: float) -> str:
    return f"{time_taken:.2f} s = {time_taken / unit():,.0f} U"


def run(*arguments: object, program: str | None = None) -> tuple[float, float]:
    """A command's seconds, and its peak memory in gigabytes."""
    command = [program or Path(sys.executable).with_name("mixfad"), *arguments]
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *map(str, command)], capture_output=True, text=True
    )
    if done.returncode:
        raise RuntimeError(done.stderr)
    taken, peak = map(float, done.stdout.split())
    return taken, peak * (1 if sys.platform == "darwin" else 1024) / 1e9


def fit(*arguments: object, program: str | None = None) -> Command:
    """The whole command, once compiled: start-up, reading, search, merging, report and saving."""
    warm_up()
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder) / "result"
        before = _unit_now()
        taken, gigabytes = run("fit", *arguments, "--out", out, program=program)
        return Command(
            taken,
            gigabytes,
            json.loads((out / "result.json").read_text()),
            pd.read_csv(out / "labels.csv", usecols=["group"])["group"],
            taken / ((before + _unit_now()) / 2),
        )


def fit_grid(source: object, *arguments: object) -> Command:
    """The same on the paper's models alone."""
    return fit(source, "--groups", "1-7", "--sharing", "none", "--background", "none", *arguments)


def show(what: str, figure: str, target: str, met: bool) -> None:
    print(f"{'met   ' if met else 'MISSED'} {what}: {figure} (target: {target})", flush=True)
