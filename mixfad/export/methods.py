"""The paragraph that a paper needs, made from the recipe and what the run found."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from mixfad.columns.names import find_pair
from mixfad.export.survey_methods import survey_sentences
from mixfad.export.tables.kinds import share_text
from mixfad.export.text import scientific
from mixfad.figures import View
from mixfad.figures.style import signed
from mixfad.joining.record import join_records
from mixfad.merging.tree import set_label
from mixfad.model.cell import ranked
from mixfad.model.spec import largest_factor_count
from mixfad.model.support import may_win
from mixfad.reading.describing import describe_origin
from mixfad.results.membership import SAMPLE_ROWS
from mixfad.results.result import NEAR_TIE
from mixfad.results.wide_choice import IN_THE_NOISE
from mixfad.text import counted, listed, number, spans
from mixfad.version import __version__

_MOST_NAMED = 15
_BOTH_ROTATIONS = "oblimin for simple groups and quartimax for compound ones"


def methods_paragraph(view: View) -> str:
    parts = (
        _data(view),
        _model(view),
        _search(view),
        _kinds(view),
        _classes(view),
        _merging(view),
        _description(view),
    )
    return " ".join(sentence for part in parts for sentence in part)


def _data(view: View) -> Iterator[str]:
    prepared, recipe = view.prepared, view.analysis.recipe
    columns = counted(len(prepared.columns), "column")
    if (catalogue := view.analysis.catalogue).origin:
        yield f"We fetched the table by TAP {describe_origin(catalogue)}."
        if reason := catalogue.origin.get("cut"):
            yield f"The reply was cut short: {reason}."
    for record in join_records(catalogue):
        yield f"We joined {record.left} to {record.right} {record.rule}."
        yield record.outcome
    yield (
        f"We fitted {len(prepared.values):,} of the {len(prepared.excluded):,} rows of "
        f"{view.analysis.catalogue.name} in {columns}: {_names(prepared.columns)}."
    )
    if recipe.rename:
        yield f"We renamed {_names([f'{old} as {new}' for old, new in recipe.rename.items()])}."
    if recipe.derived:
        yield f"We derived {_names([f'{k} = {v}' for k, v in recipe.derived.items()])}."
    if prepared.series and recipe.normalise != "none":
        level = "mean" if recipe.normalise == "mean" else f"value at {recipe.normalise[3:]}"
        yield f"We normalised each row's curve by its {level}."
    if recipe.where:
        yield f"We kept the rows with {recipe.where}."
    if recipe.missing_values:
        codes = [number(code).replace("-", "−") for code in recipe.missing_values]
        yield f"Values of {_names(codes)} counted as missing."
    for name, own in (recipe.missing_codes or {}).items():
        yield f"In {name}, {_names([number(code) for code in own])} counted as missing."
    cuts = sorted((recipe.sigma_cuts or {}).items(), key=lambda cut: -cut[1])
    for size, cut in groupby(cuts, key=lambda cut: cut[1]):
        yield f"We required a value above {size:g}σ in {_names([name for name, _ in cut])}."
    for name, (low, high) in (recipe.ranges or {}).items():
        bounds = [f"{low:.10g} ≤ "] if low is not None else []
        bounds += [name, f" ≤ {high:.10g}"] if high is not None else [name]
        yield f"We required {''.join(bounds)}."
    for subset in recipe.subsets or ():
        verb = "kept only" if subset.keep else "left out"
        how = "chosen from an earlier fit of the same table and " if subset.table else ""
        yield f"We {verb} the rows of “{subset.name}”, which are {how}listed in the recipe."
    if steps := [step for step in prepared.funnel if step.removed]:
        left = [f"{step.kept:,} {step.label[0].lower()}{step.label[1:]}" for step in steps]
        yield f"In turn, the rows left were {_names(left)}."
    if logged := [
        n for n, t in zip(prepared.columns, prepared.transforms, strict=True) if t.is_log
    ]:
        every = len(logged) == len(prepared.columns) > 1
        yield f"We took log₁₀ of {'every column' if every else _names(logged)}."
    yield from (choice.method for choice in prepared.choices if choice.method)


def _model(view: View) -> Iterator[str]:
    prepared, recipe = view.prepared, view.analysis.recipe
    family = "Student-t" if recipe.family == "t" else "Gaussian"
    yield (
        f"With MixFAD {__version__} we fitted {family} mixtures of factor analysers (Dai & Maitra "
        f"2024) by EM, holding each uniqueness at or above {_power(recipe.floor)} s², where a "
        "column's scale s is the smaller of its standard deviation and IQR / 1.349."
    )
    if recipe.family == "t":
        yield "Each group's degrees of freedom were estimated."
    if recipe.missing == "model":
        gaps = counted(int(np.isnan(prepared.values).any(axis=1).sum()), "row")
        yield (
            f"Missing values, in {gaps}, were marginalised exactly, which assumes that they are "
            "missing at random."
        )
    yield from survey_sentences(prepared)
    if recipe.errors == "model":
        how = "independent" if prepared.correlations is None else "correlated as tabulated"
        yield (
            f"Measurement errors, taken as {how} and Gaussian, were added to each row's "
            "covariance, so the groups describe the intrinsic distribution."
        )
        if any(not (t.is_log or t.is_linear) for t in prepared.transforms):
            yield "Each error was multiplied by the slope of its column's transform."
        elif any(transform.is_log for transform in prepared.transforms):
            yield "Under log₁₀, an error σ of a value x became σ / (x ln 10)."
        paired = recipe.error_columns or {}
        if carried := [name for name in prepared.columns if _is_carried(view, name)]:
            yield f"The errors of {_names(carried)} were carried through to first order."
        header = prepared.table.columns
        if sided := [name for name in prepared.columns if find_pair(paired.get(name, ""), header)]:
            yield f"For {_names(sided)} we took the mean of the lower and upper errors."
        if exact := [name for name in prepared.columns if not paired.get(name)]:
            yield f"We took {_names(exact)} to have no error."


def _is_carried(view: View, name: str) -> bool:
    recipe = view.analysis.recipe
    error, formulas = (recipe.error_columns or {}).get(name), recipe.derived or {}
    is_own = error in formulas or error in view.analysis.catalogue.frame
    return name in formulas and error == f"{name}_error" and not is_own


def _search(view: View) -> Iterator[str]:
    analysis, recipe = view.analysis, view.analysis.recipe
    winner, shown = analysis.winner, view.solution.cell
    if recipe.preset:
        yield (
            f"The model ({winner.spec.label}) was started from that paper's published "
            "sizes, means and standard deviations."
        )
        if len(analysis.cells) > 1:
            counts = sorted({x.factors for x in analysis.cells if isinstance(x.factors, int)})
            least = ranked(analysis.cells)[0]
            yield (
                f"For comparison, the other models of K = {_ranges(analysis.groups_tried)} and "
                f"q = {_ranges(counts)} were searched from many starts; the smallest BIC was "
                f"{signed(least.bic or 0, 1)} ({least.spec.label}), against "
                f"{signed(winner.bic or 0, 1)} for that paper's model."
            )
        if shown is not winner:
            yield f"We describe {shown.spec.label} instead."
        return
    tried = [cell.factors for cell in analysis.cells]
    counts = sorted({q for q in tried if isinstance(q, int)})
    kinds = [f"q = {_ranges(counts)} factors"] if counts else []
    if "full" in tried:
        kinds.append("unrestricted covariances")
    starts = f", {recipe.starts:,} starts a model" if recipe.starts else ""
    yield (
        f"We tried K = {_ranges(analysis.groups_tried)} groups with {' and with '.join(kinds)} "
        f"({recipe.effort} effort{starts}, seed {recipe.seed})."
    )
    if recipe.groups == "auto" and len(analysis.groups_tried) > len(recipe.first_groups):
        yield f"K was raised beyond {recipe.first_groups[-1]} while the largest K was the best."
    if shared := sorted(
        {x.spec.sharing for x in analysis.variants if not x.spec.is_common} - {"none"}
    ):
        parts = listed(shared).replace(" and ", " or ")
        yield f"We also tried groups that share their {parts} (McNicholas & Murphy 2008)."
    if common := next((cell for cell in analysis.variants if cell.spec.is_common), None):
        how = "that stand out from the noise" if recipe.common == "auto" else "that we chose"
        yield (
            f"We also tried groups that lie in one space of common factors, the {common.factors} "
            f"{how} (Baek, McLachlan & Flack 2010)."
        )
        if any(x.note == IN_THE_NOISE for x in analysis.cells):
            yield "Models of smaller BIC were set aside, since they showed fewer kinds."
    if any(cell.spec.background for cell in analysis.variants):
        how = "required" if recipe.background == "uniform" else "also tried"
        yield (
            f"We {how} a uniform background over the range of the data, for objects of no group "
            "(Banfield & Raftery 1993)."
        )
    if rough := sum(cell.sketched for cell in analysis.models.values()):
        yield (
            f"Of the {len(analysis.models)} models, {rough} were too far behind in BIC to win, "
            "and were searched only briefly."
        )
    if recipe.per_group_factors:
        yield "From the best common q, each group's own q was then searched."
    yield (
        "The smallest BIC = −2ℓ + ν log n among the fits that were not degenerate was "
        f"{signed(winner.bic or 0, 1)}, for {winner.spec.label}."
    )
    if shown is not winner:
        gap = (shown.bic or 0) - (winner.bic or 0)
        verdict = "is degenerate" if shown.degenerate else f"has a BIC {gap:,.1f} higher"
        verdict = verdict if may_win(shown.spec, recipe) else "has no background"
        yield f"We describe {shown.spec.label} instead, which {verdict}."


def _kinds(view: View) -> Iterator[str]:
    kinds = view.solution.kinds
    if view.solution.cell.groups > 1:
        yield (
            "Simple groups were joined into kinds unless a gap or a significant valley in the "
            "density of the objects lay between them, or one formed a second bump or a tight "
            "clump beside the other."
        )
    if kinds.tree.boundaries:
        yield (
            "Where a compact population lay in a field, or two kinds overlapped, memberships come "
            "from a fit of whole populations, each a normal variance-mean mixture."
        )
    if view.analysis.recipe.errors == "model" and any(x.reason == "measured" for x in kinds.splits):
        yield "Groups were kept apart where a fit without the errors put them in different kinds."
    if kinds.asked:
        yield f"We asked for {kinds.count} kinds; the evidence alone gives {kinds.found}."
    sizes = listed([f"{size:,}" for size in kinds.sizes], most=_MOST_NAMED)
    groups = f", {set_label(kinds.groups)}," if all(kinds.groups) else ""
    found = "one kind" if kinds.count == 1 else f"{kinds.count} kinds{groups}"
    strays = f", and {counted(kinds.strays, 'stray')}" if kinds.strays else ""
    yield f"That gave {found} of {sizes} objects{strays}."
    if kinds.count > 1:
        shares = listed(map(share_text, kinds.shares), most=_MOST_NAMED)
        yield f"Their shares, with 68% intervals, are {shares}."
    least, most = kinds.range
    if least < most:
        ties = (
            f", or a model within {NEAR_TIE} in BIC,"
            if {*kinds.rivals.values()} - {kinds.found}
            else ""
        )
        yield f"The evidence on the splits{ties} allows {least} to {most} kinds."
    if known := kinds.known:
        yield (
            f"Against the classes in {known.column}, which were not fitted, the adjusted Rand "
            f"index is {signed(known.adjusted_rand)}."
        )


def _classes(view: View) -> Iterator[str]:
    if (learned := view.solution.learned) is None:
        return
    for name, members in (view.analysis.recipe.pool or {}).items():
        yield f"We took {_names(members)} as {name or 'unknown'}."
    yield (
        f"From the labels of {counted(learned.n_labelled, 'object')} ({_names(learned.classes)}) "
        "we predicted every object's class. The labels were spread through the groups of the best "
        "fits"
        + (
            ", and combined with randomised trees and a logistic regression."
            if learned.scores
            else "."
        )
    )
    if scores := learned.scores:
        yield f"The cross-validated balanced accuracy was {scores.balanced_accuracy:.2f}."


def _merging(view: View) -> Iterator[str]:
    if view.solution.cell.groups == 1:
        return
    merge, recipe = view.solution.merge, view.analysis.recipe
    sampled = f"estimated from {merge.draws:,} draws from each group"
    how = "exact between simple groups" if merge.exact else sampled
    how += f", and otherwise {sampled}" if merge.exact and merge.draws else ""
    chosen = ", chosen to minimise the final ω̈" if recipe.kappa == "auto" else ""
    yield f"Overlaps were {how}."
    outcome = f"left {len(merge.final.groups)} groups, {merge.final.label}"
    overlap = merge.final.generalised_overlap
    size = f"= {overlap:.2g}" if overlap >= 0.001 else "< 0.001"
    yield (
        f"Merging by MOBSynC (κ = {merge.kappa}{chosen}) "
        f"{outcome if len(merge.stages) > 1 else 'joined no groups'}, with a generalised overlap "
        f"ω̈ {size}."
    )
    if view.count not in (None, len(merge.final.groups), view.solution.cell.groups):
        level = view.solution.level(view.count).level
        yield f"We describe the tree's {len(level.groups)} groups, {level.label}."


def _description(view: View) -> Iterator[str]:
    cell, rows = view.solution.cell, len(view.prepared.values)
    compound = len(view.solution.merge.final.groups) < cell.groups
    compound |= any(len(members) > 1 for members in view.partition.groups)
    refitted = ["compound"] if compound and not cell.spec.is_common else []
    if cell.spec.is_full:
        refitted.append("unrestricted")
    if largest_factor_count(*view.prepared.values.shape) and (refitted or cell.factors):
        usual = _BOTH_ROTATIONS if compound else "oblimin"
        how = "not rotated" if view.rotation == "none" else f"rotated by {view.rotation or usual}"
        yield f"Loadings are on the correlation scale, {how}."
        if refitted:
            some = f" (a sample of at most {SAMPLE_ROWS:,})" if rows > SAMPLE_ROWS else ""
            yield (
                f"Those of {' and '.join(refitted)} groups come from a factor analysis of their "
                f"Gaussianised rows{some}, with q chosen by BIC."
            )
    if stability := view.analysis.stability:
        yield (
            "The best model's stability and 95% percentile intervals come from refitting it to "
            f"{counted(stability.resamples, 'bootstrap resample')} of the rows. How often each K "
            "wins was counted on the same resamples, with every model held at its fit."
        )
        if stability.kind_counts:
            share = stability.kind_counts.get(view.analysis.kinds.count, 0.0)
            yield f"Its number of kinds recurred in {share:.0%} of the refits."


def _power(value: float) -> str:
    """0.002 stays, and 1e-05 becomes 10⁻⁵."""
    if value >= 0.001:
        return f"{value:g}"
    return re.sub(r"\.?0*×", "×", scientific(value, 6)).removeprefix("1×")


def _names(names: Sequence[str]) -> str:
    return listed(list(names), most=_MOST_NAMED)


def _ranges(counts: Sequence[int]) -> str:
    """1, 2, 3, 5 becomes "1–3, 5"."""
    return ", ".join(spans(counts, "–"))
