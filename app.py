"""The MixFAD dashboard. `python app.py` is `mixfad serve`."""

import os
import pkgutil
import sys
from importlib import import_module
from pathlib import Path

from dash import Dash, html

import callbacks
from layouts import frame, shell
from mixfad.server.routes import make_server
from mixfad.workspace.settings import Settings
from mixfad.workspace.workspace import Workspace


def create_app(workspace: Workspace, settings: Settings | None = None) -> Dash:
    settings = settings or Settings(workspace=workspace.path)
    app = Dash(
        __name__,
        server=make_server(workspace, settings),  # type: ignore[arg-type]
        assets_folder=str(Path(__file__).with_name("assets")),
        url_base_pathname=settings.prefix,
        title="MixFAD",
        update_title="",
        suppress_callback_exceptions=True,
        on_error=frame.show_error,
    )
    app.index_string = app.index_string.replace("<html>", '<html lang="en">')
    app.layout = html.Div([shell.shell(settings.prefix), *frame.parts()])
    for module in pkgutil.iter_modules(callbacks.__path__, "callbacks."):
        if register := getattr(import_module(module.name), "register", None):
            register(app, workspace)
    return app


if __name__ == "__main__":
    # The command imports this module, so it is started and not imported.
    os.execv(sys.executable, [sys.executable, "-m", "mixfad", "serve", *sys.argv[1:]])
