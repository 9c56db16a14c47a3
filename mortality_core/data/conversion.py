"""Between central rates m and probabilities q, through a: the mean time lived in a group by those who die in it.

q = n·m / (1 + (n − a)·m). Arrays have age on their last axis. The two directions are exact inverses, and q stays
below 1 in every closed group, whatever m is. Two kinds of group:

- Those with a rule for a: age 0, ages 1–4, a wide first group, single years. A fixed a would give q = 1 at m = 1/a,
  so from half that rate up, each further unit of m adds a constant hazard.
- Wider groups: −ln(1 − q) = n·m + c·(n·m)², with c ≈ k·n/12. This is Greville's a = n/2 − n²/12·(m − k) to first
  order, and tends to the constant-hazard value 1/m as m grows.
"""

from functools import lru_cache

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say

SEXES = ("female", "male", "total")
DEFAULT_INFANT_RULE = "andreev-kingkade"
LOG_SLOPE = 0.095  # Greville's k: the rise of log m per year of age
_BELOW_ONE = float(np.nextafter(1.0, 0.0))

# a0 as (intercept, slope) of a falling and a rising line in m0, and a ceiling. Taking the larger line joins the
# published pieces where they cross, which is within 0.0001 of the published break points and leaves no jump.
INFANT_RULES = {
    "andreev-kingkade": {
        "male": ((0.14929, -1.99545), (0.02832, 3.26021), 0.29915),
        "female": ((0.14903, -2.05527), (0.04667, 3.88089), 0.31411),
    },
    "coale-demeny": {
        "male": ((0.0, 0.0), (0.045, 2.684), 0.330),
        "female": ((0.0, 0.0), (0.053, 2.800), 0.350),
    },
}
_CHILD_RULE = {"male": (1.651, -2.816, 1.352), "female": (1.522, -1.518, 1.361)}  # Coale-Demeny West, ages 1–4
_TYPICAL_M0 = 0.01  # for ages 1–4 where the infant rate is not known


def qx_from_mx(
    mx: Floats, ages: AgeGrid, sex: str, infant_rule: str = DEFAULT_INFANT_RULE, ax: Floats | None = None
) -> Floats:
    """Probabilities of dying in each group; 1 in the open one. Known values in `ax` replace the rules.

    >>> qx_from_mx(np.array([0.02, 0.2]), AgeGrid((60, 61)), "male").round(5).tolist()
    [0.0198, 1.0]
    """
    n, (ruled, wide, bend) = ages.spans, _kinds(ages)
    qx = np.empty_like(mx, np.float64, shape=np.broadcast_shapes(mx.shape, n.shape))
    qx[..., : len(ruled)] = _qx_by_rule(mx[..., : len(ruled)], ruled, sex, infant_rule)
    if len(bend):
        z = n[wide] * mx[..., wide]
        logs = -bend * z
        logs -= 1
        logs *= z
        qx[..., wide] = np.negative(np.expm1(logs, out=logs), out=logs)
    if ax is not None:
        qx = np.where(_usable(ax, mx, n), n * mx / (1 + np.maximum(n - ax, 0) * mx), qx)
    np.minimum(qx, _BELOW_ONE, out=qx)
    if ages.is_open:
        qx[..., -1] = 1.0
    return qx


def mx_from_qx(
    qx: Floats, ages: AgeGrid, sex: str, infant_rule: str = DEFAULT_INFANT_RULE, ax: Floats | None = None
) -> Floats:
    """Central rates. Missing in the open group, and wherever q = 1, since that says nothing of the rate."""
    n, wide = ages.spans, _wide_groups(ages)
    qx = np.where(qx < 1, qx, np.nan)
    guess = qx[..., :1] / n[0]
    if ages.starts[0] == 0:
        # The first group's a depends on its own rate, so weakly that substitution gains a digit a step.
        for _ in range(60):
            a = _rule(guess, ages.part(0, 1), sex, infant_rule)
            previous, guess = guess, _invert_rule(qx[..., :1], n[:1], a)
            if not np.any(np.abs(guess - previous) > 1e-15 * guess):
                break
    mx = _invert_rule(qx, n, _rule(guess, ages, sex, infant_rule))
    if wide.any():
        hazard = -np.log1p(-qx[..., wide])
        mx[..., wide] = 2 * hazard / (1 + np.sqrt(1 + 4 * _bend(ages)[wide] * hazard)) / n[wide]
    if ax is not None:
        usable = (ax > 0) & (ax < n)
        mx = np.where(usable, qx / (n - (n - np.where(usable, ax, n)) * qx), mx)
    if ages.is_open:
        mx[..., -1] = np.nan
    return mx


def ax_from_mx(
    mx: Floats, ages: AgeGrid, sex: str, infant_rule: str = DEFAULT_INFANT_RULE, ax: Floats | None = None
) -> Floats:
    """The a, in years, that links each m to the q of `qx_from_mx`; 1/m in the open group."""
    n, wide = ages.spans, _wide_groups(ages)
    a = _rule(mx, ages, sex, infant_rule) + 0 * mx
    if np.any(high := mx * a > 0.5):
        safe = np.where(high, mx, 1.0)
        a = np.where(high, n + 1 / safe - n / np.where(high, qx_from_mx(mx, ages, sex, infant_rule), 1.0), a)
    if wide.any():
        z, c = n[wide] * mx[..., wide], _bend(ages)[wide]
        a[..., wide] = n[wide] * (c / (1 + c * z) + _mean_share(z * (1 + c * z)))
    if ax is not None:
        a = np.where(_usable(ax, mx, n), ax, a)
    if ages.is_open:
        a[..., -1] = 1 / np.where(mx[..., -1] > 0, mx[..., -1], np.nan)
    return a


