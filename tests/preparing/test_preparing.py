import numpy as np
import pandas as pd
import pytest

from mixfad import InputError, load_batse
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare
from mixfad.preparing.preview import offers, preview
from mixfad.preparing.sources import open_source
from mixfad.reading.bundled import BATSE_CSV
from mixfad.results.paper import PUBLISHED


def prepared(source, **settings):
    return prepare(open_source(source), Recipe.of(**settings))


@pytest.fixture
def stars():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.arange(100) + 1000, "ra": rng.uniform(0, 360, 100)})
    return frame.assign(
        flux=rng.lognormal(0, 2, 100),
        flux_err=rng.uniform(0.1, 0.2, 100),
        mag=rng.normal(15, 1, 100),
        **{"B-V": rng.normal(0.5, 0.3, 100)},
    )


def test_batse_gives_the_papers_rows_and_sigma_table():
    batse = prepared("batse")
    assert [step.kept for step in batse.funnel] == [2702, 1971, 1598, 1150]
    table = {str(sigma): row.tolist() for sigma, row in batse.sigma_table.iterrows()}
    assert table == PUBLISHED["complete_rows_above_sigma"]
    assert np.count_nonzero(batse.excluded != "") == 2702 - 1150
    assert len(prepared("batse-complete").rows) == 1598
    assert len(prepared("batse-partial", missing="model").rows) == 1971
    assert "--missing model" in prepared("batse-partial").warnings[0]


def test_load_batse_is_what_pandas_selects():
    table = pd.read_csv(BATSE_CSV, index_col="trigger_num")
    ours = load_batse()
    values, errors = table[ours.columns], table[ours.columns + "_error"].to_numpy()
    kept = values[((values > [2, 2, *[1] * 7] * errors) & (values > 0)).all(axis=1)]
    pd.testing.assert_frame_equal(ours, np.log10(kept), check_column_type=False)


def test_batse_is_recognised_by_its_columns_in_any_case_and_order():
    table = pd.read_csv(BATSE_CSV).rename(columns=str.upper).iloc[:, ::-1]
    np.testing.assert_allclose(prepared(table).values, load_batse())


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        ("gbm", ["t50", "t90", "fluence", "flux_64"]),
        ("swift", ["BAT T90 [sec]", "BAT Fluence (15-150 keV)"]),
    ],
)
def test_other_missions_are_recognised_but_not_their_logarithms(kind, columns):
    logs = pd.DataFrame(np.random.default_rng(0).normal(size=(50, len(columns))), columns=columns)
    assert open_source(logs).kind is None
    catalogue = open_source((10**logs).assign(snr=logs.iloc[:, 0] ** 2))
    assert catalogue.kind == kind
    np.testing.assert_allclose(prepare(catalogue, Recipe()).values, logs)


def test_defaults_and_the_recipe_that_they_fill_in(stars):
    first = prepared(stars)
    recipe = first.recipe
    assert (recipe.columns, recipe.log10) == (("flux", "mag", "B-V"), ("flux",))
    assert (recipe.identifier, recipe.error_columns) == ("id", {"flux": "flux_err"})
    again = prepare(open_source(stars), recipe)
    assert again.recipe == recipe and np.array_equal(again.values, first.values)


def test_errors_follow_log10_and_can_be_paired_otherwise(stars):
    found = prepared(stars, errors="model", error_columns={"mag": "flux_err"})
    step = 1e-6 * stars["flux"]
    slope = (np.log10(stars["flux"] + step) - np.log10(stars["flux"] - step)) / (2 * step)
    expected = np.column_stack([slope * stars["flux_err"], stars["flux_err"], np.zeros(100)])
    np.testing.assert_allclose(found.errors, expected, rtol=1e-7)
    assert "Taken as exact, for want of an error column: B-V." in found.warnings


def test_cuts_ranges_and_codes_each_give_their_reason(stars):
    stars = stars.assign(flux=np.arange(1.0, 101), flux_err=1.0)
    stars.loc[50, "mag"] = -999
    found = prepared(
        stars, sigma_cuts={"flux": 2}, ranges={"id": (None, 1098)}, missing_values=[-999]
    )
    assert {row: why for row, why in enumerate(found.excluded) if why} == {
        0: "flux is not above 2σ",
        1: "flux is not above 2σ",
        50: "mag is -999, which counts as missing",
        99: "id is above 1098",
    }
    assert [step.removed for step in found.funnel] == [0, 0, 1, 1, 2]


def test_derived_columns(stars):
    formulas = {"ratio": 'flux / (mag + 2 * "B-V")', "less": "−ratio - 1"}
    found = prepared(stars, derived=formulas, columns="less,mag", log10="none")
    ratio = stars["flux"] / (stars["mag"] + 2 * stars["B-V"])
    np.testing.assert_array_equal(found.values[:, 0], -ratio - 1)


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"derived": {"mag": "flux"}}, "needs a new name"),
        ({"columns": "flx"}, "The closest: flux"),
        ({"sigma_cuts": {"mag": 2}}, "needs an error column"),
        ({"ranges": {"mag": (3, 1)}}, "runs backwards"),
        ({"ranges": {"mag": (99, None)}}, "0 of 100: in 100 rows mag is below 99"),
        ({"columns": "mag", "errors": "model"}, "none of the fitted columns has an error"),
    ],
)
def test_wrong_settings_are_refused(stars, settings, cause):
    with pytest.raises(InputError, match=cause):
        prepared(stars, **settings)


def test_the_preview_has_histograms_units_and_gaps():
    columns = {column.name: column for column in preview(open_source("batse"), Recipe()).columns}
    t90, values = columns["t90"], pd.read_csv(BATSE_CSV)["t90"]
    assert (t90.fit, t90.log10, t90.unit, t90.error, t90.cut) == (True, True, "s", "t90_error", 2)
    assert t90.n_missing == (~(values > 0)).sum()
    counts, _ = np.histogram(np.log10(values[values > 0]), len(t90.logarithmic))
    heights = [int(digit, 36) for digit in t90.logarithmic]
    np.testing.assert_allclose(heights, 35 * counts / counts.max(), atol=2)


def test_options_are_offered_only_when_the_data_call_for_them(stars):
    def offered(frame):
        return set(offers(open_source(frame), prepared(frame)))

    stars["flux_err"] = stars["flux"] / 100
    assert offered(stars) == set()
    assert offered(stars.assign(mag=stars["mag"].mask(stars.index < 5))) == {"missing"}
    assert offered(stars.assign(flux_err=stars["flux"])) == {"errors"}
    assert offered(stars.assign(mag=stars["mag"] + 9 * (stars.index < 3))) == {"family"}
