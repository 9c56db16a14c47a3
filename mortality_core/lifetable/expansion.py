"""From age groups to single ages, by Kostaki's method (1991)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, Progress, frozen
from mortality_core.data.conversion import DEFAULT_INFANT_RULE, qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.closure import DEFAULT_CLOSURE
from mortality_core.lifetable.heligman_pollard import MEANINGS, TERMS, fit_law, odds_terms
from mortality_core.lifetable.sources import Source, rates_of, schedules_of
from mortality_core.lifetable.tables import central_schedules


@dataclass(frozen=True, eq=False)
class Expansion:
    """Single-age probabilities of dying that meet every group's q.

    `law` is the Heligman-Pollard q before that adjustment, and `parameters` are its A to H. `groups` sets each closed
    group's q beside the law's. `table` is the result as a `Table`, for a life table or for regrouping.
    """

    ages: AgeGrid
    qx: Floats
    law: Floats
    parameters: pd.Series
    groups: pd.DataFrame
    table: Table | None = None
    notes: tuple[Message, ...] = ()

    @property
    def frame(self) -> pd.DataFrame:
        """By closed single age: q, the law's q, and the law's three terms as odds."""
        closed = len(self.ages) - self.ages.is_open
        terms = dict(zip(TERMS, odds_terms(self.parameters.to_numpy(), self.ages.first), strict=True))
        columns = {"qx": self.qx, "law": self.law, **terms}
        return pd.DataFrame(columns, index=pd.Index(self.ages.starts, name="age")).iloc[:closed]

    @property
    def parameter_table(self) -> pd.DataFrame:
        """The parameters, each with its meaning."""
        meanings = pd.Series(MEANINGS, dtype=object)
        return pd.DataFrame({"value": self.parameters, "meaning": meanings}).rename_axis("parameter")


@on_one_thread
def expand(source: Source, year: int | None = None) -> Expansion:
    """One period of a table, a fit or a forecast (its median rates) by single ages. The open group stays whole."""
    rates = rates_of(source)
    column = len(rates.periods) - 1 if year is None else rates.periods.index(year)
    if isinstance(rates, Table):
        mx, qx, origin = rates.mx[:, column], rates.qx[:, column], rates
    else:
        mx = central_schedules(schedules_of(rates, DEFAULT_INFANT_RULE, DEFAULT_CLOSURE, [column])).mx[0]
        qx, origin = qx_from_mx(mx, rates.ages, rates.sex), rates.table
    expansion = expand_qx(qx, rates.ages)
    table = _as_table([expansion], mx[-1:], rates.periods.part(column, column + 1), origin)
    return replace(expansion, table=table)


@on_one_thread
def single_ages(table: Table, *, progress: Progress | None = None) -> Table:
    """Every period of a table by single ages, as rates alone. `Table.regroup` goes the other way."""
    if table.ages.is_single:
        return table
    parts = []
    for done, (qx, label) in enumerate(zip(table.qx.T, table.periods.names, strict=True)):
        if progress:
            progress(done / len(table.periods))
        try:
            parts.append(expand_qx(qx, table.ages))
        except DataError as error:
            raise DataError(say.about(label, error.message)) from error
    notes = (
        *table.notes,
        say.note("single-ages-estimated", "Single ages are estimated by Kostaki's method."),
        *(n for part in parts for n in part.notes),
    )
    single = _as_table(parts, table.mx[-1], table.periods, table)
    return replace(single, notes=tuple(dict.fromkeys(notes)))


def expand_qx(qx: Floats, ages: AgeGrid) -> Expansion:
    """Fit the law to one schedule, then raise each 1 − q to the power ln(1 − nqx) / Σ ln(1 − q) of its group."""
    qx = np.asarray(qx, dtype=np.float64)
    if qx.shape != (len(ages),) or ((qx < 0) | (qx > 1)).any():
        raise DataError(
            say.error(
                "bad-probabilities",
                say.plural(
                    "Give one probability from 0 to 1 for the {count} age group.",
                    "Give one probability from 0 to 1 for each of the {count} age groups.",
                    len(ages),
                ),
            )
        )
    parameters, settled = fit_law(qx, ages)
    count = len(ages) - ages.is_open
    stop = ages.end or ages.starts[-1]
    single = AgeGrid(tuple(range(ages.starts[0], stop + ages.is_open)), ages.end)
    age = np.arange(ages.starts[0], stop, dtype=np.float64)
    group = np.searchsorted(ages.first, age, side="right") - 1
    hazard = np.log1p(odds_terms(parameters, age).sum(axis=0))
    grouped = np.bincount(group, hazard)
    with np.errstate(divide="ignore"):  # q = 1 in a closed group stays 1
        expanded = -np.expm1(hazard * (np.log1p(-qx[:count]) / grouped)[group])
    groups = pd.DataFrame(
        {"group": ages.labels[:count], "width": ages.widths[:count], "qx": qx[:count], "law": -np.expm1(-grouped)},
        index=pd.Index(ages.starts[:count], name="age"),
    )
    last = [1.0] * ages.is_open
    return Expansion(
        single,
        frozen([*expanded, *last]),
        frozen([*-np.expm1(-hazard), *last]),
        pd.Series(parameters, index=list(MEANINGS)),
        groups,
        notes=_notes(groups, parameters, settled, ages),
    )


def _as_table(parts: list[Expansion], last_rate: Floats, periods: Periods, origin: Table) -> Table:
    ages, qx = parts[0].ages, np.column_stack([part.qx for part in parts])
    mx = np.full_like(qx, np.nan)
    if ages.is_open:
        mx[-1] = last_rate
    table = Table.build(ages, periods, origin.sex, mx=mx, qx=qx, population=origin.population)
    return replace(table, basis=origin.basis)


def _notes(groups: pd.DataFrame, parameters: Floats, settled: bool, ages: AgeGrid) -> tuple[Message, ...]:
    notes = []
    if ages.is_single:
        notes.append(
            say.note(
                "already-single-ages",
                "The table is by single ages already, so its q are unchanged; the law shows a smooth version.",
            )
        )
    if np.isnan(parameters).any():
        notes.append(say.note("law-terms-left-out", "The law's terms for ages below those of the table are left out."))
    elif ages.starts[:2] != (0, 1):
        notes.append(
            say.note(
                "law-without-infants",
                "The table has no group for infants alone, so A, B, C and the q of the first years are uncertain.",
            )
        )
    if not settled:
        notes.append(
            say.note(
                "law-not-settled",
                "The search for the law's parameters did not settle. Every group's q is met all the same.",
            )
        )
    if len(missing := groups.loc[groups["qx"].isna(), "group"]):
        notes.append(
            say.note(
                "ages-stay-missing",
                "There is no rate at age {ages}, so those ages stay missing.",
                ages=", ".join(missing),
            )
        )
    return tuple(notes)
