"""The Heligman-Pollard law (1980), fitted to probabilities of dying in age groups.

q / (1 − q) = A^((x + B)^C) + D·exp(−E·(ln x − ln F)²) + G·H^x: childhood, the accident hump, and senescence.
"""

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

MEANINGS = {
    "A": say.text("Level of child mortality, near q at age 1"),
    "B": say.text("How far infant mortality stands above that"),
    "C": say.text("Speed of the fall through childhood"),
    "D": say.text("Height of the accident hump"),
    "E": say.text("Narrowness of the hump"),
    "F": say.text("Age at the top of the hump"),
    "G": say.text("Level of senescent mortality"),
    "H": say.text("Its rise per year of age, as a factor"),
}
TERMS = ("childhood", "hump", "senescence")
# Wide enough for any human table, and narrow enough that each term keeps its meaning.
_LOWER = np.log([1e-7, 1e-6, 1e-3, 1e-8, 0.3, 12, 1e-9, 1.001])
_UPPER = np.log([0.9, 3, 1, 0.3, 60, 50, 0.1, 1.3])
_FIT_BELOW = 100


def odds_terms(parameters: Floats, age: Floats) -> Floats:
    """The three terms at each age. One whose parameters are missing is 0."""
    a, b, c, d, e, f, g, h = parameters
    hump = d * np.exp(-e * np.log(np.maximum(age, 1e-9) / f) ** 2) * (age > 0)
    return np.asarray(np.nan_to_num([a ** ((age + b) ** c), hump, g * h**age]))


def fit_law(qx: Floats, ages: AgeGrid) -> tuple[Floats, bool]:
    """A to H that minimise Σ(fitted q / q − 1)² over closed groups, and whether the search settled.

    Groups with no deaths, and those from 100 up, stay out. A term whose ages the table lacks is left missing.
    """
    from scipy.optimize import least_squares

    used = (qx > 0) & (qx < 1) & (ages.first < _FIT_BELOW) & np.isfinite(ages.widths)
    first = ages.first[used].min(initial=np.inf)
    free = np.repeat([first < 10, first < 25, True], [3, 3, 2])
    if used.sum() < free.sum():
        problem = say.plural(
            "The Heligman-Pollard law needs {needed} closed age groups with deaths here, and there is {count}.",
            "The Heligman-Pollard law needs {needed} closed age groups with deaths here, and there are {count}.",
            used.sum(),
            needed=free.sum(),
        )
        advice = say.advice("Include more ages.")
        raise DataError(say.advised(say.error("too-few-groups-for-law", problem), advice))
    low, high, target = ages.first[used, None], (ages.first + ages.widths)[used, None], qx[used]
    age = np.arange(low.min(), high.max())
    member = ((age >= low) & (age < high)).astype(np.float64)

    def parameters(logs: Floats) -> Floats:
        values = np.full(8, np.nan)
        values[free] = np.exp(logs)
        return values

    def errors(logs: Floats) -> Floats:
        return np.asarray(-np.expm1(-member @ np.log1p(odds_terms(parameters(logs), age).sum(axis=0))) / target - 1)

    def slopes(logs: Floats) -> Floats:
        terms = odds_terms(parameters(logs), age)
        odds = terms.sum(axis=0)
        by_log = member @ (_derivatives(parameters(logs), age, terms)[free] / (1 + odds)).T
        return np.asarray(by_log * (np.exp(-member @ np.log1p(odds)) / target)[:, None])

    starts = _starts(-np.log1p(-target) / (high - low)[:, 0], ages.midpoints[used] - 0.5)
    bounds = (_LOWER[free], _UPPER[free])
    tries = [least_squares(errors, start[free], slopes, bounds, ftol=1e-7, max_nfev=200) for start in starts]
    best = min(tries, key=lambda result: result.cost)
    return parameters(best.x), bool(best.success)


def _derivatives(parameters: Floats, age: Floats, terms: Floats) -> Floats:
    """Of the odds, with respect to the log of each parameter."""
    a, b, c, _, e, f, _, _ = parameters
    child, hump, old = terms
    power, distance = child * (age + b) ** c, np.log(np.maximum(age, 1e-9) / f)
    by_child = [power, power * np.log(a) * c * b / (age + b), power * np.log(a) * c * np.log(age + b)]
    return np.array([*by_child, hump, -hump * e * distance**2, 2 * hump * e * distance, old, old * age])


def _starts(hazard: Floats, age: Floats) -> list[Floats]:
    """Two guesses from the yearly hazards, with a narrow early hump and a broad late one: either may be the best."""

    def near(at: float) -> float:
        return float(np.exp(np.interp(at, age, np.log(hazard))))

    old = float(np.clip(70, age[0], age[-1]))
    guesses = [
        [near(2) * 1.5, 0.02, 0.11, near(f) / 2, e, f, near(old) / 1.1**old, 1.1] for e, f in ((12, 21), (2, 32))
    ]
    return [np.clip(np.log(guess), _LOWER + 1e-3, _UPPER - 1e-3) for guess in guesses]
