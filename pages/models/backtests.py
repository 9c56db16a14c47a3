"""The tabs of the Models page that test forecasts against what happened next."""

from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option, Whole
from components.declaring.page import Action, Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import forecasts as figures
from components.figures import kit
from components.options import fits, forecasts, selection
from components.options.fits import FOLDED_FIT_OPTIONS, TICKED, TITLES
from components.options.forecasts import SHOCKS, TEXTBOOK
from components.options.selection import first_table
from mortality_core import DataError, describe_indicator
from mortality_core.forecasting import INDICATORS, MAX_ORIGINS
from services.recipes import Recipe, engine

_LEVEL = 95
_MEASURES = {"q": "Probability of dying, q"} | {name: describe_indicator(name).title for name in INDICATORS}
# Rough seconds, to decide what runs in the background: of any trial, and of each cell that it forecasts.
_PER_TRIAL, _PER_CELL = 0.03, 3e-4

TRAIN = Whole(
    name="train",
    label="Fitted (%)",
    help="The share of the years that is fitted.",
    default=75,
    low=10,
    high=99,
    step=5,
    expert=True,
    group="Backtest",
)
MEASURE = Choice(
    name="measure",
    label="Measure",
    help="What is drawn, and listed first among the errors.",
    default=lambda view: "e65" if view.once(first_table).ages.starts[0] else "e0",
    choices={name: name.replace("gini", "Gini ") for name in _MEASURES},
    width=105,
)
ORIGINS = Whole(
    name="origins",
    label="Origins",
    help="How many years to forecast from, spread over the second half of the table.",
    default=5,
    low=1,
    high=MAX_ORIGINS,
    expert=True,
    group="Backtest",
)
AHEAD = Whole(name="ahead", label="Years ahead", help="How far each forecast goes.", default=10, low=1, high=100)
INDEX_MODEL = Choice(
    name="backtest_index",
    label="Period index model",
    help="An ARIMA is chosen anew at each origin, from the years before it.",
    default="own",
    choices={"own": "Each model's default", "auto": "Automatic ARIMA"},
    expert=True,
    group="Backtest",
    width=200,
)
_SHARED: tuple[Option[Any], ...] = (TEXTBOOK, SHOCKS, INDEX_MODEL, *FOLDED_FIT_OPTIONS)


def _backtests(view: View, function: str, trials: int, periods: float, **options: Any) -> dict[str, Recipe]:
    """A recipe for each sex. The ensemble always takes part, since it is the forecast to beat."""
    names = list(dict.fromkeys((*fits.chosen(view), "ensemble")))
    chosen = {"textbook": view[TEXTBOOK], "shocks": forecasts.shocks(view)}
    options |= fits.options(view, names) | {name: value for name, value in chosen.items() if value}
    if view[INDEX_MODEL] == "auto":
        options["index_model"] = "auto"
    table, recipes = view.once(first_table), {}
    each_model = _PER_TRIAL * (3 if view[INDEX_MODEL] == "auto" else 1) + _PER_CELL * len(table.ages) * periods
    seconds = trials * sum(fits.seconds(table, name) + each_model for name in names)
    for each in selection.series(view):
        recipes[each.label] = engine(function, each.table, names, **options).taking(seconds, "Backtesting")
    view.peek(list(recipes.values()))  # so that the jobs of both sexes start together
    return recipes


def _hold_outs(view: View) -> dict[str, Recipe]:
    share = view[TRAIN] / 100
    return _backtests(view, "backtest", 1, len(view.once(first_table).periods) * (1 - share), train=share)


def _rolling(view: View) -> dict[str, Recipe]:
    periods = view[AHEAD] / view.once(first_table).periods.step
    return _backtests(view, "rolling_backtest", view[ORIGINS], periods, origins=view[ORIGINS], horizon=view[AHEAD])


def _stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["sex"]).reset_index("sex").reset_index(drop=True)


def _sheet(rows: pd.DataFrame, headings: dict[str, str]) -> pd.DataFrame:
    headings = ({"sex": "Sex"} if rows["sex"].nunique() > 1 else {}) | {"model": "Model"} | headings
    return rows.replace({"model": TITLES})[list(headings)].dropna(axis=1, how="all").rename(columns=headings)


def _ranking(view: View, recipes: dict[str, Recipe]) -> Sheet:
    rows = _stacked({label: view.get(recipe.attribute("summary")) for label, recipe in recipes.items()})
    results = view.peek(recipes)
    headings = {"ages": "Ages"} if rows["ages"].nunique() > 1 else {}
    headings |= {"error": "Error of log m", "coverage": "Rates in the band"}
    for name in ("e0", "e65"):
        headings |= {f"{name}_error": f"Error of {name} (years)", f"{name}_coverage": f"{name} in the band"}
    formats = {heading: ".0%" if "band" in heading else ".2f" for heading in headings.values() if heading != "Ages"}
    failures = [(TITLES[name], why) for result in results.values() for name, why in result.failures.items()]
    best = set(rows.drop_duplicates("sex")["model"])
    verdicts = view.peek({label: recipe.attribute("verdict") for label, recipe in recipes.items()})
    return Sheet(
        _sheet(rows, headings),
        formats | {"Error of log m": ".3f"},
        sentences=[f"{label}: " * (len(recipes) > 1) + verdict for label, verdict in verdicts.items()],
        warnings=[f"{title} could not be tested. {why}" for title, why in dict.fromkeys(failures)],
        notes=list(
            dict.fromkeys(note for result in results.values() for note in result.notes if "not be tested" not in note)
        ),
        actions=[
            Action(f"Forecast with {TITLES[name]}", {"model": name, "tab": None}, "/forecast") for name in sorted(best)
        ],
    )


