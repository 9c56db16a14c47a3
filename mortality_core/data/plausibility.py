"""Signs that data are wrong or were misread. They are flagged, never refused."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from mortality_core.data import limits
from mortality_core.data.ages import age_label
from mortality_core.data.arrays import Bools, Floats, Ints, ratio
from mortality_core.data.checks import Check
from mortality_core.data.messages import Message, say
from mortality_core.data.phrases import people_name
from mortality_core.data.rough import RoughLives, rough_lives

JUMP = 10
WHIPPLE = 125  # the United Nations call data with a higher index rough
# The codes of the findings that something is wrong with the figures, the most serious first.
FAULTS = (
    "one-year-q-in-groups",
    "life-expectancy-implausible",
    "open-rate-too-low",
    "rate-jump",
    "age-heaping",
    "missing-rates",
    "deaths-exceed-exposure",
)
_AT_A_TIME = 250_000  # cells; the tests take a hundred bytes for each
_ENOUGH_DEATHS = 30  # among fewer, a tenfold jump can be chance


@dataclass(frozen=True, eq=False)
class _Cells:
    """Cells in order of population, sex, year and age. `period` numbers the runs of ages."""

    frame: pd.DataFrame
    population: Ints
    period: Ints
    age: Floats
    width: Floats
    deaths: Floats
    exposure: Floats
    mx: Floats
    from_qx: Bools

    @cached_property
    def firsts(self) -> Ints:
        return np.flatnonzero(np.diff(self.period, prepend=-1))

    @cached_property
    def lasts(self) -> Ints:
        return np.append(self.firsts[1:] - 1, len(self.age) - 1)

    @cached_property
    def lives(self) -> RoughLives:
        return rough_lives(self.period, self.frame["year"].to_numpy(), self.age, self.width, self.mx)

    def where(self, i: int, count: int, *, with_age: bool = True) -> Message:
        """Cell `i`, as the first of `count`."""
        cell = self.frame.iloc[i]
        sex, year = people_name(cell["sex"]), cell["year"]
        ages = age_label(int(self.age[i]), None if np.isnan(self.width[i]) else int(self.age[i] + self.width[i]))
        name = (
            say.text("{sex}, {year}, age {ages}", sex=sex, year=year, ages=ages)
            if with_age
            else say.joined([sex, year], ", ")
        )
        return (
            say.plural("{cell}, and {count:,} more", "{cell}, and {count:,} more", count - 1, cell=name)
            if count > 1
            else name
        )


# The cells at fault, and a sentence from the first and their number.
Finding = tuple[Ints, Callable[[int, int], Message]]


def plausibility(cells: pd.DataFrame) -> Iterator[Check]:
    """For each test, a note on each population that fails it, or one check that all passed."""
    tests = (
        (
            say.text("Life expectancy"),
            _life_expectancy,
            say.note("life-expectancy-plausible", "Life expectancy is plausible at every age."),
        ),
        (
            say.text("Open group"),
            _open_group,
            say.note("open-rate-plausible", "No open group's death rate is too low for the ages before it."),
        ),
        (
            say.text("Jumps"),
            _jumps,
            say.note("no-jumps", "No death rate jumps tenfold from one age or period to the next."),
        ),
        (
            say.text("Age heaping"),
            _heaping,
            say.note("no-age-heaping", "Counts by single age do not heap on ages ending in 0 and 5."),
        ),
        (say.text("Missing values"), _missing, say.note("no-missing-rates", "Every cell below age 100 has a rate.")),
        (
            say.text("Deaths and exposure"),
            _too_many_deaths,
            say.note("deaths-within-exposure", "Below age 90, no cell has more deaths than person-years."),
        ),
        (say.text("Periods"), _one_period, say.note("several-periods", "There is more than one period.")),
    )
    notes: dict[int, list[Check]] = {}  # by the number of each test that applies
    for table in map(_arrange, _by_whole_populations(cells)):
        for number, (title, test, _) in enumerate(tests):
            if (finding := test(table)) is not None:
                notes.setdefault(number, []).extend(_notes(title, finding, table))
    for number in sorted(notes):
        title, _, passed = tests[number]
        yield from notes[number] or [Check("passed", title, passed)]


def _by_whole_populations(cells: pd.DataFrame) -> Iterator[pd.DataFrame]:
    population = pd.factorize(cells["population"])[0]
    firsts = np.flatnonzero(np.diff(population, prepend=-1))
    is_grouped = len(firsts) == population.max(initial=0) + 1
    cuts = firsts[1:][np.diff(firsts // _AT_A_TIME) > 0].tolist() if is_grouped else []
    return (cells.iloc[start:stop] for start, stop in pairwise([0, *cuts, len(cells)]))


def _notes(title: Message, finding: Finding, table: _Cells) -> Iterator[Check]:
    rows, sentence = finding
    _, firsts, counts = np.unique(table.population[rows], return_index=True, return_counts=True)
    for first, count in zip(rows[firsts].tolist(), counts.tolist(), strict=True):
        yield Check("noted", title, sentence(first, count), str(table.frame["population"].iloc[first]))


def _arrange(cells: pd.DataFrame) -> _Cells:
    def column(name: str) -> Floats:
        return cells[name].to_numpy(dtype=np.float64) if name in cells else np.broadcast_to(np.nan, len(cells))

    population, sex = (pd.factorize(cells[name])[0] for name in ("population", "sex"))
    period = np.cumsum(np.diff((population * 3 + sex) * 10_000 + cells["year"].to_numpy(), prepend=-1) != 0) - 1
    width, qx = column("age_width"), column("qx")
    qx = np.where(np.isnan(qx), ratio(column("deaths"), column("initial_exposure")), qx)
    mx = ratio(column("deaths"), column("exposure"))
    mx = np.where(np.isnan(mx), column("mx"), mx)
    from_qx = np.isnan(mx) & ~np.isnan(column("qx") + width)
    mx = np.where(np.isnan(mx), -np.log1p(-np.minimum(qx, 0.999)) / width, mx)
    return _Cells(cells, population, period, column("age"), width, column("deaths"), column("exposure"), mx, from_qx)


def _life_expectancy(cells: _Cells) -> Finding | None:
    """At every age, by a constant hazard within each group, which is near enough for a check."""
    lives = cells.lives
    if np.isnan(lives.expectancy).all():
        return None

    def sentence(i: int, count: int) -> Message:
        where, share = cells.where(i, count, with_age=False), lives.share[cells.period[i]]
        if share < limits.LOW_RATES:
            found = say.text(
                "The death rates from age {age} up are {share:.0%} of the lowest on record ({where}), which is "
                "implausible.",
                age=max(limits.OLD_AGES[0], int(cells.age[cells.firsts[cells.period[i]]])),
                share=share,
                where=where,
            )
        else:
            found = say.plural(
                "Life expectancy at age {age} is about {count} year ({where}), which is implausible.",
                "Life expectancy at age {age} is about {count} years ({where}), which is implausible.",
                round(lives.expectancy[i]),
                age=int(cells.age[i]),
                where=where,
            )
        own = cells.period == cells.period[i]
        if cells.from_qx[own].any() and np.nanmax(cells.width[own], initial=1) > 1 and not lives.short[i]:
            remedy = say.advice(
                "If each q is for one year of age and not for its whole group, say so on reading the file (q_span)."
            )
            return say.note("one-year-q-in-groups", say.joined([found, remedy]))
        remedy = say.advice("Check the scale of the rates, and that exposures are in person-years.")
        return say.note("life-expectancy-implausible", say.joined([found, remedy]))

    rows = np.flatnonzero(lives.long | lives.short)
    return rows[np.unique(cells.period[rows], return_index=True)[1]], sentence


def _open_group(cells: _Cells) -> Finding | None:
    """Where every rate is wrong, the open group's is not the one to blame."""
    lives = cells.lives
    if not np.isnan(cells.width).any():
        return None
    sound = np.bincount(cells.period, lives.long | lives.short) == 0
    rows = cells.lasts[lives.open_too_low & sound & (cells.age[cells.lasts] < 100)]
    return (
        rows[np.argsort(cells.mx[rows])],
        lambda i, count: say.advised(
            say.note(
                "open-rate-too-low",
                "The open group's death rate, {rate:.2g}, is too low for the ages before it ({where}). Life "
                "tables set it aside.",
                rate=cells.mx[i],
                where=cells.where(i, count),
            ),
            say.advice("Look for deaths filed under the group before, or choose a lower open age."),
        ),
    )


