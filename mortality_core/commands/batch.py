"""`mortality-lab batch FILE...`: fit, backtest and forecast every population, and give one table."""

import argparse
import importlib
import os
import sys
from pathlib import Path
from typing import Any

from mortality_core import MODELS, DataError, File
from mortality_core.commands import console, convert
from mortality_core.data.conversion import SEXES
from mortality_core.data.messages import say
from mortality_core.forecasting.settings import whole

_OPTIONS = ("sexes", "ages", "horizon", "train", "link", "shocks", "textbook", "paths", "seed")
_MOST_WORKERS = 256


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(say.text("the batch")).add_argument
    add(
        "--model",
        default="lc",
        choices=list(MODELS),
        metavar="NAME",
        help=say.text("{models} (default: lc)", models=", ".join(MODELS)),
    )
    add("--output", type=Path, metavar="FILE", help=say.text("a .csv or .xlsx file (default: CSV on standard output)"))
    add(
        "--workers",
        type=int,
        help=say.text("local processes (default: one a core); not used with MORTALITY_LAB_REDIS_URL"),
    )
    add("--sexes", nargs="+", choices=SEXES, help=say.text("default: all that each population has"))
    add(
        "--ages",
        nargs=2,
        type=int,
        metavar=("FIRST", "LAST"),
        help=say.text("keep the groups that start at these ages"),
    )
    add("--horizon", type=int, help=say.text("years to forecast (default: 30)"))
    add("--train", type=float, help=say.text("the share of the periods that the backtest fits (default: 0.75)"))
    add("--link", choices=("log", "logit"), help=say.text("default: log"))
    add("--shocks", nargs="+", type=int, metavar="YEAR", help=say.text("years to leave out, such as 2020 2021"))
    add("--textbook", action="store_const", const=True, help=say.text("forecast with the model's textbook settings"))
    add("--paths", type=int, help=say.text("simulated paths (default: 1000)"))
    add("--seed", type=int, help=say.text("default: 1"))
    convert.add_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Returns 0 if any row has a forecast, 1 if none has, and 130 if interrupted."""
    # Jobs and exports belong to the dashboard, which the engine does not import.
    batches, spreadsheets = map(importlib.import_module, ("services.batches", "services.exports.spreadsheets"))
    output = _checked_output(arguments.output)
    workers = whole("--workers", _cores() if arguments.workers is None else arguments.workers, 1, _MOST_WORKERS)
    files, hints = [_file(Path(name)) for name in arguments.files], _given(convert.hints(arguments))
    options = _given({name: getattr(arguments, name) for name in _OPTIONS})
    try:
        result = batches.run(files, hints, arguments.model, options, workers=workers, progress=_Meter())
    except KeyboardInterrupt:
        print("", say.text("Interrupted. Nothing was written."), sep="\n", file=sys.stderr)
        return 130
    if output is None:
        with console.table_output():
            sys.stdout.write(spreadsheets.csv_bytes(result.frame).decode("utf-8-sig"))
    elif output.suffix.lower() == ".csv":
        _write(output, spreadsheets.csv_bytes(result.frame))
    else:
        _write(output, spreadsheets.xlsx_bytes({say.text("Batch"): result.frame}))
    noted = [say.text("Noted: {note}", note=note) for note in result.notes]
    print(*noted, result.summary, sep="\n", file=sys.stderr)
    return int((result.frame["status"] == "failed").all())


class _Meter:
    """Progress on standard error: in place on a terminal, and a line for each tenth in a log."""

    def __init__(self) -> None:
        self._tenths = 0

    def __call__(self, share: float) -> None:
        if sys.stderr.isatty():
            print(f"{share:.0%}", end="\r", file=sys.stderr, flush=True)
        elif int(10 * share) > self._tenths:
            self._tenths = int(10 * share)
            print(f"{share:.0%}", file=sys.stderr, flush=True)


def _cores() -> int:
    return min(len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1, _MOST_WORKERS)


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def _file(path: Path) -> File:
    try:
        return File(path.name, path.read_bytes())
    except OSError as error:
        raise DataError(
            say.error(
                "file-unopened", "{path} cannot be opened: {reason}. Check the path.", path=path, reason=error.strerror
            )
        ) from error


def _checked_output(path: Path | None) -> Path | None:
    """Before the work, so that a long run is not lost to a typing slip."""
    if path is not None and (path.suffix.lower() not in (".csv", ".xlsx") or not path.parent.is_dir()):
        raise DataError(
            say.error("bad-output", "--output is {path}. Give a .csv or .xlsx file in a folder that exists.", path=path)
        )
    if path is not None and path.exists():
        _write(path, b"", "ab")  # Windows locks a file that Excel has open
    return path


def _write(path: Path, content: bytes, mode: str = "wb") -> None:
    try:
        with path.open(mode) as file:
            file.write(content)
    except OSError as error:
        raise DataError(
            say.error(
                "file-unwritten",
                "{path} cannot be written: {reason}. Close it if it is open, or choose another --output.",
                path=path,
                reason=error.strerror,
            )
        ) from error
