"""Everything on the page, for every region, as one workbook."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import pandas as pd

from components.declaring.page import Card, Result
from components.declaring.view import View
from components.exports.exhibits import describe_result
from components.exports.methods import methods
from components.figures.life_columns import COLUMNS
from mortality_core import DataError
from mortality_core.data import say
from pages.regions import forecasts, life_tables, options, ranking, results, trends
from pages.regions.results import Part
from services import jobs
from services.exports.spreadsheets import about, xlsx_bytes

_Made = tuple[pd.DataFrame, Sequence[str]]


def workbook(view: View) -> bytes:
    """A sheet that cannot be computed is left out, and the last sheet says why."""
    found = results.pooled(view)
    sheets, missing, waiting = {}, [], list[jobs.Pending | jobs.Stopped]()
    notes: list[str] = [*ranking.answer(found), *results.notes(found)]
    for title, build in _SHEETS.items():
        try:
            sheets[title], said = build(view, found)
            notes += said
        except jobs.Pending as pending:
            waiting.append(pending)
        except (DataError, jobs.Stopped) as error:
            missing.append(
                say.error(
                    "sheet-left-out", "The sheet “{sheet}” is left out. {reason}", sheet=title, reason=error.message
                )
            )
    if waiting:
        raise jobs.together(waiting)
    result = Result(warnings=missing, notes=notes)
    exhibit = describe_result(Card("workbook", say.text("Regions"), "", lambda _: result), view, result)
    return xlsx_bytes({**sheets, say.text("About"): about(replace(exhibit, methods=(*methods(view), COLUMNS)))})


def _regions(view: View, found: Sequence[Part]) -> _Made:
    return ranking.table(view).data, ()


def _life_tables(view: View, found: Sequence[Part]) -> _Made:
    label = say.text("Making the life tables")
    tables = results.frames(view, found, lambda each: each.method("life_tables").taking(2 * each.seconds, label))
    wholes = results.frames(view, found, lambda each: each.method("life_table").attribute("frame"))
    for each in found:
        whole = wholes[each.sex].assign(population=each.found.whole_name)
        tables[each.sex] = pd.concat([tables[each.sex], whole])
    data = life_tables.headed(tables)
    data.insert(2, say.text("Years"), found[0].found.label)
    return data[[data.columns[1], data.columns[0], *data.columns[2:]]], ()


def _trends(view: View, found: Sequence[Part]) -> _Made:
    measure, latest = results.measure_of(found), results.up_to(view, options.last_observed(view))
    rows = measure.shown(results.stacked(trends.over_time(view, latest, view[trends.SPAN])))
    return ranking.headed(rows, measure, found[0].found.smoothed).data, ()


def _forecasts(view: View, found: Sequence[Part]) -> _Made:
    measure, (fans, notes) = (
        results.measure_of(found),
        forecasts.fans(view, results.up_to(view, int(view[options.LAST]))),
    )
    rows = measure.shown(results.stacked(fans))
    return forecasts.headed(rows, measure).data, [say.about(say.text("Forecast"), note) for note in notes]


_SHEETS: dict[str, Callable[[View, Sequence[Part]], _Made]] = {
    say.text("Regions"): _regions,
    say.text("Life tables"): _life_tables,
    say.text("Trends"): _trends,
    say.text("Forecast"): _forecasts,
}
