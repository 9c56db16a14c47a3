"""Options: the named values of the address, each with the control that sets it."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from components.declaring.view import View
from mortality_core import DataError
from mortality_core.data import Message, say

T = TypeVar("T")
SEPARATOR = ","


@dataclass(frozen=True, eq=False, kw_only=True)
class Option(Generic[T]):
    """`name` is the query name, promised for ever once released. `help` is one line.

    `unless` gives the reason why the option does not apply to a view, or None. While there is a reason, the control
    is disabled and shows it, and the option has its default. An `expert` option is folded away, under the heading
    `group`. One that matters only to some data has no control while it is `hidden`. `twin` is a second way to set
    the same thing: its control stands beside this one, and a change to either takes the other out of the address.
    """

    name: str
    label: str
    default: T | Callable[[View], T]
    help: str = ""
    expert: bool = False
    group: str = say.text("This page")
    unless: Callable[[View], str | None] | None = None
    hidden: Callable[[View], bool] | None = None
    twin: "Option[Any] | None" = None
    width: int = 150

    def fallback(self, view: View) -> T:
        return self.default(view) if callable(self.default) else self.default

    def parse(self, text: str, view: View) -> T:
        """The value that `text` stands for in the address."""
        raise NotImplementedError

    def format(self, value: T) -> str:
        return str(value)

    @property
    def follows_data(self) -> bool:
        """Whether a value chosen for one dataset is dropped on moving to another."""
        return False


@dataclass(frozen=True, eq=False, kw_only=True)
class _Listed(Option[T]):
    """With a `section`, the control lists the choices by the number that it gives each, and then by the alphabet."""

    choices: Mapping[str, str] | Callable[[View], Mapping[str, str]]
    section: Callable[[str], int] | None = None

    def offered(self, view: View) -> Mapping[str, str]:
        """Value -> label."""
        return self.choices(view) if callable(self.choices) else self.choices

    @property
    def follows_data(self) -> bool:
        return callable(self.choices)


@dataclass(frozen=True, eq=False, kw_only=True)
class Choice(_Listed[str]):
    """One of a list. A default that is not on offer gives way to the first that is."""

    def fallback(self, view: View) -> str:
        offered, default = self.offered(view), super().fallback(view)
        return default if default in offered else next(iter(offered), "")

    def parse(self, text: str, view: View) -> str:
        offered = self.offered(view)
        if text in offered:
            return text
        value = self.fallback(view)
        problem = say.text(
            "{option}: the address asks for “{asked}”, which is not available here.", option=self.label, asked=text[:60]
        )
        if value in offered:
            view.notice(
                problem, say.text("Showing {choice} instead; choose another from the list.", choice=offered[value])
            )
        else:
            view.notice(problem, say.text("Showing nothing instead; choose another from the list."))
        return value


@dataclass(frozen=True, eq=False, kw_only=True)
class Choices(_Listed[tuple[str, ...]]):
    """Several of a list, at most `most`. Values hold no comma. With none chosen, a `required` one has its default."""

    most: int = 12
    required: bool = True
    width: int = 320

    def fallback(self, view: View) -> tuple[str, ...]:
        offered = self.offered(view)
        kept = tuple(dict.fromkeys(value for value in super().fallback(view) if value in offered))
        return kept or (tuple(offered)[:1] if self.required else ())

    def parse(self, text: str, view: View) -> tuple[str, ...]:
        offered = self.offered(view)
        asked = tuple(dict.fromkeys(filter(None, text.split(SEPARATOR))))
        kept = tuple(value for value in asked if value in offered)[: self.most]
        if lost := [value for value in asked if value not in kept]:
            problem = say.text(
                "{option}: “{asked}” is not available here.", option=self.label, asked=", ".join(lost)[:60]
            )
            view.notice(problem, say.text("It is left out."))
        return kept or (self.fallback(view) if self.required else ())

    def format(self, value: tuple[str, ...]) -> str:
        return SEPARATOR.join(value)


@dataclass(frozen=True, eq=False, kw_only=True)
class Bounded(Option[T]):
    """A number from `low` to `high`. Any other is refused, never replaced."""

    low: float
    high: float
    step: float = 1
    placeholder: str = ""
    width: int = 120

    @property
    def follows_data(self) -> bool:
        return callable(self.default)

    def number(self, text: str, *, whole: bool = False) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not self.low <= value <= self.high or (whole and value % 1):
            raise DataError(self._refusal(text[:30], whole))
        return value

    def _refusal(self, given: str, whole: bool) -> Message:
        places = {"option": self.label, "given": given, "low": self.low, "high": self.high}
        if whole:
            return say.error(
                "option-out-of-range",
                "{option} is “{given}”. Give a whole number from {low:.12g} to {high:.12g}.",
                **places,
            )
        return say.error(
            "option-out-of-range", "{option} is “{given}”. Give a number from {low:.12g} to {high:.12g}.", **places
        )

    def format(self, value: T) -> str:
        return "" if value is None else f"{value:.15g}"


@dataclass(frozen=True, eq=False, kw_only=True)
class Whole(Bounded[int]):
    def parse(self, text: str, view: View) -> int:
        return int(self.number(text, whole=True)) if text else self.fallback(view)


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Bounded[float]):
    def parse(self, text: str, view: View) -> float:
        return self.number(text) if text else self.fallback(view)


@dataclass(frozen=True, eq=False, kw_only=True)
class OptionalNumber(Bounded[float | None]):
    """A number that may be left empty; `placeholder` says what empty means."""

    def parse(self, text: str, view: View) -> float | None:
        return self.number(text) if text else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Toggle(Option[bool]):
    def parse(self, text: str, view: View) -> bool:
        if text not in ("0", "1"):
            problem = say.text(
                "{option}: the address has “{given}” where 0 or 1 belongs.", option=self.label, given=text[:30]
            )
            view.notice(problem, say.text("Using the default."))
            return self.fallback(view)
        return text == "1"

    def format(self, value: bool) -> str:
        return str(int(value))


@dataclass(frozen=True, eq=False, kw_only=True)
class Words(Option[str]):
    """Free text, which the card that reads it must check."""

    placeholder: str = ""
    width: int = 200

    def parse(self, text: str, view: View) -> str:
        return text.strip()
