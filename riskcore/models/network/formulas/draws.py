"""The random draws of the formula language, each as the quantile function of one uniform number.

This is the inversion method [1]: if u is uniform from 0 to 1 and F is a distribution function, F⁻¹(u) has that
distribution. Using one uniform number for each draw lets evenly spread points reduce the error. It also keeps the
random numbers the same when a measure or a trade-off changes a parameter.

The quantiles are written out because those of scipy.stats take 2 to 100 times as long, and are most of a run's work.
The tests hold each against scipy's.

References
----------
[1] L. Devroye (1986), Non-Uniform Random Variate Generation, Springer, chapter 2.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special, stats

from riskcore.base.arrays import Array
from riskcore.models.network.formulas.decimals import COMPARISONS

Function = Callable[..., Any]

# The gamma and beta quantiles are interpolated in a table of log(quantile) against logit(u).
_LOGITS = np.linspace(-37, 37, 2**14 + 1)  # from u = 1e-16 to 1 - 1e-16, which holds every sample
_TABLE_FROM = 2048  # samples; fewer are quicker without a table
_SMALLEST_TABULATED_SHAPE = 0.05  # below it, much of the table would be too near to zero for a float

# A count with fixed parameters is looked up among its values within so many standard deviations of the mean, and so
# many values further, for the long tail of a count whose mean is small.
_REACH_IN_DEVIATIONS = 9
_EXTRA_REACH = 25
_LARGEST_EXACT_VARIANCE = 1e6  # beyond it, the approximate quantile is within one count in a million
_LARGEST_EXACT_COUNT = 1e15  # not far beyond it, a float cannot tell k from k + 1


@dataclass(frozen=True)
class Draw:
    """A family of distributions. Its functions take arrays that broadcast."""

    parameters: tuple[str, ...]  # their names, for messages
    rule: str  # what the parameters must satisfy, in words
    allowed: Function  # of the parameters: whether they satisfy it
    quantile: Function  # of the uniform number u and the parameters
    support: Function  # of each parameter's (lowest, highest) pair: that pair for the draw


def _triangular(u: Array, low: Array, mode: Array, high: Array) -> Any:
    """Both sides of the mode in one expression, which avoids a branch for each sample."""
    span, rise = high - low, mode - low
    at = u * span
    left = np.sqrt(np.minimum(at, rise) * rise)
    right = np.sqrt(np.minimum(span - at, span - rise) * (span - rise))
    return left - right + (high - rise)  # one root is at its maximum, which the constant takes back


@lru_cache(maxsize=128)
def _quantile_table(inverse: Function, *shape: float) -> tuple[Array, Array]:
    """The logarithm of the quantile at each of _LOGITS, and its rise from each to the next."""
    values = np.log(np.maximum(inverse(*shape, special.expit(_LOGITS).clip(max=1 - 2**-53)), 1e-300))
    return values, np.diff(values)


def _tabulated(inverse: Function, u: Array, *shape: Array) -> Any:
    """The incomplete gamma and beta functions are slow to invert. With fixed parameters a table is good to 1e-5."""
    if u.size < _TABLE_FROM or any(np.ndim(each) or not each >= _SMALLEST_TABULATED_SHAPE for each in shape):
        return inverse(*shape, u)
    values, slopes = _quantile_table(inverse, *map(float, shape))
    at = (special.logit(u) - _LOGITS[0]) / (_LOGITS[1] - _LOGITS[0])
    index = at.astype(int)
    return np.exp(values[index] + (at - index) * slopes[index])


def _pert(u: Array, low: Array, mode: Array, high: Array) -> Any:
    """A beta distribution from low to high, whose mean is (low + 4 mode + high) / 6."""
    span = np.where(high > low, high - low, 1)
    alpha, beta = 1 + 4 * (mode - low) / span, 1 + 4 * (high - mode) / span
    return low + (high - low) * _tabulated(special.betaincinv, u, alpha, beta)


def _count(
    u: Array, cdf: Function, parameters: tuple[Array, ...], mean: Array, variance: Array, skew: Array, most: Any
) -> Any:
    """The quantile of a count: the least k with cdf(k, *parameters) >= u.

    ``skew`` is the third cumulant over the variance, and ``most`` is the largest possible count. With fixed parameters
    k is looked up. Otherwise it is approximated by the Cornish-Fisher expansion, and then corrected.
    """
    is_fixed = all(np.ndim(each) == 0 for each in parameters)
    if is_fixed and variance < _LARGEST_EXACT_VARIANCE and mean < _LARGEST_EXACT_COUNT:
        reach = _REACH_IN_DEVIATIONS * np.sqrt(variance) + _EXTRA_REACH
        values = np.arange(max(0, np.floor(mean - reach)), min(most, np.ceil(mean + reach)) + 1)
        return values[np.searchsorted(cdf(values[:-1], *parameters), u)]
    z = special.ndtri(u)
    for_skewness = skew * (z * z - 1) / 6 * (variance > 0.5)  # left out where the count hardly varies
    guess = np.clip(np.round(mean + np.sqrt(variance) * z + for_skewness), 0, most)
    return _corrected(guess, u, cdf, parameters, variance, most)


def _corrected(guess: Array, u: Array, cdf: Function, parameters: tuple[Array, ...], variance: Array, most: Any) -> Any:
    """Move each guess up or down, one count at a time, until it is the least k with cdf(k) >= u."""
    shape = guess.shape
    k, u, most, variance, *flat = (np.broadcast_to(a, shape).flatten() for a in (guess, u, most, variance, *parameters))

    def too_low(at: Array) -> Any:
        return at[(k[at] < most[at]) & (cdf(k[at], *(each[at] for each in flat)) < u[at])]

    def too_high(at: Array) -> Any:
        return at[(k[at] > 0) & (cdf(k[at] - 1, *(each[at] for each in flat)) >= u[at])]

    checked = np.flatnonzero((variance < _LARGEST_EXACT_VARIANCE) & (k < _LARGEST_EXACT_COUNT))
    rising = too_low(checked)
    while len(rising):
        k[rising] += 1
        rising = too_low(rising)
    unmoved = checked[k[checked] == guess.ravel()[checked]]
    falling = too_high(unmoved)
    while len(falling):
        k[falling] -= 1
        falling = too_high(falling)
    return k.reshape(shape)


def _binomial_cdf(k: Array, n: Array, p: Array) -> Any:
    return special.betainc(n - k, k + 1, 1 - p)


def _binomial(u: Array, n: Array, p: Array) -> Any:
    if np.ndim(n) == 0 and n == 1:
        return u > 1 - p
    n = np.round(n)
    return _count(u, _binomial_cdf, (n, p), mean=n * p, variance=n * p * (1 - p), skew=1 - 2 * p, most=n)


def _poisson(u: Array, mean: Array) -> Any:
    return _count(u, special.pdtr, (mean,), mean=mean, variance=mean, skew=np.ones(()), most=np.inf)


def _first_to_last(*parameters: tuple[float, float]) -> tuple[float, float]:
    return parameters[0][0], parameters[-1][1]


def _zero_upwards(*_: object) -> tuple[float, float]:
    return 0.0, np.inf


def _zero_to_one(*_: object) -> tuple[float, float]:
    return 0.0, 1.0


def _both_positive(a: Array, b: Array) -> Any:
    return (a > 0) & (b > 0)


def _peaked(quantile: Function) -> Draw:
    return Draw(
        ("min", "mode", "max"), "min ≤ mode ≤ max", lambda a, m, b: (a <= m) & (m <= b), quantile, _first_to_last
    )


DRAWS = {
    "uniform": Draw(
        parameters=("low", "high"),
        rule="low ≤ high",
        allowed=np.less_equal,
        quantile=lambda u, low, high: low + (high - low) * u,
        support=_first_to_last,
    ),
    "triangular": _peaked(_triangular),
    "pert": _peaked(_pert),
    "normal": Draw(
        parameters=("mean", "sd"),
        rule="sd ≥ 0",
        allowed=lambda mean, sd: sd >= 0,
        quantile=lambda u, mean, sd: mean + sd * special.ndtri(u),
        support=lambda *_: (-np.inf, np.inf),
    ),
    "lognormal": Draw(
        parameters=("mean of log", "sd of log"),
        rule="sd ≥ 0",
        allowed=lambda mean, sd: sd >= 0,
        quantile=lambda u, mean, sd: np.exp(mean + sd * special.ndtri(u)),
        support=_zero_upwards,
    ),
    "exponential": Draw(
        parameters=("rate",),
        rule="rate > 0",
        allowed=lambda rate: rate > 0,
        quantile=lambda u, rate: np.log(1 - u) / -rate,
        support=_zero_upwards,
    ),
    "weibull": Draw(
        parameters=("scale", "shape"),
        rule="scale and shape > 0",
        allowed=_both_positive,
        quantile=lambda u, scale, shape: scale * (-np.log(1 - u)) ** (1 / shape),
        support=_zero_upwards,
    ),
    "gamma": Draw(
        parameters=("shape", "scale"),
        rule="shape and scale > 0",
        allowed=_both_positive,
        quantile=lambda u, shape, scale: scale * _tabulated(special.gammaincinv, u, shape),
        support=_zero_upwards,
    ),
    "beta": Draw(
        parameters=("a", "b"),
        rule="a and b > 0",
        allowed=_both_positive,
        quantile=lambda u, a, b: _tabulated(special.betaincinv, u, a, b),
        support=_zero_to_one,
    ),
    "bernoulli": Draw(
        parameters=("p",),
        rule="p from 0 to 1",
        allowed=lambda p: (p >= 0) & (p <= 1),
        quantile=lambda u, p: u > 1 - p,
        support=lambda p: (0.0, float(p[1] > 0)),
    ),
    "binomial": Draw(
        parameters=("n", "p"),
        rule="a whole n ≥ 0, and p from 0 to 1",
        allowed=lambda n, p: (n >= 0) & (np.abs(n - np.round(n)) < 1e-9) & (p >= 0) & (p <= 1),
        quantile=_binomial,
        support=lambda n, p: (0.0, n[1]),
    ),
    "poisson": Draw(
        parameters=("mean",),
        rule="mean ≥ 0",
        allowed=lambda mean: mean >= 0,
        quantile=_poisson,
        support=_zero_upwards,
    ),
}


def _uniform_density(x: Array, low: Array, high: Array) -> Array:
    """Its ends count, and are compared as decimals are."""
    x, low, high = np.broadcast_arrays(x, low, high)
    return np.asarray((COMPARISONS["<="](low, x) & COMPARISONS["<="](x, high)) / (high - low))


def _pert_density(x: Array, low: Array, mode: Array, high: Array) -> Any:
    span = high - low
    return stats.beta.pdf(x, 1 + 4 * (mode - low) / span, 1 + 4 * (high - mode) / span, low, span)


# The density of each continuous draw, as a function of a value and the draw's parameters. The names have spaces, so
# that no typed formula can call them.
DENSITIES: dict[str, Function] = {
    "density of uniform": _uniform_density,
    "density of triangular": lambda x, a, m, b: stats.triang.pdf(x, (m - a) / (b - a), a, b - a),
    "density of pert": _pert_density,
    "density of normal": stats.norm.pdf,
    "density of lognormal": lambda x, m, s: stats.lognorm.pdf(x, s, scale=np.exp(m)),
    "density of exponential": lambda x, rate: stats.expon.pdf(x, scale=1 / rate),
    "density of weibull": lambda x, a, k: stats.weibull_min.pdf(x, k, scale=a),
    "density of gamma": lambda x, k, a: stats.gamma.pdf(x, k, scale=a),
    "density of beta": stats.beta.pdf,
}
ALIASES = {"unif": "uniform", "triang": "triangular", "logn": "lognormal", "binom": "binomial"}
