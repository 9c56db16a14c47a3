"""The labels that run across a table: what the headings say of each column of values."""

import numpy as np

from mortality_core.data.arrays import Bools
from mortality_core.data.messages import Message, say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK, MEASURES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.layout.blocks import Block
from mortality_core.reading.layout.columns import Column
from mortality_core.reading.meaning.fields import ATTRIBUTES, Axis, field_of
from mortality_core.reading.vocabulary.age_labels import read_age
from mortality_core.reading.vocabulary.labels import Meaning, describe, settle_symbols
from mortality_core.reading.vocabulary.words import SYMBOL, TOTAL, fold, misspelt_sex, sex_of

Labels = dict[str, list[str]]  # by role, a label for each column; "" where its headings give none


def column_axis(block: Block, columns: list[Column], rows: Axis, ledger: Ledger) -> tuple[Axis, list[str | None]]:
    """The columns of values, labelled by their headings, and the measure that each one's heading names."""
    values = [column for column in columns if column.holds_values]
    meanings = [[describe(text) for text in reversed(column.headings) if text] for column in values]
    if sidelines := _sidelines(block, values, meanings):
        return column_axis(block, [column for column in columns if column.index not in sidelines], rows, ledger)
    meanings = _dates_as_ages(meanings)
    labels = {
        role: [next(filter(None, (getattr(each, name) for each in said)), "") for said in meanings]
        for role, name in ATTRIBUTES.items()
    }
    labels["further"] = [" ".join(each.rest for each in reversed(said) if each.rest) for said in meanings]
    for i, rest in enumerate(labels["further"]):  # so that it is asked about, and not taken for a place
        if not labels["sex"][i] and misspelt_sex(rest):
            labels["sex"][i], labels["further"][i] = rest, ""
    measures = _measures(values, meanings, labels)
    labels |= _sexes_and_ages(labels, meanings, rows)

    unnamed = ("other", None) if any(measures) and not rows.find("measure") else ("other",)
    kept = np.array([measure not in unnamed for measure in measures], dtype=bool)
    for role in ("age", "year"):
        lacking = kept & _lacks(labels[role], measures) & (rows.find(role) is None)
        if lost := [
            values[i].label
            for i in np.flatnonzero(lacking)
            if not TOTAL.fullmatch(fold(values[i].headings[-1] or values[i].name))
        ]:
            ledger.remark(topics.COLUMNS, _left_out(role, file=block.sheet.file, columns=say.listing(lost, 5)))
        kept &= ~lacking
    fields = [field_of(role, texts) for role, texts in labels.items()]
    axis = Axis(np.array([column.index for column in values], dtype=np.int64), fields).take(kept)
    axis = Axis(axis.positions, [each for each in axis.fields if any(each.labels)])
    return axis, [measures[i] for i in np.flatnonzero(kept)]


def _left_out(role: str, **places: str) -> Message:
    if role == "age":
        return say.note("columns-without-age", "{file}: left out for naming no age: {columns}.", **places)
    return say.note("columns-without-year", "{file}: left out for naming no year: {columns}.", **places)


def _dates_as_ages(meanings: list[list[Meaning]]) -> list[list[Meaning]]:
    """Among headings that are ages, a date such as 4 January is a group that a spreadsheet has changed."""
    if len({each.age for said in meanings for each in said if each.age and read_age(each.age)[0] >= 0}) < 3:
        return meanings
    return [
        [Meaning(age=said[0].time), *said[1:]]
        if said and said[0].time and read_age(said[0].time)[0] >= 0 and not any(each.age for each in said)
        else said
        for said in meanings
    ]


