"""The role of each column of a table, from its heading and from what it holds."""

import re
from dataclasses import replace
from itertools import compress, islice, pairwise

import numpy as np

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.reading.cells.sheets import Codes, letter
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.faults import marking
from mortality_core.reading.decisions.hints import not_a_choice
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.column import Column as Column
from mortality_core.reading.layout.conventions import by_convention
from mortality_core.reading.layout.headers import headings_of
from mortality_core.reading.vocabulary.age_labels import ALL_AGES, BARE, REST, age_between, figures_in, read_age
from mortality_core.reading.vocabulary.asking import IGNORE, age_question, typed_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.numerals import Form, read_number
from mortality_core.reading.vocabulary.time_labels import YEAR, read_time
from mortality_core.reading.vocabulary.words import (
    CODE,
    NO_AGES,
    TOTAL,
    fold,
    heading_role,
    measure_of,
    misspelt_sex,
    sex_of,
    spaced,
)

_YEAR_WORDS = ("year", "ano", "annee", "jahr", "anno")
_SAMPLE = 200  # distinct labels examined in a column


def columns_of(block: Block, ledger: Ledger) -> list[Column]:
    """Every column that holds something."""
    sheet, rows = block.sheet, block.rows[block.has_figures]
    own, inherited = headings_of(block)
    differs = [len(set(row[1:]) - {""}) > 1 for row in zip(*inherited, strict=True)]
    varying = [list(compress(texts, differs)) for texts in inherited]
    columns: list[Column] = []
    aliases: dict[int, list[str]] = {}
    for index in range(sheet.codes.shape[1]):
        tally = np.bincount(sheet.forms[sheet.codes[rows, index]], minlength=len(Form))
        if tally[Form.EMPTY] == len(rows):
            continue
        is_numeric = bool(tally[Form.PLAIN :].sum() >= tally[Form.TEXT])
        role = _role(block, index, own[index], inherited[index], is_numeric=is_numeric)
        spanning = " ".join(filter(None, varying[index]))
        name = (spanning if role == "value" else "") or next(filter(None, own[index][::-1]), "")
        label = name
        if not name or any(name == column.name for column in columns):
            label = lettered(index, name)
            name = f"{name} (column {letter(index)})" if name else f"column {letter(index)}"  # not shown
        columns.append(Column(index, name, label, inherited[index], role, is_numeric))
        aliases[index] = [text for text in (spanning, *inherited[index][::-1]) if text]
    columns = by_convention(block, _as_given(block, columns, aliases, ledger), ledger)
    return _settle_unknown(block, _mend_headings(block, columns, ledger), ledger)


def _as_given(block: Block, columns: list[Column], aliases: dict[int, list[str]], ledger: Ledger) -> list[Column]:
    """A hint names one column by its name or letter, or else all that have a heading among theirs."""
    file, names, chosen = block.sheet.file, {column.name for column in columns}, []
    sexes = [column for column in columns if column.role == "sex"]
    for column in columns:
        others = [text for text in aliases[column.index] if text not in names]
        others += [f"{text} (column {letter(column.index)})" for text in aliases[column.index]]  # not shown
        hinted = ledger.hints.get("columns", {})
        keys = [key for text in others for key in (f"{file}: {text}", text) if key in hinted]
        given = ledger.given("columns", f"{file}: {column.name}", column.name, letter(column.index), *keys)
        if given:
            column = replace(column, role=given, given=True)
        elif sexes == [column] and _is_unread_sex(block, column, ledger):
            column = replace(column, role="further")
        chosen.append(column)
    return chosen


def _is_unread_sex(block: Block, column: Column, ledger: Ledger) -> bool:
    """Where no label is known as a sex and nobody can be asked, the labels name populations: a guess may swap them."""
    file = block.sheet.file
    unread = [
        label for label in _labels(block, column.index) if read_number(label)[0] not in (Form.EMPTY, Form.MISSING)
    ]
    if any(sex_of(label) or ledger.given("sex_labels", f"{file}: {label}", label) for label in unread):
        return False
    if not ledger.reads_on:
        return False
    if unread:
        text = say.warning(
            "sexes-as-populations",
            "The labels {labels} in {file} are not known as sexes, so they were taken to name populations.",
            labels=say.listing(unread, 5),
            file=file,
        )
        ledger.remark(topics.SEXES, text)
    return bool(unread)


