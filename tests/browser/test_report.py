"""Links, downloads, pins, presenting and the exported report."""

import io
import re
import subprocess
import sys
import xml.etree.ElementTree as ElementTree

import numpy as np
import pandas as pd
from PIL import Image
from playwright.sync_api import expect
from pptx import Presentation

import mortality_core as mc
from mortality_core.samples import sample_path
from services import store
from tests.browser.driver import ROOT, Lab

NOTE = "<b>Look</b> =1+1"


def tool(lab, card, name):
    return lab.card(card).locator(f'[data-tool="{name}"]')


def pin(lab, card, note=""):
    tool(lab, card, "pin").click()
    lab.page.get_by_label("Your note").fill(note)
    lab.page.get_by_role("button", name="Save", exact=True).click()
    expect(lab.page.locator("#toast")).to_contain_text("Pinned")


def pinned(lab, *cards):
    slots = lab.page.locator("[data-pin] .card")
    expect(slots).to_have_count(len(cards), timeout=60_000)
    for place, card in enumerate(cards):
        expect(slots.nth(place)).to_have_attribute("data-card", card, timeout=60_000)
    lab.settle()


def median(lab, card="expectancy-fan"):
    return next(trace["y"] for trace in lab.traces(card) if trace.get("meta") == "median")


def test_a_copied_link_shows_the_same_numbers_to_a_new_visitor(lab):
    lab.context.grant_permissions(["clipboard-read", "clipboard-write"])
    before = median(lab.open("/forecast", sex="male"))
    lab.choose("model", "Age-period-cohort")
    lab.type("seed", 7)
    lab.toggle("age_errors")
    lab.page.get_by_role("button", name="Copy link").click()
    expect(lab.page.locator("#toast")).to_contain_text("Link copied")
    link = lab.page.evaluate("navigator.clipboard.readText()")
    assert all(part in link for part in ("horizon=30", "paths=1000", "year_to=2012", "seed=7", "age_errors=0"))
    shown = median(lab)
    lab.forget().page.goto(link)
    assert median(lab.settle()) == shown != before
    assert lab.page.locator("#notices").inner_text() == ""


def test_each_download_of_a_chart_holds_what_is_on_screen(lab, tmp_path):
    shown = median(lab.open("/forecast", sex="male", horizon=10))
    numbers = pd.read_csv(lab.download(tool(lab, "expectancy-fan", "csv")))
    np.testing.assert_allclose(numbers["median"].dropna(), shown, rtol=1e-12)

    svg = ElementTree.parse(lab.download(tool(lab, "expectancy-fan", "svg"))).getroot()
    words = " ".join(svg.itertext())
    assert all(text in words for text in ("Life expectancy at birth", "men · ages 0 to 85+", "Statistics Denmark"))
    assert len([each for each in svg.iter() if each.get("class") == "point"]) == 39

    with Image.open(lab.download(tool(lab, "expectancy-fan", "png"))) as png:
        assert png.size == (2560, 1440)
        pixels = np.asarray(png.convert("RGB"))
    assert (pixels == (0x1F, 0x7F, 0xC4)).all(axis=2).sum() > 1000  # the men's colour
    assert pixels[:100].min() < 80 and pixels[-70:].min() < 140  # the title and the source

    tool(lab, "expectancy-fan", "code").click()
    expect(lab.page.locator("#code-dialog")).to_be_visible()
    script = tmp_path / "script.py"
    script.write_text(lab.page.locator("#code-text").inner_text(), encoding="utf-8")
    command = [sys.executable, "-c", f"import runpy; runpy.run_path({str(script)!r})"]
    printed = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert all(f"{value:.6f}" in printed for value in shown)


def test_each_download_of_a_table_holds_what_is_on_screen(lab):
    rows = lab.open("/life-tables", sex="female").rows("life-table")
    for kind, reader in (("csv", pd.read_csv), ("xlsx", pd.read_excel)):
        table = reader(lab.download(tool(lab, "life-table", kind)))
        assert [row[9] for row in rows] == [f"{value:.2f}" for value in table["ex"]], kind
    assert len(rows) == 19


