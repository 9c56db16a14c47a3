"""What every tab of the page chooses: the dataset, the sex, the years, the indicator and the life table's rules."""

import hashlib
from collections.abc import Mapping

import mortality_core as mc
from components.declaring.option import Choice, Words
from components.declaring.view import SEX_LABELS, View
from components.options import lives, selection
from components.options.selection import BOTH
from mortality_core.data import DEFAULT_INFANT_RULE, SEXES, say
from mortality_core.lifetable import DEFAULT_CLOSURE, DEFAULT_INDICATORS, closure_for
from mortality_core.regions import USUAL_YEARS
from mortality_core.samples import SAMPLES
from services import datasets, excess_files
from services.storage.listing import OnDemand

SAMPLE = "latin-america"  # the only one with several populations
AUTOMATIC = "*"
_LIFE_TABLE = say.text("Life table")


def token(name: str) -> str:
    """A name in a list of the address: short, and without commas."""
    return hashlib.sha256(name.encode(errors="replace")).hexdigest()[:8]


def _datasets(view: View) -> Mapping[str, str]:
    names = selection.DATASET.offered(view)
    return OnDemand(lambda key: names.get(key) if key == SAMPLE or key not in SAMPLES else None, lambda: names)


def _only_the_sample(view: View) -> str | None:
    # A link to an upload that is gone must get its notice, not the sample in silence.
    if view.query.get("dataset", SAMPLE) in SAMPLES and not excess_files.has_any(datasets.KIND):
        return say.text("The Latin American sample. Upload your own regions on the Data page.")
    return None


DATASET = Choice(
    name="dataset", label=say.text("Dataset"), default=SAMPLE, choices=_datasets, unless=_only_the_sample, width=265
)


def source(view: View) -> datasets.Source:
    return view.once(selection.sources)[view[DATASET]]


def dataset(view: View) -> mc.Dataset:
    data: mc.Dataset = view.peek(source(view).recipe)
    return data


def populations(view: View) -> tuple[str, ...]:
    return view.once(dataset).populations


def has_counts(view: View) -> bool:
    cells = view.once(dataset).cells
    return all(name in cells and cells[name].notna().any() for name in ("deaths", "exposure"))


def _sexes(view: View) -> dict[str, str]:
    present = set(view.once(dataset).cells["sex"].unique())
    both = {BOTH: say.text("Women and men")} if {"female", "male"} <= present else {}
    if view.once(has_counts) and both:
        present.add("total")
    return {sex: SEX_LABELS[sex] for sex in SEXES if sex in present} | both


SEX = Choice(name="sex", label=say.text("Sex"), default="total", choices=_sexes, width=146)


def sexes(view: View) -> tuple[str, ...]:
    return ("female", "male") if view[SEX] == BOTH else (view[SEX],)


def periods(view: View) -> dict[int, int]:
    """The first year and the width of every period that some population has."""
    widths = view.once(dataset).cells.groupby("year")["year_width"].first()
    return dict(zip(map(int, widths.index), map(int, widths), strict=True))


def _years(view: View) -> dict[str, str]:
    spans = view.once(periods).items()
    return {str(year): mc.Periods((year,), (width,)).labels[0] for year, width in spans}


def last_observed(view: View) -> int:
    spans, projected = view.once(periods), view.once(dataset).projected_from
    return max([year for year, width in spans.items() if not projected or year + width <= projected] or spans)


def usual_first(view: View, last: int) -> int:
    """Counts are pooled over a few years; rates alone stand as they are."""
    spans = view.once(periods)
    earliest = min(last + spans[last] - USUAL_YEARS, last) if view.once(has_counts) else last
    return min(year for year in spans if year >= earliest)


LAST = Choice(
    name="regions_to",
    label=say.text("Last year"),
    default=lambda view: str(last_observed(view)),
    choices=lambda view: view.once(_years),
    width=112,
)
FIRST = Choice(
    name="regions_from",
    label=say.text("First year"),
    help=say.text("The years from the first to the last are pooled."),
    default=lambda view: str(usual_first(view, int(view[LAST]))),
    choices=lambda view: {year: label for year, label in view.once(_years).items() if int(year) <= int(view[LAST])},
    width=112,
)
NAMED = Words(
    name="regions_named",
    label=say.text("Another indicator"),
    help=say.text("By its name: e80, e1_21, q60_80 or c90, with any numbers."),
    default="",
    expert=True,
)
INDICATOR = Choice(
    name="regions_indicator",
    label=say.text("Indicator"),
    default="e0",
    choices={name: mc.describe_indicator(name).title for name in ("e0", "e15", "e60", *DEFAULT_INDICATORS)},
    unless=lambda view: say.text("It is named under More options.") if view[NAMED] else None,
    width=220,
)
WHOLE = Choice(
    name="whole",
    label=say.text("The whole"),
    help=say.text("A population that holds all the others, if it was not recognised."),
    default=AUTOMATIC,
    choices=lambda view: {AUTOMATIC: say.text("Detect")} | {name: name for name in populations(view) if name},
    expert=True,
)


def _table(view: View) -> mc.Table:
    """One population's, for its age groups."""
    data = view.once(dataset)
    name = data.populations[0]
    table: mc.Table = view.peek(source(view).recipe.method("select", sex=data.sexes(name)[0], population=name))
    return table


def _open_ages(view: View) -> dict[str, str]:
    ages = view.once(_table).ages
    pooled = [age for age in ages.starts[1:-1] if age >= 50 and age % 5 == 0] if ages.is_open else []
    return {AUTOMATIC: say.text("As given")} | {str(age): f"{age}+" for age in pooled}


def _closure(view: View, asked: str = DEFAULT_CLOSURE) -> str:
    return closure_for(asked, view.once(_table).ages, "rates")


def _closures(view: View) -> Mapping[str, str]:
    return {name: label for name, label in lives.CLOSURES.items() if _closure(view, name) == name}


OPEN_AGE = Choice(
    name="regions_open",
    label=selection.OPEN_AGE.label,
    help=selection.OPEN_AGE.help,
    default=AUTOMATIC,
    choices=_open_ages,
    expert=True,
    group=_LIFE_TABLE,
)
INFANT_RULE = Choice(
    name=lives.INFANT_RULE.name,
    label=lives.INFANT_RULE.label,
    help=lives.INFANT_RULE.help,
    default=DEFAULT_INFANT_RULE,
    choices=lives.INFANT_RULE.choices,
    unless=lambda view: lives.no_infant_rule(view.once(_table)),
    expert=True,
    group=_LIFE_TABLE,
)
CLOSURE = Choice(
    name=lives.CLOSURE.name,
    label=lives.CLOSURE.label,
    help=lives.CLOSURE.help,
    default=_closure,
    choices=_closures,
    unless=lambda view: lives.no_closure(view.once(_table)),
    expert=True,
    group=_LIFE_TABLE,
)
RULES = (WHOLE, OPEN_AGE, INFANT_RULE, CLOSURE)


def indicator(view: View) -> str:
    return view[NAMED].lower() or view[INDICATOR]


def rules(view: View) -> dict[str, str | int]:
    """The keywords for those that differ from the engine's defaults."""
    given: dict[str, str | int] = {
        option.name: view[option] for option in (WHOLE, INFANT_RULE, CLOSURE) if view[option] != option.fallback(view)
    }
    return given | ({} if view[OPEN_AGE] == AUTOMATIC else {"open_age": int(view[OPEN_AGE])})
