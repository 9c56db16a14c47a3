"""What a model is fitted to, and the three likelihoods: Poisson, binomial, and least squares for rates alone."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Bools, Floats, frozen, ratio
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.models.links import LINKS, exponential, logistic, logit, logit_grid, to_predictor

POISSON, BINOMIAL, LEAST_SQUARES = "poisson", "binomial", "least squares"  # not shown


@dataclass(frozen=True, eq=False)
class Observations:
    """The cells of a table as a likelihood sees them, age x period.

    | likelihood    | response         | size             | expected response      |
    |---------------|------------------|------------------|------------------------|
    | poisson       | deaths           | person-years     | size · exp(predictor)  |
    | binomial      | deaths           | initial exposure | size · q(predictor)    |
    | least squares | log m or logit q | 1                | size · predictor       |

    Both arrays are 0 in a cell that is left out, so it drops from every sum. Predictors may have leading axes.
    """

    table: Table
    link: str
    likelihood: str
    response: Floats
    size: Floats
    notes: tuple[Message, ...] = ()

    @classmethod
    def of(cls, table: Table, link: str) -> "Observations":
        """Every cell that can be used."""
        if link not in LINKS:
            raise DataError(
                say.error(
                    "unknown-link",
                    "There is no link {value}. Use one of: {choices}.",
                    value=repr(link),
                    choices=", ".join(LINKS),
                )
            )
        if table.deaths is None or table.exposure is None:
            response = to_predictor(table.mx, table.ages, table.sex, link) if link == "log" else logit(_qx(table))
            likelihood, size = LEAST_SQUARES, np.ones_like(response)
        elif link == "log":
            likelihood, response, size = POISSON, table.deaths, table.exposure
        else:
            likelihood, response, size = BINOMIAL, table.deaths, _initial_exposure(table, table.deaths, table.exposure)
        return cls(table, link, likelihood, response, size).keeping(np.isfinite(response) & (size > 0))

    def keeping(self, cells: Bools) -> "Observations":
        """These observations with weight 0 outside `cells`."""
        response, size = (frozen(np.where(cells, values, 0.0)) for values in (self.response, self.size))
        return replace(self, response=response, size=size)

    @property
    def weights(self) -> Bools:
        """Which cells count."""
        return self.size > 0

    @property
    def has_counts(self) -> bool:
        return self.likelihood != LEAST_SQUARES

    @property
    def crude(self) -> Floats:
        """The observed log m or logit q, missing in cells left out. No deaths, or no survivors, count as a half."""
        if not self.has_counts:
            return ratio(self.response, self.size)
        deaths = np.where(self.response > 0, self.response, 0.5)
        if self.likelihood == POISSON:
            return np.log(ratio(deaths, self.size))
        survivors = np.maximum(self.size - self.response, 0.5)
        return np.where(self.weights, np.log(deaths / survivors), np.nan)

    def expected(self, predictor: Floats) -> Floats:
        """The mean of the response."""
        if self.likelihood == LEAST_SQUARES:
            return self.size * predictor
        mean = exponential(predictor) if self.likelihood == POISSON else logistic(predictor)
        mean *= self.size
        return mean

    def variance(self, expected: Floats) -> Floats:
        """The variance of the response, up to the dispersion. It is also the information on a cell's predictor."""
        if self.likelihood == BINOMIAL:
            return expected * (1 - expected / np.where(self.weights, self.size, 1.0))
        return expected if self.likelihood == POISSON else self.size

    def loss(self, predictor: Floats, expected: Floats) -> float:
        """The deviance less a constant, cheaply: enough to compare two predictors."""
        if self.likelihood == LEAST_SQUARES:
            return float(np.sum((self.response - expected) ** 2))
        if self.likelihood == POISSON:
            total = expected.sum()
        else:
            total = np.vdot(self.size, np.maximum(predictor, 0) + np.log1p(np.exp(-np.abs(predictor))))
        return 2 * float(total - np.vdot(self.response, predictor))

    def unit_deviances(self, predictor: Floats) -> Floats:
        """Each cell's part of the deviance; under least squares, its squared residual."""
        return self.deviances_at(self.expected(np.where(self.weights, predictor, 0.0)))

    def deviances_at(self, expected: Floats) -> Floats:
        """`unit_deviances`, from the expected responses."""
        response = self.response
        if self.likelihood == LEAST_SQUARES:
            return (response - expected) ** 2
        if self.likelihood == POISSON:
            rest = expected - response
        else:
            rest = _log_ratio(self.size - response, self.size - expected)
        rest += _log_ratio(response, expected)
        rest *= 2
        return np.maximum(rest, 0, out=rest)

    def deviances(self, predictor: Floats, expected: Floats) -> Floats:
        """The deviance of each replicate, where the response has them on its first axis."""
        deaths = self.response.reshape(len(self.response), -1)
        if self.likelihood != POISSON or (own := _tabulated(deaths)) is None:
            return np.asarray(self.deviances_at(expected).sum(axis=(1, 2)))
        fitted = np.einsum("rxt,rxt->r", self.response, predictor)
        fitted += deaths @ (np.log(np.where(self.weights, self.size, 1.0)).ravel() + 1)
        return np.asarray(2 * np.maximum(own - fitted + expected.sum(axis=(1, 2)), 0))

    def residuals(self, predictor: Floats) -> Floats:
        """Deviance residuals, missing in cells left out."""
        signed = np.copysign(np.sqrt(self.unit_deviances(predictor)), self.response - self.expected(predictor))
        return np.where(self.weights, signed, np.nan)

    def log_likelihood(self, deviance: float) -> float:
        """ln L of a fit with this deviance. Factorials are gamma functions, so deaths may be fractional."""
        from scipy.special import gammaln

        deaths, size = self.response[self.weights], self.size[self.weights]
        if self.likelihood == LEAST_SQUARES:
            variance = max(deviance / len(size), np.finfo(float).tiny)
            return -len(size) / 2 * (math.log(2 * math.pi * variance) + 1)

        def stirling_gap(count: Floats) -> float:
            return float(np.sum(_log_ratio(count, np.ones(1)) - count - gammaln(count + 1)))

        saturated = stirling_gap(deaths)
        if self.likelihood == BINOMIAL:
            saturated += stirling_gap(size - deaths) - stirling_gap(size)
        return saturated - deviance / 2