def test_pins_keep_their_view_and_order_through_a_reload(lab):
    pin(lab.open("/explore", sex="male"), "trends", NOTE)
    pin(lab.open("/explore", dataset="chile"), "profiles")
    pin(lab.open("/models"), "comparison")
    lab.visit("Report")
    pinned(lab, "trends", "profiles", "comparison")
    lab.page.get_by_role("button", name="Later").first.click()
    pinned(lab, "profiles", "trends", "comparison")
    assert "Chile" in lab.card("profiles").inner_text()
    lab.page.get_by_role("button", name="Remove").last.click()
    pinned(lab, "profiles", "trends")
    lab.page.reload()
    pinned(lab, "profiles", "trends")
    assert lab.traces("trends")[0]["y"] == mc.sample("denmark").select(sex="male").mx[0].tolist()
    assert lab.page.locator(".comment").all_inner_texts() == [NOTE]


def test_presenting_runs_by_keyboard_and_stays_interactive(lab):
    lab.open("/report", sex="male", paths=100)
    lab.page.get_by_role("textbox", name="Title").fill(NOTE)
    lab.page.get_by_role("button", name="Present").press("Enter")
    shown, keys = lab.page.locator("#stage"), lab.page.keyboard
    expect(shown.locator("h2")).to_have_text(NOTE, timeout=60_000)
    keys.press("ArrowRight")
    keys.press("ArrowRight")
    expect(shown.locator("h2")).to_have_text("Death rates over time")
    assert shown.bounding_box()["width"] > 0.9 * lab.page.evaluate("innerWidth")
    tick = shown.locator(".xtick text").first.bounding_box()
    assert tick["height"] > 1.4 * lab.card("trends").locator(".xtick text").first.bounding_box()["height"]
    lab.page.wait_for_timeout(1000)
    shown.locator(".scatterlayer .point").nth(5).hover(force=True)
    expect(shown.locator(".hovertext")).to_contain_text("1979")
    lab.page.get_by_role("button", name="Notes").click()
    expect(lab.page.locator("#slide-notes:visible")).to_contain_text("Statistics Denmark")
    keys.press("End")
    expect(lab.page.locator("#slide-count")).to_have_text(re.compile(r"^(\d+) / \1$"))
    keys.press("Home")
    keys.press("ArrowLeft")
    expect(shown.locator("h2")).to_have_text(NOTE)
    keys.press("Escape")
    expect(shown).to_be_hidden()
    expect(lab.page.get_by_role("button", name="Present")).to_be_focused()


def open_report(lab, file):
    with lab.page.expect_file_chooser() as chooser:
        lab.page.get_by_role("button", name="Open report").click()
    chooser.value.set_files(file)


def test_a_saved_report_opens_in_another_browser_and_a_bad_file_loses_nothing(lab):
    cover = {"Title": "Años <b>vividos</b>", "Author": "Mortality Lab", "Date": "March 2027"}
    pin(lab.open("/explore", sex="male"), "trends", NOTE)
    lab.visit("Report")
    pinned(lab, "trends")
    for label, text in cover.items():
        lab.page.get_by_role("textbox", name=label).fill(text)
    saved = lab.download(lab.page.get_by_role("button", name="Save report"))

    pin(lab.forget().open("/explore"), "profiles")
    lab.visit("Report")
    for content in (b"age,deaths", saved.read_bytes()[:-20], saved.read_bytes().replace(b'"query"', b'"other"')):
        lab.page.evaluate("lab.toast('')")
        open_report(lab, {"name": "bad.json", "mimeType": "text/plain", "buffer": content})
        expect(lab.page.locator("#toast")).to_contain_text("bad.json is not a saved report")
    with lab.page.expect_event("dialog") as asked:
        lab.page.once("dialog", lambda question: question.dismiss())
        open_report(lab, saved)
    assert "replaces your pin" in asked.value.message
    pinned(lab, "profiles")

    lab.page.once("dialog", lambda question: question.accept())
    open_report(lab, saved)
    for _ in ("opened", "reloaded"):
        pinned(lab, "trends")
        for label, text in cover.items():
            expect(lab.page.get_by_role("textbox", name=label)).to_have_value(text)
        assert lab.page.locator(".comment").all_inner_texts() == [NOTE]
        assert lab.traces("trends")[0]["y"] == mc.sample("denmark").select(sex="male").mx[0].tolist()
        lab.page.reload()