def _jumps(cells: _Cells) -> Finding:
    def jumped(later: Ints, earlier: Ints) -> Bools:
        high, low = np.maximum(cells.mx[later], cells.mx[earlier]), np.minimum(cells.mx[later], cells.mx[earlier])
        expected = high * np.minimum(cells.exposure[later], cells.exposure[earlier])
        return (high > JUMP * low) & np.where(
            np.isnan(expected), (low > 0) & (high > 0.002), expected >= _ENOUGH_DEATHS
        )

    rows = np.flatnonzero((cells.age > 5) & (cells.age < 95))
    rows = rows[rows > 0]
    rows = rows[(cells.period[rows] == cells.period[rows - 1]) & (cells.width[rows] <= 10)]
    series = cells.population * 3 + pd.factorize(cells.frame["sex"])[0]
    keys = (series * 200 + cells.age.astype(np.int64)) * 200 + np.nan_to_num(cells.width).astype(np.int64)
    order = np.argsort(keys, kind="stable")
    later, earlier = order[1:], order[:-1]
    years = cells.frame["year"].to_numpy()
    in_time = (keys[later] == keys[earlier]) & (years[later] - years[earlier] <= 10) & (cells.age[later] < 95)
    found = np.union1d(rows[jumped(rows, rows - 1)], later[in_time & jumped(later, earlier)])
    return (
        found,
        lambda i, count: say.advised(
            say.note(
                "rate-jump",
                "The death rate jumps tenfold from the age or period before ({where}).",
                where=cells.where(i, count),
            ),
            say.advice("Look for a slipped decimal mark, unless there was a war or a disaster."),
        ),
    )


