"""What a fit makes of the classes that it was taught."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mixfad.arrays import Bools, Floats, Ints
from mixfad.columns.labels import Labels
from mixfad.learning.classifier import Classifier
from mixfad.learning.ensemble import Ensemble, Rows
from mixfad.learning.novelty import most_helpful, untaught_kinds
from mixfad.learning.scores import Scores
from mixfad.learning.spreading import OneClass
from mixfad.preparing.repeats import row_hashes
from mixfad.results.labels import numbers_column, titles_column
from mixfad.results.membership import Membership
from mixfad.results.partition import Grouping

_MISLABELLED = 0.1
"""A labelled row looks wrong if its own class gets less than this, when its label is held out."""


class _Teacher:
    """The classifier of one fit and one set of labels. It is trained when it is first needed."""

    def __init__(self, fit: Membership, labels: Labels) -> None:
        self.fit, self.labels = fit, labels

    @cached_property
    def ensemble(self) -> Ensemble:
        fit = self.fit
        mixtures = [cell.mixture for cell in fit.others if cell.mixture]
        return fit.shared.get("ensemble", lambda: Ensemble.of(mixtures, fit.data))

    def rows(self, rows: Membership) -> Rows:
        ensemble = self.ensemble
        return rows.shared.get("ensemble rows", lambda: ensemble.rows(rows.data))

    @cached_property
    def classifier(self) -> Classifier | OneClass:
        rows, known = self.rows(self.fit), self.labels.known
        if len(self.labels.classes) == 1:
            return OneClass(rows, known)
        # Copies of a row are held out together.
        objects = np.unique(row_hashes(self.fit.prepared.values[known]), return_inverse=True)[1]
        labelled = rows[np.flatnonzero(known)]
        return Classifier(labelled, self.labels.codes[known], objects, self.fit.recipe.seed)

    def unlike(self, rows: Membership, probabilities: Floats) -> Bools:
        """Strays, far rows, and the rows of a kind in which no class was taught."""
        if len(self.labels.classes) == 1:
            return probabilities[:, 0] < 0.5
        fit, tree = self.fit, self.fit.tree_of(self.fit.cell)

        def kinds(of: Membership) -> Ints:
            key = "kinds by", fit.cell.key
            return of.shared.get(key, lambda: tree.shares(fit.mixture, of.data).argmax(axis=1))

        untaught = untaught_kinds(kinds(fit), self.labels.codes, tree.count + 1)
        return untaught[kinds(rows)] | (kinds(rows) == 0) | rows.far


@dataclass(frozen=True, eq=False, repr=False)
class Learned:
    """Each row's predicted class. Arrays have one entry for each of `classes`, in that order."""

    column: str | None
    """That of the table which held the labels, if one did."""
    labels: Labels
    """The user's own, for every row of the fit's table."""
    probabilities: Floats
    """n × classes."""
    unlike: Bools
    """Whether each row is like no class that was taught."""
    held_out: Floats | None
    """Labelled rows × classes, each from a classifier that had not seen the row's label."""
    _rows: Membership
    _teacher: _Teacher

    @classmethod
    def of(
        cls, fit: Membership, labels: Labels, column: str | None, stored: Sequence[Any] = ()
    ) -> Self:
        """`labels` has an entry for each input row. `stored` are the three arrays, as saved."""
        teacher = _Teacher(fit, labels.take(fit.prepared.rows))
        if not stored:
            chances = teacher.classifier.probabilities(teacher.rows(fit))
            unlike = teacher.unlike(fit, chances) & ~teacher.labels.known
            stored = chances, unlike, getattr(teacher.classifier, "held_out", None)
        return cls(column, labels, stored[0], stored[1], stored[2], fit, teacher)

    def __repr__(self) -> str:
        return f"<Learned: {len(self.classes)} classes, from {self.n_labelled:,} labelled rows>"

    def applied_to(self, rows: Membership) -> Self:
        chances = self._teacher.classifier.probabilities(self._teacher.rows(rows))
        unlike = self._teacher.unlike(rows, chances)
        return replace(self, probabilities=chances, unlike=unlike, _rows=rows)

    @property
    def classes(self) -> list[str]:
        """As the user spelt them."""
        return list(self.taught.classes)

    @property
    def taught(self) -> Labels:
        """The user's own labels of the fitted rows."""
        return self._teacher.labels

    @property
    def n_labelled(self) -> int:
        return int(self.taught.known.sum())

    @property
    def predicted(self) -> list[str]:
        """Each row's most probable class."""
        return np.array(self.classes, object)[self.probabilities.argmax(axis=1)].tolist()

    @cached_property
    def scores(self) -> Scores | None:
        """Cross-validated `table`, `completeness`, `purity` and `balanced_accuracy`."""
        truth = self.taught.codes[self.taught.known]
        return None if self.held_out is None else Scores(truth, self.held_out)

    def candidates(self, index: int) -> Ints:
        """The unlabelled rows that are predicted to be of this class, likeliest first."""
        is_new = ~self.taught.known & ~self.unlike & (self.probabilities.argmax(axis=1) == index)
        rows = np.flatnonzero(is_new)
        return rows[np.argsort(-self.probabilities[rows, index], kind="stable")]

    @property
    def mislabelled(self) -> Ints:
        """Places among the labelled rows of those whose label looks wrong, worst first."""
        if (scores := self.scores) is None:
            return np.zeros(0, int)
        own = scores.held_out[np.arange(len(scores.truth)), scores.truth]
        # The only labelled row of a class cannot be predicted without itself.
        places = np.flatnonzero((own < _MISLABELLED) & (self.taught.counts[scores.truth] > 1))
        return places[np.argsort(own[places], kind="stable")]

    def most_helpful(self, count: int) -> Ints:
        """The unlabelled rows whose labels would help most."""
        doubt = np.where(self.unlike, 0.5, 1 - self.probabilities.max(axis=1))
        return most_helpful(self._rows.responsibilities, doubt, self.taught.known, count)

    def grouping(self, rows: Membership) -> "Classes":
        return Classes(rows, self.classes)

    def columns(self) -> dict[str, Any]:
        """Of labels.csv. The user's own labels have a column to themselves."""
        rows, sure = self._rows, np.full(len(self._rows.prepared.excluded), np.nan)
        sure[rows.prepared.rows] = self.probabilities.max(axis=1).round(10)
        own = {"taught": self.labels.to_column()} if rows.fit is rows else {}
        return {
            "learned": titles_column(rows, self.probabilities.argmax(axis=1), self.classes),
            "p_learned": sure,
            "unlike": numbers_column(rows, self.unlike.astype(int)),
        } | own

    def to_json(self) -> dict[str, Any]:
        scores = self.scores
        found = {"column": self.column, "classes": self.classes, "n_labelled": self.n_labelled}
        shares = {
            name: scores and [None if np.isnan(x) else x for x in getattr(scores, name).tolist()]
            for name in ("completeness", "purity")
        }
        accuracy = {"balanced_accuracy": scores and scores.balanced_accuracy}
        return found | {"table": scores and scores.table.tolist()} | shares | accuracy


class Classes(Grouping):
    """The predicted classes. A row that is like none of them is in none."""

    noun = "class"

    def _probabilities_of(self, rows: Membership) -> Floats:
        return np.asarray(rows.learned.probabilities * ~rows.learned.unlike[:, None])

    def _indices_of(self, rows: Membership) -> Ints:
        return np.where(rows.learned.unlike, -1, rows.learned.probabilities.argmax(axis=1))
