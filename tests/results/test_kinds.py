"""What follows from a tree of kinds. The trees are built by hand, but for the plainest cases."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from sklearn.metrics import adjusted_rand_score

from mixfad import Analysis, analyse, compare
from mixfad.commands.summary import describe_result
from mixfad.export.catalogue import write_catalogue
from mixfad.export.methods import methods_paragraph
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable, View
from mixfad.figures.bic import bic_heatmap
from mixfad.kinds.splits import KindTree, Split
from mixfad.model.cell import Cell
from mixfad.model.spec import ModelSpec
from mixfad.model.transform import LINEAR, LOG10
from mixfad.results.contrasts import Contrasts
from tests.planted import GRID_ONLY, on_a_line, planted_frame, planted_mixture
from tests.released.opening import KEPT

CENTRES, WEIGHTS = [0, 2, 6, 12], [0.4, 0.2, 0.25, 0.05]


def split(left, right, verdict, **more):
    return Split(left, right, verdict, 0.1, 0.5, 3.0, **more)


TREE = KindTree(
    [[1, 2], [3]], [4], [split((1,), (2,), "unsupported"), split((1, 2), (3,), "overlapping")]
)


@pytest.fixture(scope="module")
def line():
    x = np.linspace(-5, 15, 201)
    classes = pd.Series(np.where(x < 4, "<b>low</b>", "high")).mask(np.arange(201) < 3)
    frame = pd.DataFrame({"x [km]": x, "type": classes})
    return analyse(frame, groups="1-5", factors=0, effort="quick", known="type", **GRID_ONLY)


def cell(centres, bic):
    return Cell(ModelSpec(len(centres), "full"), 1, on_a_line(centres), 0.0, bic, converged=True)


def built(line, tree=TREE, *others):
    """Four groups and a background of weight 0.1 on the line, with this tree."""
    mixture = replace(on_a_line(CENTRES, WEIGHTS), box=np.array([[-5.0], [15.0]]))
    best = Cell(ModelSpec(4, "full", background=True), 1, mixture, 0.0, 0.0, converged=True)
    analysis = Analysis(line.catalogue, line.prepared, [*others, cell([0], 500), best], [])
    analysis.solution().shared.put(("kind tree", best.key), tree)
    return analysis


def test_each_rows_kind_and_probability(line):
    analysis, x = built(line), line.prepared.values
    joint = np.array(WEIGHTS) * norm.pdf(x, CENTRES)
    shares = np.column_stack([joint[:, 3] + 0.1 / 20, joint[:, :2].sum(axis=1), joint[:, 2]])
    shares /= shares.sum(axis=1, keepdims=True)
    kinds, frame = analysis.kinds, analysis.solution().to_frame()
    np.testing.assert_allclose(kinds.probabilities, shares[:, 1:], atol=1e-12)
    assert kinds.labels.tolist() == frame["kind"].tolist() == shares.argmax(axis=1).tolist()
    np.testing.assert_allclose(frame["p_kind"], shares.max(axis=1), atol=1e-9)
    assert [kinds.strays, *kinds.sizes] == np.bincount(shares.argmax(axis=1)).tolist()
    assert kinds.means[:, 0] == pytest.approx([2 / 3, 6])
    new = analysis.predict(pd.DataFrame({"x [km]": [1.0, 6, 12, 900, np.nan]})).to_frame()
    assert new["kind"].fillna(-1).tolist() == [1, 2, 0, 0, -1]


def test_known_classes_against_the_kinds(line):
    kinds, classes = built(line).kinds, line.prepared.table["type"][3:]
    expected = pd.crosstab(kinds.labels[3:], classes.to_numpy()).loc[[1, 2, 0]]
    assert kinds.known.table.to_dict() == expected.to_dict()
    assert kinds.known.adjusted_rand == pytest.approx(
        adjusted_rand_score(classes, kinds.labels[3:])
    )


@pytest.mark.parametrize(
    ("verdicts", "open_", "title", "reason"),
    [
        (("unsupported", "separate"), False, "2 kinds (clear)", "A gap or a deep valley"),
        (("unsupported", "separate"), True, "2 kinds (likely; 2 or 3)", "dividing kind 1 further"),
        (("unsupported", "overlapping"), False, "2 kinds (likely; 1 or 2)", "They overlap"),
        (("overlapping", "separate"), False, "3 kinds (likely; 2 or 3)", "Kind 1 overlaps kind 2"),
        (("unsupported", "unsupported"), False, "One kind (likely)", "No second kind was found"),
    ],
)
def test_how_sure_the_answer_is(line, verdicts, open_, title, reason):
    groups = [[[1], [2], [3]], [[1, 2], [3]], [[1, 2, 3]]][verdicts.count("unsupported")]
    splits = [split((1,), (2,), verdicts[0], open=open_), split((1, 2), (3,), verdicts[1])]
    analysis = built(line, KindTree(groups, [4], splits))
    assert analysis.headline.startswith(f"{title} in 201 rows")
    assert reason in str(analysis.answer)
    assert describe_result(analysis).startswith(f"\nAnswer: {title}\n")


def test_a_near_tie_widens_the_range(line):
    assert built(line, TREE, cell([-4, 2, 8, 14], 10.1)).kinds.range == (1, 2)
    # Its rows are those of four blobs far apart, in which any rule finds four kinds.
    values = np.repeat([-30, 0, 30, 60], 50) + np.tile(norm.ppf(np.linspace(0.01, 0.99, 50)), 4)
    blobs = analyse(values[:, None], groups="1-5", factors=0, effort="quick", **GRID_ONLY)
    analysis = built(blobs, TREE, cell([-30, 0, 30, 60], 9.9))
    assert (analysis.kinds.range, analysis.answer.sureness) == ((1, 4), "uncertain")
    assert "(within 10 in BIC) gives 4" in str(analysis.answer)
    assert [x.model for x in analysis.findings().doubts if x.kind == "other_kinds"] == ["4-full"]
    assert "or a model within 10 in BIC, allows 1 to 4" in methods_paragraph(View(analysis))


def test_a_grid_that_ends_at_the_count_leaves_it_uncertain(planted):
    answer = analyse(planted[0], groups=1, factors=0, **GRID_ONLY).answer
    assert answer.title == "One kind (uncertain)" and "there may be more kinds" in str(answer)


def test_the_stored_kinds_stand(line, tmp_path):
    analysis = built(line, TREE, cell([0, 6], 5))
    analysis.solution().shared.put("rival counts", {"2-full": 5})
    analysis.save(tmp_path)
    result, loaded = json.loads((tmp_path / "result.json").read_text()), Analysis.load(tmp_path)
    assert loaded.kinds.tree == TREE and loaded.answer == analysis.answer
    kinds, known = result["kinds"], result["known"]
    assert (kinds["count"], kinds["range"], kinds["groups"]) == (2, [1, 5], [[1, 2], [3]])
    assert kinds["strays"] == (pd.read_csv(tmp_path / "labels.csv")["kind"] == 0).sum() > 0
    assert [x["verdict"] for x in kinds["splits"]] == ["unsupported", "overlapping"]
    assert (known["column"], known["kinds"], np.sum(known["table"])) == ("type", [1, 2, 0], 198)
    report = (tmp_path / "report.html").read_text()
    assert report.index("2 kinds (uncertain; 1 to 5)") < report.index("models by BIC")
    assert "<b>low</b>" not in report and "&lt;b&gt;low" in report


def test_a_folder_of_format_1_has_kinds_too():
    analysis = Analysis.load(KEPT / "results" / "bootstrap")
    assert analysis.kinds.sizes.sum() + analysis.kinds.strays == len(analysis.prepared.values)
    assert len(TABLES["groups"].build(View(analysis, level="kinds"))) == analysis.kinds.count


def test_strays_are_in_every_figure_table_and_export(line, tmp_path):
    analysis = built(line)
    kinds, view = analysis.kinds, View(analysis, level="kinds", names={"3": "far ones"})
    for spec in (*FIGURES.values(), *TABLES.values()):
        try:
            assert len(spec.build(view))
        except NotApplicable as reason:
            assert reason.expected or spec.section in ("Factors", "Data")
    drawn = {x["name"]: len(x["x"]) for x in FIGURES["scatter_2d"].build(view)["data"]}
    assert drawn == {"1": kinds.sizes[0], "2 far ones": kinds.sizes[1], "Strays": kinds.strays}
    assert TABLES["kinds"].build(view)["Rows"].tolist() == [*kinds.sizes, kinds.strays]
    assert len(TABLES["strays"].build(view)) == kinds.strays
    assert replace(view, focus=[3]).lit.tolist() == (kinds.labels == 2).tolist()
    hovers = [x["hovertext"][0] for x in FIGURES["splits"].build(view)["data"] if "hovertext" in x]
    assert [text.partition("</b>")[0] for text in hovers[:2]] == [
        "<b>Unsupported",
        "<b>Overlapping",
    ]
    write_catalogue(view, "csv", tmp_path / "all.csv")
    named = pd.read_csv(tmp_path / "all.csv")["name_of_group"] == "far ones"
    assert named.tolist() == (kinds.labels == 2).tolist()
    table = compare(analysis, analysis, "kinds", "kinds").cross_table
    assert np.diag(table).tolist() == [*kinds.sizes, kinds.strays] and table.index[-1] == "strays"


def test_the_telling_columns_serve_every_pair(line):
    """b repeats a, which parts kind 1 from the rest. Only c, more weakly, parts 2 from 3."""
    centres = np.repeat([[0, 0, 0, 0], [9, 8, 0, 0], [9, 8, 3, 0]], 101, axis=0)
    values = centres + np.tile(norm.ppf(np.linspace(0.001, 0.999, 101)), 3)[:, None]
    prepared = replace(line.prepared, values=values, transforms=(LOG10, LINEAR, LINEAR, LINEAR))
    rows = list(np.arange(303).reshape(3, 101))
    found = Contrasts.of(prepared, rows)
    assert (found.telling, found.alike) == ([0, 2, 1], [])
    assert found.typical[1, :, 0] == pytest.approx([1, 1e9, 1e9])
    assert found.separations[:, 2] == pytest.approx([0, 3, 3], abs=0.05)
    blind = replace(prepared, values=values[:, [0, 3]], transforms=(LINEAR, LINEAR))
    assert Contrasts.of(blind, rows).alike == [(2, 3)]


def test_two_blobs_in_their_own_units_and_under_resampling():
    frame, truth = planted_frame(planted_mixture([0, 0], n_columns=4), 100)
    frame["x3"] = 10 ** (frame["x3"] / 5 + 3 * truth)
    frame = frame.rename(columns={"x3": "mass [kg]"}).assign(truth=truth)
    options = {"groups": "1-3", "factors": 1, "effort": "quick", "bootstrap": 5} | GRID_ONLY
    analysis = analyse(frame, log10=["mass [kg]"], known="truth", **options)
    assert analysis.headline.startswith("2 kinds (clear) in 200 rows, told apart by mass")
    assert analysis.kinds.known.adjusted_rand == 1
    shown = TABLES["kinds"].build(View(analysis))["mass [kg]"]
    medians = sorted(float(text.split()[0]) for text in shown)
    assert medians == pytest.approx(frame.groupby(truth)["mass [kg]"].median().tolist(), rel=0.05)
    assert analysis.stability.kind_counts == {2: 1.0}
    assert [kind.jaccard for kind in analysis.stability.kinds] == [1, 1]


def test_a_compound_kinds_factors_leave_the_strays_out(small_analysis):
    best = small_analysis.winner
    mixture = replace(best.mixture, weights=best.mixture.weights / 2, box=np.outer([0, 6], [1] * 6))
    cells = [replace(best, mixture=mixture)]
    solution = Analysis(small_analysis.catalogue, small_analysis.prepared, cells, []).solution()
    solution.shared.put(("kind tree", best.key), replace(TREE, stray_groups=[]))
    ours, theirs = solution.kinds.factors(0), solution.level(2).factors(0)
    assert ours.rows.tolist() == np.flatnonzero(solution.kinds.labels == 1).tolist()
    assert len(ours.rows) < len(theirs.rows) - 10
    assert not np.allclose(ours.uniquenesses, theirs.uniquenesses, atol=1e-3)


def test_the_bic_figures_hold_the_best_variants_and_mark_ties_and_the_edge():
    def line(groups, bic, **form):
        return Cell(ModelSpec(groups, 1, **form), 1, loglik=0.0, bic=bic).summary()

    grid = [line(2, 90), line(3, 30), line(3, 20, sharing="loadings")]
    grid += [line(3, 25, sharing="covariance"), line(2, 29, background=True)]
    drawn = bic_heatmap(grid, shown="3-1-loadings", winner="3-1-loadings")
    keys = [["2-1", "3-1"], [None, "3-1-loadings"], ["2-1-background", None]]
    assert drawn["data"][0]["customdata"] == keys
    notes = drawn["layout"]["title"]["text"]
    assert "the best K, 3, is the largest tried" in notes and "3 other models within 10" in notes
