"""The button that makes a corrected dataset. assets/address.js sends the query of the card that holds it."""

from typing import Any
from urllib.parse import parse_qsl

from dash import Input, callback

from components.declaring.view import View
from components.drawing.shell import change_view
from components.options import selection
from components.options.registration import named_population
from mortality_core import DataError
from mortality_core.data import say
from pages.data.completeness import options
from services import datasets, store
from services.faults import explain


def save_corrected(view: View) -> store.Entry:
    return datasets.save_corrected(selection.source(view), options.correction(view))


@callback(Input("correct", "data"), prevent_initial_call=True)
def _correct(order: dict[str, Any]) -> None:
    try:
        view = View(dict(parse_qsl(order["query"])), wait=True, strict=True)
        entry = save_corrected(view)
    except DataError as error:
        change_view(say=error.message)
    except Exception as error:
        change_view(say=explain(error, "upload"))
    else:
        said = say.text("Saved as {name}. The original stays as it was.", name=entry.name)
        change_view({"dataset": entry.id, "tab": None, **named_population(view)}, "/", said)
