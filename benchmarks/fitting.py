"""python -m benchmarks.fitting: the fitter beside R's gnm and PyPI's pystmomo, and how it scales.

Times are median CPU seconds of all threads, without start-up or reading. Mortality Lab runs with no setting, and
the peers with BLAS on one thread, their best. Deviances are computed here from each program's fitted rates.
pystmomo pins an older pandas, so it is installed once into an environment of its own.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path
from scipy.special import xlogy

import mortality_core as mc
from benchmarks.convergence import NAMES, REFERENCE
from mortality_core.data.arrays import Floats
from mortality_core.models import fit, refit

PEERS = Path(__file__).with_name("peers")
PYSTMOMO = "pystmomo==0.1.1"
SAME_DEVIANCE = 1e-6
REPLICATES, PEER_REPLICATES = 2000, 20


def seconds(work: Callable[[], object], repeats: int = 21) -> float:
    """For a second at least: BLAS's threads spin for a moment after any process is started."""
    work()
    times: list[float] = []
    while len(times) < repeats or sum(times) < 1:
        started = time.process_time()
        work()
        times.append(time.process_time() - started)
    return statistics.median(times)


def counts(table: mc.Table) -> tuple[Floats, Floats]:
    assert table.deaths is not None and table.exposure is not None
    return table.deaths, table.exposure


def deviance(deaths: Floats, exposure: Floats, rates: Floats) -> Floats:
    expected = exposure * rates
    return np.asarray(2 * np.sum(xlogy(deaths, deaths / expected) - deaths + expected, axis=(-2, -1)))


def run_peer(command: list[str], table: mc.Table, *more: str, replicates: Floats | None = None) -> tuple[Floats, float]:
    """A peer's fitted rates, as fit x age x year, and its median time."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for title, values in zip(("deaths", "exposure"), counts(table), strict=True):
            np.savetxt(folder / f"{title}.csv", values, delimiter=",")
        if replicates is not None:
            np.savetxt(folder / "replicates.csv", replicates.T.reshape(-1, len(replicates)), delimiter=",")
        environment = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
        subprocess.run([*command, name, *more], check=True, env=environment)
        rates = np.loadtxt(folder / "rates.csv").reshape(-1, *table.mx.shape[::-1]).swapaxes(1, 2)
        return rates, float(np.median(np.loadtxt(folder / "seconds.csv")))


def pystmomo_python(folder: Path) -> str:
    python = str(folder / ("Scripts" if os.name == "nt" else "bin") / "python")
    if not folder.exists():
        venv.create(folder, with_pip=True)
    if subprocess.run([python, "-c", "import pystmomo"], capture_output=True).returncode:
        subprocess.run([python, "-m", "pip", "install", "--quiet", PYSTMOMO], check=True)
    return python


def report(what: str, figures: str, met: bool) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {what}: {figures}", flush=True)
    return met


def ratio(what: str, ours: float, theirs: float, target: float, gap: float) -> bool:
    figures = f"{ours * 1e3:.2f} ms against {theirs * 1e3:,.0f} ms, {theirs / ours:,.0f}x (target {target}x)"
    return report(what, f"{figures}; deviances differ by {gap:.0e}", theirs >= target * ours and gap < SAME_DEVIANCE)


def beside(peer: str, command: list[str], table: mc.Table, model: str, target: float, *more: str) -> bool:
    rates, theirs = run_peer(command, table, *more)
    gap = abs(float(deviance(*counts(table), fit(table, model).mx) / deviance(*counts(table), rates[0])) - 1)
    what = f"{model} on {len(table.ages)} x {len(table.periods)} beside {peer}"
    return ratio(what, seconds(lambda: fit(table, model)), theirs, target, gap)


def refits(gnm: list[str]) -> bool:
    """Every replicate's deviance is checked against a full fit, and the first few against gnm's too."""
    table = mc.sample("denmark-single").select(sex="male", ages=(0, 84), years=(1990, 2010))
    (deaths, exposure), first = counts(table), fit(table, "lc")
    drawn = np.random.default_rng(1).poisson(deaths, (REPLICATES, *deaths.shape)).astype(np.float64)
    rates, theirs = run_peer(gnm, table, "1", replicates=drawn[:PEER_REPLICATES])
    ours = deviance(drawn, exposure, np.exp(refit(first, drawn).terms.predictor(table.ages, table.periods)))
    tables = (mc.Table.build(table.ages, table.periods, "male", deaths=each, exposure=exposure) for each in drawn)
    full = np.array([fit(each, "lc").deviance for each in tables])
    peer = deviance(drawn[:PEER_REPLICATES], exposure, rates)
    gap = np.abs(np.concatenate([ours / full, ours[:PEER_REPLICATES] / peer]) - 1).max()
    each = seconds(lambda: refit(first, drawn), 5) / REPLICATES
    return ratio(f"each of {REPLICATES:,} lc refits on 85 x 21 beside gnm from a warm start", each, theirs, 2000, gap)


def every_model() -> bool:
    table = mc.sample("denmark").select(sex="male", ages=(0, 80), years=(1974, 2006))
    times = {name: seconds(lambda name=name: fit(table, name), 7) for name in NAMES}  # type: ignore[misc]
    each = ", ".join(f"{name} {value * 1e3:.1f}" for name, value in times.items())
    total = sum(times.values())
    return report("every model on 18 x 33", f"{total * 1e3:.0f} ms (target 1,000): {each}", total < 1)


def scaling(table: mc.Table) -> bool:
    """The table's years over and over, with Poisson noise drawn afresh."""

    def timed(copies: int) -> float:
        deaths, exposure = (np.tile(values, copies) for values in counts(table))
        periods, drawn = mc.Periods(tuple(range(deaths.shape[1]))), np.random.default_rng(1).poisson(deaths)
        longer = mc.Table.build(table.ages, periods, table.sex, deaths=drawn, exposure=exposure)
        return seconds(lambda: fit(longer, "lc"))

    growth = timed(10) / timed(1)
    return report("lc on ten times the years", f"{growth:.1f} times the time (target 15 at most)", growth <= 15)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pystmomo", type=Path, default=user_cache_path("mortality-lab-benchmarks") / "pystmomo")
    environment = parser.parse_args().pystmomo
    if not shutil.which("Rscript"):
        sys.exit("This needs R with gnm: on Debian, the package r-cran-gnm.")
    if (england := REFERENCE / "reference" / "ew_male.csv").exists():
        table = mc.read(england).select(sex="male")
    else:
        print(f"There is no {england}, so the smaller Danish sample stands in for England and Wales.")
        table = mc.sample("denmark-single").select(sex="male")
    gnm, python = ["Rscript", str(PEERS / "gnm.R")], [pystmomo_python(environment), str(PEERS / "pystmomo_lc.py")]
    met = [
        beside("gnm", gnm, table, "lc", 1000, "1"),
        beside("gnm", gnm, table, "lc2", 500, "2"),
        beside("pystmomo", python, table, "lc", 5),
        refits(gnm),
        every_model(),
        scaling(table),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
