"""Criterion lines, and where an F-N curve lies against them.

A criterion is one or two straight lines on log-log axes. Above the upper one a risk is intolerable, below the lower one
it is negligible, and between them it must be as low as reasonably practicable (ALARP). The verdict is the worst region
that the curve reaches at any N.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from riskcore.base.arrays import Array, Estimate, garwood
from riskcore.models.cascade.harm import DRAWS
from riskcore.models.curves import FUZZ, GRID, Curve, Line

NOT_APPLICABLE = "not applicable"
REGIONS = (NOT_APPLICABLE, "negligible", "alarp", "intolerable")
_ROUGH = 0.3  # a relative error beyond which an interval is not trusted
_FACTOR_SETTLED = 0.2  # which leaves it a digit
_CHANCE_SETTLED = 0.1  # the width of its interval
_DRAWS_IF_ALL_AGREE = 320  # which put the chance of the opposite under 1%, with 95% confidence
_LARGEST_UNSEEN, _IF_NONE_SEEN = 10_000, 1000  # deaths, up to which a bound is held against the lines


@dataclass(frozen=True)
class Criterion:
    name: str
    intolerable: Line | None
    negligible: Line | None = None
    standing: str = "The study's own lines."
    is_per_ship: bool = False

    @property
    def first_n(self) -> float:
        """It says nothing of accidents with fewer deaths."""
        return min(line.start for line in (self.intolerable, self.negligible) if line)

    def for_fleet(self, ships: float | None) -> "Criterion":
        """Raising the lines of one ship by their number is the same as judging the curve ÷ ships."""
        if not self.is_per_ship or ships in (None, 1):
            return self
        assert ships is not None
        upper, lower = (
            line and replace(line, frequency=line.frequency * ships) for line in (self.intolerable, self.negligible)
        )
        standing = f"The lines are for one ship, and are multiplied here by the study's {ships:,.12g}. {self.standing}"
        return Criterion(self.name, upper, lower, standing)


PRESETS = (
    Criterion(
        "RoPax",
        Line(1000, 1e-4, -1),
        Line(1000, 1e-6, -1),
        "For one ferry. The point is Montewka's. The slope and the band are customary, and not checked against "
        "IMO's text. "
        "Not a legal limit.",
        is_per_ship=True,
    ),
    Criterion(
        "UK HSE",
        Line(50, 2e-4, -1),
        standing="The point is that of HSE's R2P2, from a secondary source. The slope is customary. Not a legal limit.",
    ),
    Criterion(
        "Netherlands",
        Line(10, 1e-5, -2, start=10),
        standing="For one installation and 10 or more deaths. It was only an orientation value, and its decree was "
        "repealed on 1 January 2024 (both from a secondary source). Not a legal limit.",
    ),
)


@dataclass(frozen=True)
class Verdict:
    criterion: Criterion
    region: str  # the worst that the curve reaches
    best: str  # the same for the two ends of its interval
    worst: str
    first_n: float  # the range of N over the line that decides the region; NaN if the curve is over none
    last_n: float
    factor: float  # the largest ratio of the curve to that line, or else to the nearest line above it
    at_n: float
    doubt: str  # why the two ends differ, if they do
    error: float  # the factor's sampling error, relative to it
    is_last_n_sure: bool  # whether both ends of the curve's interval give the same
    chance: float  # of being intolerable, over the uncertain inputs; NaN without those, or without that line
    chance_ends: tuple[float, float]  # the same, if every draw is off by the curve's sampling error
    covers: float  # the curve's share of the risk to life; the rest is in hazards that have only a severity class
    judged_from: float  # the fewest deaths of an accident that the region speaks of
    judged_share: float  # of the curve's deaths, those in accidents so large

    @property
    def severity(self) -> tuple[int, bool, int, float]:
        """Sorts the worst verdict last. With no upper line, a risk that is not negligible may be of any size."""
        open_ended = self.region == "alarp" and self.criterion.intolerable is None
        return REGIONS.index(self.region), open_ended, REGIONS.index(self.worst), self.factor

    @property
    def straddles(self) -> bool:
        return self.best != self.worst


def lines_of(criteria: Sequence[Criterion]) -> tuple[Line, ...]:
    return tuple(line for each in criteria for line in (each.intolerable, each.negligible) if line)


def _over(frequency: Array, n: Array, line: Line | None) -> Array:
    return np.zeros(len(n), dtype=bool) if line is None else frequency > line.at(n) * FUZZ


def _region(frequency: Array, n: Array, criterion: Criterion) -> str:
    """Without a negligible line, no risk above zero can be called negligible."""
    if criterion.first_n > 1 and not frequency[n >= criterion.first_n].any():
        return NOT_APPLICABLE
    if _over(frequency, n, criterion.intolerable).any():
        return "intolerable"
    if criterion.negligible is None:
        return "alarp" if frequency.any() else "negligible"
    return "alarp" if _over(frequency, n, criterion.negligible).any() else "negligible"


# A page asks for the same verdict many times, so each is kept for as long as its curve is.
_VERDICTS: WeakKeyDictionary[Curve, dict[Criterion, Verdict]] = WeakKeyDictionary()


def judge(curve: Curve, criterion: Criterion) -> Verdict:
    """The verdict on the curve, and on each end of its interval."""
    known = _VERDICTS.setdefault(curve, {})
    if criterion not in known:
        known[criterion] = _verdict(curve, criterion)
    return known[criterion]


def _verdict(curve: Curve, criterion: Criterion) -> Verdict:
    n = _judged_sizes(curve)
    frequency = Estimate(*(each[: len(n)] for each in curve.padded(len(n))))
    region, best, worst = (_region(each, n, criterion) for each in (frequency.value, frequency.low, frequency.high))
    if best == NOT_APPLICABLE != region:  # some accident does reach its first N, however rarely
        best = "negligible" if criterion.negligible else "alarp"

    line = criterion.intolerable if region == "intolerable" else criterion.negligible or criterion.intolerable
    assert line is not None  # a criterion has at least one line
    ratio, over = frequency.value / line.at(n), n[_over(frequency.value, n, line)]
    error = np.pad(curve.cautious_error, (0, len(n)))[: len(n)]
    ends = frequency.value * (1 - error), frequency.value * (1 + error)  # without the bounds that ``high`` may hold
    chance, chance_ends = _chance_intolerable(curve, criterion)
    judged_from = (line if region == "negligible" else criterion.intolerable or line).start
    return Verdict(
        criterion,
        region,
        best,
        worst,
        first_n=float(over[0]) if len(over) else np.nan,
        last_n=float(over[-1]) if len(over) else np.nan,
        factor=float(ratio.max()),
        at_n=float(n[ratio.argmax()]),
        doubt=_why_in_doubt(curve, frequency, criterion, best, worst),
        error=float(error[ratio.argmax()]),
        is_last_n_sure=len({n[_over(end, n, line)].max(initial=0) for end in ends}) == 1,
        chance=chance,
        chance_ends=chance_ends,
        covers=curve.covers,
        judged_from=judged_from,
        judged_share=_share_from(curve, judged_from),
    )


def _judged_sizes(curve: Curve) -> Array:
    """The N at which the curve is held against the lines.

    Past the largest N sampled the upper bound is flat, and would cross any falling line in the end. So it is judged as
    far as the formulas allow deaths, within reason; if they set no limit, to twice that N.
    """
    seen = curve.largest
    if np.isfinite(curve.most):
        reach = min(np.ceil(curve.most / FUZZ), _LARGEST_UNSEEN)
    elif seen:
        reach = 2 * seen
    else:
        reach = _IF_NONE_SEEN
    return GRID[: np.searchsorted(GRID, max(reach, seen, 1), side="right")]


def _why_in_doubt(curve: Curve, frequency: Estimate, criterion: Criterion, best: str, worst: str) -> str:
    """A clause on why the ends of the interval lie in the regions ``best`` and ``worst``; empty if those are one."""
    if best == worst:
        return ""
    n, lacking = GRID[: len(frequency.value)], sum(missed for missed, _ in curve.doubts)
    if lacking == np.inf:
        return max(curve.doubts)[1]
    if lacking and _region(np.maximum(frequency.high - lacking, frequency.value), n, criterion) != worst:
        return max(curve.doubts)[1]
    if _region(np.where(frequency.value > 0, frequency.high, 0), n, criterion) != best:
        return "the sampling error straddles a line"
    reached = f"more than {curve.largest:,.0f} deaths" if curve.largest else "a death"
    return f"no sample had {reached}, though the model does not rule that out"


def _share_from(curve: Curve, n: float) -> float:
    """The share of the deaths that are in accidents of n or more: n × F(n), and the area under the curve beyond."""
    frequency, first = curve.frequency.value, int(np.searchsorted(curve.n, n))
    areas = np.diff(curve.n, prepend=0) * frequency
    if not areas.any():
        return 1.0
    if first == len(areas):
        return 0.0
    return float((curve.n[first] * frequency[first] + areas[first + 1 :].sum()) / areas.sum())


def _chance_intolerable(curve: Curve, criterion: Criterion) -> tuple[float, tuple[float, float]]:
    """The share of the draws of the inputs whose curve crosses the limit; and the same at each end of its interval."""
    if curve.spread is None or criterion.intolerable is None:
        return np.nan, (np.nan, np.nan)
    length = curve.spread.length
    limits = criterion.intolerable.at(GRID[:length]) * FUZZ
    error = np.pad(curve.error_above(0), (0, length))[:length]
    with np.errstate(divide="ignore"):  # a curve whose lower end is 0 crosses no limit there
        low, chance, high = (curve.spread.share_over(limits / (1 + side * error)) for side in (-1, 0, 1))
    return chance, (low, high)


def worst_first(curve: Curve, criteria: Sequence[Criterion]) -> list[Verdict]:
    return sorted((judge(curve, each) for each in criteria), key=lambda verdict: verdict.severity, reverse=True)


def is_clear(curve: Curve, criteria: Sequence[Criterion]) -> bool:
    """Whether more samples could change no verdict, and only the later digits of its factor or its chance.

    Where few cascades reach, an interval is itself unsure, and mostly too low. So the verdicts must also stand with
    twice the error, and with a rough part of the curve ten times as high.
    """
    frequency, error = curve.frequency, curve.cautious_error
    high = np.maximum(frequency.high, frequency.value * np.where(error > _ROUGH, 10, 1 + 2 * error))
    doubted = replace(curve, frequency=Estimate(frequency.value, frequency.value * (1 - 2 * error).clip(0), high))
    if any(judge(replace(doubted, spread=None), each).straddles for each in criteria):
        return False
    verdicts = worst_first(curve, criteria)
    return not any(each.error > _FACTOR_SETTLED or np.ptp(each.chance_ends) > _CHANCE_SETTLED for each in verdicts)


def first_clear(
    curve_with: Callable[[int], Curve | None], criteria: Sequence[Criterion], spread: bool = True
) -> Curve | None:
    """A clear curve from as few draws of the uncertain inputs as will do, or None. ``curve_with`` takes their number.

    The curve at the stated inputs costs least, and so it is tried first.
    """
    for draws in (0, _DRAWS_IF_ALL_AGREE, DRAWS):
        if not (curve := curve_with(draws)) or not is_clear(curve, criteria):
            return None
        is_unanimous = not any(0 < each.chance < 1 for each in worst_first(curve, criteria))
        if not spread or (draws and is_unanimous):
            break
    return curve


def historical(deaths: Array, counts: Array, exposure: float, n: Array) -> Estimate:
    """F(n) of past accidents, with Garwood's 95% interval for a Poisson count."""
    seen = np.array([counts[deaths * FUZZ >= each].sum() for each in n])
    return garwood(seen, exposure)
