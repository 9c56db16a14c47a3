"""The outlook as the dashboard's default, the pandemic's controls, and the digits of simulated figures."""

import re

import numpy as np
import pytest

import mortality_core as mc
from components.declaring.view import View
from components.drawing.results import remedies
from components.exports.exhibits import describe_result
from components.exports.methods import methods
from components.figures.digits import Simulation
from components.options import fits, forecasts
from mortality_core.data import say
from pages.report.page import usual_model
from services.exports.formats import as_text
from tests.pages.support import CARDS, build
from tests.pages.sweep import TABS, controls, other_values, shown

USA = {"dataset": "usa", "sex": "male", "year_from": "2000", "paths": "100"}


def usa(last=2022):
    return mc.sample("usa").select(sex="male", years=(2000, last))


def trace(chart, meta):
    return next(each for each in chart.figure["data"] if each.get("meta") == meta)


def built(card, query):
    view = View(query, wait=True, strict=True)
    return view, describe_result(CARDS[card], view, CARDS[card].build(view))


@pytest.mark.parametrize(
    ("card", "model"),
    [
        *((card, "outlook") for card in ("expectancy-fan", "gini", "annuity", "survival")),
        *((card, "lc") for card in ("parameters", "residual-map", "fitted-rates")),
    ],
)
def test_the_model_of_an_address_that_names_none(card, model):
    view, _ = built(card, {"sex": "male", "paths": "100"})
    assert {step.args[1] for step in view.steps() if step.name == "fit"} == {model}


def test_a_report_is_of_the_outlook_unless_it_is_a_papers():
    assert (usual_model({}), usual_model({"contents": "spain-2012"})) == ("outlook", "lc")


def test_backtests_take_the_outlook_unless_a_pin_lists_its_models():
    query = {"sex": "male", "model": "lc", "year_from": 1995, "age_from": 60}
    assert "Outlook" in set(build("hold-out-ranking", **query).data["Model"])
    assert set(build("hold-out-ranking", **query, models="lc").data["Model"]) == {"Lee-Carter", "Ensemble"}


def test_a_backtest_offers_to_leave_the_pandemic_unscored():
    query = USA | {"models": "outlook", "age_from": 60}
    changes = build("hold-out-ranking", **query).actions[-1].changes
    assert changes == {"shocks": "2020-2022"}
    assert all("shocks" not in action.changes for action in build("hold-out-ranking", **query, **changes).actions)


@pytest.mark.parametrize(
    ("query", "fitting", "options", "said"),
    [
        ({"link": "logit", "textbook": "1", "bootstrap": "residual"}, {}, {}, "2020–2022 as a passing shock"),
        ({"lasting": "50"}, {}, {"lasting": 0.5}, "2020–2022 as a shock, of which 50% stays"),
        ({"pandemic": "ordinary", "lasting": "50"}, {"pandemic_shock": False}, {}, "2020–2022 not taken as a shock"),
        ({"shocks": "2019"}, {}, {"shocks": [2019]}, "2020–2022 as a passing shock"),
    ],
)
def test_the_pandemics_controls_reach_the_engine_and_the_subtitle(query, fitting, options, said):
    _, exhibit = built("expectancy-fan", USA | query)
    expected = mc.forecast(mc.fit(usa(), "outlook", **fitting), 30, paths=100, **options).indicator("e0")
    assert trace(exhibit, "median")["y"] == pytest.approx(expected["median"].tolist())
    assert exhibit.subtitle.endswith(f"Outlook · {said}")


@pytest.mark.parametrize(
    ("query", "hidden"),
    [
        ({}, [False, False]),
        ({"pandemic": "ordinary"}, [False, False]),
        ({"year_to": "2019"}, [True, True]),
        ({"year_to": "2019", "shocks": "2019"}, [True, False]),
        ({"model": "lc"}, [True, True]),
    ],
)
def test_the_pandemics_controls_are_in_view_where_they_matter(query, hidden):
    view = View(USA | query)
    assert [option.hidden(view) for option in (fits.PANDEMIC_YEARS, forecasts.LASTING)] == hidden


