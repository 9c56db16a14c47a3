"""The tabs of the Forecast page on the indexes: their fans, models and diagnostics."""

import pandas as pd

from components.declaring.option import Choice, Choices
from components.declaring.page import Card, Chart, Sheet, Tab
from components.declaring.view import View
from components.figures import forecasts as figures
from components.figures.forecasts import Fan
from components.options import fits, forecasts, selection
from components.options.fits import FOLDED_FIT_OPTIONS
from components.options.forecasts import HORIZON, INDEX_OPTIONS, LEVELS, PATHS, SAMPLES, SEED
from components.options.selection import MODEL, Series, first_table
from mortality_core import MODELS
from services.recipes import Recipe

_RANDOM = (*INDEX_OPTIONS, forecasts.INNOVATIONS, forecasts.DRIFT_UNCERTAINTY, *forecasts.BOOTSTRAP_OPTIONS, SEED)
_MOST_PANELS = 8


def _own_indexes(name: str) -> dict[str, str]:
    model = MODELS[name]
    numbers = [""] if len(model.period) == 1 else [str(number + 1) for number in range(len(model.period))]
    periods = {f"kt{number}": f"Period index k{number}" for number in numbers}
    return periods | ({"gc": "Cohort effect g"} if model.has_cohort else {})


def _indexes(view: View) -> dict[str, str]:
    """The names in `Forecast.indexes`, and their labels."""
    if view[MODEL] == "arima":
        table = view.once(first_table)
        known = table.rates.notna().any(axis=1)
        return {f"age {age}": f"Age {age}" for age, has in zip(table.ages.labels, known, strict=True) if has}
    if view[MODEL] != "ensemble":
        return _own_indexes(view[MODEL])
    members = view.peek(fits.fit(view, selection.series(view)[0].table)).members
    return {
        f"{member.model} {name}": f"{member.title}, {label.split()[-1]}"
        for member in members
        for name, label in _own_indexes(member.model).items()
    }


def _spread(view: View) -> tuple[str, ...]:
    names = tuple(_indexes(view))
    return names if len(names) <= _MOST_PANELS else names[:: -(-len(names) // 4)]


INDEXES = Choices(
    name="indexes",
    label="Indexes shown",
    help="The indexes whose fans are drawn.",
    default=_spread,
    choices=_indexes,
    most=_MOST_PANELS,
    unless=lambda view: "This model has one index." if len(_indexes(view)) == 1 else None,
    expert=True,
)
INDEX = Choice(
    name="index",
    label="Index",
    help="The index that is tested.",
    default="",
    choices=_indexes,
    unless=INDEXES.unless,
    width=220,
)


def fans(view: View) -> Chart:
    labels, by_index = _indexes(view), dict[str, list[Fan]]()
    for each in selection.series(view):
        recipe = forecasts.forecast(view, each.table, reading=_RANDOM)
        for name in view[INDEXES]:
            # Each sex's ensemble has the members that its own table allows.
            if name in view.peek(recipe).indexes:
                index = recipe.method("index", name)
                future = view.get(index.method("fan", forecasts.levels(view), **forecasts.samples(view)))
                by_index.setdefault(labels[name], []).append(Fan(each, view.get(index.attribute("history")), future))
    title = next(iter(by_index)) if len(by_index) == 1 else None
    figure = figures.index_fans(by_index, view.once(first_table).periods)
    return Chart(figure, figures.fan_numbers(by_index, "index", past="fitted"), title=title)


def _estimated(view: View) -> list[tuple[Series, Recipe]]:
    """Forecasts for their index models alone, which no setting of the simulation affects."""
    horizon, paths = HORIZON.fallback(view), PATHS.fallback(view)
    return [
        (each, forecasts.forecast(view, each.table, horizon=horizon, paths=paths, reading=INDEX_OPTIONS))
        for each in selection.series(view)
    ]


def _by_sex(frames: dict[str, pd.DataFrame], headings: dict[str, str]) -> pd.DataFrame:
    rows = pd.concat(frames, names=["sex"]).reset_index("sex").reset_index(drop=True)
    headings = ({"sex": "Sex"} if len(frames) > 1 else {}) | headings
    return rows[list(headings)].dropna(axis=1, how="all").rename(columns=headings)


def coefficients(view: View) -> Sheet:
    frames = {each.label: view.get(recipe.method("index_models")) for each, recipe in _estimated(view)}
    headings = {"index": "Index", "model": "Model", "coefficient": "Coefficient", "value": "Value"}
    shown = _by_sex(frames, headings | {"standard_error": "Standard error", "aicc": "AICc", "bic": "BIC"})
    return Sheet(shown.replace({"Index": _indexes(view)}), {"AICc": ".2f", "BIC": ".2f"})


def _diagnostics(view: View, part: str) -> list[tuple[Series, pd.DataFrame]]:
    found = []
    for each, recipe in _estimated(view):
        diagnostics = recipe.method("index", view[INDEX]).method("diagnostics")
        found.append((each, view.get(diagnostics.attribute(part))))
    return found


def tests(view: View) -> Sheet:
    frames = {each.label: frame for each, frame in _diagnostics(view, "tests")}
    headings = {"test": "Test", "series": "Of the", "statistic": "Statistic", "p_value": "p", "reading": "Reading"}
    indexes = [(each, recipe.method("index", view[INDEX])) for each, recipe in _estimated(view)]
    return Sheet(
        _by_sex(frames, headings),
        {"Statistic": ".2f", "p": ".3f"},
        title=f"{_indexes(view)[view[INDEX]]}: tests",
        sentences=[f"{each.label}: {view.peek(index.attribute('title'))}." for each, index in indexes],
        notes=view.peek(indexes[0][1].method("diagnostics").attribute("notes")),
    )


def correlations(view: View) -> Chart:
    drawn = _diagnostics(view, "correlations")
    data = pd.concat({each.label: frame for each, frame in drawn}, names=["sex"]).reset_index("sex")
    return Chart(figures.correlograms(drawn), data, title=f"{_indexes(view)[view[INDEX]]}: autocorrelations")


FANS = Card(
    "index-fans",
    "The indexes and their forecasts",
    "Solid lines are fitted. Dotted lines are the medians of the simulated paths, inside their bands.",
    fans,
    span=6,
    height=380,
)
COEFFICIENTS = Card(
    "index-models",
    "The model of each index",
    "Sigma is the size of a typical surprise. A random walk's drift and sigma are per year; an ARIMA's, per step.",
    coefficients,
    span=6,
    height=420,
)
TESTS = Card(
    "index-tests",
    "Tests",
    "The first four ask whether the index must be differenced; the others, whether its model leaves only noise.",
    tests,
    span=6,
    height=560,
)
CORRELATIONS = Card(
    "index-correlations",
    "Autocorrelations",
    "Bars beyond the dashed lines are more than chance. In the residuals, they are a pattern that the model misses.",
    correlations,
    span=6,
    height=360,
)

TABS = [
    Tab(
        "indexes",
        "Indexes",
        [FANS, COEFFICIENTS],
        [HORIZON, LEVELS, *_RANDOM, PATHS, INDEXES, SAMPLES, *FOLDED_FIT_OPTIONS],
    ),
    Tab(
        "diagnostics", "Diagnostics", [CORRELATIONS, TESTS, COEFFICIENTS], [INDEX, *INDEX_OPTIONS, *FOLDED_FIT_OPTIONS]
    ),
]
