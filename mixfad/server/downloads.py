"""A finished run's files, at download/<run id>/<name>.

    recipe.json, result.json                as they were written
    labels.csv, report.html
    tables/<table>.csv, tables/<table>.tex
    catalogue.csv, .fits or .votable        the input table with groups
    classified/<upload id>.csv              new objects, as `mixfad predict` writes them

The query may choose the `model`, `level` and `rotation`. The groups have their stored names.
"""

import io
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import IO

from flask import Response, request, send_file

from mixfad.errors import InputError
from mixfad.export import catalogue
from mixfad.export.latex import to_latex
from mixfad.export.report import render_report
from mixfad.export.spreadsheet import to_csv
from mixfad.export.tables import TABLES
from mixfad.figures import NotApplicable, View
from mixfad.jobs.files import NotFound
from mixfad.jobs.runs import Run
from mixfad.jobs.workspace import Workspace

_MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "tex": "application/x-tex",
}


def send(workspace: Workspace, run_id: str, name: str) -> Response:
    run = workspace.finished(run_id)
    path, _, suffix = name.rpartition(".")
    if name in ("recipe.json", "result.json"):
        return _attach(run, name, workspace.results.file(run, name))
    view = _view(workspace, run)
    match *path.split("/"), suffix:
        case "report", "html":
            return _attach(run, name, _text(render_report(view.analysis, view)))
        case "labels", "csv":
            file = _written(lambda target: catalogue.write_labels(view.solution, target))
            return _attach(run, name, file)
        case "tables", table, "csv" | "tex" if table in TABLES:
            return _attach(run, f"{table}.{suffix}", _text(_table(view, table, suffix)))
        case "catalogue", kind if kind in catalogue.FORMATS:
            file = _written(lambda target: catalogue.write_catalogue(view, kind, target))
            form = catalogue.FORMATS[kind]
            return _attach(run, f"catalogue.{form.suffix.lstrip('.')}", file, form.media_type)
        case "classified", upload_id, "csv":
            new = view.analysis.predict(workspace.upload(upload_id).path, view.model)
            file = _written(lambda target: catalogue.write_labels(new, target))
            return _attach(run, "classified.csv", file)
    raise NotFound(f"This run has no file called {name}.")


def _view(workspace: Workspace, run: Run) -> View:
    analysis = workspace.analysis(run.id)
    model = request.args.get("model") or analysis.winner.key
    level = request.args.get("level") or None
    if level and not re.fullmatch(r"[0-9]{1,3}", level):
        raise InputError(f"The level must be a number of groups, not {level!r}.")
    return View(
        analysis,
        model=model,
        level=int(level) if level else None,
        names=workspace.group_names(run.id, model),
        rotation=request.args.get("rotation") or None,
    )


def _table(view: View, name: str, suffix: str) -> str:
    try:
        frame = TABLES[name].build(view)
    except NotApplicable as reason:
        raise NotFound(str(reason)) from None
    return to_csv(frame) if suffix == "csv" else to_latex(frame, TABLES[name].title)


def _text(text: str) -> IO[bytes]:
    return io.BytesIO(text.encode())


def _written(write: Callable[[Path], object]) -> IO[bytes]:
    """A large file goes through the disk. It has no name by the time it is sent."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "download")
        write(path)
        return path.open("rb")


def _attach(run: Run, name: str, file: Path | IO[bytes], media_type: str = "") -> Response:
    stem = re.sub(r"[\W_]+", "-", run.title.lower())[:60].strip("-") or "mixfad"
    return send_file(
        file,
        media_type or _MEDIA_TYPES[name.rpartition(".")[2]],
        as_attachment=True,
        download_name=f"{stem}-{name}",
    )
