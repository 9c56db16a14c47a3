"""What figures look like by themselves. That suggests an answer; only a life table's own arithmetic proves one."""

import numpy as np

from mortality_core.data.arrays import Floats

_RADIXES = (1, 100, 1000, 10_000, 100_000, 1_000_000)


def likely_measure(by_age: Floats) -> str:
    """The measure that figures resemble, from the youngest age to the oldest.

    >>> [likely_measure(np.array(each)) for each in ([0.01, 0.2, 1], [1000, 950, 300], [40, 9, 900], [90, 95, 9, 1])]
    ['qx', 'lx', 'deaths', 'population_count']
    """
    values = by_age[np.isfinite(by_age)]
    if not len(values):
        return "deaths"
    are_whole, falls = bool((values % 1 == 0).all()), bool((np.diff(values) <= 0).all())
    if np.median(values) < 0:
        return "log_mx"
    if falls and values[0] in _RADIXES and len(values) > 2:
        return "lx"
    if values.max() <= 1.5 and not are_whole:
        return "qx" if values[-1] == 1 else "mx"
    if values.max() < 100 and not are_whole and len(values) > 2 and (np.diff(values[1:]) < 0).all():
        return "ex"
    half = len(values) // 2
    if half and values[half:].mean() > values[1 : half or 2].sum() / max(half - 1, 1):
        return "mx" if not are_whole and values[-1] == values.max() else "deaths"
    return "population_count"


def life_table_columns(columns: dict[int, Floats]) -> dict[int, str]:
    """Among columns of figures by age, each pair in which q = 1 − l(x+n)/l(x), with q per person or per 1,000.

    >>> l = 1e5 * np.cumprod([1, 0.9, 0.95, 0.9, 0.8, 0.7])
    >>> life_table_columns({1: np.array([0.1, 0.05, 0.1, 0.2, 0.3, 0.5]), 2: l, 3: l + 5e4})
    {1: 'qx', 2: 'lx'}
    """
    found: dict[int, str] = {}
    for index, column in columns.items():
        alive = column[:10]
        if len(alive) < 6 or not (alive > 0).all() or not (np.diff(alive) < 0).all():
            continue
        died = 1 - alive[1:] / alive[:-1]
        for other, rates in columns.items():
            if any(np.allclose(rates[: len(died)] / per, died, rtol=0.02, atol=2e-5) for per in (1, 1000)):
                found |= {other: "qx", index: "lx"}
    return found
