"""python -m benchmarks.convergence: every model on five countries, both sexes, eight windows and both links.

It reads the Human Mortality Database's 5x1 files from $MORTALITY_LAB_REFERENCE/files/hmd. The score is checked here,
from the fitted rates, rather than taken from the fitter.
"""

import os
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import mortality_core as mc
from mortality_core.models import MODELS, Fit, fit

REFERENCE = Path(os.environ.get("MORTALITY_LAB_REFERENCE", Path(__file__).parents[2] / "shared"))
NAMES = tuple(name for name, model in MODELS.items() if model.period)
COUNTRIES = ("ESP", "EST", "JPN", "SWE", "USA")
WINDOWS = (
    *((1960, 1984), (1960, 1999), (1968, 1995), (1973, 2005)),
    *((1980, 2019), (1985, 2021), (1990, 2019), (1995, 2019)),
)
NEAR_ZERO = 1e-4


def score(fitted: Fit) -> float:
    """The largest standardised derivative of the log-likelihood by an a, a b or a k."""
    assert fitted.terms is not None
    model, terms, observed = MODELS[fitted.model], fitted.terms, fitted.observed
    expected = observed.expected(fitted.predictor)
    residual, variance = observed.response - expected, observed.variance(expected)
    first = 1 if fitted.model == "li_lee" else 0  # its common term is fitted to both sexes
    by_year = [np.ones(len(fitted.table.periods))] * model.has_level + list(terms.kt[first : model.free_terms])
    scores = [residual @ slope / np.sqrt(variance @ slope**2) for slope in by_year]
    scores += [slope @ residual / np.sqrt(slope**2 @ variance) for slope in terms.bx[first:]]
    return float(np.abs(np.concatenate(scores)).max())


def tables(folder: Path, windows: Sequence[tuple[int, int]]) -> Iterator[tuple[str, mc.Table]]:
    for country in COUNTRIES:
        data = mc.read(folder / country / "Deaths_5x1.txt", folder / country / "Exposures_5x1.txt")
        for sex in ("female", "male"):
            whole = data.select(sex=sex, ages=(0, 80))
            yield from ((f"{country} {sex} {years}", whole.select(years=years)) for years in windows)


def panel(folder: Path, windows: Sequence[tuple[int, int]] = WINDOWS) -> pd.DataFrame:
    """One row a fit. `nested` is whether its deviance is at most that of each model it contains, on the same ages."""
    rows = []
    for case, table in tables(folder, windows):
        for link in ("log", "logit"):
            fits = {name: fit(table, name, link=link) for name in NAMES}
            for name, fitted in fits.items():
                inside = [fits[other] for other in MODELS[name].contains]
                pairs = [
                    (each, fitted if each.n_cells == fitted.n_cells else fit(each.table, name, link=link))
                    for each in inside
                ]
                nested = all((large.deviance or 0) <= (small.deviance or 0) * (1 + 1e-9) for small, large in pairs)
                converged = fitted.converged and (name == "lc_svd" or score(fitted) < NEAR_ZERO)
                rows.append((f"{case} {link}", name, converged, nested, fitted.steps, fitted.seconds * 1e3))
    return pd.DataFrame(rows, columns=["case", "model", "converged", "nested", "steps", "ms"])


def main() -> int:
    if not (folder := REFERENCE / "files" / "hmd").is_dir():
        sys.exit(f"There is no {folder}. Set MORTALITY_LAB_REFERENCE.")
    fits = panel(folder)
    summary = fits.groupby("model", sort=False).agg(
        fits=("case", "size"),
        converged=("converged", "sum"),
        nested=("nested", "sum"),
        most_steps=("steps", "max"),
        median_ms=("ms", "median"),
    )
    print(summary.round(1).to_string())
    if len(wrong := fits[~(fits["converged"] & fits["nested"])]):
        print(wrong.to_string(index=False))
    needed = np.where(summary.index == "lcc", 0.95, 1.0) * summary["fits"]
    return 0 if (summary["converged"] >= needed).all() and fits["nested"].all() else 1


if __name__ == "__main__":
    sys.exit(main())
