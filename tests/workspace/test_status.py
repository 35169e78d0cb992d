import pytest

from mixfad.execution import Progress
from mixfad.workspace.status import Reporter, Status, read_status


def report_all(folder, reports):
    times = iter(reports)
    reporter = Reporter(folder, lambda: False, clock=lambda: next(times))
    for progress in reports.values():
        reporter(progress)
    return read_status(folder)


def test_time_left_ignores_the_work_that_came_from_the_cache(tmp_path):
    fractions = {100.0: 0.0, 100.5: 0.6, 110.5: 0.7}
    status = report_all(tmp_path, {t: Progress("Fitting", f) for t, f in fractions.items()})
    assert status.ends == pytest.approx(140.5)


def test_a_new_stage_keeps_the_grid_and_forgets_the_pace(tmp_path):
    grid = ({"groups": 1, "bic": 2.0},)
    reports = {
        0: Progress("Fitting", 0),
        9: Progress("Fitting", 1, grid),
        9.01: Progress("Next", 0),
    }
    assert report_all(tmp_path, reports) == Status("Next", 0, list(grid), None)


def test_a_missing_folder_stops_neither_side(tmp_path):
    assert report_all(tmp_path / "gone", {0: Progress("Fitting", 0.5)}) == Status()


def test_a_provisional_answer_follows_the_leader_but_takes_little_of_the_time(tmp_path):
    times = iter([0, 1, 5, 12, 13, 30])
    reporter = Reporter(tmp_path, lambda: False, lambda: next(times), lambda x: {"model": x})
    seen = []
    for leader in "first", "second", "second", None:
        reporter(Progress("Fitting", 0.5, leader=leader))
        seen.append(read_status(tmp_path).provisional["model"])
    assert seen == ["first", "first", "second", "second"]
