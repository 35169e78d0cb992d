"""Roles, on simulated tables with the columns of well-known catalogues."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from mixfad import InputError
from mixfad.columns.roles import magnitudes, profiles_of
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare
from mixfad.preparing.sources import open_source

N = 300


class Draw:
    def __init__(self):
        self.rng = np.random.default_rng(0)

    def normal(self, mean=0.0, sd=1.0):
        return self.rng.normal(mean, sd, N)

    def wide(self, middle=1.0, dex=1.0):
        return middle * 10 ** self.normal(0, dex)

    def uniform(self, low, high):
        return self.rng.uniform(low, high, N)

    def whole(self, low, high):
        return self.rng.integers(low, high, N)

    def error(self, of, share=0.03):
        return np.abs(of) * share * self.uniform(0.5, 1.5)

    def text(self, *words):
        return self.rng.choice(words, N)

    def names(self):
        return [f"J{j:04}+{j * 7 % 90:02}" for j in range(N)]


@pytest.fixture
def draw():
    return Draw()


def prepared(table, **settings):
    source = pd.DataFrame(table) if isinstance(table, dict) else table
    return prepare(open_source(source), Recipe.of(**settings))


def by_role(catalogue):
    found = {}
    for name, role in catalogue.roles.items():
        found[role.role] = f"{found.get(role.role, '')} {name}".strip()
    return found


def roles(table):
    return by_role(open_source(pd.DataFrame(table)))


def test_a_table_like_gaias(draw):
    g, colour, parallax = draw.normal(17, 1.5), draw.normal(1.2, 0.4), draw.wide(1, 0.3)
    pmra, pmdec, teff = draw.normal(0, 8), draw.normal(-3, 8), draw.normal(5200, 600)
    bp = g + 0.4 * colour + draw.normal(0, 0.05)
    table = {
        "source_id": draw.whole(10**18, 6 * 10**18),
        "ref_epoch": np.full(N, 2016.0),
        **{"ra": draw.uniform(56, 58), "ra_error": draw.uniform(0.01, 0.3)},
        **{"dec": draw.uniform(23, 25), "l": draw.uniform(165, 167), "b": draw.uniform(-24, -22)},
        **{"parallax": parallax, "parallax_error": draw.error(parallax)},
        "parallax_over_error": draw.wide(30, 0.2),
        **{"pm": np.hypot(pmra, pmdec), "pmra": pmra, "pmdec": pmdec},
        "pmra_pmdec_corr": draw.uniform(-0.5, 0.5),
        **{"astrometric_n_good_obs_al": draw.whole(80, 500), "ruwe": draw.wide(1, 0.05)},
        **{"phot_g_mean_flux": 10 ** (0.4 * (25.7 - g)), "phot_g_mean_mag": g},
        **{"phot_bp_mean_mag": bp, "phot_rp_mean_mag": bp - colour, "bp_rp": colour},
        **{"teff": teff, "teff_lower": teff - draw.uniform(5, 90), "teff_upper": teff + 40},
        "duplicated_source": draw.text("true", "false"),
    }
    assert roles(table) == {
        "identifier": "source_id",
        "time": "ref_epoch",
        "position": "ra dec l b",
        "error": "ra_error parallax_error parallax_over_error pmra_pmdec_corr "
        "teff_lower teff_upper",
        "measurement": "parallax pmra pmdec phot_g_mean_mag phot_bp_mean_mag phot_rp_mean_mag teff",
        "repeat": "pm phot_g_mean_flux bp_rp",
        "flag": "astrometric_n_good_obs_al ruwe duplicated_source",
    }
    found = prepared(table, colours="auto")
    assert found.columns[:2] == ("bp-g", "g-rp")
    assert found.recipe.error_columns == {"parallax": "parallax_error"}


def test_a_table_like_sloans(draw):
    table = {"objid": np.full(N, 1.23765e18), "ra": draw.uniform(150, 200), "dec": draw.normal()}
    table |= {band: draw.normal(18, 1) for band in "ugriz"}
    table |= {"run": draw.whole(700, 1400), "rerun": np.full(N, 301), "camcol": draw.whole(1, 7)}
    table |= {"field": draw.whole(11, 700), "specobjid": draw.whole(10**17, 9 * 10**18)}
    table |= {"class": draw.text("STAR", "QSO"), "redshift": draw.wide(0.1, 0.3)}
    table |= {"plate": draw.whole(266, 8000), "mjd": draw.whole(51600, 57000)}
    table |= {"fiberid": draw.whole(1, 641)}
    found = roles(table)
    assert (found["measurement"], found["class"]) == ("u g r i z redshift", "class")
    assert prepared(table).recipe.identifier == "specobjid"


def test_quantities_worked_out_from_others_are_repeats_though_rounded(draw):
    def printed(values):
        return np.array([float(f"{value:.2e}") for value in values])

    period, slowing = draw.wide(0.5, 0.6), draw.wide(1e-15, 1.5)
    table = {"PSRJ": draw.names(), "P0": period, "F0": 1 / period, "P1": printed(slowing)}
    table |= {"DM": draw.wide(100, 0.4), "AGE": printed(period / slowing / 6.3e7)}
    table |= {"BSURF": printed(3.2e19 * np.sqrt(period * slowing))}
    found = roles(table)
    assert (found["measurement"], found["repeat"]) == ("P0 P1 DM", "F0 AGE BSURF")


def test_close_but_distinct_measurements_are_no_repeats(draw):
    far_apart = 300 * (np.arange(N) % 2)
    r, flux = draw.normal(18, 1.5), draw.wide()
    table = {"a": draw.normal() + far_apart, "b2": draw.normal() + far_apart}
    table |= {"psfMag_r": r + draw.normal(0, 0.03), "modelMag_r": r}
    table |= {"soft": flux, "hard": 5 * flux * draw.wide(1, 0.05)}
    table |= {"height": draw.normal(1.8, 0.1), "weight": draw.normal(75, 9)}
    table |= {"bmi": table["weight"] / table["height"] ** 2}
    assert roles(table) == {"measurement": " ".join(table)}


@pytest.mark.parametrize(
    ("name", "make", "role"),
    [
        ("run", lambda d: d.whole(100, 9000), "identifier"),
        ("sp_run", lambda d: d.normal(), "measurement"),
        ("index", lambda d: d.rng.permutation(N), "identifier"),
        ("index", lambda d: d.normal(2, 0.3), "measurement"),
        ("PGC", lambda d: d.rng.permutation(5 * N)[:N], "identifier"),
        ("Vhel", lambda d: d.whole(500, 9000), "measurement"),
        ("magnetic_field", lambda d: d.whole(100, 9000), "measurement"),
        ("cluster", lambda d: d.whole(1, 40), "class"),
        ("cluster_mass", lambda d: d.wide(1e14, 0.4).round(-12), "measurement"),
        ("mstar", lambda d: d.wide(1e10, 0.3).astype("float32"), "measurement"),
        ("uric_acid", lambda d: d.whole(100, 400), "measurement"),
        ("rise_time", lambda d: d.wide(10, 0.4), "measurement"),
        ("peak_time", lambda d: d.uniform(59000, 60000), "time"),
        ("pl_tranmid", lambda d: d.uniform(2454900, 2459000), "time"),
        ("disc_year", lambda d: d.whole(1995, 2025), "time"),
        ("pm_ra", lambda d: d.normal(0, 20), "measurement"),
        ("RAdeg_HI", lambda d: d.uniform(0, 360), "position"),
        ("dec", lambda d: d.normal(0, 900), "measurement"),
        ("Conf_95_PosAng", lambda d: d.uniform(-90, 90), "position"),
        ("X_IMAGE", lambda d: d.uniform(0, 2048), "position"),
        ("CLASS_STAR", lambda d: d.uniform(0, 1), "class"),
        ("FLAGS", lambda d: d.whole(0, 256), "flag"),
        ("E_peak", lambda d: d.wide(200, 0.3), "measurement"),
        ("sigma", lambda d: d.wide(150, 0.2), "measurement"),
        ("st_met", lambda d: d.normal(0, 0.2), "measurement"),
        ("chi_eff", lambda d: d.normal(0, 0.2), "measurement"),
        ("chi2", lambda d: d.wide(1, 0.2), "flag"),
        ("LAT_index", lambda d: d.normal(2, 0.2), "measurement"),
        ("T_max", lambda d: d.normal(300, 9), "measurement"),
        ("cooling_time", lambda d: d.wide(1e9, 0.5), "measurement"),
        ("Conf_95_SemiMajor", lambda d: d.wide(0.05, 0.3), "error"),
        ("seen", lambda d: ["2021-03-04"] * N, "time"),
    ],
)
def test_a_name_counts_only_if_the_values_bear_it_out(draw, name, make, role):
    catalogue = open_source(pd.DataFrame({"w": draw.normal(), name: make(draw)}))
    assert catalogue.roles[name].role == role


def test_metadata_decides_where_names_say_nothing(draw):
    table = {name: draw.uniform(10, 80) for name in ("c1", "c2", "c3", "c4", "c5", "dec")}
    table |= {"c6": table["dec"] / 50 * draw.uniform(1, 2), "c7": draw.wide(), "c8": draw.wide()}
    catalogue = replace(
        open_source(pd.DataFrame(table)),
        ucds={"c1": "pos.eq.ra;meta.main", "c2": "TIME_EPOCH", "dec": "phys.size"}
        | {"c6": "stat.error"},
        units={"c3": "MJD", "c7": "[Msun]"},
        descriptions={"c4": "Galactic latitude", "c5": "Proper motion in declination"}
        | {"c8": "? Logarithm of the age"},
    )
    assert by_role(catalogue) == {
        "position": "c1 c4",
        "time": "c2 c3",
        "measurement": "c5 dec c7 c8",
        "error": "c6",
    }
    assert catalogue.roles["c1"].reason == "its UCD is pos.eq.ra"
    found = prepared(catalogue)
    assert (found.recipe.error_columns, found.recipe.log10) == ({"dec": "c6"}, ())


def test_nameless_coordinates_are_told_by_their_values(draw):
    values = [draw.normal(), draw.uniform(0, 360), np.degrees(np.arcsin(draw.uniform(-1, 1)))]
    assert by_role(open_source(np.column_stack(values)))["position"] == "col2 col3"


@pytest.mark.parametrize(
    "header",
    [
        *("x|x_error", "x|e_x", "z|zErr", "flux|dflux", "P|sigma_P", "W50|errW50", "u|err_u"),
        *("FLUX_AUTO|FLUXERR_AUTO", "psfMag_g|psfMagErr_g", "w1mpro|w1sigmpro", "j_m|j_msigcom"),
        *("Flux1000|Unc_Flux1000", "Hmag|H_err", "T [K]|T uncertainty [K]", "mass|error"),
        *("mag[1]|mag_err[1]", "S (2-10 keV) [Jy]|S error [Jy]"),
        *("M|Merr1|-Merr2", "x|x_error_lower|x_error_upper", "x|e_x|E_x", "x|x_pos_err|x_neg_err"),
        *("x|x_lo|x_hi", "F[1]|Unc_F[1,2]|-Unc_F[1,1]", "x|x_errp|-x_errm"),
    ],
)
def test_errors_are_paired_and_two_sides_give_their_mean(draw, header):
    name, *sides = header.split("|")
    table = {"w": draw.normal(), name: draw.normal(20, 1)}
    sizes = [draw.error(table[name]) for _ in sides]
    for side, size in zip(sides, sizes, strict=True):
        table[side.lstrip("-")] = -size if side.startswith("-") else size
    found = prepared(table)
    assert found.columns == ("w", name)
    np.testing.assert_allclose(found.errors[:, 1], np.mean(sizes, axis=0))


def test_what_only_looks_like_an_error_is_not_paired(draw):
    x, noise = draw.normal(20, 1), draw.wide(0.3, 0.3) * (draw.uniform(0, 1) > 0.6)
    table = {"x": x, "x_low": x - draw.error(x), "x_hi": x + draw.error(x)}
    table |= {"noise": noise, "noise_sig": 9 * noise * draw.uniform(1, 2)}
    table |= {"m": draw.normal(9, 1), "dm": draw.wide(300, 0.3)}
    table |= {"v [km/s]": draw.normal(900, 50), "v_err [m/s]": draw.uniform(1, 9)}
    found = prepared(table)
    assert (found.columns, found.errors) == (("x", "noise", "m", "dm", "v [km/s]"), None)


@pytest.mark.parametrize("ends", [("x_err_lo", "x_err_hi"), ("e_x", "E_x"), ("x_errm", "x_errp")])
def test_bounds_that_are_named_like_errors_are_not_paired(draw, ends):
    x = draw.normal(20, 1)
    table = {"w": draw.normal(), "x": x, ends[0]: x - draw.error(x), ends[1]: x + draw.error(x)}
    found = prepared(table)
    assert (found.columns, found.errors) == (("w", "x"), None)


def test_empty_and_text_columns_are_no_magnitudes(draw):
    table = {"Vmag": np.full(N, np.nan), "Bmag": draw.names(), "Rmag": draw.normal(15, 1)}
    assert list(magnitudes.find(profiles_of(pd.DataFrame(table), {}, {}, {}).values())) == ["Rmag"]


@pytest.mark.parametrize(
    ("name", "other", "size"),
    [("B-V", "E(B-V)", 0.1), ("r", "r_e", 0.1), ("r", "R_e", 0.01), ("H", "N_H", 1e20)],
)
def test_a_symbol_with_a_subscript_is_no_error_or_flag(draw, name, other, size):
    table = {name: draw.normal(15, 1), other: draw.wide(15 * size, 0.2)}
    assert roles(table) == {"measurement": f"{name} {other}"}


def test_nameless_columns_are_doubted_until_they_are_named(draw, read):
    x = draw.wide()
    catalogue = read(pd.DataFrame([x, draw.error(x), draw.normal()]).T.to_csv(header=False))
    assert "errors or times: col2, col3 and col4" in prepared(catalogue).warnings[-1]
    found = prepared(catalogue, rename={"col2": "t90", "col3": "t90_err", "col4": "lag"})
    assert (found.columns, found.recipe.error_columns) == (("t90", "lag"), {"t90": "t90_err"})
    assert found.warnings == catalogue.warnings


def test_no_log_is_taken_of_a_log(draw):
    logs = ["logRe", "sfr_log10", "lgM", "st_logg", "LOGL", "[O/H]", "Vmag", "width [dex]"]
    table = {name: draw.wide() for name in [*logs, "catalog_flux"]}
    derived = {"half": "logRe / 2 + lgM", "ratio": "logRe / lgM", "l": "log10(catalog_flux + 1)"}
    for log10 in ("auto", "all"):
        assert prepared(table, log10=log10).recipe.log10 == ("catalog_flux",)
        assert prepared(table, log10=log10, derived=derived, columns=list(derived)).logged == (
            *(False, True, False),
        )
    named = prepared(table, log10="lgM")
    assert named.recipe.log10 == ("lgM",)
    assert any(concern.changes == {"log10": [], "transform": {}} for concern in named.concerns)


def test_a_role_can_be_overridden(draw):
    table = {"name": draw.names(), "ra": draw.uniform(0, 360), "a": draw.normal()}
    table |= {"n": draw.whole(0, 10**4), "c": draw.normal()}
    recipe = prepared(table, roles={"RA": "measurement", "a": "flag", "n": "identifier"}).recipe
    assert (recipe.columns, recipe.identifier) == (("ra", "c"), "n")
    with pytest.raises(InputError, match="name holds text"):
        prepared(table, roles={"name": "measurement"})
    with pytest.raises(InputError, match=r"No column looks like a measurement.*ra \(position\)"):
        prepared({"name": table["name"], "ra": table["ra"]})


def test_a_table_of_scores_is_fitted_but_not_its_codes(draw):
    table = {name: draw.whole(1, 11) for name in ("q1", "q2", "q3", "q4")}
    assert prepared(table | {"smokes": draw.whole(0, 2)}).columns == tuple(table)


def test_the_column_that_costs_most_rows_is_named_with_a_remedy(draw):
    table = pd.DataFrame({name: draw.normal() for name in ("a", "c", "rv", "age")})
    table.loc[:139, "rv"] = table.loc[200:, "age"] = np.nan
    found = prepared(table)
    [concern] = found.concerns
    assert len(found.rows) == 60 and "60 of 300" in concern.text and "rv (140)" in concern.text
    assert len(prepared(table, **concern.changes).rows) == 200
    # Defaults that would leave nothing to fit give way, and say so.
    table.loc[:148, "rv"] = table.loc[152:, "age"] = np.nan
    found = prepared(table)
    assert found.columns == ("a", "c", "age") and "rv (149)" in found.warnings[0]


def test_the_first_rules_still_choose_as_they_did(draw):
    flux = draw.wide()
    table = {"plate": draw.whole(266, 8000), "flux": flux, "dflux": draw.error(flux, 0.1)}
    table |= {"sfr_log10": draw.wide(), "x": draw.normal(), "x_err": draw.uniform(0.1, 0.2)}
    recipe = prepared(table, rules=1, derived={"y": "x * flux"}).recipe
    assert recipe.columns == ("plate", "flux", "dflux", "sfr_log10", "x", "y")
    assert (recipe.log10, recipe.error_columns) == (("flux", "dflux", "sfr_log10"), {"x": "x_err"})


def test_odd_tables_get_roles_without_a_fault():
    rng = np.random.default_rng(0)
    header = "x e_x E_x x_lo x_hi err ± x[1] x_err[1] x_err[2] ra dec l b gmag rmag id time y _ 1"
    kinds = [
        lambda n: rng.normal(size=n) * 10.0 ** rng.integers(-300, 300),
        lambda n: rng.integers(0, rng.choice([1, 2, 2**62]), n),
        lambda n: rng.choice([np.nan, np.inf, -999, 0, 1.7e308, -1.7e308], n),
        lambda n: np.full(n, np.nan),
        lambda n: rng.choice(["a", "", "<"], n),
        lambda n: rng.uniform(0, 20, n),
    ]
    for _ in range(150):
        n = rng.choice([1, 2, 12, 40])
        table = {name: rng.choice(kinds)(n) for name in rng.permutation(header.split())[:14]}
        with np.errstate(all="raise", under="ignore"):
            catalogue = open_source(pd.DataFrame(table | {"w": rng.normal(size=n)}))
            assert list(catalogue.roles) == list(catalogue.frame)
            assert all(role.reason for role in catalogue.roles.values())
