import numpy as np

import mortality_core as mc
from tests.pages.support import build


def test_profiles_draw_deaths_over_exposure_at_the_middle_of_each_group():
    table = mc.sample("denmark").select(sex="male")
    (trace,) = build("profiles", sex="male", years=2000).figure["data"]
    column = table.periods.index(2000)
    assert trace["x"][:3] == [0.5, 3, 7.5]
    assert trace["customdata"][1::17] == ["1–4", "85+"]
    np.testing.assert_allclose(trace["y"], table.deaths[:, column] / table.exposure[:, column])


def test_the_heat_map_gives_cells_their_true_size():
    cells = build("heat-map", dataset="chile", sex="female").figure["data"][0]
    assert cells["y"][:4] == [0, 1, 5, 10]
    assert np.diff(cells["x"]).tolist() == [5] * 9


def test_another_population_is_overlaid_with_its_own_years():
    traces = build("trends", sex="female", ages=0, compare="usa").figure["data"]
    assert [trace["x"][0] for trace in traces if trace.get("meta") != "key"] == [1974, 1933]
    assert traces[1]["y"] == mc.sample("usa").select(sex="female").mx[0].tolist()


def test_a_comparison_lists_each_population_once_and_has_a_panel_for_each_sex_and_age():
    traces = build("trends", ages="0,50", compare="chile,usa,denmark-single").figure["data"]
    listed = [trace["name"] for trace in traces if trace["showlegend"]]
    assert listed == ["Denmark", "Chile", "USA", "Denmark 1974–2012, single ages"]
    assert len({trace["yaxis"] for trace in traces}) == 6  # the single ages have a group 50, where others have 50–54


def test_a_few_years_are_each_marked_once():
    assert build("trends", year_from=2010).figure["layout"]["xaxis"]["tickvals"] == [2010, 2011, 2012]
    assert "tickvals" not in build("trends").figure["layout"]["xaxis"]
