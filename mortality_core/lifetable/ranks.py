"""Quantiles over simulated paths."""

from collections.abc import Sequence

import numpy as np

from mortality_core.data.arrays import Floats


def quantiles(values: Floats, shares: Sequence[float], *, lower: bool = False) -> Floats:
    """Over the first axis, interpolated; NaN wherever any value is. Sorting is several times faster than np.quantile.

    With `lower`, each is the nearest value below, and so one that some path has.

    >>> quantiles(np.arange(5.0), [0.5, 0.875]).tolist()
    [2.0, 3.5]
    """
    ordered, places = np.sort(values, axis=0), np.array(shares) * (len(values) - 1)
    low, high = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    between = low if lower else low + (places % 1).reshape(-1, *[1] * (values.ndim - 1)) * (high - low)
    return np.where(np.isnan(ordered[-1]), np.nan, between)


def median_rates(mx: Floats) -> Floats:
    """Of path x period x age. An age at a time, so that no copy of all the paths is made."""
    return np.column_stack([quantiles(mx[:, :, age], [0.5])[0] for age in range(mx.shape[2])])
