"""A fitted outlook."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats
from mortality_core.data.messages import Message
from mortality_core.forecasting.outlook.constants import vintage_for
from mortality_core.forecasting.outlook.filtering import Model, State
from mortality_core.forecasting.outlook.methods import methods
from mortality_core.models import Fit
from mortality_core.models.parameters import COLUMNS, check_normalisation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class OutlookFit(Fit):
    """The fitted rates are the underlying level, as known after each period. The residuals are one-step errors.

    `state` is that of the last period, for both sexes; this one's series start at `first_series`. `loss` is how far
    a last period that was left out lies above the level, in log m. `scale` is the population's own, by age.
    """

    system: Model
    state: State
    first_series: int
    errors: Floats
    loss: Floats
    scale: Floats
    vintage: int

    @property
    def own(self) -> slice:
        return slice(self.first_series, self.first_series + len(self.table.ages))

    def parameters(self, *, normalise: str = "sum") -> pd.DataFrame:
        """By age, in the last period: the `level` (log m) and the `pace` (its change a year), each beside the world's.

        `world_level` and `world_pace` are the usual ones at the same life expectancy. `standard_error` is that of the
        population's own two.
        """
        check_normalisation(normalise)
        ages, shapes = self.table.ages, self.system.covariances.shapes
        size, covariance = len(shapes), self.state.covariance
        errors = {
            "level": np.sqrt(covariance.diagonal()[:size]),
            "pace": np.sqrt(np.sum(shapes @ covariance[size:, size:] * shapes, axis=1)),
        }
        rows: list[tuple[object, ...]] = []
        for term, values in self.named_terms().items():
            error = errors.get(term, np.full(size, np.nan))[self.own]
            by_age = zip(ages.starts, ages.labels, ages.midpoints, values, np.nan * values, error, strict=True)
            rows += [(self.model, term, "age", *row) for row in by_age]
        return pd.DataFrame(rows, columns=[*COLUMNS, "standard_error"])

    def named_terms(self, terms: object = None, *, normalise: str = "sum") -> dict[str, Floats]:
        world, shapes = self.system.world, self.system.covariances.shapes
        rates, own_pace = np.split(self.state.mean, [len(shapes)])
        level = world.level(rates)
        named = {
            "level": rates,
            "world_level": world.pattern(level),
            "pace": world.pace(rates) + shapes @ own_pace,
            "world_pace": world.usual_pace(level),
        }
        return {name: values[self.own] for name, values in named.items()}

    def methods(self) -> tuple[Message, ...]:
        """The equations, constants and sources, a paragraph at a time."""
        return methods(vintage_for(self.vintage - 1))

    def _standardised(self) -> Floats:
        return self.errors
