"""Against the printed results of Sanchez-Cespedes (2025), Demographic Research 53(2), tables 2, 3, 4 and 6."""

import numpy as np
import pandas as pd
import pytest

import mortality_core as mc

SHARES = [0.20, 0.84, 0.95, 4.22, 61.71, 65.90, 55.21, 50.82, 45.58, 34.93, 23.50]
SHARES += [15.05, 9.09, 5.20, 2.84, 2.14, 1.90, 1.27, 0.88, 0.33, 0.16, 0.00]
SUMS_OF_SQUARES = {  # the classic family, and the extended one
    "Latin American": (8.85e-7, 1.04e-6),
    "Chilean": (2.11e-5, 2.1e-5),
    "South Asian": (3.34e-6, 3.57e-6),
    "Far Eastern": (3.44e-5, 3.43e-5),
    "General": (3.23e-6, 2.8e-6),
    "West": (4e-6, 3.58e-6),
    "North": (3.69e-7, 1.07e-6),
    "East": (1.29e-5, 1.28e-5),
    "South": (2.27e-6, 2.22e-6),
}
SELECTED = [1560, 66, 39, 33, 83, 120, 122, 137, 157, 205, 291, 509, 708, 1200, 2000, 3270, 5620]  # per 100,000


@pytest.fixture(params=["bundled", "reference"])
def result(request):
    if request.param == "bundled":
        return mc.excess_mortality(mc.sample_causes())
    path = request.getfixturevalue("shared") / "reference/colombia_2017_external_causes.csv"
    return mc.excess_mortality(str(path), sex="male", completeness=0.7671)


def test_shares_of_extra_deaths(result):
    np.testing.assert_allclose(100 * result.shares.sum(axis=1), SHARES, atol=0.02)
    assert result.anchor == 5


def test_the_nine_classic_families(result):
    assert result.squared_errors.to_dict() == pytest.approx({k: v[0] for k, v in SUMS_OF_SQUARES.items()}, rel=0.02)
    assert result.family == "North"


def test_all_eighteen_families(shared):
    families = mc.read_families(shared / "files/un_wpp/extended_model_life_tables.csv")
    result = mc.excess_mortality(mc.sample_causes(), families=families)
    printed = {
        prefix + name: pair[at] for name, pair in SUMS_OF_SQUARES.items() for at, prefix in enumerate(("", "New "))
    }
    assert result.squared_errors.to_dict() == pytest.approx(printed, rel=0.02)
    assert result.family == "North"


def test_the_selected_curve(result):
    assert (1e5 * result.curves["model"].iloc[:17]).tolist() == pytest.approx(SELECTED, rel=0.01, abs=0.5)


def test_life_expectancy_and_its_loss(result):
    assert result.loss.with_excess == pytest.approx(72.72, abs=0.05)
    assert result.life_expectancy_lost == pytest.approx(2.39, abs=0.06)
    assert result.model_loss.years == pytest.approx(2.39, abs=0.06)


def test_the_papers_life_expectancy_puts_deaths_in_the_middle_of_each_group(result):
    mx, half = result.curves[["observed"]], result.ages.spans[:, None] / 2
    table = mc.Table.build(result.ages, mc.Periods((2017,)), "male", mx=mx, ax=half)
    assert mc.indicators(table, ["e0"])["e0"].item() == pytest.approx(72.72, abs=0.005)


def test_the_bundled_table_holds_the_reference_figures(shared):
    reference = mc.read_causes(shared / "reference/colombia_2017_external_causes.csv").parts[0]
    bundled = mc.sample_causes().parts[0]
    pd.testing.assert_frame_equal(bundled.rates, reference.rates)
    np.testing.assert_array_equal(bundled.mx, reference.mx)


def test_table_6_keeps_the_observed_infant_rate():
    usual, kept = (mc.excess_mortality(mc.sample_causes(), keep_infant=keep) for keep in (False, True))
    assert [kept.model_loss.with_excess, kept.model_loss.without_excess] == pytest.approx([72.42, 74.81], abs=0.03)
    assert kept.curves["estimated"][0] == pytest.approx(kept.curves["observed"][0])
    pd.testing.assert_frame_equal(kept.curves.iloc[1:], usual.curves.iloc[1:])
    assert kept.probabilities.loc[20].tolist() == pytest.approx([0.013818, 0.004733, 0.005982, 0.015055], rel=0.005)


def test_earlier_years_keep_their_own_infant_rate_or_are_left_out():
    lines = ["year,age,mx,homicide_rate,road_traffic_rate"]
    for year, infants in ((1990, 0.04), (2000, "")):
        known = {0: infants, 5: 0.0006}
        lines += [f"{year},{age},{known.get(age, '')},20,10" for age in (0, 1, *range(5, 101, 5))]
    result = mc.excess_mortality(mc.sample_causes(), keep_infant=True)
    past = result.project_backward(mc.File("earlier.csv", "\n".join(lines).encode()))
    assert past.estimated.loc[0].to_dict() == pytest.approx({1990: 0.04, 2017: result.curves["observed"][0]})
    assert past.summary["e0_with_excess"][2017] == pytest.approx(result.model_loss.with_excess)
    assert [note.values["year"] for note in past.warnings if note.code == "year-left-out"] == [2000]
