"""The choices that settle how files are read and prepared: keywords of `read`, flags of `convert`, page controls."""

import math
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from typing import Any

from mortality_core.data.errors import DataError

MEASURES = {
    "deaths": "deaths",
    "exposure": "exposure in person-years",
    "population_count": "population count",
    "initial_exposure": "initial exposure",
    "mx": "death rate m",
    "qx": "probability of dying q",
    "lx": "survivors l",
    "log_mx": "natural log of m",
    "log10_mx": "base-10 log of m",
    "ax": "time lived by those who die a",
    "ex": "life expectancy e",
    "exposure_adjustment": "adjustment to exposure",
}
AT_RISK = ("exposure", "population_count", "initial_exposure")
ROLES = {
    "age": "age",
    "year": "year or period",
    "sex": "sex",
    "population": "population name",
    **MEASURES,
    "value": "values",
    "measure": "measure name",
    "age_width": "width of the age group",
    "year_width": "width of the period",
    "last_year": "last year of the period",
    "birth_date": "date of birth",
    "death_date": "date of death",
    "sum": "add up over it",
    "ignore": "not used",
}
SEX_CHOICES = {"female": "women", "male": "men", "total": "both sexes"}
ENCODINGS = {
    "utf-8": "UTF-8",
    "cp1252": "Windows-1252 (Latin-1)",
    "mac-roman": "Mac Roman",
    "cp850": "DOS 850",
    "cp1250": "Windows-1250",
    "cp1251": "Windows-1251",
    "utf-16-le": "UTF-16, little-endian",
    "utf-16-be": "UTF-16, big-endian",
}


@dataclass(frozen=True)
class Hint:
    """`kind` is the type of one value. `keyed` says what the keys are where a dict may give several values."""

    help: str
    kind: type = str
    choices: tuple[str, ...] = ()
    limits: tuple[float, float] = (-math.inf, math.inf)
    keyed: str = ""
    many: bool = False


_YEARS = (1500, 2300)
READING = {
    "population": Hint("read only this population; a large file is streamed"),
    "name": Hint("the name of a file's population, where it holds one", keyed="file"),
    "sheets": Hint("read only these sheets", many=True),
    "encoding": Hint("the encoding of a text file", choices=tuple(ENCODINGS), keyed="file"),
    "delimiter": Hint("what separates columns", choices=("comma", "semicolon", "tab", "bar", "spaces"), keyed="file"),
    "decimal": Hint("the decimal mark", choices=("point", "comma"), keyed="file"),
    "columns": Hint("a column's role", choices=tuple(ROLES), keyed="heading"),
    "year_column": Hint("which of several columns holds the year", keyed="file"),
    "sex": Hint("the sex, where no row or column gives it", choices=tuple(SEX_CHOICES), keyed="file"),
    "sex_labels": Hint("what a label of sex means", choices=(*SEX_CHOICES, "ignore"), keyed="label"),
    "year": Hint("the year, where no row or column gives it", int, limits=_YEARS, keyed="file"),
    "measure": Hint("what the values are", choices=(*MEASURES, "ignore"), keyed="file or label"),
    "per": Hint("rates are per this many people", float, limits=(1, 1e6), keyed="measure"),
    "unit": Hint("counts are in this unit: 1000 for thousands", float, limits=(1, 1e6), keyed="measure"),
    "last_age": Hint("whether the last age takes in all older ones", choices=("open", "closed"), keyed="file"),
    "missing_deaths": Hint("what empty cells of deaths mean", choices=("unknown", "zero")),
    "date_order": Hint("how to read 01/02/2003", choices=("day-first", "month-first"), keyed="file"),
}
PREPARING = {
    "population_date": Hint("when populations were counted", choices=("mid-year", "1-january", "31-december")),
    "period_population": Hint("what the population of a period of several years is", choices=("mean", "person-years")),
    "census_dates": Hint("the censuses' dates, such as 1985-10-15", date, many=True),
    "interpolation": Hint("how to fill the years between censuses", choices=("linear", "geometric", "none")),
    "extrapolate": Hint("carry populations beyond the first and last census", bool),
    "unknown_ages": Hint("what to do with deaths of unknown age", choices=("spread", "drop")),
    "completeness": Hint("the share of deaths that are registered", float, limits=(0.05, 1.5), keyed="sex"),
    "years": Hint("keep the periods that start from the first to the second year", int, limits=_YEARS, many=True),
    "open_age": Hint("pool all ages from this one up", int, limits=(1, 130)),
    "age_groups": Hint("regroup ages: abridged, five-year, ten-year, or first ages such as 0,1,5,15"),
    "period_width": Hint("regroup years into periods of this many", int, limits=(1, 50)),
    "projected_from": Hint("the first year whose figures are projections", int, limits=_YEARS),
}
HINTS = READING | PREPARING
AFTER_READING = {*PREPARING, "missing_deaths"}  # those that act on the values as read, and so on a file of totals too


def checked(hints: dict[str, Any]) -> dict[str, Any]:
    """The hints that are set, with numbers as numbers. One that cannot be used raises a DataError."""
    result: dict[str, Any] = {}
    for name, value in hints.items():
        if name not in HINTS:
            near = get_close_matches(name, HINTS, 3) or list(HINTS)
            raise DataError(f"There is no hint {name!r}. Use one of: {', '.join(near)}.")
        hint = HINTS[name]
        if value is None:
            continue
        if name == "age_groups" and isinstance(value, list | tuple):
            value = ",".join(map(str, value))
        if isinstance(value, dict) and hint.keyed:
            result[name] = {str(key): _value(name, hint, item) for key, item in value.items()}
        elif hint.keyed in ("heading", "label"):
            raise DataError(f"{name} is {value!r}. Give it by {hint.keyed}: {{{hint.keyed}: {hint.choices[0]!r}}}.")
        elif hint.many:
            result[name] = [
                _value(name, hint, item) for item in (value if isinstance(value, list | tuple) else [value])
            ]
        else:
            result[name] = _value(name, hint, value)
    if len(result.get("years", "ab")) != 2:
        raise DataError(f"years is {hints['years']!r}. Give the first and the last year.")
    return result


def _value(name: str, hint: Hint, value: Any) -> Any:
    if hint.choices and value not in hint.choices:
        raise DataError(f"{name} is {value!r}. Use one of: {', '.join(hint.choices)}.")
    if hint.kind is bool and not isinstance(value, bool):
        raise DataError(f"{name} is {value!r}. Give True or False.")
    if hint.kind is date:
        try:
            return date.fromisoformat(str(value))
        except ValueError:
            raise DataError(f"{name} holds {value!r}. Write dates as year-month-day: 1985-10-15.") from None
    if hint.kind in (int, float):
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        low, high = hint.limits
        if not low <= number <= high or (hint.kind is int and number % 1):
            whole = "whole " if hint.kind is int else ""
            raise DataError(f"{name} is {value!r}. Give a {whole}number from {low:g} to {high:.10g}.")
        return hint.kind(number)
    return hint.kind(value)
