"""Planted groups in 100 to 5,000 columns, and the time and memory for many spectra."""

import tempfile
from pathlib import Path

import numpy as np
from astropy.table import Table
from sklearn.metrics import adjusted_rand_score

import mixfad
from benchmarks import populations
from benchmarks.measure import fit, show

# Seeds below 100 were seen while the rule was made.
_SEEDS = range(100, 120)


def main() -> None:
    for name, counts, target in ("one population", [1], 0.97), ("planted groups", [2, 3, 4], 0.95):
        right = [_is_right(counts[seed % len(counts)], seed) for seed in _SEEDS]
        show(name, f"{sum(right)} of {len(right)}", f"{target:.0%}", np.mean(right) >= target)
    with tempfile.TemporaryDirectory() as folder:
        spectra(10_000, 1000).write(path := Path(folder, "spectra.fits"))
        done = fit(path, "--errors", "model", "--missing", "model")
    figure = f"{done.seconds:.0f} s, {done.gigabytes:.2f} GB, {done.result['kinds']['count']} kinds"
    is_met = done.seconds < 90 and done.gigabytes < 1.5
    show("10,000 spectra with errors and gaps", figure, "90 s, 1.5 GB, 3 kinds", is_met)


def _is_right(groups: int, seed: int) -> bool:
    values, classes = populations.wide(groups, seed)
    kinds = mixfad.analyse(values).kinds
    if not (right := kinds.count == groups and adjusted_rand_score(classes, kinds.labels) > 0.9):
        print(f"       {groups} groups, seed {seed}, {values.shape}: {kinds!r}", flush=True)
    return right


def spectra(n: int, p: int) -> Table:
    """Three kinds, each with a line of its own. Continua vary, and 5% of the values are gaps."""
    rng, axis = np.random.default_rng(0), np.linspace(0, 1, p)
    lines = np.exp(-0.5 * ((axis - np.c_[[0.22, 0.47, 0.64]]) / 0.006) ** 2)
    continua = 1 + rng.normal(0, 0.05, (n, 4)) @ np.cos(np.pi * np.outer(range(4), axis))
    errors = np.exp(rng.normal(-2.5, 0.4, (n, 1))) * rng.uniform(0.8, 1.2, (n, p))
    flux = continua + 0.25 * lines[rng.integers(3, size=n)] + errors * rng.normal(size=(n, p))
    flux[rng.random((n, p)) < 0.05] = np.nan
    return Table({"flux": flux.astype("f4"), "flux_err": errors.astype("f4")})
