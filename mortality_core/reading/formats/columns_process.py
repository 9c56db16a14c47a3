"""The columns of a Stata, SPSS or Parquet file, as the fields of items.Item. binary.py runs it in its own process."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

_BATCH = 4096
_LONGEST = 1000  # characters of a cell; one long text can stand for a whole column


def parse(content: bytes, max_rows: int, max_columns: int, max_cells: int) -> Iterator[dict[str, Any]]:
    def most_rows(columns: int) -> int:
        if columns > max_columns:
            raise MemoryError
        return min(max_rows, max_cells // max(columns, 1))

    read = _parquet if content.startswith(b"PAR1") else _stata_or_spss
    parts = {part["name"]: part for part in read(content, most_rows)}
    index = parts.pop("__index_level_0__", {"values": []})["values"]  # as pandas stores an index without a name
    yield {"name": "", "is_frame": True, "parts": list(parts.values()), "axes": [index]}


def _stata_or_spss(content: bytes, most_rows: Any) -> list[dict[str, Any]]:
    import pyreadstat

    read: Any = pyreadstat.read_sav if content.startswith(b"$FL") else pyreadstat.read_dta
    read = pyreadstat.read_por if b"SPSS PORT FILE" in content[:80] else read
    about = read(io.BytesIO(content), metadataonly=True, output_format="dict")[1]
    most = most_rows(len(about.column_names))
    if (about.number_rows or 0) > most:
        raise MemoryError
    columns, about = read(io.BytesIO(content), row_limit=most + 1, output_format="dict")
    if any(len(values) > most for values in columns.values()):  # SPSS need not state its number of rows
        raise MemoryError
    return [
        {
            "name": name,
            "label": about.column_names_to_labels.get(name) or "",
            "codes": list(about.variable_value_labels.get(name, {}).items()),
            "values": _cells(list(values), single=about.readstat_variable_types[name] == "float"),
        }
        for name, values in columns.items()
    ]


def _parquet(content: bytes, most_rows: Any) -> list[dict[str, Any]]:
    from arro3.core import DataType
    from arro3.io import read_parquet

    batches = read_parquet(io.BytesIO(content), batch_size=_BATCH)
    names, types = batches.schema.names, batches.schema.types
    room = most_rows(len(names))
    columns: dict[int, list[Any]] = {i: [] for i, kind in enumerate(types) if not DataType.is_nested(kind)}
    for batch in batches:
        if (room := room - batch.num_rows) < 0:
            raise MemoryError
        for i, values in columns.items():
            values += _cells(list(batch.column(i).to_pylist()), single=DataType.is_float32(types[i]))
    return [{"name": names[i], "values": values} for i, values in columns.items()]


def _cells(values: list[Any], *, single: bool) -> list[Any]:
    """A number of `single` precision becomes the decimal that was typed: 0.004, not 0.004000000190."""
    if single:
        return [None if each is None else float(str(np.float32(each))) for each in values]
    texts = (each.decode(errors="replace") if isinstance(each, bytes) else each for each in values)
    return [each[:_LONGEST] if isinstance(each, str) else each for each in texts]
