"""Kills the fit, the worker or the server 50 times at random moments, and counts what is lost."""

import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from mixfad.model.recipe import Recipe
from tests.jobs.processes import reaches
from tests.server.faults import VICTIMS, Lab
from tests.server.visitor import wait_for

KILLS_A_RUN = 3
"""Fewer than a worker takes to give up on a run that dies without advancing."""


def main(kills: int = 50) -> None:
    rng, recipe = random.Random(0), Recipe(effort="quick")
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder, "workspace")) as lab:
        workspace = lab.workspace
        lab.start()

        def submit() -> str:
            run_id = workspace.submit("batse", recipe, "ann")
            reaches(workspace, run_id, "running")
            return run_id

        def finish(run_id: str) -> list[bytes] | None:
            """The result, after which the run's cells leave the cache for the next to refit."""
            run = reaches(workspace, run_id, "done", "failed", patience=600)
            workspace.cache.forget(run_id)
            return lab.outcome(run_id) if run.state == "done" else None

        expected = finish(submit())
        timed = submit()
        finish(timed)
        run = workspace.get(timed)
        length = (run.finished or 0) - (run.started or 0)

        moments: Counter[str] = Counter()
        runs, refitted, wrong = [], 0, 0
        while moments.total() < kills:
            runs.append(run_id := submit())
            saved: dict[str, float] = {}
            for _ in range(min(KILLS_A_RUN, kills - moments.total())):
                wait_for(lambda run_id=run_id: workspace.get(run_id).state != "queued")
                time.sleep(rng.uniform(0, length))
                if not (run := workspace.get(run_id)).active:
                    break
                victim = VICTIMS[moments.total() % len(VICTIMS)]
                moments[workspace.status(run).stage.split()[0].lower()] += 1
                lab.kill(victim)
                saved = lab.saved_cells() | saved
            reaches(workspace, run_id, "done", "failed", patience=600)
            refitted += len(saved.items() - lab.saved_cells().items())
            wrong += finish(run_id) != expected
        spoiled = sum(lab.outcome(run.id) != expected for run in workspace.runs(state="done"))

    print(f"{moments.total()} kills, in turn of the {', '.join(VICTIMS)}, under {len(runs)} runs")
    print("  while: " + ", ".join(f"{stage} {count}" for stage, count in moments.most_common()))
    print(f"  runs that failed or differ from the undisturbed one: {wrong} (target 0)")
    print(f"  finished results that differ at the end: {spoiled} (target 0)")
    print(f"  saved fits that were lost or made again: {refitted} (target 0)")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
