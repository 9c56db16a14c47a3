"""All the populations of a dataset on one age grid and one period axis, with the totals set apart."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.cells import common_grid, join_periods
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.lifetable.sources import schedules_of
from mortality_core.regions.alike import tables_like
from mortality_core.regions.totals import named_totals, summed_totals

_SURELY_SOME = 10  # deaths expected: a period without any is then a gap in the data, and no stroke of luck
_MOST_LAYOUTS = 3  # for each, all the cells are searched
_HOLDS_ALL = 0.98  # of the regions' person-years


@dataclass(frozen=True, eq=False)
class Figures:
    """Arrays of population x period x age, NaN where unknown. `qx` and `ax` are there only as the data gave them."""

    deaths: Floats
    exposure: Floats
    mx: Floats
    qx: Floats
    ax: Floats

    def take(self, rows: Bools | list[int]) -> "Figures":
        return Figures(*(values[rows] for values in vars(self).values()))


@dataclass(frozen=True, eq=False)
class Stack:
    """`regions` are the populations that are no totals, and `whole` is one more: the data's own, or made of them.

    `counted` says which regions have deaths and exposures, and `empty` in which periods they have no people. `faults`
    hold a sentence on each that has no table at all.
    """

    sex: str
    ages: AgeGrid
    periods: Periods
    names: tuple[str, ...]
    regions: Figures
    counted: Bools
    empty: Bools
    faults: tuple[Message | None, ...]
    whole: Figures
    whole_name: Message
    given_whole: str | None
    totals: tuple[str, ...]
    projected_from: int | None
    notes: tuple[Message, ...]

    @property
    def has_counts(self) -> bool:
        """Whether the whole has, so that regions can be smoothed against it."""
        return bool(np.isfinite(self.whole.deaths).any())

    def whole_table(self) -> Table:
        deaths, exposure, mx = self.whole.deaths[0].T, self.whole.exposure[0].T, self.whole.mx[0].T
        table = Table.build(self.ages, self.periods, self.sex, deaths=deaths, exposure=exposure, mx=mx)
        return replace(table, population=self.given_whole or "", basis="rates")


def stack_of(data: Dataset, sex: str, whole: str | None, open_age: int | None, infant_rule: str) -> Stack:
    names = (*data.populations, *(name for name in data.refused if name not in data.populations))
    if whole is not None:
        data.sexes(whole)  # refuses a name that is not there
    tables, faults = _tables(data, sex)
    ages, periods = _shared_ages(list(tables.values()), open_age), _shared_periods(list(tables.values()))
    figures = Figures(*np.full((5, len(names), len(periods), len(ages)), np.nan))
    for row, name in enumerate(names):
        if name in tables:
            _fill(figures, row, join_periods([tables[name]], ages), periods, infant_rule)
    empty = (figures.exposure == 0).any(axis=2) & ~(figures.exposure > 0).any(axis=2)
    figures.deaths[empty] = figures.exposure[empty] = np.nan
    counted = np.asarray(np.isfinite(figures.deaths).any(axis=(1, 2)))
    totals, given = _totals(names, figures, whole)
    if (~totals).sum() < 2 and not (given is not None and (~totals).any()):
        raise DataError(
            say.advised(
                say.error("one-population", "Regions need data with several populations, and these have only one."),
                say.advice("Give a file with a column that names each row's region."),
            )
        )
    regions, counted = figures.take(~totals), counted[~totals]
    made = _added_up(regions) if counted.sum() > 1 else _averaged(regions)
    notes = [] if all(table.ages == ages for table in tables.values()) or open_age else [_pooled_note(ages)]
    if given is None:
        name = say.text("All regions") if counted.sum() > 1 else say.text("Average of all")
    else:
        name, made = say.verbatim(names[given]), _filled_in(figures.take([given]), made)
    kept = tuple(name for name, is_total in zip(names, totals, strict=True) if not is_total)
    return Stack(
        sex,
        ages,
        periods,
        kept,
        regions,
        counted,
        empty[~totals],
        tuple(faults.get(name) for name in kept),
        made,
        name,
        None if given is None else names[given],
        tuple(name for name, is_total in zip(names, totals, strict=True) if is_total),
        data.projected_from,
        tuple(notes),
    )


def _tables(data: Dataset, sex: str) -> tuple[dict[str, Table], dict[str, Message]]:
    """Each population's table, or else why it has none."""
    # Without the other sex and the checks, a table costs the same however many populations there are.
    bare = Dataset(data.cells if sex == "total" else data.cells[data.cells["sex"] == sex])
    present = set(bare.populations) if len(bare.cells) else set()
    tables: dict[str, Table] = {}
    faults, layouts = {}, set[tuple[AgeGrid, Periods]]()
    for name in data.populations:
        if name in tables:
            continue
        try:
            table = tables[name] = (bare if name in present else data).select(population=name, sex=sex)
        except DataError as error:
            faults[name] = error.message
            continue
        if len(layouts) < _MOST_LAYOUTS and (table.ages, table.periods) not in layouts:
            layouts.add((table.ages, table.periods))
            tables |= tables_like(table, bare.cells)
    if not tables:
        raise DataError(next(iter(faults.values())))
    lacking = say.error("region-lacks-sex", "The data have no figures for this sex.")
    faults = {name: lacking if fault.code == "sex-not-in-data" else fault for name, fault in faults.items()}
    return tables, {name: say.verbatim(reason) for name, reason in data.refused.items()} | faults


