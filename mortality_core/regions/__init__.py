"""Small areas, and the completeness of death registration."""

from mortality_core.regions.completeness.correction import correct_deaths
from mortality_core.regions.completeness.correction import correction_label as correction_label
from mortality_core.regions.completeness.findings import Finding as Finding
from mortality_core.regions.completeness.findings import Findings as Findings
from mortality_core.regions.completeness.findings import completeness_of
from mortality_core.regions.completeness.methods import DEFAULT_AGES as DEFAULT_AGES
from mortality_core.regions.completeness.methods import DEFAULT_METHOD as DEFAULT_METHOD
from mortality_core.regions.completeness.methods import LEAST_SPAN as LEAST_SPAN
from mortality_core.regions.completeness.methods import METHODS as METHODS
from mortality_core.regions.completeness.methods import Completeness as Completeness
from mortality_core.regions.completeness.methods import completeness
from mortality_core.regions.outlook import RegionalForecast as RegionalForecast
from mortality_core.regions.result import USUAL_YEARS as USUAL_YEARS
from mortality_core.regions.result import Regions as Regions
from mortality_core.regions.result import regions

__all__ = ["completeness", "completeness_of", "correct_deaths", "regions"]
