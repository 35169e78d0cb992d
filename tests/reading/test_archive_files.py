"""Real archive files: their sizes, and their values as astropy or pandas reads them with help."""

import gzip

import numpy as np
import pandas as pd
import pytest
from astropy.coordinates import Angle
from astropy.io import votable
from astropy.table import Table

from mixfad import load_batse, read_catalogue
from mixfad.model.recipe import Recipe
from mixfad.preparing.matrix import prepare

pytestmark = pytest.mark.filterwarnings("ignore")


def by_pandas(**options):
    return lambda path: pd.read_csv(path, dtype=str, keep_default_na=False, **options)


def by_astropy(format):
    return lambda path: Table.read(path, format=format).to_pandas(index=False)


def sheet(name):
    return lambda path: pd.read_excel(path, name, dtype=str, engine="calamine")


def vizier(delimiter):
    return lambda path: by_pandas(sep=delimiter, comment="#")(path).iloc[2:]


def piped(**options):
    return lambda path: by_pandas(sep="|", index_col=False, **options)(path)


FILES = {
    "batse_heasarc_allcols_padded.csv": (2702, 47, by_pandas()),
    "batse_heasarc_browse_resaved.xlsx": (2702, 22, sheet("batsegrb")),
    "batse_msfc_duration_table.txt": (
        *(2041, 7),
        by_pandas(sep=r"\s+", names=[f"col{j}" for j in range(1, 8)]),
    ),
    "grbcat_heasarc.tdat": (10119, 31, by_astropy("ascii.tdat")),
    "gbm_heasarc_browse_pipe_allcols_short.txt": (361, 306, piped(skiprows=4, nrows=361)),
    "gbm_heasarc_batch_pipe_footer.txt": (2586, 14, piped(nrows=2586)),
    "gbm_heasarc_browse_defaultcols.xls": (4041, 32, sheet("fermigbrst")),
    "gbm_heasarc_browse_resaved.xlsx": (3569, 20, sheet("fermigbrst")),
    "gbm_derived_bintable.fits": (2012, 54, by_astropy("fits")),
    "swift_bat_summary_general.txt": (1527, 18, piped(skiprows=22)),
    "swift_bat_t100_pow_energy_fluence.txt": (1525, 27, piped(skiprows=13)),
    "swift_grb_table_all.txt": (1891, 21, by_pandas(sep="\t", quoting=3)),
    "hss_misgeld_hilker2011_cds_pipe.dat": (13456, 6, piped(skiprows=2)),
    "vizier_semicolon_harris2013.tsv": (422, 10, vizier(";")),
    "vizier_tab_harris1997_50rows.tsv": (50, 11, vizier("\t")),
    "vizier_votable_base64.xml": (
        *(20, 12),
        lambda path: votable.parse_single_table(path).to_table(use_names_over_ids=True).to_pandas(),
    ),
    "irsa_ipac_most_results.tbl": (12, 14, by_astropy("ascii.ipac")),
    "gaia_archive_result.ecsv": (5, 153, by_astropy("ascii.ecsv")),
    "aas_mrt_cds2.dat": (215, 29, by_astropy("ascii.mrt")),
    "uv_dai_maitra.csv": (1000, 4, by_pandas()),
}


@pytest.mark.parametrize("name", FILES)
def test_size_and_every_number(catalogues, name):
    *shape, peer = FILES[name]
    ours = read_catalogue(catalogues / name).frame
    assert list(ours.shape) == shape
    theirs = peer(catalogues / name).rename(columns=str.strip)
    for column, values in ours.drop(columns=ours.filter(like="_remark")).items():
        # pandas takes neither padding round "-inf" nor a comma between thousands.
        cells = theirs[column].replace(r"^ +| +$|,(?=\d{3}$)", "", regex=True)
        expected = pd.to_numeric(cells, errors="coerce").astype(float).to_numpy()
        if np.isnan(expected).all() and values.dtype.kind == "f" and values.notna().any():
            is_known = values.notna().to_numpy()
            assert not cells[~is_known].str.contains(r"\d[: ]\d\d[: ]\d\d(?:\.\d*)?$").any()
            angles = Angle(
                cells[is_known].tolist()[:50], "hour" if "ra" in column.lower() else "deg"
            )
            np.testing.assert_allclose(values[is_known][:50], angles.deg, atol=1e-9, err_msg=column)
        elif values.dtype.kind in "iuf":
            found = values.to_numpy(dtype=float, na_value=np.nan)
            if f"{column}_remark" in ours:
                first = cells.str.extract(r"^(-?\d*\.?\d+)")[0].astype(float)
                expected = np.where(np.isnan(found), np.nan, first)
            np.testing.assert_allclose(found, expected, rtol=1e-7, err_msg=column)
        else:
            # No column of measurements is taken for text.
            assert np.mean(expected % 1 > 0) < 0.5, column


def test_a_gzipped_file_is_the_same_table(catalogues, read):
    path = catalogues / "grbcat_heasarc.tdat"
    frame = read(gzip.compress(path.read_bytes(), 1)).frame
    assert frame.equals(read_catalogue(path).frame) and frame["t90"].count() == 2809


def test_the_largest_of_many_tables_is_the_default(catalogues):
    path = catalogues / "vizier_votable_multitable.xml"
    catalogue = read_catalogue(path)
    assert len(catalogue.tables) == 360 and sum(map(bool, catalogue.tables.values())) == 231
    assert len(catalogue) == max(catalogue.tables.values())
    assert read_catalogue(path, table="III/249/catalog").table == "III/249/catalog"


def test_an_uploaded_batse_table_gives_the_bundled_rows(catalogues):
    prepared = prepare(read_catalogue(catalogues / "batse_heasarc_allcols_padded.csv"), Recipe())
    assert sorted(map(int, prepared.identifiers[prepared.rows])) == sorted(load_batse().index)


@pytest.mark.parametrize(
    ("name", "kind", "rows", "warning"),
    [
        ("batse_heasarc_browse_resaved.xlsx", "batse", 1598, "no error columns"),
        ("gbm_heasarc_browse_resaved.xlsx", "gbm", 3567, ""),
        ("swift_bat_summary_general.txt", "swift", 1527 - 22, ""),
        ("swift_grb_table_all.txt", "swift", 1526, "BAT T90 [sec]: 20 cells"),
        ("hss_misgeld_hilker2011_cds_pipe.dat", None, 13456, "logSe is a linear combination"),
        ("vizier_tab_harris1997_50rows.tsv", None, 47, "-out.max=50"),
    ],
)
def test_defaults(catalogues, name, kind, rows, warning):
    catalogue = read_catalogue(catalogues / name)
    prepared = prepare(catalogue, Recipe())
    assert (catalogue.kind, len(prepared.rows)) == (kind, rows)
    assert all(prepared.logged) if kind else not all(prepared.logged)
    assert warning in " ".join(prepared.warnings)
