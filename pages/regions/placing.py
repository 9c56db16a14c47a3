"""Which map is shown, and which of its shapes each region stands for."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from components.declaring.option import SEPARATOR, Choice, Choices
from components.declaring.view import View
from components.options.uploads import NONE, uploaded
from mortality_core.data import say
from pages.regions.options import populations, token
from services import excess_files
from services.maps import atlas
from services.maps.atlas import Outline
from services.maps.pairing import Pairing, pair
from services.storage.listing import OnDemand

_JOIN = "-"


def _maps(view: View) -> Mapping[str, str]:
    own, others = (
        excess_files.available(atlas.KIND, view.query.get(atlas.KIND, "")),
        {NONE: say.text("None")} | atlas.TITLES,
    )
    return OnDemand(
        lambda key: others.get(key) or (own[key].name if key in own else None), lambda: [NONE, *own, *others]
    )


MAP = Choice(
    name=atlas.KIND,
    label=say.text("Map"),
    help=say.text("By default, the one that has most of the regions' names."),
    default=lambda view: atlas.suited(populations(view)) or NONE,
    choices=lambda view: view.once(_maps),
    width=200,
)


def outline(view: View) -> Outline | None:
    if view[MAP] in atlas.TITLES:
        view.credit(atlas.CREDIT)
        return atlas.bundled(view[MAP])
    if view[MAP] == NONE or (entry := uploaded(view, MAP)) is None:
        return None
    view.credit(say.text("outlines from {file}", file=entry.name))
    return atlas.uploaded(entry.files[0], populations(view))


def _asked(view: View) -> dict[str, tuple[str, tuple[str, ...]]]:
    """The pairs of the address that this map and these data allow: each is a region's token, then its shapes'."""
    if not (text := view.query.get("pairs")) or (shown := view.once(outline)) is None:
        return {}
    names, labels = ({token(name): name for name in each} for each in (populations(view), shown.names))
    parts = {value: value.split(_JOIN) for value in text.split(SEPARATOR)}
    return {
        value: (names[name], tuple(labels[shape] for shape in shapes))
        for value, (name, *shapes) in parts.items()
        if name in names and all(shape in labels for shape in shapes)
    }


def in_words(name: str, shapes: Sequence[str]) -> str:
    if not shapes:
        return say.text("{name} is left off", name=name)
    return say.text("{name} as {shapes}", name=name, shapes=say.listing(shapes))


@dataclass(frozen=True, eq=False, kw_only=True)
class _Pairs(Choices):
    def parse(self, text: str, view: View) -> tuple[str, ...]:
        """Those made for another map wait in the address. Their names are listed as unmatched."""
        return tuple(self.offered(view))


PAIRS = _Pairs(
    name="pairs",
    label=say.text("Your pairs"),
    default=(),
    choices=lambda view: {value: in_words(*each) for value, each in view.once(_asked).items()},
    unless=lambda view: None if view.once(_asked) else say.text("No name has been paired."),
    hidden=lambda view: not view.once(_asked),
    required=False,
    expert=True,
    most=1000,
    width=220,
)


def chosen(view: View) -> dict[str, tuple[str, ...]]:
    return dict(view.once(_asked)[value] for value in view[PAIRS])


def with_pair(text: str, name: str, shapes: Iterable[str]) -> str:
    """The address's pairs with this one, which replaces any other for the same name or shape."""
    own, *taken = new = [token(name), *map(token, shapes)]
    others = (value.split(_JOIN) for value in text.split(SEPARATOR) if value)
    kept = [each for each in others if each[0] != own and not set(each[1:]) & set(taken)]
    return SEPARATOR.join(_JOIN.join(each) for each in (*kept, new))


def placed(view: View, shown: Outline, regions: Iterable[str]) -> Pairing:
    return pair(tuple(regions), shown.names, chosen(view))
