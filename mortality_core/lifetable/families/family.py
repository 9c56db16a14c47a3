"""Families of model life tables: death rates by age as a function of one number, the level."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.conversion import mx_from_qx, qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.pooling import pool_rates
from mortality_core.lifetable.closure import extended, kannisto_rates, with_open_group
from mortality_core.lifetable.families.constants import COALE_DEMENY, UN_COMPONENT, UN_PATTERNS
from mortality_core.lifetable.summary import indicator_values

# In English, a name is also the key of the family, in the constants and for callers.
CLASSIC_FAMILIES = (
    say.text("West"),
    say.text("North"),
    say.text("East"),
    say.text("South"),
    say.text("Latin American"),
    say.text("Chilean"),
    say.text("South Asian"),
    say.text("Far Eastern"),
    say.text("General"),
)
OPEN_AGE = 100

# The e0 of the published tables; docs/excess-mortality.md says which limits are confirmed.
# Beyond it the formulas are extrapolated, down to _LOWEST_E0 and up to 85 or more.
_PUBLISHED = {  # not shown
    "Coale-Demeny": {"female": (20, 80), "male": (18, 77)},
    "United Nations": {"female": (35, 75), "male": (35, 75)},
}
_LOWEST_E0 = 15
_OTHER_NAMES = {
    "latinamerica": "latinamerican",
    "latin": "latinamerican",
    "chile": "chilean",
    "southasia": "southasian",
    "fareast": "fareastern",
    "fareastasian": "fareastern",
}


@dataclass(frozen=True, eq=False)
class Family:
    """One family for one sex. `levels` span what it can reach, from high mortality to low.

    The level is e10 for Coale-Demeny, the weight of the first component for the United Nations, and the stated e0
    for a lookup, whose `log_mx` has one row per level. `ages` always ends in an open group.
    """

    name: str
    sex: str
    system: Literal["Coale-Demeny", "United Nations", "lookup"]  # not shown
    ages: AgeGrid
    levels: Floats
    log_mx: Floats | None = None

    def rates(self, levels: Floats, ages: AgeGrid) -> Floats:
        """Central rates as level x age, on an open grid whose groups are unions of this family's."""
        if self.log_mx is not None:
            position = np.interp(levels, self.levels, np.arange(len(self.levels)))
            below = np.minimum(position.astype(int), len(self.levels) - 2)
            share = (position - below)[:, None]
            mx = np.exp((1 - share) * self.log_mx[below] + share * self.log_mx[below + 1])
        else:
            qx = (_coale_demeny if self.system == "Coale-Demeny" else _united_nations)(self.name, self.sex, levels)
            published = self.ages.part(0, qx.shape[1])
            mx, _ = close(mx_from_qx(qx, published, self.sex), published)
        return pool(mx, self.ages, ages, self.sex)

    def beyond_published(self, e0: float) -> bool:
        """Whether a table with this life expectancy lies outside those that the family was published with."""
        low, high = _PUBLISHED.get(self.system, {}).get(self.sex, (0, np.inf))
        return not low <= round(e0, 6) <= high


@dataclass(frozen=True, eq=False)
class Families:
    """Further families, from `read_families`."""

    members: tuple[Family, ...]
    notes: tuple[Message, ...] = ()


def family_names(families: Families | None = None, *, sex: str = "female") -> tuple[str, ...]:
    """The names of the nine classic families, and of any further ones that have this sex.

    >>> family_names()[:5]
    ('West', 'North', 'East', 'South', 'Latin American')
    """
    classic = CLASSIC_FAMILIES if sex in UN_COMPONENT else ()
    return (*classic, *(member.name for member in (families.members if families else ()) if member.sex == sex))


def all_families(sex: str, families: Families | None) -> list[Family]:
    """Every family that has this sex."""
    names = family_names(families, sex=sex)
    if not names:
        raise DataError(
            say.error(
                "families-need-one-sex",
                "Model life tables are made for women and for men, not for {sex!r}. Choose female or male.",
                sex=sex,
            )
        )
    return [find_family(name, sex, families) for name in names]


def find_family(name: str, sex: str, families: Families | None) -> Family:
    """A family by name, whatever its case and spacing."""
    names = family_names(families, sex=sex)
    by_key = {_key(each): each for each in names}
    found = names[names.index(name)] if name in names else by_key.get(_key(classic_name(name) or name))
    if found is None:
        if not names:
            raise DataError(
                say.error(
                    "unknown-family",
                    "There is no family {name!r} for the sex {sex!r}. Choose female or male.",
                    name=name,
                    sex=sex,
                )
            )
        raise DataError(
            say.error(
                "unknown-family",
                "There is no family {name!r} for the sex {sex!r}. Choose one of: {choices}.",
                name=name,
                sex=sex,
                choices=say.joined(names, ", "),
            )
        )
    further = {member.name: member for member in (families.members if families else ()) if member.sex == sex}
    return further.get(found) or _classic(found, sex)


