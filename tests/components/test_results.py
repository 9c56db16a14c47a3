"""What the frame adds to every card, and when it builds one again."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import mortality_core as mc
from components.declaring.page import Card, Result, Sheet
from components.declaring.view import View
from components.drawing.results import drawn
from components.exports.exhibits import describe_result
from components.options import fits, selection
from components.options.forecasts import HORIZON
from mortality_core.data import say
from mortality_core.samples import sample_path
from services import cache, store
from services.storage import records
from tests.pages.support import CARDS


@pytest.fixture(autouse=True)
def _empty_home(tmp_path, monkeypatch):
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path))


@pytest.fixture
def card():
    def build(view):
        builds.append(view.query)
        rates = view.get(fits.fit(view, selection.table(view, "male")).attribute("rates"))
        return Sheet(pd.DataFrame({"m": [rates.iloc[0, 0]]}))

    builds = []
    return Card("probe", "Probe", "A rate.", build), builds


def upload(name, sample):
    file = mc.File("same.csv", sample_path(sample).read_bytes())
    return {"dataset": store.save("dataset", name, [file], {}, store.LOCAL).id}


def test_a_second_visit_builds_nothing_even_after_a_restart(card):
    card, builds = card
    first = drawn(card, View({"model": "apc"}))
    cache.clear_memory()
    assert drawn(card, View({"model": "apc"})) == first and len(builds) == 1
    assert drawn(card, View({"model": "lc"})) != first


def test_two_datasets_of_one_name_never_share_an_answer_and_a_new_name_shows(card):
    card, _ = card
    one, other = upload("Mine", "denmark"), upload("Mine", "usa")
    assert drawn(card, View(one))[0] != drawn(card, View(other))[0]
    store.rename(one["dataset"], "Renamed", store.LOCAL)
    assert "Renamed" in json.dumps(drawn(card, View(one))[0])


def test_a_fit_that_has_not_converged_says_so_on_any_card_that_rests_on_it(card, monkeypatch):
    card, _ = card
    real = mc.fit
    monkeypatch.setattr(mc, "fit", lambda *args, **options: replace(real(*args, **options), converged=False))
    view = View({})
    (warning,) = describe_result(card, view, card.build(view)).warnings
    assert "has not converged" in warning


def test_a_notes_severity_and_not_its_wording_decides_whether_it_is_folded(card):
    urgent = say.about("Men", say.warning("few-deaths", "Deaths are few."))
    quoting = say.note("column-unused", "The column “{name}” is not used.", name="Warning: draft")
    details = say.error("not-converged", "The score is still large.")
    exhibit = describe_result(card[0], View({}), Result(notes=[quoting, urgent, details]))
    assert [(each, each.code) for each in exhibit.warnings] == [("Men: deaths are few.", "few-deaths")]
    assert [each.code for each in exhibit.notes] == ["column-unused", "not-converged"]


@pytest.mark.parametrize("text", ["0", "301", "ten", "nan", "2.5", "1e999"])
def test_a_number_out_of_range_is_refused_not_replaced(text):
    with pytest.raises(mc.DataError, match="Give a whole number from 1 to 300"):
        View({"horizon": text})[HORIZON]


def test_a_warning_about_a_compared_population_names_it():
    view = View({"sex": "male", "compare": "usa", "paths": "100", "model": "lc"}, wait=True)
    card = CARDS["expectancy"]
    shocks = [text for text in describe_result(card, view, card.build(view)).warnings if "shock" in text]
    assert shocks and all(text.startswith("USA, men: ") for text in shocks)


@pytest.mark.parametrize("name", ["expectancy", "life-table"])
def test_a_card_reads_the_records_of_the_uploads_that_it_shows_and_no_others(name, monkeypatch):
    shown, compared, _ = (upload(name, "denmark")["dataset"] for name in ("Shown", "Compared", "Other"))
    read, seen = records.read, set()
    monkeypatch.setattr(records, "read", lambda id: seen.add(id) or read(id))
    drawn(CARDS[name], View({"dataset": shown, "compare": f"usa,{compared}", "model": "lc", "paths": "100"}))
    assert set(filter(records.ID.fullmatch, seen)) == {shown, compared}


def test_another_upload_leaves_a_cards_answer_in_the_cache(card):
    card, builds = card
    drawn(card, View({}))
    upload("New", "usa")
    drawn(card, View({}))
    assert len(builds) == 1