def hold_out_ranking(view: View) -> Sheet:
    return _ranking(view, _hold_outs(view))


def rolling_ranking(view: View) -> Sheet:
    return _ranking(view, _rolling(view))


def predictions(view: View) -> Chart:
    measure, frames = view[MEASURE], {}
    for label, recipe in _hold_outs(view).items():
        if measure not in set(view.peek(recipe.attribute("scores"))["measure"]):
            raise DataError(f"{_MEASURES[measure]} cannot be computed from the ages fitted. Choose another measure.")
        frames[label] = view.get(recipe.method("predictions", measure))
    if measure == "q":
        frames = {label: rows[rows["sample"] == "validation"] for label, rows in frames.items()}
        reading = "One point an age group and held-out year. Above the diagonal, the forecast was too high."
        figure = figures.predicted_against_observed(frames)
        return Chart(figure, _stacked(frames), title="Forecast against observed q", reading=reading)
    unit = describe_indicator(measure).unit
    figure = figures.predicted_over_time(frames, kit.axis(f"{measure} ({unit})"), view.once(first_table).periods)
    return Chart(figure, _stacked(frames).drop(columns="age"), title=f"{_MEASURES[measure]}: predicted and observed")


def scores(view: View) -> Sheet:
    recipes = _hold_outs(view)
    rows = _stacked({label: view.get(recipe.attribute("scores")) for label, recipe in recipes.items()})
    zeros = rows.groupby(["sex", "model"])["zeros"].sum().max()
    keys = ["sex", "measure", "model"]
    training, validation = (rows[rows["sample"] == sample] for sample in ("training", "validation"))
    wide = training.merge(validation, on=keys, suffixes=("_training", "_validation"))
    order = [view[MEASURE], *_MEASURES]
    wide = wide.sort_values("measure", key=lambda names: names.map(order.index), kind="stable")
    headings = {"measure": "Measure"} | {
        f"{score}_{sample}": f"{title}, {sample}"
        for score, title in (("rmse", "RMSE"), ("mape", "MAPE (%)"))
        for sample in ("training", "validation")
    }
    notes = [f"Cells without deaths have no percentage error, and stay out of MAPE: up to {zeros:,}."] if zeros else []
    if any(len(set(view.peek(recipe.attribute("ages")).values())) > 1 for recipe in recipes.values()):
        notes.append("The models cover different ages, so their errors of q are not comparable.")
    formats = {heading: ".2f" for heading in headings.values() if "MAPE" in heading}
    return Sheet(_sheet(wide, headings), formats, sortable=True, warnings=notes)


def by_horizon(view: View) -> Chart:
    frames = {label: view.get(recipe.method("by", "horizon")) for label, recipe in _rolling(view).items()}
    figure = figures.accuracy(frames, "horizon", kit.axis("Years ahead", tickformat="d"), _LEVEL)
    return Chart(figure, _stacked(frames))


def by_age(view: View) -> Chart:
    frames = {label: view.get(recipe.method("by", "age")) for label, recipe in _rolling(view).items()}
    ages = view.once(first_table).ages
    middle = dict(zip(ages.first, ages.midpoints, strict=True))
    drawn = {label: rows.assign(age=rows["age"].map(middle)) for label, rows in frames.items()}
    return Chart(figures.accuracy(drawn, "age", kit.age_axis(ages, ticks=4), _LEVEL), _stacked(frames))


_RANKING = f"Lower errors are better. Honest {_LEVEL}% bands hold about {_LEVEL}% of what was then observed."
_ACCURACY = f"Lower errors are better. Honest bands keep to the dashed line at {_LEVEL}%."
PREDICTIONS = Card(
    "hold-out-chart",
    "Predicted and observed",
    "Each model is fitted to the left of the dashed line, and forecasts the right without seeing it.",
    predictions,
    span=6,
    height=320,
)
SCORES = Card(
    "hold-out-scores",
    "Errors in training and in validation",
    "Lower is better. A model that does well in training and badly in validation has fitted noise.",
    scores,
    span=6,
    height=420,
)
HOLD_OUT = Card("hold-out-ranking", "Which model forecast best", _RANKING, hold_out_ranking, span=6, height=420)
BY_HORIZON = Card(
    "backtest-horizons", "Error and band coverage, by years ahead", _ACCURACY, by_horizon, span=6, height=320
)
BY_AGE = Card("backtest-ages", "Error and band coverage, by age", _ACCURACY, by_age, span=6, height=320)
ROLLING = Card("rolling-ranking", "Which model forecast best", _RANKING, rolling_ranking, span=6, height=420)

TABS = [
    Tab("backtest", "Backtest: hold-out", [PREDICTIONS, SCORES, HOLD_OUT], [TICKED, TRAIN, MEASURE, *_SHARED]),
    Tab("rolling", "Backtest: rolling origins", [BY_HORIZON, BY_AGE, ROLLING], [TICKED, ORIGINS, AHEAD, *_SHARED]),
]
