"""From an upload to fans and Gini: every page shows the engine's numbers."""

import numpy as np

import mortality_core as mc
from mortality_core.samples import sample_path
from tests.browser import uploading


def drawn(lab, card, meta):
    return np.array(next(trace["y"] for trace in lab.traces(card) if trace.get("meta") == meta), dtype=float)


def same(shown, expected):
    np.testing.assert_allclose(np.array(shown, dtype=float), expected, rtol=1e-9, atol=1e-12)


def journey(lab, files, first, last, **selection):
    uploading.add(lab.open("/"), *files)
    uploading.save(lab, "My upload")
    data = mc.read(*files)
    table = data.select(sex="male", years=(first, last), **selection)
    fit = mc.fit(table, "lc2")
    forecast = mc.forecast(fit, horizon=30, paths=1000, seed=1)

    def visit(title):
        lab.visit(title)
        assert lab.errors() == [] and lab.page.locator("#notices").inner_text() == ""

    lab.choose("sex", "Men")
    lab.choose("year_from", table.periods.names[0])
    lab.choose("year_to", table.periods.names[-1])
    same(lab.traces("overview")[0]["y"], table.mx[:, 0])
    visit("Explore")
    same(lab.traces("trends")[0]["y"], table.mx[0])
    visit("Models")
    lab.choose("model", "Lee-Carter, two terms")
    row = next(row for row in lab.rows("comparison") if "Lee-Carter, two terms" in row)
    assert {str(fit.n_parameters), f"{fit.bic:,.1f}"} <= set(row)
    visit("Parameters")
    for name, values in fit.named_terms().items():
        same(drawn(lab, "parameters", name), values)
    visit("Residuals")
    np.testing.assert_allclose(np.array(lab.traces("residual-map")[0]["z"], dtype=float), fit.residuals, atol=1e-9)
    visit("Forecast")
    same(drawn(lab, "expectancy-fan", "upper95%"), forecast.indicator("e0")["upper95"])
    years = next(trace["x"] for trace in lab.traces("expectancy-fan") if trace.get("meta") == "median")
    visit("Indicators")
    same(drawn(lab, "gini", "observed"), mc.indicators(table)["gini0"])
    same(drawn(lab, "gini", "median"), forecast.indicator("gini0")["median"])
    visit("Life tables")
    assert lab.rows("life-table")[0][9] == f"{mc.indicators(table)['e0'].iloc[-1]:.2f}"
    visit("Excess")
    assert lab.traces("excess-rates")
    visit("Report")
    same(drawn(lab, "expectancy", "median"), forecast.indicator("e0")["median"])
    return years


def test_spain_from_the_human_mortality_database(lab, shared):
    files = [shared / "files/hmd/ESP" / name for name in ("Deaths_5x1.txt", "Exposures_5x1.txt")]
    assert journey(lab, files, 1981, 2008, open_age=100) == list(range(2009, 2039))


def test_a_bundled_sample_of_five_year_periods(lab):
    assert journey(lab, [sample_path("chile")], 1955, 1985) == list(range(1990, 2016, 5))