def classic_name(name: str) -> str | None:
    """The classic family that a name such as "CD_North" or "Far East" stands for, if any."""
    key = re.sub(r"^(cd|un|coaledemeny)", "", _key(name))
    return {_key(each): each for each in CLASSIC_FAMILIES}.get(_OTHER_NAMES.get(key, key))


def range_notes(matched: Iterable[tuple[Family, float]]) -> list[Message]:
    """A warning for each system whose families, each given with its e0, are extrapolated."""
    beyond: dict[tuple[str, str], list[Message]] = {}
    for family, e0 in matched:
        if family.beyond_published(e0):
            beyond.setdefault((family.system, family.sex), []).append(
                say.text("{family} (e0 {e0:.1f})", family=family.name, e0=e0)
            )
    return [_range_note(say.joined(names, ", "), system, sex) for (system, sex), names in beyond.items()]


def _range_note(families: Message, system: str, sex: str) -> Message:
    low, high = _PUBLISHED[system][sex]
    name = system if system == "Coale-Demeny" else say.text("United Nations")
    if sex == "female":
        return say.note(
            "family-extrapolated",
            "{families}: extrapolated, as the {system} tables were built for a female e0 of {low} to {high}.",
            families=families,
            system=name,
            low=low,
            high=high,
        )
    return say.note(
        "family-extrapolated",
        "{families}: extrapolated, as the {system} tables were built for a male e0 of {low} to {high}.",
        families=families,
        system=name,
        low=low,
        high=high,
    )


def shared_ages(ages: AgeGrid, families: Iterable[Family]) -> AgeGrid:
    """The groups 0, 1–4, 5–9 ... 100+, pooled as far as is needed for `ages` and every family to fill them."""
    grids = [(0, *with_open_group(ages).starts), *(family.ages.starts for family in families)]
    return AgeGrid(tuple(sorted(set(AgeGrid.abridged(OPEN_AGE).starts).intersection(*grids))))


def close(mx: Floats, ages: AgeGrid) -> tuple[Floats, AgeGrid]:
    """Rates as table x age whose last group is closed, carried on to 110+ by Kannisto's law."""
    grid = with_open_group(ages)
    padded = np.vstack([mx.T, np.full(len(mx), np.nan)])
    return kannisto_rates(padded, grid, np.full(len(mx), len(ages)), anchored=False).T, extended(grid)


def pool(mx: Floats, ages: AgeGrid, wider: AgeGrid, sex: str) -> Floats:
    """m = Σd / ΣL over each wider group, for rates as table x age."""
    if wider == ages:
        return mx
    edges = [*map(ages.index, wider.starts), len(ages)]
    return np.asarray(pool_rates(mx.T, qx_from_mx(mx, ages, sex).T, None, ages, edges)["mx"].T)


def life_expectancy(mx: Floats, ages: AgeGrid, sex: str) -> Floats:
    """e0 of rates with age on the last axis."""
    return indicator_values(mx, ages, sex, ["e0"])["e0"]


def _coale_demeny(name: str, sex: str, e10: Floats) -> Floats:
    """q from two regressions that cross twice: linear at high mortality, logarithmic at low, their mean between."""
    a, b, log_a, log_b = np.array(COALE_DEMENY[name, sex])
    linear = a + b * e10[:, None]
    logarithmic = 10 ** (log_a + log_b * e10[:, None]) / 10_000
    high_mortality = logarithmic * log_b * np.log(10) < b  # the logarithmic curve is the steeper
    return np.asarray(
        np.where(linear > logarithmic, (linear + logarithmic) / 2, np.where(high_mortality, linear, logarithmic))
    )


def _united_nations(name: str, sex: str, level: Floats) -> Floats:
    """q from ½·ln(q / (1 − q)) = Y + level·U."""
    half_logit = np.array(UN_PATTERNS[name, sex]) + level[:, None] * np.array(UN_COMPONENT[sex])
    return np.asarray(1 / (1 + np.exp(-2 * half_logit)))


@cache
def _classic(name: str, sex: str) -> Family:
    ages = extended(AgeGrid.abridged(80))
    if (name, sex) in COALE_DEMENY:
        family = Family(name, sex, "Coale-Demeny", ages, np.linspace(15, 110, 96))
    else:
        family = Family(name, sex, "United Nations", ages, np.linspace(5, -14, 96))  # not shown
    e0 = life_expectancy(family.rates(family.levels, ages), ages, sex)
    first = max(int(np.searchsorted(e0, _LOWEST_E0)) - 1, 0)
    return replace(family, levels=frozen(family.levels[first:]))


def _key(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
