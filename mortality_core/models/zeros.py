"""Whether cells without deaths bias a method that takes the logarithm of each rate."""

import numpy as np

from mortality_core.data.arrays import ratio
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table

_OLDEST = 90  # above this, cells without deaths are common and move no life expectancy
_MOST_ADDED = 0.005  # cumulative hazard: in childhood, about a third of a year of life expectancy


def zero_warnings(table: Table) -> tuple[Message, ...]:
    """A warning if the stand-ins for zero rates add much to mortality, summed over ages in a mean year.

    With counts, the stand-in is half a death. With rates alone the cell is left out, so it is the age's other rates.
    """
    if not (zero := table.mx == 0).any():
        return ()
    if table.has_counts and table.exposure is not None:
        stand_in = ratio(0.5, table.exposure)
        text = say.plural(
            "{count:,} cell has no deaths and counts as half a death, which makes the rates too high and life "
            "expectancy too low.",
            "{count:,} cells have no deaths and count as half a death, which makes the rates too high and life "
            "expectancy too low.",
            zero.sum(),
        )
        remedy = say.advice("Pool ages or years, or use Lee-Carter by maximum likelihood.")
    else:
        stand_in = ratio(np.nansum(table.mx, axis=1), np.sum(table.mx > 0, axis=1))[:, None]
        text = say.plural(
            "{count:,} cell has no deaths and is left out, which makes the rates too high and life expectancy too low.",
            "{count:,} cells have no deaths and are left out, which makes the rates too high and life expectancy too "
            "low.",
            zero.sum(),
        )
        remedy = say.advice("Pool ages or years, or give deaths and exposures.")
    added = np.nansum(zero * stand_in, axis=1) / len(table.periods) * table.ages.spans
    if added[table.ages.first < _OLDEST].sum() <= _MOST_ADDED:
        return ()
    return (say.advised(say.warning("zeros-bias-rates", text), remedy),)
