"""Backtests: a single hold-out, as in Díaz et al. (2018), and rolling origins."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.evaluation.scores import Backtest
from mortality_core.forecasting.evaluation.trials import Rows, Scoring, joined, trial
from mortality_core.forecasting.fans import checked_levels
from mortality_core.forecasting.fitting import FIT_OPTIONS
from mortality_core.forecasting.indexes.processes import FEWEST_VALUES
from mortality_core.forecasting.settings import MAX_HORIZON, Settings, require_room, whole
from mortality_core.forecasting.shocks import shock_periods, year_ranges
from mortality_core.lifetable import DEFAULT_CLOSURE, closure_for
from mortality_core.models.declarations import declaration
from mortality_core.models.texts import from_to

MAX_ORIGINS = 100
INDICATORS = ("e0", "e65", "gini0", "gini65")
_PATHS = 1000
_Split = tuple[Table, Table]


@on_one_thread
def backtest(
    table: Table,
    models: Sequence[str] = ("lc", "ensemble"),
    train: float = 0.75,
    *,
    level: float = 95,
    closure: str = DEFAULT_CLOSURE,
    progress: Progress | None = None,
    **options: Any,
) -> Backtest:
    """Fit each model to the first `train` share of the periods, and forecast the rest.

    q, e0, e65, gini0 and gini65 are scored in training and in validation. `options` are those of `fit` and `forecast`.
    Shock years and whatever else is left out are neither fitted nor scored. `closure` closes the observed and the
    predicted life tables alike.

    >>> import mortality_core as mc
    >>> result = mc.backtest(mc.sample("denmark").select(sex="male"), ["lc", "apc"], train=0.75)
    >>> result.origins, list(result.scores.columns)
    ((2002,), ['model', 'measure', 'sample', 'rmse', 'mape', 'values', 'zeros'])
    """
    return held_out(table, models, train, Scoring(INDICATORS, True, level, closure), options, progress)


def held_out(
    table: Table,
    models: Sequence[str],
    train: float,
    scoring: Scoring,
    options: dict[str, Any],
    progress: Progress | None = None,
) -> Backtest:
    """`backtest`, of only what `scoring` asks for."""
    starts = _starts(table)
    count = round(train * len(starts)) if isinstance(train, Real) and 0 < train < 1 else 0
    if not FEWEST_VALUES <= count < len(starts):
        raise DataError(
            say.error(
                "bad-train",
                "train is {value}. Give a share between 0 and 1 that leaves at least {needed} of the {periods} periods "
                "to fit, and one to test on.",
                value=repr(train),
                needed=FEWEST_VALUES,
                periods=len(starts),
            )
        )
    past, later = table.select(years=(starts[0], starts[count - 1])), table.select(years=(starts[count], starts[-1]))
    note = say.advised(
        say.note(
            "hold-out",
            "Fitted to {fitted}, and tested on {tested}. One origin is one draw.",
            fitted=_span(past),
            tested=_span(later),
        ),
        say.advice("Rolling origins say more."),
    )
    return _run([(past, later)], models, scoring, options, progress, note)


@on_one_thread
def rolling_backtest(
    table: Table,
    models: Sequence[str] = ("lc", "ensemble"),
    *,
    origins: int | Sequence[int] = 5,
    horizon: int = 10,
    window: int | None = None,
    level: float = 95,
    closure: str = DEFAULT_CLOSURE,
    progress: Progress | None = None,
    **options: Any,
) -> Backtest:
    """Forecast `horizon` years from each of several origins, fitting the `window` years up to it, or all of them.

    `origins` lists the last years fitted, or says how many to spread from the middle of the table to the last that
    has a full horizon after it. `closure` and `options` are as in `backtest`.
    """
    starts, horizon = _starts(table), whole("horizon", horizon, 1, MAX_HORIZON)
    window = None if window is None else whole("window", window, FEWEST_VALUES, 1000)
    splits = []
    for place in _places(table, origins, horizon):
        origin, following = starts[place], starts[place + 1]
        past = table.select(years=(starts[0] if window is None else origin - window + 1, origin))
        splits.append((past, table.select(years=(following, max(origin + horizon, following)))))
    years = ", ".join(past.periods.names[-1] for past, _ in splits)
    text = say.plural(
        "The origin, or last year fitted, is {years}. Overlapping forecasts are not independent tests.",
        "The origins, or last years fitted, are {years}. Overlapping forecasts are not independent tests.",
        len(splits),
        years=years,
    )
    scoring = Scoring(INDICATORS[:2], False, level, closure)
    return _run(splits, models, scoring, options, progress, say.note("rolling-origins", text))


def _starts(table: Table) -> tuple[int, ...]:
    if not isinstance(table, Table):
        raise DataError(
            say.error("not-a-table", "A backtest is of one table. Choose it first, as in data.select(sex='female').")
        )
    if len(table.periods) <= FEWEST_VALUES:
        raise DataError(
            say.advised(
                say.error(
                    "too-few-to-backtest",
                    "A backtest needs at least {needed} periods and has {count}.",
                    needed=FEWEST_VALUES + 1,
                    count=len(table.periods),
                ),
                say.advice("Use more."),
            )
        )
    return table.periods.starts


def _places(table: Table, origins: int | Sequence[int], horizon: int) -> list[int]:
    starts = table.periods.starts
    if isinstance(origins, Sequence | np.ndarray) and not isinstance(origins, str):
        places = sorted({table.periods.index(whole(say.text("An origin"), year, 0, 9999)) for year in origins})
        if not 0 < len(places) <= MAX_ORIGINS or places[-1] == len(starts) - 1:
            raise DataError(
                say.error(
                    "bad-origins",
                    "Give from 1 to {most} origins, all before the last period, {last}.",
                    most=MAX_ORIGINS,
                    last=starts[-1],
                )
            )
        return places
    first = max((len(starts) - 1) // 2, FEWEST_VALUES - 1)
    full = [place for place in range(first, len(starts) - 1) if starts[place] + horizon <= starts[-1]]
    last = full[-1] if len(full) > 1 else len(starts) - 2
    return sorted({round(place) for place in np.linspace(last, first, whole("origins", origins, 1, MAX_ORIGINS))})


def _run(
    splits: list[_Split],
    models: Sequence[str],
    scoring: Scoring,
    options: dict[str, Any],
    progress: Progress | None,
    note: Message,
) -> Backtest:
    """A model that fails at any origin is dropped from all, so that the others are compared on the same cells."""
    closure_for(scoring.closure, splits[0][0].ages, splits[0][0].basis)  # refuses an unknown one before any fit
    names = [models] if isinstance(models, str) else list(dict.fromkeys(models))
    titles = {name: declaration(name).title for name in names}
    fit_options = {name: options.pop(name) for name in FIT_OPTIONS if name in options}
    options.setdefault("paths", _PATHS)
    settings, (level,) = Settings.of(**options), checked_levels([scoring.level])
    scoring = replace(scoring, level=level)
    # The noisy copy of the paths, and the sorting of both, take room too.
    require_room(settings.paths, len(splits[0][1].ages), 4 * max(len(later.periods) for _, later in splits))
    tested, failures, ages = [], {}, {}
    for done, name in enumerate(names):
        rows = []
        try:
            for past, later in splits:
                rows.append(trial(past, later, name, fit_options, settings, scoring))
                if progress:
                    progress((done + len(rows) / len(splits)) / len(names))
            ages[name] = _ages(splits[0][0], own := joined(rows))
            tested.append(own)
        except DataError as error:
            failures[name] = error.message
    reasons = [
        say.note("model-not-tested", "{model} could not be tested. {reason}", model=titles[name], reason=reason)
        for name, reason in failures.items()
    ]
    if not names:
        raise DataError(say.error("no-models", "Name at least one model to test, such as ['lc', 'ensemble']."))
    if not tested:
        raise DataError(say.error("no-model-tested", say.joined(reasons[:3])))
    notes = [note, *reasons]
    if len(set(ages.values())) > 1:
        notes.append(
            say.advised(
                say.note("ages-differ", "Each model is scored on the ages that it covers."),
                say.advice("Compare only those that cover the same ages."),
            )
        )
    if shocks := [year for year in settings.shocks if any(shock_periods(part, [year]) for part in sum(splits, ()))]:
        notes.append(
            say.note(
                "shocks-not-scored", "Shock years are neither fitted nor scored: {years}.", years=year_ranges(shocks)
            )
        )
    origins = tuple(past.periods.starts[-1] for past, _ in splits)
    return Backtest(pd.DataFrame(joined(tested)), origins, level, ages, failures, tuple(notes))


def _ages(table: Table, rows: Rows) -> Message:
    scored = rows["age"][rows["measure"] == "m"]
    if not scored.size:
        raise DataError(
            say.advised(
                say.error("nothing-to-score", "No rate after the origin is left to test on."),
                say.advice("Mark fewer years as shocks, or fit fewer."),
            )
        )
    return from_to(*(table.ages.labels[table.ages.index(age)] for age in (scored.min(), scored.max())))


def _span(table: Table) -> str:
    labels = table.periods.names
    return from_to(labels[0], labels[-1]) if labels[1:] else labels[0]
