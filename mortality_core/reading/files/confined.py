"""Parsing a binary file in a process of its own.

A file of a few bytes can claim billions of cells. A native library then aborts the process that runs it, which no
handler can catch, and any library may spend all the memory there is.
"""

import json
import os
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.files import confined_process
from mortality_core.reading.files.loading import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, File

_SECONDS = 120  # of a processor
MEMORY = 2**30
_LOOK_EVERY = 0.02


class _Guard(threading.Thread):
    """Ends a process that takes too much memory or time. Only Linux can be told to do so itself."""

    def __init__(self, child: subprocess.Popen[bytes]) -> None:
        super().__init__(daemon=True)
        self._child, self.over, self.has_struck = psutil.Process(child.pid), threading.Event(), False

    def run(self) -> None:
        while not self.over.wait(_LOOK_EVERY):
            with suppress(psutil.Error):
                family = self._family()
                memory = sum(each.memory_info().rss for each in family)
                if memory > MEMORY or sum(sum(each.cpu_times()[:2]) for each in family) > _SECONDS:
                    self.has_struck = True
                    self.end()

    def end(self) -> None:
        self.over.set()
        with suppress(psutil.Error):
            for each in self._family():
                each.kill()

    def _family(self) -> list[psutil.Process]:
        """On Windows an environment's python.exe only starts the real one, as its child."""
        return [*(self._child.children() if sys.platform == "win32" else ()), self._child]


def parsed_by(script: Path, file: File, damaged: Message) -> Iterator[Any]:
    """What the script's `parse(content, max_rows, max_columns, max_cells)` yields. Its MemoryError means too large."""
    limits = map(str, (MAX_ROWS, MAX_COLUMNS, MAX_CELLS))
    command = [sys.executable, "-P", confined_process.__file__, str(script), *limits]
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # each thread reserves part of the memory allowed
    pipe, last = subprocess.PIPE, b""
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL, env=environment) as done:
        assert done.stdin and done.stdout
        guard = _Guard(done)
        guard.start()
        try:
            with suppress(OSError), done.stdin:  # the child reads it all before it writes
                done.stdin.write(file.content)
            for last in done.stdout:
                if last.startswith((b"[", b"{")) and last.endswith(b"\n"):
                    yield json.loads(last)
            done.wait()
        finally:
            guard.end()
    if guard.has_struck or done.returncode == confined_process.TOO_LARGE:
        raise too_much(file.name)
    if done.returncode == confined_process.NOT_INSTALLED:
        raise DataError(
            say.error(
                "library-missing",
                "{file} needs the Python module {module}, which is missing. Install Mortality Lab again with pip.",
                file=file.name,
                module=last.decode().strip(),
            )
        )
    if done.returncode:
        raise DataError(damaged)


def too_much(name: str) -> DataError:
    return DataError(
        say.error(
            "file-holds-too-much",
            "{file} holds too much to be read. The limits are {rows:,} rows, {columns:,} columns and {cells:,} "
            "cells in all, and {gigabytes:.0f} GB of memory to open it. Save only the part that you need.",
            file=name,
            rows=MAX_ROWS,
            columns=MAX_COLUMNS,
            cells=MAX_CELLS,
            gigabytes=MEMORY / 2**30,
        )
    )
