"""A DataFrame as VOParquet. Units, UCDs and descriptions are in each field's metadata too."""

from pathlib import Path

import pandas as pd
import pyarrow as pa

from mixfad.export.archive_formats import Notes, votable_without_rows
from mixfad.version import __version__


def write_parquet(frame: pd.DataFrame, notes: Notes, path: Path) -> None:
    from pyarrow import parquet

    table = pa.Table.from_pandas(frame, preserve_index=False)
    kinds = {"unit": notes.units, "description": notes.descriptions, "ucd": notes.ucds}
    fields = [
        field.with_metadata({k: of[field.name] for k, of in kinds.items() if field.name in of})
        for field in table.schema
    ]
    about = table.schema.metadata | {"creator": f"MixFAD {__version__}"} | notes.settings
    about["IVOA.VOTable-Parquet.version"] = "1.0"
    columns = [column for _, column in frame.items()]
    about["IVOA.VOTable-Parquet.content"] = votable_without_rows(columns, frame.columns, notes)
    parquet.write_table(table.cast(pa.schema(fields, about)), path)
