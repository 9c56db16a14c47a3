"""Age grids, periods, tables and datasets."""

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Floats as Floats
from mortality_core.data.arrays import Progress as Progress
from mortality_core.data.checks import Check
from mortality_core.data.conversion import DEFAULT_INFANT_RULE as DEFAULT_INFANT_RULE
from mortality_core.data.conversion import INFANT_RULES as INFANT_RULES
from mortality_core.data.conversion import SEXES as SEXES
from mortality_core.data.dataset import Dataset
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message
from mortality_core.data.messages import say as say
from mortality_core.data.periods import Periods
from mortality_core.data.periods import period_label as period_label
from mortality_core.data.plausibility import FAULTS as FAULTS
from mortality_core.data.table import Table

__all__ = ["AgeGrid", "Check", "DataError", "Dataset", "Message", "Periods", "Table"]
