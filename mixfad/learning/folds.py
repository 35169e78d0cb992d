"""The folds of the cross-validation."""

import numpy as np

from mixfad.arrays import Ints

FOLDS = 5


def assign_folds(classes: Ints, objects: Ints, seed: int) -> Ints:
    """A fold for each row, with each class spread evenly over them.

    Rows that share a number in `objects` share a fold, so that none is scored by its own copy.
    """
    _, first, of_row = np.unique(objects, return_index=True, return_inverse=True)
    shuffled = np.random.default_rng(seed).permutation(len(first))
    folds = np.empty(len(first), dtype=int)
    folds[np.lexsort((shuffled, classes[first]))] = np.arange(len(first)) % FOLDS
    return folds[of_row]
