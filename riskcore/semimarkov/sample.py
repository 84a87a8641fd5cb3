"""One transition's recorded times as the fits see them: their histogram, and the step to which they were rounded."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from riskcore.arrays import Array
from riskcore.semimarkov.histogram import FEWEST_IN_INTERVAL, between_steps, histogram

_BLOCK = 32_768  # times handled at once, so that a long record stays in the processor's cache
_LOOKED_AT = 2000
_GROUPS = 1000


class Sample:
    """Times that are not all equal. ``step`` is 0 unless they are rounded coarsely enough to matter."""

    def __init__(self, times: Array, step: float | None = None) -> None:
        self.times = times
        self.mean = float(times.mean())
        self.shortest, self.longest = float(times.min()), float(times.max())
        self.histogram = histogram(times)
        self.step = self._step_that_matters() if step is None else step
        if self.step:
            self.histogram = between_steps(times, float(np.diff(self.histogram.edges)[0]), self.step)
        self.start, self.end = float(self.histogram.edges[0]), float(self.histogram.edges[-1])

    def _step_that_matters(self) -> float:
        """Edges that cut between written values at random add about n (step / width)² / 6 to χ²."""
        if len(self.times) < 2 * FEWEST_IN_INTERVAL:
            return 0.0
        step, edges = rounding_step(self.times), self.histogram.edges
        shows = len(self.times) * (step / (edges[1] - edges[0])) ** 2 > 0.25 * np.sqrt(len(edges))
        return step if shows or not self.shortest else 0.0

    @property
    def positive(self) -> bool:
        """Whether every time is above zero, or stands for one that is."""
        return bool(self.shortest > 0 or self.step)

    @cached_property
    def groups(self) -> tuple[Array, Array]:
        return grouped(self.times)

    @cached_property
    def logs(self) -> Array:
        """ln(θ / mean). A rounded zero is put in the middle of its interval."""
        logs = np.maximum(self.times, self.step / 4) / self.mean
        return np.asarray(np.log(logs, out=logs))

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        mean = float(self.logs.mean())
        return mean, deviation(self.logs, mean)


def blocks(values: Array) -> Iterator[Array]:
    return (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))


def deviation(values: Array, mean: float) -> float:
    return float(np.sqrt(sum(np.square(block - mean).sum() for block in blocks(values)) / len(values)))


def grouped(times: Array, weights: Array | None = None) -> tuple[Array, Array]:
    """Distinct times, rising, and their weights. A long record is merged into 3,000 narrow groups."""
    values, place = np.unique(times, return_inverse=True)
    weights = np.bincount(place, weights).astype(float)
    if len(values) <= 3 * _GROUPS:
        return values, weights
    even, by_ratio = np.linspace(0, values[-1], _GROUPS), np.geomspace(values[1], values[-1], _GROUPS)
    by_rank = np.arange(0, len(values), len(values) // _GROUPS)
    starts = np.union1d(np.searchsorted(values, np.append(even, by_ratio)).clip(max=len(values) - 1), by_rank)
    sums = np.add.reduceat(weights, starts)
    return np.add.reduceat(values * weights, starts) / sums, sums


def rounding_step(times: Array) -> float:
    """The coarsest step of which nearly all the times are multiples, such as an hour or a day; 0 if there is none."""
    values, counts = np.unique(times[:: 1 + len(times) // _LOOKED_AT].round(9), return_counts=True)
    if len(values) < 2:
        return 0.0
    repeated = values[counts > max(1, counts.max() / 20)]
    guesses = [(repeated, np.median(np.diff(repeated)))] if len(repeated) > 2 else []
    guesses += [(values, np.diff(values).min() / parts) for parts in range(1, 7)]
    for own, guess in guesses:
        gaps = np.diff(own)  # the guess may be a step written to a few decimals, so it is refined from the short gaps
        short = gaps[gaps < 20 * guess]
        step = float(short.sum() / max(np.round(short / guess).sum(), 1)) or guess
        for offset in (0, 0.5):
            places = values / step + offset
            if counts[np.abs(places - np.round(places)) < 0.02].sum() >= 0.95 * counts.sum():
                return step
    return 0.0
