"""The tab's options, and the recipes that they make."""

from collections.abc import Sequence
from typing import Any

from components.declaring.option import Choice, Toggle
from components.declaring.view import View
from components.options import selection
from components.options.registration import INTERVAL_NAME, in_address, named_population, shown_first
from components.options.selection import POPULATION, YEAR_FROM, YEAR_TO
from mortality_core.data import say
from mortality_core.regions import DEFAULT_AGES, DEFAULT_METHOD, LEAST_SPAN, METHODS, Finding
from services.recipes import Recipe, engine

_OLDEST = 80
_SECONDS_A_POPULATION = 0.03


def _years(view: View) -> dict[str, Any]:
    """Given only where the user has narrowed them: a census may lie outside the years that have deaths."""
    chosen = view[YEAR_FROM], view[YEAR_TO]
    return {} if chosen == (YEAR_FROM.fallback(view), YEAR_TO.fallback(view)) else {"years": tuple(map(int, chosen))}


def settings(view: View) -> dict[str, Any]:
    return {**_years(view), "ages": (int(view[FROM]), int(view[TO])), "method": view[METHOD]}


def correction(view: View) -> dict[str, Any]:
    """The arguments of `correct_deaths`."""
    return settings(view) | {"children": view[CHILDREN]}


def _of_each_sex(view: View, **settings: Any) -> dict[str, Recipe]:
    data, named = selection.source(view).recipe, named_population(view)
    return {sex: engine("completeness_of", data, **named, sex=sex, **settings) for sex in selection.sexes(view)}


def estimates(view: View) -> dict[str, Recipe]:
    """The selected population's findings, by sex."""
    view.credit(selection.source(view).credit)
    return _of_each_sex(view, **settings(view))


def everyone(view: View) -> Recipe:
    """The findings of every population and sex."""
    source = selection.source(view)
    view.credit(source.credit)
    seconds = _SECONDS_A_POPULATION * len(POPULATION.offered(view))
    return engine("completeness_of", source.recipe, **settings(view)).taking(seconds, say.text("Comparing the counts"))


def findings(view: View) -> list[Finding]:
    return [each for recipe in estimates(view).values() for each in view.peek(recipe).findings]


def _by_default(view: View) -> list[Finding]:
    """The findings before any choice on this tab, which tell what there is to choose."""
    return [each for recipe in _of_each_sex(view, **_years(view)).values() for each in view.peek(recipe).findings]


def _intervals(view: View) -> dict[str, str]:
    return {in_address(each): each.interval for each in view.once(_by_default) if each.interval}


def interval(view: View) -> str:
    """The chosen interval, as findings name it."""
    return view.once(_intervals).get(view[INTERVAL], "")


def lacks_counts(view: View) -> bool:
    return not view.once(_intervals)


def has_one_interval(view: View) -> bool:
    return len(view.once(_intervals)) <= 1


def can_correct(view: View) -> bool:
    """Whether the selected sexes have deaths to correct. A total that is added up follows women and men."""
    own = engine("completeness_of", selection.source(view).recipe, **named_population(view), **settings(view))
    return calls_for_correction(view, view.once(findings)) and calls_for_correction(view, view.peek(own).findings)


def calls_for_correction(view: View, found: Sequence[Finding]) -> bool:
    source = selection.source(view)
    return source.entry is not None and not source.correction and any(each.verdict == "incomplete" for each in found)


def _needs_counts(view: View) -> str | None:
    return say.text("Needs two counts.") if lacks_counts(view) else None


METHOD = Choice(
    name="completeness_method",
    label=say.text("Method"),
    help=say.text("The estimate to go by. GGB-SEG allows for censuses of unequal coverage, which mislead SEG."),
    default=DEFAULT_METHOD,
    choices=METHODS,
    unless=_needs_counts,
    width=120,
)
FROM = Choice(
    name="completeness_from",
    label=say.text("Fit from age"),
    help=say.text("Young adults migrate most, and the old overstate their ages."),
    default=str(DEFAULT_AGES[0]),
    choices={str(age): str(age) for age in range(5, _OLDEST - LEAST_SPAN + 1, 5)},
    unless=_needs_counts,
    width=100,
)
TO = Choice(
    name="completeness_to",
    label=say.text("Fit to age"),
    default=str(DEFAULT_AGES[1]),
    choices=lambda view: {str(age): str(age) for age in range(int(view[FROM]) + LEAST_SPAN, _OLDEST + 1, 5)},
    unless=_needs_counts,
    width=100,
)
INTERVAL = Choice(
    name=INTERVAL_NAME,
    label=say.text("Between the counts of"),
    default=lambda view: in_address(shown_first(view.once(_by_default))),
    choices=lambda view: view.once(_intervals),
    unless=_needs_counts,
    hidden=has_one_interval,
    width=160,
)
CHILDREN = Toggle(
    name="correct_children",
    label=say.text("Correct children too"),
    help=say.text("The estimate is for adults. Deaths under age 5 are usually registered less completely."),
    default=False,
    unless=lambda view: None if can_correct(view) else say.text("No estimate calls for a correction."),
    hidden=lambda view: not can_correct(view),
)
