"""Individual records never reach the server's disk, wherever they stand in an upload."""

import gzip
import http.client
import io
import tempfile
import threading
import zipfile

import numpy as np
import pandas as pd
import pytest
import waitress
from flask import Flask, request

import mortality_core as mc
from mortality_core.reading import keeping, reader
from services import batches, cache, compute, datasets, excess_files, reviewing, serving, store
from tests.mortality_core.reading.support import ods, xlsx, zipped
from tests.services.support import free_port, until

HEAD = ["year", "age", "deaths", "exposure"]
TABLE = [HEAD, *([year, age, 11.0, 1e4 / 3 + year] for year in (2000, 2001) for age in ("0", "1-4", "5+"))]
PEOPLE = [[f"Secreta {day}", f"1950-03-{day:02}", f"2000-04-{day:02}", "F"] for day in range(2, 20)]
RECORDS = [["name", "date of birth", "date of death", "sex"], *PEOPLE]
UNDATED = [["who", "why"], *([person[0], "I21"] for person in PEOPLE)]


def csv(rows):
    return "\n".join(",".join(map(str, row)) for row in rows).encode()


def parts_of(file):
    with zipfile.ZipFile(io.BytesIO(file.content)) as book:
        return {name: book.read(name) for name in book.namelist()}


def hidden(sheets):
    parts = parts_of(xlsx(sheets))
    head, _, tail = parts["xl/workbook.xml"].rpartition(b'state="visible"')
    return zipped(parts | {"xl/workbook.xml": head + b'state="hidden"' + tail}, "book.xlsx")


def unpacked(content):
    """All that can be got out of some bytes."""
    if content.startswith(b"\x1f\x8b"):
        return unpacked(gzip.decompress(content))
    return b"".join(map(unpacked, parts_of(mc.File("", content)).values())) if content.startswith(b"PK") else content


def on_disk(home):
    return b"".join(unpacked(path.read_bytes()) for path in home.rglob("*") if path.is_file())


def workspace():
    import rdata

    table, people = (pd.DataFrame(rows[1:], columns=rows[0], dtype=object) for rows in (TABLE, UNDATED))
    table = table.astype({"year": float, "deaths": float, "exposure": float})
    with tempfile.TemporaryDirectory() as folder:
        rdata.write_rda(f"{folder}/a", {"table": table, "people": people})
        return mc.File("work.RData", keeping.unpack(reader.load(f"{folder}/a"))[0].content)


