"""A fitted model."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Bools, Floats, frozen
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.models.declarations import MODELS
from mortality_core.models.likelihoods import Observations
from mortality_core.models.links import SCALES, to_mx
from mortality_core.models.parameters import named_terms, parameter_frame
from mortality_core.models.residuals import residual_frame, residual_summary
from mortality_core.models.terms import Terms


@dataclass(frozen=True, eq=False)
class Fit:
    """A model fitted to a table.

    `predictor` is the fitted log m or logit q, age x period. `terms` is None for a model that has none of its own,
    such as an ensemble of `members`; its statistics may be None too. `years_seen` says, for each birth year of the
    cohort effect, in how many years it was observed. `mean_reverting` marks the period indexes that have no trend.
    `score` is the largest standardised derivative of the log-likelihood, near zero in a fit that has converged.
    `options` are the keywords that it was fitted with. `penalty` scales that on the cohort term, if there is one.
    """

    model: str
    observed: Observations
    predictor: Floats
    deviance: float | None = None
    log_likelihood: float | None = None
    n_parameters: int | None = None
    converged: bool = True
    terms: Terms | None = None
    years_seen: Floats | None = None
    mean_reverting: tuple[bool, ...] = ()
    members: tuple["Fit", ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    penalty: float = 0.0
    score: float | None = None
    steps: int = 0
    seconds: float = 0.0
    notes: tuple[Message, ...] = ()

    @classmethod
    def of(
        cls,
        model: str,
        observed: Observations,
        predictor: Floats,
        *,
        n_parameters: int | None = None,
        notes: tuple[Message, ...] = (),
        **fields: Any,
    ) -> "Fit":
        """A fit with the deviance of its predictor, and a likelihood if its parameters can be counted.

        Cells that have no fitted value get weight 0.
        """
        if np.isnan(predictor[observed.weights]).any():
            observed = observed.keeping(~np.isnan(predictor))
        deviance = float(observed.unit_deviances(predictor).sum())
        likelihood = None if n_parameters is None else observed.log_likelihood(deviance)
        notes = tuple(dict.fromkeys((*notes, *observed.notes)))
        return cls(model, observed, frozen(predictor), deviance, likelihood, n_parameters, notes=notes, **fields)

    def __repr__(self) -> str:
        ages, years = self.table.ages.labels, self.table.periods.names
        state = "" if self.converged else ", NOT CONVERGED"
        return f"<Fit {self.model}: {self.formula}; ages {ages[0]} to {ages[-1]}, {years[0]} to {years[-1]}{state}>"

    @property
    def title(self) -> Message:
        return MODELS[self.model].title

    @property
    def formula(self) -> Message:
        return say.joined([SCALES[self.link], MODELS[self.model].formula], " = ")

    @property
    def table(self) -> Table:
        """The observed ages and years that the fit covers. The notes say so if that is less than was given."""
        return self.observed.table

    @property
    def link(self) -> str:
        return self.observed.link

    @property
    def likelihood(self) -> str:
        """One of "poisson", "binomial" and "least squares"."""
        return self.observed.likelihood

    @property
    def weights(self) -> Bools:
        """Which cells were fitted: age x period."""
        return self.observed.weights

    @property
    def n_cells(self) -> int:
        return int(self.weights.sum())

    @property
    def degrees_of_freedom(self) -> int:
        return self.n_cells - (self.n_parameters or 0)

    @property
    def dispersion(self) -> float | None:
        """The deviance per degree of freedom: about 1 if deaths vary only as the likelihood says."""
        return None if self.deviance is None else self.deviance / max(self.degrees_of_freedom, 1)

    @property
    def aic(self) -> float | None:
        """2·K − 2·ln L."""
        return self._criterion(2)

    @property
    def bic(self) -> float | None:
        """K·ln N − 2·ln L."""
        return self._criterion(math.log(self.n_cells))

    @property
    def xc(self) -> float | None:
        """The age at which M8's cohort effect vanishes."""
        if self.model != "m8" or self.terms is None or self.terms.b0x is None:
            return None
        return float(self.terms.b0x[0] + self.table.ages.midpoints[0])

    @property
    def mx(self) -> Floats:
        """Fitted central rates: age x period."""
        return to_mx(self.predictor, self.table.ages, self.table.sex, self.link)

    @property
    def rates(self) -> pd.DataFrame:
        """Fitted central rates m: first age x year."""
        return self.table.frame(self.mx)

    @cached_property
    def fitted(self) -> Table:
        """The fitted rates as a table of their own."""
        table = self.table
        fitted = Table.build(table.ages, table.periods, table.sex, mx=self.mx, population=table.population)
        return replace(fitted, basis=table.basis)

    @property
    def residuals(self) -> pd.DataFrame:
        """Deviance residuals over the root of the dispersion: first age x year, missing in cells left out."""
        return self.table.frame(self._standardised())

    @property
    def link_residuals(self) -> pd.DataFrame:
        """Observed less fitted log m or logit q, unscaled: first age x year. No deaths count as half a death."""
        return self.table.frame(self.observed.crude - self.predictor)

    def errors_by_age(self) -> pd.DataFrame:
        """The `mean_error`, `rmse` and `mape` (percent) of observed less fitted m over the fitted cells, by first age.

        Cells without deaths stay out of `mape`.
        """
        observed = self.table.rates.where(self.weights)
        errors = observed - self.mx
        shares = 100 * errors.abs() / observed.where(observed > 0)
        columns = {"mean_error": errors.mean(axis=1), "rmse": (errors**2).mean(axis=1) ** 0.5}
        return pd.DataFrame(columns | {"mape": shares.mean(axis=1)})

    def residual_cells(self) -> pd.DataFrame:
        """One row a fitted cell: age, year, mean birth year, both rates, the residual and its normal quantile."""
        return residual_frame(self.table, self.mx, self._standardised())

    def residual_summary(self) -> dict[str, float]:
        """The share of residuals beyond ±2, their shape, and how far neighbours in age and in time agree."""
        return residual_summary(self._standardised())

    def parameters(self, *, normalise: str = "sum") -> pd.DataFrame:
        """One row a parameter: model, term, axis ("age", "year" or "cohort"), at, label, x, value and years_seen.

        `normalise="first"` shows each k from 0 in the first year, as Díaz et al. (2018) do, with a_x moved to match.
        An ensemble lists its members' parameters.
        """
        if self.terms is None and self.members:
            return pd.concat([member.parameters(normalise=normalise) for member in self.members], ignore_index=True)
        return parameter_frame(self.model, self.observed, self.terms, self.years_seen, normalise)

    def named_terms(self, terms: Terms | None = None, *, normalise: str = "sum") -> dict[str, Floats]:
        """ax, bx, kt, b0x and gc, as far as the model estimates them; with several indexes, bx1, kt1 and so on.

        They come in the order of `parameters`. Pass the `terms` of replicates to name those, with their leading axes.
        A model without a_x has nothing to take up a shift in k, so `normalise` leaves its k as they are.
        """
        terms = terms or self.terms
        return {} if terms is None else named_terms(self.model, self.observed, terms, normalise)

    def _standardised(self) -> Floats:
        return self.observed.residuals(self.predictor) / math.sqrt(self.dispersion or 1.0)

    def _criterion(self, cost: float) -> float | None:
        if self.log_likelihood is None or self.n_parameters is None:
            return None
        return cost * self.n_parameters - 2 * self.log_likelihood
