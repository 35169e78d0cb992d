"""The whole default command on planted catalogues of every shape.

If MIXFAD_EARLIER names the `mixfad` command of another release, that is timed too.
"""

import os
import tempfile
from pathlib import Path

import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.measure import Command, fit, show, unit
from tests.engine.samples import draw, touching_groups

# Rows, columns, groups and factors: the most U.
_TARGETS = {
    (200, 27, 3, 2): 4_000,
    (5_000, 20, 4, 3): 9_000,
    (2_000, 50, 4, 3): 15_000,
    (20_000, 6, 15, 2): 20_000,
    (100_000, 9, 5, 4): 10_000,
    (1_000_000, 9, 5, 4): 25_000,
    (500, 5_000, 3, 4): 25_000,
}


def main() -> None:
    unit()
    runs = {}
    for shape, limit in _TARGETS.items():
        run, agreement = planted(*shape)
        runs[shape[0]] = run
        figure = f"{run.time}, model {run.result['model']['key']}"
        show(f"{shape[0]:,} × {shape[1]:,}", figure, f"{limit:,} U", run.units <= limit)
        show("  peak memory", f"{run.gigabytes:.2f} GB", "1 GB", run.gigabytes <= 1)
        show("  adjusted Rand index", f"{agreement:.4f}", "0.95", agreement > 0.95)
        if earlier := os.environ.get("MIXFAD_EARLIER"):
            before = planted(*shape, program=earlier)[0]
            ratios = run.seconds / before.seconds, run.gigabytes / before.gigabytes
            figure = "{:.2f} × the time, {:.2f} × the memory".format(*ratios)
            show("  against the earlier release", figure, "1 ×", max(ratios) <= 1)
    tenth, whole = runs[100_000], runs[1_000_000]
    for what, ratio in (
        ("time", whole.seconds / tenth.seconds),
        ("memory", whole.gigabytes / tenth.gigabytes),
    ):
        show(f"ten times the rows, {what}", f"{ratio:.1f} ×", "10 ×", ratio <= 10)
    times = {p: planted(2_000, p, 4, 3)[0].seconds for p in (60, 61, 100)}
    figure = ", ".join(f"{taken:.1f} s at {p}" for p, taken in times.items())
    show("2,000 rows, by columns", figure, "1.5 ×", 1 / 1.5 <= times[60] / times[61] <= 1.5)


def planted(n: int, p: int, k: int, q: int, program: str | None = None) -> tuple[Command, float]:
    """The run, and its groups' agreement with the planted ones."""
    values, truth = draw(touching_groups(k, p, q), n)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "planted.csv"
        table = pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(p)])
        table.to_csv(path, index=False, float_format="%.7g")
        run = fit(path, program=program)
    return run, adjusted_rand_score(truth, run.groups)
