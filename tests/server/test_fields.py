"""The columns of the table of objects."""

import numpy as np
import pandas as pd
import pytest

import mixfad
from layouts.run.fields import Field
from mixfad.figures import View
from tests.planted import GRID_ONLY

ROWS = np.arange(8)


@pytest.fixture(scope="module")
def field():
    frame = pd.DataFrame(
        {
            "x": [np.nan, 3, 1, 4, 1.5, 9, 2, 6, 5],
            "z": np.float32([7, 0.1, np.nan, 0.3, -1, 0.1, 2, 0.2, 5]),
            "source_id": 2**62 + np.arange(9),
            "note": ["left out", "A.b", None, "axb", "QSO", "qso?", "star", "Star", "(a"],
        }
    )
    view = View(mixfad.analyse(frame, columns="x", groups=1, effort="quick", **GRID_ONLY))
    return lambda name: Field(view, f"file-{frame.columns.get_loc(name)}")


def where(kind, value=None, to=None):
    return {"type": kind, "filter": value, "filterTo": to}


@pytest.mark.parametrize(
    ("column", "model", "rows"),
    [
        ("z", where("equals", 0.1), [0, 4]),
        ("z", where("notEqual", 0.1), [2, 3, 5, 6, 7]),
        ("z", where("inRange", 0.1, 0.3), [0, 2, 4, 6]),
        ("z", {"operator": "OR", "conditions": [where("blank"), where("lessThan", 0)]}, [1, 3]),
        ("note", where("contains", "a.B"), [0]),
        ("note", where("startsWith", "("), [7]),
        ("note", where("notContains", "s"), [0, 1, 2, 7]),
        ("note", where("equals", "STAR"), [5, 6]),
        ("source_id", where("equals", str(2**62 + 3)), [2]),
    ],
)
def test_a_filter_passes_the_fitted_rows_that_meet_it(field, column, model, rows):
    assert field(column).passing(ROWS, model).tolist() == rows


def test_cells_show_as_in_the_file_and_blanks_sort_last(field):
    assert field("z").cells(ROWS[:4]) == ["0.1", "", "0.3", "−1"]
    assert field("source_id").cells(ROWS[:1]) == [str(2**62 + 1)]
    assert field("z").sorted(ROWS, falling=False).tolist() == [3, 0, 4, 6, 2, 5, 7, 1]
    assert field("note").sorted(ROWS, falling=True)[-1] == 1
