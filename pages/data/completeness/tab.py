"""The cards: what to conclude, the diagnostic plots, what a correction would do, and every population."""

from collections.abc import Callable, Sequence

import pandas as pd

from components.declaring.page import Action, Card, Chart, OnSlide, Result, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures.kit import Figure
from components.options import selection
from components.options.registration import TAB_ID, named_population
from components.options.selection import POPULATION, YEAR_FROM, YEAR_TO
from mortality_core import DataError
from mortality_core.data import Message, say
from mortality_core.regions import METHODS, Finding
from pages.data.completeness import figures, options
from pages.data.completeness import saving as saving  # registers the button's callback
from pages.data.completeness.template import template
from services import datasets
from services.recipes import engine

_CORRECT = Action(say.text("Make a corrected dataset"), {}, tool="correct")
_SEX = say.text("Sex")
_VERDICTS = {
    "incomplete": say.text("Incomplete"),
    "complete": say.text("Complete"),
    "above": say.text("Above 100%"),
    "unclear": say.text("Cannot tell"),
    "unusable": say.text("No estimate"),
}
_SHARES = {
    **METHODS,
    "low": say.text("Lowest over ages"),
    "high": say.text("Highest over ages"),
    "coverage": say.text("Coverage, first count to second"),
}
_HEADINGS = {
    **_SHARES,
    "population": say.text("Population"),
    "interval": say.text("Counts of"),
    "verdict": say.text("Verdict"),
    "sentence": say.text("Why"),
    "first_age": say.text("Fit from age"),
    "last_age": say.text("Fit to age"),
    "death_rate": say.text("Registered death rate"),
    "entry_less_growth": say.text("Entry rate less growth rate"),
}
_RANGES = say.text("Each method's estimate over several ranges of ages; the chosen one is shaded. Sound data agree.")


def _chosen(view: View) -> list[Finding]:
    return [each for each in view.once(options.findings) if each.interval in (options.interval(view), "")]


def _sentences(findings: Sequence[Finding]) -> list[Message]:
    if len({each.sentence for each in findings}) == 1:
        return [findings[0].sentence]
    return [say.about(SEX_LABELS[each.sex], each.sentence) for each in findings]


def _subtitle(view: View, findings: Sequence[Finding], *, with_method: bool = False) -> Message:
    name = view[POPULATION] if named_population(view) else selection.source(view).name
    parts = [name, say.lower(selection.SEX.offered(view)[view[selection.SEX]]), options.interval(view)]
    if ages := next((each.result.ages for each in findings if each.result), None):
        parts.append(say.text("fitted to ages {low}–{high}", low=ages[0], high=ages[1]))
    return say.joined([*parts, METHODS[view[options.METHOD]] * with_method], " · ")


def _numbers(view: View, part: str, *, whole: bool = False) -> pd.DataFrame:
    rows: pd.DataFrame = pd.concat([view.get(recipe.attribute(part)) for recipe in options.estimates(view).values()])
    return rows if whole else rows[rows["interval"] == options.interval(view)]


def _notes(view: View) -> list[Message]:
    return list(dict.fromkeys(note for each in options.estimates(view).values() for note in view.peek(each).notes))


def _caveats(view: View, notes: Sequence[Message]) -> Sequence[Message]:
    """For a pin or a file, which stands alone. On the page the first card has said them."""
    return notes if view.strict else ()


def conclusion(view: View) -> Result:
    chosen = _chosen(view)
    if options.lacks_counts(view):
        return _what_is_needed(view, chosen)
    # The conclusion comes first, so what qualifies it follows as sentences and not as warnings above it.
    sentences = _sentences(chosen) + [say.unlabelled(note) for note in _notes(view) if note.severity == "warning"]
    notes = [note for note in _notes(view) if note.severity != "warning"]
    subtitle, actions = _subtitle(view, chosen, with_method=True), _actions(view, chosen)
    if not actions and not view.strict and any(each.falls_short for each in chosen):
        sentences.append(say.advice("If you know the completeness, give it under Change on the Data tab."))
    if not options.has_one_interval(view) and any(each.result for each in view.once(options.findings)):
        figure = figures.over_time(view.once(options.findings), options.interval(view))
        numbers = _numbers(view, "frame", whole=True)
        reading = say.text("Each interval's estimates; the chosen one is shaded. Bars span the ranges of ages.")
    elif any(each.result for each in chosen):
        figure, numbers, reading = figures.by_range(chosen), _numbers(view, "spread"), _RANGES
    else:
        return Result(sentences=sentences, subtitle=subtitle, reading="")
    return Chart(
        figure,
        numbers,
        headings=_HEADINGS,
        sentences=sentences,
        notes=notes,
        subtitle=subtitle,
        reading=reading,
        actions=actions,
    )


