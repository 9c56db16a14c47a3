"""Each warning is said once, above the cards, and leaves the chart in view."""


def test_a_warning_of_several_cards_stands_once_with_the_button_that_clears_it(lab):
    lab.open("/forecast", dataset="usa", model="lc", paths=100)
    shock = lab.page.locator(".alert:visible", has_text="looks like a shock")
    assert lab.page.locator('[data-warnings*="starts-from-shock"]').count() > 1
    assert shock.count() == 1
    assert shock.bounding_box()["y"] < lab.page.locator(".card").first.bounding_box()["y"]
    with lab.changing():
        shock.get_by_role("button").click()
    assert "2020" in lab.query["shocks"]
    assert shock.count() == 0


def test_many_warnings_leave_the_chart_in_view_and_open_from_the_card(lab):
    lab.open("/forecast", dataset="usa", model="lcc", paths=100, horizon=60, innovations=0)
    rows, chart = lab.page.locator("#warnings .alert"), lab.page.locator(".chart").first.bounding_box()
    assert rows.count() > 2
    assert rows.first.get_attribute("data-kind") == "starts-from-shock"
    assert chart["y"] + chart["height"] <= 720
    assert not rows.last.is_visible()
    lab.page.locator(".warning-mark").first.click()
    assert rows.last.is_visible()


def test_a_problem_that_stops_every_card_is_said_by_the_first(lab):
    lab.open("/forecast", horizon=999)
    assert lab.page.locator(".card .alert.error:visible").count() == 1
    assert lab.page.locator(".likewise:visible").count() > 1
