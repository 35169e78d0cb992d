"""From the scale on which a column was fitted back to the units of the file."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from mixfad.arrays import Floats
from mixfad.model.transform import LINEAR, Transform
from mixfad.preparing.prepared import Prepared

_MOST_TICKS = 7


@dataclass(frozen=True)
class Units:
    transform: Transform = LINEAR
    origin: float = 0.0
    """For an angle, where the file's own turn starts: 0 or −180, say."""

    @classmethod
    def of(cls, prepared: Prepared, j: int) -> Self:
        transform = prepared.transforms[j]
        if transform.name != "wrap":
            return cls(transform)
        recorded = prepared.table[prepared.columns[j]].iloc[prepared.rows]
        return cls(transform, -(transform.size or 1) / 2 if recorded.min() < 0 else 0.0)

    @property
    def needs_ticks(self) -> bool:
        """Whether fitted values would mean nothing to a reader. Logarithms are familiar."""
        return self.transform.name not in ("none", "log10")

    def own(self, fitted: Any) -> Floats:
        return self.turned(self.transform.inverse(fitted))

    def turned(self, values: Floats) -> Floats:
        """Angles, brought into the turn that the file uses."""
        if self.transform.name != "wrap":
            return values
        return self.origin + (values - self.origin) % (self.transform.size or 1)

    def ticks(self, low: float, high: float) -> tuple[Floats, Floats]:
        """Round values in own units between two fitted values: their places, and themselves."""
        first, last = self.transform.inverse([low, high])
        values = _evenly_spaced(first, last)
        if self.transform.is_linear:
            return values, self.turned(values)
        size = self.transform.size or 1.0
        if self.transform.name == "logit":
            tails = size * 10.0 ** np.arange(-12, 0)
            uneven = np.r_[size / 2, tails[::-1], size - tails[::-1], 0.25 * size, 0.75 * size]
        else:
            powers = 10.0 ** (np.floor(np.log10(size)) + np.arange(20))
            uneven = np.r_[0, np.outer([1, -1, 3, -3], powers).ravel()]
        # The roundest come first, and a later one is taken only where there is room.
        kept: list[float] = []
        candidates = np.r_[uneven, values] if high - low > 2 else values
        for value, place in zip(candidates, self.transform.forward(candidates), strict=True):
            gaps = np.abs(self.transform.forward(kept) - place)
            if low <= place <= high and (gaps > (high - low) / (_MOST_TICKS + 2)).all():
                kept.append(value)
        return self.transform.forward(sorted(kept)), np.sort(kept)


def own_label(prepared: Prepared, j: int) -> str:
    """A column's name and unit, with no word of its transform."""
    return LINEAR.label(prepared.symbols[j], prepared.units[j])


def shown_label(prepared: Prepared, j: int) -> str:
    """Over numbers that are logarithms if the column's are, and otherwise in its own units."""
    return prepared.labels[j] if prepared.transforms[j].is_log else own_label(prepared, j)


def shown_moments(prepared: Prepared, means: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """The model's means and deviations (… × p) in the units of `shown_label`.

    Under asinh or logit they become the value at the mean, and half the span of mean ± SD.
    """
    means, deviations = means.astype(float), deviations.astype(float)
    for j in range(len(prepared.columns)):
        if (units := Units.of(prepared, j)).needs_ticks:
            middle, reach = means[..., j], deviations[..., j]
            low, high = units.transform.inverse([middle - reach, middle + reach])
            means[..., j], deviations[..., j] = units.own(middle), (high - low) / 2
    return means, deviations


def _evenly_spaced(low: float, high: float) -> Floats:
    least = (high - low) / _MOST_TICKS or 1.0
    power = 10 ** np.floor(np.log10(least))
    step = min(size * power for size in (1, 2, 5, 10) if size * power >= least)
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
