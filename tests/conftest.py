"""Fixtures for all tests. Analyses are shared, so tests must not change them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mixfad
from tests.planted import GRID_ONLY, planted_frame, planted_mixture

ARCHIVE_FILES = Path(__file__).parents[2] / "shared" / "catalogues"


@pytest.fixture(autouse=True)
def no_figure_fails(caplog):
    """To users a failed figure or table is only a note, so in a test it would pass unseen."""
    yield
    assert not [r.message for r in caplog.get_records("call") if r.name == "mixfad.figures.spec"]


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
def stars():
    """Two kinds all over the sky. Some parallaxes are negative, and the flux is logged."""
    rng, far = np.random.default_rng(0), np.arange(300) >= 200
    frame = pd.DataFrame(
        {
            "ra": rng.uniform(0, 360, 300),
            "dec": rng.uniform(-80, 80, 300),
            "gmag": rng.normal(12 + 7 * far, 0.8),
            "parallax": rng.normal(np.where(far, 0.5, 7), 0.5),
            "flux": 10 ** rng.normal(0, 1, 300),
        }
    )
    settings = {"columns": "gmag,parallax,flux", "log10": "flux", "effort": "quick"}
    return mixfad.analyse(frame, groups=2, factors=0, **settings, **GRID_ONLY)


@pytest.fixture(scope="session")
def paper_analysis():
    return mixfad.analyse("batse", preset="paper")


@pytest.fixture(scope="session")
def paper_folder(paper_analysis, tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper") / "result"
    paper_analysis.save(folder)
    return folder


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file, whose name says nothing about its format."""

    def read_content(content, **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return mixfad.read_catalogue(path, **options)

    return read_content
