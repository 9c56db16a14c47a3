"""Weights, awkward tables, refusals, and the models fitted in stages."""

from dataclasses import replace

import numpy as np
import pytest

import mortality_core as mc
from benchmarks.convergence import NAMES
from mortality_core.models.solving import estimation, solver


def says(fit, words):
    return any(words in note for note in fit.notes)


@pytest.mark.parametrize("name", NAMES)
def test_cells_left_out_do_not_reach_the_fit(denmark, rebuilt, name):
    deaths = denmark.deaths.copy()
    deaths[:, 10] *= 3
    deaths[14, 20] = 1
    spoiled = replace(rebuilt(denmark, deaths), other_sex=denmark.other_sex)
    fit, other = (
        mc.fit(each, name, leave_out_years=[1984], leave_out_cells=[(65, 1994)]) for each in (denmark, spoiled)
    )
    assert fit.converged
    np.testing.assert_allclose(fit.rates, other.rates, rtol=1e-9)
    assert fit.rates[1984].isna().all() and fit.rates.drop(columns=1984).notna().all().all()
    assert np.isnan(fit.residuals.loc[65, 1994])
    assert fit.n_cells == len(fit.table.ages) * 38 - 1
    assert fit.n_parameters == mc.fit(denmark, name).n_parameters - len(mc.MODELS[name].period)
    assert says(fit, "no fitted rates for 1984")


def test_leaving_out_the_last_years_is_fitting_without_them(denmark):
    fit = mc.fit(denmark, "apc", leave_out_years=[2011, 2012])
    assert fit.rates.equals(mc.fit(denmark.select(years=(1974, 2010)), "apc").rates)
    assert says(fit, "The fit covers 1974 to 2010")


def test_clip_leaves_out_the_corners_and_their_cohorts_have_no_estimate(single, denmark):
    fit = mc.fit(single, "apc", clip=2)
    assert [tuple(cell) for cell in np.argwhere(~fit.weights)] == [(0, 18), (0, 19), (1, 19), (18, 0), (19, 0), (19, 1)]
    cohorts = fit.parameters().query("term == 'gc'").set_index("at")
    assert cohorts.index[cohorts["value"].isna()].tolist() == [1911, 1912, 1948, 1949]
    assert cohorts.loc[[1913, 1930], "years_seen"].tolist() == [3, 20]
    assert fit.rates.notna().all().all() and says(fit, "neighbours' effect: 4")
    assert mc.fit(denmark, "lc", clip=3).n_cells == 741 - 7


@pytest.mark.parametrize("link", ["log", "logit"])
@pytest.mark.parametrize("name", [name for name in NAMES if name != "li_lee"])
def test_zero_fractional_and_missing_deaths_are_ordinary(denmark, rebuilt, name, link):
    deaths, exposure = np.random.default_rng(1).poisson(denmark.deaths / 10) * 1.1, denmark.exposure / 10
    deaths[15, 5], exposure[14, 7], deaths[14, 7] = np.nan, 0, 0
    assert np.sum(deaths == 0) > 5
    fit = mc.fit(rebuilt(denmark, deaths, exposure), name, link=link)
    assert fit.converged and np.isfinite(fit.bic)
    assert fit.n_cells == fit.weights.size - 2
    assert np.isfinite(fit.rates).all().all()
    assert fit.observed.expected(fit.predictor).sum() == pytest.approx(fit.observed.response.sum())


def test_a_cohort_without_deaths_has_no_infinite_effect(single, rebuilt):
    deaths = single.deaths.copy()
    deaths[0, -1] = 0
    fit = mc.fit(rebuilt(single, deaths), "apc")
    assert fit.converged and fit.n_cells == 400
    assert np.abs(fit.terms.gc).max() < 2


def test_an_age_without_deaths_is_flagged(denmark, rebuilt):
    deaths = denmark.deaths.copy()
    deaths[2] = 0
    assert says(mc.fit(rebuilt(denmark, deaths), "apc"), "Warning: deaths are so few at ages 5–9")


def test_the_open_group_enters_the_logit_as_one_year(denmark):
    fit = mc.fit(denmark, "lc", link="logit")
    np.testing.assert_allclose(fit.observed.size[-1], denmark.exposure[-1] + denmark.deaths[-1] / 2)
    np.testing.assert_allclose(fit.observed.size[:-1], denmark.deaths[:-1] / denmark.qx[:-1])
    np.testing.assert_allclose(fit.rates, mc.fit(denmark, "lc").rates, rtol=0.03)


def test_an_age_without_rates_at_the_edge_is_cut_off(chile):
    fit = mc.fit(chile, "lc")
    assert fit.fitted.ages.labels[-1] == "75–79" and says(fit, "left out: 80+")


