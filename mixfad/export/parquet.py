"""A DataFrame as Parquet, with each column's unit and description in its field's metadata."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from mixfad.export.archive_formats import Notes
from mixfad.version import __version__


def write_parquet(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    from pyarrow import parquet

    table = pa.Table.from_pandas(frame, preserve_index=False)
    kinds = {"unit": notes.units, "description": notes.descriptions}
    fields = [
        field.with_metadata({k: of[field.name] for k, of in kinds.items() if field.name in of})
        for field in table.schema
    ]
    about = table.schema.metadata | {"creator": f"MixFAD {__version__}"} | notes.settings
    parquet.write_table(table.cast(pa.schema(fields, about)), path)
