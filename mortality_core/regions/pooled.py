"""The regions and the whole over some periods taken together: their counts, and their raw and smoothed rates."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Bools, Floats, Ints, ratio
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import period_label
from mortality_core.data.table import Table
from mortality_core.lifetable.lives import Schedules
from mortality_core.regions.smoothing import Ratios, smooth, standard_of
from mortality_core.regions.stack import Figures, Stack
from mortality_core.regions.unregistered import lowest_rates, suspicions


@dataclass(frozen=True, eq=False)
class Smoothed:
    """The regions at the positions `rows`. `standard` and `lowest` are rates by region and age.

    `expected` are the deaths that each would have at the whole's own rates, and `among` are the whole's in its periods.
    """

    rows: Ints
    standard: Floats
    lowest: Floats
    ratios: Ratios
    expected: Floats
    among: Floats

    @property
    def free(self) -> Floats:
        """The rates before any is raised to the lowest that is believed."""
        return np.asarray(self.standard * np.exp(self.ratios.mean @ self.ratios.basis.T))

    @property
    def rates(self) -> Floats:
        return np.maximum(self.free, self.lowest)

    def take(self, places: Ints) -> "Smoothed":
        """Some of the regions, by their places among these."""
        own = self.ratios
        ratios = Ratios(own.basis, own.mean[places], own.covariance[places])
        parts = (values[places] for values in (self.expected, self.among))
        return Smoothed(self.rows[places], self.standard[places], self.lowest[places], ratios, *parts)


@dataclass(frozen=True, eq=False)
class Pooled:
    """`own` and `whole` are figures by population and age. `beside` is the whole over each region's own periods.

    `usable` says which regions have a figure, and `remarks` hold the sentences on each.
    """

    first: int
    last: int
    own: Figures
    whole: Figures
    beside: Figures
    usable: Bools
    smoothed: Smoothed | None
    doubtful: Bools
    remarks: tuple[tuple[Message, ...], ...]

    @property
    def label(self) -> str:
        return period_label(self.first, self.last - self.first + 1)


@dataclass(frozen=True)
class Rules:
    """How the life tables are made."""

    infant_rule: str
    closure: str

    def schedules(self, stack: Stack, mx: Floats, year: int, *, counted: bool) -> Schedules:
        basis, years = "counts" if counted else "rates", np.full(mx.shape[-2], float(year))
        return Schedules(mx, stack.ages, stack.sex, self.infant_rule, self.closure, basis=basis, years=years)

    def of_table(self, table: Table, mx: Floats) -> Schedules:
        """Rates that stand for a table's."""
        return Schedules(mx, table.ages, table.sex, self.infant_rule, self.closure, basis=table.basis)

    def observed(self, stack: Stack, figures: Figures, year: int, *, counted: bool) -> Schedules:
        """With the q and a that the data gave."""
        qx, ax = (values if np.isfinite(values).any() else None for values in (figures.qx, figures.ax))
        return replace(self.schedules(stack, figures.mx, year, counted=counted), qx=qx, ax=ax)


def pool(stack: Stack, columns: Ints, weights: Floats | float = 1.0) -> Pooled:
    """Take the periods at these positions together, each with its weight, and smooth the regions that have counts."""
    starts, widths = np.array(stack.periods.starts)[columns], np.array(stack.periods.widths)[columns]
    first, last = int(starts[0]), int(starts[-1] + widths[-1] - 1)
    present, known = (np.asarray(np.isfinite(each.mx[:, columns]).any(axis=2)) for each in (stack.regions, stack.whole))
    own_weights, whole_weights = (np.where(each, weights, 0.0) for each in (present, known))
    own = _together(stack.regions, columns, own_weights, widths)
    whole = _together(stack.whole, columns, whole_weights, widths)
    beside = _together(stack.whole, columns, own_weights, widths)

    deaths, exposure = np.nan_to_num(own.deaths), np.nan_to_num(own.exposure)
    no_deaths = stack.counted & (np.where(exposure > 0, deaths, 0).sum(axis=1) == 0)
    usable = present.any(axis=1) & ~no_deaths
    rows = np.flatnonzero(usable & stack.counted & (np.nansum(beside.deaths, axis=1) > 0))
    remarks = [[_remark(stack, columns, row, present[row], usable[row])] for row in range(len(usable))]
    smoothed, doubtful = None, np.zeros(len(usable), dtype=bool)
    if len(rows):
        smoothed = _smoothed(stack, rows, own.take(list(rows)), beside.take(list(rows)), whole, present[rows], last)
        counts = _lived(own.take(list(rows)))
        doubtful[rows], said = suspicions(smoothed.free, smoothed.rates, smoothed.standard, *counts, stack.ages)
        for row, sentence in zip(rows, said, strict=True):
            remarks[row].append(sentence)
    said_of = tuple(tuple(each for each in remark if each is not None) for remark in remarks)
    return Pooled(first, last, own, whole, beside, usable, smoothed, doubtful, said_of)


