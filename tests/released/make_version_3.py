"""Writes version_3/, which only release 0.2.0 may do. All the catalogues are simulated.

From the repository's root: python -m tests.released.make_version_3
"""

import json

import numpy as np
import pandas as pd

import mixfad
from tests.released.opening_3 import KEPT_3, contents_3


def cluster(rng):
    """A compact kind, with a border of its own, and a few labels."""
    members = 0.5 + rng.normal(0, 0.04, (50, 2)) * rng.lognormal(0, 0.5, (50, 1))
    frame = pd.DataFrame(np.r_[members, rng.standard_t(6, (250, 2))], columns=["pmra", "pmdec"])
    classes = pd.Series(np.where(np.arange(300) < 50, "member", "field"))
    return frame.round(4).assign(sort=classes.where(np.arange(300) % 6 == 0))


def recorded(rng):
    """An angle that wraps, zeros under a logarithm, whole numbers and copies of a row."""
    far = np.arange(120) % 3 == 0
    table = {
        "angle": rng.normal(0, 15, 120).round(2) % 360,
        "mass": (10 ** rng.normal(3 * far, 0.4)).round(3) * (np.arange(120) != 4),
        "score": rng.normal(10 + 4 * far, 1.2).round(),
    }
    return pd.DataFrame(table).iloc[[*range(120), 7, 7, 7]]


def spectra(rng):
    axis, banded = np.arange(400, 720, 5), np.arange(45) % 3 == 0
    curves = 1 - 0.4 * np.outer(banded, np.exp(-(((axis - 600) / 30) ** 2)))
    curves += np.outer(rng.normal(0, 0.1, 45), axis - 560) / 160
    curves = (curves + rng.normal(0, 0.02, curves.shape)) * rng.uniform(1, 3, (45, 1))
    return pd.DataFrame(curves.round(3), columns=[f"flux_{x}" for x in axis])


SAMPLES = {
    "cluster": (cluster, {"learn": "sort"}),
    "recorded": (recorded, {"columns": "angle,mass,score", "kinds": 3}),
    "spectra": (spectra, {"normalise": "mean", "factors": "0", "common": 2}),
}

if __name__ == "__main__":
    (KEPT_3 / "expected").mkdir(parents=True)
    for seed, (name, (make, settings)) in enumerate(SAMPLES.items()):
        frame, folder = make(np.random.default_rng(seed)), KEPT_3 / "results" / name
        options = {"groups": "1-3", "effort": "quick", "sharing": "none"} | settings
        mixfad.analyse(frame.reset_index(drop=True), **options).save(folder)
        (folder / "report.html").unlink()
        document = contents_3(mixfad.Analysis.load(folder))
        (KEPT_3 / "expected" / f"{name}.json").write_text(json.dumps(document) + "\n")
