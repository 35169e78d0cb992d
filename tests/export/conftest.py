import numpy as np
import pytest

import mixfad
from tests.planted import GRID_ONLY, planted_frame, planted_mixture


@pytest.fixture(scope="session")
def odd_names():
    """Names that a page, LaTeX or a spreadsheet might run, and identifiers that a float spoils."""
    frame, _ = planted_frame(planted_mixture([0, 1.2, 8], n_columns=7), 80)
    frame.columns = ["<b>x</b>", "%{y}", "=1+1", "a_b&c", "a.b", "θ", "θ"]
    frame.iloc[5, 0] = np.nan
    names = ["041217", "=1+1", "</script>", "Andrómeda", *(f"b{j}" for j in range(4, 240))]
    frame.insert(0, "name", names)
    frame.insert(1, "source_id", 2**62 + 1 + np.arange(240))
    return mixfad.analyse(frame, groups="3", factors="2", effort="quick", bootstrap=3, **GRID_ONLY)