def test_the_cbd_family_keeps_to_adults_unless_asked(denmark):
    default, chosen = mc.fit(denmark, "cbd"), mc.fit(denmark.select(ages=(30, 85)), "cbd")
    assert default.rates.index.tolist() == [55, 60, 65, 70, 75, 80]
    assert says(default, "from age 55 up") and says(default, "open group") and not says(default, "Warning")
    assert chosen.rates.index[0] == 30 and says(chosen, "Warning")
    assert mc.fit(denmark, "cbd", min_age=0).rates.index[0] == 0


@pytest.mark.parametrize("name", NAMES)
def test_census_years_suit_the_models_without_cohorts(denmark, name):
    def censuses(table):
        columns = [0, 9, 20, 26, 38]
        periods = mc.Periods(tuple(1974 + np.array(columns)))
        return mc.Table.build(
            table.ages, periods, table.sex, deaths=table.deaths[:, columns], exposure=table.exposure[:, columns]
        )

    table = replace(censuses(denmark), other_sex=censuses(denmark.other_sex))
    if mc.MODELS[name].has_cohort:
        with pytest.raises(mc.DataError, match="evenly spaced"):
            mc.fit(table, name)
    else:
        rates = np.median(mc.forecast(mc.fit(table, name), 5, paths=100).paths[:, -2, -1])
        assert 0.6 < rates / mc.fit(table, name).mx[-2, -1] < 1.05


@pytest.mark.parametrize("name", NAMES)
def test_unequal_groups_and_every_model_forecast(denmark, name):
    table = denmark.regroup(mc.AgeGrid((0, 1, 5, 15, 25, 35, 45, 55, 60, 70, 75, 80, 85)))
    fit = mc.fit(table, name)
    first = np.median(mc.forecast(fit, 1, paths=100, textbook=True).paths[:, -3:, 0], axis=0)
    assert fit.converged
    np.testing.assert_allclose(first, fit.mx[-3:, -1], rtol=0.1)


@pytest.mark.parametrize("name", NAMES)
def test_small_tables_fit_or_are_refused_with_the_minimum(denmark, name):
    refused = 0
    for last_age, last_year in [(55, 2012), (80, 1974), (60, 1975), (65, 1977), (70, 1976), (75, 1979)]:
        try:
            assert mc.fit(denmark.select(ages=(55, last_age), years=(1974, last_year)), name).degrees_of_freedom > 0
        except mc.DataError as error:
            assert "at least" in str(error)
            refused += 1
    assert 2 <= refused < 6


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("lee", {}, "no model 'lee'"),
        ("lc", {"link": "probit"}, "no link"),
        ("lc", {"clip": -1}, "clip is -1"),
        ("lc", {"clip": 90}, "smaller clip"),
        ("lc", {"leave_out_years": [1900]}, "No period starts in 1900"),
        ("lc", {"leave_out_years": 1990}, "list of years"),
        ("lc", {"leave_out_years": range(1974, 2013)}, "Too few cells"),
        ("lc", {"leave_out_cells": [(3, 1990)]}, "No age group starts at 3"),
        ("lc", {"leave_out_cells": [(20, year) for year in range(1974, 2013)]}, "Age 20–24 has 0 usable cells"),
        ("lc", {"xc": 90}, "only for m8"),
        ("m8", {"xc": float("nan")}, "only for m8"),
        ("lc", {"adjust": "e0"}, "second stage of lc_svd"),
        ("lc_svd", {"adjust": "median"}, "no second stage"),
        ("cbd", {"min_age": "old"}, "min_age"),
    ],
)
def test_bad_options_are_explained(denmark, name, options, words):
    with pytest.raises(mc.DataError, match=words):
        mc.fit(denmark, name, **options)


def test_a_fit_that_stops_short_says_so_and_is_not_ranked(denmark, monkeypatch):
    monkeypatch.setattr(estimation, "solve", lambda design, start: solver.solve(design, start, 1))
    fit = mc.fit(denmark, "lc")
    assert not fit.converged and "not converged" in fit.notes[0] and "NOT CONVERGED" in repr(fit)
    row = mc.compare(denmark, ["lc"]).iloc[0]
    assert row.isna()["rank"] and "not converged" in row["reason"]


@pytest.mark.parametrize("adjust", ["none", "deaths", "e0"])
def test_lee_carter_by_svd(denmark, adjust):
    fit, logs = mc.fit(denmark, "lc_svd", adjust=adjust), np.log(denmark.mx)
    terms, (u, s, v) = fit.named_terms(), np.linalg.svd(logs - logs.mean(axis=1, keepdims=True))
    np.testing.assert_allclose(terms["ax"], logs.mean(axis=1))
    np.testing.assert_allclose(terms["bx"], u[:, 0] / u[:, 0].sum())
    found, wanted = {
        "none": (terms["kt"], s[0] * v[0] * u[:, 0].sum()),
        "deaths": ((fit.mx * denmark.exposure).sum(axis=0), denmark.deaths.sum(axis=0)),
        "e0": (mc.indicators(fit)["e0"], mc.indicators(denmark)["e0"]),
    }[adjust]
    np.testing.assert_allclose(found, wanted, rtol=1e-8)
    assert fit.deviance > mc.fit(denmark, "lc").deviance


