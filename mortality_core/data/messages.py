"""The one type of every text that a user can see, and `say`, which makes it."""

import re
from collections.abc import Iterable, Mapping
from string import Formatter
from types import MappingProxyType
from typing import Any, Literal

import numpy as np

Severity = Literal["note", "warning"]
Opening = Literal["as written", "labelled", "lower", "upper"]
_LABEL = "Warning: "
_ADVICE = "advice"


class Message(str):
    """An English text that knows how it was made. It equals `template.format(**values)`.

    `code` names its kind and never changes; the wording may. `severity` is "note" or "warning". `source` is the text
    as a catalogue holds it: one form, or a singular and a plural of which `values["count"]` chooses.

    >>> note = say.warning("few-deaths", "Deaths are few at age {age}.", age=90)
    >>> note, note.code, note.severity, dict(note.values)
    ('Warning: deaths are few at age 90.', 'few-deaths', 'warning', {'age': 90})
    """

    code: str
    severity: Severity
    template: str
    values: Mapping[str, Any]
    source: tuple[str, ...]
    _opening: Opening

    def __new__(
        cls,
        code: str,
        severity: Severity,
        source: Iterable[str],
        values: Mapping[str, Any],
        opening: Opening = "as written",
    ) -> "Message":
        source, values = tuple(source), {name: _plain(value) for name, value in values.items()}
        template = source[-1] if values.get("count") != 1 else source[0]
        if opening != "as written":
            first = template[:1].upper() if opening == "upper" else template[:1].lower()
            template = _LABEL * (opening == "labelled") + first + template[1:]
        self = super().__new__(cls, template.format(**values))
        vars(self).update(
            code=code,
            severity=severity,
            template=template,
            values=MappingProxyType(values),
            source=source,
            _opening=opening,
        )
        return self

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("A message cannot be changed.")

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self.code, self.severity, self.source, dict(self.values), self._opening)

    def __deepcopy__(self, memo: object) -> "Message":
        return self


def _plain(value: Any) -> Any:
    """Numbers stay numbers, so that a language can write them its own way."""
    if isinstance(value, np.generic):
        value = value.item()
    return value if value is None or type(value) in (Message, str, bool, int, float) else str(value)


def _remade(message: Message, **changes: Any) -> Message:
    parts = {name: getattr(message, name) for name in ("code", "severity", "source", "values")}
    parts["opening"] = message._opening
    return Message(**parts | changes)


def _made(code: str, severity: Severity, text: str, values: Mapping[str, Any], opening: Opening) -> Message:
    if isinstance(text, Message):
        if values:
            raise TypeError("A finished message takes no more values.")
        return _remade(text, code=code, severity=severity, opening=opening)
    return Message(code, severity, (text,), values, opening)


def _recased(message: Message, opening: Opening) -> Message:
    place = re.match(r"\{(\w+)\}", message.source[0])
    if place and isinstance(first := message.values[place[1]], Message):
        return _remade(message, values={**message.values, place[1]: _recased(first, opening)})
    return _remade(message, opening=opening)


def _parts(message: Message) -> dict[str, Message]:
    """The messages that fill its places."""
    places = (name for _, name, _, _ in Formatter().parse(message.template) if name)
    return {name: part for name in places if isinstance(part := message.values[name], Message)}


def _advice_in(message: Message) -> list[Message]:
    if message.code == _ADVICE:
        return [message]
    return [advice for part in _parts(message).values() for advice in _advice_in(part)]


