"""An option as a control, and the properties that keep it in step with the address."""

from typing import Any

import dash_mantine_components as dmc
from dash import html
from dash.development.base_component import Component

from components.declaring.option import SEPARATOR, Bounded, Choice, Choices, Option, Toggle, Words
from components.declaring.view import View
from components.drawing.terms import Terms
from components.options.names import alphabetical, distinct
from components.options.selection import BAR
from mortality_core import DataError
from mortality_core.data import say

_SEARCH_FROM = 12  # a list this long is quicker to type into than to scroll
_TYPING_PAUSE_MS = 600


def control_id(option: Option[Any]) -> dict[str, str]:
    # Dash loses track of an id that moves from one region of the frame to another, as from a page's options to the bar.
    if option not in BAR and any(option.name == each.name for each in BAR):
        return {"type": "own-control", "name": option.name}
    return {"type": "toggle" if isinstance(option, Toggle) else "control", "name": option.name}


def _listed(option: Choice | Choices, view: View) -> dict[str, str]:
    """No two read the same. Uploads come newest first, and the oldest of a name keeps it bare."""
    if (section := option.section) is None:
        return distinct(option.offered(view))
    named = alphabetical(distinct(dict(reversed(list(option.offered(view).items())))))
    return dict(sorted(named.items(), key=lambda choice: section(choice[0])))


def state(option: Option[Any], view: View, ignored: str | None = None) -> tuple[str, dict[str, Any]]:
    """The option's value as the address spells it, and its control's changing properties.

    The description holds the reason why it is disabled or, for an expert option, its help.
    """
    text, error, reason = view.query.get(option.name, ""), None, ignored
    offered: dict[str, str] = {}
    try:
        if isinstance(option, Choice | Choices):
            offered = _listed(option, view)
        reason = reason or view.why_not(option)
        text = option.format(view[option])
    except DataError as refusal:
        if isinstance(option, Bounded):
            error = refusal.message if text else None  # or else the fault is in another control
        else:
            reason = say.text("Not available until the problem shown below is put right.")
    props: dict[str, Any] = {"disabled": bool(reason), "description": reason or (option.help if option.expert else "")}
    if isinstance(option, Toggle):
        return text, props | {"checked": text == "1"}
    if isinstance(option, Choice | Choices):
        props |= {"data": [{"value": value, "label": label} for value, label in offered.items()]}
        props |= {"searchable": len(offered) >= _SEARCH_FROM}
    if isinstance(option, Choices):
        chosen = [value for value in text.split(SEPARATOR) if value]
        return text, props | {"value": chosen, "placeholder": "" if chosen else say.text("None")}
    return text, props | {"value": text, "error": error}


def control(option: Option[Any], props: dict[str, Any]) -> Component:
    common = {"id": control_id(option), "label": html.Span(Terms()(option.label)), "size": "sm", **props}
    field = common | {"inputWrapperOrder": ["label", "input", "description", "error"]}
    listed = field | {"nothingFoundMessage": say.text("Nothing matches"), "maxDropdownHeight": 320}
    listed |= {"filter": {"function": "withoutAccents"}}  # in assets/labels.js
    listed |= {"comboboxProps": {"width": "max-content", "position": "bottom-start", "keepMounted": False}}
    if isinstance(option, Toggle):
        inner = dmc.Switch(**common)
    elif isinstance(option, Choice):
        inner = dmc.Select(**listed, allowDeselect=False, clearSearchOnFocus=True, selectFirstOptionOnChange=True)
    elif isinstance(option, Choices):
        inner = dmc.MultiSelect(**listed, maxValues=option.most, selectFirstOptionOnChange=True)
    elif isinstance(option, Bounded):
        limits = {"min": option.low, "max": option.high, "step": option.step, "clampBehavior": "none"}
        inner = dmc.NumberInput(**field, **limits, placeholder=option.placeholder, debounce=_TYPING_PAUSE_MS)
    else:
        inner = dmc.TextInput(
            **field, placeholder=option.placeholder if isinstance(option, Words) else "", debounce=True
        )
    marks: dict[str, Any] = {"data-option": option.name}
    kind = type(option).__name__.lower()
    return html.Div(
        inner, className=f"control {kind}", title=option.help, style={"--width": f"{option.width}px"}, **marks
    )
