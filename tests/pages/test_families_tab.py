import numpy as np
import pytest

import mortality_core as mc
from pages.life_tables import families
from tests.pages.support import build


def test_a_family_by_level():
    query = {"family": "Chilean", "family_sex": "male", "match": "qx", "match_age": 20, "family_qx": 0.02}
    frame = build("family-table", **query).data
    assert frame["qx"][20] == pytest.approx(0.02)
    np.testing.assert_allclose(build("family-curve", **query).figure["data"][-1]["y"], frame["mx"])


@pytest.mark.parametrize("measure", families.MEASURES)
def test_every_measure_opens_on_a_sound_table(measure):
    assert build("family-table", match=measure).data["ex"][0] == pytest.approx(70, abs=0.1)


@pytest.mark.parametrize(
    ("dataset", "year"), [("denmark", 1980), ("denmark-single", 2012), ("chile", 1965), ("usa", 1933)]
)
def test_the_ranking_is_the_engines(dataset, year):
    rows = build("family-ranking", dataset=dataset, rank_year=year, rank_from=5).data
    expected = mc.rank_families(mc.sample(dataset).select(sex="male"), year=year, ages=(5, 75)).scores["log_error"]
    assert dict(zip(rows["Men"], rows["Error, men"], strict=True)) == pytest.approx(expected.to_dict())
    assert rows["Men"].tolist() == expected.index.tolist()
