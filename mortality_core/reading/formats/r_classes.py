"""The data objects of the R packages StMoMo and demography, known by their parts."""

from dataclasses import replace

import numpy as np

from mortality_core.reading.formats.cubes import Cube, as_array, labelled, numbers_of
from mortality_core.reading.formats.items import Item
from mortality_core.reading.formats.tables import MISSING
from mortality_core.reading.vocabulary.age_labels import read_age

_COUNTS = ("Dxt", "Ext")  # not shown
_BY_TYPE = {"mortality": {"rate": "mx", "pop": "exposure"}, "population": {"pop": "population_count"}}


def package_cubes(item: Item) -> list[Cube] | None:
    """The figures of such an object, which are none if it is of fertility or migration. None for any other item."""
    names, kind = {each.name for each in item.parts}, _word(item, "type")
    if item.is_frame:
        return None
    if set(_COUNTS) <= {each.name for each in item.part("data").parts}:  # a fitted model keeps its data
        return package_cubes(item.part("data"))
    if {*_COUNTS, "ages", "years"} <= names:
        measures = dict(zip(_COUNTS, ("deaths", "initial_exposure" if kind == "initial" else "exposure"), strict=True))
        wanted = [(item.part(name), measure, _word(item, "series")) for name, measure in measures.items()]
        ages, years = item.part("ages"), item.part("years")
    elif {"type", "age", "year"} <= names and names & {"rate", "pop"}:
        measures = _BY_TYPE.get(kind, {})
        if "obs.rate" in names and "rate" in measures:  # smoothing keeps the observed rates here
            measures = {"obs.rate": "mx", "pop": "exposure"}
        wanted = [(each, measure, each.name) for name, measure in measures.items() for each in item.part(name).parts]
        ages, years = item.part("age"), item.part("year")
    else:
        return None
    cubes = []
    for array, measure, series in wanted:
        array = as_array(array)
        shape = len(ages.values), len(years.values)
        if len(array.shape) < 2 and len(array.values) == shape[0] * shape[1] > 0:
            array = replace(array, shape=shape)
        if (values := numbers_of(array)) is None or values.shape != shape:
            return None
        # The names of the rows may say more than the ages do: 1-4, or 110+.
        names_of_rows = array.axis(0, shape[0])
        fuller = [str(read_age(label)[0]) for label in names_of_rows] == ages.texts
        cube = Cube(item.name, values, names_of_rows if fuller else ages.texts, years.texts, measure)
        cubes.append(labelled(replace(cube, population=_word(item, "label")), series))
    fullest = max((cube.ages for cube in cubes), key=lambda labels: len("".join(labels)), default=[])
    return _with_deaths([replace(cube, ages=fullest) for cube in cubes])


def _with_deaths(cubes: list[Cube]) -> list[Cube]:
    """Rates times exposures, as StMoMo makes its deaths. Rates stay if the exposures have gaps or only fill a place."""
    exposures = {(cube.population, cube.sex): cube.values for cube in cubes if cube.measure == "exposure"}
    counts = []
    for cube in cubes:
        if cube.measure == "mx":
            exposure = exposures.get((cube.population, cube.sex))
            if exposure is None or not np.median(exposure[np.isfinite(cube.values)].tolist() or 0) > 1:
                return cubes
            with np.errstate(all="ignore"):
                cube = replace(cube, measure="deaths", values=np.where(exposure == 0, 0, cube.values * exposure))
        counts.append(cube)
    return counts


def _word(item: Item, name: str) -> str:
    word = next(iter(item.part(name).texts), "")
    return "" if word in ("unknown", MISSING) else word
