"""The factors of each kind, class or group, in an order and with signs that match."""

from dataclasses import dataclass

from mixfad.arrays import Ints
from mixfad.factors import GroupFactors
from mixfad.factors.matching import match_factors
from mixfad.figures.spec import NotApplicable
from mixfad.figures.style import escape, shorten
from mixfad.figures.view import View


@dataclass(frozen=True)
class MatchedFactors:
    """A group of the level that has factors."""

    index: int
    factors: GroupFactors
    places: Ints
    """Which of the level's factors its own are. One with fewer factors may skip some."""

    @property
    def names(self) -> list[str]:
        """In lower case, as BATSE's fluences are F₁ to F₄."""
        return [f"f{place + 1}" for place in self.places]


def groups_with_factors(view: View) -> tuple[list[MatchedFactors], list[str]]:
    """The groups that have factors, matched with each other, and a note on the rest."""
    partition = view.partition
    found = [partition.factors(index, view.rotation) for index in range(len(view.captions))]
    having = {index: factors for index, factors in enumerate(found) if factors}
    if not having:
        raise NotApplicable(partition.why_no_factors(0))
    matched = zip(having, match_factors(list(having.values())), strict=True)
    groups = [MatchedFactors(index, own.factors, own.places) for index, own in matched]
    bare = [name for name, factors in zip(partition.titles, found, strict=True) if not factors]
    names = escape(shorten(", ".join(bare), 80))
    return groups, [f"{view.nouns} without factors: {names}."] if bare else []


def correlated_groups(view: View) -> list[MatchedFactors]:
    groups = [group for group in groups_with_factors(view)[0] if group.factors.q > 1]
    if not groups:
        raise NotApplicable("No group has two factors that could be correlated.")
    oblique = [group for group in groups if group.factors.rotation == "oblimin"]
    if not oblique:
        raise NotApplicable("These factors are uncorrelated; only oblimin lets them correlate.")
    return oblique
