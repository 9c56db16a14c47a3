"""Which cells of a table a model is fitted to, and whether they are enough."""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral

import numpy as np

from mortality_core.data.arrays import Bools
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.periods import Periods
from mortality_core.data.table import Table
from mortality_core.models.cohorts import mean_birth_years
from mortality_core.models.declarations import ADULT_AGE, MODELS, Model
from mortality_core.models.likelihoods import Observations
from mortality_core.models.links import SCALES
from mortality_core.models.texts import listed
from mortality_core.models.zeros import zero_warnings

USE_MORE = say.text("Choose more ages or years, or a simpler model.")


def observe(
    table: Table,
    model: Model,
    *,
    link: str = "log",
    clip: int = 0,
    leave_out_years: Sequence[int] = (),
    leave_out_cells: Sequence[Sequence[int]] = (),
    min_age: int | None = None,
) -> Observations:
    """The part of the table that the model covers, with its weights and a note on everything left out.

    Ages and years at the edges that have too few cells to estimate anything are cut off. Such a year inside the
    table stays, with weight 0.
    """
    _check(table, clip)
    if model.has_cohort and not table.periods.is_even:
        raise DataError(_uneven(table.periods, model))
    wanted = _wanted(table, leave_out_years, leave_out_cells)
    part, notes = covered_ages(table, model, min_age)
    _require_size(part, model)
    observed = Observations.of(part, link)
    rows, columns = _estimable(observed.weights & wanted[_place(part, table)], model)
    if not (rows.all() and columns.all()):
        ages, years = np.array(part.ages.starts)[rows], np.array(part.periods.starts)[columns]
        whole, part = part, part.select(ages=(ages[0], ages[-1]), years=(years[0], years[-1]))
        notes += cut_notes(whole, part)
        observed = Observations.of(part, link)
        _require_size(part, model)
    wanted = wanted[_place(part, table)]
    unclipped = _unclipped(part, clip)
    weights = observed.weights & wanted & unclipped
    weights &= _enough_in_year(weights, part, model)
    _require_cells(weights, part, model)
    notes += _weight_notes(observed, wanted, unclipped, weights)
    if not observed.has_counts or model in (MODELS["arima"], MODELS["lc_svd"]):
        notes += zero_warnings(part)
    return replace(observed.keeping(weights), notes=notes)


def chosen_cells(table: Table, clip: int, years: Sequence[int], cells: Sequence[Sequence[int]]) -> Bools:
    """The cells that are not left out by the user's choice: age x period."""
    _check(table, clip)
    return _wanted(table, years, cells) & _unclipped(table, clip)


def _check(table: Table, clip: int) -> None:
    if not isinstance(table, Table):
        raise DataError(
            say.error(
                "not-a-table", "A model is fitted to one table. Choose it first, as in data.select(sex='female')."
            )
        )
    if not isinstance(clip, Integral) or clip < 0:
        raise DataError(
            say.error(
                "bad-clip",
                "clip is {value}. Give the number of cohorts to leave out at each end: 0 or more.",
                value=repr(clip),
            )
        )


def covered_ages(table: Table, model: Model, min_age: int | None) -> tuple[Table, tuple[Message, ...]]:
    """The ages from `min_age`. An adult model drops the open group, and starts at 55 if the table starts at birth."""
    if not isinstance(min_age, Integral | None):
        raise DataError(
            say.error(
                "bad-min-age", "min_age is {value}. Give the youngest age to fit, in whole years.", value=repr(min_age)
            )
        )
    starts, notes = table.ages.starts, []
    last = starts[-2] if model.adult and table.ages.is_open and len(starts) > 1 else starts[-1]
    adults = sum(ADULT_AGE <= age <= last for age in starts)
    if min_age is None and model.adult and starts[0] == 0 and adults:
        # Wide groups may leave too few from 55 up. The next younger ones lie far nearer the line than children do.
        min_age = min(ADULT_AGE, starts[max(starts.index(last) + 1 - _fewest_ages(model), 0)])
        notes.append(
            say.note(
                "adult-ages-only",
                "{model} is a model of adult ages, so it is fitted from age {age} up.",
                model=model.title,
                age=min_age,
            )
        )
    if last < starts[-1]:
        notes.append(
            say.note(
                "open-group-left-out",
                "The open group {ages} is left out: it has no midpoint to put on the line.",
                ages=table.ages.labels[-1],
            )
        )
    if min_age is not None or last < starts[-1]:
        table = table.select(ages=(min_age or 0, last))
    if model.adult and table.ages.starts[0] < ADULT_AGE:
        notes.append(
            say.warning(
                "too-young-for-model",
                "{model} is meant for ages {adult} and up, and is fitted here from age {age}. Expect a poor fit at "
                "the younger ages.",
                model=model.title,
                adult=ADULT_AGE,
                age=table.ages.starts[0],
            )
        )
    return table, tuple(notes)


