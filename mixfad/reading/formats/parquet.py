"""Apache Parquet."""

from dataclasses import replace

import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree
from pyarrow import parquet

from mixfad.reading import size_limits
from mixfad.reading.formats import astropy_header
from mixfad.reading.raw import Options, RawColumn, RawTable


def read(data: bytes, options: Options) -> RawTable:
    facts = parquet.read_metadata(pa.BufferReader(data))
    size_limits.check_shape(facts.num_rows, facts.num_columns)
    groups = [facts.row_group(index) for index in range(facts.num_row_groups)]
    size = sum(group.total_byte_size for group in groups)
    size_limits.check_bytes(size, " once decompressed")
    # Lists count by their elements.
    size_limits.check_cells(
        sum(g.column(j).num_values for g in groups for j in range(g.num_columns))
    )

    # One long text, repeated, is small until it leaves its dictionary.
    leaves = [facts.schema.column(j) for j in range(facts.num_columns)]
    texts = [leaf.path for leaf in leaves if leaf.physical_type == "BYTE_ARRAY"]
    table = parquet.ParquetFile(pa.BufferReader(data), read_dictionary=texts).read()
    lengths = (
        pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices), min_count=0).as_py()
        for field, column in zip(table.schema, table.columns, strict=True)
        if field.name in texts and pa.types.is_dictionary(field.type)
        for chunk in column.chunks
    )
    size_limits.check_bytes(sum(lengths), " once decompressed")
    columns = [
        RawColumn(
            "index" if field.name == "__index_level_0__" else field.name,
            column,
            *(_stated(field, key) for key in (b"unit", b"ucd", b"description")),
        )
        for field, column in zip(table.schema, table.columns, strict=True)
    ]
    columns = astropy_header.described(columns, _stated(table.schema, b"table_meta_yaml"))
    content = _stated(table.schema, b"IVOA.VOTable-Parquet.content")
    return RawTable("Parquet", _with_votable(columns, content) if content else columns)


def _with_votable(columns: list[RawColumn], content: str) -> list[RawColumn]:
    """VOParquet has a FIELD for each column, in order. If they do not tally, it is ignored."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, recover=True)
    root = etree.fromstring(content.strip().encode(), parser)
    table = None if root is None else root.find(".//{*}TABLE")
    if table is None or len(fields := table.findall("{*}FIELD")) != len(columns):
        return columns
    return [
        replace(
            column,
            unit=column.unit or field.get("unit"),
            ucd=column.ucd or field.get("ucd"),
            description=column.description or field.findtext("{*}DESCRIPTION"),
        )
        for column, field in zip(columns, fields, strict=True)
    ]


def _stated(part: pa.Field | pa.Schema, key: bytes) -> str:
    return (part.metadata or {}).get(key, b"").decode(errors="replace")
