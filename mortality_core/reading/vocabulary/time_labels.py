"""Labels of years, periods and dates."""

import calendar
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from mortality_core.data.messages import say
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.vocabulary.words import fold

_MONTH_NAMES = "jan/ene feb/fev mar apr/abr may/mai jun jul aug/ago sep/set oct/out nov dec/dic/dez"  # not shown
MONTHS = {name: i + 1 for i, names in enumerate(_MONTH_NAMES.split()) for name in names.split("/")}
YEAR = r"(?:1[6-9]\d\d|2[0-2]\d\d)"
PERIOD = re.compile(rf"(?<![\d.,])({YEAR})(?: ?(?:-|/|a|to|al|_|\.| ) ?({YEAR})|[-/](\d\d))?(?!\d|[.,]\d)")
INSTANT = 1e-6  # of a year: sets the counts just before and after a change of territory apart

_DAY_MONTH = re.compile(r"(\d\d?)[-/.](\d\d?)[-/.](\d{4})|(\d\d)(\d\d)(\d{4})")


class Time(NamedTuple):
    """`last` is the last year that a period's label names. `moment` is the share of the year gone at a date."""

    year: int
    last: int
    moment: float = math.nan


def read_time(label: str) -> Time | None:
    """A year, a period or a date. Where day and month could be either way round, the day is taken to be first.

    >>> read_time("1950-1955")[:2], read_time("Y2019 (p)")[:2], read_time("1973.5"), read_time("1 de enero de 2020")
    ((1950, 1955), (2019, 2019), Time(year=1973, last=1973, moment=0.5), Time(year=2020, last=2020, moment=0.0))
    """
    text = fold(label[:60])
    if match := re.fullmatch(rf"({YEAR})([-+])", text):  # the Human Mortality Database's changes of territory
        return Time(int(match[1]), int(match[1]), float(f"{match[2]}{INSTANT}"))
    if match := re.fullmatch(rf"({YEAR})[.,](\d{{1,3}}|\d{{5,}})", text):
        return Time(int(match[1]), int(match[1]), float(f"0.{match[2]}") or math.nan)
    if not text.isdigit() and (day := read_date(text) or read_date(text, day_first=False)):
        return Time(day.year, day.year, moment_of(day))
    text = re.sub(r"^([12])[., ](\d{3})$", r"\1\2", text)
    text = re.sub(
        r"^(years?|yr|ano|periodo?|mid|censo|census|[xya])[ :_-]*| ?([(\[].*[)\]]|\*+|[pre]| \d/?)$", "", text
    )
    return period_in(match) if (match := PERIOD.fullmatch(text)) else None


def period_in(match: re.Match[str]) -> Time | None:
    first = int(match[1])
    last = int(match[2]) if match[2] else first + (int(match[3]) - first) % 100 if match[3] else first
    if "/" in match[0] and last == first + 1:  # 2019/20 is twelve months
        last = first
    return Time(first, last) if first <= last <= first + (100 if match[2] else 30) else None


def read_date(label: str, *, day_first: bool = True) -> date | None:
    """A date with a four-digit year, or a spreadsheet's count of days.

    >>> read_date("15 oct 1985"), read_date("02/03/2001", day_first=False)
    (datetime.date(1985, 10, 15), datetime.date(2001, 2, 3))
    """
    text = re.sub(r"[ t]\d\d?:\d\d.*$", "", fold(label[:60]))
    text = text.zfill(8) if re.fullmatch(r"\d{7}", text) else text
    readings = []
    if match := re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d{4})(\d\d)(\d\d)", text):
        readings.append([int(part) for part in match.groups() if part])
    if match := _DAY_MONTH.fullmatch(text):
        first, second, year = (int(part) for part in match.groups() if part)
        readings.append([year, second, first] if day_first else [year, first, second])
    if match := re.fullmatch(
        r"(?:(\d\d?)\w{0,2}[ /-]*(?:de |of )?([a-z]{3,})|([a-z]{3,})\.? (\d\d?))\W*(?:de )?(\d{4})", text
    ):
        readings.append([int(match[5]), MONTHS.get((match[2] or match[3])[:3], 0), int(match[1] or match[4])])
    if re.fullmatch(r"\d{5}", text):
        return date(1899, 12, 30) + timedelta(int(text))
    for year, month, day in readings:
        if 1600 <= year < 2300:
            with suppress(ValueError):
                return date(year, month, day)
    return None


def read_dates(labels: Sequence[str], file: str, ledger: Ledger) -> list[date | None]:
    """Dates read together. The order of day and month is the one that suits more of them; in a tie, the user's."""
    day_first = [read_date(label) for label in labels]
    month_first = [
        day if not _DAY_MONTH.match(label.zfill(8)) else read_date(label, day_first=False)
        for label, day in zip(labels, day_first, strict=True)
    ]
    if day_first == month_first:
        return day_first
    lead = month_first.count(None) - day_first.count(None)
    default = None if not lead else "day-first" if lead > 0 else "month-first"
    question = say.note("which-date-order", "In the dates of {file}, does the day or the month come first?", file=file)
    choices = {"day-first": say.text("the day (31/12/2000)"), "month-first": say.text("the month (12/31/2000)")}
    order = ledger.settle("date_order", question, choices, default=default, keys=(file,))
    return day_first if order == "day-first" else month_first


def moment_of(day: date) -> float:
    """The share of its year that has gone by a date. 31 December is the end, and 30 June or 1 July the middle."""
    usual = {(12, 31): 1.0, (6, 30): 0.5, (7, 1): 0.5}
    return usual.get((day.month, day.day), (day - date(day.year, 1, 1)).days / (365 + calendar.isleap(day.year)))
