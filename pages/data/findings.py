"""What the checks found in an upload: in brief beside Save, and in full in the review."""

from dash import html
from dash.development.base_component import Component

import mortality_core as mc
from components.drawing.results import alerts
from mortality_core.data import FAULTS, say
from mortality_core.reading import left_over

_MOST_CHECKS, _MOST_BESIDE_SAVE = 40, 3
STATUSES = {"passed": say.text("Passed"), "noted": say.text("Noted"), "refused": say.text("Refused")}
CHECK_HEADINGS = {"status": say.text("Status"), "check": say.text("Check"), "finding": say.text("Finding")}


def _seriousness(check: mc.Check) -> int:
    """What is left out, then doubts about the figures, then what was assumed, then what passed."""
    if check.status == "noted":
        text = say.verbatim(check.text)
        return 1 if text.severity == "warning" or text.code in FAULTS else 2
    return 0 if check.status == "refused" else 3


def _found(reading: mc.Reading) -> list[mc.Check]:
    checks = [check for check in reading.checks if not left_over(check)]
    return sorted(checks, key=lambda check: (_seriousness(check), bool(check.population)))


def _worded(check: mc.Check) -> str:
    whose = check.population if check.status == "noted" else None
    text = say.unlabelled(say.verbatim(check.text))
    return say.about(whose, text) if whose else text


def before_saving(reading: mc.Reading) -> list[Component]:
    """The first finding of each of the most serious kinds."""
    if reading.dataset is None:
        return []
    wrong = [check for check in _found(reading) if _seriousness(check) < 2]
    firsts = {say.verbatim(check.text).code: check for check in reversed(wrong)}
    shown = sorted(firsts.values(), key=wrong.index)[:_MOST_BESIDE_SAVE]
    said = [part for check in shown for part in alerts([_worded(check)], "warning" if _seriousness(check) else "error")]
    if rest := len(wrong) - len(shown):
        more = say.plural("{count:,} more finding is under Checks.", "{count:,} more findings are under Checks.", rest)
        said.append(html.P(more, className="reading"))
    return said


def in_full(reading: mc.Reading) -> list[Component]:
    def row(check: mc.Check) -> Component:
        status = html.Td(STATUSES[check.status], className=f"status {check.status}")
        return html.Tr([status, html.Td(check.title), html.Td(_worded(check))])

    if not (checks := _found(reading)):
        return []
    head = html.Thead(html.Tr([html.Th(name, scope="col") for name in CHECK_HEADINGS.values()]))
    table = html.Table([head, html.Tbody([row(check) for check in checks[:_MOST_CHECKS]])])
    rest = len(checks) - _MOST_CHECKS
    unseen = say.plural(
        "{count:,} more is shown with its population after saving.",
        "{count:,} more are shown with their populations after saving.",
        rest,
    )
    more = [html.P(unseen, className="reading")] if rest > 0 else []
    return [html.H3(say.text("Checks")), html.Div(table, className="sheet checks"), *more]
