"""A card's warnings and notes. assets/warnings.js gathers the warnings of a page's cards, and says each once."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from dash import html
from dash.development.base_component import Component

from components.declaring.page import Action
from components.declaring.view import OUTLOOK, View
from components.drawing.marks import data
from components.drawing.terms import Terms, marked
from components.options import forecasts, registration, selection
from components.options.remedies import remedies as data_remedies
from mortality_core import DataError
from mortality_core.data import say
from services.exports.merging import Kind, by_kind, codes


def action_marks(action: Action) -> dict[str, Any]:
    """The attributes by which assets/address.js carries out an action."""
    if action.tool:
        return data(tool=action.tool)
    if action.hints:
        return data(tool="reread", dataset=action.changes["dataset"] or "", hints=json.dumps(dict(action.hints)))
    return data(set=json.dumps(dict(action.changes))) | (data(path=action.path) if action.path else {})


def remedies(view: View, problems: Sequence[str]) -> list[Action]:
    """The buttons for these problems: the outlook in place of a model that cannot cope, shock years, or other data."""
    found = {code for problem in problems for code in codes(problem)}
    actions = [forecasts.USE_OUTLOOK] if found & forecasts.USE_OUTLOOK.mends and _is_other_model(view) else []
    if selection.OPEN_AGE in view.values:
        with suppress(DataError):  # the problem is shown even if no remedy can be tried
            actions += data_remedies(view, map(say.verbatim, problems))
            actions += registration.remedies(view) if registration.PROMPT in found else []
            if "starts-from-shock" in found and forecasts.SHOCKS in view.values:
                years = forecasts.unmarked_shocks(view, [each.table for each in selection.series(view)])
                actions += [forecasts.marking(view, years)] if years else []
    return actions


def _is_other_model(view: View) -> bool:
    return bool(view.values.get(selection.MODEL, view.query.get(selection.MODEL.name, OUTLOOK)) != OUTLOOK)


def warning_mark(warnings: Sequence[str], actions: Sequence[Action]) -> tuple[Component, list[Action]]:
    """The button that carries a card's warnings to the top of the page, and the actions that mend none of them."""
    kinds = by_kind(warnings)
    mending = {kind.key: [each for each in actions if each.mends & _codes(kind)] for kind in kinds}
    told = [_told(kind, mending[kind.key]) for kind in kinds]
    mark = html.Button(
        say.plural("{count} warning", "{count} warnings", len(kinds)),
        className="warning-mark",
        title=say.text("Shows this card's warnings, at the top of the page"),
        **data(tool="warnings", warnings=json.dumps(told)),
    )
    return mark, [action for action in actions if not any(action in moved for moved in mending.values())]


def _codes(kind: Kind) -> set[str]:
    return {code for case in kind.cases for code in codes(case.said)}


def _told(kind: Kind, actions: Sequence[Action]) -> dict[str, Any]:
    cases = [
        {"text": say.upper(say.caveat(case.said)), "remedy": say.remedy(case.said), "subjects": case.subjects}
        for case in kind.cases
    ]
    buttons = [{"label": action.label, "marks": action_marks(action)} for action in actions]
    terms = marked(say.joined(case.said for case in kind.cases))
    return {"kind": kind.key, "seriousness": kind.seriousness, "cases": cases, "buttons": buttons, "terms": terms}


def folded_notes(notes: Sequence[str], view: View, terms: Terms) -> Component:
    """An entry for each kind, and one for all that concerns the data as they were read."""
    of_data = view.notes_on_data()
    on_data = [note for note in notes if say.apart(say.verbatim(note))[1] in of_data]
    if len(on_data) == len(notes) or len(by_kind(on_data)) < 2:
        on_data = []
    entries = [_entry(kind, terms) for kind in by_kind(note for note in notes if note not in on_data)]
    if on_data:
        inner = [_entry(kind, terms) for kind in by_kind(on_data)]
        entries.append(html.Li(_fold(say.text("About the data, and how they were read"), inner)))
    return _fold(say.plural("{count} note", "{count} notes", len(entries)), entries)


def _entry(kind: Kind, terms: Terms) -> Component:
    first, *rest = (case.whole for case in kind.cases)
    if not rest:
        return html.Li(terms(first))
    more = say.plural("{count} more of this kind", "{count} more of this kind", len(rest))
    return html.Li([html.Span(terms(first)), _fold(more, [html.Li(note) for note in rest])])


def _fold(summary: str, entries: Sequence[Component]) -> Component:
    return html.Details([html.Summary(summary), html.Ul(list(entries))])
