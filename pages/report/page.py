"""Report: the pinned cards or a whole analysis, to present and to export."""

from collections.abc import Mapping, Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import ClientsideFunction, Input, Output, callback, clientside_callback, dcc, html
from dash.development.base_component import Component

from components.declaring.option import Choice
from components.declaring.page import Card, Page, Panel, Tab, cards_of
from components.declaring.view import OUTLOOK, View
from components.drawing.cards import slot
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.exports.pins import MOST_PARTS, query_of
from mortality_core.data import say
from pages.report import papers
from pages.report.presets import PRESETS, Slide
from services.exports.formats import writable

STANDARD = (
    *("profiles", "trends", "comparison", "parameters", "residual-map"),
    *("rate-fans", "expectancy", "gini", "lorenz", "indicator"),
)
CONTENTS = Choice(
    name="contents",
    label=say.text("Contents"),
    help=say.text("What the report holds."),
    default="pins",
    choices={"pins": say.text("My pins, if there are any"), "standard": say.text("The standard analysis")}
    | {name: say.text("The charts of {paper}", paper=preset.paper) for name, preset in PRESETS.items()},
    width=330,
)
_COVER = {
    "title": (say.text("Title"), say.text("Mortality report")),
    "author": (say.text("Author"), None),
    "date": (say.text("Date"), say.text("Today")),
}


def contents(name: str) -> Sequence[Slide]:
    return PRESETS[name].slides if name in PRESETS else [Slide(card) for card in STANDARD]


def usual_model(query: Mapping[str, str]) -> str:
    """One model serves a whole report. The papers' charts need one with terms and indexes."""
    return "lc" if query.get(CONTENTS.name) in PRESETS else OUTLOOK


def _button(label: str, tool: str, style: str = say.text("button quiet"), **props: Any) -> Component:
    return html.Button(label, className=style, **data(tool=tool), **props)


def _report(view: View) -> Component:
    tools = [
        _button(say.text("Present"), "present", "button"),
        _button(say.text("HTML report"), "html"),
        _button("PowerPoint", "pptx"),
        _button(say.text("Workbook"), "workbook"),
        _button(say.text("Save report"), "save-report", title=say.text("A file to open in another browser")),
        _button(say.text("Open report"), "open-report"),
    ]
    steering = [
        _button("←", "previous-slide", **aria(label=say.text("Previous"))),
        html.Span(id="slide-count", role="status"),
        _button("→", "next-slide", **aria(label=say.text("Next"))),
        _button(say.text("Notes"), "slide-notes"),
        _button(say.text("Exit"), "stop-presenting"),
    ]
    presenting = [
        html.Div(html.Div(id="stage"), id="stage-room", tabIndex=-1),
        html.Div(id="slide-notes", hidden=True, tabIndex=0),
        html.Div(steering, className="slide-tools"),
    ]
    cover = [
        html.Div(dmc.TextInput(id=f"report-{name}", label=label, placeholder=unset), className="control")
        for name, (label, unset) in _COVER.items()
    ]
    return html.Div(
        [
            html.Div([html.Div(cover, className="report-cover"), *tools], className="report-tools"),
            html.P(id="report-hint"),
            html.Div(id="report-cards", className="cards"),
            html.Dialog(presenting, id="presenting", **aria(label=say.text("Slides"))),
            dcc.Store(id="report-contents", data=view[CONTENTS]),
        ]
    )


def _draw(pins: Any, chosen: str, cards: Mapping[str, Card]) -> tuple[list[Component], str]:
    if chosen == "pins" and pins and isinstance(pins, list):
        slides = [_pinned(pin, place, len(pins), cards) for place, pin in enumerate(pins[:MOST_PARTS])]
        hint = say.text("Each pin keeps the selection that it was made with.")
        if len(pins) > MOST_PARTS:
            hint = say.plural("Only the first pin is shown.", "Only the first {count} pins are shown.", MOST_PARTS)
        return slides, hint
    model = usual_model({CONTENTS.name: chosen})
    slides = []
    for place, each in enumerate(contents(chosen)):
        card = cards[each.card]
        parts = [slot(card, f"report-{place}-{card.id}", model=model, changes=each.changes)]
        parts += [html.P(each.caption, className="comment")] if each.caption else []
        slides.append(html.Div(parts, className=_slide(card)))
    return slides, say.text(
        "This analysis follows the selection above. To make your own report, press Pin under any chart."
    )


def _pinned(pin: Any, place: int, count: int, cards: Mapping[str, Card]) -> Component:
    tools = [
        _button(say.text("Earlier"), "pin-up", "tool", disabled=place == 0),
        _button(say.text("Later"), "pin-down", "tool", disabled=place == count - 1),
        _button(say.text("Edit note"), "edit-pin", "tool"),
        _button(say.text("Remove"), "remove-pin", "tool"),
    ]
    pin = pin if isinstance(pin, dict) else {}
    card = cards.get(str(pin.get("card")))
    if card is None:
        parts = alerts([say.text("This pin names a chart that this server does not have. Remove it.")], "error")
    else:
        parts = [slot(card, f"pin-{place}", query_of(str(pin.get("query", ""))))]
    parts += [html.P(writable(str(pin["note"])), className="comment")] if pin.get("note") else []
    parts.append(html.Div(tools, className="tools pin-tools"))
    return html.Div(parts, className=_slide(card), **data(pin=str(place)))


def _slide(card: Card | None) -> str:
    return f"slide span-{6 if card and card.span > 3 else 3}"  # not shown


def report_of(others: Sequence[Page]) -> Page:
    """The page that reports on the cards of the others. Call it once, since it adds the page's callback."""
    panel = Panel("report", _report, follows=("contents",))
    tab = Tab("report", say.text("Report"), [panel], [CONTENTS], model=usual_model)
    page = Page("/report", say.text("Report"), [tab, papers.TAB])
    cards = cards_of([*others, page])

    @callback(
        Output("report-cards", "children"),
        Output("report-hint", "children"),
        Input("pins", "data"),
        Input("report-contents", "data"),
    )
    def draw(pins: Any, chosen: str) -> tuple[list[Component], str]:
        return _draw(pins, chosen, cards)

    clientside_callback(
        ClientsideFunction("report", "cover"),
        [Output(f"report-{name}", "value") for name in _COVER],
        Input("report-contents", "data"),
    )
    return page
