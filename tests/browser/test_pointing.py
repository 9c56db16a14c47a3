"""Pointing at a sheet, marked cells, and opening a saved dataset again. All figures are made up."""

import pandas as pd
import pytest
from axe_playwright_python.base import AXE_SCRIPT
from playwright.sync_api import expect

from tests.browser.test_accessibility import _SERIOUS
from tests.browser.test_data_page import SMALL, drawn
from tests.browser.uploading import add, choose, click, click_cell, dialog, point, reviewing, save, sheet_cell, type_in
from tests.mortality_core.reading.support import xlsx

BY_PERIOD = """Таблица;;;;
;мужчины;;женщины;
;коэффициент;;коэффициент;
2016 г.;;;;
60-69 лет;0,02;e;0,01;e
70 лет и старше;0,06;e;0,05;e
2017 г.;;;;
60-69 лет;0,019;e;0,009;e
70 лет и старше;0,058;e;0,048;e"""


def outcome(lab):
    return dialog(lab).locator(".outcome")


def drag(lab, start, end):
    with reviewing(lab):
        sheet_cell(lab, start).drag_to(sheet_cell(lab, end))


def keys(lab, *names):
    """Press keys, of which the last has the files read again."""
    for name in names[:-1]:
        lab.page.keyboard.press(name)
    with reviewing(lab):
        lab.page.keyboard.press(names[-1])


def test_a_german_life_table_is_read_by_pointing_alone(lab, shared):
    lab.open("/")
    add(lab, shared / "cases" / "09_destatis.csv")
    point(lab)
    drag(lab, "B6", "D6")
    click_cell(lab, "A7")
    click_cell(lab, "A5")
    click(lab, "men")
    click_cell(lab, "B3")
    dialog(lab).get_by_role("button", name="Add a block").click()
    click_cell(lab, "F6")
    click(lab, "women")
    expect(outcome(lab)).to_contain_text("women and men; one period, 2016–18; 19 age groups from 0 to 85+")
    key = save(lab)
    lab.go("/life-tables", dataset=key, sex="male")
    rows = pd.read_csv(lab.download(lab.card("life-table").get_by_role("button", name="CSV")), comment="#")
    assert rows["qx"].iloc[0] == pytest.approx(0.005982, rel=1e-4)


def test_an_unknown_language_is_pointed_at_and_its_questions_come_in_turn(lab):
    lab.open("/")
    add(lab, ("table.csv", BY_PERIOD))
    point(lab)
    for name in ("B5", "A5", "A4", "B2"):
        click_cell(lab, name)
    click(lab, "death rate m")
    expect(dialog(lab).locator('[data-step="year"]')).to_contain_text("column A: 2016 г., 2017 г.")
    choose(lab, "Which sex is 'мужчины'", "men")
    expect(dialog(lab).get_by_role("button", name="Take the suggestion: women")).to_be_focused()
    choose(lab, "Which sex is 'женщины'", "women")
    expect(outcome(lab)).to_be_in_viewport()
    lab.page.evaluate(AXE_SCRIPT)
    assert lab.page.evaluate(_SERIOUS) == []
    save(lab)
    assert sorted(drawn(lab, "overview")) == [0.009, 0.01, 0.019, 0.02, 0.048, 0.05, 0.058, 0.06]


def test_two_matrices_without_headers_are_read_by_keyboard(lab):
    lab.open("/")
    add(lab, ("a.txt", "20 19\n30 28\n60 58"))
    point(lab)
    expect(dialog(lab).get_by_role("grid")).to_be_focused()
    keys(lab, "Shift+ArrowRight", "Control+Shift+ArrowDown", "Enter")
    keys(lab, "t", *"60-64, ...", "Enter")
    expect(dialog(lab).get_by_role("rowheader")).to_have_text(["160-64", "265-69", "370"])
    keys(lab, "t", *"1980, ...", "Enter")
    keys(lab, "t", *"female", "Enter")
    keys(lab, "t", "ArrowDown")
    expect(dialog(lab)).to_contain_text("There are deaths (female; 1980–1981) but no population")
    add(lab, ("b.txt", "1000 1000\n1000 1000\n500 500"))
    expect(sheet_cell(lab, "A1")).to_have_text("1000")
    dialog(lab).get_by_role("grid").focus()
    keys(lab, "Enter")
    keys(lab, "t", "e")
    expect(outcome(lab)).to_contain_text("for women; 2 periods from 1980 to 1981; 3 age groups from 60–64 to 70+")
    save(lab)
    assert drawn(lab, "overview") == [0.02, 0.03, 0.12, 0.019, 0.028, 0.116]


