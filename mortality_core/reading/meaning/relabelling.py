"""Labels of ages and years that cannot be taken as they stand: unknown words, midpoints, or none at all."""

import re
from dataclasses import replace

import numpy as np

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.pointing.references import continued, typed_list
from mortality_core.reading.meaning.blank_years import with_blank_years
from mortality_core.reading.meaning.fields import Axis, Field, field_of
from mortality_core.reading.vocabulary.age_labels import UNREADABLE, age_between, figures_in, read_age
from mortality_core.reading.vocabulary.asking import (
    IGNORE,
    age_question,
    asked_again,
    typed_age,
    typed_year,
    year_question,
)
from mortality_core.reading.vocabulary.time_labels import YEAR, read_time
from mortality_core.reading.vocabulary.words import TOTAL, UNKNOWN, fold, heading_role

_MOST_QUESTIONS = 50
_WEEKS = 53
_GRIDS = {"single": "0, 1, 2, ...", "abridged": "0, 1, 5, 10, ...", "five-year": "0, 5, 10, ..."}
NUMBERS = {
    "first": say.text("ages, each the first of its group"),
    "middle": say.text("the middle of each age group"),
    "last": say.text("the last age of each group"),
    "abridged": say.text("numbers for the groups 0, 1–4, 5–9 and so on"),
    "five-year": say.text("numbers for the groups 0–4, 5–9 and so on"),
    "none": say.text("no ages, but weeks, column numbers or the like"),
}


def relabelled(block: Block, axis: Axis, ledger: Ledger) -> Axis:
    """The rows or columns with the ages and years that the user's answers give, less those to be left out."""
    for role, read in (("age", _age_answers), ("year", _year_answers)):
        if (labels := axis.find(role)) and (answers := read(block, axis, labels, ledger)):
            if ignored := [repr(label) for label, answer in answers.items() if answer == IGNORE]:
                text = say.note(
                    "labels-left-out",
                    "{file}: the figures labelled {labels} were left out.",
                    file=block.sheet.file,
                    labels=say.listing(ignored, 5),
                )
                ledger.remark(topics.AGES if role == "age" else topics.YEARS, text)
            texts = [answers.get(label, label) for label in labels.labels]
            kept = np.array([text != IGNORE for text in texts])[labels.codes]
            axis = _with(axis, labels, texts).take(kept)
    return _by_numbers(block, with_blank_years(block, axis, ledger), ledger)


def with_typed_ages(block: Block, rows: Axis, ledger: Ledger, *, is_matrix: bool) -> Axis:
    """Rows without ages get those that are typed. They are asked for where the table `is_matrix` of figures alone."""
    sheet, count = block.sheet, len(rows.positions)
    keys = (sheet.key, sheet.file)
    if not is_matrix and not ledger.given("row_ages", *keys):
        return rows
    text = say.plural(
        "{source} has no column of ages. Type the age of its {count} row, such as 85+.",
        "{source} has no column of ages. Type the first age of each of its {count} rows, such as 0, 1, 5, 10, ...",
        count,
        source=sheet.source,
    )
    question = say.note("which-ages", text)
    suggested = _GRIDS["single" if count > 24 else "five-year" if count in (17, 21) else "abridged"]
    if (answer := ledger.offer(("no-ages",), "row_ages", question, {}, keys=keys, suggested=suggested)) is None:
        return rows
    try:
        labels = continued(typed_list(_GRIDS.get(answer, answer)), count)
    except DataError:
        labels = []
    if len(labels) != count or any(read_age(label)[0] == UNREADABLE for label in labels):
        raise asked_again("row_ages", keys[0], question, answer)
    return Axis(rows.positions, [*rows.fields, field_of("age", labels)])


def _with(axis: Axis, labels: Field, texts: list[str]) -> Axis:
    fields = [replace(each, labels=texts) if each is labels else each for each in axis.fields]
    return Axis(axis.positions, fields)


def _first(block: Block, axis: Axis, labels: Field, code: int) -> tuple[str, str | None, str | None]:
    """Where a label first stands, and the labels before and after it."""
    at = int(np.argmax(labels.codes == code))
    earlier, later = labels.codes[:at][-1:], labels.codes[at:][labels.codes[at:] != code][:1]
    before, after = (next((labels.labels[each] for each in near), None) for near in (earlier, later))
    where = block.sheet.where(int(axis.positions[at]), labels.column.index) if labels.column else block.sheet.source
    return where, before, after


def _age_answers(block: Block, axis: Axis, labels: Field, ledger: Ledger) -> dict[str, str]:
    """An answer that takes a label by its figures does the same for all labels with the same words."""
    file, answers = block.sheet.file, {}
    unread = {label for label in labels.labels if read_age(label)[0] == UNREADABLE}
    hinted = ledger.hints.get("age_labels", {})
    given = [label for label in labels.labels if label in hinted or f"{file}: {label}" in hinted]
    named = ((figures_in(key.rpartition(": ")[2]), answer) for key, answer in hinted.items())
    units = {words for (figures, words), answer in named if words and figures == answer}
    for label in sorted(unread - set(given)):
        figures, words = figures_in(label)
        if figures and words in units:
            answers[label] = figures
    asked = [label for label in labels.labels if label in unread and label not in answers and label not in given]
    for label in given + asked[:_MOST_QUESTIONS]:
        where, before, after = _first(block, axis, labels, labels.labels.index(label))
        question, keys = age_question(label, where), (f"{file}: {label}", label)
        before, after = (answers.get(each or "", each) for each in (before, after))
        suggested = _likely_age(label, before, after)
        if answer := ledger.offer(("not-an-age",), "age_labels", question, {}, keys=keys, suggested=suggested):
            answers[label] = typed_age(answer, question, keys[0])
    return answers


