"""Two tabs of the Life tables page: a family by level, and the families ranked against a year of the dataset."""

from contextlib import suppress
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Number, Option
from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.drawing.uploads import FAMILY_LOOKUP
from components.figures.compose import panels
from components.figures.families import against_curve
from components.figures.kit import Figure
from components.options import selection
from components.options.families import LOOKUP, family_choices, lookup
from components.options.looks import SEX_COLOURS
from components.options.selection import labelled
from mortality_core import AgeGrid, DataError
from mortality_core.data import say
from mortality_core.lifetable import MEASURES
from pages.life_tables import figures
from services.recipes import Recipe, engine

_USUAL_E0 = 70
_ROUND_LEVELS = (30, 50, 60, 70, 80)
_BY_GROUP = {"mx": say.text("Death rate m of a group"), "qx": say.text("Probability of dying q of a group")}
_GROUPS = labelled(AgeGrid.abridged(100))
_CLASSIC_SOURCE = say.text("Coale and Demeny (1983); United Nations (1982)")


def _usual_value(view: View) -> float:
    """The family's own value at a usual life expectancy, so that every measure opens on a sound table."""
    levels = _levels(view)
    if not levels:
        return _USUAL_E0
    table = levels[min(levels, key=lambda e0: abs(e0 - _USUAL_E0))]
    return float(f"{table.value(view[MEASURE], **_group(view)):.3g}")


SEX = Choice(
    name="family_sex",
    label=say.text("Sex"),
    default="female",
    choices={sex: SEX_LABELS[sex] for sex in ("female", "male")},
    width=110,
)
FAMILY = Choice(
    name="family",
    label=say.text("Family"),
    default="West",  # not shown
    choices=lambda view: family_choices(view, view[SEX]),
    width=190,
)
MEASURE = Choice(
    name="match",
    label=say.text("Match to"),
    help=say.text("The one value that fixes the level of a family."),
    default="e0",
    choices={name: say.upper(title) for name, title in MEASURES.items()} | _BY_GROUP,
    width=260,
)
GROUP = Choice(
    name="match_age",
    label=say.text("Age group"),
    default="5",
    choices=_GROUPS,
    width=110,
)
# A name for each measure, so that 70 years never turns into a probability of 70.
VALUES = {
    name: Number(
        name=f"family_{name}",
        label=say.text("Years") if name == "e0" else say.text("Value of {measure}", measure=name),
        default=_usual_value,
        low=0,
        high=120 if name == "e0" else 10 if name == "mx" else 1,
        step=2.5 if name == "e0" else 0.001,
    )
    for name in MEASURES
}
YEAR = Choice(
    name="rank_year",
    label=say.text("Year"),
    default=selection.YEAR_TO.fallback,
    choices=selection.YEAR_FROM.offered,
    width=120,
)
FROM = Choice(name="rank_from", label=say.text("Compare from"), default="0", choices=_GROUPS, width=110)
TO = Choice(
    name="rank_to",
    label=say.text("Compare to"),
    default="75",
    choices=_GROUPS,
    help=say.text("The Coale-Demeny tables end at 75–79."),
    width=110,
)
CRITERION = Choice(
    name="rank_measure",
    label=say.text("Rank by"),
    help=say.text("Relative errors weigh all ages alike; the oldest ages dominate squared errors."),
    default="log",
    choices={"log": say.text("Relative error"), "squares": say.text("Squared error")},
)


def _group(view: View) -> dict[str, int]:
    return {"age": int(view[GROUP])} if view[MEASURE] in _BY_GROUP else {}


def _model(view: View, **match: Any) -> Recipe:
    view.credit(_CLASSIC_SOURCE)
    return engine("model_life_table", view[FAMILY], sex=view[SEX], **match, **lookup(view))


def _chosen(view: View) -> Recipe:
    return _model(view, value=view[VALUES[view[MEASURE]]], measure=view[MEASURE], **_group(view))


def _levels(view: View) -> dict[int, Any]:
    """The family's tables at the round life expectancies that it reaches."""
    levels = {}
    for e0 in _ROUND_LEVELS:
        with suppress(DataError):
            levels[e0] = view.peek(_model(view, value=e0))
    return levels


def family_chart(view: View) -> Chart:
    recipe = _chosen(view)
    rates, table = view.get(recipe.attribute("rates")), view.peek(recipe)
    return Chart(
        figures.levels(table, _levels(view), SEX_COLOURS[table.sex]),
        rates.rename("mx").reset_index(),
        title=say.text("The {family} family, {sex}", family=table.family, sex=say.lower(SEX_LABELS[table.sex])),
        warnings=table.notes,
    )


def family_table(view: View) -> Sheet:
    recipe = _chosen(view)
    frame = view.get(engine("life_table", recipe.method("to_table")).attribute("frame"))
    formats = {"mx": ".5f", "qx": ".5f", "ax": ".2f", "ex": ".2f"} | dict.fromkeys(("lx", "dx", "Lx", "Tx"), ",.0f")
    table = view.peek(recipe)
    title = say.text(
        "Life table of the {family} family, {sex}", family=table.family, sex=say.lower(SEX_LABELS[table.sex])
    )
    return Sheet(frame.rename(columns={"group": say.text("Age")}), formats, title=title, notes=table.notes)


