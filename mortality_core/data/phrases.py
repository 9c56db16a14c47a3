"""Names and lists that fill the places of many messages."""

from collections.abc import Iterable
from functools import reduce

from mortality_core.data.messages import Message, say

_SEX_NAMES = {"female": say.text("female"), "male": say.text("male"), "total": say.text("total")}
_PEOPLE = {"female": say.text("women"), "male": say.text("men")}


def sex_name(sex: str) -> str:
    """A sex as a word to show, where `sex` itself is a key."""
    return _SEX_NAMES.get(sex, sex)


def people_name(sex: str) -> str:
    """A sex as the pages name it, before a finding about its table."""
    return _PEOPLE.get(sex) or sex_name(sex)


def either(choices: Iterable[object]) -> Message:
    """Alternatives in words.

    >>> either([1, 5, 10]), either(["male"])
    ('1 or 5 or 10', 'male')
    """
    names = [say.joined([choice]) for choice in choices] or [say.joined([])]
    return reduce(lambda one, other: say.text("{one} or {other}", one=one, other=other), names)
