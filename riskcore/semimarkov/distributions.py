"""Distributions of a sojourn time. ``limited_mean(t)`` is E[min(θ, t)], which is all that prediction needs of one."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from riskcore.arrays import Array


class Distribution(ABC):
    @abstractmethod
    def cdf(self, t: Array) -> Array: ...

    @abstractmethod
    def ppf(self, u: Array) -> Array: ...

    @abstractmethod
    def limited_mean(self, t: Array) -> Array: ...

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Mean and variance."""


class Density(Distribution):
    @abstractmethod
    def pdf(self, t: Array) -> Array: ...

    def sf(self, t: Array) -> Array:
        return 1 - self.cdf(t)


@dataclass(frozen=True, eq=False)
class Observed(Distribution):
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


class Polygon(Density):
    """A density of straight pieces through (knot, height), scaled to area 1. A repeated knot is a jump."""

    def __init__(self, knots: list[float], heights: list[float]) -> None:
        x, y = np.array(knots, dtype=float), np.array(heights, dtype=float)
        wide = np.diff(x) > 0
        self.start, self.width = x[:-1][wide], np.diff(x)[wide]
        area = (y[:-1] + y[1:])[wide] / 2 * self.width
        self.height = y[:-1][wide] / area.sum()
        self.slope = np.diff(y)[wide] / area.sum() / self.width
        self.before = (np.cumsum(area) - area) / area.sum()

    def _within(self, t: Array) -> Array:
        return np.asarray(np.clip(np.asarray(t)[..., None] - self.start, 0, self.width))

    def pdf(self, t: Array) -> Array:
        s = np.asarray(t)[..., None] - self.start
        return np.asarray(((self.height + self.slope * s) * ((s >= 0) & (s < self.width))).sum(axis=-1))

    def cdf(self, t: Array) -> Array:
        s = self._within(t)
        return np.asarray((s * (self.height + self.slope * s / 2)).sum(axis=-1).clip(max=1))

    def ppf(self, u: Array) -> Array:
        at = np.searchsorted(self.before, u, side="right") - 1
        rest, height = u - self.before[at], self.height[at]
        root = height + np.sqrt(np.maximum(height**2 + 2 * self.slope[at] * rest, 0))
        return np.asarray(self.start[at] + 2 * rest / np.where(root > 0, root, 1))

    def limited_mean(self, t: Array) -> Array:
        s = self._within(t)
        survival = s * (1 - self.before - s * (self.height / 2 + self.slope * s / 6))
        return np.asarray(np.minimum(t, self.start[0]) + survival.sum(axis=-1))

    def moments(self) -> tuple[float, float]:
        nodes, weights = np.polynomial.legendre.leggauss(2)  # exact for cubics
        s = self.width * (nodes[:, None] + 1) / 2
        mass = (self.height + self.slope * s) * self.width * weights[:, None] / 2
        mean = float(((self.start + s) * mass).sum())
        return mean, float(((self.start + s - mean) ** 2 * mass).sum())


@dataclass(frozen=True, eq=False)
class Standard(Density):
    """One of scipy's families, with its shape if it has one. Freezing it would cost more than a whole fit."""

    family: Any
    scale: float
    shape: tuple[float, ...] = ()
    loc: float = 0.0

    def _call(self, method: str, *arguments: Array) -> Array:
        with np.errstate(all="ignore"):
            return np.asarray(getattr(self.family, method)(*arguments, *self.shape, loc=self.loc, scale=self.scale))

    def pdf(self, t: Array) -> Array:
        return self._call("pdf", t)

    def cdf(self, t: Array) -> Array:
        return self._call("cdf", t)

    def sf(self, t: Array) -> Array:
        return self._call("sf", t)

    def ppf(self, u: Array) -> Array:
        return self._call("ppf", u)

    def moments(self) -> tuple[float, float]:
        return float(self._call("mean")), float(self._call("var"))

    def limited_mean(self, t: Array) -> Array:
        x, mean = t / self.scale, self.moments()[0]
        with np.errstate(divide="ignore", over="ignore"):
            if self.family is stats.weibull_min:
                return np.asarray(mean * special.gammainc(1 / self.shape[0], x ** self.shape[0]))
            if self.family is stats.lognorm:
                below = special.ndtr(np.log(x) / self.shape[0] - self.shape[0])
            else:
                below = special.gammainc((self.shape or (1,))[0] + 1, x)
        return np.asarray(mean * below + t * self.sf(t))


class Normal(Standard):
    def limited_mean(self, t: Array) -> Array:
        """Of max(θ, 0)."""
        return self._excess(np.zeros(())) - self._excess(t)

    def _excess(self, t: Array) -> Array:
        z = (t - self.loc) / self.scale
        return np.asarray(self.scale * (stats.norm.pdf(z) - z * special.ndtr(-z)))


@dataclass(frozen=True, eq=False)
class FromZero(Distribution):
    """A normal time as predictions use it: what falls below zero counts as zero."""

    normal: Normal

    def cdf(self, t: Array) -> Array:
        return self.normal.cdf(t)

    def ppf(self, u: Array) -> Array:
        return np.maximum(self.normal.ppf(u), 0)

    def limited_mean(self, t: Array) -> Array:
        return self.normal.limited_mean(t)

    def moments(self) -> tuple[float, float]:
        mean, sd = self.normal.loc, self.normal.scale
        above, height = special.ndtr(mean / sd), stats.norm.pdf(mean / sd)
        first = mean * above + sd * height
        return float(first), float((mean**2 + sd**2) * above + mean * sd * height - first**2)
