"""A card's time against the number of stored uploads.

python -m benchmarks.uploads

CPU time of the life table's card for one upload, in the median of 15 views: built for new years, and from the cache.
The bar's list of datasets is timed for a browser that has one of the uploads.
"""

import os
import statistics
import tempfile
import time
from collections.abc import Callable

import mortality_core as mc
from components.declaring.page import cards_of
from components.declaring.view import View
from components.drawing.results import drawn
from mortality_core.samples import sample_path
from pages import PAGES
from services import datasets, store
from services.storage import records

COUNTS = (1, 5000)
AIM = 1.5  # the most that the last row may be of the first


def _milliseconds(action: Callable[[int], object]) -> float:
    times = []
    for turn in range(15):
        start = time.process_time()
        action(turn)
        times.append(time.process_time() - start)
    return 1000 * statistics.median(times)


def _measure(count: int) -> tuple[float, ...]:
    entry = store.save(datasets.KIND, "Mine", [mc.File("a.csv", sample_path("denmark").read_bytes())], {}, "me")
    record = records.read(entry.id) | {"owner": "another"}
    for number in range(count - 1):
        (folder := records.folder_of(f"{number:032x}")).mkdir()
        records.write(folder, record)
    time.sleep(2.5)  # for two seconds after a change, each listing looks at every record's time
    card = cards_of(PAGES)["life-table"]

    def show(turn: int) -> object:
        return drawn(card, View({"dataset": entry.id, "compare": "usa", "year_to": str(2012 - turn)}))

    return _milliseconds(show), _milliseconds(show), _milliseconds(lambda _: store.entries(datasets.KIND, "me"))


def main() -> None:
    print(f"{'Uploads':>8}{'Built':>12}{'Cached':>12}{'List':>12}")
    rows = []
    for count in COUNTS:
        with tempfile.TemporaryDirectory() as home:
            os.environ["MORTALITY_LAB_HOME"] = home
            rows.append(_measure(count))
        print(f"{count:8,}" + "".join(f"{each:9.2f} ms" for each in rows[-1]))
    ratio = max(many / one for one, many in zip(rows[0][:2], rows[-1][:2], strict=True))
    print(f"A card takes {ratio:.2f} times as long{'' if ratio < AIM else ': MISSED'}")


if __name__ == "__main__":
    main()
