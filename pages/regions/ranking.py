"""The answer: the regions in order, as a dot plot and as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from components.declaring.page import Card, Chart, OnSlide, Result, Sheet, Tab
from components.declaring.view import SEX_LABELS, View
from components.figures import kit
from components.options.registration import ESTIMATE
from mortality_core.data import say
from pages.regions import results
from pages.regions.options import DATASET, FIRST, INDICATOR, LAST, NAMED, RULES, SEX
from pages.regions.results import DOUBT, Measure, Part

_MOST_NAMED = 60  # along the axis
_LONGEST_NAME = 22
DIFFERS = {"higher": say.text("Higher"), "lower": say.text("Lower"), "": ""}
_RAW = say.text("Raw figure")
_VERDICTS = {
    "higher": say.text("Above the whole beyond chance"),
    "lower": say.text("Below the whole beyond chance"),
}
_CHECK = replace(ESTIMATE, mends=frozenset({"regions-doubtful"}))
_READING = say.text(
    "Dots are smoothed, and crosses are the raw figures; bars are 95% intervals. The dashed line is the whole."
)


def short(name: str, most: int = _LONGEST_NAME) -> str:
    """Cut in the middle, since names such as Baja California Sur differ at the end."""
    tail = most // 3
    return name if len(name) <= most else f"{name[: most - tail - 1].rstrip()}…{name[-tail:]}"


def described(row: Any, measure: Measure, smoothed: bool) -> list[str]:
    """Lines on a region, for the pointer."""
    lines = [row.population, measure.spelled(row.value, row.lower95, row.upper95)]
    if smoothed and pd.notna(row.raw):
        lines.append(say.about(_RAW, measure.spelled(row.raw, row.raw_lower95, row.raw_upper95)))
    return [*lines, *filter(None, [_VERDICTS.get(row.differs), DOUBT if row.doubtful else None])]


def _order(by_sex: Mapping[str, pd.DataFrame]) -> pd.Index:
    """From the highest, by the mean distance from the whole, so that a region with one sex keeps its place."""
    gaps = pd.concat(
        [rows.set_index("population")["value"] - rows["value"].median() for rows in by_sex.values()], axis=1
    )
    order: pd.Index = gaps.mean(axis=1).dropna().sort_values(ascending=False, kind="stable").index
    return order


def _bars(rows: pd.DataFrame, value: str, prefix: str, colour: str, thickness: float) -> dict[str, Any]:
    above, below = rows[f"{prefix}upper95"] - rows[value], rows[value] - rows[f"{prefix}lower95"]
    look = {"symmetric": False, "width": 0, "thickness": thickness, "color": colour}
    return {"error_y": look | {"array": kit.numbers(above), "arrayminus": kit.numbers(below)}}


def _dots(part: Part, rows: pd.DataFrame, measure: Measure, alone: bool, named: bool) -> list[kit.Trace]:
    smoothed, size = part.found.smoothed, 8 if named else 4
    kinds = np.where(rows["doubtful"], "doubt", np.where((rows["differs"] != "") | (not smoothed), "sure", "chance"))
    looks = {
        "sure": (say.text("Differs from the whole") if smoothed else part.label, "circle"),
        "chance": (say.text("Not shown to differ"), "circle-open"),
        "doubt": (DOUBT, "diamond-open"),
    }
    traces = []
    if smoothed:
        raw = kit.points(
            rows["place"] + 0.27 * named, rows["raw"], _RAW, kit.NEUTRAL, hoverinfo="skip", legendrank=2000
        )
        raw["marker"] |= {"symbol": "x-thin", "size": size - 2, "line": {"color": kit.NEUTRAL, "width": 1.2}}
        bars = _bars(rows, "raw", "raw_", kit.tint(kit.NEUTRAL, 0.6), 1) if named else {}
        traces.append(raw | bars | {"hovertemplate": None, "meta": "raw"})
    for kind, (name, symbol) in looks.items():
        if len(own := rows[kinds == kind]):
            label = name if alone or name == part.label else say.about(part.label, say.lower(name))
            dots = kit.points(own["place"], own["value"], label, part.colour, size=size, meta=kind)
            dots["marker"] |= {"symbol": symbol, "line": {"color": part.colour, "width": 1.4 if named else 0.6}}
            texts = ["<br>".join(map(kit.plain, described(row, measure, smoothed))) for row in own.itertuples()]
            bars = _bars(own, "value", "", kit.tint(part.colour, 1 if named else 0.25), 1.6 if named else 1)
            traces.append(
                dots | (bars if smoothed else {}) | {"text": texts, "hovertemplate": "%{text}<extra></extra>"}
            )
    if np.isfinite(whole := part.found.whole * measure.factor):
        name = say.about(part.found.whole_name, measure.spelled(whole))
        ends = [rows["place"].min() - 0.5, rows["place"].max() + 0.5]
        rule = kit.line(ends, [whole, whole], name, part.colour, dash="dash", legendrank=3000, meta="whole")
        traces.append(rule | {"line": rule["line"] | {"width": 1.2}, "hoverinfo": "skip", "hovertemplate": None})
    return traces


def _figure(found: Sequence[Part], by_sex: Mapping[str, pd.DataFrame], order: pd.Index) -> kit.Figure:
    measure, named, traces = results.measure_of(found), len(order) <= _MOST_NAMED, []
    for part in found:
        if len(rows := by_sex[part.sex].dropna(subset="value")):
            rows = rows.assign(place=order.get_indexer(pd.Index(rows["population"])) + 1)
            traces += _dots(part, rows, measure, len(found) == 1, named)
    margin = max(0.7, len(order) / 100)
    x = kit.axis(
        say.text("Regions, from the highest") if named else say.text("Rank"),
        range=[1 - margin, len(order) + margin],
        zeroline=False,
    )
    if named:
        ticks = [kit.plain(short(name)) for name in order]
        x |= {"tickvals": list(range(1, len(order) + 1)), "ticktext": ticks, "autotickangles": [0, -40, -90]}
    # The raw figure of a hamlet, or its interval, could flatten all the rest.
    every = pd.concat(by_sex.values())
    raw = every["raw"].quantile([0, 1] if named else [0.005, 0.995])
    seen = pd.concat([every["value"], every["lower95"], every["upper95"], every["whole"], raw])
    room = 0.06 * (seen.max() - seen.min()) or 0.5
    y = kit.axis(say.upper(measure.unit), range=[seen.min() - room, seen.max() + room], zeroline=False)
    return kit.figure(traces, x, y)


def answer(found: Sequence[Part]) -> list[str]:
    said = [each.found.summary if len(found) == 1 else say.about(each.label, each.found.summary) for each in found]
    return [*said[:-1], say.joined([said[-1], *results.rates_alone(found)])]


def dot_plot(view: View) -> Result:
    found = results.pooled(view)
    measure, given = results.measure_of(found), results.estimates(view, found)
    by_sex = {sex: measure.shown(frame) for sex, frame in given.items()}
    words: dict[str, Any] = {
        "title": say.text("{indicator} by region", indicator=measure.indicator.title),
        "subtitle": results.subtitle(view, found[0].found.label),
        "sentences": answer(found),
        "notes": results.notes(found),
        "actions": [_CHECK] if any(rows["doubtful"].any() for rows in given.values()) else [],
    }
    if not len(order := _order(by_sex)):
        return Result(reading=say.text("The table gives the reason for each region."), **words)
    reading = _READING if found[0].found.smoothed else say.text("The dashed line is the whole.")
    if absent := [name for name in by_sex[found[0].sex]["population"] if name not in order]:
        missing = say.text("There is no figure for {names}.", names=say.listing(absent, 5))
        reading = say.joined([reading, missing, say.advice("The table says why.")])
    return Chart(
        _figure(found, by_sex, order), results.stacked(given), headings=measure.headings, reading=reading, **words
    )


def headed(rows: pd.DataFrame, measure: Measure, smoothed: bool) -> Sheet:
    """Stacked rows of the regions or of their trends, headed in words, without the columns that are empty."""
    differs = [
        say.text("{verdict}, in doubt", verdict=DIFFERS[side]) if side and doubtful else DIFFERS[side]
        for side, doubtful in zip(rows["differs"], rows["doubtful"], strict=True)
    ]
    rows = rows.assign(sex=rows["sex"].map(SEX_LABELS), differs=differs)
    figures = {"value": measure.title, "lower95": say.text("Lower 95%"), "upper95": say.text("Upper 95%")}
    if smoothed:
        figures |= {"raw": _RAW, "raw_lower95": say.text("Raw, lower 95%"), "raw_upper95": say.text("Raw, upper 95%")}
    figures["whole"] = say.text("The whole")
    counts = {"deaths": say.text("Deaths"), "exposure": say.text("Person-years")}
    headings = {"population": say.text("Region"), "sex": say.text("Sex"), "period": say.text("Years"), **figures}
    headings |= {"differs": say.text("Beyond chance")} if smoothed else {}
    headings |= counts | {"note": say.text("Note")}
    always = ("value", "differs")
    kept = [name for name in headings if name in always or (name in rows and (rows[name].dropna() != "").any())]
    formats = dict.fromkeys(figures.values(), measure.format) | dict.fromkeys(counts.values(), ",.0f")
    data = rows[kept].rename(columns=headings)
    brief = [headings[name] for name in ("value", "lower95", "upper95", "differs") if name in headings]
    on_slide = OnSlide(brief, rows=[headings["population"], headings["period"]], remarks=headings["note"])
    return Sheet(data, {name: each for name, each in formats.items() if name in data}, sortable=True, on_slide=on_slide)


def table(view: View) -> Sheet:
    found = results.pooled(view)
    measure = results.measure_of(found)
    ranked = {
        sex: measure.shown(frame).sort_values("value", ascending=False, kind="stable")
        for sex, frame in results.estimates(view, found).items()
    }
    sheet = headed(results.stacked(ranked), measure, found[0].found.smoothed)
    return Sheet(
        sheet.data,
        sheet.formats,
        sortable=True,
        on_slide=sheet.on_slide,
        title=say.text("{indicator}, region by region", indicator=measure.indicator.title),
        subtitle=results.subtitle(view, found[0].found.label),
        notes=[*results.rates_alone(found), *results.notes(found)],
    )


DOT_PLOT = Card("regions-ranking", say.text("The regions in order"), _READING, dot_plot, span=6, height=370)
TABLE = Card(
    "regions-table",
    say.text("Region by region"),
    say.text("From the highest to the lowest. Regions whose intervals overlap may well be in another order."),
    table,
    span=6,
    height=520,
)
OPTIONS = (DATASET, SEX, FIRST, LAST, INDICATOR, NAMED, *RULES)
TAB = Tab("ranking", say.text("Ranking"), [DOT_PLOT, TABLE], OPTIONS)