def _uneven(periods: Periods, model: Model) -> Message:
    """The refusal of uneven periods, which names those around the first change of step or width."""
    stop = next(stop for stop in range(2, len(periods) + 1) if not periods.part(0, stop).is_even)
    *before, after = periods.names[max(stop - 3, 0) : stop]
    problem = say.error(
        "uneven-periods",
        "{model} follows cohorts from one period to the next, which takes evenly spaced periods, and these are not: "
        "after {before} comes {after}.",
        model=model.title,
        before=say.listing(before),
        after=after,
    )
    advice = say.text("Choose evenly spaced years, or a model without a cohort effect, such as Lee-Carter.")
    return say.advised(problem, advice)


def _wanted(table: Table, years: Sequence[int], cells: Sequence[Sequence[int]]) -> Bools:
    wanted = np.ones(table.mx.shape, dtype=bool)
    try:
        columns = [int(year) for year in years]
        pairs = [(int(age), int(year)) for age, year in cells]
    except (TypeError, ValueError):
        raise DataError(
            say.error(
                "bad-leave-out", "Give the years to leave out as a list of years, and the cells as (age, year) pairs."
            )
        ) from None
    for year in columns:
        wanted[:, table.periods.index(year)] = False
    for age, year in pairs:
        wanted[table.ages.index(age), table.periods.index(year)] = False
    return wanted


def _place(part: Table, table: Table) -> tuple[slice, slice]:
    row, column = table.ages.index(part.ages.starts[0]), table.periods.index(part.periods.starts[0])
    return slice(row, row + len(part.ages)), slice(column, column + len(part.periods))


def _estimable(weights: Bools, model: Model) -> tuple[Bools, Bools]:
    rows = weights.sum(axis=1) > model.parameters_per_age
    columns = weights[rows].sum(axis=0) >= max(len(model.period), 1)
    if not columns.any():
        advice = say.text(
            "{model} needs at least {ages} age groups with rates in {periods} periods. Leave out less, or choose other "
            "ages and years.",
            model=model.title,
            ages=_fewest_ages(model),
            periods=_fewest_periods(model),
        )
        raise DataError(say.advised(say.error("too-few-cells", "Too few cells are left to fit."), advice))
    return rows, columns


def _unclipped(table: Table, clip: int) -> Bools:
    """False in the `clip` oldest and youngest cohorts, each as wide as one period step."""
    if not clip:
        return np.ones(table.mx.shape, dtype=bool)
    born, margin = mean_birth_years(table.ages, table.periods), clip * table.periods.step
    return np.asarray((born >= born.min() + margin) & (born <= born.max() - margin))


def _enough_in_year(weights: Bools, table: Table, model: Model) -> Bools:
    """Whether each year's cells determine its indexes."""
    enough = weights.sum(axis=0) >= max(len(model.period), 1)
    shapes = model.fixed_shapes(table.ages.midpoints)
    if len(shapes) > 1 and not weights.all():
        enough &= np.linalg.matrix_rank(weights.T[:, None, :] * shapes) == len(shapes)
    return np.asarray(enough)


