"""The selection bar's options, and the tables that they select."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import mortality_core as mc
from components.declaring.option import Choice, Choices
from components.declaring.view import OUTLOOK, SEX_LABELS, View
from components.options.looks import POPULATION_COLOURS, SEX_COLOURS
from components.options.names import distinct
from mortality_core.data import say
from mortality_core.models import MODELS
from mortality_core.samples import SAMPLES
from services import datasets
from services.recipes import Recipe
from services.storage.listing import OnDemand

BOTH = "both"
_HIGHEST_DEFAULT_AGE = 100  # above it, most cells of a national table hold a handful of people or none


@dataclass(frozen=True)
class Series:
    """One population and sex to draw. `label` is plain text; `population` is named only where several are compared."""

    label: str
    colour: str
    sex: str
    table: Recipe
    dash: str = "solid"
    population: str = ""


def labelled(axis: mc.AgeGrid | mc.Periods) -> dict[str, str]:
    """Age groups or periods as choices: the first age or year, and its label."""
    return dict(zip(map(str, axis.starts), axis.names if isinstance(axis, mc.Periods) else axis.labels, strict=True))


def _linked(view: View) -> list[str]:
    return [view.query.get("dataset", ""), *(part.split("~")[0] for part in view.query.get("compare", "").split(","))]


def sources(view: View) -> Mapping[str, datasets.Source]:
    """The datasets to choose from. Look them up by id: a card that lists them slows with every upload."""
    return datasets.available(_linked(view))


def _names(view: View) -> Mapping[str, str]:
    return datasets.names(_linked(view))


def source(view: View) -> datasets.Source:
    """The selected dataset: its name, credit and recipe."""
    return view.once(sources)[view[DATASET]]


def _dataset(view: View) -> mc.Dataset:
    dataset: mc.Dataset = view.peek(source(view).recipe)
    return dataset


def _sex_choices(view: View) -> dict[str, str]:
    present = view.once(_dataset).sexes(view[POPULATION], derived=True)
    both = {BOTH: say.text("Women and men")} if {"female", "male"} <= set(present) else {}
    return both | {sex: SEX_LABELS[sex] for sex in present}


def sexes(view: View) -> tuple[str, ...]:
    return ("female", "male") if view[SEX] == BOTH else (view[SEX],)


def _select(view: View, sex: str, **ranges: Any) -> Recipe:
    named = {"population": view[POPULATION]} if len(view.once(_dataset).populations) > 1 else {}
    given = {name: value for name, value in ranges.items() if value is not None}
    return source(view).recipe.method("select", sex=sex, **named, **given)


def _periods(view: View) -> mc.Periods:
    return view.once(_dataset).periods(sex=sexes(view)[0], population=view[POPULATION])


def _years(view: View) -> dict[str, str]:
    return labelled(view.once(_periods))


def _last_observed(view: View) -> str:
    """The last period that is not a projection: a model should not be fitted to another's forecast unasked."""
    years, projected = list(view.once(_years)), view.once(_dataset).projected_from
    return [year for year in years if projected is None or int(year) < projected or year == years[0]][-1]


def _year_range(view: View) -> tuple[int, int]:
    return int(view[YEAR_FROM]), int(view[YEAR_TO])


def _given_ages(view: View) -> mc.AgeGrid:
    ages: mc.AgeGrid = view.peek(_select(view, sexes(view)[0], years=_year_range(view))).ages
    return ages


def _open_ages(view: View) -> dict[str, str]:
    ages = view.once(_given_ages)
    pooled = [age for age in ages.starts[1:-1] if age >= min(50, ages.starts[-2])] if ages.is_open else []
    as_given = say.text("{group}, as given", group=ages.labels[-1])
    return {str(age): f"{age}+" for age in pooled} | {str(ages.starts[-1]): as_given}


def _default_open_age(view: View) -> str:
    offered = _open_ages(view)
    return str(_HIGHEST_DEFAULT_AGE) if str(_HIGHEST_DEFAULT_AGE) in offered else list(offered)[-1]


def _open_age(view: View) -> int | None:
    return None if int(view[OPEN_AGE]) == view.once(_given_ages).starts[-1] else int(view[OPEN_AGE])


