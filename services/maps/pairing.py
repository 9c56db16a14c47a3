"""Which shapes a population's name stands for. A name that could mean two things is left for the user to pair."""

import difflib
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from services import letters

Names = Mapping[str, Sequence[str]]  # each shape's label, and the other names and codes that it goes by
Pairs = Mapping[str, tuple[str, ...]]  # each population, and the labels of its shapes

_KIND = re.compile(
    r"^(?:departamento|department|departement|depto|dpto|provincia|province|prov|estado|state|region|comarca|municipio"
    r"|comunidad autonoma)\W+(?:(?:de|del|do|da|of|du)\W+)?|\W+(?:department|province|state|region)$"
)
_LEADING_CODE = re.compile(r"^\d+[\W_]*(?=[^\W\d_])")
_INVERTED = re.compile(r"^(.+?)(?:, *| *\()([^(),]+)\)?$")  # "Rioja, La" and "Palmas (Las)"
_JOINS = re.compile(r"[_/+&]| y | e | and ")
_ALIKE = 0.75


@dataclass(frozen=True)
class Pairing:
    """`shapes` holds every population that has a place. `inferred` are those whose name is not their shape's own."""

    shapes: Pairs
    unmatched: tuple[str, ...]
    inferred: tuple[str, ...]


def _plain(name: str) -> str:
    return letters.bare(name).strip()


def key(name: str) -> str:
    """A name without accents, case, spaces or punctuation; a code without its leading zeros."""
    if number := re.fullmatch(r"0*(\d+)(?:\.0)?", name.strip()):
        return number[1]
    bare = re.sub(r"[\W_]+", "", _plain(name))
    return name if bare.isdecimal() else bare  # "1-1" is not the code 11


def is_code(name: str) -> bool:
    return key(name).isdecimal()


def pair(populations: Sequence[str], names: Names, chosen: Pairs | None = None) -> Pairing:
    """The user's `chosen` pairs come first; one with no shapes keeps its population off the map."""
    lookup = defaultdict(set)
    for label, others in names.items():
        for name in (label, *others):
            lookup[key(name)].add(label)
    own = {
        name: labels
        for name, labels in (chosen or {}).items()
        if name in populations and all(label in names for label in labels)
    }
    taken = {label for labels in own.values() for label in labels}
    found = {name: _find(name, lookup) for name in populations if name not in own}
    claims = Counter(label for labels in found.values() for label in labels)
    sure = {
        name: labels
        for name, labels in found.items()
        if labels and all(claims[label] == 1 and label not in taken for label in labels)
    }
    shapes = sure | {name: labels for name, labels in own.items() if labels}
    return Pairing(
        shapes,
        tuple(name for name in populations if name not in shapes),
        tuple(name for name, labels in sure.items() if [key(name)] != [key(label) for label in labels]),
    )


def _find(name: str, lookup: Mapping[str, Collection[str]]) -> tuple[str, ...]:
    """One shape; or several, for a name that joins theirs, such as "Guayas y Santa Elena"."""
    if whole := _shapes(name, lookup):
        return tuple(whole) if len(whole) == 1 else ()
    parts = [() if is_code(part) else _shapes(part, lookup) for part in _JOINS.split(_plain(name))]
    return tuple(dict.fromkeys(label for (label,) in parts)) if all(len(part) == 1 for part in parts) else ()


def _shapes(name: str, lookup: Mapping[str, Collection[str]]) -> Collection[str]:
    uncoded = _LEADING_CODE.sub("", _plain(name))
    upright = _INVERTED.sub(r"\2 \1", uncoded)
    forms = map(key, (name, uncoded, upright, _KIND.sub("", uncoded), _KIND.sub("", upright)))
    return next((lookup[form] for form in forms if form and form in lookup), ())


def likeliest(name: str, names: Names, pairing: Pairing) -> str | None:
    """A free shape that is spelled much like the name, to offer and never to assume."""
    taken = {label for labels in pairing.shapes.values() for label in labels}
    free = {key(label): label for label in names if label not in taken}
    close = [] if is_code(name) else difflib.get_close_matches(key(name), free, n=1, cutoff=_ALIKE)
    return free[close[0]] if close else None
