"""Life tables and what is derived from them."""

from mortality_core.lifetable.annuities import period_annuity
from mortality_core.lifetable.catalogue import DEFAULT_INDICATORS as DEFAULT_INDICATORS
from mortality_core.lifetable.catalogue import OLDEST as OLDEST
from mortality_core.lifetable.catalogue import Indicator as Indicator
from mortality_core.lifetable.catalogue import describe_indicator
from mortality_core.lifetable.closure import CLOSURES as CLOSURES
from mortality_core.lifetable.closure import DEFAULT_CLOSURE as DEFAULT_CLOSURE
from mortality_core.lifetable.closure import closure_for as closure_for
from mortality_core.lifetable.cohorts import cohort_life_table
from mortality_core.lifetable.curves import lorenz_curves, survival_curves
from mortality_core.lifetable.decomposition import arriaga
from mortality_core.lifetable.doubts import impossible_start as impossible_start
from mortality_core.lifetable.expansion import expand, single_ages
from mortality_core.lifetable.families.matching import MEASURES as MEASURES
from mortality_core.lifetable.longevity import annuity, cohort_expectancy, follow_cohorts
from mortality_core.lifetable.ranks import quantiles as quantiles
from mortality_core.lifetable.summary import closure_used as closure_used
from mortality_core.lifetable.summary import indicator_notes, indicator_values, indicators
from mortality_core.lifetable.summary import values_like as values_like
from mortality_core.lifetable.tables import life_table

__all__ = [
    "annuity",
    "arriaga",
    "cohort_expectancy",
    "cohort_life_table",
    "describe_indicator",
    "expand",
    "follow_cohorts",
    "indicator_notes",
    "indicator_values",
    "indicators",
    "life_table",
    "lorenz_curves",
    "period_annuity",
    "single_ages",
    "survival_curves",
]
