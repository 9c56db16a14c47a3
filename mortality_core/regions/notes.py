"""What is said of the regions as a whole."""

import pandas as pd

from mortality_core.data.messages import Message, say
from mortality_core.lifetable.catalogue import Indicator
from mortality_core.regions.chance import FALSE_SHARE
from mortality_core.regions.pooled import Pooled
from mortality_core.regions.stack import Stack

_NAMED = 5


def method_notes(stack: Stack, pooled: Pooled, frame: pd.DataFrame) -> list[Message]:
    notes = list(stack.notes)
    if pooled.smoothed is not None:
        notes += [
            say.note(
                "regions-smoothed",
                "Each region is smoothed against the whole by TOPALS: the fewer its deaths, the more it borrows. The "
                "raw figure has Chiang's interval. Intervals cover chance, not deaths that were never registered.",
            ),
            say.note(
                "regions-tested",
                "The test of a difference allows for the number of regions: of those said to differ, at most "
                "{share:.0%} are expected to do so by chance.",
                share=FALSE_SHARE,
            ),
        ]
    elif not stack.has_counts:
        notes.append(
            say.note(
                "regions-rates-alone",
                "These data have rates alone, so nothing is smoothed, and there are no intervals or tests.",
            )
        )
    if stack.given_whole is not None:
        notes.append(
            say.note("whole-given", "{name} is taken as the whole, and not as a region.", name=stack.given_whole)
        )
    elif not stack.has_counts:
        notes.append(
            say.note(
                "whole-averaged",
                "The data name no total, so the mean of the populations' rates stands for the whole, as if all were "
                "equally large.",
            )
        )
    if others := [name for name in stack.totals if name != stack.given_whole]:
        text = say.plural(
            "{names} is a total of other populations, and is left out.",
            "{names} are totals of other populations, and are left out.",
            len(others),
            names=say.listing(others, _NAMED),
        )
        notes.append(say.note("totals-left-out", text))
    if stack.projected_from is not None and pooled.last >= stack.projected_from:
        notes.append(
            say.note(
                "projected-years",
                "The figures from {year} on are taken to be projections, not observations.",
                year=stack.projected_from,
            )
        )
    if doubtful := list(frame["population"][frame["doubtful"]]):
        notes.append(
            say.warning(
                "regions-doubtful",
                "Deaths may be missing in {names}, so lives there may be shorter than shown.",
                names=say.listing(doubtful, 2 * _NAMED),
            )
        )
    return notes


def summary(frame: pd.DataFrame, indicator: Indicator, label: str) -> Message:
    """The answer: the highest, the lowest, and which differ from the whole. A region in doubt is neither."""
    name = indicator.name
    known = frame[frame[name].notna()].sort_values(name, ascending=False, kind="stable")
    if known.empty:
        return say.text("No region has this figure for {years}.", years=label)
    ranked = known if known["doubtful"].all() else known[~known["doubtful"]]
    top, bottom = ranked.iloc[0], ranked.iloc[-1]
    parts = [
        say.text(
            "{indicator} in {years} is highest in {top} ({high}) and lowest in {bottom} ({low}).",
            indicator=indicator.title,
            years=label,
            top=top["population"],
            high=_figure(top[name], indicator),
            bottom=bottom["population"],
            low=_figure(bottom[name], indicator),
        )
    ]
    if len(beyond := known[(known[name] > top[name]) | (known[name] < bottom[name])]):
        parts.append(
            say.plural(
                "{names} goes beyond that, but deaths may be missing there.",
                "{names} go beyond that, but deaths may be missing there.",
                len(beyond),
                names=say.listing(beyond["population"], _NAMED),
            )
        )
    if known["p_value"].notna().any():
        parts += _differences(ranked)
    return say.joined(parts)


def _differences(ranked: pd.DataFrame) -> list[Message]:
    higher, lower = (list(ranked["population"][ranked["differs"] == side]) for side in ("higher", "lower"))
    parts = []
    if higher:
        parts.append(
            say.plural(
                "{names} is above the whole beyond chance.",
                "{names} are above the whole beyond chance.",
                len(higher),
                names=say.listing(higher, 3),
            )
        )
    if lower:
        parts.append(
            say.plural(
                "{names} is below the whole beyond chance.",
                "{names} are below the whole beyond chance.",
                len(lower),
                names=say.listing(lower[::-1], 3),
            )
        )
    return parts or [say.text("Chance alone could give the differences from the whole.")]


def _figure(value: float, indicator: Indicator) -> Message:
    if indicator.unit.code == "years":
        return say.text("{value:.1f} years", value=value)
    if indicator.unit.code == "probability":
        return say.text("{value:.1f} per 1,000", value=1000 * value)
    return say.text("{value:.3f}", value=value)
