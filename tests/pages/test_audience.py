"""What a report's audience gets: its cover, tables cut for a slide, caveats without advice, and the pins' numbers."""

import io
import json
from urllib.parse import urlencode

import numpy as np
import pandas as pd
import pytest
from pptx import Presentation

import mortality_core as mc
from app import server
from mortality_core.data import say
from services.exports.abridging import OnSlide, abridged
from services.exports.document import html_bytes
from services.exports.exhibit import Cover, Exhibit
from services.exports.slides.layout import slides_of


def export(kind, *pins, note="", **cover):
    parts = [{"card": card, "query": query, "note": note} for card, _, query in (pin.partition("?") for pin in pins)]
    body = json.dumps(cover | {"parts": parts})
    answer = server.test_client().post(f"/export/report.{kind}", data=body, content_type="application/json")
    assert answer.status_code == 200, answer.text
    return answer.data


def deck(*pins, **more):
    return list(Presentation(io.BytesIO(export("pptx", *pins, **more))).slides)


def rows_on(slide):
    (table,) = (shape.table for shape in slide.shapes if shape.has_table)
    return [[cell.text.strip() for cell in row.cells] for row in table.rows]


def shown(table):
    return {(column.group, column.heading): list(column.cells) for column in table.columns}


def test_the_cover_heads_the_deck_the_report_and_the_workbook():
    cover = {"title": "Danish <lives>", "author": "Mortality Lab", "date": "March 2027"}
    first = deck("comparison", **cover)[0]
    assert [shape.text for shape in first.shapes] == ["Danish <lives>", "Mortality Lab\nMarch 2027"]
    assert b"<h1>Danish &lt;lives&gt;</h1>" in export("html", "comparison", **cover)
    about = pd.read_excel(io.BytesIO(export("xlsx", "comparison", **cover)), "About")
    assert about["Value"][:3].tolist() == list(cover.values())
    assert "Denmark" in deck("comparison")[0].shapes.title.text


def test_a_slide_keeps_the_words_that_its_pin_was_given():
    words = {"title": "Longer lives", "subtitle": "Danes", "source": "My own"}
    _, slide = deck(f"trends?{urlencode({'edit.trends': json.dumps(words)})}")
    texts = [shape.text for shape in slide.shapes]
    assert texts[:2] == ["Longer lives", "Danes"] and texts[-1] == "Source: My own"


def test_a_forecast_table_has_the_sexes_side_by_side_every_fifth_year_and_the_last():
    _, slide = deck("expectancy-table?model=lc&horizon=30&paths=200&seed=1")
    series, headings, *rows = rows_on(slide)
    assert series == ["", "Women", "", "", "Men", "", ""]
    assert headings == ["Year", *["Median", "Lower 95%", "Upper 95%"] * 2]
    years = [int(row[0]) for row in rows]
    assert years == [2015, 2020, 2025, 2030, 2035, 2040, 2042]
    for place, sex in ((1, "female"), (4, "male")):
        forecast = mc.forecast(mc.fit(mc.sample("denmark").select(sex=sex), "lc"), horizon=30, paths=200, seed=1)
        medians = forecast.indicator("e0").loc[years, "median"]
        np.testing.assert_allclose([float(row[place]) for row in rows], medians, atol=0.51)


def test_a_long_table_runs_on_and_loses_no_row():
    _, *slides = deck("life-table")
    assert [slide.shapes.title.text[-8:] for slide in slides] == ["(1 of 2)", "(2 of 2)"]
    ages = [row[0] for slide in slides for row in rows_on(slide)[2:]]
    assert ages == list(mc.sample("denmark").select(sex="male").ages.labels)


def test_a_table_too_long_for_its_slides_says_how_much_is_shown():
    slides = slides_of(Exhibit("Long", "", data=pd.DataFrame({"Name": list(map(str, range(400))), "e0": 70.5})))
    count = sum(len(slide.grid.columns[0].cells) for slide in slides)
    said = f"The first {count} of 400 rows are shown."
    assert all(any(said in " ".join(text.paragraphs) for text in slide.texts) for slide in slides)


