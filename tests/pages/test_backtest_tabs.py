import pytest

import mortality_core as mc
from tests.pages.support import build

QUERY = {"sex": "female", "models": "apc"}
MODELS = ["outlook", "apc", "ensemble"]


@pytest.fixture(scope="module")
def table():
    return mc.sample("denmark").select(sex="female")


def test_the_hold_out_is_the_engines(table):
    result, query = mc.backtest(table, MODELS, train=0.6, textbook=True), QUERY | {"train": 60, "textbook": 1}
    scores = build("hold-out-scores", **query).data.set_index(["Model", "Measure"])
    expected = result.scores.set_index(["model", "measure", "sample"])
    assert len(scores) == 3 * 5
    assert (
        scores.loc[("Ensemble", "q"), "MAPE (%), validation"] == expected.loc[("ensemble", "q", "validation"), "mape"]
    )
    assert (
        scores.loc[("Outlook", "gini65"), "RMSE, training"] == expected.loc[("outlook", "gini65", "training"), "rmse"]
    )
    for measure in ("e65", "q"):
        traces = build("hold-out-chart", **query, measure=measure).figure["data"]
        forecast = [trace for trace in traces if trace["name"] == "Age-period-cohort"][-1]
        rows = result.predictions(measure).query("model == 'apc' and sample == 'validation'")
        assert forecast["y"] == pytest.approx(rows["predicted"].tolist())
    assert build("hold-out-ranking", **query).sentences == [result.verdict]


def test_rolling_origins_are_the_engines(table):
    result, query = mc.rolling_backtest(table, MODELS, origins=2, horizon=6), QUERY | {"origins": 2, "ahead": 6}
    for card, what in (("backtest-horizons", "horizon"), ("backtest-ages", "age")):
        error, coverage = (trace for trace in build(card, **query).figure["data"] if trace["name"] == "Ensemble")
        rows = result.by(what).query("model == 'ensemble'")
        assert (error["y"], coverage["y"]) == (rows["error"].tolist(), rows["coverage"].tolist())
    assert build("rolling-ranking", **query).data["Error of log m"].tolist() == result.summary["error"].tolist()


def test_a_model_that_cannot_be_tested_says_why():
    sheet = build("hold-out-ranking", sex="male", models="cbd", age_from=75)
    assert sheet.warnings[0].startswith("Cairns-Blake-Dowd could not be tested.")
    assert set(sheet.data["Model"]) == {"Outlook", "Ensemble"}
    with pytest.raises(mc.DataError, match="Choose another measure"):
        build("hold-out-chart", sex="male", models="cbd", age_from=75, measure="e0")
