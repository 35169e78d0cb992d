"""Duration–fluence–spectrum names for groups of gamma-ray bursts."""

from collections.abc import Mapping

import numpy as np

from mixfad.arrays import Floats, Ints

BURST_NAME_RULE = (
    "Names read duration-fluence-spectrum, from the means of the logarithms over a group's "
    "bursts. Duration is short under 2 s and long over 10 s. Fluence is faint or bright, and the "
    "spectrum soft or hard, in the lowest or highest third of the fitted bursts. Anything between "
    "is intermediate."
)

_ENDS = {
    "duration": ("short", "long"),
    "fluence": ("faint", "bright"),
    "hardness": ("soft", "hard"),
}
_DURATION_BOUNDS = np.log10([2.0, 10.0])


def burst_names(features: Mapping[str, Floats], labels: Ints, count: int) -> list[str] | None:
    """A name for each of `count` groups, from those of the three features that exist."""
    words = [
        _words(name, features[name], labels, count)
        for name in _ENDS
        if name in features and np.isfinite(features[name]).any()
    ]
    return ["-".join(parts) for parts in zip(*words, strict=True)] or None


def _words(feature: str, logs: Floats, labels: Ints, count: int) -> list[str]:
    known = np.isfinite(logs)
    logs, labels = logs[known], labels[known]
    low, high = _DURATION_BOUNDS if feature == "duration" else np.quantile(logs, [1 / 3, 2 / 3])

    def word(own: Floats) -> str:
        if not len(own):
            return "unknown"
        if low <= own.mean() <= high:
            return "intermediate"
        return _ENDS[feature][int(own.mean() > high)]

    return [word(logs[labels == index]) for index in range(count)]
