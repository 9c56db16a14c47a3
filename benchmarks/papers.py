"""Our values for the papers' tables and figures, under their presets' settings: `python -m benchmarks.papers`.

docs/papers.md names the data, and sets the papers' values beside these.
"""

import sys
from pathlib import Path
from typing import Any

import pandas as pd

import mortality_core as mc
from benchmarks.convergence import REFERENCE

SEXES = ("male", "female")
CLOSURE = "open-rate"


def show(title: str, columns: dict[Any, Any], digits: int = 3) -> None:
    print(f"\n{title}\n{pd.DataFrame(columns).round(digits).to_string()}")


def diaz(files: Path) -> None:
    """The paper's yearly tables are not to be had, so only its counts and its census years can be compared."""
    like = mc.sample("denmark").select(sex="male", ages=(0, 80), years=(1974, 1998))
    models = ("lc", "lc2", "apc", "lcc", "rh", "m8")
    freedom = {name: mc.fit(like, name, link="logit", min_age=0).degrees_of_freedom for name in models}
    show("Díaz, table 2: any table of 18 groups and 25 years", {"degrees of freedom": freedom})
    censuses = mc.read(files / "latin_america/dados_mortalidade_to_stata.csv")
    for sex in SEXES:
        table = censuses.select(population="Colombia", sex=sex, years=(1973, 2005))
        found = mc.indicators(table, ["e0", "gini_grouped", "modal_group"], closure=CLOSURE)
        show(f"Díaz, figures 10 and 14: {sex}", dict(found))


def debon(files: Path) -> None:
    spain = mc.read(files / "hmd/ESP/Deaths_1x1.txt", files / "hmd/ESP/Exposures_1x1.txt")
    names = ["e0", "e1_21", "e21_66", "e66_85", "e85_100", "modal_age", "sd_above_mode", "c50", "gini_ratio"]
    for sex in SEXES:
        table = spain.select(sex=sex, years=(1981, 2008), ages=(0, 99))
        show(f"Debón, tables 1 and 2: {sex}", dict(mc.indicators(table, names).loc[[1981, 2008]]), 4)
        refits = mc.bootstrap(mc.fit(table, "lc", link="logit"), 1000, kind="link_residual")
        for innovations, shown in ((False, ("e0", "modal_age", "gini_ratio")), (True, ("e0",))):
            made = mc.forecast(refits, 20, paths=1000, textbook=True, innovations=innovations)
            fans = {name: made.indicator(name, [95]).loc[[2009, 2028]].stack() for name in shown}
            show(f"Debón, table 3: {sex}, innovations={innovations}", fans, 4)


def gomez_moreno(files: Path) -> None:
    world = mc.read(files / "un_wpp/mxM.txt", files / "un_wpp/mxF.txt")
    for sex, order in zip(SEXES, ((1, 1, 1), (0, 1, 1)), strict=True):
        table = world.select(population="Colombia", sex=sex, years=(1950, 2015))
        fit = mc.fit(table, "lc_svd")
        for model, drift in ((order, False), ((0, 1, 0), True), ("auto", True)):
            index = mc.forecast(fit, paths=2, index_model=model, drift=drift, criterion="bic").index()
            assert index.arima is not None
            title = f"Gómez Moreno, figures 7, 8, 15 and 16: {sex}, {index.title}"
            show(f"{title}, log-likelihood {index.arima.log_likelihood:.2f}", dict(index.coefficients))
        show("ADF of the index", {sex: index.diagnostics().tests.loc[0, ["statistic", "p_value"]].astype(float)})
        plain = mc.fit(table, "lc_svd", adjust="none").named_terms()["kt"]
        print(f"Drift without the second stage: {(plain[-1] - plain[0]) / (len(plain) - 1):.3f}")
        show(f"e0: {sex}", dict(mc.forecast(fit, 15, paths=1000, textbook=True).indicator("e0", [95])), 1)


def mite(files: Path) -> None:
    ecuador = mc.read(files / "latin_america/eevv_dt.csv", files / "latin_america/ecu_pob_interp.csv")
    ages = [16, 40, 65]
    for sex in SEXES:
        table = ecuador.select(sex=sex, years=(1990, 2010), ages=(1, 85), open_age=85)
        fits = {name: mc.fit(table, name, clip=3) for name in ("lc", "plat_reduced")}
        counts = {name: {"parameters": fit.n_parameters, "bic": fit.bic} for name, fit in fits.items()}
        show(f"Mite, tables 1 and 2: {sex}", counts, 0)
        errors = mc.fit(table, "arima").errors_by_age().loc[ages] * [1000, 1000, 1]
        show(f"Mite, table 3: {sex}, errors per 1,000", dict(errors))
        rates = {"observed": table.rates.loc[ages, 2010]}
        for name, fit in fits.items():
            refits = mc.bootstrap(fit, 2000, kind="observed_deaths")
            rates[name] = mc.forecast(refits, 20, textbook=True, cohort_model=(1, 1, 0)).rates.loc[ages, 2030]
        rates["lc, no clip"] = mc.forecast(mc.fit(table, "lc"), 20, textbook=True).rates.loc[ages, 2030]
        rates["lc, automatic"] = mc.forecast(fits["lc"], 20, textbook=True, index_model="auto").rates.loc[ages, 2030]
        show(f"Mite, table 4: {sex}, percent", {name: 100 * each for name, each in rates.items()})


def sanchez_cespedes(files: Path) -> None:
    families = mc.read_families(files / "un_wpp/extended_model_life_tables.csv")
    usual, kept = (mc.excess_mortality(mc.sample_causes(), families=families, keep_infant=on) for on in (False, True))
    deaths = {"extra deaths": usual.extra_deaths.sum(axis=1), "percent": 100 * usual.shares.sum(axis=1)}
    show("Sanchez-Cespedes, tables 1 and 2", deaths, 2)
    show("Sanchez-Cespedes, table 3, per million", {"sum of squares": 1e6 * usual.squared_errors})
    show("Sanchez-Cespedes, table 4", dict(usual.curves), 5)
    show("Sanchez-Cespedes, table 5", dict(usual.probabilities), 6)
    losses = {"observed": kept.loss, "model, infant rate kept": kept.model_loss, "model": usual.model_loss}
    parts = ("with_excess", "without_excess", "years")
    columns = {name: {part: getattr(loss, part) for part in parts} for name, loss in losses.items()}
    show("Sanchez-Cespedes, table 6", columns, 2)


def main() -> None:
    if not (folder := REFERENCE / "files").is_dir():
        sys.exit(f"There are no reference files at {REFERENCE}. Set MORTALITY_LAB_REFERENCE.")
    for paper in (diaz, debon, gomez_moreno, mite, sanchez_cespedes):
        paper(folder)


if __name__ == "__main__":
    main()
