"""The Models page's verdict."""

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc
from pages.models.verdict import _Evidence
from tests.pages.support import build

MEN = {"dataset": "usa", "sex": "male", "year_from": 1980, "origins": 2, "models": "lc,apc,cbd"}


def test_the_verdict_and_its_chart_are_those_of_the_engine_with_the_pandemic_left_out():
    table = mc.sample("usa").select(sex="male", years=(1980, 2022))
    names = ["outlook", "lc", "apc", "ensemble"]
    errors = mc.rolling_backtest(table, names, origins=2, shocks=[2020, 2021, 2022]).summary.set_index("model")["error"]
    best_fit = mc.compare(table, ["lc", "apc"])["title"].iloc[0]
    verdict, chart = build("verdict", **MEN), build("fit-and-error", **MEN)
    assert best_fit in verdict.sentences[0]
    assert mc.MODELS[errors.idxmin()].title in verdict.sentences[1] and "2020–2022" in verdict.sentences[1]
    drawn = chart.data.set_index("model")["error"]
    assert drawn.to_dict() == pytest.approx({mc.MODELS[name].title: np.expm1(each) for name, each in errors.items()})
    assert "Cairns-Blake-Dowd" in chart.reading  # of adult ages alone, so its error is of other cells
    assert len(verdict.actions) == 1 and verdict.actions[0].path == "/forecast"


@pytest.mark.parametrize(
    ("winners", "origins", "coverage", "expected"),
    [({"lc"}, 5, 0.93, "lc"), (set(), 5, 0.93, "outlook"), ({"lc"}, 2, 0.93, "outlook"), ({"lc"}, 5, 0.6, "outlook")],
)
def test_another_model_is_recommended_only_on_clear_evidence(winners, origins, coverage, expected):
    scores = pd.DataFrame({"error": [0.1, 0.05], "coverage": [0.95, coverage]}, ["outlook", "lc"])
    assert _Evidence(scores, [], origins, frozenset(winners)).recommended == expected


def test_too_few_years_for_a_backtest_still_give_a_verdict():
    verdict = build("verdict", year_from=2010, sex="male", models="lc")
    assert "Outlook" in verdict.title and "no backtest" in verdict.sentences[1]
    assert not hasattr(build("fit-and-error", year_from=2010, sex="male", models="lc"), "figure")
