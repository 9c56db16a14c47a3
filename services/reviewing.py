"""Readings of uploads that are not saved yet. They take turns, since each may need a gigabyte.

The last one is remembered for a while, in memory only, so that saving it does not read the files again.
"""

import ctypes
import sys
import threading
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from mortality_core import File
from mortality_core.reading import Sheet, Upload, examine_upload, sheets_in, to_keep

_REMEMBERED_SECONDS = 600.0
_turn = threading.RLock()
_last: tuple[Upload, threading.Timer] | None = None


def review(files: Sequence[File], hints: Mapping[str, Any]) -> Upload:
    global _last
    with _turn:
        if _last is None or (_last[0].files, _last[0].hints) != (tuple(files), hints):
            forget()
            _last = examine_upload(files, hints), threading.Timer(_REMEMBERED_SECONDS, forget)
            _last[1].daemon = True
            _last[1].start()
        return _last[0]


def accept(files: Sequence[File], hints: Mapping[str, Any]) -> Upload:
    """What is to be stored of these files. Raises DataError if they cannot be read."""
    with _turn:
        upload = review(files, hints)
        forget()
        return to_keep(upload)


def sheets(files: Sequence[File], hints: Mapping[str, Any]) -> list[Sheet]:
    with _turn:
        return sheets_in(files, hints)


def forget() -> None:
    global _last
    with _turn:
        if _last is not None:
            _last[1].cancel()
            _last = None
            _give_back_memory()


def _give_back_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone, and the next reading comes on another."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).malloc_trim(0)
