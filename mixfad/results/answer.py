"""How many kinds, how sure, and what tells them apart, in plain words."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from mixfad.kinds.splits import REASONS, Split
from mixfad.results.kinds import Kinds
from mixfad.results.result import NEAR_TIE, Result
from mixfad.results.solution import Solution
from mixfad.results.stretches import name_stretches, where_apart
from mixfad.text import counted, listed

Sureness = Literal["clear", "likely", "uncertain"]
_FALLING: tuple[Sureness, ...] = ("clear", "likely", "uncertain")
_Reason = tuple[Sureness, str]

_USUALLY, _MORE_OFTEN_THAN_NOT = 0.8, 0.5
_CONFIDENT = 0.9
_MOST_NAMED = 2
_FEW_ROWS = 150
"""With fewer, even two equal populations that lie 4σ apart are often missed."""


@dataclass(frozen=True)
class Answer:
    """The kinds of a model in words. `str` gives them as one paragraph."""

    count: str
    """Such as "2 kinds" or "One kind"."""
    sureness: Sureness
    """One of "clear", "likely" and "uncertain"."""
    span: str
    """Such as "1 to 3"; empty where the range is the count alone."""
    reasons: tuple[str, ...]
    """Why it is that sure."""
    apart: str
    """Which columns tell the kinds apart."""
    remarks: tuple[str, ...]
    """On the strays, the weights and the known classes."""
    compact: tuple[str, ...] = ()
    """On each kind that is a compact population in a field."""
    next: str = ""
    """The strongest division that is not counted."""

    @property
    def title(self) -> str:
        return f"{self.count} ({'; '.join(filter(None, [self.sureness, self.span]))})"

    def __str__(self) -> str:
        return " ".join([f"{self.title}.", *self.sentences])

    @property
    def sentences(self) -> list[str]:
        parts = [*self.reasons, *self.compact, self.apart, self.next, *self.remarks]
        return [part for part in parts if part]


def answer_of(analysis: Result, solution: Solution) -> Answer:
    kinds = solution.kinds
    reasons = [
        *(_from_request(solution) if kinds.count != kinds.found else _from_splits(solution)),
        *_from_rivals(kinds),
        *_from_search(analysis, solution),
        *_from_resamples(solution),
    ]
    if kinds.asked and kinds.count == kinds.found == solution.asked:
        reasons.append(("clear", "This number was asked for, and the evidence alone gives it too."))
    least, most = kinds.range
    return Answer(
        count="One kind" if kinds.count == 1 else f"{kinds.count} kinds",
        sureness=max((sureness for sureness, _ in reasons), key=_FALLING.index),
        span=f"{least} {'or' if most == least + 1 else 'to'} {most}" if least < most else "",
        reasons=tuple(text for _, text in reasons),
        apart=_apart(solution),
        remarks=tuple(_remarks(solution)),
        compact=tuple(_compact(kinds)),
        next=_next(kinds),
    )


def headline(analysis: Result) -> str:
    solution = analysis.solution()
    if analysis.recipe.preset:
        merged = listed([f"({', '.join(map(str, x))})" for x in solution.merge.final.groups])
        return f"The paper's five groups, which merge into {merged}"
    telling = _telling(solution)[:2]
    apart = f", told apart by {listed(telling)}" if telling else ""
    answer = answer_of(analysis, solution)
    title = f"{answer.count} (as asked)" if solution.kinds.asked else answer.title
    return f"{title} in {counted(len(solution.data), 'row')}{apart}"


def _from_request(solution: Solution) -> Iterator[_Reason]:
    kinds = solution.kinds
    asked = f"This is the best division into {kinds.count}, as was asked for"
    yield "uncertain", f"{asked}. The evidence alone gives {counted(kinds.found, 'kind')}."
    if kinds.model != solution.cell.key:
        label = solution.kind_cell.spec.label
        yield "uncertain", f"The best model has too few groups, so it comes from {label}."
    elif kinds.count > kinds.found:
        split = kinds.splits[1 - kinds.count]
        yield "uncertain", f"At its weakest split, {_evidence(split)}."
    elif division := kinds.next:
        yield "uncertain", f"It joins two sets of objects although {_evidence(division.split)}."


def _evidence(split: Split) -> str:
    if split.reason in ("smooth", "valley", "shoulder"):
        return f"{REASONS[split.reason]} (the dip between them is {split.significance:.1f}σ)"
    return REASONS[split.reason]


def _next(kinds: Kinds) -> str:
    if (division := kinds.next) is None or kinds.count < kinds.found or not all(division.sizes):
        return ""
    which = "the objects" if kinds.count == 1 else f"kind {division.kind}"
    parts = " and ".join(f"{size:,}" for size in sorted(division.sizes, reverse=True))
    why = _evidence(division.split)
    return f"The strongest division that is not counted parts {which} into {parts}, but {why}."


def _compact(kinds: Kinds) -> Iterator[str]:
    for x in kinds.compact[: _MOST_NAMED + 1]:
        contrast = f"{float(f'{x.contrast:.2g}'):,g}" if x.contrast < 1000 else "over 1,000"
        others = f"About {x.contamination:.0%}" if x.contamination >= 0.005 else "Under 1%"
        yield (
            f"Kind {x.kind} is a compact population of {counted(x.size, 'object')} in "
            f"{listed(x.columns)}: {1 / x.width:.0f} times narrower than its field, and {contrast} "
            f"times as dense. {others} of them are expected to be field objects."
        )
    if rest := [x.kind for x in kinds.compact[_MOST_NAMED + 1 :]]:
        yield f"So {'is' if len(rest) == 1 else 'are'} {_named(rest)}."


def _from_splits(solution: Solution) -> Iterator[_Reason]:
    kinds, rows = solution.kinds, len(solution.fit.prepared.evidence)
    overlapping = [split for split in kinds.splits if split.verdict == "overlapping"]
    doubtful = sorted({n for x in kinds.splits if x.open for n in kinds.holding(x.members)})
    if kinds.count == 1:
        yield "likely", "No second kind was found."
        if rows < _FEW_ROWS:
            yield "uncertain", f"With only {counted(rows, 'object')}, little could have shown."
    elif not overlapping:
        between = "them" if kinds.count == 2 else "every two of them"
        yield "clear", f"A gap or a deep valley lies between {between}."
    else:
        which = ", and ".join(_sides(kinds, split) for split in overlapping[:_MOST_NAMED])
        which = f"{which[0].upper()}{which[1:]}"
        if kinds.count == 2:
            which = "They overlap"
        elif len(overlapping) > _MOST_NAMED:
            which = f"At {len(overlapping)} of the {kinds.count - 1} splits the kinds overlap"
        why = "there is evidence of two populations, but no clean gap between them"
        yield "likely", f"{which}: {why}."
    if doubtful:
        which = "it" if kinds.count == 1 else _named(doubtful)
        yield "likely", f"The evidence for dividing {which} further falls only just short."
    if scant := kinds.scant:
        verb = "is" if len(scant) == 1 else "are each"
        yield "likely", f"{_named(scant).capitalize()} {verb} small, and may be a few odd objects."
    if more := kinds.tree.explained:
        shown = f"Without the errors, {kinds.count + more} kinds show."
        yield "likely", f"{shown} Once the errors are modelled, they explain the difference."
    if kinds.asked and solution.asked != kinds.count:
        yield "likely", f"No fitted model has the groups for the {solution.asked} kinds asked for."


def _sides(kinds: Kinds, split: Split) -> str:
    left, right = sorted((kinds.holding(x) for x in (split.left, split.right)), key=len)
    return f"{_named(left)} overlap{'s' if len(left) == 1 else ''} {_named(right, 'or')}"


def _named(numbers: list[int], joint: str = "and") -> str:
    noun = "kinds" if len(numbers) > 1 and joint == "and" else "kind"
    return f"{noun} {listed(numbers, most=8).replace(' and ', f' {joint} ')}"


def _from_rivals(kinds: Kinds) -> Iterator[_Reason]:
    if others := [count for count in kinds.rivals.values() if count != kinds.found]:
        which = "A model that fits" if len(others) == 1 else f"{len(others)} models that fit"
        counts = listed(sorted(set(others)), most=8).replace(" and ", " or ")
        verb = "gives" if len(others) == 1 else "give"
        yield "uncertain", f"{which} nearly as well (within {NEAR_TIE} in BIC) {verb} {counts}."


def _from_search(analysis: Result, solution: Solution) -> Iterator[_Reason]:
    cell, kinds = solution.cell, solution.kinds
    if cell is not analysis.winner:
        best = counted(analysis.kinds.found, "kind")
        yield "uncertain", f"This is not the best model, which gives {best}."
    elif cell.groups == analysis.groups_tried[-1] == kinds.found + len(kinds.tree.stray_groups):
        tried = counted(cell.groups, "group")
        yield "uncertain", f"No model with more than {tried} was tried, so there may be more kinds."


def _from_resamples(solution: Solution) -> Iterator[_Reason]:
    if (stability := solution.stability) and stability.kind_counts:
        share = stability.kind_counts.get(solution.kinds.count, 0.0)
        text = f"The count recurs in {share:.0%} of {counted(stability.resamples, 'resample')}."
        yield _FALLING[(share < _USUALLY) + (share < _MORE_OFTEN_THAN_NOT)], text


def _telling(solution: Solution) -> list[str]:
    return [solution.prepared.symbols[j] for j in solution.kinds.contrasts.telling]


def _stretches(solution: Solution) -> str:
    series, contrasts = solution.prepared.series, solution.kinds.contrasts
    if series is None or not set(contrasts.ranked[:1]) <= set(series.indices.tolist()):
        return ""
    return name_stretches(series.axis, where_apart(contrasts.separations[:, series.indices]))


def _apart(solution: Solution) -> str:
    kinds, mix = solution.kinds, "they differ in spread, or in a combination of columns"
    if kinds.count == 1:
        return "Kinds that overlap heavily, or differ only in other columns, would not show."
    if (series := solution.prepared.series) and (where := _stretches(solution)):
        return f"Their curves differ most at {where} ({series.axis_label})."
    if not (telling := _telling(solution)):
        return f"No single column tells them apart: {mix}."
    text = f"They differ most in {listed(telling)}."
    if alike := kinds.contrasts.alike:
        pairs = listed((f"{i} from {j}" for i, j in alike), most=4)
        text += f" No single column tells kind {pairs}: {mix}."
    return text


def _remarks(solution: Solution) -> Iterator[str]:
    kinds = solution.kinds
    if kinds.count > 1 and (unsure := (kinds.confidence[kinds.labels > 0] < _CONFIDENT).sum()):
        yield f"The kind of {counted(unsure, 'object')} is under {_CONFIDENT:.0%} certain."
    if kinds.strays:
        verb = "is a stray" if kinds.strays == 1 else "are strays"
        yield f"{counted(kinds.strays, 'object')} {verb}, of no kind."
    if (weights := solution.data.weights) is not None:
        shares = np.bincount(kinds.labels, weights, kinds.count + 1)[1:] / weights.sum()
        held = listed(
            (f"{share:.0%}" if share >= 0.0995 else f"{share:.1%}" for share in shares), 20
        )
        by_weight = f" By weight, the kinds hold {held}." if kinds.count > 1 else ""
        yield f"Sizes count rows, whatever their weight in “{solution.recipe.weights}”.{by_weight}"
    if known := kinds.known:
        index = f"{round(known.adjusted_rand, 2) + 0.0:.2f}".replace("-", "−")
        yield (
            f"Against the classes in “{known.column}”, the adjusted Rand index is {index} "
            "(1 is full agreement, 0 is chance)."
        )
    elif column := solution.prepared.recipe.known:
        yield f"No fitted row has a class in “{column}” to compare with."
