"""F-N curves: the yearly frequency of accidents with N or more deaths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from riskcore.base.arrays import UNSEEN, Array, Estimate, pooled

_EVERY_N = 3000
_NEARBY = 5  # points of a curve
_ROUND = np.array([lead * 10**power for power in range(11) for lead in (1, 2, 5)])
# Every whole number up to 3,000, then steps of half a per cent, so that a verdict cannot slip between two points.
GRID = np.unique(np.concatenate([np.arange(1, _EVERY_N), np.geomspace(_EVERY_N, 1e10, 3000).round(), _ROUND]))
SETTLED = 0.04  # a curve whose relative error passes this is sampled again, harder
FAR_OUT = 5e-10  # but only the chances above this count
FUZZ = 1 + 1e-12  # 0.29 × 100 is 29 deaths, though floating point makes it a hair less
_AT_THE_END = 1e-11  # of F(1): a frequency below this is near the end of what can be computed
_NOTABLE_PART = 0.01  # of the mean
_LARGE_DROP = 0.8  # F falls below this share of itself from one point to the next


@dataclass(frozen=True)
class Line:
    """Straight on log-log axes. It says nothing about accidents smaller than ``start``."""

    n: float
    frequency: float
    slope: float
    start: float = 1.0

    def at(self, n: Array) -> Array:
        return np.where(n >= self.start, self.frequency * (n / self.n) ** self.slope, np.inf)


def floor(lines: Sequence[Line], n: Array) -> Array:
    """A hundredth of the lowest line, which is as far down as a verdict needs to see."""
    return np.min([line.at(n) for line in lines], axis=0) / 100 if lines else np.zeros(len(n))


@dataclass(frozen=True, eq=False)
class Spread:
    """The curve under each draw of the uncertain inputs: ``varying`` [draw, point] at the ``points`` of GRID."""

    points: Array
    varying: Array
    fixed: Array  # at the first points of GRID: the part of F that no uncertain input touches

    @property
    def length(self) -> int:
        """The number of points of GRID beyond which every draw's curve is 0."""
        return int(max(self.points[-1] + 1, len(self.fixed)))

    def _column_at(self, length: int) -> Array:
        """For the first points of GRID: the column of ``varying`` that holds there, which is that of the next point.

        Past the last point it is one more than any column.
        """
        return np.searchsorted(self.points, np.arange(length))

    def band(self, length: int) -> Array:
        """The 5th and 95th percentiles, at the first points of GRID."""
        percentiles = np.pad(np.quantile(self.varying, [0.05, 0.95], axis=0), [(0, 0), (0, 1)])
        return np.asarray(percentiles[:, self._column_at(length)] + _padded(self.fixed, length))

    def share_over(self, limits: Array) -> float:
        """The share of draws whose curve is over the ``limits``, given at the first points of GRID, at some N."""
        room = limits - _padded(self.fixed, len(limits))
        least_room = np.full(len(self.points) + 1, np.inf)  # by column
        np.minimum.at(least_room, self._column_at(len(limits)), room)
        if least_room[-1] < 0:  # the fixed part alone is over, where the varying part has ended
            return 1.0
        return float((self.varying > least_room[:-1]).any(axis=1).mean())


