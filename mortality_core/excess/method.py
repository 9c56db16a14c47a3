"""Mortality curves with excess deaths from external causes.

The method is that of Sanchez-Cespedes (2025), Modifying model life tables to derive mortality curves for countries
with excess mortality, Demographic Research 53(2), 21–46.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from mortality_core.data.arrays import frozen
from mortality_core.data.conversion import qx_from_mx
from mortality_core.data.errors import DataError
from mortality_core.data.messages import say
from mortality_core.data.threads import on_one_thread
from mortality_core.excess.backward import BackwardProjection, infant_note, project
from mortality_core.excess.causes import CauseTable, CauseYear
from mortality_core.excess.extra import Completeness, cause_key, completeness_of
from mortality_core.excess.loss import Loss, loss_of, single_ages
from mortality_core.excess.observed import ExtraMortality, cause_table, check_years, observe, only_sex
from mortality_core.lifetable.families.family import Families, Family, all_families, find_family, range_notes
from mortality_core.lifetable.families.matching import Measure
from mortality_core.lifetable.families.ranking import FamilyRanking, groups_in_brief, rank, unreachable_notes
from mortality_core.reading.files.loading import Source


@dataclass(frozen=True, eq=False)
class ExcessMortality(ExtraMortality):
    """The whole method. `curves` also has the chosen family's `model` m, and the `estimated` m = model + extra.

    `model_loss` is the loss of the model curve, the only one that the years of a backward projection have.
    With `keep_infant`, the model's first rate is the observed one without its excess.
    """

    ranking: FamilyRanking
    chosen: Family
    model_loss: Loss
    keep_infant: bool = False

    @property
    def family(self) -> str:
        """The family in use: the best, unless another was asked for."""
        return self.chosen.name

    @property
    def squared_errors(self) -> "pd.Series[float]":
        """Σ(model m − m without excess)² by family, least first."""
        return self.ranking.scores["squared_error"]

    @property
    def probabilities(self) -> pd.DataFrame:
        """q by age group: `observed`, `without_excess`, `model` and `estimated`."""
        return self.curves.drop(columns="extra").apply(lambda mx: qx_from_mx(mx.to_numpy(), self.ages, self.sex))

    def single_ages(self) -> pd.DataFrame:
        """q by single age, by Kostaki's method: `observed`, `without_excess`, `model` and `estimated`."""
        curves = {name: mx.to_numpy() for name, mx in self.curves.drop(columns="extra").items()}
        return single_ages(curves, self.ages, self.sex)

    def project_backward(
        self, history: Source | CauseTable | None = None, *, completeness: Completeness = None
    ) -> BackwardProjection:
        """The curve and loss of each year in `history`, or by default of this table's other years.

        A year needs its cause rates at every age, and its all-cause rate at the anchor alone; with `keep_infant`,
        at age 0 too. Its completeness is the one given here (one value, or by year), or else the file's, or else that
        of the reference year.
        """
        table = self.source if history is None else cause_table(history)
        others = [part for part in table.of_sex(self.sex) if part.year != self.year]
        if self.year is None or any(part.year is None for part in others):
            raise DataError(
                say.error(
                    "backward-needs-years", "A backward projection needs years. Add a column year to both tables."
                )
            )
        completeness = self._for_other_years(completeness, others)
        names = _same_causes(table, self.source)
        reference = replace(self.source.reference(self.sex, self.year), anchor_rate=None)
        years, assumed = [(reference, frozen(self.completeness))], []
        for part in others:
            shares = completeness_of(part, completeness)
            if shares is None:
                shares = frozen(self.completeness.reindex(part.ages.starts, method="ffill"))
                assumed.append(str(part.year))
            years.append((replace(part, rates=part.rates.rename(columns=names)[list(self.baselines)]), shares))
        years.sort(key=lambda pair: pair[0].year or 0)
        projection = project(years, self.chosen, self.ages, self.anchor, self.baselines, self.keep_infant)
        notes = list(table.notes)
        if not others:
            notes.append(say.note("no-other-year", "{file} has no year but {year}.", file=table.name, year=self.year))
        if assumed:
            notes.append(
                say.note(
                    "completeness-carried-over",
                    "Completeness in {years} is taken to be that of {year}.",
                    years=", ".join(assumed),
                    year=self.year,
                )
            )
        if projection.ages != self.ages:
            notes.append(
                say.note(
                    "ages-pooled-across-years",
                    "The ages are pooled to the groups that all the years have: {groups}.",
                    groups=groups_in_brief(projection.ages),
                )
            )
        return replace(projection, notes=(*projection.notes, *notes))

    def _for_other_years(self, completeness: Completeness, others: list[CauseYear]) -> Completeness:
        if completeness is not None and not isinstance(completeness, Mapping):
            return completeness
        given = dict(completeness or {})
        if self.year in given and (self.completeness != given.pop(self.year)).any():
            raise DataError(
                say.error(
                    "reference-completeness-changed",
                    "The completeness of {year}, the reference year, also decides the family. "
                    "Change it in the method's own setting, not among the other years.",
                    year=self.year,
                )
            )
        check_years(given, [part.year for part in others])
        return self.completeness_by_year | given


