"""The uncertainty of the limit probabilities, by a Bayesian bootstrap of the records (Rubin, 1981).

Each draw gives every recorded stay an independent exponential weight, estimates p(kl) and M(kl) again, and solves for
the limits. The ordinary bootstrap would drop some records, and a rare transition with them. Reweighting keeps every
transition, so the chain keeps its closed classes.

Reweighting never goes beyond the longest stay seen, and a few stays from a skewed distribution seldom include a long
one. Its intervals are then too narrow, so we add three things of our own:

1. Each draw has one extra stay, which is longer than any recorded.
2. Where stays are few, some draws take their mean from the posterior of a gamma or a lognormal distribution.
3. A mean that is given without times is drawn from an inverse gamma distribution.

The constants of these are tuning choices, with no theory behind their exact values.
tests/models/semimarkov/test_levels.py checks by simulation that the 95% intervals cover at least nine times in ten.

References
----------
D. B. Rubin (1981), "The Bayesian bootstrap", Annals of Statistics 9, 130-134.
"""

import numpy as np
from scipy import special

from riskcore.base import progress
from riskcore.base.arrays import Array
from riskcore.models.semimarkov.chain import long_run
from riskcore.models.semimarkov.distributions import TINY
from riskcore.models.semimarkov.model import Transition
from riskcore.models.semimarkov.posterior import FitDraws
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.survival import CENSORED, Survival, product_limit
from riskcore.models.streams import Stream

_JEFFREYS = 0.5  # added to each transition's count, which makes the draws of p(kl) those of Jeffreys's posterior
_LEAST_WEIGHT = 1e-30  # so that no transition vanishes from a draw
_LEAST_RATIO = 1e-6  # of a drawn mean to its estimate
_ASSUMED_SHAPE = 12  # 1 / CV² of the uniform on [v/2, 3v/2], which stands for a stay known by one value v

# For speed, only the longest stays get a weight of their own.
_WEIGHTED_SINGLY = 200  # times of a transition, in a state without censoring
_OWN_BINS, _SHARED_BINS = 50, 200  # with censoring: the longest distinct times, and about how many bins hold the rest

# Of a transition with n times, the share of the draws whose mean comes from a family is min(0.8, 30 / n).
_MOST_PARAMETRIC, _FEW_TIMES = 0.8, 30
_MOST_TIMES_FOR_FAMILIES = 300  # with more, no draws do
_PARAMETRIC_IF_CENSORED = 0.6  # a further factor on that share in a state with censored stays
_LARGEST_VARIATION, _VARIATIONS = 5.0, 200  # the end and the size of the grid of coefficients of variation
_SHORTEST_TIME = 0.01  # of the mean; a time that was rounded to zero says nothing about the tail


def limit_draws(prediction: Prediction, fits: FitDraws, seed: int) -> Array:
    """Draws of the limit probabilities, at [draw, state].

    Parameters
    ----------
    prediction
        The estimates around which the draws vary.
    fits
        Posterior draws, which take the place of the bootstrap's for the transitions that they cover.
    """
    process, rng = prediction.process, Stream.LIMITS.generator(seed)
    draws = _number_of_draws(process.size)
    weights, means = transition_draws(prediction, draws, rng)
    for transition, drawn in fits.probabilities.items():
        weights[transition] = drawn[:draws].clip(_LEAST_WEIGHT)
    for transition, drawn in fits.means.items():
        means[transition] = drawn[:draws].clip(_LEAST_WEIGHT)
    for transition, factors in fits.mean_factors.items():
        means[transition] *= factors[:draws]

    limits = []
    for draw in progress.track(range(draws), "Bootstrap of the limits"):
        matrix = process.matrix(weights[:, draw])
        probabilities = matrix / np.maximum(matrix.sum(axis=1, keepdims=True), TINY)
        mean_stays = (probabilities * process.matrix(means[:, draw])).sum(axis=1)
        initial = None if process.initial is None else rng.gamma(process.initial_counts)
        limits.append(long_run(probabilities, mean_stays, initial, prediction.classes).limit)
    return np.array(limits)


def _number_of_draws(states: int) -> int:
    """Each draw solves the whole chain, so a large one gets fewer."""
    if states <= 20:
        return 1000
    return 400 if states <= 100 else 200