class _Say:
    """The makers of messages. Babel extracts the literals given to text, plural, note, warning, error and advice.

    A text is a whole sentence or label with named places, in the syntax of `str.format`. Where it has a plural, give
    note, warning or error the result of `plural` in its place. A value may itself be a message.
    """

    def text(self, text: str, /, **values: Any) -> Message:
        """A label, a title or a sentence that no program needs to recognise."""
        return Message("text", "note", (text,), values)

    def plural(self, one: str, many: str, count: float, /, **values: Any) -> Message:
        """A text whose form depends on `count`, which is also a place.

        >>> [say.plural("{count} cell", "{count:,} cells", count) for count in (1, 1200)]
        ['1 cell', '1,200 cells']
        """
        return Message("text", "note", (one, many), {"count": count} | values)

    def note(self, code: str, text: str, /, **values: Any) -> Message:
        return _made(code, "note", text, values, "as written")

    def warning(self, code: str, text: str, /, **values: Any) -> Message:
        """A note that must not be folded away. It reads "Warning: " and the text, its first letter lowered.

        So a proper name that starts the text belongs in a place.
        """
        return _made(code, "warning", text, values, "labelled")

    def error(self, code: str, text: str, /, **values: Any) -> Message:
        """What a DataError or a refusal says: a warning without the label."""
        return _made(code, "warning", text, values, "as written")

    def advice(self, text: str, /, **values: Any) -> Message:
        """A sentence for whoever works the page or the program: a remedy, or how to use a control.

        It can stand anywhere in another message. Slides, pictures and reports leave it out.
        """
        return _made(_ADVICE, "note", text, values, "as written")

    def advised(self, problem: Message, advice: Message) -> Message:
        """A problem, then what to do about it, with the problem's code, severity and values.

        >>> few = say.about("Men", say.advised(say.warning("few", "Deaths are few."), say.advice("Pool ages.")))
        >>> few, say.caveat(few), say.remedy(few)
        ('Men: Warning: deaths are few. Pool ages.', 'Men: Warning: deaths are few.', 'Pool ages.')
        """
        values = {**advice.values, **problem.values, "problem": problem, "advice": self.advice(advice)}
        return Message(problem.code, problem.severity, ["{problem} {advice}"], values)

    def caveat(self, message: str) -> Message:
        """What is left of a message without its advice. It is empty if the message is advice and no more."""
        message = self.verbatim(message)
        if message.code == _ADVICE:
            return self.joined([])
        source, values = message.source, dict(message.values)
        for name, part in _parts(message).items():
            values[name] = self.caveat(part)
            if part and not values[name]:  # the place goes, with what parts it from its neighbour
                place = re.compile(rf"^\{{{name}\}}[\s;,·]*|[\s;,·]*\{{{name}\}}")
                source = tuple(place.sub("", form) for form in source)
                del values[name]
        return _remade(message, source=source, values=values)

    def remedy(self, message: str) -> Message:
        """All the advice in a message, each sentence once. It is empty if there is none."""
        return self.joined(dict.fromkeys(_advice_in(self.verbatim(message))))

    def verbatim(self, text: str) -> Message:
        """A message as it is, or text from outside (a file, a caller) as one. There the label marks a warning."""
        if isinstance(text, Message):
            return text
        if text.startswith(_LABEL):
            return Message("verbatim", "warning", ("{text}",), {"text": text.removeprefix(_LABEL)}, "labelled")
        return Message("verbatim", "note", ("{text}",), {"text": text})

    def about(self, subject: str, message: str) -> Message:
        """The message after the name of what it concerns, with its code and severity."""
        message = self.verbatim(message)
        named = say.text("{subject}: {message}", subject=subject, message=message)
        return _remade(named, code=message.code, severity=message.severity)

    def apart(self, message: Message) -> tuple[str, Message]:
        """The subject that `about` gave a message, or nothing, and the message itself.

        >>> say.apart(say.about("Peru", say.about("Men", say.text("Deaths are few."))))
        ('Peru, Men', 'Deaths are few.')
        """
        if message.source != self.about("", "").source:
            return "", message
        inner, said = self.apart(message.values["message"])
        return self.joined([message.values["subject"], inner], ", "), said

    def unlabelled(self, message: str) -> Message:
        """A warning without its label, for a place that shows in another way that it is one.

        >>> say.unlabelled(say.about("Men", say.warning("few-deaths", "Deaths are few.")))
        'Men: deaths are few.'
        """

        def bare(each: Message) -> Message:
            values = {name: bare(part) if isinstance(part, Message) else part for name, part in each.values.items()}
            return _remade(each, values=values, opening="lower" if each._opening == "labelled" else each._opening)

        message = bare(self.verbatim(message))
        if message.code == "verbatim" and isinstance(text := message.values.get("text"), str):
            return _remade(message, values={"text": text[:1].upper() + text[1:]})
        return self.upper(message)

    def lower(self, message: str) -> Message:
        """With its first letter in lower case, for a name that stands inside a sentence."""
        return _recased(self.verbatim(message), "lower")

    def upper(self, message: str) -> Message:
        return _recased(self.verbatim(message), "upper")

    def joined(self, parts: Iterable[object], between: str = " ") -> Message:
        """Whole sentences, or names, with punctuation between them. Empty ones are left out."""
        values = {f"part{number}": part for number, part in enumerate(parts) if part is not None and part != ""}
        return Message("text", "note", (between.join(f"{{{name}}}" for name in values),), values)

    def listing(self, items: Iterable[object], most: int | None = None) -> Message:
        """Some things in words, or the first `most` of them.

        >>> say.listing(range(8), 3), say.listing("ab")
        ('0, 1, 2 and 5 more', 'a and b')
        """
        names = [item if isinstance(item, Message) else str(item) for item in items]
        if most is not None and len(names) > most:
            some = self.joined(names[:most], ", ")
            return say.plural("{some} and {count:,} more", "{some} and {count:,} more", len(names) - most, some=some)
        if len(names) < 2:
            return self.joined(names)
        return say.text("{some} and {last}", some=self.joined(names[:-1], ", "), last=names[-1])

    def dumped(self, message: Message) -> list[Any]:
        """The message as JSON values."""
        values = {
            name: self.dumped(part) if isinstance(part, Message) else part for name, part in message.values.items()
        }
        return [message.code, message.severity, list(message.source), values, message._opening]

    def loaded(self, dumped: list[Any]) -> Message:
        """The message that `dumped` was given. A place may only name a value: it cannot reach into one."""
        code, severity, source, values, opening = dumped
        if any(re.search(r"\{[^{}:!]*[.\[]", re.sub(r"\{\{|\}\}", "", form)) for form in source):
            raise ValueError("A place of the message is not a plain name.")
        values = {name: self.loaded(part) if isinstance(part, list) else part for name, part in values.items()}
        return Message(code, severity, source, values, opening)


say = _Say()
