"""All that is known of the rows, as one value, so that no caller can forget a part."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mixfad.arrays import Bools, Floats, Ints

UPPER_LIMIT, LOWER_LIMIT = -1, 1


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats
    """n × p, NaN in the gaps. Where only a limit is known, it stands here."""
    errors: Floats | None = None
    """n × p, 1σ, where they are modelled."""
    correlations: Floats | None = None
    """n × p × p, between the errors of a row."""
    limits: Ints | None = None
    """n × p: −1 where the object lies below the value, 1 where above, and 0 elsewhere."""
    weights: Floats | None = None
    """n, above 0, from `as_counts`."""
    selection: Floats | None = None
    """2 × p, the ends of the box outside which no row was seen; infinite where it is open."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        """A subset or a resample."""
        parts = {name: x[rows] for name, x in self._arrays().items() if name != "selection"}
        return replace(self, **parts)

    def with_columns(self, columns: Ints) -> Self:
        parts = {name: x[:, columns] for name, x in self._arrays().items() if x.ndim > 1}
        if self.correlations is not None:
            parts["correlations"] = parts["correlations"][:, :, columns]
        return replace(self, **{name: np.ascontiguousarray(x) for name, x in parts.items()})

    def followed_by(self, more: Self) -> Self:
        """With more rows that were observed in the same way."""
        own = {name: x for name, x in self._arrays().items() if name != "selection"}
        return replace(self, **{k: np.concatenate([x, getattr(more, k)]) for k, x in own.items()})

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.values.shape[1]

    @cached_property
    def size(self) -> float:
        """The objects that the rows count as."""
        return len(self) if self.weights is None else float(self.weights.sum())

    @property
    def counted_shape(self) -> tuple[float, int]:
        """The n and p of BIC."""
        return self.size, self.values.shape[1]

    @property
    def gaps(self) -> Bools:
        return np.isnan(self.values)

    @property
    def measured(self) -> Bools:
        """The entries that are neither gaps nor limits."""
        return ~self.gaps if self.limits is None else ~self.gaps & (self.limits == 0)

    @property
    def noise(self) -> Floats | float:
        """The variance that measuring adds to each value."""
        return 0.0 if self.errors is None else self.errors**2

    @property
    def shared_noise(self) -> Floats | None:
        """n × p × p, the covariances between a row's errors, with zeros on the diagonal."""
        if self.errors is None or self.correlations is None:
            return None
        errors = np.where(self.gaps, 0.0, self.errors)
        between = self.correlations * (1 - np.eye(errors.shape[1]))
        return between * errors[:, :, None] * errors[:, None, :]

    def total(self, terms: Floats | Bools) -> Floats:
        """The sum over the rows of `terms` (n × …), each row counted by its weight."""
        return terms.sum(axis=0) if self.weights is None else self.weights @ terms

    def repeated(self, most: int) -> Self:
        """Each row as often as its weight says, or in that proportion if they would pass `most`."""
        if self.weights is None:
            return self
        count = min(max(1, round(self.size)), most)
        marks = (np.arange(count) + 0.5) * self.size / count
        return replace(self[np.searchsorted(np.cumsum(self.weights), marks)], weights=None)

    def standardised(self, centre: Floats, scale: Floats) -> Self:
        values = np.ascontiguousarray(self.values - centre)
        values /= scale
        errors = None if self.errors is None else self.errors / scale
        selection = None if self.selection is None else (self.selection - centre) / scale
        return replace(self, values=values, errors=errors, selection=selection)

    @cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256()
        for name, array in self._arrays().items():
            digest.update(f"{name} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.digest()

    def _arrays(self) -> dict[str, Any]:
        return {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}


def impossible_correlations(correlations: Floats) -> Bools:
    """Which matrices (n × p × p) are not positive semi-definite, beyond single precision."""
    return np.linalg.eigvalsh(correlations)[:, 0] < -1e-6


def are_whole(weights: Floats) -> bool:
    """Floats past 2⁵³ are all whole, and count nothing."""
    return bool((weights == np.rint(weights)).all() and weights.sum() < 2.0**53)


def as_counts(weights: Floats) -> Floats:
    """Whole numbers count objects. Others are scaled to sum to Kish's size, (Σw)² / Σw²."""
    if are_whole(weights):
        return weights
    relative = weights / weights.max()
    return relative * relative.sum() / (relative @ relative)
