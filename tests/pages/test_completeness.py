"""The tab on completeness, the dataset that it corrects, and the way to it from other pages."""

import plotly.graph_objects as go
import pytest

import mortality_core as mc
from components.declaring.view import View, changed
from components.drawing.remarks import remedies
from components.exports.exhibits import describe_result
from components.exports.methods import methods
from pages.data.completeness.saving import save_corrected
from pages.data.completeness.tab import TAB
from pages.data.reopening import reopened, reread
from services import access, datasets, store
from services.exports.script import script
from tests.censuses import as_file, two_censuses, yearly
from tests.pages.support import CARDS, build

OWNER = "a" * 32


@pytest.fixture(autouse=True)
def _owner(monkeypatch):
    monkeypatch.setattr(access, "owner", lambda: OWNER)
    yield
    for entry in store.entries(datasets.KIND, OWNER):
        store.delete(entry.id, OWNER)


def saved(rows):
    return datasets.save("Provinces", [as_file(rows)], {"census_deaths": "total"}).id


def improving():
    files = yearly(lambda year: 0.6 if year < 2000 else 0.8, [1990.5, 2000.5, 2010.5])
    return datasets.save("Improving", files, {}).id


def exhibit(card, **query):
    view = View(query, wait=True)
    return describe_result(CARDS[card], view, CARDS[card].build(view)), view


def corrected(**query):
    """As the button does it: with the options that the first card has read."""
    _, view = exhibit("completeness", **query)
    read = {option.name: option.format(value) for option, value in view.values.items()}
    return save_corrected(View(read, wait=True, strict=True)).id


def deaths(key, **selected):
    return View({}, wait=True).peek(datasets.available()[key].recipe).select(**selected).deaths


def test_the_conclusion_gives_the_share_and_every_card_shown_is_valid():
    query = {"dataset": saved(two_censuses(Low=0.7, Full=1)), "sex": "male"}
    first = build("completeness", **query)
    assert first.sentences[0].code == "registration-incomplete"
    assert first.sentences[0].values["share"] == pytest.approx(0.7, abs=0.015)
    assert [action.tool for action in first.actions] == ["correct"]
    assert build("completeness", population="Full", **query).actions == []
    shown = TAB.shown(View(query, wait=True))
    assert len(shown) == 5
    for card in shown:
        said, view = exhibit(card.id, **query)
        assert len(said.data) and any("Hill 1987" in each for each in methods(view))
        if said.figure:
            go.Figure(said.figure)


def test_a_bad_population_has_its_sentence_and_the_others_go_on():
    rows = two_censuses(Empty=0.7, Deathless=0, Low=0.7)
    rows.loc[(rows.region == "Empty") & (rows.age == 40), "pop1"] = 0
    key = saved(rows)
    assert "nobody at ages 40–44" in build("completeness", dataset=key).sentences[0]
    assert [card.id for card in TAB.shown(View({"dataset": key}, wait=True))] == ["completeness", "completeness-table"]
    table = build("completeness-table", dataset=key)
    women = table.data[table.data["Sex"] == "Women"].set_index("Population")
    assert women["Verdict"].to_dict() == {"Empty": "No estimate", "Deathless": "No estimate", "Low": "Incomplete"}
    assert "No deaths are registered" in women.loc["Deathless", "Why"]
    assert [action.tool for action in table.actions] == ["correct"]


def test_the_corrected_dataset_spares_children_and_the_complete_and_its_cards_say_how():
    key = saved(two_censuses(Low=0.7, Full=1))
    new = corrected(dataset=key, completeness_method="seg", completeness_from="20")
    low, full = ({"population": name, "sex": "male"} for name in ("Low", "Full"))
    assert (deaths(key, **low) / deaths(new, **low)).ravel() == pytest.approx([1] + [0.7] * 17, abs=0.015)
    assert (deaths(new, **full) == deaths(key, **full)).all()
    for card in ("overview", "trends", "life-table", "expectancy"):
        said, view = exhibit(card, dataset=new, paths="20")
        assert "deaths from age 5 corrected where SEG over ages 20–65" in said.credit, card
        assert "correct_deaths(" in script(view.recipes)
    again = build("completeness", dataset=new, sex="male", completeness_method="seg")
    assert (again.sentences[0].code, again.actions) == ("registration-complete", [])
    with_children = corrected(dataset=key, correct_children="1")
    assert (deaths(key, **low) / deaths(with_children, **low))[0].item() == pytest.approx(0.7, abs=0.015)


