"""What is fitted, how many parameters it has, and its BIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Factors = int | Literal["full"] | tuple[int, ...]
"""One q for all groups, unrestricted covariances, or a q for each group."""
Family = Literal["gaussian", "t"]

LEAST_ROWS = 5
"""No group may hold fewer rows."""


@dataclass(frozen=True)
class ModelSpec:
    groups: int
    factors: Factors
    family: Family = "gaussian"

    @property
    def is_full(self) -> bool:
        return self.factors == "full"

    @property
    def student(self) -> bool:
        return self.family == "t"

    @property
    def key(self) -> str:
        """Names the model in a URL or a file name: "5-4", "5-full" or "3-1.2.4"."""
        counts = self.factors if isinstance(self.factors, tuple) else (self.factors,)
        return f"{self.groups}-{'.'.join(map(str, counts))}"

    @property
    def label(self) -> str:
        return f"K = {self.groups}, {'full covariances' if self.is_full else f'q = {self.factors}'}"

    def factor_counts(self, p: int) -> tuple[int, ...]:
        """Each group's q. Unrestricted covariances are p factors; `factors_of` is the inverse."""
        if isinstance(self.factors, tuple):
            return self.factors
        return (p if self.factors == "full" else self.factors,) * self.groups

    def n_parameters(self, p: int) -> int:
        """ν, the free parameters."""
        unrestricted = p * (p + 1) // 2
        spread = sum(min(p + p * q - q * (q - 1) // 2, unrestricted) for q in self.factor_counts(p))
        return self.groups - 1 + self.groups * (p + self.student) + spread

    def bic(self, loglik: float, n: int, p: int) -> float:
        """−2ℓ + ν log n. Smaller is better."""
        return float(-2 * loglik + self.n_parameters(p) * math.log(n))


def factors_of(counts: Sequence[int], p: int) -> Factors:
    if len(set(counts)) > 1:
        return tuple(map(int, counts))
    return "full" if counts[0] == p else int(counts[0])


def rows_needed(counts: Any, p: int) -> Any:
    """The effective rows below which groups with these factor counts are degenerate."""
    return np.maximum(LEAST_ROWS, 2 * np.minimum(np.add(counts, 1), p))


def largest_factor_count(n: int, p: int) -> int:
    """The largest q with q < min(n, p) and (p − q)² > p + q; 0 is always allowed."""
    return max((q for q in range(min(n, p)) if (p - q) ** 2 > p + q), default=0)
