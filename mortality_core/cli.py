"""The `mortality-lab` command: the one place where the engine reaches up to app.py."""

import importlib
import sys
from collections.abc import Sequence
from pathlib import Path

from mortality_core.commands.dispatch import dispatch


def main(argv: Sequence[str] | None = None) -> int:
    """Serve the dashboard, or run a command. Exit status 2 means bad input."""
    _find_dashboard()
    return dispatch(argv, lambda: importlib.import_module("app").server)


def _find_dashboard() -> None:
    """An installed package holds the dashboard in _app; a checkout has it beside the engine."""
    package = Path(__file__).parent
    folder = str(package / "_app" if (package / "_app").is_dir() else package.parent)
    if folder not in sys.path:
        sys.path.insert(0, folder)


if __name__ == "__main__":
    sys.exit(main())
