"""The bundled samples of real data. data/README.md says how each was derived."""

from dataclasses import dataclass, replace
from pathlib import Path

from mortality_core.data import DataError, Dataset
from mortality_core.data.messages import say
from mortality_core.excess.causes import CauseTable
from mortality_core.excess.reader import read_causes
from mortality_core.reading import read

__all__ = ["sample", "sample_causes"]


@dataclass(frozen=True)
class Sample:
    """What a sample holds, and whom to credit for it."""

    title: str
    source: str
    licence: str
    description: str
    notes: tuple[str, ...] = ()


_DANISH_SOURCE = say.text("Own calculations on data from Statistics Denmark, as tabulated in the R package Epi")
_DANISH_LICENCE = say.text("Free reuse with credit to Statistics Denmark")

SAMPLES = {
    "denmark": Sample(
        say.text("Denmark 1974–2012, abridged"),
        _DANISH_SOURCE,
        _DANISH_LICENCE,
        say.text("Deaths and person-years of women and men, in the groups 0, 1–4, 5–9 … 85+."),
    ),
    "denmark-single": Sample(
        say.text("Denmark 1974–2012, single ages"),
        _DANISH_SOURCE,
        _DANISH_LICENCE,
        say.text("Deaths and person-years of women and men, at ages 0 to 98 and 99+."),
    ),
    "chile": Sample(
        say.text("Chile 1950–1994, five-year periods"),
        say.text("CEPAL/CELADE (2004), Boletín Demográfico 74, as transcribed by the Society of Actuaries"),
        say.text("Published United Nations figures, reproduced with credit; no open licence is stated"),
        say.text("Probabilities of dying only, for nine five-year periods. The last group, 80+, has no rate."),
        (say.note("projections-left-out", "The source's periods from 1995 on are projections, and are left out."),),
    ),
    "usa": Sample(
        say.text("United States 1933–2022, abridged"),
        say.text("Human Mortality Database (mortality.org), period life tables of September 2024"),
        "CC BY 4.0",
        say.text("Death rates only, in the groups 0, 1–4, 5–9 … 100+. Includes the COVID-19 years 2020–2022."),
        (say.note("smoothed-at-source", "The Human Mortality Database smooths its life tables at the oldest ages."),),
    ),
    "latin-america": Sample(
        say.text("Latin America and Spain 1950–2020"),
        say.text("United Nations, Population Division (2024), World Population Prospects 2024"),
        "CC BY 3.0 IGO",
        say.text(
            "Estimated death rates of 21 countries in every tenth year, in the groups 0, 1–4, 5–9 … 100+. The last "
            "year, 2020, is a pandemic year."
        ),
        (
            say.note(
                "sample-ends-in-pandemic",
                "2020 is a pandemic year: its rates hold the deaths from COVID-19. The last ordinary year is 2010.",
            ),
            say.note(
                "estimated-at-source",
                "These are the United Nations' estimates for every tenth year, not registered deaths.",
            ),
        ),
    ),
}
CAUSES_SAMPLE = Sample(
    say.text("Colombia, men, 2017"),
    say.text("Sanchez-Cespedes (2025), Demographic Research 53(2), table 1, from data of DANE"),
    "CC BY 3.0 DE",
    say.text("Deaths and population by age, with the registered rates of homicide and of road-traffic deaths."),
)


def sample_path(name: str) -> Path:
    """The file data/<name>.csv, which a wheel holds under mortality_core/_app and a checkout at its top."""
    package = Path(__file__).parent
    installed = package / "_app" / "data"
    return (installed if installed.is_dir() else package.parent / "data") / f"{name}.csv"


def sample(name: str = "denmark") -> Dataset:
    """A bundled dataset: "denmark", "denmark-single", "chile", "usa" or "latin-america".

    >>> sample("chile").select(sex="female").periods.labels[-1]
    '1990–1994'
    """
    if name not in SAMPLES:
        raise DataError(
            say.error(
                "unknown-sample",
                "There is no sample {name!r}. Choose one of: {choices}.",
                name=name,
                choices=", ".join(SAMPLES),
            )
        )
    dataset = read(sample_path(name))
    return replace(dataset, notes=(*dataset.notes, *SAMPLES[name].notes))


def sample_causes() -> CauseTable:
    """Colombian men in 2017, with homicide and road traffic, for `excess_mortality`."""
    return read_causes(sample_path("colombia-causes"))