@lru_cache(maxsize=64)
def _kinds(ages: AgeGrid) -> tuple[AgeGrid, slice | Bools, Floats]:
    """The groups up to the last that has a rule; then the wide ones, as a slice if they all follow it, and their c."""
    wide = _wide_groups(ages)
    stop = int(np.flatnonzero(~wide).max(initial=0)) + 1
    return ages.part(0, stop), wide if wide[:stop].any() else slice(stop, None), _bend(ages)[wide]


def _qx_by_rule(mx: Floats, ages: AgeGrid, sex: str, infant_rule: str) -> Floats:
    n, a = ages.spans, _rule(mx, ages, sex, infant_rule)
    capped = np.minimum(mx, 0.5 / a)
    qx = n * capped / (1 + (n - a) * capped)
    if np.any(high := mx > capped):
        old = high.any(axis=tuple(range(high.ndim - 1)))  # only the oldest few groups need the costly exponential
        beyond = 1 - (1 - qx[..., old]) * np.exp(-n[old] * (mx[..., old] - capped[..., old]))
        qx[..., old] = np.where(high[..., old], beyond, qx[..., old])
    return qx


def _rule(mx: Floats, ages: AgeGrid, sex: str, infant_rule: str) -> Floats:
    """a by rule, from the first group's rate alone. Wide groups get n/2 as a placeholder."""
    if sex not in SEXES:
        raise DataError(
            say.error("unknown-sex", "Sex is {sex!r}. Use one of: {choices}.", sex=sex, choices=", ".join(SEXES))
        )
    if infant_rule not in INFANT_RULES:
        raise DataError(
            say.error(
                "unknown-infant-rule",
                "There is no infant rule {rule!r}. Use one of: {choices}.",
                rule=infant_rule,
                choices=", ".join(INFANT_RULES),
            )
        )
    n = ages.spans
    if ages.starts[0] > 1:
        return n / 2
    sexes = ("female", "male") if sex == "total" else (sex,)
    a = np.full_like(mx, n / 2, np.float64, shape=(*mx.shape[:-1], len(n)))  # laid out as mx is, which is faster
    m0 = np.nan_to_num(mx[..., 0], nan=_TYPICAL_M0) if ages.starts[0] == 0 else np.float64(_TYPICAL_M0)
    if ages.starts[0] == 0 and n[0] == 1:
        lines = [INFANT_RULES[infant_rule][each] for each in sexes]
        a[..., 0] = sum(
            np.minimum(np.maximum(down[0] + down[1] * m0, up[0] + up[1] * m0), top) for down, up, top in lines
        ) / len(sexes)
    elif ages.starts[0] == 0:
        # Most deaths under five are infants'. The line follows the Human Mortality Database's tables for Spain.
        under_five = np.minimum(0.6 + 8 * m0 * n[0] / 5, 1.2)
        a[..., 0] = under_five * min(n[0] / 5, 1) + 0.15 * max(n[0] - 5, 0)
    if (child := _child_group(ages)) is not None:
        rules = [_CHILD_RULE[each] for each in sexes]
        a[..., child] = sum(np.maximum(level + slope * m0, floor) for level, slope, floor in rules) / len(sexes)
    return a


def _child_group(ages: AgeGrid) -> int | None:
    return next((i for i, start in enumerate(ages.starts[:2]) if start == 1 and ages.widths[i] == 4), None)


def _wide_groups(ages: AgeGrid) -> Bools:
    wide = (ages.spans > 1) & (ages.first > 0)
    if (child := _child_group(ages)) is not None:
        wide[child] = False
    return wide


def _invert_rule(qx: Floats, n: Floats, a: Floats) -> Floats:
    capped = np.minimum(qx, n / (n + a))
    beyond: Floats = (np.log1p(-capped) - np.log1p(-qx)) / n
    return capped / (n - (n - a) * capped) + beyond


def _usable(ax: Floats, mx: Floats, n: Floats) -> Bools:
    return (ax > 0) & (ax < n) & (ax * mx < 1)


def _bend(ages: AgeGrid) -> Floats:
    """c: how far past the middle of a group its deaths fall, as a share of its width, when few die."""
    # Mortality does not rise through childhood, and rises slowly from the accident hump to about 35.
    slope = LOG_SLOPE * np.interp(ages.midpoints, [7.5, 17.5, 22.5, 32.5, 47.5], [0, 1, 0.25, 0.25, 1])
    return _mean_share(-slope * ages.spans) - 0.5


def _mean_share(z: Floats) -> Floats:
    """The mean of t on [0, 1] under a density proportional to exp(−z·t)."""
    small = np.abs(z) < 1e-4
    safe = np.where(small, 1.0, z)
    return np.where(small, 0.5 - z / 12, 1 / safe - 1 / np.expm1(np.minimum(safe, 700)))