def test_svd_on_rates_alone_matches_life_expectancy(chile):
    fit = mc.fit(chile, "lc_svd")
    np.testing.assert_allclose(mc.indicators(fit)["e0"], mc.indicators(chile)["e0"], atol=1e-6)
    with pytest.raises(mc.DataError, match="rates alone"):
        mc.fit(chile, "lc_svd", adjust="deaths")


def test_svd_takes_the_nearest_k_where_none_matches():
    logs = np.outer([1, -0.8, 0.01], np.linspace(-1, 1, 9))
    logs[:, 4] -= 0.3  # fewer deaths than any k can give, since b changes sign
    ages, periods = mc.AgeGrid((60, 61, 62), 63), mc.Periods(tuple(range(2000, 2009)))
    table = mc.Table.build(ages, periods, "male", deaths=1000 * np.exp(logs), exposure=np.full((3, 9), 1e5))
    fit = mc.fit(table, "lc_svd")
    terms = fit.named_terms()
    assert says(fit, "no k gives the observed deaths in 2004")
    fewest = np.exp(terms["ax"] + np.outer(np.linspace(-1, 1, 20001), terms["bx"])).sum(axis=1).min()
    assert fit.mx[:, 4].sum() == pytest.approx(fewest)


def test_li_lee_shares_its_first_term_between_the_sexes(rebuilt):
    women, men = (mc.sample("denmark").select(sex=sex) for sex in ("female", "male"))
    both = mc.fit(rebuilt(women, women.deaths + men.deaths, women.exposure + men.exposure), "lc").named_terms()
    for table in (women, men):
        fit = mc.fit(table, "li_lee")
        np.testing.assert_allclose(fit.named_terms()["bx1"], both["bx"])
        np.testing.assert_allclose(fit.named_terms()["kt1"], both["kt"])
        assert fit.mean_reverting == (False, True)
    with pytest.raises(mc.DataError, match="women and men together"):
        mc.fit(replace(men, other_sex=None), "li_lee")


def test_options_repeat_a_fit(denmark):
    fit = mc.fit(denmark, "m8", link="logit", clip=2, leave_out_years=[1990], min_age=45, xc=100)
    assert mc.fit(denmark, fit.model, **fit.options).rates.equals(fit.rates)


def test_wide_groups_lend_the_cbd_family_the_next_younger_ages_only():
    tens = mc.sample("denmark").select(sex="female").regroup(mc.AgeGrid(tuple(range(0, 90, 10))))
    fitted = mc.fit(tens, "cbd")
    assert fitted.table.ages.starts == (50, 60, 70)
    assert any(note.startswith("Warning") and "from age 50" in note for note in fitted.notes)


def test_a_cohort_model_names_the_break_in_the_years():
    table = mc.sample("denmark").select(sex="female")
    kept = table.periods.first != 1990
    gapped = mc.Table.build(table.ages, mc.Periods(tuple(table.periods.first[kept])), "female", mx=table.mx[:, kept])
    with pytest.raises(mc.DataError, match="after 1988 and 1989 comes 1991"):
        mc.fit(gapped, "apc")


def test_with_rates_alone_the_svd_is_the_least_squares_fit_and_says_so():
    rates = mc.sample("chile").select(sex="male")
    by_svd = mc.fit(rates, "lc_svd", adjust="none")
    np.testing.assert_allclose(by_svd.predictor, mc.fit(rates, "lc").predictor, atol=1e-6)
    assert "same-as-svd" in [note.code for note in by_svd.notes]
    assert "same-as-svd" not in [note.code for note in mc.fit(mc.sample().select(sex="male"), "lc_svd").notes]


def test_logit_residuals_and_errors_by_age_follow_their_definitions():
    table = mc.sample("denmark").select(sex="male")
    fit = mc.fit(table, "lc", link="logit", leave_out_years=[1974])
    seen, fitted = table.qx[14, 1:], fit.fitted.qx[14, -38:]
    np.testing.assert_allclose(fit.link_residuals.loc[65, 1975:], np.log(seen / (1 - seen) * (1 - fitted) / fitted))
    errors = table.mx[14, 1:] - fit.mx[14, -38:]
    expected = [errors.mean(), np.sqrt(np.mean(errors**2)), 100 * np.mean(np.abs(errors) / table.mx[14, 1:])]
    np.testing.assert_allclose(fit.errors_by_age().loc[65], expected)
