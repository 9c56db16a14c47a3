"""Adding a dataset: the drop zone, and the dialog that reviews it. assets/data.js is its other half.

Until they are saved, the files live in the browser, which sends them with each change. So individual death records
never reach the server's disk, and any of several server processes can answer.
"""

from typing import Any

import dash_mantine_components as dmc
from dash import ALL, ClientsideFunction, Input, Output, State, callback, clientside_callback, dcc, html, no_update
from dash.development.base_component import Component

import mortality_core as mc
from components.declaring.view import View
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.drawing.shell import change_view
from mortality_core.data import say
from pages.data import findings, library, review, sheets
from services import datasets, reviewing
from services.faults import explain
from services.settings import MB, settings

_TEMPLATE_YEARS = (2010, 2012)


def panel(view: View) -> Component:
    parts = [
        html.H2(say.text("Add your data")),
        html.P(
            say.text(
                "Deaths with exposure or population, or death rates, or life tables: as your statistical office serves "
                "them. You see how they were read before anything is saved, and can point at the sheet to correct it."
            ),
            className="reading",
        ),
        _drop_zone(
            "first",
            say.text("Drop files here, or choose them"),
            say.text("CSV, text, Excel, ods, R, Stata, SPSS, Parquet, PC-Axis or zip; several at once"),
        ),
        *_paste_box("first"),
        html.Button(say.text("Download a template"), id="upload-template", className="button quiet"),
        dcc.Download(id="upload-download"),
        *(
            dcc.Store(id=f"upload-{name}")
            for name in ("files", "hints", "shown", "marks", "wanted", "sheets", "reopened", "over")
        ),
        _dialog(),
    ]
    return html.Div(parts, className="upload")


def _drop_zone(place: str, invitation: str, detail: str) -> Component:
    button = html.Button([html.Strong(invitation), html.Span(detail)], className="drop")
    zone = dcc.Upload(button, id={"type": "upload-drop", "place": place}, multiple=True)
    limit = data(limit=str(int(settings().max_upload_mb * MB)), refusal=datasets.too_large())
    refusal = html.P(className="alert error refusal", role="status")
    return html.Div([zone, refusal], className=f"drop-zone {place}", **limit)


def _paste_box(place: str) -> list[Component]:
    label = say.text("Or paste cells from a spreadsheet, with their headings")
    box = dmc.Textarea(
        id={"type": "upload-pasted", "place": place},
        placeholder=label,
        inputProps={"rows": 3 if place == "first" else 1},
        **aria(label=label),
    )
    return [
        box,
        html.Button(
            say.text("Read the pasted cells"), id={"type": "upload-paste", "place": place}, className="button quiet"
        ),
    ]


def _dialog() -> Component:
    more = [
        _drop_zone("another", say.text("Add another file"), say.text("such as the population for your deaths")),
        *_paste_box("another"),
    ]
    footer = [
        html.Div(id="upload-findings", tabIndex=0, role="group", **aria(label=say.text("What to know before saving"))),
        html.Div(id="upload-said"),
        dmc.TextInput(id="upload-name", label=say.text("Name of the dataset"), size="xs"),
        dmc.TextInput(
            id="upload-source",
            label=say.text("Source, for the foot of every chart"),
            placeholder=say.text("such as INEC, vital statistics"),
            size="xs",
        ),
        html.P(
            say.text("Saving replaces the dataset. Links to it will show the new reading."),
            className="reading replaces",
        ),
        html.Button(say.text("Save and open"), id="upload-save", className="button", disabled=True),
        html.Button(say.text("Undo my choices"), className="button quiet", **data(tool="upload-reset")),
        html.Button(say.text("Cancel"), className="button quiet", **data(tool="upload-cancel")),
    ]
    views = [
        html.Button(label, className="view", **data(tool="upload-view", view=view) | aria(pressed="false"))
        for view, label in (("review", say.text("Review")), ("pointing", say.text("Point at the sheet")))
    ]
    main = [html.Div(more, className="review-more"), html.Div(id="upload-review", tabIndex=-1)]
    parts = [
        html.Div(
            [html.H2(say.text("How your files were read")), *views, html.Span(id="upload-busy", role="status")],
            className="review-head",
        ),
        html.Div([html.Div(id="upload-pointer"), html.Div(main, className="review-main")], className="review-body"),
        html.Div(footer, className="review-foot"),
    ]
    return html.Dialog(parts, id="upload-dialog", **aria(label=say.text("How your files were read")))


