"""Which model fits best, which forecast best, and which to use."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from components.declaring.page import Action, Card, Chart, Result
from components.declaring.view import OUTLOOK, View
from components.figures import kit
from components.options import fits, forecasts, selection
from components.options.fits import TITLES
from components.options.looks import PALETTE
from mortality_core import DataError
from mortality_core.data import Message, say
from mortality_core.forecasting import year_ranges
from pages.models.backtests.rolling import AHEAD, ORIGINS
from pages.models.backtests.running import LEVEL, backtests, stacked
from pages.models.ranks import RANK_BY, rankings
from services.recipes import Recipe

# To displace the outlook a model must win at every origin, of at least this many, with bands not far too narrow.
_FEWEST_ORIGINS, _LEAST_COVERAGE = 3, 0.85


@dataclass(frozen=True)
class _Evidence:
    """`scores` has a row a model: `behind` the best fit, summed over the sexes, and the mean `error` and `coverage`.

    `winners` did better than the outlook at every origin, for each sex. `untested` says why there is no backtest.
    """

    scores: pd.DataFrame
    shocks: list[int]
    origins: int = 0
    winners: frozenset[str] = frozenset()
    untested: str = ""
    left_out: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def recommended(self) -> str:
        rivals = self.scores[self.scores.index.isin(self.winners) & (self.scores["coverage"] >= _LEAST_COVERAGE)]
        return str(rivals["error"].idxmin()) if len(rivals) and self.origins >= _FEWEST_ORIGINS else OUTLOOK


def _fit_gaps(view: View) -> pd.Series:
    """Of the models that have a rank for every sex, among those fitted to the most cells."""
    ranked = []
    for ranking in rankings(view).values():
        rows = ranking[ranking["rank"].notna()]
        widest = rows["basis"].iloc[int(rows["n_cells"].argmax())] if len(rows) else None
        ranked.append(rows[rows["basis"] == widest].set_index("model")["behind"])
    total = pd.concat(ranked, axis=1).dropna().sum(axis=1)
    return total.sub(total.min())


def _shocks(view: View) -> list[int]:
    """The years marked, those of the pandemic, and those in which mortality jumped off Lee-Carter's trend."""
    marked = {*forecasts.shocks(view), *fits.pandemic_years(view)}
    try:
        return sorted(marked | {*forecasts.jumps(view, [each.table for each in selection.series(view)], "lc")})
    except DataError:  # too few deaths for that model
        return sorted(marked)


def _evidence(view: View) -> _Evidence:
    gaps, shocks = _fit_gaps(view), _shocks(view)
    names = [OUTLOOK, *fits.chosen(view)]
    periods = view[AHEAD] / view.once(selection.first_table).periods.step
    options = {"origins": view[ORIGINS], "horizon": view[AHEAD]} | ({"shocks": shocks} if shocks else {})
    try:
        recipes = backtests(view, "rolling_backtest", names, view[ORIGINS], periods, options)
    except DataError as error:
        scores = pd.DataFrame({"behind": gaps}).reindex(columns=["behind", "error", "coverage"])
        return _Evidence(scores, shocks, untested=error.message)
    errors = _errors(view, recipes)
    by_origin = stacked({sex: view.peek(recipe.method("by", "origin")) for sex, recipe in recipes.items()})
    trials = by_origin.pivot(index=["sex", "origin"], columns="model", values="error")
    winners = [name for name in errors.index if OUTLOOK not in errors.index or (trials[name] < trials[OUTLOOK]).all()]
    return _Evidence(
        pd.concat([gaps.rename("behind"), errors], axis=1),
        shocks,
        by_origin["origin"].nunique(),
        frozenset(winners),
        left_out=tuple(name for name in dict.fromkeys(names) if name not in errors.index),
        notes=tuple(dict.fromkeys(note for each in view.peek(recipes).values() for note in each.notes)),
    )


def _errors(view: View, recipes: dict[str, Recipe]) -> pd.DataFrame:
    """Of the models that were tested for every sex, on the widest ages."""
    summaries = {sex: view.get(recipe.attribute("summary")) for sex, recipe in recipes.items()}
    rows = stacked({sex: each[each["ages"] == each["ages"].iloc[0]] for sex, each in summaries.items()})
    by_model = rows.groupby("model")
    return by_model[["error", "coverage"]].mean()[by_model.size() == len(recipes)]


def verdict(view: View) -> Result:
    found = _evidence(view)
    name = found.recommended
    changes: dict[str, str | None] = {"model": name, "tab": None}
    if name != OUTLOOK:  # as it was tested
        changes |= forecasts.marking(view, found.shocks).changes if found.shocks else {}
        changes |= {forecasts.HORIZON.name: str(view[AHEAD]), forecasts.TO_YEAR.name: None}
    return Result(
        title=say.text("Which model to use: {model}", model=TITLES[name]),
        sentences=[_best_fit(view, found), _best_forecast(view, found), _reason(view, found)],
        notes=found.notes,
        actions=[Action(say.text("Forecast with {model}", model=TITLES[name]), changes, "/forecast")],
    )


