"""What an analysis of format 2 holds, as plain JSON values. Its prose is free to change."""

import json
from pathlib import Path

from tests.released.opening import pick, plain

KEPT_2 = Path(__file__).with_name("version_2")

_PARTITION = "groups sizes weights means deviations labels probabilities"


def contents_2(analysis, new_rows):
    solution, kinds, stability = analysis.solution(), analysis.kinds, analysis.stability
    predicted = analysis.predict(new_rows)
    frame = predicted.to_frame()
    models = analysis.cells + analysis.variants
    counts = {analysis.winner.groups, min(2, analysis.winner.groups)}
    return plain(
        {
            **_undocumented(analysis),
            "columns": analysis.recipe.columns,
            "models": {cell.key: pick(cell, "groups factors loglik bic") for cell in models},
            "winner": analysis.winner.key,
            "labels": solution.to_frame(),
            "outliers": solution.outliers,
            "kinds": pick(kinds, f"count range strays rivals {_PARTITION}"),
            "splits": [pick(split, "left right verdict") for split in kinds.splits],
            "known": kinds.known and pick(kinds.known, "column adjusted_rand"),
            "levels": {count: pick(solution.level(count), _PARTITION) for count in sorted(counts)},
            "stability": stability and pick(stability, "kind_counts wins support"),
            "predicted": frame.assign(excluded=frame["excluded"].fillna("") != ""),
            "predicted_kinds": pick(predicted.kinds, "labels probabilities"),
        }
    )


def _undocumented(analysis):
    """The only place that reads attributes outside docs/python.md. It follows them if they move."""
    return pick(analysis.prepared, "rows values")


def expected_2(name):
    return json.loads((KEPT_2 / "expected" / f"{name}.json").read_bytes())
