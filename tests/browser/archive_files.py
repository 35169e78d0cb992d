"""Two archive files. Where the real ones are absent, simulated ones of their form stand in."""

import numpy as np
import pandas as pd

from tests.conftest import ARCHIVE_FILES
from tests.planted import planted_frame, planted_mixture

GBM = "gbm_heasarc_browse_resaved.xlsx"
STELLAR_SYSTEMS = "hss_misgeld_hilker2011_cds_pipe.dat"


def archive_file(name, folder):
    if (ARCHIVE_FILES / name).is_file():
        return ARCHIVE_FILES / name
    {GBM: _write_bursts, STELLAR_SYSTEMS: _write_stellar_systems}[name](folder / name)
    return folder / name


def _write_bursts(path):
    """A sheet of prose, then 3569 bursts with heavy tails, of which two cannot be fitted."""
    logs, _ = planted_frame(planted_mixture([0, 2, 5], n_factors=2, dof=6), 1190)
    bursts = 10 ** (logs[:3569] / 4)
    bursts.columns = ["t50", "t90", "fluence", "flux_64", "flux_256", "flux_1024"]
    bursts.loc[3, "t50"], bursts.loc[4, "flux_1024"] = np.nan, -0.5
    bursts.insert(0, "name", np.char.mod("GRB%09d", bursts.index))
    with pd.ExcelWriter(path) as workbook:
        pd.DataFrame({"Overview": ["Simulated bursts"]}).to_excel(workbook, index=False)
        bursts.to_excel(workbook, sheet_name="fermigbrst", index=False)


def _write_stellar_systems(path):
    """Dashes above the header, a column of codes, and one that follows from two others."""
    values, kinds = planted_frame(planted_mixture([0, 3, 6, 9], n_columns=3), 3364)
    lines = [
        f"{f'N{row}':>11}|{kind + 1:2}|{v:5.1f}|{size:6.3f}|{mass:6.3f}|{mass - 2 * size:6.3f}"
        for row, (kind, (v, size, mass)) in enumerate(zip(kinds, values.values, strict=True))
    ]
    top = ["", "-----------|--|-----|------|------|------", "Name|Re|VMAG|logRe|logMs|logSe"]
    path.write_text("\n".join([*top, *lines]))
