"""A table for an audience: series side by side, every fifth year, and the columns that matter."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import pandas as pd

from mortality_core.data import say
from services.exports.formats import MISSING, Formats, as_label, as_text, number_formats

_SEXES = {say.text("Women"), say.text("Men"), say.text("Total")}
_THINNED: dict[str, str] = {
    say.text("Year"): say.text("Every fifth year and the last are shown."),
    say.text("Age"): say.text("Every fifth age and the last are shown."),
}
_STEP, _FEWEST_TO_THIN, _MOST_KEYS, _MOST_IN_ONE_ROW = 5, 12, 3, 4
_DIGIT = 0.556  # ems


@dataclass(frozen=True)
class OnSlide:
    """How a table is shortened for a slide. Columns are named by heading, and those that it lacks are passed over.

    `columns` are the figures that matter; by default all. The values of `across` stand side by side; by default the
    sexes. `rows` name a row, and are shown once; by default the first columns that tell the rows apart. Where one of
    them is "Year" or "Age" and runs in ones, every fifth and the last are kept. The sentences in the column
    `remarks` stand beneath the table. Without `sentences`, the card's own are left to the speaker's notes.
    """

    columns: Sequence[str] | None = None
    across: str | None = None
    rows: Sequence[str] | None = None
    remarks: str | None = None
    sentences: bool = True


@dataclass(frozen=True)
class Column:
    """`group` is the series whose name stands above its heading. A `key` names the rows."""

    heading: str
    cells: Sequence[str]
    numeric: bool
    key: bool = False
    group: str = ""
    tinted: bool = False  # every other series is, so that the eye finds where each starts


@dataclass(frozen=True)
class Abridged:
    """`footnotes` must stand with the table. `left_out` is a sentence on the columns that it lacks, if any."""

    columns: Sequence[Column]
    footnotes: Sequence[str] = ()
    left_out: str = ""


def abridged(frame: pd.DataFrame, formats: Formats, layout: OnSlide) -> Abridged:
    names, numeric = list(frame.columns), number_formats(frame, formats)
    rows = [dict(zip(names, row, strict=True)) for row in as_text(frame, formats)]
    across = layout.across if layout.across in names else _sex_column(rows, names)
    others = [name for name in names if name not in (across, layout.remarks)]
    keys = (
        _keys(frame.drop(columns=[layout.remarks], errors="ignore"), across)
        if layout.rows is None
        else [name for name in others if name in layout.rows]
    )
    named, keys = keys, _shared(rows, keys, across)
    rest = [name for name in others if name not in keys]
    figures = [name for name in rest if layout.columns is None or name in (*named, *layout.columns)] or rest

    # Rows of different series share a line if they have the same keys. Without keys, they pair off in order.
    lines: dict[tuple[tuple[str, ...], int], dict[str, dict[str, str]]] = {}
    seen: Counter[tuple[str, tuple[str, ...]]] = Counter()
    for row in rows:
        group, key = row[across] if across else "", tuple(row[name] for name in keys)
        lines.setdefault((key, seen[group, key]), {})[group] = row
        seen[group, key] += 1
    kept, footnotes = list(lines), _remarks(rows, keys, across, layout.remarks)
    if stepping := next((name for name in keys if name in _THINNED), None):
        kept = _thinned(kept, keys.index(stepping), lines)
        footnotes += [_THINNED[stepping]] * (len(kept) < len(lines))
    lacking = [as_label(name) for name in rest if name not in figures]
    left_out = say.text("Columns left out: {columns}.", columns=say.listing(lacking, 12)) if lacking else ""

    heads = [
        Column(as_label(name), [key[place] for key, _ in kept], name in numeric, key=True)
        for place, name in enumerate(keys)
    ]
    groups = list(dict.fromkeys(group for group, _ in seen))
    body = [
        Column(
            as_label(name),
            [lines[line][group][name] if group in lines[line] else MISSING for line in kept],
            name in numeric,
            group=group if len(groups) > 1 else "",  # the subtitle names a lone series
            tinted=len(groups) > 1 and place % 2 == 0,
        )
        for place, group in enumerate(groups)
        for name in figures
    ]
    upright = len(kept) == 1 and len(figures) > _MOST_IN_ONE_ROW
    return Abridged(_upright(heads, body) if upright else [*heads, *body], footnotes, left_out)


def _shared(rows: Sequence[dict[str, str]], keys: list[str], across: str | None) -> list[str]:
    """Without the keys that would only part one series' rows from another's, such as its own count of cells."""

    def distinct(names: Sequence[str]) -> int:
        return len({tuple(row[name] for name in names) for row in rows})

    for name in keys if across else ():
        fewer = [key for key in keys if key != name]
        if name not in _THINNED and distinct([*fewer, str(across)]) == len(rows) and distinct(fewer) < distinct(keys):
            keys = fewer
    return keys


def _upright(heads: Sequence[Column], body: Sequence[Column]) -> list[Column]:
    """A single row as a column for each series."""
    series = {group: [*heads, *run] for group, run in groupby(body, lambda column: column.group)}
    headings = [column.heading for column in next(iter(series.values()))]
    return [
        Column("", headings, numeric=False, key=True),
        *(Column(name, [column.cells[0] for column in each], numeric=True) for name, each in series.items()),
    ]


def _remarks(rows: Sequence[dict[str, str]], keys: Sequence[str], across: str | None, column: str | None) -> list[str]:
    """Each remark once, after the name of its row unless it says that itself, and of its series unless it is of all."""
    said: dict[tuple[str, str], list[str]] = {}
    for row in rows:
        if remark := row.get(column or ""):
            name = row[keys[-1]] if keys else ""
            said.setdefault(("" if name in remark else name, remark), []).append(row[across] if across else "")
    every = {row[across] if across else "" for row in rows}
    subjects = [say.joined([name, *(() if set(who) == every else who)], ", ") for (name, _), who in said.items()]
    return [
        say.about(subject, remark) if subject else remark for subject, (_, remark) in zip(subjects, said, strict=True)
    ]


def indents(column: Column) -> list[float]:
    """In ems, the room to the right of each figure that brings the decimal points under each other."""
    tails = [re.fullmatch(r"[-+]?[\d,]+(\.\d+)?%?", cell) if column.numeric else None for cell in column.cells]
    # A point is half as wide as a digit.
    ems = [_DIGIT * max(len(tail[1] or "") - 0.5, 0) if tail else None for tail in tails]
    most = max((each for each in ems if each is not None), default=0.0)
    return [0.0 if each is None else round(most - each, 3) for each in ems]


def spans(columns: Sequence[Column]) -> list[tuple[str, int]]:
    """The row of series above the headings, as names and how many columns each covers. Empty without series."""
    runs = [(group, len(list(run))) for group, run in groupby(column.group for column in columns)]
    return runs if any(group for group, _ in runs) else []


def _sex_column(rows: Sequence[dict[str, str]], names: Sequence[str]) -> str | None:
    return next((name for name in names[:_MOST_KEYS] if len(names) > 1 and {row[name] for row in rows} <= _SEXES), None)


def _keys(frame: pd.DataFrame, across: str | None) -> list[str]:
    keys: list[str] = []
    for name in [name for name in frame.columns if name != across][:-1][:_MOST_KEYS]:
        if frame[name].dtype.kind == "f":
            break
        keys.append(name)
        if not frame.duplicated([*keys, *filter(None, [across])]).any():
            break
    return keys


Line = tuple[tuple[str, ...], int]


def _thinned(order: list[Line], place: int, lines: dict[Line, dict[str, dict[str, str]]]) -> list[Line]:
    """Each run keeps its last line: each series', and the last observed year as well as the last forecast."""
    numbers = {line: int(line[0][place]) for line in order if line[0][place].isdecimal()}
    if len(numbers) == len(order) and any(len(lines[line]) != len(lines[order[0]]) for line in order):
        order = sorted(order, key=numbers.__getitem__)  # a later series may start earlier
    distinct = set(numbers.values())
    if sum(number + 1 in distinct for number in distinct) + 1 < _FEWEST_TO_THIN:
        return order
    ends = {(group, *line[0][:place], *line[0][place + 1 :]): line for line in order for group in lines[line]}
    lasts = set(ends.values())
    return [line for line in order if line in lasts or numbers.get(line, 0) % _STEP == 0]
