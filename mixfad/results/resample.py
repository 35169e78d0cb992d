"""One bootstrap resample: refit it, and match what it finds to the original fit."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

from mixfad.arrays import Floats, Ints
from mixfad.engine.search import refit
from mixfad.kinds.rule import find_kinds
from mixfad.merging import Join, Members, merge_groups
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations, are_whole
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from mixfad.results.partition import pooled_moments
from mixfad.results.stability import RECOVERED
from mixfad.version import __version__

_FRESH_STARTS = {"quick": 16, "standard": 128, "thorough": 512}
_SMALL = 2000
"""Past this many rows, a resample gets fewer fresh starts in proportion."""
_DRAWS = 10_000

Outcomes = NDArray[np.void]
"""A record for each resample."""


@dataclass(frozen=True, eq=False)
class Original:
    """What every resample reads."""

    data: Observations
    recipe: Recipe
    spec: ModelSpec
    mixture: Mixture
    labels: Ints
    nodes: list[Members]
    joins: list[Join]
    kinds: list[list[int]]
    kind_labels: Ints

    @cached_property
    def digest(self) -> bytes:
        """Of all that a resample depends on. Their number is left out, so more can be added."""
        settings = self.recipe.model_dump_json(exclude={"bootstrap"})
        parameters = b"".join(array.tobytes() for array in self.mixture.arrays().values())
        model = f"{__version__} {settings} {self.spec} {self.kinds}".encode() + parameters
        return hashlib.sha256(model + self.data.digest).digest()


@dataclass(frozen=True)
class Resample:
    seed: int
    index: int

    def rows(self, n_rows: int) -> Ints:
        return np.sort(np.random.default_rng([self.seed, self.index]).integers(n_rows, size=n_rows))

    def counts(self, data: Observations) -> Floats:
        """The objects that each row stands for in the resample. Whole weights are drawn singly."""
        if data.weights is not None and are_whole(data.weights):
            rng = np.random.default_rng([self.seed, self.index])
            return rng.multinomial(round(data.size), data.weights / data.size).astype(float)
        copies = np.bincount(self.rows(len(data)), minlength=len(data)).astype(float)
        return copies if data.weights is None else copies * data.weights

    def of(self, data: Observations) -> Observations:
        if data.weights is None:
            return data[self.rows(len(data))]
        counts = self.counts(data)
        return replace(data, weights=counts)[counts > 0]


def refit_resample(original: Original, resample: Resample) -> Outcomes:
    recipe = original.recipe.replace(seed=(resample.seed + resample.index + 1) % 2**32)
    fresh = math.ceil(_FRESH_STARTS[recipe.effort] * min(1, _SMALL / len(original.data)))
    data, start = resample.of(original.data), original.mixture
    cell = refit(data, recipe, original.spec, start=start, fresh_starts=fresh)
    outcome = match_groups(original, cell.mixture) | match_kinds(original, cell.mixture, data)
    layout = [(name, float, array.shape) for name, array in outcome.items()]
    return np.array([tuple(outcome.values())], dtype=layout)


def match_groups(original: Original, mixture: Mixture | None) -> dict[str, Floats]:
    """`jaccard`, `weight` and `means` for each node of the original tree; `recurs` for each join.

    Groups are compared as sets of the original rows, each labelled by both fits. A resample with
    too few distinct rows has no mixture, and recovers nothing.
    """
    count, n_columns = len(original.nodes), original.data.shape[1]
    if mixture is None:
        lost = {"weight": np.full(count, np.nan), "means": np.full((count, n_columns), np.nan)}
        return lost | {"jaccard": np.zeros(count), "recurs": np.zeros(len(original.joins))}
    k = mixture.n_groups
    labels = mixture.log_joint(original.data).argmax(axis=1)
    table = np.bincount(original.labels * k + labels, original.data.weights, k * k).reshape(k, k)
    merge = merge_groups(mixture, original.recipe.kappa, original.recipe.seed, _DRAWS)
    jaccard = _jaccard(table, original.nodes, merge.nodes)

    # Simple groups pair off one to one. A compound may match any group of the new tree.
    matches = jaccard.argmax(axis=1)
    matches[:k] = linear_sum_assignment(jaccard[:k, :k], maximize=True)[1]
    moments = [pooled_moments(mixture.take(np.array(merge.nodes[m]) - 1)) for m in matches]

    sides = [merge.nodes.index(side) for join in merge.joins for side in (join.left, join.right)]
    found = dict(zip(original.nodes, jaccard[:, sides] >= RECOVERED, strict=True))
    recurs = [
        (found[join.left].reshape(-1, 2) & found[join.right].reshape(-1, 2)[:, ::-1]).any()
        for join in original.joins
    ]
    return {
        "jaccard": jaccard[np.arange(count), matches],
        "weight": np.array([weight for weight, _, _ in moments]),
        "means": np.array([means for _, means, _ in moments]),
        "recurs": np.array(recurs, dtype=float),
    }


def match_kinds(
    original: Original, mixture: Mixture | None, resampled: Observations
) -> dict[str, Floats]:
    """The resample's number of kinds, and for each original kind what its best match is like."""
    count, n_columns = len(original.kinds), original.data.shape[1]
    found, jaccard = 0, np.zeros(count)
    weights, means = np.full(count, np.nan), np.full((count, n_columns), np.nan)
    if mixture is not None:
        tree, data = find_kinds(mixture, resampled), original.data
        found = tree.count
        if original.recipe.kinds != "auto":
            tree = tree.into(count)
        labels = tree.shares(mixture, data).argmax(axis=1)
        table = np.zeros((1 + count, 1 + tree.count))
        np.add.at(
            table, (original.kind_labels, labels), 1 if data.weights is None else data.weights
        )
        either = table.sum(axis=1, keepdims=True) + table.sum(axis=0) - table
        pairs = (table / np.maximum(either, 1))[1:, 1:]
        jaccard = pairs.max(axis=1)
        for i, match in enumerate(pairs.argmax(axis=1)):
            weights[i], means[i], _ = pooled_moments(mixture.take(np.array(tree.groups[match]) - 1))
    outcome = {"count": np.array(float(found)), "jaccard": jaccard, "weight": weights}
    return {f"kind_{name}": array for name, array in (outcome | {"means": means}).items()}


def _jaccard(table: Ints | Floats, ours: list[Members], theirs: list[Members]) -> Floats:
    """Between all pairs of nodes, from the cross-table of the simple groups."""
    numbers = np.arange(1, len(table) + 1)
    first, second = (np.array([np.isin(numbers, node) for node in x]) for x in (ours, theirs))
    both = first @ table @ second.T
    either = (first @ table.sum(axis=1))[:, None] + second @ table.sum(axis=0) - both
    return both / np.maximum(either, 1)
