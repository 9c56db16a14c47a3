"""Estimate the regression that closes an open group, and measure it.

python -m benchmarks.closure [--estimate] [--un mxF.txt mxM.txt] SOURCE ...

A SOURCE is one country: a folder with the Human Mortality Database's Deaths_5x1.txt and Exposures_5x1.txt, or a file
of deaths and exposures to age 99 or more. The Danish sample is always added. The truth is the life table of the same
counts to 100+. --estimate prints the rows of mortality_core/lifetable/open_group.py. --un adds stable populations
made from the rates of the UN's World Population Prospects.
"""

import argparse
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import mortality_core as mc
from mortality_core.data import Floats
from mortality_core.lifetable.open_group import Regression, hazards_before, predictors, terms

OPEN_AGES = range(50, 100, 5)
SHOWN = (65, 70, 75, 80, 85, 90)
FITTED_YEARS, TESTED_YEARS = (1850, 2019), (2000, 2019)
TARGETS = {75: 0.2, 85: 0.05}
Countries = dict[str, list[mc.Table]]


@dataclass(frozen=True)
class Cut:
    """A table's counts pooled at an open age, with the true e there and the share of births who reach it."""

    table: mc.Table
    expectancy: Floats
    alive: Floats

    @classmethod
    def of(cls, table: mc.Table, age: int) -> "Cut":
        names = [f"e{age}", f"q0_{age}"]
        expectancy, dead = mc.indicator_values(table.mx.T, table.ages, table.sex, names).values()
        return cls(table.select(open_age=age), expectancy, 1 - dead)

    def error(self, regression: Regression | None) -> Floats:
        """In e0, by period. None stands for l/m."""
        table = self.table
        found = regression.expectancy(table.mx, table.ages) if regression else 1 / table.mx[-1]
        return np.asarray(self.alive * (found - self.expectancy))


def within(tables: list[mc.Table], years: tuple[int, int]) -> list[mc.Table]:
    spans = [(table, table.periods.starts) for table in tables]
    return [table.select(years=years) for table, starts in spans if starts[0] <= years[1] and starts[-1] >= years[0]]


def estimate(cuts: list[Cut]) -> Regression:
    """Least squares, weighted by l·e so that it is the error in e0 that is least."""
    rates = np.concatenate([cut.table.mx[-1] for cut in cuts])
    held = predictors(rates, *np.hstack([hazards_before(cut.table.mx, cut.table.ages) for cut in cuts]))
    expectancy, alive = np.hstack([(cut.expectancy, cut.alive) for cut in cuts])
    used = (rates > 0) & np.isfinite(held.sum(axis=0) + expectancy)
    held, ratio, weights = held[:, used], np.log((expectancy * rates)[used]), (alive * expectancy)[used]
    beta = np.linalg.lstsq((terms(held) * weights).T, ratio * weights, rcond=None)[0]
    low, high = np.quantile(np.vstack([held, ratio]), [0.001, 0.999], axis=1)
    # Lives go on lengthening, so the limits reach half their range further that way. e is never put above 1/M.
    reach = (high - low) / 2
    return Regression(beta, low - reach * [1, 0, 0, 1], np.append((high + reach * [0, 1, 0.4, 0])[:3], 0))


def left_out(countries: Countries, age: int, years: tuple[int, int]) -> pd.DataFrame:
    """Absolute errors in e0 in those years, each country's from the regression on the others."""
    fitted = {name: [Cut.of(each, age) for each in within(own, FITTED_YEARS)] for name, own in countries.items()}
    parts = []
    for name, own in countries.items():
        regression = estimate([cut for other, cuts in fitted.items() if other != name for cut in cuts])
        for cut in (Cut.of(table, age) for table in within(own, years)):
            errors = {"l/m": abs(cut.error(None)), "regression": abs(cut.error(regression))}
            parts.append(pd.DataFrame(errors).assign(country=name))
    return pd.concat(parts).set_index("country")


def print_estimates(countries: Countries) -> None:
    tables = within([table for own in countries.values() for table in own], FITTED_YEARS)
    for age in OPEN_AGES:
        found = estimate([Cut.of(table, age) for table in tables])
        error = left_out(countries, age, TESTED_YEARS)["regression"].mean()
        beta = ", ".join(f"{value:.4f}" for value in found.beta)
        rest = ", ".join(f"{value:.2f}" for value in (*found.low, *found.high, error))
        print(f"    {age}: ({beta}, {rest}),")


