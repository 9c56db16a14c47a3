"""What differs between the shells and terminals of Windows, macOS and Linux."""

import glob
import io
import os
import shlex
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from errno import EINVAL


def print_anything() -> None:
    """Escape a letter that the output's encoding lacks. Redirected on Windows, that is a code page such as cp1252."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


@contextmanager
def table_output() -> Iterator[None]:
    """Standard output in UTF-8, with its line ends as written. Its reader may leave early, as `head` does."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    try:
        yield
        sys.stdout.flush()
    except OSError as error:
        if not (isinstance(error, BrokenPipeError) or (_on_windows() and error.errno == EINVAL)):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes again as it exits


def expanded(names: Iterable[str]) -> list[str]:
    """The files that names such as *.txt stand for. The shells of Windows leave that to the program."""
    if not _on_windows():
        return list(names)
    # Brackets are ordinary letters there.
    return [path for name in names for path in sorted(glob.glob(name.replace("[", "[[]"))) or [name]]  # noqa: PTH207


def quoted(word: str) -> str:
    """The word as the user would type it. Command Prompt knows no single quotes."""
    return subprocess.list2cmdline([word]) if _on_windows() else shlex.quote(word)


def _on_windows() -> bool:
    return sys.platform == "win32"
