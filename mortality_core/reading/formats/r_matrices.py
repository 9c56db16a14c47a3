"""What the loose matrices of an R file hold: by their names, by how they fit together, or by asking."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import AT_RISK, MEASURES, ROLES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.formats.cubes import Cube, labelled
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.words import measure_of

# The letters of the literature on mortality models. In a life table the same letters mean other things.
_SYMBOLS = {
    "deaths": r"D(x|xt|tx)?|d(xt|tx)",
    "exposure": r"E(x|xt|tx|TR|c|xc)?|e(xt|tx|tr)",
    "mx": r"[mM](xt|tx)|mu(x|xt)?",
    "qx": r"[qQ](xt|tx)",
}
_MOST_COMPARED = 12


def with_measures(cubes: Sequence[Cube], file: str, ledger: Ledger) -> list[Cube]:
    """Those that are to be used, each with its measure, sex and population."""
    said = {cube.name: _read_name(cube.name) for cube in cubes}
    guesses = {name: measure for name, (measure, _) in said.items() if measure} | _by_quotient(cubes)
    has_counts = "deaths" in guesses.values() and any(each in AT_RISK for each in guesses.values())
    used = []
    for cube in cubes:
        guess = guesses.get(cube.name)
        if has_counts and guess not in ("deaths", *AT_RISK):
            guess = "ignore"  # rates beside counts follow from them, or were fitted to them
        question = say.note(
            "which-measure-of-matrix",
            "What does the matrix {name} of {file} hold? Its figures run from {low:,.6g} to {high:,.6g}.",
            name=cube.name or file,
            file=file,
            low=min(finite := cube.values[np.isfinite(cube.values)].tolist() or [0]),
            high=max(finite),
        )
        keys = (f"{file}: {cube.name}", cube.name) if cube.name else (file,)
        if not cube.name and (titled := _read_name(re.sub(r"^.*/|\.\w+$", "", file))[0]):
            guess = titled
        choices = MEASURES | {"ignore": ROLES["ignore"]}
        measure = cube.measure or ledger.settle("measure", question, choices, default=guess, keys=keys)
        if measure != "ignore":
            used.append(replace(cube, measure=measure))
    _note(cubes, used, file, ledger)
    return _told_apart(used, {name: words for name, (_, words) in said.items()})


def _read_name(name: str) -> tuple[str | None, list[str]]:
    """The measure that a name such as ESP$Dxt_male gives, and its other words."""
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name))
    if (whole := describe(name.rpartition("$")[2]).measure) in ("log_mx", "log10_mx", "initial_exposure", "mx"):
        return whole, [word for word in words if not measure_of(word) and word.lower() not in ("log", "ln", "initial")]
    for i, word in reversed(list(enumerate(words))):
        measure = next((key for key, pattern in _SYMBOLS.items() if re.fullmatch(pattern, word)), measure_of(word))
        if measure in MEASURES:
            return measure, words[:i] + words[i + 1 :]
    own = len(re.findall(r"[^\W_]+", name.rpartition("$")[0]))  # the first word of its own name is for the measure
    return None, words[:own] + words[own + 1 :]


def _by_quotient(cubes: Sequence[Cube]) -> dict[str, str]:
    """Where one matrix is a rate made of two others, or its logarithm, those two are deaths and exposure."""
    found = {}
    for top, bottom, rate in permutations(cubes if len(cubes) <= _MOST_COMPARED else (), 3):
        if not top.values.shape == bottom.values.shape == rate.values.shape:
            continue
        known = (top.values > 0) & (bottom.values > 0) & np.isfinite(top.values) & np.isfinite(bottom.values)
        with np.errstate(all="ignore"):
            quotient = top.values[known] / bottom.values[known]
            logarithm = np.log(quotient)
        if known.sum() < 10 or np.median(quotient) > 0.5 or np.median(top.values[known]) < 1:
            continue
        if any(np.allclose(rate.values[known], each, rtol=1e-4, atol=0) for each in (quotient, logarithm)):
            found[top.name] = "deaths"
            if _read_name(bottom.name)[0] not in AT_RISK:
                found[bottom.name] = "exposure"
    return found


def _told_apart(cubes: list[Cube], words: dict[str, list[str]]) -> list[Cube]:
    """Words of a name give the sex. The others name populations only if two matrices hold the same thing."""
    sexed = []
    for cube in cubes:
        named = cube
        for word in words[cube.name]:
            named = labelled(named, word)
        sexed.append(named)
    plain = [replace(cube, sex=named.sex) for cube, named in zip(cubes, sexed, strict=True)]
    keys = {(cube.measure, cube.sex, cube.population) for cube in plain}
    return plain if len(keys) == len(plain) else sexed


def _note(cubes: Sequence[Cube], used: list[Cube], file: str, ledger: Ledger) -> None:
    for cube in used:
        places = {"file": file, "name": cube.name or file, "measure": MEASURES[cube.measure or ""]}
        if cube.borrowed:
            note = say.note(
                "matrix-labels-borrowed",
                "{file}: the matrix {name} was read as {measure}, with labels from {vectors}.",
                vectors=say.listing(cube.borrowed),
                **places,
            )
        else:
            note = say.note("matrix-read-as", "{file}: the matrix {name} was read as {measure}.", **places)
        if len(used) <= _MOST_COMPARED:
            ledger.remark(topics.ASSUMPTION, note)
    names = {cube.name for cube in used}
    if unused := list(dict.fromkeys(cube.name for cube in cubes if cube.name not in names)):
        text = say.note(
            "matrices-unused", "{file}: matrices not used: {names}.", file=file, names=say.listing(unused, 8)
        )
        ledger.remark(topics.SHEETS, text)
