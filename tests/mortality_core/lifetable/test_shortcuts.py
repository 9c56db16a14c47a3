"""What is computed for a few ages, in batches or together, against the plain way of computing it."""

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from mortality_core.lifetable import DEFAULT_INDICATORS, diagonals, lives
from mortality_core.lifetable.cohorts import Timeline, single_years
from mortality_core.lifetable.lives import Schedules
from mortality_core.lifetable.spread import age_when_dead, shortest_span

AGES = mc.AgeGrid.abridged()


def varied(*shape):
    """From the rates of a famine to lower than any seen, some without an open rate."""
    random = np.random.default_rng(5)
    level, noise = random.normal(0, 1, (*shape, 1)), random.normal(0, 0.3, (*shape, len(AGES)))
    mx = (3e-4 + 3e-5 * np.exp(0.095 * AGES.midpoints)) * np.exp(level + noise)
    mx[..., 0] *= 60
    mx[..., -1] = np.where(random.random(shape) < 0.3, np.nan, mx[..., -1])
    return mx


def forecast(step=1, **selection):
    table = mc.sample("denmark").select(sex="male", **selection)
    periods, counts = mc.Periods(table.periods.starts[::step]), (table.deaths[:, ::step], table.exposure[:, ::step])
    table = mc.Table.build(table.ages, periods, "male", deaths=counts[0], exposure=counts[1])
    return mc.forecast(mc.fit(table, "lc"), horizon=45, paths=20)


@pytest.mark.parametrize("shape", [(23,), (5, 3), (2, 2, 9)])
def test_a_table_does_not_depend_on_its_batch(shape, monkeypatch):
    monkeypatch.setattr(lives, "_BLOCK_CELLS", 7 * len(AGES))
    monkeypatch.setattr(lives, "_BATCH_TABLES", 3)
    mx = varied(*shape)
    together = mc.indicator_values(mx, AGES, "male")
    for place in np.ndindex(shape):
        alone = mc.indicator_values(mx[place], AGES, "male")
        assert [together[name][place] for name in DEFAULT_INDICATORS] == pytest.approx([*alone.values()], nan_ok=True)


@pytest.mark.parametrize("share", [0.1, 0.5, 0.9])
def test_the_shortest_span_is_the_least_over_every_starting_age(share):
    for _, batch in Schedules(varied(200), AGES, "male").batches():
        ages, expected = batch.curve.ages, []
        for dead in 1 - batch.curve.alive.T:
            expected.append(np.min(np.interp(dead + share, dead, ages, right=np.inf) - ages))
        from_birth = age_when_dead(batch, share)  # the only span that may end beyond the curve
        assert shortest_span(batch, share) == pytest.approx(np.minimum(expected, from_birth), rel=1e-9)


@pytest.mark.parametrize("tables", [20, 70, 5000])
@pytest.mark.parametrize(("step", "selection"), [(1, {}), (5, {}), (1, {"ages": (0, 75)})])
def test_a_cohort_takes_each_age_from_the_whole_table_of_its_year(step, selection, tables, monkeypatch):
    monkeypatch.setattr(diagonals, "_BLOCK_TABLES", tables)
    timeline, age, cohorts = Timeline.of(forecast(step, **selection), "coale-demeny", "auto"), 62, [1930, 1943, 1950]
    past, ahead = timeline.past_years(age), single_years(timeline.future, age)
    whole = np.concatenate([past[:, :, None].repeat(20, axis=2), ahead], axis=3)
    found = timeline.diagonals(cohorts, age, table_of=1950)
    for cohort, expectancies in zip(cohorts, found.expectancies, strict=True):
        read = np.empty(whole.shape[:3])
        for part, row, path in np.ndindex(read.shape):
            read[part, row, path] = np.interp(cohort + age + row, timeline.periods.starts, whole[part, row, path])
        alive = np.cumprod(np.vstack([np.ones(20), 1 - read[0, :-1]]), axis=0)
        assert expectancies == pytest.approx((alive * read[1]).sum(axis=0), rel=1e-10)
    assert found.table == pytest.approx(read, rel=1e-7)


def test_a_cut_group_keeps_its_years_lived_where_the_table_closes_early():
    table = mc.sample("denmark").select(sex="male", open_age=55)
    found = mc.indicators(table, ["e45_47", "q45_47", "e47_50", "e45_50"])
    assert np.allclose(found.e45_47 + (1 - found.q45_47) * found.e47_50, found.e45_50, rtol=1e-12, atol=0)


def test_cohorts_followed_once_give_what_each_function_gives():
    made = forecast()
    followed = mc.follow_cohorts(made, age=67, closure="kannisto")
    expected = mc.cohort_expectancy(made, age=67, closure="kannisto", level=80)
    pd.testing.assert_frame_equal(followed.cohort_expectancy(80), expected, rtol=1e-12)
    assert expected["period"].iloc[-45:].tolist() == pytest.approx(
        made.indicator("e67", closure="kannisto")["median"].tolist()
    )
    terms = {"interest": 0.01, "deferred": 3, "frequency": 12}
    alone, shared = mc.annuity(made, age=67, closure="kannisto", **terms), followed.annuity(**terms)
    assert shared.values == pytest.approx(alone.values, rel=1e-12) and shared.notes == alone.notes
    with pytest.raises(mc.DataError, match="Payments would start at age 107"):
        followed.annuity(deferred=40)


def test_fans_made_together_are_those_of_each_indicator():
    made = forecast()
    fans = made.fans(["e0", "gini65"], [90])
    values = mc.indicator_values(made.paths.swapaxes(1, 2), made.ages, "male", ["gini65"], closure="regression")
    assert fans.fan("gini65")["upper90"].tolist() == pytest.approx(np.quantile(values["gini65"], 0.95, axis=0))
    with pytest.raises(mc.DataError, match="asked for: e0, gini65"):
        fans.fan("e65")
