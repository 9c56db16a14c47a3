"""The options of the excess-mortality method, and the recipes that they make."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import mortality_core as mc
from components.declaring.option import Choice, Number, Option, OptionalNumber, Toggle, Words
from components.declaring.page import Card, Result
from components.declaring.view import SEX_LABELS, View
from components.options.families import LOOKUP, family_choices, lookup
from components.options.selection import labelled
from components.options.uploads import NONE, upload_option, uploaded
from mortality_core.data import say
from mortality_core.samples import CAUSES_SAMPLE
from services import excess_files as files
from services.recipes import Recipe, engine

SAMPLE, AUTOMATIC = "colombia", "auto"
_BASELINES_SHOWN = 2  # the rest are folded away, so that the options keep to one row


TABLE = upload_option(
    files.CAUSES,
    say.text("Cause table"),
    {SAMPLE: CAUSES_SAMPLE.title},
    say.text("The sample, or a table of yours."),
    say.text("Add yours under Your files."),
    width=190,
)
HISTORY = upload_option(
    files.HISTORY,
    say.text("Earlier years"),
    {NONE: say.text("Those of the cause table")},
    say.text("A file of anchor rates and cause rates."),
    say.text("Load a file of earlier years first."),
    expert=True,
    width=260,
)


def _source(view: View) -> Recipe:
    entry = uploaded(view, TABLE)
    return engine("sample_causes") if entry is None else files.recipe(entry)


def cause_table(view: View) -> Any:
    return view.peek(view.once(_source))


def chosen(view: View, option: Choice) -> str:
    """The sex or year. Where the table has only one, there is no control, and the address has no say."""
    return view[option] if len(option.offered(view)) > 1 else option.fallback(view)


def _sexes(view: View) -> dict[str, str]:
    return {sex: SEX_LABELS[sex] for sex in cause_table(view).sexes or ("male", "female")}


def _years(view: View) -> dict[str, str]:
    return {str(year): str(year) for year in reversed(cause_table(view).reference_years(chosen(view, SEX)))}


def reference(view: View) -> Any:
    """The chosen sex and year of the cause table."""
    return cause_table(view).reference(chosen(view, SEX), int(chosen(view, YEAR)) if chosen(view, YEAR) else None)


def _stated_completeness(view: View) -> float | None:
    stated = set(reference(view).completeness.tolist())
    return stated.pop() if len(stated) == 1 else None


def _groups(view: View) -> dict[str, str]:
    ages = view.peek(engine("extra_mortality", view.once(_source), **_settings(view))).ages
    return labelled(ages)


SEX = Choice(name="cause_sex", label=say.text("Sex"), default="male", choices=_sexes, width=96)
YEAR = Choice(name="cause_year", label=say.text("Reference year"), default="", choices=_years, width=110)
COMPLETENESS = OptionalNumber(
    name="completeness",
    label=say.text("Completeness"),
    help=say.text(
        "The share of deaths that are registered. Cause rates are divided by it; all-cause deaths are not. "
        "The Data page's Completeness tab estimates it from two censuses."
    ),
    default=_stated_completeness,
    placeholder=say.text("as in file"),
    low=0,
    high=1,
    step=0.01,
    width=110,
)
ANCHOR = Choice(
    name="anchor",
    label=say.text("Anchor group"),
    help=say.text(
        "The group whose rate every family is made to match. Automatic: the least extra mortality under age 15."
    ),
    default=AUTOMATIC,
    choices=lambda view: {AUTOMATIC: say.text("Automatic")} | view.once(_groups),
    width=120,
)
FROM = Choice(
    name="hump_from",
    label=say.text("Compare from"),
    help=say.text("The first age group on which the families are compared."),
    default=lambda view: min(view.once(_groups), key=lambda age: abs(int(age) - 15)),
    choices=lambda view: view.once(_groups),
    width=104,
)
TO: Choice = Choice(
    name="hump_to",
    label=say.text("Compare to"),
    help=say.text("The last age group on which the families are compared."),
    default=lambda view: min(TO.offered(view), key=lambda age: abs(int(age) - 50)),
    choices=lambda view: {age: label for age, label in view.once(_groups).items() if int(age) >= int(view[FROM])},
    width=96,
)
FAMILY = Choice(
    name="excess_family",
    label=say.text("Family"),
    help=say.text("The family that the estimated curve is built on."),
    default=AUTOMATIC,
    choices=lambda view: {AUTOMATIC: say.text("Best fit")} | family_choices(view, chosen(view, SEX)),
    width=150,
)
KEEP_INFANT = Toggle(
    name="keep_infant",
    label=say.text("Keep the observed infant rate"),
    help=say.text("In place of the family's, as in the paper's tables 6 and 7. Earlier years then need theirs too."),
    default=False,
    expert=True,
)
BY_YEAR = Words(
    name="completeness_by_year",
    label=say.text("Completeness by year"),
    help=say.text("For earlier years. A year left out has the file's value, or else the reference year's."),
    default="",
    placeholder="1990: 0.7; 2000: 0.75",
    unless=lambda view: None if has_history(view) else say.text("Add earlier years first."),
    expert=True,
    width=260,
)


@lru_cache(maxsize=256)
def _baseline(cause: str, place: int, usual: float) -> Number:
    """Cached, since a view knows an option by its identity. The name is the cause's, so it suits any table."""
    slug = re.sub(r"\W+", "_", cause.lower()).strip("_")
    return Number(
        name=f"baseline_{slug}",
        label=say.text("{cause} baseline", cause=cause),
        help=say.text("Deaths per 100,000 that count as no excess."),
        default=usual,
        low=0,
        high=100_000,
        expert=place >= _BASELINES_SHOWN,
        width=140,
    )