BLOCK = {"figures": "C2:D7", "year": "column A", "age": "column B", "measure": "row 1"}
CASES = {
    "hidden": lambda: (hidden({"Data": TABLE, "Raw": RECORDS}), {}),
    "left out": lambda: (xlsx({"Raw": RECORDS, "Data": TABLE}), {"sheets": ["Data"]}),
    "left out of ods": lambda: (ods({"Raw": RECORDS, "Data": TABLE}), {"sheets": ["Data"]}),
    "taken for notes": lambda: (xlsx({"Data": TABLE, "Raw": UNDATED}), {}),
    "named, but taken for notes": lambda: (xlsx({"Data": TABLE, "Raw": UNDATED}), {"sheets": ["Data", "Raw"]}),
    "not pointed at": lambda: (xlsx({"Data": TABLE, "Raw": RECORDS}), {"blocks": [BLOCK | {"sheet": "Data"}]}),
    "under the block": lambda: (mc.File("a.csv", csv([*TABLE, [], *PEOPLE])), {"blocks": [BLOCK]}),
    "in a pivot's cache": lambda: (
        zipped(parts_of(xlsx({"Data": TABLE})) | {"xl/pivotCache/pivotCacheRecords1.xml": csv(RECORDS)}, "book.xlsx"),
        {},
    ),
    "beside it in an archive": lambda: (zipped({"a.csv": csv(TABLE), "b.json": '{"Secreta": 1}'}), {}),
    "hidden in an archive": lambda: (zipped({"a.csv": csv(TABLE), ".old/b.csv": csv(RECORDS)}), {}),
    "in a workbook in an archive": lambda: (zipped({"a.xlsx": hidden({"Data": TABLE, "Raw": RECORDS}).content}), {}),
    "in a compressed workbook": lambda: (
        mc.File("a.xlsx.gz", gzip.compress(hidden({"Data": TABLE, "Raw": RECORDS}).content)),
        {},
    ),
    "in an R workspace": lambda: (workspace(), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_records_are_not_stored_and_the_figures_are_the_same(home, case):
    file, hints = CASES[case]()
    assert b"Secreta" in unpacked(file.content)
    entry = datasets.save("Mine", [file], hints)
    assert b"Secreta" not in on_disk(home)
    assert entry.files[0].name == ("totals.csv" if case == "under the block" else file.name)
    stored = mc.read(*map(store.content, entry.files), **entry.choices).select()
    given = mc.read(file, **hints).select()
    assert (stored.ages, stored.periods, stored.deaths.tolist()) == (given.ages, given.periods, [[11, 11]] * 3)
    np.testing.assert_array_equal(stored.exposure, given.exposure)


@pytest.mark.parametrize("file", [xlsx({"Data": TABLE, "Empty": []}), zipped({"a.csv": csv(TABLE)})])
def test_a_file_that_was_read_whole_is_stored_as_it_came(file):
    assert store.content(datasets.save("Mine", [file], {}).files[0]) == file


def test_the_review_says_what_will_not_be_saved():
    from pages.data import review

    file, hints = CASES["hidden"]()
    assert "Keep your own copy of: book.xlsx, sheet Raw." in str(review.not_kept(reviewing.review([file], hints)))


def test_figures_that_would_change_are_not_saved(home, monkeypatch):
    monkeypatch.setattr(keeping, "_smaller", lambda _: [([mc.File("a.csv", csv(TABLE).replace(b"11.0", b"12"))], {})])
    with pytest.raises(mc.DataError, match="Copy the table into a file of its own"):
        datasets.save("Mine", [CASES["hidden"]()[0]], {})
    assert not home.exists()


def test_a_cause_table_is_stored_without_the_other_sheets(home):
    ages = [0, 1, *range(5, 90, 5)]
    causes = [["age", "population", "deaths", "homicide_rate"], *([age, 1000.5, 10, 3] for age in ages)]
    entry = excess_files.add(excess_files.CAUSES, xlsx({"Causes": causes, "Raw": RECORDS}), {})
    assert b"Secreta" not in on_disk(home) and b"1000.5" in on_disk(home)
    assert len(compute.evaluate(excess_files.recipe(entry)).causes) == 1


def test_a_batch_command_leaves_no_records_in_a_servers_store(home, cluster, monkeypatch):
    monkeypatch.setattr(batches, "recipe", lambda *_: None)
    monkeypatch.setattr(batches, "_awaited", lambda *_: on_disk(home))
    meanwhile = batches.run([CASES["hidden"]()[0]], {}, "lc", {}, workers=1, progress=print)
    assert b"exposure" in meanwhile and b"Secreta" not in meanwhile


def test_an_upload_is_read_once_from_review_to_opening(monkeypatch):
    cut, sheets_of = [], reader.sheets_of
    monkeypatch.setattr(reader, "sheets_of", lambda *args: cut.append(1) or sheets_of(*args))
    files = [mc.File("a.csv", csv(TABLE))]
    reviewing.review(files, {"sex": "male"})
    entry = datasets.save("Mine", files, {"sex": "male"})
    cache.clear_memory()
    assert compute.evaluate(datasets.uploaded(entry).recipe).sexes() == ("male",)
    assert cut == [1]
    reviewing.review(files, {"sex": "male"})
    assert reviewing.review(files, {"sex": "female"}).reading.dataset.sexes() == ("female",)


def test_waitress_keeps_large_requests_and_answers_out_of_temporary_files(monkeypatch):
    spooled, servers, create, port = [], [], waitress.create_server, free_port()
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda *_: spooled.append(1) or io.BytesIO())
    monkeypatch.setattr(waitress, "create_server", lambda *a, **k: servers.append(create(*a, **k)) or servers[0])
    monkeypatch.setattr(serving.gc, "freeze", lambda: None)
    (echo := Flask(__name__)).post("/")(lambda: request.get_data())
    (thread := threading.Thread(target=serving.serve, args=("127.0.0.1", port, echo), daemon=True)).start()
    until(lambda: servers)
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("POST", "/", body := bytes(20_000_000))
    answer = connection.getresponse().read()
    connection.close()
    servers[0].task_dispatcher.shutdown()
    servers[0].trigger.pull_trigger(servers[0].close)
    thread.join(10)
    assert (answer == body, spooled, thread.is_alive()) == (True, [], False)