def _actions(view: View, chosen: Sequence[Finding]) -> list[Action]:
    actions = []
    if doubted := next((each for each in chosen if each.sentence.code == "intervals-disagree"), None):
        years = [year for year in YEAR_FROM.offered(view) if int(doubted.start) <= int(year) <= doubted.end]
        label = say.text("Go by {interval} alone", interval=doubted.interval)
        actions += [Action(label, {YEAR_FROM.name: years[0], YEAR_TO.name: years[-1]})] if years else []
    return actions + _correcting(view) if options.can_correct(view) else actions


def _correcting(view: View) -> list[Action]:
    options.correction(view)  # the button sends what the card has read
    return [] if view.strict else [_CORRECT]  # a pin is for showing


def _what_is_needed(view: View, chosen: Sequence[Finding]) -> Sheet:
    view.sources[:] = [datasets.available()[datasets.DEFAULT].credit]  # the rows shown are the sample's
    how = say.advice("Add a file like the one below, or two files together: yearly deaths, and the censuses' counts.")
    return Sheet(
        template(),
        formats=dict.fromkeys(("year1", "year2"), "d"),
        subtitle=_subtitle(view, chosen),
        sentences=[*_sentences(chosen), how],
        reading=say.text(
            "A template with Danish figures, to be replaced. Age is the first of each group, pop1 and pop2 are the two "
            "counts, and deaths are all those between their dates."
        ),
        actions=[
            Action(say.text("Download a template"), {}, tool="csv"),
            Action(say.text("Add your data"), {"tab": None}, "/"),
        ],
    )


def _diagnostic(draw: Callable[[Sequence[Finding]], Figure], part: str) -> Callable[[View], Result]:
    def content(view: View) -> Result:
        chosen = _chosen(view)
        if not any(each.result for each in chosen):
            return Result(sentences=_sentences(chosen), subtitle=_subtitle(view, chosen), reading="")
        subtitle, notes = _subtitle(view, chosen), _caveats(view, _notes(view))
        return Chart(draw(chosen), _numbers(view, part), headings=_HEADINGS, subtitle=subtitle, notes=notes)

    return content


def effect(view: View) -> Result:
    if not options.can_correct(view):
        return Result(sentences=[say.text("No estimate calls for a correction.")])
    data, named, chosen = selection.source(view).recipe, named_population(view), options.correction(view)
    corrected = engine("correct_deaths", data, **named, **chosen)
    years = {name: value for name, value in chosen.items() if name == "years"}
    parts = {}
    for sex in selection.sexes(view):
        before, after = (each.method("select", sex=sex, **named, **years) for each in (data, corrected))
        table = view.peek(before)
        ages = dict.fromkeys((table.ages.starts[0], max(table.ages.starts[0], 60)))
        names = [f"e{age}" for age in ages]
        registered, mended = (
            view.peek(engine("indicators", before, names)),
            view.get(engine("indicators", after, names)),
        )
        columns = {say.text("Period"): table.periods.labels}
        for name in names:
            columns[say.text("{indicator} as registered", indicator=name)] = registered[name].to_numpy()
            columns[say.text("{indicator} corrected", indicator=name)] = mended[name].to_numpy()
        parts[SEX_LABELS[sex]] = pd.DataFrame(columns)
    rows = pd.concat(parts, names=[_SEX]).reset_index(_SEX)
    return Sheet(rows, dict.fromkeys(rows.columns[2:], ".1f"))


