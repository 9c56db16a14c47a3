"""`regions`, and what it gives."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Ints, Progress
from mortality_core.data.conversion import DEFAULT_INFANT_RULE, SEXES
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods, no_years
from mortality_core.data.phrases import sex_name
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.catalogue import Indicator, describe_indicator
from mortality_core.lifetable.closure import DEFAULT_CLOSURE, with_open_group
from mortality_core.lifetable.tables import DEFAULT_RADIX, LifeTable, settings_of
from mortality_core.regions.completeness.correction import uneven_correction
from mortality_core.regions.estimates import estimates, observed
from mortality_core.regions.notes import method_notes, summary
from mortality_core.regions.outlook import RegionalForecast, regional_forecast
from mortality_core.regions.pooled import Pooled, Rules, pool
from mortality_core.regions.stack import Stack, stack_of
from mortality_core.regions.tables import observed_tables, region_tables

USUAL_YEARS = 3  # offices pool three years for small areas
_TREND_DRAWS = 200
_OTHER = {"female": "male", "male": "female"}


@dataclass(frozen=True, eq=False)
class Regions:
    """An indicator by region. `frame` has a row for each, in the order of the data, without the totals:

    | column                          | what it is                                                                    |
    |---------------------------------|-------------------------------------------------------------------------------|
    | population                      | its name                                                                      |
    | e0 (the indicator's name)       | the smoothed figure; with rates alone, the raw one                            |
    | lower95, upper95                | its interval; NaN with rates alone                                            |
    | raw, raw_lower95, raw_upper95   | the figure from the rates as they are, with Chiang's interval                 |
    | whole                           | the whole's figure, over the years that the region has                        |
    | differs                         | "higher" or "lower" than the whole beyond chance, or ""                       |
    | p_value                         | of that test, raised for the number of regions                                |
    | doubtful                        | whether its deaths may not all be registered there                            |
    | deaths, exposure                | over all ages and these years                                                 |
    | note                            | sentences on the region, or ""; one without a figure says here why            |

    `summary` is the answer in words. `whole` is the whole's figure, between `whole_lower95` and `whole_upper95`.
    `years` are the first and the last calendar year pooled, and `label` names them.
    """

    frame: pd.DataFrame
    indicator: Indicator
    summary: Message
    whole: float
    whole_lower95: float
    whole_upper95: float
    notes: tuple[Message, ...]
    _stack: Stack
    _pooled: Pooled
    _rules: Rules
    _other_whole: Table | None

    def __repr__(self) -> str:
        return f"<Regions {self.indicator.name}: {len(self.frame):,} in {self.label}>"

    @property
    def sex(self) -> str:
        return self._stack.sex

    @property
    def years(self) -> tuple[int, int]:
        return self._pooled.first, self._pooled.last

    @property
    def label(self) -> str:
        return self._pooled.label

    @property
    def periods(self) -> Periods:
        """All those of the data."""
        return self._stack.periods

    @property
    def smoothed(self) -> bool:
        """False with rates alone: then there are no intervals and no tests."""
        return self._pooled.smoothed is not None

    @property
    def whole_name(self) -> Message:
        """That of the total among the populations; else "All regions", or "Average of all" for rates alone."""
        return self._stack.whole_name

    @property
    def totals(self) -> tuple[str, ...]:
        """The populations that are totals of others, and so have no row."""
        return self._stack.totals

    @on_one_thread
    def trends(self, span: int = 1, *, progress: Progress | None = None) -> pd.DataFrame:
        """The rows of `frame` for every period that is no projection, after `year` (the first) and `period` (a label).

        `span` pools that many years at a time, counted back from the last.
        """
        if not isinstance(span, int | np.integer) or span < 1:
            raise DataError(say.error("bad-span", "The span is {span!r}. Give 1 or more whole years.", span=span))
        periods, parts = self._stack.periods, []
        columns = np.flatnonzero(_observed(self._stack) | (periods.first <= self._pooled.last))
        blocks = (periods.first[columns[-1]] - periods.first[columns]) // span
        for block in (order := np.unique(blocks)[::-1]):
            pooled = pool(self._stack, columns[blocks == block])
            frame = estimates(self._stack, pooled, self._rules, self.indicator.name, _TREND_DRAWS)
            frame.insert(1, "year", pooled.first)
            frame.insert(2, "period", pooled.label)
            parts.append(frame)
            if progress:
                progress(len(parts) / len(order))
        return pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)

    @on_one_thread
    def life_table(self, population: str | None = None, *, radix: float = DEFAULT_RADIX) -> LifeTable:
        """A region's full table, with the limits of e if there are counts. Without a name, the whole's."""
        stack, pooled, rules = self._stack, self._pooled, self._rules
        said: tuple[Message, ...] = ()
        if population is None or population == stack.given_whole:
            (frame,) = observed_tables(stack, pooled.whole, rules, pooled.last, radix, counted=stack.has_counts)
        elif population in stack.names:
            row = stack.names.index(population)
            said = pooled.remarks[row]
            if not pooled.usable[row]:
                raise DataError(say.about(population, said[0]))
            frame = region_tables(stack, pooled, rules, np.array([row]), radix)[row]
        else:
            raise DataError(
                say.error(
                    "unknown-region",
                    "There is no region {name!r}. Choose one, such as {example!r}.",
                    name=population,
                    example=stack.names[0],
                )
            )
        grid = with_open_group(stack.ages)
        settings = settings_of(rules.observed(stack, pooled.whole, pooled.last, counted=stack.has_counts), grid, radix)
        return LifeTable(grid, self.label, frame, settings, said)

    @on_one_thread
    def life_tables(self, *, radix: float = DEFAULT_RADIX) -> pd.DataFrame:
        """The tables of all the regions that have one, end to end: `population`, `age` and a life table's columns."""
        names = self._stack.names
        tables = region_tables(self._stack, self._pooled, self._rules, np.arange(len(names)), radix)
        if not tables:
            raise DataError(say.error("no-regional-tables", self.summary))
        return pd.concat({names[row]: frame for row, frame in tables.items()}, names=["population"]).reset_index()

    @on_one_thread
    def forecast(self, horizon: int = 20) -> RegionalForecast:
        """Every region's forecast, from the data up to the last of `years`. Its `indicator()` gives the fans."""
        stack, name = self._stack, self.indicator.name
        return regional_forecast(stack, self._other_whole, self._pooled.last, self._rules, name, horizon)


@on_one_thread
def regions(
    data: Dataset,
    *,
    sex: str | None = None,
    years: tuple[int, int] | None = None,
    indicator: str = "e0",
    whole: str | None = None,
    open_age: int | None = None,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
) -> Regions:
    """An indicator for each population of a dataset, smoothed against the whole. `Regions` lists what comes back.

    The periods that start within `years` are pooled: by default the last three years of counts, or the last period of
    rates alone. A total among the populations is found by its name or its counts, or is named by `whole`. In data that
    start above age 0, "e0" gives way to life expectancy at their first age.

    >>> import mortality_core as mc
    >>> found = mc.regions(mc.sample("latin-america"), sex="female", years=(2010, 2010))
    >>> found.frame.set_index("population")["e0"].idxmax(), found.smoothed
    ('Spain', False)
    """
    if not isinstance(data, Dataset):
        raise DataError(say.error("not-a-dataset", "Regions are those of a dataset. Give the result of read."))
    described, sex, rules = describe_indicator(indicator), _sex(data, sex), Rules(infant_rule, closure)
    stack = stack_of(data, sex, whole, open_age, infant_rule)
    notes = [note for note in map(say.verbatim, data.notes) if note.severity == "warning"]
    notes += uneven_correction(data)
    if indicator == "e0" and (first := stack.ages.starts[0]):
        described = describe_indicator(f"e{first}")
        notes.append(
            say.note(
                "no-life-expectancy-at-birth",
                "The table starts at age {age}, so it has no life expectancy at birth.",
                age=first,
            )
        )
    pooled = pool(stack, _columns(stack, years))
    frame = estimates(stack, pooled, rules, described.name)
    own = observed(stack, pooled.whole, rules, described.name, pooled.last, counted=stack.has_counts)[0][:, 0]
    return Regions(
        frame,
        described,
        summary(frame, described, pooled.label),
        float(own[0]),
        float(own[1]),
        float(own[2]),
        (*notes, *method_notes(stack, pooled, frame)),
        stack,
        pooled,
        rules,
        _other_whole(data, stack, open_age, infant_rule),
    )


def _sex(data: Dataset, sex: str | None) -> str:
    present = [each for each in SEXES if each in set(data.cells["sex"].unique())]
    if sex is None and len(present) == 1:
        return present[0]
    if sex is None or (sex not in present and sex != "total"):
        sexes = say.joined(map(sex_name, present), ", ")
        raise DataError(say.error("sex-not-in-data", "Choose a sex that the data have: {sexes}.", sexes=sexes))
    return sex


def _observed(stack: Stack) -> np.ndarray:
    """Which periods are no projections; all, if all are."""
    observed = stack.periods.first + stack.periods.widths <= (stack.projected_from or np.inf)
    return observed if observed.any() else ~observed


def _columns(stack: Stack, years: tuple[int, int] | None) -> Ints:
    starts = stack.periods.first
    if years is None:
        last = np.flatnonzero(_observed(stack))[-1]
        end = starts[last] + stack.periods.widths[last]
        years = (min(end - USUAL_YEARS, starts[last]) if stack.has_counts else starts[last], starts[last])
    columns = np.flatnonzero((starts >= years[0]) & (starts <= years[1]))
    if not len(columns):
        raise no_years(years, stack.periods.starts[0], stack.periods.starts[-1])
    return columns


def _other_whole(data: Dataset, stack: Stack, open_age: int | None, infant_rule: str) -> Table | None:
    """The whole of the other sex, since the outlook fits women and men together."""
    if stack.sex in _OTHER:
        with suppress(DataError):
            other = stack_of(data, _OTHER[stack.sex], stack.given_whole, open_age, infant_rule)
            if (other.ages, other.periods) == (stack.ages, stack.periods):
                return other.whole_table()
    return None
