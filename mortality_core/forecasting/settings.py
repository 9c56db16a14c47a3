"""The settings of a forecast, their two sets of defaults, and the limits on its size."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say

MAX_HORIZON = 300
MAX_PATHS = 100_000
MAX_REPLICATES = 20_000
MAX_CELLS = 125_000_000  # paths x ages x periods: a gigabyte of rates
MAX_ORDER = 5  # of an ARIMA's p and q
MAX_SEED = 2**63 - 1
DRIFT_YEARS = 15
STARTS = ("smoothed", "observed", "fitted")
CRITERIA = ("aicc", "bic")
TEXTBOOK = {"drift_uncertainty": False, "age_errors": False, "start": "fitted", "drift_years": "all"}

Process = str | tuple[int, int, int]  # a name, or the order (p, d, q)


@dataclass(frozen=True)
class Settings:
    """The options of `forecast`, checked. An index or cohort model of None is the mortality model's own."""

    paths: int = 2000
    seed: int = 1
    index_model: Process | None = None
    cohort_model: Process | None = None
    criterion: str = "aicc"
    innovations: bool = True
    drift_uncertainty: bool = True
    age_errors: bool = True
    start: str = "smoothed"
    drift_years: int | str = DRIFT_YEARS
    shocks: tuple[int, ...] = ()
    lasting: float = 0.0
    drift: bool = True

    @classmethod
    def of(cls, *, textbook: bool = False, **options: Any) -> "Settings":
        """An option that is absent or None takes its default, or its textbook value.

        >>> Settings.of(textbook=True, drift_years=20).start
        'fitted'
        """
        if unknown := sorted(options.keys() - cls.__dataclass_fields__.keys()):
            raise DataError(
                say.error(
                    "unknown-option",
                    "There is no option {name}. Use: {choices}.",
                    name=unknown[0],
                    choices=", ".join(["textbook", *cls.__dataclass_fields__]),
                )
            )
        given = {name: value for name, value in options.items() if value is not None}
        return cls(**(TEXTBOOK | given if switch("textbook", textbook) else given))

    def __post_init__(self) -> None:
        checked = {
            "paths": whole("paths", self.paths, 1, MAX_PATHS),
            "seed": whole("seed", self.seed, 0, MAX_SEED),
            "index_model": _process("index_model", self.index_model, ("random_walk", "auto")),
            "cohort_model": _process("cohort_model", self.cohort_model, ("ar1", "trend", "level", "auto")),
            "criterion": choice("criterion", self.criterion, CRITERIA),
            "start": choice("start", self.start, STARTS),
            "drift_years": "all" if self.drift_years == "all" else whole("drift_years", self.drift_years, 1, 1000),
            "shocks": shock_years(self.shocks),
            "lasting": _share("lasting", self.lasting),
        }
        checked |= {
            name: switch(name, getattr(self, name))
            for name in ("innovations", "drift_uncertainty", "age_errors", "drift")
        }
        if not checked["drift"] and not isinstance(checked["index_model"], tuple):
            raise DataError(
                say.error(
                    "drift-needs-order",
                    "Only an ARIMA of a set order can go without its drift. Give index_model an order, such as "
                    "(0, 1, 0) for a random walk.",
                )
            )
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def drift_window(self) -> int | None:
        """The years that the drift is taken from; None for all."""
        return None if isinstance(self.drift_years, str) else self.drift_years


def whole(name: str, value: Any, low: int, high: int) -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not low <= value <= high:
        raise DataError(
            say.error(
                "bad-whole-number",
                "{name} is {value}. Give a whole number from {low:,} to {high:,}.",
                name=name,
                value=repr(value),
                low=low,
                high=high,
            )
        )
    return int(value)


def choice(name: str, value: Any, allowed: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in allowed:
        raise DataError(
            say.error(
                "bad-choice",
                "{name} is {value}. Use one of: {choices}.",
                name=name,
                value=repr(value),
                choices=", ".join(allowed),
            )
        )
    return value


def switch(name: str, value: Any) -> bool:
    if value not in (True, False):
        raise DataError(say.error("bad-switch", "{name} is {value}. Give True or False.", name=name, value=repr(value)))
    return bool(value)


def shock_years(years: Any) -> tuple[int, ...]:
    if isinstance(years, str) or not isinstance(years, Iterable):
        raise DataError(
            say.error("bad-shocks", "shocks is {value}. Give a list of years, such as [2020, 2021].", value=repr(years))
        )
    return tuple(sorted({whole(say.text("A shock year"), year, 0, 9999) for year in years}))


def require_room(paths: int, ages: int, periods: int) -> None:
    """Refuse a simulation that would not fit in memory, before any of it is done."""
    if paths * ages * periods > MAX_CELLS:
        sizes = {
            "paths": _paths(paths),
            "ages": say.plural("{count} age", "{count} ages", ages),
            "periods": say.plural("{count} period", "{count} periods", periods),
            "most": _paths(MAX_CELLS // (ages * periods)),
        }
        raise DataError(
            say.error(
                "simulation-too-large",
                "{paths} of {ages} and {periods} are more than the limit of {limit:,} rates. Use at most {most}, or a "
                "shorter horizon.",
                limit=MAX_CELLS,
                **sizes,
            )
        )


def _paths(count: int) -> Message:
    return say.plural("{count:,} path", "{count:,} paths", count)


def _share(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise DataError(
            say.error("bad-share", "{name} is {value}. Give a share from 0 to 1.", name=name, value=repr(value))
        )
    return float(value)


def _process(name: str, value: Any, names: tuple[str, ...]) -> Process | None:
    if value is None or (isinstance(value, str) and value in names):
        return value
    if not isinstance(value, tuple | list) or len(value) != 3:
        raise DataError(
            say.error(
                "bad-process",
                "{name} is {value}. Use {choices}, or an ARIMA order such as (1, 1, 0).",
                name=name,
                value=repr(value),
                choices=", ".join(names),
            )
        )
    p, d, q = (
        whole(say.text("The order {letter} of {name}", letter=letter, name=name), part, 0, most)
        for letter, part, most in zip("pdq", value, (MAX_ORDER, 2, MAX_ORDER), strict=True)
    )
    return p, d, q
