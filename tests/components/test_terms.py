"""The glossary, and the manual that lists it."""

import re
from urllib.parse import urljoin

from flask import Flask

from components.drawing import manual
from components.drawing.terms import Terms, spellings
from components.options.glossary import GLOSSARY


def _marked(parts):
    return [part.children for part in parts if not isinstance(part, str)]


def test_a_term_is_marked_once_as_a_whole_word_and_the_text_stays_as_it_was():
    terms, text = Terms(), "Bands of Lee-Carter, two terms: <b> husbands, bands, lx and Lx."
    parts = terms(text)
    assert _marked(parts) == ["Bands", "Lee-Carter, two terms", "lx", "Lx"]
    assert "".join(part if isinstance(part, str) else part.children for part in parts) == text
    assert terms("More bands.") == "More bands."


def test_no_spelling_has_two_meanings_and_each_is_short():
    forms = [form for forms in GLOSSARY for form in forms.split("|")]
    assert len(forms) == len(set(forms)) and max(map(len, spellings().values())) <= 140


def test_every_link_and_picture_of_the_manual_is_served():
    server = Flask(__name__)
    manual.register(server, "/")
    client, seen, due = server.test_client(), {}, ["/help/docs/dashboard.md"]
    assert client.get("/help").location == due[0]
    anchors = set()
    while due:
        if (path := due.pop()) in seen or not path.startswith("/help/"):
            continue
        answer = client.get(path)
        assert answer.status_code == 200, path
        seen[path] = answer.text if answer.mimetype == "text/html" else ""
        for link in re.findall(r'(?:href|src)="([^"]+)"', seen[path]):
            target, _, anchor = urljoin(path, link).partition("#")
            due.append(target)
            anchors |= {(target, anchor)} if anchor and target.startswith("/help/") else set()
    assert "Lorenz" in seen["/help/docs/glossary"] and any(path.endswith(".png") for path in seen)
    assert [(path, anchor) for path, anchor in anchors if f'id="{anchor}"' not in seen[path]] == []
    assert client.get("/help/docs/screenshots.py").status_code == client.get("/help/app.py").status_code == 404
