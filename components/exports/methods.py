"""The methods behind a card, in sentences written from the computations that it really made."""

from components.declaring.view import View
from mortality_core import MODELS, Fit, Forecast, Table
from mortality_core.data import DEFAULT_INFANT_RULE
from mortality_core.lifetable import CLOSURES, DEFAULT_CLOSURE
from services.recipes import Recipe

_ESTIMATION = {
    "poisson": "by maximum likelihood, with Poisson deaths",
    "binomial": "by maximum likelihood, with binomial deaths",
    "least squares": "by least squares",
}
_LIFE_TABLE_STEPS = {"indicator", "indicators", "life_table", "lorenz_curves", "survival_curves", "arriaga"}


def methods(view: View) -> tuple[str, ...]:
    return tuple(dict.fromkeys(filter(None, (_sentence(step, view) for step in view.steps()))))


def _sentence(step: Recipe, view: View) -> str | None:
    if step.name == "select":
        return _table(view.peek(step))
    if step.name == "fit":
        return _fit(view.peek(step))
    if step.name == "bootstrap":
        kind = step.options["kind"].replace("_", " ")
        return f"Parameter uncertainty: a {kind} bootstrap of {step.options['replicates']:,} replicates."
    if step.name == "forecast":
        return _forecast(view.peek(step))
    if step.name in _LIFE_TABLE_STEPS:
        rule = step.options.get("infant_rule", DEFAULT_INFANT_RULE).title()
        closure = CLOSURES[step.options.get("closure", DEFAULT_CLOSURE)]
        return (
            f"Life tables: q = n·m / (1 + (n − a)·m). Unless the data give a, it follows {rule} at age 0, "
            f"Coale-Demeny at 1–4 and Greville in wider groups. Closure, where the last group has a rate: {closure}."
        )
    return None


def _table(table: Table) -> str:
    ages, years = table.ages.labels, table.periods.labels
    return (
        f"Table: {'deaths and exposures' if table.has_counts else 'rates without exposures'} in {len(ages)} age groups "
        f"from {ages[0]} to {ages[-1]}, and {len(years)} periods from {years[0]} to {years[-1]}."
    )


def _fit(fit: Fit) -> str:
    model = MODELS[fit.model]
    if fit.members:
        return f"Model: {model.title} of {'; '.join(member.title for member in fit.members)}. {model.summary}"
    if fit.model in ("arima", "lc_svd"):
        return f"Model: {model.title}, {fit.formula}. {model.summary}"
    return (
        f"Model: {model.title}, {fit.formula}, fitted to {fit.n_cells:,} cells {_ESTIMATION[fit.likelihood]}. "
        f"Constraints: {model.constraints}."
    )


def _forecast(forecast: Forecast) -> str:
    processes = "; ".join(dict.fromkeys(index.title for index in forecast.indexes.values()))
    return (
        f"Forecast: {len(forecast.paths):,} simulated paths to {forecast.periods.labels[-1]}, seed "
        f"{forecast.settings.seed}. Indexes: {processes}. Lines are medians and bands are quantiles of the paths."
    )
