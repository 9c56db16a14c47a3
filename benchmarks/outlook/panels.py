"""Backtests of ten and thirty years."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

import mortality_core as mc
from benchmarks.outlook.sources import COUNTRIES, LATIN_AMERICA, SEXES, check, countries, national, united_nations

RIVALS: dict[str, tuple[str, dict[str, Any]]] = {
    "lc, textbook": ("lc", {"textbook": True}),
    "lc, from observed rates": ("lc", {"textbook": True, "start": "observed"}),
    "ensemble": ("ensemble", {}),
    "outlook": ("outlook", {}),
}
Case = tuple[mc.Table, int]


def outcomes(cases: Iterable[Case], rivals: Iterable[str], horizon: int, window: int | None) -> pd.DataFrame:
    """A row for each later rate and e0. A case that any rival cannot forecast is left out for all."""
    frames, failed, names = [], 0, list(rivals)
    for table, origin in cases:
        rows = []
        with suppress(mc.DataError):
            for name in names:
                model, options = RIVALS[name]
                run = mc.rolling_backtest(table, [model], origins=[origin], horizon=horizon, window=window, **options)
                rows.append(run.values.assign(model=name, population=table.population))
        if len(rows) < len(names):
            failed += 1
        else:
            frames += rows
    print(f"{len(frames) // len(names)} forecasts; {failed} left out because a model refused them.")
    values = pd.concat(frames).query("measure in ('m', 'e0')")
    is_rate = values["measure"] == "m"
    return values.assign(
        decade=(values["year"] - values["origin"] + 9) // 10,
        error=np.log(values["predicted"] / values["observed"])
        .where(is_rate, values["predicted"] - values["observed"])
        .abs(),
        held=values["observed"].between(values["lower"], values["upper"]),
        width=values["upper"] - values["lower"],
    )


def by_decade(values: pd.DataFrame) -> pd.DataFrame:
    rates, e0 = (values[values["measure"] == name].groupby(["model", "decade"], sort=False) for name in ("m", "e0"))
    frame = rates[["error", "held"]].mean().join(e0[["error", "held", "width"]].mean().add_prefix("e0_"))
    print(frame.round(4).to_string(), flush=True)
    return frame


def _panel(origins: tuple[int, ...]) -> list[Case]:
    tables = [national(each).select(sex=sex, years=(1900, 2019), open_age=85) for each in COUNTRIES for sex in SEXES]
    return [(table, origin) for table in tables for origin in origins]


def long_panel() -> list[bool]:
    print("\nThe long panel: 30 years ahead from 1979, 1984 and 1989")
    ours = by_decade(outcomes(_panel((1979, 1984, 1989)), RIVALS, 30, 30)).loc["outlook"]
    return [
        check("error at most 0.095, 0.16 and 0.235", all(ours["error"] <= [0.095, 0.16, 0.235])),
        check("e0 error at most 1.85 in the third decade", ours["e0_error"][3] <= 1.85),
        check("e0 held 90% of the time in each decade", all(ours["e0_held"] >= 0.9)),
        check("the band at most 10 years wide in the third", ours["e0_width"][3] <= 10),
    ]


def ten_year_panel() -> list[bool]:
    print("\nThe ten-year panel: from 1993, 2001 and 2009")
    ours = by_decade(outcomes(_panel((1993, 2001, 2009)), RIVALS, 10, 30)).loc["outlook"].iloc[0]
    return [
        check("error at most 0.106, with 93-97% of rates held", ours["error"] <= 0.106 and 0.93 <= ours["held"] <= 0.97)
    ]


def worldwide() -> list[bool]:
    print("\nThe United Nations' countries: 30 years ahead from 1990")
    data = united_nations()
    cases = [
        (data.select(population=name, sex=sex, years=(1950, 2015), open_age=85), 1985)
        for name in countries()
        for sex in SEXES
    ]
    values = outcomes(cases, ["ensemble", "outlook"], 30, None)
    frame = by_decade(values)
    print("Latin America alone")
    by_decade(values[values["population"].map(countries()).isin(LATIN_AMERICA)])
    third, held = frame["error"].xs(3, level="decade"), frame.loc["outlook"]["e0_held"]
    return [
        check("a fifth less error than the ensemble in the third decade", third["outlook"] <= 0.8 * third["ensemble"]),
        check("e0 held 85% of the time in each decade", all(held >= 0.85)),
    ]