def _heaping(cells: _Cells) -> Finding | None:
    """Whipple's index: 500 times the share of ages 23 to 62 that end in 0 or 5. It is 100 without heaping."""
    rows = np.flatnonzero((cells.width == 1) & (cells.age >= 23) & (cells.age <= 62) & ~np.isnan(cells.deaths))
    rows = rows[np.bincount(cells.period[rows])[cells.period[rows]] == 40]
    if not len(rows):
        return None
    firsts, index = rows[::40], np.zeros(len(rows) // 40)
    for counts in (cells.deaths, cells.exposure):
        by_age = np.nan_to_num(counts[rows]).reshape(-1, 40)
        total = by_age.sum(axis=1)
        index = np.fmax(index, 500 * ratio(by_age[:, 2::5].sum(axis=1), np.where(total >= 1000, total, 0)))
    return (
        firsts[index > WHIPPLE],
        lambda i, count: say.advised(
            say.note(
                "age-heaping",
                "Counts heap on ages ending in 0 and 5: Whipple's index is {index:.0f} ({where}).",
                index=index[np.searchsorted(firsts, i)],
                where=cells.where(i, count, with_age=False),
            ),
            say.advice("Five-year groups smooth most of that out."),
        ),
    )


def _missing(cells: _Cells) -> Finding:
    skips = np.append((cells.period[1:] == cells.period[:-1]) & (cells.age[1:] > (cells.age + cells.width)[:-1]), False)
    has_q = "qx" in cells.frame or "initial_exposure" in cells.frame
    empty = np.isnan(cells.mx) & ~(np.isnan(cells.width) & has_q)

    def sentence(i: int, count: int) -> Message:
        if empty[i]:
            return say.note("missing-rates", "Some age groups have no rate ({where}).", where=cells.where(i, count))
        return say.note(
            "missing-rates", "Some age groups have no rate (the one after {where}).", where=cells.where(i, count)
        )

    return np.flatnonzero((empty | skips) & (cells.age < 100)), sentence


def _too_many_deaths(cells: _Cells) -> Finding | None:
    if np.isnan(cells.deaths + cells.exposure).all():
        return None
    return (
        np.flatnonzero((cells.deaths > np.maximum(cells.exposure, 3)) & (cells.age < 90)),
        lambda i, count: say.advised(
            say.note(
                "deaths-exceed-exposure",
                "There are more deaths than person-years ({where}).",
                where=cells.where(i, count),
            ),
            say.advice("Check that the two are not exchanged, and that the population is not in thousands."),
        ),
    )


def _one_period(cells: _Cells) -> Finding:
    years = pd.Series(cells.frame["year"].to_numpy()).groupby(cells.population).agg(["min", "max"])
    firsts = np.unique(cells.population, return_index=True)[1]
    return (
        firsts[(years["min"] == years["max"]).to_numpy()],
        lambda i, _: say.advised(
            say.note(
                "one-period",
                "There is only one period, {year}. That gives a life table.",
                year=cells.frame["year"].iloc[i],
            ),
            say.advice("Add more years to fit models and to forecast."),
        ),
    )
