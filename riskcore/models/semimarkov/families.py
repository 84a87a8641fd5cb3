"""The ten families of sojourn times, one class each, with their estimators for complete and exact times.

Five are the usual ones: exponential, Weibull, gamma, lognormal and normal. They are fitted by maximum likelihood, and
the first four start at 0. They call scipy.special directly, since a call through scipy.stats costs more than a fit.

Five are shapes made of straight lines: uniform, triangular, double trapezium, quasi-trapezium and chimney. Bogalecka
and Kołowrocki leave their estimators to a book that we do not have. Only the chimney's can be checked against their
paper (formulas 34 and 35). The other four are our own.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import optimize, special

from riskcore.base.arrays import Array
from riskcore.models.semimarkov.distributions import TINY, Density, Distribution, PiecewiseLinear, logarithm
from riskcore.models.semimarkov.sample import Sample, blocks, deviation

_TRIANGLE_ROUNDS = 30  # of the fixed-point iteration for its ends
_TALL_BAR = 0.75  # of the tallest bar: those that reach this lie under the quasi-trapezium's top
_APART = 1 + 1e-15  # a factor on a shape's end, so that it cannot coincide with its start
_GUMBEL_SD = 1.28  # π / √6: the logarithm of a Weibull time has this standard deviation, over the shape
_NEWTON_ROUNDS, _NEWTON_TOLERANCE = 100, 1e-10
_NEARLY_CONSTANT = 1e-3  # a deviation of the log times below which the gamma's likelihood equation has no digits left


class Family(Density):
    """A class is a family, and an instance is one fitted member of it."""

    name: ClassVar[str]
    estimated: ClassVar[int]  # l, the degrees of freedom that the paper's test gives up; 0 for the shapes
    copied: ClassVar[int] = 0  # further numbers that are read off the histogram, which that test does not count
    free: ClassVar[int]  # the parameters that a numerical fit can vary; 0 for a shape that only copies the bars
    bounded: ClassVar[bool] = False  # whether it ends where the times do; censored stays leave such an end unknown
    needs_positive: ClassVar[bool] = False  # whether a time of exactly zero rules it out
    holds_level: ClassVar[bool] = True  # whether the paper's test rejects it, when true, about as often as it should

    @classmethod
    @abstractmethod
    def fit(cls, sample: Sample) -> Self:
        """Fit the family to times that are complete and exact."""

    @property
    @abstractmethod
    def parameters(self) -> dict[str, float]:
        """By the names under which they are shown."""

    @abstractmethod
    def moved(self, offsets: Array) -> Self:
        """The member whose ``free`` parameters are offset from this one's, for a numerical fit to search over.

        Any real offsets give a valid member, and zeros give this one. An offset of 1 changes the distribution by about
        its own width, so one search suits every family and every unit of time.
        """

    def as_time(self) -> Distribution:
        """The distribution as predictions use it, which is never below zero."""
        return self


class _Shape(PiecewiseLinear, Family):
    """A family of straight lines between two ends."""

    estimated, free, bounded = 0, 0, True

    def __init__(self, knots: list[float], heights: list[float], parameters: dict[str, float]) -> None:
        super().__init__(knots, heights)
        self._parameters = {"from": knots[0], **parameters, "to": knots[-1]}

    @property
    def parameters(self) -> dict[str, float]:
        return self._parameters

    def moved(self, offsets: Array) -> Self:
        raise NotImplementedError(f"the {self.name} family has no free parameters")


class Uniform(_Shape):
    name, free = "uniform", 2

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """Each end lies one mean gap beyond the extreme time."""
        gap = max((sample.longest - sample.shortest) / (len(sample.times) - 1), sample.step / 4)
        return cls([max(sample.shortest - gap, 0), sample.longest + gap], [1, 1], {})

    def moved(self, offsets: Array) -> Self:
        start, end = self.parameters.values()
        start, end = sorted(np.abs([start, end] + offsets * (end - start)).tolist())
        return type(self)([start, end * _APART], [1, 1], {})


class Triangular(_Shape):
    name, copied, free, holds_level = "triangular", 1, 3, False

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """The peak gives the sample's mean, and the ends leave a chance of 1 / (n + 1) beyond each extreme time.

        A triangle's mean is (start + peak + end) / 3. Within x of an end lies a chance of x² / (base × side), where
        the side runs from that end to the peak. The peak and the ends depend on each other, so they are iterated.
        """

        def peak_between(start: float, end: float) -> float:
            return min(max(3 * sample.mean - start - end, start), end)

        start, end, chance = sample.shortest, sample.longest, 1 / (len(sample.times) + 1)
        for _ in range(_TRIANGLE_ROUNDS):
            peak, base = peak_between(start, end), end - start
            least_side = chance * base / 4  # so that an end at the peak still lies beyond the extreme time
            rise, fall = max(peak - start, least_side), max(end - peak, least_side)
            start = max(sample.shortest - (chance * base * rise) ** 0.5, 0)
            end = sample.longest + (chance * base * fall) ** 0.5
        return cls._through(start, peak_between(start, end), end)

    @classmethod
    def _through(cls, start: float, peak: float, end: float) -> Self:
        return cls([start, peak, end], [0, 1, 0], {"peak": peak})

    def moved(self, offsets: Array) -> Self:
        knots = np.array(list(self.parameters.values()))
        start, peak, end = sorted(np.abs(knots + offsets * np.ptp(knots)).tolist())
        return self._through(start, peak, end * _APART)


class _Trapezium(_Shape):
    holds_level = False

    @classmethod
    def _with_top(cls, sample: Sample, left: float, right: float, parameters: dict[str, float]) -> Self:
        """Lines from the first bar's height to a top from ``left`` to ``right``, and on to the last bar's height.

        The top is as high as makes the area 1.
        """
        first, last = sample.histogram.density[[0, -1]]
        rise, fall = left - sample.start, sample.end - right
        top = max((1 - (first * rise + last * fall) / 2) / (right - left + (rise + fall) / 2), 0)
        return cls([sample.start, left, right, sample.end], [first, top, top, last], parameters)


class DoubleTrapezium(_Trapezium):
    name, copied = "double trapezium", 3

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """The peak is at the middle of the tallest bar."""
        peak = float(sample.histogram.middles[sample.histogram.counts.argmax()])
        return cls._with_top(sample, peak, peak, {"peak": peak})


class QuasiTrapezium(_Trapezium):
    name, copied = "quasi-trapezium", 4

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """The top spans the bars that are at least three quarters as tall as the tallest."""
        bars = sample.histogram
        left, right = bars.middles[np.flatnonzero(bars.counts >= _TALL_BAR * bars.counts.max())[[0, -1]]].tolist()
        return cls._with_top(sample, left, right, {"top from": left, "top to": right})


class Chimney(_Shape):
    name, copied, holds_level = "chimney", 3, False

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """Three flat steps: the tallest bar, and the mean height of the bars on each side of it."""
        bars, tallest = sample.histogram, int(sample.histogram.counts.argmax())
        left, right = bars.edges[tallest : tallest + 2].tolist()
        knots = [sample.start, left, left, right, right, sample.end]
        counts = np.array([part.sum() for part in np.split(bars.counts, [tallest, tallest + 1])])
        heights = counts / np.maximum(np.diff(knots)[::2], TINY)
        return cls(knots, np.repeat(heights, 2).tolist(), {"top from": left, "top to": right})


@dataclass(frozen=True, eq=False)
class Exponential(Family):
    mean: float
    name, estimated, free = "exponential", 1, 1

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        return cls(sample.mean)

    @property
    def parameters(self) -> dict[str, float]:
        return {"rate": 1 / self.mean}

    def moved(self, offsets: Array) -> Self:
        return type(self)(self.mean * np.exp(offsets[0]))

    def pdf(self, t: Array) -> Array:
        return self.sf(t) / self.mean

    def log_pdf(self, t: Array) -> Array:
        return np.asarray(self.log_sf(t) - np.log(self.mean))

    def log_sf(self, t: Array) -> Array:
        return np.asarray(-t / self.mean)

    def cdf(self, t: Array) -> Array:
        return np.asarray(-np.expm1(-t / self.mean))

    def sf(self, t: Array) -> Array:
        return np.asarray(np.exp(-t / self.mean))

    def ppf(self, u: Array) -> Array:
        return np.asarray(-self.mean * np.log1p(-u))

    def moments(self) -> tuple[float, float]:
        return self.mean, self.mean**2

    def limited_mean(self, t: Array) -> Array:
        return self.mean * self.cdf(t)


@dataclass(frozen=True, eq=False)
class Weibull(Family):
    shape: float
    scale: float
    name, estimated, free, needs_positive = "weibull", 2, 2, True

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """Solves the likelihood equation Σ θᵏ ln θ / Σ θᵏ - mean(ln θ) - 1 / k = 0 for the shape k.

        Its left side rises steadily through one root, so Newton's method is used, with bisection if it leaves the
        bracket. The scale is then mean(θᵏ) to the power 1 / k.
        """
        mean_log, sd_log = sample.log_moments
        longest_log = float(sample.logs.max())
        shape, low, high = _GUMBEL_SD / sd_log, 0.0, np.inf
        for _ in range(_NEWTON_ROUNDS):
            sums = np.zeros(3)
            for block in blocks(sample.logs):
                logs = block - longest_log  # relative to the longest time, so that no power overflows
                powers = np.exp(shape * logs)
                sums += powers.sum(), powers @ logs, powers @ logs**2
            first, second = sums[1:] / sums[0]  # the moments of the logs, weighted by θᵏ
            residual = first + longest_log - mean_log - 1 / shape
            step = residual / (second - first**2 + 1 / shape**2)
            if abs(step) < _NEWTON_TOLERANCE * shape:
                break
            if residual > 0:
                high = shape
            else:
                low = shape
            shape = shape - step if low < shape - step < high else (low + high) / 2
        scale = sample.mean * np.exp(longest_log) * (sums[0] / len(sample.times)) ** (1 / shape)
        return cls(float(shape), float(scale))

    @property
    def parameters(self) -> dict[str, float]:
        return {"shape": self.shape, "scale": self.scale}

    def moved(self, offsets: Array) -> Self:
        return type(self)(self.shape * np.exp(offsets[0]), self.scale * np.exp(offsets[1] / self.shape))

    def _cumulative_hazard(self, t: Array) -> Array:
        with np.errstate(over="ignore"):
            return np.asarray(np.minimum((t / self.scale) ** self.shape, 1e300))

    def pdf(self, t: Array) -> Array:
        hazard = self._cumulative_hazard(t)
        return np.asarray(hazard * np.exp(-hazard) * self.shape / t)

    def log_pdf(self, t: Array) -> Array:
        return np.asarray(np.log(self.shape / t) + self.shape * np.log(t / self.scale) + self.log_sf(t))

    def log_sf(self, t: Array) -> Array:
        return -self._cumulative_hazard(t)

    def cdf(self, t: Array) -> Array:
        return np.asarray(-np.expm1(-self._cumulative_hazard(t)))

    def sf(self, t: Array) -> Array:
        return np.asarray(np.exp(-self._cumulative_hazard(t)))

    def ppf(self, u: Array) -> Array:
        return np.asarray(self.scale * (-np.log1p(-u)) ** (1 / self.shape))

    def moments(self) -> tuple[float, float]:
        first, second = special.gamma(1 + np.array([1, 2]) / self.shape)
        return float(self.scale * first), float(self.scale**2 * max(second - first**2, 0))

    def limited_mean(self, t: Array) -> Array:
        return np.asarray(self.moments()[0] * special.gammainc(1 / self.shape, self._cumulative_hazard(t)))


@dataclass(frozen=True, eq=False)
class Gamma(Family):
    shape: float
    scale: float
    name, estimated, free, needs_positive = "gamma", 2, 2, True

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        """Solves the likelihood equation ln k - ψ(k) = s for the shape k, where s = ln(mean θ) - mean(ln θ).

        The left side lies between 1 / (2k) and 1 / k, so the root lies between 0.5 / s and 1 / s.
        """
        mean_log, sd_log = sample.log_moments
        s = -mean_log
        if sd_log < _NEARLY_CONSTANT or s <= 0:
            shape = 1 / sd_log**2  # the root tends to this as the times draw together
        else:
            shape = optimize.brentq(lambda k: np.log(k) - special.digamma(k) - s, 0.4 / s, 1.1 / s)
        return cls(shape, sample.mean / shape)

    @property
    def parameters(self) -> dict[str, float]:
        return {"shape": self.shape, "scale": self.scale}

    def moved(self, offsets: Array) -> Self:
        return type(self)(
            self.shape * np.exp(offsets[0]), self.scale * np.exp(offsets[1] / self.shape**0.5 - offsets[0])
        )

    def pdf(self, t: Array) -> Array:
        x = t / self.scale
        return np.asarray(np.exp(special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape)) / self.scale)

    def log_pdf(self, t: Array) -> Array:
        x = t / self.scale
        return np.asarray(special.xlogy(self.shape - 1, x) - x - special.gammaln(self.shape) - np.log(self.scale))

    def log_sf(self, t: Array) -> Array:
        """Far out, the first term of the continued fraction for the incomplete gamma function is close enough."""
        return logarithm(self.sf(t), lambda: self.log_pdf(t) + np.log(t / (t / self.scale + 1 - self.shape)))

    def cdf(self, t: Array) -> Array:
        return np.asarray(special.gammainc(self.shape, t / self.scale))

    def sf(self, t: Array) -> Array:
        return np.asarray(special.gammaincc(self.shape, t / self.scale))

    def ppf(self, u: Array) -> Array:
        return np.asarray(self.scale * special.gammaincinv(self.shape, u))

    def moments(self) -> tuple[float, float]:
        return self.shape * self.scale, self.shape * self.scale**2

    def limited_mean(self, t: Array) -> Array:
        return np.asarray(self.moments()[0] * special.gammainc(self.shape + 1, t / self.scale) + t * self.sf(t))


def _normal_pdf(z: Array) -> Array:
    return np.asarray(np.exp(-z * z / 2) / np.sqrt(2 * np.pi))


def _normal_log_pdf(z: Array) -> Array:
    return np.asarray(-(z * z + np.log(2 * np.pi)) / 2)


@dataclass(frozen=True, eq=False)
class Lognormal(Family):
    mu: float  # the mean of ln θ
    sigma: float  # its standard deviation
    name, estimated, free, needs_positive = "lognormal", 2, 2, True

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        mean_log, sd_log = sample.log_moments
        return cls(mean_log + float(np.log(sample.mean)), sd_log)

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean of log": self.mu, "sd of log": self.sigma}

    def moved(self, offsets: Array) -> Self:
        return type(self)(self.mu + offsets[0] * self.sigma, self.sigma * np.exp(offsets[1]))

    def _z(self, t: Array) -> Array:
        return np.asarray((np.log(np.maximum(t, TINY)) - self.mu) / self.sigma)

    def pdf(self, t: Array) -> Array:
        return _normal_pdf(self._z(t)) / (t * self.sigma)

    def log_pdf(self, t: Array) -> Array:
        return np.asarray(_normal_log_pdf(self._z(t)) - np.log(t * self.sigma))

    def log_sf(self, t: Array) -> Array:
        return np.asarray(special.log_ndtr(-self._z(t)))

    def cdf(self, t: Array) -> Array:
        return np.asarray(special.ndtr(self._z(t)))

    def sf(self, t: Array) -> Array:
        return np.asarray(special.ndtr(-self._z(t)))

    def ppf(self, u: Array) -> Array:
        return np.asarray(np.exp(self.mu + self.sigma * special.ndtri(u)))

    def moments(self) -> tuple[float, float]:
        with np.errstate(over="ignore"):
            mean = np.exp(self.mu + self.sigma**2 / 2)
            return float(mean), float(mean**2 * np.expm1(self.sigma**2))

    def limited_mean(self, t: Array) -> Array:
        return np.asarray(self.moments()[0] * special.ndtr(self._z(t) - self.sigma) + t * self.sf(t))


@dataclass(frozen=True, eq=False)
class Normal(Family):
    mean: float
    sd: float
    name, estimated, free = "normal", 2, 2

    @classmethod
    def fit(cls, sample: Sample) -> Self:
        return cls(sample.mean, deviation(sample.times, sample.mean))

    @property
    def parameters(self) -> dict[str, float]:
        return {"mean": self.mean, "sd": self.sd}

    def moved(self, offsets: Array) -> Self:
        return type(self)(self.mean + offsets[0] * self.sd, self.sd * np.exp(offsets[1]))

    def pdf(self, t: Array) -> Array:
        return _normal_pdf((t - self.mean) / self.sd) / self.sd

    def log_pdf(self, t: Array) -> Array:
        return np.asarray(_normal_log_pdf((t - self.mean) / self.sd) - np.log(self.sd))

    def log_sf(self, t: Array) -> Array:
        return np.asarray(special.log_ndtr((self.mean - t) / self.sd))

    def cdf(self, t: Array) -> Array:
        return np.asarray(special.ndtr((t - self.mean) / self.sd))

    def sf(self, t: Array) -> Array:
        return np.asarray(special.ndtr((self.mean - t) / self.sd))

    def ppf(self, u: Array) -> Array:
        return np.asarray(self.mean + self.sd * special.ndtri(u))

    def moments(self) -> tuple[float, float]:
        return self.mean, self.sd**2

    def limited_mean(self, t: Array) -> Array:
        """What falls below zero counts as zero here, as it does in predictions."""
        return self._excess(np.zeros(())) - self._excess(t)

    def _excess(self, t: Array) -> Array:
        """E[max(θ - t, 0)]."""
        z = (t - self.mean) / self.sd
        return np.asarray(self.sd * (_normal_pdf(z) - z * special.ndtr(-z)))

    def as_time(self) -> Distribution:
        return _NormalFromZero(self.mean, self.sd)


class _NormalFromZero(Normal):
    """The rectified normal distribution, max(θ, 0)."""

    def ppf(self, u: Array) -> Array:
        return np.maximum(super().ppf(u), 0)

    def moments(self) -> tuple[float, float]:
        above, height = special.ndtr(self.mean / self.sd), _normal_pdf(np.asarray(self.mean / self.sd))
        first = self.mean * above + self.sd * height
        return float(first), float((self.mean**2 + self.sd**2) * above + self.mean * self.sd * height - first**2)


_ALL: tuple[type[Family], ...] = (
    *(Uniform, Triangular, DoubleTrapezium, QuasiTrapezium, Chimney),
    *(Exponential, Weibull, Gamma, Lognormal, Normal),
)
FAMILIES = {family.name: family for family in _ALL}
