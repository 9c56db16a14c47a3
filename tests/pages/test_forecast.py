import re

import numpy as np
import pytest

import mortality_core as mc
from components.declaring.view import View
from components.options import forecasts, selection
from services.compute import BACKGROUND_SECONDS
from tests.pages.support import build


def engine_forecast(sample="denmark", sex="male", model="lc", **options):
    fit = mc.fit(mc.sample(sample).select(sex=sex), model)
    return mc.forecast(fit, **{"horizon": 30, "paths": 1000} | options)


def drawn(chart, name, meta):
    return [trace for trace in chart.figure["data"] if (trace["name"], trace.get("meta")) == (name, meta)]


def test_the_fan_of_life_expectancy_is_the_engines():
    chart, table = build("expectancy-fan", model="ensemble"), build("expectancy-table", model="ensemble")
    for label, sex in (("Women", "female"), ("Men", "male")):
        forecast = engine_forecast(sex=sex, model="ensemble")
        fan = forecast.indicator("e0", [80, 95])
        for meta, column in (("median", "median"), ("lower95%", "lower95"), ("upper80%", "upper80")):
            assert drawn(chart, label, meta)[0]["y"] == pytest.approx(fan[column].tolist())
        assert drawn(chart, label, "past")[0]["y"] == pytest.approx(mc.indicators(forecast.table)["e0"].tolist())
        assert table.data.loc[table.data["Sex"] == label, "Upper 95%"].tolist() == pytest.approx(
            fan["upper95"].tolist()
        )
        download = chart.data[chart.data["series"] == label].set_index("year")
        assert download.loc[2013:, fan.columns].equals(fan)
        assert download["observed"].dropna().tolist() == drawn(chart, label, "past")[0]["y"]
        said = re.search(rf"\b{label.lower()} (\S+) \((\S+) to (\S+)\)", chart.sentences[0]).groups()
        for text, value in zip(said, fan.loc[2042, ["median", "lower95", "upper95"]], strict=True):
            assert text in (f"{value:.1f}", f"{value:.0f}")


@pytest.mark.parametrize(
    ("query", "options"),
    [
        ({"textbook": 1, "start": "observed"}, {"textbook": True}),
        ({"start": "observed", "drift_years": 8, "seed": 4}, {"start": "observed", "drift_years": 8, "seed": 4}),
        ({"innovations": 0, "age_errors": 0}, {"innovations": False, "age_errors": False}),
        ({"index_model": "auto_bic"}, {"index_model": "auto", "criterion": "bic"}),
        ({"index_model": "order", "index_order": "0 1 2"}, {"index_model": (0, 1, 2)}),
        ({"model": "apc", "cohort_model": "order"}, {"model": "apc", "cohort_model": (1, 1, 0)}),
        ({"shocks": "1985; 2011 – 12", "paths": 50}, {"shocks": [1985, 2011, 2012], "paths": 50}),
    ],
)
def test_options_reach_the_engine(query, options):
    chart = build("rate-fans", sex="male", fan_ages=65, levels=67, samples=2, **{"model": "lc"} | query)
    fan = engine_forecast(**options).rate(65, 67, samples=2)
    assert drawn(chart, "Men", "upper67%")[0]["y"] == pytest.approx(fan["upper67"].tolist())
    assert drawn(chart, "Men", "path2")[0]["y"] == pytest.approx(fan["path2"].tolist())


def test_a_bootstrap_reaches_the_fan():
    chart = build("rate-fans", sex="male", model="lc", fan_ages=0, bootstrap="residual", replicates=30)
    refits = mc.bootstrap(mc.fit(mc.sample("denmark").select(sex="male")), 30, kind="residual")
    expected = mc.forecast(refits, 30, paths=1000).rate(0)["upper95"].tolist()
    assert drawn(chart, "Men", "upper95%")[0]["y"] == pytest.approx(expected)


