"""The result of a backtest, and the scores that are read from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from mortality_core.data.messages import Message, say
from mortality_core.forecasting.settings import choice
from mortality_core.models import MODELS

_POOR = 0.25  # a band for life expectancy that holds this much less than it promised is worth a word
_CLOSE = 0.03  # errors within this share of each other are no evidence for either model


@dataclass(frozen=True, eq=False)
class Backtest:
    """`values` has one row a predicted value, by model, origin, sample, measure, age and year.

    The measures are "m" (no deaths count as half a death), "q" and the indicators. `lower` and `upper` are the band
    at `level` percent, with the noise of the counts. `ages` says which ages each model covers, and `failures` why a
    model has no rows.
    """

    values: pd.DataFrame
    origins: tuple[int, ...]
    level: float
    ages: dict[str, Message]
    failures: dict[str, Message]
    notes: tuple[Message, ...] = ()

    def __repr__(self) -> str:
        return f"<Backtest: {self.verdict}>"

    @property
    def scores(self) -> pd.DataFrame:
        """RMSE and MAPE (percent) by model, measure and sample. Values of zero stay out of MAPE, counted in `zeros`."""
        rows = self.values[self.values["measure"] != "m"]
        gap = rows["predicted"] - rows["observed"]
        rows = rows.assign(square=gap**2, share=100 * gap.abs() / rows["observed"].replace(0, np.nan))
        groups = rows.groupby(["model", "measure", "sample"], sort=False)
        scores = {"rmse": groups["square"].mean() ** 0.5, "mape": groups["share"].mean(), "values": groups.size()}
        return pd.DataFrame(scores | {"zeros": groups.size() - groups["share"].count()}).reset_index()

    @property
    def summary(self) -> pd.DataFrame:
        """One row a model, best first among those that cover the same ages.

        `error` is the mean absolute error of the median log m, and `coverage` the share of observed rates inside the
        band. e0 and e65 have the same two, their errors in years.
        """
        rows = sorted(summary_rows(self), key=lambda row: (-row["cells"], row["ages"], row["error"]))
        return pd.DataFrame(rows).assign(ages=pd.Series([row["ages"] for row in rows], dtype=object))

    def by(self, what: str) -> pd.DataFrame:
        """The `error` and `coverage` of rates, by model and "horizon" (years after the origin), "age" or "origin"."""
        keys, rows = ["model", choice("what", what, ("horizon", "age", "origin"))], _judged(self.values)
        rows["horizon"], rates = rows["year"] - rows["origin"], rows["measure"] == "m"
        groups = pd.DataFrame({name: rows[name][rates] for name in (*keys, "error", "coverage")}).groupby(keys)
        return groups.mean().assign(cells=groups.size()).reset_index()

    def predictions(self, measure: str = "e0") -> pd.DataFrame:
        """The rows of `values` for one measure."""
        choice("measure", measure, list(self.values["measure"].unique()))
        return self.values[self.values["measure"] == measure].reset_index(drop=True)

    @property
    def verdict(self) -> Message:
        """One sentence on which model did best here, and how far to trust its bands."""
        summary = self.summary
        rivals = summary[summary["ages"] == summary["ages"].iloc[0]]
        best, level = rivals.iloc[0], self.level
        clauses = {"errors": _errors(rivals, len(rivals) == len(summary)), "bands": _trust(best["coverage"], level)}
        shares = {name: best[f"{name}_coverage"] for name in ("e0", "e65")}
        poor = [
            say.text("{share:.0%} of {indicator}", share=share, indicator=name)
            for name, share in shares.items()
            if share < level / 100 - _POOR
        ]
        if poor:
            return say.text("{errors}; {bands} (they held only {shares}).", shares=say.listing(poor), **clauses)
        return say.text("{errors}; {bands}.", **clauses)


def summary_rows(backtest: Backtest) -> list[dict[str, Any]]:
    """The rows of `Backtest.summary`, in order of name."""
    judged, rows = _judged(backtest.values), []
    measures = {name: judged["measure"] == name for name in ("m", "e0", "e65")}
    for model, ages in sorted(backtest.ages.items()):
        own = judged["model"] == model
        row: dict[str, Any] = {"model": model, "ages": ages}
        for name, chosen in measures.items():
            means = {score: _mean(judged[score][own & chosen]) for score in ("error", "coverage")}
            if name == "m":
                row |= means | {"cells": int(np.sum(own & chosen))}
            else:
                row |= {f"{name}_{score}": mean for score, mean in means.items()}
        rows.append(row)
    return rows


def _judged(values: pd.DataFrame) -> dict[str, np.ndarray]:
    """The columns in validation, with each value's `error`, and `coverage`: 1 inside its band, and 0 outside."""
    later = np.asarray(values["sample"]) == "validation"
    rows = {str(name): np.asarray(column)[later] for name, column in values.items()}
    observed, predicted, rates = rows["observed"], rows["predicted"], rows["measure"] == "m"
    error = predicted - observed
    error[rates] = np.log(predicted[rates] / observed[rates])
    inside = (rows["lower"] <= observed) & (observed <= rows["upper"])
    return rows | {"error": np.abs(error), "coverage": np.where(np.isnan(rows["lower"]), np.nan, inside)}


def _mean(values: np.ndarray) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else np.nan


def _errors(rivals: pd.DataFrame, are_all: bool) -> Message:
    """Which of the models for the same ages did best, and how well. `are_all` says that no other was tested."""
    best, titles = rivals.iloc[0], [MODELS[name].title for name in rivals["model"]]
    values = {"model": titles[0], "error": np.expm1(best["error"])}
    if len(rivals) == 1:
        return say.text("{model} had death rates off by about {error:.0%} on average", **values)
    if not are_all:
        values["ages"] = best["ages"]
    if rivals["error"].iloc[1] < best["error"] * (1 + _CLOSE):
        values["second"] = titles[1]
        if are_all:
            return say.text(
                "{model} did best here, just ahead of {second}, with death rates off by about {error:.0%} on average",
                **values,
            )
        return say.text(
            "{model} did best here of the models for ages {ages}, just ahead of {second}, with death rates off by "
            "about {error:.0%} on average",
            **values,
        )
    if are_all:
        return say.text("{model} did best here, with death rates off by about {error:.0%} on average", **values)
    return say.text(
        "{model} did best here of the models for ages {ages}, with death rates off by about {error:.0%} on average",
        **values,
    )


def _trust(coverage: float, percent: float) -> Message:
    """By how many more values fell outside the band than it promised. Misses come in runs, so the limits are loose."""
    level, values = percent / 100, {"level": percent, "share": coverage}
    excess = (1 - coverage) / (1 - level)
    if excess > 3 or coverage < level - 0.2:
        return say.text(
            "its {level:g}% bands held {share:.0%} of them, so do not trust them: they are far too narrow", **values
        )
    if excess > 1.7 or coverage < level - 0.1:
        return say.text("its {level:g}% bands held {share:.0%} of them, so treat them as somewhat too narrow", **values)
    if excess < 0.4:
        return say.text(
            "its {level:g}% bands held {share:.0%} of them, so they can be trusted, and may be wider than needed",
            **values,
        )
    return say.text("its {level:g}% bands held {share:.0%} of them, so they can be taken as stated", **values)
