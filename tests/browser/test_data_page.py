import re

import numpy as np
import pytest
from playwright.sync_api import expect

import mortality_core as mc
from tests.browser.driver import Lab, serving
from tests.browser.uploading import add, choose, dialog, reviewing, save, type_in

DENMARK = mc.sample("denmark").to_frame()
DENMARK["group"] = DENMARK["age"].astype(str) + DENMARK["age_width"].isna().map({True: "+", False: ""})
SMALL = "sex,year,age,mx\nmale,2000,65-69,0.02\nmale,2000,70+,0.06\nmale,2001,65-69,0.019\nmale,2001,70+,0.058"


def csv(rows, *columns, **options):
    return rows[list(columns)].rename(columns={"group": "age"}).to_csv(index=False, **options)


def drawn(lab, card):
    """Every number that a card's traces hold on the vertical axis."""
    return [y for trace in lab.traces(card) for y in trace.get("y") or [] if isinstance(y, int | float)]


def assert_shows(lab, card, values):
    shown = np.array(drawn(lab, card))
    assert all(np.isclose(shown, value, rtol=1e-5).any() for value in values)


def test_it_opens_on_a_sample_and_another_is_a_click_away(lab):
    lab.open("/")
    assert_shows(lab, "overview", mc.sample("denmark").select(sex="male").mx[:, -1])
    assert ["Passed", "Life expectancy"] in [row[:2] for row in lab.rows("checks")]
    lab.press("Open United States")
    assert_shows(lab, "overview", mc.sample("usa").select(sex="female").mx[:, 0])
    template = lab.download(lab.page.get_by_role("button", name="Download a template"))
    assert mc.read(template).sexes() == ("female", "male")


def test_an_ambiguous_file_is_settled_through_questions_and_then_fitted(lab):
    women = DENMARK.query("sex == 'female'").assign(sexo="M", valor=lambda rows: rows["mx"] * 1000)
    lab.open("/")
    add(lab, ("cuadro.csv", csv(women, "sexo", "year", "group", "valor", sep=";", decimal=",")))
    expect(lab.page.get_by_role("button", name="Save and open")).to_be_disabled()
    choose(lab, "Which sex is 'M'", "women")
    choose(lab, "What are the figures", "death rate m")
    expect(dialog(lab).locator(".outcome")).to_contain_text("without counts for women; 39 periods from 1974 to 2012")
    expect(dialog(lab).locator(".checks")).to_contain_text("inferred to be per 1,000")
    save(lab, "Settled")
    lab.visit("Parameters")
    sample = mc.sample("denmark").select(sex="female")
    fit = mc.fit(mc.Table.build(sample.ages, sample.periods, "female", mx=sample.mx), "lc")
    shown = [
        y for plot in lab.page.locator(".js-plotly-plot").all() for t in plot.evaluate("(p) => p.data") for y in t["y"]
    ]
    expected = fit.parameters().query("term == 'kt'")["value"]
    assert all(np.isclose([y for y in shown if y is not None], value, rtol=1e-4).any() for value in expected)


def test_yearly_deaths_with_four_censuses_reach_a_forecast(lab):
    men = DENMARK.query("sex == 'male' and year <= 2005").rename(columns={"population": "country"})
    censuses = men.query("year in (1974, 1985, 1993, 2005)").assign(population=lambda rows: rows["exposure"].round())
    deaths = ("deaths.csv", csv(men, "sex", "year", "group", "deaths"))
    people = ("censuses.csv", csv(censuses, "sex", "year", "group", "population"))
    lab.open("/")
    add(lab, deaths)
    expect(dialog(lab)).to_contain_text("no population or exposure")
    add(lab, people)
    choose(lab, "How are the years between counts filled", "by geometric interpolation")
    type_in(lab, "Dates of the censuses", "1985-10-15, 1993-10-24")
    type_in(lab, "Completeness", "0.9")
    save(lab)
    files = (mc.File(name, content.encode()) for name, content in (deaths, people))
    table = mc.read(
        *files, interpolation="geometric", census_dates=["1985-10-15", "1993-10-24"], completeness=0.9
    ).select()
    assert len(table.periods) == 32
    assert_shows(lab, "overview", table.mx[:, -1])
    lab.visit("Forecast")
    assert lab.errors() == []
    plots = [plot.evaluate("(p) => p.data") for plot in lab.page.locator(".js-plotly-plot").all()]
    assert plots and all(max(x for trace in traces for x in trace["x"] if x) > 2020 for traces in plots)
    observed = mc.indicators(table)["e0"]
    assert np.isclose([y for traces in plots for t in traces for y in t["y"] if y], observed[1990], rtol=1e-5).any()


