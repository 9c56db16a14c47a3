"""Indicators by name. A name carries its own parameters: "e65", "e20_65", "q15_60", "gini65", "c50"."""

import re
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.lifetable import inequality, spread
from mortality_core.lifetable.lives import Lives

DEFAULT_INDICATORS = (
    *("e0", "e65", "gini0", "gini65", "modal_age", "sd_above_mode", "c50", "iqr", "median_age", "modal_group"),
    *("e_dagger", "infant_mortality", "under5_mortality", "adult_mortality", "e20_65"),
    *("gini_grouped", "gini_grouped65", "gini_ratio", "gini_ratio65"),
)
OLDEST = 110
_PROBABILITIES = {
    "infant_mortality": (say.text("Infant mortality"), 0, 1),
    "under5_mortality": (say.text("Under-five mortality"), 0, 5),
    "adult_mortality": (say.text("Adult mortality, 45q15"), 15, 60),
}
_YEARS = say.note("years", "years")
_PROBABILITY = say.note("probability", "probability")
_INDEX = say.note("index", "index, 0 to 1")


@dataclass(frozen=True)
class Indicator:
    """What a name means. It needs the rates from age `start` up to `stop`, which is None for the end of life.

    The code of `unit` is "years", "probability" or "index".
    """

    name: str
    title: Message
    unit: Message
    meaning: Message
    start: int = 0
    stop: int | None = None


Measure = Callable[[Lives], Floats]
_SPREADS: dict[str, tuple[Message, Message, int, Measure]] = {
    "modal_age": (
        say.text("Modal age at death"),
        say.text("The most common adult age at death."),
        spread.ADULT_FROM,
        spread.modal_age,
    ),
    "modal_group": (
        say.text("Modal age group"),
        say.text("The first age of the adult group with the most deaths per year of age."),
        spread.ADULT_FROM,
        spread.modal_group,
    ),
    "sd_above_mode": (
        say.text("Standard deviation above the mode"),
        say.text("How far deaths spread past the modal age; it falls as they are compressed."),
        spread.ADULT_FROM,
        spread.sd_above_mode,
    ),
    "median_age": (
        say.text("Median age at death"),
        say.text("The age by which half of those born have died."),
        0,
        lambda lives: spread.age_when_dead(lives, 0.5),
    ),
    "iqr": (
        say.text("Interquartile range of ages at death"),
        say.text("The span from the age by which a quarter have died to that by which three quarters have."),
        0,
        lambda lives: spread.age_when_dead(lives, 0.75) - spread.age_when_dead(lives, 0.25),
    ),
    "e_dagger": (
        say.text("Life disparity, e†"),
        say.text("The life expectancy lost at a death, on average."),
        0,
        spread.e_dagger,
    ),
}


def describe_indicator(name: str) -> Indicator:
    """The title, unit and meaning of an indicator.

    >>> describe_indicator("e20_65").title
    'Years lived from age 20 to 65'
    """
    return parse(name)[0]


