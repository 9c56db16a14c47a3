import numpy as np
import pytest

import mortality_core as mc
from services import datasets
from tests.pages.support import build

MEN = {"sex": "male", "model": "lc", "paths": 60}


@pytest.fixture(scope="module")
def men():
    return mc.sample("denmark").select(sex="male")


def test_the_observed_table_holds_the_years_own_rates_and_its_choices(men):
    sheet = build(
        "life-table", sex="male", table_year=1990, radix=1000, infant_rule="coale-demeny", closure="open-rate"
    )
    column = men.periods.index(1990)
    np.testing.assert_allclose(sheet.data["mx"], men.deaths[:, column] / men.exposure[:, column])
    assert sheet.data["ax"].iloc[0] == pytest.approx(0.045 + 2.684 * men.mx[0, column])
    assert sheet.data["lx"].iloc[0] == 1000
    assert "Infant rule: Coale-Demeny" in sheet.sentences[0]


def test_fitted_and_forecast_tables_use_the_model(men):
    fit = mc.fit(men, "lc")
    np.testing.assert_allclose(
        build("life-table", kind="fitted", closure="open-rate", **MEN).data["mx"], fit.rates[2012]
    )
    sheet = build("life-table", table_year=2030, **MEN)
    forecast = mc.forecast(fit, horizon=30, paths=60)
    np.testing.assert_allclose(sheet.data["mx"][:-1], forecast.rates[2030][:-1])
    assert sheet.data["ex, upper 95%"].iloc[0] == pytest.approx(forecast.indicator("e0").loc[2030, "upper95"])
    assert sheet.title == "Forecast life table, 2030"


def test_chile_says_how_it_is_closed():
    sheet = build("life-table", dataset="chile", table_open=100)
    assert "Closure: Kannisto's logistic law · Open group: 100+" in sheet.sentences[0]
    assert sheet.data["ex"].notna().all()


def test_a_cohort_starts_on_its_own_infant_rate_and_outlives_its_period(men):
    data = build("cohort-table", born=1980, **MEN).data
    assert data["mx"].iloc[0] == pytest.approx(men.rates.loc[0, 1980])
    assert data["ex"].iloc[0] > mc.indicators(men).loc[1980, "e0"] + 3
    assert build("cohort-table", born=1900, sex="male").data["Age"].iloc[0] == "75–79"
    with pytest.raises(mc.DataError, match="was already 174"):
        build("cohort-table", born=1800, **MEN)


def test_curves_pass_through_the_table(men):
    table = mc.life_table(men, 2000, radix=1).frame
    alive, dying = (
        build(card, sex="male", curve_years=2000).figure["data"][0]["y"] for card in ("survival", "death-curves")
    )
    np.testing.assert_allclose(np.array(alive)[table.index], table["lx"])
    assert sum(dying[70:75]) == pytest.approx(table.loc[70, "dx"])


def test_past_and_future_curves_of_an_adult_model_start_at_the_same_age():
    chart = build("survival", sex="male", model="cbd", paths=60)
    assert {(trace["x"][0], trace["y"][0]) for trace in chart.figure["data"]} == {(55, 1)}
    assert chart.sentences == ["Of those who reach age 55."]


def test_the_years_play_on_into_the_forecast(men):
    frames = build("survival-played", horizon=5, **MEN).figure["frames"]
    assert [frame["name"] for frame in frames] == [str(year) for year in range(1974, 2018)]
    np.testing.assert_allclose(frames[6]["data"][0]["y"], mc.survival_curves(men, [1980])["lx"], atol=1e-6)


def test_single_and_wider_groups_keep_the_survivors(men):
    whole = mc.life_table(men).frame["lx"]
    single = build("single-table", sex="male").data["lx"]
    np.testing.assert_allclose(single[whole.index], whole)
    wider = build("regrouped-table", sex="male", groups="broad").data["lx"]
    np.testing.assert_allclose(wider, whole[[0, 1, 15, 45, 65, 85]])
    found = mc.expand(men)
    assert build("heligman-pollard", sex="male").data["Men"].tolist() == found.parameters.tolist()
    assert build("kostaki", sex="male").figure["data"][2]["y"] == found.qx[:-1].tolist()


def test_a_gap_in_the_table_is_not_folded_away(tmp_path, monkeypatch):
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path))
    rows = mc.sample("denmark").to_frame().query("sex == 'male' and year > 2010 and not (year == 2012 and age == 40)")
    file = mc.File("gap.csv", rows.drop(columns=["mx", "qx"]).to_csv(index=False).encode())
    sheet = build("life-table", dataset=datasets.save("Gap", [file], {}).id)
    assert [warning.code for warning in sheet.warnings] == ["indicator-absent"]
    assert sheet.warnings[0] not in sheet.notes


def test_the_table_says_what_l_over_m_would_give(men):
    plain = mc.indicators(men, "e0", closure="open-rate").loc[2012, "e0"]
    assert f"e0 would be {plain:.2f}" in build("life-table", sex="male").sentences[1]


def test_the_annuity_follows_its_terms():
    terms = {"annuity_age": 60, "interest": 4, "payments": 12, "deferred": 5, "annuity_term": 20}
    sheet = build("period-annuity", sex="total", **terms)
    table = mc.sample("denmark").select(sex="total")
    value = mc.period_annuity(table, interest=0.04, frequency=12, deferred=5, term=20).loc[60, "value"]
    assert sheet.data["Annuity value"].iloc[0] == value
    assert f"worth {value:.2f}" in sheet.sentences[0]


def test_a_faulty_open_group_is_pooled_in_one_click(tmp_path, monkeypatch):
    monkeypatch.setenv("MORTALITY_LAB_HOME", str(tmp_path))
    rows = mc.sample("denmark").to_frame().query("sex == 'male' and year == 2012").drop(columns=["mx", "qx"])
    rows.iloc[-2:, rows.columns.get_loc("deaths")] = [rows["deaths"].iloc[-2:].sum() - 3, 3]
    dataset = datasets.save("Filed", [mc.File("filed.csv", rows.to_csv(index=False).encode())], {}).id
    (action,) = build("life-table", dataset=dataset).actions
    assert action.changes == {"open_age": "80"}
    assert not build("life-table", dataset=dataset, **action.changes).actions


def test_an_observed_table_of_counts_shows_its_interval_to_two_decimals():
    sheet = build("life-table", sex="female")
    limits = ["ex, lower 95%", "ex, upper 95%"]
    own = mc.life_table(mc.sample("denmark").select(sex="female")).frame
    assert sheet.data[limits].to_numpy() == pytest.approx(own[["ex_lower", "ex_upper"]].to_numpy())
    assert [sheet.formats[name] for name in ("ex", *limits)] == [".2f"] * 3