def _ages(view: View) -> dict[str, str]:
    ages, top = view.once(_given_ages), _open_age(view)
    if top is not None:
        ages = mc.AgeGrid(ages.starts[: ages.index(top) + 1])
    return labelled(ages)


def _from(choices: dict[str, str], first: str) -> dict[str, str]:
    return {value: label for value, label in choices.items() if int(value) >= int(first)}


DATASET = Choice(
    name="dataset",
    label=say.text("Dataset"),
    default=datasets.DEFAULT,
    choices=lambda view: view.once(_names),
    section=lambda key: key in SAMPLES,
    width=250,
)
POPULATION = Choice(
    name="population",
    label=say.text("Population"),
    default="",
    choices=lambda view: {name: name or say.text("All") for name in view.once(_dataset).populations},
    section=bool,
    unless=lambda view: (
        say.text("The dataset holds one population.") if len(view.once(_dataset).populations) == 1 else None
    ),
)
SEX = Choice(name="sex", label=say.text("Sex"), default=BOTH, choices=_sex_choices, width=156)
YEAR_FROM = Choice(
    name="year_from", label=say.text("First year"), default="", choices=lambda view: view.once(_years), width=116
)
YEAR_TO = Choice(
    name="year_to",
    label=say.text("Last year"),
    default=_last_observed,
    choices=lambda view: _from(view.once(_years), view[YEAR_FROM]),
    width=116,
)
OPEN_AGE = Choice(
    name="open_age",
    label=say.text("Open age group"),
    help=say.text("Pools all ages from here up into one group."),
    default=_default_open_age,
    choices=_open_ages,
    unless=lambda view: None if view.once(_given_ages).is_open else say.text("The table's last group is closed."),
    expert=True,
    group=say.text("Life table"),
)
AGE_FROM = Choice(
    name="age_from", label=say.text("First age"), default="", choices=lambda view: view.once(_ages), width=92
)
AGE_TO = Choice(
    name="age_to",
    label=say.text("Last age"),
    default=lambda view: list(view.once(_ages))[-1],
    choices=lambda view: _from(view.once(_ages), view[AGE_FROM]),
    width=92,
)
MODEL = Choice(
    name="model",
    label=say.text("Model"),
    default=lambda view: view.usual_model or OUTLOOK,
    choices={name: model.title for name, model in MODELS.items()},
    width=220,
)
BAR = (DATASET, POPULATION, SEX, AGE_FROM, AGE_TO, YEAR_FROM, YEAR_TO, MODEL)


def table(view: View, sex: str) -> Recipe:
    """The selected table for one sex."""
    view.credit(source(view).credit)
    ages = int(view[AGE_FROM]), int(view[AGE_TO])
    return _select(view, sex, ages=ages, years=_year_range(view), open_age=_open_age(view))


def series(view: View) -> list[Series]:
    """The selected table of each selected sex: two where women and men are overlaid."""
    return [Series(SEX_LABELS[sex], SEX_COLOURS[sex], sex, table(view, sex)) for sex in sexes(view)]


def first_table(view: View) -> mc.Table:
    """A selected table, for its ages and periods."""
    selected: mc.Table = view.peek(table(view, sexes(view)[0]))
    return selected


def age_choices(view: View) -> dict[str, str]:
    """The selected age groups, as choices for an option."""
    return labelled(view.once(first_table).ages)


def year_choices(view: View) -> dict[str, str]:
    """The selected periods, as choices for an option."""
    return labelled(view.once(first_table).periods)


def nearest(choices: dict[str, str], *wanted: float) -> tuple[str, ...]:
    """The numeric choices closest to those wanted, for defaults that suit any table."""
    return tuple(dict.fromkeys(min(choices, key=lambda value: abs(int(value) - aim)) for aim in wanted))


def _other_populations(view: View) -> dict[str, str]:
    # Names may hold commas, and a position could change with a better reader.
    names = (name for name in view.once(_dataset).populations if name != view[POPULATION])
    return {f"{view[DATASET]}~{hashlib.sha256(name.encode()).hexdigest()[:8]}": name for name in names}


