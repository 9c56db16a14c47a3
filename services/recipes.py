"""A computation described as data: calls to the engine's public interface.

One description serves as the cache key, as the message to a background worker, and as the script behind
"Show the code", so the three cannot disagree.
"""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

LARGE_BYTES = 100e6  # two of these, for women and men, still fit in the web process's cache


@dataclass(frozen=True)
class StoredFile:
    """An uploaded file as an argument. It stands for `mc.File(name, content)`; `digest` is the content's SHA-256."""

    entry: str
    name: str
    digest: str


@dataclass(frozen=True, eq=False)
class Recipe:
    """`mc.name(*args, **options)`, or a method or attribute of the first argument.

    Arguments are JSON values, tuples, stored files and other recipes. `seconds` is a guess at this step's own
    time: above about a second it runs in the background. `label` names the step in a progress bar. With `parts`
    above 1, workers share the step: each calls it with `part=(i, parts)`, and the results are put together by `join`.
    `size` is a guess at the result's bytes: a large result stays with the workers, who run the steps that read it.
    """

    kind: Literal["function", "method", "attribute"]
    name: str
    args: tuple[Any, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    seconds: float = 0.0
    label: str = ""
    parts: int = 1
    size: float = 0.0

    def method(self, name: str, /, *args: Any, **options: Any) -> Recipe:
        return Recipe("method", name, (self, *args), options)

    def attribute(self, name: str) -> Recipe:
        return Recipe("attribute", name, (self,))

    def taking(self, seconds: float, label: str) -> Recipe:
        return replace(self, seconds=seconds, label=label)

    def in_parts(self, parts: int) -> Recipe:
        return replace(self, parts=parts)

    def weighing(self, size: float) -> Recipe:
        return replace(self, size=size)

    @property
    def all_seconds(self) -> float:
        """The guess for this step and all those before it."""
        return self.seconds + sum(step.all_seconds for step in self.args if isinstance(step, Recipe))

    @property
    def is_worth_sharing(self) -> bool:
        """Other processes read an attribute, or simulate a usual forecast, about as fast as they could be sent it."""
        return self.kind != "attribute" and not (self.size > 1e6 and 0 < self.seconds < 0.1)

    @property
    def is_large(self) -> bool:
        return self.size > LARGE_BYTES

    @property
    def large_arguments(self) -> list[Recipe]:
        return [each for each in (*self.args, *self.options.values()) if isinstance(each, Recipe) and each.is_large]

    @property
    def pieces(self) -> tuple[Recipe, ...]:
        """What the workers compute: the recipe itself, or one recipe for each part."""
        if self.parts == 1:
            return (self,)
        return tuple(
            replace(self, options=self.options | {"part": (i, self.parts)}, parts=1) for i in range(self.parts)
        )

    @cached_property
    def files(self) -> frozenset[StoredFile]:
        """The uploads that this step, or any before it, reads."""
        return _files_in((self.args, self.options))

    @cached_property
    def key(self) -> str:
        """A hash of the content and settings: equal for equal computations, wherever their files are stored."""
        text = json.dumps([self.kind, self.name, _plain(self.args), _plain(self.options)], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def engine(name: str, /, *args: Any, **options: Any) -> Recipe:
    """The recipe for `mc.name(*args, **options)`."""
    return Recipe("function", name, args, options)


def _files_in(value: Any) -> frozenset[StoredFile]:
    if isinstance(value, Recipe):
        return value.files
    if isinstance(value, dict | tuple | list):
        return frozenset().union(*map(_files_in, value.values() if isinstance(value, dict) else value))
    return frozenset([value] if isinstance(value, StoredFile) else ())


def _plain(value: Any) -> Any:
    if isinstance(value, Recipe):
        return {"recipe": value.key}
    if isinstance(value, StoredFile):
        return {"file": [value.name, value.digest]}
    if isinstance(value, dict):
        return {"dict": sorted(([repr(key), _plain(item)] for key, item in value.items()), key=lambda pair: pair[0])}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value
