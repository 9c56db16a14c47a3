"""What a label says, once the user has said that it is an age, a year or a sex. Its numbers need no language."""

import re
from collections.abc import Collection, Sequence

from mortality_core.reading.vocabulary.age_labels import OLDEST, UNREADABLE, read_age
from mortality_core.reading.vocabulary.labels import describe
from mortality_core.reading.vocabulary.time_labels import PERIOD, period_in, read_time
from mortality_core.reading.vocabulary.words import fold, misspelt_sex, sex_of


def year_in(label: str) -> str:
    """The one year or period that a label names, or nothing.

    >>> year_in("2019年"), year_in("Sterbetafel 2016/18"), year_in("1990, 2000")
    ('2019', '2016/18', '')
    """
    if read_time(label):
        return label
    found = {match[0] for match in PERIOD.finditer(re.sub(r"[~–—]", "-", fold(label))) if period_in(match)}
    return found.pop() if len(found) == 1 else ""


def part_of(label: str, role: str, others: Collection[str]) -> str:
    """What a label says of one role, where it also serves `others`: "Men 1998". Empty if it only serves them."""
    if role == "year":
        return year_in(label) or ("" if others else label)
    if "year" in others:
        label = "" if read_time(label) else PERIOD.sub("", label.replace("–", "-")).strip(" ,;:_-()")
    meaning = describe(label)
    if role == "sex" and "population" in others:
        return label if sex_of(label) or misspelt_sex(label) else meaning.sex or ""
    if role == "sex":
        if sex_of(label) or not (meaning.sex or (meaning.measure and "measure" in others and not meaning.rest)):
            return label
        return meaning.sex or ""
    if role == "population" and "sex" in others and misspelt_sex(label):
        return ""
    if role == "age":
        return meaning.age or label if others else label
    if ("sex" in others and meaning.sex) or ("measure" in others and meaning.measure):
        return label if role == "measure" and meaning.measure else meaning.rest
    return label


def ages_by_number(labels: Sequence[str]) -> dict[str, str]:
    """Ages for the labels whose words are unknown, from their numbers and their place among the others.

    >>> list(ages_by_number(["до 1 года", "1-4 года", "5-9 лет", "10 лет и старше"]).values())
    ['0', '1-4', '5-9', '10+']
    """
    numbers = {label: [int(each) for each in re.findall(r"\d{1,4}", label)] for label in labels}
    aged = [label for label, found in numbers.items() if 0 < len(found) < 3 and max(found) <= OLDEST + 20]
    starts = [numbers[label][0] for label in aged]
    ranges = [numbers[label] for label in aged if len(numbers[label]) == 2]
    ends_included = not {last for _, last in ranges} & {first for first, _ in ranges}
    ages = {}
    for i, label in enumerate(aged):
        first, *last = numbers[label]
        if read_age(label)[0] != UNREADABLE:
            continue
        if last:
            if first < last[0]:
                ages[label] = f"{first}-{last[0]}"
        elif i == 0 and first > 0 and first in starts[1:]:  # "under 1", before "1-4"
            ages[label] = "0" if first == 1 else f"0-{first - ends_included}"
        elif (
            i and first == max(starts) and words_of(label) not in map(words_of, aged[:i])
        ):  # "85 and over", or "over 84"
            is_taken = ends_included and numbers[aged[i - 1]][-1] == first
            ages[label] = f"{first + is_taken}+"
        else:
            ages[label] = str(first)
    return ages


def words_of(label: str) -> str:
    return re.sub(r"[\d\s]+", "", label)