def _sidelines(block: Block, values: list[Column], meanings: list[list[Meaning]]) -> set[int]:
    """Percentages beside counts, and an actuary's commutation columns, are not what their headings seem to say."""
    shares = [
        "%" in "".join(column.headings) and all(each.measure in (None, "deaths", *AT_RISK) for each in said)
        for column, said in zip(values, meanings, strict=True)
    ]
    unused = {column.index for column, share in zip(values, shares, strict=True) if share and not all(shares)}
    symbols = {column.index: found[1] for column in values if (found := SYMBOL.search("".join(column.headings[-1:])))}
    if _has_commutation(block, {symbol: index for index, symbol in symbols.items()}):
        unused |= {index for index, symbol in symbols.items() if symbol in "DNMAa"}
    return unused - {column.index for column in values if column.given}


def _has_commutation(block: Block, index: dict[str, int]) -> bool:
    """Whether N(x) − N(x+1) = D(x), which holds for discounted survivors and never for populations and deaths."""
    rows = block.rows[block.has_figures][:6]
    if not {"D", "N"} <= index.keys() or len(rows) < 3:
        return False
    d, n = (block.sheet.numbers[block.sheet.codes[rows, index[symbol]]] for symbol in "DN")
    return bool(index.keys() & {"q", "l"}) and bool(np.allclose(-np.diff(n), d[:-1], rtol=1e-3))


def _lacks(labels: list[str], measures: list[str | None]) -> Bools:
    """Columns without a label that other columns of their measure have."""
    labelled = {measure for measure, label in zip(measures, labels, strict=True) if label}
    return np.array([not label and each in labelled for each, label in zip(measures, labels, strict=True)], dtype=bool)


def _sexes_and_ages(labels: Labels, meanings: list[list[Meaning]], rows: Axis) -> Labels:
    """ "Total" is both sexes beside sexes, all ages beside ages, and otherwise just a word for the values."""
    sexes, ages = labels["sex"], labels["age"]
    if not any((sex_of(label) or misspelt_sex(label)) in ("female", "male", "m") for label in sexes):
        sexes = [label if fold(label) != "total" and sex_of(label) == "total" else "" for label in sexes]
    elif not rows.find("sex"):
        sexes = [label or "total" for label in sexes]
    if rows.find("age") or (len(set(ages)) < 3 and not any(read_age(age)[1] > 0 for age in ages)):
        return {"sex": sexes, "age": [""] * len(ages)}
    groups = [next((each.age for each in said if each.age and read_age(each.age)[0] >= 0), "") for said in meanings]
    return {
        "sex": [_sex_beside_age(said, sex) for said, sex in zip(meanings, sexes, strict=True)],
        "age": [group or age for group, age in zip(groups, ages, strict=True)],
    }


def _sex_beside_age(said: list[Meaning], sex: str) -> str:
    """In a column of all ages, or of unknown age, the sex is the one written further up."""
    return next((each.sex for each in said if each.sex and each.sex != each.age), sex) if sex else sex


def _measures(values: list[Column], meanings: list[list[Meaning]], labels: Labels) -> list[str | None]:
    exact_first = (sorted(said, key=lambda each: not each.is_symbol) for said in meanings)
    found = [next(filter(None, (each.measure for each in said)), None) for said in exact_first]
    if not {"female", "male"} & {sex_of(label) for label in labels["sex"] if len(label) == 1}:
        for i, column in enumerate(values):  # with no F or H beside it, m is the rate
            if column.headings[-1:] == ("m",):
                found[i], labels["sex"][i] = "mx", next((each.sex for each in meanings[i][1:] if each.sex), "")
    found = settle_symbols(
        column.role if column.role in MEASURES else each for column, each in zip(values, found, strict=True)
    )
    # Beside a plain "deaths", a heading such as "deaths from cancer" is something else; so are rates of that kind.
    qualified = [bool(rest) and not column.given for column, rest in zip(values, labels["further"], strict=True)]
    plain = {measure for measure, other in zip(found, qualified, strict=True) if not other}
    plain |= {column.role for column in values if column.given}
    if "deaths" in plain and plain & set(AT_RISK):
        plain |= {"mx", "qx"}
    return [
        "other" if other and measure and measure in plain else measure
        for measure, other in zip(found, qualified, strict=True)
    ]
