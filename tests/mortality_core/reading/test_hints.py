from pathlib import Path

from mortality_core.reading.decisions.hints import HINTS


def test_the_manual_lists_every_hint_and_choice():
    manual = (Path(__file__).parents[3] / "docs" / "input-formats.md").read_text(encoding="utf-8")
    words = [word for name, hint in HINTS.items() for word in (name, *hint.choices)]
    assert [word for word in words if f"`{word}`" not in manual] == []
