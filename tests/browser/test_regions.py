import pandas as pd
import pytest
from playwright.sync_api import expect

import mortality_core as mc
from tests.browser import uploading
from tests.pages.test_regions import squares


def on_map(lab):
    (marks,) = [trace for trace in lab.traces("regions-map") if trace.get("meta") == "regions"]
    return {text.split("<br>")[0]: value for text, value in zip(marks["text"], marks["marker"]["color"], strict=True)}


def drop(lab, content):
    payload = {"name": "mine.geojson", "mimeType": "application/json", "buffer": content}
    lab.page.locator('[data-upload="map"] input[type=file]').set_input_files(payload)


def test_from_the_upload_of_mexicos_states_to_the_map_and_the_workbook(lab, shared):
    path = shared / "files/regions/mexico_states.csv"
    found = mc.regions(mc.read(path), sex="total")
    e0 = found.frame.set_index("population")["e0"]
    uploading.add(lab.open("/"), path)
    uploading.save(lab)
    lab.visit("Regions")
    assert lab.card("regions-ranking").locator(".sentence").inner_text() == found.summary
    chart = lab.card("regions-ranking").locator(".chart").bounding_box()
    assert chart["y"] + chart["height"] <= 720
    assert lab.page.locator(".masthead").bounding_box()["height"] < 50

    lab.tab("map")
    assert len(on_map(lab)) == 32 and on_map(lab)["Yucatán"] == pytest.approx(e0["Yucatán"])
    sheets = pd.read_excel(lab.download(lab.page.get_by_role("button", name="Workbook")), None)
    births = sheets["Life tables"].groupby("Region")["ex"].first()
    assert births[e0.index].tolist() == pytest.approx(e0.tolist())
    assert len(sheets["Forecast"]) == 32 * 20


def test_own_outlines_are_refused_or_drawn_and_paired(lab):
    lab.open("/regions", tab="map")
    drop(lab, b"{")
    expect(lab.page.locator('[data-upload="map"] .alert')).to_contain_text("not valid JSON at line 1")
    assert len(on_map(lab)) == 21

    with lab.changing():
        drop(lab, squares("CHILE", "Argentyna", "Elsewhere"))
    assert list(on_map(lab)) == ["Chile"]
    lab.press("Show Argentina as Argentyna")
    for label, choice in (("Name in the data", "Peru"), ("Its shapes on the map", "Elsewhere")):
        lab.page.get_by_label(label).and_(lab.page.locator("input")).first.click()
        lab.page.get_by_role("option", name=choice, exact=True).click()
    lab.page.keyboard.press("Escape")
    with lab.changing():
        lab.page.locator("#pair-button").click()
    link = lab.query
    assert set(on_map(lab.forget().open("/regions", **link))) == {
        "Chile",
        "Argentina as Argentyna",
        "Peru as Elsewhere",
    }


def test_the_sex_chosen_here_travels_to_the_bar_and_back(lab):
    lab.open("/regions").choose("sex", "Men")
    lab.visit("Explore")
    assert lab.control("sex").input_value() == "Men"
    lab.choose("sex", "Women")
    lab.visit("Regions")
    assert "women" in lab.card("regions-ranking").locator(".subtitle").inner_text()
