"""Which period table prices an annuity, and how a backtest's tables are closed."""

import pytest

import mortality_core as mc


@pytest.mark.parametrize(
    ("model", "shocks", "period"), [("lc", (), 2021), ("lc", (2020, 2021), 2019), ("outlook", (), 2019)]
)
def test_the_period_price_is_that_of_the_last_year_fitted(model, shocks, period):
    table = mc.sample("usa").select(sex="male", years=(2000, 2021))
    found = mc.annuity(mc.forecast(mc.fit(table, model), horizon=40, paths=100, shocks=shocks))
    assert found.period == str(period)
    assert found.period_value == pytest.approx(mc.period_annuity(table, period).loc[65, "value"])
    assert ("period-table-before-shock" in {note.code for note in found.notes}) == (period == 2019)


def test_a_backtest_closes_observed_and_predicted_tables_as_asked():
    table = mc.sample("denmark").select(sex="female", open_age=75)
    usual, official = (
        mc.backtest(table, ["lc"], paths=100, **closure).predictions("e0") for closure in ({}, {"closure": "open-rate"})
    )
    expected = mc.indicators(table, "e0", closure="open-rate")["e0"]
    assert official["observed"].to_numpy() == pytest.approx(expected[official["year"]].to_numpy())
    assert (official["predicted"] != usual["predicted"]).all()
    with pytest.raises(mc.DataError, match=r"^There is no closure"):
        mc.backtest(table, ["lc"], closure="other")
