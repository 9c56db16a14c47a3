"""Writes the outlook's constants.json from the reference material. It takes a few minutes."""

import json
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from data.outlook import long_run, variances, world
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.outlook.constants import FILE, Spread, Spreads

REFERENCE = Path(os.environ.get("MORTALITY_LAB_REFERENCE", Path(__file__).parents[3] / "shared"))
_EVEN = (1.0,) * 5
_YOUNG = (1.2, 1.5, 1.5, 1.0, 0.7)
# `first` and `shock` are wide on purpose, and stay as they are. So does the shape of `world`.
# The rest is where the estimation starts.
START = Spreads(
    first=Spread(0.2, 0.3, 0.05, 30.0, (0.7, 0.7), _EVEN),
    walk=Spread(0.01, 0.012, 0.01, 40.0, (0.99, 0.8), (0.6, 3.0, 1.5, 1.0, 1.5)),
    pace=Spread(0.01, 0.015, 0.001, 15.0, (0.95, 0.8), (1.5, 0.8, 2.0, 1.0, 0.3)),
    weather=Spread(0.001, 0.006, 0.001, 90.0, (0.98, 0.99), (2.0, 0.5, 0.3, 1.0, 4.5)),
    shock=Spread(0.2, 0.1, 0.0, 30.0, (0.9, 0.9), _EVEN),
    world=Spread(0.005, 0.0, 0.0, 30.0, (0.9, 0.9), _YOUNG),
    fading=0.7,
    unsettled=0.2,
)


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(part) for name, part in value.items()}
    if isinstance(value, np.ndarray | tuple | list):
        return [_rounded(part) for part in value]
    return value if isinstance(value, int) else float(f"{value:.4g}")


@on_one_thread
def main() -> None:
    if not (REFERENCE / "files").is_dir():
        sys.exit(f"There are no reference files at {REFERENCE}. Set MORTALITY_LAB_REFERENCE.")
    log_rates = world.read_rates(REFERENCE / "files" / "un_wpp")
    vintages = [world.estimate(log_rates, year) for year in world.YEARS]
    forecasts = list(long_run.cases(log_rates, vintages))
    spreads = variances.estimate(variances.national_tables(REFERENCE), vintages[-1], START)
    spreads = long_run.with_bands(forecasts, spreads)
    lines = ",\n".join(f"  {json.dumps(_rounded(asdict(vintage)))}" for vintage in vintages)
    parts = ",\n".join(f'  "{name}": {json.dumps(part)}' for name, part in _rounded(asdict(spreads)).items())
    FILE.write_text(f'{{"spreads": {{\n{parts}\n}}, "vintages": [\n{lines}\n]}}\n', encoding="utf-8")
    print(parts)


main()
