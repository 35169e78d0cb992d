"""How soon a cancelled run gives its cores back."""

import tempfile
from pathlib import Path

from benchmarks.measure import in_units, seconds
from mixfad.engine.batch import warm_up
from mixfad.model.recipe import Recipe
from tests.processes.running import is_gone
from tests.server.faults import Lab
from tests.server.visitor import wait_for


def time_to_cancel(lab: Lab) -> float:
    """From the request until the process of a search in full swing has ended."""
    saved = len(lab.saved_cells())
    run_id = lab.workspace.submit("batse", Recipe(effort="thorough", seed=saved), "ann")
    wait_for(lambda: len(lab.saved_cells()) > saved)
    [pid] = lab.fitting()

    def cancel() -> None:
        lab.workspace.cancel(run_id, "ann")
        wait_for(lambda: is_gone(pid))

    return seconds(cancel)


def main() -> None:
    warm_up()
    with tempfile.TemporaryDirectory() as folder, Lab(Path(folder, "workspace")) as lab:
        lab.start()
        slowest = max(time_to_cancel(lab) for _ in range(10))
    print(f"The slowest of 10 cancels: {in_units(slowest)}")


if __name__ == "__main__":
    main()
