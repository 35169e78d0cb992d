"""The YAML in which astropy describes columns, in ECSV, FITS, HDF5 and Parquet files alike."""

from dataclasses import replace
from typing import Any

import numpy as np

from mixfad.reading.raw import RawColumn


def load(text: str) -> Any:
    """As plain data, so that a file constructs no object."""
    import yaml

    return yaml.load(text, yaml.BaseLoader)


def column_of(entry: dict[str, Any], values: Any) -> RawColumn:
    """The column that an entry of the header's `datatype` describes."""
    meta = entry.get("meta")
    # An ordered mapping is a list of pairs.
    facts = [
        fact for fact in (meta if isinstance(meta, list) else [meta]) if isinstance(fact, dict)
    ]
    ucd = next((fact["ucd"] for fact in facts if "ucd" in fact), "")
    unit, description = _text(entry.get("unit")), _text(entry.get("description"))
    return RawColumn(_text(entry["name"]), values, unit, _text(ucd), description)


def described(columns: list[RawColumn], text: str) -> list[RawColumn]:
    """The columns with what the header adds. One that cannot be read adds nothing."""
    import yaml

    try:
        stated = [column_of(entry, None) for entry in load(text)["datatype"]]
    except (yaml.YAMLError, RecursionError, TypeError, KeyError, AttributeError):
        return columns
    by_name = {column.name: column for column in stated}

    def completed(column: RawColumn) -> RawColumn:
        more = by_name.get(column.name, column)
        return replace(
            column,
            unit=column.unit or more.unit,
            ucd=column.ucd or more.ucd,
            description=more.description or column.description,
        )

    return list(map(completed, columns))


def with_masks_applied(columns: list[RawColumn]) -> list[RawColumn]:
    """astropy may store the gaps of x as a column x.mask, and leave any number under them."""
    by_name = {column.name: column for column in columns}
    masks = {}
    for column in columns:
        if mask := by_name.get(f"{column.name}.mask"):
            flags = np.asarray(mask.values)
            flags = flags if flags.dtype == bool else flags.astype(str) == "True"
            if flags.shape == getattr(column.values, "shape", (len(column.values),)):
                masks[column.name] = flags
    return [
        replace(column, values=np.ma.array(np.asanyarray(column.values), mask=masks[column.name]))
        if column.name in masks
        else column
        for column in columns
        if not (column.name.endswith(".mask") and column.name.removesuffix(".mask") in masks)
    ]


def _text(value: object) -> str:
    # Printing nested YAML aliases could take for ever.
    return value if isinstance(value, str) else ""