def _others(view: View) -> Mapping[str, str]:
    """Every other dataset, and every other population of this one, as choices."""
    names, populations = view.once(_names), view.once(_other_populations)

    def label(key: str) -> str | None:
        if key in populations:
            return populations[key] or say.text("All")
        if key == view[DATASET] or key not in names:
            return None
        return say.text("Dataset: {name}", name=names[key]) if populations else names[key]

    return OnDemand(label, lambda: [*names, *populations])


COMPARE = Choices(
    name="compare",
    label=say.text("Compare with"),
    help=say.text("Adds other datasets, or other populations of this one."),
    default=(),
    choices=lambda view: view.once(_others),
    section=lambda key: "~" not in key,
    required=False,
    most=5,
    width=200,
)


def compares(view: View) -> bool:
    """Whether the address asks for a comparison. It reads no data, so the frame can lay out its cards by it."""
    return bool(view.query.get(COMPARE.name))


def _of_population(name: str, place: int, each: Series) -> Series:
    label = say.joined([name, say.lower(each.label)], ", ")
    return replace(each, label=label, population=name, colour=POPULATION_COLOURS[place])


def compared(view: View) -> list[Series]:
    """`series`, then the same sexes of each population chosen in COMPARE, with all their own ages.

    They keep their own years too, unless the user has narrowed the selection's. Each population has a colour.
    """
    own = series(view)
    if not view[COMPARE]:
        return own
    several = len(view.once(_dataset).populations) > 1
    names = [(view[POPULATION] if several or not source(view).entry else "") or source(view).name]
    drawn = [_of_population(names[0], 0, each) for each in own]
    narrowed = (view[YEAR_FROM], view[YEAR_TO]) != (YEAR_FROM.fallback(view), YEAR_TO.fallback(view))
    for place, key in enumerate(view[COMPARE], start=1):
        population = view.once(_other_populations).get(key)
        other = view.once(sources)[key.split("~")[0]]
        dataset = view.peek(other.recipe)
        populations, options = dataset.populations, dict[str, Any]()
        if narrowed or dataset.projected_from:
            options["years"] = _year_range(view) if narrowed else (0, dataset.projected_from - 1)
        if len(populations) > 1:
            options["population"] = populations[0] if population is None else population
        # A sample's title is too long for a legend.
        label = options.get("population", "" if other.entry else populations[0]) or other.name
        if label in names and label != other.name:
            told = say.text("{population} ({dataset})", population=label, dataset=other.name)
            label = other.name if len(populations) == 1 else told
        names = list(distinct(dict(enumerate([*names, label]))).values())
        view.credit(other.credit)
        for each in own:
            recipe = other.recipe.method("select", sex=each.sex, **options)
            try:
                view.peek(recipe)
            except mc.DataError as error:
                raise mc.DataError(
                    say.error(
                        "cannot-compare",
                        "{population} cannot be compared. {reason}",
                        population=names[-1],
                        reason=error.message,
                    )
                ) from error
            drawn.append(_of_population(names[-1], place, replace(each, table=recipe)))
    return drawn


def describe(view: View) -> str:
    """The parts of the selection that a card has read, as a line under its title."""
    read = dict(view.values)
    if DATASET not in read:
        return ""
    several = POPULATION in read and not view.why_not(POPULATION)
    parts = [view[POPULATION] if several or source(view).entry is None else source(view).name]
    if read.get(COMPARE):
        parts = [say.listing(dict.fromkeys(each.population for each in compared(view)))]
    if SEX in read:
        parts.append(say.lower(SEX.offered(view)[view[SEX]]))
    if AGE_TO in read:
        ages = view.once(_ages)
        parts.append(say.text("ages {first} to {last}", first=ages[view[AGE_FROM]], last=ages[view[AGE_TO]]))
    if YEAR_TO in read:
        periods = view.once(_periods)
        last = int(view[YEAR_TO]) + periods.widths[periods.index(int(view[YEAR_TO]))] - 1
        parts.append("–".join(dict.fromkeys((view[YEAR_FROM], str(last)))))
    if MODEL in read and not any(value for option, value in read.items() if option.name in ("models", "overlay")):
        parts.append(MODEL.offered(view)[view[MODEL]])
    if source(view).correction and several:  # otherwise the dataset's name stands first
        parts.append(say.text("corrected dataset"))
    return say.joined(parts, " · ")
