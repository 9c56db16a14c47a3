"""The two models that are fitted in stages: Lee and Carter's (1992) own method, and Li and Lee's (2005)."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mortality_core.data.arrays import Bools, Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.lifetable import values_like
from mortality_core.models.declarations import MODELS
from mortality_core.models.likelihoods import LEAST_SQUARES, Observations
from mortality_core.models.links import to_mx
from mortality_core.models.solving.design import Design
from mortality_core.models.solving.estimation import Estimate, estimate
from mortality_core.models.terms import Terms, constrained
from mortality_core.models.texts import listed

ADJUSTMENTS = ("deaths", "e0", "none")
_MATCHED = 1e-10  # the relative gap in deaths or life expectancy that counts as none
_MOST_STEPS = 50


def second_stage(observed: Observations, adjust: str | None) -> str:
    """What k is matched to: as asked, or else deaths where there are some."""
    if adjust is None:
        return "deaths" if observed.has_counts else "e0"
    if adjust not in ADJUSTMENTS:
        raise DataError(
            say.error(
                "unknown-second-stage",
                "There is no second stage {value}. Use one of: {choices}.",
                value=repr(adjust),
                choices=", ".join(ADJUSTMENTS),
            )
        )
    if adjust == "deaths" and not observed.has_counts:
        raise DataError(
            say.advised(
                say.error("second-stage-needs-deaths", "This table has rates alone, so k cannot be matched to deaths."),
                say.advice("Match it to e0, or to none."),
            )
        )
    return adjust


def lee_carter_by_svd(observed: Observations, adjust: str) -> Estimate:
    """Least squares on the crude rates, which is their SVD when no cell is missing; then each year's k again.

    The second stage leaves a_x the mean of the log rates, so its k need not sum to zero. Matching life expectancy
    is Lee and Miller's (2001) variant.
    """
    crude = replace(observed, likelihood=LEAST_SQUARES, response=observed.crude, size=np.ones_like(observed.size))
    first = Estimate.of(estimate(Design(MODELS["lc"], crude.keeping(observed.weights))))
    if adjust == "none":
        return first
    terms, years = first.terms, observed.weights.any(axis=0)
    gap = _deaths_gap(observed) if adjust == "deaths" else _expectancy_gap(observed, terms)

    def gap_at(kt: Floats) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(years, gap(terms.ax[:, None] + terms.bx.T * kt), 0.0)

    start, reach, notes = np.nan_to_num(terms.kt[0]), 1 / (np.abs(terms.bx).max() or 1.0), list[Message]()
    kt, matched = _root(gap_at, start, reach)
    if not matched.all():
        kt = np.where(matched, kt, _nearest(gap_at, start, reach))
        if missed := [observed.table.periods.names[i] for i in np.flatnonzero(~(np.abs(gap_at(kt)) < 1e-6))]:
            notes.append(_unmatched(adjust, listed(missed)))
    return replace(first, terms=replace(terms, kt=np.where(years, kt, np.nan)[None]), notes=tuple(notes))


def li_lee(observed: Observations) -> Estimate:
    """Lee-Carter for both sexes together, then Lee-Carter for this sex on what that leaves."""
    lee_carter, ages = MODELS["lc"], observed.table.ages
    common = Estimate.of(estimate(Design(lee_carter, _both_sexes(observed))))
    own = Estimate.of(estimate(Design(lee_carter, observed, offset=common.terms.bx.T @ np.nan_to_num(common.terms.kt))))
    terms = Terms(own.terms.ax, np.vstack([common.terms.bx, own.terms.bx]), np.vstack([common.terms.kt, own.terms.kt]))
    return Estimate(
        constrained(terms, MODELS["li_lee"], ages, rotate=False),
        common.converged and own.converged,
        max(common.score, own.score),
        common.steps + own.steps,
    )


def _unmatched(adjust: str, years: Message) -> Message:
    if adjust == "deaths":
        return say.warning(
            "second-stage-missed",
            "No k gives the observed deaths in {years}, as can happen when b changes sign. The k that comes nearest "
            "is used.",
            years=years,
        )
    return say.warning(
        "second-stage-missed",
        "No k gives the observed life expectancy in {years}, as can happen when b changes sign. The k that comes "
        "nearest is used.",
        years=years,
    )


def _both_sexes(observed: Observations) -> Observations:
    """Summed deaths and exposures; with rates alone, the mean of the two sexes' predictors."""
    if observed.table.other_sex is None:
        raise DataError(
            say.advised(
                say.error("needs-both-sexes", "Li-Lee fits women and men together."),
                say.advice(
                    "Choose women or men in data that have both, for the same ages and years, or use Lee-Carter."
                ),
            )
        )
    other = Observations.of(observed.table.other_sex, observed.link)
    shared = observed.weights & other.weights
    lost_year = np.any(observed.weights.any(axis=0) & ~shared.any(axis=0))
    if other.likelihood != observed.likelihood or lost_year or shared.sum(axis=1).min() < 2:
        raise DataError(
            say.advised(
                say.error(
                    "other-sex-incomplete",
                    "Li-Lee needs the same kind of data for women and men in every age group and year, and the "
                    "other sex lacks some.",
                ),
                say.advice("Choose ages and years that both have, or use Lee-Carter."),
            )
        )
    share = 1.0 if observed.has_counts else 0.5
    response, size = share * (observed.response + other.response), share * (observed.size + other.size)
    return replace(observed, response=response, size=size).keeping(shared)