def _fewest_ages(model: Model) -> int:
    return len(model.period) + 1 + model.has_cohort


def _fewest_periods(model: Model) -> int:
    return max(model.parameters_per_age, 1) + 1 + model.has_cohort


def _require_size(table: Table, model: Model) -> None:
    ages, periods = _fewest_ages(model), _fewest_periods(model)
    if len(table.ages) >= ages and len(table.periods) >= periods:
        return
    sizes = {"periods": periods, "has_ages": len(table.ages), "has_periods": len(table.periods)}
    if model.adult:
        problem = say.text(
            "{model} needs at least {count} closed age groups and {periods} periods, and has {has_ages} and "
            "{has_periods} here.",
            model=model.title,
            count=ages,
            **sizes,
        )
    else:
        problem = say.plural(
            "{model} needs at least {count} age group and {periods} periods, and has {has_ages} and "
            "{has_periods} here.",
            "{model} needs at least {count} age groups and {periods} periods, and has {has_ages} and "
            "{has_periods} here.",
            ages,
            model=model.title,
            **sizes,
        )
    raise DataError(say.advised(say.error("table-too-small", problem), USE_MORE))


def _require_cells(weights: Bools, table: Table, model: Model) -> None:
    if not (weights[:, 0].any() and weights[:, -1].any()):
        problem = say.error(
            "end-year-clipped", "Too few cells are left in the first or last year for {model}.", model=model.title
        )
        raise DataError(say.advised(problem, say.text("Use a smaller clip.")))
    counts = weights.sum(axis=1)
    if (short := np.flatnonzero(counts < model.parameters_per_age)).size:
        problem = say.plural(
            "Age {age} has {count} usable cell, and {model} needs at least {needed} at each age.",
            "Age {age} has {count} usable cells, and {model} needs at least {needed} at each age.",
            counts[short[0]],
            age=table.ages.labels[short[0]],
            model=model.title,
            needed=model.parameters_per_age,
        )
        advice = say.text("Leave out less, pool the ages, or choose a range without it.")
        raise DataError(say.advised(say.error("too-few-cells-at-age", problem), advice))


def cut_notes(whole: Table, part: Table) -> tuple[Message, ...]:
    ages = [label for label in whole.ages.labels if label not in part.ages.labels]
    years = [label for label in whole.periods.names if label not in part.periods.names]
    notes = []
    if ages:
        notes.append(say.note("ages-cut", "Ages with too few rates to fit are left out: {ages}.", ages=listed(ages)))
    if years:
        notes.append(
            say.note(
                "years-cut",
                "The fit covers {first} to {last}. Left out, or without enough rates: {years}.",
                first=part.periods.names[0],
                last=part.periods.names[-1],
                years=listed(years),
            )
        )
    return tuple(notes)


def _weight_notes(observed: Observations, wanted: Bools, unclipped: Bools, weights: Bools) -> tuple[Message, ...]:
    notes = []
    if count := np.sum(~observed.weights):
        notes.append(
            say.note("cells-unusable", "Cells left out for a missing value or no exposure: {count:,}.", count=count)
            if observed.has_counts
            else say.note(
                "cells-unusable", "Cells left out for a rate that is missing or zero: {count:,}.", count=count
            )
        )
    if count := np.sum(observed.weights & ~wanted):
        notes.append(say.note("cells-left-out", "Cells left out for your choice: {count:,}.", count=count))
    if count := np.sum(observed.weights & wanted & ~unclipped):
        notes.append(
            say.note("cells-clipped", "Cells left out for the oldest and youngest cohorts: {count:,}.", count=count)
        )
    if not (used := weights.any(axis=0)).all():
        years = listed(np.array(observed.table.periods.names)[~used])
        notes.append(
            say.note("years-without-index", "There is no index and there are no fitted rates for {years}.", years=years)
        )
    if not observed.has_counts:
        notes.append(
            say.note(
                "least-squares",
                "There are no deaths and exposures, so the fit is by least squares on {scale}.",
                scale=SCALES[observed.link],
            )
        )
    return tuple(notes)
