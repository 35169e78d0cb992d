"""Put a result folder in a workspace as a finished run, without fitting."""

import json
import shutil
import time

from mixfad.server.users import browser_user
from mixfad.store.recipe_file import read_recipe
from mixfad.workspace import files

SECRET = "0123456789abcdef" * 2
OWNER = browser_user(SECRET)


def add_finished_run(
    workspace, folder, title="A run", *, source="uv", owner=OWNER, headline="", age=3600
):
    """Returns the run's id. It is never queued, so a live worker leaves it alone.

    It ended `age` seconds ago. A server prepares the views only of a run that has just ended.
    """
    run_id = files.new_id()
    target = shutil.copytree(folder, workspace.results.folder / run_id)
    recipe, _ = read_recipe(target / "recipe.json")
    row = (run_id, title, owner, source, source, recipe.model_dump_json(), headline)
    with workspace.database.transaction() as connection:
        connection.execute(
            "INSERT INTO runs (id, title, owner, source, source_name, recipe_json, headline,"
            " checksums, state, created, started, finished) VALUES (?, ?, ?, ?, ?, ?, ?, ?,"
            " 'done', strftime('%s'), ?, ?)",
            (*row, json.dumps(files.checksums(target)), *[time.time() - age] * 2),
        )
    return run_id


def act_as_owner(page, url):
    """Make a browser page the owner of the runs added here."""
    page.context.add_cookies([{"name": "mixfad_user", "value": SECRET, "url": url}])
