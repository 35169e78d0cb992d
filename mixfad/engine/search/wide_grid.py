"""The search over the grid on wide data: sketch every K, and then work the cells that might win."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from mixfad.engine.batch import Fits
from mixfad.engine.cells import Found, make_cell
from mixfad.engine.effort import EFFORTS
from mixfad.engine.problem import Problem
from mixfad.engine.search.policy import Policy
from mixfad.engine.search.standings import Standings
from mixfad.engine.tasks import run_tasks
from mixfad.engine.wide.starts import (
    WidePolish,
    WideRace,
    found_wide,
    run_wide_polish,
    run_wide_race,
)
from mixfad.execution import Context
from mixfad.model.cell import Cell, merit, ranked
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec

_LEADERS = 3
_SKETCH_PARTITIONS = 3
_REACH = 2.0
"""In BIC, for each row."""


class WideSearch:
    """`report` is told the share done, and the cells so far."""

    def __init__(
        self,
        problem: Problem,
        earlier: Sequence[Cell],
        recipe: Recipe,
        context: Context,
        report: Callable[[float, Iterable[Cell]], None],
    ) -> None:
        self._problem, self._earlier, self._recipe = problem, earlier, recipe
        self._context, self._report = context, report
        self._records: dict[ModelSpec, Fits] = {}
        self._cells: dict[ModelSpec, Cell] = {}
        self._standings = Standings(recipe)
        self._done = 0.0

    def run(self, specs: Sequence[ModelSpec], policy: Policy) -> list[Found]:
        finalists = specs
        if policy.selective:
            self._run(run_wide_race, self._sketches(specs), 0.5)
            while chosen := self._shortlist() - set(self._standings.possible_gain):
                self._standings.possible_gain |= dict.fromkeys(chosen, 0.0)
                self._race([spec for spec in specs if spec in chosen], (0.9 - self._done) / 2)
            contenders = self._standings.contenders()
            finalists = [spec for spec in specs if spec in contenders or not contenders]
        else:
            self._race(specs, 0.4)
        polishes = [WidePolish(self._records[spec]) for spec in finalists]
        self._run(run_wide_polish, polishes, 1 - self._done)
        return [found_wide(self._records[spec][0], spec not in finalists) for spec in specs]

    def _shortlist(self) -> set[ModelSpec]:
        """With a common space far ahead, a race could not close the gap."""
        behind = self._standings.behind
        reach = _REACH * self._problem.n_rows
        is_led = any(spec.is_common for spec in self._standings.leaders(1))
        chosen = self._standings.shortlist(_LEADERS)
        return {x for x in chosen if behind.get(x, 0) < reach or not is_led}

    def _sketches(self, specs: Sequence[ModelSpec]) -> list[WideRace]:
        counts: dict[int, list[int]] = {}
        for spec in reversed(specs):
            counts.setdefault(spec.groups, []).append(self._factors(spec))
        return [
            WideRace(k, tuple(factors), _SKETCH_PARTITIONS, self._recipe.seed, brief=True)
            for k, factors in counts.items()
        ]

    def _race(self, specs: Sequence[ModelSpec], share: float) -> None:
        recipe = self._recipe
        partitions = recipe.starts or EFFORTS[recipe.effort].partitions
        races = [WideRace(x.groups, (self._factors(x),), partitions, recipe.seed) for x in specs]
        self._run(run_wide_race, races, share)

    def _factors(self, spec: ModelSpec) -> int:
        return spec.factor_counts(self._problem.n_columns)[0]

    def _run(self, function: Callable[..., Fits], tasks: Sequence[Any], share: float) -> None:
        for _, records in run_tasks(self._context, function, self._problem, tasks):
            for record in records[:, None]:
                cell = make_cell(self._problem, found_wide(record[0], sketched=True))
                held = self._cells.get(cell.spec, cell)
                if function is run_wide_polish or merit(cell) >= merit(held):
                    self._records[cell.spec], self._cells[cell.spec] = record, cell
            self._done += share / len(tasks)
            self._report(self._done, self._cells.values())
        cells = [*self._earlier, *sorted(self._cells.values(), key=lambda cell: cell.key)]
        self._standings.update({cell.spec: cell.bic or 0.0 for cell in ranked(cells)})