def _likely_age(label: str, before: str | None, after: str | None) -> str:
    """The group that its neighbours leave free, or else what its figures say."""
    figures = figures_in(label)[0]
    if before and after and read_age(before)[0] >= read_age(after)[0] >= 0:  # one list of ages ends, and another starts
        return age_between(None, after) or _likely_age(label, before, None)
    gap = age_between(before, after)
    if after is None:
        return (gap if gap and figures and read_age(gap)[0] == read_age(figures)[0] else figures) or IGNORE
    return gap or figures or IGNORE


def _year_answers(block: Block, axis: Axis, labels: Field, ledger: Ledger) -> dict[str, str]:
    file, answers, hinted = block.sheet.file, {}, ledger.hints.get("year_labels", {})
    doubtful = [
        label
        for label in labels.labels
        if label in hinted
        or f"{file}: {label}" in hinted
        or (label and not (read_time(label) or TOTAL.fullmatch(fold(label)) or UNKNOWN.search(fold(label))))
    ]
    # An answer that takes a label by its figures does the same for all labels with the same words.
    named = ((key.rpartition(": ")[2], answer) for key, answer in hinted.items())
    forms = {re.sub(r"\d", "0", label) for label, answer in named if _year_in(label) == answer}
    for i, label in enumerate(doubtful):
        keys = (f"{file}: {label}", label)
        if re.sub(r"\d", "0", label) in forms and not ledger.given("year_labels", *keys) and _year_in(label):
            answers[label] = _year_in(label)
        elif i < _MOST_QUESTIONS + len(answers):
            where, before, after = _first(block, axis, labels, labels.labels.index(label))
            question = year_question(label, where)
            suggested = _year_in(label) or (before if before == after and read_time(before or "") else IGNORE)
            if answer := ledger.offer(("not-a-year",), "year_labels", question, {}, keys=keys, suggested=suggested):
                answers[label] = typed_year(answer, question, keys[0])
    return answers


def _year_in(label: str) -> str:
    """The year or the period among a label's words. Two digits alone are a year from 1940 to 2039."""
    if re.fullmatch(r"'?\d\d", label):
        return str(1940 + (int(label[-2:]) - 40) % 100)
    return "-".join(re.findall(rf"(?<!\d){YEAR}(?!\d)", label)[:2])


def _by_numbers(block: Block, axis: Axis, ledger: Ledger) -> Axis:
    """Plain numbers are first ages, unless they run as midpoints do, or count from 1 under no word for age."""
    labels, file = axis.find("age"), block.sheet.file
    plain = [each for each in labels.labels if re.fullmatch(r"\d{1,3}([.,][05]0*)?", each)] if labels else []
    if labels is None or len(plain) < max(2, len(labels.labels) - 2):
        return axis
    value = {label: float(label.replace(",", ".")) for label in plain}
    numbers = sorted(set(value.values()))
    is_named = (labels.column and labels.column.given) or any(
        heading_role(cell) == "age" for row in block.header for cell in row
    )
    counts_up = numbers[0] == 1 and numbers[-1] <= 1.2 * len(numbers) and not is_named
    suggested = None
    share_of_middles = max(np.mean([each % 5 in (2, 2.5) for each in numbers]), np.mean(np.mod(numbers, 1) == 0.5))
    if len(numbers) > 5 and share_of_middles > 0.75:
        suggested = "middle"
    elif counts_up and len(numbers) > 2 and (len(numbers) <= _WEEKS or not labels.column):
        suggested = "none" if len(numbers) <= _WEEKS else "first"
    if not suggested and not ledger.given("age_numbers", file):
        return axis
    unasked = "middle" if suggested == "middle" else "first"
    some = say.listing((f"{number:g}" for number in numbers), 4)
    question = say.note("which-age-numbers", "What are the numbers {numbers} in {file}?", numbers=some, file=file)
    answer = ledger.settle("age_numbers", question, NUMBERS, keys=(file,), suggested=suggested, unasked=unasked)
    if answer == "none":
        return Axis(axis.positions, [replace(each, role="further") if each is labels else each for each in axis.fields])
    firsts = {number: f"{age:g}" for number, age in zip(numbers, _first_ages(numbers, answer), strict=True)}
    if answer == "middle" and numbers[-1] % 5 == 0:  # an open group has no middle
        firsts[numbers[-1]] += "+"
    return _with(axis, labels, [firsts[value[each]] if each in value else each for each in labels.labels])


def _first_ages(numbers: list[float], kind: str) -> list[float]:
    """The first age of the group that each number stands for.

    >>> _first_ages([0.5, 3, 7.5, 12.5, 15], "middle")
    [0, 1, 5, 10, 15]
    >>> _first_ages([0, 4, 9], "last"), _first_ages([1, 2, 3], "abridged")
    ([0, 1, 5], [0, 1, 5])
    """
    step = float(np.median(np.diff(numbers))) if len(numbers) > 1 else 1
    if kind == "middle":
        if step == 1:
            return [int(each) for each in numbers]
        return [1 if i and each < 5 else int(each // 5 * 5) for i, each in enumerate(numbers)]
    if kind == "last":
        return [max(int(numbers[0] - step + 1), 0), *(int(each) + 1 for each in numbers[:-1])]
    places = [int(each - min(numbers[0], 1)) for each in numbers]
    if kind == "abridged":
        return [max(place if place < 2 else 0, 5 * (place - 1)) for place in places]
    return [5 * place for place in places] if kind == "five-year" else numbers
