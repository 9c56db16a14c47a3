"""Sections, headings or sheets that name two or three populations of no stated sex: the names may be the sexes."""

import pandas as pd

from mortality_core.data.messages import say
from mortality_core.reading.decisions import topics
from mortality_core.reading.decisions.hints import SEX_CHOICES
from mortality_core.reading.decisions.ledger import Ledger
from mortality_core.reading.meaning.populations import JOINER

_CHOICES = SEX_CHOICES | {"total": say.text("both sexes, or no sex but a population")}
_UNSTATED = "sex-not-stated"


def with_named_sexes(frame: pd.DataFrame, labels: set[str], ledger: Ledger) -> pd.DataFrame:
    """`labels` are the parts of names that no column gives. They stay names unless the user says otherwise."""
    if (
        not any(say.verbatim(check.text).code == _UNSTATED for check in ledger.checks)
        or (frame["sex"] != "total").any()
    ):
        return frame
    parts = {name: name.split(JOINER) for name in frame["population"].unique()}
    doubtful = list(dict.fromkeys(part for own in parts.values() for part in own if part and part in labels))
    if len(doubtful) not in (2, 3):
        return frame
    answers = {}
    for label in doubtful:
        question = say.note("whether-a-sex", "Does {label!r} name a sex?", label=label[:60])
        answers[label] = ledger.settle("sex_labels", question, _CHOICES, default="total", keys=(label,))
    sexes = {label: sex for label, sex in answers.items() if sex in ("female", "male")}
    if len(set(sexes.values())) == 2:  # a third label is then their total
        sexes = answers
        ledger.checks = {check: None for check in ledger.checks if say.verbatim(check.text).code != _UNSTATED}
    elif not sexes:
        text = say.note(
            "labels-may-be-sexes",
            "The labels {labels} were taken to name populations. If they are sexes, say which is which: on the Data "
            "page, or with the hint {hint}.",
            labels=say.listing(repr(label[:60]) for label in doubtful),
            hint="sex_labels",
        )
        ledger.remark(topics.SEXES, text)
    sex_of = {name: next((answers[part] for part in own if part in answers), "total") for name, own in parts.items()}
    names = {name: JOINER.join(part for part in own if part not in sexes) for name, own in parts.items()}
    frame = frame[frame["population"].map(sex_of) != "ignore"]
    old = frame["population"].astype(object)
    codes, distinct = pd.factorize(old.map(names))
    return frame.assign(
        sex=old.map(sex_of).astype(frame["sex"].dtype), population=pd.Categorical.from_codes(codes, distinct)
    )
