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
from benchmarks.measure import Command, fit, seconds, show, unit
from mixfad.engine.batch import warm_up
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
    opening()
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
    print("The default command. The median time and the worst fit of seeds 0 to 4.")
    for effort, limit, bic in (("standard", 3_500, -4220), ("quick", 1_200, -4150)):
        runs = [fit("batse", "--effort", effort, "--seed", seed) for seed in SEEDS]
        middle = sorted(runs, key=lambda run: run.units)[len(runs) // 2]
        show(f"{effort}, whole command", middle.time, f"{limit:,} U", middle.units <= limit)
        worst = max(run.result["model"]["bic"] for run in runs)
        show(f"{effort}, winner's BIC", f"{worst:.1f}", str(bic), worst <= bic)
        gaps = pd.concat(map(shortfalls, runs))
        figure = f"median {gaps.median():.1f}, at most {gaps.max():.1f}"
        print(f"       ℓ of the grid's cells, sketches too, short of the best known: {figure}")
    run = fit("batse", "--effort", "thorough")
    print(f"       thorough, seed 0: {run.time}, BIC {run.result['model']['bic']:.1f}")
    worst = shortfalls(run).max()
    show("thorough, every cell, ℓ short of best known", f"{worst:.2f}", "10", worst <= 10)


def opening() -> None:
    """Each sketched cell of the grid, as someone would open it."""
    analysis, gaps, times = mixfad.analyse("batse"), [], []
    known = pd.read_csv(BEST_KNOWN).set_index(["groups", "factors"])["loglik"]
    for cell in analysis.cells:
        if cell.sketched:
            times.append(seconds(lambda key=cell.key: analysis.solution(key)))
            gaps.append(
                known[cell.groups, str(cell.factors)] - analysis.solution(cell.key).cell.loglik
            )
    print(f"       opening a sketch: median {np.median(times):.1f} s, at most {max(times):.1f} s")
    figure = f"median {np.median(gaps):.2f}, at most {max(gaps):.1f}"
    show("  its ℓ short of best known", figure, "median 0.5", np.median(gaps) <= 0.5)


def cores() -> None:
    values = mixfad.load_batse().to_numpy()
    alone, whole = np.zeros(3), np.zeros(3)
    for jobs in (1, 2, 1, 2):
        context = Context(Threads(jobs))
        alone[jobs] += seconds(lambda c=context: search(Observations(values), Recipe(), c))
        whole[jobs] += fit("batse", "--jobs", jobs).seconds
    for what, times in (("the search", alone), ("whole command", whole)):
        ratio = times[1] / times[2]
        show(f"two cores against one, {what}", f"{ratio:.2f} ×", "1.8 ×", ratio >= 1.8)


def first_compile() -> None:
    command = [sys.executable, "-c", "from mixfad.engine.batch import warm_up; warm_up()"]
    with tempfile.TemporaryDirectory() as folder:
        for what, limit in (("first compile", 20), ("loading it afterwards", 2)):
            began = time.perf_counter()
            subprocess.run(command, env=os.environ | {"MIXFAD_ENGINE_CACHE": folder}, check=True)
            taken = time.perf_counter() - began
            show(what, f"{taken:.1f} s", f"{limit} s", taken < limit)
