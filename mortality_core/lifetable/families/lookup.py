"""Further families from a lookup file: the United Nations' extended tables, or a user's own."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from mortality_core.data.ages import AgeGrid, age_label
from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import either, sex_name
from mortality_core.lifetable.closure import EXTEND_FROM
from mortality_core.lifetable.families.family import Families, Family, classic_name, close, life_expectancy
from mortality_core.reading.files.loading import Source
from mortality_core.reading.rows import Rows, read_rows
from mortality_core.reading.vocabulary.words import fold, heading_role, measure_of, spaced

Span = tuple[int, int | None]  # a group's first age, and where it stops

_COLUMNS = ("family", "sex", "e0", "age", "mx")
_OWN_HEADINGS = {  # not shown
    "family": r"famil(y|ies|ias?)|type( mlt)?|pattern|model|modelo|patron|padrao",
    "e0": r"e ?\(?0\)?|level|nivel|life expectancy.*|(esperanza|esperanca|expectativa) de vida.*",
    "mx": r"n?mx ?[15]",
}
_E0_NOTED, _E0_REFUSED = 0.5, 3.0  # years between a table's stated e0 and that of its rates


def read_families(source: Source, **hints: object) -> Families:
    """Families from a file with the columns family, sex, e0, age and mx, and two or more levels of e0 for each.

    Between levels, log m is interpolated; nothing is extrapolated. A family that has the name of a classic one, such
    as CD_North, is called "New North". `hints` are those of `read` on how to open a file.
    """
    rows = read_rows(source, **hints)
    tables: dict[tuple[str, str], dict[float, dict[Span, float]]] = defaultdict(lambda: defaultdict(dict))
    at = _columns(rows)
    names, sexes, ages = rows.texts(at["family"]), rows.sexes(at["sex"]), rows.ages(at["age"])
    shown = {name: _shown_name(name) for name in set(names)}
    levels, rates = rows.numbers(at["e0"]).tolist(), rows.numbers(at["mx"]).tolist()
    for row, (name, sex, e0, age, mx) in enumerate(zip(names, sexes, levels, ages, rates, strict=True)):
        if not (name and sex and age and e0 > 0 and 0 < mx < np.inf):
            wrong = [not name, not sex, not e0 > 0, not age, True].index(True)
            raise DataError(
                say.error(
                    "lookup-bad-cell",
                    "{where}: the {column} is missing or unusable. "
                    "Give each row a family, a sex, an age, and an e0 and an mx above 0.",
                    where=rows.where(row, at[_COLUMNS[wrong]]),
                    column=_COLUMNS[wrong],
                )
            )
        table = tables[shown[name], sex][e0]
        if age in table:
            raise DataError(
                say.error(
                    "lookup-age-twice",
                    "{where}: {family}, {sex}, e0 {e0:g} has age {age} twice. Keep one.",
                    where=rows.where(row),
                    family=name,
                    sex=sex_name(sex),
                    e0=e0,
                    age=age_label(*age),
                )
            )
        table[age] = mx
    members = tuple(_family(rows.sheet.file, *key, levels) for key, levels in tables.items())
    notes = [note for member in members if (note := _check_levels(rows.sheet.file, member))]
    return Families(members, (*notes, *(say.verbatim(check.text) for check in rows.ledger.checks)))


def grid_of(groups: Iterable[Span], where: str) -> AgeGrid:
    """The grid of groups that must cover the ages from 0 without gap or overlap."""
    spans = sorted(groups, key=lambda span: (span[0], span[1] or np.inf))
    if spans[0][0] != 0:
        raise DataError(
            say.error(
                "ages-not-from-birth",
                "{where}: the ages start at {age}. Give every group from age 0.",
                where=where,
                age=spans[0][0],
            )
        )
    for span, following in pairwise(spans):
        if span[1] != following[0]:
            one, other = age_label(*span), age_label(*following)
            if span[1] and span[1] < following[0]:
                raise DataError(
                    say.error(
                        "ages-leave-gap",
                        "{where}: the groups {one} and {other} leave a gap. Give each age once.",
                        where=where,
                        one=one,
                        other=other,
                    )
                )
            raise DataError(
                say.error(
                    "ages-overlap",
                    "{where}: the groups {one} and {other} overlap. Give each age once.",
                    where=where,
                    one=one,
                    other=other,
                )
            )
    return AgeGrid(tuple(start for start, _ in spans), spans[-1][1])


def _columns(rows: Rows) -> dict[str, int]:
    found: dict[str, int] = {}
    for column, text in enumerate(rows.header):
        own = (name for name, pattern in _OWN_HEADINGS.items() if re.fullmatch(pattern, fold(spaced(text))))
        found.setdefault(next(own, None) or heading_role(text) or measure_of(text) or "", column)
    if missing := [name for name in _COLUMNS if name not in found]:
        raise DataError(
            say.error(
                "lookup-lacks-column",
                "{file} has no column {missing}. A lookup needs the columns {columns}.",
                file=rows.sheet.file,
                missing=either(missing),
                columns=", ".join(_COLUMNS),
            )
        )
    return found


def _shown_name(name: str) -> str:
    classic = classic_name(name)
    return say.text("New {family}", family=classic) if classic else " ".join(name.split())


def _family(file: str, name: str, sex: str, tables: dict[float, dict[Span, float]]) -> Family:
    where, levels = say.joined([file, name, sex_name(sex)], ", "), sorted(tables)
    if len(levels) < 2:
        raise DataError(
            say.error(
                "lookup-one-level",
                "{where}: there is one level only, e0 {e0:g}. Give two or more to interpolate between.",
                where=where,
                e0=levels[0],
            )
        )
    groups = {age for table in tables.values() for age in table}
    ages, spans = grid_of(groups, where), sorted(groups, key=lambda span: span[0])
    for level in levels:
        if absent := [span for span in spans if span not in tables[level]]:
            raise DataError(
                say.error(
                    "lookup-lacks-age",
                    "{where}: e0 {e0:g} lacks age {age}. Give every level the same ages.",
                    where=where,
                    e0=level,
                    age=age_label(*absent[0]),
                )
            )
    if (ages.end or ages.starts[-1]) < EXTEND_FROM:
        raise DataError(
            say.error(
                "lookup-ends-early",
                "{where}: the ages end at {group}. Give rates up to age {needed} or more.",
                where=where,
                group=ages.labels[-1],
                needed=EXTEND_FROM,
            )
        )
    mx: Floats = np.array([[tables[level][span] for span in spans] for level in levels])
    if not ages.is_open:
        mx, ages = close(mx, ages)
    return Family(name, sex, "lookup", ages, frozen(levels), frozen(np.log(mx)))


def _check_levels(file: str, family: Family) -> Message | None:
    """Rates per 1,000, or q in place of m, give a life expectancy far from the stated one."""
    e0 = life_expectancy(family.rates(family.levels, family.ages), family.ages, family.sex)
    gaps = np.abs(e0 - family.levels)
    worst = int(gaps.argmax())
    names = [family.name, sex_name(family.sex)]
    if not gaps[worst] <= _E0_REFUSED:
        raise DataError(
            say.error(
                "lookup-e0-far-off",
                "{where}: the rates for e0 {stated:g} give {e0:.1f} years. Check that e0 is in years, and mx is in "
                "deaths per person-year.",
                where=say.joined([file, *names], ", "),
                stated=family.levels[worst],
                e0=e0[worst],
            )
        )
    if gaps[worst] <= _E0_NOTED:
        return None
    return say.note(
        "lookup-e0-differs",
        "{where}: the rates for e0 {stated:g} give {e0:.1f} years. Matching goes by the rates.",
        where=say.joined(names, ", "),
        stated=family.levels[worst],
        e0=e0[worst],
    )
