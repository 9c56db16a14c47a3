"""The tab that fits the earlier years and tests the forecast on the later ones."""

from components.declaring.option import Choice, Whole
from components.declaring.page import Card, Chart, OnSlide, Sheet, Tab
from components.declaring.view import View
from components.figures import kit
from components.options.lives import CLOSURE, rules
from components.options.selection import first_table
from mortality_core import DataError, describe_indicator
from mortality_core.data import say
from mortality_core.forecasting import INDICATORS
from pages.models.backtests import figures
from pages.models.backtests.running import GROUP, OPTIONS, TICKED, headed, ranking_card, recipes_by_sex, stacked
from services.recipes import Recipe

_MEASURES = {"q": say.text("Probability of dying, q")} | {name: describe_indicator(name).title for name in INDICATORS}

TRAIN = Whole(
    name="train",
    label=say.text("Fitted (%)"),
    help=say.text("The share of the years that is fitted."),
    default=75,
    low=10,
    high=99,
    step=5,
    expert=True,
    group=GROUP,
)
MEASURE = Choice(
    name="measure",
    label=say.text("Measure"),
    help=say.text("What is drawn, and listed first among the errors."),
    default=lambda view: "e65" if view.once(first_table).ages.starts[0] else "e0",
    choices={name: name for name in _MEASURES} | {f"gini{age}": say.text("Gini {age}", age=age) for age in (0, 65)},
    width=105,
)


def _hold_outs(view: View) -> dict[str, Recipe]:
    share = view[TRAIN] / 100
    periods = len(view.once(first_table).periods) * (1 - share)
    return recipes_by_sex(view, "backtest", 1, periods, train=share, **rules(view, start=1))


def predictions(view: View) -> Chart:
    measure, frames = view[MEASURE], {}
    for label, recipe in _hold_outs(view).items():
        if measure not in set(view.peek(recipe.attribute("scores"))["measure"]):
            raise DataError(
                say.error(
                    "measure-not-scored",
                    "{measure} cannot be computed from the ages fitted. Choose another measure.",
                    measure=_MEASURES[measure],
                )
            )
        frames[label] = view.get(recipe.method("predictions", measure))
    if measure == "q":
        frames = {label: rows[rows["sample"] == "validation"] for label, rows in frames.items()}
        reading = say.text("One point an age group and held-out year. Above the diagonal, the forecast was too high.")
        figure = figures.predicted_against_observed(frames)
        return Chart(figure, stacked(frames), title=say.text("Forecast against observed q"), reading=reading)
    axis = say.text("{measure} ({unit})", measure=measure, unit=describe_indicator(measure).unit)
    figure = figures.predicted_over_time(frames, kit.axis(axis), view.once(first_table).periods)
    title = say.text("{measure}: predicted and observed", measure=_MEASURES[measure])
    return Chart(figure, stacked(frames).drop(columns="age"), title=title)


def scores(view: View) -> Sheet:
    recipes = _hold_outs(view)
    rows = stacked({label: view.get(recipe.attribute("scores")) for label, recipe in recipes.items()})
    zeros = rows.groupby(["sex", "model"])["zeros"].sum().max()
    keys = ["sex", "measure", "model"]
    training, validation = (rows[rows["sample"] == sample] for sample in ("training", "validation"))
    wide = training.merge(validation, on=keys, suffixes=("_training", "_validation"))
    order = [view[MEASURE], *_MEASURES]
    wide = wide.sort_values("measure", key=lambda names: names.map(order.index), kind="stable")
    headings = {
        "measure": say.text("Measure"),
        "rmse_training": say.text("RMSE, training"),
        "rmse_validation": say.text("RMSE, validation"),
        "mape_training": say.text("MAPE (%), training"),
        "mape_validation": say.text("MAPE (%), validation"),
    }
    notes = []
    if zeros:
        notes.append(
            say.text(
                "Cells without deaths have no percentage error, and stay out of MAPE: up to {cells:,}.", cells=zeros
            )
        )
    if validation[validation["measure"] == "q"].groupby("sex")["values"].nunique().max() > 1:
        notes.append(say.text("The models cover different ages, so their errors of q are not comparable."))
    formats: dict[str, str] = {headings["mape_training"]: ".2f", headings["mape_validation"]: ".2f"}
    on_slide = OnSlide([headings["rmse_training"], headings["rmse_validation"], headings["mape_validation"]])
    return Sheet(headed(wide, headings), formats, sortable=True, on_slide=on_slide, warnings=notes)


PREDICTIONS = Card(
    "hold-out-chart",
    say.text("Predicted and observed"),
    say.text("Each model is fitted to the left of the dashed line, and forecasts the right without seeing it."),
    predictions,
    span=6,
    height=320,
)
SCORES = Card(
    "hold-out-scores",
    say.text("Errors in training and in validation"),
    say.text("Lower is better. A model that does well in training and badly in validation has fitted noise."),
    scores,
    span=6,
    height=420,
)
HOLD_OUT = ranking_card("hold-out-ranking", _hold_outs)
TAB = Tab(
    "backtest",
    say.text("Backtest: hold-out"),
    [PREDICTIONS, SCORES, HOLD_OUT],
    [TICKED, TRAIN, MEASURE, *OPTIONS, CLOSURE],
)
