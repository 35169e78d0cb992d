"""How well classes are told apart, from predictions for labelled rows that were held out."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mixfad.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Scores:
    truth: Ints
    """The class of each labelled row."""
    held_out: Floats
    """Labelled rows × classes: probabilities from classifiers that had not seen the row's label."""

    @cached_property
    def table(self) -> Ints:
        """The confusion matrix, with the taught class down and the predicted one across."""
        count = self.held_out.shape[1]
        cells = self.truth * count + self.held_out.argmax(axis=1)
        return np.bincount(cells, minlength=count**2).reshape(count, count)

    @property
    def completeness(self) -> Floats:
        """The share of each class's labelled rows that are predicted to be in it (recall)."""
        return _share(np.diag(self.table), self.table.sum(axis=1))

    @property
    def purity(self) -> Floats:
        """The share of the rows predicted to be in each class that are (precision); NaN of none."""
        return _share(np.diag(self.table), self.table.sum(axis=0))

    @property
    def balanced_accuracy(self) -> float:
        return float(self.completeness.mean())

    def above(self, index: int, cuts: Floats) -> tuple[Ints, Ints]:
        """For each cut, the rows with at least that probability of a class: all, and its own."""
        chances = self.held_out[:, index]
        every, own = np.sort(chances), np.sort(chances[self.truth == index])
        return len(every) - np.searchsorted(every, cuts), len(own) - np.searchsorted(own, cuts)

    def curves(self, index: int, cuts: Floats) -> tuple[Floats, Floats]:
        """A class's completeness and purity among the rows at or above each cut."""
        chosen, right = self.above(index, cuts)
        return right / self.table[index].sum(), _share(right, chosen)


def wilson_interval(right: Ints, total: Ints) -> tuple[Floats, Floats]:
    """The 68% interval of a share (Wilson's score interval, z = 1). NaN where `total` is 0."""
    half = np.sqrt(_share(right * (total - right), total) + 0.25)
    return (right + 0.5 - half) / (total + 1), (right + 0.5 + half) / (total + 1)


def _share(part: Ints, whole: Ints) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)
