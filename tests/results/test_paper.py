"""The paper's results, by fitting."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linear_sum_assignment

from mixfad import InputError, analyse, load_batse
from mixfad.model.recipe import Recipe
from mixfad.results.paper import PUBLISHED, with_preset
from tests.factors.matching import alignment
from tests.planted import GRID_ONLY


@pytest.fixture
def solution(paper_analysis):
    return paper_analysis.solution()


def test_sizes_and_means(solution):
    assert solution.cell.key == "5-5"
    assert solution.recipe.floor == 2e-3
    assert np.abs(solution.level().sizes - PUBLISHED["sizes"]).max() <= 35
    assert np.abs(solution.level().means - PUBLISHED["means"]).max() < 0.3


def test_merging(solution):
    merge = solution.merge
    assert merge.kappa == 1
    assert 0.043 <= merge.levels[0].generalised_overlap <= 0.053
    assert solution.level(3).groups == [[1], [2, 3, 4], [5]]
    assert solution.level(2).groups == merge.final.groups == [[1, 5], [2, 3, 4]]
    assert [len(stage.groups) for stage in merge.stages] in ([5, 3, 2], [5, 2])


def test_compound_groups(solution):
    short, long = (solution.level(2).factors(index) for index in (0, 1))
    assert (long.q, long.rotation, long.gaussianised) == (5, "quartimax", True)
    assert long.variance_explained == pytest.approx(0.933, abs=0.01)
    assert short.q in (4, 5)
    assert short.variance_explained == pytest.approx(0.919, abs=0.02)

    published = np.array(PUBLISHED["compound"][1]["quartimax_loadings"], dtype=float).T
    ours = long.loadings @ alignment(long.loadings, published)
    assert np.nanmax(np.abs(ours - published)) <= 0.12


def test_burst_names(solution):
    assert PUBLISHED["names"][0] == "shorter-faint-hard"
    assert solution.level().burst_names[0] == "short-faint-hard (shorter)"
    assert [name.split("-")[0] for name in solution.level(2).burst_names] == ["short", "long"]
    assert solution.level().burst_names[3].startswith("long-bright")


def test_the_saved_recipe_is_accepted_again(paper_analysis):
    assert with_preset(paper_analysis.recipe) == paper_analysis.recipe


@pytest.mark.parametrize("setting", [{"groups": 3}, {"family": "t"}, {"floor": 0.1}])
def test_a_contradicting_setting_is_refused(setting):
    with pytest.raises(InputError, match=f"paper preset fixes the setting {next(iter(setting))}"):
        with_preset(Recipe.of(preset="paper", **setting))


def test_other_data_are_refused(planted):
    with pytest.raises(InputError, match="paper preset needs log10 of BATSE's columns"):
        analyse(planted[0], preset="paper")
    milliseconds = 10 ** load_batse()
    milliseconds["t90"] *= 1000
    with pytest.raises(InputError, match="column t90 is over ten times off"):
        analyse(milliseconds, preset="paper", log10="all")


def test_the_u_and_the_v(catalogues):
    path = catalogues / "uv_dai_maitra.csv"
    solution = analyse(path, columns="X1,X2,X3", groups="1-9", **GRID_ONLY).solution()
    assert solution.cell.key == "5-full"
    assert solution.cell.loglik >= -3853.3
    table = pd.crosstab(pd.read_csv(path)["class"], solution.level().labels).to_numpy()
    pairs = linear_sum_assignment(table, maximize=True)
    assert 15 <= table.sum() - table[pairs].sum() <= 23
    assert solution.merge.levels[0].generalised_overlap == pytest.approx(0.011, abs=0.001)
    assert sorted(map(len, solution.merge.final.groups)) == [2, 3]
    assert solution.merge.final.generalised_overlap < 0.001


def test_the_preset_says_that_it_is_no_search(paper_analysis):
    assert "preset" in [doubt.kind for doubt in paper_analysis.findings().doubts]
