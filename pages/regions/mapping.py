"""The map, and the panel that takes the user's own outlines."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from components.declaring.page import Card, Chart, Panel, Result, Tab
from components.declaring.view import View
from components.drawing.uploads import Upload
from mortality_core.data import say
from pages.regions import pairing_form, placing, ranking, results
from pages.regions.choropleth import Layer, choropleth
from pages.regions.options import DATASET, WHOLE
from pages.regions.placing import MAP, PAIRS
from pages.regions.results import Measure, Part
from services.maps import atlas
from services.maps.pairing import Pairing, Pairs

_NO_MAP = say.advised(
    say.text("There is no map for these regions."),
    say.advice("Choose one under Map, or load your own GeoJSON. The other tabs need none."),
)


def _layer(part: Part, rows: pd.DataFrame, shapes: Pairs, measure: Measure) -> Layer:
    values: dict[str, float] = {}
    texts = {}
    row: Any
    for row in rows.dropna(subset="value").itertuples():
        for label in shapes.get(row.population, ()):
            name, *lines = ranking.described(row, measure, part.found.smoothed)
            named = name if name.casefold() == label.casefold() else placing.in_words(name, [label])
            values[label], texts[label] = row.value, [named, *lines]
    whole = part.found.whole * measure.factor
    placed = rows[rows["population"].isin(list(shapes))].dropna(subset="value").sort_values("value")
    doubtful = [label for name in placed["population"][placed["doubtful"]] for label in shapes[name]]
    sure = list(placed[~placed["doubtful"]][["population", "value"]].itertuples(index=False))
    captions = {
        shapes[name][0]: say.about(ranking.short(name), measure.spelled(value)) for name, value in sure[:1] + sure[-1:]
    }
    return Layer(values, texts, whole if np.isfinite(whole) else float(rows["value"].median()), doubtful, captions)


def _pairs_note(text: str, pairs: Mapping[str, tuple[str, ...]]) -> list[str]:
    listed = say.joined([placing.in_words(*each) for each in list(pairs.items())[:40]], "; ")
    more = say.text("and {count:,} more", count=len(pairs) - 40) if len(pairs) > 40 else None
    return [say.about(text, say.joined([listed, more], "; "))] if pairs else []


def _unmatched(pairing: Pairing) -> list[str]:
    if not pairing.unmatched:
        return []
    names = say.listing(pairing.unmatched, 6)
    problem = say.plural(
        "{names} is not on the map.", "{names} are not on the map.", len(pairing.unmatched), names=names
    )
    return [say.advised(problem, say.advice("Names can be paired beside the map."))]


def coloured(view: View) -> Result:
    found = results.pooled(view)
    if (shown := view.once(placing.outline)) is None:
        return Result(reading="", sentences=[_NO_MAP])
    measure, given = results.measure_of(found), results.estimates(view, found)
    pairing = placing.placed(view, shown, dict.fromkeys(name for rows in given.values() for name in rows["population"]))
    layers = {each.label: _layer(each, measure.shown(given[each.sex]), pairing.shapes, measure) for each in found}
    if not (layers := {label: layer for label, layer in layers.items() if layer.values}):
        nothing = say.text("No region with a figure has a place on this map.")
        return Result(reading="", sentences=[nothing], warnings=_unmatched(pairing))
    inferred = {name: pairing.shapes[name] for name in pairing.inferred}
    data = results.stacked(given)
    data.insert(2, "shapes", [say.joined(pairing.shapes.get(name, ()), "; ") for name in data["population"]])
    return Chart(
        choropleth(shown, layers, say.upper(measure.unit), high_is_bad=measure.high_is_bad),
        data,
        headings=measure.headings,
        title=say.text("{indicator} on the map", indicator=measure.indicator.title),
        subtitle=results.subtitle(view, found[0].found.label),
        sentences=results.rates_alone(found),
        warnings=_unmatched(pairing),
        notes=[
            *_pairs_note(say.text("Paired by choice"), placing.chosen(view)),
            *_pairs_note(say.text("Matched by another name or a code"), inferred),
            *results.notes(found),
        ],
    )


CARD = Card(
    "regions-map",
    say.text("The regions on the map"),
    say.text("White is the level of the whole, blue is better and red is worse. A colour alone may be chance."),
    coloured,
    span=4,
    height=430,
)
OUTLINES = Upload(
    atlas.KIND,
    say.text("Your own outlines"),
    say.text("A GeoJSON FeatureCollection of polygons, each with its region's name or code among its properties."),
    hints=(),
    prompt=say.text("Drop a GeoJSON file here, or choose one"),
    keep=atlas.add,
)
_UPLOAD = OUTLINES.panel("regions")
SIDE = Panel(
    "regions-outlines",
    lambda view: html.Div([pairing_form.form(view), _UPLOAD.build(view)], className="map-side"),
    2,
    tuple(option.name for option in (DATASET, WHOLE, MAP, PAIRS)),
)
TAB = Tab("map", say.text("Map"), [CARD, SIDE], (*ranking.OPTIONS, MAP, PAIRS))
