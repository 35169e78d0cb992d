import numpy as np
from scipy.stats import chi2

import mixfad
from mixfad.export.tables import TABLES
from mixfad.figures import View


def test_simple_groups_are_rotated_by_oblimin_and_compound_ones_by_quartimax(small_analysis):
    level = small_analysis.solution().level(2)
    assert level.titles == ["1+2", "3"]
    assert [level.factors(index).rotation for index in (0, 1)] == ["quartimax", "oblimin"]


def test_a_row_is_far_by_the_columns_that_it_has():
    values = np.random.default_rng(0).normal(size=(2000, 6))
    analysis = mixfad.analyse(values, groups=1, factors=0, missing="model", effort="quick")
    assert chi2.isf(0.001, 1) < 4**2 < chi2.isf(0.001, 6)
    new = np.array([[4, 0, 0, 0, 0, 0], [4, *[np.nan] * 5]])
    assert analysis.predict(new).far.tolist() == [False, True]


def test_outliers_are_listed_by_their_row_in_the_input():
    values = np.random.default_rng(0).uniform(size=(200, 3))
    values[:10, 0], values[99, 1] = np.nan, 5
    analysis = mixfad.analyse(values, groups=1, log10="none", missing="drop", effort="quick")
    table = TABLES["outliers"].build(View(analysis))
    assert table[["Row", "Furthest column"]].to_numpy().tolist() == [[100, "col2"]]
