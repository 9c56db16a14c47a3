"""The ensemble's members: those that fit the same cells soundly and whose forecast is not wild."""

from dataclasses import replace
from typing import Any

import numpy as np

from mortality_core import models
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.forecasting.continuity import judged_ages
from mortality_core.forecasting.fans import quantiles
from mortality_core.forecasting.settings import Settings
from mortality_core.forecasting.simulation import first_and_last
from mortality_core.models import MODELS, Fit

MEMBERS = ("lc", "apc", "plat")
_TRIAL_YEARS = 30
_WILD_MEDIAN, _WILD_LIMIT = 3, 7  # times the rate of the first period
_AS_WILD = 2  # where all are wild, those within this many times the least wild stay
_FEWEST_PERIODS = 5  # with fewer, the indexes follow a t without a variance, and every band is wild
_LOW_RATE = 0.001  # a lower rate counts as this: it can multiply by chance, and moves little when it does


def fit_ensemble(table: Table, options: dict[str, Any]) -> Fit:
    """The predictor is the mean of the members'. If none will do, the least wild stay, or else Lee-Carter."""
    first, sound, reasons = models.fit(table, MEMBERS[0], **options), {}, {}
    for name in MEMBERS:
        try:
            sound[name] = _sound(first if name == first.model else models.fit(table, name, **options), first)
        except DataError as error:
            reasons[name] = say.caveat(error.message)
    wild = {name: found for name, member in sound.items() if (found := _wildness(member))}
    reasons |= {name: reason for name, (_, reason) in wild.items()}
    members, notes = [member for name, member in sound.items() if name not in wild], []
    if wild and not members:
        least = min(wild, key=lambda name: wild[name][0])
        members = [sound[name] for name in wild if wild[name][0] <= _AS_WILD * wild[least][0]]
        notes.append(
            say.advised(
                say.warning(
                    "members-wild",
                    "No member of the ensemble is sound {years} years ahead. {model} comes nearest. {reason}",
                    years=_TRIAL_YEARS,
                    model=MODELS[least].title,
                    reason=reasons[least],
                ),
                say.advice("Use the outlook."),
            )
        )
    members = members or [first]
    made_of = say.plural(
        "The ensemble is {models} alone.",
        "The ensemble is {models}, in equal shares.",
        len(members),
        models=say.listing(member.title for member in members),
    )
    notes.append(say.note("ensemble-members", made_of))
    notes += [
        say.note(
            "not-a-member", "{model} is not a member here. {reason}", model=MODELS[name].title, reason=reasons[name]
        )
        for name in MEMBERS
        if name not in [member.model for member in members]
    ]
    return Fit.of(
        "ensemble",
        members[0].observed,
        np.mean([member.predictor for member in members], axis=0),
        members=tuple(members),
        converged=members[0].converged,
        notes=(*notes, *members[0].notes),
    )


def _sound(member: Fit, first: Fit) -> Fit:
    if not member.converged:
        raise DataError(say.error("not-converged", "It did not converge."))
    if (member.table.ages, member.table.periods) != (first.table.ages, first.table.periods):
        raise DataError(say.error("member-covers-less", "It cannot cover the same ages and years."))
    if any(note.severity == "warning" and note not in first.notes for note in member.notes):
        raise DataError(say.error("parameters-undetermined", "These cells do not determine all of its parameters."))
    return member


def _wildness(member: Fit) -> tuple[float, Message] | None:
    """How many times over its limit a member's worst rate goes, and the reason in words; None if none does.

    The trial has its own horizon, seed and paths, so the members are the same whatever is forecast later.
    """
    table = member.table
    if member.weights.any(axis=0).sum() < _FEWEST_PERIODS:
        return None
    try:
        paths = first_and_last(replace(member, members=(member,)), table.periods.future(_TRIAL_YEARS), Settings())
    except DataError:
        return None  # `forecast` says why, if its own settings fail too
    rows = judged_ages(table.ages)
    median, upper = quantiles(paths[:, rows], [0.5, 0.975])
    ends = np.array([median[:, -1], upper[:, -1]])
    over = np.nan_to_num(ends / np.outer([_WILD_MEDIAN, _WILD_LIMIT], np.maximum(median[:, 0], _LOW_RATE)))
    is_limit, row = np.unravel_index(over.argmax(), over.shape)
    if over.max() <= 1:
        return None
    places = {"years": _TRIAL_YEARS, "age": table.ages.labels[row]}
    rates = {"first": 1000 * median[row, 0], "last": 1000 * ends[is_limit, row]}
    if is_limit:
        reason = say.error(
            "member-wild",
            "Its forecast is wild: in {years} years the 95% band of the rate of the age group {age} reaches "
            "{last:,.1f} per 1,000, from {first:,.1f}.",
            **places,
            **rates,
        )
    else:
        reason = say.error(
            "member-wild",
            "Its forecast is wild: in {years} years the median rate of the age group {age} reaches {last:,.1f} per "
            "1,000, from {first:,.1f}.",
            **places,
            **rates,
        )
    return float(over.max()), reason
