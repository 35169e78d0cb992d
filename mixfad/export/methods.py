"""The paragraph that a paper needs, made from the recipe and what the run found."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from mixfad._version import __version__
from mixfad.analysis import describe_model
from mixfad.analysis.wording import describe_level
from mixfad.catalogue.words import counted, listed
from mixfad.figures import View
from mixfad.mixture.model import largest_factor_count

_MOST_NAMED = 15


def methods_paragraph(view: View) -> str:
    parts = (_data(view), _model(view), _search(view), _merging(view), _description(view))
    return " ".join(sentence for part in parts for sentence in part)


def _data(view: View) -> Iterator[str]:
    prepared, recipe = view.prepared, view.analysis.recipe
    columns = counted(len(prepared.columns), "column")
    yield (
        f"We fitted {len(prepared.values):,} of the {len(prepared.excluded):,} rows of "
        f"{view.analysis.catalogue.name} in {columns}: {_names(prepared.columns)}."
    )
    if recipe.derived:
        yield f"We derived {_names([f'{k} = {v}' for k, v in recipe.derived.items()])}."
    if recipe.missing_values:
        yield f"Values of {_names([f'{x:g}' for x in recipe.missing_values])} counted as missing."
    if recipe.missing == "drop" and len(prepared.values) < len(prepared.excluded):
        yield "We kept only rows with a usable value in every column."
    cuts = sorted((recipe.sigma_cuts or {}).items(), key=lambda cut: -cut[1])
    for size, cut in groupby(cuts, key=lambda cut: cut[1]):
        yield f"We required a value above {size:g}σ in {_names([name for name, _ in cut])}."
    for name, (low, high) in (recipe.ranges or {}).items():
        bounds = [f"{low:.10g} ≤ "] if low is not None else []
        bounds += [name, f" ≤ {high:.10g}"] if high is not None else [name]
        yield f"We required {''.join(bounds)}."
    if logged := [name for name, log in zip(prepared.columns, prepared.logged, strict=True) if log]:
        every = len(logged) == len(prepared.columns) > 1
        yield f"We took log₁₀ of {'every column' if every else _names(logged)}."


def _model(view: View) -> Iterator[str]:
    recipe = view.analysis.recipe
    family = "Student-t" if recipe.family == "t" else "Gaussian"
    yield (
        f"With MixFAD {__version__} we fitted {family} mixtures of factor analysers (Dai & Maitra "
        f"2024) by EM, holding each uniqueness above {recipe.floor:g} times its column's squared "
        "scale."
    )
    if recipe.family == "t":
        yield "Each group's degrees of freedom were estimated."
    if recipe.missing == "model":
        yield "Missing values were marginalised exactly, which assumes them missing at random."
    if recipe.errors == "model":
        yield (
            "Measurement errors, taken as independent and Gaussian, were added to each row's "
            "covariance, so the groups describe the intrinsic distribution."
        )


def _search(view: View) -> Iterator[str]:
    analysis, recipe = view.analysis, view.analysis.recipe
    winner, shown = analysis.winner, view.solution.cell
    if recipe.preset:
        yield f"The one model, {describe_model(winner)}, was started from that paper's groups."
        return
    tried = [cell.factors for cell in analysis.cells]
    counts = sorted({q for q in tried if isinstance(q, int)})
    kinds = [f"q = {_ranges(counts)} factors"] * bool(counts)
    kinds += ["unrestricted covariances"] * ("full" in tried)
    starts = f", {recipe.starts:,} starts a model" if recipe.starts else ""
    yield (
        f"We tried K = {_ranges(recipe.groups)} groups with {' and with '.join(kinds)} "
        f"({recipe.effort} effort{starts}, seed {recipe.seed})."
    )
    if recipe.per_group_factors:
        yield "From the best common q, each group's own q was then searched."
    yield (
        "The smallest BIC = −2ℓ + ν log n among the fits that were not degenerate was "
        f"{winner.bic:.1f}, for {describe_model(winner)}."
    ).replace(" -", " −")
    if shown is not winner:
        gap = (shown.bic or 0) - (winner.bic or 0)
        yield f"We describe {describe_model(shown)} instead, whose BIC differs by {gap:+.1f}."


def _merging(view: View) -> Iterator[str]:
    if view.solution.cell.groups == 1:
        return
    merge, recipe = view.solution.merge, view.analysis.recipe
    sampled = f"estimated from {merge.draws:,} draws from each group"
    how = "exact between simple groups" if merge.exact else sampled
    how += f", and otherwise {sampled}" if merge.exact and merge.draws else ""
    chosen = ", chosen to minimise the final ω̈" if recipe.kappa == "auto" else ""
    yield f"Overlaps were {how}."
    outcome = f"left {len(merge.final.groups)} groups, {describe_level(merge.final)}"
    yield (
        f"Merging by MOBSynC (κ = {merge.kappa}{chosen}) "
        f"{outcome if len(merge.stages) > 1 else 'joined no groups'}, with a generalised overlap "
        f"of ω̈ = {merge.final.generalised_overlap:.2g}."
    )


def _description(view: View) -> Iterator[str]:
    if largest_factor_count(*view.prepared.values.shape):
        rotation = view.rotation or "oblimin for simple groups and quartimax for compound ones"
        how = "not rotated" if rotation == "none" else f"rotated by {rotation}"
        yield (
            f"Loadings are on the correlation scale, {how}. Those of a compound or unrestricted "
            "group come from a factor analysis of its Gaussianised rows, with q chosen by BIC."
        )
    if stability := view.analysis.stability:
        resamples = counted(stability.resamples, "bootstrap resample")
        yield f"The best model's stability and 95% intervals come from {resamples} of the rows."


def _names(names: Sequence[str]) -> str:
    return listed(list(names), most=_MOST_NAMED)


def _ranges(counts: Sequence[int]) -> str:
    """1, 2, 3, 5 becomes "1–3, 5"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(counts), lambda x: x[1] - x[0])]
    return ", ".join(f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
