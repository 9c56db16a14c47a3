"""The columns of a chart's numbers, headed in words."""

import re
from collections.abc import Mapping

import pandas as pd

from components.declaring.view import SEX_LABELS
from mortality_core.data import Message, say

_WORDS = {
    "series": say.text("Series"),
    "sex": say.text("Sex"),
    "model": say.text("Model"),
    "year": say.text("Year"),
    "period": say.text("Period"),
    "cohort": say.text("Year of birth"),
    "age": say.text("Age"),
    "group": say.text("Age group"),
    "age_label": say.text("Age group"),
    "mid_age": say.text("Middle of the age group"),
    "observed": say.text("Observed"),
    "observed_lower95": say.text("Observed, lower 95%"),
    "observed_upper95": say.text("Observed, upper 95%"),
    "fitted": say.text("Fitted"),
    "predicted": say.text("Predicted"),
    "median": say.text("Forecast median"),
    "lower": say.text("Lower limit"),
    "upper": say.text("Upper limit"),
    "mx": say.text("Death rate (mx)"),
    "qx": say.text("Probability of dying (qx)"),
    "ax": say.text("Years lived in the group by those who die in it (ax)"),
    "lx": say.text("Survivors (lx)"),
    "dx": say.text("Deaths (dx)"),
    "Lx": say.text("Person-years in the group (Lx)"),
    "Tx": say.text("Person-years from this age up (Tx)"),
    "ex": say.text("Life expectancy (ex)"),
    "e0": say.text("Life expectancy at birth"),
    "e65": say.text("Life expectancy at 65"),
    "observed_mx": say.text("Observed death rate"),
    "fitted_mx": say.text("Fitted death rate"),
    "origin": say.text("Last year fitted"),
    "at": say.text("Age or year"),
    "x": say.text("Position on the axis"),
    "acf": say.text("Autocorrelation"),
    "pacf": say.text("Partial autocorrelation"),
    "limit": say.text("Limit of chance"),
    "direct": say.text("Direct effect (years)"),
    "indirect": say.text("Indirect effect (years)"),
    "dead": say.text("Share dead"),
    "years_lived": say.text("Share of the years lived"),
    "gini0": say.text("Gini coefficient"),
    "gini_grouped0": say.text("Grouped Gini"),
    "gini_ratio0": say.text("Gini ratio"),
    "qx_observed": say.text("Probability of dying, observed"),
    "qx_without_excess": say.text("Probability of dying, without excess"),
    "qx_model": say.text("Probability of dying, model"),
    "qx_estimated": say.text("Probability of dying, estimated"),
    "e0_without_excess": say.text("Life expectancy without excess"),
    "e0_with_excess": say.text("Life expectancy with excess"),
}


def in_words(frame: pd.DataFrame, own: Mapping[str, str]) -> pd.DataFrame:
    """`own` are a chart's headings for names that mean something else in it."""
    if "sex" in frame:
        frame = frame.assign(sex=[SEX_LABELS.get(sex, sex) for sex in frame["sex"]])
    return frame.set_axis([own.get(name) or _heading(name) for name in frame.columns], axis="columns")


def _heading(name: object) -> str:
    if isinstance(name, Message):  # in words already
        return name
    name = str(name)
    if limit := re.fullmatch(r"(?:(\w+)_)?(lower|upper)([\d.]+)", name):
        level = float(limit[3])
        lower, upper = say.text("Lower {level:g}%", level=level), say.text("Upper {level:g}%", level=level)
        side = lower if limit[2] == "lower" else upper
        return say.joined([_heading(limit[1]), say.lower(side)], ", ") if limit[1] else side
    if name in _WORDS:
        return _WORDS[name]
    return name.replace("_", " ").capitalize() if re.fullmatch(r"[a-z0-9_]+", name) else name
