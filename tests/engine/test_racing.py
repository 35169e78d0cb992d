import json

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score

import mixfad
from mixfad.engine.search import finish, search
from mixfad.engine.search.column_order import search_in_own_order
from mixfad.engine.search.standings import CONTENDER, Standings
from mixfad.execution import Context, Threads
from mixfad.model.cell import ranked
from mixfad.model.observations import Observations
from mixfad.model.recipe import Recipe
from mixfad.model.spec import ModelSpec
from tests.engine import oracle
from tests.engine.samples import draw, labels, touching_groups

SMALL = {"groups": "1-4", "factors": "0-2,full"}
PLAIN = {"sharing": "none", "background": "none"}


@pytest.fixture(scope="module")
def planted():
    return draw(touching_groups(3, 6, 1), 400)


@pytest.fixture(scope="module")
def analysis(planted):
    return mixfad.analyse(planted[0], **SMALL)


def test_the_race_ends_with_the_winner_of_a_search_that_works_every_cell(planted, analysis):
    every = search(Observations(planted[0]), Recipe.of(effort="thorough", **SMALL))
    assert not any(cell.sketched for cell in every)
    assert analysis.winner.key == ranked(every)[0].key
    assert analysis.winner.bic == pytest.approx(ranked(every)[0].bic, abs=0.01)


def test_only_cells_that_are_far_behind_are_sketched_and_their_loglik_is_true(planted, analysis):
    rough = [cell for cell in analysis.ranked if cell.sketched]
    assert len(rough) > len(analysis.ranked) / 2
    assert rough[0].bic > analysis.winner.bic + CONTENDER / 2
    for cell in rough:
        if not cell.spec.background:
            assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, planted[0]), abs=1e-6)
    loglik = np.reshape([cell.loglik for cell in analysis.cells], (4, 4))
    assert min(np.diff(loglik, axis=0).min(), np.diff(loglik, axis=1).min()) > -1e-6


@pytest.mark.parametrize("settings", [{"starts": 8}, {"rules": 1}])
def test_fixed_starts_and_old_recipes_work_the_whole_grid(planted, settings):
    recipe = Recipe.of(effort="quick", **SMALL, **PLAIN, **settings)
    assert not any(cell.sketched for cell in search(Observations(planted[0]), recipe))


def test_a_sketch_is_marked_when_saved_and_is_fitted_in_full_when_opened(
    planted, analysis, tmp_path
):
    analysis.save(tmp_path / "run")
    lines = json.loads((tmp_path / "run" / "result.json").read_text())["grid"]
    assert {line["key"] for line in lines if line["sketched"]} >= {"2-0", "2-2"}
    loaded = mixfad.Analysis.load(tmp_path / "run")
    opened = loaded.solution("2-2").cell
    (alone,) = search(Observations(planted[0]), Recipe.of(groups=2, factors=2, starts=200, **PLAIN))
    assert (opened.sketched, opened.converged) == (False, True)
    assert opened.loglik > alone.loglik - 0.01
    assert opened.loglik == analysis.solution("2-2").cell.loglik
    assert loaded.models["2-2"].sketched
    assert "now been fitted in full" in loaded.findings(loaded.solution("2-2")).doubts[0].text


@pytest.mark.parametrize("name", ["bic_heatmap", "bic_lines", "bic_surface"])
def test_the_bic_views_mark_the_sketches_but_not_one_that_is_open(analysis, name):
    def marked(**view):
        return analysis.figure(name, **view).to_json().count("Only sketched")

    assert any("Sketched" in (trace.name or "") for trace in analysis.figure(name).data)
    assert marked() > marked(model="2-2") > 0


def test_a_raced_search_gives_one_answer_on_any_number_of_cores(planted, analysis):
    cells = search_in_own_order(analysis.prepared.evidence, analysis.recipe, Context(Threads(1)))
    assert [x.summary() for x in cells] == [x.summary() for x in analysis.models.values()]


def test_a_tall_race_scores_every_cell_on_all_rows():
    parent = touching_groups(3, 4, 1, seed=1)
    values = draw(parent, 33_000)[0]
    # The groups overlap, so even the parent's own verdicts differ from the draws.
    truth = parent.log_joint(Observations(values)).argmax(axis=1)
    recipe = Recipe.of(groups="2-4", factors="0,1", effort="quick", **PLAIN)
    cells = search(Observations(values), recipe)
    best, rough = ranked(cells)[0], [cell for cell in cells if cell.sketched]
    assert (best.key, best.converged, len(rough)) == ("3-1", True, 5)
    assert adjusted_rand_score(truth, labels(best, values)) > 0.99
    for cell in cells:
        assert cell.loglik == pytest.approx(oracle.loglik(cell.mixture, values), rel=1e-10)
    assert finish(Observations(values), recipe, rough[1], cells).loglik >= rough[1].loglik


def test_a_cell_races_while_it_might_catch_up_and_the_leaders_neighbours_always_do():
    best, near, far, below = (ModelSpec(*x) for x in ((3, 1), (3, 2), (3, 3), (2, 1)))
    standings = Standings(Recipe())
    standings.update({best: 0, near: 100, far: 500, below: 9000})
    assert standings.shortlist(leaders=3) == {best, near, far, below, ModelSpec(4, 1)}
    for spec in near, far:
        standings.raced(spec, gain=30)
    assert standings.shortlist(leaders=3) & {near, far} == {near}
    standings.improved([far], gain=200)
    assert far in standings.shortlist(leaders=3) - standings.shortlist(leaders=2)


def test_the_leader_is_reported_long_before_the_search_ends(planted, analysis):
    reports = []
    search(Observations(planted[0]), Recipe.of(**SMALL, **PLAIN), Context(report=reports.append))
    first = next(report for report in reports if report.leader)
    assert first.fraction < 0.3
    assert reports[-1].leader.spec == ranked(analysis.cells)[0].spec


def test_the_order_of_the_columns_changes_nothing(planted):
    frame = pd.DataFrame(planted[0]).add_prefix("x")
    one, other = (mixfad.analyse(x, effort="quick") for x in (frame, frame[frame.columns[::-1]]))
    bics = [[cell.bic for cell in x.models.values()] for x in (one, other)]
    assert bics[0] == pytest.approx(bics[1], abs=1e-6)
    assert len({*zip(one.kinds.labels, other.kinds.labels, strict=True)}) == one.kinds.count