@dataclass(frozen=True, eq=False)
class Curve:
    """F at the first points of ``GRID``, up to a round number beyond the largest N reached."""

    frequency: Estimate
    expected: Estimate  # deaths a year
    beyond: float  # an upper bound on F past the last point; infinite if there is none
    most: float  # no accident can be larger
    doubts: tuple[tuple[float, str], ...] = ()  # frequencies that it may lack, and why; the upper ends include them
    spread: Spread | None = None
    caveat: str = ""  # a sentence on what its model cannot show
    left_out: float = 0.0  # equivalent fatalities a year in hazards that have only a severity class, and so no curve

    @property
    def covers(self) -> float:
        """Its share of the risk to life."""
        deaths = float(self.expected.value)
        return deaths / (deaths + self.left_out) if self.left_out else 1.0

    @property
    def n(self) -> Array:
        return GRID[: len(self.frequency.value)]

    @property
    def exact(self) -> bool:
        return bool((self.frequency.high == self.frequency.low).all())

    @property
    def largest(self) -> float:
        """The largest N with a frequency above zero."""
        return float(self.n[self.frequency.value > 0].max(initial=0))

    @property
    def endless(self) -> bool:
        """Whether the mean still gains much from sizes so rare that they are at the end of what can be computed."""
        parts = np.diff(self.n, prepend=0) * self.frequency.value
        far = self.frequency.value < _AT_THE_END * self.frequency.value[0]
        far |= self.n > GRID[-1] / 10
        return bool(self.most > self.largest and parts[far].sum() > _NOTABLE_PART * parts.sum())

    def error_above(self, frequency: Array | float) -> Array:
        """The relative sampling error at each N; 0 where F is not above this frequency."""
        value = self.frequency.value
        return np.asarray((value - self.frequency.low) / np.maximum(value, 1e-300) * (value > frequency))

    @property
    def cautious_error(self) -> Array:
        """At each N, the largest such error nearby. One that comes from a few batches may be low by luck."""
        error = self.error_above(0)
        return np.asarray(ndimage.maximum_filter1d(error, _NEARBY, mode="nearest") * (error > 0))

    def padded(self, length: int) -> tuple[Array, Array, Array]:
        extra = GRID[len(self.n) : length]
        zeros, bound = np.zeros(len(extra)), np.where(possible(extra, self.most), self.beyond, 0)
        frequency = self.frequency
        return np.append(frequency.value, zeros), np.append(frequency.low, zeros), np.append(frequency.high, bound)

    def shown(self) -> Array:
        """Indices of enough points to draw or tabulate the curve: round numbers, and both sides of each large drop."""
        n, value = self.n, self.frequency.value
        tidy = n % 10 ** np.maximum(np.floor(np.log10(n) + 1e-9) - 1, 0) == 0
        drops = value[1:] < _LARGE_DROP * value[:-1]
        regular = np.where(n < _EVERY_N, tidy, np.isin(n, _ROUND) | (np.arange(len(n)) % 8 == 0))
        return np.flatnonzero(regular | np.append(drops, True) | np.append(False, drops))

    def lacking(self, frequency: float, doubt: str) -> "Curve":
        """The curve, if accidents of any possible size and of up to this frequency may be missing from it."""
        if not frequency or not self.most:
            return self
        known, expected = self.frequency, self.expected
        high = known.high + np.where(possible(self.n, self.most), frequency, 0)
        worst = self.most if np.isfinite(self.most) else max(self.largest, 1)
        return replace(
            self,
            frequency=Estimate(known.value, known.low, high),
            expected=Estimate(expected.value, expected.low, expected.high + frequency * worst),
            beyond=self.beyond + frequency,
            doubts=(*self.doubts, (frequency, doubt)) if doubt else self.doubts,
        )


def _padded(values: Array, length: int) -> Array:
    return np.pad(values, (0, max(0, length - len(values))))[:length]


def possible(n: Array, most: float) -> Array:
    return np.asarray(n <= np.ceil(most / FUZZ))


def length_for(reached: int) -> int:
    """The points of a curve that is above zero at so many: up to the next round number, and 1,000 at least."""
    end = _ROUND[min(np.searchsorted(_ROUND, max(GRID[min(reached, len(GRID) - 1)], 1000)), len(_ROUND) - 1)]
    return int(np.searchsorted(GRID, end)) + 1


def whole_and_fraction(deaths: Array) -> tuple[Array, Array]:
    """k + f deaths count as k + 1 with chance f, and otherwise as k. That keeps their mean."""
    whole = np.floor(deaths * FUZZ)
    fraction = deaths - whole
    return whole, fraction * (fraction > deaths * (FUZZ - 1))


def share_reaching(deaths: Array, n: float) -> Array:
    """The chance that so many deaths, which may be a fraction, count as n or more."""
    whole, fraction = whole_and_fraction(deaths)
    return np.asarray((whole >= n) + fraction * (whole == np.ceil(n) - 1))