def test_a_second_block_takes_its_own_header_and_one_block_serves_every_sheet(lab, tmp_path):
    def stacked(deaths):
        return [
            ["?", 2000, 2001],
            ["60-69", deaths, 19],
            ["70+", 60, 58],
            [],
            ["?", 2001, 2000],
            ["60-69", 500, 1000],
            ["70+", 500, 1000],
        ]

    (book := tmp_path / "book.xlsx").write_bytes(xlsx({"Men": stacked(20), "Women": stacked(10)}).content)
    lab.open("/")
    add(lab, book)
    point(lab)
    drag(lab, "B2", "C3")
    click_cell(lab, "A2")
    click_cell(lab, "C1")
    click(lab, "the sheet's name")
    click(lab, "deaths")
    click_everywhere(lab)
    dialog(lab).get_by_role("button", name="Add a block").click()
    click_cell(lab, "B6")
    click(lab, "exposure in person-years")
    click_everywhere(lab)
    save(lab)
    assert sorted(set(drawn(lab, "overview"))) == [0.01, 0.02, 0.038, 0.06, 0.116]


def click_everywhere(lab):
    with reviewing(lab):
        dialog(lab).get_by_label("The same on every sheet").check()


def test_questions_about_labels_are_answered_by_typing_by_enter_and_all_at_once(lab):
    ages = ["50-54", "foo", "60-64", "bar", "70-74", "baz", "80-84", "qux", "90-94", "quux", "100+"]
    lab.open("/")
    add(
        lab,
        ("odd.csv", "\n".join(["year,age,mx", *(f"2000,{age},{0.005 * 1.5**i:.4f}" for i, age in enumerate(ages))])),
    )
    asked = dialog(lab).locator(".question")
    expect(asked.get_by_role("button", name="Take the suggestion: 55-59")).to_be_focused()
    keys(lab, "Enter")
    type_in(lab, "'bar' is not an age", "soon")
    expect(asked).to_contain_text("The answer 'soon' cannot be used")
    type_in(lab, "'bar' is not an age", "65-69")
    asked.get_by_role("button", name="Take the suggestions for all").click()
    expect(outcome(lab)).to_contain_text("11 age groups from 50–54 to 100+")
    expect(dialog(lab).get_by_label("'quux' is not an age")).to_have_value("95-99")


def test_the_cell_at_fault_is_marked_however_far_down(lab):
    rows = [f"male,{year},70+,{-0.05 if year == 1990 else 0.06}" for year in range(1900, 2000)]
    lab.open("/")
    add(lab, ("minus.csv", "\n".join(["sex,year,age,mx", *rows])))
    expect(dialog(lab).locator("mark")).to_have_text("-0.05")
    expect(dialog(lab).locator("mark")).to_be_in_viewport()
    point(lab)
    dialog(lab).get_by_role("button", name="Go to the marked cell").click()
    expect(dialog(lab).locator('[aria-invalid="true"]')).to_have_attribute("data-cell", "D92")


def test_a_saved_dataset_is_changed_under_its_own_link(lab):
    lab.open("/")
    add(lab, ("small.csv", SMALL))
    type_in(lab, "Completeness", "0.5")
    key = save(lab)
    assert max(drawn(lab, "overview")) == 0.12
    click_change(lab, "small")
    expect(dialog(lab).get_by_label("Completeness")).to_have_value("0.5")
    type_in(lab, "Completeness", "0.25")
    dialog(lab).get_by_role("button", name="Cancel").click()
    click_change(lab, "small")
    expect(dialog(lab).get_by_label("Completeness")).to_have_value("0.5")
    type_in(lab, "Completeness", "0.75")
    assert save(lab, "Changed") == key and max(drawn(lab, "overview")) == pytest.approx(0.08)
    expect(lab.page.get_by_label("Rename Changed")).to_be_visible()
    add(lab, ("other.csv", SMALL))
    assert save(lab) != key and max(drawn(lab, "overview")) == 0.06


def click_change(lab, name):
    with reviewing(lab):
        lab.page.get_by_role("button", name=f"Change how {name} is read").click()
