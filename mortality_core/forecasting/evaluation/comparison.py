"""The public `compare`, which reaches every model that the public `fit` does."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from mortality_core.data.arrays import Progress
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.fitting import fit
from mortality_core.models.comparison import fit_each, ranking


@on_one_thread
def compare(
    table: Table,
    models: Sequence[str],
    *,
    by: str = "bic",
    same_ages: bool = False,
    progress: Progress | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Fit several models, with the `options` of `fit`, and rank them by "bic", "aic" or "deviance".

    There is one row a model, best first within each `basis`: a set of fits to the same cells under the same
    likelihood. `behind` is the gap to the best of the basis. A model that fails, has not converged or has no
    likelihood has no `rank`, and `reason` says why. `same_ages` fits all to the ages that they all cover.

    >>> import mortality_core as mc
    >>> table = mc.sample("denmark").select(sex="male")
    >>> mc.compare(table, ["lc", "cbd", "lc2"])[["model", "rank", "n_cells"]]
      model  rank  n_cells
    0   lc2     1      741
    1    lc     2      741
    2   cbd     1      234
    """
    return ranking(fit_each(fit, table, models, same_ages=same_ages, progress=progress, options=options), by)
