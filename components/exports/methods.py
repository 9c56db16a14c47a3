"""The methods behind a card, in sentences written from the computations that it really made."""

from components.declaring.view import OUTLOOK, View
from components.exports.regional_methods import regional_methods
from components.options.forecasts import outline
from mortality_core import MODELS, Fit, Forecast, Table
from mortality_core.data import DEFAULT_INFANT_RULE, Message, say
from mortality_core.lifetable import DEFAULT_CLOSURE, closure_used
from mortality_core.regions import correction_label
from services.recipes import Recipe

_BOOTSTRAPS = {
    "semiparametric": say.text("a semiparametric bootstrap around the fitted deaths"),
    "observed_deaths": say.text("a semiparametric bootstrap around the observed deaths"),
    "residual": say.text("a residual bootstrap"),
    "link_residual": say.text("a link residual bootstrap"),
}
_EXTRA = say.text(
    "Excess mortality (Sanchez-Cespedes 2025): each cause's death rate, divided by the completeness of registration, "
    "less its baseline. The loss is life expectancy without it less that with it, split by age by Arriaga's method."
)
_MODEL_CURVE = say.text("The model curve is a family of model life tables, matched to the death rate of the anchor.")
_EXCESS = {"extra_mortality": (_EXTRA,), "excess_mortality": (_EXTRA, _MODEL_CURVE)}
_LIFE_TABLE_STEPS = {"indicator", "indicators", "life_table", "lorenz_curves", "survival_curves", "arriaga"}
_LIFE_TABLE_STEPS |= {"fans", "cohort_life_table", "follow_cohorts", "period_annuity"}


def methods(view: View) -> tuple[Message, ...]:
    if any(step.name == "regions" for step in view.steps()):
        corrections = (_completeness(step) for step in view.steps() if step.name == "correct_deaths")
        return (*corrections, *regional_methods(view))
    return tuple(dict.fromkeys(filter(None, (each for step in view.steps() for each in _sentences(step, view)))))


def _sentences(step: Recipe, view: View) -> tuple[Message | None, ...]:
    if step.name == "fit" and step.args[1] == OUTLOOK:
        return tuple(view.peek(step).methods())
    return _EXCESS.get(step.name) or (_sentence(step, view),)


def _sentence(step: Recipe, view: View) -> Message | None:
    if step.name == "read":
        return say.text("The data were read from {files}.", files=say.listing((file.name for file in step.args), 12))
    if step.name == "select":
        return _table(view.peek(step))
    if step.name in ("completeness_of", "correct_deaths"):
        return _completeness(step)
    if step.name == "fit":
        return _fit(view.peek(step))
    if step.name == "bootstrap":
        return say.plural(
            "Parameter uncertainty: {method}, of {count:,} replicate.",
            "Parameter uncertainty: {method}, of {count:,} replicates.",
            step.options["replicates"],
            method=_BOOTSTRAPS[step.options["kind"]],
        )
    if step.name == "forecast":
        return _forecast(outline(view, step))
    if step.name in _LIFE_TABLE_STEPS:
        rule = step.options.get("infant_rule", DEFAULT_INFANT_RULE).title()
        closure = closure_used(outline(view, step.args[0]), step.options.get("closure", DEFAULT_CLOSURE))
        return say.text(
            "Life tables: q = n·m / (1 + (n − a)·m). Unless the data give a, it follows {rule} at age 0, "
            "Coale-Demeny at 1–4 and Greville in wider groups. Closure: {closure}.",
            rule=rule,
            closure=closure,
        )
    return None


def _completeness(step: Recipe) -> Message:
    ages, method = step.options["ages"], step.options["method"]
    estimated = say.text(
        "Completeness: generalized growth balance (GGB; Hill 1987), synthetic extinct generations (SEG; Bennett and "
        "Horiuchi 1981) and the two combined (Hill, You and Choi 2009), over ages {low}–{high}, without migration.",
        low=ages[0],
        high=ages[1],
    )
    if step.name == "completeness_of":
        return estimated
    how = say.upper(correction_label(ages, method, step.options["children"]))
    return say.joined([estimated, say.text("{how}.", how=how)])


def _table(table: Table) -> Message:
    ages, years = table.ages.labels, table.periods.names
    places = {
        "groups": say.plural("{count} age group", "{count} age groups", len(ages)),
        "youngest": ages[0],
        "oldest": ages[-1],
        "periods": say.plural("{count} period", "{count} periods", len(years)),
        "first": years[0],
        "last": years[-1],
    }
    if table.has_counts:
        return say.text(
            "Table: deaths and exposures in {groups} from {youngest} to {oldest}, "
            "and {periods} from {first} to {last}.",
            **places,
        )
    return say.text(
        "Table: rates without exposures in {groups} from {youngest} to {oldest}, and {periods} from {first} to {last}.",
        **places,
    )


def _fit(fit: Fit) -> Message:
    model = MODELS[fit.model]
    if fit.members:
        members = say.joined((member.title for member in fit.members), "; ")
        return say.joined([say.text("Model: {model} of {members}.", model=model.title, members=members), model.summary])
    if fit.model in ("arima", "lc_svd"):
        named = say.text("Model: {model}, {formula}.", model=model.title, formula=fit.formula)
        return say.joined([named, model.summary])
    return say.joined([_estimation(fit), say.text("Constraints: {constraints}.", constraints=model.constraints)])


def _estimation(fit: Fit) -> Message:
    named = {"model": MODELS[fit.model].title, "formula": fit.formula}
    if fit.likelihood == "poisson":
        return say.plural(
            "Model: {model}, {formula}, fitted to {count:,} cell by maximum likelihood, with Poisson deaths.",
            "Model: {model}, {formula}, fitted to {count:,} cells by maximum likelihood, with Poisson deaths.",
            fit.n_cells,
            **named,
        )
    if fit.likelihood == "binomial":
        return say.plural(
            "Model: {model}, {formula}, fitted to {count:,} cell by maximum likelihood, with binomial deaths.",
            "Model: {model}, {formula}, fitted to {count:,} cells by maximum likelihood, with binomial deaths.",
            fit.n_cells,
            **named,
        )
    return say.plural(
        "Model: {model}, {formula}, fitted to {count:,} cell by least squares.",
        "Model: {model}, {formula}, fitted to {count:,} cells by least squares.",
        fit.n_cells,
        **named,
    )


def _forecast(forecast: Forecast) -> Message:
    paths = say.plural(
        "Forecast: {count:,} simulated path to {last}, seed {seed}.",
        "Forecast: {count:,} simulated paths to {last}, seed {seed}.",
        forecast.settings.paths,
        last=forecast.periods.names[-1],
        seed=forecast.settings.seed,
    )
    processes = say.joined(dict.fromkeys(index.title for index in forecast.indexes.values()), "; ")
    indexes = say.text("Indexes: {processes}.", processes=processes) if processes else None
    mirrored = say.text("Every other path mirrors the one before it.") if forecast.fit.model == OUTLOOK else None
    return say.joined([paths, mirrored, indexes, say.text("Lines are medians and bands are quantiles of the paths.")])
