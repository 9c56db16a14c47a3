"""What to conclude from the estimates. docs/completeness.md says how the limits fare on real populations."""

from typing import Literal

from mortality_core.data.messages import Message, say
from mortality_core.regions.completeness.methods import METHODS, Completeness

Verdict = Literal["incomplete", "complete", "above", "unclear", "unusable"]

CLEARLY_SHORT, NEARLY_ALL, TOO_MANY, IMPOSSIBLE = 0.9, 0.95, 1.1, 1.25
_METHODS_APART, _RANGES_APART = 0.15, 0.25
_FEW_DEATHS = 200  # chance alone moves so few by 14% either way


def falls_short(result: Completeness) -> bool:
    """Whether every method misses a tenth of the deaths. Immigration alone lowers two of them, but raises SEG."""
    return max(result.ggb, result.seg, result.ggb_seg) < CLEARLY_SHORT


def judged(result: Completeness, method: str, deaths: float) -> tuple[Verdict, Message]:
    """`deaths` is how many registered deaths the estimate rests on."""
    share, (low, high) = getattr(result, method), result.limits(method)
    least, most = (extreme(getattr(result, name) for name in METHODS) for extreme in (min, max))
    if deaths < _FEW_DEATHS:
        reason = say.plural(
            "These data cannot tell: they hold only {count:,} adult death.",
            "These data cannot tell: they hold only {count:,} adult deaths.",
            round(deaths),
        )
        advice = say.advice("Join this population to another.")
        return "unclear", say.advised(say.note("too-few-to-tell", reason), advice)
    if share > TOO_MANY:
        return "above", say.note(
            "completeness-above-one",
            "These data cannot tell. The estimate is {share:.0%}, more deaths than the counts allow: a sign of "
            "emigration, overstated ages or an uneven count.",
            share=share,
        )
    opening = (
        say.text("Deaths seem to be missing, but these data cannot tell how many.")
        if falls_short(result)
        else say.text("These data cannot tell.")
    )
    if most - least > _METHODS_APART or (share < CLEARLY_SHORT and most >= NEARLY_ALL):
        reason = say.text(
            "The methods give {least:.0%} to {most:.0%}: migration, or counts of unequal coverage, spoil them.",
            least=least,
            most=most,
        )
        return "unclear", say.note("methods-disagree", say.joined([opening, reason]))
    if high - low > _RANGES_APART:
        reason = say.text(
            "Different ages give {low:.0%} to {high:.0%}: migration, or misreported ages, spoil the method.",
            low=low,
            high=high,
        )
        return "unclear", say.note("ranges-disagree", say.joined([opening, reason]))
    if most >= NEARLY_ALL:
        return "complete", say.note(
            "registration-complete",
            "There is no clear sign that adult deaths go unregistered. The estimate is {share:.0%}, and "
            "{low:.0%} to {high:.0%} over the ranges of ages.",
            share=share,
            low=low,
            high=high,
        )
    return "incomplete", say.note(
        "registration-incomplete",
        "About {share:.0%} of adult deaths were registered ({low:.0%} to {high:.0%} over the ranges of ages), so "
        "death rates are too low.",
        share=share,
        low=low,
        high=high,
    )


def contradicted(share: float, other: float, interval: str) -> Message:
    return say.note(
        "intervals-disagree",
        "Deaths seem to be missing, but these data cannot tell. The estimate is {share:.0%}, yet {interval}, which "
        "shares a count, gives an impossible {other:.0%}.",
        share=share,
        other=other,
        interval=interval,
    )
