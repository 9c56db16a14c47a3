"""Index models, simulated paths, bootstraps and backtests."""

from mortality_core.forecasting.evaluation.backtests import INDICATORS as INDICATORS
from mortality_core.forecasting.evaluation.backtests import MAX_ORIGINS as MAX_ORIGINS
from mortality_core.forecasting.evaluation.backtests import backtest, rolling_backtest
from mortality_core.forecasting.evaluation.batch import Batch, batch
from mortality_core.forecasting.evaluation.comparison import compare
from mortality_core.forecasting.evaluation.scores import Backtest
from mortality_core.forecasting.fitting import fit
from mortality_core.forecasting.indexes.cohorts import TRUSTED_YEARS as TRUSTED_YEARS
from mortality_core.forecasting.indexes.processes import FEWEST_TO_SEARCH as FEWEST_TO_SEARCH
from mortality_core.forecasting.outlook.result import OutlookFit as OutlookFit
from mortality_core.forecasting.projecting import forecast
from mortality_core.forecasting.refits import Refits, bootstrap
from mortality_core.forecasting.result import Forecast
from mortality_core.forecasting.settings import DRIFT_YEARS as DRIFT_YEARS
from mortality_core.forecasting.settings import MAX_HORIZON as MAX_HORIZON
from mortality_core.forecasting.settings import MAX_PATHS as MAX_PATHS
from mortality_core.forecasting.settings import MAX_REPLICATES as MAX_REPLICATES
from mortality_core.forecasting.settings import require_room as require_room
from mortality_core.forecasting.shocks import PANDEMIC as PANDEMIC
from mortality_core.forecasting.shocks import suggest_shocks
from mortality_core.forecasting.shocks import year_ranges as year_ranges

__all__ = [
    "Backtest",
    "Batch",
    "Forecast",
    "Refits",
    "backtest",
    "batch",
    "bootstrap",
    "compare",
    "fit",
    "forecast",
    "rolling_backtest",
    "suggest_shocks",
]
