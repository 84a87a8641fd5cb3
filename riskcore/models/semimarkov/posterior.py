"""Posterior draws of the probabilities and mean times of a state that has censored stays and a fitted family.

A censored stay could have gone to any destination. A rare destination with short stays and a commoner one with very
long stays can then explain the records equally well. Resampling the records does not show that, but the likelihood
does, so here the parameters are drawn from their posterior.

Likelihood
    The mixture model of competing risks, as in ``likelihood``. A transition with no family keeps its observed times.
    The stays of all such transitions that outlast the records are one more destination, with no finished stay.
Prior
    Jeffreys's, Dirichlet(1/2, ..., 1/2), on the probabilities of the destinations. Flat on the offsets of
    ``Family.moved``: that is on the logarithm of each positive parameter, and on a location itself.
Sampler
    Differential evolution Markov chain Monte Carlo (ter Braak, 2006): a Metropolis sampler with many chains, each of
    which proposes a jump along the difference between two others. Unlike that paper, we move half of the chains at a
    time, so that they can be computed as one array, and we mix in shorter jumps. The run has a fixed length, and its
    convergence is not checked.

References
----------
C. J. F. ter Braak (2006), "A Markov Chain Monte Carlo version of the genetic algorithm Differential Evolution: easy
Bayesian computing for real parameter spaces", Statistics and Computing 16, 239-249.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.models.semimarkov.distributions import TINY, Distribution, Empirical, EmpiricalWithTail, logarithm
from riskcore.models.semimarkov.families import Family
from riskcore.models.semimarkov.likelihood import LARGEST_OFFSET, time_log_likelihoods
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.sample import Sample, grouped, merged
from riskcore.models.streams import Stream

_DRAWS = 1000
# The draws are the chains' last ten positions, 15 rounds apart. That leaves the first 114 rounds as burn-in.
_CHAINS, _ROUNDS, _THINNING = 100, 250, 15
_JUMP = 2.38  # over √(2 × parameters), this is ter Braak's factor on the difference between two chains
_MOST_HALVINGS = 3  # of that factor, at random; short jumps can follow a curved ridge in the posterior
_JITTER = 0.01  # of a parameter's scale; the noise on each jump, by which a chain can reach any point
_CUTS = 40  # by rank, and as many by ratio, at which the times are merged into groups for the sampler
_LONGEST_MEAN = 1e30  # stands for a mean that overflows
_IMPOSSIBLE = -1e300  # the log density outside the prior's range


@dataclass(frozen=True, eq=False)
class FitDraws:
    """Posterior draws, by the index of a transition in ``Process.transitions``."""

    probabilities: dict[int, Array]  # p(kl), for every transition out of a state that was sampled
    means: dict[int, Array]  # M(kl), for those of them that have a fitted family
    mean_factors: dict[int, Array]  # on M(kl) of the others, as they get more or fewer of the stays beyond the records


def fit_draws(prediction: Prediction, seed: int) -> FitDraws:
    """1,000 draws for each state that has both censored stays and a transition with a fitted family."""
    process, draws = prediction.process, FitDraws({}, {}, {})
    states = sorted(process.survivals.keys() & {each.origin for each in prediction.chosen if each.varies})
    for state in progress.track(states, "Doubt about the fits"):
        posterior, first = _Posterior(prediction, state), process.transitions_from(state).start
        points = _differential_evolution(posterior.log_density, posterior.scales, Stream.FITS.generator(seed, state))
        probabilities, factors = posterior.by_transition(points)
        draws.probabilities.update(enumerate(probabilities, first))
        draws.mean_factors.update({first + at: factor for at, factor in factors.items()})
        for destination in posterior.fitted:
            with np.errstate(all="ignore"):
                means = [posterior.density(destination, point).as_time().moments()[0] for point in points.T]
            draws.means[first + destination] = np.nan_to_num(means, nan=_LONGEST_MEAN).clip(max=_LONGEST_MEAN)
    return draws


@dataclass(frozen=True, eq=False)
class _Records:
    """A state's stays, as distinct times and their counts."""

    finished: dict[int, tuple[Array, Array]]  # by destination, for those with a fitted family
    censored: tuple[Array, Array]

    def coarse(self) -> "_Records":
        return _Records({at: _coarse(*each) for at, each in self.finished.items()}, _coarse(*self.censored))


