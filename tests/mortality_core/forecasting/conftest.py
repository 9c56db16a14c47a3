import numpy as np
import pytest

import mortality_core as mc

AGES = mc.AgeGrid.abridged()


@pytest.fixture(scope="session")
def denmark():
    return mc.sample("denmark").select(sex="male")


@pytest.fixture(scope="session")
def lee_carter(denmark):
    return mc.fit(denmark, "lc")


@pytest.fixture(scope="session")
def simulated():
    """Made-up deaths from a known Lee-Carter model whose index is a random walk: the table, and its true rates."""

    def make(seed, years=range(1980, 2020), exposure=300_000.0, sigma=0.35):
        random, years = np.random.default_rng(seed), np.array(years)
        ax = np.log(0.0004 + 0.00005 * np.exp(0.095 * AGES.midpoints))
        bx = np.linspace(0.08, 0.025, len(AGES))
        kt = np.cumsum(random.normal(-0.35, sigma, years[-1] - years[0] + 1))[years - years[0]]
        mx = np.exp(ax[:, None] + np.outer(bx, kt))
        counts = {"deaths": random.poisson(mx * exposure), "exposure": np.full_like(mx, exposure)}
        return mc.Table.build(AGES, mc.Periods(tuple(years)), "male", **counts), mx

    return make


@pytest.fixture(scope="session")
def thinned():
    """A population that is a share of a table's, with Poisson deaths at its rates."""

    def make(table, share):
        deaths = np.random.default_rng(0).poisson(np.nan_to_num(table.deaths) * share)
        return mc.Table.build(table.ages, table.periods, table.sex, deaths=deaths, exposure=table.exposure * share)

    return make
