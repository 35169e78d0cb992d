"""What the figures hold. The browser tests check that they are drawn."""

import numpy as np
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import mixfad
from mixfad.figures import FIGURES, NotApplicable, View
from mixfad.figures.bic import bic_heatmap
from mixfad.figures.clicks import clicked_groups, clicked_model, selected_rows
from mixfad.figures.scatter import projected_group
from tests.planted import GRID_ONLY, planted_frame, planted_mixture


def traces(view, name, having):
    return [trace for trace in FIGURES[name].build(view)["data"] if having in trace]


def absences(view):
    """Plotly validates each figure that applies."""
    reasons = {}
    for name, spec in FIGURES.items():
        try:
            Figure(spec.build(view))
        except NotApplicable as reason:
            reasons[name] = str(reason)
    return reasons


def test_batse_has_every_figure_but_the_bootstraps_and_the_sky(paper_analysis):
    view = View(paper_analysis, level=3, dark=True, selected=[0, 5], colour_by="t90_error")
    assert set(absences(view)) == {"wins", "sky_map", "series", "class_cuts"}


@pytest.mark.parametrize("n_columns", [1, 2, 3])
def test_with_few_columns_each_figure_works_or_says_why_not(n_columns):
    frame, _ = planted_frame(planted_mixture([0, 6], n_columns), 60)
    analysis = mixfad.analyse(frame, groups="1-2", effort="quick", **GRID_ONLY)
    for model in ("1-0", "2-full"):
        reasons = absences(View(analysis, model))
        assert not {"bic_surface", "scatter_3d", "scatter_2d", "pairs"} & set(reasons)
        assert ("dendrogram" in reasons) == (model == "1-0")
        assert "factor" in reasons["loadings"]


def test_the_bic_heatmap_has_each_cell_in_its_place(small_analysis):
    grid = [cell.summary() for cell in small_analysis.cells]
    heatmap = bic_heatmap(grid)["data"][0]
    for cell in small_analysis.cells:
        q, k = [0, 1, "full"].index(cell.factors), cell.groups - 1
        assert clicked_model({"customdata": heatmap["customdata"][q][k]}) == cell.key
        assert 2 * (10 ** heatmap["z"][q][k] - 1) == pytest.approx(
            cell.bic - small_analysis.winner.bic
        )


def test_heatmaps_hold_the_overlaps_and_the_loadings(paper_analysis):
    view, model = View(paper_analysis), paper_analysis.winner.mixture
    first = traces(view, "overlaps", "z")[0]
    expected = mixfad.overlap(model.weights, model.means, model.covariances)
    for i, j in zip(*np.tril_indices(5, -1), strict=True):
        assert first["z"][i - 1][j] == pytest.approx(expected[i, j], abs=1e-6)
        assert clicked_groups({"customdata": first["customdata"][i - 1][j]}) == (j + 1, i + 1)
    unrotated = traces(View(paper_analysis, rotation="none"), "loadings", "z")
    for panel, covariance in zip(unrotated, model.covariances, strict=True):
        correlation = covariance / np.sqrt(np.outer(*[np.diag(covariance)] * 2))
        np.testing.assert_allclose(
            np.tril(panel["z"] @ panel["z"].T, -1), np.tril(correlation, -1), atol=3e-4
        )


def test_an_ellipsoid_holds_68_percent_of_its_group():
    for options, dof in (({}, None), ({"family": "t"}, 4)):
        frame, _ = planted_frame(planted_mixture([0], dof=dof), 8000)
        view = View(
            mixfad.analyse(frame, groups="1", factors="1", effort="quick", **GRID_ONLY, **options)
        )
        axes = [view.quantities[key] for key in ("x1", "x4", "pc:1")]
        centre, root = projected_group(view, axes, 0)
        points = np.transpose([axis.values for axis in axes]) - centre
        inside = np.linalg.norm(np.linalg.solve(root, points.T), axis=0) <= 1
        assert inside.mean() == pytest.approx(0.68, abs=0.02)


def test_a_sample_is_labelled_and_a_lasso_takes_the_rows_that_it_left_out():
    frame, _ = planted_frame(planted_mixture([0, 6], n_columns=2), 10_000)
    view = View(mixfad.analyse(frame, groups="2", effort="quick", **GRID_ONLY), plane=["x1", "x2"])
    figure = FIGURES["scatter_2d"].build(view)
    drawn = sum(len(trace["x"]) for trace in figure["data"] if "customdata" in trace)
    assert f"A sample of {drawn:,} of 20,000 rows" in figure["layout"]["title"]["text"]
    triangle = {"lassoPoints": {"x": [-20, 20, 20], "y": [-20, 20, -20]}}
    assert selected_rows(view, triangle) == np.flatnonzero(frame["x2"] < frame["x1"]).tolist()


def test_imputed_values_are_marked(planted):
    frame = planted[0].copy()
    frame.loc[[3, 400], "x1"] = np.nan
    analysis = mixfad.analyse(
        frame, groups="3", factors="1", effort="quick", missing="model", **GRID_ONLY
    )
    view = View(analysis, plane=["x1", "x2"], axes=["x1", "x2", "x3"])
    for name in ("scatter_2d", "scatter_3d", "pairs"):
        points = pd.concat(
            pd.DataFrame({"data": t["customdata"], "symbol": t["marker"].get("symbol")})
            for t in traces(view, name, "customdata")
        )
        marked = points.loc[points["symbol"] == "circle-open", "data"]
        assert sorted(data[0] for data in marked) == [3, 400]
        assert all("(imputed)" in data[3] for data in marked)


def test_hover_has_the_name_the_probability_and_the_values(small_analysis, planted):
    trace = traces(View(small_analysis, level=2), "scatter_2d", "customdata")[0]
    row, name, probabilities, *values = trace["customdata"][0]
    assert (name, probabilities) == (planted[0]["name"][row], "Group 1+2: p = 1.000")
    expected = sorted(planted[0].iloc[row, 1:])
    assert sorted(map(float, values)) == pytest.approx(expected, rel=1e-3)


def test_every_join_shows_its_support(planted):
    analysis = mixfad.analyse(
        planted[0], groups="3", factors="1", effort="quick", bootstrap=4, **GRID_ONLY
    )
    labels = FIGURES["dendrogram"].build(View(analysis))["layout"]["annotations"]
    shown = [label["text"].partition("<b>")[2] for label in labels if "%" in label["text"]]
    assert shown == [f"{share:.0%}</b>" for share in analysis.stability.support]
    assert len(shown) == 2
