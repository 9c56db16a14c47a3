"""Buttons that mend what a life table's notes find wrong."""

from collections.abc import Iterable

from components.declaring.page import Action
from components.declaring.view import View
from components.options import selection
from components.options.selection import OPEN_AGE
from mortality_core.data import Message, say
from services.recipes import engine

_FAULTS = {"open-rate-set-aside", "impossible-expectancy", "doubtful-expectancy"}
_STEPS = (5, 10)  # how far down the open age is tried
_LOWEST_OPEN_AGE = 75  # below it the closure costs more than it mends


def remedies(view: View, notes: Iterable[Message]) -> list[Action]:
    """A lower open age if that clears the fault; else the way to the choices that the file was read with."""
    if not any(map(_is_fault, notes)):
        return []
    if age := _sound_open_age(view):
        return [Action(say.text("Pool ages {age} and over", age=age), {OPEN_AGE.name: age})]
    if selection.source(view).entry is None:
        return []
    return [Action(say.text("Go to the dataset, to change how it is read"), {"tab": None}, path="/")]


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
