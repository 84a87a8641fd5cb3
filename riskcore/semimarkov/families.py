"""The ten families and their estimators. Only the chimney's is the paper's; the other shapes' are ours."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special, stats

from riskcore.arrays import Array
from riskcore.semimarkov.distributions import Density, Normal, Polygon, Standard
from riskcore.semimarkov.histogram import Histogram, histogram

_BLOCK = 32_768  # times handled at once, so that a long record stays in the processor's cache
Fitted = tuple[Density, dict[str, float]]


class Sample:
    """Times that are not all equal, with the statistics that several families share."""

    def __init__(self, times: Array) -> None:
        self.times = times
        self.mean = float(times.mean())
        self.positive = bool(times.min() > 0)
        self.histogram: Histogram = histogram(times)
        self.start, self.end = float(self.histogram.edges[0]), float(self.histogram.edges[-1])

    @cached_property
    def logs(self) -> Array:
        """ln(θ / mean)."""
        logs = self.times / self.mean
        return np.asarray(np.log(logs, out=logs))

    @cached_property
    def log_moments(self) -> tuple[float, float]:
        mean = float(self.logs.mean())
        return mean, _deviation(self.logs, mean)


def blocks(values: Array) -> Iterator[Array]:
    return (values[start : start + _BLOCK] for start in range(0, len(values), _BLOCK))


def _deviation(values: Array, mean: float) -> float:
    return float(np.sqrt(sum(np.square(block - mean).sum() for block in blocks(values)) / len(values)))


def _uniform(sample: Sample) -> Fitted:
    return Polygon([sample.start, sample.end], [1, 1]), {"from": sample.start, "to": sample.end}


def _triangular(sample: Sample) -> Fitted:
    """The peak that gives the sample's mean, or the nearest end of the range if none does."""
    peak = float(np.clip(3 * sample.mean - sample.start - sample.end, sample.start, sample.end))
    return Polygon([sample.start, peak, sample.end], [0, 1, 0]), {"from": sample.start, "peak": peak, "to": sample.end}


def _trapezium(sample: Sample, left: float, right: float) -> Polygon:
    """From the first bar's height to a top that makes the area 1, then to the last bar's height."""
    first, last = sample.histogram.density[[0, -1]]
    rise, fall = left - sample.start, sample.end - right
    top = (1 - (first * rise + last * fall) / 2) / (right - left + (rise + fall) / 2)
    return Polygon([sample.start, left, right, sample.end], [first, max(top, 0), max(top, 0), last])


def _double_trapezium(sample: Sample) -> Fitted:
    peak = float(sample.histogram.middles[sample.histogram.counts.argmax()])
    return _trapezium(sample, peak, peak), {"from": sample.start, "peak": peak, "to": sample.end}


def _quasi_trapezium(sample: Sample) -> Fitted:
    """The top spans the bars that are at least three quarters as tall as the tallest."""
    bars = sample.histogram
    left, right = bars.middles[np.flatnonzero(bars.counts >= 0.75 * bars.counts.max())[[0, -1]]].tolist()
    return _trapezium(sample, left, right), {"from": sample.start, "top from": left, "top to": right, "to": sample.end}


def _chimney(sample: Sample) -> Fitted:
    """Formulas 34 and 35."""
    counts, tallest = sample.histogram.counts, int(sample.histogram.counts.argmax())
    left, right = sample.histogram.edges[tallest : tallest + 2].tolist()
    low, top, high = (part.mean() if len(part) else 0 for part in np.split(counts, [tallest, tallest + 1]))
    shape = Polygon([sample.start, left, left, right, right, sample.end], [low, low, top, top, high, high])
    return shape, {"from": sample.start, "top from": left, "top to": right, "to": sample.end}


def _exponential(sample: Sample) -> Fitted:
    return Standard(stats.expon, sample.mean), {"rate": 1 / sample.mean}


def _weibull(sample: Sample) -> Fitted:
    """Newton's method on the likelihood equation for the shape, which rises steadily through its one root."""
    (centre, spread), top = sample.log_moments, float(sample.logs.max())
    shape, low, high = 1.28 / spread, 0.0, np.inf
    for _ in range(100):
        sums = np.zeros(3)
        for block in blocks(sample.logs):
            below = block - top
            weight = np.exp(shape * below)
            sums += weight.sum(), (weight := weight * below).sum(), (weight * below).sum()
        first, second = sums[1:] / sums[0]
        excess = first + top - centre - 1 / shape
        step = excess / (second - first**2 + 1 / shape**2)
        if abs(step) < 1e-10 * shape:
            break
        low, high = (low, shape) if excess > 0 else (shape, high)
        shape = shape - step if low < shape - step < high else (low + high) / 2
    scale = float(sample.mean * np.exp(top) * (sums[0] / len(sample.times)) ** (1 / shape))
    return Standard(stats.weibull_min, scale, (float(shape),)), {"shape": float(shape), "scale": scale}


def _gamma(sample: Sample) -> Fitted:
    centre, spread = sample.log_moments
    if spread < 1e-3:  # the likelihood equation has no digits left, and its root is 1 / variance of the logs
        shape = 1 / spread**2
    else:
        shape = optimize.brentq(lambda k: np.log(k) - special.digamma(k) + centre, -0.4 / centre, -1.1 / centre)
    return Standard(stats.gamma, sample.mean / shape, (shape,)), {"shape": shape, "scale": sample.mean / shape}


def _lognormal(sample: Sample) -> Fitted:
    centre, spread = sample.log_moments
    centre += float(np.log(sample.mean))
    return Standard(stats.lognorm, float(np.exp(centre)), (spread,)), {"mean of log": centre, "sd of log": spread}


def _normal(sample: Sample) -> Fitted:
    spread = _deviation(sample.times, sample.mean)
    return Normal(stats.norm, spread, loc=sample.mean), {"mean": sample.mean, "sd": spread}


@dataclass(frozen=True)
class Family:
    fit: Callable[[Sample], Fitted]
    estimated: int  # l, the degrees of freedom that the test gives up
    copied: int = 0  # further numbers read off the histogram, besides its range; the paper's test does not count them
    on_range: bool = False
    needs_positive: bool = False


FAMILIES = {
    "uniform": Family(_uniform, 0, on_range=True),
    "triangular": Family(_triangular, 0, 1, on_range=True),
    "double trapezium": Family(_double_trapezium, 0, 3, on_range=True),
    "quasi-trapezium": Family(_quasi_trapezium, 0, 4, on_range=True),
    "chimney": Family(_chimney, 0, 3, on_range=True),
    "exponential": Family(_exponential, 1),
    "weibull": Family(_weibull, 2, needs_positive=True),
    "gamma": Family(_gamma, 2, needs_positive=True),
    "lognormal": Family(_lognormal, 2, needs_positive=True),
    "normal": Family(_normal, 2),
}
