"""A forecast: simulated paths of future rates, and the fans that are read from them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.forecasting.fans import LEVELS, Fans, Levels, checked_levels, fan, limits, quantiles
from mortality_core.forecasting.indexes.processes import Index
from mortality_core.forecasting.settings import MAX_PATHS, Settings, whole
from mortality_core.lifetable import indicator_notes, values_like
from mortality_core.models import Fit
from mortality_core.models.texts import listed

_COEFFICIENTS = {"index": "str", "model": "object", "coefficient": "str"}
_COEFFICIENTS |= dict.fromkeys(("value", "standard_error", "aicc", "bic"), "float64")


@dataclass(frozen=True, eq=False)
class Forecast:
    """`paths` holds central rates m: path x age x future period. `table` is the observed past.

    `fit` is the fit that was projected, without any shock years. Every fan is a frame by year with the columns
    `median`, `lower95`, `upper95` and so on, and `path1`, `path2` and so on if `samples` asks for them.
    """

    fit: Fit
    table: Table
    periods: Periods
    paths: Floats
    indexes: dict[str, Index]
    settings: Settings
    notes: tuple[Message, ...] = ()

    def __repr__(self) -> str:
        years = self.periods.names
        return f"<Forecast {self.fit.model}: {len(self.paths):,} paths, {years[0]} to {years[-1]}>"

    @property
    def ages(self) -> AgeGrid:
        return self.fit.table.ages

    @property
    def sex(self) -> str:
        return self.table.sex

    @property
    def rates(self) -> pd.DataFrame:
        """Median central rates m: first age x year."""
        return pd.DataFrame(self._median(), index=pd.Index(self.ages.starts, name="age"), columns=self._years)

    def rate(self, age: int, levels: Levels = LEVELS, *, samples: int = 0) -> pd.DataFrame:
        """The fan of the central rate of the group that starts at `age`."""
        return fan(self.paths[:, self.ages.index(age)], self._years, levels, samples)

    def indicator(self, name: str, levels: Levels = LEVELS, *, samples: int = 0, **options: str) -> pd.DataFrame:
        """The fan of an indicator such as "e0" or "gini65", from the life table of every path; NaN if it is absent.

        `options` are the life table's `infant_rule` and `closure`. `attrs["notes"]` warns of a doubtful closure.
        """
        return self.fans([name], levels, samples=samples, **options).fan(name)

    def fans(self, names: Sequence[str], levels: Levels = LEVELS, *, samples: int = 0, **options: str) -> Fans:
        """What `indicator` gives for each of several names, from one life table a path and year."""
        levels, frames = checked_levels(levels), {}
        for name, values in values_like(self.fit.table, self.paths.swapaxes(1, 2), names, **options).items():
            frames[name], notes = fan(values, self._years, levels, samples), indicator_notes(self, [name], **options)
            frames[name].attrs["notes"] = tuple(note for note in map(say.verbatim, notes) if note.severity == "warning")
        return Fans(frames)

    def first_paths(self, count: int) -> "Forecast":
        """The forecast with only so many paths, and so little memory. Its settings and notes are those of the whole."""
        count = whole("count", count, 1, MAX_PATHS)
        indexes = {name: replace(index, paths=frozen(index.paths[:count])) for name, index in self.indexes.items()}
        return replace(self, paths=frozen(self.paths[:count]), indexes=indexes)

    def index(self, name: str | None = None) -> Index:
        """One of `indexes`, by default the first: its model, fan and diagnostics."""
        if not self.indexes:
            raise DataError(
                say.error(
                    "no-indexes",
                    "{model} has no indexes. Its level and pace by age are among its parameters.",
                    model=self.fit.title,
                )
            )
        if name is not None and name not in self.indexes:
            raise DataError(
                say.error(
                    "unknown-index",
                    "This forecast has no index {value}. Use one of: {choices}.",
                    value=repr(name),
                    choices=listed(self.indexes, 12),
                )
            )
        return self.indexes[name or next(iter(self.indexes))]

    def index_models(self) -> pd.DataFrame:
        """One row a coefficient: index, model, coefficient, value and standard_error; aicc and bic for an ARIMA."""
        rows = [
            (name, index.title, *row, *((index.arima.aicc, index.arima.bic) if index.arima else (np.nan, np.nan)))
            for name, index in self.indexes.items()
            for row in index.coefficients.itertuples()
        ]
        return pd.DataFrame(rows, columns=list(_COEFFICIENTS), dtype=object).astype(_COEFFICIENTS)

    def to_frame(self, levels: Levels = LEVELS) -> pd.DataFrame:
        """The fans of every rate: one row an age group and year."""
        ages = [limits(self.paths[:, row], levels) for row in range(len(self.ages))]
        cells = pd.MultiIndex.from_product([self.ages.starts, self.periods.starts], names=["age", "year"])
        return pd.DataFrame(
            {name: np.concatenate([age[name] for age in ages]) for name in ages[0]}, cells
        ).reset_index()

    def crossings(self, other: "Forecast") -> tuple[Message, ...]:
        """A warning if men's median rates, above women's at the start, fall below them. Empty if they never do."""
        if {self.sex, other.sex} != {"female", "male"} or (self.ages, self.periods) != (other.ages, other.periods):
            raise DataError(
                say.error(
                    "bad-crossing",
                    "Crossings are between a forecast for women and one for men, of the same ages and years.",
                )
            )
        men_higher = (self._median() > other._median()) == (self.sex == "male")
        crossed = men_higher[:, :1] & ~men_higher
        if not crossed.any():
            return ()
        ages = np.array(self.ages.labels)[crossed.any(axis=1)]
        text = say.plural(
            "Men's median death rates fall below women's at age {ages}, first in {year}.",
            "Men's median death rates fall below women's at ages {ages}, first in {year}.",
            len(ages),
            ages=listed(ages),
            year=self.periods.names[int(crossed.any(axis=0).argmax())],
        )
        warning = say.error("sexes-cross", text)
        if self.fit.model in ("li_lee", "outlook"):  # these forecast the sexes together
            return (warning,)
        remedy = say.advice("Each sex is forecast on its own; the outlook and Li-Lee keep them from drifting apart.")
        return (say.advised(warning, remedy),)

    @property
    def _years(self) -> pd.Index:
        return pd.Index(self.periods.starts, name="year")

    def _median(self) -> Floats:
        return np.array([quantiles(self.paths[:, row], [0.5])[0] for row in range(len(self.ages))])
