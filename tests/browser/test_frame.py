import re

from playwright.sync_api import expect

import mortality_core as mc


def infant_rates(lab):
    return lab.traces("trends")[0]["y"]


def test_the_address_follows_the_controls_and_survives_reload_and_back(lab):
    lab.open("/explore")
    lab.choose("sex", "Men")
    lab.choose("year_from", "1990")
    assert lab.query == {"sex": "male", "year_from": "1990"}
    expected = mc.sample("denmark").select(sex="male", years=(1990, 2012)).mx[0].tolist()
    assert infant_rates(lab) == expected
    lab.tab("map")
    with lab.changing():
        lab.page.go_back()
    lab.page.reload()
    assert infant_rates(lab.settle()) == expected


def test_another_dataset_drops_the_choices_made_for_the_old_one(lab):
    lab.open("/explore", sex="male", year_from=2001)
    lab.choose("dataset", "Chile 1950–1994, five-year periods")
    assert lab.query == {"sex": "male", "dataset": "chile"}
    assert lab.control("year_from").input_value() == "1950–54"
    assert lab.page.locator("#notices").inner_text() == ""


def test_a_control_keeps_the_focus_and_works_by_keyboard(lab):
    lab.open("/explore")
    lab.control("year_to").focus()
    with lab.changing():
        lab.page.keyboard.type("1999")
        lab.page.wait_for_timeout(300)
        lab.page.keyboard.press("Enter")
    assert lab.query == {"year_to": "1999"}
    assert lab.control("year_to").evaluate("(input) => input === document.activeElement")


def test_a_mangled_address_gets_sentences_and_a_working_page(lab):
    lab.open("/explore", dataset="../x", sex="<b>", year_from="soon", tab="?")
    notices = lab.page.locator("#notices").inner_text()
    assert all(part in notices for part in ("Dataset: the address asks for “../x”", "“<b>”", "“soon”"))
    assert len(infant_rates(lab)) == 39
    lab.open("/nowhere")
    assert "There is no page at this address" in lab.errors()[0]


def test_a_chart_looks_stale_while_the_server_does_not_answer(lab):
    lab.open("/explore")
    lab.page.route(re.compile("_dash-update-component"), lambda route: None)
    lab.control("sex").click()
    lab.page.get_by_role("option", name="Men", exact=True).click()
    expect(lab.card("trends").locator(".result")).to_have_css("opacity", "0.35", timeout=30_000)


def test_axes_keep_their_ranges_after_a_zoom_is_undone(lab):
    plot = lab.open("/explore").card("trends").locator(".js-plotly-plot")
    box, mouse = plot.locator(".nsewdrag").first.bounding_box(), lab.page.mouse
    mouse.move(box["x"] + 30, box["y"] + 100)
    mouse.down()
    mouse.move(box["x"] + 120, box["y"] + 102, steps=4)
    mouse.up()
    lab.page.wait_for_timeout(1000)
    mouse.dblclick(box["x"] + 50, box["y"] + 100)
    lab.page.wait_for_timeout(1500)
    low, high = plot.evaluate("(plot) => plot._fullLayout.xaxis2.range")
    assert 1965 < low < 1974 and 2012 < high < 2020


def test_a_term_explains_itself_on_hover_and_focus_and_help_opens_the_manual(lab):
    lab.open("/life-tables")
    tip, term = lab.page.get_by_role("tooltip"), lab.page.locator("h2 .term").first
    term.focus()
    assert "newborns" in tip.inner_text()
    lab.page.keyboard.press("Escape")
    assert not tip.is_visible()
    lab.page.locator("th, .ag-header-cell").get_by_text("Tx", exact=True).first.hover()
    assert "from the start of the age group on" in tip.inner_text()
    with lab.context.expect_page() as opened:
        lab.page.get_by_role("link", name="Help").click()
    assert opened.value.locator("h1").inner_text() == "Using the dashboard"
    opened.value.close()
