"""A Sheet on a page: a plain table where it is small, a scrolling and sortable grid otherwise."""

import json

import dash_ag_grid as dag
import pandas as pd
from dash import html
from dash.development.base_component import Component

from components.declaring.page import Sheet
from components.drawing.marks import aria, data
from components.drawing.terms import Terms, marked
from mortality_core.data import say
from services.exports.formats import as_label, as_text, number_formats

_MOST_PLAIN_CELLS = 320
_LONGEST_UNBROKEN = 24  # a name such as "Women, Age-period-cohort" reads badly when broken at each hyphen
_LONGEST_LINE = 80  # in a grid, a column with longer texts wraps them
_SENTENCES = {
    "wrapText": True,
    "autoHeight": True,
    "flex": 8,
    "minWidth": 260,
    "cellStyle": {"lineHeight": "18px", "paddingBlock": "4px"},
}


def sheet(table: Sheet, height: int, label: str, terms: Terms) -> Component:
    if table.sortable or table.data.size > _MOST_PLAIN_CELLS:
        meanings = json.dumps([_meaning(name) for name in table.data])
        return html.Div(_grid(table, height), className="grid-place", **data(meanings=meanings))
    numeric = number_formats(table.data, table.formats)
    kinds = ["number" if column in numeric else "" for column in table.data.columns]
    head = [
        html.Th(Terms()(as_label(name)), className=kind, scope="col")
        for name, kind in zip(table.data, kinds, strict=True)
    ]
    rows = [
        html.Tr([_cell(text, kind, terms) for text, kind in zip(row, kinds, strict=True)])
        for row in as_text(table.data, table.formats)
    ]
    body = html.Table([html.Thead(html.Tr(head)), html.Tbody(rows)])
    return html.Div(body, className="sheet", tabIndex=0, role="group", **aria(label=label))


def _meaning(heading: object) -> str:
    return say.joined(dict.fromkeys(marked(as_label(heading)).values()))


def _cell(text: str, kind: str, terms: Terms) -> Component:
    return html.Td(text if kind else terms(text), className=kind or ("short" if len(text) <= _LONGEST_UNBROKEN else ""))


def _grid(table: Sheet, height: int) -> Component:
    formats = number_formats(table.data, table.formats)
    texts = as_text(table.data, table.formats)
    columns = []
    for place, name in enumerate(table.data.columns):
        # Fields are positions, since a header is users' text and the grid reads dots in a field as a path.
        # A heading also needs room for the mark that shows the sorting.
        longest = max([len(row[place]) for row in texts] + [len(word) + 2 for word in str(name).split()], default=4)
        column = {"field": str(place), "headerName": as_label(name), "minWidth": min(26 + round(7.2 * longest), 360)}
        column |= {
            "headerClass": ["explained"] * bool(_meaning(name)) + ["ag-right-aligned-header"] * (name in formats)
        }
        if name in formats:
            shown = {"function": f"params.data.text[{place}]"}
            column |= {"type": "rightAligned", "valueFormatter": shown}
        else:
            column |= _SENTENCES if longest > _LONGEST_LINE else {"tooltipField": str(place)}
        columns.append(column)
    values = table.data.astype(object).where(pd.notna(table.data), None).to_numpy().tolist()
    rows = [
        {
            str(place): value if name in formats else text[place]
            for place, (name, value) in enumerate(zip(table.data, row, strict=True))
        }
        | {"text": text}
        for row, text in zip(values, texts, strict=True)
    ]
    grid: Component = dag.AgGrid(
        rowData=rows,
        columnDefs=columns,
        defaultColDef={
            "flex": 1,
            "sortable": True,
            "wrapHeaderText": True,
            "autoHeaderHeight": True,
            "cellDataType": False,
        },
        dashGridOptions={
            "rowHeight": 28,
            "enableCellTextSelection": True,
            "ensureDomOrder": True,
            "animateRows": False,
        },
        style={"height": f"{min(height, 70 + 28 * len(rows))}px"},
        className="grid",
    )
    return grid
