"""The models, each a declaration of its terms and constraints."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mortality_core.data.arrays import Floats
from mortality_core.data.errors import DataError
from mortality_core.data.messages import Message, say

FREE = "free"
FADING = "x_c − x"
CURVATURE = "(x − x̄)² − var x"  # not shown
ADULT_AGE = 55

# Fixed functions of age that can multiply a period index. x holds the midpoints of the groups.
AGE_SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "1": np.ones_like,
    "x − x̄": lambda x: x - x.mean(),
    "x̄ − x": lambda x: x.mean() - x,
    CURVATURE: lambda x: (x - x.mean()) ** 2 - x.var(),
    "max(x̄ − x, 0)": lambda x: np.maximum(x.mean() - x, 0),
}


@dataclass(frozen=True)
class Model:
    """predictor = a_x + Σ b_x·k_t + b0_x·g_c, in the form of Villegas, Kaishev and Millossovich's StMoMo.

    `period` gives the age function of each period index: "free" or a key of `AGE_SHAPES`. `cohort` gives that of the
    cohort effect, if there is one: "1", "free" or "x_c − x". g is orthogonal to the polynomials in birth year up to
    `cohort_degree`. `contains` names the models that are special cases of this one. An `adult` model is meant for
    ages 55 and up.

    >>> MODELS["lc"].formula
    'a_x + b_x k_t'
    """

    title: Message
    formula: str
    summary: Message
    constraints: str = ""
    has_level: bool = True
    period: tuple[str, ...] = ()
    cohort: str | None = None
    cohort_degree: int = 1
    contains: tuple[str, ...] = ()
    adult: bool = False

    @property
    def has_cohort(self) -> bool:
        return self.cohort is not None

    @property
    def free_terms(self) -> int:
        """How many period indexes have an estimated age function. They come first."""
        return self.period.count(FREE)

    @property
    def parameters_per_age(self) -> int:
        return self.has_level + self.free_terms + (self.cohort == FREE)

    def fixed_shapes(self, x: Floats) -> Floats:
        """The age functions that are not estimated: term x age."""
        return np.array([AGE_SHAPES[shape](x) for shape in self.period[self.free_terms :]]).reshape(-1, len(x))


MODELS = {
    "lc": Model(
        say.text("Lee-Carter"),
        "a_x + b_x k_t",
        say.text("One index of mortality, to which each age responds at its own pace."),
        "Σb = 1, Σk = 0",
        period=(FREE,),
    ),
    "lc_svd": Model(
        say.text("Lee-Carter by SVD"),
        "a_x + b_x k_t",
        say.text("The original method: singular vectors of the log rates, then k matched to each year's deaths or e0."),
        say.text("Σb = 1; a is the mean over the years"),
        period=(FREE,),
    ),
    "lc2": Model(
        say.text("Lee-Carter, two terms"),
        "a_x + b1_x k1_t + b2_x k2_t",
        say.text("A second index follows what the first misses, such as the hump of young adult deaths."),
        say.text("each Σk = 0; orthogonal terms, the larger first; Σb1 = 1, Σ|b2| = 1"),
        period=(FREE, FREE),
        contains=("lc",),
    ),
    "lcc": Model(
        say.text("Lee-Carter with cohort"),
        "a_x + b_x k_t + b0_x g_c",
        say.text("Lee-Carter with a cohort effect whose strength varies with age."),
        "Σb = Σb0 = 1, Σk = 0, Σg = Σc·g = 0",
        period=(FREE,),
        cohort=FREE,
        contains=("rh",),
    ),
    "apc": Model(
        say.text("Age-period-cohort"),
        "a_x + k_t + g_c",
        say.text("Age, period and cohort effects that simply add up."),
        "Σk = 0, Σg = Σc·g = 0",
        period=("1",),
        cohort="1",
    ),
    "rh": Model(
        say.text("Renshaw-Haberman"),
        "a_x + b_x k_t + g_c",
        say.text("Lee-Carter with a cohort effect that is the same at every age."),
        "Σb = 1, Σk = 0, Σg = Σc·g = 0",
        period=(FREE,),
        cohort="1",
        contains=("lc", "apc"),
    ),
    "cbd": Model(
        say.text("Cairns-Blake-Dowd"),
        "k1_t + (x − x̄) k2_t",
        say.text("A straight line in age for each year. For adult ages."),
        say.text("none"),
        has_level=False,
        period=("1", "x − x̄"),
        adult=True,
    ),
    "m6": Model(
        say.text("M6"),
        "k1_t + (x − x̄) k2_t + g_c",
        say.text("Cairns-Blake-Dowd with a cohort effect. For adult ages."),
        "Σg = Σc·g = 0",
        has_level=False,
        period=("1", "x − x̄"),
        cohort="1",
        contains=("cbd",),
        adult=True,
    ),
    "m7": Model(
        say.text("M7"),
        "k1_t + (x − x̄) k2_t + ((x − x̄)² − var x) k3_t + g_c",  # not shown
        say.text("Cairns-Blake-Dowd with curvature in age and a cohort effect. For adult ages."),
        "Σg = Σc·g = Σc²·g = 0",
        has_level=False,
        period=("1", "x − x̄", CURVATURE),
        cohort="1",
        cohort_degree=2,
        contains=("m6",),
        adult=True,
    ),
    "m8": Model(
        say.text("M8"),
        "k1_t + (x − x̄) k2_t + (x_c − x) g_c",
        say.text("Cairns-Blake-Dowd with a cohort effect that fades towards a certain age. For adult ages."),
        "Σg = 0",
        has_level=False,
        period=("1", "x − x̄"),
        cohort=FADING,
        cohort_degree=0,
        contains=("cbd",),
        adult=True,
    ),
    "plat": Model(
        say.text("Plat"),
        "a_x + k1_t + (x̄ − x) k2_t + max(x̄ − x, 0) k3_t + g_c",
        say.text("Indexes for the level, the slope in age and the young ages, with a cohort effect."),
        say.text("each Σk = 0, Σg = Σc·g = Σc²·g = 0"),
        period=("1", "x̄ − x", "max(x̄ − x, 0)"),
        cohort="1",
        cohort_degree=2,
        contains=("plat_reduced",),
    ),
    "plat_reduced": Model(
        say.text("Plat, reduced"),
        "a_x + k1_t + (x̄ − x) k2_t + g_c",
        say.text("Plat's model without the index for the young ages."),
        say.text("each Σk = 0, Σg = Σc·g = Σc²·g = 0"),
        period=("1", "x̄ − x"),
        cohort="1",
        cohort_degree=2,
        contains=("apc", "m6"),
    ),
    "li_lee": Model(
        say.text("Li-Lee"),
        "a_x + b1_x k1_t + b2_x k2_t",
        say.text("A first term common to women and men, and a second of each sex's own that reverts to a mean."),
        say.text("each Σk = 0, Σb1 = 1, Σ|b2| = 1"),
        period=(FREE, FREE),
    ),
    "arima": Model(
        say.text("ARIMA by age"),
        say.text("an ARIMA series for each age"),
        say.text("Each age group is forecast on its own."),
    ),
    "ensemble": Model(
        say.text("Ensemble"),
        say.text("the mean of its members"),
        say.text("Several models, whose simulated paths are pooled."),
    ),
    "outlook": Model(
        say.text("Outlook"),
        say.text("last period's level + the world's pace + the population's own, which fades"),
        say.text("The population's own level and pace, fading to the world's experience. The recommended forecast."),
    ),
}

# The options of a fit that only one model takes.
OWN_OPTIONS = {"xc": "m8", "adjust": "lc_svd", "pandemic_shock": "outlook"}


def declaration(name: str) -> Model:
    """The model of this name."""
    if not isinstance(name, str) or name not in MODELS:
        raise DataError(
            say.error(
                "unknown-model",
                "There is no model {value}. Use one of: {choices}.",
                value=repr(name),
                choices=", ".join(MODELS),
            )
        )
    return MODELS[name]
