"""A view: one address, read through options, and the engine's results for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import Any, Protocol, TypeVar, cast

from mortality_core import MODELS, DataError
from mortality_core.data import Message, say
from services import compute
from services.recipes import Recipe

S = TypeVar("S")
T = TypeVar("T")
OUTLOOK = "outlook"  # the model of whatever forecasts, where the address names none
SEX_LABELS: dict[str, str] = {"female": say.text("Women"), "male": say.text("Men"), "total": say.text("Total")}

# Steps whose results carry notes. Whatever is derived from one shows those notes too.
_NOTED = {"select", "fit", "bootstrap", "forecast"}


def changed(query: Mapping[str, str], changes: Mapping[str, str | None]) -> dict[str, str]:
    """A query after these changes. None removes a name."""
    return {name: value for name, value in {**query, **changes}.items() if value is not None}


class Readable(Protocol[T]):
    """What a view needs of an option. The kinds of option are in option.py."""

    @property
    def name(self) -> str: ...

    @property
    def label(self) -> str: ...

    @property
    def unless(self) -> Callable[[View], str | None] | None: ...

    def fallback(self, view: View) -> T: ...

    def parse(self, text: str, view: View) -> T: ...

    def format(self, value: T) -> str: ...


class View:
    """Made anew for each card, so that it knows what that card read: its options, recipes, notes and sources.

    With `wait`, long work runs inline instead of raising `Pending`. A `strict` view refuses an address that it
    cannot follow: a pin or a file has nowhere to say that it holds something else than was asked for.
    `usual_model` is the model where the address names none. The tab sets it, or else the card that is built.
    """

    def __init__(
        self, query: Mapping[str, str], *, wait: bool = False, strict: bool = False, usual_model: str | None = None
    ) -> None:
        self.query, self.usual_model = dict(query), usual_model
        self.wait, self.strict = wait, strict
        self.notices: list[str] = []
        self.recipes: list[Recipe] = []
        self.sources: list[str] = []
        self.values: dict[Readable[Any], Any] = {}
        self._remembered: dict[Callable[..., Any], Any] = {}
        self._own_notes: list[Message] = []

    def __getitem__(self, option: Readable[T]) -> T:
        if option not in self.values:
            text = self.query.get(option.name)
            applies = text is not None and not self.why_not(option)
            self.values[option] = option.parse(text or "", self) if applies else option.fallback(self)
        return cast(T, self.values[option])

    def why_not(self, option: Readable[Any]) -> str | None:
        return option.unless(self) if option.unless else None

    def get(self, recipe: Recipe) -> Any:
        """A result whose numbers the card shows. "Show the code" prints it, and its notes go under the card."""
        result = self.peek(recipe)
        self.recipes.append(recipe)
        notes = result.attrs.get("notes", ()) if hasattr(result, "attrs") else getattr(result, "notes", ())
        if recipe.name not in _NOTED:
            self._own_notes.extend(map(say.verbatim, notes))
        return result

    def peek(self, recipe: Recipe | list[Recipe] | dict[str, Recipe]) -> Any:
        """A result needed only for lists of choices, axes or labels. The jobs of several recipes start together."""
        return compute.evaluate(recipe, wait=self.wait)

    def prepare(self, make: Callable[[S], Recipe], items: Iterable[S]) -> None:
        """Compute each item's recipe side by side, ahead of reading them in turn, which will meet any refusal."""
        recipes = []
        for item in items:
            with suppress(DataError):
                recipes.append(make(item))
        with suppress(DataError):
            self.peek(recipes)

    def once(self, function: Callable[[View], T]) -> T:
        """`function(view)`, computed once for this view."""
        if function not in self._remembered:
            self._remembered[function] = function(self)
        return cast(T, self._remembered[function])

    def notice(self, problem: str, instead: str = "") -> None:
        """Tell the user, above the page, that the address could not be followed, and what is shown instead."""
        if self.strict:
            remedy = say.advice("Open the page again and choose from its lists.")
            raise DataError(say.advised(say.error("address-not-followed", "{problem}", problem=problem), remedy))
        if (sentence := say.joined([problem, instead])) not in self.notices:
            self.notices.append(sentence)

    def credit(self, source: str) -> None:
        """Name a source of the card's data."""
        if source not in self.sources:
            self.sources.append(source)

    def notes(self) -> list[Message]:
        """What the engine said of every result behind the card. A note on only some series is marked with them."""
        said: dict[Message, dict[str, None]] = {}
        noted = self._noted()
        for step, whose in noted:
            for note in self.peek(step.attribute("notes")):
                said.setdefault(say.verbatim(note), {})[whose] = None
        everyone = {whose for step, whose in noted if step.name == "select"}
        marked = [
            note if who.keys() >= everyone else say.about(say.joined(who, "; "), note) for note, who in said.items()
        ]
        return [*marked, *(note for note in dict.fromkeys(self._own_notes) if note not in said)]

    def notes_on_data(self) -> set[str]:
        """Those that the selected tables carry, before any model."""
        tables = [step for step in self.steps() if step.name == "select"]
        return {say.apart(say.verbatim(note))[1] for table in tables for note in self.peek(table.attribute("notes"))}

    def warnings(self) -> list[Message]:
        """A sentence for each fit behind the card that has not converged."""
        return [
            say.about(whose, _unconverged(MODELS[step.args[1]].title))
            for step, whose in self._noted()
            if step.name == "fit" and not self.peek(step.attribute("converged"))
        ]

    def _noted(self) -> list[tuple[Recipe, str]]:
        """The steps that carry notes, each with its sex, after its population where the card compares several."""
        steps = [step for step in self.steps() if step.name in _NOTED and _of_a_table(step)]
        populations = {(step.args[0].key, step.options.get("population")) for step in steps if step.name == "select"}

        def whose(recipe: Recipe) -> str:
            selected = next(step for step in _walk(recipe) if step.name == "select")
            sex = SEX_LABELS[selected.options["sex"]]
            if len(populations) == 1:
                return sex
            population = self.peek(selected).population or say.text("Uploaded data")
            return say.joined([population, say.lower(sex)], ", ")

        return [(step, whose(step)) for step in steps]

    def steps(self) -> list[Recipe]:
        """Every step behind the card, each after those that it needs."""
        return list({step.key: step for recipe in self.recipes for step in _walk(recipe)}.values())


def _unconverged(model: str) -> Message:
    text = say.text("The fit of {model} has not converged. Do not rely on these numbers.", model=model)
    return say.lower(say.error("unconverged-fit-shown", text))


def _of_a_table(recipe: Recipe) -> bool:
    return any(step.name == "select" for step in _walk(recipe))


def _walk(value: Any) -> Iterator[Recipe]:
    if isinstance(value, Recipe):
        yield from _walk((*value.args, *value.options.values()))
        yield value
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _walk(item)
