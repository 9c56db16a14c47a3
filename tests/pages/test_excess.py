import io

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from components.declaring.view import View
from pages.excess import backward, inputs
from pages.excess import page as excess
from pages.excess.uploads import history_template
from services import datasets
from services import excess_files as files
from tests.pages.support import build
from tests.planted import e0, earlier, file, lookup, planted


@pytest.fixture(autouse=True)
def empty_store(tmp_path, monkeypatch):
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path))


@pytest.fixture(scope="module")
def colombia():
    return mc.excess_mortality(mc.sample_causes())


def stored(kind, frame, **choices):
    return files.add(kind, file(frame), choices).id


def trace(chart, name):
    return next(each["y"] for each in chart.figure["data"] if each["name"] == name)


def test_the_page_opens_on_the_papers_table(colombia):
    assert trace(build("excess-rates"), "Homicide")[5] == pytest.approx(136.566, abs=0.005)
    assert build("excess-shares").sentences == ["It makes up 66% of the deaths at age 20–24."]
    assert build("excess-extra-table").data["Homicide: extra deaths"].iloc[5] == pytest.approx(2857.8, abs=0.1)
    assert build("excess-anchor-table").data.set_index("Age")["Anchor"].to_dict()["5–9"] == "Yes"
    assert build("excess-ranking").data["Family"].tolist() == colombia.squared_errors.index.tolist()
    np.testing.assert_allclose(trace(build("excess-families"), "North"), colombia.curves["model"])
    np.testing.assert_allclose(trace(build("excess-estimated"), "Estimated"), colombia.curves["estimated"])
    np.testing.assert_allclose(trace(build("excess-single-ages"), "Estimated"), colombia.single_ages()["estimated"])
    assert "a loss of 2.39 years" in build("excess-loss").sentences[0]


def test_the_bars_of_the_loss_have_the_area_of_the_loss(colombia):
    bars = build("excess-loss-by-age").figure["data"]
    assert sum(np.dot(bar["y"], bar["width"]) for bar in bars) == pytest.approx(colombia.life_expectancy_lost)


def test_every_setting_reaches_the_engine():
    query = {"completeness": 0.9, "baseline_homicide": 6, "baseline_road_traffic": 8, "anchor": 1}
    query |= {"hump_from": 20, "hump_to": 40, "excess_family": "West"}
    baselines = {"homicide": 6, "road traffic": 8}
    expected = mc.excess_mortality(
        mc.sample_causes(), completeness=0.9, baselines=baselines, anchor=1, ages=(20, 40), family="West"
    )
    np.testing.assert_allclose(build("excess-ranking", **query).data["Sum of squares"], expected.squared_errors)
    assert build("excess-loss", **query).data["Model: West"][2] == pytest.approx(expected.model_loss.years)


def test_an_upload_offers_its_sexes_years_and_a_baseline_for_each_cause():
    tables = [
        planted(sex=sex, year=year, homicide=height)[0]
        for sex, year, height in [("male", 2010, 90), ("male", 2020, 150), ("female", 2020, 30)]
    ]
    key = stored(files.CAUSES, pd.concat(tables).assign(drowning_rate=4))
    names = [option.name for option in inputs.input_options(View({"causes": key}))]
    assert names == [
        "causes",
        "cause_sex",
        "cause_year",
        "completeness",
        "baseline_homicide",
        "baseline_road_traffic",
        "baseline_drowning",
    ]
    peaks = [
        max(trace(build("excess-rates", causes=key, **query), "Homicide"))
        for query in ({}, {"cause_year": 2010}, {"cause_sex": "female"})
    ]
    assert np.array(peaks) / peaks[0] == pytest.approx([1, 0.6, 0.2])
    assert trace(build("excess-rates", causes=key, baseline_drowning=2), "Drowning")[0] == pytest.approx(3)


def test_a_cause_name_stays_text():
    key = stored(files.CAUSES, planted()[0].assign(**{"<b>war</b> rate": 1.5}))
    assert "&lt;b&gt;war&lt;/b&gt;" in [each["name"] for each in build("excess-rates", causes=key).figure["data"]]


def test_a_refused_file_is_not_stored():
    with pytest.raises(mc.DataError, match="no column of ages"):
        stored(files.CAUSES, planted()[0].drop(columns="age"))
    assert files.available(files.CAUSES) == {}


