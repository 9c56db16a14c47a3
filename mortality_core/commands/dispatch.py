"""Reads the command line of `mortality-lab` or of `python app.py`, and does what it asks."""

import argparse
import importlib
import sys
from collections.abc import Callable, Sequence
from typing import Any

from mortality_core import DataError, __version__
from mortality_core.commands import console
from mortality_core.data import say

# name -> module with add_arguments(parser) and run(arguments), and a line of help
COMMANDS: dict[str, tuple[str, str]] = {
    "convert": ("mortality_core.commands.convert", say.text("Print mortality files as one tidy CSV.")),
    "report": ("pages.report.command", say.text("Write the standard report and its workbook.")),
    "batch": ("mortality_core.commands.batch", say.text("Fit, backtest and forecast every population of a dataset.")),
}
_HOST, _PORT = "127.0.0.1", 8050


def dispatch(argv: Sequence[str] | None, server: Callable[[], Any]) -> int:
    """Run a command or, without one, serve the application that `server` gives. Exit status 2 means bad input."""
    console.print_anything()
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = _parser(words).parse_args(words)
    try:
        if arguments.command:
            if "files" in arguments:
                arguments.files = console.expanded(arguments.files)
            return int(importlib.import_module(COMMANDS[arguments.command][0]).run(arguments))
        importlib.import_module("services.serving").serve(arguments.host, arguments.port, server())
    except DataError as error:
        print(error.message, file=sys.stderr)
        return 2
    return 0


def _parser(words: Sequence[str]) -> argparse.ArgumentParser:
    description = say.text("Without a command, serves the dashboard.")
    parser = argparse.ArgumentParser(prog="mortality-lab", description=description)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")  # not shown
    host = say.text("the address to listen on (default: {host})", host=_HOST)
    port = say.text("the port to listen on (default: {port})", port=_PORT)
    parser.add_argument("--host", default=_HOST, help=host)
    parser.add_argument("--port", default=_PORT, type=int, help=port)
    commands = parser.add_subparsers(dest="command", title=say.text("commands"))
    for name, (module, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name in words:  # each command loads only what it needs
            importlib.import_module(module).add_arguments(command)
    return parser
