"""The search among groups in a common space: the compiled search on the scores proposes them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from mixfad.engine.batch import Fits
from mixfad.engine.cells import blank_cell, make_cell
from mixfad.engine.common.starts import (
    CommonPolish,
    OneGroup,
    found_common,
    run_common_polish,
    run_one_group,
    with_groups,
)
from mixfad.engine.problem import Problem
from mixfad.engine.search.standings import CONTENDER
from mixfad.engine.tasks import run_tasks
from mixfad.execution import Context, Progress
from mixfad.model.cell import Cell, ranked
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec

STAGE = "Trying groups in a common space of factors"
_FINISHED = 3

Search = Callable[[Observations, Recipe, Context], list[Cell]]


def common_cells(
    problem: Problem, recipe: Recipe, context: Context, search: Search, earlier: Sequence[Cell]
) -> list[Cell]:
    def report(fraction: float) -> None:
        context.report(Progress(STAGE, fraction))

    def run(function: Callable[..., Fits], tasks: Sequence[Any]) -> list[Fits]:
        results = dict(run_tasks(context, function, problem, tasks))
        return [results[i] for i in range(len(tasks))]

    report(0.0)
    (one,) = run(
        run_one_group, [OneGroup(recipe.common if isinstance(recipe.common, int) else None)]
    )
    scores = Observations(one[0]["scores"], weights=problem.data.weights)
    plain = Recipe(
        **recipe.model_dump(include={"groups", "sharing", "seed", "kinds"}),
        effort=recipe.effort if problem.wide else "quick",
        factors=("full",),
        background="none",
        common="none",
    )
    proposed = search(scores, plain, replace(context, report=lambda _: report(0.3)))
    starts = {
        spec: with_groups(one, cell.mixture)
        for cell in proposed
        if cell.mixture and not cell.degenerate
        if not blank_cell(problem, spec := _in_common(cell.spec, scores.shape[1])).degenerate
    }
    report(0.6)
    tasks = [CommonPolish(record, spec, brief=True) for spec, record in starts.items()]
    records = dict(zip(starts, run(run_common_polish, tasks), strict=True))
    cells = {x: make_cell(problem, found_common(records[x], x, sketched=True)) for x in starts}
    report(0.8)
    while True:
        least = min((cell.bic or 0.0 for cell in ranked([*earlier, *cells.values()])), default=0.0)
        leaders = [x for x in ranked(cells.values()) if (x.bic or 0.0) < least + CONTENDER]
        if not (due := [cell.spec for cell in leaders[:_FINISHED] if cell.sketched]):
            return list(cells.values())
        finished = run(run_common_polish, [CommonPolish(records[x], x, brief=False) for x in due])
        for spec, record in zip(due, finished, strict=True):
            cells[spec] = make_cell(problem, found_common(record, spec))


def _in_common(spec: ModelSpec, q: int) -> ModelSpec:
    sharing: Any = "common" if spec.sharing == "none" else "common-covariance"
    return ModelSpec(spec.groups, q, sharing=sharing)
