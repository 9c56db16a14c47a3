"""The tab with the fan and the model of each index."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd

from components.declaring.option import Choices, Option
from components.declaring.page import Action, Card, Chart, OnSlide, Result, Sheet, Tab, with_twins
from components.declaring.view import View
from components.figures.digits import Simulation
from components.options import fits, forecasts, selection
from components.options.fits import FOLDED_FIT_OPTIONS, is_outlook
from components.options.forecasts import HORIZON, INDEX_OPTIONS, LEVELS, PATHS, SAMPLES, SEED
from components.options.selection import MODEL, Series, first_table
from mortality_core import MODELS
from mortality_core.data import say
from pages.forecast import figures
from pages.forecast.figures import Fan
from services.recipes import Recipe

_RANDOM = (*INDEX_OPTIONS, forecasts.INNOVATIONS, forecasts.DRIFT_UNCERTAINTY, *forecasts.BOOTSTRAP_OPTIONS, SEED)
_MOST_PANELS = 8


def _symbols(name: str) -> dict[str, str]:
    """A model's indexes, and how each is written."""
    model = MODELS[name]
    numbers = [""] if len(model.period) == 1 else [str(number + 1) for number in range(len(model.period))]
    return {f"kt{number}": f"k{number}" for number in numbers} | ({"gc": "g"} if model.has_cohort else {})


def index_labels(view: View) -> dict[str, str]:
    """The names in `Forecast.indexes`, and their labels."""
    if view[MODEL] == "arima":
        table = view.once(first_table)
        known = table.rates.notna().any(axis=1)
        ages = [age for age, has in zip(table.ages.labels, known, strict=True) if has]
        names = [f"age {age}" for age in ages]  # not shown
        return {name: say.text("Age {age}", age=age) for name, age in zip(names, ages, strict=True)}
    if view[MODEL] != "ensemble":
        return {
            name: say.text("Cohort effect g") if name == "gc" else say.text("Period index {symbol}", symbol=symbol)
            for name, symbol in _symbols(view[MODEL]).items()
        }
    members = view.peek(fits.fit(view, selection.series(view)[0].table)).members
    return {
        f"{member.model} {name}": say.joined([member.title, symbol], ", ")
        for member in members
        for name, symbol in _symbols(member.model).items()
    }


def _spread(view: View) -> tuple[str, ...]:
    names = tuple(index_labels(view))
    return names if len(names) <= _MOST_PANELS else names[:: -(-len(names) // 4)]


INDEXES = Choices(
    name="indexes",
    label=say.text("Indexes shown"),
    help=say.text("The indexes whose fans are drawn."),
    default=_spread,
    choices=index_labels,
    most=_MOST_PANELS,
    unless=lambda view: say.text("This model has one index.") if len(index_labels(view)) == 1 else None,
    expert=True,
)


def without_indexes(options: Sequence[Option[Any]]) -> Callable[[View], dict[str, str]]:
    """What a tab of indexes ignores of its options."""
    reasons = dict.fromkeys((option.name for option in with_twins(options)), forecasts.NO_INDEXES)
    return lambda view: {**reasons} if is_outlook(view) else {}


def with_indexes(build: Callable[[View], Result]) -> Callable[[View], Result]:
    """The card, or for the outlook a sentence and the way to a model that has indexes."""

    def built(view: View) -> Result:
        if not is_outlook(view):
            return build(view)
        return Result(
            reading="",
            sentences=[say.text("The outlook has no indexes: it follows the level and the pace of each age.")],
            actions=[
                Action(say.text("Use Lee-Carter"), {MODEL.name: "lc"}),
                Action(say.text("See the level and pace"), {MODEL.name: view[MODEL]}, "/parameters"),
            ],
        )

    return built


def fans(view: View) -> Chart:
    labels, by_index = index_labels(view), dict[str, list[Fan]]()
    for each in selection.series(view):
        recipe = forecasts.forecast(view, each.table, reading=_RANDOM)
        for name in view[INDEXES]:
            # Each sex's ensemble has the members that its own table allows.
            if name in forecasts.outline(view, recipe).indexes:
                index = forecasts.index(recipe, name)
                future = view.get(index.method("fan", forecasts.levels(view), **forecasts.samples(view)))
                past = view.get(index.attribute("history"))
                by_index.setdefault(labels[name], []).append(Fan(each, past, future, Simulation.of(view)))
    title = next(iter(by_index)) if len(by_index) == 1 else None
    figure = figures.index_fans(by_index, view.once(first_table).periods)
    return Chart(figure, figures.fan_numbers(by_index, "index", past="fitted"), title=title)


def estimated(view: View) -> list[tuple[Series, Recipe]]:
    """Forecasts for their index models alone, which no setting of the simulation affects."""
    horizon, paths = forecasts.USUAL_HORIZON, PATHS.fallback(view)
    return [
        (each, forecasts.forecast(view, each.table, horizon=horizon, paths=paths, reading=INDEX_OPTIONS))
        for each in selection.series(view)
    ]


def by_sex(
    frames: dict[str, pd.DataFrame], headings: Mapping[str, str], labels: Mapping[str, Mapping[str, str]]
) -> pd.DataFrame:
    """One table under these headings. `labels` gives, by column, the words for the engine's names."""
    rows = pd.concat(frames, names=["sex"]).reset_index("sex").reset_index(drop=True).replace(labels)
    headings = {"sex": say.text("Sex"), **headings} if len(frames) > 1 else headings
    return rows[list(headings)].dropna(axis=1, how="all").rename(columns=headings)


def coefficients(view: View) -> Sheet:
    frames = {}
    for each, recipe in estimated(view):
        rows, indexes = view.get(recipe.method("index_models")), view.peek(recipe).indexes
        likelihoods = {name: index.arima.log_likelihood for name, index in indexes.items() if index.arima}
        frames[each.label] = rows.assign(log_likelihood=rows["index"].map(likelihoods))
    headings = {
        "index": say.text("Index"),
        "model": say.text("Model"),
        "coefficient": say.text("Coefficient"),
        "value": say.text("Value"),
    }
    headings |= {"standard_error": say.text("Standard error")}
    criteria = {"log_likelihood": say.text("Log-likelihood"), "aicc": say.text("AICc"), "bic": say.text("BIC")}
    return Sheet(
        by_sex(frames, headings | criteria, {"index": index_labels(view)}),
        dict.fromkeys(criteria.values(), ".2f"),
        on_slide=OnSlide(
            [headings["value"], headings["standard_error"]],
            rows=[headings["index"], headings["model"], headings["coefficient"]],
        ),
    )


FANS = Card(
    "index-fans",
    say.text("The indexes and their forecasts"),
    say.text("Solid lines are fitted. Dotted lines are the medians of the simulated paths, inside their bands."),
    with_indexes(fans),
    span=6,
    height=380,
)
COEFFICIENTS = Card(
    "index-models",
    say.text("The model of each index"),
    say.text(
        "Sigma is the size of a typical surprise. A random walk's drift and sigma are per year; an ARIMA's, per step."
    ),
    with_indexes(coefficients),
    span=6,
    height=420,
    hidden=is_outlook,
)

_OPTIONS: tuple[Option[Any], ...] = (HORIZON, LEVELS, *_RANDOM, PATHS, INDEXES, SAMPLES, *FOLDED_FIT_OPTIONS)
TAB = Tab("indexes", say.text("Indexes"), [FANS, COEFFICIENTS], _OPTIONS, without_indexes(_OPTIONS))
