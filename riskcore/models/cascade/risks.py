"""Counts in a horizon are Poisson (the slides' formulas 17 to 19)."""

import numpy as np
from scipy import stats

from riskcore.base.arrays import Array

_LEAST_TOP, _EVERY_COUNT_TO, _WIDER_STEPS = 10, 40, 20
_DEVIATIONS = 4  # above the mean, where the chance of so many has faded
_LARGEST_MEAN = 1e15  # which keeps counts whole in floating point


def exactly(count: Array | int, expected: Array) -> Array:
    return np.asarray(stats.poisson.pmf(count, expected))


def at_least(count: Array | int, expected: Array) -> Array:
    return np.asarray(stats.poisson.sf(count - 1, expected))


def counts_for(expected: Array) -> Array:
    """The counts to tabulate: each from 0, and then in wider steps to where the most frequent event's risk fades."""
    most = min(float(expected.max(initial=0)), _LARGEST_MEAN)
    top = max(_LEAST_TOP, int(most + _DEVIATIONS * np.sqrt(most)))
    last_single = min(top, _EVERY_COUNT_TO)
    wider = np.geomspace(last_single, top, _WIDER_STEPS).round().astype(int)
    return np.unique(np.append(np.arange(last_single + 1), wider))
