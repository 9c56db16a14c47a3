"""A card on a page: its slot, and the callback that fills it with a result, a progress bar or a sentence."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import MATCH, Dash, Input, Output, State, ctx, dcc, html, no_update
from dash.development.base_component import Component

from components.declaring.page import Action, Card
from components.declaring.view import View, changed
from components.drawing.marks import aria, data
from components.drawing.remarks import remedies
from components.drawing.results import action_button, alerts, drawn
from mortality_core import DataError
from mortality_core.data import say
from services import jobs
from services.faults import explain

_POLL_MS = 250


def slot(
    card: Card,
    name: str | None = None,
    query: Mapping[str, str] | None = None,
    *,
    model: str | None = None,
    changes: Mapping[str, str | None] | None = None,
) -> Component:
    """The place for a card. With a `query` it shows that view, whatever the address says. `model` replaces its own.

    With `changes` it follows the address but for those names.
    """

    def part(kind: str) -> dict[str, str]:
        return {"type": f"card-{kind}", "slot": name or card.id}

    waiting = html.Div([html.H2(card.title), html.Div(className="placeholder")], className="result waiting")
    job = [
        html.P(id=part("label"), role="status"),
        html.Progress(id=part("progress"), max="1", **aria(label=say.text("Progress"))),
        dmc.Button(say.text("Cancel"), id=part("cancel"), variant="default", size="xs", className="cancel"),
        dmc.Button(say.text("Run again"), id=part("again"), variant="default", size="xs", className="again"),
    ]
    return html.Section(
        [
            html.Div(waiting, id=part("body"), className="card-body"),
            html.Div(job, id=part("job"), className="job"),
            dcc.Store(id=part("spec"), data={"card": card.id, "query": query, "model": model, "changes": changes}),
            dcc.Store(id=part("running")),
            dcc.Interval(id=part("poll"), interval=_POLL_MS, disabled=True),
        ],
        className=f"card span-{card.span}",
        style={"--height": f"{card.height}px"},
        **data(card=card.id),
    )


def register(app: Dash, cards: Mapping[str, Card]) -> None:
    def part(kind: str) -> dict[str, Any]:
        return {"type": f"card-{kind}", "slot": MATCH}

    @app.callback(
        output={
            "body": Output(part("body"), "children"),
            "job": Output(part("job"), "className"),
            "label": Output(part("label"), "children"),
            "progress": Output(part("progress"), "value"),
            "running": Output(part("running"), "data"),
            "idle": Output(part("poll"), "disabled"),
            "polls": Output(part("poll"), "max_intervals"),
        },
        inputs={
            "address": Input("address", "data"),
            "polls": Input(part("poll"), "n_intervals"),
            "clicks": [Input(part("cancel"), "n_clicks"), Input(part("again"), "n_clicks")],
        },
        state={"spec": State(part("spec"), "data"), "running": State(part("running"), "data")},
    )
    def fill(address: Any, polls: int | None, clicks: Any, spec: Any, running: str | None) -> dict[str, Any]:
        card = cards[spec["card"]]
        trigger = ctx.triggered_id["type"] if isinstance(ctx.triggered_id, dict) else None
        if running and trigger == "card-cancel":
            jobs.cancel(running)
        if running and trigger == "card-again":
            jobs.forget(running)
        pinned = spec["query"] is not None
        asked = spec["query"] if pinned else changed(address["query"], spec.get("changes") or {})
        view = View(asked, strict=pinned, usual_model=spec.get("model"))
        stamp = "pinned" if pinned else address["stamp"]
        # One poll is allowed at a time: a newer one would discard a slow answer, for ever.
        shown = {"job": "job", "label": "", "progress": "0", "running": None, "idle": True, "polls": (polls or 0) + 1}
        try:
            parts, query = drawn(card, view)
            return shown | {"body": html.Div(parts, className="result", **data(stamp=stamp, query=query))}
        except jobs.Pending as pending:
            body = no_update if trigger == "card-poll" else _without_result(card, view, [], "waiting")
            label = say.text("{step}…", step=pending.label)
            job = {"label": label, "progress": str(pending.progress), "running": pending.job}
            return shown | job | {"body": body, "job": "job running", "idle": False}  # not shown
        except jobs.Stopped as stopped:
            job = {"job": "job stopped", "label": stopped.message, "running": stopped.job}  # not shown
            return shown | job | {"body": _without_result(card, view, [], stamp)}
        except DataError as error:
            ways_out = [] if pinned else [action_button(action) for action in _ways_out(view, error)]
            content = alerts([error.message], "error") + [html.Div(ways_out, className="actions")] * bool(ways_out)
            return shown | {"body": _without_result(card, view, content if pinned else _said_once(content), stamp)}
        except Exception as error:
            return shown | {"body": _without_result(card, view, alerts([explain(error, card.id)], "fault"), stamp)}


def _ways_out(view: View, error: DataError) -> list[Action]:
    with suppress(jobs.Pending, jobs.Stopped):  # the error is shown even if no remedy can be tried
        return remedies(view, [error.message])
    return []


def _said_once(problem: list[Component]) -> list[Component]:
    """assets/warnings.js shows the second in place of the first where an earlier card has the same problem."""
    likewise = html.P(say.text("The problem shown in an earlier card stops this one too."), className="likewise")
    return [html.Div(problem, className="stop"), likewise]


def _without_result(card: Card, view: View, content: list[Component], stamp: str) -> Component:
    marks = data(stamp=stamp, query=urlencode(view.query))
    return html.Div([html.H2(card.title), *content], className="result", **marks)
