"""Between central rates m and the predictor: log m, or logit q. Arrays end in the axes age x period."""

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.conversion import mx_from_qx, qx_from_mx

LINKS = ("log", "logit")
SCALES = {"log": "log m", "logit": "logit q"}  # not shown
# Beyond these, q rounds to 1 or exp overflows.
_LARGEST_LOGIT = 30.0
_LARGEST_LOG = 300.0


def logit_grid(ages: AgeGrid) -> AgeGrid:
    """The groups that q refers to under the logit link: an open group enters as a single year."""
    return AgeGrid(ages.starts, ages.starts[-1] + 1) if ages.is_open else ages


def exponential(predictor: Floats) -> Floats:
    values = np.minimum(predictor, _LARGEST_LOG)
    return np.exp(values, out=values)


def logistic(predictor: Floats) -> Floats:
    odds: Floats = np.exp(np.minimum(predictor, _LARGEST_LOGIT))
    odds /= 1 + odds
    return odds


def logit(qx: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(qx) - np.log1p(-qx)


def to_mx(predictor: Floats, ages: AgeGrid, sex: str, link: str) -> Floats:
    """Central rates from a predictor."""
    if link == "log":
        return exponential(predictor)
    return mx_from_qx(logistic(predictor).swapaxes(-1, -2), logit_grid(ages), sex).swapaxes(-1, -2)


def to_predictor(mx: Floats, ages: AgeGrid, sex: str, link: str) -> Floats:
    """The inverse of `to_mx`. A rate of zero gives minus infinity."""
    if link == "logit":
        return logit(qx_from_mx(mx.swapaxes(-1, -2), logit_grid(ages), sex).swapaxes(-1, -2))
    with np.errstate(divide="ignore"):
        return np.log(mx)
