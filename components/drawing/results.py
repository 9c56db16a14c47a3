"""A card's result as components, kept in the cache so that a second visit builds nothing."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from urllib.parse import urlencode

from dash import dcc, html
from dash.development.base_component import Component
from plotly.io.json import to_json_plotly

from components.declaring.edits import PREFIX
from components.declaring.page import Action, Card, Chart, Result, Sheet
from components.declaring.view import View
from components.drawing.marks import aria, data
from components.drawing.remarks import action_marks, folded_notes, remedies, warning_mark
from components.drawing.tables import sheet
from components.drawing.terms import Terms
from components.exports.exhibits import describe_result
from components.figures.kit import CONFIG
from mortality_core.data import say
from services import cache
from services.exports.exhibit import Exhibit
from services.exports.merging import by_kind
from services.storage import listing

_CHART_FILES = {"png": "PNG", "svg": "SVG", "csv": "CSV"}
_TABLE_FILES = {"csv": "CSV", "xlsx": say.text("Excel")}


def action_button(action: Action) -> Component:
    return html.Button(action.label, className="button", **action_marks(action))


def alerts(sentences: Sequence[str], kind: str = "warning") -> list[Component]:
    """`kind` is "warning", "error" or "info"."""
    return [html.P(sentence, className=f"alert {kind}", role="status") for sentence in sentences]


def drawn(card: Card, view: View) -> tuple[Any, str]:
    """The card's components, and the query of the values that it read, which downloads and pins repeat."""
    edits = {name: value for name, value in view.query.items() if name == card.edits_name}
    query = {name: value for name, value in view.query.items() if name != "tab" and not name.startswith(PREFIX)} | edits
    # The uploads that its address names are all that a card knows beyond that address.
    named = listing.named_in(" ".join(query.values()))
    known = [(each.id, each.name, [(file.name, file.digest) for file in each.files], each.choices) for each in named]
    key = hashlib.sha256(
        json.dumps(["card", card.id, query, view.usual_model, view.strict, known], sort_keys=True).encode()
    ).hexdigest()
    stored = {file for each in named for file in each.files}
    if (answer := cache.get(key, stored)) is None:
        parts = _parts(card, view, card.build(view))
        read = {option.name: option.format(value) for option, value in view.values.items()}
        answer = to_json_plotly([parts, urlencode(read | edits)])
        is_named = all(recipe.files <= stored for recipe in view.recipes)  # others could be deleted unnoticed
        if is_named and not view.notices:
            cache.put(key, answer, stored)
    parts, read_query = json.loads(answer)
    return parts, read_query


def _parts(card: Card, view: View, result: Result) -> list[Component]:
    exhibit = describe_result(card, view, result)
    asides = [html.Button(a.label, className="tool aside", **action_marks(a)) for a in result.actions if a.aside]
    result = replace(result, actions=[action for action in result.actions if not action.aside])
    terms = Terms()
    parts: list[Component] = [html.H2(terms(exhibit.title))]
    if exhibit.warnings and not view.strict:  # a pin stands alone, and keeps its own
        offered = [action for action in remedies(view, exhibit.warnings) if action not in result.actions]
        mark, others = warning_mark(exhibit.warnings, [*offered, *result.actions])
        parts, result = [html.Div([*parts, mark], className="card-title")], replace(result, actions=others)
    parts += [html.P(terms(exhibit.subtitle), className="subtitle")] if exhibit.subtitle else []
    if result.actions and exhibit.data is not None and card.span == 6:  # there is room beside the title
        parts = [html.Div([html.Div(parts), _actions(result)], className="card-head")]
        result = replace(result, actions=())
    if view.strict:
        parts += alerts([kind.brief for kind in by_kind(exhibit.warnings)])
    elif exhibit.warnings and exhibit.data is None and not exhibit.sentences:
        parts.append(html.P(say.text("There is nothing to show. The warning above says why."), className="sentence"))
    parts += [html.P(terms(sentence), className="sentence") for sentence in exhibit.sentences]
    if result.actions:
        parts.append(_actions(result))
    if isinstance(result, Chart):
        graph = dcc.Graph(figure=result.figure, config=CONFIG, responsive=True, style={"height": "100%"})  # type: ignore[arg-type]
        parts.append(
            html.Div(
                graph,
                **_chart_shape(card, result),
                role="figure",
                **aria(label=exhibit.title),
                **_caption(exhibit),
            )
        )
    elif isinstance(result, Sheet):
        parts.append(sheet(result, card.height, exhibit.title, terms))
    parts += [html.P(terms(exhibit.reading), className="reading")] if exhibit.reading else []
    parts += [] if view.strict else asides
    parts += [folded_notes(exhibit.notes, view, terms)] if exhibit.notes else []
    if exhibit.data is not None:
        parts.append(_footer(exhibit, view))
    elif card.pinnable:
        pin = html.Button(say.text("Pin"), className="tool", **data(tool="pin"))
        parts.append(html.Div(html.Div(pin, className="tools"), className="card-foot"))
    return parts


def _caption(exhibit: Exhibit) -> dict[str, Any]:
    """The words that go with a chart into a picture, wherever the page shows them."""
    told = exhibit.for_audience()
    words = {"title": told.title, "subtitle": told.subtitle, "caveats": told.warnings}
    return data(caption=json.dumps(words | {"reading": told.reading, "source": told.credit}))


def _chart_shape(card: Card, chart: Chart) -> dict[str, Any]:
    """A card that widens for a comparison grows for a second row of panels. On a phone, many columns scroll."""
    axes = [(name[:5], axis["domain"][0]) for name, axis in chart.figure["layout"].items() if _is_panel(name, axis)]
    rows, columns = (len({start for kind, start in axes if kind == side}) for side in ("yaxis", "xaxis"))
    kinds = ["chart", *["tall"] * bool(card.wide and rows > 1), *["columns"] * (columns > 2)]
    return {"className": " ".join(kinds), "style": {"--columns": str(columns)}}


def _is_panel(name: str, axis: Any) -> bool:
    return name[1:5] == "axis" and "domain" in axis


def _actions(result: Result) -> Component:
    return html.Div([action_button(action) for action in result.actions], className="actions")


def _footer(exhibit: Exhibit, view: View) -> Component:
    tools = dict(_CHART_FILES if exhibit.figure else _TABLE_FILES)
    tools |= {"code": say.text("Show the code")} if view.recipes else {}
    buttons = [
        html.Button(label, className="tool", **data(tool=tool))
        for tool, label in (tools | {"pin": say.text("Pin")}).items()
    ]
    words = [
        html.Span(say.text("Enlarge"), className="when-small"),
        html.Span(say.text("Close"), className="when-large"),
    ]
    editable = json.dumps({"title": exhibit.title, "subtitle": exhibit.subtitle, "source": exhibit.source})
    buttons[:0] = [
        html.Button(words, className="tool", **data(tool="large")),
        html.Button(say.text("Edit"), className="tool", **data(tool="edit", words=editable)),
    ]
    source = html.P(exhibit.credit, className="source", title=exhibit.source)
    return html.Div([source, html.Div(buttons, className="tools")], className="card-foot")
