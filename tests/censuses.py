"""Made-up censuses of a stable population, whose deaths follow exactly from its law of mortality."""

import numpy as np
import pandas as pd

import mortality_core as mc

AGES = np.arange(0, 90, 5)
GROWTH = 0.02


def stable(time, sex="female", size=1e5):
    """The people, and the deaths of a year, at `time`: by five-year group up to 85+."""
    age = np.arange(0.025, 120, 0.05)
    level = 3e-5 if sex == "female" else 5e-5
    hazard = 0.002 + level * np.exp(0.1 * age)
    alive = np.exp(-0.002 * age - level / 0.1 * np.expm1(0.1 * age))
    people = size * 0.05 * alive * np.exp(GROWTH * (time - 2000 - age))
    group = np.minimum(age // 5 * 5, 85).astype(int)
    return pd.Series(people).groupby(group).sum(), pd.Series(people * hazard).groupby(group).sum()


def deaths_between(start, end, sex="female", size=1e5):
    return stable(start, sex, size)[1] * np.expm1(GROWTH * (end - start)) / GROWTH


def two_censuses(**registered):
    """Rows of two censuses and all the deaths between them, for populations that register these shares."""
    parts = [
        pd.DataFrame(
            {
                "region": name,
                "sex": sex,
                "age": AGES,
                "pop1": stable(2000.5, sex)[0],
                "pop2": stable(2010.5, sex)[0],
                "deaths": share * deaths_between(2000.5, 2010.5, sex),
                "year1": 2000,
                "year2": 2010,
            }
        )
        for name, share in registered.items()
        for sex in ("female", "male")
    ]
    return pd.concat(parts, ignore_index=True)


def yearly(registered, censuses):
    """A file of each year's deaths, and one of the counts. `registered` gives a year's share."""
    deaths, people = [], []
    for sex in ("female", "male"):
        for year in range(int(censuses[0]), int(censuses[-1]) + 1):
            counted = registered(year) * deaths_between(year, year + 1, sex)
            deaths.append(pd.DataFrame({"sex": sex, "year": year, "age": AGES, "deaths": counted}))
        for time in censuses:
            people.append(
                pd.DataFrame({"sex": sex, "year": int(time), "age": AGES, "population": stable(time, sex)[0]})
            )
    return [as_file(pd.concat(deaths), "deaths.csv"), as_file(pd.concat(people), "censuses.csv")]


def as_file(rows, name="censuses.csv"):
    return mc.File(name, rows.to_csv(index=False).encode())


def read(rows):
    return mc.read(as_file(rows), census_deaths="total")
