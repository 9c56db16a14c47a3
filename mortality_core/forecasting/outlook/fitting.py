"""From a table to a fitted outlook."""

from collections.abc import Sequence

import numpy as np

from mortality_core.data.arrays import Bools, Floats, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.forecasting.outlook import notes
from mortality_core.forecasting.outlook.constants import spreads, vintage_for
from mortality_core.forecasting.outlook.evidence import Evidence, both_sexes
from mortality_core.forecasting.outlook.filtering import State, update
from mortality_core.forecasting.outlook.learning import Learned, learn
from mortality_core.forecasting.outlook.old_ages import unbelieved
from mortality_core.forecasting.outlook.result import OutlookFit
from mortality_core.forecasting.outlook.world import world_on
from mortality_core.forecasting.shocks import PANDEMIC, shock_periods
from mortality_core.models import MODELS, Fit, Observations, covered_ages
from mortality_core.models.cells import chosen_cells, cut_notes

NO_SHOCK = 2.0  # years of life expectancy above the forecast


def fit_outlook(
    table: Table,
    *,
    link: str,
    clip: int,
    leave_out_years: Sequence[int],
    leave_out_cells: Sequence[Sequence[int]],
    min_age: int | None,
    pandemic_shock: bool,
) -> Fit:
    """A year that is left out is left out for both sexes, and the level is carried through it."""
    wanted = chosen_cells(table, clip, leave_out_years, leave_out_cells)
    Observations.of(table, link)  # refuses a link that does not exist
    part, said = _with_rates(covered_ages(table, MODELS["outlook"], min_age)[0])
    ages, periods, pair = part.ages, part.periods, both_sexes(part)
    first = len(ages) * [each.sex for each in pair].index(part.sex)
    own, too_low = slice(first, first + len(ages)), np.hstack([unbelieved(each) for each in pair])
    evidence = Evidence.of(pair).without(too_low)

    used = evidence.known & ~np.isin(periods.starts, leave_out_years)[:, None]
    row, column = table.ages.index(ages.starts[0]), table.periods.index(periods.starts[0])
    wanted = wanted[row : row + len(ages), column : column + len(periods)]
    used[:, own] &= wanted.T
    if count := np.sum(evidence.known[:, own].T & ~wanted):
        said += (say.note("cells-left-out", "Cells left out for your choice: {count:,}.", count=count),)
    if not _has_deaths(evidence, used, own):
        raise DataError(
            say.advised(
                say.error(
                    "no-deaths-to-fit", "There are no deaths in these ages and years, so there is nothing to fit."
                ),
                say.advice("Choose others."),
            )
        )
    pandemic = np.isin(periods.starts, shock_periods(part, PANDEMIC)) & used.any(axis=1)
    is_passing = pandemic_shock and _has_deaths(evidence, used & ~pandemic[:, None], own)
    given, used = used, used & ~(pandemic & is_passing)[:, None]

    vintage = vintage_for(periods.starts[-1] + periods.widths[-1] - 1)
    world = world_on(vintage, ages, tuple(each.sex for each in pair))
    learned = learn(evidence, used, world, spreads())
    loss, level = _loss(learned, evidence, used), learned.filtered.levels[-1]
    if is_passing and pandemic[-1] and world.level(level + loss) > world.level(level) + NO_SHOCK:
        # A pandemic cannot have saved so many, so it is the level before it that was wrong.
        used[-1], pandemic[-1] = given[-1], False
        learned, loss = learn(evidence, used, world, spreads()), 0 * loss
        said += (notes.of_no_loss(periods.names[-1]),)
    filtered = learned.filtered
    observed = Observations.of(part, "log")
    return OutlookFit.of(
        "outlook",
        observed.keeping(observed.weights & used[:, own].T),
        filtered.levels[:, own].T,
        system=learned.model,
        state=filtered.last,
        first_series=first,
        errors=frozen(filtered.errors[:, own].T),
        loss=frozen(loss),
        scale=frozen(learned.volatility.scale[own]),
        vintage=vintage.year,
        notes=(
            *notes.of_gross_errors(part, filtered.aside[:, own].T, used[:, own].T),
            *notes.of_old_ages(part, too_low[:, own].T),
            *notes.of_pandemic(part, pandemic, is_passing, pandemic_shock),
            *notes.of_sources(part, len(pair) > 1, vintage.year, link),
            *said,
        ),
    )


def _with_rates(table: Table) -> tuple[Table, tuple[Message, ...]]:
    """Without the ages and years at the edges that have no rate at all."""
    known = np.isfinite(table.mx)
    if not known.any():
        return table, ()
    ages, years = table.ages.first[known.any(axis=1)], table.periods.first[known.any(axis=0)]
    part = table.select(ages=(ages[0], ages[-1]), years=(years[0], years[-1]))
    return part, cut_notes(table, part)


def _has_deaths(evidence: Evidence, used: Bools, own: slice) -> bool:
    return bool(np.any((evidence.deaths * used)[:, own] > 0))


def _loss(learned: Learned, evidence: Evidence, used: Bools) -> Floats:
    """The shock that a last period shows, if it was left out, with the noise of its counts smoothed away."""
    model, state, size = learned.model, learned.filtered.last, used.shape[1]
    if used[-1].any() or not evidence.known[-1].any():
        return np.zeros(size)
    shocked = State(state.mean[:size], model.covariances.shock)
    after = update(shocked, model.passing(evidence.widths[-1]), evidence, -1, evidence.known[-1])[0]
    return after.mean - shocked.mean
