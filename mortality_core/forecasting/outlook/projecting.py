"""From a fitted outlook to its paths."""

import numpy as np

from mortality_core.data.arrays import Floats, Progress
from mortality_core.data.periods import Periods
from mortality_core.forecasting.misses import last_fitted
from mortality_core.forecasting.outlook.filtering import State
from mortality_core.forecasting.outlook.paths import simulate
from mortality_core.forecasting.outlook.result import OutlookFit
from mortality_core.forecasting.settings import Settings


def outlook_paths(
    fit: OutlookFit, future: Periods, settings: Settings, with_parameters: bool, progress: Progress | None
) -> Floats:
    """Rates: path x age x period. `with_parameters` keeps the uncertainty of the state, whatever is switched off."""
    mean, size = fit.state.mean.copy(), len(fit.loss)
    uncertain = np.repeat([settings.age_errors, settings.drift_uncertainty], [size, len(mean) - size]) | with_parameters
    covariance = fit.state.covariance * np.outer(uncertain, uncertain)
    if settings.start == "observed":
        mean[fit.own] += np.nan_to_num(last_fitted(fit.observed.crude - fit.predictor, fit.weights))
    else:
        mean[:size] += settings.lasting * fit.loss
    state, now = State(mean, covariance), fit.table.periods.midpoints[-1]
    return simulate(fit.system, state, fit.own, now, future, settings, progress)
