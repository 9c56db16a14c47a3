"""The analysis of each forecasting paper: values for the address, and a card for each of its tables and figures."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mortality_core.data import say


@dataclass(frozen=True)
class Slide:
    """A card of a report. It follows the address but for its `changes`, in which None removes a name."""

    card: str
    caption: str = ""
    changes: Mapping[str, str | None] = field(default_factory=dict)


@dataclass(frozen=True)
class Preset:
    """`query` goes into the address, and `slides` make the report. `ranges` are the paper's own years and ages.

    `fan_ages` become the groups that hold them, and `curve_years` as many years of the table.
    """

    paper: str
    summary: str
    query: Mapping[str, str]
    ranges: Mapping[str, str]
    slides: tuple[Slide, ...]
    single_ages: bool = False
    fan_ages: tuple[int, ...] = ()
    curve_years: tuple[int, ...] = ()


def _figure(card: str, *numbers: int, **changes: str | None) -> Slide:
    listed = say.listing([str(number) for number in numbers])
    caption = say.plural(
        "As the paper's figure {numbers}.", "As the paper's figures {numbers}.", len(numbers), numbers=listed
    )
    return Slide(card, caption, changes)


def _table(card: str, *numbers: int, **changes: str | None) -> Slide:
    listed = say.listing([str(number) for number in numbers])
    caption = say.plural(
        "As the paper's table {numbers}.", "As the paper's tables {numbers}.", len(numbers), numbers=listed
    )
    return Slide(card, caption, changes)


_CLASSIC = {"textbook": "1", "horizon": "20", "levels": "95"}
_OFFICIAL_CLOSURE = {"closure": "open-rate"}
_TWO_MODELS = {"model": "lc2", "models": "lc,lc2"}
_BY_AGE = {"model": "arima", "overlay": None, "index_model": None, "clip": None, "bootstrap": None}

_DIAZ = Preset(
    "Díaz et al. (2018)",  # not shown
    say.text(
        "Colombia, abridged tables. Seven models of logit q at all ages, tested on the last quarter of the years. "
        "Lee-Carter with one and two terms is forecast 20 years by automatic ARIMA, with 95% bands, the grouped Gini "
        "and the modal group."
    ),
    _CLASSIC
    | _OFFICIAL_CLOSURE
    | {"model": "lc2", "models": "lc,lc2,lcc,apc,rh,cbd,m8", "link": "logit", "young_ages": "1", "normalise": "first"}
    | {"index_model": "auto", "train": "75", "backtest_index": "auto"}
    | {"gini": "gini_grouped", "indicator": "modal_group", "fan_measure": "q", "fitted_lines": "1"},
    {"year_from": "1973", "year_to": "2005"},
    (
        _table("formulas", 1),
        Slide("comparison"),
        _figure("residual-scatters", 1, model="cbd"),
        _table("hold-out-scores", 2, measure="q"),
        *(_figure("hold-out-chart", 2, measure=name, **_TWO_MODELS) for name in ("e0", "e65")),
        *(_figure("hold-out-chart", 3, measure=name, **_TWO_MODELS) for name in ("gini0", "gini65")),
        _figure("residual-scatters", 4, overlay="lc"),
        _figure("parameters", 5, model="lc"),
        _figure("parameters", 6),
        _figure("index-fans", 7, model="lc"),
        _figure("index-fans", 8),
        _figure("rate-fans", 9, overlay="lc"),
        _figure("expectancy", 10),
        _figure("lorenz", 11),
        _figure("death-curves", 12),
        _figure("survival", 13),
        _figure("gini", 14),
        Slide("indicator"),
    ),
    fan_ages=(20, 30, 40, 50, 60),
    curve_years=(1973, 1985, 1993, 2005),
)
_DEBON = Preset(
    say.text("Debón, Martínez-Ruiz and Montes (2012)"),
    say.text(
        "Spain, single ages. Lee-Carter on logit q with a bootstrap of the logit residuals, forecast 20 years, with "
        "95% bands for life expectancy, the modal age and the Gini ratio. Like the paper's, the bands hold the error "
        "of the parameters alone, so they are far too narrow for a forecast."
    ),
    _CLASSIC
    | _OFFICIAL_CLOSURE
    | {"model": "lc", "link": "logit", "bootstrap": "link_residual", "replicates": "1000", "innovations": "0"}
    | {"gini": "gini_ratio", "indicator": "modal_age"},
    {"year_from": "1981", "year_to": "2008", "age_to": "99"},
    (
        _figure("surface", 1),
        _table("indicator-table", 1, 2),
        *(
            _table("indicator", 1, 2, indicator="lived", at_age=str(start), to_age=str(stop))
            for start, stop in ((1, 21), (21, 66), (66, 85), (85, 100))
        ),
        _figure("lorenz", 2),
        _figure("age-contribution", 2),
        _figure("parameters", 3),
        _figure("link-residual-map", 4),
        _figure("expectancy", 5),
        _figure("gini", 5),
        *(_table("indicator-bands", 3, indicator=name) for name in ("e", "modal_age", "gini_ratio")),
    ),
    single_ages=True,
    curve_years=(1981, 2008),
)
_GOMEZ_MORENO = Preset(
    "Gómez Moreno (2025)",  # not shown
    say.text(
        "Colombia, five-year periods. Lee-Carter by SVD beside the Poisson fit. The index is tested, and fitted by the "
        "paper's three ARIMA models and by a search on BIC. A random walk with drift forecasts it, with 67% and 95% "
        "bands."
    ),
    _CLASSIC
    | _OFFICIAL_CLOSURE
    | {"model": "lc_svd", "overlay": "lc", "models": "lc_svd,lc", "horizon": "35", "levels": "67,95"},
    {"year_from": "1950", "year_to": "2015"},
    (
        _figure("profiles", 1, 2, 3),
        _figure("parameters", 4, 5, 9, 10, overlay=None),
        _figure("index-correlations", 6, 14),
        _figure("index-models", 7, index_model="order", index_order="1,1,1", drift="0"),
        _figure("index-models", 15, index_model="order", index_order="0,1,1", drift="0"),
        _figure("index-tests", 8, 16),
        _figure("index-models", 8, 16, index_model="order", index_order="0,1,0"),
        Slide("index-models", say.text("The model that BIC chooses here."), {"index_model": "auto_bic"}),
        _figure("index-fans", 11, 12, 17, 18),
        _figure("index-fans", 13, 19, horizon="80"),
        _figure("parameters", 20, 21, 22, 23, 24, 25),
        _figure("index-fans", 26, 27, 28, 29, 30, 31, model="lc", horizon="60"),
        Slide("expectancy-fan"),
    ),
)
_MITE = Preset(
    "Mite et al. (2018)",  # not shown
    say.text(
        "Ecuador, single ages. Lee-Carter and the reduced Plat model on log m, without the three oldest and youngest "
        "cohorts, against an ARIMA for each age. Random walks with drift, 2,000 bootstrap replicates, and 95% bands "
        "20 years on at ages 16, 40 and 65."
    ),
    _CLASSIC
    | {"model": "plat_reduced", "overlay": "lc", "models": "lc,plat_reduced", "clip": "3", "fitted_lines": "1"}
    | {"cohort_model": "order", "cohort_order": "1,1,0"}
    | {"bootstrap": "observed_deaths", "replicates": "2000", "paths": "2000"},
    {"year_from": "1990", "year_to": "2010", "age_from": "1", "open_age": "85"},
    (
        _figure("parameters", 1, 2, model="lc", overlay=None),
        _figure("parameters", 1, 2, overlay=None),
        _table("comparison", 1, 2),
        _figure("residual-map", 3, 4),
        _figure("index-fans", 5, model="lc"),
        _figure("index-fans", 6, 7),
        _figure("rate-fans", 8, model="lc", overlay=None),
        _figure("rate-fans", 9, overlay=None),
        _figure("rate-fans", 10, levels="85,95", **_BY_AGE),
        _table("errors-by-age", 3, **_BY_AGE),
        _table("rate-table", 4),
    ),
    single_ages=True,
    fan_ages=(16, 40, 65),
)
PRESETS = {"colombia-2018": _DIAZ, "spain-2012": _DEBON, "colombia-2025": _GOMEZ_MORENO, "ecuador-2018": _MITE}
