"""The way from any page to the tab on completeness, for data whose deaths look under-registered."""

from collections.abc import Sequence

from components.declaring.page import Action
from components.declaring.view import SEX_LABELS, View
from components.options import selection
from components.options.selection import OPEN_AGE, POPULATION, YEAR_FROM, YEAR_TO
from mortality_core.data import Message, say
from mortality_core.regions import Finding
from services.recipes import engine

TAB_ID, INTERVAL_NAME, PROMPT = "completeness", "census_interval", "looks-under-registered"
ESTIMATE = Action(say.text("Estimate completeness"), {"tab": TAB_ID}, "/")


def named_population(view: View) -> dict[str, str]:
    """The selected population as an argument, where the dataset has several."""
    return {} if view.why_not(POPULATION) else {"population": view[POPULATION]}


def shown_first(findings: Sequence[Finding]) -> Finding:
    """The last interval in which deaths seem to be missing, or else the last."""
    return max(findings, key=lambda each: (each.falls_short, each.interval))


def in_address(finding: Finding) -> str:
    return finding.interval.replace("–", "-")


def under_registered(view: View) -> list[Message]:
    """A warning for a card of the selected tables, if every method misses a tenth of the deaths in its years."""
    if not (short := _short(view)):
        return []
    prompt = say.error(
        "looks-under-registered",
        "Deaths look under-registered in {intervals}: rates are probably too low, and life expectancy too high.",
        intervals=say.listing(sorted({each.interval for each in short}), 3),
    )
    sexes = {each.sex for each in short}
    return [prompt if len(sexes) == len(selection.sexes(view)) else say.about(SEX_LABELS[sexes.pop()], prompt)]


def remedies(view: View) -> list[Action]:
    """The tab, at the interval in doubt. Narrowed years might leave its counts out."""
    interval = in_address(shown_first(_short(view)))
    changes = {"tab": TAB_ID, INTERVAL_NAME: interval, YEAR_FROM.name: None, YEAR_TO.name: None}
    return [Action(say.text("Check completeness"), changes, "/", mends=frozenset({PROMPT}))]


def _short(view: View) -> list[Finding]:
    if OPEN_AGE not in view.values or selection.SEX not in view.values:  # the card shows none of the selected tables
        return []
    source = selection.source(view)
    if source.entry is None or source.correction:
        return []
    recipes = [engine("completeness_of", source.recipe, **named_population(view), sex=s) for s in selection.sexes(view)]
    first, last = int(view[YEAR_FROM]), int(view[YEAR_TO])
    found = (each for recipe in recipes for each in view.peek(recipe).findings)
    return [each for each in found if each.falls_short and first < each.end and each.start < last + 1]
