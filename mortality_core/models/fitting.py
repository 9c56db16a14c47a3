"""From a table and a model's name to a fit."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from numbers import Real
from typing import Any

import numpy as np

from mortality_core.data.arrays import Bools, Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.models.cells import USE_MORE, observe
from mortality_core.models.cohorts import estimated_cohorts, knot_spacing, years_seen
from mortality_core.models.declarations import FADING, MODELS, declaration
from mortality_core.models.likelihoods import Observations
from mortality_core.models.result import Fit
from mortality_core.models.solving.design import Design
from mortality_core.models.solving.estimation import Estimate, design_for, estimate
from mortality_core.models.solving.information import expected_information
from mortality_core.models.texts import listed, single_ages
from mortality_core.models.two_stage import lee_carter_by_svd, li_lee, second_stage

# A cell that is expected to have fewer deaths than this share of its age's mean is on its way to zero.
_VANISHING = 1e-6
_SAME_AS_SVD = say.note(
    "same-as-svd",
    "With rates alone there is no Poisson fit: Lee-Carter is fitted by least squares, which is the SVD. The two are "
    "the same fit, with the same a and b. Only a second stage makes their k differ.",
)


@on_one_thread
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
        raise DataError(
            say.error(
                "model-without-terms",
                "{model} is built from forecasts. Fit it with mortality_core.fit.",
                model=declared.title,
            )
        )
    if xc is not None and (model != "m8" or not isinstance(xc, Real) or not math.isfinite(xc)):
        raise DataError(
            say.error(
                "bad-xc",
                "xc is {value}, for the model {model}. Give it only for m8, as an age in years.",
                value=repr(xc),
                model=model,
            )
        )
    if adjust is not None and model != "lc_svd":
        raise DataError(
            say.error(
                "option-of-other-model", "adjust is the second stage of lc_svd. Leave it out for {model}.", model=model
            )
        )
    options: dict[str, Any] = {"link": link, "clip": clip, "min_age": min_age}
    observed = observe(table, declared, leave_out_years=leave_out_years, leave_out_cells=leave_out_cells, **options)
    if observed.has_counts and not observed.response.any():
        problem = say.error(
            "no-deaths-to-fit", "There are no deaths in these ages and years, so there is nothing to fit."
        )
        raise DataError(say.advised(problem, say.text("Choose others.")))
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
            "deaths": say.note(
                "second-stage", "k is adjusted so that each year's fitted deaths equal its observed deaths."
            ),
            "e0": say.note(
                "second-stage",
                "k is adjusted so that each year's life expectancy at age {age} is met.",
                age=observed.table.ages.starts[0],
            ),
            "none": say.note("second-stage", "k is the singular vector as it is, with no second stage."),
        }[adjust]
    ]
    if observed.has_counts:
        notes.append(
            say.note(
                "likelihood-not-maximised",
                "The deviance and likelihood are those of the fitted rates; this method does not maximise them.",
            )
        )
        if zeros := int(np.sum(observed.weights & (observed.response == 0))):
            notes.append(
                say.note(
                    "half-deaths",
                    "Cells without deaths, which count as half a death in the decomposition: {count:,}.",
                    count=zeros,
                )
            )
    else:
        notes.append(_SAME_AS_SVD)
    return _result("lc_svd", observed, lee_carter_by_svd(observed, adjust), design.n_parameters, tuple(notes))


def _fit_both_sexes(design: Design) -> Fit:
    note = say.note(
        "common-term",
        "The first term is fitted to women and men together, and the second to what it leaves for this sex.",
    )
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
    name: str, observed: Observations, estimated: Estimate, count: int, notes: tuple[Message, ...] = (), **fields: Any
) -> Fit:
    terms, table = estimated.terms, observed.table
    arrays: dict[str, Any] = {key: frozen(part) for key, part in terms.arrays.items()}
    predictor = terms.predictor(table.ages, table.periods)
    if (vanishing := _vanishing_ages(observed, predictor)).any():
        text = say.plural(
            "Deaths are so few at age {ages} that some fitted rates there go to zero, and their parameters and "
            "forecasts mean little.",
            "Deaths are so few at ages {ages} that some fitted rates there go to zero, and their parameters and "
            "forecasts mean little.",
            single_ages(table.ages, vanishing),
            ages=listed(np.array(table.ages.labels)[vanishing]),
        )
        remedy = say.plural(
            "Pool this age with others, or leave it out.", "Pool these ages, or leave them out.", text.values["count"]
        )
        notes = (say.advised(say.warning("vanishing-rates", text), remedy), *notes)
    if not estimated.converged:
        text = say.plural(
            "{model} has not converged: after {count} step the score is {score:.1g}, not zero. Do not rely on this "
            "fit.",
            "{model} has not converged: after {count} steps the score is {score:.1g}, not zero. Do not rely on this "
            "fit.",
            estimated.steps,
            model=MODELS[name].title,
            score=estimated.score,
        )
        remedy = say.advice("Try other ages or years, or a simpler model.")
        notes = (say.advised(say.error("not-converged", text), remedy), *notes)
    fields = {"mean_reverting": (False,) * len(terms.kt), "terms": replace(terms, **arrays)} | fields
    fields |= {"converged": estimated.converged, "score": estimated.score, "steps": estimated.steps}
    return Fit.of(name, observed, predictor, n_parameters=count, notes=(*estimated.notes, *notes), **fields)


def _require_freedom(design: Design) -> None:
    cells, parameters = int(design.observed.weights.sum()), design.n_parameters
    if cells <= parameters:
        problem = say.error(
            "too-many-parameters",
            "{model} has {parameters} parameters here, so it needs at least {needed} cells, and has {cells}.",
            model=design.model.title,
            parameters=parameters,
            needed=parameters + 1,
            cells=cells,
        )
        raise DataError(say.advised(problem, USE_MORE))


def _vanishing_ages(observed: Observations, predictor: Floats) -> Bools:
    if not observed.has_counts:
        return np.zeros(len(predictor), dtype=bool)
    typical = (observed.response.sum(axis=1) + 1) / (observed.size.sum(axis=1) + 1)
    vanishing = observed.weights & (observed.response == 0) & (predictor < np.log(_VANISHING * typical)[:, None])
    return np.asarray(vanishing.any(axis=1))


def _cohort_notes(design: Design, undetermined: int) -> tuple[Message, ...]:
    assert design.cohort is not None
    table, notes = design.observed.table, []
    if (spacing := knot_spacing(table.ages, table.periods)) > 1:
        notes.append(
            say.note(
                "smooth-cohorts",
                "The cohort effect is a smooth curve in birth year, with knots about {years} years apart.",
                years=spacing,
            )
        )
    if design.cohort.penalty is not None and (design.cohort.is_smooth or not design.cohort.turns):
        notes.append(
            say.note("cohort-penalty", "A light penalty steadies the cohort term. The deviance leaves it out.")
        )
    if design.model.cohort == FADING:
        notes.append(
            say.note(
                "cohort-trend-cancels",
                "The trend and curvature of g largely cancel against the k. Forecasts continue both as they are.",
            )
        )
    if design.cohort.turns:
        notes.append(
            say.advised(
                say.note(
                    "xc-estimated",
                    "An estimated xc far from the ages fitted is poorly determined, and so are the terms.",
                ),
                say.advice("Fix xc to read them."),
            )
        )
    if unknown := int(np.sum(~estimated_cohorts(design.observed))):
        notes.append(
            say.note(
                "cohorts-not-estimated",
                "Birth years with no cell or no death, which take their neighbours' effect: {count}.",
                count=unknown,
            )
        )
    if undetermined:
        notes.append(
            say.advised(
                say.warning(
                    "parameters-undetermined",
                    "These cells leave {count} of the parameters undetermined.",
                    count=undetermined,
                ),
                say.advice("Use more ages or years."),
            )
        )
    return tuple(notes)
