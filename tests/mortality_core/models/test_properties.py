from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mortality_core as mc
from benchmarks.convergence import NAMES, score
from mortality_core.models import MODELS, Observations, Terms, birth_years
from mortality_core.models.cohorts import cohort_mix
from mortality_core.models.declarations import AGE_SHAPES
from mortality_core.models.solving.by_age import AgeInformation
from mortality_core.models.solving.estimation import design_for
from mortality_core.models.solving.information import expected_information
from mortality_core.models.solving.penalties import penalised

DECLARED = [name for name in NAMES if name not in ("lc_svd", "li_lee")]
SEEDS = st.integers(0, 10**6)


def cell_means(effect, ages, periods):
    """The mean of effect(birth year) over each cell's single ages and years, the slow way."""
    return np.array(
        [
            [
                np.mean([effect(t - x) for x in range(age, age + int(span)) for t in range(year, year + width)])
                for year, width in zip(periods.starts, periods.widths, strict=True)
            ]
            for age, span in zip(ages.starts, ages.spans, strict=True)
        ]
    )


def as_declared(fit, normalise="sum"):
    """The predictor from the formula and the table of parameters."""
    table, model = fit.table, MODELS[fit.model]
    rows = fit.parameters(normalise=normalise)
    values = {term: part.set_index("at")["value"] for term, part in rows.groupby("term")}
    total = values["ax"].to_numpy()[:, None] if model.has_level else 0
    for number, shape in enumerate(model.period, start=1):
        n = number if len(model.period) > 1 else ""
        bx = values[f"bx{n}"] if shape == "free" else AGE_SHAPES[shape](table.ages.midpoints)
        total = total + np.outer(bx, values[f"kt{n}"])
    if model.has_cohort:
        b0x = values["b0x"].to_numpy()[:, None] if "b0x" in values else 1
        total = total + b0x * cell_means(values["gc"].to_dict().get, table.ages, table.periods)
    return total


@given(st.lists(st.integers(1, 10), min_size=2, max_size=6), st.integers(1, 5), st.integers(0, 3), st.booleans())
def test_a_cell_holds_the_birth_years_that_pass_through_it(widths, width, gap, is_open):
    edges = np.cumsum([3, *widths])
    ages = mc.AgeGrid(tuple(edges[:-1]), None if is_open else edges[-1])
    periods = mc.Periods(tuple(2000 + (width + gap) * np.arange(4)), (width,) * 4)
    mix = cohort_mix(ages, periods)
    means = (mix.shares @ np.sin(birth_years(ages, periods)))[mix.of_cell]
    np.testing.assert_allclose(means, cell_means(np.sin, ages, periods), atol=1e-12)


@given(name=st.sampled_from(DECLARED), seed=SEEDS)
def test_constraints_leave_the_predictor_unchanged(denmark, name, seed):
    table = denmark.select(years=(2000, 2011))
    design = design_for(MODELS[name], Observations.of(table, "log"))
    vector = np.random.default_rng(seed).normal(size=design.size)
    before, terms = design.at(vector).predictor, design.terms(vector)
    np.testing.assert_allclose(terms.predictor(table.ages, table.periods), before, atol=1e-7)
    np.testing.assert_allclose(design.at(design.vector(terms)).predictor, before, atol=1e-7)


