from components.declaring.page import cards_of
from components.declaring.view import View
from pages import PAGES

CARDS = cards_of(PAGES)


def build(card, **query):
    """What a card shows for an address, with long work done inline."""
    view = View({name: str(value) for name, value in query.items()}, wait=True)
    result = CARDS[card].build(view)
    assert view.notices == []
    return result
