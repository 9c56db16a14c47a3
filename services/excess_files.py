"""The uploads behind the Excess page and the model life tables: cause tables, earlier years and family lookups."""

import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import mortality_core as mc
from mortality_core.data import say
from mortality_core.reading import first_table
from services import access, store
from services.recipes import Recipe, engine
from services.storage import listing

CAUSES, HISTORY, FAMILIES = "causes", "history", "families"
_READERS = {CAUSES: "read_causes", HISTORY: "read_causes", FAMILIES: "read_families"}
_ABRIDGED = mc.AgeGrid.abridged(85)


def available(kind: str, linked: str = "") -> Mapping[str, store.Entry]:
    """This browser's uploads of one kind by id, and the one that its link names."""
    return listing.within_reach(kind, access.owner(), [linked])


def has_any(kind: str) -> bool:
    """Whether this browser has an upload of this kind."""
    return listing.has_any(kind, access.owner())


def recipe(entry: store.Entry) -> Recipe:
    """How to read an upload."""
    return engine(_READERS[entry.kind], entry.files[0], **entry.choices)


def add(kind: str, file: mc.File, choices: Mapping[str, Any]) -> store.Entry:
    """Keep a file's table if it can be read. If not, the DataError says why and nothing is stored."""
    getattr(mc, _READERS[kind])(file, **choices)
    return store.save(kind, file.name, [first_table(file)], choices, access.owner())


def causes_template() -> str:
    """Headings and age groups, with the figures left to fill in."""
    header = ["sex", "year", "age", "population", "deaths", "completeness", "homicide_rate", "road_traffic_rate"]
    return _csv(header, (["", "", age] for age in _labels(_ABRIDGED)))


def history_template(sex: str, year: int, ages: mc.AgeGrid, causes: Sequence[str]) -> str:
    """Two earlier years, in the reference year's own sex, age groups and causes."""
    header = ["sex", "year", "age", "mx", "completeness", *(f"rate of {cause}" for cause in causes)]  # not shown
    return _csv(header, ([sex, year - back, age] for back in (10, 5) for age in _labels(ages)))


def families_template() -> str:
    rows = ([say.text("My family"), "female", e0, age] for e0 in (60, 70) for age in _labels(_ABRIDGED))
    return _csv(["family", "sex", "e0", "age", "mx"], rows)


def _labels(ages: mc.AgeGrid) -> list[str]:
    """With "to", since a spreadsheet turns 1-4 into a date."""
    return [label.replace("–", " to ") for label in ages.labels]  # not shown


def _csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([header, *([*row, *[""] * (len(header) - len(row))] for row in rows)])
    return text.getvalue()
