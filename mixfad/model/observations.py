"""All that is known of the rows, as one value, so that no caller can forget a part."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from mixfad.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Observations:
    values: Floats
    """n × p, NaN in the gaps."""
    errors: Floats | None = None
    """n × p, 1σ, where they are modelled."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: Ints | Bools | slice) -> Self:
        """A subset or a resample."""
        return replace(self, **{name: array[rows] for name, array in self._arrays().items()})

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.values), self.values.shape[1]

    @property
    def gaps(self) -> Bools:
        return np.isnan(self.values)

    @property
    def noise(self) -> Floats | float:
        """The variance that measuring adds to each value."""
        return 0.0 if self.errors is None else self.errors**2

    def standardised(self, centre: Floats, scale: Floats) -> Self:
        values = np.ascontiguousarray(self.values - centre)
        values /= scale
        errors = None if self.errors is None else self.errors / scale
        return replace(self, values=values, errors=errors)

    @cached_property
    def digest(self) -> bytes:
        digest = hashlib.sha256()
        for name, array in self._arrays().items():
            digest.update(f"{name} {array.shape}".encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.digest()

    def _arrays(self) -> dict[str, Floats]:
        return {name: x for name, x in vars(self).items() if isinstance(x, np.ndarray)}
