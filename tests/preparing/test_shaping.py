"""Names, conditions, formulas and colours; and matching the columns of new objects."""

import re

import numpy as np
import pandas as pd
import pytest

from mixfad import InputError
from mixfad.model.recipe import Recipe
from mixfad.preparing import renaming
from mixfad.preparing.matrix import prepare, prepare_new
from mixfad.preparing.sources import open_source


@pytest.fixture
def stars():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"id": np.arange(100) + 2**60})
    frame["class"] = rng.choice(["STAR", "QSO", "g"], 100)
    for band in "rgu":
        frame[band], frame[f"{band}_err"] = rng.normal(18, 1, 100), rng.uniform(0.01, 0.1, 100)
    frame["flux"] = rng.lognormal(0, 2, 100)
    frame["flux_err"] = frame["flux"] * rng.uniform(0.01, 0.1, 100)
    return frame.assign(**{"B-V": rng.normal(size=100).round(1).astype("float32")})


def prepared(source, **settings):
    return prepare(open_source(source), Recipe.of(**settings))


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ('class == "STAR" and g - r < 1', lambda t: (t["class"] == "STAR") & (t.g - t.r < 1)),
        ('class == "g"', lambda t: t["class"] == "g"),
        ("'QSO' != class", lambda t: t["class"] != "QSO"),
        ('"class" not in ("g", "QSO")', lambda t: t["class"] == "STAR"),
        ("17<g<=18.5", lambda t: (t.g > 17) & (t.g <= 18.5)),
        ("g>19 OR NOT r>18 AND u>18", lambda t: (t.g > 19) | ((t.r <= 18) & (t.u > 18))),
        ('"B-V" ≤ 0.1', lambda t: t["B-V"].astype(float).round(1) <= 0.1),
        ("(abs(`B-V`) > 0.55) & ~(g > r)", lambda t: (t["B-V"].abs() > 0.55) & (t.g <= t.r)),
        (f"id != {2**60 + 1}", lambda t: t.index != 1),
        ('contains(class, "S")', lambda t: t["class"] != "g"),
    ],
)
def test_a_condition_keeps_the_rows_that_pandas_does(stars, where, expected):
    found = prepared(stars, where=where)
    np.testing.assert_array_equal(found.rows, np.flatnonzero(expected(stars)))
    assert found.funnel[1] == ("Meeting the condition", len(found.rows), 100 - len(found.rows))


def test_a_missing_value_neither_meets_a_condition_nor_fails_it(stars):
    stars.loc[:2, "flux"] = [np.nan, -999, 1e9]
    settings = {"columns": "g,r", "missing_values": [-999]}
    for where in ("flux < 1e8", "not flux >= 1e8"):
        reasons = prepared(stars, where=where, **settings).excluded
        assert list(reasons[:2]) == ["flux is missing, and the condition needs it"] * 2
        assert reasons[2] == f"the condition “{where}” is not met" and not any(reasons[3:])
    assert len(prepared(stars, where="flux < 1e8 or missing(flux)", **settings).rows) == 99


def test_defaults_are_judged_on_the_rows_that_meet_the_condition(stars):
    stars["redshift"] = (stars["g"] ** 2 % 1).where(stars["class"] == "QSO")
    assert "redshift" not in prepared(stars).columns
    assert "redshift" in prepared(stars, where="class = 'QSO'").columns


FORMULAS = {
    "-g ** 2 / 2 ** -r ** 0.5": lambda g, r, flux: -(g**2) / 2 ** -(r**0.5),
    "g / (g + r) - 1 - 2": lambda g, r, flux: g / (g + r) - 1 - 2,
    "-2.5 * log10(flux) + abs(r - g)": lambda g, r, flux: -2.5 * np.log10(flux) + abs(r - g),
    "sqrt(flux) * exp(g / r) - LN(g)^2": lambda g, r, flux: (
        np.sqrt(flux) * np.exp(g / r) - np.log(g) ** 2
    ),
    "colour + r": lambda g, r, flux: g,
}


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_formulas_value_and_its_error_by_finite_differences(stars, formula):
    found = prepared(stars, derived={"colour": "g - r", "y": formula}, columns="y", log10="none")
    inputs = {name: stars[name] for name in ("g", "r", "flux")}
    function, variance = FORMULAS[formula], 0
    for name, values in inputs.items():
        step = 1e-5 * stars[f"{name}_err"]
        above, below = (function(**inputs | {name: values + s}) for s in (step, -step))
        variance += ((above - below) / 2e-5) ** 2
    np.testing.assert_allclose(found.values[:, 0], function(**inputs), rtol=1e-13)
    np.testing.assert_allclose(found.errors[:, 0], np.sqrt(variance), rtol=1e-5)