clientside_callback(
    ClientsideFunction("upload", "add"),
    Input({"type": "upload-drop", "place": ALL}, "contents"),
    Input({"type": "upload-paste", "place": ALL}, "n_clicks"),
    State({"type": "upload-drop", "place": ALL}, "filename"),
    State({"type": "upload-pasted", "place": ALL}, "value"),
    State("upload-files", "data"),
    prevent_initial_call=True,
)
clientside_callback(
    ClientsideFunction("upload", "choose"),
    Input({"type": "upload-hint", "hint": ALL, "key": ALL, "form": ALL, "place": ALL}, "value"),
    Input("upload-shown", "data"),
    prevent_initial_call=True,
)

for _store in ("marks", "sheets", "reopened"):
    clientside_callback(
        ClientsideFunction("upload", _store), Input(f"upload-{_store}", "data"), prevent_initial_call=True
    )


@callback(
    Output("upload-sheets", "data"),
    Input("upload-wanted", "data"),
    State("upload-files", "data"),
    State("upload-hints", "data"),
    prevent_initial_call=True,
)
def _sheets(_wanted: int, sent: list[dict[str, str]] | None, hints: dict[str, Any] | None) -> Any:
    try:
        return sheets.to_point_at(datasets.decode(sent or []), hints or {})
    except Exception:  # the review, which reads the same files, says what is wrong
        return sheets.to_point_at([], {})


@callback(
    Output("upload-review", "children"),
    Output("upload-shown", "data"),
    Output("upload-save", "disabled"),
    Output("upload-name", "placeholder"),
    Output("upload-marks", "data"),
    Output("upload-findings", "children"),
    Input("upload-files", "data"),
    Input("upload-hints", "data"),
    running=[(Output("upload-busy", "children"), say.text("Reading…"), "")],
    prevent_initial_call=True,
)
def _review(sent: list[dict[str, str]] | None, hints: dict[str, Any] | None) -> tuple[Any, ...]:
    if not sent:
        return [], None, True, "", None, []
    try:
        files = datasets.decode(sent)
        form = review.Form(hints or {})
        upload = reviewing.review(files, form.hints)
        reading, blocks = upload.reading, form.hints.get("blocks", [])
        cells = reviewing.sheets(files, form.hints) if blocks else upload.faulty
        shown = [*review.not_kept(upload), *sheets.excerpts(cells, reading.faults)]
        content = review.draw(reading, [file.name for file in files], form, shown)
        marks = sheets.marks(cells, reading.faults, blocks)
    except mc.DataError as error:
        return alerts([error.message], "error"), {}, True, "", None, []
    except Exception as error:
        return alerts([explain(error, "upload")], "fault"), {}, True, "", None, []
    name = review.suggested_name(reading, files[0].name)
    return content, form.shown, reading.dataset is None, name, marks, findings.before_saving(reading)


@callback(
    Output("upload-said", "children"),
    Output("upload-files", "data"),
    Input("upload-save", "n_clicks"),
    State("upload-files", "data"),
    State("upload-hints", "data"),
    State("upload-name", "value"),
    State("upload-name", "placeholder"),
    State("upload-over", "data"),
    State("upload-source", "value"),
    running=[
        (Output("upload-busy", "children"), say.text("Saving…"), ""),
        (Output("upload-save", "disabled"), True, False),
    ],
    prevent_initial_call=True,
)
def _save(
    clicks: int | None,
    sent: list[dict[str, str]] | None,
    hints: dict[str, Any] | None,
    name: str | None,
    suggested: str,
    over: str | None,
    source: str | None,
) -> tuple[Any, Any]:
    if not clicks or not sent:
        return no_update, no_update
    try:
        entry = datasets.save((name or "").strip() or suggested, datasets.decode(sent), hints or {}, over, source or "")
    except mc.DataError as error:
        return alerts([error.message], "error"), no_update
    except Exception as error:
        return alerts([explain(error, "upload")], "fault"), no_update
    if over:
        library.refresh(entry.id)
    change_view({"dataset": entry.id}, say=say.text("Saved as {name}.", name=entry.name))
    return [], None


@callback(Output("upload-download", "data"), Input("upload-template", "n_clicks"), prevent_initial_call=True)
def _template(clicks: int | None) -> Any:
    return {"content": template(), "filename": "mortality-template.csv"} if clicks else no_update


def template() -> str:
    """Three years of the Danish sample, to be overwritten. First ages alone survive being opened in a spreadsheet."""
    rows = mc.sample(datasets.DEFAULT).to_frame().loc[lambda frame: frame["year"].between(*_TEMPLATE_YEARS)]
    ages = rows["age"].astype(str) + rows["age_width"].isna().map({True: "+", False: ""})
    table = rows.assign(age=ages)[["population", "sex", "year", "age", "deaths", "exposure"]]
    title = say.text("Replace these rows from Statistics Denmark with your own. Age is the first of each group.")
    return f"# {title}\n" + table.to_csv(index=False, lineterminator="\n", float_format="%.10g")