def test_a_corrected_dataset_outlives_its_original_and_stays_corrected_when_read_anew():
    key = saved(two_censuses(Low=0.7))
    new = corrected(dataset=key)
    before = deaths(new, sex="male")
    store.delete(key, OWNER)
    assert reopened(new)["hints"] == {"census_deaths": "total"}
    reread(new, {"census_deaths": "total"})
    assert (deaths(new, sex="male") == before).all()
    with pytest.raises(mc.DataError, match="nothing to correct"):
        reread(new, {"completeness": 0.7})
    assert (deaths(new, sex="male") == before).all()


def test_a_visitor_cannot_copy_the_files_by_correcting_them(monkeypatch):
    key = saved(two_censuses(Low=0.7))
    monkeypatch.setattr(access, "owner", lambda: "b" * 32)
    with pytest.raises(mc.DataError, match="Only the browser that uploaded"):
        corrected(dataset=key)
    assert store.entries(datasets.KIND, "b" * 32) == []


def test_several_intervals_give_a_completeness_that_changes():
    key = improving()
    chart = build("completeness", dataset=key, sex="male")
    assert chart.figure["data"][0]["y"] == pytest.approx([0.6, 0.8], abs=0.02)
    earlier = build("completeness", dataset=key, sex="male", census_interval="1990-2000")
    assert earlier.sentences[0].values["share"] == pytest.approx(0.6, abs=0.02)
    shares = (deaths(key, sex="male") / deaths(corrected(dataset=key), sex="male"))[10]
    assert shares[[0, 10, -1]] == pytest.approx([0.6, 0.7, 0.8], abs=0.02)


def test_yearly_estimates_of_the_population_are_said_to_be_no_independent_check():
    assert build("completeness").sentences[-1].code == "populations-not-censuses"
    pinned = CARDS["growth-balance"].build(View({}, wait=True, strict=True))
    assert "populations-not-censuses" in {note.code for note in pinned.notes}


@pytest.mark.parametrize("query", [{"dataset": "usa"}, {"year_from": "2012"}])
def test_without_two_counts_there_is_a_template_that_can_be_read_back(query):
    sheet = build("completeness", **query)
    assert sheet.sentences[0].code == "needs-two-counts"
    found = build("completeness-table", dataset=saved(sheet.data)).data
    assert found["GGB-SEG"].tolist() == pytest.approx([1, 1], abs=0.03)


def test_other_pages_lead_to_the_tab_where_deaths_look_under_registered():
    key = saved(two_censuses(Low=0.7, Full=1))
    said, view = exhibit("life-table", dataset=key)
    assert [each.code for each in said.warnings] == ["looks-under-registered"]
    (action,) = remedies(view, said.warnings)
    assert (action.path, action.changes["tab"]) == ("/", TAB.id)
    for other in ({"dataset": key, "population": "Full"}, {"dataset": corrected(dataset=key)}):
        assert exhibit("life-table", **other)[0].warnings == ()
    assert build("excess-rates").actions[0].changes == {"tab": TAB.id}


def test_ecuadors_registered_deaths_go_from_the_prompt_to_near_the_uns_life_expectancy(shared):
    paths = [shared / "files/latin_america" / name for name in ("eevv_dt.csv", "ecu_pob_interp.csv")]
    key = datasets.save("Ecuador", [mc.File(path.name, path.read_bytes()) for path in paths], {}).id
    query = {"dataset": key, "sex": "female", "year_from": "2003", "year_to": "2003"}
    said, view = exhibit("life-table", **query)
    (check,) = (action for action in remedies(view, said.warnings) if action.path)
    query = changed(query, check.changes)
    (alone,) = build("completeness", **query).actions
    new = corrected(**changed(query, alone.changes))
    table = build("life-table", dataset=new, sex="female", table_year=2003).data
    assert table["ex"].iloc[0] == pytest.approx(76.5, abs=1.5)


def test_a_sum_of_the_sexes_offers_no_correction_that_neither_sex_would_get():
    rows = two_censuses(Low=0.7)
    rows[["pop1", "pop2", "deaths"]] *= 300 / rows.query("age >= 30").deaths.sum()
    first = build("completeness", dataset=saved(rows), sex="total")
    assert (first.sentences[0].code, first.actions) == ("registration-incomplete", [])