def test_a_carried_error_serves_a_cut_and_gives_way_to_ones_own(stars):
    stars["unsure"] = 0.5
    settings = {"derived": {"c": "g - r"}, "columns": "c", "sigma_cuts": {"c": 3}}
    first = prepared(stars, **settings)
    is_clear = stars.g - stars.r > 3 * np.hypot(stars.g_err, stars.r_err)
    np.testing.assert_array_equal(first.rows, np.flatnonzero(is_clear))
    own = prepared(stars, **settings, error_columns={"g": "unsure", "r": ""})
    again = prepare(open_source(stars), own.recipe)
    assert (own.errors == 0.5).all() and np.array_equal(again.errors, own.errors)


def test_a_formula_may_name_any_column_that_it_could_before(stars):
    odd = stars.rename(columns={"g": "g'<1,x", "r": "not", "u": "m[1]", "flux": "3.6um^2"})
    found = prepared(odd, derived={"y": "g'<1,x − not*m[1]/-3.6um^2"}, columns="y", log10="none")
    np.testing.assert_array_equal(found.values[:, 0], stars.g - stars.r * stars.u / -stars.flux)


def test_rows_in_which_a_formula_has_no_value_are_reported(stars):
    found = prepared(stars, derived={"y": "sqrt(g - r)"}, columns="y,u", missing="model")
    assert f"gives no number in {(stars.g < stars.r).sum()} rows" in found.warnings[0]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"derived": {"x": "print(g)"}}, "no function “print”"),
        ({"derived": {"x": "log(g)"}}, "log10 or ln"),
        ({"derived": {"x": "g.real"}}, "no column called “g.real”"),
        ({"derived": {"x": "(g"}}, "not closed"),
        ({"derived": {"x": "g *"}}, "on both sides"),
        ({"derived": {"x": "g > r"}}, "where a number is needed"),
        ({"derived": {"x": "2 ** 3"}}, "names no column"),
        ({"derived": {"x": "(" * 99 + "g" + ")" * 99}}, "nest too deeply"),
        ({"where": "g - r"}, "must compare"),
        ({"where": "class == STAR"}, "Text goes in quotes"),
        ({"where": "class > 1"}, "class holds text"),
        ({"where": 'class == "star"'}, "class is never “star”. It holds"),
        ({"rename": {"g": "r"}}, "as another column is"),
        ({"rename": {"gg": "x"}}, "The closest: g"),
        ({"colours": "g"}, "two magnitudes or more"),
    ],
)
def test_what_cannot_be_used_is_refused_with_the_cause(stars, settings, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        prepared(stars, **settings)


def test_any_text_gives_rows_or_a_refusal(stars):
    rng, catalogue, n_used = np.random.default_rng(0), open_source(stars), 0
    values = [
        "g",
        "class",
        '"g"',
        "'a'",
        "1e999",
        "0",
        "id",
        '"B-V"',
        "true",
        "missing(g)",
        "9" * 30,
    ]
    signs = ["+", "-", "**", "/", "==", "<", "and", "or not", "in (", ")", ",", "* ln(", "'", "["]
    for _ in range(400):
        words = [rng.choice(signs if j % 2 else values) for j in range(rng.choice([1, 3, 3, 5, 6]))]
        for settings in ({"where": " ".join(words)}, {"derived": {"y": " ".join(words)}}):
            try:
                n_used += len(prepare(catalogue, Recipe.of(**settings, columns="r")).rows) > 0
            except InputError as error:
                assert str(error)
    assert n_used > 20


def test_a_renamed_column_keeps_its_role_error_and_mentions(stars):
    settings = {"where": 'class != "g" and g < 19', "derived": {"c": "g-r"}, "columns": "g,c,flux"}
    plain = prepared(stars, **settings)
    rename = {"g": "green light", "g_err": "dg", "class": "kind", "FLUX": "F [Jy]"}
    found = prepared(stars, **settings, rename=rename)
    assert found.labels == ("green light", "c [mag]", "log₁₀ F [Jy]")
    assert found.recipe.where == 'kind != "g" and "green light" < 19'
    assert "green light" in found.table and "g" not in found.table
    recipe = renaming.with_new_name(found.recipe, stars, "green light", "G")
    recipe = renaming.with_new_name(recipe, stars, "c", "G-r")
    again = prepare(open_source(stars), recipe)
    assert again.columns == ("G", "G-r", "F [Jy]")
    for other in (found, again):
        np.testing.assert_array_equal(other.values, plain.values)
        np.testing.assert_array_equal(other.errors, plain.errors)


def test_renamed_batse_keeps_its_rows_and_features():
    plain, found = prepared("batse"), prepared("batse", rename={"t90": "duration"})
    np.testing.assert_array_equal(found.values, plain.values)
    assert found.labels[1] == "log₁₀ duration [s]" and set(found.features) == set(plain.features)


def test_colours_are_offered_and_take_the_magnitudes_place(stars):
    [offer] = prepared(stars).concerns
    assert offer.text.startswith("u, g and r are magnitudes")
    for settings in (offer.changes, {"colours": "auto"}):
        found = prepared(stars, **settings)
        assert found.columns == ("u-g", "g-r", "flux", "B-V") and not found.concerns
        np.testing.assert_array_equal(found.values[:, 1], stars.g - stars.r)
        np.testing.assert_allclose(found.errors[:, 1], np.hypot(stars.g_err, stars.r_err))
        assert prepare(open_source(stars), found.recipe).recipe == found.recipe


@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("Kmag Vmag Bmag w1mpro j_m", "B-V V-j j-K K-w1"),
        ("psfMag_r psfMag_g psfMag_i modelMag_r", "g-r r-i"),
        ("F160W_mag F814W_mag F606W_mag 3.6mag", "F606W-F814W F814W-F160W F160W-3.6"),
        ("MAG_AUTO MAG_ISO", ""),
        ("b h", ""),
    ],
)
def test_bands_are_put_in_order(header, expected):
    names = header.split()
    table = pd.DataFrame(np.random.default_rng(0).normal(15, 1, (50, len(names))), columns=names)
    offers = [concern.changes for concern in prepared(table).concerns]
    assert (
        " ".join(name for c in offers for name in prepared(table, **c).recipe.derived) == expected
    )


