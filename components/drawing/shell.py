"""What surrounds every page: the header, the dialogs and the browser's stores."""

import uuid
from collections.abc import Mapping, Sequence

import dash_mantine_components as dmc
from dash import dcc, html, set_props
from dash.development.base_component import Component

from components.declaring.edits import LONGEST_TEXT
from components.declaring.page import Page
from components.drawing.marks import aria, data
from components.figures.kit import FONT
from mortality_core.data import say

REGIONS = ("bar", "tabs", "options", "cards")


def shell(pages: Sequence[Page], prefix: str) -> Component:
    links = [html.A(page.title, href=prefix + page.path[1:], **data(nav=page.path)) for page in pages]
    header = html.Header(
        [
            html.Span("Mortality Lab", className="brand"),  # not shown
            html.Nav(links, **aria(label=say.text("Pages"))),
            html.A(say.text("Help"), href=f"{prefix}help", target="_blank", className="help"),
            html.Button(say.text("Copy link"), className="button quiet", **data(tool="link")),
            html.Button(
                say.text("Theme"),
                className="button quiet",
                title=say.text("Switch between light and dark"),
                **data(tool="theme"),
            ),
        ],
        className="masthead",
    )
    bar, tabs, options, cards = (html.Div(id=f"region-{name}") for name in REGIONS)
    unfold = html.Button(
        say.text("Data and options"), id="unfold", className="tool", **data(tool="controls"), **aria(expanded="false")
    )
    warnings = html.Div(id="warnings", role="status", tabIndex=-1)
    title = html.H1(id="page-title", className="unseen")
    main = html.Main([title, unfold, bar, html.Div(id="notices"), tabs, options, warnings, cards])
    stores = [dcc.Store(id=name) for name in ("address", "controls", "shapes", "navigation", "reread", "correct")]
    stores.append(dcc.Store(id="pins", storage_type="local"))
    toast = html.Div(id="toast", role="status")
    theme = {"fontFamily": FONT, "primaryColor": "blue", "primaryShade": 8, "defaultRadius": "sm"}
    layout: Component = dmc.MantineProvider([header, main, *_dialogs(), toast, *stores], theme=theme)
    return layout


def _dialogs() -> list[Component]:
    def button(label: str, tool: str, quiet: bool = False) -> Component:
        return html.Button(label, className="button quiet" if quiet else "button", **data(tool=tool))

    code = [
        html.H2(say.text("The same numbers in Python")),
        html.Pre(id="code-text", tabIndex=0),
        html.Div(
            [button(say.text("Copy"), "copy-code"), button(say.text("Close"), "close", True)], className="actions"
        ),
    ]
    pin = [
        html.H2(say.text("Pin to the report")),
        html.Label([say.text("Your note (optional)"), html.Textarea(id="pin-note", rows=3)]),
        html.Div(
            [button(say.text("Save"), "save-pin"), button(say.text("Cancel"), "close", True)], className="actions"
        ),
    ]
    words = {"title": say.text("Title"), "subtitle": say.text("Subtitle"), "source": say.text("Source")}
    lists = {"edit-ranges": say.text("Axis ranges (empty follows the data)"), "edit-series": say.text("Series shown")}
    fields = [
        *(
            html.Label([label, html.Textarea(name=name, rows=1, maxLength=LONGEST_TEXT)])
            for name, label in words.items()
        ),
        *(html.Fieldset([html.Legend(label), html.Div(id=name)]) for name, label in lists.items()),
    ]
    ways_out = [
        button(say.text("Save"), "save-edits"),
        button(say.text("Reset"), "drop-edits", True),
        button(say.text("Cancel"), "close", True),
    ]
    edit = [html.H2(say.text("Edit this card")), html.Form(fields), html.Div(ways_out, className="actions")]
    return [html.Dialog(code, id="code-dialog"), html.Dialog(pin, id="pin-dialog"), html.Dialog(edit, id="edit-dialog")]


def change_view(changes: Mapping[str, str | None] | None = None, path: str | None = None, say: str = "") -> None:
    """From a callback: change the address and draw the page again. None removes a name; `say` is a brief message."""
    order = {"changes": dict(changes or {}), "path": path, "say": say, "once": uuid.uuid4().hex}
    set_props("navigation", {"data": order})
