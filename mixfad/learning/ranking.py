"""Columns, in the order of what each adds to telling the classes apart.

This is forward selection. A set of columns is judged by the cross-validated log loss of a quadratic
discriminant on their normal scores, so no column's scale or tail matters.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import logsumexp, ndtri

from mixfad.arrays import Floats, Ints
from mixfad.learning.folds import assign_folds

MOST_CHOSEN = 8
_MOST_ROWS = 2000
_MOST_CANDIDATES = 200
_PRIOR_ROWS = 5
"""A class's covariance is drawn towards the pooled one as if by this many rows, and that towards
the identity as if by one."""
_LEAST_GAIN = 0.01
"""A column is worth adding if it removes this share of the doubt that there was with no column."""


@dataclass(frozen=True)
class RankedColumn:
    index: int
    alone: float
    """Balanced accuracy with this column alone."""
    gain: float
    """The share of the first log loss that it removes, given the chosen columns above it."""
    together: float | None
    """Balanced accuracy with it and all above it; None for a column that was not chosen."""


def rank_columns(values: Floats, classes: Ints, seed: int) -> list[RankedColumn]:
    """`values` are of the labelled rows. The chosen columns come first, and then the others."""
    rng = np.random.default_rng(seed)
    share = _MOST_ROWS // (classes.max() + 1)
    each = (np.flatnonzero(classes == c) for c in range(classes.max() + 1))
    rows = np.concatenate([rng.permutation(own)[:share] for own in each])
    scores, classes = _normal_scores(values[rows], rng), classes[rows]
    folds = assign_folds(classes, np.arange(len(rows)), seed)

    blocks = np.array_split(np.arange(scores.shape[1]), 1 + scores.shape[1] // _MOST_CANDIDATES)
    singly = [_with_each(scores[:, block], [], classes, folds) for block in blocks]
    losses, alone = map(np.concatenate, zip(*singly, strict=True))
    candidates = np.argsort(losses, kind="stable")[:_MOST_CANDIDATES]
    scores, alone = scores[:, candidates], alone[candidates]

    chosen: list[int] = []
    ranked: list[RankedColumn] = []
    loss = first_loss = np.log(classes.max() + 1)
    while True:
        losses, accuracies = _with_each(scores, chosen, classes, folds)
        gains = (loss - losses) / first_loss
        rest = [j for j in np.argsort(losses, kind="stable") if j not in chosen]
        if not rest or len(chosen) == MOST_CHOSEN or (chosen and gains[rest[0]] < _LEAST_GAIN):
            return ranked + [RankedColumn(candidates[j], alone[j], gains[j], None) for j in rest]
        best = rest[0]
        ranked.append(RankedColumn(candidates[best], alone[best], gains[best], accuracies[best]))
        chosen.append(best)
        loss = losses[best]


def _normal_scores(values: Floats, rng: np.random.Generator) -> Floats:
    """A gap gets a random score, so that being unmeasured says nothing of the class."""
    frame = pd.DataFrame(values)
    scores = ndtri(((frame.rank() - 0.5) / frame.count()).to_numpy())
    return np.where(np.isnan(scores), rng.standard_normal(scores.shape), scores)


def _with_each(
    scores: Floats, chosen: list[int], classes: Ints, folds: Ints
) -> tuple[Floats, Floats]:
    """Held-out log loss and accuracy, with classes counted alike, as each column joins `chosen`."""
    counts = np.bincount(classes)
    weights = 1 / (counts[classes] * len(counts))
    losses, accuracies = np.zeros((2, scores.shape[1]))
    for fold in np.unique(folds):
        test = folds == fold
        densities = _log_densities(scores[~test], classes[~test], len(counts), scores[test], chosen)
        own = densities[classes[test], np.arange(test.sum())] - logsumexp(densities, axis=0)
        # The floor keeps one mislabelled row from deciding the order.
        losses -= weights[test] @ np.log(0.99 * np.exp(own) + 0.01 / len(counts))
        accuracies += weights[test] @ (densities.argmax(axis=0) == classes[test, None])
    return losses, accuracies


def _log_densities(
    train: Floats, classes: Ints, count: int, test: Floats, chosen: list[int]
) -> Floats:
    """Classes × test rows × columns: the density of `chosen`, times each column's given them."""
    sizes = np.bincount(classes, minlength=count)
    means = np.eye(count)[classes].T @ train / np.maximum(sizes, 1)[:, None]
    centred = train - means[classes]
    identity = np.arange(train.shape[1]) == np.array(chosen, dtype=int)[:, None]
    pooled_variances = ((centred**2).sum(axis=0) + 1) / (len(train) + 1)
    pooled_cross = (centred[:, chosen].T @ centred + identity) / (len(train) + 1)
    densities = np.empty((count, *test.shape))
    for c, size in enumerate(sizes):
        own, residuals = centred[classes == c], test - means[c]
        variances = ((own**2).sum(axis=0) + _PRIOR_ROWS * pooled_variances) / (size + _PRIOR_ROWS)
        cross = (own[:, chosen].T @ own + _PRIOR_ROWS * pooled_cross) / (size + _PRIOR_ROWS)
        root = np.linalg.cholesky(cross[:, chosen])
        white, slopes = np.linalg.solve(root, residuals[:, chosen].T), np.linalg.solve(root, cross)
        left = np.maximum(variances - (slopes**2).sum(axis=0), 1e-9)
        given = -0.5 * (white**2).sum(axis=0) - np.log(np.diag(root)).sum()
        added = -0.5 * ((residuals - white.T @ slopes) ** 2 / left + np.log(left))
        densities[c] = given[:, None] + added
    return densities
