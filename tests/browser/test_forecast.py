import pytest

import mortality_core as mc


def median(lab):
    return next(trace["y"] for trace in lab.traces("expectancy-fan") if trace.get("meta") == "median")


def test_advice_is_one_click_each(lab):
    table = mc.sample("usa").select(sex="male", years=(1980, 2022))

    def expected(model, **options):
        forecast = mc.forecast(mc.fit(table, model), 30, paths=1000, shocks=[2020, 2021, 2022], **options)
        return pytest.approx(forecast.indicator("e0")["median"].tolist())

    lab.open("/forecast", dataset="usa", sex="male", year_from=1980, model="lc")
    lab.press("Mark 2020–2022 as shocks")
    assert median(lab) == expected("lc")
    lab.press("Use textbook settings")
    assert median(lab) == expected("lc", textbook=True)
    lab.press("Use the outlook")
    assert median(lab) == expected("outlook")
    assert lab.errors() == []


def test_a_long_bootstrap_can_be_cancelled_and_leaves_other_pages_free(lab):
    slow = "sex=male&dataset=denmark-single&model=rh&bootstrap=residual&replicates=20000"
    lab.page.goto(f"{lab.url}/forecast?{slow}")
    card = lab.card("expectancy-fan")
    card.locator(".job.running progress").wait_for()
    lab.visit("Explore")
    assert lab.traces("profiles")
    lab.page.goto(f"{lab.url}/forecast?{slow}")
    card.get_by_role("button", name="Cancel").click()
    card.get_by_role("button", name="Run again").wait_for()
    lab.settle()
    assert lab.errors() == []


def test_each_page_has_its_own_default_model_and_none_enters_the_address(lab):
    lab.open("/forecast", sex="male", paths=100)
    for page, model in (("Parameters", "Lee-Carter"), ("Indicators", "Outlook"), ("Residuals", "Lee-Carter")):
        lab.visit(page)
        assert lab.control("model").input_value() == model
        assert lab.query == {"sex": "male", "paths": "100"}


def test_the_year_and_the_years_ahead_replace_each_other(lab):
    lab.open("/forecast", sex="male", paths=100, horizon=10)
    lab.type("forecast_to", 2050)
    assert lab.control("horizon").input_value() == "38" and "horizon" not in lab.query
    assert len(median(lab)) == 38
    lab.type("horizon", 5)
    assert lab.control("forecast_to").input_value() == "" and "forecast_to" not in lab.query
    assert len(median(lab)) == 5


def test_enter_does_not_wait_for_more_typing(lab):
    lab.open("/forecast", sex="male", paths=100, horizon=10)
    endless_pause = "() => { const set = setTimeout; setTimeout = (...call) => call[1] === 600 || set(...call); }"
    lab.page.evaluate(endless_pause)
    with lab.changing():
        lab.control("horizon").fill("7")
        lab.control("horizon").press("Enter")
    assert lab.query["horizon"] == "7" and len(median(lab)) == 7
