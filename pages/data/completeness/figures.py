"""The tab's charts: a panel for each sex, and a colour for each method."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from components.declaring.view import SEX_LABELS
from components.figures import kit
from components.figures.compose import panels
from components.figures.kit import Figure
from components.options.looks import PALETTE
from mortality_core.data import say
from mortality_core.regions import METHODS, Completeness, Finding

_COLOURS = dict(zip(METHODS, (PALETTE[6], PALETTE[2], PALETTE[4]), strict=True))  # none is women's or men's
_SYMBOLS = dict(zip(METHODS, ("circle", "square", "diamond"), strict=True))
_REGISTERED = say.text("Deaths registered (%)")
_WILD, _DOUBLINGS = 2, [2.0**power for power in range(-3, 7)]
_APART = 0.16  # between the methods' points, where a step of the axis is 1


def _by_sex(findings: Sequence[Finding], draw: Callable[[list[Finding]], Figure]) -> Figure:
    usable = [each for each in findings if each.result]
    sexes = dict.fromkeys(each.sex for each in usable)
    return panels({SEX_LABELS[sex]: draw([each for each in usable if each.sex == sex]) for sex in sexes})


def _result(finding: Finding) -> Completeness:
    assert finding.result is not None
    return finding.result


def _shares(x: Any, y: Any, method: str, labels: Sequence[str], size: float = 9) -> kit.Trace:
    trace = kit.points(x, y, METHODS[method], _COLOURS[method], size=size)
    trace["marker"]["symbol"] = _SYMBOLS[method]
    return trace | {"customdata": list(labels), "hovertemplate": kit.hover("%{customdata}", "%{y:.1%}")}


def _against_all(traces: Sequence[kit.Trace], x: dict[str, Any], *shapes: dict[str, Any]) -> Figure:
    y = kit.axis(_REGISTERED, tickformat=".0%", autorangeoptions={"include": [0.9, 1.05]})
    return kit.figure(traces, x, y, shapes=[kit.rule(y=1), *shapes])


def _shade(low: float, high: float) -> dict[str, Any]:
    place = {"xref": "x", "x0": low, "x1": high, "yref": "y domain", "y0": 0, "y1": 1}
    return {"type": "rect", "layer": "below", "fillcolor": kit.tint(kit.NEUTRAL, 0.12), "line": {"width": 0}, **place}


def _steps(title: str, labels: Sequence[str]) -> dict[str, Any]:
    """An axis with a step for each label, of which at most six are written."""
    ticks = list(range(len(labels)))[:: -(-len(labels) // 6)]
    marks: dict[str, Any] = {
        "tickvals": ticks,
        "ticktext": [labels[i] for i in ticks],
        "range": [-0.5, len(labels) - 0.5],
    }
    return kit.axis(title, showgrid=False, zeroline=False, **marks)


def by_range(findings: Sequence[Finding]) -> Figure:
    """One interval's estimates over each range of ages."""

    def draw(own: list[Finding]) -> Figure:
        result = _result(own[0])
        spread = result.spread
        ranges = list(zip(spread["first_age"], spread["last_age"], strict=True))
        labels, x = [f"{low}–{high}" for low, high in ranges], np.arange(len(ranges))
        traces = [_shares(x + _APART * (i - 1), spread[name], name, labels) for i, name in enumerate(METHODS)]
        chosen = ranges.index(result.ages)
        return _against_all(traces, _steps(say.text("Ages fitted"), labels), _shade(chosen - 0.5, chosen + 0.5))

    return _by_sex(findings, draw)


def over_time(findings: Sequence[Finding], chosen: str) -> Figure:
    """Each interval's estimates, with their spread over the ranges of ages."""

    def draw(own: list[Finding]) -> Figure:
        labels, results = [each.interval for each in own], list(map(_result, own))
        traces = []
        for i, name in enumerate(METHODS):
            y = np.array([getattr(each, name) for each in results])
            low, high = np.transpose([each.limits(name) for each in results])
            bars = {"array": kit.numbers(high - y), "arrayminus": kit.numbers(y - low), "symmetric": False}
            trace = _shares(np.arange(len(own)) + _APART * (i - 1), y, name, labels, 9 if len(own) < 12 else 5)
            traces.append(trace | {"error_y": bars | {"width": 0, "thickness": 1.5, "color": _COLOURS[name]}})
        shaded = [_shade(i - 0.5, i + 0.5) for i, label in enumerate(labels) if label == chosen]
        return _against_all(traces, _steps(say.text("Years of the two counts"), labels), *shaded)

    figure = _by_sex(findings, draw)
    limits = [each.result.limits(name) for each in findings if each.result for name in METHODS]
    if np.max(limits) > _WILD and np.min(limits) > 0:  # one spoilt interval would flatten the others
        for name in [name for name in figure["layout"] if name.startswith("yaxis")]:
            figure["layout"][name] |= {"type": "log", "tickvals": _DOUBLINGS, "autorangeoptions": {}}
    return figure


def growth_balance(findings: Sequence[Finding]) -> Figure:
    def draw(own: list[Finding]) -> Figure:
        result = _result(own[0])
        points = result.points
        is_fitted = (result.ages[0] <= points.index) & (points.index <= result.ages[1])
        traces = []
        for rows, name, colour in (
            (points[is_fitted], say.text("Ages fitted"), _COLOURS["ggb"]),
            (points[~is_fitted], say.text("Other ages"), kit.NEUTRAL),
        ):
            hover = {"customdata": [f"{age}+" for age in rows.index], "hovertemplate": kit.hover(kit.at_age())}
            traces.append(kit.points(rows["death_rate"], rows["entry_less_growth"], name, colour, size=7) | hover)
        x = np.array([0, points["death_rate"].max()])
        traces.append(kit.line(x, result.intercept + result.slope * x, say.text("Fit"), _COLOURS["ggb"]))
        traces.append(kit.line(x, result.intercept + x, say.text("If complete"), kit.NEUTRAL, dash="dash"))
        return kit.figure(
            traces, kit.axis(say.text("Registered death rate")), kit.axis(say.text("Entry rate less growth rate"))
        )

    return _by_sex(findings, draw)


def extinct_generations(findings: Sequence[Finding]) -> Figure:
    def draw(own: list[Finding]) -> Figure:
        result = _result(own[0])
        points = result.points
        labels = [f"{age}–{age + 4}" for age in points.index]
        traces = [_shares(points.index + 2.5, points[name], name, labels, 7) for name in ("ggb_seg", "seg")]
        return _against_all(traces, kit.axis(kit.AGE), _shade(result.ages[0], result.ages[1] + 5))

    return _by_sex(findings, draw)
