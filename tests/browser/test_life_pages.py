import mortality_core as mc


def test_play_runs_the_survival_curve_to_the_last_year(lab):
    lab.open("/life-tables", tab="play", sex="male", year_from=2005, horizon=1, paths=40)
    card = lab.card("survival-played")
    first = lab.traces("survival-played")[0]["y"]
    card.locator(".updatemenu-button", has_text="Play").click()
    card.locator(".slider-group > text", has_text="2013").wait_for()
    moving, faint = (trace["y"] for trace in lab.traces("survival-played"))
    assert moving[80] > first[80]
    assert faint == first
    assert lab.problems == []


def test_the_life_table_follows_its_controls(lab):
    lab.open("/life-tables", sex="female")
    lab.choose("table_year", "1990")
    expected = mc.life_table(mc.sample("denmark").select(sex="female"), 1990).frame
    left = expected[["ex", "ex_lower", "ex_upper"]].map("{:.2f}".format)
    assert [row[-3:] for row in lab.rows("life-table")] == left.to_numpy().tolist()
    assert lab.problems == []