def transition_draws(prediction: Prediction, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Draws of p(kl), not yet scaled to sum to 1 in each state, and of M(kl). Both are at [transition, draw].

    The bootstrap gives ratios to the estimates from the records. If a family is chosen, the same ratios are applied
    to its estimates.
    """
    process = prediction.process
    probability_ratios, mean_ratios = np.ones((2, len(process.transitions), draws))
    for state, leaving in enumerate(process.leaving):
        own = process.transitions_from(state)
        if state in process.survivals:
            probability_ratios[own], mean_ratios[own] = _censored_ratios(leaving, process.survivals[state], draws, rng)
        elif leaving:
            # A sum of n exponential weights is gamma(n).
            counts = np.array([[each.count] for each in leaving])
            probability_ratios[own] = rng.gamma(counts + _JEFFREYS, size=(len(leaving), draws)) / counts
            is_experts = state in process.expert_states
            if is_experts:  # probabilities that rest on no count are taken as they are
                probability_ratios[own] = 1
            mean_ratios[own] = [_mean_ratios(each, draws, rng, is_experts) for each in leaving]
    probabilities = prediction.probabilities[process.origins, process.targets]
    means = prediction.conditional_moments[0]
    return probabilities[:, None] * probability_ratios.clip(_LEAST_WEIGHT), means[:, None] * mean_ratios.clip(
        _LEAST_RATIO
    )


# States without censored stays.


def _mean_ratios(transition: Transition, draws: int, rng: np.random.Generator, is_experts: bool = False) -> Array:
    """Draws of one transition's mean time, over its estimate."""
    if not transition.varies:
        shape = _shape_of_mean(transition, is_experts)
        return np.asarray(shape / rng.gamma(shape, size=draws))
    times = np.sort(transition.times) / transition.mean
    return _mix_in_families(_reweighted_means(times, draws, rng), times, rng)


def _shape_of_mean(transition: Transition, is_experts: bool) -> float:
    """The shape of the inverse gamma posterior of a mean whose times show no spread.

    For n stays with a coefficient of variation CV it is n / CV², which is n for exponential stays.
    """
    recorded = len(transition.times)
    if recorded > 1:  # the same time, repeated
        return _ASSUMED_SHAPE * recorded
    if recorded == 1:
        return 1
    if is_experts:  # a mean beside a probability, with no count; this doubts it by about 30%
        return _ASSUMED_SHAPE
    return transition.count


def _reweighted_means(times: Array, draws: int, rng: np.random.Generator) -> Array:
    """The Bayesian bootstrap of the mean of sorted times, with one extra stay in each draw."""
    long, short = times[-_WEIGHTED_SINGLY:], times[:-_WEIGHTED_SINGLY]
    weights = rng.exponential(size=(draws, 1 + len(long)))  # the first is that of the extra stay

    # The extra stay exceeds the longest by an exponential time, whose mean is the mean excess of the √n longest.
    tail = times[-1 - int(np.sqrt(len(times))) :]
    mean_excess = tail[1:].mean() - tail[0]
    extra = times[-1] + mean_excess * rng.exponential(size=draws)
    long_sum = weights[:, 1:] @ long + weights[:, 0] * extra

    # The shorter times are drawn as one. Their weights sum to a gamma variable, and their mean is close to normal.
    short_weight = rng.gamma(len(short), size=draws)
    short_mean = np.zeros(draws)
    if len(short):
        short_mean = rng.normal(short.mean(), short.std() / np.sqrt(len(short) + 1), draws).clip(0)
    return np.asarray((long_sum + short_weight * short_mean) / (weights.sum(axis=1) + short_weight))


def _mix_in_families(ratios: Array, times: Array, rng: np.random.Generator, factor: float = 1.0) -> Array:
    """The ratios, with some replaced in place by parametric draws. ``factor`` scales how many."""
    if len(times) > _MOST_TIMES_FOR_FAMILIES:
        return ratios
    replaced = round(len(ratios) * factor * min(_MOST_PARAMETRIC, _FEW_TIMES / len(times)))
    parametric = _parametric_means(times, replaced, rng)
    ratios[rng.permutation(len(ratios))[:replaced]] = parametric
    return ratios


def _parametric_means(times: Array, draws: int, rng: np.random.Generator) -> Array:
    """Posterior draws of the mean, over the sample's mean, if the times are gamma or lognormal.

    The two families are equally likely beforehand. The scale has the prior 1 / scale, and is integrated out. The
    coefficient of variation has a flat prior. That leans towards skew more than one that is flat in its logarithm,
    which is meant: a small sample tends to hide its skew.
    """
    n = len(times)
    logs = np.log(np.maximum(times / times.mean(), _SHORTEST_TIME))
    variation = np.geomspace(min(logs.std(), 1) / 5, _LARGEST_VARIATION, _VARIATIONS)
    shape = variation**-2.0  # of the gamma
    sigma = np.sqrt(np.log1p(variation**2))  # of the lognormal

    # The log marginal likelihoods, without the term -Σ ln t that both have.
    if_gamma = (
        special.gammaln(n * shape) - n * special.gammaln(shape) + shape * (logs.sum() - n * np.log(np.exp(logs).sum()))
    )
    if_lognormal = -(n - 1) * np.log(sigma * np.sqrt(2 * np.pi)) - np.log(n) / 2 - n * logs.var() / (2 * sigma**2)
    log_prior = np.log(variation)  # the cells of a geometric grid are as wide as their values
    posterior = special.softmax(np.array([if_gamma, if_lognormal]) + log_prior)
    is_lognormal, at = np.divmod(rng.choice(posterior.size, draws, p=posterior.ravel()), len(variation))

    # Given the shape, a gamma's mean is inverse gamma. Given σ, a lognormal's μ is normal.
    gamma_means = n * shape[at] / rng.gamma(n * shape[at]).clip(_LEAST_RATIO)
    lognormal_means = np.exp(rng.normal(logs.mean(), sigma[at] / np.sqrt(n)) + sigma[at] ** 2 / 2)
    return np.asarray(np.where(is_lognormal, lognormal_means, gamma_means))


# States with censored stays.


def _censored_ratios(
    leaving: list[Transition], survival: Survival, draws: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Draws of p(kl) and M(kl) over their estimates, at [destination, draw].

    The additions for few times, and for a mean without times, apply only as far as a mean rests on finished stays.
    """
    probability_ratios, mean_ratios = _reweighted_aalen_johansen(survival, draws, rng)
    for destination, transition in enumerate(leaving):
        sojourn = survival.sojourn(destination)
        finished_share = float(sojourn.times @ sojourn.masses / (sojourn.moments()[0] or 1))
        if transition.varies:
            factor = _PARAMETRIC_IF_CENSORED * finished_share
            mean_ratios[destination] = _mix_in_families(mean_ratios[destination], transition.times, rng, factor)
        else:
            mean_ratios[destination] += finished_share * (_mean_ratios(transition, draws, rng) - 1)
    return probability_ratios, mean_ratios


def _reweighted_aalen_johansen(survival: Survival, draws: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """The Bayesian bootstrap of ``Survival``'s p(kl) and M(kl), over their estimates, at [destination, draw]."""
    counts, lengths = _binned(survival)
    is_censored = survival.destinations == CENSORED
    outlasting = int(np.count_nonzero(is_censored & (survival.times >= survival.times[~is_censored].max())))

    # Here the extra stay is censored at the longest time. It is left out if the records have such a stay already.
    extra_weight = rng.exponential(size=draws) * (outlasting == 0)
    # The time beyond the records is known only as well as the mean of as many exponential stays as reach beyond them.
    tail_stays = max(outlasting, 1)
    tail_factor = rng.gamma(tail_stays, size=draws) / tail_stays
    weights = rng.gamma(counts, size=(draws, *counts.shape))

    probabilities, means = _aalen_johansen(counts, lengths, survival.longest, extra_weight=0, tail_factor=1)
    drawn_probabilities, drawn_means = _aalen_johansen(weights, lengths, survival.longest, extra_weight, tail_factor)
    return (drawn_probabilities / probabilities).T, (drawn_means / np.maximum(means, TINY)).T


def _binned(survival: Survival) -> tuple[Array, Array]:
    """The number of stays and their mean length, at [censored and then each destination, bin of rising times]."""
    distinct = len(survival.table.times)
    rank = np.arange(distinct)[::-1]  # 0 for the longest time
    label = np.where(rank < _OWN_BINS, rank, _OWN_BINS + rank * _SHARED_BINS // distinct)
    bin_of_stay = np.unique(-label, return_inverse=True)[1][survival.table.row_of_stay]

    rows, bins = 1 + len(survival.counts), bin_of_stay.max() + 1
    cells = (survival.destinations - CENSORED) * bins + bin_of_stay
    counts = np.bincount(cells, survival.weights, rows * bins).reshape(rows, bins)
    sums = np.bincount(cells, survival.weights * survival.times, rows * bins).reshape(rows, bins)
    return counts, sums / np.maximum(counts, TINY)


def _aalen_johansen(
    weights: Array, lengths: Array, longest: float, extra_weight: Array | float, tail_factor: Array | float
) -> tuple[Array, Array]:
    """p(kl) and M(kl) at [..., destination], as ``Survival`` estimates them, for many sets of weights at once.

    ``weights`` and ``lengths`` are laid out as ``_binned`` gives them, and ``weights`` may have draws in front.
    ``extra_weight`` is censored in the last bin, and ``tail_factor`` scales the mean time beyond the records.
    """
    events, censored = weights[..., 1:, :], weights[..., 0, :].copy()
    censored[..., -1] += extra_weight
    mass_per_event, beyond = product_limit(events.sum(axis=-2), censored)
    masses = events * mass_per_event[..., None, :]

    counts = events.sum(axis=-1)
    tail_masses = beyond[..., None] * counts / counts.sum(axis=-1, keepdims=True)
    time_at_risk = (weights * lengths).sum(axis=(-2, -1))
    tail_mean = np.asarray(longest + tail_factor * time_at_risk / counts.sum(axis=-1))

    probabilities = masses.sum(axis=-1) + tail_masses
    return probabilities, ((masses * lengths[1:]).sum(axis=-1) + tail_masses * tail_mean[..., None]) / probabilities
