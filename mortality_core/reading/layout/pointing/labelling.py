"""Each figure's label in one role: from a row, a column, a cell or a name, or as the user has typed it."""

import re
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np

from mortality_core.data.arrays import Ints
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.layout.pointing.area import Area
from mortality_core.reading.layout.pointing.references import Place, continued, typed_list
from mortality_core.reading.layout.pointing.wording import part_of

_JOINERS = {"population": " · ", "age": "-", "year": "-"}


class Labels(NamedTuple):
    """`texts[codes]` are the labels, and `rows` and `columns` say where they stand. All broadcast over the figures."""

    texts: list[str]
    codes: Ints
    rows: Ints
    columns: Ints


def labels_of(area: Area, role: str, text: str) -> Labels:
    if role not in area.places:
        return _typed(area, role, text)
    labels, *more = (_at(area, role, place) for place in area.places[role])
    for other in more:
        pairs = labels.codes * len(other.texts) + other.codes
        distinct, codes = np.unique(pairs, return_inverse=True)
        parts = ((labels.texts[i], other.texts[j]) for i, j in zip(*divmod(distinct, len(other.texts)), strict=True))
        texts = [_joined(role, *each) for each in parts]
        labels = labels._replace(texts=texts, codes=codes.reshape(pairs.shape))
    if "" in labels.texts:
        at = np.broadcast_arrays(labels.codes, labels.rows, labels.columns)
        blank = np.array([not each for each in labels.texts])[at[0]]
        raise DataError(
            say.error(
                "label-missing",
                "{where}: some figures have no label in {place!r}. Point at other labels, or leave those figures out "
                "of the block.",
                where=area.sheet.where(int(at[1][blank][0]), int(at[2][blank][0])),
                place=text,
            )
        )
    return labels


def _joined(role: str, first: str, second: str) -> str:
    """Two columns of ages hold the first and the last of each group."""
    if role == "age" and (first == second or not re.search(r"\d", second)):
        return first if first == second or not first.isdigit() else f"{first}+"
    return _JOINERS.get(role, " ").join(filter(None, (first, second)))


def _at(area: Area, role: str, place: Place) -> Labels:
    sheet, rows, columns = area.sheet, area.rows[:, None], area.columns[None]
    others = [other for other, places in area.places.items() if other != role and place in places]
    only = np.zeros((1, 1), dtype=np.int64)
    if place.name:
        name = sheet.name if place.name == "sheet" else PurePosixPath(sheet.file).stem
        return Labels([part_of(name, role, others)], only, rows, columns)
    if place.row is not None and place.column is not None:
        label = part_of(sheet.text(sheet.codes[place.row, place.column]), role, others)
        return Labels([label], only, only + place.row, only + place.column)
    if place.row is not None:
        line = sheet.codes[place.row]
    else:
        line = area.labels_down(role, place)
        if role == "age":
            others = []  # they stand in the rows between the ages
    distinct, which = np.unique(line, return_inverse=True)
    texts = [part_of(sheet.text(code), role, others) for code in distinct.tolist()]
    if role == "year" and not any(texts):  # so that they are asked about
        texts = [sheet.text(code) for code in distinct.tolist()]
    # A merged heading is written in its first cell, and holds until the next.
    written = np.array([bool(text) for text in texts])[which] | (place in area.places[role][1:] and role == "age")
    wanted = area.rows if place.row is None else area.columns
    source = np.maximum.accumulate(np.where(written, np.arange(len(line)), -1))[wanted]
    source = np.where(source < 0, wanted, source)
    used, codes = np.unique(which[source], return_inverse=True)
    known = {text: i for i, text in enumerate(dict.fromkeys(texts[i] for i in used))}
    texts, codes = list(known), np.array([known[texts[i]] for i in used])[codes]
    if place.row is None:
        return Labels(texts, codes[:, None], source[:, None], only + (place.column or 0))
    return Labels(texts, codes[None], only + place.row, source[None])


def _typed(area: Area, role: str, text: str) -> Labels:
    rows, columns = area.rows[:, None], area.columns[None]
    listed = typed_along(area, role, text)
    if listed is None:
        return Labels([text.strip()], np.zeros((1, 1), dtype=np.int64), rows, columns)
    is_down, labels = listed
    texts = {label: i for i, label in enumerate(dict.fromkeys(labels.values()))}
    codes = np.array([texts[labels[i]] for i in (area.rows if is_down else area.columns).tolist()])
    return Labels(list(texts), codes[:, None] if is_down else codes[None], rows, columns)


def typed_along(area: Area, role: str, text: str) -> tuple[bool, dict[int, str]] | None:
    """Whether a typed list runs down, and its label for each row or column. None if one label stands for all.

    An empty row or column among the figures takes a label too, unless the list has exactly one for each of the others.
    A shorter list of sexes, measures or populations is repeated.
    """
    direction = re.match(r"\s*(down|across)\s*:", text, re.IGNORECASE)
    typed = typed_list(text[direction.end() :] if direction else text)
    if not direction and (role == "population" or len(typed) < 2):
        return None
    is_down = direction[1].lower() == "down" if direction else role == "age"
    held, chosen = (area.rows, area.chosen[0]) if is_down else (area.columns, area.chosen[1])
    spanned = chosen[(chosen >= held[0]) & (chosen <= held[-1])]
    if not is_down:  # a column of flags or names takes no label
        spanned = spanned[np.isin(spanned, held) | ~area.sheet.codes[np.ix_(area.rows, spanned)].any(axis=0)]
    labels = continued(typed, len(spanned))
    if role == "age" and labels and labels[-1] not in typed:  # dots do not say whether the last group is open
        labels[-1] = labels[-1].partition("-")[0]
    for lines in (spanned, held):
        if len(labels) == len(lines):
            return is_down, dict(zip(lines.tolist(), labels, strict=True))
    if labels and role not in ("age", "year") and not len(held) % len(labels):
        return is_down, dict(zip(held.tolist(), labels * (len(held) // len(labels)), strict=True))
    given = say.plural("{count:,} label", "{count:,} labels", len(labels))
    if is_down:
        lines_held = say.plural("{count:,} row of figures", "{count:,} rows of figures", len(held))
    else:
        lines_held = say.plural("{count:,} column of figures", "{count:,} columns of figures", len(held))
    raise DataError(
        say.error(
            "typed-labels-miscounted",
            "{source}: {typed!r} makes {labels} for {lines}. Type one for each, or end the list with three dots.",
            source=area.sheet.source,
            typed=", ".join(typed)[:60],
            labels=given,
            lines=lines_held,
        )
    )