def test_rows_pair_off_by_name_whatever_their_order_and_remarks_go_beneath():
    rows = [("Women", "950", "A", 1, None), ("Women", "950", "B", 2, None)]
    rows += [("Men", "949", "B", 3, "No fit."), ("Men", "949", "A", 4, None)]
    frame = pd.DataFrame(rows, columns=["Sex", "Cells", "Model", "BIC", "Remark"])
    table = abridged(frame, {}, OnSlide(["BIC"], rows=["Cells", "Model"], remarks="Remark"))
    assert shown(table) == {
        ("", "Model"): ["A", "B"],
        ("Women", "Cells"): ["950", "950"],
        ("Women", "BIC"): ["1", "2"],
        ("Men", "Cells"): ["949", "949"],
        ("Men", "BIC"): ["4", "3"],
    }
    assert table.footnotes == ["B, Men: No fit."]


def test_a_single_wide_row_stands_upright():
    frame = pd.DataFrame({"Sex": ["Women", "Men"]} | {name: [at + 0.5, -at] for at, name in enumerate("abcde", 1)})
    assert shown(abridged(frame, dict.fromkeys("abcde", ".1f"), OnSlide())) == {
        ("", ""): list("abcde"),
        ("", "Women"): ["1.5", "2.5", "3.5", "4.5", "5.5"],
        ("", "Men"): ["-1.0", "-2.0", "-3.0", "-4.0", "-5.0"],
    }


def test_advice_stays_off_and_every_caveat_stays_on():
    def few(who, count):
        problem = say.warning("few", "Only {count} died.", count=count)
        return say.unlabelled(say.about(who, say.advised(problem, say.advice("Pool the ages."))))

    cell = say.advised(say.error("uneven", "Years are uneven."), say.advice("Pool the years."))
    exhibit = Exhibit(
        "Title",
        say.joined([say.text("Lower is better."), say.advice("Pool nothing.")]),
        data=pd.DataFrame({"Model": ["A"], "Remark": pd.array([cell], dtype=object)}),
        warnings=(few("Women", 3), few("Men", 7)),
        notes=(say.advice("Pool again."), say.note("closed", "The table is closed at 85.")),
    )
    (slide,) = slides_of(exhibit)
    page = html_bytes(Cover("Cover"), [exhibit], {}).decode().partition("<script>")[0]
    assert "Pool" not in repr(slide) + page
    (warning,) = (line for text in slide.texts if text.role == "warning" for line in text.paragraphs)
    assert "3 died" in warning and "Men" in warning
    assert slide.grid.columns[1].cells == ["Years are uneven."]
    for caveat in ("3 died", "7 died", "closed at 85", "Lower is better"):
        assert caveat in " ".join(slide.notes) and caveat in page


def test_the_speakers_notes_hold_a_cards_caveats_and_what_its_slide_shortens():
    note = "\n".join(f"Point {number}" for number in range(12))
    _, slide = deck("comparison?dataset=chile", note=note)
    notes = slide.notes_slide.notes_text_frame.text
    assert note in notes and "least squares" in notes and "See the backtest" not in notes


def test_the_workbook_holds_each_pins_own_numbers_under_headings_in_words():
    pins = ("trends?dataset=chile&sex=male", "cohort-expectancy?sex=male&paths=100&model=lc", "trends?dataset=gone")
    sheets = pd.read_excel(io.BytesIO(export("xlsx", *pins)), None)
    contents = sheets["Contents"]
    trends, cohorts = (sheets[name] for name in contents["Sheet"][:2])
    assert list(trends) == ["Series", "Age", "Year", "Death rate (mx)"]
    infants = trends["Death rate (mx)"][trends["Age"].astype(str) == "0"]
    np.testing.assert_allclose(infants, mc.sample("chile").select(sex="male").mx[0])
    assert cohorts["Cohort life expectancy"].iloc[-1] > cohorts["Period life expectancy"].iloc[-1]
    assert "not available here" in contents["Warnings"][2]


@pytest.mark.parametrize("kind", ["html", "pptx", "xlsx", "json"])
def test_half_a_surrogate_pair_or_a_control_character_does_not_stop_an_export(kind):
    broken = "a\ud83db\x00c\x0b\U0001f600"
    edited = urlencode({"edit.comparison": json.dumps({"title": broken, "source": broken})})
    content = export(
        kind, f"comparison?{edited}&unknown={broken}", note=broken, title=broken, author=broken, date=broken
    )
    readers = {
        "html": bytes.decode,
        "json": lambda data: json.dumps(json.loads(data), ensure_ascii=False),
        "xlsx": lambda data: pd.read_excel(io.BytesIO(data))["Note"][0],
        "pptx": lambda data: Presentation(io.BytesIO(data)).slides[1].notes_slide.notes_text_frame.text,
    }
    assert all(part in readers[kind](content) for part in ("a\ufffdbc", "\U0001f600"))
