"""Traces, axes and layout shared by every chart.

Figures are plain dicts in Plotly's schema: building them takes microseconds, where validated objects take tens of
milliseconds a chart. The tests validate every card's figure. Colours suit both themes; assets/charts.css sets the
text's. Every name and title passes through `plain` here, so callers give users' text as it is.
"""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from plotly.colors import diverging, hex_to_rgb, make_colorscale, sequential

from components.figures.digits import Simulation, levels_of
from components.options.looks import PALETTE, percent
from mortality_core import AgeGrid, Periods
from mortality_core.data import Message, period_label, say
from mortality_core.forecasting import MAX_HORIZON

Figure = dict[str, Any]
Trace = dict[str, Any]

NEUTRAL = "#7F8C9A"
SEQUENTIAL = make_colorscale(sequential.Viridis)
DIVERGING = make_colorscale(diverging.RdBu_r)
FONT = "-apple-system, BlinkMacSystemFont, 'Segoe UI', Roboto, Arial, 'Liberation Sans', sans-serif"  # not shown
AGE = say.text("Age (years)")
_GRID, _CLEAR = "rgba(127,140,154,0.2)", "rgba(0,0,0,0)"

# The cloud button would send the chart's data to another host.
CONFIG = {
    "showSendToCloud": False,
    "displaylogo": False,
    "responsive": True,
    "modeBarButtonsToRemove": ["toImage", "select2d", "lasso2d", "autoScale2d", "zoomIn2d", "zoomOut2d"],
}


def plain(text: str) -> str:
    """Text that Plotly will not read as markup, nor as a `%{...}` to fill in."""
    return template(text).replace("%{", "%&#123;")


def template(text: str) -> str:
    """Our own text, in which Plotly fills in each `%{...}` and reads no markup. A user's text must be `plain`."""
    return html.escape(text, quote=False)


def hover(where: str, value: str = "%{y:.5~g}", *, name: str = "%{fullData.name}") -> str:
    """A hover template: the trace's name, if any, above the place and its value. Plotly fills in each `%{...}`."""
    return f"{name}<br>" * bool(name) + f"{template(where)}: {value}<extra></extra>"


def at_age(age: str = "%{customdata}") -> Message:
    """The place of a point, for `hover`."""
    return say.text("age {age}", age=age)


def numbers(values: ArrayLike) -> list[Any]:
    """A JSON list, with gaps where a value is missing."""
    array = np.asarray(values)
    if array.dtype.kind == "f" and not (finite := np.isfinite(array)).all():
        array = np.where(finite, array.astype(object), np.array(None))
    listed: list[Any] = array.tolist()
    return [plain(item) if isinstance(item, str) else item for item in listed] if array.dtype.kind in "OUT" else listed


def tint(colour: str, opacity: float) -> str:
    return "rgba({},{},{},{})".format(*hex_to_rgb(colour), opacity)


def axis(title: str, *, log: bool = False, **extra: Any) -> dict[str, Any]:
    """An axis whose title gives the unit."""
    scale = {"type": "log", "dtick": "D2", "tickformat": ",~g", "minorloglabels": "complete"} if log else {}
    look = {"gridcolor": _GRID, "linecolor": _GRID, "zerolinecolor": _GRID, "automargin": True}
    return {"title": {"text": plain(title), "standoff": 8}, **look, **scale, **extra}


def rate_axis(title: str, values: ArrayLike) -> dict[str, Any]:
    """A log axis with as many ticks as suit the range of `values`."""
    array = np.asarray(values, dtype=np.float64)
    positive = array[array > 0]
    decades = math.log10(positive.max() / positive.min()) if positive.size else 0
    if decades <= 0.8:  # evenly spaced values crowd at the top of a log axis, so ask for few
        return axis(title, log=True, dtick=None, nticks=4)
    return axis(title, log=True, dtick=1 if decades > 2.5 else "D2")


def age_axis(ages: AgeGrid, title: str = AGE, *, ticks: int = 9) -> dict[str, Any]:
    """Ages at their true width, with some groups' labels at their midpoints."""
    middle, low, high = ages.midpoints, ages.first[0], ages.first[-1] + ages.spans[-1]
    gap = next((step for step in (1, 2, 5, 10, 20) if (high - low) / step <= ticks), 25)
    marked = [i for i, age in enumerate(ages.starts) if age % gap == 0 and middle[-1] - middle[i] >= 0.9 * gap]
    marked = [*(marked if len(marked) > 1 else range(len(ages) - 1)), len(ages) - 1]
    labels = ages.labels
    return axis(title, tickvals=numbers(middle[marked]), ticktext=[labels[i] for i in marked], zeroline=False)


