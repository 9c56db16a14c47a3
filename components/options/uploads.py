"""Options that choose among the files that a user has loaded."""

from typing import Any

from components.declaring.option import Choice
from components.declaring.view import View
from services import excess_files as files
from services.store import Entry

NONE = "none"


def upload_option(kind: str, label: str, first: dict[str, str], help: str, needs: str, **look: Any) -> Choice:
    """A choice among the uploads of one kind, after the choice that needs none. `needs` says how to get a first one."""

    def choices(view: View) -> dict[str, str]:
        return first | {key: entry.name for key, entry in files.available(kind, view.query.get(kind, "")).items()}

    def unless(view: View) -> str | None:
        # A link to a file that is gone must get its notice, not the default in silence.
        return needs if len(choices(view)) == 1 and view.query.get(kind, default) == default else None

    default = next(iter(first))
    return Choice(name=kind, label=label, help=help, default=default, choices=choices, unless=unless, **look)


def uploaded(view: View, option: Choice) -> Entry | None:
    """The upload that an option has chosen, if any."""
    return files.available(option.name, view[option]).get(view[option])