def _coarse(times: Array, counts: Array) -> tuple[Array, Array]:
    if len(times) <= 2 * _CUTS:
        return times, counts
    by_rank = np.searchsorted(np.cumsum(counts), np.linspace(0, counts.sum(), _CUTS, endpoint=False))
    by_ratio = np.searchsorted(times, np.geomspace(times[1], times[-1], _CUTS)).clip(max=len(times) - 1)
    return merged(times, counts, np.union1d(by_rank, by_ratio))


class _Posterior:
    """The posterior of one state.

    ``points`` are at [parameter, chain], as offsets from the estimates. First come the parameters of each fitted
    density in turn, and then the log odds of each destination but the last against the last.
    """

    def __init__(self, prediction: Prediction, state: int) -> None:
        process = prediction.process
        leaving = process.leaving[state]
        self.counts = np.array([each.count for each in leaving], dtype=float)
        self.estimates = prediction.probabilities[state, [each.target for each in leaving]]
        # A state has a survival curve only if all its transitions are timed, so none is left out here.
        self.sojourns: list[Distribution] = list(filter(None, prediction.sojourns[process.transitions_from(state)]))
        self.with_tails = {
            at: each
            for at, each in enumerate(self.sojourns)
            if isinstance(each, EmpiricalWithTail) and process.survivals[state].beyond
        }
        sizes = self.counts  # on which each probability rests, for its rough standard error
        if self.with_tails:
            sizes = self._set_tails_apart(process.survivals[state].weights.sum())
        self.fitted = {
            at: prediction.chosen[each] for at, each in enumerate(leaving) if each in prediction.chosen and each.varies
        }
        self.samples = {at: Sample(leaving[at].times) for at in self.fitted}

        censored = process.censored_times[state]
        finished = {at: sample.groups for at, sample in self.samples.items()}
        self.records = _Records(finished, grouped(censored[censored > 0]))
        self.coarse_records = self.records.coarse()

        self.rows: dict[int, slice] = {}  # of each density's parameters in a point
        variances: list[float] = []
        for at, density in self.fitted.items():
            self.rows[at] = slice(len(variances), len(variances) + density.free)
            variances += [1 / self.counts[at]] * density.free
        self.odds_rows = slice(len(variances), None)
        # A rough standard error of each parameter: 1 / √n for a density's, and √(1 / n + 1 / n') for log odds.
        self.scales = np.append(variances, 1 / sizes[:-1] + 1 / sizes[-1]) ** 0.5

    def _set_tails_apart(self, stays: float) -> Array:
        """Make the stays beyond the records a last destination. Returns the sizes of all the destinations."""
        beyond = 0.0
        for at, sojourn in self.with_tails.items():
            beyond += self.estimates[at] * sojourn.beyond
            self.estimates[at] *= 1 - sojourn.beyond
            self.sojourns[at] = sojourn.within
        size = max(beyond * stays, 1)  # an estimate of 0 is no place to begin on a log scale
        self.estimates, self.counts = np.append(self.estimates, size / stays), np.append(self.counts, 0)
        self.sojourns.append(Empirical(np.array([np.inf])))
        return np.append(self.counts[:-1], size)

    def by_transition(self, points: Array) -> tuple[Array, dict[int, Array]]:
        """p(kl) at [transition, chain]; and for those with no family, the factors on their estimated means."""
        probabilities, factors = self.probabilities(points), {}
        if not self.with_tails:
            return probabilities, {}
        probabilities, beyond = probabilities[:-1], probabilities[-1]
        for at, sojourn in self.with_tails.items():
            tail = beyond * self.counts[at] / self.counts[list(self.with_tails)].sum()
            time = probabilities[at] * sojourn.within.moments()[0] + tail * sojourn.tail_mean
            probabilities[at] += tail
            factors[at] = time / probabilities[at] / (sojourn.moments()[0] or 1)
        return probabilities, factors

    def density(self, destination: int, points: Array) -> Family:
        return self.fitted[destination].moved(points[self.rows[destination]])

    def probabilities(self, points: Array) -> Array:
        """At [destination, chain]."""
        offsets = np.vstack([points[self.odds_rows], np.zeros(points.shape[1])])
        return np.asarray(special.softmax(np.log(self.estimates)[:, None] + offsets, axis=0))

    def log_density(self, points: Array) -> Array:
        """The log posterior of each chain, up to a constant."""
        with np.errstate(all="ignore"):
            # Jeffreys's Π p^(-1/2), times the Jacobian Π p of the change to log odds.
            log_prior = 0.5 * np.log(self.probabilities(points)).sum(axis=0)
            likelihood = self._log_likelihood(points.clip(-LARGEST_OFFSET, LARGEST_OFFSET), self.coarse_records)
            value = likelihood + self._lost_slope @ points + log_prior
        is_possible = np.isfinite(value) & (np.abs(points).max(axis=0) < LARGEST_OFFSET)
        return np.where(is_possible, value, _IMPOSSIBLE)

    @cached_property
    def _lost_slope(self) -> Array:
        """The gradient, at the estimates, of the full log-likelihood minus the coarse one, by central differences.

        The sampler uses the coarse records for speed, which would move the peak a little. Adding this puts it back.
        """
        nudges = np.hstack([np.diag(self.scales), -np.diag(self.scales)])
        with np.errstate(all="ignore"):
            lost = self._log_likelihood(nudges, self.records) - self._log_likelihood(nudges, self.coarse_records)
        up, down = np.split(lost, 2)
        return np.asarray(np.nan_to_num(up - down) / (2 * self.scales))

    def _log_likelihood(self, points: Array, records: _Records) -> Array:
        probabilities = self.probabilities(points)
        censored_times, censored_counts = records.censored
        total = self.counts @ np.log(probabilities.clip(TINY))
        sojourns = []
        for at, sojourn in enumerate(self.sojourns):
            if at in self.fitted:
                sojourn = density = self.density(at, points[..., None])  # its parameters are at [chain, 1]
                times, counts = records.finished[at]
                logs = time_log_likelihoods(density, times, self.samples[at].step)
                total += logs @ counts * self.counts[at] / counts.sum()
            sojourns.append(sojourn)

        shares = list(zip(probabilities[..., None], sojourns, strict=True))

        def far_out() -> Array:
            return np.asarray(np.logaddexp.reduce([np.log(p) + each.log_sf(censored_times) for p, each in shares]))

        mixture = np.sum([p * each.sf(censored_times) for p, each in shares], axis=0)  # at [chain, censored time]
        return np.asarray(total + logarithm(mixture, far_out) @ censored_counts)


