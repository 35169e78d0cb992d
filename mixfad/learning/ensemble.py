"""The best fits of a search, as soft partitions through which labels spread to other rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import softmax

from mixfad.arrays import Floats, Ints
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations

MOST_FITS = 24
_MOST_CELLS = 8_000_000
"""Rows times groups, over all the fits. A large table gets fewer fits."""
_SCALE_ROWS = 20_000
_MOST_DEVIATIONS = 10


@dataclass(frozen=True, eq=False)
class Rows:
    """Some rows, as the classifier sees them."""

    responsibilities: list[Floats]
    """For each fit, n × its groups. A background counts as one more group."""
    features: Floats
    """n × p, standardised, with each gap and limit at its expected value."""
    reliability: Floats
    """n, from 0 to 1: the share of the features' variance that is neither noise nor filled in."""

    def __len__(self) -> int:
        return len(self.features)

    def __getitem__(self, rows: Ints | slice) -> Self:
        parts = [shares[rows] for shares in self.responsibilities]
        return type(self)(parts, self.features[rows], self.reliability[rows])


@dataclass(frozen=True, eq=False)
class Ensemble:
    mixtures: list[Mixture]
    """The best first."""
    centre: Floats
    scale: Floats

    @classmethod
    def of(cls, mixtures: Sequence[Mixture], data: Observations) -> Self:
        """`data` are the rows that the mixtures were fitted to."""
        # One group tells no rows apart.
        mixtures = [mixture for mixture in mixtures if mixture.n_groups > 1] or mixtures
        # A row with gaps or errors needs a matrix of its own for each group.
        is_uneven = data.errors is not None or not data.measured.all()
        cells = len(data) * (data.shape[1] if is_uneven else 1)
        costs = cells * np.cumsum([mixture.n_groups for mixture in mixtures[:MOST_FITS]])
        kept = list(mixtures[: max(1, np.sum(costs <= _MOST_CELLS))])
        sample = kept[0].impute(data[:: 1 + len(data) // _SCALE_ROWS])
        scale = sample.std(axis=0)
        return cls(kept, sample.mean(axis=0), np.where(scale > 0, scale, 1))

    def rows(self, data: Observations) -> Rows:
        features = (self.mixtures[0].impute(data) - self.centre) / self.scale
        features = features.clip(-_MOST_DEVIATIONS, _MOST_DEVIATIONS).astype(np.float32)
        signal = np.where(data.measured, 1 / (1 + data.noise / self.scale**2), 0)
        shares = [_responsibilities(mixture, data) for mixture in self.mixtures]
        return Rows(shares, features, signal.mean(axis=1))


def _responsibilities(mixture: Mixture, data: Observations) -> Floats:
    joint = mixture.log_joint(data)
    if mixture.box is not None:
        joint = np.column_stack([joint, mixture.log_background(data)])
    return softmax(joint, axis=1).astype(np.float32)