@pytest.mark.parametrize("model", mc.MODELS)
def test_chile_gets_every_card_with_every_model(model):
    query = {"dataset": "chile", "sex": "female", "model": model, "paths": 40}
    chart = build("expectancy-fan", **query)
    assert drawn(chart, "Women", "median")[0]["x"] == [1995, 2000, 2005, 2010, 2015, 2020]
    assert chart.title == f"Life expectancy at {'age 65' if mc.MODELS[model].adult else 'birth'}"
    assert len(build("rate-fans", **query).data) > 1
    for card in ("index-fans", "index-models", "index-tests", "index-correlations"):
        result = build(card, **query)
        if model == "outlook":
            assert result.actions[0].changes == {"model": "lc"}
        else:
            assert len(result.data) > 1


def test_indexes_and_their_tests_are_the_engines():
    query, forecast = {"sex": "male", "model": "ensemble"}, engine_forecast(model="ensemble")
    assert len(drawn(build("index-fans", **query), "Men", "median")) == len(forecast.indexes) == 7
    chart, index = build("index-fans", **query, indexes="plat kt2"), forecast.index("plat kt2")
    assert drawn(chart, "Men", "lower95%")[0]["y"] == pytest.approx(index.fan()["lower95"].tolist())
    assert build("index-models", **query).data["Value"].tolist() == forecast.index_models()["value"].tolist()
    diagnostics = index.diagnostics()
    assert build("index-tests", **query, index="plat kt2").data["p"].tolist() == diagnostics.tests["p_value"].tolist()
    bars = build("index-correlations", **query, index="plat kt2").figure["data"]
    assert np.concatenate([trace["y"] for trace in bars[3:]]) == pytest.approx(diagnostics.correlations["pacf"])


def test_advice_offers_the_outlook_the_textbook_and_shocks():
    def offered(**query):
        return {action.label: action.changes for action in build("forecast-advice", **query).actions}

    actions = offered(dataset="usa", model="lc", shocks=1968)
    assert actions["Use the outlook"] == {"model": "outlook"}
    assert actions["Use textbook settings"]["textbook"] == "1"
    assert actions["Use textbook settings"]["index_model"] is None
    assert actions["Mark 2020–2022 as shocks"] == {"shocks": "1968, 2020-2022"}
    assert list(offered(dataset="usa")) == ["Backtest on these data"]


def test_crossing_is_warned_of_even_when_one_sex_is_shown():
    expected = list(engine_forecast(sex="female", horizon=80).crossings(engine_forecast(horizon=80)))
    assert expected
    assert build("rate-fans", sex="female", model="lc", horizon=80).warnings == expected


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ({"shocks": "covid"}, "Shock years has “covid”"),
        ({"shocks": "2022-2020"}, "Give years and ranges"),
        ({"model": "lc", "index_model": "order", "index_order": "9,9"}, "Give p, d and q"),
        ({"paths": 100_000, "horizon": 300}, "Use at most"),
        ({"age_to": 30}, "age"),
    ],
)
def test_bad_options_get_a_sentence(query, message):
    with pytest.raises(mc.DataError, match=message):
        build("expectancy-fan", **query)


def test_only_heavy_work_is_meant_for_the_background():
    def recipe(**query):
        view = View(query)
        return forecasts.forecast(view, selection.table(view, "male"))

    assert recipe(model="ensemble").seconds < BACKGROUND_SECONDS < recipe(paths="100000").seconds
    assert recipe(model="lc", bootstrap="residual", replicates="5000").args[0].seconds > BACKGROUND_SECONDS


def test_the_advice_says_what_the_folded_settings_come_to():
    usual, changed = (
        build("forecast-advice", model="lc", paths=50, **query).sentences[0]
        for query in ({}, {"drift_years": 25, "age_errors": 0})
    )
    assert "last 15 years" in usual
    assert "misses at each age" in usual
    assert "last 25 years" in changed
    assert "misses at each age" not in changed


def test_one_unmarked_shock_is_spoken_of_in_the_singular():
    advice = build("forecast-advice", dataset="usa", model="lc", sex="female", year_to=2020, paths=50)
    assert advice.actions[0].label == "Mark 2020 as a shock"
    assert "in 2020. Unless marked as a shock, it counts as trend." in advice.sentences[-1]
