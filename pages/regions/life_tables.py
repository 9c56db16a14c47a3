"""A region's full life table."""

from collections.abc import Mapping
from contextlib import suppress

import pandas as pd

from components.declaring.option import Choice
from components.declaring.page import Card, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures.life_columns import COLUMNS, HEADINGS, ON_SLIDE, formats_of
from mortality_core import DataError
from mortality_core.data import say
from pages.regions import options, results
from pages.regions.options import AUTOMATIC, DATASET, FIRST, LAST, RULES, SEX
from pages.regions.results import Part
from services import jobs


def _found(view: View) -> list[Part]:
    return results.parts(view, results.chosen_years(view), "e0")


def _regions(view: View) -> dict[str, str]:
    try:
        totals = view.once(_found)[0].found.totals
    except (jobs.Pending, jobs.Stopped):  # they are not known yet, and the card refuses one
        totals = ()
    return {name: name for name in options.populations(view) if name not in totals} | {AUTOMATIC: say.text("The whole")}


def _first_with_a_table(view: View) -> str:
    with suppress(jobs.Pending, jobs.Stopped):
        frame = view.once(_found)[0].found.frame
        return str(next(iter(frame["population"][frame["whole"].notna()]), ""))
    return ""


REGION = Choice(name="region", label=say.text("Region"), default=_first_with_a_table, choices=_regions, width=220)


def headed(by_sex: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = results.stacked(by_sex).drop(columns="age", errors="ignore")
    rows["sex"] = rows["sex"].map(SEX_LABELS)
    return rows.rename(columns={"population": say.text("Region"), "sex": say.text("Sex"), **HEADINGS})


def life_table(view: View) -> Sheet:
    found, name = view.once(_found), None if view[REGION] == AUTOMATIC else view[REGION]
    by_sex, notes, refusals = {}, {}, {}
    for each in found:
        recipe = each.recipe.method("life_table", name)
        try:
            table = view.peek(recipe)
        except DataError as error:
            refusals[each.sex] = [error.message]
        else:
            by_sex[each.sex], notes[each.sex] = view.get(recipe.attribute("frame")), table.notes
            used = say.joined([say.about(rule, choice) for rule, choice in table.settings.items()], " · ")
    if not by_sex:
        raise DataError(results.marked(refusals)[0])
    data, first = headed(by_sex), found[0].found
    smoothed = [say.text("Smoothed against the whole by TOPALS.")] if name and first.smoothed else []
    return Sheet(
        data,
        formats_of(data.columns[2:]),
        on_slide=ON_SLIDE,
        title=say.text("Life table of {region}, {years}", region=name or first.whole_name, years=first.label),
        subtitle=results.subtitle(view),
        sentences=[say.joined([*smoothed, *results.rates_alone(found), used])],
        warnings=[*(say.about(SEX_LABELS[sex], said[0]) for sex, said in refusals.items()), *results.marked(notes)],
        # Doubts about other regions do not belong on this one's table.
        notes=[
            note
            for note in results.notes(found)
            if note.code != "regions-tested" and not (name and note.code == "regions-doubtful")
        ],
    )


CARD = Card("regions-life-table", say.text("A region's life table"), COLUMNS, life_table, span=6, height=640)
TAB = Tab("tables", say.text("Life tables"), [CARD], (DATASET, SEX, FIRST, LAST, REGION, *RULES))
