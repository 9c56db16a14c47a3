"""The outlook's equations, constants and sources in words, from the constants in use."""

from mortality_core.data.messages import Message, say
from mortality_core.forecasting.outlook import filtering, volatility
from mortality_core.forecasting.outlook.constants import Spread, Vintage, spreads
from mortality_core.forecasting.outlook.spreads import KNOTS

_EQUATIONS = say.text(
    "Outlook: a damped local linear trend (Harvey 1989; Gardner and McKenzie 1985) about the world's pace, in the "
    "spirit of Raftery et al. (2013) and Li, Lee and Gerland (2013). With l the log rates of both sexes and s the "
    "population's own pace, dl = (pace(l) + s + u)·dt + dη, and s reverts to 0, keeping the share φ a year. η is a "
    "random walk of covariance Q a year, s has the stationary covariance V, and u is a constant of covariance U that "
    "acts only in the forecast. Deaths are Poisson with mean E·exp(l + ε), where ε has the covariance N divided by "
    "the period's length; a rate without counts is exp(l + ε). A Kalman filter fits it, with Newton steps to each "
    "period's mode. It starts from the usual pattern, with the covariance F. A shock's loss has the covariance S. "
    "Shock years are left out, but a last year of the pandemic counts if its level is over 2 years above the forecast."
)
_COVARIANCES = say.text(
    "Outlook's covariances: between single ages x and y each is "
    "g(x)·g(y)·(a² + b²·exp(−|w(x) − w(y)|/r) + c²·[x = y]), "
    "with w(x) = x + 5·ln(1 + x). Between the sexes, a² and b² are multiplied by ρa and ρb, and c is 0. g is linear "
    "between the ages {knots}, and level above. A closed group's log m is the mean of its ages' log hazards, weighted "
    "by the usual deaths; an open group's is −ln e, to first order, and a simulated fall of d in it adds the share d "
    "to e. V keeps its 12 largest components a sex.",
    knots=say.listing(KNOTS),
)
_ESTIMATION = say.text(
    "Outlook's estimation: Q, V, N and φ maximise the likelihood of the deaths of 1960 to 2019 in Denmark, England "
    "and Wales, Estonia, Japan, Norway, Spain, Sweden and the United States. The size of U and κ minimise the 95% "
    "interval score of 30-year forecasts of the United Nations' countries from 1980 and 1985. F, S and the shape of U "
    "are set, not estimated. The regressions' coefficients are in the package, in forecasting/outlook/constants.json."
)
_REFERENCES = say.text(
    "Outlook's references: Gardner and McKenzie (1985), Forecasting trends in time series, Management Science 31, "
    "1237–1246. Harvey (1989), Forecasting, Structural Time Series Models and the Kalman Filter, Cambridge University "
    "Press. Li, Lee and Gerland (2013), Extending the Lee-Carter method to model the rotation of age patterns of "
    "mortality decline for long-term projections, Demography 50, 2037–2051. Raftery, Chunn, Gerland and Ševčíková "
    "(2013), Bayesian probabilistic projections of life expectancy for all countries, Demography 50, "
    "doi:10.1007/s13524-012-0193-x."
)


def methods(vintage: Vintage) -> tuple[Message, ...]:
    known = spreads()
    parts = {"Q": known.walk, "V": known.pace, "N": known.weather, "U": known.world, "F": known.first, "S": known.shock}
    constants = say.text(
        "Outlook's constants: φ = {fading:g}. Q and V are multiplied by exp(2κ·(75 − L)/10), with κ = {unsettled:g} "
        "and the level L kept from 45 to 75.",
        fading=known.fading,
        unsettled=known.unsettled,
    )
    sizes = [_spread(name, spread) for name, spread in parts.items()]
    return _EQUATIONS, _world(vintage), _COVARIANCES, *sizes, constants, _own(), _ESTIMATION, _REFERENCES


def _spread(name: str, spread: Spread) -> Message:
    return say.text(
        "{name}: a = {a:g}, b = {b:g}, c = {c:g}, r = {r:g}, ρa = {common:g}, ρb = {local:g}, g = {by_age}.",
        name=name,
        a=spread.common,
        b=spread.local,
        c=spread.own,
        r=spread.reach,
        common=spread.sexes[0],
        local=spread.sexes[1],
        by_age=say.joined(spread.by_age, "; "),
    )


def _world(vintage: Vintage) -> Message:
    return say.text(
        "The world's pace: from the 201 countries of the United Nations' World Population Prospects 2019, 1950 to "
        "{year}. With L the mean of women's and men's e0 and z = (L − 65)/15, each sex and age's log m (the usual "
        "pattern) and its five-year change (the usual pace) are regressed on 1, z and z², with weights that halve "
        "every five years back. Steps from below L = {low:g}, or with a gain over 4 years from the median, are left "
        "out. Above L = {cap:.1f}, the 90th percentile, the pace is held and the pattern moves along it; by "
        "L = {top:.1f} the sexes' paces have merged. pace(l) is the usual pace, less {pull:.2%} of the sexes' mean "
        "departure from the usual pattern and {tie:.2%} of each sex's departure from that mean. A table's L is that "
        "of the usual pattern with the same life expectancy over its own ages.",
        tie=vintage.tie,
        year=vintage.year,
        low=vintage.low,
        cap=vintage.cap,
        top=vintage.top,
        pull=vintage.pull,
    )


def _own() -> Message:
    return say.text(
        "The population's own volatility: each age's one-step errors in the last {years} years, pooled with its "
        "neighbours', give a scale for Q and V (lognormal prior about 1, standard deviation {prior:g}; at least 1 for "
        "rates alone) and a further noise that is added to N. A cell over {cell:g} standard deviations out, or a "
        "period whose errors, each counted up to that, have a root mean square over {period:g}, is set aside; if the "
        "next is out on the same side, the level jumps to it.",
        years=volatility.YEARS,
        prior=volatility.SCALE_PRIOR,
        cell=filtering.GROSS_CELL,
        period=filtering.GROSS_YEAR,
    )
