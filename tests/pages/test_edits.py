"""A card's edits, as they come in an address."""

import json
import math

import plotly.graph_objects as go
import pytest

from components.declaring.view import View
from components.drawing.results import drawn
from components.exports.exhibits import describe_result
from tests.pages.support import CARDS, build


def edited(card, edits, **query):
    return build(card, **{f"edit.{card}": edits if isinstance(edits, str) else json.dumps(edits)}, **query)


def test_words_replace_the_cards_own_and_stay_text():
    words = {"title": "<b>Ours</b>", "subtitle": "", "source": "INEC \ud83d"}
    view = View({"edit.trends": json.dumps(words)})
    exhibit = describe_result(CARDS["trends"], view, CARDS["trends"].build(view))
    assert (exhibit.title, exhibit.subtitle, exhibit.source) == ("<b>Ours</b>", "", "INEC ?")


def test_a_range_is_in_the_units_of_the_data_and_may_leave_one_end_free():
    layout = edited("trends", {"ranges": {"yaxis": [0.001, 0.1], "xaxis": [1990, None]}}).figure["layout"]
    assert layout["yaxis"]["range"] == [math.log10(0.001), -1] and layout["yaxis"]["autorange"] is False
    assert layout["xaxis"]["autorangeoptions"] == {"minallowed": 1990}
    go.Layout(layout)


def test_a_range_that_would_show_nothing_gives_way():
    edits = {"ranges": {"yaxis": [70, 90]}}
    assert edited("expectancy", edits, observed_only=1).figure["layout"]["yaxis"]["range"] == [70, 90]
    assert "range" not in edited("expectancy", edits, observed_only=1, at_age=65).figure["layout"]["yaxis"]


@pytest.mark.parametrize(("strict", "how"), [(False, "legendonly"), (True, False)])
def test_a_hidden_series_takes_its_bands_and_its_label_along(strict, how):
    view = View({"edit.expectancy": '{"hidden": ["Men"]}', "paths": "50"}, wait=True, strict=strict)
    figure = CARDS["expectancy"].build(view).figure
    assert {(trace["name"], trace.get("visible", True)) for trace in figure["data"]} == {("Women", True), ("Men", how)}
    assert [mark["name"] for mark in figure["layout"]["annotations"] if mark.get("visible", True)] == ["Women"]


def test_a_camera_and_a_played_year_are_kept():
    eye = {"x": 1, "y": 2, "z": 3}
    assert edited("surface", {"eyes": {"scene": eye}}).figure["layout"]["scene"]["camera"]["eye"] == eye
    figure = edited("survival-played", {"frame": "2000"}).figure
    place = [frame["name"] for frame in figure["frames"]].index("2000")
    assert figure["layout"]["sliders"][0]["active"] == place > 0
    assert figure["data"][0] == figure["frames"][place]["data"][0]


@pytest.mark.parametrize(
    "text", ['{"title": "cut sh', "[]", '{"title": 3}', '{"ranges": {"xaxis": [NaN, 1]}}', "[" * 9999], ids=range(5)
)
def test_damaged_edits_are_said_and_the_card_is_shown(text):
    result = edited("trends", text)
    assert result.figure == build("trends").figure and "damaged" in result.warnings[0]


def test_the_query_of_a_card_holds_its_own_edits_alone():
    _, query = drawn(CARDS["trends"], View({"edit.trends": '{"title":"A"}', "edit.profiles": '{"title":"B"}'}))
    assert "edit.trends=" in query and "edit.profiles" not in query
