"""Maximum likelihood for times that are rounded (interval-censored) or right-censored.

With a density h, a distribution function H and S = 1 - H for each destination l, a stay contributes

    p(l) h(l, t)                                   if it ended in l at the exact time t,
    p(l) [H(l, t + step/2) - H(l, t - step/2)]     if it ended in l and its time was rounded to t,
    Σ p(l) S(l, t), over all destinations          if it was censored at t.

This is the mixture model of competing risks (Larson and Dinse, 1985). Without censoring it falls apart into one
likelihood for each transition. A censored time is taken as written, even if the others are rounded.

The search is over *offsets* from a starting fit, in units of that density's own width (``Family.moved``). It ends where
L stops rising. Two limits follow. The finished times must differ, as ``Sample`` requires, or L has no peak. And where L
only flattens, the search may stop at a point that fits as well as any, without being a peak; ``posterior`` then shows
the parameters as poorly known.

scipy.stats fits one family to ``CensoredData``, and the tests hold these fits to its answers. It cannot share a
censored stay between several destinations, takes no counts, and needs some ten times as long.

References
----------
M. G. Larson and G. E. Dinse (1985), "A mixture model for the regression analysis of competing risks data", Journal of
the Royal Statistical Society C 34, 201-211.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from riskcore.base.arrays import Array
from riskcore.models.semimarkov.distributions import Density, logarithm
from riskcore.models.semimarkov.families import Family
from riskcore.models.semimarkov.sample import Sample, blocks

LARGEST_OFFSET = 25.0  # from the starting fit (see ``Family.moved``); a search that runs so far has found no maximum
_IMPOSSIBLE = 1e10  # the loss that stands for a likelihood that cannot be computed
_FIRST_SIMPLEX = 0.03  # the offsets that the Nelder-Mead search tries first
_FEW_BEYOND = 0.02  # odds of outlasting the records that are too small to pull a fit, and are not worth an unknown


def time_log_likelihoods(density: Density, times: Array, step: float) -> Array:
    """The logarithm of the density at each exact time, or of the chance of the interval of each rounded time."""
    if not step:
        return logarithm(density.pdf(times), lambda: density.log_pdf(times))
    starts, ends = (times - step / 2).clip(0), times + step / 2
    below = np.where(starts > 0, density.cdf(starts), 0)  # an interval from 0 takes all that lies below it too
    # Above the median, only differences of the survival function keep their digits.
    chances = np.where(below < 0.5, density.cdf(ends) - below, density.sf(starts) - density.sf(ends))
    return logarithm(chances, lambda: _log_of_far_interval(density, starts.clip(step / 4), ends))


def _log_of_far_interval(density: Density, starts: Array, ends: Array) -> Array:
    """The integral of h with ln h taken as straight, as it nearly is far out in a tail."""
    at_start, at_end = density.log_pdf(starts), density.log_pdf(ends)
    highest, fall = np.maximum(at_start, at_end), np.abs(at_start - at_end)
    return np.where(np.isfinite(fall), highest + np.log((ends - starts) * special.exprel(-fall)), -np.inf)


def log_likelihood(density: Density, sample: Sample) -> float:
    """The log-likelihood of the finished times alone."""
    if sample.step:
        return _grouped_log_likelihood(density, sample)
    return float(sum(time_log_likelihoods(density, block, 0).sum() for block in blocks(sample.times)))


def _grouped_log_likelihood(density: Density, sample: Sample) -> float:
    """The same from ``Sample.groups``, which is quicker, and exact unless there are thousands of distinct times."""
    times, counts = sample.groups
    return float(counts @ time_log_likelihoods(density, times, sample.step))


def fit_rounded(start: Family, sample: Sample) -> Family | None:
    """The member of ``start``'s family that is likeliest for rounded times; None if the search runs away."""

    def mean_log_likelihood(offsets: Array) -> float:
        return log_likelihood(start.moved(offsets), sample) / len(sample.times)

    offsets = _maximised(mean_log_likelihood, start.free, is_smooth=not start.bounded)
    return None if offsets is None else start.moved(offsets)


@dataclass(frozen=True, eq=False)
class TransitionToFit:
    start: Family  # where the search begins
    sample: Sample
    count: float  # of its finished stays; if that is not the number of times, the times are weighted to match


@dataclass(frozen=True, eq=False)
class Others:
    """A state's transitions that are not fitted, as one more destination. Its probability is fitted, but not its S.

    The records do not say how many of their stays outlast them all. So those are a further destination, with S = 1
    and no finished stay, and its probability is fitted too.
    """

    count: float  # of their finished stays
    survival: Array  # S at the censored times, without the stays that outlast the records
    beyond: float  # the odds of those against the rest, where the search begins; 0 if there can be none


