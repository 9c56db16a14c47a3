"""Headings that mean something only together: actuaries' qx and qy, select tables, and two censuses."""

import re
from dataclasses import replace

from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import not_a_choice
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.column import Column
from mortality_core.reading.vocabulary.words import fold, measure_of, spaced

_LIFE = re.compile(r"(n?[qlmdeQLTp])[ _]?\(?([xy])\)?((?:[ _.]\(?\d{4}\)?)?)")
_SELECT = re.compile(r"q[ _({]*(\[x\]|x)(?: ?\+ ?(\d\d?))?[)}]?")
_CENSUS = re.compile(r"(\D+?) ?([12])")
_DATE_PARTS = {  # not shown
    "year": "year|date|ano|anio|fecha|data|annee|jahr|anno",
    "month": "month|mes|mois|monat|mese",
    "day": "day|dia|jour|tag|giorno",
}


def by_convention(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    if not block.header_rows:
        return columns
    return _two_censuses(_select_table(block, _men_and_women(block, columns, ledger), ledger))


def date_part(column: Column) -> str | None:
    """year, month or day, for a heading such as "month2"."""
    match = _CENSUS.fullmatch(fold(spaced(column.name)))
    return next((part for part, words in _DATE_PARTS.items() if match and re.fullmatch(words, match[1])), None)


def _men_and_women(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    """Actuaries write x for a man's age and y for a woman's."""
    found = {each.index: match for each in columns if (match := _LIFE.fullmatch(each.headings[-1]))}
    women = [
        each
        for each in columns
        if each.index in found and re.fullmatch(r"n?[ql]y", "".join(found[each.index].groups()[:2]))
    ]
    if not women or any(each.role == "sex" for each in columns) or any(each.given for each in women):
        return columns
    text = say.note(
        "x-and-y-as-sexes",
        "{file}: as actuaries write them, the columns in x were taken to be men's and those in y women's.",
        file=block.sheet.file,
    )
    ledger.remark(topics.SEXES, text)

    def sexed(column: Column) -> Column:
        if column.headings[-1] == "y" and not column.given:
            return replace(column, role="age", name="x" if column.name == "y" else column.name, headings=("x",))
        if not (match := found.get(column.index)):
            return column
        headings = (*column.headings[:-1], "male" if match[2] == "x" else "female", f"{match[1]}x{match[3]}")
        return replace(column, role=column.role if column.given else "value", headings=headings)

    return [sexed(column) for column in columns]


def _select_table(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    """In the row of age x, q[x]+1 and qx+2 are for people one and two years older. Only one column can be read."""
    found = {each: match for each in columns if (match := _SELECT.fullmatch(each.headings[-1]))}
    if not any(match[2] for match in found.values()) or any(each.given for each in found):
        return columns
    file, choices = block.sheet.file, {each.name: each.label for each in found}
    question = say.note(
        "which-select-column",
        "{file} is a select table, with a column for each year since selection. Which is to be read? "
        "The last is usually the ultimate one, which holds for everyone else.",
        file=file,
    )
    names = list(choices)
    default = names[0] if len(names) == 1 else None
    name = ledger.settle("select_column", question, choices, default=default, keys=(file,), suggested=names[-1])
    if name not in choices:
        raise not_a_choice("select_column", name, choices)
    chosen = next(each for each in found if each.name == name)
    years = int(found[chosen][2] or 0)
    shifts = {
        shift: say.plural("{count} year above the row's age", "{count} years above the row's age", shift)
        for shift in [years]
    } | {0: say.text("the row's own age")}
    question = say.note("which-age-shift", "To which age does a figure under {column} belong?", column=chosen.label)
    shift = ledger.settle("age_shift", question, shifts, default=None if years else 0, keys=(file,), suggested=years)
    read = replace(chosen, role="value", headings=(*chosen.headings[:-1], "qx"), shift=shift)
    unused = {each for each in columns if each in found or each.holds_values}
    return [
        read if each == chosen else replace(each, role="ignore", given=True) if each in unused else each
        for each in columns
    ]


def _two_censuses(columns: list[Column]) -> list[Column]:
    """Each row has two counts, their dates, and the deaths between them: pop1, pop2, year1, year2, deaths."""
    parts: dict[tuple[str, int], Column] = {}
    for column in columns:
        if (match := _CENSUS.fullmatch(fold(spaced(column.name)))) and not column.given:
            is_count = measure_of(match[1]) == "population_count"
            parts["count" if is_count else date_part(column) or "", int(match[2])] = column
    if not {("count", 1), ("count", 2), ("year", 1), ("year", 2)} <= parts.keys():
        return columns
    changed = {
        column: replace(
            column,
            role="population_count" if part == "count" else "year" if (part, census) == ("year", 1) else "ignore",
            headings=("",) if part == "count" else column.headings,
            census=census,
        )
        for (part, census), column in parts.items()
        if part
    }
    return [changed.get(column, column) for column in columns]