def _best_fit(view: View, found: _Evidence) -> Message:
    gaps, criterion = found.scores["behind"].dropna(), RANK_BY.offered(view)[view[RANK_BY]]
    if gaps.empty:
        return say.text("Best fit: none of these models could be ranked.")
    return say.text(
        "Best fit to the past, by {criterion}: {model}.", criterion=criterion, model=TITLES[str(gaps.idxmin())]
    )


def _best_forecast(view: View, found: _Evidence) -> Message:
    errors = found.scores["error"].dropna()
    if errors.empty:
        return say.joined([say.text("These data allow no backtest."), found.untested])
    best = say.text(
        "Best forecast up to {years} years ahead, in a backtest of these data: {model}, with death rates off by "
        "about {error:.1%}.",
        years=view[AHEAD],
        model=TITLES[str(errors.idxmin())],
        error=_as_share(errors.min()),
    )
    shocks = say.text("Shock years are left out: {years}.", years=year_ranges(found.shocks)) if found.shocks else ""
    return say.joined([best, shocks])


def _reason(view: View, found: _Evidence) -> Message:
    errors = found.scores["error"].dropna()
    if found.recommended != OUTLOOK:
        if OUTLOOK not in errors:
            return say.text("The outlook could not be tested on these data.")
        return say.text(
            "{model} beat the outlook from every starting year, and its {level}% bands held {share:.0%}. "
            "Beyond {years} years, use the outlook.",
            model=TITLES[found.recommended],
            level=LEVEL,
            share=found.scores.loc[found.recommended, "coverage"],
            years=view[AHEAD],
        )
    if OUTLOOK not in errors:
        return say.text("The outlook needs the least data, and has been tested on many other populations.")
    places = {"level": LEVEL, "share": found.scores.loc[OUTLOOK, "coverage"], "error": _as_share(errors[OUTLOOK])}
    if errors.idxmin() == OUTLOOK:
        return say.text("Its {level}% bands held {share:.0%} of the rates.", level=LEVEL, share=places["share"])
    if errors.idxmin() not in found.winners:
        doubt = say.text("That lead did not hold in every trial.")
    elif found.origins < _FEWEST_ORIGINS:
        doubt = say.text("That lead rests on too few trials.")
    else:
        doubt = say.text("But its bands were far too narrow.")
    own = say.text("The outlook was off by {error:.1%}, and its {level}% bands held {share:.0%}.", **places)
    return say.joined([doubt, own])


def _as_share(error: float) -> float:
    """An error of log m, as a share of the rate."""
    return float(np.expm1(error))


def fit_and_error(view: View) -> Result:
    found, criterion = _evidence(view), RANK_BY.offered(view)[view[RANK_BY]]
    scores = found.scores.dropna(subset="error")
    if scores.empty:
        return Result(reading="", sentences=[say.text("Without a backtest there is no forecast error to draw.")])
    scores = scores.assign(error=scores["error"].map(_as_share))
    fitted = scores.dropna(subset="behind")
    widest = float(fitted["behind"].max() or 1) if len(fitted) else 1
    traces, marks = [], []
    for name, row in scores.iterrows():
        title, colour = TITLES[str(name)], PALETTE[2] if name == found.recommended else kit.NEUTRAL
        hover = kit.hover(say.text("forecast error"), "%{y:.1%}")
        if name in fitted.index:
            x, side = row["behind"], "right" if row["behind"] > 0.7 * widest else "left"
            traces.append(kit.points([x], [row["error"]], title, colour, size=11, hovertemplate=hover))
            place = {"xanchor": side, "xshift": 4 if side == "left" else -4, "yanchor": "bottom"}
        else:
            x = 0.5 * widest
            dashed = {"color": kit.tint(colour, 0.8), "width": 1.2, "dash": "dash"}
            across = [-0.03 * widest, x, 1.03 * widest]
            traces.append(kit.line(across, [row["error"]] * 3, title, colour, line=dashed, hovertemplate=hover))
            place = {"yanchor": "top" if row["error"] == scores["error"].min() else "bottom"}
        marks.append({"text": kit.plain(title), "x": x, "y": row["error"], "showarrow": False, **place})
    x_axis = kit.axis(
        say.text("{criterion} above the best fit", criterion=criterion),
        zeroline=False,
        tickformat=",~g" if widest < 1e5 else "~s",
    )
    y_axis = kit.axis(say.text("Error of forecast rates"), tickformat=".1~%")
    rows = scores.rename(index=TITLES).rename_axis("model").reset_index()
    names = say.listing(TITLES[name] for name in found.left_out)
    absent = say.text("Not drawn, as untested or tested on fewer ages: {models}.", models=names)
    chart = Chart(
        kit.figure(traces, x_axis, y_axis, annotations=marks, showlegend=False),
        rows,
        headings={"behind": say.text("Gap to the best fit"), "error": say.text("Error of forecast rates")},
    )
    return replace(chart, reading=say.joined([_READING, absent if found.left_out else ""]))


_READING = say.text("Further left fits better; lower forecasts better. A model without a likelihood is a dashed line.")
VERDICT = Card("verdict", say.text("Which model to use"), "", verdict, span=2, model="lc", pinnable=True)
FIT_AND_ERROR = Card(
    "fit-and-error", say.text("Fit against forecast error"), _READING, fit_and_error, span=4, height=320, model="lc"
)