def _differential_evolution(log_density: Callable[[Array], Array], scales: Array, rng: np.random.Generator) -> Array:
    """Draws at [parameter, draw] from a density whose peak is near 0, and about as wide as ``scales``."""
    points = scales[:, None] * rng.normal(size=(len(scales), _CHAINS))
    values = log_density(points)
    half = _CHAINS // 2
    first_half, second_half = slice(half), slice(half, None)
    kept = []
    for rounds_left in reversed(range(_ROUNDS)):
        for moving, resting in ((first_half, second_half), (second_half, first_half)):
            proposed = _proposals(points[:, moving], points[:, resting], scales, rng)
            proposed_values = log_density(proposed)
            # Metropolis's rule for a symmetric proposal: -ln U, which is exponential, must exceed the loss.
            accepted = rng.exponential(size=half) > values[moving] - proposed_values
            points[:, moving] = np.where(accepted, proposed, points[:, moving])
            values[moving] = np.where(accepted, proposed_values, values[moving])
        if rounds_left % _THINNING == 0:
            kept.append(points.copy())
    return np.hstack(kept[::-1])[:, :_DRAWS]


def _proposals(moving: Array, resting: Array, scales: Array, rng: np.random.Generator) -> Array:
    """x + γ (a - b) + noise for each moving chain x, where a and b are resting chains that are picked at random."""
    parameters, chains = moving.shape
    a, b = rng.integers(chains, size=(2, chains))
    gamma = _JUMP / np.sqrt(2 * parameters) * 2.0 ** rng.integers(-_MOST_HALVINGS, 1, size=chains)
    noise = _JITTER * scales[:, None] * rng.normal(size=(parameters, chains))
    return np.asarray(moving + gamma * (resting[:, a] - resting[:, b]) + noise)
