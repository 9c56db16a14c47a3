"""Everything read from one set of files: any populations, sexes, periods and age groups."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import cached_property

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Ints
from mortality_core.data.cells import KEYS, Columns, cells_of, common_grid, join_periods, tables_by_grid
from mortality_core.data.censuses import Census, censuses_in
from mortality_core.data.checks import STATUSES, Check
from mortality_core.data.conversion import SEXES
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.periods import Periods, no_years
from mortality_core.data.phrases import either, sex_name
from mortality_core.data.plausibility import plausibility
from mortality_core.data.sexes import ADDED_UP, has_counts, together
from mortality_core.data.table import MEASURES, Table

PROJECTIONS = say.note("projections", "Projections")  # the title of the check on them
_OTHER = {"female": "male", "male": "female"}


@dataclass(frozen=True, eq=False)
class Dataset:
    """Mortality data as they were read. Make one with `read`, and take a table from it with `select`.

    `cells` has one row per population, sex, year and age, with `year_width`, `age_width` (missing in an open group)
    and the measures that were given. `checks` say what was examined, and why any population was refused.
    `projected_from` is the first year whose figures are projections, if any are. `censuses` has the head counts that
    were read, unless they are yearly: population, sex, time (2010.5 is mid-2010), age, age_width and people.
    """

    cells: pd.DataFrame
    notes: tuple[str, ...] = ()
    checks: tuple[Check, ...] = ()
    projected_from: int | None = None
    censuses: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(say.verbatim, self.notes)))

    @property
    def populations(self) -> tuple[str, ...]:
        """The usable populations, in the order of the files. Data that name none have one, called ""."""
        return tuple(self._series)

    @property
    def refused(self) -> dict[str, str]:
        """The populations that could not be read, each with the reason."""
        found = (check for check in self.checks if check.status == "refused")
        return {check.population: check.text for check in found if check.population is not None}

    def sexes(self, population: str | None = None, *, derived: bool = False) -> tuple[str, ...]:
        """Those in the data. With `derived`, also "total" where `select` can add up women's and men's counts."""
        present = self._series[self._population(population)]
        adds_up = derived and all(sex in present and has_counts(self._take(present[sex])) for sex in _OTHER)
        return tuple(sex for sex in SEXES if sex in present or (adds_up and sex == "total"))

    def periods(self, *, sex: str | None = None, population: str | None = None) -> Periods:
        """The periods of one population and sex, without the work of making its table."""
        population = self._population(population)
        sex = self._sex(population, sex)
        if sex not in self._series[population]:
            return self._table(population, sex, None).periods
        rows = self._series[population][sex]
        years, firsts = np.unique(self._columns["year"][rows], return_index=True)
        return Periods(tuple(years), tuple(self._columns["year_width"][rows[firsts]]))

    def select(
        self,
        *,
        sex: str | None = None,
        population: str | None = None,
        ages: tuple[int, int] | None = None,
        years: tuple[int, int] | None = None,
        open_age: int | None = None,
    ) -> Table:
        """One population and sex. Either may be left out where there is only one.

        Where the age groups differ between the selected years, they are pooled to those that all the years share.
        Where the data have no "total", it is the sum of women's and men's deaths and exposures.
        """
        population = self._population(population)
        sex = self._sex(population, sex)
        table = self._table(population, sex, years)
        if _OTHER.get(sex) in self._series[population]:
            with suppress(DataError):  # the other sex may lack these years or ages
                other = self._table(population, _OTHER[sex], years).regroup(table.ages)
                if other.periods == table.periods:
                    table = replace(table, other_sex=other)
        return table.select(ages=ages, open_age=open_age)

    def counted(self, *, sex: str | None = None, population: str | None = None) -> tuple[Census, ...]:
        """The censuses of one population and sex, in order: each with its `time`, `ages` and `people`."""
        population = self._population(population)
        sex = self._sex(population, sex)
        if self.censuses is None or population not in self._census_rows:
            return ()
        rows = self.censuses.iloc[self._census_rows[population]]
        own = rows["sex"].to_numpy() == sex
        return censuses_in(rows if sex == "total" and not own.any() and rows["sex"].nunique() > 1 else rows[own])

    def tables(self) -> Iterator[Table]:
        """Every figure, unpooled: a table for each population, sex and set of years with the same age groups."""
        for population in self.populations:
            for sex in self.sexes(population):
                yield from tables_by_grid(self._take(self._series[population][sex]), sex, population)

    def to_frame(self) -> pd.DataFrame:
        """One row per cell: population, sex, year, year_width, age, age_width, deaths, exposure, mx, qx.

        mx and qx are each given, or derived from the counts or from one another. Exposure is in person-years.
        Deaths and exposure are missing where only rates were given.
        """
        return cells_of(list(self.tables()), ("deaths", "exposure", "mx", "qx"))

    def checks_frame(self, population: str | None = None) -> pd.DataFrame:
        """The checks as a table, refusals first: status, check, population, finding.

        Given a population, the notes on other populations are left out.
        """
        checks = self.checks or (
            *(Check("noted", say.text("Source"), note) for note in self.notes),
            *plausibility(self.cells),
        )
        shown = (
            each
            for each in checks
            if each.status == "refused" or population is None or each.population in (None, population)
        )
        rows = sorted(shown, key=lambda check: STATUSES.index(check.status))
        columns = ["status", "check", "population", "finding"]
        found = [(each.status, each.title, each.population or "", each.text) for each in rows]
        # A column of pandas' own string type may keep only the English of a message.
        return pd.DataFrame(found, columns=columns, dtype=object).astype({"status": "str", "population": "str"})

    @cached_property
    def _series(self) -> dict[str, dict[str, Ints]]:
        """The rows of each population and sex."""
        populations, names = pd.factorize(self.cells["population"])
        sexes, labels = pd.factorize(self.cells["sex"])
        keys = populations * len(labels) + sexes
        order = np.argsort(keys, kind="stable")
        series: dict[str, dict[str, Ints]] = {str(name): {} for name in names}
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
            series[str(names[populations[rows[0]]])][str(labels[sexes[rows[0]]])] = rows
        return series

    @cached_property
    def _census_rows(self) -> dict[str, Ints]:
        groups = {} if self.censuses is None else self.censuses.groupby("population").indices
        return {str(name): np.asarray(rows) for name, rows in groups.items()}

    @cached_property
    def _columns(self) -> Columns:
        names = (name for name in (*KEYS[2:], *MEASURES) if name in self.cells)
        return {name: self.cells[name].to_numpy(dtype=np.float64, na_value=np.nan) for name in names}

    def _take(self, rows: Ints) -> Columns:
        return {name: values[rows] for name, values in self._columns.items()}

    def _population(self, name: str | None) -> str:
        if name is None and len(self._series) == 1:
            return self.populations[0]
        if name in self._series:
            return name
        if name in self.refused:
            raise DataError(self.refused[name])
        near = get_close_matches(str(name or ""), self.populations, 5) or self.populations[:5]
        choices = either(map(repr, near))
        if name is None:
            raise DataError(
                say.error(
                    "population-needed",
                    "The data hold several populations. Choose one, such as {choices}.",
                    choices=choices,
                )
            )
        raise DataError(
            say.error(
                "unknown-population",
                "There is no population {name!r}. Choose one, such as {choices}.",
                name=name,
                choices=choices,
            )
        )

    def _sex(self, population: str, sex: str | None) -> str:
        sexes = self.sexes(population)
        if sex is None and len(sexes) == 1:
            return sexes[0]
        if sex == "total" and sex not in sexes and len(sexes) == len(_OTHER):
            if sex in self.sexes(population, derived=True):
                return sex
            raise DataError(
                say.error(
                    "total-needs-counts",
                    "Women and men can be added up only from deaths and exposures, and these data have rates alone. "
                    "Choose a sex that the data have: {sexes}.",
                    sexes=say.joined(map(sex_name, sexes), ", "),
                )
            )
        if sex is None or sex not in sexes:
            raise DataError(
                say.error(
                    "sex-not-in-data",
                    "Choose a sex that the data have: {sexes}.",
                    sexes=say.joined(map(sex_name, sexes), ", "),
                )
            )
        return sex

    def _within(self, population: str, sex: str, years: tuple[int, int] | None) -> Columns:
        rows = self._series[population][sex]
        if years is not None:
            present = self._columns["year"][rows]
            rows = rows[(years[0] <= present) & (present <= years[1])]
            if not len(rows):
                raise no_years(years, int(present.min()), int(present.max()))
        return self._take(rows)

    def _table(self, population: str, sex: str, years: tuple[int, int] | None) -> Table:
        if sex not in self._series[population]:
            women, men = (self._within(population, each, years) for each in _OTHER)
            table = together(women, men, population)
            return replace(table, notes=(*self._notes(population, table.periods), ADDED_UP), basis="rates")
        parts = tables_by_grid(self._within(population, sex, years), sex, population)
        ages = parts[0].ages if len(parts) == 1 else common_grid(parts)
        table = join_periods(parts, ages)
        notes = self._notes(population, table.periods)
        if any(not set(part.ages.starts) <= set(ages.starts) for part in parts):
            notes.append(
                say.advised(
                    say.note(
                        "ages-pooled-across-years",
                        say.plural(
                            "The age groups differ between these years, so they are pooled to the {count} that all "
                            "share, up to {last}.",
                            "The age groups differ between these years, so they are pooled to the {count} that all "
                            "share, up to {last}.",
                            len(ages),
                            last=ages.labels[-1],
                        ),
                    ),
                    say.advice("Fewer years may give finer groups."),
                )
            )
        return replace(table, notes=tuple(notes), basis="rates")

    def _notes(self, population: str, periods: Periods) -> list[str]:
        """The dataset's notes and this population's own, without those about other populations or years."""
        elsewhere = {check.text for check in self.checks if check.status == "refused" or _is_on_projections(check)}
        notes = [note for note in self.notes if note not in elsewhere]
        notes += [check.text for check in self.checks if check.population == population and check.status == "noted"]
        if self.projected_from is not None and periods.starts[-1] + periods.widths[-1] > self.projected_from:
            notes.append(
                say.note(
                    "projected-years",
                    "The figures from {year} on are taken to be projections, not observations.",
                    year=self.projected_from,
                )
            )
        return list(dict.fromkeys(notes))


def _is_on_projections(check: Check) -> bool:
    return say.verbatim(check.title).code == PROJECTIONS.code
