"""A model's terms, the predictor that they give, and the constraints that make them unique."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats
from mortality_core.data.periods import Periods
from mortality_core.models.cohorts import birth_years, cohort_mix
from mortality_core.models.declarations import FREE, Model


@dataclass(frozen=True, eq=False)
class Terms:
    """a_x + Σ b_x·k_t + b0_x·g_c. Leading axes, for paths or replicates, broadcast against each other.

    `ax` and `b0x` end in age, `bx` in term x age, `kt` in term x period, and `gc` in single birth years from
    `first_cohort`. `ax` is zero in a model without it. `kt` is missing in a year that was left out. M8 alone
    adds `drift_x` for each year after `origin`; see fading.py.
    """

    ax: Floats
    bx: Floats
    kt: Floats
    b0x: Floats | None = None
    gc: Floats | None = None
    first_cohort: int = 0
    drift_x: Floats | None = None
    origin: float = 0.0

    @property
    def arrays(self) -> dict[str, Any]:
        """The arrays that are there, by name."""
        return {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}

    def pick(self, index: Any) -> "Terms":
        """Some replicates, by an index on the first axis of every array."""
        return replace(self, **{name: part[index] for name, part in self.arrays.items()})

    def predictor(self, ages: AgeGrid, periods: Periods) -> Floats:
        """log m or logit q, ending in age x period. `kt` is for `periods`, and `gc` must cover their birth years.

        >>> terms = Terms(np.array([-4.0, -2.0]), np.array([[0.75, 0.25]]), np.array([[2.0, -2.0]]))
        >>> terms.predictor(AgeGrid((60, 65)), Periods((2000, 2001))).tolist()
        [[-2.5, -5.5], [-1.5, -2.5]]
        """
        predictor = self.ax[..., None] + self.bx.swapaxes(-1, -2) @ self.kt
        if self.drift_x is not None:
            predictor = predictor + self.drift_x[..., None] * (periods.midpoints - self.origin)
        if self.b0x is None or self.gc is None:
            return predictor
        years, mix = birth_years(ages, periods), cohort_mix(ages, periods)
        start, stop = years.start - self.first_cohort, years.stop - self.first_cohort
        if start < 0 or stop > self.gc.shape[-1]:
            raise ValueError(f"The cohort effect must cover the birth years {years[0]} to {years[-1]}.")
        return predictor + self.b0x[..., None] * (self.gc[..., start:stop] @ mix.shares.T)[..., mix.of_cell]

    def shifted(self, origin: Floats) -> "Terms":
        """The same predictor with each k measured from `origin` (one value a term); a_x takes up the difference."""
        return replace(self, ax=self.ax + np.sum(origin[..., None] * self.bx, axis=-2), kt=self.kt - origin[..., None])

    def scaled(self, factors: Floats) -> "Terms":
        """The same predictor with each b divided, and its k multiplied, by a factor."""
        factors = np.where(factors == 0, 1.0, factors)[..., None]
        return replace(self, bx=self.bx / factors, kt=self.kt * factors)


def constrained(terms: Terms, model: Model, ages: AgeGrid, *, rotate: bool = True) -> Terms:
    """The terms under the model's constraints, with the same predictor. Those on g are already in its basis."""
    if model.has_level:
        known = ~np.isnan(terms.kt)
        terms = terms.shifted(np.where(known, terms.kt, 0.0).sum(axis=-1) / np.maximum(known.sum(axis=-1), 1))
    if model.free_terms > 1 and rotate:
        terms = _orthogonal(terms)
    if model.free_terms:
        # A later b can sum to almost nothing, so its absolute values sum to 1 instead.
        factors = terms.bx.sum(axis=-1)
        factors[..., 1:] = np.copysign(np.abs(terms.bx[..., 1:, :]).sum(axis=-1), factors[..., 1:])
        terms = terms.scaled(factors)
    if terms.b0x is None or terms.gc is None or model.cohort == "1":
        return terms
    if model.cohort == FREE:
        factor = terms.b0x.sum(axis=-1, keepdims=True)
    else:
        factor = (terms.b0x[..., :1] - terms.b0x[..., -1:]) / np.ptp(ages.midpoints)
    return replace(terms, b0x=terms.b0x / factor, gc=terms.gc * factor)


def _orthogonal(terms: Terms) -> Terms:
    """The singular vectors of Σ b·k, largest first."""
    basis, triangle = np.linalg.qr(terms.bx.swapaxes(-1, -2))
    indexes = triangle @ terms.kt
    known = np.nan_to_num(indexes)
    turn = np.linalg.eigh(known @ known.swapaxes(-1, -2))[1][..., ::-1].swapaxes(-1, -2)
    return replace(terms, bx=turn @ basis.swapaxes(-1, -2), kt=turn @ indexes)
