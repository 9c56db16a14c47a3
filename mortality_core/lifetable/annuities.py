"""Life annuities: their terms, their present value, and their value on one period's table."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import DEFAULT_INFANT_RULE
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.catalogue import OLDEST
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.cohorts import FOLLOW_TO, single_years
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import sum_upward
from mortality_core.lifetable.notes import closure_notes, shape_gap
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of
from mortality_core.lifetable.tables import absence_note, central_schedules

TIMINGS = ("advance", "arrears")
FREQUENCIES = (1, 2, 4, 12)


@dataclass(frozen=True)
class Terms:
    """1 a year in `frequency` equal parts, from `deferred` years after purchase, for `term` years or for life."""

    interest: float
    timing: str
    deferred: int
    term: int | None
    frequency: int

    def __post_init__(self) -> None:
        if not -0.05 <= self.interest <= 0.5:
            text = say.text(
                "The interest rate is {interest:g}. Give a fraction from -0.05 to 0.5, such as 0.03 for 3%.",
                interest=self.interest,
            )
            raise DataError(say.error("bad-interest", text))
        if self.timing not in TIMINGS:
            text = say.text(
                "There is no timing {timing!r}. Use one of: {choices}.", timing=self.timing, choices=", ".join(TIMINGS)
            )
            raise DataError(say.error("unknown-timing", text))
        if self.deferred not in range(FOLLOW_TO):
            text = say.text(
                "The deferral is {years!r}. Give whole years from 0 to {most}.", years=self.deferred, most=FOLLOW_TO - 1
            )
            raise DataError(say.error("bad-deferral", text))
        if self.term is not None and self.term not in range(1, OLDEST + 1):
            text = say.text(
                "The term is {years!r}. Give whole years from 1 to {most}, or none for life.",
                years=self.term,
                most=OLDEST,
            )
            raise DataError(say.error("bad-term", text))
        if self.frequency not in FREQUENCIES:
            text = say.text(
                "The frequency is {frequency!r}. Give one of these numbers of payments a year: {choices}.",
                frequency=self.frequency,
                choices=say.joined(FREQUENCIES, ", "),
            )
            raise DataError(say.error("bad-frequency", text))

    @property
    def end(self) -> float:
        """The years from purchase to the end of the last year of payment."""
        return np.inf if self.term is None else self.deferred + self.term

    def present_values(self, qx: Floats, lived: Floats) -> Floats:
        """Σ vᵗ·ₜp/frequency for each table, from q and L/l by single age from the buyer's, as age x table.

        Within a year of age, ₜp is that of a constant hazard, plus a parabola for the hazard's rise. In the
        last row, an open group, the hazard is constant and the payments are a geometric series.
        """
        discount, top = 1 / (1 + self.interest), len(qx) - 1
        times = (np.arange(self.frequency) + (self.timing == "arrears")) / self.frequency
        start, stop = int(min(self.deferred, top)), int(min(self.end, top))
        px = 1 - qx[:stop]
        reach = np.cumprod(np.vstack([np.ones_like(qx[0]), discount * px]), axis=0)
        hazard = -np.log1p(-np.minimum(qx[:top], 1 - 1e-16))
        rise = np.clip(np.nan_to_num(np.gradient(hazard, axis=0)), -hazard, hazard)[start:stop]
        paid = sum((discount * px[start:]) ** time * (1 + time * (1 - time) * rise / 2) for time in times)
        values = (reach[start:stop] * paid).sum(axis=0)
        if self.end > top:
            ratio = np.minimum(discount * np.exp(-1 / lived[-1]), 1 - 1e-3)
            years = (ratio ** max(self.deferred - top, 0) - ratio ** (self.end - top)) / (1 - ratio)
            values += reach[top] * years * sum(ratio**time for time in times)
        return np.asarray(values / self.frequency)


@on_one_thread
def period_annuity(
    source: Source,
    year: int | None = None,
    *,
    interest: float = 0.03,
    timing: str = "advance",
    deferred: int = 0,
    term: int | None = None,
    frequency: int = 1,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> pd.DataFrame:
    """By the buyer's age, up to 99: the `value` of 1 a year on one period's life table, and the `life_expectancy`.

    The period starts in `year` (default: the last), and its rates are taken to hold for ever. Payments begin after
    `deferred` years and last for `term` years, or for life. Each year's is made in `frequency` parts, in "advance"
    or in "arrears". `attrs["notes"]` says how the table was closed, and why any value is NaN.

    >>> from mortality_core import sample
    >>> values = period_annuity(sample("denmark").select(sex="female"), 2012, term=10, frequency=12)
    >>> print(values.loc[65, "value"].round(1))
    8.2
    """
    terms, rates = Terms(interest, timing, deferred, term, frequency), rates_of(source)
    column = len(rates.periods) - 1 if year is None else rates.periods.index(year)
    schedules = central_schedules(schedules_of(source, infant_rule, closure, [column]))
    first, labels = rates.ages.starts[0], [rates.periods.names[column]]
    ages, doubts = np.arange(first, max(FOLLOW_TO, first + 1)), doubts_of(schedules, labels)
    qx, lived = single_years(schedules, first)
    values = [terms.present_values(qx[row:], lived[row:])[0] for row in range(len(ages))]
    years = sum_upward(lived, 1 - qx)[: len(ages), 0]
    frame = pd.DataFrame({"value": values, "life_expectancy": years}, index=pd.Index(ages, name="age"))
    notes = [*warnings_of(source), *closure_notes(schedules, labels, doubts)]
    if np.isnan(values).any():
        notes.append(absence_note(shape_gap(schedules, labels, first)))
    frame.loc[doubts.at(ages.astype(np.float64))[:, 0]] = np.nan
    frame.attrs["notes"] = tuple(notes)
    return frame
