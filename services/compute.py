"""Evaluates recipes through the cache, handing slow steps to background jobs."""

from typing import Any

from services import jobs
from services.recipes import Recipe
from services.steps import Evaluator, kept

BACKGROUND_SECONDS = 1.0


def evaluate(recipe: Any, *, wait: bool = False) -> Any:
    """The value of a recipe, or of a list, tuple or dict of recipes, whose jobs then start together.

    An uncached step of over a second raises `jobs.Pending`: call again to poll. It raises `jobs.Stopped` if its job
    was cancelled or failed. With `wait=True` every step runs here and now.
    """
    return (Evaluator() if wait else _WithJobs()).value(recipe)


class _WithJobs(Evaluator):
    def each(self, items: list[Any]) -> list[Any]:
        values: list[Any] = []
        waiting: list[jobs.Pending | jobs.Stopped] = []
        for item in items:
            try:
                values.append(self.value(item))
            except (jobs.Pending, jobs.Stopped) as state:
                waiting.append(state)
        if waiting:
            raise jobs.together(waiting)
        return values

    def step(self, recipe: Recipe, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
        if recipe.seconds <= BACKGROUND_SECONDS:
            return super().step(recipe, args, options)
        first, *rest = jobs.results(recipe)
        return kept(recipe, first.join(*rest)) if rest else first
