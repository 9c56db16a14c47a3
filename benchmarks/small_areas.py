"""How near the smoothed figures and the regional forecasts come to the truth.

python -m benchmarks.small_areas FILE

The targets are for the deaths and populations of Mexico's 32 states from 1998 to 2021.
"""

import sys
from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import xlogy

import mortality_core as mc

SEXES = ("female", "male")
ORIGIN, LAST_ORDINARY, HORIZON = 2012, 2019, 10


def thinned(data: mc.Dataset, sex: str, year: int, size: float, seeds: Sequence[int]) -> pd.DataFrame:
    """The regions' rows once all are cut to `size` person-years, with Poisson deaths. `true` is the unthinned e0."""
    cells = data.cells[(data.cells["sex"] == sex) & (data.cells["year"] == year)]
    true = mc.regions(mc.Dataset(cells)).frame.set_index("population")["raw"]
    share = size / cells.groupby("population", observed=True)["exposure"].transform("sum")
    frames = []
    for seed in seeds:
        deaths = np.random.default_rng([seed, year, SEXES.index(sex)]).poisson(cells["deaths"] * share)
        small = cells.assign(deaths=deaths.astype(float), exposure=cells["exposure"] * share)
        frames.append(mc.regions(mc.Dataset(small)).frame)
    rows = pd.concat(frames, ignore_index=True)
    return rows.assign(true=rows["population"].map(true))


def errors(rows: pd.DataFrame) -> dict[str, float]:
    """Root mean squares, where there is a raw figure; and how often each interval holds the truth."""
    both = rows.dropna(subset="raw")
    return {
        "smoothed": float(np.sqrt(((both["e0"] - both["true"]) ** 2).mean())),
        "raw": float(np.sqrt(((both["raw"] - both["true"]) ** 2).mean())),
        "bias": float((rows["e0"] - rows["true"]).mean()),
        "held": float(rows["true"].between(rows["lower95"], rows["upper95"]).mean()),
        "raw held": float(both["true"].between(both["raw_lower95"], both["raw_upper95"]).mean()),
    }


def scored(data: mc.Dataset, name: str, sex: str, forecast: mc.Forecast) -> dict[str, float]:
    """Against the years from the origin to the pandemic: the mean Poisson deviance of a cell, and e0."""
    later = data.select(population=name, sex=sex, years=(ORIGIN + 1, LAST_ORDINARY))
    assert later.deaths is not None and later.exposure is not None
    expected = later.exposure * np.median(forecast.paths, axis=0)[:, : len(later.periods)]
    fan, seen = forecast.indicator("e0"), mc.indicators(later)["e0"]
    near = fan.loc[seen.index]
    return {
        "deviance": float(2 * (xlogy(later.deaths, later.deaths / expected) - later.deaths + expected).mean()),
        "error": float((near["median"] - seen).abs().mean()),
        "held": float(seen.between(near["lower95"], near["upper95"]).mean()),
        "widest": float((fan["upper95"] - fan["lower95"]).max()),
    }


def backtest(data: mc.Dataset, sex: str, names: Sequence[str]) -> pd.DataFrame:
    """A row for each of these regions and each method. Neither sees anything after the origin."""
    known = mc.Dataset(data.cells[data.cells["year"] <= ORIGIN])
    regional, rows = mc.regions(known, sex=sex).forecast(HORIZON), []
    for name in names:
        own = mc.forecast(mc.fit(known.select(population=name, sex=sex), "ensemble"), HORIZON)
        for method, forecast in (("regional", regional.region(name)), ("ensemble", own)):
            rows.append({"method": method, **scored(data, name, sex, forecast)})
    return pd.DataFrame(rows)


def main(files: list[str]) -> int:
    if not files:
        print(__doc__)
        return 2
    data = mc.read(*files)
    cases = [(sex, year) for sex in SEXES for year in (2000, 2010, 2019)]
    by_size = {
        size: errors(pd.concat(thinned(data, sex, year, size, range(5)) for sex, year in cases))
        for size in (2_000, 10_000, 100_000)
    }
    print(pd.DataFrame(by_size).T.rename_axis("person-years").round(3), end="\n\n")
    scores = pd.concat(backtest(data, sex, data.populations).assign(sex=sex) for sex in SEXES)
    how = {"deviance": "mean", "error": "mean", "held": "mean", "widest": "max"}
    summary = scores.groupby("method").agg(how)
    print(summary.round(2), scores.groupby(["sex", "method"]).agg(how).round(2), sep="\n", end="\n\n")
    fans = pd.concat(mc.regions(data, sex=sex, years=(ORIGIN, ORIGIN)).forecast(20).indicator() for sex in SEXES)
    print(f"The widest regional band in twenty years: {(fans['upper95'] - fans['lower95']).max():.1f}\n")
    small, deviance = by_size[10_000], summary["deviance"]
    targets = {
        "a tenth less error than the raw figure": small["smoothed"] <= 0.9 * small["raw"],
        "intervals hold 90 to 99%": 0.9 <= small["held"] <= 0.99,
        "a lower deviance than the ensemble's": deviance["regional"] < deviance["ensemble"],
        "no band over 12 years wide within ten years": summary["widest"]["regional"] <= 12,
    }
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
