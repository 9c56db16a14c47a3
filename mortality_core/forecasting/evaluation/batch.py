"""One model fitted, backtested and forecast for every population and sex of a dataset."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import Any

import pandas as pd

from mortality_core.data.arrays import Progress
from mortality_core.data.conversion import SEXES
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.evaluation.backtests import held_out
from mortality_core.forecasting.evaluation.scores import summary_rows
from mortality_core.forecasting.evaluation.trials import Scoring
from mortality_core.forecasting.fans import limits
from mortality_core.forecasting.fitting import FIT_OPTIONS, fit
from mortality_core.forecasting.projecting import forecast
from mortality_core.forecasting.settings import MAX_HORIZON, Settings, choice, whole
from mortality_core.lifetable import DEFAULT_CLOSURE, indicators, values_like
from mortality_core.models.declarations import declaration
from mortality_core.models.texts import from_to, in_one_cell

INDICATORS = ("e0", "e65", "gini0")
_FAN = {"median": "forecast", "lower95": "lower95", "upper95": "upper95"}
_SCORES = ("error", "coverage", "e0_error", "e0_coverage")
_SCORING = Scoring(("e0",), False, 95, DEFAULT_CLOSURE)
_COLUMNS = {
    **dict.fromkeys(("population", "sex", "status"), "str"),
    "ages": "object",
    **dict.fromkeys(("first_year", "last_year", "forecast_year"), "Int64"),
    **{f"{name}_{figure}": "float64" for name in INDICATORS for figure in ("observed", *_FAN.values())},
    **{f"backtest_{score}": "float64" for score in _SCORES},
    **dict.fromkeys(("deviance", "bic"), "float64"),
    **dict.fromkeys(("problem", "notes"), "object"),
}
_NO_BACKTEST = "no backtest"  # not shown
_NOTHING = say.joined(())
Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Batch:
    """`frame` has one row a population and sex, in the dataset's order.

    `status` is "done", "no backtest" or "failed", and `problem` says why. e0, e65 and gini0 each have `_observed` in
    `last_year`, and `_forecast` (the median), `_lower95` and `_upper95` in `forecast_year`. The `backtest_` columns
    are those of `Backtest.summary`. The column `notes` holds what the fit and the forecast said of that row, as one
    message with the gravest of their severities; the field `notes` is about the whole dataset.
    """

    frame: pd.DataFrame
    notes: tuple[Message, ...] = ()

    def __repr__(self) -> str:
        return f"<Batch: {self.summary}>"

    @property
    def summary(self) -> Message:
        """One sentence on how the rows fared."""
        counts = Counter(self.frame["status"])
        outcomes = [
            say.plural("{count:,} done", "{count:,} done", counts["done"]),
            say.plural(
                "{count:,} forecast without a backtest", "{count:,} forecast without a backtest", counts[_NO_BACKTEST]
            ),
            say.plural("{count:,} failed", "{count:,} failed", counts["failed"]),
        ]
        sizes = {
            "populations": say.plural(
                "{count:,} population", "{count:,} populations", self.frame["population"].nunique()
            ),
            "series": say.plural("{count:,} series", "{count:,} series", len(self.frame)),
        }
        if fared := say.joined((each for each in outcomes if each.values["count"]), ", "):
            return say.text("{populations} in {series}: {outcomes}.", outcomes=fared, **sizes)
        return say.text("{populations} in {series}: none.", **sizes)

    def join(self, *others: "Batch") -> "Batch":
        """The parts of a batch, put together in order."""
        return Batch(pd.concat([part.frame for part in (self, *others)], ignore_index=True), self.notes)


@on_one_thread
def batch(
    data: Dataset,
    model: str = "lc",
    *,
    sexes: Sequence[str] | None = None,
    ages: tuple[int, int] | None = None,
    years: tuple[int, int] | None = None,
    open_age: int | None = None,
    horizon: int = 30,
    train: float = 0.75,
    paths: int = 1000,
    part: tuple[int, int] = (0, 1),
    progress: Progress | None = None,
    **options: Any,
) -> Batch:
    """`fit`, `backtest` and `forecast` for each population and sex. A failure is a row, with its reason.

    Without `years`, projected periods are left out. `open_age` pools only the tables that have older groups.
    `options` are those of `fit` and `forecast`. `part=(i, n)` computes the i-th of n shares, from 0, for spreading
    over processes: every row has the same seed, so the numbers do not depend on the split.

    >>> import mortality_core as mc
    >>> mc.batch(mc.sample("denmark"), "lc", horizon=10).frame[["sex", "status", "forecast_year"]].values.tolist()
    [['female', 'done', 2022], ['male', 'done', 2022]]
    """
    if not isinstance(data, Dataset):
        raise DataError(
            say.error("not-a-dataset", "A batch is of a whole dataset. Give the result of read(), not a table.")
        )
    fit_options = {name: options.pop(name) for name in FIT_OPTIONS if name in options}
    plan = _Plan(model, ages, years, open_age, horizon, train, fit_options, options | {"paths": paths})
    count = whole(say.text("The number of parts"), part[1], 1, 10_000)
    place = whole(say.text("The part"), part[0], 0, count - 1)
    wanted = _series(data, sexes)
    share = wanted[len(wanted) * place // count : len(wanted) * (place + 1) // count]
    rows = []
    for population, sex in share:
        rows.append(plan.row(data, population, sex))
        if progress:
            progress(len(rows) / len(share))
    frame = pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
    return Batch(frame, tuple(map(say.verbatim, data.notes)))


def _series(data: Dataset, sexes: Sequence[str] | None) -> list[tuple[str, str]]:
    """Each population with each sex asked for, or with each that it has. One refused in reading has no sex."""
    asked = [choice("sex", sex, SEXES) for sex in ([sexes] if isinstance(sexes, str) else sexes or ())]
    usable = [(name, sex) for name in data.populations for sex in dict.fromkeys(asked) or data.sexes(name)]
    return usable + [(name, "") for name in data.refused]


@dataclass(frozen=True)
class _Plan:
    model: str
    ages: tuple[int, int] | None
    years: tuple[int, int] | None
    open_age: int | None
    horizon: int
    train: float
    fit_options: dict[str, Any]
    forecast_options: dict[str, Any]

    def __post_init__(self) -> None:
        """What would fail in every row is refused at once."""
        declaration(self.model)
        Settings.of(**self.forecast_options)
        whole("horizon", self.horizon, 1, MAX_HORIZON)
        if not isinstance(self.train, Real) or not 0 < self.train < 1:
            raise DataError(
                say.error(
                    "bad-train", "train is {value}. Give a share between 0 and 1, such as 0.75.", value=repr(self.train)
                )
            )

    def row(self, data: Dataset, population: str, sex: str) -> Row:
        row: Row = {"population": population, "sex": sex, "status": "failed", "problem": _NOTHING, "notes": _NOTHING}
        with _recording(row):
            table = self._table(data, population, sex)
            row |= {"first_year": table.periods.starts[0], "last_year": table.periods.starts[-1]}
            observed = indicators(table, INDICATORS).iloc[-1]
            row |= {f"{name}_observed": observed[name] for name in INDICATORS}
            row |= self._forecast(table, data.notes) | {"status": _NO_BACKTEST}
            row |= self._scores(table) | {"status": "done"}
        return row

    def _table(self, data: Dataset, population: str, sex: str) -> Table:
        years = self.years or (None if data.projected_from is None else (0, data.projected_from - 1))
        table = data.select(population=population, sex=sex, years=years)
        pooled = self.open_age is not None and table.ages.is_open and self.open_age < table.ages.starts[-1]
        return table.select(ages=self.ages, open_age=self.open_age if pooled else None)

    def _forecast(self, table: Table, said: tuple[str, ...]) -> Row:
        fitted = fit(table, self.model, **self.fit_options)
        if not fitted.converged:
            raise DataError(
                say.advised(
                    say.error("not-converged", "The fit has not converged."),
                    say.advice("Choose a simpler model, or other ages or years."),
                )
            )
        ahead = forecast(fitted, self.horizon, **self.forecast_options)
        notes = dict.fromkeys((*table.notes, *fitted.notes, *ahead.notes))
        row: Row = {
            "ages": from_to(ahead.ages.labels[0], ahead.ages.labels[-1]),
            "forecast_year": ahead.periods.starts[-1],
            "deviance": fitted.deviance,
            "bic": fitted.bic,
            "notes": in_one_cell([note for note in notes if note not in said], " "),
        }
        for name, values in values_like(ahead.fit.table, ahead.paths[:, :, -1], INDICATORS).items():
            last = limits(values, [95])
            row |= {f"{name}_{figure}": last[column] for column, figure in _FAN.items()}
        return row

    def _scores(self, table: Table) -> Row:
        options = self.fit_options | self.forecast_options
        (scores,) = summary_rows(held_out(table, [self.model], self.train, _SCORING, options))
        return {f"backtest_{score}": scores[score] for score in _SCORES}


@contextmanager
def _recording(row: Row) -> Iterator[None]:
    """Any error ends this row alone: one odd population must not cost the other hundreds."""
    try:
        yield
    except DataError as error:
        row["problem"] = error.message
    except Exception as error:
        row["problem"] = say.advised(
            say.error("unexpected-error", "An unexpected {kind} arose.", kind=type(error).__name__),
            say.advice("Run this population alone to see where."),
        )
