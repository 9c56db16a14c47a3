"""Finding the table of a family that has a given value."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.families.family import (
    OPEN_AGE,
    Families,
    Family,
    find_family,
    life_expectancy,
    range_notes,
    shared_ages,
)

MEASURES = {
    "e0": say.text("life expectancy at birth"),
    "1q0": say.text("infant mortality, 1q0"),
    "5q0": say.text("under-five mortality, 5q0"),
    "45q15": say.text("adult mortality, 45q15"),
    "mx": say.text("death rate m"),
    "qx": say.text("probability of dying q"),
}
_SPANS = {"1q0": (0, 1), "5q0": (0, 5), "45q15": (15, 60)}
# Each round narrows the bracket 64-fold, and a straight line through the last is right to about 1e-9.
_ROUNDS, _POINTS = 2, 65


@dataclass(frozen=True)
class Measure:
    """One kind of value that a table on `ages` has. `age` is the first age of the group, for mx and qx."""

    name: str
    ages: AgeGrid
    age: int | None = None

    def __post_init__(self) -> None:
        if self.name not in MEASURES:
            raise DataError(
                say.error(
                    "unknown-family-measure",
                    "A family cannot be matched to {name!r}. Use one of: {choices}.",
                    name=self.name,
                    choices=", ".join(MEASURES),
                )
            )
        if (self.age is None) == (self.name in ("mx", "qx")):
            raise DataError(
                say.error(
                    "measure-age-mismatch",
                    "Give the first age of a group with mx or qx, and no age with any other measure.",
                )
            )
        if self.age is not None and self.ages.index(self.age) == len(self.ages) - 1 and self.name == "qx":
            raise DataError(
                say.error(
                    "q-of-open-group",
                    "q is 1 in the open group {group}. Match its m, or another group.",
                    group=self.ages.labels[-1],
                )
            )
        if not set(_SPANS.get(self.name, ())) <= set(self.ages.starts):
            low, high = _SPANS[self.name]
            raise DataError(
                say.advised(
                    say.error(
                        "measure-needs-breaks",
                        "{name} needs age groups that break at {low} and {high}.",
                        name=self.name,
                        low=low,
                        high=high,
                    ),
                    say.advice("Match another measure."),
                )
            )

    @property
    def title(self) -> Message:
        if self.age is None:
            return MEASURES[self.name]
        group = self.ages.labels[self.ages.index(self.age)]
        return (
            say.text("death rate m at age {group}", group=group)
            if self.name == "mx"
            else say.text("probability of dying q at age {group}", group=group)
        )

    def of(self, mx: Floats, sex: str, qx: Floats | None = None) -> Floats:
        """Its value for rates with age on the last axis. Pass `qx` where the probabilities are known as well."""
        if self.name == "e0":
            return life_expectancy(mx, self.ages, sex)
        if self.name == "mx":
            return mx[..., self.ages.index(self.age or 0)]
        qx = qx_from_mx(mx, self.ages, sex) if qx is None else qx
        if self.age is not None:
            return qx[..., self.ages.index(self.age)]
        low, high = map(self.ages.index, _SPANS[self.name])
        return np.asarray(1 - np.prod(1 - qx[..., low:high], axis=-1))


@dataclass(frozen=True, eq=False)
class ModelLifeTable:
    """One table of a family. `level` is e10 (Coale-Demeny), the first component's weight (UN), or a lookup's e0."""

    family: str
    sex: str
    level: float
    e0: float
    ages: AgeGrid
    mx: Floats
    notes: tuple[Message, ...] = ()

    @property
    def rates(self) -> "pd.Series[float]":
        """Central rates m by first age."""
        return pd.Series(self.mx, index=pd.Index(self.ages.starts, name="age"), name=self.family)

    def value(self, measure: str, *, age: int | None = None) -> float:
        """Any of the values that a table can be matched to."""
        return float(Measure(measure, self.ages, age).of(self.mx, self.sex))

    def to_table(self) -> Table:
        """The rates as a table of one period, the year 0, for `life_table` and `indicators`."""
        return Table.build(self.ages, Periods((0,)), self.sex, mx=self.mx[:, None], population=self.family)


@on_one_thread
def model_life_table(
    family: str,
    *,
    sex: str,
    value: float,
    measure: str = "e0",
    age: int | None = None,
    families: Families | None = None,
) -> ModelLifeTable:
    """The table of a family in which a measure has this value, on the groups 0, 1–4, 5–9 ... 100+.

    The measure is "e0" in years, a probability ("1q0", "5q0", "45q15"), or the "mx" or "qx" of the group that starts
    at `age`. The classic families are carried past their last published group by Kannisto's law.

    >>> table = model_life_table("West", sex="female", value=60)
    >>> round(table.value("1q0"), 3)
    0.072
    """
    found = find_family(family, sex, families)
    table = match(found, Measure(measure, shared_ages(AgeGrid.abridged(OPEN_AGE), [found]), age), value)
    return replace(table, notes=(*table.notes, *range_notes([(found, table.e0)])))


def match(family: Family, measure: Measure, value: float) -> ModelLifeTable:
    """The family's table on the measure's ages in which the measure has this value."""

    def read(levels: Floats) -> Floats:
        return measure.of(family.rates(levels, measure.ages), family.sex)

    levels, values = family.levels, read(family.levels)
    if not values.min() * (1 - 1e-9) <= value <= values.max() * (1 + 1e-9):
        raise DataError(
            say.advised(
                say.error(
                    "family-out-of-reach",
                    "The {family} family cannot reach {value:.5g} as its {measure}: it runs from {low:.5g} to "
                    "{high:.5g}.",
                    family=family.name,
                    value=value,
                    measure=measure.title,
                    low=values.min(),
                    high=values.max(),
                ),
                say.advice("Check the value and its unit, or match another one."),
            )
        )
    value = float(np.clip(value, values.min(), values.max()))
    brackets = _brackets(values, value)
    notes = []
    if brackets[-1] - brackets[0] > 1:
        notes.append(
            say.advised(
                say.note(
                    "several-levels-match",
                    "Several levels of the {family} family have this {measure}. The one with the highest mortality is "
                    "used.",
                    family=family.name,
                    measure=measure.title,
                ),
                say.advice("A younger group would settle it."),
            )
        )
    at = brackets[0]
    for _ in range(_ROUNDS):
        levels = np.linspace(levels[at], levels[at + 1], _POINTS)
        values = read(levels)
        at = _brackets(values, float(np.clip(value, values.min(), values.max())))[0]
    rise = values[at + 1] - values[at]
    level = levels[at] + (levels[at + 1] - levels[at]) * ((value - values[at]) / rise if rise else 0)
    mx = family.rates(np.array([level]), measure.ages)[0]
    e0 = float(life_expectancy(mx, measure.ages, family.sex))
    return ModelLifeTable(family.name, family.sex, float(level), e0, measure.ages, frozen(mx), tuple(notes))


def _brackets(values: Floats, value: float) -> list[int]:
    """The positions i at which the value lies from values[i] to values[i + 1]."""
    side = np.sign(values - value)
    return [int(i) for i in np.flatnonzero(side[:-1] * side[1:] <= 0)]
