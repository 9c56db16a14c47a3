"""What the presets give, against the papers' own findings."""

import numpy as np
import pytest

import mortality_core as mc
from components.declaring.view import View, changed
from components.exports.exhibits import describe_result
from pages.report.adapting import adapted, on_own_ranges
from pages.report.presets import PRESETS
from services import store
from tests.pages.support import CARDS, build

FEW = {"replicates": "20", "paths": "200"}


def shown(name, card, selected, changes=None):
    """The last of a preset's slides with this card."""
    slide = next(each for each in reversed(PRESETS[name].slides) if each.card == card)
    query = changed(selected, changes or adapted(name, View(selected, wait=True))[0]) | FEW
    view = View(changed(query, slide.changes), wait=True, strict=True)
    return describe_result(CARDS[card], view, CARDS[card].build(view))


def test_mites_rates_all_fall_in_ecuador(shared):
    files = [shared / "files/latin_america" / name for name in ("eevv_dt.csv", "ecu_pob_interp.csv")]
    entry = store.save("dataset", "Ecuador", [mc.File(file.name, file.read_bytes()) for file in files], {}, store.LOCAL)
    selected = {"dataset": entry.id, "sex": "female"}
    own = on_own_ranges("ecuador-2018", View(selected, wait=True))
    rows = shown("ecuador-2018", "rate-table", selected, own).data.set_index(["Age", "Series"])
    assert (rows["Median, 2030 (%)"] < rows["Observed, 2010 (%)"]).all() and len(rows) == 6
    assert rows["Median, 2030 (%)"]["65", "Women, Lee-Carter"] == pytest.approx(0.611, abs=0.06)


def test_a_papers_own_years_are_offered_only_where_the_data_hold_them():
    assert on_own_ranges("ecuador-2018", View({}, wait=True))["year_from"] == "1990"
    assert on_own_ranges("colombia-2018", View({}, wait=True)) is None


def test_diaz_fits_cbd_from_birth_beside_another_model():
    selected = {"sex": "male"}
    query = changed(selected, adapted("colombia-2018", View(selected, wait=True))[0]) | {"models": "cbd"}
    assert [str(cells)[:2] for cells in build("comparison", **query).data["Ages and cells"]] == ["0–", "0–"]


def test_fans_of_q_are_those_of_each_models_paths():
    drawn = build(
        "rate-fans", sex="male", model="lc2", overlay="lc", fan_measure="q", fan_ages=60, fitted_lines=1, paths=101
    )
    table = mc.sample("denmark").select(sex="male")
    rows = drawn.data[drawn.data["series"] == "Men, Lee-Carter"].set_index("year")
    fit = mc.fit(table, "lc")
    median = mc.forecast(fit, 30, paths=101).rates
    ahead = mc.Table.build(table.ages, mc.Periods(tuple(median.columns)), "male", mx=median)
    np.testing.assert_allclose(rows["median"].dropna(), ahead.qx[13], rtol=1e-4)
    np.testing.assert_allclose(rows[["observed", "fitted"]].dropna().T, [table.qx[13], fit.fitted.qx[13]], rtol=1e-4)
    assert drawn.data["series"].nunique() == 2


def test_debons_bands_barely_widen_and_say_why():
    fan = shown("spain-2012", "expectancy", {"sex": "female"})
    widths = (fan.data["upper95"] - fan.data["lower95"]).dropna()
    assert 0 < widths.iloc[-1] < 2 * widths.iloc[0]
    assert any("far too narrow" in warning for warning in fan.warnings)


@pytest.mark.parametrize("card", ["parameters", "comparison"])
@pytest.mark.parametrize("dataset", ["chile", "denmark"])
def test_with_rates_alone_the_two_lee_carters_are_called_one_fit(card, dataset):
    result = build(card, dataset=dataset, model="lc_svd", overlay="lc", models="lc")
    assert [warning.code for warning in result.warnings].count("same-as-svd") == (dataset == "chile")
