"""The commands beside `fit`: a large join, the zip for a paper, and what would be missed."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import mixfad
from benchmarks.measure import in_units, run, show
from tests.engine.samples import draw, touching_groups


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        joins(folder)
        mixfad.analyse(draw(touching_groups(5, 9, 4), 20_000)[0]).save(folder / "tall")
        taken, peak = run("export", folder / "tall", "--paper", "--out", folder / "paper.zip")
        show("the zip of 20,000 × 9", f"{in_units(taken)}, {peak:.2f} GB", "0.6 GB", peak < 0.6)
        mixfad.analyse("batse").save(folder / "batse")
        taken, _ = run("sensitivity", folder / "batse")
        show("sensitivity on BATSE", in_units(taken), "60 s", taken < 60)


def joins(folder: Path, n: int = 1_000_000) -> None:
    rng = np.random.default_rng(0)
    sky = {"ra": rng.uniform(0, 360, n), "dec": np.degrees(np.arcsin(rng.uniform(-1, 1, n)))}
    left = pd.DataFrame(sky | {"name": np.char.mod("HD %07d", np.arange(n)), "x": rng.random(n)})
    right = left.sample(frac=1, random_state=0).assign(name=lambda x: x["name"].str.lower())
    paths = [folder / f"{name}.parquet" for name in ("left", "right", "both")]
    for table, path in zip((left, right), paths, strict=False):
        table.to_parquet(path, index=False)
    for rule in (("--on", "name=name"), ("--within", "1")):
        taken, peak = run("join", *paths[:2], *rule, "--out", paths[2])
        figure, is_met = f"{in_units(taken)}, {peak:.2f} GB", taken < 30 and peak < 2
        show(f"a million rows joined {rule[0]}", figure, "30 s, 2 GB", is_met)
