"""A table of the Society of Actuaries as one column by attained age."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.files.loading import NoTableError
from mortality_core.reading.formats.soa_files import Part, Publication
from mortality_core.reading.formats.tables import AGE, SEX, YEAR, Cell, Rows, choose
from mortality_core.reading.vocabulary.labels import describe

_WIDTH = "Age width"  # not shown
_OF_DEATHS = re.compile(r"mortality|cso|life table|group life|^$", re.IGNORECASE)
_BLEND = re.compile(r"(?<!\d)\d\d? ?% ?(fe)?male|unisex|blend", re.IGNORECASE)
_RANGE_OF_AGES = re.compile(r"(minimum|maximum) age:? ?\d+\.?", re.IGNORECASE)


@dataclass(frozen=True)
class _Choice:
    """`values` are by age, or by age and calendar year."""

    label: str
    part: Part
    values: dict[tuple[int, ...], float]
    is_select: bool = False


def soa_rows(whole: Publication, file: str, ledger: Ledger) -> Rows:
    if not _OF_DEATHS.search(whole.content):
        raise NoTableError(
            say.error(
                "soa-not-mortality",
                "{file} is a table of the kind {kind!r}, not of death rates. Give a table of mortality.",
                file=file,
                kind=whole.content,
            )
        )
    choices = _choices(_joined(whole.parts))
    if not choices:
        raise NoTableError(
            say.error("soa-not-by-age", "{file} holds no yearly death rates by age. Give a table that does.", file=file)
        )
    note = say.note(
        "ultimate-rates-read", "{file} is a select-and-ultimate table. Its ultimate rates were read.", file=file
    )
    labels = {key: each.label for key, each in choices.items()}
    chosen = choices[choose(file, labels, ledger, "ultimate" if "ultimate" in choices else None, note)]
    by_year = len(next(iter(chosen.values))) > 1
    if by_year and re.search(r"generation|cohort|birth year|year of birth", whole.name, re.IGNORECASE):
        raise DataError(
            say.error("by-year-of-birth", "{source} is by year of birth. Give figures by calendar year.", source=file)
        )
    if re.search(r"\bANB\b|nearest birthday", f"{whole.name} {chosen.part.description}", re.IGNORECASE):
        text = say.note(
            "age-nearest-birthday",
            "{file} is by age nearest birthday. Its rate at age x was taken as that from exact age x to x + 1.",
            file=file,
        )
        ledger.remark(topics.AGES, text)
    return [*_titles(whole.name, chosen.part.description), [], *_rows(chosen, by_year=by_year)]


def _joined(parts: list[Part]) -> list[Part]:
    """An abridged table comes in pieces, one for each width of its age groups."""
    joined: list[Part] = []
    for part in parts:
        last = joined[-1] if joined else Part()
        alike = len({_RANGE_OF_AGES.sub("", each.description).strip(" .") for each in (last, part)}) == 1
        if alike and last.axes == part.axes and last.values and part.values and max(last.values) < min(part.values):
            joined[-1] = replace(last, values=last.values | part.values)
        else:
            joined.append(part)
    return joined


def _choices(parts: list[Part]) -> dict[str, _Choice]:
    """By what the hint `table` calls each: its number, or "ultimate", "duration 1" and "selected at 40"."""
    plain, select = {}, []
    for number, part in enumerate(parts, start=1):
        axes, ranks = [name.lower() for name in part.axes], {len(key) for key in part.values}
        if re.search(r"\b(monthly|quarter(ly)?)\b", part.description, re.IGNORECASE):
            continue
        label = say.text("table {number}: {description}", number=number, description=part.description[:200])
        if ranks == {1} and axes[:1] == ["age"]:
            plain[str(number)] = _Choice(label, part, part.values)
        elif ranks == {2} and sorted(axes) == ["age", "year"]:
            values = {key if axes[0] == "age" else key[::-1]: value for key, value in part.values.items()}
            if min(year for _, year in values) > 1500:  # not years since a claim
                plain[str(number)] = _Choice(label, part, values)
        elif ranks == {2} and len(axes) == 2 and axes[0] == "age" and axes[1].startswith("du"):
            select.append(part)
    keys = list(plain)
    is_pair = len(parts) == 2 == len(keys) + len(select) and (select or re.search(r"\b[Ss]elect", parts[0].description))
    if not is_pair or not keys:
        return plain | (_of_select(select[0], {}) if len(parts) == len(select) == 1 else {})
    ultimate = replace(plain.pop(keys[-1]), label=say.text("the ultimate rates"))
    return {"ultimate": ultimate} | plain | (_of_select(select[0], ultimate.values) if select else {})


def _of_select(part: Part, ultimate: dict[tuple[int, ...], float]) -> dict[str, _Choice]:
    """A row is for an age at selection, but in tables of q[x-t]+t for the age attained."""
    first = min(duration for _, duration in part.values)
    by_attained = bool(re.search(r"\[x ?[-–] ?t\]", part.description))
    durations: dict[int, dict[tuple[int, ...], float]] = {}
    lives: dict[int, dict[tuple[int, ...], float]] = {}
    for (age, duration), value in sorted(part.values.items()):
        since = duration - first
        selected = age - since * by_attained
        durations.setdefault(since + 1, {})[selected + since,] = value
        lives.setdefault(selected, {})[selected + since,] = value
    choices = {}
    for year, values in durations.items():
        label = say.text("the rates in year {number} after selection, by attained age", number=year)
        choices[f"duration {year}"] = _Choice(label, part, values, is_select=True)  # not shown
    for age, values in sorted(lives.items()):
        if (age,) in values:
            last = max(values)
            later = {key: value for key, value in ultimate.items() if key > last}
            label = say.text("the rates of a life selected at age {age}", age=age)
            choices[f"selected at {age}"] = _Choice(label, part, values | later, is_select=True)  # not shown
    return choices


def _titles(name: str, description: str) -> list[list[Cell]]:
    sex = "both sexes" if _BLEND.search(name) else describe(name).sex or describe(description).sex  # not shown
    return [[title] for title in (name, sex and f"{SEX}: {sex}") if title]


def _rows(chosen: _Choice, *, by_year: bool) -> list[list[Cell]]:
    keys = sorted(chosen.values)
    values = [chosen.values[key] / 10 ** min(abs(chosen.part.scaling), 9) for key in keys]
    are_survivors = not by_year and values[0] >= 1 > values[-1] / values[0] and values == sorted(values, reverse=True)
    # Rates at 17, 22, 27 are for one year of age each. Those at 15, 20, 25 are for the five years from there.
    ages = sorted({key[0] for key in keys})
    is_spot = any(b - a > 1 and (b % 5 or chosen.is_select) for a, b in pairwise(ages)) and not are_survivors
    rows: list[list[Cell]] = [[AGE, *[YEAR] * by_year, *[_WIDTH] * is_spot, "lx" if are_survivors else "qx"]]
    for key, value in zip(keys, values, strict=True):
        rows.append([*key, *[1] * is_spot, value])
    return rows
