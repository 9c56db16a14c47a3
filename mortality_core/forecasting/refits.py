"""Uncertainty in the parameters, from fitting a model again to replicates of its data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.arrays import Floats, Progress, frozen
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say
from mortality_core.data.table import Table
from mortality_core.data.threads import on_one_thread
from mortality_core.forecasting.by_age import ArimaFit, with_constants_of
from mortality_core.forecasting.fans import Levels, limits, named_shares
from mortality_core.forecasting.fitting import without_shocks
from mortality_core.forecasting.parts import members_of, part_of, rows_of
from mortality_core.forecasting.resampling import KINDS, resample
from mortality_core.forecasting.settings import MAX_CELLS, MAX_REPLICATES, MAX_SEED, choice, shock_years, whole
from mortality_core.models import Fit, Refitted, Terms, refit

_BATCH_CELLS = 2_000_000
_MANY_FAILED = 0.05
_FILTERED = say.note(
    "bootstrap-replicates",
    "The outlook is not fitted again: its filter gives the uncertainty of its level and pace, and its bands hold that.",
)
_TITLES = {
    "semiparametric": say.text("The semiparametric bootstrap"),
    "observed_deaths": say.text("The semiparametric bootstrap around observed deaths"),
    "residual": say.text("The residual bootstrap"),
    "link_residual": say.text("The link residual bootstrap"),
}


@dataclass(frozen=True, eq=False)
class Refits:
    """A fit and its bootstrap replicates. Those that `failed` to converge are counted here and kept nowhere.

    `terms` has one entry for each member of the fit, or one for the fit itself, with replicates on the first axis.
    `deviance` is replicate x member. `table` is the one that the fit covered before any `shocks` were left out.
    """

    fit: Fit
    table: Table
    kind: str
    replicates: int
    failed: int
    seed: int
    shocks: tuple[int, ...]
    terms: tuple[Terms, ...]
    deviance: Floats
    notes: tuple[Message, ...] = ()

    def __repr__(self) -> str:
        return f"<Refits {self.fit.model}: {self.replicates} {self.kind} replicates, {self.failed} failed>"

    def parameters(self, levels: Levels = (95,), *, normalise: str = "sum") -> pd.DataFrame:
        """The rows of `Fit.parameters`, with the `median`, `lower95`, `upper95` and so on of the replicates."""
        frame = self.fit.parameters(normalise=normalise)
        if "standard_error" in frame:
            shares, errors = named_shares(levels), frame["standard_error"].fillna(0)
            normal = {name: frame["value"] + NormalDist().inv_cdf(at) * errors for name, at in shares.items()}
            return frame.assign(**normal)
        values = [
            part
            for member, terms in zip(members_of(self.fit), self.terms, strict=True)
            if member.terms is not None
            for part in member.named_terms(terms, normalise=normalise).values()
        ]
        bands = limits(np.hstack(values) if values else np.empty((1, 0)), levels)
        return frame.assign(**{name: np.where(frame["value"].isna(), np.nan, band) for name, band in bands.items()})


@on_one_thread
def bootstrap(
    fit: Fit,
    replicates: int = 500,
    *,
    kind: str | None = None,
    seed: int = 1,
    shocks: Sequence[int] = (),
    progress: Progress | None = None,
) -> Refits:
    """Fit the model again to each of many replicates of its data. `forecast` takes the result in place of the fit.

    `kind` is "semiparametric" (Poisson or binomial deaths around the fitted ones; the default), "observed_deaths"
    (the same around the observed ones, as Brouhns et al. draw them), "residual" (deviance residuals turned back into
    deaths) or "link_residual" (residuals of log m or logit q; the default, and the only one, for rates alone).
    `shocks` are years to leave out, as in `forecast`.

    >>> import mortality_core as mc
    >>> mc.bootstrap(mc.fit(mc.sample("denmark").select(sex="male"), "lc"), replicates=50)
    <Refits lc: 50 semiparametric replicates, 0 failed>
    """
    if not isinstance(fit, Fit):
        raise DataError(
            say.error("not-a-fit", "A bootstrap starts from a fitted model. Fit one first, as in fit(table, 'lc').")
        )
    most = min(MAX_REPLICATES, MAX_CELLS // fit.weights.size) if isinstance(fit, ArimaFit) else MAX_REPLICATES
    replicates, seed = whole("replicates", replicates, 2, most), whole("seed", seed, 0, MAX_SEED)
    kind = choice("kind", (KINDS[0] if fit.observed.has_counts else KINDS[2]) if kind is None else kind, KINDS)
    table, fit = fit.table, without_shocks(fit, shocks := shock_years(shocks))
    if fit.model == "outlook":
        return Refits(fit, table, kind, replicates, 0, seed, shocks, (), np.full((replicates, 1), np.nan), (_FILTERED,))
    members = members_of(fit)
    found = [
        _replicated(member, kind, replicates, random, part_of(progress, place, len(members)))
        for place, (member, random) in enumerate(
            zip(members, np.random.default_rng(seed).spawn(len(members)), strict=True)
        )
    ]
    kept = np.all([each.converged for each in found], axis=0)
    failed = int(replicates - kept.sum())
    if kept.sum() < 2:
        problem = say.plural(
            "{count} of the {replicates} replicates of {model} did not converge, which leaves no bands.",
            "{count} of the {replicates} replicates of {model} did not converge, which leaves no bands.",
            failed,
            replicates=replicates,
            model=fit.title,
        )
        advice = say.advice("Pool the ages with few deaths, or use a simpler model.")
        raise DataError(say.advised(say.error("replicates-failed", problem), advice))
    terms = tuple(rows_of(each.terms, kept) for each in found)
    deviance = frozen(np.column_stack([each.deviance[kept] for each in found]))
    return Refits(
        fit, table, kind, replicates, failed, seed, shocks, terms, deviance, _notes(fit, kind, replicates, failed)
    )


def _replicated(fit: Fit, kind: str, count: int, random: np.random.Generator, progress: Progress) -> Refitted:
    """In batches, so that memory holds the parameters of every replicate but the data of only a few."""
    batches = np.array_split(np.arange(count), min(1 + count * fit.weights.size // _BATCH_CELLS, count // 2))
    parts = []
    for place, batch in enumerate(batches):
        responses, report = resample(fit, kind, len(batch), random), part_of(progress, place, len(batches))
        if isinstance(fit, ArimaFit):
            centred = replace(fit, predictor=fit.observed.crude) if kind == "observed_deaths" else fit
            parts.append(Refitted(with_constants_of(centred, responses), np.full(len(batch), np.nan), batch >= 0))
            report(1)
        else:
            parts.append(refit(fit, responses, report))
    names = [name for name, part in parts[0].terms.arrays.items() if len(part) > 1]
    joined: dict[str, Any] = {name: np.concatenate([getattr(part.terms, name) for part in parts]) for name in names}
    return Refitted(
        replace(parts[0].terms, **joined),
        np.concatenate([part.deviance for part in parts]),
        np.concatenate([part.converged for part in parts]),
    )


def _notes(fit: Fit, kind: str, replicates: int, failed: int) -> tuple[Message, ...]:
    made = {"bootstrap": _TITLES[kind], "replicates": replicates}
    if failed:
        outcome = say.plural(
            "{bootstrap} made {replicates:,} replicates; {count:,} did not converge and is left out.",
            "{bootstrap} made {replicates:,} replicates; {count:,} did not converge and are left out.",
            failed,
            **made,
        )
    else:
        outcome = say.text("{bootstrap} made {replicates:,} replicates; none failed.", **made)
    notes = [say.note("bootstrap-replicates", outcome)]
    if failed > _MANY_FAILED * replicates:
        notes.append(
            say.warning(
                "many-replicates-failed",
                "The failed replicates may be the extreme ones, so the bands may be too narrow.",
            )
        )
    if isinstance(fit, ArimaFit):
        notes.append(
            say.note(
                "coefficients-held",
                "Each replicate estimates every age's drift or mean again. The other coefficients are held.",
            )
        )
    elif kind in ("semiparametric", "observed_deaths") and (dispersion := fit.dispersion or 0) > 2:
        notes.append(
            say.advised(
                say.note(
                    "overdispersed",
                    "The deaths vary {times:.1f} times as much around this fit as chance explains, so these "
                    "parameter bands are too narrow.",
                    times=dispersion,
                ),
                say.advice("The residual bootstrap allows for that."),
            )
        )
    return tuple(notes)
