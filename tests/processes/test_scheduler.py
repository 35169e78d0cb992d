"""`mixfad worker --scheduler`, with a real Dask scheduler and worker on loopback."""

import pytest

from mixfad.model.recipe import Recipe
from tests.processes.running import MIXFAD, reaches, started
from tests.server.visitor import wait_for

distributed = pytest.importorskip("distributed")


def test_runs_are_fitted_on_the_cluster_cancelled_there_and_fail_without_it(
    workspace, tmp_path, planted, small_analysis
):
    with (tmp_path / "planted.csv").open("w+b") as file:
        planted[0].to_csv(file, index=False, float_format="%.17g")
        file.seek(0)
        upload = workspace.add_upload("planted.csv", file)
    short = Recipe.of(groups="1-4", factors="0,1,full", effort="quick")
    endless = Recipe.of(groups="2", factors="1", effort="quick", bootstrap=10_000)

    def start_endless_run():
        run_id = workspace.submit(upload.id, endless, "ann")

        def under_way():
            status = workspace.status(reaches(workspace, run_id, "running"))
            return "resamples" in status.stage and status.fraction > 0

        wait_for(under_way)
        return run_id

    options = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        command = [MIXFAD, "worker", "--scheduler", cluster.scheduler_address]
        with started(command, tmp_path / "worker.log", workspace=workspace.path):
            fitted = workspace.submit(upload.id, short, "ann")
            reaches(workspace, fitted, "done", timeout=420)
            assert cluster.scheduler.n_tasks >= len(small_analysis.cells)
            bics = [cell.bic for cell in workspace.analysis(fitted).cells]
            assert bics == [cell.bic for cell in small_analysis.cells]

            workspace.cancel(start_endless_run(), "ann")
            wait_for(lambda: not cluster.scheduler.tasks, timeout=20)

            orphaned = start_endless_run()
            cluster.close()
            run = reaches(workspace, orphaned, "failed")
    assert "scheduler" in run.error and not run.details, run.details
