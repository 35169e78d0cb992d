"""Where two whole populations meet. It takes the place of the border between their groups."""

from dataclasses import asdict, dataclass
from typing import Any, Self

import numpy as np
from scipy.special import log_expit, logsumexp

from mixfad.arrays import Floats
from mixfad.kinds.populations import Population
from mixfad.merging.tree import Members
from mixfad.model.observations import Observations


@dataclass(frozen=True, eq=False)
class Boundary:
    left: Members
    """The simple groups that lie mostly in the first population."""
    right: Members
    columns: list[int]
    """The columns in which the populations were fitted."""
    populations: list[Population]
    """That of the left side, and then one or more for the right."""
    width: float | None = None
    """If the first population is compact, its width over its field's."""

    def log_odds(self, values: Floats) -> Floats:
        """Of the left side against the right, for rows with all their columns."""
        first, *rest = (x.given(values[:, self.columns])[0] for x in self.populations)
        return first - np.logaddexp.reduce(rest)

    def redraw(self, joint: Floats, data: Observations) -> None:
        """Share out again what both sides hold of each row, in `joint` (n × K log densities).

        A row with a gap or a limit in `columns` stays as the mixture has it.
        """
        rows = np.flatnonzero(data.measured[:, self.columns].all(axis=1))
        odds = self.log_odds(data.values[rows])
        sides = [np.ix_(rows, np.array(side) - 1) for side in (self.left, self.right)]
        held = [logsumexp(joint[side], axis=1) for side in sides]
        for side, own, sign in zip(sides, held, (1, -1), strict=True):
            joint[side] += (np.logaddexp(*held) - own + log_expit(sign * odds))[:, None]

    def to_json(self) -> dict[str, Any]:
        parts = [{k: np.asarray(v).tolist() for k, v in vars(x).items()} for x in self.populations]
        return asdict(self) | {"populations": parts}

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Self:
        parts = [
            Population(x["weight"], **{k: np.array(v) for k, v in x.items() if k != "weight"})
            for x in data["populations"]
        ]
        sides = tuple(data["left"]), tuple(data["right"])
        return cls(*sides, data["columns"], parts, data["width"])
