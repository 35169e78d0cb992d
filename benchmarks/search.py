"""The search on BATSE: an iteration, the whole command at each effort, cores, and the compile."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
import pandas as pd

import mixfad
from benchmarks.measure import Command, fit, fit_grid, in_units, seconds, show, unit
from mixfad.engine.fits import warm_up
from mixfad.engine.kernels import entry
from mixfad.engine.search import search
from mixfad.execution import Context, Threads
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe

BEST_KNOWN = Path(__file__).parents[1] / "tests" / "reference" / "batse_best_known.csv"
SEEDS = range(5)


def main() -> None:
    warm_up()
    unit()
    iteration()
    efforts()
    defaults()
    cores()
    first_compile()


def iteration() -> None:
    """The kernel's time over the iterations that starts used: idle lanes count against it."""
    spent, used, real = [], [], entry.run_kernel

    def timed(*arguments: Any) -> None:
        spent.append(seconds(lambda: real(*arguments)))
        used.append((arguments[-1][:, 1] + 1).sum())

    values = mixfad.load_batse().to_numpy()
    with patch.object(entry, "run_kernel", timed):
        search(Observations(values), Recipe.stored(groups=5, factors=4), Context(Threads(1)))
    each = sum(spent) / sum(used)
    figure = f"{each * 1e6:.0f} µs = U / {unit() / each:.0f}"
    show("one iteration, K = 5, q = 4", figure, "U / 15", each <= unit() / 15)


def shortfalls(run: Command) -> pd.Series:
    """The best known ℓ minus ours, by K."""
    known = pd.read_csv(BEST_KNOWN).set_index(["groups", "factors"])["loglik"]
    grid = run.result["grid"]
    gaps = [known[cell["groups"], str(cell["factors"])] - cell["loglik"] for cell in grid]
    return pd.Series(gaps, [cell["groups"] for cell in grid])


def efforts() -> None:
    runs = {
        effort: [fit_grid("batse", "--effort", effort, "--seed", seed) for seed in SEEDS]
        for effort in ("standard", "quick", "thorough")
    }
    taken = {effort: max(run.seconds for run in runs[effort]) for effort in runs}
    print("Each figure is the worst of seeds 0 to 4.")
    for effort, limit in (("standard", 10_000), ("quick", 2_000)):
        met = taken[effort] <= limit * unit()
        show(f"{effort}, whole command", in_units(taken[effort]), f"{limit:,} U", met)
    values = mixfad.load_batse().to_numpy()
    alone = seconds(lambda: search(Observations(values), Recipe.stored(effort="quick")))
    print(f"       quick, the search alone: {in_units(alone)}")
    ratio = taken["thorough"] / taken["standard"]
    show("thorough", f"{in_units(taken['thorough'])}, {ratio:.1f} × standard", "6 ×", ratio <= 6)
    for effort, limit in (("standard", -4210), ("quick", -4150), ("thorough", -4220)):
        worst = max(run.result["model"]["bic"] for run in runs[effort])
        show(f"{effort}, winner's BIC", f"{worst:.1f}", str(limit), worst <= limit)
    standard, thorough = ([shortfalls(run) for run in runs[e]] for e in ("standard", "thorough"))
    for what, worst, allowed in (
        ("standard, K ≤ 4", max(gaps[gaps.index <= 4].max() for gaps in standard), 2),
        ("standard, median cell", max(gaps.median() for gaps in standard), 0.5),
        ("thorough, every cell", max(gaps.max() for gaps in thorough), 10),
    ):
        show(f"{what}, ℓ short of best known", f"{worst:.2f}", str(allowed), worst <= allowed)


def defaults() -> None:
    """What sharing and the background add."""
    runs = [(fit("batse").seconds, fit_grid("batse").seconds) for _ in range(2)]
    default, grid = np.min(runs, axis=0)
    figure = f"{in_units(default)}, {default / grid:.2f} × the grid alone"
    show("default settings, whole command", figure, "1.5 ×", default <= 1.5 * grid)


def cores() -> None:
    values = mixfad.load_batse().to_numpy()
    alone, whole = np.zeros(3), np.zeros(3)
    for jobs in (1, 2, 1, 2):
        context = Context(Threads(jobs))
        alone[jobs] += seconds(lambda c=context: search(Observations(values), Recipe.stored(), c))
        whole[jobs] += fit_grid("batse", "--jobs", jobs).seconds
    for what, times in (("the search", alone), ("whole command", whole)):
        ratio = times[1] / times[2]
        show(f"two cores against one, {what}", f"{ratio:.2f} ×", "1.7 ×", ratio >= 1.7)


def first_compile() -> None:
    command = [sys.executable, "-c", "from mixfad.engine.fits import warm_up; warm_up()"]
    with tempfile.TemporaryDirectory() as folder:
        for what, limit in (("first compile", 20), ("loading it afterwards", 2)):
            began = time.perf_counter()
            subprocess.run(command, env=os.environ | {"MIXFAD_ENGINE_CACHE": folder}, check=True)
            taken = time.perf_counter() - began
            show(what, f"{taken:.1f} s", f"{limit} s", taken < limit)
