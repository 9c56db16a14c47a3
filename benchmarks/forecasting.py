"""Speed of the bootstrap, automatic ARIMA and simulation, beside R in one run: `python -m benchmarks.forecasting`.

It needs Rscript with gnm and forecast (Debian's r-cran-gnm and r-cran-forecast). Times are processor time.
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

import mortality_core as mc
from benchmarks.outlook.sources import REFERENCE, check
from mortality_core.data.arrays import Floats
from mortality_core.forecasting.indexes.arima import auto_arima
from mortality_core.forecasting.resampling import resample
from mortality_core.models import refit

T = TypeVar("T")
REPLICATES, PEER_REPLICATES = 2000, 10

# Each replicate starts from the estimates for the real data. Prints each one's seconds and deviance.
_GNM = """
suppressMessages(library(gnm)); set.seed(1)
cells <- read.csv("input.csv"); cells$age <- factor(cells$age); cells$year <- factor(cells$year)
form <- y ~ -1 + offset(log(exposure)) + age + Mult(age, year)
cells$y <- cells$deaths
start <- coef(gnm(form, family = poisson, data = cells, verbose = FALSE))
for (column in grep("^replicate", names(cells))) {
  cells$y <- cells[[column]]
  took <- system.time(again <- gnm(form, family = poisson, data = cells, start = start, verbose = FALSE))
  cat(took[[1]] + took[[2]], sprintf("%.8f", deviance(again)), "\\n")
}
"""
_AUTO_ARIMA = """
suppressMessages(library(forecast))
series <- lapply(strsplit(readLines("input.csv"), ","), as.numeric)
invisible(auto.arima(series[[1]]))
for (values in series) {
  took <- system.time(model <- auto.arima(values), gcFirst = FALSE)
  cat(took[[1]] + took[[2]], model$aicc, "\\n")
}
"""


def _timed(work: Callable[[], T]) -> tuple[float, T]:
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def _in_r(script: str, text: str) -> Floats:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "input.csv").write_text(text)
        Path(folder, "peer.R").write_text(script)
        done = subprocess.run(["Rscript", "peer.R"], cwd=folder, capture_output=True, text=True, check=True)
    return np.loadtxt(done.stdout.splitlines()).T


def _england() -> mc.Table:
    return mc.read(REFERENCE / "reference" / "ew_male.csv").select()


def bootstrap() -> list[bool]:
    table = _england().select(ages=(0, 84), years=(1991, 2011))
    assert table.deaths is not None and table.exposure is not None
    fit = mc.fit(table, "lc")
    seconds, refits = min((_timed(lambda: mc.bootstrap(fit, REPLICATES)) for _ in range(3)), key=lambda run: run[0])
    drawn = resample(fit, "semiparametric", REPLICATES, np.random.default_rng(1))
    ours = refit(fit, drawn).deviance
    tables = (mc.Table.build(table.ages, table.periods, "male", deaths=each, exposure=table.exposure) for each in drawn)
    gap = np.abs(ours / np.array([mc.fit(each, "lc").deviance for each in tables]) - 1).max()
    columns = {"deaths": table.deaths, "exposure": table.exposure}
    columns |= {f"replicate{i}": drawn[i] for i in range(PEER_REPLICATES)}
    cells = pd.DataFrame({name: table.frame(values).stack() for name, values in columns.items()})
    peer_seconds, peer = _in_r(_GNM, cells.to_csv())
    ratio, peer_gap = peer_seconds.mean() * REPLICATES / seconds, np.abs(ours[:PEER_REPLICATES] / peer - 1).max()
    return [
        check(
            f"{REPLICATES} lc replicates of 85 x 21 in {seconds:.2f} s, {refits.failed} failed; gnm "
            f"{peer_seconds.mean():.3f} s each: {ratio:.0f}x (at least 2,000x)",
            ratio >= 2000 and not refits.failed,
        ),
        check(f"deviances within {gap:.0e} of a full refit's and {peer_gap:.0e} of gnm's", max(gap, peer_gap) < 1e-6),
    ]


def arima() -> list[bool]:
    cases = json.loads((REFERENCE / "reference" / "auto_arima.json").read_text())
    series = [np.array(case["values"]) for case in cases]
    auto_arima(series[0], np.arange(len(series[0])))
    seconds, models = _timed(lambda: [auto_arima(values, np.arange(len(values))) for values in series])
    peer_seconds, peer = _in_r(_AUTO_ARIMA, "".join(",".join(map(str, values)) + "\n" for values in series))
    ratio, as_good = seconds / peer_seconds.sum(), np.sum([model.aicc for model in models] <= peer + 0.02)
    text = (
        f"automatic ARIMA {1000 * seconds / len(series):.0f} ms a series; auto.arima {1000 * peer_seconds.mean():.0f} "
        f"ms: {ratio:.2f} of its time (at most 3); an AICc as low in {as_good} of {len(series)}"
    )
    return [check(text, ratio <= 3 and as_good >= 26)]


def _simulate(model: str, paths: int) -> tuple[float, float]:
    """Seconds, and the peak gigabytes of this whole process."""
    fit = mc.fit(_england(), model)

    def work() -> list[pd.DataFrame]:
        forecast = mc.forecast(fit, horizon=50, paths=paths)
        return [forecast.indicator(name) for name in ("e0", "gini0")]

    seconds = _timed(work)[0]
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def simulation() -> list[bool]:
    runs = [("lc", 5000), ("ensemble", 5000), ("lc", 1250), ("lc", 10_000)]
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        found = {run: pool.submit(_simulate, *run).result() for run in runs}
    checks = [
        check(
            f"{model}, 5,000 paths x 101 ages x 50 years with e0 and Gini: {seconds:.1f} s, {memory:.2f} GB "
            "(under 5 s and 1 GB)",
            seconds < 5 and memory < 1,
        )
        for (model, _), (seconds, memory) in list(found.items())[:2]
    ]
    slower, larger = np.divide(found["lc", 10_000], found["lc", 1250])
    return [
        *checks,
        check(f"8x the paths: {slower:.1f}x the time, {larger:.1f}x the memory", max(slower, larger) < 10),
    ]


def main() -> int:
    if not (REFERENCE / "reference").is_dir():
        sys.exit(f"There are no reference files at {REFERENCE}. Set MORTALITY_LAB_REFERENCE.")
    return 0 if all([*simulation(), *bootstrap(), *arima()]) else 1


if __name__ == "__main__":
    sys.exit(main())
