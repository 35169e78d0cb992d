from dataclasses import replace

import numpy as np
import pytest

from mixfad import Analysis, InputError, analyse
from mixfad.model.cell import Cell
from mixfad.model.spec import ModelSpec
from mixfad.results.bursts import burst_names
from tests.planted import GRID_ONLY, on_a_line, planted_frame, planted_mixture


@pytest.fixture(scope="module")
def line():
    return analyse(
        np.linspace(-2, 14, 200)[:, None], groups="1-5", factors="0", effort="quick", **GRID_ONLY
    )


def cell(centres, bic, factors="full", **changes):
    found = Cell(
        ModelSpec(len(centres), factors), 1, on_a_line(centres), 0.0, bic, converged=True, hits=5
    )
    return replace(found, **changes)


def doubts(line, *cells, key=None):
    analysis = Analysis(line.catalogue, line.prepared, cells, [])
    found = analysis.findings(analysis.solution(key)).doubts
    of_kinds = ("outliers", "other_kinds", "papers_rule", "open_split", "other_members")
    return {doubt.kind: doubt for doubt in found if doubt.kind not in of_kinds}


def test_a_clear_result_has_a_summary_and_only_its_grid_to_doubt(small_analysis):
    findings = small_analysis.findings()
    assert "finds 3 groups in 450 rows and 6 columns" in findings.summary
    assert "merge into 2: (1, 2) (3)" in findings.summary
    assert [doubt.text for doubt in findings.doubts] == [
        "The best q, 1, is the largest tried. Try more.",
        "The paper's rule ends with 2 groups, which differ from the kinds in 33% of the rows.",
    ]


def test_a_near_tie_is_within_10(line):
    best = cell([0, 2, 12], 100)
    assert doubts(line, best, cell([0, 2, 12, 13], 110.1)) == {}
    found = doubts(line, best, cell([0, 2, 12, 13], 109.9))
    assert set(found) == {"near_tie"}
    assert found["near_tie"].model == "4-full"
    assert "+9.9" in found["near_tie"].text


def test_a_near_tie_that_merges_differently(line):
    found = doubts(line, cell([0, 5, 12], 100), cell([0, 7, 12], 103, factors=0))
    assert "also ends with 2 groups" in found["merges_differently"].text
    found = doubts(line, cell([0, 2, 12], 100), cell([-9, 0, 12], 103, factors=0))
    assert "ends with 3 groups after merging, not 2" in found["merges_differently"].text


def test_a_degenerate_cell_neither_wins_nor_ties(line):
    flawed = cell([0, 2, 3, 12], 0, degenerate=True, note="Too few rows.")
    assert doubts(line, cell([0, 2, 12], 100), flawed) == {}
    found = doubts(line, cell([0, 2, 12], 100), flawed, key="4-full")
    assert "Too few rows." in found["degenerate"].text
    with pytest.raises(InputError, match=r"No model .* Too few rows"):
        doubts(line, flawed)


def test_doubts_about_the_fit(line):
    assert set(doubts(line, cell([0, 12], 0, hits=1))) == {"one_start"}
    assert set(doubts(line, cell([0, 12], 0, converged=False))) == {"not_converged"}
    other = doubts(line, cell([0, 12], 0), cell([6], 55), key="1-full")["not_winner"]
    assert (other.model, "55.0 higher" in other.text) == ("2-full", True)


def test_a_join_close_to_its_threshold(line):
    # With two separate pairs ω̈ is a third of the larger overlap, 0.317. These are 0.110 and 0.194.
    close = doubts(line, cell([0, 2, 20, 23.2], 0))["close_join"]
    assert "Groups 3 and 4 only just join" in close.text
    assert doubts(line, cell([0, 2, 20, 22.6], 0)) == {}


def test_skewed_data_run_to_the_edge_of_the_grid():
    values = np.random.default_rng(0).lognormal(size=(3000, 3))
    found = (
        analyse(values, log10="none", groups="1-4", effort="quick", **GRID_ONLY).findings().doubts
    )
    assert any("The best K, 4, is the largest tried" in doubt.text for doubt in found)


def test_the_largest_q_is_an_edge_only_if_more_are_allowed():
    frame, _ = planted_frame(planted_mixture([0], n_factors=2), 500)
    for columns, factors, edge in (6, "0,1", True), (4, "0,1", False), (6, "0-2", False):
        analysis = analyse(
            frame.iloc[:, :columns], groups=1, factors=factors, effort="quick", **GRID_ONLY
        )
        assert any("best q" in doubt.text for doubt in analysis.findings().doubts) == edge


def test_t_groups_list_their_outliers(planted):
    frame = planted[0].copy()
    frame.loc[17, "x3"] = 60.0
    analysis = analyse(frame, groups=3, factors=1, family="t", effort="quick", **GRID_ONLY)
    (doubt,) = (doubt for doubt in analysis.findings().doubts if doubt.kind == "outliers")
    assert "Farthest first: object 017" in doubt.text


def test_burst_names_follow_the_stated_rule():
    labels = np.repeat([0, 1, 2], 2)
    features = {
        "duration": np.log10([1, 3, 3, 9, 9, 20]),
        "fluence": np.array([5.0, 6, 1, 2, 3, 4]),
        "hardness": np.array([np.nan, np.nan, 8, 9, 1, 2]),
    }
    assert burst_names(features, labels, 3) == [
        "short-bright-unknown",
        "intermediate-faint-hard",
        "long-intermediate-soft",
    ]
    assert burst_names({}, labels, 3) is None


def test_groups_of_one_burst_class_are_ranked_by_what_they_differ_most_in():
    labels = np.arange(5)
    features = {"duration": np.log10([31, 30, 32, 0.1, 1]), "fluence": np.array([5, 6, 4, 0, 0.0])}
    features = {name: np.r_[values, 0.5, 0.5, 0.5] for name, values in features.items()}
    assert burst_names(features, np.r_[labels, -1, -1, -1], 5) == [
        "long-bright (2nd faintest)",
        "long-bright (brightest)",
        "long-bright (faintest)",
        "short-faint (shorter)",
        "short-faint (longer)",
    ]
