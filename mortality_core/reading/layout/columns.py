"""The role of each column of a table, from its heading and from what it holds."""

import re
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.sheets import Codes, letter
from mortality_core.reading.decisions.hints import MEASURES, not_a_choice
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.headers import headings_of
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, REST, read_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.numerals import Form
from mortality_core.reading.vocabulary.time_labels import read_time
from mortality_core.reading.vocabulary.words import CODE, fold, heading_role, measure_of, sex_of, spaced

_SAMPLE = 200  # distinct labels examined in a column


@dataclass(frozen=True)
class Column:
    """`role` is one of hints.ROLES, or "further": a column that names populations if it turns out to tell rows apart.

    Hints call it `name`, and messages `label`. `headings` has a text for each header row. `given` says that the user
    chose the role.
    """

    index: int
    name: str
    label: str
    headings: tuple[str, ...]
    role: str
    is_numeric: bool
    given: bool = False

    @property
    def holds_values(self) -> bool:
        return self.role == "value" or self.role in MEASURES

    @property
    def is_code(self) -> bool:
        return bool(CODE.search(fold(spaced(self.name))))


def columns_of(block: Block, ledger: Ledger) -> list[Column]:
    """Every column that holds something."""
    sheet, rows = block.sheet, block.rows[block.has_figures]
    own, inherited = headings_of(block)
    differs = [len(set(row[1:]) - {""}) > 1 for row in zip(*inherited, strict=True)]
    varying = [list(compress(texts, differs)) for texts in inherited]
    columns: list[Column] = []
    for index in range(sheet.codes.shape[1]):
        tally = np.bincount(sheet.forms[sheet.codes[rows, index]], minlength=len(Form))
        if tally[Form.EMPTY] == len(rows):
            continue
        is_numeric = bool(tally[Form.PLAIN :].sum() >= tally[Form.TEXT])
        role = _role(block, index, own[index], inherited[index], is_numeric=is_numeric)
        name = " ".join(filter(None, varying[index] if role == "value" else ())) or next(
            filter(None, own[index][::-1]), ""
        )
        label = name
        if not name or any(name == column.name for column in columns):
            label = lettered(index, name)
            name = f"{name} (column {letter(index)})" if name else f"column {letter(index)}"  # not shown
        given = ledger.given("columns", f"{sheet.file}: {name}", name, letter(index))
        columns.append(Column(index, name, label, inherited[index], given or role, is_numeric, given is not None))
    return _settle_unknown(block, columns)


def lettered(index: int, heading: str = "") -> Message:
    """The label of a column that has no heading, or shares it with another."""
    if heading:
        return say.text("{heading} (column {letter})", heading=heading, letter=letter(index))
    return say.text("column {letter}", letter=letter(index))


