"""A run of the paper preset beside the values of Dai and Maitra (2024)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mixfad.arrays import Floats
from mixfad.export.text import with_decimals
from mixfad.factors import GroupFactors
from mixfad.figures import NotApplicable, View
from mixfad.figures.style import signed
from mixfad.merging import title
from mixfad.results.paper import PUBLISHED

CLOSE_SHARE = 0.1
CLOSE_POINTS = 2
CLOSE_VALUE = 0.12

_SUPPRESSED = 0.1
"""The paper leaves out loadings smaller than this."""

Line = tuple[str, str, str, str]


@dataclass(frozen=True)
class Matched:
    """One group's published loadings, and ours in the paper's order and signs. Both are q × p."""

    title: str
    factors: GroupFactors
    paper: Floats
    ours: Floats
    paper_scores: Floats
    our_scores: Floats

    @property
    def differences(self) -> Floats:
        """A suppressed value differs by as much as ours is beyond the limit of suppression."""
        beyond = np.sign(self.ours) * np.maximum(np.abs(self.ours) - _SUPPRESSED, 0)
        return np.where(np.isnan(self.paper), beyond, self.ours - self.paper)


def published(view: View) -> pd.DataFrame:
    _require_preset(view)
    lines = [*_about_groups(view), *_about_merging(view), *_about_factors(view)]
    return pd.DataFrame(lines, columns=["Quantity", "Paper", "This run", "Verdict"])


def published_means(view: View) -> pd.DataFrame:
    _require_preset(view)
    simple, labels = view.solution.level(), view.prepared.labels
    paper = np.array(PUBLISHED["means"])
    numbers = {
        "Paper mean": paper,
        "Our mean": simple.means,
        "Difference": simple.means - paper,
        "Paper SD": np.array(PUBLISHED["standard_deviations"]),
        "Our SD": simple.deviations,
    }
    keys = {"Group": np.repeat(simple.titles, len(labels)), "Column": np.tile(labels, len(paper))}
    frame = pd.DataFrame(keys | {name: array.ravel() for name, array in numbers.items()})
    return with_decimals(frame, dict.fromkeys(numbers, 2))


def published_loadings(view: View) -> pd.DataFrame:
    _require_preset(view)
    rows = []
    for group in matched_loadings(view):
        for j in range(len(group.paper)):
            rows.append((group.title, f"f{j + 1}", "Paper", *group.paper[j], group.paper_scores[j]))
            rows.append((group.title, f"f{j + 1}", "Ours", *group.ours[j], group.our_scores[j]))
    columns = view.prepared.symbols
    frame = pd.DataFrame(rows, columns=["Group", "Factor", "From", *columns, "Mean score"])
    return with_decimals(frame, dict.fromkeys(columns, 2))


def matched_loadings(view: View) -> Iterator[Matched]:
    """For each published group that our tree has too."""
    # Only the paper preset needs it, and importing it takes a tenth of a quick run.
    from scipy.optimize import linear_sum_assignment

    simple = zip(PUBLISHED["oblimin_loadings"], PUBLISHED["mean_scores"], strict=True)
    entries = [([number], *values) for number, values in enumerate(simple, 1)]
    entries += [
        (group["members"], group["quartimax_loadings"], group["mean_scores"])
        for group in PUBLISHED["compound"]
    ]
    for members, loadings, scores in entries:
        if factors := _factors_of(view, members):
            paper = np.array(loadings, dtype=float)
            ours = np.column_stack([factors.loadings.T, factors.mean_scores])
            products = np.nan_to_num(paper) @ factors.loadings
            costs = (factors.loadings**2).sum(axis=0) - 2 * np.abs(products)
            theirs, mine = linear_sum_assignment(costs)
            aligned = np.full((len(paper), ours.shape[1]), np.nan)
            aligned[theirs] = ours[mine] * np.where(products[theirs, mine] < 0, -1, 1)[:, None]
            yield Matched(title(members), factors, paper, aligned[:, :-1], scores, aligned[:, -1])


def _require_preset(view: View) -> None:
    if view.analysis.recipe.preset != "paper":
        raise NotApplicable("Only the paper preset has published values.", expected=True)


def _factors_of(view: View, members: list[int]) -> GroupFactors | None:
    for partition in map(view.solution.level, view.solution.counts):
        if members in partition.groups:
            return partition.factors(partition.groups.index(members))
    return None


def _about_groups(view: View) -> Iterator[Line]:
    simple = view.solution.level()
    yield _number("Bursts", PUBLISHED["rows"]["thinned"], len(view.prepared.values), 0)
    for name, paper, ours in zip(simple.titles, PUBLISHED["sizes"], simple.sizes, strict=True):
        yield _number(f"Size of group {name}", paper, ours, 0)
    for name, key, values in (
        ("Mean", "means", simple.means),
        ("SD", "standard_deviations", simple.deviations),
    ):
        paper = np.array(PUBLISHED[key])
        k, j = np.unravel_index(np.abs(values - paper).argmax(), paper.shape)
        what = f"{name} that differs most: group {k + 1}, {view.prepared.symbols[j]}"
        yield _number(what, paper[k, j].item(), values[k, j].item(), 2, CLOSE_VALUE)
    classes = [name.partition(" (")[0] for name in simple.burst_names or ()]
    for name, *pair in zip(simple.titles, PUBLISHED["names"], classes, strict=False):
        yield _words(f"Burst class of group {name}", *pair)


def _about_merging(view: View) -> Iterator[Line]:
    merge, stages = view.solution.merge, PUBLISHED["stages"]
    yield _words("κ", PUBLISHED["kappa"], merge.kappa)
    paths = [len(stage["groups"]) for stage in stages], [len(x.groups) for x in merge.stages]
    yield _words("Stages", *(" → ".join(map(str, path)) for path in paths))
    for stage in stages:
        count = len(stage["groups"])
        level = view.solution.level(count).level
        if count < PUBLISHED["groups"]:
            theirs = ", ".join(map(title, stage["groups"]))
            yield _words(f"The {count} groups", theirs, ", ".join(level.titles))
        overlaps = stage["generalised_overlap"], level.generalised_overlap
        yield _number(f"ω̈ at {count} groups", *overlaps, 3)


def _about_factors(view: View) -> Iterator[Line]:
    matched = {group.title: group for group in matched_loadings(view)}
    for number, share in enumerate(PUBLISHED["variance_explained"], 1):
        if group := matched.get(str(number)):
            # The paper's measure for simple groups, which is lower than the mean communality.
            pattern = (group.factors.loadings**2).sum(axis=1).mean()
            what = f"Squared oblimin loadings of group {number} (%)"
            yield _number(what, 100 * share, 100 * pattern, 1, CLOSE_POINTS)
    for compound in PUBLISHED["compound"]:
        name = title(compound["members"])
        if (group := matched.get(name)) is None:
            yield _words(f"Factors of {name}", compound["factors"], "no such group")
            continue
        yield _words(f"Factors of {name}", compound["factors"], group.factors.q)
        shares = 100 * compound["variance_explained"], 100 * group.factors.variance_explained
        yield _number(f"Variance explained in {name} (%)", *shares, 1, CLOSE_POINTS)
    for name, group in matched.items():
        differences = group.differences
        i, j = np.unravel_index(np.nanargmax(np.abs(differences)), differences.shape)
        paper = "under 0.1" if np.isnan(group.paper[i, j]) else signed(group.paper[i, j])
        what = f"Loading that differs most: {name}, f{i + 1}, {view.prepared.symbols[j]}"
        yield what, paper, signed(group.ours[i, j]), _verdict(differences[i, j], 2, CLOSE_VALUE)


def _number(what: str, paper: float, ours: float, digits: int, close: float | None = None) -> Line:
    close = CLOSE_SHARE * abs(paper) if close is None else close
    shown = (signed(float(value), digits).replace(",", "") for value in (paper, ours))
    return what, next(shown), next(shown), _verdict(float(ours - paper), digits, close)


def _verdict(difference: float, digits: int, close: float) -> str:
    if round(difference, digits) == 0:
        return "Same"
    size = f"{abs(difference):.{digits}f} {'higher' if difference > 0 else 'lower'}"
    return f"{'Close' if abs(difference) <= close else 'Differs'}: {size}"


def _words(what: str, paper: Any, ours: Any) -> Line:
    return what, str(paper), str(ours), "Same" if paper == ours else "Differs"
