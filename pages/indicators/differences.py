"""The tab for Arriaga's decomposition of a difference in life expectancy."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option
from components.declaring.page import Card, Chart, Result, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures import kit
from components.options import selection
from components.options.lives import (
    AT_AGE,
    NO_MODEL,
    all_years,
    last_year,
    model_options,
    rules,
    rules_from_age,
    source_of,
)
from components.options.looks import PALETTE
from components.options.selection import COMPARE, Series
from mortality_core import DataError
from mortality_core.data import Message, say
from pages.indicators import figures
from services.recipes import Recipe, engine

VERSUS = Choice(
    name="versus",
    label=say.text("Difference between"),
    default="years",
    choices={
        "years": say.text("Two years"),
        "sexes": say.text("Women and men"),
        "populations": say.text("Populations"),
    },
    width=170,
)
FROM_YEAR = Choice(name="from_year", label=say.text("Base year"), default="", choices=all_years, width=190)
TO_YEAR = Choice(
    name="to_year", label=say.text("Year"), default=lambda view: str(last_year(view)), choices=all_years, width=190
)


@dataclass(frozen=True)
class _Pair:
    name: str
    colour: str
    labels: tuple[str, str]
    tables: tuple[Recipe, Recipe]
    years: tuple[int, int]


def _between_years(view: View) -> list[_Pair]:
    first, second = view[FROM_YEAR], view[TO_YEAR]
    labels = all_years(view)[first], all_years(view)[second]
    return [
        _Pair(each.label, each.colour, labels, (each.table, each.table), (int(first), int(second)))
        for each in selection.series(view)
    ]


def _between_sexes(view: View) -> list[_Pair]:
    if selection.BOTH not in selection.SEX.offered(view):
        raise DataError(
            say.error(
                "needs-both-sexes",
                "These data do not have both women and men. Compare two years or two populations instead.",
            )
        )
    view.values[selection.SEX] = selection.BOTH  # so that the line under the title names both
    tables, year = (selection.table(view, "male"), selection.table(view, "female")), int(view[TO_YEAR])
    labels = say.lower(SEX_LABELS["male"]), say.lower(SEX_LABELS["female"])
    return [_Pair(say.text("Women minus men"), PALETTE[2], labels, tables, (year, year))]


def _between_populations(view: View) -> list[_Pair]:
    everyone, year = selection.compared(view), int(view[TO_YEAR])
    own = {each.sex: each for each in everyone[: len(selection.sexes(view))]}
    return [
        _Pair(
            other.label,
            other.colour if other.sex == everyone[0].sex else kit.tint(other.colour, 0.55),
            (own[other.sex].label, other.label),
            (own[other.sex].table, other.table),
            (year, _period_holding(view, other, year)),
        )
        for other in everyone[len(own) :]
    ]


def _period_holding(view: View, other: Series, year: int) -> int:
    periods = view.peek(other.table).periods
    holding = [
        start for start, width in zip(periods.starts, periods.widths, strict=True) if start <= year < start + width
    ]
    if not holding and year <= last_year(view):
        raise DataError(
            say.error(
                "no-year-to-compare",
                "{series} has no rates for {year}. Choose a year from {first} to {last}.",
                series=other.label,
                year=year,
                first=periods.starts[0],
                last=periods.starts[-1] + periods.widths[-1] - 1,
            )
        )
    return int(holding[0] if holding else year - (year - periods.starts[-1]) % periods.step)


def _subtraction(first: float, second: float, difference: float, labels: tuple[str, str]) -> Message:
    return say.text(
        "{second:.2f} ({second_label}) − {first:.2f} ({first_label}) = {sign}{difference:.2f} years.",
        first=first,
        first_label=labels[0],
        second=second,
        second_label=labels[1],
        sign="−" if difference < 0 else "",
        difference=abs(difference),
    )


def decomposition(view: View) -> Result:
    pairs = {"years": _between_years, "sexes": _between_sexes, "populations": _between_populations}[view[VERSUS]](view)
    if not pairs:
        return Result(sentences=[say.advice("Choose another dataset or population under “Compare with”.")])
    age, drawn, sentences, numbers = view[AT_AGE], [], [], {}
    for pair in pairs:
        sources = [source_of(view, table, year) for table, year in zip(pair.tables, pair.years, strict=True)]
        recipe = engine("arriaga", *sources, *pair.years, age=age, **rules(view, age))
        found = view.peek(recipe)
        numbers[pair.name] = view.get(recipe.attribute("frame"))
        drawn.append((pair.name, pair.colour, found.ages, found.frame))
        sentence = _subtraction(found.first, found.second, found.difference, pair.labels)
        sentences.append(say.about(pair.name, sentence) if view[VERSUS] == "years" else sentence)
        view.get(recipe)
    title = (
        say.text("Ages behind the difference in life expectancy at age {age}", age=age)
        if age
        else say.text("Ages behind the difference in life expectancy at birth")
    )
    if view[VERSUS] != "years":
        title = say.joined([title, all_years(view)[view[TO_YEAR]]], ", ")
    data = pd.concat(numbers, names=["series"]).reset_index()
    return Chart(figures.contributions(drawn), data, title=title, sentences=[say.joined(sentences, "   ")])


def _years(view: View) -> list[int]:
    return [int(view[TO_YEAR]), *([int(view[FROM_YEAR])] if view[VERSUS] == "years" else [])]


def _options(view: View) -> list[Option[Any]]:
    own: dict[str, list[Option[Any]]] = {"years": [FROM_YEAR], "sexes": [], "populations": [COMPARE]}
    return [VERSUS, *own[view[VERSUS]], TO_YEAR, AT_AGE, *rules_from_age(view), *model_options(view, _years(view))]


def _ignores(view: View) -> dict[str, str]:
    sexes: dict[str, str] = {"sex": say.text("Women and men are being compared.")} if view[VERSUS] == "sexes" else {}
    return sexes | ({} if max(_years(view)) > last_year(view) else NO_MODEL)


ARRIAGA = Card(
    "arriaga",
    say.text("Ages behind the difference in life expectancy"),
    say.text(
        "Each bar is the part due to that group's death rate, by Arriaga's method. The bars add up to the difference."
    ),
    decomposition,
    span=6,
    height=320,
)
TAB = Tab("differences", say.text("Differences by age"), [ARRIAGA], _options, _ignores)