def _year_of(view: View, sex: str) -> selection.Series:
    """The chosen year at all its ages, which life expectancy needs."""
    source, year = selection.source(view), int(view[YEAR])
    view.credit(source.credit)
    population = {} if view.why_not(selection.POPULATION) else {"population": view[selection.POPULATION]}
    table = source.recipe.method("select", sex=sex, years=(year, year), **population)
    return selection.Series(SEX_LABELS[sex], SEX_COLOURS[sex], sex, table)


def _rankings(view: View, *parts: str) -> list[tuple[selection.Series, Any]]:
    options = {"measure": view[MEASURE], **_group(view), "criterion": view[CRITERION]}
    series, rankings = [_year_of(view, sex) for sex in selection.sexes(view)], []
    view.credit(_CLASSIC_SOURCE)
    for each in series:
        recipe = engine("rank_families", each.table, ages=(int(view[FROM]), int(view[TO])), **options, **lookup(view))
        for part in parts:
            view.get(recipe.attribute(part))
        rankings.append((each, view.peek(recipe)))
    return rankings


def ranking_chart(view: View) -> Chart:
    rankings, year = _rankings(view, "curves", "observed"), YEAR.offered(view)[view[YEAR]]
    charts: dict[str, Figure] = {
        say.about(each.label, ranking.family): against_curve(
            ranking, ranking.family, each.label, each.colour, best=say.text("Best fit") if len(rankings) > 1 else ""
        )
        for each, ranking in rankings
    }
    rows = {
        each.label: pd.concat([ranking.observed.rename(say.text("Observed m")), ranking.curves], axis=1)
        for each, ranking in rankings
    }
    extrapolated = [say.about(each.label, note) for each, ranking in rankings for note in ranking.warnings]
    return Chart(
        panels(charts),
        pd.concat(rows, names=["series"]).reset_index(),
        title=say.text("The families against {period}", period=year),
        warnings=[say.joined(extrapolated)] if extrapolated else [],
    )


def ranking_table(view: View) -> Sheet:
    rankings = _rankings(view, "scores")
    column, style = ("log_error", ".3f") if view[CRITERION] == "log" else ("squared_error", ".2e")
    sides = [
        ranking.scores[column].rename(say.text("Error, {sex}", sex=say.lower(each.label))).rename_axis(each.label)
        for each, ranking in rankings
    ]
    rows = pd.concat([side.reset_index() for side in sides], axis=1)
    values = say.listing(say.text("{value:.4g}", value=ranking.value) for _, ranking in rankings)
    return Sheet(
        rows,
        dict.fromkeys(rows.columns[1::2], style),
        reading=None
        if column == "log_error"
        else say.text("Best first, by Σ(model m − observed m)² over the shaded ages."),
        sentences=[say.text("Matched to the {measure}: {values}.", measure=rankings[0][1].matched, values=values)],
        notes=[say.about(each.label, note) for each, ranking in rankings for note in ranking.notes],
    )


def _match_options(view: View) -> list[Option[Any]]:
    return [MEASURE, GROUP] if view[MEASURE] in _BY_GROUP else [MEASURE]


def _browse_options(view: View) -> list[Option[Any]]:
    return [FAMILY, SEX, *_match_options(view), VALUES[view[MEASURE]], LOOKUP]


_NO_DATA = say.text("Not needed here.")
_RANGES = ("age_from", "age_to", "year_from", "year_to", "open_age")
_BAR = ("dataset", "population", "sex", "model", *_RANGES)
TABS = [
    Tab(
        "families",
        say.text("Model life tables"),
        [
            Card(
                "family-curve",
                say.text("A family by level"),
                say.text("Thin lines are the same family at round life expectancies."),
                family_chart,
                height=400,
            ),
            Card(
                "family-table",
                say.text("Its life table"),
                say.text("Past a family's last published group, the rates follow Kannisto's law."),
                family_table,
                height=400,
            ),
            FAMILY_LOOKUP.panel("browse"),
        ],
        _browse_options,
        dict.fromkeys(_BAR, _NO_DATA),
    ),
    Tab(
        "ranking",
        say.text("Rank the families"),
        [
            Card(
                "family-fit",
                say.text("The families against the data"),
                say.text("Each family is matched to one value, and compared on the shaded ages."),
                ranking_chart,
                4,
                320,
            ),
            Card(
                "family-ranking",
                say.text("Ranking of the families"),
                say.text("Best first, by the root mean square of ln(model m / observed m)."),
                ranking_table,
                2,
                320,
            ),
            FAMILY_LOOKUP.panel("rank"),
        ],
        lambda view: [YEAR, *_match_options(view), FROM, TO, CRITERION, LOOKUP],
        dict.fromkeys(_RANGES, say.text("Chosen below."))
        | {"model": say.text("The families are ranked against observed rates.")},
    ),
]
