"""What was checked when data were read, and how it came out."""

from dataclasses import dataclass
from typing import Literal

from mortality_core.data.messages import say

STATUSES = ("refused", "noted", "passed")  # the gravest first


@dataclass(frozen=True)
class Check:
    """One finding. `population` names the one it concerns, or is None if it concerns them all.

    `title` and `text` are messages, even if given as plain text. The code of `text` names the kind of finding.
    """

    status: Literal["passed", "noted", "refused"]
    title: str
    text: str
    population: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "title", say.verbatim(self.title))
        object.__setattr__(self, "text", say.verbatim(self.text))