def test_every_control_of_the_outlooks_forecast_changes_it_or_says_why_it_cannot():
    query = USA | {"model": "outlook", "year_from": "2012", "age_from": "60", "horizon": "10"}
    view, (page, tab) = View(query, wait=True), TABS["/forecast#fans"]
    texts = {"shocks": "2019", "leave_out_cells": "70:2019", "forecast_to": "2040"}
    for option in controls(page, tab, view):
        if option in tab.offered(view) and not view.why_not(option):
            card = CARDS["expectancy-fan" if option.name == "closure" else "rate-fans"]
            before = shown(card, query)
            values = [texts[option.name]] if option.name in texts else other_values(option, view)
            results = (shown(card, query | {option.name: value}) for value in values)
            assert any(each != before and not each.startswith("refused") for each in results), option.name


def test_other_models_are_offered_the_pandemic_whatever_the_test_finds():
    query = USA | {"model": "lc", "year_from": "2016"}
    assert mc.suggest_shocks(mc.fit(usa().select(years=(2016, 2019)), "lc")) == ()
    assert build("forecast-advice", **query).actions[0].changes == {"shocks": "2020-2022"}
    assert forecasts.unmarked_pandemic(View(query | {"shocks": "2020"})) == [2021, 2022]
    assert forecasts.unmarked_pandemic(View(query | {"year_to": "2019"})) == []


def test_a_forecast_to_a_year_ends_in_the_period_that_holds_it_for_every_population():
    chart = build("expectancy", sex="male", compare="chile", forecast_to=2052, horizon=5, paths=50)
    assert [each["x"][-1] for each in chart.figure["data"] if each.get("meta") == "median"] == [2052, 2050]
    with pytest.raises(mc.DataError, match="from 2013 to 2312"):
        build("expectancy-fan", forecast_to=2012)


def test_level_and_pace_stand_beside_the_worlds():
    chart, terms = build("parameters", **USA, model="outlook"), mc.fit(usa(), "outlook").named_terms()
    for term, values in terms.items():
        np.testing.assert_allclose(trace(chart, term)["y"], np.exp(values) - ("pace" in term))
    assert "One-step errors" in build("residual-map", **USA, model="outlook").title


def test_the_methods_hold_the_outlooks_equations():
    view, _ = built("expectancy-fan", USA)
    said = methods(view)
    assert set(mc.fit(usa(), "outlook").methods()) < set(said)
    assert not any("Indexes" in line for line in said)


def test_too_few_deaths_offer_the_outlook_even_inside_another_message():
    inner = say.error("too-few-deaths", "There are too few deaths.")
    outer = say.error("no-forecast", "No forecast. {reason}", reason=inner)
    assert [action.changes for action in remedies(View({"model": "lc"}), [outer])] == [{"model": "outlook"}]
    assert remedies(View({"model": "lc"}), [say.error("other", "There are too few deaths.")]) == []
    assert remedies(View({}), [outer]) == []


@pytest.mark.parametrize("share", [None, 0.5, 0.9, 0.995])
def test_the_monte_carlo_error_is_that_of_repeated_simulations(share):
    draws = 3 * np.random.default_rng(1).standard_normal((400, 2000))
    figures = draws.mean(axis=1) if share is None else np.quantile(draws, share, axis=1)
    assert Simulation(2000).error(3, share) == pytest.approx(figures.std(), rel=0.15)


@pytest.mark.parametrize("model", ["outlook", "lc"])
def test_another_seed_moves_the_last_digit_shown_by_little(model):
    def table(seed):
        sheet = build("expectancy-table", sex="male", model=model, paths=400, seed=seed)
        return np.array(as_text(sheet.data, sheet.formats))[:, 2:].ravel()

    first, *others = map(table, range(4))
    units = np.array([10.0 ** -len(text.partition(".")[2]) for text in first])
    moves = np.array([np.abs(first.astype(float) - other.astype(float)) / units for other in others])
    assert moves.mean() < 1 and len(set(units)) > 1


def test_the_hover_of_a_median_gives_each_interval():
    chart = build("expectancy-fan", sex="male", paths=100)
    median = trace(chart, "median")
    assert median["customdata"][-1] == [
        trace(chart, f"{side}{at}%")["y"][-1] for at in (80, 95) for side in ("lower", "upper")
    ]
    assert re.search(r"80%: %{customdata\[0\]:\.0f} to .*95%: %{customdata\[2\]", median["hovertemplate"][-1])
