"""Options that choose among the files that a user has loaded."""

from collections.abc import Mapping
from typing import Any

from components.declaring.option import Choice
from components.declaring.view import View
from services import excess_files as files
from services.storage.listing import OnDemand
from services.store import Entry

NONE = "none"


def upload_option(kind: str, label: str, first: dict[str, str], help: str, needs: str, **look: Any) -> Choice:
    """A choice among the uploads of one kind, after the choice that needs none. `needs` says how to get a first one."""

    def choices(view: View) -> Mapping[str, str]:
        entries = files.available(kind, view.query.get(kind, ""))
        return OnDemand(lambda key: entries[key].name if key in entries else first.get(key), lambda: [*first, *entries])

    def unless(view: View) -> str | None:
        # A link to a file that is gone must get its notice, not the default in silence.
        is_default = view.query.get(kind, default) == default
        return needs if is_default and len(first) == 1 and not files.has_any(kind) else None

    default = next(iter(first))
    return Choice(name=kind, label=label, help=help, default=default, choices=choices, unless=unless, **look)


def uploaded(view: View, option: Choice) -> Entry | None:
    """The upload that an option has chosen, if any."""
    return files.available(option.name, view[option]).get(view[option])