@pytest.mark.parametrize("name", NAMES)
def test_the_parameters_shown_meet_their_constraints_and_give_the_fitted_rates(denmark, name):
    fit, model = mc.fit(denmark, name), MODELS[name]
    terms = fit.named_terms()
    np.testing.assert_allclose(as_declared(fit), np.log(fit.rates), atol=1e-8)
    np.testing.assert_allclose(as_declared(fit, "first"), np.log(fit.rates), atol=1e-8)
    for term, values in terms.items():
        if term in ("bx", "bx1") or (term, name) == ("b0x", "lcc"):
            assert values.sum() == pytest.approx(1)
        if term.startswith("kt") and model.has_level:
            assert name == "lc_svd" or values.sum() == pytest.approx(0, abs=1e-9)
            assert fit.named_terms(normalise="first")[term][0] == 0
        if term == "gc":
            powers = np.vander(np.linspace(-1, 1, len(values)), model.cohort_degree + 1)
            np.testing.assert_allclose(values @ powers, 0, atol=1e-8)
    if name == "lc2":
        assert (terms["bx1"] @ terms["bx2"], terms["kt1"] @ terms["kt2"]) == pytest.approx((0, 0), abs=1e-9)
        assert np.abs(terms["bx2"]).sum() == pytest.approx(1)


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("name", ["lc2", "lcc", "m7", "plat"])
def test_the_score_and_information_are_the_derivatives_of_the_loss(denmark, name, link):
    fit = mc.fit(denmark.select(ages=(40, 80), years=(2000, 2011)), name, link=link)
    observed, random = fit.observed, np.random.default_rng(1)
    design = penalised(design_for(MODELS[name], observed), fit.penalty)
    vector, towards = design.vector(fit.terms) * random.normal(1, 0.002, design.size), random.normal(size=design.size)

    def half_loss(step):
        point = design.at(vector + step * towards)
        return (observed.unit_deviances(point.predictor).sum() + design.penalty(point.vector)) / 2

    point, h = design.at(vector), 1e-6
    expected = observed.expected(point.predictor)
    residual = observed.response - expected
    assert -design.score(point, residual) @ towards == pytest.approx((half_loss(h) - half_loss(-h)) / 2 / h, rel=1e-4)
    blocks = expected_information(design, point, observed.variance(expected)).observed(design, point, residual)
    head, tail = towards[: len(blocks.kept)], towards[len(blocks.kept) :].reshape(len(blocks.years), -1)
    curvature = (
        head @ blocks.kept @ head
        + np.einsum("ti,tij,tj", tail, blocks.years, tail)
        + 2 * np.sum(tail * (blocks.cross @ head))
    )
    h = 2e-5
    assert curvature == pytest.approx((half_loss(h) - 2 * half_loss(0) + half_loss(-h)) / h**2, rel=1e-5)


@pytest.mark.parametrize("damping", [1e-12, 0.1])
@pytest.mark.parametrize("name", ["lc", "lc2"])
def test_eliminating_the_ages_gives_the_steps_that_eliminating_the_years_does(denmark, name, damping):
    fit = mc.fit(denmark, name, leave_out_years=[2000])
    design, random = design_for(MODELS[name], fit.observed), np.random.default_rng(1)
    point = design.at(design.vector(fit.terms) * random.normal(1, 0.001, design.size))
    expected = fit.observed.expected(point.predictor)
    residual = fit.observed.response - expected
    scores = np.column_stack([design.score(point, each) for each in (residual, residual[::-1])])

    def steps(fisher):
        matrices = fisher, fisher.observed(design, point, residual), fisher.holding(design.multipliers)
        return [
            matrix.factor(damping).solve(scores) * np.sqrt(matrix.diagonal.clip(0, 1e9))[:, None] for matrix in matrices
        ]

    by_age, by_year = (steps(make(design, point, expected)) for make in (AgeInformation.expected, expected_information))
    np.testing.assert_allclose(by_age, by_year, atol=1e-6)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("grid", ["abridged", "single"])
@pytest.mark.parametrize("name", DECLARED)
def test_planted_parameters_are_recovered(denmark, single, simulated, name, grid, seed):
    truth = mc.fit(denmark if grid == "abridged" else single, name, **({"xc": 95} if name == "m8" else {}))
    table = simulated(truth.table.ages, truth.table.periods, truth.predictor, exposure=1e11, seed=seed)
    fit = mc.fit(table, name)
    assert fit.converged
    assert 0.7 < fit.dispersion < 1.3
    found = fit.named_terms()
    for term, planted in truth.named_terms().items():
        np.testing.assert_allclose(found[term], planted, atol=0.02 * np.ptp(planted), err_msg=term)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", ["apc", "rh", "plat"])