def _shared_ages(tables: list[Table], open_age: int | None) -> AgeGrid:
    ages = common_grid(list({table.ages: table for table in tables}.values()))
    return ages if open_age is None or not ages.is_open else AgeGrid(ages.starts[: ages.index(open_age) + 1])


def _shared_periods(tables: list[Table]) -> Periods:
    """All the periods that there are. Of those that overlap, the ones that most populations have."""
    spans = Counter(span for table in tables for span in zip(table.periods.starts, table.periods.widths, strict=True))
    kept: list[tuple[int, int]] = []
    for (start, width), _ in spans.most_common():
        if all(start + width <= other or other + length <= start for other, length in kept):
            kept.append((start, width))
    starts, widths = zip(*sorted(kept), strict=True)
    return Periods(starts, widths)


def _fill(figures: Figures, row: int, table: Table, periods: Periods, infant_rule: str) -> None:
    columns = {span: column for column, span in enumerate(zip(periods.starts, periods.widths, strict=True))}
    places = np.array([columns.get(span, -1) for span in zip(table.periods.starts, table.periods.widths, strict=True)])
    rates = schedules_of(table, infant_rule, "auto")
    found = {"mx": rates.mx, "qx": rates.qx, "ax": rates.ax}
    if table.deaths is not None and table.exposure is not None:
        deaths, exposure = np.where(np.isnan(table.deaths) & (table.exposure == 0), 0, table.deaths).T, table.exposure.T
        unknown = np.isnan(deaths + exposure)
        found |= {"deaths": np.where(unknown, np.nan, deaths), "exposure": np.where(unknown, np.nan, exposure)}
    for name, values in found.items():
        if values is not None:
            getattr(figures, name)[row, places[places >= 0]] = values[places >= 0]


def _totals(names: tuple[str, ...], figures: Figures, whole: str | None) -> tuple[Bools, int | None]:
    """Which populations are totals, and which of them is the whole."""
    deaths, exposure = (np.nan_to_num(counts).reshape(len(names), -1) for counts in (figures.deaths, figures.exposure))
    named, totals = named_totals(names)
    totals = summed_totals(deaths, exposure, totals | np.array([name == whole for name in names]))
    if whole is not None:
        return totals, names.index(whole)
    sizes = exposure.sum(axis=1)
    for row in np.argsort(-sizes, kind="stable"):
        if totals[row] and sizes[row] > 0:
            lived = exposure[~totals][:, exposure[row] > 0].sum()
            if sizes[row] >= _HOLDS_ALL * lived and (named[row] or sizes[row] * _HOLDS_ALL <= lived):
                return totals, int(row)
        elif named[row] and not sizes.any() and np.isfinite(figures.mx[row]).any():
            return totals, int(row)
    return totals, None


def _added_up(regions: Figures) -> Figures:
    """The sums, without the periods of a region that has no deaths where it must have had some."""
    deaths, exposure = np.nan_to_num(regions.deaths), np.nan_to_num(regions.exposure)
    rates = deaths.sum(axis=0) / np.maximum(exposure.sum(axis=0), 1e-12)
    kept = ((deaths.sum(axis=2) > 0) | ((exposure * rates).sum(axis=2) < _SURELY_SOME))[..., None]
    deaths, exposure = ((counts * kept).sum(axis=0, keepdims=True) for counts in (deaths, exposure))
    deaths, exposure = (np.where(exposure > 0, counts, np.nan) for counts in (deaths, exposure))
    return Figures(deaths, exposure, deaths / exposure, *np.full((2, *deaths.shape), np.nan))


def _averaged(regions: Figures) -> Figures:
    """The mean of the rates, as if the populations were equally large."""
    count = np.isfinite(regions.mx).sum(axis=0, keepdims=True)
    mx = np.nansum(regions.mx, axis=0, keepdims=True) / np.where(count > 0, count, np.nan)
    unknown = np.full(mx.shape, np.nan)
    return Figures(unknown, unknown, mx, unknown, unknown)


def _filled_in(given: Figures, made: Figures) -> Figures:
    """The data's own total, and what the regions give in the periods that it lacks."""
    lacking = np.isnan(given.mx).all(axis=2, keepdims=True)
    return Figures(*(np.where(lacking, getattr(made, name), values) for name, values in vars(given).items()))


def _pooled_note(ages: AgeGrid) -> Message:
    return say.note(
        "ages-pooled-across-regions",
        "The age groups differ between the populations, so all are put in those that they share, up to {last}.",
        last=ages.labels[-1],
    )
