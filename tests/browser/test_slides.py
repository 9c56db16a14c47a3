"""Nothing on a slide overlaps or leaves it: by the deck's own measures, and as Chromium sets the same words."""

import io
import json
from dataclasses import replace
from itertools import combinations

import pandas as pd
from PIL import Image
from playwright.sync_api import expect
from plotly.io.json import to_json_plotly
from pptx import Presentation

from components.declaring.view import View
from components.exports.exhibits import describe_result
from mortality_core.data import say
from services.exports.exhibit import Cover, Exhibit, Picture
from services.exports.slides.deck import pptx_bytes
from services.exports.slides.layout import talk_of
from tests.pages.support import CARDS

LONG = "Archipiélago de San Andrés, Providencia y Santa Catalina WWW " * 12
COVER = Cover(LONG, LONG, LONG)
# The room that each text and table really takes, the room for each chart, and any word that is broken or runs over.
MEASURED = """() => {
  const [stage, slides] = [document.getElementById("stage"), []];
  const total = Number(document.getElementById("slide-count").textContent.split("/")[1]);
  for (let at = 0; at < total; at++, lab.tools["next-slide"]()) {
    const boxes = [...stage.children].map((each) =>
      [each.offsetLeft, each.offsetTop, Math.max(each.offsetWidth, each.scrollWidth),
       each.tagName === "TABLE" ? each.offsetHeight : [...each.children].reduce((sum, p) => sum + p.offsetHeight, 0)]);
    const over = [...stage.querySelectorAll("th, td")].filter((cell) => {
      const words = document.createRange();
      words.selectNodeContents(cell);
      const [text, room] = [words.getBoundingClientRect(), cell.getBoundingClientRect()];
      return text.width > 0 && (text.left < room.left || text.right > room.right - 5);
    });
    slides.push({ boxes, over: over.map((cell) => cell.textContent) });
  }
  return slides;
}"""


def every_card():
    query = {"paths": "100", "models": "lc,apc,cbd", "origins": "1", "ahead": "3"}
    for name, card in CARDS.items():
        view = View(query | ({"model": "lc"} if name.startswith("index-") else {}), wait=True)
        yield describe_result(card, view, card.build(view))


def crowded(exhibit):
    warnings = tuple(say.warning(f"kind-{number}", "{text}", text=f"{number} {LONG}") for number in range(8))
    words = dict.fromkeys(("title", "subtitle", "source", "reading"), LONG)
    return replace(exhibit, **words, sentences=(LONG, "W" * 300), warnings=warnings, comment="A line\n" * 30)


def awkward_tables():
    wide = pd.DataFrame({f"{LONG[:40]} {number}": [-1234567.891, 0.000012] for number in range(60)})
    long = pd.DataFrame({"Population": [f"{LONG[: 3 * number]}{number}" for number in range(200)], "W" * 60: 1.5})
    scripts = pd.DataFrame({"Область": ["Ханты-Мансийский автономный округ", "新疆维吾尔自治区" * 4], "e0": 70.1})
    return [Exhibit("Awkward", "", data=data) for data in (wide, long, scripts, long[:0])]


def faults(boxes, width, height, slack=0):
    """Boxes are left, top, width and height."""
    edges = [(left, top, left + across, top + down) for left, top, across, down in boxes]
    outside = [box for box in edges if min(box) < 0 or box[2] > width or box[3] > height]
    return outside + [
        (a, b)
        for a, b in combinations(edges, 2)
        if min(a[2], b[2]) - max(a[0], b[0]) > slack and min(a[3], b[3]) - max(a[1], b[1]) > slack
    ]


def test_the_check_finds_an_overlap_and_an_overrun():
    assert [len(faults([(0, 0, 9, 5), (0, top, 9, 5)], 10, 12)) for top in (4, 5, 8)] == [1, 0, 1]


def test_nothing_on_a_slide_overlaps_or_leaves_it_for_any_card(lab):
    cards = list(every_card())
    kinds = {(each.figure is None, each.data is None): each for each in cards}
    exhibits = [*cards, *map(crowded, kinds.values()), *awkward_tables(), *map(crowded, awkward_tables())]
    assert len(kinds) == 3

    png = io.BytesIO()
    Image.new("RGB", (160, 90)).save(png, "PNG")
    deck = Presentation(io.BytesIO(pptx_bytes(COVER, exhibits, [Picture(png.getvalue())] * len(exhibits))))
    for slide in deck.slides:
        boxes = [(shape.left, shape.top, shape.width, shape.height) for shape in slide.shapes]
        assert faults(boxes, deck.slide_width, deck.slide_height) == [], slide.shapes.title.text

    talk = to_json_plotly(talk_of(COVER, exhibits) | {"config": {}})
    laid_out = json.loads(talk)
    slides = [laid_out["cover"], *(slide for part in laid_out["parts"] for slide in part["slides"])]
    assert len(slides) == len(deck.slides) > len(exhibits)
    pins = json.dumps([{"card": "checks", "query": "", "note": "half a pair: \ud83d"}])
    lab.forget().page.evaluate("(pins) => localStorage.setItem('pins', pins)", pins)
    lab.page.route("**/export/report.json", lambda route: route.fulfill(body=talk))
    lab.open("/report").page.get_by_role("button", name="Present").click()
    expect(lab.page.locator("#slide-count")).to_have_text(f"1 / {len(slides)}", timeout=60_000)
    for slide, seen in zip(slides, lab.page.evaluate(MEASURED), strict=True):
        chart = [tuple(slide["body"].values())] if slide["body"] and not slide["grid"] else []
        title = slide["texts"][0]["paragraphs"][0][:60]
        assert faults(seen["boxes"] + chart, laid_out["width"], laid_out["height"], slack=1) == [], title
        assert seen["over"] == [], title
