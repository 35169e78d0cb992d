"""The race between cells: how far each is behind the best, and what more effort might gain it."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from mixfad.model.support import may_win

CONTENDER = 40.0
"""A cell within this of the best BIC is never left as a sketch."""
_GAIN_FACTOR = 3.0
"""More effort may gain a cell this many times what the last gained it, or a neighbour."""


class Standings:
    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.behind: dict[ModelSpec, float] = {}
        """The BIC above the best, for each cell with a sound fit. The best comes first."""
        self.possible_gain: dict[ModelSpec, float] = {}
        """What more effort might gain in BIC. It is unknown for a cell that was only sketched."""
        self.idle: Counter[ModelSpec] = Counter()
        """The races of a cell since it, or a neighbour, last gained."""

    def update(self, scores: Mapping[ModelSpec, float]) -> None:
        """While no cell may win, all are measured against each other."""
        eligible = [spec for spec in scores if may_win(spec, self._recipe)] or list(scores)
        order = sorted(eligible, key=scores.__getitem__)
        self.behind = {spec: scores[spec] - scores[order[0]] for spec in order}

    def raced(self, spec: ModelSpec, gain: float) -> None:
        self.possible_gain[spec] = max(_GAIN_FACTOR * gain, self.possible_gain.get(spec, 0.0) / 2)
        self.idle[spec] += 1

    def improved(self, specs: Iterable[ModelSpec], gain: float) -> None:
        """These cells have a better fit to start from."""
        for spec in specs:
            self.idle[spec] = 0
            if spec in self.possible_gain:
                self.possible_gain[spec] = max(self.possible_gain[spec], _GAIN_FACTOR * gain)

    def contenders(self) -> set[ModelSpec]:
        return {spec for spec, behind in self.behind.items() if behind < CONTENDER}

    def far_behind(self, spec: ModelSpec) -> bool:
        return self.behind.get(spec, 0.0) > 3 * CONTENDER

    def leaders(self, count: int | None) -> list[ModelSpec]:
        return list(self.behind)[:count]

    def within_reach(self, spec: ModelSpec) -> bool:
        return self.behind.get(spec, np.inf) < CONTENDER + self.possible_gain.get(spec, np.inf)

    def shortlist(self, leaders: int) -> set[ModelSpec]:
        """The cells worth a race."""
        chosen = {spec for spec in self.leaders(leaders) if self.within_reach(spec)}
        chosen |= self.contenders() - set(self.possible_gain)
        for best in self.leaders(1):
            # However far behind: a missed group is worth more the more rows there are.
            chosen |= {replace(best, groups=best.groups + step) for step in (-1, 1)}
        return chosen
