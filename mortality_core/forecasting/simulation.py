"""The one simulation behind every forecast: from a fit's terms to paths of future rates."""

from dataclasses import dataclass, replace

import numpy as np

from mortality_core.data.arrays import Floats, Ints, Progress
from mortality_core.data.periods import Periods
from mortality_core.forecasting.by_age import ArimaFit, terms_of
from mortality_core.forecasting.draws import Draws
from mortality_core.forecasting.indexes.arima import Arima
from mortality_core.forecasting.indexes.cohorts import Cohorts
from mortality_core.forecasting.indexes.processes import Index, Joint, project
from mortality_core.forecasting.misses import Misses, Strays
from mortality_core.forecasting.parts import members_of, part_of, rows_of
from mortality_core.forecasting.settings import Process, Settings
from mortality_core.models import MODELS, Fit, Terms, to_mx

_BATCH_CELLS = 250_000
_TRIAL_PATHS = 600
_NEAR = 1.1  # counted from a rate this many times too high, the start moves by under 0.5%
# Paths of a wild model stop at rates of 1e-13 and about 150 a year, where life tables can still be computed.
_PREDICTOR_RANGE = (-30.0, 5.0)


def simulate(
    fit: Fit,
    replicates: tuple[Terms, ...] | None,
    future: Periods,
    settings: Settings,
    progress: Progress | None = None,
) -> tuple[Floats, dict[str, Index]]:
    """Rates, path x age x period, and the indexes behind them. An ensemble's members take the paths in turn."""
    members = members_of(fit)[: settings.paths]
    if fit.members and settings.cohort_model is None:
        # Constraints alone decide how a trend is split between k and g, so both must carry theirs on.
        settings = replace(settings, cohort_model="trend")
    paths, indexes = np.empty((settings.paths, len(fit.table.ages), len(future))), {}
    randoms = np.random.default_rng([settings.seed, 1]).spawn(len(members))
    for place, member in enumerate(members):
        plan = _Plan.of(member, None if replicates is None else replicates[place], future, settings)
        own = paths[place :: len(members)]
        for index in plan.fill(own, randoms[place], part_of(progress, place, len(members))):
            name = f"{member.model} {index.name}" if fit.members else index.name
            indexes[name] = replace(index, name=name)
        if fit.members and fit.table.ages.is_open:
            # The fall is counted from the fitted rate, unless that is so far off that the first step would jump.
            last = min(fit.mx[-1, -1], _NEAR * plan.starting_rates[-1])
            own[:, -1] = ageing_open_group(own[:, -1], last)
    paths.flags.writeable = False
    return paths, indexes


def first_and_last(fit: Fit, future: Periods, settings: Settings) -> Floats:
    """A quick trial of a forecast: the rates of its two ends alone, from paths and a seed that never change."""
    places = sorted({0, len(future) - 1})
    ends = Periods(tuple(future.starts[i] for i in places), tuple(future.widths[i] for i in places))
    return simulate(fit, None, ends, replace(settings, paths=_TRIAL_PATHS, seed=0))[0]


def ageing_open_group(rates: Floats, last: float | Floats) -> Floats:
    """Turn a fall of d in the open group's log m into a rise of d, not exp(d) − 1, in its life expectancy 1/m.

    As more survive, the group grows older, and its rate falls ever more slowly: under Gompertz's law, hazards that
    fall at a steady pace add years at a steady pace. A log-linear rate would multiply them.

    >>> ageing_open_group(np.array([0.2, 0.1, 0.1 / np.e]), 0.1).round(4).tolist()
    [0.2, 0.1, 0.05]
    """
    return np.where(rates < last, last / (1 + np.maximum(np.log(last / rates), 0)), rates)


