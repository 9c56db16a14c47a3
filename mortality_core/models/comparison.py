"""Several models side by side. Only fits to the same cells under the same likelihood are ranked together."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.ages import age_label
from mortality_core.data.arrays import Progress
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.models.cells import covered_ages
from mortality_core.models.declarations import OWN_OPTIONS, declaration
from mortality_core.models.likelihoods import BINOMIAL, LEAST_SQUARES, POISSON
from mortality_core.models.result import Fit
from mortality_core.models.texts import in_one_cell

CRITERIA = ("bic", "aic", "deviance")
_LIKELIHOODS = {POISSON: say.text("Poisson"), BINOMIAL: say.text("Binomial"), LEAST_SQUARES: say.text("Least squares")}
# Messages stand in columns of objects: a column of strings may keep only their wording.
_COLUMNS = {
    "model": "str",
    "title": "object",
    "basis": "object",
    "rank": "Int64",
    "n_parameters": "Int64",
    "n_cells": "Int64",
    "deviance": "float64",
    "log_likelihood": "float64",
    "aic": "float64",
    "bic": "float64",
    "behind": "float64",
    "converged": "boolean",
    "seconds": "float64",
    "reason": "object",
    "notes": "object",
}


def fit_each(
    fitter: Callable[..., Fit],
    table: Table,
    models: Sequence[str],
    *,
    same_ages: bool,
    progress: Progress | None,
    options: dict[str, Any],
) -> list[tuple[str, Fit | Message]]:
    """Each model's fit, or the reason that it has none. An option that belongs to one model goes to that one."""
    names = list(dict.fromkeys([models] if isinstance(models, str) else models))
    if not names:
        raise DataError(say.error("no-models", "There are no models to compare. Choose at least one."))
    declared = [declaration(name) for name in names]
    if same_ages:
        covered = [covered_ages(table, model, options.get("min_age"))[0].ages.starts for model in declared]
        table = table.select(ages=(max(ages[0] for ages in covered), min(ages[-1] for ages in covered)))
    results: list[tuple[str, Fit | Message]] = []
    for name in names:
        own = {key: value for key, value in options.items() if OWN_OPTIONS.get(key, name) == name}
        try:
            results.append((name, fitter(table, name, **own)))
        except DataError as error:
            results.append((name, error.message))
        if progress:
            progress(len(results) / len(names))
    return results


def ranking(results: Sequence[tuple[str, Fit | Message]], by: str = "bic") -> pd.DataFrame:
    """One row a model, best first within each `basis`: a set of fits to the same cells under the same likelihood.

    `behind` is the gap to the best of the basis. A fit that has not converged, or has no likelihood, has no rank.
    """
    if by not in CRITERIA:
        raise DataError(
            say.error(
                "unknown-criterion",
                "Models cannot be ranked by {value}. Use one of: {choices}.",
                value=repr(by),
                choices=", ".join(CRITERIA),
            )
        )
    groups: list[list[Fit]] = []
    for _, result in results:
        if isinstance(result, Fit):
            group = next((group for group in groups if comparable(group[0], result)), None)
            if group is None:
                groups.append(group := [])
            group.append(result)
    rows, bases = [], [_basis(group[0]) for group in groups]
    for number, (basis, group) in enumerate(zip(bases, groups, strict=True), start=1):
        rows += _ranked_rows(group, basis if bases.count(basis) == 1 else _basis(group[0], number), by)
    rows += [
        {"model": name, "title": declaration(name).title, "reason": why}
        for name, why in results
        if not isinstance(why, Fit)
    ]
    return pd.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)


def comparable(first: Fit, second: Fit) -> bool:
    """Whether two fits' likelihoods are of the same observations."""
    ours, theirs = first.observed, second.observed
    return (
        (ours.likelihood, ours.link, ours.table.ages, ours.table.periods)
        == (theirs.likelihood, theirs.link, theirs.table.ages, theirs.table.periods)
        and np.array_equal(ours.response, theirs.response)
        and np.array_equal(ours.size, theirs.size)
    )


def _basis(fit: Fit, number: int | None = None) -> Message:
    """`number` tells apart sets that would read the same."""
    ages = fit.table.ages
    span = age_label(ages.starts[0], ages.end) if ages.end else f"{ages.starts[0]}–{ages.labels[-1]}"
    values = {"likelihood": _LIKELIHOODS[fit.likelihood], "ages": span, "count": fit.n_cells}
    if number is None:
        return say.text("{likelihood}, ages {ages}, {count:,} cells", **values)
    return say.text("{likelihood}, ages {ages}, {count:,} cells (set {number})", number=number, **values)


def _ranked_rows(fits: list[Fit], basis: Message, by: str) -> list[dict[str, Any]]:
    ranked = sorted((fit for fit in fits if fit.converged and fit.bic is not None), key=lambda fit: getattr(fit, by))
    rows = [
        _row(fit, basis) | {"rank": rank, "behind": getattr(fit, by) - getattr(ranked[0], by)}
        for rank, fit in enumerate(ranked, start=1)
    ]
    for fit in fits:
        if fit not in ranked:
            why = (
                say.advised(
                    say.note("no-likelihood", "Not ranked. It has no likelihood of its own."),
                    say.advice("Judge it by a backtest."),
                )
                if fit.converged
                else say.error("not-converged", "Not ranked. It has not converged.")
            )
            rows.append(_row(fit, basis) | {"reason": why})
    return rows


def _row(fit: Fit, basis: Message) -> dict[str, Any]:
    figures = {name: getattr(fit, name) for name in _COLUMNS if hasattr(fit, name)}
    return figures | {"basis": basis, "notes": in_one_cell(fit.notes, "\n") or np.nan}
