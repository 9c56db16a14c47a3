import io
import json

import pandas as pd
import plotly.graph_objects as go
import pytest

import mortality_core as mc
from benchmarks.regions import made_up
from components.declaring.page import Card
from components.declaring.view import View
from components.exports.reports import exhibit_of
from pages.regions import placing
from pages.regions.page import PAGE
from pages.regions.workbook import workbook
from services import datasets, store
from services.exports.script import script
from services.maps import atlas
from tests.pages.support import CARDS, build

HOSTILE = "=<b>%{x}"
NAMES = {1: "AZUAY", 2: "Manabi", 3: "Tunguarahua", 4: HOSTILE, 5: "Loja", 6: "Napo"}
OWN = [card.id for tab in PAGE.tabs for card in tab.cards if isinstance(card, Card)]


@pytest.fixture(scope="module")
def towns():
    """Napo has no deaths, and Loja's were refused by the reader."""
    rows = made_up(6, range(2014, 2020))
    rows["region"] = rows["region"].str[-1].astype(int).map(NAMES)
    rows.loc[rows["region"] == "Napo", "deaths"] = 0
    rows.loc[(rows["region"] == "Loja") & (rows["age"] == "85+"), "deaths"] = -1
    file = mc.File("towns.csv", rows.to_csv(index=False).encode())
    entry = store.save(datasets.KIND, "Towns", [file], {}, store.LOCAL)
    yield entry.id, mc.read(file)
    store.delete(entry.id, store.LOCAL)


def squares(*names):
    def feature(x, name):
        ring = [[x, 0], [x + 1, 0], [x + 1, 1], [x, 1], [x, 0]]
        return {"properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [feature(*each) for each in enumerate(names)]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def on_map(result):
    (marks,) = [trace for trace in result.figure["data"] if trace.get("meta") == "regions"]
    return {text.split("<br>")[0]: value for text, value in zip(marks["text"], marks["marker"]["color"], strict=True)}


def test_with_no_upload_it_opens_on_the_sample_and_says_that_rates_are_alone():
    chart = build("regions-ranking")
    assert "highest in Spain" in chart.sentences[0] and "nothing is smoothed" in chart.sentences[0]
    assert not any("error_y" in trace for trace in chart.figure["data"])
    assert len(on_map(build("regions-map"))) == 21


def test_the_dots_are_the_engines_figures_in_order(towns):
    key, data = towns
    chart = build("regions-ranking", dataset=key, sex="male", regions_named="q15_60", regions_from=2015)
    rows = mc.regions(data, sex="male", years=(2015, 2019), indicator="q15_60").frame.dropna(subset="q15_60")
    rows = rows.sort_values("q15_60", ascending=False)
    traces = [trace for trace in chart.figure["data"] if trace["meta"] in ("sure", "chance", "doubt")]
    dots = sorted(each for t in traces for each in zip(t["x"], t["y"], t["error_y"]["array"], strict=True))
    assert [y for _, y, _ in dots] == pytest.approx(list(1000 * rows["q15_60"]))
    assert [y + above for _, y, above in dots] == pytest.approx(list(1000 * rows["upper95"]))
    assert chart.figure["layout"]["xaxis"]["ticktext"].index("AZUAY") == list(rows["population"]).index("AZUAY")


def test_bad_regions_have_their_sentences_in_the_table(towns):
    notes = build("regions-table", dataset=towns[0]).data.set_index("Region")["Note"]
    assert "no deaths" in notes["Napo"] and "-1" in notes["Loja"] and len(notes) == 6
    with pytest.raises(mc.DataError, match="Napo: It has no deaths"):
        build("regions-life-table", dataset=towns[0], region="Napo")


@pytest.mark.parametrize("card", OWN)
def test_every_card_can_be_pinned_exported_and_scripted(towns, card):
    first = View({"dataset": towns[0], "sex": "both", "regions_ahead": "3"}, wait=True)
    before = CARDS[card].build(first)
    pinned = View({option.name: option.format(value) for option, value in first.values.items()}, wait=True, strict=True)
    exhibit = exhibit_of(CARDS[card], pinned)
    assert exhibit.data.to_csv() == before.data.to_csv()
    assert "TOPALS" in exhibit.methods[0] and exhibit.dataset == "Towns"
    assert "mc.regions(" in script(pinned.recipes)
    if exhibit.figure:
        assert HOSTILE not in go.Figure(exhibit.figure).to_json().replace("\\u003c", "<").replace("\\u003e", ">")


def test_names_that_do_not_match_are_listed_until_they_are_paired(towns):
    chart = build("regions-map", dataset=towns[0])
    assert set(on_map(chart)) == {"AZUAY", "Manabi as Manabí"} and "Tunguarahua" in chart.warnings[0]
    paired = build("regions-map", dataset=towns[0], pairs=placing.with_pair("", "Tunguarahua", ["Tungurahua"]))
    value = paired.data.set_index("population")["e0"]["Tunguarahua"]
    assert on_map(paired)["Tunguarahua as Tungurahua"] == value and "Tunguarahua" not in paired.warnings[0]


def test_an_own_map_is_drawn_and_a_broken_one_is_not_kept(towns):
    with pytest.raises(mc.DataError, match="cannot be used as a map"):
        atlas.add(mc.File("broken.geojson", squares("Azuay")[:-9]))
    assert store.entries(atlas.KIND, store.LOCAL) == []
    entry = atlas.add(mc.File("mine.geojson", squares("azuay", "Tunguarahua")))
    for _ in ("built", "cached"):
        assert set(on_map(build("regions-map", dataset=towns[0], map=entry.id))) == {"AZUAY", "Tunguarahua"}
    store.delete(entry.id, store.LOCAL)
    assert "no map" in build("regions-map", dataset=towns[0], map="none").sentences[0]


def test_the_workbook_has_every_region(towns):
    key, data = towns
    view = View({"dataset": key, "sex": "female", "regions_ahead": "4"}, wait=True, strict=True)
    sheets, found = pd.read_excel(io.BytesIO(workbook(view)), None), mc.regions(data, sex="female")
    assert list(sheets) == ["Regions", "Life tables", "Trends", "Forecast", "About"]
    assert set(sheets["Regions"]["Region"]) == set(NAMES.values())
    tables = sheets["Life tables"].groupby("Region")
    assert tables.get_group(HOSTILE)["lx"].tolist() == pytest.approx(found.life_table(HOSTILE).frame["lx"].tolist())
    assert (len(tables), len(sheets["Trends"]), len(sheets["Forecast"])) == (4 + 1, 6 * 6, 4 * 4)
    assert found.summary in set(sheets["About"]["Value"])
