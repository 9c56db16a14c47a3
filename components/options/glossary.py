"""The terms of art, each with a short explanation. Pages show them on hover and focus, and the manual lists them."""

from mortality_core import MODELS
from mortality_core.data import say

# The ways to write a term, with | between. The first heads its entry. One in lower case may also start with a capital.
GLOSSARY: dict[str, str] = {
    say.text("1q0|infant mortality"): say.text("The probability that a newborn dies before the first birthday."),
    say.text("5q0|under-five mortality"): say.text("The probability that a newborn dies before the fifth birthday."),
    say.text("45q15|adult mortality"): say.text("The probability that a person of 15 dies before 60."),
    say.text("abridged"): say.text("In age groups (0, 1–4, 5–9 and so on), not single ages."),
    say.text("ACF|autocorrelation|autocorrelations"): say.text(
        "How closely a series resembles itself some periods earlier."
    ),
    say.text("PACF"): say.text("The autocorrelation at a lag, once that of the shorter lags is taken out."),
    say.text("AIC|AICc"): say.text("Akaike's criterion: the misfit, plus 2 for each parameter. Lower is better."),
    say.text("anchor"): say.text(
        "The age group, little touched by violence or traffic, whose death rate sets the level of the curve "
        "without excess."
    ),
    say.text("annuity"): say.text(
        "A yearly payment for as long as a person lives. Its value is what that is expected to cost today."
    ),
    say.text("ARIMA"): say.text(
        "A time-series model in which each change follows from earlier changes and earlier surprises."
    ),
    say.text("Arriaga"): say.text(
        "A method that splits a difference in life expectancy into the part due to each age group."
    ),
    say.text("ax"): say.text("The mean years lived in an age group by those who die in it."),
    say.text("backtest|backtests"): say.text(
        "A test that fits the earlier years, forecasts the later ones and compares the forecast with what happened."
    ),
    say.text("band|bands"): say.text(
        "The range that holds a stated share of the simulated futures. A 95% band should miss one time in twenty."
    ),
    say.text("baseline"): say.text("The death rate from a cause that counts as normal. What lies above it is excess."),
    say.text("BIC"): say.text(
        "The Bayesian criterion: the misfit, plus a charge for each parameter that grows with the data. Lower"
        " is better."
    ),
    say.text("bootstrap"): say.text(
        "Fitting the model again to many resampled data sets, to see how uncertain its parameters are."
    ),
    say.text("C50"): say.text(
        "The shortest span of ages in which half of all deaths fall. A shorter one means more equal lengths of life."
    ),
    say.text("Chiang"): say.text(
        "Chiang's interval: how far a life expectancy could be off by the chance in the numbers of deaths alone."
    ),
    say.text("closure"): say.text("The rule that carries a life table beyond the last age of the data."),
    say.text("cohort effect|cohort effects"): say.text("What sets those born in the same years apart, at every age."),
    say.text("cohort|cohorts"): say.text(
        "The people born in the same year. A cohort's life table follows them as they age."
    ),
    say.text("completeness"): say.text("The share of all deaths that is registered."),
    say.text("converged"): say.text(
        "The fit has settled on its best parameters. If it has not, its figures cannot be trusted."
    ),
    say.text("band coverage"): say.text("The share of the observed values that fell inside the forecast's band."),
    say.text("death rate|death rates|mx"): say.text("Deaths divided by the years lived by the people of that age: m."),
    say.text("deviance"): say.text("How far the fitted deaths lie from the observed ones. Lower is closer."),
    say.text("drift"): say.text("The mean change of an index in a year: its trend."),
    say.text("dx"): say.text("Of the life table's newborns, those who die in the age group."),
    say.text("e0|life expectancy"): say.text(
        "The mean years left to live if the year's death rates held for good. e0 counts from birth."
    ),
    say.text("e65"): say.text("The mean years left to live at 65, if the year's death rates held for good."),
    say.text("ex"): say.text("The mean years left to live at the start of the age group."),
    say.text("e†|life disparity"): say.text("The mean years of life expectancy that are lost at death."),
    say.text("excess"): say.text(
        "Deaths above a normal level. The Excess page is about those from violence and road traffic, not a pandemic's."
    ),
    say.text("exposure|exposures|person-years"): say.text(
        "The years lived by a population in a period: about its mid-year size times the period's length."
    ),
    say.text("family|families|model life table|model life tables"): say.text(
        "A standard set of age patterns of mortality, one for each level of life expectancy."
    ),
    say.text("fan|fans"): say.text("A forecast drawn as its median, with bands that widen into the future."),
    say.text("GGB"): say.text(
        "Generalized growth balance: finds completeness by checking that entries to each age, less growth, "
        "equal deaths."
    ),
    say.text("GGB-SEG"): say.text("SEG, after the two censuses have been brought to the same coverage by GGB."),
    say.text("SEG"): say.text(
        "Synthetic extinct generations: finds completeness by comparing the people counted at each age with "
        "the deaths that await them."
    ),
    say.text("Gini"): say.text(
        "How unequal the lengths of life are: 0 if all die at the same age, and near 1 if a few live nearly "
        "all the years."
    ),
    say.text("Heligman-Pollard"): say.text(
        "A curve of eight parameters for the probability of dying: childhood, the young adults' hump and old age."
    ),
    say.text("hold-out"): say.text("A backtest with one split: the last years are kept from the fit, and forecast."),
    say.text("horizon"): say.text("How far ahead a forecast goes."),
    say.text("index|indexes"): say.text(
        "A model's level of mortality in each year, k. Forecasting it forecasts the rates."
    ),
    say.text("infant rule"): say.text("The formula for how early in their first year the infants who die do so."),
    say.text("IQR|interquartile range"): say.text(
        "The span between the ages by which a quarter and three quarters have died."
    ),
    say.text("Kannisto"): say.text("A logistic curve, by which death rates rise ever more slowly at the oldest ages."),
    say.text("Kostaki"): say.text(
        "A method that splits age groups into single ages along a curve, and keeps each group's probability of dying."
    ),
    say.text("kurtosis|excess kurtosis"): say.text(
        "How heavy the tails are. The excess kurtosis of a normal distribution is 0."
    ),
    say.text("life table"): say.text(
        "What would become of a group of newborns who met a set of death rates at every age."
    ),
    say.text("Link"): say.text(
        "The scale on which a model is linear: the log of the death rate, or the logit of the probability of dying."
    ),
    say.text("log-likelihood"): say.text("How probable the data are under the fit. Higher is better."),
    say.text("logit"): say.text("The log of the odds: log(q / (1 − q))."),
    say.text("longevity risk"): say.text("The risk that people live longer than was priced for."),
    say.text("Lorenz"): say.text(
        "A Lorenz curve gives the share of all years lived that belongs to the share who die first."
    ),
    say.text("lx"): say.text("Of the life table's newborns, those still alive at the start of the age group."),
    say.text("Lx"): say.text("The years that the life table's people live in the age group."),
    say.text("MAPE"): say.text("Mean absolute percentage error: the typical miss, as a share of the observed value."),
    say.text("median|medians"): say.text("The middle value: half lie above it, and half below."),
    say.text("modal age|modal group|Mode"): say.text("The age, or age group, at which most adults die."),
    say.text("open age group|open group"): say.text("The last age group, which has no upper end, such as 85+."),
    say.text("origins|rolling origins"): say.text(
        "In a backtest, the years up to which a model is fitted. A forecast starts after each."
    ),
    say.text("Origin of k"): say.text("Where the index k is zero. The fitted rates are the same either way."),
    say.text("pace"): say.text("The share by which death rates fall in a year."),
    say.text("path|paths"): say.text("One simulated future. Bands and medians are read from many."),
    say.text("qx|probability of dying|probabilities of dying"): say.text(
        "Of those who reach an age group, the share who die in it: q."
    ),
    say.text("radix"): say.text("The number of newborns that a life table starts with."),
    say.text("random walk"): say.text("A series that moves on from its last value by a random step."),
    say.text("replicates"): say.text("The resampled data sets of a bootstrap."),
    say.text("residual|residuals"): say.text(
        "The observed value less the fitted one, scaled. A good model leaves no pattern in them."
    ),
    say.text("RMSE"): say.text("Root mean square error: the typical miss, with more weight on large ones."),
    say.text("seed"): say.text("The number that starts the random draws. The same seed gives the same results."),
    say.text("shock|shocks"): say.text(
        "A year, such as a war's or a pandemic's, that says nothing of the trend and is left out of it."
    ),
    say.text("skewness"): say.text("How lopsided a distribution is. That of a normal one is 0."),
    say.text("standard error"): say.text(
        "How far an estimate would typically move with another sample of the same size."
    ),
    say.text("SVD"): say.text(
        "Singular value decomposition: the least-squares way to split a table into age and year patterns."
    ),
    say.text("textbook settings"): say.text(
        "The classical forecast, with only the index's randomness in its bands. They come out too narrow."
    ),
    say.text("TOPALS"): say.text(
        "Smoothing for small populations: the whole's age pattern, bent to a region's own deaths as far as "
        "they support it."
    ),
    say.text("training"): say.text("The years to which a backtest fits the model."),
    say.text("Tx"): say.text("The years that the life table's people live from the start of the age group on."),
    say.text("validation"): say.text("The years that a backtest keeps from the model, and forecasts."),
    say.text("CBD|CBD family"): say.text(
        "The Cairns-Blake-Dowd family: models that are a line or a curve in age for each year. For adult ages."
    ),
    **{model.title: model.summary for name, model in MODELS.items() if name not in ("outlook", "ensemble")},
    **{say.lower(MODELS[name].title): MODELS[name].summary for name in ("outlook", "ensemble")},
}
