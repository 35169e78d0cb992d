"""The classes that a run's owner gave to objects in the page, one step at a time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from mixfad.errors import InputError
from mixfad.workspace.database import Database
from mixfad.workspace.runs import NotYours, Run

if TYPE_CHECKING:
    from mixfad.api.analysis import Analysis

_MOST_STEPS = 2000


class Step(NamedTuple):
    number: int
    name: str
    """Empty where the rows' class was called unknown."""
    rows: str
    """Input rows, spelt as in a subset."""


@dataclass(frozen=True)
class LabelSteps:
    database: Database

    def of(self, run_id: str) -> list[Step]:
        query = "SELECT step, name, input_rows FROM labels WHERE run = ? ORDER BY step"
        return [Step(*row) for row in self.database.read(query, run_id)]

    def last(self, run_id: str) -> int:
        """No number is used twice, and only the last step can go, so this tells the labels."""
        return self.database.read("SELECT max(step) FROM labels WHERE run = ?", run_id)[0][0] or 0

    def add(self, run: Run, user: str, name: str, rows: str) -> None:
        _require_owner(run, user)
        with self.database.transaction() as connection:
            query = "SELECT count(*) FROM labels WHERE run = ?"
            if connection.execute(query, (run.id,)).fetchone()[0] >= _MOST_STEPS:
                raise InputError(f"A run keeps at most {_MOST_STEPS:,} steps of labelling.")
            query = "INSERT INTO labels (run, name, input_rows) VALUES (?, ?, ?)"
            connection.execute(query, (run.id, name, rows))

    def undo(self, run: Run, user: str, number: int) -> None:
        """Only if that step is still the last, so that a repeated request undoes no more."""
        _require_owner(run, user)
        last = "SELECT max(step) FROM labels WHERE run = ?"
        with self.database.transaction() as connection:
            connection.execute(
                f"DELETE FROM labels WHERE step = ? AND step = ({last})", (number, run.id)
            )


def with_steps(analysis: "Analysis", steps: list[Step]) -> "Analysis":
    """They go on top of any labels that the run was fitted with."""
    import numpy as np

    from mixfad.columns.labels import UNKNOWN, Labels
    from mixfad.preparing.subsets import read_rows

    count, before = len(analysis.prepared.excluded), analysis.learned
    labels = before.labels if before else Labels((), np.full(count, UNKNOWN))
    for step in steps:
        labels = labels.with_class(step.name, read_rows(step.rows, count))
    if not labels.known[analysis.prepared.rows].any():
        return analysis.untaught()
    return analysis.taught(labels, before.column if before else None)


def _require_owner(run: Run, user: str) -> None:
    if run.owner != user:
        raise NotYours("Only the person who started a run can teach it.")
