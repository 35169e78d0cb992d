"""The New analysis page."""

from dash import Dash

from callbacks.new import form, source
from callbacks.new.tables import Tables
from mixfad.jobs.workspace import Workspace


def register(app: Dash, workspace: Workspace) -> None:
    tables = Tables(workspace)
    source.register(app, workspace, tables)
    form.register(app, workspace, tables)
