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


def test_presenting_thickens_the_lines_and_leaving_restores_them(lab):
    def width():
        return lab.traces("profiles")[0]["line"]["width"]

    lab.open("/report", sex="male", paths=50)
    usual = width()
    lab.page.get_by_role("button", name="Present").click()
    lab.page.keyboard.press("ArrowLeft")  # the same slide again
    assert 1.5 * usual < width() < 1.7 * usual
    lab.page.keyboard.press("Escape")
    assert abs(width() - usual) < 1e-9


def test_the_picture_of_a_played_chart_names_its_year_and_says_how_to_read_it(lab):
    lab.open("/life-tables", tab="play", year_from=2000, horizon=2, paths=50)
    card = lab.card("survival-played")
    card.locator(".js-plotly-plot").evaluate("(plot) => Plotly.animate(plot, ['2005'], {transition: {duration: 0}})")
    picture = lab.download(card.locator('[data-tool="svg"]')).read_text()
    assert ">2005<" in picture
    assert "slider-rail" not in picture
    assert "Dotted curves stay at 2000" in picture
