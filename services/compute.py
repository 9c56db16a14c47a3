"""Evaluates recipes through the cache, handing slow steps to background jobs."""

import inspect
import os
import threading
from collections.abc import Callable
from functools import cache as once
from typing import Any
from weakref import WeakValueDictionary

from threadpoolctl import threadpool_limits

import mortality_core as mc
from mortality_core.data import Progress
from services import cache, jobs, logs, store
from services.recipes import Recipe, StoredFile

BACKGROUND_SECONDS = 1.0

_turns: WeakValueDictionary[str, Any] = WeakValueDictionary()
_turns_lock = threading.Lock()


def evaluate(recipe: Any, *, wait: bool = False) -> Any:
    """The value of a recipe, or of a list, tuple or dict of recipes, whose jobs then start together.

    An uncached step of over a second raises `jobs.Pending`: call again to poll. It raises `jobs.Stopped` if its job
    was cancelled or failed. With `wait=True` every step runs here and now.
    """
    if isinstance(recipe, Recipe):
        return _step(recipe, wait)
    if isinstance(recipe, StoredFile):
        return store.content(recipe)
    if isinstance(recipe, dict):
        return dict(zip(recipe, _each(list(recipe.values()), wait), strict=True))
    if isinstance(recipe, list | tuple):
        values = _each(list(recipe), wait)
        return values if isinstance(recipe, list) else tuple(values)
    return recipe


def perform(recipe: Recipe, progress: Progress | None = None) -> Any:
    """Compute the last step of a recipe, whether or not it is cached."""
    args, options = evaluate((recipe.args, recipe.options), wait=True)
    return _call(recipe, args, options, progress)


def _each(items: list[Any], wait: bool) -> list[Any]:
    values: list[Any] = []
    waiting: list[jobs.Pending | jobs.Stopped] = []
    for item in items:
        try:
            values.append(evaluate(item, wait=wait))
        except (jobs.Pending, jobs.Stopped) as state:
            waiting.append(state)
    if waiting:
        raise jobs.together(waiting)
    return values


def _step(recipe: Recipe, wait: bool) -> Any:
    if (value := cache.get(recipe.key)) is not None:
        return value
    # Arguments come first, so that a slow step which several recipes need is a job of its own.
    args, options = evaluate((recipe.args, recipe.options), wait=wait)
    if recipe.seconds > BACKGROUND_SECONDS and not wait:
        first, *rest = jobs.results(recipe)
        return _kept(recipe, first.join(*rest)) if rest else first
    with _turn(recipe.key):
        value = cache.get(recipe.key)
        return _kept(recipe, _call(recipe, args, options, None)) if value is None else value


def _turn(key: str) -> Any:
    """The lock that lets one thread compute a key while the others wait for its result."""
    with _turns_lock:
        return _turns.setdefault(key, threading.RLock())


def _kept(recipe: Recipe, value: Any) -> Any:
    try:
        cache.put(recipe.key, value, share=recipe.kind != "attribute")
    except TypeError as error:
        logs.log.warning("The result of %s is not cached. %s", recipe.name, error)
    return value


def _call(recipe: Recipe, args: tuple[Any, ...], options: dict[str, Any], progress: Progress | None) -> Any:
    _use_one_blas_thread()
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


@once
def _use_one_blas_thread() -> None:
    """The matrices are small and requests run side by side, so BLAS threads only contend."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # for SciPy's copy, which may load later
    threadpool_limits(1)
