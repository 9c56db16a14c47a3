"""The full life table of one year, for reading: m, q, a, l, d, L, T and e."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mortality_core.data.ages import AgeGrid
from mortality_core.data.arrays import Bools, Floats, ratio
from mortality_core.data.conversion import DEFAULT_INFANT_RULE, ax_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.lifetable.catalogue import OLDEST
from mortality_core.lifetable.chiang import chance_notes, counted_deaths, expectancy_errors, normal_limit
from mortality_core.lifetable.closure import DEFAULT_CLOSURE, extended
from mortality_core.lifetable.doubts import doubts_of
from mortality_core.lifetable.lives import Lives, Schedules
from mortality_core.lifetable.notes import closure_name, closure_notes, gap_note
from mortality_core.lifetable.ranks import median_rates
from mortality_core.lifetable.sources import Source, rates_of, schedules_of, warnings_of

DEFAULT_RADIX = 100_000


@dataclass(frozen=True, eq=False)
class LifeTable:
    """`frame` has a row for each group, by first age: `group`, mx, qx, ax, lx, dx, Lx, Tx and ex.

    A table of counted deaths, or with a forecast in it, also has `ex_lower` and `ex_upper`. `label` names the period
    or cohort, and `settings` holds the choices that it was made with.
    """

    ages: AgeGrid
    label: str
    frame: pd.DataFrame
    settings: dict[str, str]
    notes: tuple[Message, ...] = ()


@on_one_thread
def life_table(
    source: Source,
    year: int | None = None,
    *,
    infant_rule: str = DEFAULT_INFANT_RULE,
    closure: str = DEFAULT_CLOSURE,
    open_age: int | None = None,
    groups: Sequence[int] | None = None,
    radix: float = DEFAULT_RADIX,
    level: float = 95,
) -> LifeTable:
    """The period life table of a table, a fit or a forecast, for the period that starts in `year` (default: the last).

    A lower `open_age` pools the deaths and exposures if there are any, and otherwise the table's rows. A higher one
    splits the open group. With `groups`, rows are added up so that only those of these first ages remain.
    A forecast's table is that of the median rate at each age, with e's `level`% interval. A table of counted deaths
    has Chiang's interval, for chance alone.

    >>> from mortality_core import sample
    >>> table = life_table(sample("denmark").select(sex="female"), 2012)
    >>> print(table.frame.loc[65, "group"], table.frame.loc[65, "ex"].round(1))
    65–69 19.9
    """
    rates = rates_of(source)
    column = len(rates.periods) - 1 if year is None else rates.periods.index(year)
    if isinstance(rates, Table) and rates.has_counts and rates.ages.is_open and open_age in rates.ages.starts:
        rates = rates.select(open_age=open_age)
    label, paths = rates.periods.names[column], schedules_of(rates, infant_rule, closure, [column])
    central = central_schedules(paths)
    lives = only(central)
    grid = shown_grid(lives.ages, open_age)
    if groups is not None:
        grid = AgeGrid(tuple(age for age in grid.starts if age == grid.starts[0] or age in groups))
    frame = table_frame(lives.regroup(grid), central.sex, infant_rule, radix)
    doubts = doubts_of(central, [label])
    notes = [*warnings_of(source), *closure_notes(central, [label], doubts)]
    if central.closure == "regression" and lives.ages == central.ages and not doubts.withheld.any():
        notes += _plain_closure_note(central, lives)
    if grid.starts[-1] > lives.ages.starts[-1]:
        notes.append(
            say.note(
                "open-group-split",
                "The groups from {age} up are estimates that keep that group's person-years.",
                age=lives.ages.starts[-1],
            )
        )
    if gap := gap_note(central, [label], grid.starts[0], None):
        notes.append(absence_note(gap))
    if paths is not central:
        ex = paths.measure(lambda batch: np.array([batch.expectancy(age) for age in grid.starts]), len(grid))
        frame["ex_lower"], frame["ex_upper"] = interval(ex[..., 0], level)
        notes.append(
            say.note(
                "median-rates",
                say.plural(
                    "The rates are the medians of {count:,} path; the limits of e hold {level:g}% of them.",
                    "The rates are the medians of {count:,} paths; the limits of e hold {level:g}% of them.",
                    len(paths.mx),
                    level=level,
                ),
            )
        )
    elif isinstance(source, Table) and (deaths := counted_deaths(rates)) is not None:
        errors = pd.Series(expectancy_errors(central, deaths[[column]])[:, 0], central.ages.starts)
        reach = normal_limit(level) * errors.reindex(frame.index)
        frame["ex_lower"], frame["ex_upper"] = (frame["ex"] - reach).clip(lower=0), frame["ex"] + reach
        notes += chance_notes(source, level, [column])
    withhold(frame, doubts.at(grid.first)[:, 0])
    return LifeTable(grid, label, frame, settings_of(central, grid, radix), (*notes, *start_note(grid)))


def withhold(frame: pd.DataFrame, rows: Bools) -> None:
    """Blank what those rows of a life table say of the years left."""
    frame.loc[rows, frame.columns.intersection(["Tx", "ex", "ex_lower", "ex_upper"])] = np.nan


def _plain_closure_note(schedules: Schedules, lives: Lives) -> list[Message]:
    """What L = l/m would give, since official tables use it."""
    plain = only(replace(schedules, asked="open-rate", basis="theory")).ex[:, 0]  # with no low rate set aside
    if np.isnan(plain[0]) or len(plain) != len(lives.ages):
        return []
    return [
        say.note(
            "open-rate-would-give",
            "With L = l/m in the group {group} (m = {rate:.4f}), as official tables have it, e{first} would be "
            "{plain:.2f} in place of {shown:.2f}, and e{last} {plain_last:.2f} in place of {shown_last:.2f}.",
            group=lives.ages.labels[-1],
            rate=schedules.mx[0, -1],
            first=lives.ages.starts[0],
            plain=plain[0],
            shown=lives.ex[0, 0],
            last=lives.ages.starts[-1],
            plain_last=plain[-1],
            shown_last=lives.ex[-1, 0],
        )
    ]


def central_schedules(schedules: Schedules) -> Schedules:
    """Period x age: for a forecast, the median rate over its paths."""
    return replace(schedules, mx=median_rates(schedules.mx)) if schedules.mx.ndim == 3 else schedules


def only(schedules: Schedules) -> Lives:
    """The life table of a single schedule."""
    ((_, lives),) = schedules.batches()
    return lives


def shown_grid(ages: AgeGrid, open_age: int | None) -> AgeGrid:
    """An open grid, cut or carried on to `open_age`."""
    if open_age is None or open_age == ages.starts[-1]:
        return ages
    if not ages.starts[0] < open_age <= OLDEST:
        raise DataError(
            say.error(
                "bad-open-age",
                "The open age is {age}. Choose one above {first} and up to {oldest}.",
                age=open_age,
                first=ages.starts[0],
                oldest=OLDEST,
            )
        )
    return extended(ages, open_age) if open_age > ages.starts[-1] else AgeGrid(ages.starts[: ages.index(open_age) + 1])


def table_frame(lives: Lives, sex: str, infant_rule: str, radix: float) -> pd.DataFrame:
    """The columns of the first table in a batch."""
    if not 0 < radix < np.inf:
        raise DataError(
            say.error(
                "bad-radix",
                "The radix is {radix:g}. Give the number alive at the first age, such as 100000 or 1.",
                radix=radix,
            )
        )
    ages, qx, lived, ex = lives.ages, lives.qx[:, 0], lives.lived[:, 0], lives.ex[:, 0]
    lx, mx = radix * np.cumprod(np.append(1, 1 - qx[:-1])), ratio(qx, lived)
    # Where next to nobody dies, L says nothing of a.
    ax = np.where(qx > 1e-9, ages.spans - ratio(ages.spans - lived, qx), ax_from_mx(mx, ages, sex, infant_rule))
    ax[-1] = lived[-1]
    columns = {"mx": mx, "qx": qx, "ax": ax, "lx": lx, "dx": lx * qx, "Lx": lx * lived, "Tx": lx * ex, "ex": ex}
    return pd.DataFrame({"group": ages.labels, **columns}, index=pd.Index(ages.starts, name="age"))


def interval(values: Floats, level: float) -> Floats:
    """The lower and upper limits that hold `level` per cent of the values along the last axis."""
    if not 1 <= level < 100:
        raise DataError(
            say.error(
                "bad-level", "The level is {level:g}. Give a percentage from 1 up to 100, such as 95.", level=level
            )
        )
    return np.asarray(np.percentile(values, [50 - level / 2, 50 + level / 2], axis=-1))


def settings_of(schedules: Schedules, ages: AgeGrid, radix: float) -> dict[str, str]:
    """The choices in force, which are not always those asked for: the data may leave no use for one."""
    given = schedules.ages
    infant: str
    if schedules.ax is not None and not np.isnan(schedules.ax[..., 0]).any():
        infant = say.text("the a given with the data")
    elif given.starts[0] == 0 and given.widths[0] > 1:
        infant = say.text("a rule for the whole group {group}", group=given.labels[0])
    else:
        infant = schedules.infant_rule.title() if ages.starts[0] == 0 else say.text("not needed")
    return {
        say.text("Infant rule"): infant,
        say.text("Closure"): closure_name(schedules),
        say.text("Open group"): ages.labels[-1],
        say.text("Radix"): say.text("{radix:,.10g}", radix=radix),
    }


def start_note(ages: AgeGrid) -> list[Message]:
    first = ages.starts[0]
    return (
        [
            say.note(
                "no-life-expectancy-at-birth",
                "The table starts at age {age}, so it has no life expectancy at birth.",
                age=first,
            )
        ]
        if first
        else []
    )


def absence_note(reason: Message) -> Message:
    return say.note("indicator-absent", "Some of the table is absent, because {reason}", reason=say.lower(reason))
