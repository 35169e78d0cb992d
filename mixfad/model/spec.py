"""What is fitted, how many parameters it has, and its BIC."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Factors = int | Literal["full"] | tuple[int, ...]
"""One q for all groups, unrestricted covariances, or a q for each group."""
Family = Literal["gaussian", "t"]
Sharing = Literal["none", "loadings", "uniquenesses", "covariance", "common", "common-covariance"]
"""In the last two, the groups lie in one space of common factors."""

LEAST_ROWS = 5
"""No group may hold fewer rows."""


@dataclass(frozen=True)
class ModelSpec:
    groups: int
    factors: Factors
    family: Family = "gaussian"
    sharing: Sharing = "none"
    """What all the groups have in common."""
    background: bool = False
    """Whether a flat density over the data's range takes the objects of no group."""

    @property
    def is_variant(self) -> bool:
        """The paper's model is none."""
        return self.sharing != "none" or self.background

    @property
    def is_common(self) -> bool:
        return self.sharing.startswith("common")

    @property
    def is_full(self) -> bool:
        return self.factors == "full"

    @property
    def student(self) -> bool:
        return self.family == "t"

    @property
    def key(self) -> str:
        """Names the model in a URL or a file name: "5-4", "3-1.2.4" or "5-full-background"."""
        counts = self.factors if isinstance(self.factors, tuple) else (self.factors,)
        parts = [str(self.groups), ".".join(map(str, counts))]
        if self.sharing != "none":
            parts.append(self.sharing)
        if self.background:
            parts.append("background")
        return "-".join(parts)

    @property
    def label(self) -> str:
        parts = [
            f"K = {self.groups}",
            "full covariances" if self.is_full else f"q = {self.factors}",
        ]
        if self.is_full and self.sharing == "covariance":
            parts[1] = "one shared full covariance"
        elif self.is_common:
            parts[1] += " in common" + ", shared covariance" * (self.sharing != "common")
        elif self.sharing != "none":
            parts.append(f"shared {self.sharing}")
        if self.background:
            parts.append("background")
        return ", ".join(parts)

    def factor_counts(self, p: int) -> tuple[int, ...]:
        """Each group's q. Unrestricted covariances are p factors; `factors_of` is the inverse."""
        if isinstance(self.factors, tuple):
            return self.factors
        return (p if self.factors == "full" else self.factors,) * self.groups

    def n_parameters(self, p: int) -> int:
        """ν, the free parameters. The background adds its weight; its box is not fitted."""
        if self.is_common:
            # μ, Ψ and A, and each group in the space, less the affine maps of the space.
            q, k = self.factor_counts(p)[0], self.groups
            spreads = (k if self.sharing == "common" else 1) * q * (q + 1) // 2
            return k - 1 + 2 * p + p * q + k * q + spreads - q * (q + 1)
        most = p * (p - 1) // 2
        loadings = [min(p * q - q * (q - 1) // 2, most) for q in self.factor_counts(p)]
        if self.sharing in ("loadings", "covariance"):
            loadings = loadings[:1]
        uniquenesses = p if self.sharing in ("uniquenesses", "covariance") else self.groups * p
        weights = self.groups - 1 + self.background
        return weights + self.groups * (p + self.student) + sum(loadings) + uniquenesses

    def bic(self, loglik: float, n: float, p: int) -> float:
        """−2ℓ + ν log n. Smaller is better."""
        return float(-2 * loglik + self.n_parameters(p) * math.log(n))


def factors_of(counts: Sequence[int], p: int) -> Factors:
    if len(set(counts)) > 1:
        return tuple(map(int, counts))
    return "full" if counts[0] == p else int(counts[0])


def rows_needed(counts: Any, p: int, sharing: Sharing = "none") -> Any:
    """The effective rows below which groups with these factor counts are degenerate."""
    for_covariance = 2 * np.minimum(np.add(counts, 1), p)
    return np.maximum(LEAST_ROWS, for_covariance * (not sharing.endswith("covariance")))


def largest_factor_count(n: int, p: int) -> int:
    """The largest q with q < min(n, p) and (p − q)² > p + q; 0 is always allowed."""
    return max((q for q in range(min(n, p)) if (p - q) ** 2 > p + q), default=0)
