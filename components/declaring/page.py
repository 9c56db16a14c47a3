"""What a page declares: tabs of options and cards, and what a card can show."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd
from dash.development.base_component import Component

from components.declaring.edits import PREFIX, Edits
from components.declaring.option import Option
from components.declaring.view import View
from mortality_core import DataError
from mortality_core.data import say
from services.exports.abridging import OnSlide as OnSlide


@dataclass(frozen=True)
class Action:
    """A button that changes the address. None removes a name; `path` moves to another page.

    With `hints` it first saves the dataset that `changes` names, to be read with them. It stands beside any warning
    whose code it `mends`. With a `tool` it runs that one of the scripts' `lab.tools` instead.
    One that only shows the same thing another way is an `aside`, under the chart.
    """

    label: str
    changes: Mapping[str, str | None]
    path: str | None = None
    hints: Mapping[str, str] | None = None
    mends: frozenset[str] = field(default=frozenset(), compare=False)
    tool: str | None = None
    aside: bool = False


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a card shows; on its own, just sentences.

    `title`, `subtitle`, `reading` and `source` replace the card's own. `sentences` stand above the chart or table.
    `warnings` go above the cards; `notes` are folded, and join those that the engine's results carry. All are plain
    text.
    """

    title: str | None = None
    subtitle: str | None = None
    reading: str | None = None
    source: str | None = None
    sentences: Sequence[str] = ()
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()
    actions: Sequence[Action] = ()


@dataclass(frozen=True)
class Chart(Result):
    """A Plotly figure, and its numbers as flat columns for the CSV download.

    A report's workbook heads the usual names in words (components/exports/headings.py); `headings` gives any others.
    """

    figure: dict[str, Any]
    data: pd.DataFrame
    headings: Mapping[str, str] = field(default_factory=dict, kw_only=True)


@dataclass(frozen=True)
class Sheet(Result):
    """A table of flat columns, headed as the user should read them. The index is not shown.

    `formats` gives a column's format, such as ",.0f" or ".1%", or one for each of its rows; other fractions show four
    significant digits. Downloads keep every digit. `on_slide` says what a slide shows of it.
    """

    data: pd.DataFrame
    formats: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    sortable: bool = False
    on_slide: OnSlide = field(default_factory=OnSlide, kw_only=True)


@dataclass(frozen=True)
class Card:
    """`id` is unique across pages and appears in pins and download links. `reading` is a line on how to read it.

    `content` may raise DataError, which becomes the card's sentence. `span` is its share of six columns. `model`
    takes the outlook's place where the address names none. The card is left off its tab while it is `hidden`, and
    takes a whole row while it is `wide`.
    """

    id: str
    title: str
    reading: str
    content: Callable[[View], Result]
    span: int = 3
    height: int = 350
    model: str | None = None
    hidden: Callable[[View], bool] | None = None
    wide: Callable[[View], bool] | None = None
    pinnable: bool = False  # also while it holds only sentences

    @property
    def edits_name(self) -> str:
        return PREFIX + self.id

    def build(self, view: View) -> Result:
        """The card's content, with the user's edits."""
        view.usual_model = view.usual_model or self.model
        result = self.content(view)
        if self.edits_name not in view.query:
            return result
        if (edits := Edits.read(view.query[self.edits_name])) is None:
            return replace(result, warnings=[*result.warnings, _DAMAGED_EDITS])
        if isinstance(result, Chart):
            result = replace(result, figure=edits.applied(result.figure, final=view.strict))
        words = edits.words.get
        return replace(
            result,
            title=words("title") or result.title,
            subtitle=words("subtitle", result.subtitle),
            source=words("source", result.source),
        )

    def placed(self, view: View) -> "Card":
        return replace(self, span=6) if self.wide and self.wide(view) else self


_DAMAGED_EDITS = say.advised(
    say.error("edits-damaged", "The edits in this address are damaged, so the card is shown without them."),
    say.advice("Copy the whole link again, or choose Edit and then Reset."),
)


@dataclass(frozen=True)
class Panel:
    """Free-form components, for forms and uploads. Drawn again only when a query name in `follows` changes."""

    id: str
    build: Callable[[View], Component]
    span: int = 6
    follows: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tab:
    """`options` may depend on the view. `ignores` gives, by query name, why a control of the bar does not apply.

    `model` gives the model of an address that names none. Without it, the tab's is that of its first card.
    """

    id: str
    label: str
    cards: Sequence[Card | Panel]
    options: Sequence[Option[Any]] | Callable[[View], Sequence[Option[Any]]] = ()
    ignores: Mapping[str, str] | Callable[[View], Mapping[str, str]] = field(default_factory=dict)
    model: Callable[[Mapping[str, str]], str] | None = None

    def usual_model(self, query: Mapping[str, str]) -> str | None:
        if self.model:
            return self.model(query)
        return next((card.model for card in self.cards if isinstance(card, Card)), None)

    def shown(self, view: View) -> list[Card | Panel]:
        cards = [card.placed(view) if isinstance(card, Card) else card for card in self.cards]
        return [card for card in cards if not (isinstance(card, Card) and card.hidden and card.hidden(view))]

    def ignored(self, view: View) -> Mapping[str, str]:
        try:
            return self.ignores(view) if callable(self.ignores) else self.ignores
        except DataError:  # the cards say what is wrong
            return {}

    def offered(self, view: View) -> Sequence[Option[Any]]:
        return with_twins(self.options(view) if callable(self.options) else self.options)


@dataclass(frozen=True)
class Page:
    """With a `workbook`, every tab has a button that downloads it."""

    path: str
    title: str
    tabs: Sequence[Tab]
    bar: bool = True
    workbook: Callable[[View], bytes] | None = None

    def tab(self, query: Mapping[str, str]) -> Tab:
        return next((tab for tab in self.tabs if tab.id == query.get("tab")), self.tabs[0])


def with_twins(options: Sequence[Option[Any]]) -> list[Option[Any]]:
    return [each for option in options for each in (option, option.twin) if each is not None]


def cards_of(pages: Sequence[Page]) -> dict[str, Card]:
    return {card.id: card for page in pages for tab in page.tabs for card in tab.cards if isinstance(card, Card)}