@on_one_thread
def excess_mortality(
    source: Source | CauseTable,
    *,
    sex: str | None = None,
    year: int | None = None,
    completeness: Completeness = None,
    baselines: Mapping[str, float] | None = None,
    anchor: int | None = None,
    ages: tuple[int, int] = (15, 50),
    family: str | None = None,
    families: Families | None = None,
    keep_infant: bool = False,
) -> ExcessMortality:
    """Find the family that fits mortality without its excess from external causes, and the life expectancy lost.

    `source` is a file for `read_causes`, or what that returns. `completeness`, one value or by year, replaces the
    file's; cause rates are divided by it, while the all-cause deaths must be corrected already. `baselines` are per
    100,000, by cause (see `usual_baselines`). `anchor` is the first age of the group that the families pass through:
    by default the group under 15 with the least extra m. They are compared on the groups that start within `ages`.
    `keep_infant` puts the observed infant rate in place of the chosen family's, as the paper's tables 6 and 7 do.

    >>> from mortality_core import sample_causes
    >>> result = excess_mortality(sample_causes())
    >>> result.family, round(result.life_expectancy_lost, 1)
    ('North', 2.4)
    """
    table = cause_table(source)
    sex = sex or only_sex(table)
    members = all_families(sex, families)
    first = observe(table, sex, year, completeness, baselines or {}, anchor, members)
    measure, curves = Measure("mx", first.ages, first.anchor), first.curves
    rate = float(curves["observed"].loc[first.anchor])
    ranking = rank(members, measure, rate, curves["without_excess"].to_numpy(), ages, "squares")
    chosen = find_family(family or ranking.family, sex, families)
    if chosen.name in ranking.unreachable:
        raise DataError(
            say.error(
                "family-out-of-reach",
                "{reason} The best of the other families is {best}.",
                reason=ranking.unreachable[chosen.name],
                best=ranking.family,
            )
        )
    model = ranking.curves[chosen.name]
    model_loss = loss_of(model.to_numpy(), first.extra, first.ages, sex)
    extrapolated = range_notes([(chosen, model_loss.without_excess)])
    if keep_infant:
        model = model.mask(model.index == 0, curves["without_excess"])
        model_loss = loss_of(model.to_numpy(), first.extra, first.ages, sex)
    first = replace(
        first,
        curves=curves.assign(model=model, estimated=model + curves["extra"]),
        warnings=(*first.warnings, *extrapolated),
        notes=(
            *first.notes,
            *([infant_note(first.ages)] if keep_infant else []),
            *extrapolated,
            *unreachable_notes(ranking.unreachable),
            *(families.notes if families else ()),
        ),
    )
    return ExcessMortality(
        **vars(first), ranking=ranking, chosen=chosen, model_loss=model_loss, keep_infant=bool(keep_infant)
    )


def _same_causes(history: CauseTable, reference: CauseTable) -> dict[str, str]:
    """The reference table's name for each cause in the history. Losses over different causes would not compare."""
    names = {cause_key(cause): cause for cause in reference.causes}
    if set(map(cause_key, history.causes)) != set(names):
        raise DataError(
            say.error(
                "causes-differ",
                "{file} has the causes {causes}, but the reference year has {reference}. Give the same causes, "
                "under the same names.",
                file=history.name,
                causes=", ".join(history.causes),
                reference=", ".join(reference.causes),
            )
        )
    return {cause: names[cause_key(cause)] for cause in history.causes}
