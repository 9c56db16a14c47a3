"""What should leave a forecast as it is: the pandemic, the open age, the size of the population."""

import time
from dataclasses import replace

import numpy as np
import pandas as pd

import mortality_core as mc
from benchmarks.outlook.sources import COUNTRIES, REFERENCE, SEXES, check, countries, national, united_nations

_DRAWS = 20


def _to(table: mc.Table, year: int, paths: int = 1000) -> mc.Forecast:
    return mc.forecast(mc.fit(table, "outlook"), year - table.periods.starts[-1], paths=paths)


def _last_e0(forecast: mc.Forecast) -> "pd.Series[float]":
    return forecast.indicator("e0", [95]).iloc[-1]


def _central_e0(table: mc.Table, year: int) -> "pd.Series[float]":
    fit, still = mc.fit(table, "outlook"), {"innovations": False, "drift_uncertainty": False, "age_errors": False}
    return mc.forecast(fit, year - table.periods.starts[-1], paths=1, **still).indicator("e0")["median"]  # type: ignore[arg-type]


def pandemic() -> list[bool]:
    folder = REFERENCE / "files" / "latin_america"
    datasets = {name: national(name) for name in COUNTRIES}
    datasets["Ecuador"] = mc.read(folder / "eevv_dt.csv", folder / "ecu_pob_interp.csv")
    moves = []
    for data in datasets.values():
        for table in (data.select(sex=sex) for sex in SEXES):
            ends = [year for year in range(2019, 2023) if year in table.periods.starts]
            e0 = [_last_e0(_to(table.select(years=(0, year)), 2050))["median"] for year in ends]
            moves += [abs(later - e0[0]) for later in e0[1:]]
    text = f"adding 2020-22 moves e0 in 2050 by {np.mean(moves):.2f} years on average, at most {max(moves):.2f}"
    return [check(text, np.mean(moves) < 0.35)]


def _cross(pasts: list[mc.Table]) -> bool:
    """Whether men, behind today, are ahead at any time to 2100."""
    today = [mc.indicators(past, ["e0"])["e0"].iloc[-1] for past in pasts]
    women, men = (_central_e0(past, 2100) for past in pasts)
    return bool(today[0] > today[1] and (men > women).any())


def far_ahead() -> list[bool]:
    data, together, alone, gaps = united_nations(), [], [], []
    for name in countries():
        tables = [data.select(population=name, sex=sex) for sex in SEXES]
        pasts = [table.select(years=(1950, 2015)) for table in tables]
        together += [name] * _cross(pasts)
        alone += [name] * _cross([replace(past, other_sex=None) for past in pasts])
        for past, table in zip(pasts, tables, strict=True):  # 2050 lies between two periods
            gaps.append((_central_e0(past, 2050) - mc.indicators(table, ["e0"])["e0"])[[2045, 2050]].mean())
    print(
        f"       e0 in 2050 less the United Nations' projection: mean {np.mean(gaps):+.2f}, mean absolute "
        f"{np.mean(np.abs(gaps)):.2f}, from {min(gaps):+.1f} to {max(gaps):+.1f} years\n"
        f"       men come to outlive women, if each sex is read without the other: {', '.join(alone) or 'nowhere'}"
    )
    return [check(f"men come to outlive women by 2100: {', '.join(together) or 'nowhere'}", not together)]


def thinned(table: mc.Table, people: float, seed: int) -> mc.Table:
    """A population of this size in the last year, with the table's ages and rates."""
    assert table.exposure is not None
    exposure = table.exposure * people / table.exposure[:, -1].sum()
    deaths = np.random.default_rng(seed).poisson(np.nan_to_num(table.mx) * exposure)
    return mc.Table.build(table.ages, table.periods, table.sex, deaths=deaths, exposure=exposure)


def small_populations() -> list[bool]:
    norway = mc.read(REFERENCE / "reference" / "norway_female.csv").select()
    known = [norway.regroup(mc.AgeGrid((0, 1, *range(5, 91, 5)), end=95))]
    known += [
        national(name).select(sex=sex, years=(1980, 2019), open_age=85) for name in ("ESP", "SWE") for sex in SEXES
    ]
    results = []
    for people in (5_000, 25_000, 170_000):
        rows = []
        for table in known:
            truth, past = mc.indicators(table, ["e0"])["e0"][2019], table.select(years=(1980, 2009))
            rows += [_last_e0(_to(thinned(past, people, seed), 2019, 400)) - truth for seed in range(_DRAWS)]
        off = pd.DataFrame(rows)
        error, width = off["median"].abs().mean(), (off["upper95"] - off["lower95"])
        held = ((off["lower95"] < 0) & (off["upper95"] > 0)).mean()
        text = f"{people:,} people: e0 off by {error:.2f}, "
        text += f"bands {width.mean():.1f} wide (at most {width.max():.1f}) hold {held:.0%}"
        results.append(check(text, error <= 1 and width.max() < 8 and held >= 0.9))

    members = norway.select(ages=(60, 100), years=(2000, 2019))
    price = _annuity(members)[0]
    off_by = np.abs([_annuity(thinned(members, 2000, seed), 200)[0] / price - 1 for seed in range(_DRAWS)])
    text = f"a scheme of 2,000: annuity off the nation's {price:.1f} by {off_by.mean():.1%}, at most {off_by.max():.1%}"
    return [*results, check(text, off_by.max() <= 0.05)]


def _annuity(table: mc.Table, paths: int = 4000) -> tuple[float, float]:
    """At 65: the mean cost, and the share by which its 99.5th percentile exceeds that."""
    costs = mc.annuity(mc.forecast(mc.fit(table, "outlook"), 50, paths=paths), age=65).values
    return float(costs.mean()), float(np.quantile(costs, 0.995) / costs.mean() - 1)


def open_ages() -> list[bool]:
    gaps, ratios = [], []
    for name in COUNTRIES:
        for sex in SEXES:
            tables = [national(name).select(sex=sex, years=(1970, 2019), open_age=age) for age in (85, 100)]
            e0 = [_last_e0(_to(table, 2049))["median"] for table in tables]
            margins = [_annuity(table)[1] for table in tables]
            gaps.append(abs(e0[0] - e0[1]))
            ratios.append(max(margins) / min(margins) - 1)
    return [
        check(
            f"85+ against 100+: e0 after 30 years {np.mean(gaps):.2f} apart, at most {max(gaps):.2f}", max(gaps) <= 0.5
        ),
        check(
            f"85+ against 100+: 99.5% margins {np.mean(ratios):.0%} apart, at most {max(ratios):.0%}",
            max(ratios) <= 0.25,
        ),
    ]


def speed() -> list[bool]:
    folder = REFERENCE / "files" / "hmd" / "ESP"
    spain = mc.read(folder / "Deaths_1x1.txt", folder / "Exposures_1x1.txt")
    cases = {
        "Denmark, abridged, 39 years": (mc.sample("denmark").select(sex="female"), 0.15),
        "Sweden's whole file, abridged, 273 years": (national("SWE").select(sex="female"), 0.15),
        "Spain, 101 single ages, 114 years": (spain.select(sex="female", open_age=100), 1.0),
    }
    results = []
    for title, (table, limit) in cases.items():
        seconds = []
        for _ in range(5):
            started = time.perf_counter()
            mc.forecast(mc.fit(table, "outlook"), 30, paths=1000)
            seconds.append(time.perf_counter() - started)
        results.append(check(f"fit and 1,000 paths, {title}: {np.median(seconds):.3f} s", np.median(seconds) < limit))
    return results
