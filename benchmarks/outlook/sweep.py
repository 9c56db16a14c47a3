"""The first forecast that a user sees of every sample and reference dataset, whole. The suite runs this too."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np

import mortality_core as mc
from benchmarks.outlook.sources import REFERENCE, check
from mortality_core.data import say
from mortality_core.forecasting import PANDEMIC
from mortality_core.samples import SAMPLES

_TOGETHER = [
    ("latin_america/eevv_dt.csv", "latin_america/ecu_pob_interp.csv"),
    ("un_wpp/mxF.txt", "un_wpp/mxM.txt"),
    ("hmd/ESP/Deaths_5x1.txt", "hmd/ESP/Population5.txt"),
    ("hmd/USA/Deaths_5x1.txt", "hmd/USA/Population5.txt"),
]


def sources(files: Path) -> Iterator[tuple[Path, ...]]:
    """Each file that may be a dataset alone, and those that are one together."""
    pairs = [
        (deaths, deaths.with_name(deaths.name.replace("Deaths", "Exposures")))
        for deaths in files.glob("hmd/*/Deaths_*")
    ]
    pairs += [(files / first, files / second) for first, second in _TOGETHER]
    paired = {path for pair in pairs for path in pair}
    yield from sorted(pairs)
    yield from ((path,) for path in sorted(files.glob("*/**/*.*")) if path not in paired)


def datasets(files: Path) -> Iterator[tuple[str, mc.Dataset]]:
    """Those that are read without a question."""
    yield from ((name, mc.sample(name)) for name in SAMPLES)
    for paths in sources(files):
        with suppress(mc.DataError):
            data = mc.read(*paths)
            yield str(paths[-1].relative_to(files)), data


def tables(data: mc.Dataset, most: int | None = None) -> Iterator[mc.Table]:
    """As the dashboard opens them: without projected years. `most` takes a seeded choice of the populations."""
    names = list(data.populations)
    years = None if data.projected_from is None else (0, data.projected_from - 1)
    for place in sorted(np.random.default_rng(1).permutation(len(names))[:most]):
        for sex in data.sexes(names[place]):
            yield data.select(population=names[place], sex=sex, years=years)


def faults(table: mc.Table, paths: int = 200) -> list[str]:
    """What is wrong with the outlook's life expectancy at the table's first age, thirty years on."""
    forecast = mc.forecast(mc.fit(table, "outlook"), 30, paths=paths)
    age = forecast.ages.starts[0]
    fan, observed = forecast.indicator(f"e{age}", [95]), mc.indicators(table, [f"e{age}"])
    said = map(say.verbatim, (*forecast.notes, *fan.attrs["notes"], *observed.attrs["notes"]))
    found = sorted({note.code for note in said if note.severity == "warning"})
    recent = observed[f"e{age}"].drop(list(PANDEMIC), errors="ignore").dropna().iloc[-3:]
    if recent.empty:  # the table stops too young for a life expectancy
        return found if np.isfinite(forecast.paths).all() else [*found, "not finite"]
    first, last = fan.iloc[0], fan.iloc[-1]
    allowed = 0.5 + 0.8 * (fan.index[0] - recent.index[-1])
    if not recent.min() - allowed <= first["median"] <= recent.max() + allowed:
        found.append(f"starts at {first['median']:.1f} after {recent.round(1).tolist()}")
    width = last["upper95"] - last["lower95"]
    if not (1 < width < 35 and last["lower95"] > 0.7 * first["median"] and age + last["upper95"] < 110):
        found.append(f"ends from {last['lower95']:.1f} to {last['upper95']:.1f}")
    return found


def sweep() -> list[bool]:
    count, silent = 0, 0
    for name, data in datasets(REFERENCE / "files"):
        for table in tables(data):
            count += 1
            if found := faults(table):
                silent += " " in found[0]  # codes of warnings come first, and hold no space
                print(f"       {name}, {table.population}, {table.sex}: {'; '.join(found)}", flush=True)
    return [check(f"of {count} series, {silent} break off or have an absurd band without a warning", not silent)]
