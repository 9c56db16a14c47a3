"""The Lorenz curve of ages at death, and the three formulas that go by the name Gini. One value a table."""

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.lifetable.curve import running_product
from mortality_core.lifetable.lives import Lives, sum_upward

RATIO_LAST_AGE = 98


def gini(lives: Lives, age: int) -> Floats:
    """The Gini coefficient of the ages at death of those who reach `age`: (e − ∫l²) / (age + e), with l(age) = 1.

    In a closed group ∫l² = L²/n + n·d²·V, where V is the variance over the group of the share of its deaths that
    have happened. For a density that is exponential in age, V is within 0.0002 of a quartic in (a/n)(1 − a/n).
    """
    lives = lives.from_age(age)
    widths, qx, lived = lives.ages.widths[:-1, None], lives.qx[:-1], lives.lived[:-1]
    mean = lived / widths
    late = np.minimum((1 - mean) / (qx + 1e-300), 1)
    both = np.maximum(late * (1 - late), 0)
    squares = np.empty_like(lives.qx)
    squares[:-1] = lived * mean + qx * qx * both * (0.5 - both * (0.5 + both * (23 / 12 - 5 * both))) * widths
    squares[-1] = lives.tail.squares
    expectancy = lives.ex[0]
    return np.asarray((expectancy - sum_upward(squares, lives.px**2)[0]) / (age + expectancy))


def gini_grouped(lives: Lives, age: int) -> Floats:
    """1 − Σ (N_i − N_{i−1})(Y_i + Y_{i−1}), each group's deaths at their mean age (Díaz et al. 2018, eq. 11)."""
    lives = lives.from_age(age)
    alive = running_product(lives.px[:-1])
    above = alive * (lives.ages.first[:, None] + lives.ex)  # the ages at death of those alive, summed
    above = np.vstack([above, np.zeros_like(above[0])]) / above[0]
    return np.asarray((alive * lives.qx * (above[:-1] + above[1:])).sum(axis=0) - 1)


def gini_ratio(lives: Lives, age: int) -> Floats:
    """Σ(f − g) / Σf over single ages up to 98 (Debón, Martínez-Ruiz and Montes 2012, with its sign put right)."""
    curve, count = lives.curve, RATIO_LAST_AGE + 1 - age
    rows = slice(age - curve.first, None)
    alive, lived = curve.alive[rows], curve.lived[rows]
    # Each sum over the ages is one over the single years, weighted by how many of the ages count that year.
    reached = np.minimum(np.arange(1.0, len(lived) + 1), count)
    dead = (count - reached) @ curve.deaths[rows] / alive[0]
    total, remaining = np.array([np.ones(len(lived)), reached]) @ lived + [curve.beyond, count * curve.beyond]
    above = remaining + curve.ages[rows][:count] @ alive[:count]
    years = count - above / (total + age * alive[0])
    return np.asarray(1 - years / np.where((dead > 0) & lives.known(age), dead, np.nan))


def lorenz(lives: Lives, age: int) -> tuple[Floats, Floats]:
    """At each exact age from `age` up, the share f who have died, and their share g of all the years lived."""
    curve = lives.curve
    rows = slice(age - curve.first, None)
    alive = curve.alive[rows]
    above = curve.remaining[rows] + curve.ages[rows, None] * alive
    absent = np.where(lives.known(age), 1, np.nan)
    return 1 - alive * (absent / alive[0]), 1 - above * (absent / above[0])
