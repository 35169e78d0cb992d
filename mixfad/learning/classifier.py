"""The classifier: three experts, whose probabilities are multiplied with fitted exponents.

Labels spread through the fits do most when labels are few. Randomised trees take over where many
labels show that a class cuts through a group. A logistic regression helps on wide data.
"""

import warnings
from typing import Any

import numpy as np
from scipy.special import softmax

from mixfad.arrays import Floats, Ints
from mixfad.learning.ensemble import Rows
from mixfad.learning.folds import assign_folds
from mixfad.learning.spreading import Spreading

_EXPONENTS = np.array([0.8, 0.35, 0.2])
"""Of the spread labels, the trees and the regression, before the labels say otherwise."""
_EXPONENT_PRECISION = 10
_FLOOR = 0.02
"""Shared among the classes and added to each expert's probabilities, so that none has a veto."""
_TREES, _TREES_IN_A_FOLD = 80, 20
_MOST_TRAINING_ROWS, _LEAST_OF_A_CLASS = 10_000, 200
_BLOCK_ROWS = 50_000


class Classifier:
    """`rows` are the labelled rows. Those with one number in `objects` are held out together."""

    def __init__(self, rows: Rows, classes: Ints, objects: Ints, seed: int) -> None:
        self._count = int(classes.max()) + 1
        used = _training_rows(classes, seed)
        folds = assign_folds(classes[used], objects[used], seed)
        opinions = np.zeros((len(_EXPONENTS), len(used), self._count))
        for fold in np.unique(folds):
            if len(rest := used[folds != fold]):
                experts = _Experts(rows[rest], classes[rest], self._count, _TREES_IN_A_FOLD, seed)
                opinions[:, folds == fold] = experts.opinions(rows[used[folds == fold]])
        self._experts = _Experts(rows[used], classes[used], self._count, _TREES, seed)
        self.exponents = _fit_exponents(opinions, classes[used])

        self.held_out = np.empty((len(rows), self._count))
        """Each labelled row's probabilities, from experts and exponents fitted without it."""
        for fold in np.unique(folds):
            exponents = _fit_exponents(opinions[:, folds != fold], classes[used[folds != fold]])
            self.held_out[used[folds == fold]] = _pooled(exponents, opinions[:, folds == fold])
        unused = np.setdiff1d(np.arange(len(rows)), used)
        self.held_out[unused] = self.probabilities(rows[unused])

    def probabilities(self, rows: Rows) -> Floats:
        result = np.empty((len(rows), self._count))
        for start in range(0, len(rows), _BLOCK_ROWS):
            block = slice(start, start + _BLOCK_ROWS)
            result[block] = _pooled(self.exponents, self._experts.opinions(rows[block]))
        return result


class _Experts:
    def __init__(self, rows: Rows, classes: Ints, count: int, trees: int, seed: int) -> None:
        # scikit-learn takes a second to import, which a run with no labels need not wait for.
        from sklearn.ensemble import ExtraTreesClassifier
        from sklearn.linear_model import LogisticRegression

        self._count, self._spreading = count, Spreading(rows, classes, count)
        self._present, p = np.unique(classes), rows.features.shape[1]
        tried = max(int(np.sqrt(p)), min(p, 3))
        self._models: list[Any] = []
        if len(self._present) > 1:
            forest = ExtraTreesClassifier(trees, max_features=tried, random_state=seed)
            # A regression that stops short is still an opinion, and its exponent judges it.
            with warnings.catch_warnings(action="ignore"):
                self._models = [
                    model.fit(rows.features, classes)
                    for model in (forest, LogisticRegression(max_iter=60))
                ]

    def opinions(self, rows: Rows) -> Floats:
        """Experts × rows × classes, the logarithms of their probabilities."""
        chances = np.zeros((len(_EXPONENTS), len(rows), self._count))
        chances[0] = self._spreading.probabilities(rows)
        for own, model in zip(chances[1:], self._models, strict=False):
            own[:, self._present] = model.predict_proba(rows.features)
        opinions = np.log(chances + _FLOOR / self._count)
        # The mixtures allow for gaps, limits and errors. The others take every value as exact.
        opinions[1:] *= rows.reliability[:, None]
        return opinions


def _pooled(exponents: Floats, opinions: Floats) -> Floats:
    return softmax(np.tensordot(exponents, opinions, 1), axis=1)


def _fit_exponents(opinions: Floats, classes: Ints) -> Floats:
    """Those under which the held-out labels are likeliest. This also calibrates the product."""
    from scipy.optimize import minimize

    # The only labelled row of a class cannot be predicted without itself, and so tells nothing.
    telling = np.bincount(classes)[classes] > 1
    opinions, members = opinions[:, telling], np.eye(opinions.shape[2])[classes[telling]]

    def loss(exponents: Floats) -> tuple[float, Floats]:
        chances, away = _pooled(exponents, opinions), exponents - _EXPONENTS
        value = -np.log((chances * members).sum(axis=1) + 1e-300).sum()
        slope = (opinions * (chances - members)).sum(axis=(1, 2))
        return value + _EXPONENT_PRECISION * away @ away / 2, slope + _EXPONENT_PRECISION * away

    bounds = [(0, None)] * len(_EXPONENTS)
    return minimize(loss, _EXPONENTS, jac=True, bounds=bounds, method="L-BFGS-B").x


def _training_rows(classes: Ints, seed: int) -> Ints:
    """All the labelled rows, or a sample of many that leaves a small class whole."""
    share, rng = _MOST_TRAINING_ROWS / len(classes), np.random.default_rng(seed)
    each = (np.flatnonzero(classes == c) for c in np.unique(classes))
    kept = [rng.permutation(x)[: max(_LEAST_OF_A_CLASS, round(share * len(x)))] for x in each]
    return np.sort(np.concatenate(kept))
