"""The model that is ahead while a search goes on."""

from dataclasses import dataclass

from mixfad.engine.batch import to_mixture
from mixfad.engine.search.candidates import Candidates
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
    def on(cls, candidates: Candidates, spec: ModelSpec) -> "Leader":
        return cls.of(
            spec, to_mixture(candidates.problem, candidates.fits[spec][0]), candidates.problem.data
        )
