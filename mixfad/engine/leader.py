"""The model that is ahead while a search goes on."""

from dataclasses import dataclass

from mixfad.engine.board import Board
from mixfad.engine.fits import to_mixture
from mixfad.model.mixture import Mixture
from mixfad.model.observations import Observations
from mixfad.model.spec import ModelSpec

_MOST_ROWS = 4000


@dataclass(frozen=True, eq=False)
class Leader:
    spec: ModelSpec
    mixture: Mixture
    """Of the scaled data."""
    rows: Observations
    """A sample of those."""

    @classmethod
    def of(cls, spec: ModelSpec, mixture: Mixture, data: Observations) -> "Leader":
        return cls(spec, mixture, data[:: -(-len(data) // _MOST_ROWS)])

    @classmethod
    def on(cls, board: Board, spec: ModelSpec) -> "Leader":
        return cls.of(spec, to_mixture(board.problem, board.elite[spec][0]), board.problem.data)
