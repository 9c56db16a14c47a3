"""Names in a list: in order, and no two alike."""

import re
from collections.abc import Mapping
from itertools import chain, count
from typing import TypeVar

from mortality_core.data import say
from services.letters import bare

K = TypeVar("K")


def distinct(names: Mapping[K, str]) -> dict[K, str]:
    """A name that has been used gets a number."""
    told: dict[K, str] = {}
    taken = set[str]()
    for key, name in names.items():
        numbered = (say.text("{name} ({number})", name=name, number=number) for number in count(2))
        told[key] = next(each for each in chain([name], numbered) if each not in taken)
        taken.add(told[key])
    return told


def alphabetical(names: Mapping[K, str]) -> dict[K, str]:
    """Without regard to accents or case, and with 2 before 10."""

    def order(item: tuple[K, str]) -> list[str | int]:
        letters = bare(item[1])
        return [int(part) if place % 2 else part for place, part in enumerate(re.split(r"([0-9]{1,9})", letters))]

    return dict(sorted(names.items(), key=order))
