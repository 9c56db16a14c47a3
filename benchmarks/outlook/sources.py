"""The data that the accuracy benchmarks share."""

import os
from functools import cache
from pathlib import Path

import pandas as pd

import mortality_core as mc

REFERENCE = Path(os.environ.get("MORTALITY_LAB_REFERENCE", Path(__file__).parents[3] / "shared"))
COUNTRIES = ("ESP", "EST", "JPN", "SWE", "USA")
SEXES = ("female", "male")
# The United Nations' codes of the twenty countries that CELADE counts as Latin America.
LATIN_AMERICA = (32, 68, 76, 152, 170, 188, 192, 214, 218, 222, 320, 332, 340, 484, 558, 591, 600, 604, 858, 862)


@cache
def national(country: str) -> mc.Dataset:
    folder = REFERENCE / "files" / "hmd" / country
    return mc.read(folder / "Deaths_5x1.txt", folder / "Exposures_5x1.txt")


@cache
def united_nations() -> mc.Dataset:
    return mc.read(*(REFERENCE / "files" / "un_wpp" / name for name in ("mxF.txt", "mxM.txt")))


@cache
def countries() -> dict[str, int]:
    """The United Nations' countries, without its regions: name -> code."""
    frame = pd.read_csv(REFERENCE / "files" / "un_wpp" / "mxF.txt", sep="\t", usecols=["country_code", "name"])
    return {name: code for code, name in frame.itertuples(index=False) if code < 900}


def check(text: str, met: object) -> bool:
    print(f"{'met   ' if met else 'MISSED'} {text}", flush=True)
    return bool(met)
