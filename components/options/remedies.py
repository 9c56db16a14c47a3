"""Buttons that mend what a life table's notes find wrong."""

from collections.abc import Iterable
from dataclasses import replace

from components.declaring.page import Action
from components.declaring.view import View
from components.options import selection
from components.options.selection import DATASET, OPEN_AGE
from mortality_core import examine
from mortality_core.data import Message, say
from mortality_core.lifetable import impossible_start
from services import datasets, store
from services.recipes import Recipe, engine

_FAULTS = frozenset({"open-rate-set-aside", "impossible-expectancy", "doubtful-expectancy"})
_STEPS = (5, 10)  # how far down the open age is tried
_LOWEST_OPEN_AGE = 75  # below it the closure costs more than it mends
_READINGS = {
    ("exposure_in", "months"): say.text("Read the exposure as person-months"),
    ("q_span", "one-year"): say.text("Read each q as for one year of age"),
}


def remedies(view: View, notes: Iterable[Message]) -> list[Action]:
    """A lower open age or another reading of the file, if that clears the fault; else the way to the file's choices."""
    if not any(map(_is_fault, notes)):
        return []
    return [replace(action, mends=_FAULTS) for action in view.once(_remedies)]


def _remedies(view: View) -> list[Action]:
    if age := _sound_open_age(view):
        return [Action(say.text("Pool ages {age} and over", age=age), {OPEN_AGE.name: age})]
    if selection.source(view).entry is None:
        return []
    elsewhere = Action(say.text("Go to the dataset, to change how it is read"), {"tab": None}, path="/")
    return _sound_readings(view) or [elsewhere]


def _sound_readings(view: View) -> list[Action]:
    """Those that the reader offers for the files as a whole, and that leave the selected tables possible."""
    source, tables = selection.source(view), [each.table for each in selection.series(view)]
    if source.entry is None or not _is_impossible(view, tables):
        return []
    reading = examine(*map(store.content, source.entry.files), **datasets.hints_of(source.entry) | {"doubts": "note"})
    offered = {question.hint for question in reading.settled}
    return [
        Action(label, {DATASET.name: source.entry.id}, hints={hint: answer})
        for (hint, answer), label in _READINGS.items()
        if hint in offered and not _is_impossible(view, [_read_with(table, {hint: answer}) for table in tables])
    ]


def _read_with(recipe: Recipe, hints: dict[str, str]) -> Recipe:
    if recipe.name == "read":
        return replace(recipe, options=recipe.options | hints)
    return replace(recipe, args=(_read_with(recipe.args[0], hints), *recipe.args[1:]))


def _is_impossible(view: View, tables: Iterable[Recipe]) -> bool:
    """In the last period, from which forecasts start."""
    return any(impossible_start(view.peek(table)) for table in tables)


def _is_fault(note: Message) -> bool:
    return note.code in _FAULTS and note.severity == "warning"


def _sound_open_age(view: View) -> str | None:
    if view.why_not(OPEN_AGE):
        return None
    top = int(view[OPEN_AGE])
    lower = [str(age) for step in _STEPS if (age := top + -top % 5 - step) >= _LOWEST_OPEN_AGE]
    if not _is_faulty(view):  # the fault is a compared population's, or a model's
        return None
    offered = (age for age in lower if age in OPEN_AGE.offered(view))
    return next((age for age in offered if not _is_faulty(View({**view.query, OPEN_AGE.name: age}))), None)


def _is_faulty(view: View) -> bool:
    notes = (view.peek(engine("indicator_notes", each.table, ["e80"])) for each in selection.series(view))
    return any(_is_fault(note) for said in notes for note in said)
