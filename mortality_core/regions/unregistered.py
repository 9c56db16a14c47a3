"""Signs that a region's deaths are not all registered there. Arrays are region x age."""

import numpy as np
from scipy.special import pdtr

from mortality_core.data import limits
from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.messages import Message, say

OLD = limits.OLD_AGES[0]
_OVER_WOMEN = {"female": 1.0, "male": 1.5, "total": 1.2}  # the lowest old-age rates on record, over women's
_INTO_OPEN, _LAST_RISE = 8, 97.5  # the age that stands for an open group; and where the record stops rising
_HEALTHIEST = 0.8  # old-age rates of a record-breaking region, as a share of the whole's
_FELT = 1.02  # raising the deaths of the old by less than this is not worth a word
_CHANCE = 0.01  # of so few deaths, at the whole's rates
# As shares of the deaths at the whole's rates.
_FEW_OLD, _FEW_AT_ALL_AGES, _WIDENING = 0.87, 0.75, 0.9


def lowest_rates(ages: AgeGrid, sex: str, year: int, whole: Floats) -> Floats:
    """The lowest old-age rates that are believed, which are never above the whole's.

    A region may pass the lowest on record by a margin, but only where the whole is near that record too.
    """
    age = np.minimum(np.where(np.isinf(ages.widths), ages.first + _INTO_OPEN, ages.midpoints), _LAST_RISE)
    record = limits.lowest_rate(age, year) * _OVER_WOMEN[sex]
    lowest = np.clip(_HEALTHIEST * whole, limits.LOW_RATES * record, record)
    return np.minimum(np.where(ages.first >= OLD, lowest, 0), whole)


def suspicions(
    smoothed: Floats, believed: Floats, whole: Floats, deaths: Floats, exposure: Floats, ages: AgeGrid
) -> tuple[Bools, list[Message | None]]:
    """Which regions are in doubt, and a sentence on each. The rates are `believed` once raised to the lowest.

    A healthy place's advantage narrows with age. One that widens, or is very large, points to deaths that are missing,
    unless there are so few that chance could explain it.
    """

    def share(top: Floats, bottom: Floats, groups: Bools) -> Floats:
        return ratio((top * exposure)[:, groups].sum(axis=1), (bottom * exposure)[:, groups].sum(axis=1))

    is_old = ages.first >= OLD
    old, young, overall = (share(smoothed, whole, groups) for groups in (is_old, ~is_old, is_old | True))
    few_old, few = (
        pdtr(np.rint(deaths[:, groups].sum(axis=1)), (whole * exposure)[:, groups].sum(axis=1)) < _CHANCE
        for groups in (is_old, is_old | True)
    )
    raised = share(believed, smoothed, is_old) > _FELT
    widening = few_old & (old < _FEW_OLD) & (old < _WIDENING * young)
    doubtful = (raised & few_old) | widening | (few & (overall < _FEW_AT_ALL_AGES))
    said: list[Message | None] = [None] * len(smoothed)
    for row in np.flatnonzero(doubtful | raised):
        if not doubtful[row]:
            said[row] = say.note(
                "old-rates-raised-by-chance",
                "Some rates from age {age} up are below the lowest on record, perhaps by chance, and are raised.",
                age=OLD,
            )
        elif raised[row]:
            said[row] = say.note(
                "old-rates-raised",
                "Deaths are probably missing: some rates from age {age} up are below the lowest on record. They "
                "are raised to what is possible, so lives are still likely to be shorter than shown.",
                age=OLD,
            )
        elif widening[row]:
            said[row] = say.note(
                "few-old-deaths",
                "Deaths may be missing: the rates from age {age} up are {old:.0%} of the whole's, against {young:.0%} "
                "at younger ages.",
                age=OLD,
                old=old[row],
                young=young[row],
            )
        else:
            said[row] = say.note(
                "few-deaths-registered",
                "Deaths may be missing, or registered elsewhere: the rates are {share:.0%} of the whole's.",
                share=overall[row],
            )
    return doubtful, said
