"""Model life tables, and mortality curves with excess deaths from external causes."""

from mortality_core.excess.causes import PER as PER
from mortality_core.excess.extra import usual_baselines
from mortality_core.excess.method import excess_mortality
from mortality_core.excess.observed import CHILDHOOD as CHILDHOOD
from mortality_core.excess.observed import extra_mortality
from mortality_core.excess.reader import read_causes
from mortality_core.lifetable.families.family import family_names
from mortality_core.lifetable.families.lookup import read_families
from mortality_core.lifetable.families.matching import model_life_table
from mortality_core.lifetable.families.ranking import rank_families

__all__ = [
    "excess_mortality",
    "extra_mortality",
    "family_names",
    "model_life_table",
    "rank_families",
    "read_causes",
    "read_families",
    "usual_baselines",
]
