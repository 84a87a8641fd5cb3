"""What prediction needs of a sojourn time's distribution, and the distributions that belong to no fitted family.

The methods have the names that they have in scipy.stats. ``t`` is an array of times and ``u`` of probabilities.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property

TINY = 1e-300  # stands in for 0 in a divisor or under a logarithm


def logarithm(values: Array, far_out: Callable[[], Array]) -> Array:
    """The logarithms of some chances or densities. ``far_out`` gives them all too, and is asked only if some underflow.

    A floor would not do there. It would make one very long stay cost the same under any fit, and so be ignored.
    """
    if values.min(initial=1) >= TINY:
        return np.asarray(np.log(values))
    with np.errstate(all="ignore"):
        return np.where(values >= TINY, np.log(values), far_out())


class Distribution(ABC):
    """The distribution of a sojourn time θ."""

    @abstractmethod
    def cdf(self, t: Array) -> Array:
        """The distribution function, P(θ ≤ t)."""

    @abstractmethod
    def ppf(self, u: Array) -> Array:
        """The quantile function, which is the inverse of ``cdf``."""

    @abstractmethod
    def limited_mean(self, t: Array) -> Array:
        """The limited expected value E[min(θ, t)], which is the integral of ``sf`` from 0 to t."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Mean and variance."""

    def sf(self, t: Array) -> Array:
        """The survival function, P(θ > t)."""
        return 1 - self.cdf(t)

    def log_sf(self, t: Array) -> Array:
        """Its logarithm. The families give this also where the function itself underflows to 0."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.sf(t)))


class Density(Distribution):
    """A continuous distribution."""

    @abstractmethod
    def pdf(self, t: Array) -> Array: ...

    def log_pdf(self, t: Array) -> Array:
        """As ``log_sf``, for the density."""
        with np.errstate(divide="ignore"):
            return np.asarray(np.log(self.pdf(t)))


@dataclass(frozen=True, eq=False)
class Empirical(Distribution):
    """Each observed time is equally likely."""

    times: Array  # sorted

    def cdf(self, t: Array) -> Array:
        return np.asarray(np.searchsorted(self.times, t, side="right") / len(self.times))

    def ppf(self, u: Array) -> Array:
        return np.asarray(self.times[np.minimum(u * len(self.times), len(self.times) - 1).astype(int)])

    @cached_property
    def _sums(self) -> Array:
        return np.append(0, np.cumsum(self.times))

    def limited_mean(self, t: Array) -> Array:
        below = np.searchsorted(self.times, t)
        return np.asarray((self._sums[below] + t * (len(self.times) - below)) / len(self.times))

    def moments(self) -> tuple[float, float]:
        return float(self.times.mean()), float(self.times.var())


@dataclass(frozen=True, eq=False)
class EmpiricalWithTail(Distribution):
    """Observed times with their probabilities. The probability that is left forms an exponential tail."""

    times: Array  # sorted
    masses: Array  # the probability of each
    beyond: float  # the probability of the tail
    longest: float  # where the tail begins
    rate: float  # of the tail

    @cached_property
    def _below(self) -> Array:
        return np.append(0, np.cumsum(self.masses))

    @property
    def within(self) -> "EmpiricalWithTail":
        """The distribution of the stays that are not in the tail."""
        return replace(self, masses=self.masses / self.masses.sum(), beyond=0.0)

    @property
    def tail_mean(self) -> float:
        return self.longest + 1 / self.rate

    def _ended_beyond(self, t: Array) -> Array:
        return np.asarray(-self.beyond * np.expm1(-self.rate * np.maximum(t - self.longest, 0)))

    def cdf(self, t: Array) -> Array:
        return np.asarray(
            np.minimum(self._below[np.searchsorted(self.times, t, side="right")] + self._ended_beyond(t), 1)
        )

    def ppf(self, u: Array) -> Array:
        recorded = self.times[np.searchsorted(self._below[1:-1], u, side="right")]
        excess = np.log(np.maximum(self.beyond / np.maximum(1 - u, TINY), 1)) / self.rate
        return np.where(excess > 0, self.longest + excess, recorded)

    def limited_mean(self, t: Array) -> Array:
        below = np.searchsorted(self.times, t)
        sums = np.append(0, np.cumsum(self.times * self.masses))
        later = np.append(np.cumsum(self.masses[::-1])[::-1], 0)
        tail = self.beyond * np.minimum(t, self.longest) + self._ended_beyond(t) / self.rate
        return np.asarray(sums[below] + t * later[below] + tail)

    def moments(self) -> tuple[float, float]:
        mean = float(self.times @ self.masses + self.beyond * self.tail_mean)
        tail_square = (self.tail_mean - mean) ** 2 + self.rate**-2
        return mean, float((self.times - mean) ** 2 @ self.masses + self.beyond * tail_square)


class PiecewiseLinear(Density):
    """A density of straight pieces through (knot, height), scaled to area 1. A repeated knot is a jump.

    Each piece has a ``start`` and a ``width``, the density's ``height`` at its start and its ``slope``, and the
    probability ``before`` it. In the methods, s is the distance into a piece.
    """

    def __init__(self, knots: list[float], heights: list[float]) -> None:
        x, y = np.array(knots, dtype=float), np.array(heights, dtype=float)
        wide = np.diff(x) > 0
        self.start, self.width = x[:-1][wide], np.diff(x)[wide]
        area = (y[:-1] + y[1:])[wide] / 2 * self.width
        self.height = y[:-1][wide] / area.sum()
        self.slope = np.diff(y)[wide] / area.sum() / self.width
        self.before = (np.cumsum(area) - area) / area.sum()

    def _within(self, t: Array) -> Array:
        """How much of each piece lies below t, at [..., piece]."""
        return np.asarray(np.clip(np.asarray(t)[..., None] - self.start, 0, self.width))

    def pdf(self, t: Array) -> Array:
        s = np.asarray(t)[..., None] - self.start
        return np.asarray(((self.height + self.slope * s) * ((s >= 0) & (s < self.width))).sum(axis=-1))

    def cdf(self, t: Array) -> Array:
        s = self._within(t)
        return np.asarray((s * (self.height + self.slope * s / 2)).sum(axis=-1).clip(max=1))

    def ppf(self, u: Array) -> Array:
        """Solves height × s + slope × s² / 2 = rest, in the form that also holds for a slope of 0."""
        at = np.searchsorted(self.before, u, side="right") - 1
        rest, height = u - self.before[at], self.height[at]
        root = height + np.sqrt(np.maximum(height**2 + 2 * self.slope[at] * rest, 0))
        return np.asarray(self.start[at] + 2 * rest / np.where(root > 0, root, 1))

    def limited_mean(self, t: Array) -> Array:
        s = self._within(t)
        survival = s * (1 - self.before - s * (self.height / 2 + self.slope * s / 6))
        return np.asarray(np.minimum(t, self.start[0]) + survival.sum(axis=-1))

    def moments(self) -> tuple[float, float]:
        nodes, weights = np.polynomial.legendre.leggauss(2)  # Gauss-Legendre quadrature, which is exact for cubics
        s = self.width * (nodes[:, None] + 1) / 2
        mass = (self.height + self.slope * s) * self.width * weights[:, None] / 2
        mean = float(((self.start + s) * mass).sum())
        return mean, float(((self.start + s - mean) ** 2 * mass).sum())
