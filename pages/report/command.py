"""`mortality-lab report`: the standard report and its workbook, without a browser."""

import argparse
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import mortality_core as mc
from components.declaring.page import cards_of
from components.declaring.view import View, changed
from components.exports.pins import query_of
from components.exports.reports import document, exhibit_of
from components.exports.workbook import workbook
from components.options import selection
from mortality_core.commands import convert
from mortality_core.data import say
from pages import PAGES
from pages.report.page import CONTENTS, contents, usual_model
from services import datasets, store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    convert.add_arguments(parser)
    parser.add_argument("--output", required=True, type=Path, metavar="DIR", help=say.text("the folder to write to"))
    parser.add_argument(
        "--view",
        default="",
        metavar="QUERY",
        help=say.text('options as in the address, such as "sex=male&model=ensemble"'),
    )


def run(arguments: argparse.Namespace) -> int:
    """Write report.html and analysis.xlsx. What could not be computed is named there and on standard error."""
    hints = {name: value for name, value in convert.hints(arguments).items() if value is not None}
    mc.read(*arguments.files, **hints)  # so that a fault is told of the file as the user named it
    files = [mc.File(Path(name).name, Path(name).read_bytes()) for name in arguments.files]
    with _scratch_store(sum(len(file.content) for file in files)):
        entry = store.save(datasets.KIND, Path(files[0].name).stem[: store.LONGEST_NAME], files, hints, store.LOCAL)
        query = query_of(arguments.view.rpartition("?")[2]) | {"dataset": entry.id}

        def view(**changes: str | None) -> View:
            return View(changed(query, changes), wait=True, strict=True, usual_model=usual_model(query))

        selection.series(view())  # a selection that cannot be made is refused before anything is written
        cards, slides = cards_of(PAGES), contents(view()[CONTENTS])
        exhibits = [exhibit_of(cards[each.card], view(**each.changes), each.caption) for each in slides]
        written = {"report.html": document(exhibits), "analysis.xlsx": workbook(view())}
    for warning in dict.fromkeys(warning for exhibit in exhibits for warning in exhibit.warnings):
        print(say.text("Warning: {message}", message=warning), file=sys.stderr)
    try:
        arguments.output.mkdir(parents=True, exist_ok=True)
        for name, content in written.items():
            (arguments.output / name).write_bytes(content)
    except OSError as error:
        raise mc.DataError(
            say.error(
                "cannot-write-report",
                "Cannot write to {folder}: {reason}. Choose another --output.",
                folder=arguments.output,
                reason=error.strerror,
            )
        ) from error
    print(*(arguments.output / name for name in written), sep="\n")
    return 0


@contextmanager
def _scratch_store(size: int) -> Iterator[None]:
    """The pages read datasets from the store. This one is thrown away, and a server's limits do not bind it."""
    before = dict(os.environ)
    with tempfile.TemporaryDirectory() as home:
        room = str(1 + size // 500_000)
        scratch = {"HOME": home, "MAX_UPLOAD_MB": room, "MAX_STORE_MB": room}
        os.environ.pop("MORTALITY_LAB_REDIS_URL", None)
        os.environ.update({f"MORTALITY_LAB_{name}": value for name, value in scratch.items()})
        try:
            yield
        finally:
            os.environ.clear()
            os.environ.update(before)
