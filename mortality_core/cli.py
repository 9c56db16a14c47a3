"""The `mortality-lab` command: the one place where the engine reaches up to the dashboard."""

import argparse
import importlib
import sys
from collections.abc import Sequence
from pathlib import Path

from mortality_core import DataError, __version__

# name -> module with add_arguments(parser) and run(arguments), and a line of help
_COMMANDS: dict[str, tuple[str, str]] = {
    "convert": ("mortality_core.commands.convert", "Print mortality files as one tidy CSV."),
    "report": ("pages.report.command", "Write the standard report and its workbook."),
    "batch": ("mortality_core.commands.batch", "Fit, backtest and forecast every population of a dataset."),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Serve the dashboard, or run a command. Exit status 2 means bad input."""
    words = list(sys.argv[1:] if argv is None else argv)
    _find_dashboard()
    parser = argparse.ArgumentParser(prog="mortality-lab", description="Without a command, serves the dashboard.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    parser.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", default=8050, type=int, help="the port to listen on (default: %(default)s)")
    commands = parser.add_subparsers(dest="command", title="commands")
    for name, (module, summary) in _COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in words:  # each command loads only what it needs
            importlib.import_module(module).add_arguments(command)
    arguments = parser.parse_args(words)
    try:
        if arguments.command:
            return int(importlib.import_module(_COMMANDS[arguments.command][0]).run(arguments))
        importlib.import_module("services.serving").serve(arguments.host, arguments.port)
    except DataError as error:
        print(error, file=sys.stderr)
        return 2
    return 0


def _find_dashboard() -> None:
    """An installed package holds the dashboard in _app; a checkout has it beside the engine."""
    package = Path(__file__).parent
    folder = str(package / "_app" if (package / "_app").is_dir() else package.parent)
    if folder not in sys.path:
        sys.path.insert(0, folder)


if __name__ == "__main__":
    sys.exit(main())
