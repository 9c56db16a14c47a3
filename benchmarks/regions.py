"""The time that the Regions page takes, against the number of regions.

python -m benchmarks.regions

The data are made up: 12 years, women and men, 19 age groups. Times are CPU seconds from an empty cache, for the page's
defaults. The answer is both cards of the first tab, once the file has been read, as it is on uploading.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

import mortality_core as mc
from components.declaring.page import cards_of
from components.declaring.view import View
from components.drawing.results import drawn
from pages.regions import options
from pages.regions.page import PAGE
from pages.regions.workbook import workbook
from services import datasets, store

COUNTS = (33, 275, 1100, 2200)
AIMS = {33: 0.5, 1100: 10.0}
LINEAR = 1.3  # the most that a region may cost among 2,200, as a multiple of its cost among 275


def made_up(count: int, years: range = range(2008, 2020), people: float = 20_000, seed: int = 0) -> pd.DataFrame:
    """Towns of about so many people of each sex, with Poisson deaths at a multiple of Denmark's rates of 2010."""
    random, parts = np.random.default_rng(seed), []
    names = [f"Town {number:04}" for number in range(1, count + 1)]
    sizes, levels = people * random.lognormal(0, 1, count), random.lognormal(0, 0.12, count)
    for sex in ("female", "male"):
        table = mc.sample("denmark").select(sex=sex, years=(2010, 2010), open_age=85)
        assert table.exposure is not None
        shares, ages = table.exposure[:, 0] / table.exposure.sum(), list(table.ages.labels)
        rows = pd.MultiIndex.from_product([names, years, ages], names=["region", "year", "age"]).to_frame(index=False)
        exposure = np.ceil(sizes[:, None, None] * np.ones((len(years), 1)) * shares)
        deaths = np.minimum(random.poisson(exposure * levels[:, None, None] * table.mx[:, 0]), exposure)
        parts.append(rows.assign(sex=sex, deaths=deaths.ravel(), population=exposure.ravel()))
    return pd.concat(parts, ignore_index=True)


def _seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def _measure(count: int, *, whole_page: bool) -> dict[str, float]:
    file = mc.File("towns.csv", made_up(count).to_csv(index=False).encode())
    query, cards = {"dataset": store.save(datasets.KIND, "Towns", [file], {}, store.LOCAL).id}, cards_of([PAGE])

    def show(*names: str) -> float:
        return _seconds(lambda: [drawn(cards[name], View(query, wait=True)) for name in names])

    times = {"reading": _seconds(lambda: options.dataset(View(query, wait=True)))}
    times["answer"] = show("regions-ranking", "regions-table")
    if whole_page:
        times |= {"trends": show("regions-trends"), "forecast": show("regions-forecast", "regions-forecast-table")}
        times["workbook"] = _seconds(lambda: workbook(View(query, wait=True)))
    return times


def main() -> int:
    with tempfile.TemporaryDirectory() as home:
        os.environ["MORTALITY_LAB_HOME"] = home
        _measure(3, whole_page=False)  # the first use of anything loads its modules
        times = {count: _measure(count, whole_page=count in AIMS) for count in COUNTS}
    print(pd.DataFrame(times).T.rename_axis("regions").to_string(float_format="%.2f", na_rep=""))
    growth = (times[2200]["answer"] / 2200) / (times[275]["answer"] / 275)
    targets = {f"{count:,} regions in {aim:g} s": times[count]["answer"] <= aim for count, aim in AIMS.items()}
    targets[f"linear (a region costs {growth:.2f} times as much among 2,200 as among 275)"] = growth <= LINEAR
    for target, met in targets.items():
        print(f"{target}: {'met' if met else 'MISSED'}")
    return int(not all(targets.values()))


if __name__ == "__main__":
    sys.exit(main())