def parse(name: str) -> tuple[Indicator, Measure]:
    """An indicator and the function that computes it for a batch of life tables."""
    if name in _SPREADS:
        title, meaning, start, measure = _SPREADS[name]
        return Indicator(name, title, _YEARS, meaning, start), measure
    if name in _PROBABILITIES:
        return _probability(name, *_PROBABILITIES[name])
    text = name if isinstance(name, str) else ""
    if (found := re.fullmatch(r"e(\d{1,3})", text)) and (age := int(found[1])) <= OLDEST:
        meaning = say.text("The mean years of life left, if the year's death rates held at every later age.")
        title = say.text("Life expectancy at age {age}", age=age) if age else say.text("Life expectancy at birth")
        indicator = Indicator(name, title, _YEARS, meaning, age)
        return indicator, _guarded(indicator, lambda lives: lives.expectancy(age))
    if (found := re.fullmatch(r"([eq])(\d{1,3})_(\d{1,3})", text)) and int(found[2]) < int(found[3]) <= OLDEST:
        low, high = int(found[2]), int(found[3])
        if found[1] == "q":
            return _probability(
                name, say.text("Probability of dying from age {low} to {high}", low=low, high=high), low, high
            )
        meaning = say.plural(
            "Temporary life expectancy: the mean years lived of the {count} possible.",
            "Temporary life expectancy: the mean years lived of the {count} possible.",
            high - low,
        )
        indicator = Indicator(
            name, say.text("Years lived from age {low} to {high}", low=low, high=high), _YEARS, meaning, low, high
        )
        return indicator, _guarded(indicator, lambda lives: lives.between(low, high)[1])
    if (found := re.fullmatch(r"gini(_grouped|_ratio|)(\d{0,2})", text)) and (age := int(found[2] or 0)) <= 95:
        formula, title, meaning = _gini(found[1], age)
        if age:
            meaning = say.joined([meaning, say.text("Of the ages at death of those who reach {age}.", age=age)])
        indicator = Indicator(name, title, _INDEX, meaning, age)
        return indicator, _guarded(indicator, lambda lives: formula(lives, age))
    if (found := re.fullmatch(r"c(\d{1,2})", text)) and (percent := int(found[1])):
        meaning = say.text("The shortest span of ages that holds {percent}% of all deaths.", percent=percent)
        indicator = Indicator(name, say.text("Compression of deaths, C{percent}", percent=percent), _YEARS, meaning)
        return indicator, lambda lives: spread.shortest_span(lives, percent / 100)
    raise DataError(
        say.error(
            "unknown-indicator",
            "There is no indicator {name!r}. Use one of {choices}; or e80, e1_21, q60_80 or c90 with other "
            "numbers, the ages rising and no higher than {oldest}.",
            name=name,
            choices=", ".join(DEFAULT_INDICATORS),
            oldest=OLDEST,
        )
    )


def splits_infancy(indicator: Indicator, starts: tuple[int, ...]) -> bool:
    """Whether it needs an age inside a wide first group, where no curve can tell infants' deaths from children's."""
    second = starts[1] if len(starts) > 1 else np.inf
    return starts[0] == 0 and any(age is not None and 0 < age < second for age in (indicator.start, indicator.stop))


def _gini(variant: str, age: int) -> tuple[Callable[[Lives, int], Floats], Message, Message]:
    """The formula, the title and the meaning."""
    if variant == "_grouped":
        return (
            inequality.gini_grouped,
            say.text("Grouped Gini at age {age}", age=age) if age else say.text("Grouped Gini at birth"),
            say.text("Puts each age group's deaths at their mean age, so it is a little lower than the coefficient."),
        )
    if variant == "_ratio":
        return (
            inequality.gini_ratio,
            say.text("Gini ratio at age {age}", age=age) if age else say.text("Gini ratio at birth"),
            say.text(
                "The Lorenz curve's gaps summed over single ages up to 98, over the shares dead; not the "
                "coefficient itself."
            ),
        )
    return (
        inequality.gini,
        say.text("Gini coefficient at age {age}", age=age) if age else say.text("Gini coefficient at birth"),
        say.text("The mean gap between two ages at death, over twice the mean age."),
    )


def _probability(name: str, title: Message, low: int, high: int) -> tuple[Indicator, Measure]:
    if low:
        meaning = say.text(
            "The probability that someone alive at age {low} dies before age {high}.", low=low, high=high
        )
    else:
        meaning = say.text("The probability that someone alive at birth dies before age {high}.", high=high)
    indicator = Indicator(name, title, _PROBABILITY, meaning, low, high)
    return indicator, _guarded(indicator, lambda lives: lives.between(low, high)[0])


def _guarded(indicator: Indicator, measure: Measure) -> Measure:
    def guarded(lives: Lives) -> Floats:
        absent = indicator.start < lives.ages.starts[0] or splits_infancy(indicator, lives.ages.starts)
        return lives.blank() if absent else measure(lives)

    return guarded