def test_a_saved_report_finds_its_data_by_their_content_on_another_server(lab, _served_home, monkeypatch):
    def uploaded(**choices):
        file = mc.File("chile.csv", sample_path("chile").read_bytes())
        with monkeypatch.context() as patch:
            patch.setenv("MORTALITY_LAB_HOME", str(_served_home))
            return store.save("dataset", "Mine", [file], choices, store.LOCAL).id

    first = uploaded()
    pin(lab.open("/explore", dataset=first, sex="male"), "trends")
    shown = lab.traces("trends")[0]["y"]
    lab.visit("Report")
    pinned(lab, "trends")
    saved = lab.download(lab.page.get_by_role("button", name="Save report"))

    with monkeypatch.context() as patch:
        patch.setenv("MORTALITY_LAB_HOME", str(_served_home))
        store.delete(first, store.LOCAL)
    uploaded(open_age=80)  # the same file, but not the same numbers
    lab.page.on("dialog", accept := lambda question: question.accept())
    open_report(lab, saved)
    expect(lab.page.locator("#toast")).to_contain_text("Upload chile.csv")
    second = uploaded()
    open_report(lab, saved)
    lab.page.locator(f'.result[data-query*="{second}"]').wait_for()
    lab.page.remove_listener("dialog", accept)
    assert lab.settle().traces("trends")[0]["y"] == shown


def test_the_exported_report_draws_its_charts_offline_and_prints(lab, browser):
    lab.open("/report", sex="male", model="lc2")
    charts, shown = lab.page.locator(".chart").count(), median(lab, "expectancy")
    path = lab.download(lab.page.get_by_role("button", name="HTML report"))
    reader = Lab(browser, "file:", offline=True)
    reader.page.goto(path.as_uri())
    expect(reader.page.locator(".chart .xaxislayer-above .xtick").first).to_be_visible(timeout=60_000)
    expect(reader.page.locator(".js-plotly-plot")).to_have_count(charts)
    plots = reader.page.locator(".js-plotly-plot").evaluate_all("(plots) => plots.flatMap((plot) => plot.data)")
    assert shown in [trace.get("y") for trace in plots]
    methods = reader.page.locator("#methods").inner_text()
    assert all(text in methods for text in ("b2_x k2_t", "Poisson", "1,000 simulated paths", "Statistics Denmark"))
    assert reader.page.locator('[data-title*="Share"]').count() == 0
    pages = len(re.findall(rb"/Type\s*/Page\b", reader.page.pdf(prefer_css_page_size=True)))
    assert charts < pages <= reader.page.locator("section").count() + 3
    assert reader.problems == []
    reader.context.close()


def test_the_deck_has_a_slide_for_each_pin_and_the_workbook_their_numbers(lab):
    shown = median(lab.open("/forecast", sex="male"))
    pin(lab, "expectancy-fan", NOTE)
    pin(lab.open("/models", sex="male"), "comparison")
    rows = lab.rows("comparison")
    lab.visit("Report")
    pinned(lab, "expectancy-fan", "comparison")
    lab.page.get_by_role("textbox", name="Title").fill("Danish men")
    cover, chart, table = Presentation(lab.download(lab.page.get_by_role("button", name="PowerPoint"))).slides
    assert cover.shapes.title.text == "Danish men"
    assert chart.shapes.title.text == "Life expectancy at birth"
    assert any(NOTE in shape.text for shape in chart.shapes if shape.has_text_frame)
    (picture,) = (shape.image.blob for shape in chart.shapes if hasattr(shape, "image"))
    with Image.open(io.BytesIO(picture)) as png:
        assert (np.asarray(png.convert("RGB")) == (0x1F, 0x7F, 0xC4)).all(axis=2).sum() > 1000
        assert png.width > 3500
    (drawing,) = (link.target_part.blob for link in chart.part.rels.values() if link.target_ref.endswith(".svg"))
    assert len([each for each in ElementTree.fromstring(drawing).iter() if each.get("class") == "point"]) == 39
    (cells,) = (shape.table for shape in table.shapes if shape.has_table)
    on_slide = [[cell.text for cell in row.cells] for row in cells.rows][1:]
    assert all(set(short) - {" "} <= set(whole) for short, whole in zip(on_slide, rows, strict=True))

    lab.choose("sex", "Women")  # the pins are of men
    sheets = pd.read_excel(lab.download(lab.page.get_by_role("button", name="Workbook")), None)
    np.testing.assert_allclose(sheets["1 Life expectancy at birth"]["Forecast median"].dropna(), shown, rtol=1e-12)


def test_a_preset_sets_up_a_papers_analysis(lab):
    lab.open("/report", dataset="chile", sex="male", tab="papers", clip=2)
    assert "least squares" in lab.card("preset-colombia-2025").inner_text()
    with lab.changing():
        lab.card("preset-colombia-2025").get_by_role("button").click()
    assert {"model": "lc_svd", "levels": "67,95"}.items() <= lab.query.items() and "clip" not in lab.query
    assert {"lower67%", "upper95%"} <= {trace.get("meta") for trace in lab.traces("expectancy-fan")}
    assert lab.errors() == []
