"""The outlook's parts against closed forms and brute force."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import minimize

import mortality_core as mc
from mortality_core.forecasting.outlook.constants import spreads, vintage_for, vintages
from mortality_core.forecasting.outlook.evidence import Evidence
from mortality_core.forecasting.outlook.filtering import Model, State, run, update
from mortality_core.forecasting.outlook.spreads import Covariances, Step
from mortality_core.forecasting.outlook.world import LEVELS, world_on

ADULTS = mc.AgeGrid((60, 65, 70), end=75)


def model_on(ages, pace=True):
    world = world_on(vintages()[-1], ages, ("male",))
    covariances = Covariances.of(spreads(), world.response(np.array(75.0)), 75)
    world = world if pace else replace(world, paces=0 * world.paces, pull=0.0, tie=0.0)
    return Model(world, covariances, np.zeros((len(ages), len(ages))))


def pace_covariance(fading, s, t):
    """Of the level's moves by the times s and t under a stationary pace of variance 1, by quadrature."""
    return quad(lambda u: quad(lambda v: fading ** abs(u - v), 0, t, points=[min(u, t)])[0], 0, s)[0]


@pytest.mark.parametrize("years", [1, 2.5, 10])
def test_a_step_of_any_length_is_the_integral_of_a_fading_pace(years):
    step = Step.of(0.9, years)
    assert step.moved**2 + step.strayed == pytest.approx(pace_covariance(0.9, years, years), rel=1e-6)
    assert step.moved * step.kept + step.shared == pytest.approx(quad(lambda u: 0.9 ** (years - u), 0, years)[0])


def test_the_filter_gives_the_conditional_mean_of_the_joint_normal_on_uneven_years_with_a_gap():
    model, periods = model_on(ADULTS, pace=False), mc.Periods((1990, 1991, 1995, 2002), (1, 1, 5, 1))
    start, parts = np.log([0.015, 0.024, 0.04]), model.covariances
    values = start[:, None] + np.random.default_rng(1).normal(0, 0.015, (3, 4))
    values[1, 2] = np.nan
    evidence = Evidence.of([mc.Table.build(ADULTS, periods, "male", mx=np.exp(values))])
    filtered = run(model, evidence, evidence.known, start)

    times = periods.midpoints - periods.midpoints[0]
    of_pace = np.array([[pace_covariance(parts.fading, s, t) for t in times] for s in times])
    levels = np.kron(np.ones((4, 4)), parts.first) + np.kron(np.minimum.outer(times, times), parts.walk)
    levels += np.kron(of_pace, parts.shapes @ parts.shapes.T)
    seen = evidence.known.ravel()
    joint = (levels + np.kron(np.diag(1 / np.array(periods.widths)), parts.weather))[np.ix_(seen, seen)]
    gain = levels[-3:, seen] @ np.linalg.inv(joint)
    assert not filtered.aside.any()
    assert filtered.levels[-1] == pytest.approx(start + gain @ (values.T - start).ravel()[seen], abs=1e-6)
    assert filtered.last.covariance[:3, :3] == pytest.approx(levels[-3:, -3:] - gain @ levels[seen, -3:], abs=1e-8)


def test_an_update_finds_the_poisson_mode_where_deaths_are_far_from_expected():
    deaths, exposure = np.array([7.0, 0.0, 40.0]), np.array([20.0, 100.0, 300.0])
    prior, covariance = np.log([0.015, 0.024, 0.04]), 0.1 * (np.eye(3) + 0.5)
    table = mc.Table.build(ADULTS, mc.Periods((2000,)), "male", deaths=deaths[:, None], exposure=exposure[:, None])
    state, _ = update(State(prior, covariance), np.zeros((3, 3)), Evidence.of([table]), 0, np.ones(3, dtype=bool))

    def loss(x):
        return exposure @ np.exp(x) - deaths @ x + (x - prior) @ np.linalg.solve(covariance, x - prior) / 2

    assert state.mean == pytest.approx(minimize(loss, prior).x, abs=1e-3)


def test_paths_have_the_variance_that_the_filter_would_predict():
    fit = mc.fit(mc.sample("denmark").select(sex="male", ages=(0, 80)), "outlook")
    paths, system = np.log(mc.forecast(fit, 20, paths=8000).paths[:, :, -1]), fit.system
    variance = system.advance(fit.state, 20).covariance[: len(fit.loss), : len(fit.loss)]
    variance = variance + system.passing(1) + 20**2 * system.covariances.world
    assert paths.std(axis=0) == pytest.approx(np.sqrt(variance.diagonal()[fit.own]), rel=0.05)


@pytest.mark.parametrize(
    ("last_year", "vintage"), [(1950, 1980), (1979, 1980), (1983, 1980), (1984, 1985), (2030, 2020)]
)
def test_a_table_gets_the_latest_world_that_knows_nothing_after_it(last_year, vintage):
    assert vintage_for(last_year).year == vintage


@pytest.mark.parametrize("vintage", vintages(), ids=lambda each: each.year)
def test_the_usual_rates_at_a_level_have_that_life_expectancy_on_any_grid(vintage):
    for ages in (mc.AgeGrid.abridged(85), mc.AgeGrid.single(110)):
        rates = np.exp(world_on(vintage, ages, ("female", "male")).patterns).reshape(len(LEVELS), 2, -1)
        women, men = (
            mc.indicator_values(rates[:, i], ages, sex, ["e0"])["e0"] for i, sex in enumerate(("female", "male"))
        )
        usual = (LEVELS >= 50) & (LEVELS <= 90)
        assert (women + men)[usual] / 2 == pytest.approx(LEVELS[usual], abs=1.2)
        assert (women > men)[LEVELS >= 50].all()


def test_an_open_group_responds_to_its_hazards_as_its_life_expectancy_does():
    ages = mc.AgeGrid((80, 85))
    world, single = world_on(vintages()[-1], ages, ("female",)), mc.AgeGrid.single(130, first=85)
    hazard = np.exp(world.single[list(LEVELS).index(80), 0, 85:])
    before, after = (mc.indicator_values(hazard * by, single, "female", ["e85"])["e85"] for by in (1, 1.01))
    closed, opened = world.response(np.array(80.0))[0].sum(axis=1)
    assert closed == pytest.approx(1)
    assert opened == pytest.approx(np.log(before / after) / np.log(1.01), rel=0.03)
