"""Axes and tables under each transform, axis limits, and the range that a plot opens on."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import mixfad
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, View
from mixfad.figures.scales import scales_in
from tests.planted import GRID_ONLY

QUICK = {"factors": "full", "effort": "quick", **GRID_ONLY}
FORWARD = {
    "flux": lambda x: np.arcsinh(x / 2),
    "share": lambda x: np.log(x / (100 - x)),
    "angle": lambda x: (x + 180) % 360 - 180,
}


@pytest.fixture(scope="module")
def warped():
    z = np.random.default_rng(0).normal(size=(3, 400))
    frame = pd.DataFrame(
        {
            "flux": 2 * np.sinh(2 + 1.5 * z[0]),
            "share": 100 / (1 + np.exp(-2 * z[1])),
            "angle": (350 + 20 * z[2]) % 360,
        }
    )
    transform = {"flux": "asinh:2", "share": "logit:100", "angle": "wrap:360:-180"}
    return mixfad.analyse(frame, columns=list(frame), transform=transform, groups=1, **QUICK)


@pytest.mark.parametrize("column", FORWARD)
def test_ticks_and_hovering_are_in_the_files_units(warped, column):
    figure = FIGURES["scatter_2d"].build(View(warped, plane=[column, "pc:1"]))
    axis, own = figure["layout"]["xaxis"], warped.prepared.table[column]
    ticks = np.array([float(text.replace("−", "-")) for text in axis["ticktext"]])
    assert axis["title"]["text"] == column and len(ticks) >= 4
    np.testing.assert_allclose(FORWARD[column](ticks), axis["tickvals"], atol=1e-9)
    assert column != "angle" or 0 <= ticks.min() <= ticks.max() < 360
    (trace,) = [trace for trace in figure["data"] if "customdata" in trace]
    np.testing.assert_allclose([float(row[3]) for row in trace["customdata"]], own, rtol=1e-3)


def test_tables_are_in_the_files_units(warped):
    view, table = View(warped, level="kinds"), warped.prepared.table
    typical = TABLES["contrasts"].build(view).set_index("Column")
    means = TABLES["means"].build(view).set_index("Column")
    for column in ("flux", "share"):
        assert typical.loc[column, "Median (1)"] == pytest.approx(table[column].median(), rel=1e-3)
    for column, forward in FORWARD.items():
        expected = forward(table[column]).mean()
        assert forward(means.loc[column, "Mean (1)"]) == pytest.approx(expected, abs=1e-3)
    points = np.quantile((table["angle"] + 180) % 360 - 180, [0.5, 0.16, 0.84])
    assert typical.loc["angle"].tolist() == pytest.approx(points % 360, abs=0.1)
    assert means.loc["angle"].tolist() == pytest.approx([350, 20], abs=2)


def test_limits_are_in_the_files_units_and_what_they_hide_is_counted(stars):
    table, keys = stars.prepared.table, ["flux", "gmag"]
    limits = scales_in({"limits.flux": "0.1:10", "limits.gmag": ":15", "limits.ra": "x"})["limits"]
    assert limits == {"flux": (0.1, 10), "gmag": (None, 15)}
    inside = table["flux"].between(0.1, 10) & (table["gmag"] <= 15)
    for log, ends in (([], (-1, 1)), (["flux"], (0.1, 10))):
        ax = Figure().add_subplot()
        stars.plot("scatter_2d", ax, plane=keys, limits=limits, log=log)
        assert ax.get_xlim() == pytest.approx(ends) and ax.get_ylim()[0] == 15
        assert sum(len(own.get_offsets()) for own in ax.collections) == inside.sum()
    note = stars.figure("scatter_2d", plane=keys, limits=limits).layout.title.text
    assert f"axes: {(~inside).sum()} rows" in note


@pytest.mark.parametrize("limits", [{"flux": (1, 1)}, {"flux": "wide"}, {"size": (0, 1)}, (0, 1)])
def test_wrong_limits_are_refused(stars, limits):
    with pytest.raises(mixfad.InputError):
        stars.figure("scatter_2d", limits=limits)


def test_a_plot_opens_on_a_range_that_shows_a_compact_kind(small_analysis):
    rng = np.random.default_rng(0)
    values = np.r_[rng.normal(0, 10, (900, 2)), rng.normal(3, 0.1, (200, 2))]
    analysis = mixfad.analyse(pd.DataFrame(values, columns=["a", "b"]), groups=2, **QUICK)
    low, high = analysis.figure("scatter_2d", level="kinds").layout.xaxis.range
    assert low < 0 and 3.5 < high < low + 15
    assert analysis.figure("scatter_2d", whole=True).layout.xaxis.range is None
    assert small_analysis.figure("scatter_2d").layout.xaxis.range is None
