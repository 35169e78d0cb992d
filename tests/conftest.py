"""Fixtures for all tests. Analyses are shared, so tests must not change them."""

from pathlib import Path

import pytest

import mixfad
from tests.planted import GRID_ONLY, planted_frame, planted_mixture

ARCHIVE_FILES = Path(__file__).parents[2] / "shared" / "catalogues"


@pytest.fixture(scope="session")
def catalogues():
    """The folder of real archive files, which are no part of the repository."""
    if not ARCHIVE_FILES.is_dir():
        pytest.skip(f"There are no archive files in {ARCHIVE_FILES}.")
    return ARCHIVE_FILES


@pytest.fixture(scope="session")
def planted():
    """450 named rows by 6 columns, and their groups: two that overlap and one far away."""
    frame, truth = planted_frame(planted_mixture([0, 1.2, 8]), 150)
    frame.insert(0, "name", [f"object {i:03d}" for i in range(len(frame))])
    return frame, truth


@pytest.fixture(scope="session")
def small_analysis(planted):
    """Of `planted`: K = 3 and q = 1 win, and the groups merge to (1, 2) (3)."""
    return mixfad.analyse(planted[0], groups="1-4", factors="0,1,full", effort="quick", **GRID_ONLY)


@pytest.fixture(scope="session")
def small_folder(small_analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("small") / "result"
    small_analysis.save(folder)
    return folder


@pytest.fixture(scope="session")
def paper_analysis():
    return mixfad.analyse("batse", preset="paper")


@pytest.fixture(scope="session")
def paper_folder(paper_analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "result"
    paper_analysis.save(folder)
    return folder
