"""Parts of a run's pages, kept as JSON in the workspace's cache for every web process to find."""

import json
from collections.abc import Callable
from typing import Any

from plotly.io.json import to_json_plotly

from layouts.run.choices import Choices
from mixfad.server.links import link
from mixfad.workspace.workspace import Workspace


def of_run(workspace: Workspace, run_id: str, asked: Any, make: Callable[[], Any]) -> Any:
    """`make` may depend on the result, its labels and `asked` alone. A failure is not kept."""
    key = [link(), asked]
    return json.loads(workspace.views.get(run_id, key, lambda: to_json_plotly(make()).encode()))


def of_choices(make: Callable[[Any, Choices], Any], name: Any, choices: Choices) -> Any:
    """`make(name, choices)`. What shows a lasso or a search is seldom asked for twice."""
    if choices.selects:
        return json.loads(to_json_plotly(make(name, choices)))
    subject = choices.subject | {"named": None}
    asked = make.__name__, name, subject, choices.options, choices.names, choices.dark
    return of_run(choices.workspace, choices.subject["run"], asked, lambda: make(name, choices))