def test_a_link_finds_another_browsers_file_of_the_right_kind_only(monkeypatch):
    key = stored(files.FAMILIES, lookup())
    monkeypatch.setattr(files.access, "owner", lambda: "someone else")
    assert files.available(files.FAMILIES) == files.available(files.CAUSES, key) == {}
    assert (
        "Highland"
        in build(
            "excess-estimated", families=key, causes=stored(files.CAUSES, planted(e0=60)[0]), excess_family="Highland"
        ).figure["data"][2]["name"]
    )


@pytest.mark.parametrize("kind", [files.CAUSES, files.HISTORY, files.FAMILIES])
def test_a_link_to_a_deleted_file_says_so(kind):
    view = View({kind: "0" * 32})
    backward.table(view)
    assert "not available" in view.notices[0]


def test_a_family_out_of_reach_is_named_above_the_ranking():
    ranking = build("excess-ranking", families=stored(files.FAMILIES, lookup(levels=(40, 50))))
    assert len(ranking.data) == 9
    assert "Highland family cannot reach 0.00038606" in ranking.warnings[0]


class TestBackward:
    @pytest.fixture
    def query(self):
        history = pd.concat(earlier(year=year, e0=60, homicide=300)[0] for year in (2000, 2010))
        return {"causes": stored(files.CAUSES, planted()[0]), "history": stored(files.HISTORY, history)}

    def test_without_earlier_years_nothing_is_invented(self):
        chart = build("excess-loss-over-time")
        assert chart.data["year"].tolist() == [2017]
        assert chart.actions
        with pytest.raises(mc.DataError, match="Add earlier years"):
            backward.save(View({}))

    def test_the_loss_over_time(self, query):
        _, model, extra = earlier(e0=60, homicide=300)
        chart = build("excess-loss-over-time", **query)
        lost = trace(chart, "Homicide")[0] + trace(chart, "Road traffic")[0]
        assert lost == pytest.approx(60 - e0(model + extra.sum(axis=1)), abs=1e-5)
        assert len(build("excess-years-single", **query).figure["data"]) == 3

    @pytest.mark.parametrize("text", ["2000: 0.5; 2010: 0.6", "2000=0,5, 2010=0,6", "2000:.5,2010:.6"])
    def test_completeness_by_year(self, query, text):
        table = build("excess-years-table", completeness_by_year=text, **query).data
        assert table["Completeness"].tolist() == pytest.approx([0.5, 0.6, 0.8])

    def test_unreadable_completeness_is_refused(self, query):
        with pytest.raises(mc.DataError, match="Write it as"):
            build("excess-years-table", completeness_by_year="2000: half", **query)

    def test_the_saved_dataset_has_the_projected_life_expectancies(self, query):
        entry = backward.save(View(query, wait=True))
        assert entry.name.startswith("Estimated 2000–2020: South + excess")
        table = View({}).peek(datasets.available()[entry.id].recipe).select()
        np.testing.assert_allclose(
            mc.indicators(table)["e0"], build("excess-years-table", **query).data["e0 with excess"]
        )


def test_the_templates_hold_no_figures_and_work_once_filled_in():
    templates = files.causes_template(), history_template(View({})), files.families_template()
    causes, history, families = (pd.read_csv(io.StringIO(text)) for text in templates)
    assert causes.iloc[:, 3:].isna().all(axis=None) and history.iloc[:, 3:].isna().all(axis=None)
    with pytest.raises(mc.DataError, match="causes"):
        mc.read_causes(file(causes))
    filled = causes.assign(population=1e5, deaths=300, homicide_rate=11, road_traffic_rate=5)
    assert mc.extra_mortality(file(filled), sex="male").extra.iloc[0].tolist() == pytest.approx([1e-4, 0])
    history[history.columns[-2:]] = 2
    history.loc[history["age"] == "5 to 9", "mx"] = 0.0005
    assert mc.excess_mortality(mc.sample_causes()).project_backward(file(history)).summary.index.tolist() == [
        2007,
        2012,
        2017,
    ]
    families["mx"] = lookup(sex="female", levels=(60, 70)).query("age <= 85")["mx"].to_numpy()
    assert mc.family_names(mc.read_families(file(families)))[-1] == "My family"


def test_each_step_has_a_chart_and_a_table():
    for tab in excess.PAGE.tabs[:-1]:
        kinds = {type(build(card.id)).__name__ for card in tab.cards if hasattr(card, "title")}
        assert kinds == {"Chart", "Sheet"}, tab.id