@pytest.mark.parametrize("width", [1, 5])
def test_a_smooth_cohort_effect_survives_abridging_without_a_sawtooth(simulated, name, width, seed):
    ages, years = mc.AgeGrid(tuple(range(85)), 85), mc.Periods(tuple(range(1970, 2010)))
    x, t, everyone = ages.first[:, None], years.first, np.array(birth_years(ages, years))
    wave = 0.12 * np.sin(2 * np.pi * everyone / 40 + seed)
    effect = pd.Series(wave - np.polyval(np.polyfit(everyone - 1950, wave, 2), everyone - 1950), everyone)
    kt = -0.015 * (t - 1990) + 0.1 * np.cos(t / 4)
    bx = 1.6 - x // 5 / 15 if name == "rh" else 1
    fine = simulated(
        ages, years, -8 + 0.06 * x + bx * kt + effect.to_numpy()[(t - x).astype(int) - everyone[0]], 1e8, seed
    )
    coarse = fine.regroup(mc.AgeGrid(mc.AgeGrid.abridged(80).starts, 85))
    counts = {key: getattr(coarse, key).reshape(18, -1, width).sum(axis=2) for key in ("deaths", "exposure")}
    periods = mc.Periods(years.starts[::width], (width,) * (40 // width))
    fit = mc.fit(mc.Table.build(coarse.ages, periods, "male", **counts), name)
    cohorts = fit.parameters().query("term == 'gc' and years_seen >= 10").set_index("at")["value"]
    miss = (cohorts - effect).dropna().to_numpy()
    assert np.abs(miss).max() < 0.012  # a tenth of the wave

    def sawtooth(values):
        return max(abs(np.diff(values, 2)[phase::5].mean()) for phase in range(5))

    assert sawtooth(miss) < 2e-4
    if width == 1:
        index = fit.terms.kt[0] * fit.terms.bx[0].mean()
        assert sawtooth(index - kt * index.std() / kt.std()) < 1e-3


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("sample", ["denmark", "chile", "usa"])
def test_every_model_converges_and_beats_those_it_contains(sample, link):
    table = mc.sample(sample).select(sex="female")
    fits = {name: mc.fit(table, name, link=link) for name in NAMES}
    for name, fit in fits.items():
        assert fit.converged, name
        assert name == "lc_svd" or score(fit) < 1e-5, name
        assert np.isfinite(fit.rates).all().all()
        for inner in map(fits.get, MODELS[name].contains):
            assert mc.fit(inner.table, name, link=link).deviance <= inner.deviance, (name, inner.model)


def test_an_estimated_xc_is_as_good_as_any_given_one(single):
    estimated = mc.fit(single, "m8")
    given = [mc.fit(single, "m8", xc=xc) for xc in (-200, 0, 40, 55, 65, 70, 75, 85, 100, 150, 400, estimated.xc)]
    assert estimated.deviance == pytest.approx(min(fit.deviance for fit in given), rel=1e-6)
    assert given[1].xc == pytest.approx(0, abs=1e-9)
    assert estimated.n_parameters == given[0].n_parameters + 1


def test_m8_continues_the_trend_and_curvature_of_its_cohort_effect(single):
    """With the k and the level g held, what is left must move as the written model does."""
    fit = mc.fit(single, "m8", xc=300)
    written, future = fit.named_terms(), single.periods.future(3)
    removed = np.polyfit(np.arange(39), written["gc"] - fit.terms.gc, 2)
    gc = np.append(fit.terms.gc, np.zeros(3))
    steady = replace(fit.terms, kt=np.zeros((2, 3)), gc=gc)
    textbook = Terms(
        np.zeros(20), steady.bx, steady.kt, steady.b0x, gc + np.polyval(removed, np.arange(42)), steady.first_cohort
    )
    gap = steady.predictor(single.ages, future) - textbook.predictor(single.ages, future)
    np.testing.assert_allclose(np.diff(gap, 2, axis=0), 0, atol=1e-8)  # a line in age, which the k carry
