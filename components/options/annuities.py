"""The terms of an annuity, on one table or on a forecast."""

from typing import Any

from components.declaring.option import Choice, Number, Whole
from components.declaring.view import View
from mortality_core.data import Message, say

BUYER_AGE = Whole(
    name="annuity_age",
    label=say.text("Age"),
    help=say.text("The age at which the annuity is bought."),
    default=65,
    low=20,
    high=95,
)
INTEREST = Number(
    name="interest",
    label=say.text("Interest (% a year)"),
    help=say.text("Discounts the payments."),
    default=3,
    low=-2,
    high=20,
    step=0.25,
    width=140,
)
FREQUENCY = Choice(
    name="payments",
    label=say.text("Payments"),
    help=say.text("They add up to 1 a year."),
    default="1",
    choices={
        "1": say.text("Yearly"),
        "2": say.text("Half-yearly"),
        "4": say.text("Quarterly"),
        "12": say.text("Monthly"),
    },
    width=130,
)
TIMING = Choice(
    name="timing",
    label=say.text("Paid"),
    help=say.text("At the start of each interval, or at its end."),
    default="advance",
    choices={"advance": say.text("In advance"), "arrears": say.text("In arrears")},
    width=130,
)
DEFERRED = Whole(
    name="deferred",
    label=say.text("Deferred (years)"),
    help=say.text("The wait from purchase until payments begin."),
    default=0,
    low=0,
    high=60,
    width=120,
)
TERM = Whole(
    name="annuity_term",
    label=say.text("Term (years)"),
    help=say.text("How long payments last at most. 0 is for life."),
    default=0,
    low=0,
    high=80,
    width=120,
)
TERMS = (BUYER_AGE, INTEREST, FREQUENCY, TIMING, DEFERRED, TERM)


def terms(view: View) -> dict[str, Any]:
    """The engine's keywords, without the age."""
    rest = {"frequency": int(view[FREQUENCY]) if view[FREQUENCY] != "1" else 0}
    rest |= {"deferred": view[DEFERRED], "term": view[TERM]}
    given = {name: value for name, value in rest.items() if value}
    return {"interest": view[INTEREST] / 100, "timing": view[TIMING], **given}


def in_words(view: View) -> Message:
    """What is valued."""
    how = {"payments": say.lower(FREQUENCY.offered(view)[view[FREQUENCY]])}
    how["timing"] = say.lower(TIMING.offered(view)[view[TIMING]])
    paid = say.text("Values are of 1 a year for life, paid {payments} {timing}.", **how)
    if view[TERM]:
        paid = say.plural(
            "Values are of 1 a year for at most {count} year, paid {payments} {timing}.",
            "Values are of 1 a year for at most {count} years, paid {payments} {timing}.",
            view[TERM],
            **how,
        )
    wait = say.plural("It is deferred by {count} year.", "It is deferred by {count} years.", view[DEFERRED])
    return say.joined([paid, wait if view[DEFERRED] else None])
