"""What the figures draw is what the data and the model say."""

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.figures import FIGURES, View


@pytest.fixture(scope="module")
def view():
    """A flux that is logged and a size that is not, with errors of a tenth and a hundredth."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"flux": 10 ** rng.normal(0, 3, 300), "size": rng.normal(500, 40, 300)})
    frame = frame.assign(flux_err=frame["flux"] / 10, size_err=frame["size"] / 100)
    frame.insert(0, "name", [f"<b>%{{x}} {row}" for row in range(300)])
    settings = {"columns": "flux,size", "log10": "flux", "identifier": "name", "errors": "ignore"}
    return View(mixfad.analyse(frame, groups=1, factors="full", background="none", **settings))


def trace(view, name, having):
    (found,) = [trace for trace in FIGURES[name].build(view)["data"] if having in trace]
    return found


def test_relative_errors_are_those_before_the_logarithm(view):
    np.testing.assert_allclose(trace(view, "relative_errors", "hovertext")["y"], [-1, -2])


def test_one_group_has_the_profile_of_the_whole_catalogue(view):
    profile = trace(view, "profiles", "error_x")
    np.testing.assert_allclose(profile["x"], 0, atol=1e-6)
    np.testing.assert_allclose(profile["error_x"]["array"], 1, atol=1e-6)


def test_an_objects_name_is_shown_as_typed(view):
    row, name, *_ = trace(view, "scatter_2d", "customdata")["customdata"][7]
    assert (row, name) == (7, "&lt;b&gt;&#37;{x} 7")
