"""The New analysis page."""

from dash import Dash

from callbacks.new import form, joining, source
from mixfad.workspace.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    source.register(app, workspace)
    form.register(app, workspace)
    joining.register(app, workspace)
