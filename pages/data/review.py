"""How an upload was understood: the outcome, each column's role and every assumption, each with a control."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from components.figures.kit import CONFIG
from components.options.looks import SEX_COLOURS
from components.options.selection import Series
from mortality_core.data import Message, say
from mortality_core.reading import HINTS, Preview, Upload
from pages.data import findings
from services.recipes import engine

_MOST_ASSUMPTIONS, _MOST_PREVIEWS, _MOST_OFFERS = 60, 8, 6
_OF_THE_TEXT = ("delimiter", "encoding")  # hints that are seldom wrong, and come last
_NEXT_STEPS = {
    "deaths-without-population": say.text("Next: add the population"),
    "population-without-deaths": say.text("Next: add the deaths"),
}
_SEXES = {"female": say.text("women"), "male": say.text("men"), "total": say.text("both sexes")}
_UNIT_LABELS = {"exposure": say.text("The exposure is"), "population_count": say.text("The population count is")}
_UNITS = {1: say.text("in persons"), 1000: say.text("in thousands")}
_MAY_BE_IGNORED = ("age_labels", "year_labels")  # hints whose typed answer may be "ignore"
_AS_GIVEN: dict[Any, str] = {None: say.text("as given")}

# What can be asked for though no file raised it: hint -> label, and the choices or an example.
_PREPARATION: dict[str, tuple[str, dict[Any, str] | str]] = {
    "completeness": (say.text("Completeness of death registration"), say.text("such as 0.85")),
    "open_age": (say.text("Pool all ages from"), say.text("such as 85")),
    "age_groups": (
        say.text("Age groups"),
        _AS_GIVEN | {"abridged": "0, 1–4, 5–9 …", "five-year": "0–4, 5–9 …", "ten-year": "0–9, 10–19 …"},
    ),
    "period_width": (
        say.text("Periods"),
        _AS_GIVEN | {width: say.plural("{count} year long", "{count} years long", width) for width in (2, 3, 5, 10)},
    ),
    "years": (say.text("Keep only the years"), say.text("such as 1973, 2005")),
    "projected_from": (say.text("Figures are projections from"), say.text("such as 2020")),
    "population": (say.text("Keep only the population"), say.text("its name")),
    "name": (say.text("Treat the files as one population, called"), say.text("a name")),
    "sheets": (say.text("Read only the sheets"), say.text("names, with commas between")),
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
                placeholder=say.text("Choose"),
                allowDeselect=False,
                comboboxProps=inside,
                **look,
            )
        return html.Div(box, className="hint", **data(hint=hint))

    def question(self, question: mc.Question, *, bare: bool = False) -> Component:
        choices = dict(question.choices) or say.text("Type it and press Enter")
        return self.control(question.hint, question.key, question.text, choices, question.answer, bare=bare)


def draw(reading: mc.Reading, names: Sequence[str], form: Form, excerpts: Sequence[Component] = ()) -> list[Component]:
    """`excerpts` follow the outcome: what will not be saved, and the cells at fault."""
    asked = reading.question and (reading.question.hint, reading.question.key)
    settled = [question for question in reading.settled if (question.hint, question.key) != asked]
    assumed = sorted((each for each in settled if each.answer is not None), key=lambda each: each.hint in _OF_THE_TEXT)
    assumptions = [form.question(each) for each in assumed[:_MOST_ASSUMPTIONS] if each.hint not in _OF_THE_TEXT]
    of_text = [form.question(each) for each in assumed[:_MOST_ASSUMPTIONS] if each.hint in _OF_THE_TEXT]
    offers = [form.question(question) for question in settled if question.answer is None][:_MOST_OFFERS]
    saving = (
        [html.Div([html.H3(say.text("An answer may save what was left out")), *offers], className="question")]
        if offers
        else []
    )
    previews = [_preview(preview, form) for preview in reading.previews[:_MOST_PREVIEWS]]
    left = [*_outcome(reading, form), *saving, *excerpts, *previews, *findings.in_full(reading)]
    right = [
        *(
            [html.H3(say.text("Assumptions")), html.P(say.text("Change any that is wrong."), className="reading")]
            if assumptions
            else []
        ),
        *assumptions,
        *([html.H3(say.text("Prepare the data")), *_preparation(reading, form)] if reading.previews else []),
        *([html.H3(say.text("The file's text")), *of_text] if of_text else []),
    ]
    files = html.Ul([_file(name) for name in names], className="review-files")
    return [files, html.Div([html.Div(left), html.Div(right)], className="review-columns")]


def not_kept(upload: Upload) -> list[Component]:
    """What saving will leave out. Where the records themselves were read, the outcome says so."""
    if upload.reading.dataset is None or upload.reading.has_records:
        return []
    if upload.lists_people:
        text = say.text("These files seem to list people. Only the figures by sex, year and age will be saved.")
    else:
        text = say.text(
            "Only what was read will be saved. Keep your own copy of: {parts}.", parts=say.listing(upload.left_out, 6)
        )
    return alerts([text] if upload.lists_people or upload.left_out else [], "info")


def suggested_name(reading: mc.Reading, file: str) -> str:
    populations = reading.dataset.populations if reading.dataset else ()
    return (populations[0] if len(populations) == 1 else "") or PurePath(file).stem or say.text("My data")


def _file(name: str) -> Component:
    marks = data(tool="upload-remove", file=name) | aria(label=say.text("Remove {name}", name=name))
    return html.Li([name, html.Button(say.text("Remove"), className="tool", **marks)])


def _outcome(reading: mc.Reading, form: Form) -> list[Component]:
    private = [say.text("These are individual records. Only their totals by sex, year and age will be saved.")]
    said = alerts(private if reading.has_records else [], "info")
    if reading.question:
        return [_asking(reading.question, form), *said, _way_on()]
    if reading.dataset is None:
        problem = say.verbatim(reading.problem or "")
        if problem.code in _NEXT_STEPS:
            return [_next_step(problem), *said, _way_on()]
        if not reading.previews and (retyping := _retyping(problem, form)):
            return [*alerts([problem], "error"), html.Div(retyping, className="question")]
        return [*alerts([problem], "info" if problem.code == "block-without-ages" else "error"), *said, _way_on()]
    dataset, population = reading.dataset, reading.dataset.populations[0]
    sexes = [sex for sex in dataset.sexes(population) if sex != "total"] or ["total"]
    tables = [dataset.select(population=population, sex=sex) for sex in sexes]
    periods = tables[0].periods
    drawn = [(Series(SEX_LABELS[each.sex], SEX_COLOURS[each.sex], each.sex, engine("read")), each) for each in tables]
    figure: Any = observed.age_profiles(drawn, sorted({periods.starts[0], periods.starts[-1]}))
    config: Any = CONFIG
    graph = dcc.Graph(figure=figure, config=config, responsive=True, style={"height": "270px"})
    chart = html.Div(graph, role="figure", **aria(label=say.text("Death rates as read")))
    return [html.P(_summary(dataset, tables[0]), className="outcome", role="status"), *said, chart]


def _next_step(problem: Message) -> Component:
    button = html.Button(say.text("Choose the file"), className="button", **data(tool="upload-another"))
    parts = [html.H3(_NEXT_STEPS[problem.code]), html.P(problem), html.Div(button, className="actions")]
    return html.Div(parts, className="question next-step", role="status")


def _asking(question: mc.Question, form: Form) -> Component:
    """A suggestion is no answer until it is taken. After one answer, the others of its kind can be taken together."""
    parts = [html.H3(say.text("One question")), form.question(replace(question, answer=None))]
    buttons = []

    def offer(label: str, answer: Any, look: str = "quiet", **marks: str) -> None:
        chosen = json.dumps([question.hint, question.key, answer])
        buttons.append(
            html.Button(label, className=f"button {look}", **data(tool="upload-answer", answer=chosen, **marks))
        )

    leaving = say.text("leave these figures out") if question.hint in _MAY_BE_IGNORED else None
    if question.answer is not None:
        answer = leaving if leaving and question.answer == "ignore" else question.answer_label
        offer(say.text("Take the suggestion: {answer}", answer=answer), question.answer, "suggestion")
    if leaving and question.answer != "ignore":
        offer(say.upper(leaving), "ignore")
    if question.answer not in (None, "ignore") and question.key is not None and form.hints.get(question.hint):
        offer(say.text("Take the suggestions for all such questions"), question.answer, all="true")
    parts += [html.Div(buttons, className="actions")] if buttons else []
    return html.Div(parts, className="question", **data(kind=question.text.code))


def _retyping(problem: Message, form: Form) -> list[Component]:
    """A mistyped choice stops the reading before any control is drawn, so its own must be offered again."""
    hint = "years" if problem.code == "hint-not-a-span" else str(problem.values.get("hint"))
    if hint not in form.hints or hint == "blocks":
        return []
    given = form.hints[hint]
    typed = given.items() if isinstance(given, dict) else [(None, given)]
    label = _PREPARATION[hint][0] if hint in _PREPARATION else say.upper(HINTS[hint].help)
    example = say.text("Type it and press Enter")
    boxes = [form.control(hint, key, say.about(key, label) if key else label, example, value) for key, value in typed]
    return [html.H3(say.text("Correct it, or empty the box")), *boxes]


def _way_on() -> Component:
    button = html.Button(
        say.text("Show where things are"), className="button quiet", **data(tool="upload-view", view="pointing")
    )
    text = say.text(
        "Not understood as it should be? Point at the figures, ages and years, or type what the file lacks."
    )
    return html.Div([button, html.P(text, className="reading")], className="actions way-on")


def _summary(dataset: mc.Dataset, first: mc.Table) -> str:
    """What the first population holds, and how many there are."""
    population, periods, ages = dataset.populations[0], first.periods.names, first.ages.labels
    places = {
        "sexes": say.listing(_SEXES[sex] for sex in dataset.sexes(population)),
        "periods": say.plural(
            "one period, {first}",
            "{count} periods from {first} to {last}",
            len(periods),
            first=periods[0],
            last=periods[-1],
        ),
        "ages": say.plural(
            "one age group, {first}",
            "{count} age groups from {first} to {last}",
            len(ages),
            first=ages[0],
            last=ages[-1],
        ),
    }
    if first.has_counts:
        holds = say.text("Deaths and exposures for {sexes}; {periods}; {ages}.", **places)
    else:
        holds = say.text("Rates without counts for {sexes}; {periods}; {ages}.", **places)
    if (count := len(dataset.populations)) == 1:
        return say.about(population[0].upper() + population[1:], say.lower(holds)) if population else holds
    named = say.about(population, say.lower(holds)) if population else say.lower(holds)
    return say.plural(
        "{count} population. The first is {first}", "{count} populations. The first is {first}", count, first=named
    )


def _size(preview: Preview) -> str:
    rows = say.plural("{count:,} row", "{count:,} rows", preview.n_rows)
    columns = say.plural("{count} column", "{count} columns", preview.n_columns)
    if preview.n_columns <= len(preview.headings):
        return say.text("{rows} and {columns}.", rows=rows, columns=columns)
    return say.plural(
        "{rows} and {columns}, of which the first is shown.",
        "{rows} and {columns}, of which the first {count} are shown.",
        len(preview.headings),
        rows=rows,
        columns=columns,
    )


def _preview(preview: Preview, form: Form) -> Component:
    head = [html.Tr([html.Th(heading, scope="col") for heading in preview.headings])]
    roles = [html.Tr([html.Td(form.question(role, bare=True)) for role in preview.roles])] if preview.roles else []
    idle = {i for i, role in enumerate(preview.roles) if role.answer == "ignore"}
    rows = [
        html.Tr([html.Td(cell, className="idle" * (i in idle)) for i, cell in enumerate(row)]) for row in preview.rows
    ]
    table = html.Table([html.Thead(head), html.Tbody([*roles, *rows])])
    titles = [say.text("“{title}”", title=title) for title in preview.titles]
    label = say.text("First rows of {source}", source=preview.source)
    parts = [
        html.H3(preview.source),
        html.P(say.joined([_size(preview), *titles]), className="reading"),
        html.Div(table, className="sheet", tabIndex=0, role="group", **aria(label=label)),
    ]
    if unused := [preview.headings[i] for i in sorted(idle)]:
        text = say.text(
            "Not used: {columns}. To use one, choose its role under its heading.", columns=say.listing(unused, 12)
        )
        parts.insert(2, html.P(text, className="reading unused"))
    return html.Div(parts, className="preview")


def _preparation(reading: mc.Reading, form: Form) -> list[Component]:
    offered = dict(_PREPARATION)
    if "sheets" not in form.hints and not any(preview.sheet for preview in reading.previews):
        del offered["sheets"]
    measures = set() if reading.values is None else set(reading.values["measure"].unique())
    if "population_count" in measures or "census_dates" in form.hints:
        offered = {
            "census_dates": (say.text("Dates of the censuses"), say.text("such as 1985-10-15, 1993-10-24"))
        } | offered
    controls = [
        form.control(hint, None, label, choices, form.hints.get(hint)) for hint, (label, choices) in offered.items()
    ]
    asked = any(question.hint == "unit" for question in reading.settled)
    for measure, label in _UNIT_LABELS.items():
        if measure in measures and not asked:
            controls.append(form.control("unit", measure, label, _UNITS, 1))
    return controls