def _log_ratio(count: Floats, mean: Floats) -> Floats:
    """count · ln(count / mean), which is 0 where the count is."""
    tiny = 1e-150
    values = np.maximum(count, tiny) / np.maximum(mean, tiny)
    return np.multiply(count, np.log(values, out=values), out=values)


def _tabulated(deaths: Floats) -> Floats | None:
    """Each row's Σ D·ln D, if the deaths are whole numbers and a table of them takes fewer logarithms than they do."""
    if (most := deaths.max()) > deaths.size / 2 or not np.array_equal(whole := deaths.astype(np.intp), deaths):
        return None
    return np.asarray(_log_ratio(np.arange(most + 1), np.ones(1)).take(whole).sum(axis=1))


def _qx(table: Table) -> Floats:
    """The table's q, with the open group's as a one-year probability."""
    if not table.ages.is_open:
        return table.qx
    return np.vstack([table.qx[:-1], qx_from_mx(table.mx.T, logit_grid(table.ages), table.sex).T[-1:]])


def _initial_exposure(table: Table, deaths: Floats, exposure: Floats) -> Floats:
    """As given, or D/q, whose limit without deaths is E/n."""
    size = np.where(deaths > 0, ratio(deaths, _qx(table)), exposure / logit_grid(table.ages).widths[:, None])
    size = np.where(exposure > 0, size, np.nan)
    if table.initial_exposure is not None:
        size = np.where(np.isnan(table.initial_exposure), size, table.initial_exposure)
    return np.where(size > 0, np.maximum(size, deaths), np.nan)
