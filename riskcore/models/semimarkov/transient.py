"""State probabilities over time, by solving the Markov renewal equations numerically.

The process starts in state l with the chance p(l, 0). A stay in k ends in l with the chance p(kl), and its length θ
then has the distribution function H(kl). That of any stay in k is H(k) = Σ p(kl) H(kl).

Let e(l, t) be the rate of entries into state l, and P(l, t) the probability of being in it. With * for convolution,

    e(l) = p(l, 0) δ + Σ e(k) * p(kl) dH(kl)       summed over the states k: an entry follows an earlier one, and
    P(l) = e(l) * (1 - H(l))                       the process is in l if it entered l and has not yet left.

On a grid of equal steps the convolutions become sums, which ``_Grid`` solves one step after another, or all at once by
a discrete Fourier transform. Each sojourn time is split between the two grid points around it so that its mean is
kept. Stays much shorter than a step therefore still take their share of the time. Point j then stands, nearly, for the
mean of P over the step that follows it.

The choice of grids is our own. Stays run from a minute to months, and no one grid can serve both. So there is a series
of grids that all start at 0, each four times coarser than the last, and each gives only its later three quarters.

A grid blurs sharp changes, such as a timetable gives. Each is therefore compared with one of twice the step. Where they
differ, it is solved again up to 81 times finer, and less or not at all as the states pass 10 to 60. From the first time
at which the two finest grids still differ, the probabilities are marked as averages. Elsewhere they are good to about
0.001 if the stays are smooth, and to 0.015 at worst. One case escapes the check: fixed stays that alternate far faster
than the finest step, and begin only after a long fixed stay. Both grids then give their average, unmarked. The tests
compare the results with the matrix exponential and with simulation.

No state leads to itself, and no two transitions join the same pair of states.

The equations are those of any text on Markov renewal processes. The damping before the transform is the exponential
tilting of R. Grübel and R. Hermesmeier, "Computation of compound distributions I: aliasing errors and exponential
tilting", ASTIN Bulletin, 1999.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.semimarkov.chain import fundamental_matrix
from riskcore.models.semimarkov.prediction import Prediction

_COARSENING = 4  # the ratio of one grid's step to that of the grid before
_MOST_GRIDS = 16
_POINTS_PER_GRID = 16  # that are reported, evenly spaced in the logarithm of time

# Tolerances on a probability. They are tuning choices.
_BLURRED = 0.004  # a difference between two grids that calls for a finer one
_UNSETTLED = 0.015  # a difference between the two finest from which the results are marked as averages
_JUMP = 0.2  # the chance of a stay ending within one step that calls for a finer grid, even if two grids agree
_LAST_POINTS = 4  # if a grid was blurred at any of its last points, the next grid is refined without asking

# The work is bounded by rough counts of operations and not by the clock, so that results repeat.
_STEPWISE_WORK = 1e9  # transitions × steps²
_FOURIER_WORK = 4e8  # steps × (states³ + the cost of the transforms)
_REFINEMENTS = (3, 9, 27, 81)  # odd, so that the middle of a step is also the middle of a finer step
_DAMPING = 1e-7  # the factor on the last term of a series before its transform; about so much of it wraps round
_ENTRIES_AT_ONCE = 2**20  # of the matrices that the Fourier method holds in memory


@dataclass(frozen=True, eq=False)
class Transient:
    """The probabilities of the states over time."""

    times: Array  # rising
    probabilities: Array  # [time, state]
    averaged_from: float  # from this time on they may be averages over swings; infinite if none is


def has_instant_loop(prediction: Prediction) -> bool:
    """Whether some states follow each other for ever without any time passing. The equations then have no solution."""
    return any(len(members) > 1 and not prediction.means[members].any() for members in prediction.classes)


def time_span(prediction: Prediction) -> tuple[float, float]:
    """The times worth showing: from a tenth of the shortest mean sojourn to 30 times the longest."""
    means = prediction.conditional_moments[0]
    means = means[means > 0]
    if not len(means):
        return 0.1, 10.0
    return float(means.min()) / 10, float(means.max()) * 30


def mean_totals(prediction: Prediction, start: Array, period: float) -> Array:
    """The mean time in each state during the first ``period``, which is the integral of its probability.

    One grid serves, with no check, since blurring hardly changes an integral.
    """
    transitions = np.arange(len(prediction.process.transitions))
    steps = _affordable_steps(len(transitions))
    grid = _Grid(prediction, transitions, period / steps, steps)
    return np.asarray(grid.solve_stepwise(start, np.arange(steps)).mean(axis=0) * period)


def transient(prediction: Prediction, start: Array, first: float, last: float, stop_at: int | None = None) -> Transient:
    """The probability of each state over time.

    Parameters
    ----------
    prediction
        Every transition must have a time.
    start : [state]
        The probabilities at time 0, when the first stay begins.
    first, last
        The results run from about ``first`` to ``last``, in the unit of the process. ``first`` must be well below the
        shortest mean stay, as ``time_span`` gives it: swings that are over before it would go unmarked. It is raised to
        ``last`` / 4¹⁶ if it is less.
    stop_at
        A state to make absorbing. Its probability is then the distribution function of the first passage to it.
    """
    series = _GridSeries(prediction, start, stop_at)
    grids = int(np.clip(np.ceil(np.log(last / first) / np.log(_COARSENING)), 1, _MOST_GRIDS))
    all_times, all_probabilities = [], []
    averaged_from, was_blurred = np.inf, False
    for level in progress.track(range(grids - 1, -1, -1), "Probabilities over time"):
        step = last / _COARSENING**level / (series.steps - 0.5)
        times, probabilities = series.solve(step)

        if averaged_from == np.inf:  # once the results are only averages, there is nothing left to check
            rougher = series.with_double_step(step)
            is_blurred = was_blurred or np.abs(probabilities - rougher).max() > _BLURRED
            if series.refinement > 1 and (is_blurred or series.has_jumps(step)):
                times, rougher, finest = series.refined(step)
                # Where refining changes little, the stepwise solution is kept: it has more digits.
                is_changed = np.abs(finest - probabilities).max(axis=1) > _BLURRED / 2
                probabilities = np.where(is_changed[:, None], finest, probabilities)
                was_blurred = bool(is_changed[-_LAST_POINTS:].any())
            is_unsettled = np.abs(probabilities - rougher).max(axis=1) > _UNSETTLED
            if is_unsettled.any():
                averaged_from = float(times[max(is_unsettled.argmax() - 1, 0)])

        all_times.append(times)
        all_probabilities.append(probabilities)
    return Transient(np.concatenate(all_times), np.vstack(all_probabilities), averaged_from)


def _affordable_steps(transitions: int) -> int:
    """The number of steps in a grid: a power of two from 64 to 512."""
    exponent = np.log2(_STEPWISE_WORK / max(transitions, 1)) // 2
    return int(2 ** np.clip(exponent, 6, 9))


class _GridSeries:
    """What the grids of one series share, and the ways to solve and check the one with a given ``step``.

    All probabilities are at [reported point, state]. Point j stands for the step that follows it, so its time is
    (j + 1/2) × step.
    """

    def __init__(self, prediction: Prediction, start: Array, stop_at: int | None) -> None:
        process = prediction.process
        self.prediction, self.start = prediction, start
        self.transitions = np.arange(len(process.transitions))
        if stop_at is not None:
            self.transitions = self.transitions[process.origins != stop_at]
        self.steps = _affordable_steps(len(self.transitions))
        spaced = np.geomspace(self.steps / _COARSENING, self.steps - 1, _POINTS_PER_GRID + 1)
        self.reported = np.unique(spaced.round().astype(int))[1:]  # the first belongs to the grid before
        fourier_work = self.steps * (process.size**3 + 100 * len(self.transitions) + 2000)
        self.refinement = max((each for each in _REFINEMENTS if each * fourier_work <= _FOURIER_WORK), default=1)

    def _grid(self, step: float, steps: int) -> "_Grid":
        return _Grid(self.prediction, self.transitions, step, steps)

    def solve(self, step: float) -> tuple[Array, Array]:
        """The reported times, and the probabilities at them."""
        return (self.reported + 0.5) * step, self._grid(step, self.steps).solve_stepwise(self.start, self.reported)

    def with_double_step(self, step: float) -> Array:
        """The probabilities at the same times, interpolated linearly from a grid of twice the step.

        Each time lies a quarter of a double step from the nearest point of that grid, and three quarters from the next.
        """
        nearest = self.reported // 2
        next_nearest = np.where(self.reported % 2, nearest + 1, nearest - 1)
        points = np.minimum(np.append(nearest, next_nearest), self.steps // 2)
        near, far = np.split(self._grid(2 * step, self.steps // 2 + 1).solve_stepwise(self.start, points), 2)
        return np.asarray(0.75 * near + 0.25 * far)

    def has_jumps(self, step: float) -> bool:
        """Whether some stay is likely to end within one step, in the part of the grid that is reported."""
        edges = np.arange(self.steps // _COARSENING, self.steps + 1) * step
        sojourns = (self.prediction.sojourns[at] for at in self.transitions)
        return any(np.diff(sojourn.cdf(edges)).max() > _JUMP for sojourn in sojourns if sojourn)

    def refined(self, step: float) -> tuple[Array, Array, Array]:
        """Times, and the probabilities at them by the two finest grids, of which the second is three times finer.

        Each time is the middle of a reported step, unless a probability jumps just there, as it does at whole hours if
        the stays are whole hours. The time then moves to the part of that step in which the probabilities change least.
        """
        parts = self.refinement // 3  # of a step, in the rougher of the two grids
        rougher = self._grid(step / parts, self.steps * parts).solve_by_fourier(self.start)
        finest = self._grid(step / self.refinement, self.steps * self.refinement).solve_by_fourier(self.start)

        # Point j of the rougher grid covers the points 3j, 3j + 1 and 3j + 2 of the finest.
        points = self.reported[:, None] * parts + np.arange(parts)
        before, after = finest[3 * points - 1], finest[np.minimum(3 * points + 3, len(finest) - 1)]
        change = np.abs(after - before).max(axis=2)  # [reported point, part]
        middle = parts // 2
        chosen = self.reported * parts + np.where(change[:, middle] > _UNSETTLED, change.argmin(axis=1), middle)
        return (chosen + 0.5) / parts * step, rougher[chosen], finest[3 * chosen + 1]


class _Grid:
    """The process in discrete time, with only the given ``transitions``. A state that has none of them is absorbing.

    Attributes
    ----------
    kernel : [transition, j]
        The semi-Markov kernel: the chance that a stay takes this transition, after exactly j steps.
    survival : [state, j]
        The chance that a stay lasts more than j steps.
    """

    def __init__(self, prediction: Prediction, transitions: Array, step: float, steps: int) -> None:
        process, count = prediction.process, len(transitions)
        self.size, self.steps = process.size, steps
        self.origins, self.targets = process.origins[transitions], process.targets[transitions]

        # The chance of lasting more than j steps is taken as the mean of 1 - H from j to j + 1 steps, which is a
        # difference of E[min(θ, t)]. Their sum is then the true mean. Rounding error must not make them rise.
        edges = np.arange(steps + 1) * step
        sojourns = (prediction.sojourns[at] for at in transitions)
        limited_means = np.array([each.limited_mean(edges) for each in sojourns if each]).reshape(count, steps + 1)
        conditional_survival = np.minimum.accumulate((np.diff(limited_means) / step).clip(0, 1), axis=1)

        probabilities = prediction.probabilities[self.origins, self.targets][:, None]
        joint_survival = conditional_survival * probabilities
        self.kernel = -np.diff(joint_survival, prepend=probabilities)
        sum_by_origin = sparse.csr_matrix((np.ones(count), (self.origins, np.arange(count))), (self.size, count))
        self.survival = sum_by_origin @ joint_survival
        self.survival[np.bincount(self.origins, minlength=self.size) == 0] = 1

    def solve_stepwise(self, start: Array, points: Array) -> Array:
        """The probabilities at [one of the ``points``, state], by recursion over the steps.

        Every term is positive, so a rare transition keeps its digits. The kernel itself is only good to about 1e-12.
        """
        steps = self.steps
        # Stays of no steps make a chain of entries within one step. The fundamental matrix sums that chain.
        instant = np.zeros((self.size, self.size))
        instant[self.origins, self.targets] = self.kernel[:, 0]
        entries_per_arrival = fundamental_matrix(instant, self.survival[:, 0])

        entries = np.zeros((self.size, steps))
        origin_entries = np.zeros((len(self.origins), steps))  # the same, for each transition's origin
        reversed_kernel = np.ascontiguousarray(self.kernel[:, ::-1])
        for now in range(steps):
            if now == 0:
                arrivals = start
            else:  # for each transition, the sum over j < now of entries[origin, j] × kernel[now - j]
                flows = np.einsum("ij,ij->i", origin_entries[:, :now], reversed_kernel[:, steps - 1 - now : steps - 1])
                arrivals = np.bincount(self.targets, flows, self.size)
            entries[:, now] = arrivals @ entries_per_arrival
            origin_entries[:, now] = entries[self.origins, now]
        return np.array([(entries[:, : now + 1] * self.survival[:, now::-1]).sum(axis=1) for now in points]).clip(0, 1)

    def solve_by_fourier(self, start: Array) -> Array:
        """The probabilities at [step, state], to about 1e-5, by inverting their generating function.

        The transform turns the convolutions into one linear system (I - kernelᵀ) entries = start for each frequency.
        It takes the series as periodic, so they are damped first, lest their ends wrap round to the start.
        """
        damping = _DAMPING ** (np.arange(self.steps) / self.steps)
        kernel, survival = fft.rfft(self.kernel * damping), fft.rfft(self.survival * damping)
        entries = np.empty(survival.shape, dtype=complex)
        batches = 1 + survival.size * self.size // _ENTRIES_AT_ONCE
        for frequencies in np.array_split(np.arange(survival.shape[1]), batches):
            systems = np.tile(np.eye(self.size, dtype=complex), (len(frequencies), 1, 1))
            systems[:, self.targets, self.origins] -= kernel[:, frequencies].T
            entries[:, frequencies] = np.linalg.solve(systems, start).T
        return np.asarray((fft.irfft(entries * survival, self.steps) / damping).T.clip(0, 1))
