"""How an upload was understood: the outcome, each column's role and every assumption, each with a control."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import Any

import dash_mantine_components as dmc
from dash import dcc, html
from dash.development.base_component import Component

import mortality_core as mc
from components.declaring.view import SEX_LABELS
from components.drawing.marks import aria, data
from components.drawing.results import alerts
from components.figures import observed
from components.figures.kit import CONFIG, SEX_COLOURS
from components.options.selection import Series
from mortality_core.reading import HINTS, Preview, listing
from services.recipes import engine

_MOST_CHECKS, _MOST_ASSUMPTIONS, _MOST_PREVIEWS = 40, 60, 8
_AS_GIVEN = {None: "as given"}

# What can be asked for though no file raised it: hint -> label, and the choices or an example.
_PREPARATION: dict[str, tuple[str, dict[Any, str] | str]] = {
    "completeness": ("Completeness of death registration", "such as 0.85"),
    "open_age": ("Pool all ages from", "such as 85"),
    "age_groups": (
        "Age groups",
        _AS_GIVEN | {"abridged": "0, 1–4, 5–9 …", "five-year": "0–4, 5–9 …", "ten-year": "0–9, 10–19 …"},
    ),
    "period_width": ("Periods", _AS_GIVEN | {width: f"{width} years long" for width in (2, 3, 5, 10)}),
    "years": ("Keep only the years", "such as 1973, 2005"),
    "projected_from": ("Figures are projections from", "such as 2020"),
    "population": ("Keep only the population", "its name"),
    "name": ("Treat the files as one population, called", "a name"),
    "sheets": ("Read only the sheets", "names, with commas between"),
}


@dataclass
class Form:
    """Makes the controls, and remembers what each shows so that the browser can tell a change."""

    hints: Mapping[str, Any]
    shown: dict[str, str] = field(default_factory=dict)

    def control(
        self,
        hint: str,
        key: str | None,
        label: str,
        choices: Mapping[Any, str] | str,
        value: Any,
        *,
        bare: bool = False,
    ) -> Component:
        form = "choice" if not isinstance(choices, str) else "list" if HINTS[hint].many else "text"
        place = str(len(self.shown))
        look: dict[str, Any] = {"size": "xs"} | (aria(label=label) if bare else {"label": label})
        look["id"] = {"type": "upload-hint", "hint": hint, "key": json.dumps(key), "form": form, "place": place}
        if isinstance(choices, str):
            self.shown[place] = ", ".join(map(str, value)) if isinstance(value, list) else str(value or "")
            box = dmc.TextInput(value=self.shown[place], placeholder=choices, debounce=True, **look)
        else:
            offered = dict(choices) | ({} if value in choices or value is None else {value: str(value)})
            # 1000.0 must find the choice 1000.
            self.shown[place] = next((json.dumps(each) for each in offered if each == value), "")
            options = [{"value": json.dumps(each), "label": text} for each, text in offered.items()]
            # A list drawn outside the dialog would lie behind it.
            inside: Any = {
                "withinPortal": False,
                "floatingStrategy": "fixed",
                "width": "max-content",
                "position": "bottom-start",
            }
            box = dmc.Select(
                value=self.shown[place] or None,
                data=options,
                placeholder="Choose",
                allowDeselect=False,
                comboboxProps=inside,
                **look,
            )
        return html.Div(box, className="hint", **data(hint=hint))

    def question(self, question: mc.Question, *, bare: bool = False) -> Component:
        choices = dict(question.choices) or "Type it and press Enter"
        return self.control(question.hint, question.key, question.text, choices, question.answer, bare=bare)


def draw(reading: mc.Reading, names: Sequence[str], form: Form) -> list[Component]:
    settled = sorted(reading.settled, key=lambda question: question.hint in ("delimiter", "encoding"))
    assumptions = [form.question(question) for question in settled[:_MOST_ASSUMPTIONS]]
    left = [*_outcome(reading, form), *(_preview(preview, form) for preview in reading.previews[:_MOST_PREVIEWS])]
    right = [
        *([html.H3("Assumptions"), html.P("Change any that is wrong.", className="reading")] if assumptions else []),
        *assumptions,
        *([html.H3("Prepare the data"), *_preparation(reading, form)] if reading.previews else []),
    ]
    files = html.Ul([_file(name) for name in names], className="review-files")
    return [files, html.Div([html.Div([*left, *_checks(reading.checks)]), html.Div(right)], className="review-columns")]


def suggested_name(reading: mc.Reading, file: str) -> str:
    populations = reading.dataset.populations if reading.dataset else ()
    return (populations[0] if len(populations) == 1 else "") or PurePath(file).stem or "My data"


def _file(name: str) -> Component:
    marks = data(tool="upload-remove", file=name) | aria(label=f"Remove {name}")
    return html.Li([name, html.Button("Remove", className="tool", **marks)])


def _outcome(reading: mc.Reading, form: Form) -> list[Component]:
    private = ["These are individual records. Only their totals by sex, year and age will be saved."]
    said = alerts(private if reading.has_records else [], "info")
    if reading.question:
        return [html.Div([html.H3("One question"), form.question(reading.question)], className="question"), *said]
    if reading.dataset is None:
        return [*alerts([reading.problem or ""], "error"), *said]
    dataset, population = reading.dataset, reading.dataset.populations[0]
    sexes = [sex for sex in dataset.sexes(population) if sex != "total"] or ["total"]
    tables = [dataset.select(population=population, sex=sex) for sex in sexes]
    ages, periods = tables[0].ages, tables[0].periods
    many = f"{len(dataset.populations)} populations. The first is " if len(dataset.populations) > 1 else ""
    summary = (
        f"{many}{population + ': ' if population else ''}"
        f"{'deaths and exposures' if tables[0].has_counts else 'rates without counts'} for "
        f"{listing(SEX_LABELS[sex].lower().replace('total', 'both sexes') for sex in dataset.sexes(population))}; "
        f"{_span(periods.labels, 'period')}; {_span(ages.labels, 'age group')}."
    )
    drawn = [(Series(SEX_LABELS[each.sex], SEX_COLOURS[each.sex], each.sex, engine("read")), each) for each in tables]
    figure: Any = observed.age_profiles(drawn, sorted({periods.starts[0], periods.starts[-1]}))
    config: Any = CONFIG
    graph = dcc.Graph(figure=figure, config=config, responsive=True, style={"height": "270px"})
    chart = html.Div(graph, role="figure", **aria(label="Death rates as read"))
    return [html.P(summary[0].upper() + summary[1:], className="outcome", role="status"), *said, chart]


def _span(labels: Sequence[str], what: str) -> str:
    return f"one {what}, {labels[0]}" if len(labels) == 1 else f"{len(labels)} {what}s from {labels[0]} to {labels[-1]}"


def _preview(preview: Preview, form: Form) -> Component:
    head = [html.Tr([html.Th(heading, scope="col") for heading in preview.headings])]
    roles = [html.Tr([html.Td(form.question(role, bare=True)) for role in preview.roles])] if preview.roles else []
    rows = [html.Tr([html.Td(cell) for cell in row]) for row in preview.rows]
    table = html.Table([html.Thead(head), html.Tbody([*roles, *rows])])
    cut = f", of which the first {len(preview.headings)} are shown" if preview.n_columns > len(preview.headings) else ""
    size = f"{preview.n_rows:,} rows and {preview.n_columns} columns{cut}."
    parts = [
        html.H3(preview.source),
        html.P(" ".join([size, *(f"“{title}”" for title in preview.titles)]), className="reading"),
        html.Div(table, className="sheet", tabIndex=0, role="group", **aria(label=f"First rows of {preview.source}")),
    ]
    return html.Div(parts, className="preview")


def _preparation(reading: mc.Reading, form: Form) -> list[Component]:
    offered = dict(_PREPARATION)
    if "sheets" not in form.hints and not any(", sheet " in preview.source for preview in reading.previews):
        del offered["sheets"]
    measures = set() if reading.values is None else set(reading.values["measure"].unique())
    if "population_count" in measures or "census_dates" in form.hints:
        offered = {"census_dates": ("Dates of the censuses", "such as 1985-10-15, 1993-10-24")} | offered
    controls = [
        form.control(hint, None, label, choices, form.hints.get(hint)) for hint, (label, choices) in offered.items()
    ]
    asked = any(question.hint == "unit" for question in reading.settled)
    for measure in sorted(measures & {"population_count", "exposure"} if not asked else ()):
        label = f"The {measure.replace('_', ' ')} is"
        controls.append(form.control("unit", measure, label, {1: "in persons", 1000: "in thousands"}, 1))
    return controls


def _checks(checks: Sequence[mc.Check]) -> list[Component]:
    def row(check: mc.Check) -> Component:
        whose = f"{check.population}: " if check.population and check.status == "noted" else ""
        status = html.Td(check.status.capitalize(), className=f"status {check.status}")
        return html.Tr([status, html.Td(check.title), html.Td(whose + check.text)])

    if not checks:
        return []
    ordered = sorted(
        checks, key=lambda check: (check.status == "passed", check.status == "noted", bool(check.population))
    )
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in ("Status", "Check", "Finding")]))
    table = html.Table([head, html.Tbody([row(check) for check in ordered[:_MOST_CHECKS]])])
    rest = len(checks) - _MOST_CHECKS
    more = [html.P(f"{rest:,} more are shown with their populations after saving.", className="reading")] * (rest > 0)
    return [html.H3("Checks"), html.Div(table, className="sheet checks"), *more]
