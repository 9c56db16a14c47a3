"""The page frame: from the address to the bar, tabs, options and card slots. assets/address.js is its other half.

A region is drawn again only when its shape changes. Otherwise its controls get new properties, and keep the focus.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from dash import ALL, ClientsideFunction, Dash, Input, Output, State, html, no_update
from dash.development.base_component import Component

from components.declaring.option import Option
from components.declaring.page import Action, Card, Page, Panel, Tab, cards_of, with_twins
from components.declaring.view import View
from components.drawing import cards, manual
from components.drawing.controls import control, control_id, state
from components.drawing.marks import aria, data
from components.drawing.results import action_button, alerts
from components.drawing.shell import REGIONS, shell
from components.exports import downloads, reports
from components.options import forecasts
from components.options.selection import BAR, OPEN_AGE, POPULATION
from mortality_core import DataError
from mortality_core.data import say
from services import jobs
from services.faults import explain


def mount(app: Dash, pages: Sequence[Page], prefix: str) -> None:
    """Give the app its layout, callbacks and download routes."""
    by_path, all_cards = {page.path: page for page in pages}, cards_of(pages)
    # Of these, a change of dataset keeps the value: the rest were chosen for the old data.
    portable = sorted({option.name for option in _static_options(pages) if not option.follows_data} | {"tab", "sex"})
    app.layout = shell(pages, prefix)
    cards.register(app, all_cards)
    downloads.register(app.server, all_cards)
    reports.register(app.server, all_cards)
    manual.register(app.server, prefix)
    downloads.register_workbooks(app.server, pages)

    @app.callback(
        [Output(f"region-{name}", "children") for name in REGIONS],
        Output("notices", "children"),
        Output("page-title", "children"),
        Output("controls", "data"),
        Output("shapes", "data"),
        Input("address", "data"),
        State("shapes", "data"),
        prevent_initial_call=True,
    )
    def draw(address: dict[str, Any], drawn: list[str] | None) -> tuple[Any, ...]:
        page = by_path.get(address["path"].rstrip("/") or "/", _NO_PAGE)
        query = address["query"]
        frame = _Frame(page, View(query, usual_model=page.tab(query).usual_model(query)))
        regions = frame.regions()
        shapes = [json.dumps(shape) for shape, _ in regions]
        before = drawn or [""] * len(shapes)
        children = [no_update if a == b else build() for a, b, (_, build) in zip(shapes, before, regions, strict=True)]
        controls = {"stamp": address["stamp"], "title": page.title, "controls": frame.controls, "portable": portable}
        return *children, frame.notices(), page.title, controls, shapes

    app.clientside_callback(
        ClientsideFunction("lab", "navigate"), Output("address", "data"), Input("navigation", "data")
    )
    app.clientside_callback(
        ClientsideFunction("lab", "controls"),
        Input("controls", "data"),
        Input({"type": "control", "name": ALL}, "value"),
        Input({"type": "own-control", "name": ALL}, "value"),
        Input({"type": "toggle", "name": ALL}, "checked"),
        prevent_initial_call=True,
    )


class _Frame:
    def __init__(self, page: Page, view: View) -> None:
        self.page, self.view, self.tab = page, view, page.tab(view.query)
        self.controls: dict[str, dict[str, Any]] = {}
        self.bar = self._read(BAR if page.bar else ())
        if page.bar and self.controls[POPULATION.name]["props"]["disabled"]:
            self.bar.remove(POPULATION)
            del self.controls[POPULATION.name]
        try:
            own = self.tab.offered(view)
        except (DataError, jobs.Pending, jobs.Stopped):  # the cards say why
            own = ()
        self.options = self._read(
            [*own, *([OPEN_AGE] if page.bar and OPEN_AGE.name not in self.tab.ignored(self.view) else [])]
        )

    def _read(self, options: Sequence[Option[Any]]) -> list[Option[Any]]:
        fresh = [option for option in dict.fromkeys(options) if option.name not in self.controls and self._has(option)]
        for option in fresh:
            text, props = state(option, self.view, self.tab.ignored(self.view).get(option.name))
            self.controls[option.name] = {"id": control_id(option), "text": text, "props": props}
        for option in fresh:
            if option.twin:
                self.controls[option.name]["twin"] = option.twin.name
                self.controls[option.twin.name]["twin"] = option.name
        return fresh

    def _has(self, option: Option[Any]) -> bool:
        try:
            return not (option.hidden and option.hidden(self.view))
        except DataError:  # the cards say why
            return False

    def notices(self) -> list[Component]:
        """Where the shock years' control is folded away, the offer to mark the pandemic stands above the page."""
        offer: list[Component] = []
        with suppress(DataError):
            folded = any(option.name == forecasts.SHOCKS.name and option.expert for option in self.options)
            if folded and (years := forecasts.unmarked_pandemic(self.view)):
                parts = [html.Span(forecasts.ENDS_IN_PANDEMIC), action_button(forecasts.marking(self.view, years))]
                offer.append(html.P(parts, className="alert info offer"))  # not shown
        return [*alerts(self.view.notices), *offer]

    def regions(self) -> list[tuple[Any, Callable[[], Any]]]:
        """For each of REGIONS, what its structure depends on and how to draw it."""
        where = [self.page.path, self.tab.id]
        panels = [card for card in self.tab.cards if isinstance(card, Panel)]
        followed = [self.view.query.get(name) for panel in panels for name in panel.follows]
        return [
            ([option.name for option in self.bar], self._bar),
            (where, self._tabs),
            ([where, [(option.name, option.label) for option in self.options]], self._options),
            ([where, followed, [(card.id, card.span) for card in self.tab.shown(self.view)]], self._cards),
        ]

    def _controls(self, options: Sequence[Option[Any]]) -> list[Component]:
        return [control(option, self.controls[option.name]["props"]) for option in options]

    def _bar(self) -> Component | None:
        return html.Div(self._controls(self.bar), className="bar") if self.bar else None

    def _tabs(self) -> list[Component]:
        def button(tab: Tab) -> Component:
            marks = data(set=json.dumps({"tab": tab.id}), tab=tab.id)
            return html.Button(tab.label, **marks, **aria(current=str(tab is self.tab).lower()))

        return [button(tab) for tab in self.page.tabs] if len(self.page.tabs) > 1 else []

    def _options(self) -> list[Component]:
        shown = self._controls([option for option in self.options if not option.expert])
        if self.page.workbook:
            marks = data(tool="page-file", file=f"export{self.page.path}.xlsx")
            shown.append(html.Button(say.text("Workbook"), className="button quiet page-file", **marks))
        folded = [option for option in self.options if option.expert]
        if groups := [self._group(name, folded) for name in dict.fromkeys(option.group for option in folded)]:
            close = html.Button(say.text("Close"), className="tool", **data(tool="close-more"))
            summary = html.Summary(say.text("More options"))
            shown.append(html.Details([summary, html.Div([close, *groups])], className="more"))
        return shown

    def _group(self, name: str, options: Sequence[Option[Any]]) -> Component:
        own = [option for option in options if option.group == name]
        controls = self._controls(sorted(own, key=lambda option: self.controls[option.name]["props"]["disabled"]))
        return html.Div([html.H2(name), html.Div(controls)], className="option-group")

    def _cards(self) -> list[Component]:
        return [cards.slot(card) if isinstance(card, Card) else self._panel(card) for card in self.tab.shown(self.view)]

    def _panel(self, panel: Panel) -> Component:
        try:
            content: Any = panel.build(self.view)
        except DataError as error:
            content = alerts([error.message], "error")
        except Exception as error:
            content = alerts([explain(error, panel.id)], "fault")
        return html.Section(content, className=f"panel span-{panel.span}", **data(panel=panel.id))


def _static_options(pages: Sequence[Page]) -> list[Option[Any]]:
    tabs = [tab for page in pages for tab in page.tabs]
    return [*BAR, *(option for tab in tabs if not callable(tab.options) for option in with_twins(tab.options))]


def _no_page(view: View) -> Component:
    sentence = say.text("There is no page at this address. Choose one from the top, or start with the data.")
    return html.Div([*alerts([sentence], "error"), action_button(Action(say.text("Go to Data"), {}, "/"))])


_NO_PAGE = Page("", say.text("No such page"), [Tab("", "", [Panel("no-page", _no_page)])], bar=False)
