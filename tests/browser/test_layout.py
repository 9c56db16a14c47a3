"""What must stay in place, and in view, on a projector and a tablet."""

_CLIPPED_PILLS = """(control) => [...control.querySelectorAll('.mantine-Pill-root')].filter((pill) =>
    pill.getBoundingClientRect().bottom > pill.closest('.mantine-Input-input').getBoundingClientRect().bottom).length"""


def test_a_disabled_control_moves_nothing(lab):
    def top():
        return lab.page.locator(".card").first.bounding_box()["y"]

    lab.open("/parameters")
    usual = top()
    lab.go("/parameters", model="cbd")
    assert lab.control("normalise").is_disabled()
    assert top() == usual
    height = lab.page.locator(".bar").bounding_box()["height"]
    lab.go("/explore")
    assert lab.control("model").is_disabled()
    assert lab.page.locator(".bar").bounding_box()["height"] == height


def test_every_compared_population_stays_in_view(lab):
    lab.open("/explore", compare="chile,usa,denmark-single")
    control = lab.page.locator('[data-option="compare"]')
    assert control.locator(".mantine-Pill-root").count() == 3
    assert control.evaluate(_CLIPPED_PILLS) == 0


def test_a_tablet_shows_the_life_table_as_far_as_life_expectancy(lab):
    lab.page.set_viewport_size({"width": 820, "height": 1100})
    lab.open("/life-tables")
    last, grid = (
        lab.page.get_by_role("columnheader", name="ex", exact=True).bounding_box(),
        lab.page.locator(".grid").bounding_box(),
    )
    assert last["x"] + last["width"] <= grid["x"] + grid["width"]


def test_the_picture_of_a_played_chart_names_its_year_and_says_how_to_read_it(lab):
    lab.open("/life-tables", tab="play", year_from=2000, horizon=2, paths=50)
    card = lab.card("survival-played")
    card.locator(".js-plotly-plot").evaluate("(plot) => Plotly.animate(plot, ['2005'], {transition: {duration: 0}})")
    picture = lab.download(card.locator('[data-tool="svg"]')).read_text()
    assert ">2005<" in picture
    assert "slider-rail" not in picture
    assert "Dotted curves stay at 2000" in picture


def test_more_options_open_beside_the_chart(lab):
    lab.open("/forecast", paths=50)
    lab.control("paths")
    chart, options = (lab.page.locator(part).first.bounding_box() for part in (".chart", ".more > div"))
    assert chart["x"] + chart["width"] <= options["x"]
    assert chart["y"] + chart["height"] <= 720


def test_on_a_phone_the_controls_fold_away_and_never_cover_the_chart(lab):
    lab.page.set_viewport_size({"width": 390, "height": 844})
    lab.open("/forecast", dataset="usa", model="lc", paths=50)
    chart = lab.page.locator(".chart").first
    assert chart.bounding_box()["y"] < 844 / 2
    assert lab.page.evaluate("document.documentElement.scrollWidth") == 390
    lab.page.get_by_role("button", name="Data and options").click()
    lab.type("paths", 60)
    box = chart.bounding_box()
    assert box["y"] >= -1 and box["y"] + box["height"] <= lab.page.locator(".more > div").bounding_box()["y"]


def test_a_card_opens_large_and_escape_puts_it_back(lab):
    lab.open("/explore")
    card = lab.card("trends")
    usual = card.bounding_box()
    card.get_by_role("button", name="Enlarge").click()
    card.locator('.main-svg[width^="12"]').first.wait_for()  # the chart is drawn again, over 1,200 pixels wide
    assert lab.card("profiles").evaluate("(card) => card.inert")
    lab.page.keyboard.press("Escape")
    assert card.bounding_box()["width"] == usual["width"]
    assert lab.page.locator("[inert]").count() == 0
