"""What a fit to survey data rests on, in plain words."""

from collections.abc import Iterator

import numpy as np

from mixfad.model.observations import are_whole
from mixfad.results.membership import Membership
from mixfad.text import counted, listed

_MOSTLY_HIDDEN = 0.5


def survey_summary(rows: Membership) -> str:
    """Sentences on the limits, the weights and the selection, where there are any."""
    data, parts = rows.fit.data, []
    if data.limits is not None:
        limits = counted(int(abs(data.limits).sum()), "limit")
        parts.append(f"It uses {limits} in {counted(int(data.limits.any(axis=1).sum()), 'row')}.")
    if data.weights is not None and are_whole(data.weights):
        parts.append(f"The weights are whole numbers, and count as {data.size:,.0f} objects.")
    elif data.weights is not None:
        parts.append(f"The weights are relative, and count as Kish's {data.size:,.0f} objects.")
    if data.selection is not None:
        seen = rows.mixture.shares_seen(data.selection)
        each = f", and {listed(map(_percent, seen), 20)} of its groups" if len(seen) > 1 else ""
        parts.append(
            "The model is of the whole population. The ranges let through "
            f"{_percent(float(rows.mixture.weights @ seen))} of it{each}."
        )
    return " ".join(parts)


def survey_doubts(rows: Membership) -> Iterator[tuple[str, str]]:
    """The kind and the text of each."""
    data, mixture = rows.fit.data, rows.mixture
    if data.selection is not None:
        hidden = np.flatnonzero(mixture.shares_seen(data.selection) < _MOSTLY_HIDDEN)
        if hidden.size:
            yield (
                "mostly_hidden",
                f"Most of {_groups(hidden)} lies outside the ranges. The weight, mean and spread "
                "of such a group are extrapolated from a Gaussian's tail, and barely constrained.",
            )
    if data.limits is not None:
        shares = rows.fit.responsibilities
        censored = (data.limits != 0).T @ shares > 0.8 * shares.sum(axis=0)
        for name, groups in zip(rows.prepared.columns, censored, strict=True):
            if groups.any():
                yield (
                    "mostly_limits",
                    f"Over 80% of {name} is limits in {_groups(np.flatnonzero(groups))}, so the "
                    "mean and spread there are barely constrained.",
                )


def _groups(indices: np.ndarray) -> str:
    return f"{'groups' if len(indices) > 1 else 'group'} {listed(str(k + 1) for k in indices)}"


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"
