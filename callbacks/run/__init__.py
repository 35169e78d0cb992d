"""A finished run. Gestures change the URL or the options, and every slot follows those."""

from dash import Dash

from callbacks.run import classify, explore, following, naming, navigation, slots, usual
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    for module in (navigation, slots, explore, following, naming, classify, usual):
        module.register(app, workspace)
