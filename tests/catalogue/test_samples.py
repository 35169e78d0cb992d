"""A small made-up file for each kind of fault in reading, and the values that it holds."""

import json
from pathlib import Path

import numpy as np
import pytest

from mixfad import read_catalogue

SAMPLES = Path(__file__).with_name("samples")
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_size_and_values(name):
    expected, frame = EXPECTED[name], read_catalogue(SAMPLES / name).frame
    assert frame.shape == (expected["n_rows"], expected.get("n_columns", frame.shape[1]))
    for column, values in expected.get("values", {}).items():
        if isinstance(values[0], str):
            assert frame[column].tolist()[:3] == values
        else:
            found = frame[column].to_numpy(float, na_value=np.nan)[:3]
            np.testing.assert_allclose(found, np.array(values, float), rtol=1e-6)
