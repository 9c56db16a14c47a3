"""Driving the Data page's upload dialog."""

from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=60_000)


def dialog(lab):
    return lab.page.locator("#upload-dialog")


@contextmanager
def reviewing(lab):
    """Around an action that has the files read again: waits for the new review."""
    with lab.page.expect_response(lambda response: "upload-review.children" in (response.request.post_data or "")):
        yield
    expect(lab.page.locator("#upload-busy")).to_be_empty()
    expect(lab.page.locator("#upload-review > *").first).to_be_visible()


def add(lab, *files):
    """Choose files, each a path or a (name, text) pair."""
    pairs = [
        (file.name, file.read_bytes()) if isinstance(file, Path) else (file[0], file[1].encode()) for file in files
    ]
    zone = lab.page.locator(".drop-zone.another" if dialog(lab).is_visible() else ".drop-zone.first")
    with reviewing(lab):
        chosen = [{"name": name, "mimeType": "text/plain", "buffer": content} for name, content in pairs]
        zone.locator("input[type=file]").set_input_files(chosen)


def choose(lab, label, answer):
    dialog(lab).get_by_label(label).and_(lab.page.locator("input")).first.click()
    with reviewing(lab):
        lab.page.get_by_role("option", name=answer, exact=True).click()


def type_in(lab, label, text):
    field = dialog(lab).get_by_label(label)
    field.fill(text)
    with reviewing(lab):
        field.press("Enter")


def save(lab, name=None):
    """Save what is under review, and return its id."""
    if name:
        lab.page.get_by_label("Name of the dataset").fill(name)
    lab.press("Save and open")
    expect(dialog(lab)).to_be_hidden()
    return lab.query["dataset"]


def point(lab):
    """Turn to the sheet."""
    dialog(lab).get_by_role("button", name="Point at the sheet").click()
    expect(dialog(lab).get_by_role("grid")).to_be_visible()


def sheet_cell(lab, name):
    return dialog(lab).locator(f'[data-cell="{name}"]')


def click_cell(lab, name, *modifiers):
    with reviewing(lab):
        sheet_cell(lab, name).click(modifiers=modifiers)


def click(lab, name):
    """Press a button of the dialog that has the files read again."""
    with reviewing(lab):
        dialog(lab).get_by_role("button", name=name, exact=True).click()
