"""The engine's results for a view, a sex at a time, and the words and units that go with them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from components.declaring.view import SEX_LABELS, View
from components.options.looks import SEX_COLOURS
from mortality_core.data import Message, say
from mortality_core.lifetable import Indicator
from mortality_core.regions import Regions
from pages.regions import options
from services.recipes import Recipe, engine

SECONDS_A_REGION = 0.003
RATES_ALONE = "regions-rates-alone"
DOUBT = say.text("Deaths may be missing")
_SPREADS = ("e_dagger", "iqr", "sd_above_mode", "c")


@dataclass(frozen=True)
class Part:
    """The regions of one sex."""

    sex: str
    recipe: Recipe
    found: Regions

    @property
    def label(self) -> str:
        return SEX_LABELS[self.sex]

    @property
    def colour(self) -> str:
        return SEX_COLOURS[self.sex]


@dataclass(frozen=True)
class Measure:
    """An indicator as it is shown: probabilities per 1,000."""

    indicator: Indicator

    @property
    def factor(self) -> int:
        return 1000 if self.indicator.unit.code == "probability" else 1

    @property
    def format(self) -> str:
        return ".3f" if self.indicator.unit.code == "index" else ".1f"

    @property
    def unit(self) -> str:
        return say.text("per 1,000") if self.factor > 1 else self.indicator.unit

    @property
    def title(self) -> str:
        return say.text("{indicator} ({unit})", indicator=self.indicator.title, unit=self.unit)

    @property
    def high_is_bad(self) -> bool:
        return self.indicator.unit.code != "years" or self.indicator.name.startswith(_SPREADS)

    @property
    def headings(self) -> dict[str, str]:
        """Those of the engine's columns, whose probabilities are not per 1,000."""
        return {
            "population": say.text("Region"),
            self.indicator.name: self.indicator.title,
            "raw": say.text("Raw figure"),
            "raw_lower95": say.text("Raw, lower 95%"),
            "raw_upper95": say.text("Raw, upper 95%"),
            "whole": say.text("The whole"),
            "differs": say.text("Beyond chance"),
            "p_value": say.text("Adjusted p-value"),
            "doubtful": DOUBT,
            "exposure": say.text("Person-years"),
        }

    def shown(self, frame: pd.DataFrame) -> pd.DataFrame:
        """The engine's rows in this unit, with the indicator's own column as `value`."""
        rows = frame.rename(columns={self.indicator.name: "value"})
        scaled = rows.filter(regex=r"^(value|whole|median|raw)$|^(raw_)?(lower|upper)\d+$")
        return rows.assign(**{str(name): scaled[name] * self.factor for name in scaled})

    def spelled(self, value: float, low: float = float("nan"), high: float = float("nan")) -> str:
        middle, first, last = (format(each, self.format) for each in (value, low, high))
        if pd.isna(low):
            return say.verbatim(middle)
        return say.text("{value} (95%: {low} to {high})", value=middle, low=first, high=last)


def parts(view: View, years: tuple[int, int], indicator: str) -> list[Part]:
    source = options.source(view)
    view.credit(source.credit)
    seconds = SECONDS_A_REGION * len(options.populations(view))
    recipes = {
        sex: engine("regions", source.recipe, sex=sex, years=years, indicator=indicator, **options.rules(view)).taking(
            seconds, say.text("Comparing the regions")
        )
        for sex in options.sexes(view)
    }
    return [Part(sex, recipes[sex], found) for sex, found in view.peek(recipes).items()]


def chosen_years(view: View) -> tuple[int, int]:
    return int(view[options.FIRST]), int(view[options.LAST])


def pooled(view: View) -> list[Part]:
    """For the chosen years and indicator."""
    return parts(view, chosen_years(view), options.indicator(view))


def up_to(view: View, last: int) -> list[Part]:
    """For a tab that has no first year."""
    return parts(view, (options.usual_first(view, last), last), options.indicator(view))


def measure_of(found: Sequence[Part]) -> Measure:
    return Measure(found[0].found.indicator)


def frames(view: View, found: Sequence[Part], recipe: Callable[[Recipe], Recipe]) -> dict[str, pd.DataFrame]:
    """By sex. Their jobs start together."""
    recipes = {each.sex: recipe(each.recipe) for each in found}
    view.peek(recipes)
    return {sex: view.get(each) for sex, each in recipes.items()}


def estimates(view: View, found: Sequence[Part]) -> dict[str, pd.DataFrame]:
    return frames(view, found, lambda recipe: recipe.attribute("frame"))


def stacked(by_sex: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(by_sex, names=["sex"]).reset_index("sex").reset_index(drop=True)


def marked(by_sex: Mapping[str, Iterable[str]]) -> list[Message]:
    """Each note once. One that is not on every sex is marked with its own."""
    said: dict[Message, dict[str, None]] = {}
    for sex, notes in by_sex.items():
        for note in notes:
            said.setdefault(say.verbatim(note), {})[SEX_LABELS[sex]] = None
    return [note if len(who) == len(by_sex) else say.about(say.listing(who), note) for note, who in said.items()]


def notes(found: Sequence[Part]) -> list[Message]:
    """All but the one that `rates_alone` gives."""
    return marked({each.sex: [note for note in each.found.notes if note.code != RATES_ALONE] for each in found})


def rates_alone(found: Sequence[Part]) -> list[Message]:
    """The sentence that says why there are no intervals, if so."""
    return marked({each.sex: [note for note in each.found.notes if note.code == RATES_ALONE] for each in found})


def subtitle(view: View, *more: str) -> str:
    sex = say.lower(options.SEX.offered(view)[view[options.SEX]])
    return say.joined([options.source(view).name, sex, *more], " · ")
