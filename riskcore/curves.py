"""F-N curves from weighted samples: the yearly frequency of accidents with N or more deaths."""

from dataclasses import dataclass

import numpy as np

from riskcore.arrays import UNSEEN, Array, Estimate, pooled

_EVERY_N = 3000
_ROUND = np.array([lead * 10**power for power in range(11) for lead in (1, 2, 5)])
# Every whole number up to 3,000, then steps of half a per cent, so that a verdict cannot slip between two points.
GRID = np.unique(np.concatenate([np.arange(1, _EVERY_N), np.geomspace(_EVERY_N, 1e10, 3000).round(), _ROUND]))
_FUZZ = 1 + 1e-12  # 0.29 × 100 is 29 deaths, though floating point makes it a hair less


@dataclass(frozen=True, eq=False)
class Curve:
    """F at the first points of ``GRID``, up to a round number beyond the largest N sampled."""

    frequency: Estimate
    expected: Estimate  # deaths a year
    beyond: float  # an upper bound on F past the last point
    most: float  # no accident can be larger

    @property
    def n(self) -> Array:
        return GRID[: len(self.frequency.value)]

    def padded(self, length: int) -> tuple[Array, Array, Array]:
        extra = GRID[len(self.n) : length]
        zeros, bound = np.zeros(len(extra)), np.where(extra <= self.most * _FUZZ, self.beyond, 0)
        found = self.frequency
        return np.append(found.value, zeros), np.append(found.low, zeros), np.append(found.high, bound)

    def shown(self) -> Array:
        """Indices of enough points to draw or tabulate the curve: round numbers, and both sides of each large drop."""
        n, value = self.n, self.frequency.value
        tidy = n % 10 ** np.maximum(np.floor(np.log10(n) + 1e-9) - 1, 0) == 0
        drops = value[1:] < 0.8 * value[:-1]
        regular = np.where(n < _EVERY_N, tidy, np.isin(n, _ROUND) | (np.arange(len(n)) % 8 == 0))
        return np.flatnonzero(regular | np.append(drops, True) | np.append(False, drops))


def reaches(deaths: Array, n: float) -> Array:
    return np.asarray(deaths >= n / _FUZZ)


class CurveTally:
    """Sums of frequency by number of deaths, kept apart for independent batches."""

    def __init__(self, batches: int) -> None:
        self.sums = np.zeros((batches, len(GRID) + 1))
        self.squares = np.zeros(len(GRID) + 1)
        self.expected = np.zeros(batches)

    @classmethod
    def summed(cls, tallies: list["CurveTally"]) -> "CurveTally":
        """Of several outcomes in the same samples."""
        total = cls(len(tallies[0].expected))
        for tally in tallies:
            total.sums += tally.sums
            total.squares += tally.squares
            total.expected += tally.expected
        return total

    def add(self, batch: int, frequency: Array, deaths: Array) -> None:
        harm = frequency * deaths
        counted = np.flatnonzero(harm != 0)
        frequency, deaths, harm = frequency[counted], deaths[counted] * _FUZZ, harm[counted]
        self.expected[batch] += harm.sum()
        bins = np.minimum(deaths, _EVERY_N).astype(int)
        large = np.flatnonzero(deaths > _EVERY_N)
        bins[large] = np.searchsorted(GRID, deaths[large], side="right")
        self.sums[batch] += np.bincount(bins, frequency, len(GRID) + 1)
        self.squares += np.bincount(bins, frequency**2, len(GRID) + 1)

    def curve(self, sizes: Array, most_frequency: float | None, most_deaths: float, exact: bool = False) -> Curve:
        """``sizes`` are the samples in each batch, and the two limits are what the model allows at most.

        Something too rare to be sampled can add up to 3.7 samples' worth of ``most_frequency``, so no margin is less
        than that; without such a limit, it is 3.7 typical samples. Past the last N reached, F cannot rise.
        """
        tails = np.cumsum(self.sums[:, ::-1], axis=1)[:, -2::-1]
        squares = np.cumsum(self.squares[::-1])[-2::-1]
        seen = int((tails.sum(axis=0) > 0).sum())
        end = _ROUND[min(np.searchsorted(_ROUND, max(GRID[min(seen, len(GRID) - 1)], 1000)), len(_ROUND) - 1)]
        length = int(np.searchsorted(GRID, end)) + 1
        value, margin = pooled(tails[:, :length], sizes)
        expected, expected_margin = pooled(self.expected, sizes)
        if exact:
            return Curve(Estimate.exact(value), Estimate.exact(expected), 0.0, most_deaths)

        count = sizes.sum()
        grain = squares[:length] / np.maximum(value * count, 1e-300) if most_frequency is None else most_frequency
        margin = np.hypot(margin, UNSEEN * grain / count)
        beyond = float(UNSEEN * most_frequency / count if most_frequency is not None else (value + margin)[seen - 1])
        margin[seen:] = np.where(GRID[seen:length] <= most_deaths * _FUZZ, beyond, 0)
        worst = most_deaths if np.isfinite(most_deaths) or not seen else GRID[seen - 1]
        expected_margin = np.hypot(expected_margin, beyond * worst if beyond else 0.0)
        return Curve(Estimate.around(value, margin), Estimate.around(expected, expected_margin), beyond, most_deaths)


def no_surer_than(total: Curve, parts: list[Curve]) -> Curve:
    """A total's margins, widened where one of its parts has a wider one."""
    length = len(total.n)
    padded = (part.padded(length) for part in parts)
    margin = np.max([total.frequency.margin, *(high - value for value, _, high in padded)], axis=0)
    expected_margin = np.max([each.expected.margin for each in (total, *parts)], axis=0)
    frequency, expected = (
        Estimate.around(total.frequency.value, margin),
        Estimate.around(total.expected.value, expected_margin),
    )
    return Curve(frequency, expected, max(part.beyond for part in parts), total.most)


def combined(first: Curve, second: Curve) -> Curve:
    """The sum of two curves that were sampled independently."""
    length = max(len(first.n), len(second.n))
    (a, _, a_high), (b, _, b_high) = first.padded(length), second.padded(length)
    expected = first.expected.value + second.expected.value
    return Curve(
        Estimate.around(a + b, np.hypot(a_high - a, b_high - b)),
        Estimate.around(expected, np.hypot(first.expected.margin, second.expected.margin)),
        first.beyond + second.beyond,
        max(first.most, second.most),
    )
