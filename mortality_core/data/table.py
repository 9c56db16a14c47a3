"""One population and sex as arrays of age group x period."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats, frozen, ratio
from mortality_core.data.conversion import ax_from_mx, mx_from_qx, qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.periods import Periods, no_years
from mortality_core.data.pooling import pool_counts, pool_rates

MEASURES = ("deaths", "exposure", "initial_exposure", "mx", "qx", "ax")


@dataclass(frozen=True, eq=False)
class Table:
    """Mortality by age group (rows) and period (columns). Unknown values are NaN. Make one with `Table.build`.

    `mx` and `qx` are always there, each given or derived from the other. `exposure` is in person-years.
    `initial_exposure` and `ax` are there only if they were given. `other_sex` is the same selection for the other
    sex, for the models that fit women and men together. `from_qx` says that the closed groups' m come from q.

    `basis` tells life tables what the rates are: "counts" for deaths over exposures, or a model of those; "rates"
    for any others that were read as data; "theory" for those handed to `build`, which are taken as they are.
    """

    ages: AgeGrid
    periods: Periods
    sex: str
    mx: Floats
    qx: Floats
    deaths: Floats | None = None
    exposure: Floats | None = None
    initial_exposure: Floats | None = None
    ax: Floats | None = None
    population: str = ""
    notes: tuple[str, ...] = ()
    other_sex: "Table | None" = None
    from_qx: bool = False
    basis: Literal["counts", "rates", "theory"] = "theory"

    def __post_init__(self) -> None:
        object.__setattr__(self, "notes", tuple(map(say.verbatim, self.notes)))
        if self.has_counts:
            object.__setattr__(self, "basis", "counts")

    @classmethod
    def build(
        cls,
        ages: AgeGrid,
        periods: Periods,
        sex: str,
        *,
        deaths: ArrayLike | None = None,
        exposure: ArrayLike | None = None,
        initial_exposure: ArrayLike | None = None,
        mx: ArrayLike | None = None,
        qx: ArrayLike | None = None,
        ax: ArrayLike | None = None,
        population: str = "",
        notes: tuple[str, ...] = (),
    ) -> "Table":
        """A table from deaths with an exposure, or from mx or qx. Counts take precedence over given rates.

        >>> table = Table.build(AgeGrid((85,)), Periods((2000,)), "male", deaths=[[20]], exposure=[[100]])
        >>> table.mx.item()
        0.2
        """
        given = dict(zip(MEASURES, (deaths, exposure, initial_exposure, mx, qx, ax), strict=True))
        known = {name: _checked(name, values, ages, periods) for name, values in given.items() if values is not None}
        arrays: dict[str, Any] = {name: frozen(values) for name, values in _complete(known, ages, sex).items()}
        closed = np.isfinite(ages.widths)
        has_m = any(np.isfinite(known[name][closed]).any() for name in ("mx", "exposure") if name in known)
        return cls(ages, periods, sex, **arrays, population=population, notes=notes, from_qx=not has_m)

    @property
    def has_counts(self) -> bool:
        """Whether deaths and exposures are known, not rates alone."""
        return self.deaths is not None and self.exposure is not None

    @property
    def rates(self) -> pd.DataFrame:
        """Central rates m: first age x year."""
        return self.frame(self.mx)

    def frame(self, values: Floats) -> pd.DataFrame:
        """Any age x period array, labelled by first age and first year."""
        index, columns = pd.Index(self.ages.starts, name="age"), pd.Index(self.periods.starts, name="year")
        return pd.DataFrame(values, index=index, columns=columns)

    def select(
        self, *, ages: tuple[int, int] | None = None, years: tuple[int, int] | None = None, open_age: int | None = None
    ) -> "Table":
        """Pool the groups from `open_age` up, then keep those whose first age and year are in the ranges."""
        table = self
        if open_age is not None:
            table = table.regroup(AgeGrid(self.ages.starts[: self.ages.index(open_age) + 1]))
        rows, columns = _within("age", table.ages.starts, ages), _within("year", table.periods.starts, years)
        arrays: dict[str, Any] = {name: frozen(values[rows, columns]) for name, values in table._arrays().items()}
        return replace(
            table,
            ages=table.ages.part(rows.start, rows.stop),
            periods=table.periods.part(columns.start, columns.stop),
            other_sex=table._other(lambda other: other.select(ages=ages, years=years)),
            **arrays,
        )

    def regroup(self, ages: AgeGrid) -> "Table":
        """The same mortality in wider groups. Counts are summed; rates alone are pooled through the life table."""
        if ages == self.ages:
            return self
        if ages.is_open and not self.ages.is_open:
            raise DataError(
                say.error(
                    "no-open-group",
                    "The table stops at age {last}, so it cannot give a group {group}. "
                    "Keep the last group closed: life tables extend it.",
                    last=self.ages.labels[-1],
                    group=ages.labels[-1],
                )
            )
        edges = [self.ages.index(age) for age in ages.starts]
        edges.append(len(self.ages) if ages.end in (None, self.ages.end) else self.ages.index(ages.end or 0))
        if self.deaths is not None and self.exposure is not None:
            pooled = pool_counts(self.deaths, self.exposure, edges)
            if self.initial_exposure is not None:
                whole = np.diff(edges) == 1
                pooled["initial_exposure"] = np.where(whole[:, None], self.initial_exposure[edges[:-1]], np.nan)
        else:
            pooled = pool_rates(self.mx, self.qx, self.ax, self.ages, edges)
        table = Table.build(ages, self.periods, self.sex, population=self.population, notes=self.notes, **pooled)
        other_sex = self._other(lambda other: other.regroup(ages))
        return replace(table, other_sex=other_sex, from_qx=self.from_qx, basis=self.basis)

    def _arrays(self) -> dict[str, Floats]:
        return {name: values for name in MEASURES if (values := getattr(self, name)) is not None}

    def _other(self, change: Callable[["Table"], "Table"]) -> "Table | None":
        return None if self.other_sex is None else change(self.other_sex)


def _within(what: str, starts: tuple[int, ...], limits: tuple[int, int] | None) -> slice:
    low, high = limits or (starts[0], starts[-1])
    kept = [i for i, start in enumerate(starts) if low <= start <= high]
    if not kept:
        first, last = starts[0], starts[-1]
        if what == "age":
            raise DataError(
                say.error(
                    "no-ages-in-range",
                    "No age lies from {low} to {high}. Choose ages from {first} to {last}.",
                    low=low,
                    high=high,
                    first=first,
                    last=last,
                )
            )
        raise no_years((low, high), first, last)
    return slice(kept[0], kept[-1] + 1)


def _checked(name: str, values: ArrayLike, ages: AgeGrid, periods: Periods) -> Floats:
    array = np.array(values, dtype=np.float64)
    if array.shape != (len(ages), len(periods)):
        rows = say.plural("{count} age group", "{count} age groups", len(ages))
        columns = say.plural("{count} period", "{count} periods", len(periods))
        raise DataError(
            say.error(
                "wrong-shape",
                "{name} has the shape {shape}. Give {groups} x {periods}.",
                name=name,
                shape=array.shape,
                groups=rows,
                periods=columns,
            )
        )
    wrong = (array < 0) | (array > 1 if name == "qx" else np.isinf(array))
    if wrong.any():
        row, column = np.argwhere(wrong)[0]
        value, age, period = array[row, column], ages.labels[row], periods.names[column]
        if name == "qx":
            raise DataError(
                say.error(
                    "value-out-of-range",
                    "qx is {value:g} at age {age} in {period}. Give a number from 0 to 1, or leave it missing.",
                    value=value,
                    age=age,
                    period=period,
                )
            )
        raise DataError(
            say.error(
                "value-out-of-range",
                "{name} is {value:g} at age {age} in {period}. Give a number of 0 or more, or leave it missing.",
                name=name,
                value=value,
                age=age,
                period=period,
            )
        )
    return array


def _complete(known: dict[str, Floats], ages: AgeGrid, sex: str) -> dict[str, Floats]:
    """Add the rates, probabilities and person-years that follow from what is known."""
    known = {name: values for name, values in known.items() if name in ("mx", "qx") or not np.isnan(values).all()}
    if not ({"mx", "qx"} & known.keys() or ("deaths" in known and {"exposure", "initial_exposure"} & known.keys())):
        raise DataError(
            say.error(
                "no-mortality-measure",
                "There is nothing to compute mortality from. Give deaths with an exposure, or mx, or qx.",
            )
        )
    missing = np.full(next(iter(known.values())).shape, np.nan)
    deaths, exposure, initial, mx, qx = (known.get(name, missing) for name in MEASURES[:-1])
    ax = known["ax"].T if "ax" in known else None

    counted_q, counted_m = ratio(deaths, initial), ratio(deaths, exposure)
    if "initial_exposure" in known:
        counted_m = _either(counted_m, mx_from_qx(counted_q.T, ages, sex, ax=ax).T)
        lived = ages.spans[:, None] * (initial - deaths) + deaths * ax_from_mx(np.nan_to_num(counted_m).T, ages, sex).T
        lived = _either(ratio(deaths, counted_m), lived)
        if ages.is_open:  # its initial exposure stands for one year
            lived[-1] = np.maximum(initial[-1] - deaths[-1] / 2, 0)
        exposure = _either(exposure, lived)
        counted_m = ratio(deaths, exposure)

    if "qx" in known:
        mx = _either(mx, mx_from_qx(qx.T, ages, sex, ax=ax).T)
    mx = _either(counted_m, mx)
    qx = _either(np.minimum(counted_q, 1), np.where(np.isnan(counted_m), qx, np.nan))
    qx = _either(qx, qx_from_mx(mx.T, ages, sex, ax=ax).T)
    if ages.is_open:
        qx[-1] = 1.0
    return known | {"mx": mx, "qx": qx} | ({"exposure": exposure} if "initial_exposure" in known else {})


def _either(first: Floats, second: Floats) -> Floats:
    return np.where(np.isnan(first), second, first)
