import json

import numpy as np
import pandas as pd
import pytest

import mixfad
from mixfad.api.pipeline import get_ready
from mixfad.cli import main

AXIS = np.arange(400, 800, 10)


def spectra(names):
    """Of any brightness. Every third has a band at 700."""
    rng, banded = np.random.default_rng(0), np.arange(120) % 3 == 0
    shape = 1 + np.outer(rng.normal(0, 0.05, 120), AXIS - 550) / 250
    shape -= 0.3 * np.outer(banded, np.exp(-(((AXIS - 700) / 25) ** 2)))
    values = (shape + rng.normal(0, 0.01, shape.shape)) * rng.uniform(1, 5, (120, 1))
    return pd.DataFrame(values, columns=names), banded


@pytest.mark.parametrize("pattern", ["{}", "flux_{}", "{}nm"])
def test_a_series_is_known_by_its_names(pattern):
    frame, _ = spectra([pattern.format(x) for x in AXIS])
    assert mixfad.analyse(frame, groups=1, factors=0).prepared.series.axis.tolist() == list(AXIS)


def test_numbered_features_are_no_series():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(80, 12))).add_prefix("x")
    assert mixfad.analyse(frame, groups=1, factors=0).prepared.series is None


def test_normalised_spectra_part_at_their_band():
    frame, banded = spectra(list(map(str, AXIS)))
    analysis = mixfad.analyse(frame, normalise="at:550", effort="quick")
    expected = frame.div(frame["550"], axis=0).drop(columns="550")
    assert analysis.prepared.values == pytest.approx(expected.to_numpy())
    assert not [x for x in analysis.warnings if "constant" in x]
    assert sorted(analysis.kinds.sizes) == [40, 80] and len({*analysis.kinds.labels[banded]}) == 1
    low, high = (float(x) for x in analysis.answer.apart.split() if x.isdigit())
    assert 640 <= low < 700 < high <= 760
    curves = [x.y for x in analysis.figure("series", level="kinds").data if len(x.y) == 39]
    median = np.median(analysis.prepared.values[banded], axis=0)
    assert any(np.allclose(y, median, atol=1e-3) for y in curves)


def test_normalising_says_what_it_needs():
    frame, _ = spectra(list(map(str, AXIS)))
    with pytest.raises(mixfad.InputError, match="runs from 400 to 790"):
        mixfad.analyse(frame, normalise="at:100")
    with pytest.raises(mixfad.InputError, match="needs a series"):
        mixfad.analyse("uv", normalise="mean")


@pytest.fixture
def mixed(tmp_path):
    rng = np.random.default_rng(0)
    elements = ["Mg", "Si", "Ca", "Ti", "Ni", "Na", "Al", "Cr", "Mn", "Ba", "Eu", "Zn"]
    table = {f"[{x}/Fe]": rng.normal(0, 0.1, 90) for x in elements}
    table |= {name: rng.normal(5, 9, 90) for name in ("parallax", "pmra", "pmdec")}
    table |= {f"{band}mag": rng.normal(15, 1, 90) for band in "ugrizJH"}
    pd.DataFrame(table).round(4).to_csv(tmp_path / "stars.csv", index=False)
    return tmp_path / "stars.csv"


def test_a_table_of_many_sorts_is_fitted_on_one_set(mixed, capsys):
    assert main(["inspect", str(mixed), "--json"]) == 0
    sets = json.loads(capsys.readouterr().out)["column_sets"]
    assert sets["astrometry"] == ["parallax", "pmra", "pmdec"] and len(sets["magnitudes"]) == 7
    analysis = mixfad.analyse(mixed, groups=1, factors=0)
    assert list(analysis.recipe.columns) == sets["abundances"]
    assert [x for x in analysis.choices if "abundances" in x]
    for name, count in (("astrometry", 3), ("all", 22)):
        assert len(get_ready(mixed, None, {"column_set": name})[1].columns) == count
    with pytest.raises(mixfad.InputError, match="astrometry"):
        mixfad.analyse(mixed, column_set="orbits")