def year_axis(periods: Periods, *others: Periods) -> dict[str, Any]:
    """For values drawn at the first year of each period. Its ticks and hovers name the period, if all series agree."""
    widths = {width for each in (periods, *others) for width in each.widths}
    if widths == {1}:
        return axis(say.text("Year"), tickformat="d")
    width, first = periods.widths[0], min(each.starts[0] for each in (periods, *others))
    if len(widths) > 1 or any(start % width for each in (periods, *others) for start in each.starts):
        return axis(say.text("First year of the period"), tickformat="d")
    starts = range(first - 2 * width, periods.starts[-1] + 2 * MAX_HORIZON, width)
    names = {str(start): period_label(start, width) for start in starts}
    return axis(say.text("Period"), tickformat="d", labelalias=names)


def line(x: ArrayLike, y: ArrayLike, name: str, colour: str, *, dash: str = "solid", **extra: Any) -> Trace:
    """Fitted or derived values. Traces of one name share a legend entry."""
    return _scatter(x, y, name, mode="lines", line={"color": colour, "width": 2.2, "dash": dash}) | extra


def points(x: ArrayLike, y: ArrayLike, name: str, colour: str, *, size: float = 5, **extra: Any) -> Trace:
    """Observed values."""
    return _scatter(x, y, name, mode="markers", marker={"color": colour, "size": size}) | extra


def bars(x: ArrayLike, y: ArrayLike, name: str, colour: str, **extra: Any) -> Trace:
    return _scatter(x, y, name, type="bar", marker={"color": colour}) | extra


def by_age(trace: Trace, ages: AgeGrid) -> Trace:
    """A trace drawn at `ages.midpoints`, now with the groups' labels on hover and their true widths."""
    labelled = trace | {"customdata": list(ages.labels), "hovertemplate": hover(at_age())}
    if trace["type"] == "bar":
        return labelled | {"width": numbers(ages.spans)}
    if "markers" in trace["mode"] and not ages.is_single:
        colour = trace["marker"]["color"]
        labelled["error_x"] = {"array": numbers(ages.spans / 2), "width": 0, "thickness": 1, "color": colour}
    return labelled


def with_interval(trace: Trace, low: ArrayLike, high: ArrayLike) -> Trace:
    """Points, now with an upright bar through each, and its 95% limits on hover."""
    y, limits = np.array(trace["y"], dtype=np.float64), np.array([low, high], dtype=np.float64)
    reach = {"array": numbers(limits[1] - y), "arrayminus": numbers(y - limits[0]), "symmetric": False}
    look = {"width": 0, "thickness": 1, "color": tint(trace["marker"]["color"], 0.6)}
    said = _intervals(["95"], ".2f", ".2f")
    return trace | {"error_y": reach | look, "customdata": numbers(limits.T), "hovertemplate": said}


def band(
    x: ArrayLike, low: ArrayLike, high: ArrayLike, name: str, colour: str, what: str = "", *, quiet: bool = False
) -> list[Trace]:
    """A shaded interval, which hides and shows with the traces of the same name. A `quiet` one has no hover."""
    edge = {"mode": "lines", "line": {"width": 0, "color": colour}, "showlegend": False}
    places = {
        "lower": say.text("{place}, lower {level}", place="%{x}", level=what),
        "upper": say.text("{place}, upper {level}", place="%{x}", level=what),
    }
    lower, upper = (
        _scatter(x, y, name, **edge) | {"hovertemplate": hover(places[side]), "meta": side + what}
        for side, y in (("lower", low), ("upper", high))
    )
    if quiet:
        lower, upper = (trace | {"hoverinfo": "skip", "hovertemplate": None} for trace in (lower, upper))
    return [lower, upper | {"fill": "tonexty", "fillcolor": tint(colour, 0.17)}]


def fan(
    frame: pd.DataFrame, name: str, colour: str, *, dash: str = "solid", simulation: Simulation | None = None
) -> list[Trace]:
    """A forecast, from a frame by year with `median` and pairs such as `lower95` and `upper95`.

    The median's hover gives every interval, in the digits that the `simulation` supports.
    """
    levels = levels_of(frame)
    bands = [
        band(frame.index, frame[f"lower{at}"], frame[f"upper{at}"], name, colour, percent(float(at)), quiet=True)
        for at in levels
    ]
    columns = [f"{side}{at}" for at in reversed(levels) for side in ("lower", "upper")]
    decimals = simulation.of_fan(frame) if simulation else None
    rows = [
        tuple(f".{decimals[column][row]}f" if decimals else ".4~r" for column in ("median", *columns[::2]))
        for row in range(len(frame))
    ]
    templates = {row: _intervals(levels[::-1], *row) for row in set(rows)}
    median = line(frame.index, frame["median"], name, colour, dash=dash, meta="median")
    median["customdata"] = numbers(frame[columns].to_numpy(dtype=float))
    median["hovertemplate"] = [templates[row] for row in rows]
    return [*(trace for pair in bands for trace in pair), median]


def _intervals(levels: Sequence[str], middle: str, *spellings: str) -> str:
    """A hover template for a median, with the limits of each level in its `customdata`."""
    lines = [f"<b>%{{y:{middle}}}</b>"]
    for place, (level, spelling) in enumerate(zip(levels, spellings, strict=True)):
        low, high = (f"%{{customdata[{2 * place + side}]:{spelling}}}" for side in (0, 1))
        lines.append(template(say.text("{level}: {low} to {high}", level=percent(float(level)), low=low, high=high)))
    return hover("%{x}", "<br>".join(lines))


