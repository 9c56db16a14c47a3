"""What a life table can be made from: a table, a fit or a forecast. Models are known here only by their shape."""

from typing import Protocol, runtime_checkable

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import mx_from_qx, qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.lifetable.lives import Schedules


@runtime_checkable
class Fitted(Protocol):
    @property
    def fitted(self) -> Table: ...


@runtime_checkable
class Simulated(Protocol):
    """`paths` is path x age x future period; `table` holds the observed past."""

    @property
    def paths(self) -> Floats: ...
    @property
    def ages(self) -> AgeGrid: ...
    @property
    def periods(self) -> Periods: ...
    @property
    def sex(self) -> str: ...
    @property
    def table(self) -> Table: ...


Source = Table | Fitted | Simulated


def rates_of(source: Source) -> Table | Simulated:
    """The source itself, or a fit's table of fitted rates."""
    if isinstance(source, Table | Simulated):
        return source
    if isinstance(source, Fitted):
        return source.fitted
    raise DataError(
        say.error(
            "not-a-source",
            "Life tables come from a table, a fit or a forecast, not from a {kind}.",
            kind=type(source).__name__,
        )
    )


def warnings_of(source: Source) -> tuple[Message, ...]:
    """The source's own warnings, which hold for whatever is computed from it."""
    notes: tuple[str, ...] = getattr(source, "notes", ())
    return tuple(note for note in map(say.verbatim, notes) if note.severity == "warning")


def schedules_of(source: Source, infant_rule: str, closure: str, periods: slice | list[int] | None = None) -> Schedules:
    """Period x age, or path x period x age for a forecast; for the periods at some positions, or for all."""
    rates, chosen = rates_of(source), slice(None) if periods is None else periods
    years = rates.periods.first[chosen]
    if not isinstance(rates, Table):
        paths = rates.paths[:, :, chosen].swapaxes(1, 2)
        return Schedules(paths, rates.ages, rates.sex, infant_rule, closure, basis=rates.table.basis, years=years)
    ages, sex = rates.ages, rates.sex
    mx, qx, ax = rates.mx.T, rates.qx.T, None if rates.ax is None else rates.ax.T
    if rates.from_qx or rates.initial_exposure is not None or (not rates.has_counts and np.isnan(mx[:, -1]).all()):
        # The data gave q, so that is what another infant rule must leave as it is.
        derived = mx_from_qx(qx, ages, sex, infant_rule, ax)
        mx = np.where(np.isnan(derived), mx, derived)
        own = np.zeros_like(mx, dtype=bool)
    else:
        own = np.abs(qx - qx_from_mx(mx, ages, sex, ax=ax)) > 1e-9 * qx
    given = np.where(own, qx, np.nan)[chosen] if own.any() else None
    ax, observed = None if ax is None else ax[chosen], rates if rates is source else None
    return Schedules(mx[chosen], ages, sex, infant_rule, closure, given, ax, rates.basis, years, observed)
