"""Evaluates recipes through the cache, handing slow steps to background jobs."""

from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import Any

from services import cache, jobs
from services.recipes import Recipe
from services.steps import Evaluator, kept

BACKGROUND_SECONDS = 1.0
_WORTH_A_THREAD = 0.02  # seconds
_LIGHT_BYTES = 40e6
_AT_ONCE = 2


def evaluate(recipe: Any, *, wait: bool = False) -> Any:
    """The value of a recipe, or of a list, tuple or dict of recipes, whose jobs then start together.

    An uncached step of over a second raises `jobs.Pending`: call again to poll. It raises `jobs.Stopped` if its job
    was cancelled or failed. So does a step that reads a large result, which this process then never holds.
    With `wait=True` every step runs here and now.
    """
    return (Evaluator() if wait else _WithJobs()).value(recipe)


class _WithJobs(Evaluator):
    def each(self, items: list[Any]) -> list[Any]:
        """Two at a time where they take a while, as women's and men's do: NumPy lets the other thread run."""
        slow = [place for place, item in enumerate(items) if _is_for_a_thread(item)]
        with ThreadPoolExecutor(_AT_ONCE) as pool:
            started = {place: pool.submit(copy_context().run, self.value, items[place]) for place in slow if slow[1:]}
            values: list[Any] = []
            waiting: list[jobs.Pending | jobs.Stopped] = []
            for place, item in enumerate(items):
                try:
                    values.append(started[place].result() if place in started else self.value(item))
                except (jobs.Pending, jobs.Stopped) as state:
                    waiting.append(state)
        if waiting:
            raise jobs.together(waiting)
        return values

    def arguments(self, recipe: Recipe) -> tuple[tuple[Any, ...], dict[str, Any]]:
        """Large ones are left to the worker that needs them. All that they are made from is computed first."""
        if not recipe.large_arguments:
            return super().arguments(recipe)
        self.each(_small_sources(recipe))
        return (), {}

    def step(self, recipe: Recipe, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if large := recipe.large_arguments:
            recipe = recipe.taking(recipe.seconds, recipe.label or large[0].label)
        elif recipe.seconds <= BACKGROUND_SECONDS:
            return super().step(recipe, args, options)
        first, *rest = jobs.results(recipe)
        return kept(recipe, first.join(*rest)) if rest else first


def _is_for_a_thread(item: Any) -> bool:
    """Slow and not cached, and light enough that two at once for every card cost little memory."""
    if not isinstance(item, Recipe) or item.all_seconds < _WORTH_A_THREAD or _heaviest(item) > _LIGHT_BYTES:
        return False
    return cache.get(item.key, item.files) is None


def _heaviest(recipe: Recipe) -> float:
    return max([recipe.size, *(_heaviest(step) for step in recipe.args if isinstance(step, Recipe))])


def _small_sources(recipe: Recipe) -> list[Any]:
    large = recipe.large_arguments
    small = [each for each in (*recipe.args, *recipe.options.values()) if not any(each is one for one in large)]
    return [*small, *(source for each in large for source in _small_sources(each))]