def exceeding(frequency: Array, sizes: Array) -> Array:
    """At each point of GRID, the summed frequency of the sizes that reach it."""
    return _tails(np.bincount(_bins(sizes * FUZZ), frequency, len(GRID) + 1))


def _bins(sizes: Array) -> Array:
    """How many points of GRID each size reaches."""
    bins = np.minimum(sizes, _EVERY_N).astype(int)
    large = np.flatnonzero(sizes > _EVERY_N)
    bins[large] = np.searchsorted(GRID, sizes[large], side="right")
    return bins


def _tails(by_bin: Array) -> Array:
    return np.cumsum(by_bin[..., ::-1], axis=-1)[..., -2::-1]


class CurveTally:
    """Sums of weighted frequency by number of deaths, kept apart for independent batches."""

    def __init__(self, batches: int) -> None:
        self.sums = np.zeros((batches, len(GRID) + 1))
        self.squares = np.zeros(len(GRID) + 1)
        self.expected, self.expected_squares = np.zeros(batches), 0.0

    def add(self, batch: int, frequency: Array, deaths: Array) -> None:
        harm = frequency * deaths
        counted = np.flatnonzero(harm != 0)
        self.expected[batch] += harm.sum()
        self.expected_squares += float(np.einsum("i,i", harm, harm))
        frequency, (whole, fraction) = frequency[counted], whole_and_fraction(deaths[counted])
        for sizes, part in ((whole, frequency * (1 - fraction)), (whole + 1, frequency * fraction)):
            bins = _bins(sizes)
            self.sums[batch] += np.bincount(bins, part, len(GRID) + 1)
            self.squares += np.bincount(bins, part**2, len(GRID) + 1)

    def curve(self, sizes: Array, unseen: float | None, most: float) -> Curve:
        """``sizes`` are the batches' weights. ``unseen`` bounds the frequency of what no sample showed; None if exact.

        No margin is less than 3.7 typical samples. Past the last N reached, F cannot rise.
        """
        tails = _tails(self.sums)
        reached = int((tails.sum(axis=0) > 0).sum())
        length = length_for(reached)
        value, margin = pooled(tails[:, :length], sizes)
        expected, expected_margin = pooled(self.expected, sizes)
        if unseen is None:
            return Curve(Estimate.exact(value), Estimate.exact(expected), 0.0, most)

        count = sizes.sum()
        grain = _tails(self.squares)[:length] / np.maximum(value * count, 1e-300)
        margin = np.hypot(margin, UNSEEN * grain / count)
        beyond = float(min(unseen, (value + margin)[reached - 1]) if reached else unseen)
        margin[reached:] = np.where(possible(GRID[reached:length], most), beyond, 0)
        if reached:
            expected_margin = np.hypot(expected_margin, UNSEEN * self.expected_squares / self.expected.sum() / count)
        elif beyond and most:
            expected_margin = np.asarray(beyond * most)
        return Curve(Estimate.around(value, margin), Estimate.around(expected, expected_margin), beyond, most)


def combined(parts: Sequence[Curve]) -> Curve:
    """The sum of curves. Their errors may go together, and some ends are bounds, so the ends are added as they are."""
    length = max(len(part.n) for part in parts)
    frequency = Estimate(*np.sum([part.padded(length) for part in parts], axis=0))
    expected = Estimate(
        *np.sum([(part.expected.value, part.expected.low, part.expected.high) for part in parts], axis=0)
    )
    spread = next((part.spread for part in parts if part.spread), None)  # only a cascade model has one
    if spread:
        certain = (part.padded(length)[0] for part in parts if not part.spread)
        spread = replace(spread, fixed=sum(certain, _padded(spread.fixed, length)))
    beyond = sum(part.beyond for part in parts if possible(GRID[length - 1] + 1, part.most))
    doubts = tuple(doubt for part in parts for doubt in part.doubts)
    caveat = " ".join(part.caveat for part in parts if part.caveat)
    return Curve(frequency, expected, beyond, max(part.most for part in parts), doubts, spread, caveat)
