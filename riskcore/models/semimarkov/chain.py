"""The embedded Markov chain, which is the order of the states without their times, and the limits that follow from it.

Within one closed class the limit probabilities are π(k) M(k) / Σ π(l) M(l), where π = π p is the chain's stationary
distribution and M(k) is the mean stay (Bogalecka and Kołowrocki, formulas 26 and 27). That paper has one class. With
several, we weight each by the probability of absorption in it.

The linear systems are solved by the elimination of Grassmann, Taksar and Heyman. It replaces each pivot 1 - p(kk) by
the sum of the other probabilities in its row, and so never subtracts. Very small probabilities keep their digits, where
a general solver would find the matrix singular or return negative values.

``probabilities`` is p(kl) at [from, to] throughout. The row of an absorbing state is zero.

References
----------
W. K. Grassmann, M. I. Taksar and D. P. Heyman (1985), "Regenerative analysis and steady state distributions for Markov
chains", Operations Research 33, 1107-1116.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from riskcore.base.arrays import Array
from riskcore.models.semimarkov.distributions import TINY


def closed_classes(probabilities: Array) -> list[Array]:
    """The sets of states that lead to each other and to no other state. An absorbing state is one by itself."""
    count, label = csgraph.connected_components(csr_matrix(probabilities), connection="strong")
    origins, targets = np.nonzero(probabilities)
    leaves_its_class = label[origins] != label[targets]
    not_closed = set(label[origins[leaves_its_class]].tolist())
    return [np.flatnonzero(label == each) for each in range(count) if each not in not_closed]


def reachable_from(probabilities: Array, states: Array) -> Array:
    """For each state, whether it is one of ``states`` or can be reached from one."""
    return np.asarray(np.isfinite(csgraph.dijkstra(csr_matrix(probabilities), indices=states, min_only=True)))


def period_of(probabilities: Array) -> int:
    """The period of one closed class: the greatest common divisor of the lengths of its cycles."""
    depth = csgraph.dijkstra(csr_matrix(probabilities), indices=0, unweighted=True).astype(int)
    origins, targets = np.nonzero(probabilities)
    return int(np.gcd.reduce(depth[origins] + 1 - depth[targets]))


def stationary(probabilities: Array) -> Array:
    """π of one closed class."""
    reduced = probabilities.astype(float)
    # Remove the states from the last down. Paths through a removed state become direct transitions.
    for last in range(len(reduced) - 1, 0, -1):
        reduced[:last, last] /= reduced[last, :last].sum()
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last])
    # Put them back in turn, each with its visits for one visit to the first state.
    visits = np.ones(len(reduced))
    for state in range(1, len(reduced)):
        visits[state] = visits[:state] @ reduced[:state, state]
    return np.asarray(visits / visits.sum())


def fundamental_matrix(within: Array, exits: Array) -> Array:
    """(I - Q)⁻¹: the expected number of visits at [from, to] among some transient states, before they are left.

    This is block inversion by halves a and b, with the Schur complement, arranged so that it never subtracts.

    Parameters
    ----------
    within : [from, to]
        Q, the transition probabilities among these states.
    exits : [from]
        The probability of going to any other state. It is 1 minus the row's sum, but must not be computed so.
    """
    if len(within) <= 1:
        return np.asarray(1 / np.maximum(exits, TINY)).reshape(within.shape)
    a, b = slice(len(within) // 2), slice(len(within) // 2, None)
    in_a_alone = fundamental_matrix(within[a, a], exits[a] + within[a, b].sum(axis=1))
    entering_b = in_a_alone @ within[a, b]  # from a state of a, the chance of entering b at each state
    visiting_a = within[b, a] @ in_a_alone  # from a state of b, the visits to a before a is left again

    visits = np.empty(within.shape)
    visits[b, b] = fundamental_matrix(within[b, b] + within[b, a] @ entering_b, exits[b] + visiting_a @ exits[a])
    visits[a, b] = entering_b @ visits[b, b]
    visits[b, a] = visits[b, b] @ visiting_a
    visits[a, a] = in_a_alone + visits[a, b] @ visiting_a
    return visits


def visits_among(probabilities: Array, states: Array) -> Array:
    """The fundamental matrix of these states: the expected visits among them before the chain is outside them."""
    outside = np.ones(len(probabilities), dtype=bool)
    outside[states] = False
    return fundamental_matrix(probabilities[np.ix_(states, states)], probabilities[states] @ outside)


@dataclass(frozen=True, eq=False)
class LongRun:
    """Both are by state, and NaN where they are undefined."""

    embedded: Array  # π, the share of the transitions
    limit: Array  # p, the share of the time


def long_run(probabilities: Array, means: Array, initial: Array | None, classes: list[Array]) -> LongRun:
    """The stationary and the limit probabilities.

    Parameters
    ----------
    means : [state]
        M(k). That of an absorbing state is not used.
    initial : [state]
        The initial probabilities, or any multiple of them; None if they are unknown.
    classes
        As ``closed_classes`` gives them.
    """
    embedded, limit = np.zeros(len(means)), np.zeros(len(means))
    for members, weight in zip(classes, _absorption_probabilities(probabilities, initial, classes), strict=True):
        if weight == 0:
            continue
        shares = stationary(probabilities[np.ix_(members, members)])
        time = shares * means[members] if len(members) > 1 else shares
        embedded[members] = weight * shares
        limit[members] = weight * time / time.sum() if time.sum() > 0 else np.nan
    return LongRun(embedded, limit)


def _absorption_probabilities(probabilities: Array, initial: Array | None, classes: list[Array]) -> Array:
    """The chance of ending in each class. Without initial probabilities, it is known only if just one is entered."""
    if initial is None:
        is_entered = np.array([probabilities[:, members].any() for members in classes])
        if is_entered.sum() == 1:
            return is_entered.astype(float)
        return np.where(is_entered, np.nan, 0)
    if len(classes) == 1:
        return np.ones(1)
    transient = np.setdiff1d(np.arange(len(initial)), np.concatenate(classes))
    arriving = initial + initial[transient] @ (visits_among(probabilities, transient) @ probabilities[transient])
    arriving *= reachable_from(probabilities, np.flatnonzero(initial))
    weights = np.array([arriving[members].sum() for members in classes])
    return np.asarray(weights / weights.sum())
