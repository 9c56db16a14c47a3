"""Writing, renaming and removing files so that it lasts, also where another thread has them open."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from filelock import FileLock

from services.settings import settings

T = TypeVar("T")
_PAUSES = tuple(0.002 * 2**step for step in range(10))  # two seconds in all


def patiently(action: Callable[[], T]) -> T:
    """Windows refuses to rename or remove a file that is open, and to open one that is being replaced.

    Readers here, and virus scanners, hold a file for a moment only, so the action is tried again.
    """
    for pause in _PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def read(path: Path) -> bytes:
    return patiently(path.read_bytes)


def write(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def move(path: Path, target: Path) -> None:
    patiently(lambda: path.replace(target))


def remove(path: Path) -> None:
    """A file, or a folder with all that is in it. It may be gone already."""
    with suppress(FileNotFoundError):
        patiently(lambda: shutil.rmtree(path) if path.is_dir() else path.unlink())


def sync(folder: Path) -> None:
    """Make a rename survive a power cut, on the systems that can sync a folder."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def alone(patience: float) -> Iterator[None]:
    """One writer of the store at a time, among all processes. Raises TimeoutError after `patience` seconds.

    The system frees the lock of a process that dies, so whoever holds it knows that any draft is a leftover.
    """
    home = settings().home
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    with FileLock(home / "store.lock", timeout=patience):
        yield
