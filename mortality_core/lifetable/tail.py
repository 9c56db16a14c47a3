"""Inside the open group: a Gompertz hazard μ·exp(b·t), with μ set so that the group keeps its person-years."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.lifetable.lazy import lazy

_FLAT = 1e-9  # stands for b = 0, so that one formula serves a constant hazard too


@dataclass(frozen=True, eq=False)
class Tail:
    """`expectancy` is the years left on entering the open group, and `slope` is b, per year. One of each a table."""

    expectancy: Floats
    slope: Floats

    @lazy
    def rise(self) -> Floats:
        """b, kept within what the shapes below cover."""
        return np.clip(self.slope, _FLAT, float(_shapes()["steepness"][-1]) / self.expectancy)

    @lazy
    def hazard(self) -> Floats:
        """μ on entering the group."""
        return self._shape("hazard") / self.expectancy

    @lazy
    def squares(self) -> Floats:
        """∫l², for l = 1 on entering the group."""
        return self._shape("squares") * self.expectancy

    @property
    def dagger(self) -> Floats:
        """−∫l·ln l, likewise."""
        return self._shape("dagger") * self.expectancy

    def cumulative(self, years: Floats | float) -> Floats:
        """−ln l, `years` into the group."""
        return np.asarray(self.hazard * np.expm1(self.rise * years) / self.rise)

    def years_until(self, cumulative: Floats) -> Floats:
        """The inverse of `cumulative`."""
        return np.asarray(np.log1p(cumulative * self.rise / self.hazard) / self.rise)

    def after(self, years: float) -> "Tail":
        """The tail of those who are still alive `years` into the group."""
        if years == 0:
            return self
        hazard, shapes = self.hazard * np.exp(self.rise * years), _shapes()
        return Tail(np.interp(self.rise / hazard, shapes["ratio"], shapes["hazard"]) / hazard, self.rise)

    def _shape(self, name: str) -> Floats:
        return np.asarray(np.interp(self.rise * self.expectancy, _shapes()["steepness"], _shapes()[name]))


def slope_from(hazard: Floats, expectancy: Floats) -> Floats:
    """The b with which a hazard that starts at `hazard` leaves `expectancy` years."""
    return np.asarray(np.interp(-hazard * expectancy, -_shapes()["hazard"], _shapes()["steepness"]) / expectancy)


@cache
def _shapes() -> dict[str, Floats]:
    """Gompertz lives scaled to e = 1. Their shape depends on b/μ alone, so one look-up serves every table."""
    ratio = np.geomspace(1e-5, 1e3, 1500)[:, None]
    nodes, weights = np.polynomial.legendre.leggauss(40)
    reach = np.log1p(30 * ratio) / ratio  # in units of 1/μ; survival is exp(−30) there
    cumulative = np.expm1(ratio * reach * (nodes + 1) / 2) / ratio
    alive = np.exp(-cumulative)
    lived = alive @ weights
    hazard = lived * reach[:, 0] / 2
    return {
        "ratio": np.append(0, ratio),
        "steepness": np.append(0, ratio[:, 0] * hazard),
        "hazard": np.append(1, hazard),
        "squares": np.append(0.5, alive**2 @ weights / lived),
        "dagger": np.append(1, (alive * cumulative) @ weights / lived),
    }
