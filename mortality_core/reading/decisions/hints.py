"""The choices that settle how files are read and prepared: keywords of `read`, flags of `convert`, page controls."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions.pointers import checked_block

MEASURES = {
    "deaths": say.text("deaths"),
    "exposure": say.text("exposure in person-years"),
    "population_count": say.text("population count"),
    "initial_exposure": say.text("initial exposure"),
    "mx": say.text("death rate m"),
    "qx": say.text("probability of dying q"),
    "lx": say.text("survivors l"),
    "log_mx": say.text("natural log of m"),
    "log10_mx": say.text("base-10 log of m"),
    "ax": say.text("time lived by those who die a"),
    "ex": say.text("life expectancy e"),
    "exposure_adjustment": say.text("adjustment to exposure"),
}
AT_RISK = ("exposure", "population_count", "initial_exposure")
ROLES = {
    "age": say.text("age"),
    "year": say.text("year or period"),
    "sex": say.text("sex"),
    "population": say.text("population name"),
    **MEASURES,
    "value": say.text("values"),
    "measure": say.text("measure name"),
    "age_width": say.text("width of the age group"),
    "year_width": say.text("width of the period"),
    "last_year": say.text("last year of the period"),
    "birth_date": say.text("date of birth"),
    "death_date": say.text("date of death"),
    "sum": say.text("add up over it"),
    "ignore": say.text("not used"),
}
SEX_CHOICES = {"female": say.text("women"), "male": say.text("men"), "total": say.text("both sexes")}
SECTIONS = SEX_CHOICES | {
    "population": say.text("a population of its own"),
    "ignore": say.text("nothing to use: leave it out"),
}
SEX_NAMES = {"female": say.text("female"), "male": say.text("male"), "total": say.text("total")}
ENCODINGS = {
    "utf-8": say.text("UTF-8"),
    "cp1252": say.text("Windows-1252 (Latin-1)"),
    "mac-roman": say.text("Mac Roman"),
    "cp850": say.text("DOS 850"),
    "cp1250": say.text("Windows-1250"),
    "cp1251": say.text("Windows-1251"),
    "utf-16-le": say.text("UTF-16, little-endian"),
    "utf-16-be": say.text("UTF-16, big-endian"),
}


@dataclass(frozen=True)
class Hint:
    """`kind` is the type of one value. `keyed` says what the keys are where a dict may give several values."""

    help: Message
    kind: type = str
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] = (-math.inf, math.inf)
    keyed: str = ""
    many: bool = False


_YEARS = (1500, 2300)
READING = {
    "population": Hint(say.text("read only this population; a large file is streamed")),
    "name": Hint(say.text("the name of a file's population, where it holds one"), keyed="file"),
    "sheets": Hint(say.text("read only these sheets"), many=True),
    "table": Hint(say.text("which table of an R file or an actuarial table to read"), keyed="file"),
    "encoding": Hint(say.text("the encoding of a text file"), choices=tuple(ENCODINGS), keyed="file"),
    "delimiter": Hint(
        say.text("what separates columns"), choices=("comma", "semicolon", "tab", "bar", "spaces"), keyed="file"
    ),
    "decimal": Hint(say.text("the decimal mark"), choices=("point", "comma"), keyed="file"),
    "columns": Hint(say.text("a column's role"), choices=tuple(ROLES), keyed="heading"),
    "blocks": Hint(
        say.text("point at figures and their labels: 'figures=B2:K20; age=column A; year=row 1; measure=deaths'"),
        dict,
        many=True,
    ),
    "sections": Hint(
        say.text("what a section, or one of several tables side by side, is"), choices=tuple(SECTIONS), keyed="label"
    ),
    "names": Hint(say.text("another name for a population; those of one name are joined"), keyed="label"),
    "row_ages": Hint(say.text("the ages of rows that have none: single, abridged, five-year, or a list"), keyed="file"),
    "age_labels": Hint(say.text("the age that a label stands for, such as 1-4, or ignore"), keyed="label"),
    "age_numbers": Hint(
        say.text("what the numbers given as ages are"),
        choices=("first", "middle", "last", "abridged", "five-year", "none"),
        keyed="file",
    ),
    "select_column": Hint(say.text("which column of a select table is read"), keyed="file"),
    "age_shift": Hint(say.text("the years to add to the ages of a select table"), int, limits=(0, 50), keyed="file"),
    "year_labels": Hint(say.text("the year or period that a label stands for, or ignore"), keyed="label"),
    "year_kind": Hint(say.text("whether years are of death or of birth"), choices=("calendar", "birth"), keyed="file"),
    "census_deaths": Hint(
        say.text("whether the deaths beside two censuses are all those between them, or a year's"),
        choices=("total", "yearly"),
        keyed="file",
    ),
    "year_column": Hint(say.text("which of several columns holds the year"), keyed="file"),
    "sex": Hint(say.text("the sex, where no row or column gives it"), choices=tuple(SEX_CHOICES), keyed="file"),
    "sex_labels": Hint(say.text("what a label of sex means"), choices=(*SEX_CHOICES, "ignore"), keyed="label"),
    "year": Hint(say.text("the year, where no row or column gives it"), int, limits=_YEARS, keyed="file"),
    "measure": Hint(say.text("what the values are"), choices=(*MEASURES, "ignore"), keyed="file/label"),
    "per": Hint(say.text("rates are per this many people"), float, limits=(1, 1e6), keyed="measure"),
    "unit": Hint(say.text("counts are in this unit: 1000 for thousands"), float, limits=(1, 1e6), keyed="measure"),
    "last_age": Hint(
        say.text("whether the last age takes in all older ones"), choices=("open", "closed"), keyed="file"
    ),
    "q_span": Hint(say.text("whether q is for its whole age group or for one year"), choices=("group", "one-year")),
    "exposure_in": Hint(say.text("what exposure is counted in"), choices=("years", "months")),
    "missing_deaths": Hint(say.text("what empty cells of deaths mean"), choices=("unknown", "zero")),
    "date_order": Hint(say.text("how to read 01/02/2003"), choices=("day-first", "month-first"), keyed="file"),
    "doubts": Hint(say.text("stop at a doubt and ask, or read on with a warning"), choices=("ask", "note")),
}
PREPARING = {
    "population_date": Hint(
        say.text("when populations were counted"), choices=("mid-year", "1-january", "31-december")
    ),
    "period_population": Hint(
        say.text("what the population of a period of several years is"), choices=("mean", "person-years")
    ),
    "census_dates": Hint(say.text("the censuses' dates, such as 1985-10-15"), date, many=True),
    "interpolation": Hint(say.text("how to fill the years between censuses"), choices=("linear", "geometric", "none")),
    "extrapolate": Hint(say.text("carry populations beyond the first and last census"), bool),
    "unknown_ages": Hint(say.text("what to do with deaths of unknown age"), choices=("spread", "drop")),
    "completeness": Hint(say.text("the share of deaths that are registered"), float, limits=(0.05, 1.5), keyed="sex"),
    "years": Hint(
        say.text("keep the periods that start from the first to the second year"), int, limits=_YEARS, many=True
    ),
    "open_age": Hint(say.text("pool all ages from this one up"), int, limits=(1, 130)),
    "age_groups": Hint(say.text("regroup ages: abridged, five-year, ten-year, or first ages such as 0,1,5,15")),
    "period_width": Hint(say.text("regroup years into periods of this many"), int, limits=(1, 50)),
    "projected_from": Hint(say.text("the first year whose figures are projections"), int, limits=_YEARS),
}
HINTS = READING | PREPARING
AFTER_READING = {*PREPARING, "missing_deaths"}  # those that act on the values as read, and so on a file of totals too


def checked(hints: dict[str, Any]) -> dict[str, Any]:
    """The hints that are set, with numbers as numbers. One that cannot be used raises a DataError."""
    result: dict[str, Any] = {}
    for name, value in hints.items():
        if name not in HINTS:
            near = get_close_matches(name, HINTS, 3) or list(HINTS)
            raise DataError(
                say.error(
                    "unknown-hint", "There is no hint {hint!r}. Use one of: {hints}.", hint=name, hints=", ".join(near)
                )
            )
        hint = HINTS[name]
        if value is None:
            continue
        if name == "age_groups" and isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if isinstance(value, dict) and hint.keyed:
            result[name] = {str(key): _value(name, hint, item) for key, item in value.items()}
        elif hint.keyed in ("heading", "label"):
            raise DataError(_needs_keys(name, hint, value))
        elif hint.many:
            result[name] = [
                _value(name, hint, item) for item in (value if isinstance(value, list | tuple) else [value])
            ]
        else:
            result[name] = _value(name, hint, value)
    if len(result.get("years", "ab")) != 2:
        raise DataError(
            say.error(
                "hint-not-a-span", "years is {value}. Give the first and the last year.", value=repr(hints["years"])
            )
        )
    return result


def _needs_keys(name: str, hint: Hint, value: Any) -> Message:
    example = hint.choices[0] if hint.choices else value
    values = {"hint": name, "value": repr(value), "example": f"{{{hint.keyed}: {example!r}}}"}
    if hint.keyed == "heading":
        return say.error("hint-needs-keys", "{hint} is {value}. Give it by heading: {example}.", **values)
    return say.error("hint-needs-keys", "{hint} is {value}. Give it by label: {example}.", **values)


def not_a_choice(name: str, value: Any, choices: Iterable[str]) -> DataError:
    values = {"hint": name, "value": repr(value), "choices": ", ".join(choices)}
    return DataError(say.error("hint-not-a-choice", "{hint} is {value}. Use one of: {choices}.", **values))


def _value(name: str, hint: Hint, value: Any) -> Any:
    given = {"hint": name, "value": repr(value)}
    if hint.kind is dict:
        return checked_block(value)
    if hint.choices and value not in hint.choices:
        raise not_a_choice(name, value, hint.choices)
    if hint.kind is bool and not isinstance(value, bool):
        raise DataError(say.error("hint-not-true-or-false", "{hint} is {value}. Give True or False.", **given))
    if hint.kind is date:
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            raise DataError(
                say.error(
                    "hint-not-a-date", "{hint} holds {value}. Write dates as year-month-day: 1985-10-15.", **given
                )
            ) from None
    if hint.kind in (int, float):
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        low, high = hint.limits
        if not low <= number <= high or (hint.kind is int and number % 1):
            if hint.kind is int:
                text = say.text(
                    "{hint} is {value}. Give a whole number from {low:g} to {high:.10g}.", low=low, high=high, **given
                )
            else:
                text = say.text(
                    "{hint} is {value}. Give a number from {low:g} to {high:.10g}.", low=low, high=high, **given
                )
            raise DataError(say.error("hint-out-of-range", text))
        return hint.kind(number)
    return hint.kind(value)