def _mend_headings(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    """In a run of ages across, ask about a heading that is no age and stands where one is lacking."""
    said = [describe(each.headings[-1] if each.headings else "") for each in columns]
    ages = [each.age if each.age and read_age(each.age)[0] >= 0 else None for each in said]
    if len(set(ages)) < 5 or any(column.role == "age" for column in columns):
        return columns
    mended, file = list(columns), block.sheet.file
    for i, column in enumerate(columns):
        if column.role != "number" or not (heading := column.headings[-1]) or TOTAL.fullmatch(fold(heading)):
            continue
        before, after = [None, *ages][i], [*ages, None][i + 1]
        gap = age_between(before, after)
        is_inside = after and (before or (read_age(after)[0] <= 5 and not said[i + 1].measure))
        if (gap and (is_inside or figures_in(heading)[0])) or ledger.given("age_labels", f"{file}: {heading}", heading):
            question = marking(age_question(heading, file), [block.sheet.cell(block.header_rows[-1], column.index)])
            keys = (f"{file}: {heading}", heading)
            answer = ledger.settle("age_labels", question, {}, keys=keys, suggested=gap, unasked=IGNORE)
            if typed_age(answer, question, keys[0]) != IGNORE:
                mended[i] = replace(column, role="value", headings=(*column.headings[:-1], answer))
            else:
                mended[i] = replace(column, role="ignore")
    return mended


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
    meanings = [describe(text) for text in inherited if text]
    if announced == "value":
        return "value" if any(each.measure for each in meanings) else "plain_value"
    if CODE.search(fold(spaced(heading))) and not describe(heading).says_something:
        return "further"
    if any(each.says_something and fold(each.sex or "") != "total" for each in meanings):
        return "value"
    return "value" if any(map(misspelt_sex, inherited)) else "number"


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
    if (
        announced == "year"
        and shares["age"] > shares["year"]
        and re.fullmatch(r"years|anos|annees|jahre|anni", fold(heading))
    ):
        return "age"
    if announced in ("age", "year", "sex"):
        is_worded = fold(heading) in _YEAR_WORDS and all(re.search(YEAR, label) for label in labels)
        return announced if announced != "year" or shares["year"] or is_numeric or is_worded else "further"
    best = max(shares, key=lambda role: shares[role])
    only_totals = all(age == ALL_AGES for age in ages)
    only_letters = all(len(label) == 1 for label in labels) and not (len(labels) == shares["sex"] > 1)
    if shares[best] > 0.4 * len(labels) and not only_totals and not only_letters:
        return best
    meaning = describe(heading)
    if only_letters:  # flags, under the heading of the figures beside them
        return "further"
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


def _settle_unknown(block: Block, columns: list[Column], ledger: Ledger) -> list[Column]:
    """Columns of numbers under no known heading are years, ages, the values, or codes."""
    roles = {column.index: column.role for column in columns}
    across = [describe(text) for column in columns if column.role == "value" for text in column.headings if text]
    has_year = "year" in roles.values() or any(each.time for each in across)
    has_age = "age" in roles.values() or len({each.age for each in across}) > 3
    first_value = min((i for i, role in roles.items() if role == "value"), default=max(roles))
    for column in columns:
        if column.role == "number" and NO_AGES.fullmatch(fold(column.name)) and (has_age or not ledger.reads_on):
            roles[column.index] = "further"
        elif column.role == "number" and column.index < first_value and fold(column.name) != "total":
            role = _by_content(block, column.index, None, "", is_numeric=True)
            if role == "year" and not has_year:
                roles[column.index] = role
            elif role == "age" and not has_age and _runs_like_ages(block, column):
                roles[column.index], has_age = role, True
    if not has_age:  # labels in another language, such as "5-9 år"; what they mean is asked later
        worded = (each for each in columns if each.role == "further" and _are_worded_ages(block, each))
        roles |= {each.index: "age" for each in islice(worded, 1)}
    values = [column for column in columns if column.holds_values]
    if values and all(not each.given and measure_of(each.name) == "other" for each in values):  # val, upper, lower
        roles |= {index: "value" for index, role in roles.items() if role == "plain_value"}
    if not values:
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


def _are_worded_ages(block: Block, column: Column) -> bool:
    """Whether the figures in a column's texts start at 0 or make groups, and run on as ages do."""
    labels = [] if column.is_numeric else _labels(block, column.index)
    spans = sorted({read_age(figures) for label in labels if (figures := figures_in(label)[0])})
    if len(spans) < max(4, 0.7 * len(labels)) or (spans[0][0] and all(end == BARE for _, end in spans)):
        return False
    return bool(np.mean([end in (BARE, start) for (_, end), (start, _) in pairwise(spans)]) > 0.7)


def _runs_like_ages(block: Block, column: Column) -> bool:
    """Not the numbers 1, 2, 3 of the rows, which may be anything."""
    ages = sorted(read_age(label)[0] for label in _labels(block, column.index))
    is_row_number = np.diff(ages).max(initial=1) == 1 and ages[0] <= 1 and not any(column.headings)
    return len(ages) > 2 and not (is_row_number and (ages[0] == 1 or len(ages) > (111 if block.header_rows else 126)))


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
            text = _rivals_differ(role, source=block.sheet.source, first=letter(best.index), second=letter(rival.index))
            raise DataError(marking(text, [block.sheet.cell(None, each.index) for each in (best, rival)]))
        if not _go_together(codes[:, 0], codes[:, 1]) and not best.given:
            others = "sum" if role == "year" else "further"
    if others == "sum":
        question = say.note(
            "which-year-column",
            "{file} has more than one column of years. Which is the year meant? Counts are added over the other.",
            file=file,
        )
        choices = {column.name: _year_label(block, column) for column in sorted(rivals, key=lambda each: each.index)}
        chosen = ledger.settle("year_column", question, choices, keys=(file,), suggested=next(iter(choices)))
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
