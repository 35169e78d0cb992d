"""The user's labels and what was predicted from them, stored so that no later rule changes it."""

from pathlib import Path
from typing import Any

import numpy as np

from mixfad.columns.labels import Labels
from mixfad.results.learned import Learned

LEARNED = "learned.npz"
_OUTCOME = ("probabilities", "unlike", "held_out")


def write_learned(learned: Learned, folder: Path) -> dict[str, Any]:
    """Write the arrays, and return the rest, for result.json."""
    arrays = {name: x for name in _OUTCOME if (x := getattr(learned, name)) is not None}
    np.savez(folder / LEARNED, codes=learned.labels.codes.astype(np.int32), **arrays)
    return learned.to_json() | {"classes_in_table": learned.labels.classes}


def read_learned(folder: Path, facts: dict[str, Any]) -> tuple[Labels, str | None, list[Any]]:
    with (folder / LEARNED).open("rb") as handle, np.load(handle) as arrays:
        labels = Labels(tuple(facts["classes_in_table"]), arrays["codes"])
        return labels, facts["column"], [arrays.get(name) for name in _OUTCOME]
