"""Data and models whose truth is known, and values from other software."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from mixfad.model.mixture import Mixture

GRID_ONLY = {"sharing": "none", "background": "none"}
"""Options that keep a search to the paper's models."""


def reference_cases(name):
    return json.loads((Path(__file__).parent / "reference" / f"{name}.json").read_text())["cases"]


def planted_mixture(centres, n_columns=6, n_factors=1, seed=0, dof=None):
    """Groups of equal weight and about unit spread, at `centres` along the diagonal."""
    rng = np.random.default_rng(seed)
    k = len(centres)
    return Mixture(
        np.full(k, 1 / k),
        np.outer(centres, np.ones(n_columns)),
        rng.choice([-1, 1], (k, n_columns, n_factors)) * rng.uniform(0.6, 0.9, (k, n_columns, 1)),
        rng.uniform(0.2, 0.4, (k, n_columns)),
        dof=None if dof is None else np.full(k, float(dof)),
    )


def planted_frame(mixture, rows_each, seed=0):
    """Columns x1, x2, ... and each row's true group, from 0."""
    rng = np.random.default_rng(seed)
    groups = range(mixture.n_groups)
    values = np.vstack([mixture.sample_group(k, rows_each, rng) for k in groups])
    names = [f"x{j + 1}" for j in range(mixture.n_columns)]
    return pd.DataFrame(values, columns=names), np.repeat(groups, rows_each)


def on_a_line(centres, weights=None):
    """Unit Gaussians in one column."""
    k = len(centres)
    weights = np.full(k, 1 / k) if weights is None else np.array(weights)
    return Mixture(weights, np.array(centres, float)[:, None], unrestricted=np.ones((k, 1, 1)))