def heatmap(values: ArrayLike, ages: AgeGrid, periods: Periods, hover: str = "%{z:.3g}", **extra: Any) -> Trace:
    """Age x period cells at their true size, coloured by the figure's `colour_axis`."""
    ends = periods.starts[-1] + periods.step
    cell = plain(say.text("age {age}, {year}", age="{0}", year="{1}"))  # one message serves thousands of cells
    return {
        "type": "heatmap",
        "x": [year - 0.5 for year in (*periods.starts, ends)],
        "y": numbers(np.append(ages.first, ages.first[-1] + ages.spans[-1])),
        "z": numbers(values),
        "text": [[cell.format(age, year) for year in periods.names] for age in ages.labels],
        "hovertemplate": f"%{{text}}: {hover}<extra></extra>",
        "hoverongaps": False,
        "coloraxis": "coloraxis",
    } | extra


def colour_axis(title: str, *, limit: float | None = None, **colorbar: Any) -> dict[str, Any]:
    """A sequential scale or, with a `limit`, a diverging one centred on zero. Pass it as `coloraxis=`."""
    scale = {"colorscale": SEQUENTIAL} if limit is None else {"colorscale": DIVERGING, "cmin": -limit, "cmax": limit}
    bar = {"title": {"text": plain(title), "side": "right"}, "thickness": 12, "outlinewidth": 0}
    return scale | {"colorbar": bar | colorbar}


def rule(*, x: float | None = None, y: float | None = None) -> dict[str, Any]:
    """A dashed reference line across the plot. Pass a list of them as `shapes=`."""
    across = {"xref": "x domain", "x0": 0, "x1": 1, "yref": "y", "y0": y, "y1": y}
    upright = {"xref": "x", "x0": x, "x1": x, "yref": "y domain", "y0": 0, "y1": 1}
    return {"type": "line", "line": {"color": NEUTRAL, "width": 1, "dash": "dash"}} | (across if x is None else upright)


def figure(traces: Sequence[Trace], x: Mapping[str, Any], y: Mapping[str, Any], **layout: Any) -> Figure:
    """A chart without a title: its card has that."""
    base = {
        "font": {"family": FONT, "size": 12, "color": "#1F2933"},
        "paper_bgcolor": _CLEAR,
        "plot_bgcolor": _CLEAR,
        "margin": {"l": 10, "r": 14, "t": 10, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.0, "yanchor": "bottom", "tracegroupgap": 0},
        # A fan answers anywhere in its year, unless there are too many for their labels to fit.
        "hovermode": "x" if 0 < sum(trace.get("meta") == "median" for trace in traces) <= 4 else "closest",
        # After a zoom, dcc.Graph redraws from a copy of this layout. Plotly sees no change, skips its automatic
        # ranges and labels the other axes -1 to 6. A copied object never equals the last, so it always recomputes.
        "datarevision": {"always": "new"},
        "hoverlabel": {"bgcolor": "#FFFFFF", "font": {"color": "#1F2933"}},
        "modebar": {"bgcolor": _CLEAR, "color": NEUTRAL, "activecolor": PALETTE[0]},
        "xaxis": {**_whole_ticks(traces, x), **x},
        "yaxis": dict(y),
    }
    return {"data": one_entry_each(traces), "layout": base | layout}


def one_entry_each(traces: Sequence[Trace]) -> list[Trace]:
    """Keep the first legend entry of each name."""
    seen: set[str] = set()
    kept = []
    for trace in traces:
        listed = "legendgroup" in trace and trace.get("showlegend", True)
        kept.append(trace | {"showlegend": False} if listed and trace["legendgroup"] in seen else trace)
        if listed:
            seen.add(trace["legendgroup"])
    return kept


def _whole_ticks(traces: Sequence[Trace], x: Mapping[str, Any]) -> dict[str, list[int]]:
    """Over a few years Plotly would tick the halves too, and print each year twice."""
    if x.get("tickformat") != "d":
        return {}
    values = {value for trace in traces for value in trace.get("x", ()) if value is not None}
    if values and "labelalias" in x and max(values) - min(values) <= 30:
        return {"tickvals": sorted(values)}
    if not values or max(values) - min(values) > 6:
        return {}
    return {"tickvals": list(range(math.ceil(min(values)), math.floor(max(values)) + 1))}


def key(name: str, colour: str, **look: Any) -> Trace:
    """A legend entry that draws nothing, to explain a colour or a symbol that several traces share."""
    return points([math.nan], [math.nan], name, colour, size=8, meta="key") | look


def _scatter(x: ArrayLike, y: ArrayLike, name: str, **look: Any) -> Trace:
    named = {"name": plain(name), "legendgroup": plain(name), "showlegend": bool(name), "hovertemplate": hover("%{x}")}
    return {"type": "scatter", "x": numbers(x), "y": numbers(y), **named, **look}
