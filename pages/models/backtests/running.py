"""What both backtests share: their options, their recipes and the ranking of the models."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from components.declaring.option import Choice, Option
from components.declaring.page import Action, Card, OnSlide, Sheet
from components.declaring.view import OUTLOOK, View
from components.options import fits, forecasts, selection
from components.options.fits import BESIDES_LINK, LINK, TITLES
from components.options.forecasts import SHOCKS
from components.options.selection import first_table
from mortality_core.data import say
from services.recipes import Recipe, engine

LEVEL = 95
GROUP = say.text("Backtest")
# Rough seconds, to decide what runs in the background: of any trial, and of each cell that it forecasts.
_PER_TRIAL, _PER_CELL = 0.03, 3e-4
INDEX_MODEL = Choice(
    name="backtest_index",
    label=say.text("Period index model"),
    help=say.text("An ARIMA is chosen anew at each origin, from the years before it."),
    default="own",
    choices={"own": say.text("Each model's default"), "auto": say.text("Automatic ARIMA")},
    expert=True,
    group=GROUP,
    width=200,
)
TICKED = replace(fits.TICKED, default=(OUTLOOK, "lc", "lc2", "apc", "plat"))
# Other models take part whichever is selected, so the options that the outlook lacks still apply.
TEXTBOOK = replace(forecasts.TEXTBOOK, unless=None, hidden=None)
_FITTING = (replace(LINK, expert=True), *(option for option in BESIDES_LINK if option is not fits.PANDEMIC_YEARS))
OPTIONS: tuple[Option[Any], ...] = (TEXTBOOK, SHOCKS, INDEX_MODEL, *_FITTING)


def recipes_by_sex(view: View, function: str, trials: int, periods: float, **options: Any) -> dict[str, Recipe]:
    """A recipe for each sex, of the models and settings of a backtest's tab."""
    names = fits.chosen(view, TICKED)
    chosen = {"textbook": view[TEXTBOOK], "shocks": forecasts.shocks(view)}
    options |= {name: value for name, value in chosen.items() if value}
    if view[INDEX_MODEL] == "auto":
        options["index_model"] = "auto"
    return backtests(view, function, names, trials, periods, options)


def backtests(
    view: View, function: str, models: Sequence[str], trials: int, periods: float, options: Mapping[str, Any]
) -> dict[str, Recipe]:
    """The ensemble always takes part, as the best of the classical models."""
    names = list(dict.fromkeys((*models, "ensemble")))
    others = [name for name in names if name != OUTLOOK]  # the shock years say what the pandemic is, for all alike
    options = {**options, **fits.options(view, others)}
    table, recipes = view.once(first_table), {}
    each_model = _PER_TRIAL * (3 if "index_model" in options else 1) + _PER_CELL * len(table.ages) * periods
    seconds = trials * sum(fits.seconds(table, name) + each_model for name in names)
    for each in selection.series(view):
        recipes[each.label] = engine(function, each.table, names, **options).taking(seconds, say.text("Backtesting"))
    view.peek(list(recipes.values()))  # so that the jobs of both sexes start together
    return recipes


def stacked(frames: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(frames, names=["sex"]).reset_index("sex").reset_index(drop=True)


def headed(rows: pd.DataFrame, headings: Mapping[str, str]) -> pd.DataFrame:
    headings = {
        **({"sex": say.text("Sex")} if rows["sex"].nunique() > 1 else {}),
        "model": say.text("Model"),
        **headings,
    }
    return rows.replace({"model": TITLES})[list(headings)].dropna(axis=1, how="all").rename(columns=headings)


def _ranking(view: View, recipes: dict[str, Recipe]) -> Sheet:
    rows = stacked({label: view.get(recipe.attribute("summary")) for label, recipe in recipes.items()})
    results = view.peek(recipes)
    headings = {"ages": say.text("Ages")} if rows["ages"].nunique() > 1 else {}
    headings |= {"error": say.text("Error of log m"), "coverage": say.text("Rates in the band")}
    formats: dict[str, str] = {headings["error"]: ".3f", headings["coverage"]: ".0%"}
    for name in ("e0", "e65"):
        error, coverage = (
            say.text("Error of {measure} (years)", measure=name),
            say.text("{measure} in the band", measure=name),
        )
        headings |= {f"{name}_error": error, f"{name}_coverage": coverage}
        formats |= {error: ".2f", coverage: ".0%"}
    notes = dict.fromkeys(note for result in results.values() for note in result.notes)
    failures = [note for note in notes if note.code == "model-not-tested"]
    verdicts = view.peek({label: recipe.attribute("verdict") for label, recipe in recipes.items()})
    sentences = [say.about(label, verdict) if len(recipes) > 1 else verdict for label, verdict in verdicts.items()]
    actions = [Action(say.text("Which model to use"), {"tab": None})]
    if years := sorted({*fits.pandemic_years(view)} - {*forecasts.shocks(view)}):
        sentences.append(
            say.text("No model can foresee a pandemic. Unless marked as shocks, its years are scored too.")
        )
        actions.append(forecasts.marking(view, years))
    return Sheet(
        headed(rows, headings),
        formats,
        on_slide=OnSlide(
            [headings[name] for name in ("ages", "error", "coverage", "e0_error", "e0_coverage") if name in headings]
        ),
        sentences=sentences,
        warnings=failures,
        notes=[note for note in notes if note not in failures],
        actions=actions,
    )


def ranking_card(name: str, recipes: Callable[[View], dict[str, Recipe]]) -> Card:
    return Card(
        name,
        say.text("Which model forecast best"),
        _RANKING,
        lambda view: _ranking(view, recipes(view)),
        span=6,
        height=420,
    )


_RANKING = say.text(
    "Lower errors are better. Honest {level}% bands hold about {level}% of what was then observed.", level=LEVEL
)
