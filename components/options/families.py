"""The lookup of further families of model life tables, and the families on offer."""

from components.declaring.view import View
from components.options.uploads import NONE, upload_option, uploaded
from mortality_core.data import say
from services import excess_files as files
from services.recipes import Recipe, engine

LOOKUP = upload_option(
    files.FAMILIES,
    say.text("Further families"),
    {NONE: say.text("None")},
    say.text("A lookup file of families."),
    say.text("Load a lookup file first."),
    expert=True,
    width=260,
)


def lookup(view: View) -> dict[str, Recipe]:
    """The keyword that passes the chosen lookup to the engine."""
    entry = uploaded(view, LOOKUP)
    if entry is None:
        return {}
    view.credit(say.text("further families from {file}", file=entry.name))
    return {"families": files.recipe(entry)}


def family_choices(view: View, sex: str) -> dict[str, str]:
    return {name: name for name in view.peek(engine("family_names", sex=sex, **lookup(view)))}