def _deaths_gap(observed: Observations) -> Callable[[Floats], Floats]:
    deaths = observed.response.sum(axis=0)
    return lambda predictor: np.log(observed.expected(predictor).sum(axis=0) / deaths)


def _expectancy_gap(observed: Observations, first: Terms) -> Callable[[Floats], Floats]:
    """Against the observed life expectancy at the first age. Cells left out take the first stage's rates."""
    table, name = observed.table, f"e{observed.table.ages.starts[0]}"

    def rates(predictor: Floats) -> Floats:
        return to_mx(predictor, table.ages, table.sex, observed.link)

    def expectancy(mx: Floats) -> Floats:
        return values_like(table, mx.T, [name])[name]

    no_deaths = observed.has_counts & (observed.response == 0)
    no_deaths[-1] = False  # a last rate of zero would leave life without end
    seen = np.where(no_deaths, 0.0, rates(observed.crude))
    target = expectancy(np.where(observed.weights, seen, rates(first.predictor(table.ages, table.periods))))
    return lambda predictor: np.log(expectancy(rates(predictor)) / target)


def _root(gap: Callable[[Floats], Floats], kt: Floats, reach: float) -> tuple[Floats, Bools]:
    """Secant steps of at most `reach` for every year at once, and which years reached a gap of zero."""
    with np.errstate(divide="ignore", invalid="ignore"):
        before = kt + 1e-3 * reach
        gap_before = gap(before)
        for _ in range(_MOST_STEPS):
            matched = np.abs(now := gap(kt)) <= _MATCHED
            if matched.all():
                break
            step = np.where(matched, 0.0, np.nan_to_num(now * (kt - before) / (now - gap_before)))
            before, gap_before, kt = kt, now, kt - np.clip(step, -reach, reach)
    return kt, matched


def _nearest(gap: Callable[[Floats], Floats], kt: Floats, reach: float) -> Floats:
    """Each year's k with the smallest gap, by a search in ever shorter steps. Without a finite gap, k stays."""
    moves = np.array([0.0, -1.0, 1.0])
    for halving in range(30):
        step = reach / 2**halving
        gaps = np.abs([gap(kt + move * step) for move in moves])
        kt = kt + step * moves[np.argmin(np.where(np.isfinite(gaps), gaps, np.inf), axis=0)]
    return kt
