"""The methods behind a card of the Regions page."""

from components.declaring.view import View
from mortality_core.data import Message, say
from mortality_core.regions import Regions

_SMOOTHING = say.text(
    "Regions: the log of each region's rates is the whole's plus straight lines between knots, with Poisson deaths "
    "(TOPALS; de Beer 2012, Gonzaga and Schmertmann 2016). There is a knot in every five years of age, and the "
    "strength of the penalty is estimated from all the regions. Intervals are quantiles of draws from each fit; those "
    "of the raw figures are Chiang's."
)
_TEST = say.text(
    "A region differs from the whole if its interval leaves out the whole's figure, and a test of its share of the "
    "deaths rejects at a false discovery rate of 5% (Benjamini and Hochberg 1995)."
)
_RATES_ALONE = say.text("Regions: life tables from the rates as they are, averaged over the chosen years.")
_FORECAST = say.text(
    "Regional forecasts: the whole's outlook, times each region's ratio to it at each age in the last five ordinary "
    "years, each of which weighs half as much as the next. Bands add the error of that ratio, and a drift that is "
    "pulled back to it."
)


def regional_methods(view: View) -> tuple[Message, ...]:
    said: list[Message] = []
    for step in view.steps():
        if step.name == "regions":
            found: Regions = view.peek(step)
            said += [_SMOOTHING, _TEST] if found.smoothed else [_RATES_ALONE]
            settings = view.peek(step.method("life_table")).settings
            rules = say.joined([say.about(rule, choice) for rule, choice in settings.items()], " · ")
            said.append(say.about(say.text("Life tables"), rules))
        elif step.name == "forecast":
            said += [_FORECAST, *view.peek(step).whole.fit.methods()]
    return tuple(dict.fromkeys(said))
