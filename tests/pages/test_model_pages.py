"""The numbers on the Models, Parameters and Residuals pages are the engine's."""

import numpy as np
import plotly.graph_objects as go
import pytest

import mortality_core as mc
from tests.pages.support import build

CARDS = (
    "comparison",
    "formulas",
    "fitted-rates",
    "parameters",
    "residual-map",
    "residual-scatters",
    "residual-quantiles",
    "residual-summary",
)


def fitted(sex, model, **options):
    return mc.fit(mc.sample("denmark").select(sex=sex), model, **options)


def drawn(chart, **marks):
    return [trace for trace in chart.figure["data"] if all(trace.get(key) == value for key, value in marks.items())]


def floats(values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize("model", mc.MODELS)
@pytest.mark.parametrize(
    ("dataset", "first_year"), [("denmark", 2000), ("denmark-single", 2006), ("chile", 1950), ("usa", 2010)]
)
def test_every_card_shows_every_model_of_every_sample(dataset, first_year, model):
    for card in CARDS:
        result = build(card, dataset=dataset, model=model, models=model, sex="male", year_from=first_year)
        assert len(result.data), card
        if dataset == "chile" and hasattr(result, "figure"):
            go.Figure(result.figure)


def test_the_table_ranks_each_sex_and_gives_a_failure_its_reason():
    rows = build("comparison", models="lc2,cbd", link="logit", clip=2).data
    men = rows[rows["Sex"] == "Men"]
    fits = [fitted("male", name, link="logit", clip=2) for name in ("lc2", "lc", "cbd")]
    assert men["Rank"].tolist() == [1, 2, 1]
    for heading, name in {
        "Model": "title",
        "Parameters": "n_parameters",
        "Deviance": "deviance",
        "AIC": "aic",
        "BIC": "bic",
    }.items():
        assert men[heading].tolist() == [getattr(fit, name) for fit in fits]
    assert men["Ages and cells"].nunique() == 2
    short = build("comparison", models="lcc", sex="male", year_from=2010).data
    assert short["Converged"].iloc[0] == "yes" and "needs at least" in short["Remark"].iloc[1]


def test_fitted_lines_run_through_observed_points():
    chart, fit = build("fitted-rates", sex="female", model="plat", fitted_years=1990), fitted("female", "plat")
    assert drawn(chart, meta="fitted")[0]["y"] == fit.rates[1990].tolist()
    assert drawn(chart, meta="observed")[0]["y"] == fit.table.rates[1990].tolist()


@pytest.mark.parametrize("model", ["lc2", "lcc", "m8", "plat"])
def test_every_term_is_drawn_for_each_sex(model):
    chart = build("parameters", model=model)
    for sex, label in (("female", "Women"), ("male", "Men")):
        for term, values in fitted(sex, model).named_terms().items():
            (trace,) = drawn(chart, name=label, meta=term)
            np.testing.assert_allclose(trace["y"], values)


def test_svd_and_poisson_share_their_panels_with_k_from_zero():
    chart = build("parameters", model="lc_svd", adjust="e0", overlay="lc", sex="male", normalise="first")
    svd, poisson = drawn(chart, meta="kt")
    assert svd["yaxis"] == poisson["yaxis"]
    for trace, fit in ((svd, fitted("male", "lc_svd", adjust="e0")), (poisson, fitted("male", "lc"))):
        np.testing.assert_allclose(trace["y"], fit.terms.kt[0] - fit.terms.kt[0, 0])


def test_bands_are_the_bootstrap_limits():
    chart = build("parameters", sex="male", terms="bx", bootstrap="residual", replicates=30, seed=4)
    limits = mc.bootstrap(fitted("male", "lc"), 30, kind="residual", seed=4).parameters().query("term == 'bx'")
    np.testing.assert_allclose(
        [trace["y"] for trace in chart.figure["data"]], limits[["lower95", "upper95", "value"]].T
    )


def test_a_term_that_the_model_lacks_is_a_sentence():
    assert "no cohort effect" in build("parameters", terms="gc").sentences[0]


def test_maps_stand_side_by_side_on_one_scale():
    chart = build("residual-map", sex="female", overlay="rh", leave_out=1990, leave_out_cells="20:2001")
    options = {"leave_out_years": [1990], "leave_out_cells": [(20, 2001)]}
    for trace, model in zip(chart.figure["data"], ("lc", "rh"), strict=True):
        np.testing.assert_allclose(floats(trace["z"]), fitted("female", model, **options).residuals)
        assert trace["coloraxis"] == "coloraxis"
    scale = chart.figure["layout"]["coloraxis"]
    assert scale["cmin"] == -scale["cmax"]


def test_scatters_and_quantiles_hold_every_residual():
    fit = fitted("male", "apc")
    residuals, chart = fit.residuals.to_numpy().ravel(), build("residual-scatters", sex="male", model="apc")
    for trace in (*chart.figure["data"], *build("residual-quantiles", sex="male", model="apc").figure["data"]):
        np.testing.assert_allclose(trace["y"], residuals)
    assert sorted(shape["y0"] for shape in chart.figure["layout"]["shapes"]) == [-2] * 3 + [2] * 3
    assert f"Men: {np.mean(np.abs(residuals) > 2):.1%}" in chart.sentences[0]


def test_a_model_that_fails_leaves_the_others_on_the_chart():
    chart = build("residual-map", sex="male", overlay="lcc", year_from=2010)
    assert len(chart.figure["data"]) == 1 and "needs at least" in chart.warnings[0]


def test_options_of_single_models_reach_the_fit():
    chart = build("parameters", sex="male", model="m8", xc=100, young_ages=1)
    (loading,) = drawn(chart, meta="b0x")
    np.testing.assert_allclose(loading["y"], 100 - floats(loading["x"]))
    assert loading["x"][0] == 0.5


def test_mangled_cells_get_a_sentence():
    with pytest.raises(mc.DataError, match="such as 20:2001"):
        build("parameters", leave_out_cells="twenty")


def test_the_cbd_family_at_young_ages_warns_in_plain_sight():
    assert any("meant for ages 55" in warning for warning in build("comparison", models="cbd", age_from=20).warnings)


def test_a_note_of_the_comparison_names_its_model_and_keeps_its_code():
    fit = mc.fit(mc.sample("denmark").select(sex="male", ages=(20, 200)), "cbd")
    notes = {note: note.code for note in build("comparison", models="cbd", age_from=20, sex="male").notes}
    (warning,) = (note for note in fit.notes if note.severity == "warning")
    assert notes[f"Cairns-Blake-Dowd: {warning}"] == warning.code
