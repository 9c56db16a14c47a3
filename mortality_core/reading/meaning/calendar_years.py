"""Tables that may not be by calendar year: those by year of birth, and those by week."""

import re

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.faults import marking
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.layout.titles import Titles
from mortality_core.reading.vocabulary.words import WEEK, fold, spaced

_KINDS = {
    "calendar": say.text("calendar years, in which people died or were counted"),
    "birth": say.text("years of birth"),
}
# Statistics Sweden's "Mean population (by year of birth) by age and year" says how age is reckoned.
_BY_YEAR_TOO = re.compile(r"(,|\b(and|y|e)) (year|ano)\b(?! (of|de) )")
_MORTALITY_DATABASE = re.compile(r"\(cohort \dx\d")


def check_calendar(block: Block, titles: Titles, columns: list[Column], ledger: Ledger) -> None:
    sheet = block.sheet
    if titles.of_cohorts and _is_by_birth(titles.of_cohorts, sheet.file, ledger):
        text = say.error(
            "by-year-of-birth",
            "{source} is by year of birth. Give the period file, which is by calendar year.",
            source=sheet.source,
        )
        raise DataError(text)
    if column := weeks_in(block, columns):
        text = say.error(
            "by-week",
            "{source} is by week, and life tables need whole years. Give yearly figures; or, if the file holds "
            "only deaths and for whole years, set the column {column} to be added up over.",
            source=sheet.source,
            column=column.label,
        )
        ledger.object(topics.YEARS, marking(text, [sheet.cell(None, column.index)]))


def weeks_in(block: Block, columns: list[Column]) -> Column | None:
    """The column that divides the years into weeks, unless the user has given it a role."""
    weeks = (each for each in columns if each.role == "further" and WEEK.fullmatch(fold(spaced(each.name))))
    return next((each for each in weeks if len(block.sheet.distinct(block.rows, each.index)[1]) > 2), None)


def _is_by_birth(title: str, file: str, ledger: Ledger) -> bool:
    words = fold(title)
    question = say.note(
        "which-year-kind",
        "The title “{title}” suggests that {file} is by year of birth. What are its years?",
        title=title,
        file=file,
    )
    default = "birth" if _MORTALITY_DATABASE.search(words) else "calendar" if _BY_YEAR_TOO.search(words) else None
    note = say.note(
        "assumed-calendar-years",
        "The title of {file} speaks of years of birth. Its years were taken to be calendar years.",
        file=file,
    )
    note_if = note if default == "calendar" else None
    answer = ledger.settle(
        "year_kind", question, _KINDS, default=default, keys=(file,), note=note_if, suggested="birth"
    )
    return bool(answer == "birth")
