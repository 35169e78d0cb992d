"""A finished run's files, at download/<run id>/<name>.

    recipe.json, result.json                as they were written
    labels.csv, report.html
    tables/<table>.csv, tables/<table>.tex
    figures/<figure>.pdf, .svg, .eps or .png
    catalogue.csv, .fits, .votable, .mrt or .parquet      the input table with groups
    selection.csv and the like              its rows of the ticket in `rows`, saved as `title`
    paper.zip
    classified/<upload id>.csv              new objects, as `mixfad predict` writes them

The query may choose the `model`, `level` (a count, `kinds` or `classes`), number of `kinds` and
`rotation`, and the `map` and `reading` of new objects. For figures it may give the `width`,
`colour_by`, `x`, `y` and `z`, `across` and `up`, `limits.COLUMN` (LOW:HIGH), and as 1 or 0
`ellipsoids`, `whole`, `log.COLUMN` and `flip.COLUMN`. The groups have their stored names.
"""

import re
from pathlib import Path
from typing import IO, Any

from flask import Response, request, send_file
from pydantic import TypeAdapter, ValidationError

from mixfad.errors import InputError
from mixfad.export import catalogue
from mixfad.export.manuscript import write_zip
from mixfad.export.printing import sizes
from mixfad.export.report import render_report
from mixfad.export.table_files import table_text
from mixfad.export.tables import TABLES
from mixfad.figures import FIGURES, NotApplicable
from mixfad.figures.scales import scales_in
from mixfad.processes import chores
from mixfad.server.stored import Shown, StoredRun
from mixfad.workspace.files import NotFound
from mixfad.workspace.runs import Run
from mixfad.workspace.workspace import Workspace

_MEDIA_TYPES = {
    "csv": "text/csv",
    "html": "text/html",
    "json": "application/json",
    "tex": "application/x-tex",
    "zip": "application/zip",
} | sizes.MEDIA_TYPES


def send(workspace: Workspace, run_id: str, name: str) -> Response:
    run = workspace.finished(run_id)
    if name in ("recipe.json", "result.json"):
        return _attach(run, name, workspace.results.file(run, name))
    path, _, suffix = name.rpartition(".")
    shown = _shown(workspace, run)
    saved_as, media_type, given = name.removeprefix("tables/").removeprefix("figures/"), "", None
    match *path.split("/"), suffix:
        case "catalogue", kind if kind in catalogue.FORMATS:
            form = catalogue.FORMATS[kind]
            saved_as, media_type = f"catalogue{form.suffix}", form.media_type
        case "selection", kind if kind in catalogue.FORMATS:
            form, stem = catalogue.FORMATS[kind], _slug(request.args.get("title", "")) or path
            saved_as, media_type = f"{stem}{form.suffix}", form.media_type
            rows = workspace.selections.held(run_id, request.args.get("rows", ""))
            shown = shown.model_copy(update={"rows": rows})
        case "paper", "zip":
            given = workspace.results.file(run, "recipe.json")
        case "classified", upload_id, "csv":
            saved_as, given = "classified.csv", workspace.upload(upload_id).path
    arguments = StoredRun.of(workspace, run_id), shown, name, given
    file = chores.written_by(_write, f"Writing {saved_as}", *arguments)
    return _attach(run, saved_as, file, media_type)


def _shown(workspace: Workspace, run: Run) -> Shown:
    level: Any = request.args.get("level") or None
    if level and not re.fullmatch(r"[0-9]{1,3}|kinds|classes", level):
        raise InputError(f"The level must be a count, kinds or classes, not {level[:20]!r}.")
    kinds = request.args.get("kinds") or None
    if kinds and not re.fullmatch(r"[0-9]{1,3}|auto", kinds):
        raise InputError(f"The kinds must be a count or auto, not {kinds[:20]!r}.")
    return Shown(
        kinds=kinds,
        model=request.args.get("model") or None,
        level=level,
        rotation=request.args.get("rotation") or None,
        names=workspace.all_group_names(run.id),
        map=_mapping("map", '{"t90": "duration"}'),
        reading=_mapping("reading", '{"table": "Sheet2"}'),
        width=request.args.get("width") or None,
        colour_by=request.args.get("colour_by") or "group",
        axes=[request.args.get(key) for key in ("x", "y", "z")],
        plane=[request.args.get(key) for key in ("across", "up")],
        ellipsoids={"1": True, "0": False}.get(request.args.get("ellipsoids", "")),
        whole=request.args.get("whole") == "1",
        **scales_in(request.args),
    )


def _mapping(name: str, example: str) -> dict[str, str]:
    try:
        return TypeAdapter(dict[str, str]).validate_json(request.args.get(name) or "{}")
    except ValidationError:
        raise InputError(f"The {name} must be JSON such as {example}.") from None


def _write(run: StoredRun, shown: Shown, name: str, given: Path | None, target: Path) -> None:
    """`given` is the file that this one is made from: an upload, or the recipe."""
    try:
        _write_file(run, shown, name, given, target)
    except NotApplicable as reason:
        raise NotFound(str(reason)) from None


def _write_file(run: StoredRun, shown: Shown, name: str, given: Path | None, target: Path) -> None:
    view = run.view(shown)
    path, _, suffix = name.rpartition(".")
    match *path.split("/"), suffix:
        case "report", "html":
            target.write_bytes(render_report(view.analysis, view).encode())
        case "labels", "csv":
            catalogue.write_labels(view.solution, target, view.names)
        case "tables", table, "csv" | "tex" if table in TABLES:
            target.write_bytes(table_text(view, table, suffix).encode())
        case "figures", figure, kind if figure in FIGURES and kind in sizes.MEDIA_TYPES:
            from mixfad.export.printing.drawing import save_figure

            save_figure(view, figure, target, kind, shown.width)
        case "paper", "zip" if given:
            write_zip(view, given.read_bytes(), target, shown.width)
        case "catalogue" | "selection", kind if kind in catalogue.FORMATS:
            catalogue.write_catalogue(view, kind, target, shown.rows)
        case "classified", _, "csv" if given:
            catalogue.write_labels(run.classify(given, view, shown), target, view.names)
        case _:
            raise NotFound(f"This run has no file called {name}.")


def _slug(text: str) -> str:
    return re.sub(r"[\W_]+", "-", text.lower())[:60].strip("-")


def _attach(run: Run, name: str, file: Path | IO[bytes], media_type: str = "") -> Response:
    stem = _slug(run.title) or "mixfad"
    return send_file(
        file,
        media_type or _MEDIA_TYPES[name.rpartition(".")[2]],
        as_attachment=True,
        download_name=f"{stem}-{name}",
    )
