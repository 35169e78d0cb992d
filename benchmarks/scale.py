"""Planted tall and wide catalogues, through the whole command."""

import tempfile
from pathlib import Path

import pandas as pd
from sklearn.metrics import adjusted_rand_score

from benchmarks.measure import fit_grid, in_units, show, unit
from tests.engine.samples import draw, random_mixture


def main() -> None:
    unit()
    tenth = planted(100_000, 9, 5, 4)
    ratio = planted(1_000_000, 9, 5, 4) / tenth
    show("ten times the rows", f"{ratio:.1f} × the time", "12 ×", ratio <= 12)
    planted(500, 5_000, 3, 5)


def planted(n: int, p: int, k: int, q: int) -> float:
    values, truth = draw(random_mixture(k, p, q), n)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "planted.csv"
        table = pd.DataFrame(values, columns=[f"x{j + 1}" for j in range(p)])
        table.to_csv(path, index=False, float_format="%.7g")
        run = fit_grid(path, "--groups", k, "--factors", q, "--log10", "none")
    name, agreement = f"{n:,} × {p:,}", adjusted_rand_score(truth, run.groups)
    show(name, in_units(run.seconds), "30,000 U", run.seconds <= 30_000 * unit())
    show("  peak memory", f"{run.gigabytes:.2f} GB", "1 GB", run.gigabytes <= 1)
    show("  adjusted Rand index", f"{agreement:.4f}", "0.99", agreement >= 0.99)
    return run.seconds
