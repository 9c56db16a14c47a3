"""Several populations on one chart, and the lists that they are chosen from."""

from itertools import pairwise

import pytest

from components.declaring.view import View
from components.drawing.controls import state
from components.options.names import alphabetical, distinct
from components.options.selection import COMPARE
from tests.pages.support import CARDS, build

_LISTED = {label: key for key, label in COMPARE.offered(View({"dataset": "latin-america"})).items()}
FOUR = {
    "dataset": "latin-america",
    "population": "Ecuador",
    "compare": ",".join(_LISTED[name] for name in ("Colombia", "Peru", "Spain")),
    "paths": 50,
}


@pytest.mark.parametrize("card", ["expectancy", "expectancy-fan"])
def test_colour_is_for_populations_panels_for_sexes_and_bands_for_the_first(card):
    result = build(card, **FOUR)
    traces, layout = result.figure["data"], result.figure["layout"]
    medians = [trace for trace in traces if trace.get("meta") == "median"]
    assert len(medians) == 8 and {trace["line"]["dash"] for trace in medians} == {"solid"}
    assert len({(trace["name"], trace["line"]["color"]) for trace in medians}) == 4
    assert len({trace["line"]["color"] for trace in medians}) == 4
    assert {trace["name"] for trace in traces if "fill" in trace} == {"Ecuador"}
    assert "Only the bands of Ecuador" in result.reading
    for panel in ("y", "y2"):
        heights = sorted(mark["y"] for mark in layout["annotations"] if mark["yref"] == panel)
        assert len(heights) == 4 and min(b - a for a, b in pairwise(heights)) > 2
    assert CARDS[card].placed(View({"compare": "chile"})).span == 6


def test_compared_populations_are_forecast_to_one_year():
    rows = build("expectancy-fan", compare="chile", sex="male", horizon=10, paths=50).data
    own, other = rows.groupby("series", sort=False)["year"].max()
    assert other <= own < other + 5


def test_the_curves_end_where_the_fans_do():
    query = {"forecast_to": 2040, "paths": 50, "sex": "male"}
    assert build("lorenz", **query).data["year"].max() == build("gini", **query).data["year"].max() == 2040


def test_observed_only_has_no_fit_and_no_future():
    assert {trace["meta"] for trace in build("expectancy", observed_only=1).figure["data"]} == {"observed"}
    assert build("lorenz", observed_only=1).data["year"].max() == build("trends").data["year"].max()


def test_the_area_under_a_lorenz_difference_is_half_the_difference_of_the_ginis():
    rows = build("lorenz", lorenz_view="differences", observed_only=1).data
    year = rows["year"].max()
    women, men = (rows[(rows["series"] == sex) & (rows["year"] == year)] for sex in ("Women", "Men"))
    assert women["difference"].abs().max() < 1e-9
    area = (men["difference"].rolling(2).mean() * men["dead"].diff()).sum()
    gini = build("gini", observed_only=1).data.set_index(["series", "year"])["observed"]
    assert area == pytest.approx((gini["Women", year] - gini["Men", year]) / 2, rel=0.05)


def test_five_year_periods_have_one_name():
    query = {"dataset": "chile", "paths": 50, "sex": "male"}
    assert build("expectancy-table", **query).data["Period"].iloc[0] == "1995–99"
    assert build("expectancy-fan", **query).figure["layout"]["xaxis"]["labelalias"]["2020"] == "2020–24"
    assert build("batch", model="lc", **query).data["Last year"].tolist() == ["1990–94"]
    assert "2020–24" in set(build("indicator-table", **query).data["Period"])


def test_lists_are_in_order_and_no_two_entries_read_the_same():
    names = ["Zulia", "Ñuble", "área 10", "Área 2", "Nariño"]
    assert list(alphabetical(dict(enumerate(names))).values()) == ["Área 2", "área 10", "Nariño", "Ñuble", "Zulia"]
    assert len(set(distinct(dict(enumerate(["A", "A", "A (2)", "A"]))).values())) == 4
    labels = [choice["label"] for choice in state(COMPARE, View({}))[1]["data"]]
    assert labels == list(alphabetical(dict(enumerate(labels))).values())
