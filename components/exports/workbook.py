"""Workbooks: the numbers of a report's parts, or a whole analysis of the selection."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.page import Card, Result
from components.declaring.view import View
from components.exports.exhibits import describe_result
from components.exports.headings import in_words
from components.exports.methods import methods
from components.options import fits, forecasts, lives, selection
from mortality_core import DataError, Table
from mortality_core.data import say
from services.exports.exhibit import Cover, Exhibit
from services.exports.spreadsheets import about, sheet_name, xlsx_bytes
from services.recipes import Recipe, engine

WORKBOOK_TITLE = say.text("Mortality analysis")
_CONTENTS = [
    *(say.text("Part"), say.text("Sheet"), say.text("Title"), say.text("Selection")),
    *(say.text("Source"), say.text("Note"), say.text("Warnings")),
]
_FANS = ("e0", "e65", "gini0", "gini65")


def report_workbook(cover: Cover, exhibits: Sequence[Exhibit]) -> bytes:
    """The contents, a sheet for each part that has numbers, with every row and digit, and what they rest on."""
    contents, sheets = [], {}
    named = {say.text("Report"): cover.title, say.text("Author"): cover.author, say.text("Date"): cover.date}
    rows: list[tuple[int | None, str, str]] = [(None, item, value) for item, value in named.items() if value]
    for number, exhibit in enumerate((each.for_audience() for each in exhibits), start=1):
        name = ""
        if exhibit.data is not None:
            name = sheet_name(say.joined([number, exhibit.title]))
            sheets[name] = in_words(exhibit.data, exhibit.headings)
        caveats = say.joined(exhibit.warnings)
        contents.append((number, name, exhibit.title, exhibit.subtitle, exhibit.source, exhibit.comment, caveats))
        rows += [(number, item, value) for item, value in about(exhibit).to_numpy()]
    listed = pd.DataFrame(contents, columns=_CONTENTS, dtype=object)
    basis = pd.DataFrame(rows, columns=[_CONTENTS[0], say.text("Item"), say.text("Value")], dtype=object)
    return xlsx_bytes({say.text("Contents"): listed, **sheets, say.text("About"): basis})


def workbook(view: View) -> bytes:
    """A sheet that cannot be computed is left out, and the first sheet says why."""
    sheets, missing, series = {}, [], selection.series(view)
    for title, build in _SHEETS.items():
        try:
            frames = {each.sex: build(view, each.table) for each in series}
        except DataError as error:
            missing.append(
                say.error(
                    "sheet-left-out", "The sheet “{sheet}” is left out. {reason}", sheet=title, reason=error.message
                )
            )
        else:
            sheets[title] = pd.concat(frames, names=["sex"]).reset_index("sex")
    result = Result(warnings=missing)
    exhibit = describe_result(Card("workbook", WORKBOOK_TITLE, "", lambda _: result), view, result)
    return xlsx_bytes({say.text("Settings"): about(replace(exhibit, methods=methods(view))), **sheets})


def _stacked(frames: dict[Any, pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    stacked: pd.DataFrame = pd.concat(frames, names=keys)
    return stacked.reset_index()


def _by_cell(table: Table, *measures: str) -> pd.DataFrame:
    cells = pd.MultiIndex.from_product([table.periods.starts, table.ages.starts], names=["year", "age"])
    known = {name: values.T.ravel() for name in measures if (values := getattr(table, name)) is not None}
    return pd.DataFrame({"group": table.ages.labels * len(table.periods), **known}, cells).reset_index()


def _data(view: View, table: Recipe) -> pd.DataFrame:
    return _by_cell(view.get(table), "deaths", "exposure", "mx", "qx")


def _statistics(view: View, table: Recipe) -> pd.DataFrame:
    fit = view.get(fits.fit(view, table))
    names = ("model", "formula", "likelihood", "converged", "n_cells", "n_parameters", "deviance", "log_likelihood")
    return pd.DataFrame([{name: getattr(fit, name) for name in (*names, "aic", "bic")}])


def _parameters(view: View, table: Recipe) -> pd.DataFrame:
    fit = fits.fit(view, table)
    frame: pd.DataFrame = view.get((forecasts.bootstrap(view, fit) or fit).method("parameters"))
    return frame


def _fitted(view: View, table: Recipe) -> pd.DataFrame:
    return _by_cell(view.get(fits.fit(view, table).attribute("fitted")), "mx", "qx")


def _forecast(view: View, table: Recipe) -> pd.DataFrame:
    frame: pd.DataFrame = view.get(forecasts.forecast(view, table).method("to_frame", levels=forecasts.levels(view)))
    return frame


def _sources(view: View, table: Recipe) -> dict[str, Recipe]:
    """What is observed and, if the model allows one, the forecast. "Forecast rates" gives the reason if not."""
    try:
        forecasts.outline(view, forecast := forecasts.forecast(view, table))
    except DataError:
        return {"observed": table}
    return {"observed": table, "forecast": forecast}


def _life_tables(view: View, table: Recipe) -> pd.DataFrame:
    frames = {
        (kind, year): view.peek(engine("life_table", source, year, **lives.rules(view))).frame
        for kind, source in _sources(view, table).items()
        for year in view.peek(source.attribute("periods")).starts
    }
    return _stacked(frames, ["rates", "year"])


def _indicators(view: View, table: Recipe) -> pd.DataFrame:
    sources = _sources(view, table).items()
    frames = {kind: view.get(engine("indicators", source, **lives.rules(view))) for kind, source in sources}
    return _stacked(frames, ["rates"])


def _fans(view: View, table: Recipe) -> pd.DataFrame:
    forecast = forecasts.forecast(view, table)
    frames = {name: view.get(forecasts.indicator(view, forecast, name, **lives.rules(view))) for name in _FANS}
    return _stacked(frames, ["indicator"])


_SHEETS: dict[str, Callable[[View, Recipe], pd.DataFrame]] = {
    say.text("Data"): _data,
    say.text("Fit"): _statistics,
    say.text("Parameters"): _parameters,
    say.text("Fitted rates"): _fitted,
    say.text("Forecast rates"): _forecast,
    say.text("Life tables"): _life_tables,
    say.text("Indicators"): _indicators,
    say.text("Indicator fans"): _fans,
}
