"""Logarithmic and flipped axes, the sky and the histograms, on the screen and in print."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from astropy.wcs import WCS
from matplotlib.figure import Figure
from scipy.stats import norm

import mixfad
from mixfad.figures import FIGURES, NotApplicable, View
from mixfad.figures.clicks import selected_rows
from mixfad.figures.style import STRAY_COLOUR, group_colour
from tests.planted import GRID_ONLY

ONE_GROUP = {"groups": 1, "factors": 0, "effort": "quick", "log10": "none", **GRID_ONLY}


def points(figure):
    """Each drawn row's place, by row."""
    traces = [trace for trace in figure["data"] if "customdata" in trace]
    rows = [row for trace in traces for row, *_ in trace["customdata"]]
    places = np.hstack([[trace["x"], trace["y"]] for trace in traces]).T
    return pd.DataFrame(places, rows, ["x", "y"]).sort_index()


def printed(analysis, name, **view):
    return analysis.plot(name, Figure().add_subplot(), **view).axes


def test_a_magnitude_goes_up_the_page_and_is_flipped_unless_asked_otherwise(stars):
    assert View(stars).plane_shown == ("parallax", "gmag")
    (ax,) = printed(stars, "scatter_2d")
    assert ax.yaxis_inverted() and not ax.xaxis_inverted()
    (ax,) = printed(stars, "scatter_2d", flip={"gmag": False, "parallax": True})
    assert ax.xaxis_inverted() and not ax.yaxis_inverted()
    assert [ax.xaxis_inverted() for ax in printed(stars, "histograms")] == [True, False, False]


def test_colours_errors_and_other_sizes_are_no_magnitudes():
    names = ["phot_g_mean_mag", "Vmag", "e_Vmag", "bp_rp", "magnetic_field", "image_size"]
    values = np.random.default_rng(0).normal([15, 14, 0.1, 1, 9, 20], 0.02, (50, 6))
    analysis = mixfad.analyse(pd.DataFrame(values, columns=names), columns="bp_rp", **ONE_GROUP)
    assert analysis.meanings.magnitudes == names[:2]


def test_a_logarithmic_axis_is_in_the_files_units_and_counts_what_it_cannot_show(stars):
    table, keys = stars.prepared.table, ["parallax", "flux"]
    figure = stars.figure("scatter_2d", plane=keys, log=keys)
    positive = table.loc[table["parallax"] > 0, keys]
    assert f"above zero: {300 - len(positive)} rows" in figure.layout.title.text
    assert (figure.layout.yaxis.type, figure.layout.yaxis.title.text) == ("log", "flux")
    (ax,) = printed(stars, "scatter_2d", plane=keys, log=keys)
    assert ax.get_xscale() == ax.get_yscale() == "log"
    drawn = np.concatenate([own.get_offsets() for own in ax.collections])
    np.testing.assert_allclose(np.sort(drawn, axis=0), np.sort(positive, axis=0), rtol=2e-3)


def test_a_lasso_on_logarithmic_axes_has_edges_that_are_straight_on_the_screen(stars):
    table, keys = stars.prepared.table, ["parallax", "flux"]
    lasso = {"lassoPoints": {"x": [1e-4, 1e2, 1e2], "y": [1e-8, 1e4, 1e-8]}, "log": keys}
    below = (table["parallax"] > 0) & (table["flux"] < table["parallax"] ** 2)
    assert selected_rows(View(stars, plane=keys), lasso) == np.flatnonzero(below).tolist()


def test_the_whole_sky_is_wcslibs_hammer_projection_with_east_to_the_left(stars):
    wcs = WCS({"CTYPE1": "RA---AIT", "CTYPE2": "DEC--AIT", "CRVAL1": 180, "CDELT1": -1})
    expected = wcs.wcs_world2pix(stars.prepared.table[["ra", "dec"]].to_numpy(), 1)
    drawn = points(FIGURES["sky_map"].build(View(stars)))
    np.testing.assert_allclose(drawn, np.radians(expected) / np.sqrt(2), atol=2e-3)
    (ax,) = printed(stars, "sky_map")
    assert sum(len(own.get_offsets()) for own in ax.collections) == 300


def test_a_field_across_zero_hours_stays_whole_and_radians_become_degrees():
    x, y, v = np.random.default_rng(0).uniform([-2, 59, 0], [2, 61, 1], (60, 3)).T
    table = Table({"RAJ2000": np.radians(x % 360), "DEJ2000": np.radians(y), "v": v})
    table["RAJ2000"].unit = table["DEJ2000"].unit = "rad"
    analysis = mixfad.analyse(table, columns="v", **ONE_GROUP)
    drawn = points(FIGURES["sky_map"].build(View(analysis)))
    np.testing.assert_allclose(drawn, np.c_[x + 360, y], atol=0.01)
    (ax,) = printed(analysis, "sky_map")
    assert ax.xaxis_inverted() and ax.get_aspect() == pytest.approx(2, rel=0.01)


def test_with_no_positions_there_is_no_sky(small_analysis):
    with pytest.raises(NotApplicable, match="positions"):
        small_analysis.figure("sky_map")


@pytest.mark.parametrize("weighted", [False, True])
def test_a_histogram_counts_the_rows_and_its_curve_is_the_normal_density(weighted):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"v": rng.normal(5, 2, 400), "w": rng.integers(1, 9, 400)})
    weights = frame["w"] if weighted else np.ones(400)
    analysis = mixfad.analyse(frame, columns="v", weights="w" if weighted else None, **ONE_GROUP)
    *_, bars, curve = FIGURES["histograms"].build(View(analysis))["data"]
    edges, heights = bars["x"][::2], bars["y"][1:-1:2]
    np.testing.assert_allclose(heights, np.histogram(frame["v"], edges, weights=weights)[0])
    mean = np.average(frame["v"], weights=weights)
    deviation = np.sqrt(np.average((frame["v"] - mean) ** 2, weights=weights))
    expected = weights.sum() * np.diff(edges).mean() * norm(mean, deviation).pdf(curve["x"])
    np.testing.assert_allclose(curve["y"], expected, atol=0.002 * expected.max())


def test_the_first_plot_is_not_of_one_quantity_against_itself():
    rng, second = np.random.default_rng(0), np.arange(400) % 2
    a, b = rng.normal(9 * second), rng.normal(2 * second)
    frame = pd.DataFrame({"a": a, "a_again": a + rng.normal(0, 0.3, 400), "b": b})
    analysis = mixfad.analyse(frame, **ONE_GROUP | {"groups": 2, "factors": "full"})
    assert View(analysis).plane_shown[1] == "b"


def test_twenty_colours_and_the_strays_grey_differ_to_the_eye():
    def cielab(colour):
        rgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
        linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
        to_xyz = np.array([[41.24, 35.76, 18.05], [21.26, 71.52, 7.22], [1.93, 11.92, 95.05]])
        x, y, z = np.cbrt(to_xyz @ linear / to_xyz.sum(axis=1))
        return np.array([116 * y, 500 * (x - y), 200 * (y - z)])

    colours = map(cielab, [STRAY_COLOUR, *map(group_colour, range(20))])
    assert min(np.linalg.norm(a - b) for a, b in combinations(colours, 2)) > 20
