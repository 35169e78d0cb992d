"""From a catalogue and a recipe to an analysis."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from mixfad.api.analysis import Analysis
from mixfad.arrays import Ints
from mixfad.cluster import open_executor
from mixfad.engine.search.column_order import search_in_own_order
from mixfad.execution import Context, Progress, Threads, one_blas_thread
from mixfad.kinds.rule import find_kinds
from mixfad.model.cell import ranked
from mixfad.model.mixture import WIDE
from mixfad.model.recipe import Recipe
from mixfad.model.spec import Factors
from mixfad.model.support import grid_of
from mixfad.preparing.matrix import prepare
from mixfad.preparing.prepared import Prepared
from mixfad.preparing.sources import open_source
from mixfad.reading.catalogue import Catalogue
from mixfad.results.paper import check_preset, preset_warnings, published_start, with_preset
from mixfad.results.paper_grid import fit_preset
from mixfad.results.wide_choice import preferring_kinds
from mixfad.store.recipe_file import read_recipe


def analyse(
    source: Any,
    *,
    recipe: Recipe | str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **options: Any,
) -> Analysis:
    """Fit, merge and describe the groups of a catalogue.

    `source` is a path, a bundled name, a DataFrame, an array or an astropy table. `options` are
    those of `mixfad fit`, such as `groups="1-5"`. They override `recipe`, which is an earlier
    run's recipe or the path of its recipe.json.
    """
    catalogue, prepared, warnings = get_ready(source, recipe, options)
    with open_executor(jobs, scheduler) as executor:
        return fit_prepared(catalogue, prepared, warnings, Context(executor))


def run(source: Any, recipe: Recipe, context: Context) -> Analysis:
    context.report(Progress("Reading the catalogue", 0.0))
    return fit_prepared(*get_ready(source, recipe, {}), context)


def get_ready(
    source: Any, base: Recipe | str | PathLike[str] | None, changes: dict[str, Any]
) -> tuple[Catalogue, Prepared, list[str]]:
    """Everything before the fit, and the warnings that it gave."""
    sha256 = None
    if isinstance(base, str | PathLike):
        base, sha256 = read_recipe(Path(base))
    if changes.get("column_set") and "columns" not in changes:
        # A saved recipe names the columns of its own set.
        changes = {"columns": None, "log10": "auto", "transform": None} | changes
    recipe = with_preset((base or Recipe()).replace(**changes))
    catalogue = open_source(source, recipe)
    if recipe.reader == 1 and sha256 not in (None, catalogue.sha256):
        # Another file has no earlier rows and columns to keep.
        recipe = recipe.replace(reader=2)
        catalogue = open_source(source, recipe)
    prepared = prepare(catalogue, recipe)
    if recipe.preset:
        check_preset(prepared)
    grid_of(prepared.recipe, *prepared.values.shape)
    warnings = [*prepared.warnings, *preset_warnings(prepared)]
    if sha256 not in (None, catalogue.sha256):
        warnings.append("This input is not the one the recipe was saved with: its hash differs.")
    return catalogue, prepared, warnings


# Its matrices are small, so more threads would only spin, and might change the last digits.
@one_blas_thread()
def fit_prepared(
    catalogue: Catalogue, prepared: Prepared, warnings: list[str], context: Context
) -> Analysis:
    recipe = prepared.recipe
    if recipe.preset:
        cells = fit_preset(prepared.evidence, recipe, context, published_start())
    else:
        cells = search_in_own_order(prepared.evidence, recipe, context)
        cells = preferring_kinds(cells, prepared)
    analysis = Analysis(catalogue, prepared, cells, warnings)

    best = analysis.solution()
    if recipe.errors == "model" and not recipe.preset:
        best.as_measured = _kinds_as_measured(prepared, analysis.winner.factors, context)
    trees = [partial(best.tree_of, cell) for cell in (best.cell, *best.rivals)]
    _work_out("Finding the kinds", [lambda: best.merge, *trees], context)
    described = [partial(best.kinds.factor_model, i) for i in range(best.kinds.count)]
    described += [partial(best.factor_model, members) for members in best.merge.nodes]
    # The findings are kept once they are made, and must take in any bootstrap.
    findings = [] if recipe.bootstrap else [analysis.findings]
    _work_out("Merging and describing the groups", [*findings, *described], context)
    if recipe.bootstrap:
        # It needs scipy.optimize, which takes a tenth of a quick run to import.
        from mixfad.results.bootstrap import bootstrap

        best.stability = bootstrap(best, analysis.ranked, context)
    if recipe.learn:
        context.report(Progress("Learning the classes", 0.0))
        return analysis.learn(recipe.learn)
    return analysis


def _work_out(stage: str, parts: Sequence[Callable[[], object]], context: Context) -> None:
    """Parts of the result that it would work out on first use. They stay on this machine."""
    context.report(Progress(stage, 0.0))
    here = Threads(getattr(context.executor, "jobs", None))
    for done, _ in enumerate(here.map(lambda _, part: part(), None, parts), 1):
        context.report(Progress(stage, done / len(parts)))


def _kinds_as_measured(
    prepared: Prepared, common_factors: Factors, context: Context
) -> Ints | None:
    """So that modelling the errors hides no split without saying so."""

    def report(progress: Progress) -> None:
        context.report(Progress("Fitting without the errors, for comparison", progress.fraction))

    data = replace(prepared.evidence, errors=None, correlations=None)
    recipe = prepared.recipe.replace(errors="ignore", per_group_factors=False)
    if data.shape[1] > WIDE:  # the grid would cost more than the fit with errors did
        recipe = recipe.replace(factors=0, common=common_factors, effort="quick")
    best = ranked(search_in_own_order(data, recipe, replace(context, report=report)))
    if not best or (mixture := best[0].mixture) is None:
        return None
    return find_kinds(mixture, data).shares(mixture, data).argmax(axis=1)
