"""Tables that trip mixture software, from the table to the groups and the warnings."""

import re

import numpy as np
import pandas as pd
import pytest

from mixfad import InputError, analyse
from tests.planted import GRID_ONLY

TRUTH = np.repeat([1, 2], 100)


@pytest.fixture
def table():
    """Two clear groups in five columns."""
    values = np.random.default_rng(0).normal(size=(200, 5)) + 6 * (TRUTH[:, None] - 1)
    return pd.DataFrame(values, columns=list("abcde"))


def fit(frame, **options):
    return analyse(frame, **{"groups": "1-4", "effort": "quick"} | GRID_ONLY | options)


def assert_two_groups(analysis, warning):
    assert re.search(warning, " ".join(analysis.warnings))
    np.testing.assert_array_equal(
        analysis.solution().level().labels + 1, TRUTH[analysis.prepared.rows]
    )


@pytest.mark.parametrize(
    "change",
    [lambda x: x, lambda x: x * 1e-8, lambda x: x + 1e6, lambda x: x.astype("float32")],
)
def test_a_sound_table_draws_no_warning(table, change):
    assert_two_groups(fit(change(table)), "^$")


@pytest.mark.parametrize(
    ("column", "warning"),
    [
        (lambda x: 3.5, "f is constant"),
        (lambda x: x["b"], "f repeats b"),
        (lambda x: x["b"] - x["d"], "f is a linear combination of b and d"),
        (lambda x: (x["b"] - x["d"]).round(2), "f is a linear combination of b and d"),
    ],
)
def test_a_column_that_adds_nothing_is_named_and_left_out(table, column, warning):
    analysis = fit(table.assign(f=column))
    assert_two_groups(analysis, warning)
    assert analysis.prepared.columns == tuple("abcde")


def test_a_wild_cell_is_named_with_a_way_to_leave_it_out(table):
    table.loc[7, "c"] = 1e6
    analysis = fit(table)
    [concern] = analysis.prepared.concerns
    assert re.match(r"In row 8, c is 1000000.*--range 'c=:\d", concern.text)
    assert np.isfinite(analysis.solution().responsibilities).all()
    mended = fit(table, **concern.changes)
    assert_two_groups(mended, "^$")
    assert np.flatnonzero(mended.prepared.excluded).tolist() == [7]


def test_a_sentinel_is_named_with_a_way_to_treat_it_as_missing(table):
    table.loc[::10, "c"] = -999
    [concern] = fit(table).prepared.concerns
    assert re.match(r"-999 in c \(20 rows\) is probably a sentinel.*=-999", concern.text)
    mended = fit(table, **concern.changes)
    assert_two_groups(mended, "^$")
    assert len(mended.prepared.rows) == 180


def test_rows_left_out_are_counted_by_reason_and_still_listed(table):
    table["a"] = 10 ** table["a"]
    table.loc[3, "b"], table.loc[4, "c"], table.loc[[5, 6], "a"] = np.nan, np.inf, [0, -1]
    analysis = fit(table, log10="a")
    assert [step.removed for step in analysis.prepared.funnel] == [0, 1, 1, 2]
    labels = analysis.solution().to_frame()
    assert labels["row"].tolist() == list(range(1, 201))
    assert labels.loc[labels["group"].isna(), "excluded"].to_dict() == {
        3: "b is missing",
        4: "c is infinite",
        5: "a is not positive, so has no log10",
        6: "a is not positive, so has no log10",
    }


@pytest.mark.parametrize("columns", [None, "a,b,c,d,e,f"])
def test_a_column_of_small_integers(table, columns):
    table["f"] = np.random.default_rng(1).integers(5, size=200)
    assert_two_groups(fit(table, columns=columns), r"few distinct values.*\bf\b")


def test_ten_identical_rows(table):
    table.iloc[:10] = table.iloc[0]
    assert_two_groups(fit(table), "10 rows are identical.*few distinct values")


def test_two_distinct_rows(table):
    with pytest.raises(InputError, match="too few distinct rows"):
        fit(table.loc[np.repeat([0, 199], 500)])
