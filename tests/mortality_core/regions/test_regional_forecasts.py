import numpy as np
import pytest

import mortality_core as mc
from benchmarks.regions import made_up
from benchmarks.small_areas import HORIZON, ORIGIN, SEXES, scored
from tests.mortality_core.regions.test_small_areas import read

ENSEMBLE = 9.42  # its deviance, which `python -m benchmarks.small_areas` takes half a minute to compute


def test_mexicos_states_from_2012(shared):
    data = mc.read(shared / "files/regions/mexico_states.csv")
    known = mc.Dataset(data.cells[data.cells["year"] <= ORIGIN])
    forecasts = {sex: mc.regions(known, sex=sex).forecast(HORIZON) for sex in SEXES}
    scores = [scored(data, name, sex, forecasts[sex].region(name)) for sex in SEXES for name in data.populations]
    assert np.mean([each["deviance"] for each in scores]) < ENSEMBLE
    assert max(each["widest"] for each in scores) < 12
    assert np.mean([each["held"] for each in scores]) > 0.9


def test_later_years_do_not_reach_a_forecast():
    rows = made_up(4)
    cut = mc.regions(read(rows[rows["year"] <= 2014]), sex="male").forecast(5).indicator()
    whole = mc.regions(read(rows), sex="male", years=(2012, 2014)).forecast(5).indicator()
    assert whole["upper95"].tolist() == pytest.approx(cut["upper95"].tolist())


def test_regions_with_opposite_trends_do_not_drift_apart():
    rows = made_up(4, people=1e6)
    slope = rows["region"].map({"Town 0001": -0.04, "Town 0002": 0.04}).fillna(0)
    rows["deaths"] *= np.exp(slope * (rows["year"] - 2014))
    forecast = mc.regions(read(rows), sex="female").forecast(80)
    apart = np.log(forecast.region("Town 0002").paths / forecast.whole.paths)[:, -4]
    assert np.median(apart[:, -1]) == pytest.approx(np.median(apart[:, 0]), abs=0.01)
    assert apart[:, 0].std() < apart[:, 39].std() < apart[:, -1].std() < 1.1 * apart[:, 39].std()


def test_haitis_earthquake_is_not_carried_on():
    forecast = mc.regions(mc.sample("latin-america"), sex="female").forecast(10)
    (warning,) = [note for note in forecast.notes if note.code == "regional-shock"]
    assert "2010 in Haiti are" in warning
    assert 67 < forecast.indicator(populations=["Haiti"])["median"].item() < 72  # 67.0 in 2020, and 45.7 in 2010
