"""Computes the steps of a recipe in this process, through the cache."""

import inspect
import threading
from collections.abc import Callable
from typing import Any
from weakref import WeakValueDictionary

import mortality_core as mc
from mortality_core.data import Progress
from services import cache, logs
from services.recipes import Recipe, StoredFile
from services.storage import records

_turns: WeakValueDictionary[str, Any] = WeakValueDictionary()
_turns_lock = threading.Lock()


class Evaluator:
    """Runs every step here and now. Large steps report to `progress`."""

    def __init__(self, progress: Progress | None = None) -> None:
        self._progress = progress

    def value(self, recipe: Any) -> Any:
        """The value of a recipe, or of a list, tuple or dict of recipes."""
        if isinstance(recipe, Recipe):
            if (value := cache.get(recipe.key, recipe.files)) is not None:
                return value
            # Arguments come first, so that a slow step which several recipes need is a job of its own.
            return self.step(recipe, *self.arguments(recipe))
        if isinstance(recipe, StoredFile):
            return records.content(recipe)
        if isinstance(recipe, dict):
            return dict(zip(recipe, self.each(list(recipe.values())), strict=True))
        if isinstance(recipe, list | tuple):
            values = self.each(list(recipe))
            return values if isinstance(recipe, list) else tuple(values)
        return recipe

    def arguments(self, recipe: Recipe) -> tuple[tuple[Any, ...], dict[str, Any]]:
        args, options = self.value((recipe.args, recipe.options))
        return args, options

    def each(self, items: list[Any]) -> list[Any]:
        return [self.value(item) for item in items]

    def step(self, recipe: Recipe, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
        """The result of a step that is not cached, given the values of its arguments."""
        with _turn(recipe.key):
            value, progress = cache.get(recipe.key, recipe.files), self._progress if recipe.is_large else None
            return kept(recipe, _call(recipe, args, options, progress)) if value is None else value


def perform(recipe: Recipe, progress: Progress | None = None) -> Any:
    """Compute the last step of a recipe, whether or not it is cached."""
    args, options = Evaluator(progress).arguments(recipe)
    return _call(recipe, args, options, progress)


def _turn(key: str) -> Any:
    """The lock that lets one thread compute a key while the others wait for its result."""
    with _turns_lock:
        return _turns.setdefault(key, threading.RLock())


def kept(recipe: Recipe, value: Any) -> Any:
    """The value, after caching it as the recipe's result."""
    try:
        cache.put(recipe.key, value, recipe.files, share=recipe.is_worth_sharing)
    except TypeError as error:
        logs.log.warning("The result of %s is not cached. %s", recipe.name, error)
    return value


def _call(recipe: Recipe, args: tuple[Any, ...], options: dict[str, Any], progress: Progress | None) -> Any:
    if recipe.kind == "attribute":
        return _member(args[0], recipe.name)
    if recipe.kind == "function":
        function = _function(recipe.name)
    else:
        function, args = _member(args[0], recipe.name), args[1:]
    if progress is not None and "progress" in inspect.signature(function).parameters:
        options = options | {"progress": progress}
    return function(*args, **options)


def _function(name: str) -> Callable[..., Any]:
    function: Callable[..., Any] | None = None if name.startswith("_") else getattr(mc, name, None)
    if not callable(function):
        raise LookupError(f"mortality_core has no public function {name!r}.")
    return function


def _member(result: Any, name: str) -> Any:
    """Only the engine's own results have members: those of a frame or an array can write files and run code."""
    if name.startswith("_") or not type(result).__module__.startswith("mortality_core."):
        raise LookupError(f"{name!r} of a {type(result).__name__} is not part of the engine's public interface.")
    return getattr(result, name)
