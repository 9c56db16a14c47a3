"""Annuities against closed forms and published values."""

import numpy as np
import pytest

import mortality_core as mc

YEAR = mc.Periods((2000,))


def makeham(ages):
    """The Standard Ultimate Survival Model of the actuarial examinations: μ = 0.00022 + 2.7e-6·1.124^x."""
    step = 1 / 96
    at = np.arange(ages.starts[0], 135, step)
    lx = survivors(np.append(at, 135))
    edges = (np.array(ages.starts) - ages.starts[0]) * 96
    mx = np.add.reduceat(-np.diff(lx), edges) / np.add.reduceat((lx[1:] + lx[:-1]) / 2 * step, edges)
    return mc.Table.build(ages, YEAR, "female", mx=mx[:, None])


def survivors(age):
    return np.exp(-0.00022 * age - 2.7e-6 * 1.124**age / np.log(1.124))


@pytest.mark.parametrize("ages", [mc.AgeGrid.single(110, 20), mc.AgeGrid(tuple(range(20, 105, 5)))])
@pytest.mark.parametrize("timing", ["advance", "arrears"])
@pytest.mark.parametrize(("deferred", "term", "frequency"), [(0, None, 1), (0, None, 12), (10, None, 4), (5, 15, 12)])
def test_makehams_law_gives_its_own_sum(ages, timing, deferred, term, frequency):
    found = mc.period_annuity(
        makeham(ages), interest=0.05, timing=timing, deferred=deferred, term=term, frequency=frequency
    )
    times = deferred + (np.arange((term or 70) * frequency) + (timing == "arrears")) / frequency
    for age in (42, 65):
        exact = (1.05**-times * survivors(age + times)).sum() / survivors(age) / frequency
        assert found.loc[age, "value"] == pytest.approx(exact, abs=0.002 if ages.is_single else 0.008)


@pytest.mark.parametrize(("deferred", "term"), [(0, None), (10, 20), (50, 30), (70, None), (70, 5)])
def test_a_constant_hazard_gives_a_geometric_series(deferred, term):
    ages = mc.AgeGrid.single(100, 60)
    table = mc.Table.build(ages, YEAR, "male", mx=np.full((len(ages), 1), 0.02))
    found = mc.period_annuity(table, interest=0.01, deferred=deferred, term=term, frequency=12)
    ratio = np.exp(-0.02) / 1.01
    exact = ratio**deferred * (1 - ratio ** (term or np.inf)) / (12 * (1 - ratio ** (1 / 12)))
    assert found.loc[65, "value"] == pytest.approx(exact, rel=2e-4)


def test_a_forecasts_annuity_has_the_same_terms():
    table = mc.sample("denmark").select(sex="male")
    forecast = mc.forecast(mc.fit(table, "lc"), 45, paths=10)
    whole, first, rest = (mc.annuity(forecast, frequency=12, **terms) for terms in ({}, {"term": 10}, {"deferred": 10}))
    assert whole.values == pytest.approx(first.values + rest.values)
    assert rest.period_value == pytest.approx(mc.period_annuity(table, frequency=12, deferred=10).loc[65, "value"])
    with pytest.raises(mc.DataError, match="start at age 105"):
        mc.annuity(forecast, deferred=40)


@pytest.mark.parametrize(
    ("terms", "code"),
    [({"deferred": -1}, "bad-deferral"), ({"term": 2.5}, "bad-term"), ({"frequency": 5}, "bad-frequency")],
)
def test_bad_terms_get_a_sentence(terms, code):
    with pytest.raises(mc.DataError) as raised:
        mc.period_annuity(mc.sample("chile").select(sex="male"), **terms)
    assert raised.value.message.code == code
