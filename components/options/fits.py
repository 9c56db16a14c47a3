"""The options of a fit that pages share, and the recipe for it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from components.declaring.option import Choice, Choices, Option, OptionalNumber, Toggle, Whole, Words
from components.declaring.view import OUTLOOK, View
from components.options import selection
from components.options.looks import DASHES, PALETTE
from components.options.selection import MODEL, Series, first_table, year_choices
from mortality_core import MODELS, DataError, Fit, Table
from mortality_core.data import Message, say
from mortality_core.forecasting import PANDEMIC
from mortality_core.models import covered_ages
from services.recipes import Recipe, engine

TITLES = {name: model.title for name, model in MODELS.items()}

# Rough seconds for a fit, to decide what runs in the background.
_PER_CELL = {"lcc": 2e-4, "rh": 5e-5, "m8": 2e-5, "lc2": 2e-5, "ensemble": 1e-5, OUTLOOK: 8e-5}
_PER_ARIMA = 0.03
_FIT = say.text("Fit")


def is_outlook(view: View) -> bool:
    return view[MODEL] == OUTLOOK


def pandemic_years(view: View) -> list[int]:
    """Those of 2020-22 that the selected periods hold."""
    periods = view.once(first_table).periods
    spans = list(zip(periods.starts, periods.widths, strict=True))
    return [year for year in PANDEMIC if any(start <= year < start + width for start, width in spans)]


def _no_pandemic(view: View) -> str | None:
    if not is_outlook(view):
        return say.text("Only when the model is {model}.", model=TITLES[OUTLOOK])
    return None if pandemic_years(view) else say.text("The data hold none of these years.")


def _only_for(name: str) -> Callable[[View], str | None]:
    reason = say.text("Only when the model is {model}.", model=TITLES[name])
    return lambda view: None if view[MODEL] == name else reason


def _not_cut_to_adults(view: View) -> str | None:
    # The other models are taken from the address: a card that reads their options counts as showing them.
    others = [name for option in (TICKED, OVERLAY) for name in view.query.get(option.name, "").split(",")]
    adult = [MODELS[name] for name in (view[MODEL], *others) if name in MODELS and MODELS[name].adult]
    if not adult:
        return say.text("Only when a model is of the CBD family.")
    table = view.once(first_table)
    cut = covered_ages(table, adult[0], None)[0].ages.starts[0] > table.ages.starts[0]
    return None if cut else say.text("The fit already starts at the first age.")


def _links(view: View) -> dict[str, str]:
    if view.once(first_table).has_counts:
        return {"log": say.text("log m (Poisson)"), "logit": say.text("logit q (binomial)")}
    return {"log": say.text("log m (least squares)"), "logit": say.text("logit q (least squares)")}


def _second_stages(view: View) -> dict[str, str]:
    deaths: dict[str, str] = {"deaths": say.text("Match deaths")} if view.once(first_table).has_counts else {}
    return deaths | {"e0": say.text("Match life expectancy"), "none": say.text("None")}


LINK = Choice(
    name="link",
    label=say.text("Link"),
    help=say.text("The scale on which the model is linear."),
    default="log",
    choices=_links,
    group=_FIT,
    width=190,
)
CLIP = Whole(
    name="clip",
    label=say.text("Cohorts clipped"),
    help=say.text("Leaves out this many of the oldest and youngest cohorts, which have few cells."),
    default=0,
    low=0,
    high=50,
    expert=True,
    group=_FIT,
)
LEFT_OUT_YEARS = Choices(
    name="leave_out",
    label=say.text("Years left out"),
    help=say.text("These years get no weight in the fit, and no index."),
    default=(),
    choices=year_choices,
    required=False,
    most=50,
    expert=True,
    group=_FIT,
    width=230,
)
LEFT_OUT_CELLS = Words(
    name="leave_out_cells",
    label=say.text("Cells left out"),
    help=say.text("Each as the first age of its group, a colon and the year."),
    default="",
    placeholder=say.text("such as 0:1995, 20:2001"),
    expert=True,
    group=_FIT,
)
YOUNG_AGES = Toggle(
    name="young_ages",
    label=say.text("CBD below age 55"),
    help=say.text("Fits the model to the young ages too, for which it was not made."),
    default=False,
    unless=_not_cut_to_adults,
    expert=True,
    group=_FIT,
)
XC = OptionalNumber(
    name="xc",
    label=say.text("M8's age xc"),
    help=say.text("The age at which the cohort effect vanishes."),
    default=None,
    low=-1000,
    high=1000,
    placeholder=say.text("estimated"),
    unless=_only_for("m8"),
    expert=True,
    group=_FIT,
)
ADJUST = Choice(
    name="adjust",
    label=say.text("Second stage"),
    help=say.text("What each year's k is matched to after the SVD."),
    default="deaths",
    choices=_second_stages,
    unless=_only_for("lc_svd"),
    expert=True,
    group=_FIT,
    width=200,
)
PANDEMIC_YEARS = Choice(
    name="pandemic",
    label=say.text("2020–2022 count as"),
    help=say.text("A passing shock bends neither the level nor the pace."),
    default="shock",
    choices={"shock": say.text("A passing shock"), "ordinary": say.text("Ordinary years")},
    unless=_no_pandemic,
    hidden=lambda view: bool(_no_pandemic(view)),
    width=156,
)
# The control of LINK where the selected model is the only one.
OWN_LINK = replace(LINK, unless=lambda view: say.text("The outlook is of log m.") if is_outlook(view) else None)
BESIDES_LINK = (CLIP, LEFT_OUT_YEARS, LEFT_OUT_CELLS, YOUNG_AGES, XC, ADJUST, PANDEMIC_YEARS)
FIT_OPTIONS = (LINK, *BESIDES_LINK)
# For pages that are about something else than the fit.
FOLDED_FIT_OPTIONS: tuple[Option[Any], ...] = (replace(OWN_LINK, expert=True), *BESIDES_LINK)

TICKED = Choices(
    name="models",
    label=say.text("Models compared"),
    help=say.text("They are compared with the selected model."),
    default=("lc", "lc2", "apc", "plat"),
    choices=TITLES,
    most=len(MODELS),
    width=560,
)
OVERLAY = Choices(
    name="overlay",
    label=say.text("Other models"),
    help=say.text("Shown with the selected model."),
    default=(),
    choices=TITLES,
    required=False,
    most=3,
    width=300,
)
OVERLAID_OPTIONS: tuple[Option[Any], ...] = (
    replace(LINK, unless=lambda view: None if set(view[OVERLAY]) - {OUTLOOK} else view.why_not(OWN_LINK)),
    *BESIDES_LINK,
)


def chosen(view: View, ticked: Choices = TICKED) -> list[str]:
    """The selected model, and the ticked ones."""
    return list(dict.fromkeys((view[MODEL], *view[ticked])))


def options(view: View, models: Sequence[str]) -> dict[str, Any]:
    """The keywords of `mc.fit` that these models take. Only what is set, so that "Show the code" stays short."""
    chosen = {
        "link": set(models) != {OUTLOOK} and view[LINK],
        "clip": view[CLIP],
        "leave_out_years": sorted(map(int, view[LEFT_OUT_YEARS])),
        "leave_out_cells": _cells(view[LEFT_OUT_CELLS]),
    }
    given: dict[str, Any] = {name: value for name, value in chosen.items() if value}
    if any(MODELS[name].adult for name in models) and view[YOUNG_AGES]:
        given["min_age"] = 0
    if "m8" in models and view[XC] is not None:
        given["xc"] = view[XC]
    if "lc_svd" in models and view[ADJUST] != ADJUST.fallback(view):
        given["adjust"] = view[ADJUST]
    if OUTLOOK in models and view[PANDEMIC_YEARS] == "ordinary":
        given["pandemic_shock"] = False
    return given


def seconds(table: Table, model: str) -> float:
    """A guess at the time of one fit."""
    return _PER_ARIMA * len(table.ages) if model == "arima" else _PER_CELL.get(model, 4e-6) * table.mx.size


def fit(view: View, table: Recipe, model: str | None = None) -> Recipe:
    """The fit of `model`, or of the selected one, to a table. Reads FIT_OPTIONS."""
    model = model or view[MODEL]
    recipe = engine("fit", table, model, **options(view, [model]))
    return recipe.taking(seconds(view.peek(table), model), say.text("Fitting"))


@dataclass(frozen=True)
class Shown:
    """A fit to draw, with its label and look."""

    series: Series
    recipe: Recipe
    fit: Fit


def overlaid(view: View) -> tuple[list[Shown], list[str]]:
    """The selected model and those of OVERLAY for each sex, and a sentence for each that cannot be fitted.

    Sexes keep their colours and models differ by dash; for one sex, models differ by colour too.
    """
    names, sexes = list(dict.fromkeys((view[MODEL], *view[OVERLAY]))), selection.series(view)
    shown, failures = [], list[str]()
    for each in sexes:
        colours = [each.colour, *(colour for colour in PALETTE[2:] if colour != each.colour)]
        for place, name in enumerate(names):
            look = replace(each, dash=DASHES[place], colour=each.colour if len(sexes) > 1 else colours[place])
            look = replace(look, label=say.joined([each.label, TITLES[name]], ", ")) if len(names) > 1 else look
            recipe = fit(view, each.table, name)
            try:
                shown.append(Shown(look, recipe, view.peek(recipe)))
            except DataError as error:
                failures.append(error.message)
    failures = list(dict.fromkeys(failures))
    if not shown:
        raise DataError(say.error("no-model-fitted", say.joined(failures)))
    return shown, [*failures, *same_fit(names, [note for each in shown for note in each.fit.notes])]


def same_fit(models: Sequence[str], notes: Sequence[str]) -> list[Message]:
    """The note that the SVD and Lee-Carter are one fit, if both are shown as though they were two."""
    return [note for note in map(say.verbatim, notes) if "lc" in models and note.code == "same-as-svd"][:1]


def _cells(text: str) -> list[list[int]]:
    cells = []
    for part in filter(None, re.split(r"[,;\s]+", re.sub(r"\s*:\s*", ":", text[:2000]))):
        if not (found := re.fullmatch(r"([0-9]{1,3}):([0-9]{1,4})", part)):
            raise DataError(
                say.error(
                    "bad-cells-left-out",
                    "Cells left out has “{text}”. Give each as first age and year, such as 20:2001.",
                    text=part[:30],
                )
            )
        cells.append([int(found[1]), int(found[2])])
    return cells
