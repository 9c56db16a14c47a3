"""Panels that take a cause table, earlier years or a family lookup, and give their templates."""

import base64
from typing import Any

import dash_mantine_components as dmc
from dash import ALL, MATCH, Input, Output, State, callback, ctx, dcc, html, no_update, set_props
from dash.development.base_component import Component

import mortality_core as mc
from components.declaring.page import Panel
from components.declaring.view import View
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.drawing.shell import change_view
from pages.excess import inputs
from services import access, store
from services import excess_files as files
from services.faults import explain

_WORDS = {
    files.CAUSES: (
        "Your own cause table",
        "A row for each age group from 0: population and deaths (or mx), and a column for each cause, such as "
        "homicide_rate (per 100,000) or homicide_deaths. All-cause deaths must be "
        "corrected for completeness already. Sex, year and completeness are optional.",
    ),
    files.HISTORY: (
        "Earlier years",
        "A row for each year and age group, with the same causes. Give each year's all-cause rate at the anchor group, "
        "per person-year, under mx in that group's row.",
    ),
    files.FAMILIES: (
        "Further families",
        "A lookup with the columns family, sex, e0, age and mx, and two or more levels for each family: the United "
        "Nations' extended model life tables, or your own.",
    ),
}
_FIRST_USE = {files.CAUSES: "extra", files.HISTORY: "backward", files.FAMILIES: "families"}
_UNSTATED = "unstated"
_READING = {
    "causes_as": (
        "Columns headed by a cause alone",
        {_UNSTATED: "Ask", "rates": "Rates per 100,000", "counts": "Deaths"},
    ),
    "decimal": ("Decimal mark", {_UNSTATED: "Detect", "point": "Point (1,234.5)", "comma": "Comma (1.234,5)"}),
}
# What was chosen for one cause table would mislead with the next.
_CHOSEN = (inputs.SEX, inputs.YEAR, inputs.COMPLETENESS, inputs.ANCHOR, inputs.FROM, inputs.TO, inputs.FAMILY)


def upload_panel(kind: str, place: str, span: int = 6) -> Panel:
    """`place` keeps the panel's id apart where several tabs have it."""
    return Panel(f"{place}-{kind}-upload", lambda view: _panel(view, kind), span, follows=(kind,))


def _id(part: str, kind: Any, **more: Any) -> dict[str, Any]:
    return {"type": f"excess-{part}", "kind": kind, **more}


def _panel(view: View, kind: str) -> Component:
    title, text = _WORDS[kind]
    drop = html.Button("Drop a CSV or Excel file here, or choose one", className="excess-drop")
    reading = [
        dmc.Select(
            id=_id("reading", kind, hint=hint),
            label=label,
            data=[{"value": value, "label": words} for value, words in choices.items()],
            value=_UNSTATED,
            allowDeselect=False,
            size="xs",
        )
        for hint, (label, choices) in _READING.items()
        if kind != files.FAMILIES or hint == "decimal"
    ]
    parts = [
        html.H2(title),
        html.P(text, className="reading"),
        dcc.Upload(drop, id=_id("file", kind)),
        html.Div(id=_id("said", kind)),
        html.Div(
            [*reading, html.Button("Download a template", id=_id("template", kind), className="button quiet")],
            className="excess-row",
        ),
        dcc.Download(id=_id("download", kind)),
        html.Ul(_listing(kind), id=_id("list", kind), className="excess-list"),
    ]
    return html.Div(parts, className="excess-upload", **data(upload=kind))


def _listing(kind: str) -> list[Component]:
    return [_listed(entry) for entry in store.entries(kind, access.owner())]


def _listed(entry: store.Entry) -> Component:
    button = html.Button("Delete", className="tool", **aria(label=f"Delete {entry.name}"))
    question = f"Delete {entry.name}? Links that use it will stop working."
    return html.Li(
        [
            html.Span(entry.name),
            dcc.ConfirmDialogProvider(button, id=_id("delete", entry.kind, entry=entry.id), message=question),
        ]
    )


@callback(
    Output(_id("said", MATCH), "children"),
    Output(_id("file", MATCH), "contents"),
    Input(_id("file", MATCH), "contents"),
    Input(_id("reading", MATCH, hint=ALL), "value"),
    State(_id("file", MATCH), "filename"),
    State("address", "data"),
    prevent_initial_call=True,
)
def _receive(contents: str | None, answers: list[str], name: str, address: dict[str, Any]) -> tuple[Any, Any]:
    """A refused file stays in the browser, so that a change of reading choice tries it again."""
    if not contents:
        return no_update, no_update
    kind, asked = ctx.triggered_id["kind"], [each["id"]["hint"] for each in ctx.inputs_list[1]]
    choices = {hint: answer for hint, answer in zip(asked, answers, strict=True) if answer != _UNSTATED}
    try:
        entry = files.add(kind, mc.File(name, base64.b64decode(contents.partition(",")[2])), choices)
    except mc.DataError as error:
        return alerts([str(error)], "error"), no_update
    except Exception as error:
        return alerts([explain(error, f"{kind}-upload")], "fault"), no_update
    changes: dict[str, str | None] = {kind: entry.id}
    if kind == files.CAUSES:
        changes |= dict.fromkeys(option.name for option in (*_CHOSEN, inputs.HISTORY, inputs.BY_YEAR))
    if address["query"].get("tab") == "files":
        changes["tab"] = _FIRST_USE[kind]
    change_view(changes, say=f"{entry.name} is loaded.")
    return [], None


@callback(Input(_id("delete", ALL, entry=ALL), "submit_n_clicks"), State("address", "data"), prevent_initial_call=True)
def _delete(clicks: list[int | None], address: dict[str, Any]) -> None:
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        return
    kind, key = ctx.triggered_id["kind"], ctx.triggered_id["entry"]
    try:
        store.delete(key, access.owner())
    except mc.DataError as error:
        change_view(say=str(error))
        return
    set_props(_id("list", kind), {"children": _listing(kind)})
    change_view({kind: None} if address["query"].get(kind) == key else {}, say="The file is deleted.")


@callback(
    Output(_id("download", MATCH), "data"),
    Input(_id("template", MATCH), "n_clicks"),
    State("address", "data"),
    prevent_initial_call=True,
)
def _template(clicks: int | None, address: dict[str, Any]) -> Any:
    if not clicks:
        return no_update
    kind = ctx.triggered_id["kind"]
    try:
        text = template(kind, View(address["query"], wait=True))
    except mc.DataError as error:
        change_view(say=str(error))
        return no_update
    return {"content": "\ufeff" + text, "filename": f"{kind}-template.csv", "type": "text/csv"}


def template(kind: str, view: View) -> str:
    """That of earlier years follows the cause table in view."""
    if kind != files.HISTORY:
        return files.causes_template() if kind == files.CAUSES else files.families_template()
    year = inputs.reference(view)
    if year.year is None:
        raise mc.DataError("A backward projection needs years. Add a column year to the cause table.")
    return files.history_template(
        inputs.chosen(view, inputs.SEX), year.year, view.peek(inputs.extra(view)).ages, inputs.cause_table(view).causes
    )
