"""The engine of Mortality Lab: read mortality data, fit models, forecast, and derive life tables and indicators.

The names exported here are the public interface. Modules below are internal and may change. Each package's
__init__ is its face: __all__ lists what is public, and its other names are for the dashboard.
"""

from mortality_core.data import *  # noqa: F403
from mortality_core.excess import *  # noqa: F403
from mortality_core.forecasting import *  # noqa: F403
from mortality_core.lifetable import *  # noqa: F403
from mortality_core.models import *  # noqa: F403
from mortality_core.reading import *  # noqa: F403
from mortality_core.regions import *  # noqa: F403
from mortality_core.samples import *  # noqa: F403

__version__ = "0.1.0"