def populations(view: View) -> Sheet:
    recipe = options.everyone(view)
    found, frame = view.peek(recipe), view.get(recipe.attribute("frame"))
    columns = {
        _HEADINGS["population"]: frame["population"],
        _SEX: [SEX_LABELS.get(sex, "") for sex in frame["sex"]],
        _HEADINGS["interval"]: frame["interval"],
        **{heading: frame[name] for name, heading in _SHARES.items()},
        _HEADINGS["verdict"]: [_VERDICTS[verdict] for verdict in frame["verdict"]],
        _HEADINGS["sentence"]: frame["sentence"],
    }
    rows = pd.DataFrame(columns)
    counts = frame["verdict"].value_counts()
    tally = [say.text("{verdict}: {count:,}", verdict=_VERDICTS[name], count=count) for name, count in counts.items()]
    offered = options.calls_for_correction(view, found.findings) and not options.can_correct(view)
    return Sheet(
        rows if frame["population"].nunique() > 1 else rows.iloc[:, 1:],
        dict.fromkeys(_SHARES.values(), ".0%"),
        subtitle=say.joined([selection.source(view).name, METHODS[view[options.METHOD]]], " · "),
        sentences=[say.text("{tally}.", tally=say.joined(tally, ". "))],
        notes=_caveats(view, found.notes),
        on_slide=OnSlide([METHODS[view[options.METHOD]], _HEADINGS["verdict"]]),
        actions=_correcting(view) if offered else [],
    )


def _hidden_if(condition: Callable[[View], bool]) -> Callable[[View], bool]:
    def hidden(view: View) -> bool:
        try:
            return condition(view)
        except DataError:  # the first card says why
            return True

    return hidden


def _has_no_rows(view: View) -> bool:
    """One population's lack of a second count leaves the others to list. Rates alone leave none."""
    if not options.lacks_counts(view):
        return False
    return not named_population(view) or not view.once(selection.first_table).has_counts


_NO_ESTIMATE = _hidden_if(lambda view: not any(each.result for each in _chosen(view)))
_OWN_AGES = say.text("Chosen below.")

TAB = Tab(
    TAB_ID,
    say.text("Completeness"),
    [
        Card("completeness", say.text("How many adult deaths are registered"), _RANGES, conclusion, span=6, height=250),
        Card(
            "growth-balance",
            say.text("Generalized growth balance (GGB)"),
            say.text(
                "Each point is all who are over an age. Sound data lie on a line, which is steeper than the dashed "
                "one if deaths are missing."
            ),
            _diagnostic(figures.growth_balance, "points"),
            hidden=_NO_ESTIMATE,
        ),
        Card(
            "extinct-generations",
            say.text("Synthetic extinct generations (SEG)"),
            say.text(
                "The people that the deaths imply, over those counted. Sound data are level; a slope points to "
                "unequal counts, migration or wrong ages."
            ),
            _diagnostic(figures.extinct_generations, "points"),
            hidden=_NO_ESTIMATE,
        ),
        Card(
            "completeness-ranges",
            say.text("How much the ages matter"),
            _RANGES,
            _diagnostic(figures.by_range, "spread"),
            span=6,
            height=280,
            hidden=_hidden_if(lambda view: options.has_one_interval(view) or _NO_ESTIMATE(view)),
        ),
        Card(
            "completeness-effect",
            say.text("What a correction would do"),
            say.text("Life expectancy in years, before and after the deaths are divided by their completeness."),
            effect,
            span=6,
            hidden=_hidden_if(lambda view: not options.can_correct(view)),
        ),
        Card(
            "completeness-table",
            say.text("Every population and interval"),
            say.text("A corrected dataset changes only the populations and sexes that are found incomplete."),
            populations,
            span=6,
            height=420,
            hidden=_hidden_if(_has_no_rows),
        ),
    ],
    [options.METHOD, options.FROM, options.TO, options.INTERVAL, options.CHILDREN],
    ignores={
        "model": say.text("The data are judged without a model."),
        "age_from": _OWN_AGES,
        "age_to": _OWN_AGES,
        "open_age": _OWN_AGES,
    },
)
