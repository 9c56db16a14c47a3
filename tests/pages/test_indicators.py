import numpy as np
import pytest

import mortality_core as mc
from mortality_core.lifetable.lives import Schedules
from tests.pages.support import build

FEW = {"paths": 60, "horizon": 10}


def drawn(chart, name, meta):
    return next(trace for trace in chart.figure["data"] if (trace["name"], trace.get("meta")) == (name, meta))


def men(dataset="denmark"):
    return mc.sample(dataset).select(sex="male")


def future(horizon=10):
    return mc.forecast(mc.fit(men(), "lc"), horizon=horizon, paths=60, seed=1)


@pytest.mark.parametrize(
    ("card", "query", "name"),
    [
        ("expectancy", {}, "e0"),
        ("expectancy", {"at_age": 67}, "e67"),
        ("gini", {"gini": "gini_grouped", "at_age": 65}, "gini_grouped65"),
        ("indicator", {}, "modal_age"),
        ("indicator", {"indicator": "lived", "at_age": 21, "to_age": 66}, "e21_66"),
        ("indicator", {"indicator": "c", "share": 90}, "c90"),
        ("indicator", {"indicator": "infant_mortality"}, "infant_mortality"),
    ],
)
def test_points_line_and_fan_are_the_engines(card, query, name):
    chart, forecast = build(card, model="lc", **FEW, **query), future()
    assert drawn(chart, "Men", "observed")["y"] == mc.indicators(men(), [name])[name].tolist()
    assert drawn(chart, "Men", "fitted")["y"] == mc.indicators(forecast.fit, [name])[name].tolist()
    values = mc.indicator_values(forecast.paths.swapaxes(1, 2), forecast.ages, "male", [name], closure="regression")[
        name
    ]
    np.testing.assert_allclose(drawn(chart, "Men", "upper95%")["y"], np.percentile(values, 97.5, axis=0))


def test_the_closure_reaches_the_fan():
    chart = build("expectancy", model="lc", closure="kannisto", **FEW)
    assert drawn(chart, "Men", "median")["y"] == future().indicator("e0", closure="kannisto")["median"].tolist()


def test_chile_is_forecast_five_years_at_a_time_and_overlaid():
    chart = build("expectancy", sex="male", compare="chile", **FEW)
    medians = [trace for trace in chart.figure["data"] if trace.get("meta") == "median"]
    assert [trace["x"][:2] for trace in medians] == [[2013, 2014], [1995, 2000]]
    curves = build("lorenz", sex="male", compare="chile", curve_years=1982, **FEW).data
    assert curves["period"].unique().tolist() == ["1982", "1980–84"]


def test_what_is_absent_says_why():
    with pytest.raises(mc.DataError, match="starts at age 55"):
        build("expectancy", age_from=55, at_age=0)
    assert build("expectancy", age_from=55, **FEW).title == "Life expectancy at age 65"
    chart = build("expectancy", model="cbd", **FEW)
    assert {trace["meta"] for trace in chart.figure["data"]} == {"observed"}
    assert "starts at age 55" in chart.warnings[0]
    assert chart.actions[0].changes == {"at_age": "65"}


def test_lorenz_curves_come_from_the_past_and_the_forecast():
    traces = build("lorenz", sex="male", model="lc", curve_years="1980,2020", **FEW).figure["data"]
    assert traces[0]["y"] == mc.lorenz_curves(men(), [1980])["years_lived"].tolist()
    assert traces[1]["y"] == mc.lorenz_curves(future(), [2020])["years_lived"].tolist()
    gap = build("lorenz-gaps", sex="male", curve_years=1980).figure["data"][0]
    assert -2 * np.trapezoid(gap["y"], gap["x"]) == pytest.approx(mc.indicators(men()).loc[1980, "gini0"], abs=2e-4)
    parts = build("age-contribution", sex="male", curve_years=1980).figure["data"][0]["y"]
    np.testing.assert_allclose(np.cumsum(parts)[:-1], gap["y"][1:], atol=1e-12)


def test_the_three_ginis_are_told_apart():
    traces = build("gini-formulas", sex="male").figure["data"]
    expected = mc.indicators(men())[["gini0", "gini_grouped", "gini_ratio"]]
    assert [trace["y"] for trace in traces] == expected.T.to_numpy().tolist()