def shipped_errors(table: mc.Table, truth: Floats, ages: tuple[int, ...]) -> pd.DataFrame:
    """Errors in e0 of the closures as the product has them."""
    return pd.DataFrame(
        {
            (age, closure): mc.indicators(table.select(open_age=age), "e0", closure=closure)["e0"] - truth
            for age in ages
            for closure in ("open-rate", "regression")
        }
    )


def stable_populations(files: list[str]) -> pd.DataFrame:
    """Mean absolute errors where every fifth of the UN's populations has grown steadily under one period's rates."""
    data, parts = mc.read(*files), {}
    for name in data.populations[::5]:
        for sex in ("female", "male"):
            table, years = data.select(population=name, sex=sex), (1950, 1980, 2015, 2095)
            frames = [mc.life_table(table, year).frame for year in years]
            deaths, lived, e0 = (np.column_stack([frame[key] for frame in frames]) for key in ("dx", "Lx", "ex"))
            for growth in (0.0, 0.015, 0.03):
                size = np.exp(-growth * table.ages.midpoints)[:, None]
                stable = mc.Table.build(table.ages, mc.Periods(years), sex, deaths=deaths * size, exposure=lived * size)
                parts[name, sex, growth] = shipped_errors(stable, e0[0], (75, 85))
    return pd.concat(parts, names=["name", "sex", "growth"]).abs().groupby(["year", "growth"]).mean()


def small_populations(table: mc.Table) -> pd.DataFrame:
    """Root mean square errors over 1,000 Poisson draws of the last period, thinned to so many people."""
    assert table.exposure is not None
    random, rows, truth = np.random.default_rng(1), {}, mc.indicators(table, "e0")["e0"].to_numpy()[-1:]
    for people in (5_000, 25_000, 200_000):
        exposure = np.tile(table.exposure[:, -1:] * people / table.exposure[:, -1].sum(), 1000)
        deaths, periods = random.poisson(exposure * table.mx[:, -1:]), mc.Periods(tuple(range(1000, 2000)))
        drawn = mc.Table.build(table.ages, periods, table.sex, deaths=deaths, exposure=exposure)
        rows[people] = (shipped_errors(drawn, truth, (75, 85)) ** 2).mean() ** 0.5
    return pd.DataFrame(rows).T


def read_countries(sources: list[str]) -> Countries:
    datasets = {"Denmark": mc.sample("denmark-single")}
    for path in map(Path, sources):
        files = [path / "Deaths_5x1.txt", path / "Exposures_5x1.txt"] if path.is_dir() else [path]
        datasets[path.stem] = mc.read(*files, last_age="open")
    whole = {name: [data.select(sex=sex) for sex in data.sexes() if sex != "total"] for name, data in datasets.items()}
    return {name: [each.select(open_age=min(each.ages.starts[-1], 100)) for each in own] for name, own in whole.items()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sources", nargs="+")
    parser.add_argument("--estimate", action="store_true")
    parser.add_argument("--un", nargs=2)
    given = parser.parse_args()
    countries = read_countries(given.sources)
    if given.estimate:
        print_estimates(countries)
        return 0
    recent = pd.concat({age: left_out(countries, age, TESTED_YEARS).reset_index() for age in SHOWN}, names=["open"])
    summary = recent.groupby("open")[["l/m", "regression"]].agg(["mean", "max"])
    print(f"Error in e0, 2000-2019, each country left out of the fit:\n{summary.T.round(3)}")
    print(recent.groupby(["country", "open"])["regression"].mean().unstack().round(3))
    for years in ((1751, 1899), (1900, 1949)):
        if within([table for own in countries.values() for table in own], years):
            early = {age: left_out(countries, age, years).mean() for age in SHOWN}
            print(f"\nThe same at high mortality, {years[0]}-{years[1]}:\n{pd.DataFrame(early).round(3)}")
    if given.un:
        print(f"\nStable populations on the UN's rates:\n{stable_populations(given.un).round(3)}")
    print(f"\nDanish women, thinned:\n{small_populations(countries['Denmark'][0]).round(2)}")
    means = recent.groupby("open")["regression"].mean()
    missed = [age for age, target in TARGETS.items() if means[age] > target]
    print(f"\nTargets {TARGETS}: {f'MISSED at {missed}' if missed else 'met'}")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main())
