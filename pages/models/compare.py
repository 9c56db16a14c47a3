"""The tab that says which model to use, ranks the models' fits and writes out their formulas."""

from dataclasses import replace

import pandas as pd

from components.declaring.page import Action, Card, OnSlide, Sheet, Tab
from components.declaring.view import View
from components.figures.models import scale_of, written
from components.options import fits, forecasts
from components.options.fits import FIT_OPTIONS, TICKED, chosen
from components.options.selection import first_table
from mortality_core import MODELS
from mortality_core.data import Message, say
from pages.models import ranks
from pages.models.backtests.rolling import AHEAD, ORIGINS
from pages.models.backtests.running import GROUP
from pages.models.ranks import RANK_BY, SAME_AGES
from pages.models.verdict import FIT_AND_ERROR, VERDICT

_HEADINGS = {
    "sex": say.text("Sex"),
    "basis": say.text("Ages and cells"),
    "rank": say.text("Rank"),
    "title": say.text("Model"),
    "n_parameters": say.text("Parameters"),
    "deviance": say.text("Deviance"),
    "log_likelihood": say.text("Log-likelihood"),
    "aic": say.text("AIC"),
    "bic": say.text("BIC"),
    "behind": say.text("Gap to best"),
    "converged": say.text("Converged"),
    "seconds": say.text("Time (ms)"),
    "reason": say.text("Remark"),
}


def comparison(view: View) -> Sheet:
    names, rankings = chosen(view), ranks.rankings(view)
    rows = pd.concat(rankings, names=["sex"]).reset_index("sex").reset_index(drop=True)
    bases = list(rows["basis"].dropna().unique())
    shown = rows.assign(
        basis=rows["basis"].map(_cells, na_action="ignore"),
        seconds=rows["seconds"] * 1000,
        converged=rows["converged"].map({True: say.text("yes"), False: say.text("NO")}),
    )
    unused = {"sex": len(rankings) == 1, "basis": len(bases) < 2, "reason": rows["reason"].isna().all()}
    shown = shown[[column for column in _HEADINGS if not unused.get(column)]].rename(columns=_HEADINGS)
    figure = ",.1f" if view.once(first_table).has_counts else ",.4f"
    formats = dict.fromkeys(("log_likelihood", "aic", "bic", "seconds"), ",.1f")
    formats |= {"rank": ".0f", "n_parameters": ",.0f", "deviance": figure}
    formats["behind"] = figure if view[RANK_BY] == "deviance" else ",.1f"
    scope = (
        say.text("{basis}.", basis=bases[0])
        if len(bases) == 1
        else say.text("Ranks hold only among fits to the same cells.")
    )
    every = [name for name, model in MODELS.items() if model.period]
    compare_all = Action(say.text("Compare every model"), {TICKED.name: ",".join(every)})
    notes = _notes(rankings)
    return Sheet(
        shown,
        {_HEADINGS[column]: spelling for column, spelling in formats.items()},
        reading=say.joined(
            [
                scope,
                say.text("Lower is better. A close fit need not forecast well."),
            ]
        ),
        warnings=[*_warnings(rankings, notes), *fits.same_fit(names, notes)],
        notes=notes,
        on_slide=OnSlide(
            [_HEADINGS[name] for name in ("rank", "n_parameters", view[RANK_BY], "behind")],
            rows=[_HEADINGS[name] for name in ("basis", "title")],
            remarks=_HEADINGS["reason"],
        ),
        actions=[] if set(every) <= set(names) else [compare_all],
    )


def _cells(basis: Message) -> Message:
    """A basis without its likelihood, to fit a column."""
    ages, cells = basis.values["ages"], basis.values["count"]
    if number := basis.values.get("number"):
        return say.plural(
            "{ages}, {count:,} cell (set {number})",
            "{ages}, {count:,} cells (set {number})",
            cells,
            ages=ages,
            number=number,
        )
    return say.plural("{ages}, {count:,} cell", "{ages}, {count:,} cells", cells, ages=ages)


def _notes(rankings: dict[str, pd.DataFrame]) -> list[Message]:
    """Each note once, with the models and sexes that it is about unless it is about all."""
    fitted: list[tuple[str, str]] = []
    said: dict[Message, list[tuple[str, str]]] = {}
    for sex, ranking in rankings.items():
        rows = ranking[ranking["basis"].notna()]
        for title, cell in zip(rows["title"], rows["notes"], strict=True):
            fitted.append((title, sex))
            for note in cell.values.values() if isinstance(cell, Message) else ():
                said.setdefault(note, []).append((title, sex))
    notes = []
    for note, about in said.items():
        kinds = zip(zip(*about, strict=True), zip(*fitted, strict=True), strict=True)
        whose = [say.joined(dict.fromkeys(some), ", ") for some, every in kinds if set(some) != set(every)]
        notes.append(say.about(say.joined(whose, "; "), note) if whose else note)
    return notes


def _warnings(rankings: dict[str, pd.DataFrame], notes: list[Message]) -> list[Message]:
    """A fit that has not converged gets a short warning here, and the engine's details stay among the notes."""
    unconverged = [
        say.error(
            "not-converged",
            "{model} ({sex}) has not converged: do not rely on its figures.",
            model=title,
            sex=say.lower(sex),
        )
        for sex, ranking in rankings.items()
        for title in ranking.loc[ranking["converged"].eq(False).fillna(False), "title"]
    ]
    return [*unconverged, *(note for note in notes if note.severity == "warning" and note.code != "not-converged")]


def formulas(view: View) -> Sheet:
    rows = [
        (model.title, written(model.formula), model.constraints, model.summary)
        for model in map(MODELS.__getitem__, chosen(view))
    ]
    formula = say.text("Formula for {scale}", scale=scale_of(view[fits.LINK]))
    return Sheet(
        pd.DataFrame(rows, columns=[say.text("Model"), formula, say.text("Constraints"), say.text("In words")])
    )


COMPARISON = Card("comparison", say.text("How well each model fits"), "", comparison, span=6, height=560, model="lc")
FORMULAS = Card(
    "formulas",
    say.text("What each model says"),
    say.text("x is the midpoint of the age group, x̄ the mean of x, t the period and c the year of birth."),
    formulas,
    span=6,
    model="lc",
)
TAB = Tab(
    "compare",
    say.text("Compare"),
    [VERDICT, FIT_AND_ERROR, COMPARISON, FORMULAS],
    [TICKED, RANK_BY, forecasts.SHOCKS, SAME_AGES, *FIT_OPTIONS, replace(AHEAD, expert=True, group=GROUP), ORIGINS],
)
