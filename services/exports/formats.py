"""Numbers and names as they are written for people."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from mortality_core.data import say

MISSING = "–"
Formats = Mapping[str, str | Sequence[str]]  # by column: one format, or one for each row
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\ufffe\uffff]")


def writable(text: str) -> str:
    """Text that UTF-8 and XML can hold: without control characters, and with a mark for half a surrogate pair.

    >>> writable("a\\x00b\\x0bc\\ud83d") == "ab\\nc\\ufffd"
    True
    """
    paired = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return _CONTROLS.sub("", re.sub(r"\r\n?|[\v\f]", "\n", paired))


def one_line(text: str) -> str:
    return " ".join(writable(text).split())


def number_formats(frame: pd.DataFrame, given: Formats) -> Formats:
    """The format of each numeric column: as given, else whole numbers as they are, else four significant digits."""
    return {
        name: given.get(name, "d" if kind.kind in "iu" else "")
        for name, kind in zip(frame.columns, frame.dtypes, strict=True)
        if kind.kind in "iuf" or name in given
    }


def as_text(frame: pd.DataFrame, given: Formats) -> list[list[str]]:
    """The rows of a table as they are shown."""
    formats = number_formats(frame, given)
    specs = [formats.get(name) for name in frame.columns]
    return [
        [
            _cell(value, spec if spec is None or isinstance(spec, str) else spec[place])
            for value, spec in zip(row, specs, strict=True)
        ]
        for place, row in enumerate(frame.astype(object).to_numpy())
    ]


def as_label(value: object) -> str:
    """Any value as text. A message stays one."""
    return value if isinstance(value, str) else str(value)


def _cell(value: Any, spec: str | None) -> str:
    if pd.isna(value):
        return "" if spec is None else MISSING
    if isinstance(value, bool):
        return say.text("yes") if value else say.text("no")
    if spec is None or isinstance(value, str):
        return as_label(value)
    if not math.isfinite(value):
        return "∞" if value > 0 else "-∞"
    if spec:
        return format(round(value) if spec.endswith("d") else value, spec)
    if value % 1 == 0:
        return f"{value:.0f}" if abs(value) < 10_000 else f"{value:,.0f}"
    return f"{value:,.{min(max(3 - math.floor(math.log10(abs(value))), 0), 10)}f}"


def file_name(title: str, extension: str) -> str:
    """A name that is safe in any file system and header.

    >>> file_name("../Años: <b>2020</b>", "csv")
    'anos-b-2020-b.csv'
    """
    letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    return f"{re.sub(r'[^a-z0-9]+', '-', letters).strip('-')[:80] or 'mortality-lab'}.{extension}"
