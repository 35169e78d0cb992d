"""The kernels with every index checked. That is chosen at import, so it takes another process."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mixfad.engine.jit.compiler import kernel
from mixfad.engine.jit.lanes import view
from mixfad.engine.jit.machine_code import Compiled
from mixfad.engine.jit.target import CHECKED, WIDTH

HERE = Path(__file__).parent
KERNEL_TESTS = [
    "test_bounds.py",
    "test_kernels.py",
    "test_woodbury.py",
    "test_survey.py::test_one_iteration_is_the_textbooks",
    "test_survey.py::test_several_limits_in_a_row_are_near_scipys_cdf",
    "test_survey.py::test_the_mass_in_three_cut_columns_is_scipys",
    "test_widening.py::test_loglik_never_falls_under_sharing",
    "test_widening.py::test_one_iteration_with_a_background_is_the_textbooks",
]


@kernel
def reach(table, row, column, start, lanes):
    table[0, 0] = table[row, column] + len(table[start:]) + len(view(table, (lanes,)))


@kernel
def caller(table, row, column, start, lanes):
    reach(table, row, column, start, lanes)


def assert_that_each_way_out_of_an_array_is_caught():
    function, table = Compiled("reach", lambda: caller, lambda: None), np.ones((2, WIDTH))
    function(table, 1, WIDTH - 1, 2, 2)
    assert table[0, 0] == 3
    for outside in ((-1, 0, 0, 1), (2, 0, 0, 1), (0, WIDTH, 0, 1), (0, 0, 3, 1), (0, 0, 0, 3)):
        with pytest.raises(IndexError, match="reach"):
            function(table, *outside)


def test_the_kernels_stay_inside_their_arrays():
    if CHECKED:
        assert_that_each_way_out_of_an_array_is_caught()
        return
    command = [sys.executable, "-m", "pytest", "-q", "-x", *(HERE / x for x in KERNEL_TESTS)]
    checked = os.environ | {"NUMBA_BOUNDSCHECK": "1"}
    done = subprocess.run(command, env=checked, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout[-4000:]
