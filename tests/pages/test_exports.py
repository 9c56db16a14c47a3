"""What leaves the app: scripts, spreadsheets, the report and the deck."""

import ast
import io
import json
import re
from html.parser import HTMLParser
from urllib.parse import urlencode

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pptx import Presentation

import mortality_core as mc
from app import server
from components.declaring.view import View, changed
from mortality_core.cli import main
from mortality_core.samples import sample_path
from pages.report.adapting import adapted
from pages.report.presets import PRESETS
from services import store
from services.exports.script import script
from tests.pages.support import CARDS

HOSTILE = """=cmd|' /C calc'!A0 <a href="http://x.invalid">a</a></script><img src=x onerror=alert(1)>"); print(1/0) #"""


@pytest.fixture(scope="module")
def hostile():
    """The query of an upload whose name, file name and first population are markup, a formula and code."""
    rows = mc.sample("denmark").to_frame()[["sex", "year", "age", "deaths", "exposure"]]
    content = pd.concat([rows.assign(country=HOSTILE), rows.assign(country="Other")]).to_csv(index=False).encode()
    entry = store.save("dataset", HOSTILE, [mc.File("=1+1 <i>'.csv", content)], {}, store.LOCAL)
    return {"dataset": entry.id, "compare": "chile", "paths": "100"}


@pytest.fixture
def client():
    return server.test_client()


def parts(query, *cards):
    return [{"card": card, "query": urlencode(query), "note": HOSTILE} for card in cards]


def test_users_text_is_never_a_formula_in_a_spreadsheet(client, hostile):
    answer = client.get("/download/trends.csv", query_string=hostile)
    assert answer.headers["Content-Disposition"] == "attachment; filename=death-rates-over-time.csv"
    assert pd.read_csv(io.BytesIO(answer.data))["series"][0] == f"'{HOSTILE}, women"
    for route in ("/download/trends.xlsx", "/export/analysis.xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(client.get(route, query_string=hostile).data))
        cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
        assert HOSTILE in [cell.value for cell in cells]
        assert not any(cell.data_type == "f" or cell.hyperlink for cell in cells)


def test_users_text_is_never_markup_in_the_report_or_its_charts(client, hostile):
    class Tags(HTMLParser):
        def handle_starttag(self, tag, attributes):
            tags.append((tag, dict(attributes).get("href") or "#"))

        def handle_data(self, data):
            texts.append(data)

    tags, texts = [], []
    Tags().feed(client.post("/export/report.html", json=parts(hostile, "trends", "expectancy", "comparison")).text)
    assert HOSTILE in texts
    assert [tag for tag, _ in tags].count("script") == 2
    assert not [tag for tag, href in tags if tag in ("img", "i") or (tag == "a" and href[0] != "#")]
    figures, _ = json.JSONDecoder().raw_decode(next(t for t in texts if "const figures" in t).split(" = ", 1)[1])
    assert all("&lt;a href" in json.dumps(figure) and "<a " not in json.dumps(figure) for figure in figures)


def test_users_text_is_text_on_a_slide(client, hostile):
    answer = client.post("/export/report.pptx", json=parts(hostile, "comparison"))
    _, slide = Presentation(io.BytesIO(answer.data)).slides
    assert sum(shape.text.count(HOSTILE) for shape in slide.shapes if shape.has_text_frame) == 3


def test_users_text_is_only_a_literal_in_the_script(client, hostile, tmp_path, monkeypatch, capsys):
    text = client.get("/download/trends.py", query_string=hostile).text
    assert HOSTILE in [node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Constant)]
    file = store.content(store.load(hostile["dataset"]).files[0])
    (tmp_path / file.name).write_bytes(file.content)
    monkeypatch.chdir(tmp_path)
    exec(text, {})
    assert f"{mc.sample('denmark').select(sex='male').mx[0, 0]:.6f}" in capsys.readouterr().out


@pytest.mark.parametrize("card", [name for name in CARDS if not name.startswith("preset-")])
def test_the_script_of_every_card_gives_the_frames_that_the_card_drew_from(card, capsys):
    query = {"sex": "male", "paths": "100", "models": "lc,apc", "origins": "2", "ahead": "3"}
    view = View(query | ({"model": "lc"} if card.startswith("index-") else {}), wait=True)
    result = CARDS[card].build(view)
    variables = {}
    with pd.option_context("display.max_rows", 5, "display.max_columns", 5, "display.width", 80):
        exec(script(view.recipes), variables)

    def numbers(frame):
        return frame.drop(columns="seconds", errors="ignore").to_csv(float_format="%.9g")

    made = [numbers(value) for value in variables.values() if isinstance(value, pd.DataFrame)]
    drawn = [numbers(value) for value in map(view.peek, view.recipes) if isinstance(value, pd.DataFrame)]
    assert set(drawn) <= set(made)
    if hasattr(result, "data") and not result.data.select_dtypes("number").empty:
        assert re.search(r"\d\.\d{3}", capsys.readouterr().out), "the script prints no numbers"