def _together(figures: Figures, columns: Ints, weights: Floats, widths: Ints) -> Figures:
    """Counts are added up, and rates alone averaged. `weights` is population x period, 0 for a period left out."""
    used, years = (weights > 0)[..., None], weights * widths

    def total(counts: Floats) -> Floats:
        known = used & np.isfinite(counts[:, columns])
        sums = np.where(known, counts[:, columns] * weights[..., None], 0).sum(axis=1)
        return np.where(known.any(axis=1), sums, np.nan)

    def mean(rates: Floats) -> Floats:
        return ratio(np.where(used, rates[:, columns] * years[..., None], 0).sum(axis=1), years.sum(axis=1)[:, None])

    deaths, exposure = total(figures.deaths), total(figures.exposure)
    alone = (years > 0).sum(axis=1, keepdims=True) == 1
    as_given = np.isnan(deaths).all(axis=1, keepdims=True) | alone
    mx = np.where(as_given, mean(figures.mx), ratio(deaths, exposure))
    return Figures(deaths, exposure, mx, *(np.where(as_given, mean(each), np.nan) for each in (figures.qx, figures.ax)))


def _smoothed(
    stack: Stack, rows: Ints, own: Figures, beside: Figures, whole: Figures, present: Bools, year: int
) -> Smoothed:
    deaths, exposure = _lived(own)
    among, whole_exposure = _lived(beside)
    _, firsts, kinds = np.unique(present, axis=0, return_index=True, return_inverse=True)
    standard = standard_of(among[firsts], whole_exposure[firsts], stack.ages, stack.sex, year)[kinds.ravel()]
    ratios = smooth(deaths, exposure, standard, _lived(whole)[0][0], stack.ages)
    lowest = lowest_rates(stack.ages, stack.sex, year, np.exp(standard))
    return Smoothed(
        rows, np.exp(standard), lowest, ratios, np.nan_to_num(among * ratio(exposure, whole_exposure)), among
    )


def _lived(figures: Figures) -> tuple[Floats, Floats]:
    """Deaths and exposures, both 0 where either is unknown or nobody lived."""
    exposure = np.nan_to_num(figures.exposure)
    return np.where(exposure > 0, figures.deaths, 0), exposure


def _remark(stack: Stack, columns: Ints, row: int, present: Bools, usable: bool) -> Message | None:
    """Why a region has no figure, or one that differs in kind from the others'."""
    if stack.faults[row] is not None:
        return stack.faults[row]
    if not present.any():
        if stack.empty[row, columns].any():
            return say.error("region-without-people", "Its population is 0 in these years, so it has no death rates.")
        return say.error("region-without-years", "It has no figures for these years.")
    if not usable:
        return say.error(
            "region-without-deaths", "It has no deaths in these years, so nothing can be estimated. Pool more years."
        )
    if stack.has_counts and not stack.counted[row]:
        return say.note("region-rates-alone", "It has rates alone, so its figure is not smoothed and has no interval.")
    if not present.all():
        return say.note(
            "region-lacks-years",
            "It has figures only for {years}, and is set against the whole in those years.",
            years=say.listing((stack.periods.names[column] for column in columns[present]), 6),
        )
    return None