def test_pasted_cells_with_a_role_corrected_and_the_choice_undone(lab):
    lab.open("/")
    lab.page.get_by_label("Or paste cells").first.fill("Año\tEdad\tDefunciones\tgente\n2000\t70 y más\t30\t500")
    with reviewing(lab):
        lab.page.get_by_role("button", name="Read the pasted cells").first.click()
    expect(dialog(lab)).to_contain_text("What is gente in pasted cells?")
    choose(lab, "What is gente?", "population count")
    expect(dialog(lab).locator(".outcome")).to_contain_text("one period, 2000; one age group, 70+")
    with reviewing(lab):
        lab.page.get_by_role("button", name="Undo my choices").click()
    expect(dialog(lab)).to_contain_text("What is gente in pasted cells?")
    choose(lab, "What is gente?", "exposure in person-years")
    save(lab)
    assert drawn(lab, "overview") == [0.06]


def test_bad_input_is_a_sentence_and_changes_nothing(lab):
    lab.open("/")
    listed = lab.page.locator(".library li").count()
    for file, words in [
        (("empty.csv", ""), "empty.csv is empty"),
        (("<b>paper</b>.pdf", "%PDF-1.7"), "<b>paper</b>.pdf is a PDF"),
        (("minus.csv", SMALL.replace("0.019", "-0.019")), "row 4, column D: -0.019 is negative"),
    ]:
        add(lab, file)
        expect(dialog(lab).locator("#upload-review .alert.error")).to_contain_text(words)
        expect(lab.page.get_by_role("button", name="Save and open")).to_be_disabled()
        lab.page.get_by_role("button", name=f"Remove {file[0]}").click()
        expect(dialog(lab)).to_be_hidden()
        expect(lab.page.locator("#upload-review")).to_be_empty()
    assert lab.open("/").page.locator(".library li").count() == listed


def test_rename_and_delete(lab):
    lab.open("/")
    add(lab, ("small.csv", SMALL))
    key = save(lab)
    with lab.changing():
        lab.page.get_by_label("Rename small").fill("My <i>table</i>")
        lab.page.keyboard.press("Enter")
    expect(lab.control("dataset")).to_have_value("My <i>table</i>")
    lab.page.once("dialog", lambda question: question.accept())
    lab.press("Delete My")
    assert "dataset" not in lab.query and not lab.page.locator(f'[data-dataset="{key}"]').count()


@pytest.fixture
def small_server(browser, tmp_path):
    with serving(tmp_path, max_upload_mb=0.01) as url:
        lab = Lab(browser, url)
        yield lab
        lab.context.close()
    assert lab.problems == []


def test_a_dropped_file_is_read_unless_it_is_too_large(small_server):
    page = small_server.open("/").page

    def drop(content):
        script = (
            "(text) => { const held = new DataTransfer(); held.items.add(new File([text], 'a.csv')); return held; }"
        )
        page.locator(".drop-zone.first .drop").dispatch_event(
            "drop", {"dataTransfer": page.evaluate_handle(script, content)}
        )

    drop(SMALL * 2000)
    expect(page.locator(".drop-zone.first .refusal")).to_have_text(re.compile(r"0\.2 MB.*takes 0\.01 MB at most"))
    expect(dialog(small_server)).to_be_hidden()
    with reviewing(small_server):
        drop(SMALL)
    expect(dialog(small_server).locator(".outcome")).to_contain_text("2 periods")


def test_a_missing_population_is_the_next_step_and_a_fault_stands_beside_save(lab):
    men = DENMARK.query("sex == 'male'").copy()
    men.loc[(men["year"] == 2000) & (men["age"] == 60), "deaths"] *= 100
    lab.open("/")
    add(lab, ("deaths.csv", csv(men, "sex", "year", "group", "deaths")))
    expect(dialog(lab).locator(".next-step")).to_contain_text("Next: add the population")
    expect(dialog(lab).locator(".alert.error:visible")).to_have_count(0)
    with lab.page.expect_file_chooser() as chooser:
        dialog(lab).get_by_role("button", name="Choose the file").click()
    with reviewing(lab):
        content = csv(men, "sex", "year", "group", "exposure").encode()
        chooser.value.set_files({"name": "people.csv", "mimeType": "text/csv", "buffer": content})
    expect(dialog(lab).locator(".review-foot .alert").filter(has_text="jumps tenfold")).to_be_in_viewport()
    assert dialog(lab).locator(".hint").last.get_attribute("data-hint") in ("delimiter", "encoding")
    dialog(lab).get_by_label("Source, for the foot").fill("Our <office>")
    save(lab, "Ours")
    assert lab.card("overview").locator(".source").inner_text() == "Source: Our <office>"