def test_the_workbook_holds_a_whole_analysis(client):
    answer = client.get("/export/analysis.xlsx?sex=female&horizon=5&paths=100&model=lc2")
    sheets = pd.read_excel(io.BytesIO(answer.data), None)
    table = mc.sample("denmark").select(sex="female")
    fit = mc.fit(table, "lc2")
    forecast = mc.forecast(fit, horizon=5, paths=100, seed=1)
    assert sheets["Data"]["deaths"].sum() == table.deaths.sum()
    np.testing.assert_allclose(sheets["Parameters"]["value"], fit.parameters()["value"])
    np.testing.assert_allclose(sheets["Fitted rates"].pivot(index="age", columns="year", values="mx"), fit.rates)
    medians = sheets["Forecast rates"].pivot(index="age", columns="year", values="median")
    np.testing.assert_allclose(medians, forecast.rates)
    np.testing.assert_allclose(sheets["Life tables"].query("age == 0")["ex"][:39], mc.indicators(table)["e0"])
    assert sheets["Indicators"]["year"].tolist() == list(range(1974, 2018))
    assert dict(sheets["Settings"].to_numpy())["Years ahead"] == "5"


@pytest.mark.parametrize(
    ("route", "sentence"),
    [
        ("/download/trends.csv?dataset=gone", "“gone”, which is not available"),
        ("/download/nothing.csv", "no such chart"),
        ("/download/expectancy-fan.csv?horizon=9999", "Years ahead is “9999”"),
        ("/export/analysis.xlsx?dataset=gone", "“gone”, which is not available"),
    ],
)
def test_a_download_is_refused_rather_than_filled_with_something_else(client, route, sentence):
    answer = client.get(route)
    assert answer.status_code == 422 and sentence in answer.text


def test_a_pin_of_a_deleted_dataset_is_reported_not_replaced(client):
    page = client.post("/export/report.html", json=parts({"dataset": "gone"}, "trends")).text
    assert "“Death rates over time” could not be computed" in page and "const figures = []" in page


@pytest.mark.parametrize("body", [None, [], [{"card": "nothing", "query": "", "note": ""}], [{"card": 1}], ["x"]])
def test_a_malformed_export_is_refused(client, body):
    assert client.post("/export/report.html", json=body).status_code == 422


def test_the_command_writes_the_standard_report_and_the_workbook(tmp_path, capsys):
    folder, file = tmp_path / "out", str(sample_path("chile"))
    assert main(["report", file, "--output", str(folder), "--view", "sex=male&paths=100"]) == 0
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert all(title in page for title in ("How well each model fits", "One-step errors by age", "Gini", "Kalman"))
    assert re.findall(r"[^>]*could not be computed[^<]*", page.partition("<script>")[0]) == []
    assert set(pd.read_excel(folder / "analysis.xlsx", "Forecast rates")["year"]) == set(range(1995, 2025, 5))
    assert main(["report", file, "--output", str(tmp_path / "none"), "--view", "sex=total"]) == 2
    assert "“total”" in capsys.readouterr().err and not (tmp_path / "none").exists()


@pytest.mark.parametrize("sample", ["denmark", "chile"])
@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_builds_all_its_cards_and_names_what_the_data_lack(name, sample):
    selected = {"dataset": sample, "sex": "male"}
    changes, departures = adapted(name, View(selected, wait=True))
    assert any("least squares" in sentence for sentence in departures) == (sample == "chile")
    query, read = changed(selected, changes) | {"replicates": "20", "paths": "100"}, set()
    for slide in PRESETS[name].slides:
        view = View(changed(query, slide.changes), wait=True, strict=True)
        assert len(CARDS[slide.card].build(view).data)
        taken = {option.name for option in list(view.values) if not view.why_not(option)}
        assert changed({}, slide.changes).keys() <= taken, slide
        read |= {option.name for option in view.values}
    assert PRESETS[name].query.keys() - read <= {"models"}