def test_the_table_holds_every_indicator_of_every_year():
    data = build("indicator-table", sex="male", model="lc", **FEW).data.set_index("Year")
    assert data.index.tolist() == list(range(1974, 2023))
    limits = mc.indicators(men(), ["e0"], level=95).loc[1990, ["e0_lower", "e0_upper"]]
    assert sorted(data.loc[1990].iloc[2:]) == sorted([*mc.indicators(men()).loc[1990], *limits])
    assert data.loc[2022, "C50"] == pytest.approx(future().indicator("c50").loc[2022, "median"])


def test_arriagas_bars_add_up_to_each_kind_of_difference():
    def e0(dataset, sex, year):
        return mc.indicators(mc.sample(dataset).select(sex=sex)).loc[year, "e0"]

    cases = [
        ({"from_year": 1980}, e0("denmark", "male", 1992) - e0("denmark", "male", 1980)),
        ({"versus": "sexes"}, e0("denmark", "female", 1992) - e0("denmark", "male", 1992)),
        ({"versus": "populations", "compare": "chile"}, e0("chile", "male", 1990) - e0("denmark", "male", 1992)),
    ]
    for query, difference in cases:
        (bars,) = build("arriaga", sex="male", to_year=1992, **query).figure["data"]
        assert sum(bars["y"]) == pytest.approx(difference)


def test_longevity_cards_agree_with_the_engine_and_each_other():
    query = {"sex": "male", "model": "lc", "paths": 60, "annuity_age": 70, "interest": 2}
    expected = mc.annuity(future(40), age=70, interest=0.02)
    table = build("annuity-table", **query).data.set_index("Basis")
    assert table.loc["99.5th percentile", "Annuity value"] == pytest.approx(np.percentile(expected.values, 99.5))
    assert table.loc["Mean over the paths", "Above the period price (%)"] == pytest.approx(100 * expected.shortfall)
    assert drawn(build("annuity", **query), "Men", "Period price")["x"][0] == expected.period_value
    years = build("cohort-expectancy", **query).data.set_index("year")
    assert years.loc[2013, "cohort"] == pytest.approx(table.loc["Median", "Years left"])
    assert years.loc[2012, "period"] == pytest.approx(table.loc["Period table of 2012", "Years left"])


def test_the_reading_names_the_bands_that_are_drawn():
    assert "bands hold 50% and 99%" in build("gini", levels="50,99", paths=200).reading
    assert "bands" not in build("expectancy", model="lc", year_from=2012).reading


def test_a_forecast_that_starts_from_a_shock_offers_to_mark_it():
    query = {"dataset": "usa", "model": "lc", "sex": "female", "paths": 50}
    (action,) = build("expectancy", **query).actions
    assert action.changes == {"shocks": "2020-2022"}
    assert not build("expectancy", **query, **action.changes).actions


def test_observed_life_expectancy_from_counts_has_bars_for_chance():
    chart = build("expectancy", sex="male", model="lc", **FEW)
    (points,) = (trace for trace in chart.figure["data"] if trace.get("meta") == "observed")
    last = mc.life_table(men()).frame.loc[0]
    assert points["y"][-1] + points["error_y"]["array"][-1] == pytest.approx(last.ex_upper)
    assert chart.data.set_index("year").loc[2012, "observed_lower95"] == pytest.approx(last.ex_lower)
    rates_alone = build("expectancy", dataset="usa", sex="male", model="lc", **FEW)
    assert not any("error_y" in trace for trace in rates_alone.figure["data"])


@pytest.mark.parametrize(
    ("first", "others"),
    [
        ("expectancy", [("gini", {})]),
        ("cohort-expectancy", [("annuity", {}), ("annuity-table", {"interest": 1})]),
    ],
)
def test_cards_share_the_life_tables_of_the_paths(first, others, monkeypatch):
    made, batches = [], Schedules.batches
    monkeypatch.setattr(Schedules, "batches", lambda self: (made.append(self.mx.ndim == 3), batches(self))[1])
    query = {"sex": "male", "paths": 62, "seed": 977}
    build(first, **query)
    assert any(made)
    made.clear()
    for card, more in others:
        build(card, **query, **more)
    assert not any(made)