def baselines(view: View) -> dict[str, Number]:
    usual = view.peek(engine("usual_baselines", cause_table(view).causes))
    return {cause: _baseline(cause, place, rate) for place, (cause, rate) in enumerate(usual.items())}


def _settings(view: View) -> dict[str, Any]:
    year = {"year": int(chosen(view, YEAR))} if chosen(view, YEAR) else {}
    rates = {cause: view[option] for cause, option in baselines(view).items()}
    return {"sex": chosen(view, SEX), **year, "completeness": view[COMPLETENESS], "baselines": rates}


def _credit(view: View) -> None:
    entry = uploaded(view, TABLE)
    view.credit(CAUSES_SAMPLE.source if entry is None else entry.name)


def card(
    name: str, title: str, reading: str, build: Callable[[View], Result], span: int = 3, height: int = 370
) -> Card:
    """A card of the Excess page, with its table, sex and year under the title."""

    def subtitled(view: View) -> Result:
        result, entry = build(view), uploaded(view, TABLE)
        parts = (
            [CAUSES_SAMPLE.title]
            if entry is None
            else [entry.name, say.lower(SEX_LABELS[chosen(view, SEX)]), chosen(view, YEAR)]
        )
        if HISTORY in view.values and (history := uploaded(view, HISTORY)):
            parts.append(say.text("other years from {file}", file=history.name))
        return replace(result, subtitle=say.joined(parts, " · "))

    return Card(f"excess-{name}", title, reading, subtitled, span, height)


def _anchor(view: View) -> dict[str, int]:
    return {} if view[ANCHOR] == AUTOMATIC else {"anchor": int(view[ANCHOR])}


def extra(view: View, *, anchored: bool = False) -> Recipe:
    """The steps that need no family."""
    _credit(view)
    return engine("extra_mortality", view.once(_source), **_settings(view), **(_anchor(view) if anchored else {}))


def method(view: View, *, estimating: bool = True) -> Recipe:
    """The whole method. Unless it is `estimating` the curve, the infant rate has no say."""
    _credit(view)
    family = {} if view[FAMILY] == AUTOMATIC else {"family": view[FAMILY]}
    options = {"ages": (int(view[FROM]), int(view[TO])), **_anchor(view), **family, **lookup(view)}
    if estimating and view[KEEP_INFANT]:
        options["keep_infant"] = True
    return engine("excess_mortality", view.once(_source), **_settings(view), **options)


def has_history(view: View) -> bool:
    return uploaded(view, HISTORY) is not None or len(cause_table(view).of_sex(chosen(view, SEX))) > 1


def projection(view: View) -> Recipe:
    """The backward projection."""
    result, entry = method(view), uploaded(view, HISTORY)
    if entry is not None:
        view.credit(say.text("earlier years from {file}", file=entry.name))
    by_year = {"completeness": _by_year(view[BY_YEAR])} if view[BY_YEAR] else {}
    return result.method("project_backward", *([files.recipe(entry)] if entry else []), **by_year)


def _by_year(text: str) -> dict[int, float]:
    pair = r"(\d{4})\s*[:=]\s*(\d+(?:\.\d+|,\d+(?!\d*\s*[:=]))?|\.\d+)"
    if re.sub(pair, "", text).strip(" ,;"):
        raise mc.DataError(
            say.error(
                "bad-completeness-by-year",
                "Completeness by year is “{given}”. Write it as 1990: 0.7; 2000: 0.75.",
                given=text[:60],
            )
        )
    return {int(year): float(share.replace(",", ".")) for year, share in re.findall(pair, text)}


def input_options(view: View) -> list[Option[Any]]:
    """The table, and what can be chosen of it. A table that cannot be read leaves the way to another."""
    try:
        open_choices = [option for option in (SEX, YEAR) if len(option.offered(view)) > 1]
        return [TABLE, *open_choices, COMPLETENESS, *baselines(view).values()]
    except mc.DataError:
        return [TABLE]


def method_options(view: View) -> list[Option[Any]]:
    return [*input_options(view), ANCHOR, FROM, TO, FAMILY, LOOKUP]


def estimate_options(view: View) -> list[Option[Any]]:
    return [*method_options(view), KEEP_INFANT]
