import base64

import pytest

import mortality_core as mc
from components.declaring.view import View
from pages.data import library, reopening, review, sheets, uploads
from services import access, datasets, store
from tests.mortality_core.reading.test_preparing import PEOPLE, RECORDS
from tests.pages.support import build

RATES = mc.File("table.csv", b"sex,year,age,value\nmale,2000,70+,0.06\nmale,2001,70+,0.05")


@pytest.fixture
def keep():
    """Saves datasets, and deletes them afterwards."""
    saved = []
    yield lambda *arguments: saved.append(datasets.save(*arguments)) or saved[-1]
    for entry in saved:
        store.delete(entry.id, store.LOCAL)


def test_the_overview_shows_the_first_and_last_selected_year():
    shown = build("overview", sex="male", year_from=1980).data
    rates = mc.sample("denmark").select(sex="male").rates
    assert shown["mx"].tolist() == [*rates[1980], *rates[2012]]


def test_a_saved_dataset_is_read_again_with_its_choices(keep):
    entry = keep("Mine", [RATES], {"measure": {"table.csv": "mx"}, "completeness": "0.5"})
    assert build("overview", dataset=entry.id).data["mx"].tolist() == pytest.approx([0.12, 0.1])
    checks = build("checks", dataset=entry.id).data
    assert checks["Status"].iloc[0] == "Noted" and "completeness" in checks["Finding"].iloc[0]


def test_what_cannot_be_read_is_not_saved():
    before = datasets.available()
    with pytest.raises(mc.DataError, match="What are the figures"):
        datasets.save("Mine", [RATES], {})
    assert datasets.available().keys() == before.keys()


def test_of_individual_records_only_the_totals_are_stored(keep):
    hints = {"date_order": {"records.csv": "day-first"}, "completeness": 0.5}
    entry = keep("Records", [RECORDS, PEOPLE], hints)
    (stored,) = map(store.content, entry.files)
    assert b"Example" not in stored.content and b"1931" not in stored.content
    again = mc.read(stored, **entry.choices).select(sex="male")
    assert again.mx == pytest.approx(mc.read(RECORDS, PEOPLE, **hints).select(sex="male").mx)


def test_only_the_owner_gets_rename_and_delete(keep, monkeypatch):
    monkeypatch.setattr(access, "owner", lambda: "first")
    entry = keep("Mine", [RATES], {"measure": "mx"})
    assert "Delete Mine" in str(library.panel(View({"dataset": entry.id})).children[2].children[0].children[0].children)
    monkeypatch.setattr(access, "owner", lambda: "second")
    head, about = library.panel(View({"dataset": entry.id})).children[2].children[0].children
    assert [part.children for part in head.children] == ["Mine", "Selected"] and "only its owner" in about.children


def test_the_template_is_readable_as_it_stands():
    table = mc.read(mc.File("template.csv", uploads.template().encode())).select(sex="female")
    sample = mc.sample("denmark").select(sex="female", years=(2010, 2012))
    assert table.ages == sample.ages and (table.mx == sample.mx).all()


def test_files_from_the_browser_are_decoded_or_refused():
    sent = [{"name": "a.csv", "content": "data:text/csv;base64," + base64.b64encode(b"x").decode()}]
    assert datasets.decode(sent) == [mc.File("a.csv", b"x")]
    with pytest.raises(mc.DataError, match="did not arrive whole"):
        datasets.decode([{"name": "a.csv"}])


@pytest.mark.parametrize(
    ("places", "opening"),
    [([""], "Rates"), (["north"], "North: rates"), (["North", "South"], "2 populations. The first is North: rates")],
)
def test_the_review_says_what_the_files_hold(places, opening):
    rows = [f"{place},male,{year},70+,0.06" for place in places for year in (2000, 2001)]
    file = mc.File("table.csv", "\n".join(["country,sex,year,age,mx", *rows]).encode())
    _, columns = review.draw(mc.examine(file), [file.name], review.Form({}))
    summary = columns.children[0].children[0].children
    assert summary == f"{opening} without counts for men; 2 periods from 2000 to 2001; one age group, 70+."


def test_a_changed_dataset_shows_its_new_reading_and_a_failed_change_its_old(keep):
    entry = keep("Mine", [RATES], {"measure": "mx"})
    before = datasets.available()[entry.id].recipe.key
    with pytest.raises(mc.DataError, match="What are the figures"):
        datasets.save("Other", [RATES], {}, over=entry.id)
    assert build("overview", dataset=entry.id).data["mx"].tolist() == [0.06, 0.05]
    datasets.save("Mine", [RATES], {"measure": "mx", "completeness": 0.5}, over=entry.id)
    assert build("overview", dataset=entry.id).data["mx"].tolist() == [0.12, 0.1]
    assert datasets.available()[entry.id].recipe.key != before


def test_only_the_owner_gets_the_files_back_or_saves_over_them(keep, monkeypatch):
    monkeypatch.setattr(access, "owner", lambda: "first")
    entry = keep("Mine", [RATES], {"measure": "mx"})
    sent = reopening.reopened(entry.id)
    assert datasets.decode(sent["files"]) == [RATES] and sent["hints"] == {"measure": "mx"}
    monkeypatch.setattr(access, "owner", lambda: "second")
    with pytest.raises(mc.DataError, match="Only the browser that uploaded"):
        reopening.reopened(entry.id)
    with pytest.raises(mc.DataError, match="Only the browser that uploaded"):
        datasets.save("Theirs", [RATES], {"measure": "mx"}, over=entry.id)


def test_a_large_sheet_is_sent_as_its_first_and_last_rows():
    file = mc.File("long.csv", "\n".join(f"{row},word" for row in range(20_000)).encode())
    (sent,) = sheets.to_point_at([file], {"delimiter": "comma"})["sheets"]
    assert len(sent["rows"]) == 5000 and sent["numbers"][-1] == 19_999
    assert [int(row[0]) for row in sent["rows"]] == sent["numbers"] and set(sent["kinds"]) == {"nt"}


def test_an_answer_that_has_lost_its_question_is_not_saved(keep):
    entry = keep("Mine", [RATES], {"measure": "mx", "year": {"table.csv": 1990}})
    assert entry.choices["year"] == {}
    assert "applied to nothing" not in " ".join(build("checks", dataset=entry.id).data["Finding"])


@pytest.mark.parametrize("hints", [{"completeness": "85"}, {"year": {"table.csv": "last"}}, {"years": ["1990"]}])
def test_a_mistyped_choice_keeps_a_box_to_correct_it(hints):
    form = review.Form(hints)
    review.draw(mc.examine(RATES, **hints), [RATES.name], form)
    assert list(form.shown.values()) in (["85"], ["last"], ["1990"])


def test_charts_credit_the_source_given_once_and_never_the_files():
    entry = datasets.save("Mine", [RATES], {"measure": "mx"})
    try:
        assert datasets.uploaded(entry).credit == "Mine"
        datasets.set_source(entry.id, "  Our\noffice ")
        reopening.reread(entry.id, {"completeness": "0.9"})
        assert datasets.available()[entry.id].credit == reopening.reopened(entry.id)["source"] == "Our office"
        assert build("trends", dataset=entry.id).figure["data"]
    finally:
        store.delete(entry.id, store.LOCAL)
