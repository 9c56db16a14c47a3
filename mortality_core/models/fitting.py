"""From a table and a model's name to a fit."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from mortality_core.data.arrays import Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.table import Table
from mortality_core.models.cells import listed, observe
from mortality_core.models.cohorts import estimated_cohorts, knot_spacing, years_seen
from mortality_core.models.declarations import FADING, MODELS, declaration
from mortality_core.models.likelihoods import Observations
from mortality_core.models.result import Fit
from mortality_core.models.solving.design import Design
from mortality_core.models.solving.estimation import Estimate, design_for, estimate
from mortality_core.models.solving.information import expected_information
from mortality_core.models.two_stage import lee_carter_by_svd, li_lee, second_stage

# A cell that is expected to have fewer deaths than this share of its age's mean is on its way to zero.
_VANISHING = 1e-6


def fit(
    table: Table,
    model: str = "lc",
    *,
    link: str = "log",
    clip: int = 0,
    leave_out_years: Sequence[int] = (),
    leave_out_cells: Sequence[Sequence[int]] = (),
    min_age: int | None = None,
    xc: float | None = None,
    adjust: str | None = None,
) -> Fit:
    """Fit a model by maximum likelihood, or by least squares if the table has rates alone.

    The public `mortality_core.fit` adds `arima` and `ensemble`, and describes the options.
    """
    for library in ("scipy.linalg.lapack", "scipy.special"):
        import_module(library)  # on first use, which is no part of the time that the fit reports
    started, declared = time.perf_counter(), declaration(model)
    if not declared.period:
        raise DataError(f"{declared.title} is built from forecasts. Fit it with mortality_core.fit.")
    if xc is not None and (model != "m8" or not isinstance(xc, Real) or not math.isfinite(xc)):
        raise DataError(f"xc is {xc!r}, for the model {model}. Give it only for m8, as an age in years.")
    if adjust is not None and model != "lc_svd":
        raise DataError(f"adjust is the second stage of lc_svd. Leave it out for {model}.")
    options: dict[str, Any] = {"link": link, "clip": clip, "min_age": min_age}
    observed = observe(table, declared, leave_out_years=leave_out_years, leave_out_cells=leave_out_cells, **options)
    if observed.has_counts and not observed.response.any():
        raise DataError("There are no deaths in these ages and years, so there is nothing to fit. Choose others.")
    design = design_for(declared, observed, xc)
    _require_freedom(design)
    if model == "lc_svd":
        result = _fit_by_svd(design, adjust)
    elif model == "li_lee":
        result = _fit_both_sexes(design)
    else:
        result = _fit_declared(model, design)
    options |= {
        "leave_out_years": tuple(int(year) for year in leave_out_years),
        "leave_out_cells": tuple((int(age), int(year)) for age, year in leave_out_cells),
        "xc": xc,
        "adjust": adjust,
    }
    return replace(result, options=options, seconds=time.perf_counter() - started)


def _fit_by_svd(design: Design, adjust: str | None) -> Fit:
    observed = design.observed
    adjust = second_stage(observed, adjust)
    notes = [
        {
            "deaths": "k is adjusted so that each year's fitted deaths equal its observed deaths.",
            "e0": f"k is adjusted so that each year's life expectancy at age {observed.table.ages.starts[0]} is met.",
            "none": "k is the singular vector as it is, with no second stage.",
        }[adjust]
    ]
    if observed.has_counts:
        notes.append("The deviance and likelihood are those of the fitted rates; this method does not maximise them.")
        if zeros := int(np.sum(observed.weights & (observed.response == 0))):
            notes.append(f"Cells without deaths, which count as half a death in the decomposition: {zeros:,}.")
    return _result("lc_svd", observed, lee_carter_by_svd(observed, adjust), design.n_parameters, tuple(notes))


def _fit_both_sexes(design: Design) -> Fit:
    note = "The first term is fitted to women and men together, and the second to what it leaves for this sex."
    estimated = li_lee(design.observed)
    return _result("li_lee", design.observed, estimated, design.n_parameters, (note,), mean_reverting=(False, True))


def _fit_declared(name: str, design: Design) -> Fit:
    solution, observed = estimate(design), design.observed
    design, estimated = solution.design, Estimate.of(solution)
    if design.cohort is None:
        return _result(name, observed, estimated, design.n_parameters)
    variance = observed.variance(observed.expected(solution.point.predictor))
    undetermined = expected_information(design, solution.point, variance).undetermined()
    return _result(
        name,
        observed,
        estimated,
        design.n_parameters - undetermined,
        _cohort_notes(design, undetermined),
        years_seen=frozen(years_seen(observed) * estimated_cohorts(observed)),
        penalty=design.cohort.penalty_scale,
    )


def _result(
    name: str, observed: Observations, estimated: Estimate, count: int, notes: tuple[str, ...] = (), **fields: Any
) -> Fit:
    terms, table = estimated.terms, observed.table
    arrays: dict[str, Any] = {key: frozen(part) for key, part in terms.arrays.items()}
    predictor = terms.predictor(table.ages, table.periods)
    if vanishing := _vanishing_ages(observed, predictor):
        warning = (
            f"Warning: deaths are so few at ages {listed(vanishing)} that some fitted rates there go to zero, and "
            "their parameters and forecasts mean little. Pool these ages, or leave them out."
        )
        notes = (warning, *notes)
    if not estimated.converged:
        warning = (
            f"{MODELS[name].title} has not converged: after {estimated.steps} steps the score is "
            f"{estimated.score:.1g}, not zero. Do not rely on this fit. Try other ages or years, or a simpler model."
        )
        notes = (warning, *notes)
    fields = {"mean_reverting": (False,) * len(terms.kt), "terms": replace(terms, **arrays)} | fields
    fields |= {"converged": estimated.converged, "score": estimated.score, "steps": estimated.steps}
    return Fit.of(name, observed, predictor, n_parameters=count, notes=(*estimated.notes, *notes), **fields)


def _require_freedom(design: Design) -> None:
    cells, parameters = int(design.observed.weights.sum()), design.n_parameters
    if cells <= parameters:
        raise DataError(
            f"{design.model.title} has {parameters} parameters here, so it needs at least {parameters + 1} cells, and "
            f"has {cells}. Choose more ages or years, or a simpler model."
        )


def _vanishing_ages(observed: Observations, predictor: Floats) -> list[str]:
    if not observed.has_counts:
        return []
    typical = (observed.response.sum(axis=1) + 1) / (observed.size.sum(axis=1) + 1)
    vanishing = observed.weights & (observed.response == 0) & (predictor < np.log(_VANISHING * typical)[:, None])
    return [observed.table.ages.labels[row] for row in np.flatnonzero(vanishing.any(axis=1))]


def _cohort_notes(design: Design, undetermined: int) -> tuple[str, ...]:
    assert design.cohort is not None
    table, notes = design.observed.table, []
    if (spacing := knot_spacing(table.ages, table.periods)) > 1:
        notes.append(f"The cohort effect is a smooth curve in birth year, with knots about {spacing} years apart.")
    if design.cohort.penalty is not None and (design.cohort.is_smooth or not design.cohort.turns):
        notes.append("A light penalty steadies the cohort term. The deviance leaves it out.")
    if design.model.cohort == FADING:
        notes.append("The trend and curvature of g largely cancel against the k. Forecasts continue both as they are.")
    if design.cohort.turns:
        notes.append(
            "An estimated xc far from the ages fitted is poorly determined, and so are the terms. Fix xc to read them."
        )
    if unknown := int(np.sum(~estimated_cohorts(design.observed))):
        notes.append(f"Birth years with no cell or no death, which take their neighbours' effect: {unknown}.")
    if undetermined:
        notes.append(
            f"Warning: these cells leave {undetermined} of the parameters undetermined. Use more ages or years."
        )
    return tuple(notes)
