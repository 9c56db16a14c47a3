"""Model declarations and the one fitter. `mortality_core.fit` wraps `fit`, adding the models made of forecasts."""

from mortality_core.models.cells import covered_ages as covered_ages
from mortality_core.models.cells import observe as observe
from mortality_core.models.cohorts import birth_years as birth_years
from mortality_core.models.declarations import CURVATURE as CURVATURE
from mortality_core.models.declarations import MODELS
from mortality_core.models.declarations import Model as Model
from mortality_core.models.fitting import fit as fit
from mortality_core.models.likelihoods import Observations as Observations
from mortality_core.models.links import to_mx as to_mx
from mortality_core.models.links import to_predictor as to_predictor
from mortality_core.models.refitting import Refitted as Refitted
from mortality_core.models.refitting import refit as refit
from mortality_core.models.residuals import LIMIT as LIMIT
from mortality_core.models.result import Fit
from mortality_core.models.terms import Terms as Terms
from mortality_core.models.texts import listed as listed

__all__ = ["MODELS", "Fit"]
