"""Simulated catalogues whose number of kinds is known: single populations, and planted pairs."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from mixfad.arrays import Floats, Ints

ROWS = (200, 500, 1000, 2000, 5000, 20_000)
COLUMNS = (2, 3, 4, 6, 9, 12, 20)
_MOST_CELLS = 60_000


def _correlated(rng: Generator, n: int, p: int) -> Floats:
    """Standard normal columns that share up to three factors."""
    loadings = rng.normal(0, 0.7, (min(3, p - 1), p))
    values = rng.normal(size=(n, len(loadings))) @ loadings + 0.6 * rng.normal(size=(n, p))
    return values / np.sqrt((loadings**2).sum(axis=0) + 0.36)


def _turned(rng: Generator, values: Floats) -> Floats:
    return values @ np.linalg.qr(rng.normal(size=(values.shape[1],) * 2))[0]


def _skew_normal(rng: Generator, n: int, p: int) -> Floats:
    return _correlated(rng, n, p) + abs(rng.normal(size=(n, 1))) * rng.normal(0, 2.5, p)


def _student(rng: Generator, n: int, p: int) -> Floats:
    dof = rng.choice([3, 4, 6])
    return _correlated(rng, n, p) / np.sqrt(rng.chisquare(dof, (n, 1)) / dof)


def _banana(rng: Generator, n: int, p: int) -> Floats:
    values = rng.normal(size=(n, p))
    values[:, 1] = rng.uniform(0.3, 1) * values[:, 1] + rng.uniform(0.5, 1) * values[:, 0] ** 2
    return _turned(rng, values)


def _arc(rng: Generator, n: int, p: int) -> Floats:
    angle = rng.uniform(0, rng.uniform(2, 4.5), n)
    values = rng.normal(0, rng.uniform(0.07, 0.2), (n, p))
    values[:, :2] += np.c_[np.cos(angle), np.sin(angle)]
    return _turned(rng, values)


def _sequence(rng: Generator, n: int, p: int) -> Floats:
    """A curved locus, such as a main sequence: every column is a cubic of one skewed parameter."""
    along = 2 * rng.beta(2, rng.uniform(2, 5), (n, 1)) - 1
    return along ** [1, 2, 3] @ rng.normal(size=(3, p)) + rng.normal(0, 0.1, (n, p))


def _funnel(rng: Generator, n: int, p: int) -> Floats:
    """The scatter grows toward the faint end."""
    values = _correlated(rng, n, p)
    values[:, 1:] *= np.exp(0.4 * values[:, :1])
    return values


def _cut(rng: Generator, n: int, p: int) -> Floats:
    values = _correlated(rng, round(n / rng.uniform(0.2, 0.7)), p)
    return values[np.argsort(-values[:, 0])[:n]]


def _flux_limited(rng: Generator, n: int, p: int) -> Floats:
    """Log flux and log distance of the brightest sources in a volume, and other properties."""
    values = _correlated(rng, 20 * n, p)
    distance = np.log10(rng.random(20 * n)) / 3
    flux = 0.5 * values[:, 0] - 2 * distance
    values[:, 0], values[:, 1] = flux, distance
    return values[np.argsort(-flux)[:n]]


def _faintness(rng: Generator, n: int) -> tuple[Floats, Floats]:
    """Magnitudes, mostly faint, and errors that grow with them from 0.03 to 1."""
    magnitudes = -np.minimum(rng.exponential(1.5, (n, 1)), 6 * rng.random((n, 1)) ** 0.2)
    return magnitudes, 10 ** (magnitudes / 4)


def _unequal_errors(rng: Generator, n: int, p: int) -> Floats:
    errors = np.exp(rng.normal(0, rng.uniform(0.5, 1), (n, 1)))
    return rng.uniform(0.2, 1) * _correlated(rng, n, p) + errors * rng.normal(size=(n, p))


def _errors_by_magnitude(rng: Generator, n: int, p: int) -> Floats:
    magnitudes, errors = _faintness(rng, n)
    values = rng.uniform(0.1, 0.5) * _correlated(rng, n, p) + errors * rng.normal(size=(n, p))
    return np.c_[magnitudes, values[:, 1:]]


SINGLES: dict[str, Callable[[Generator, int, int], Floats]] = {
    "Gaussian": _correlated,
    "log-normal": lambda rng, n, p: np.exp(rng.uniform(0.4, 0.8) * _correlated(rng, n, p)),
    "gamma": lambda rng, n, p: _turned(rng, rng.gamma(rng.uniform(1, 3), size=(n, p))),
    "skew-normal": _skew_normal,
    "Student": _student,
    "Laplace": lambda rng, n, p: _correlated(rng, n, p) * rng.exponential(size=(n, 1)) ** 0.5,
    "box": lambda rng, n, p: _turned(rng, rng.random((n, p)) * rng.uniform(1, 4, p)),
    "banana": _banana,
    "arc": _arc,
    "sequence": _sequence,
    "funnel": _funnel,
    "cut": _cut,
    "flux-limited": _flux_limited,
    "unequal errors": _unequal_errors,
    "errors by magnitude": _errors_by_magnitude,
}


def _apart(rng: Generator, values: Floats, share: float, sigmas: float) -> tuple[Floats, Ints]:
    """Move a share of the rows by this Mahalanobis distance, in a random direction."""
    moved = np.arange(len(values)) < share * len(values)
    step = rng.normal(size=values.shape[1])
    step = np.linalg.cholesky(np.cov(values.T)) @ step * sigmas / np.linalg.norm(step)
    return values + np.outer(moved, step), moved.astype(int)


def _rare(rng: Generator, n: int, p: int) -> tuple[Floats, Ints]:
    values = _correlated(rng, n, p)
    moved, classes = _apart(rng, values, 0.03, rng.uniform(3, 5))
    return moved - 0.8 * values * classes[:, None], classes


def _both_skewed(rng: Generator, n: int, p: int) -> tuple[Floats, Ints]:
    shape = SINGLES[rng.choice(["gamma", "skew-normal"])]
    return _apart(rng, shape(rng, n, p), rng.uniform(0.3, 0.5), 6)


def _among_strays(rng: Generator, n: int, p: int) -> tuple[Floats, Ints]:
    values, classes = _apart(rng, _correlated(rng, n, p), rng.uniform(0.3, 0.5), 5)
    count = n // 50
    values[-count:], classes[-count:] = rng.uniform(-10, 10, (count, p)), -1
    return values, classes


PAIRS: dict[str, Callable[[Generator, int, int], tuple[Floats, Ints]]] = {
    "4σ apart": lambda rng, n, p: _apart(rng, _correlated(rng, n, p), rng.uniform(0.3, 0.5), 4),
    "3% rare and tight": _rare,
    "both skewed": _both_skewed,
    "among 2% strays": _among_strays,
}


def single(shape: str, seed: int) -> Floats:
    rng = np.random.default_rng([list(SINGLES).index(shape), seed])
    sizes = [(n, p) for n in ROWS for p in COLUMNS if n * p <= _MOST_CELLS]
    return SINGLES[shape](rng, *rng.choice(sizes))


def pair(shape: str, seed: int) -> tuple[Floats, Ints]:
    rng = np.random.default_rng([13 + list(PAIRS).index(shape), seed])
    return PAIRS[shape](rng, rng.choice(ROWS[1:4]), rng.choice(COLUMNS[:-1]))


def cluster_in_field(share: float, idle_columns: int, seed: int) -> tuple[Floats, Ints]:
    """A cluster in three columns of a skewed field, with unequal errors. Other columns are idle."""
    rng = np.random.default_rng([round(1000 * share), idle_columns, seed])
    n = int(max(1000, 50 / share))
    values = _student(rng, n, 3) + rng.exponential(size=(n, 1)) * rng.normal(0, 0.7, 3)
    members = np.arange(n) < share * n
    values[members] = rng.normal(0, 0.8, 3) + rng.normal(0, 0.03, (members.sum(), 3))
    values += rng.uniform(0.1, 0.3) * _faintness(rng, n)[1] * rng.normal(size=(n, 3))
    return np.c_[values, rng.normal(size=(n, idle_columns))], members.astype(int)


def wide(groups: int, seed: int) -> tuple[Floats, Ints]:
    """100 to 5,000 columns with up to ten factors. Groups lie 8σ to 16σ apart along a few more.

    Noise hides a direction unless it is about (p / n)^¼ long, so the distance grows with that.
    """
    rng = np.random.default_rng([groups, seed])
    shapes = [(n, p) for n in (100, 300, 1000, 2000) for p in (100, 200, 1000, 5000) if n * p < 3e6]
    (n, p), q = rng.choice(shapes), rng.integers(1, 11)
    classes = rng.integers(groups, size=n)
    apart = rng.uniform(8, 16) * max(1, (p / n) ** 0.25)
    means = np.linalg.qr(rng.normal(size=(p, groups)))[0].T * apart / np.sqrt(2)
    values = rng.normal(size=(n, q)) @ rng.normal(0, rng.uniform(0.3, 1), (q, p))
    return (values + means[classes] + rng.normal(size=(n, p))) * rng.uniform(0.5, 2, p), classes
