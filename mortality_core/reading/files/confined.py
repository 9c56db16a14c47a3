"""Parsing a binary file in a process of its own.

A file of a few bytes can claim billions of cells. A native library then aborts the process that runs it, which no
handler can catch, and any library may spend all the memory there is.
"""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.files import confined_process
from mortality_core.reading.files.loading import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, File

_SECONDS = 120


def parsed_by(script: Path, file: File, damaged: Message) -> Iterator[Any]:
    """What the script's `parse(content, max_rows, max_columns, max_cells)` yields. Its MemoryError means too large."""
    limits = map(str, (MAX_ROWS, MAX_COLUMNS, MAX_CELLS))
    command = [sys.executable, "-P", confined_process.__file__, str(script), *limits]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves part of the memory allowed
    try:
        done = subprocess.run(command, input=file.content, capture_output=True, timeout=_SECONDS, env=environment)
    except subprocess.TimeoutExpired:
        raise too_much(file.name) from None
    if done.returncode == confined_process.TOO_LARGE:
        raise too_much(file.name)
    if done.returncode == confined_process.NOT_INSTALLED:
        raise DataError(
            say.error(
                "library-missing",
                "{file} needs the Python module {module}, which is missing. Install Mortality Lab again with pip.",
                file=file.name,
                module=done.stdout.decode().split()[-1],
            )
        )
    if done.returncode:
        raise DataError(damaged)
    return map(json.loads, done.stdout.splitlines())


def too_much(name: str) -> DataError:
    return DataError(
        say.error(
            "file-holds-too-much",
            "{file} holds too much to be read. The limits are {rows:,} rows, {columns:,} columns and {cells:,} "
            "cells in all. Save only the part that you need.",
            file=name,
            rows=MAX_ROWS,
            columns=MAX_COLUMNS,
            cells=MAX_CELLS,
        )
    )
