"""Duration–fluence–spectrum names for groups of gamma-ray bursts."""

from collections.abc import Mapping

import numpy as np

from mixfad.arrays import Floats, Ints

BURST_NAME_RULE = (
    "Names read duration-fluence-spectrum, from the means of the logarithms over a group's "
    "bursts. Duration is short under 2 s and long over 10 s. Fluence is faint or bright, and the "
    "spectrum soft or hard, in the lowest or highest third of the fitted bursts. Anything between "
    "is intermediate. Groups that would share a name are ranked by what they differ most in."
)

_ENDS = {
    "duration": ("short", "long"),
    "fluence": ("faint", "bright"),
    "hardness": ("soft", "hard"),
}
_DURATION_BOUNDS = np.log10([2.0, 10.0])


def burst_names(features: Mapping[str, Floats], labels: Ints, count: int) -> list[str] | None:
    """A name of its own for each of `count` groups, from those of the three features that exist."""
    logs = {x: features[x] for x in _ENDS if x in features and np.isfinite(features[x]).any()}
    if not logs:
        return None
    means = {feature: _means(values, labels, count) for feature, values in logs.items()}
    words = [_words(feature, logs[feature], means[feature]) for feature in logs]
    plain = ["-".join(parts) for parts in zip(*words, strict=True)]
    names = list(plain)
    for name in {name for name in plain if plain.count(name) > 1}:
        alike = np.flatnonzero(np.array(plain) == name)
        spreads = {x: np.ptp(means[x][alike]) / (np.nanstd(logs[x]) or 1) for x in logs}
        feature = max(spreads, key=lambda x: np.nan_to_num(spreads[x], nan=-1))
        for rank, index in enumerate(alike[np.argsort(means[feature][alike], kind="stable")]):
            known = np.isfinite(spreads[feature])
            names[index] += f" ({_ranked(feature, rank, len(alike)) if known else rank + 1})"
    return names


def _means(logs: Floats, labels: Ints, count: int) -> Floats:
    """NaN for a group with no value."""
    known = np.isfinite(logs) & (labels >= 0)
    with np.errstate(invalid="ignore"):
        return np.bincount(labels[known], logs[known], count) / np.bincount(
            labels[known], None, count
        )


def _words(feature: str, logs: Floats, means: Floats) -> list[str]:
    thirds = np.quantile(logs[np.isfinite(logs)], [1 / 3, 2 / 3])
    low, high = _DURATION_BOUNDS if feature == "duration" else thirds

    def word(mean: float) -> str:
        if np.isnan(mean):
            return "unknown"
        return "intermediate" if low <= mean <= high else _ENDS[feature][int(mean > high)]

    return [word(mean) for mean in means]


def _ranked(feature: str, rank: int, count: int) -> str:
    """Such as "fainter" of two, or "2nd faintest" of more. Rank 0 has the least."""
    least, most = _ENDS[feature]
    if count == 2:
        return f"{most if rank else least}er"
    if rank in (0, count - 1):
        return f"{most if rank else least}est"
    place = rank + 1
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if place // 10 == 1 else place % 10, "th")
    return f"{place}{ending} {least}est"