@dataclass(frozen=True, eq=False)
class _Plan:
    """All that the paths of one model share. `start` is the predictor that they leave from, unless it is their own."""

    fit: Fit
    terms: Terms
    future: Periods
    settings: Settings
    indexes: Joint
    cohorts: Cohorts | None
    start: Floats | None = None
    strays: Strays | None = None

    @classmethod
    def of(cls, fit: Fit, replicates: Terms | None, future: Periods, settings: Settings) -> "_Plan":
        own, table = terms_of(fit), fit.table
        terms = replicates or own.pick(np.newaxis)
        projections = [
            project(name, series, table.periods, future, process, settings, stationary=stationary)
            for series, (name, process, stationary) in zip(own.kt, _processes(fit, settings), strict=True)
        ]
        cohorts = None if own.gc is None else Cohorts.of(fit, terms, future, settings.cohort_model or "ar1", settings)
        plan = cls(fit, terms, future, settings, Joint.of(projections, terms.kt), cohorts)
        if isinstance(fit, ArimaFit) or (settings.start == "fitted" and not settings.age_errors):
            return plan
        if cohorts and own.gc is not None:
            # The youngest cohorts' effects are forecast, so the misses are measured from the forecast ones.
            expected = cohorts.joint.projections[0].index.expected["mean"].to_numpy()
            own = replace(own, gc=cohorts.extended(own.gc[None], expected[None])[0])
        predictor = own.predictor(table.ages, table.periods)
        misses = Misses.of(fit.observed, predictor, settings.start)
        if replicates and MODELS[fit.model].free_terms:
            misses = replace(misses, trend=0 * misses.trend)  # the replicates' b_x already carry it
        return replace(
            plan,
            start=None if settings.start == "fitted" else predictor[:, -1] + misses.offset,
            strays=Strays.of(misses, fit.observed, future) if settings.age_errors else None,
        )

    @property
    def starting_rates(self) -> Floats:
        table, start = self.fit.table, self.fit.predictor[:, -1] if self.start is None else self.start
        return to_mx(np.clip(start, *_PREDICTOR_RANGE)[:, None], table.ages, table.sex, self.fit.link)[:, 0]

    def fill(self, paths: Floats, random: np.random.Generator, progress: Progress) -> list[Index]:
        """Write rates into `paths`, a batch of the first half at a time, with their mirror images in the second."""
        joints = [self.indexes, *([self.cohorts.joint] if self.cohorts else [])]
        kept = [np.empty((len(paths), *joint.mean.shape[1:])) for joint in joints]
        streams, table = random.spawn(3), self.fit.table
        of_joints = [joint.draws(stream) for joint, stream in zip(joints, streams, strict=False)]
        of_strays = Draws(streams[2], len(self.future))
        half, size = (len(paths) + 1) // 2, max(_BATCH_CELLS // paths[0].size // 2, 16)
        for first in range(0, half, size):
            stop = min(first + size, half)
            batch = np.r_[first:stop, half + first : min(half + stop, len(paths))]
            replicates = batch % len(self.terms.kt)
            drawn = [joint.draw(replicates, self.settings, own) for joint, own in zip(joints, of_joints, strict=True)]
            for values, part in zip(kept, drawn, strict=True):
                values[batch] = part
            predictor = self._predictor(replicates, drawn)
            if self.strays:
                self.strays.add_to(predictor, of_strays)
            np.clip(predictor, *_PREDICTOR_RANGE, out=predictor)
            paths[batch] = to_mx(predictor, table.ages, table.sex, self.fit.link)
            progress(stop / half)
        return [index for joint, values in zip(joints, kept, strict=True) for index in joint.with_paths(values)]

    def _predictor(self, replicates: Ints, drawn: list[Floats]) -> Floats:
        terms, table = rows_of(self.terms, replicates), self.fit.table
        if self.cohorts and terms.gc is not None:
            terms = replace(terms, gc=self.cohorts.extended(terms.gc, drawn[1][:, 0]))
        if self.start is not None:
            last = table.periods.part(len(table.periods) - 1, len(table.periods))
            now = replace(terms, kt=terms.kt[..., -1:]).predictor(table.ages, last)[..., 0]
            terms = replace(terms, ax=terms.ax + self.start - now)
        return replace(terms, kt=drawn[0]).predictor(table.ages, self.future)


def _processes(fit: Fit, settings: Settings) -> list[tuple[str, Process | Arima, bool]]:
    """For each period index: its name, its time-series model, and whether it must be stationary."""
    chosen = settings.index_model
    if isinstance(fit, ArimaFit):
        chosen = chosen or (None if settings.criterion == "aicc" else "auto")
        keys = [f"age {age}" for age in fit.table.ages.labels]  # not shown
        return [(key, chosen or own, False) for key, own in zip(keys, fit.series, strict=True)]
    names = [name for name in fit.named_terms() if name.startswith("kt")]
    reverting = "auto" if chosen == "auto" else "ar1"
    return [
        (name, reverting if stationary else chosen or "random_walk", stationary)
        for name, stationary in zip(names, fit.mean_reverting, strict=True)
    ]
