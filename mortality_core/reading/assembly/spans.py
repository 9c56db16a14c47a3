"""Figures that cover another span of time than they seem to: q for one year of a group, and exposure in months."""

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, ratio
from mortality_core.data.conversion import LOG_SLOPE
from mortality_core.data.limits import LOW_RATES, OLD_AGES, lowest_hazard
from mortality_core.data.messages import say
from mortality_core.reading.decisions.ledger import Ledger

_Q_SPANS = {"group": say.text("its whole age group"), "one-year": say.text("one year, at the group's first age")}
_EXPOSURES = {"years": say.text("person-years"), "months": say.text("person-months")}
_MONTHS = 12


def settle_spans(cells: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Offer the other reading where the usual one gives old-age rates below any on record. It is never assumed."""
    width, qx, mx, deaths, exposure = (_column(cells, name) for name in ("age_width", "qx", "mx", "deaths", "exposure"))
    hazard = np.where((width > 1) & np.isnan(mx), -np.log1p(-np.minimum(qx, 1 - 1e-12)), np.nan)
    if ledger.given("q_span") or _too_low(cells, hazard):
        question = say.note("which-q-span", "What does each probability of dying cover?")
        if ledger.settle("q_span", question, _Q_SPANS, default="group") == "one-year" and "qx" in cells:
            cells = cells.assign(qx=np.where(np.isnan(hazard), qx, -np.expm1(-_whole_groups(cells, hazard))))
    if ledger.given("exposure_in") or _too_low(cells, ratio(deaths, exposure) * width):
        question = say.note("which-exposure-span", "What is the exposure counted in?")
        if ledger.settle("exposure_in", question, _EXPOSURES, default="years") == "months" and "exposure" in cells:
            cells = cells.assign(exposure=exposure / _MONTHS)
    return cells


def _column(cells: pd.DataFrame, name: str) -> Floats:
    return cells[name].to_numpy(dtype=np.float64) if name in cells else np.broadcast_to(np.nan, len(cells))


def _too_low(cells: pd.DataFrame, hazard: Floats) -> bool:
    rows = cells["age"].between(*OLD_AGES).to_numpy() & ~np.isnan(hazard)
    hazard = hazard[rows]
    lowest = lowest_hazard(*(_column(cells, name)[rows] for name in ("age", "age_width", "year")))
    used = lowest > 0
    return bool(hazard[used].sum() < LOW_RATES * lowest[used].sum())


def _whole_groups(cells: pd.DataFrame, hazard: Floats) -> Floats:
    """Each group's hazard from that of its first year, which grows at a steady rate to the next group's first."""
    keys, age, width = ["population", "sex", "year"], _column(cells, "age"), _column(cells, "age_width")
    own = cells[keys].assign(age=age, hazard=np.where(_column(cells, "qx") < 1, hazard, np.nan))
    wanted = own[keys].assign(age=age + width)
    following = wanted.merge(own, how="left", on=[*keys, "age"])["hazard"].to_numpy()
    growth = ratio(following, hazard) ** (1 / width)
    growth = np.where(growth > 0, growth, np.exp(LOG_SLOPE))
    is_level = np.abs(growth - 1) < 1e-9
    summed = hazard * np.where(is_level, width, (growth**width - 1) / np.where(is_level, 1, growth - 1))
    # An infant's hazard says nothing of the years after it.
    return np.where((age == 0) & (following >= 0), hazard + (width - 1) * following, summed)