@pytest.fixture
def fitted(stars):
    settings = {"rename": {"flux": "F"}, "derived": {"c": "g - r", "spare": "u * 2"}}
    return prepared(stars, **settings, columns="c,F", where="class != 'g'", errors="model")


def test_new_objects_may_call_the_columns_otherwise(stars, fitted):
    def assert_same(table, **mapping):
        found = prepare_new(open_source(table), fitted, mapping)
        np.testing.assert_array_equal(found.values, fitted.values)
        np.testing.assert_array_equal(found.errors, fitted.errors)

    assert_same(stars.drop(columns="u"))
    assert_same(fitted.table)
    assert_same(fitted.table.drop(columns=["g", "r"]))
    other = stars.rename(columns={"flux": "S", "flux_err": "e_S", "g": "gmag", "g_err": "e_gmag"})
    assert_same(other, F="S", g="gmag")
    assert_same(stars.rename(columns={"g": "green"}), g="green")
    assert_same(other.assign(g=0.0, g_err=9.0), flux="S", g="gmag")
    assert_same(
        stars.rename(columns={"g": "r", "r": "g", "g_err": "r_err", "r_err": "g_err"}), g="r", r="g"
    )
    with pytest.raises(InputError, match=r"lacks: g and F\..*--map 'g=gmag' --map 'F=S'"):
        prepare_new(open_source(other), fitted, {})


def test_what_new_objects_cannot_be_given_is_said(stars, fitted):
    found = prepare_new(open_source(stars.drop(columns="class")), fitted, {})
    assert len(found.rows) == 100 and "is not applied, for want of class" in found.warnings[0]
    in_jansky = prepared(stars.rename(columns={"flux": "S [Jy]"}), columns="S")
    other = open_source(stars.rename(columns={"flux": "S [mJy]"}))
    assert "fitted in Jy, and is in mJy" in prepare_new(other, in_jansky, {"S": "S"}).warnings[0]
    for mapping, cause in (({"x": "g"}, "column of the fit"), ({"g": "u", "r": "u"}, "both")):
        with pytest.raises(InputError, match=cause):
            prepare_new(open_source(stars), fitted, mapping)
