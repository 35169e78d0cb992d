"""Writing a result folder. docs/results.md describes it."""

import hashlib
import json
import os
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from mixfad.disk import flush_to_disk
from mixfad.errors import InputError
from mixfad.execution import one_blas_thread
from mixfad.export.catalogue import write_labels
from mixfad.export.report import render_report
from mixfad.factors import FactorModel
from mixfad.model.mixture import WIDE
from mixfad.preparing.prepared import Prepared
from mixfad.results.answer import answer_of, headline
from mixfad.results.findings import findings_of
from mixfad.results.result import Result
from mixfad.results.solution import Solution
from mixfad.store.fitted import FITTED, SHAPED, write_fitted
from mixfad.store.learned import LEARNED, write_learned
from mixfad.store.recipe_file import RECIPE, recipe_document
from mixfad.store.versions import FORMAT_VERSION, refuse_newer

RESULT = "result.json"
MODELS = "models.npz"
CATALOGUE = "catalogue"
LABELS = "labels.csv"
REPORT = "report.html"
_NAMES = (RECIPE, RESULT, MODELS, FITTED, LEARNED, CATALOGUE, LABELS, REPORT)


def check_destination(folder: Path) -> bool:
    """Refuse a folder that cannot take a result without harm. True if it holds an earlier one."""
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not existing.is_dir():
        raise InputError(f"The result cannot go in {folder}, as {existing} is not a folder.")
    try:
        TemporaryDirectory(dir=existing).cleanup()
    except OSError as error:
        raise InputError(f"The result cannot go in {folder}: {error.strerror}.") from None
    taken = [name for name in _NAMES if os.path.lexists(folder / name)]
    if taken and not _holds_result(folder):
        raise InputError(
            f"{folder} is not a MixFAD result, and its {taken[0]} would be overwritten. "
            "Choose another folder."
        )
    return bool(taken)


def is_part_of(path: Path, folder: Path) -> bool:
    """Whether a result in `folder` has, or would have, a file at this path."""
    return any(path.resolve().is_relative_to((folder / name).resolve()) for name in _NAMES)


@one_blas_thread()
def save(analysis: Result, folder: Path) -> None:
    """An earlier result stays whole until the new one is written. result.json is placed last."""
    check_destination(folder)
    folder.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(prefix=".saving-", dir=folder) as name:
        staging = Path(name)
        _write(analysis, staging)
        files = [path.relative_to(staging) for path in staging.rglob("*") if path.is_file()]
        for file in files:
            with (staging / file).open("r+b") as handle:
                flush_to_disk(handle.fileno())
        for stale in RESULT, SHAPED, LEARNED:
            (folder / stale).unlink(missing_ok=True)
        for file in sorted(files, key=lambda x: (x == Path(RESULT), x != Path(RECIPE))):
            (folder / file).parent.mkdir(exist_ok=True)
            (staging / file).replace(folder / file)


def rows_digest(prepared: Prepared) -> str:
    return hashlib.sha256(np.asarray(prepared.rows, dtype="<i8").tobytes()).hexdigest()


def _holds_result(folder: Path) -> bool:
    recipe, result = (_document(folder / name) for name in (RECIPE, RESULT))
    if "mixfad_version" not in recipe:
        return False
    for document in recipe, result:
        refuse_newer(document, str(folder))
    return True


def _document(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _write(analysis: Result, folder: Path) -> None:
    _write_json(folder / RECIPE, recipe_document(analysis.recipe, analysis.catalogue))
    arrays: dict[str, Any] = {
        f"{cell.key}/{name}": array
        for cell in analysis.models.values()
        if cell.mixture is not None
        for name, array in (cell.mixture.arrays() | {"heywood": cell.heywood}).items()
        if array is not None
    }
    np.savez(folder / MODELS, **arrays)
    analysis.catalogue.save(folder / CATALOGUE)
    preparing = write_fitted(analysis.prepared, analysis.catalogue, folder)
    learned = analysis.learned and write_learned(analysis.learned, folder)
    stored = {"learned": learned, "preparing": preparing}
    _write_json(folder / RESULT, _result_document(analysis) | stored)
    write_labels(analysis.solution(), folder / LABELS)
    (folder / REPORT).write_text(render_report(analysis), encoding="utf-8")


def _write_json(path: Path, document: dict[str, Any]) -> None:
    """One line for each top-level key, and no NaN, so that any parser reads it."""
    lines = [
        f" {json.dumps(key)}: {json.dumps(value, allow_nan=False, default=_plain)}"
        for key, value in document.items()
    ]
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def _plain(array: Any) -> Any:
    return array.tolist()


def _result_document(analysis: Result) -> dict[str, Any]:
    best, prepared = analysis.solution(), analysis.prepared
    kinds, answer = best.kinds, answer_of(analysis, best)
    own = [
        {"kind": i + 1} | document
        for i, members in enumerate(kinds.groups)
        for document in _factors_document([(members, kinds.factor_model(i))])
    ]
    return {
        "format_version": FORMAT_VERSION,
        "headline": headline(analysis),
        "answer": str(answer),
        "kinds": kinds.to_json() | {"sureness": answer.sureness, "factors": own},
        "known": kinds.known and kinds.known.to_json(),
        "n_rows": len(prepared.values),
        "rows_sha256": rows_digest(prepared),
        "columns": list(prepared.columns),
        "log10": [x.is_log for x in prepared.transforms],
        "warnings": analysis.warnings,
        "findings": asdict(findings_of(analysis, best)),
        "grid": [cell.summary() for cell in analysis.cells],
        "variants": [cell.summary() for cell in analysis.variants],
        "model": _model_document(best),
        "merge": best.merge.to_json(),
        "factors": _factors_document((x, best.factor_model(x)) for x in best.merge.nodes),
        "outliers": prepared.rows[best.outliers] + 1,
        "stability": analysis.stability and analysis.stability.to_json(),
    }


def _factors_document(models: Iterable[tuple[Sequence[int], FactorModel | None]]) -> list[Any]:
    return [
        {"members": members, "variance_explained": model.variance_explained} | model.to_json()
        for members, model in models
        if model
    ]


def _model_document(solution: Solution) -> dict[str, Any]:
    mixture, simple = solution.mixture, solution.level()
    document = solution.cell.summary() | {
        "sizes": simple.sizes,
        "names": simple.burst_names,
        "heywood": solution.cell.heywood,
    }
    for name in ("weights", "means", "loadings", "uniquenesses", "dof", "background_weight", "box"):
        document[name] = getattr(mixture, name)
    if (selection := solution.data.selection) is not None:
        document["shares_seen"] = mixture.shares_seen(selection)
    if mixture.n_columns <= WIDE:
        document["covariances"] = mixture.covariances
    return document
