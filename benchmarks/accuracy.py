"""How accurate forecasts are, and how often their bands hold: `python -m benchmarks.accuracy`.

First come the outlook's targets, then every model on the ten-year panel: five countries of the Human Mortality
Database, each sex, in groups up to 85+, with 30 years fitted up to 1993, 2001 and 2009. The other sets check that
what works there works elsewhere.
"""

import argparse
import sys
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

import mortality_core as mc
from benchmarks.outlook import panels, steadiness, sweep
from benchmarks.outlook.sources import COUNTRIES, REFERENCE, SEXES, check, national

Case = tuple[mc.Table, tuple[int, ...]]


def _national(origins: tuple[int, ...]) -> Iterator[Case]:
    for country in COUNTRIES:
        for sex in SEXES:
            table = national(country).select(sex=sex, open_age=85)
            yield table, tuple(origin for origin in origins if origin - 24 >= table.periods.starts[0])


def _elsewhere(single: bool) -> Iterator[Case]:
    """Denmark, England and Wales, and Norway, which had no part in the panel."""
    tables = [(mc.sample("denmark-single").select(sex=sex), (1994, 1998, 2002)) for sex in SEXES]
    tables.append((mc.read(REFERENCE / "reference" / "ew_male.csv").select(), (1985, 1993, 2001)))
    tables.append((mc.read(REFERENCE / "reference" / "norway_female.csv").select(), (2001, 2005, 2009)))
    grid = mc.AgeGrid(tuple(range(90)) if single else (0, 1, *range(5, 86, 5)), end=90)
    return ((table.regroup(grid), origins) for table, origins in tables)


def _worldwide() -> Iterator[Case]:
    """Men in every eighth population of the UN's World Population Prospects 2019."""
    data = mc.read(REFERENCE / "files" / "un_wpp" / "mxM.txt")
    for population in data.populations[::8]:
        yield data.select(population=population, years=(1950, 2015), open_age=85), (1995, 2005)


SETS: dict[str, Callable[[], Iterator[Case]]] = {
    "panel": lambda: _national((1993, 2001, 2009)),
    "other origins": lambda: _national((1977, 1985, 1997, 2005)),
    "other countries": lambda: _elsewhere(single=False),
    "other countries, single ages": lambda: _elsewhere(single=True),
    "Chile, five-year periods": lambda: ((mc.sample("chile").select(sex=sex), (1970, 1975, 1980)) for sex in SEXES),
    "United Nations, five-year periods": _worldwide,
}


def measure(cases: list[Case], model: str, **options: Any) -> dict[str, Any]:
    """The mean of each figure over the forecasts, and how many of them failed."""
    rows, failed = [], 0
    for table, origins in cases:
        for origin in origins:
            try:
                result = mc.rolling_backtest(table, [model], origins=[origin], horizon=10, window=30, **options)
                rows.append(result.summary)
            except mc.DataError:
                failed += 1
    figures = pd.concat(rows)[["error", "coverage", "e0_error", "e0_coverage"]].mean()
    return {
        "ages": rows[0]["ages"].iloc[0],
        **{str(name): value for name, value in figures.items()},
        "forecasts": len(rows),
        "failed": failed,
    }


def far_errors(model: str) -> "pd.Series[float]":
    """How far the median e65 is from the observed one after 20 years."""
    errors = []
    for table, origins in _national((1985, 1992, 1999)):
        observed = mc.indicators(table, ["e65"])["e65"]
        for origin in origins:
            forecast = mc.forecast(mc.fit(table.select(years=(origin - 29, origin)), model), 20, paths=300)
            errors.append(abs(forecast.indicator("e65")["median"].iloc[-1] - observed[origin + 20]))
    return pd.Series(errors).agg(["mean", "max", "count"])


def _report(title: str, rows: dict[str, dict[str, Any]]) -> None:
    formats = {"error": "{:.4f}", "coverage": "{:.1%}", "e0_error": "{:.2f}", "e0_coverage": "{:.1%}"}
    frame = pd.DataFrame.from_dict(rows, orient="index")
    print(f"\n{title}\n{frame.to_string(formatters={name: text.format for name, text in formats.items()})}", flush=True)


def _every_model(models: list[str]) -> list[bool]:
    results = {}
    for title, cases in SETS.items():
        listed = list(cases())
        rows = {"lc, textbook": measure(listed, "lc", textbook=True)}
        names = dict.fromkeys((*(models if title == "panel" else []), "ensemble", "outlook"))
        rows |= {name: measure(listed, name) for name in names}
        _report(title, rows)
        results[title] = rows["ensemble"]
    far = pd.DataFrame({name: far_errors(name) for name in ("outlook", "ensemble", "lc", "apc", "rh", "lcc")})
    print(f"\nError in e65 after 20 years\n{far.T.round(2).to_string()}")
    panel = results["panel"]
    met = panel["error"] <= 0.112 and 0.93 <= panel["coverage"] <= 0.97 and panel["e0_coverage"] >= 0.89
    return [check("the ensemble on the panel: error at most 0.112, 93-97% of rates and 89% of e0 held", met)]


def main() -> int:
    parts: dict[str, Callable[[], list[bool]]] = {
        "long": panels.long_panel,
        "ten": panels.ten_year_panel,
        "world": panels.worldwide,
        "far": steadiness.far_ahead,
        "pandemic": steadiness.pandemic,
        "small": steadiness.small_populations,
        "open": steadiness.open_ages,
        "speed": steadiness.speed,
        "sweep": sweep.sweep,
        "models": lambda: _every_model(arguments.models),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=list(mc.MODELS), help="the models to run on the ten-year panel")
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts), help="the parts to run")
    arguments = parser.parse_args()
    if not (REFERENCE / "files").is_dir():
        sys.exit(f"There are no reference files at {REFERENCE}. Set MORTALITY_LAB_REFERENCE.")
    results = [met for name in arguments.only for met in parts[name]()]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