def one_for_each_key(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    """The columns, with no two left in the role of age, sex, year or measure."""
    for role in ("age", "sex", "year", "measure"):
        columns = _keep_one(block, columns, role, ledger)
    return columns


def _role(block: Block, index: int, own: tuple[str, ...], inherited: tuple[str, ...], *, is_numeric: bool) -> str:
    written = [text for text in reversed(own) if text]
    heading = next((text for text in written if not re.fullmatch(r"\([^x]*\)", text)), "")  # not a unit: (years)
    said = describe(heading)
    announced = (
        None
        if said.time or said.sex or (said.age and not re.fullmatch(r"year ?[12]", fold(heading)))
        else heading_role(heading)
    )
    if announced in ("year", "last_year") and said.age and not any(map(read_time, _labels(block, index))):
        return "value"  # "Year 1" among ages
    if announced in ("last_year", "birth_date", "death_date", "age_width", "year_width"):
        return _counts_or_width(block, index) if fold(heading) == "n" else announced
    if announced == "kind":
        return "further"
    if announced in ("note", "last_age"):
        return "ignore"
    if not is_numeric or announced in ("age", "year", "sex"):
        return _by_content(block, index, announced, heading, is_numeric=is_numeric)
    if announced in ("place", "cohort") and not measure_of(heading):
        is_name = announced == "place" and not CODE.search(fold(spaced(heading)))
        return "population" if is_name and not describe(heading).rest.istitle() else "further"
    if announced == "value":
        return "plain_value"
    meanings = [describe(text) for text in inherited if text]
    if CODE.search(fold(spaced(heading))) and not describe(heading).says_something:
        return "further"
    if any(each.says_something and fold(each.sex or "") != "total" for each in meanings):
        return "value"
    return "number"


def _by_content(block: Block, index: int, announced: str | None, heading: str, *, is_numeric: bool) -> str:
    labels = [label for label in _labels(block, index) if label]
    ages = [read_age(label)[0] for label in labels]
    shares = {
        "sex": sum(sex_of(label) not in (None, "unknown") for label in labels),
        "year": sum(read_time(label) is not None for label in labels),
        "age": sum(age >= 0 or age == REST for age in ages),
        "measure": sum(measure_of(label) is not None for label in labels),
    }
    if announced == "place" and not shares["sex"] > 1:
        return "further" if CODE.search(fold(spaced(heading))) else "population"
    if announced == "year" and shares["age"] > shares["year"] and re.fullmatch(r"years|anos", fold(heading)):
        return "age"
    if announced in ("age", "year", "sex"):
        return announced if announced != "year" or shares["year"] or is_numeric else "further"
    best = max(shares, key=lambda role: shares[role])
    only_totals = all(age == ALL_AGES for age in ages)
    only_letters = all(len(label) == 1 for label in labels) and not (len(labels) == shares["sex"] > 1)
    if shares[best] > 0.4 * len(labels) and not only_totals and not only_letters:
        return best
    meaning = describe(heading)
    if (announced == "value" and "freq" not in fold(heading)) or (
        meaning.measure not in (None, "population_count", "other") and not meaning.rest
    ):
        return "value"  # so that its text is reported as no number
    return "further"


def _counts_or_width(block: Block, index: int) -> str:
    """A column headed n holds the widths of a life table, or counts."""
    values = block.sheet.numbers[block.sheet.codes[block.rows[block.has_figures], index]]
    return "age_width" if np.isin(values, (1, 4, 5, 10)).mean() > 0.7 else "plain_value"


def _labels(block: Block, index: int) -> list[str]:
    codes = np.unique(block.sheet.codes[block.rows[block.has_figures], index])
    return [block.sheet.text(code) for code in codes[:: len(codes) // _SAMPLE + 1].tolist()]


def _settle_unknown(block: Block, columns: list[Column]) -> list[Column]:
    """Columns of numbers under no known heading are years, ages, the values, or codes."""
    roles = {column.index: column.role for column in columns}
    across = [describe(text) for column in columns if column.role == "value" for text in column.headings if text]
    has_year = "year" in roles.values() or any(each.time for each in across)
    has_age = "age" in roles.values() or len({each.age for each in across}) > 3
    first_value = min((i for i, role in roles.items() if role == "value"), default=max(roles))
    for column in columns:
        if column.role == "number" and column.index < first_value and fold(column.name) != "total":
            role = _by_content(block, column.index, None, "", is_numeric=True)
            if role == "year" and not has_year:
                roles[column.index] = role
            elif role == "age" and not has_age and _runs_like_ages(block, column):
                roles[column.index], has_age = role, True
    if not any(column.holds_values for column in columns):
        last_key = max((i for i, role in roles.items() if role in ("age", "year", "sex", "measure")), default=-1)
        unknown = [i for i, role in roles.items() if role == "number"]
        plain = [i for i, role in roles.items() if role == "plain_value"]
        plain = [each.index for each in columns if each.index in plain and "numeric" in fold(each.name)] or plain
        roles |= dict.fromkeys(plain or [i for i in unknown if i > last_key] or unknown, "value")
    else:  # "Total" beside "Male" and "Female" is both sexes
        roles |= {each.index: "value" for each in columns if each.role == "number" and fold(each.name) == "total"}
    if len({each.age or each.time for each in across}) > 3:  # so that a misspelt age or year among them is reported
        strays = (each for each in columns if roles[each.index] == "number" and each.index > first_value)
        roles |= {each.index: "value" for each in strays if re.search(r"\d", each.name)}
    rest = {"number": "further", "plain_value": "ignore"}
    return [replace(column, role=rest.get(roles[column.index], roles[column.index])) for column in columns]


def _runs_like_ages(block: Block, column: Column) -> bool:
    """Not the numbers 1, 2, 3 of the rows, which may be anything."""
    ages = sorted(read_age(label)[0] for label in _labels(block, column.index))
    is_row_number = np.diff(ages).max(initial=1) == 1 and ages[0] <= 1 and not any(column.headings)
    return len(ages) > 2 and not (is_row_number and (ages[0] == 1 or len(ages) > 111))


def _keep_one(block: Block, columns: list[Column], role: str, ledger: Ledger) -> list[Column]:
    """Of several columns in one role, keep the plainest. Two different years need the user's choice."""
    rivals = [column for column in columns if column.role == role]
    if named := [each for each in rivals if each.given or heading_role(each.name) == role]:
        columns = [replace(each, role="further") if each in rivals and each not in named else each for each in columns]
        rivals = named
    if len(rivals) < 2:
        return columns
    rows, file = block.rows[block.has_figures], block.sheet.file
    rivals.sort(key=lambda column: (not column.given, column.is_code, column.is_numeric and role != "sex"))
    best, others = rivals[0], "ignore" if role != "measure" else "further"
    for rival in rivals[1:]:
        codes = block.sheet.codes[rows][:, [best.index, rival.index]]
        codes = codes[codes.all(axis=1)]
        if rival.headings[-1:] == best.headings[-1:] and any(rival.headings) and (codes[:, 0] != codes[:, 1]).any():
            raise DataError(
                _rivals_differ(role, source=block.sheet.source, first=letter(best.index), second=letter(rival.index))
            )
        if not _go_together(codes[:, 0], codes[:, 1]) and not best.given:
            others = "sum" if role == "year" else "further"
    if others == "sum":
        question = say.note(
            "which-year-column",
            "{file} has more than one column of years. Which is the year meant? Counts are added over the other.",
            file=file,
        )
        choices = {column.name: _year_label(block, column) for column in sorted(rivals, key=lambda each: each.index)}
        chosen = ledger.settle("year_column", question, choices, keys=(file,))
        best = next((column for column in rivals if chosen in (column.name, letter(column.index))), rivals[0])
        if chosen not in (best.name, letter(best.index)):
            raise not_a_choice("year_column", chosen, choices)
    return [replace(column, role=others) if column in rivals and column != best else column for column in columns]


def _rivals_differ(role: str, **places: str) -> Message:
    findings = {
        "age": say.text("{source}: columns {first} and {second} both hold the age, and differ.", **places),
        "sex": say.text("{source}: columns {first} and {second} both hold the sex, and differ.", **places),
        "year": say.text("{source}: columns {first} and {second} both hold the year, and differ.", **places),
        "measure": say.text("{source}: columns {first} and {second} both hold the measure, and differ.", **places),
    }
    advice = say.text("Put tables that have different rows on separate sheets.")
    return say.error("key-columns-differ", say.joined([findings[role], advice]))


def _go_together(first: Codes, second: Codes) -> bool:
    """Whether the second column's label follows from the first's."""
    return len(np.unique(first.astype(np.int64) << 32 | second)) == len(np.unique(first))


def _year_label(block: Block, column: Column) -> Message:
    """A column of years as the user will know it. Where it has no heading, a title may list the keys in order."""
    years = [time.year for label in _labels(block, column.index) if (time := read_time(label))] or [0]
    name = column.label
    for title in block.titles if not any(column.headings) else ():
        listed = re.search(r"\b(?:por|by): (.*?)(?:\s+\w+:|$)", title, re.IGNORECASE)
        keys = re.split(r", | y | and | e ", listed[1]) if listed else []
        if column.index < len(keys) and heading_role(keys[column.index]) == "year":
            name = say.joined([keys[column.index].strip(), name], ", ")
    return say.text("{column} ({first} to {last})", column=name, first=min(years), last=max(years))
