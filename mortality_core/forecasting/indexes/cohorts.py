"""The cohort effects of those not yet born, or seen too briefly to trust."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.periods import Periods
from mortality_core.forecasting.indexes.processes import FEWEST_VALUES, Joint, project
from mortality_core.forecasting.settings import Process, Settings
from mortality_core.models import Fit, Terms, birth_years
from mortality_core.models.cohorts import knot_spacing

TRUSTED_YEARS = 5  # a cohort seen in fewer calendar years is forecast
TREND_YEARS = 30  # a generation: cohort effects come in waves, which a shorter window would take for a trend


@dataclass(frozen=True, eq=False)
class Cohorts:
    """The first `kept` birth years keep their fitted effect. `between` takes the last of them and the forecast values
    to every later birth year.
    """

    joint: Joint
    kept: int
    between: Floats

    @classmethod
    def of(cls, fit: Fit, terms: Terms, future: Periods, process: Process, settings: Settings) -> "Cohorts":
        """`terms` have a leading axis of replicates.

        A spline effect is modelled at steps as long as its knots are apart. Year by year it is so smooth that a
        time-series model would find next to no innovations in it.
        """
        assert fit.terms is not None and fit.terms.gc is not None and terms.gc is not None
        assert fit.years_seen is not None
        trusted = np.flatnonzero(fit.years_seen >= min(TRUSTED_YEARS, np.median(fit.years_seen)))
        first, last = int(trusted[0]), int(trusted[-1])
        step = max(min(knot_spacing(fit.table.ages, fit.table.periods), (last - first) // FEWEST_VALUES), 1)
        places = np.arange(last, first - 1, -step)[::-1]
        later = np.arange(last + 1, birth_years(fit.table.ages, future).stop - terms.first_cohort)
        knots = np.arange(last, later[-1] + step, step)
        past, ahead = (Periods(tuple(terms.first_cohort + part)) for part in (places, knots[1:]))
        settings = replace(settings, drift=True)  # that option is of the period indexes
        if process == "trend":
            process, settings = "random_walk", replace(settings, drift_years=TREND_YEARS)
        projection = project("gc", fit.terms.gc[places], past, ahead, process, settings, stationary=True, axis="cohort")
        between = np.maximum(1 - np.abs(knots[:, None] - later) / step, 0)
        return cls(Joint.of([projection], terms.gc[:, None, places]), last + 1, between)

    def extended(self, fitted: Floats, forecast: Floats) -> Floats:
        """The effect of every birth year, from path x birth year as fitted and path x step as forecast."""
        kept = np.broadcast_to(fitted[:, : self.kept], (len(forecast), self.kept))
        return np.hstack([kept, np.hstack([kept[:, -1:], forecast]) @ self.between])