class CensoredFit(NamedTuple):
    densities: list[Family]  # by transition
    log_likelihood: float  # for each finished stay


def fit_censored(
    transitions: Sequence[TransitionToFit],
    censored: tuple[Array, Array],
    others: Others | None,
    first_odds: Array,
) -> CensoredFit | None:
    """Fit some of a state's transitions, jointly with the probabilities of the destinations.

    The likelihood may have several peaks. This climbs the one on which it starts.

    Parameters
    ----------
    transitions
        Those to fit. None has a family with ends, since a censored stay leaves the end unknown.
    censored
        The distinct times of the state's censored stays, and their counts.
    others
        The state's other transitions, if it has any.
    first_odds
        The odds of the destinations where the search begins, in the same order.

    Returns
    -------
    None if the search runs away.
    """
    censored_times, censored_counts = censored
    counts = np.array([each.count for each in transitions] + ([others.count] if others else []))
    given = [others.survival] if others else []
    first_beyond = others.beyond if others else 0.0
    # The unknowns are each density's offsets in turn; then offsets of the log odds against the last destination; and
    # last an x for the stays beyond the records, whose odds are multiplied by (1 + x)², so that they can reach 0.
    ends = np.cumsum([0, *(each.start.free for each in transitions)]).tolist()
    odds = slice(ends[-1], ends[-1] + len(counts) - 1)
    is_beyond_fitted = first_beyond > _FEW_BEYOND

    def densities_at(offsets: Array) -> list[Family]:
        return [each.start.moved(offsets[ends[at] : ends[at + 1]]) for at, each in enumerate(transitions)]

    @cache  # a numerical gradient moves one unknown at a time, so most densities stay as they were
    def own_terms(at: int, offsets: tuple[float, ...]) -> tuple[float, Array]:
        """One transition's log-likelihood of its finished stays, and its S at the censored times."""
        each = transitions[at]
        density = each.start.moved(np.array(offsets))
        finished = _grouped_log_likelihood(density, each.sample) * each.count / len(each.sample.times)
        return finished, density.sf(censored_times)

    def mean_log_likelihood(offsets: Array) -> float:
        probabilities = first_odds * np.exp(np.append(offsets[odds], 0))
        beyond = probabilities[-1] * first_beyond
        if is_beyond_fitted:
            beyond *= (1 + offsets[-1]) ** 2
        whole = probabilities.sum() + beyond
        probabilities, beyond = probabilities / whole, beyond / whole

        def far_out() -> Array:
            logs = [each.log_sf(censored_times) for each in densities_at(offsets)] + [np.log(each) for each in given]
            return np.asarray(np.logaddexp.reduce(np.log(probabilities)[:, None] + logs))

        terms = [own_terms(at, tuple(offsets[ends[at] : ends[at + 1]])) for at in range(len(transitions))]
        mixture = probabilities @ np.array([surviving for _, surviving in terms] + given) + beyond
        total = counts @ np.log(probabilities) + sum(finished for finished, _ in terms)
        return float((total + censored_counts @ logarithm(mixture, far_out)) / counts.sum())

    offsets = _maximised(mean_log_likelihood, odds.stop + is_beyond_fitted, is_smooth=True)
    if offsets is None:
        return None
    with np.errstate(all="ignore"):
        return CensoredFit(densities_at(offsets), mean_log_likelihood(offsets))


def _maximised(objective: Callable[[Array], float], size: int, is_smooth: bool) -> Array | None:
    """The ``size`` offsets that maximise the objective, searched from 0; None if the search runs away.

    A family with ends has corners in its likelihood, so it gets a search that needs no gradient.
    """

    def loss(offsets: Array) -> float:
        value = -objective(offsets.clip(-2 * LARGEST_OFFSET, 2 * LARGEST_OFFSET))
        return value if np.isfinite(value) else _IMPOSSIBLE

    start = np.zeros(size)
    with np.errstate(all="ignore"):
        if is_smooth:
            best = optimize.minimize(loss, start, method="BFGS", options={"gtol": 1e-6})
        else:
            simplex = np.vstack([start, _FIRST_SIMPLEX * np.eye(size)])
            options = {"initial_simplex": simplex, "fatol": 1e-7, "xatol": 1e-4}
            best = optimize.minimize(loss, start, method="Nelder-Mead", options=options)
    is_found = best.fun < _IMPOSSIBLE and np.abs(best.x).max() < LARGEST_OFFSET
    return np.asarray(best.x) if is_found else None
