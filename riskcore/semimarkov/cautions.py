"""What a reader should know about the records before trusting the predictions."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy.sparse import csgraph, csr_matrix

from riskcore.arrays import Array
from riskcore.semimarkov.chain import connected
from riskcore.semimarkov.distributions import Normal
from riskcore.semimarkov.prediction import Prediction
from riskcore.semimarkov.transient import traps_time
from riskcore.words import listed, plural


def cautions(prediction: Prediction) -> list[str]:
    return [*_of_records(prediction), *_of_structure(prediction)]


def _named(prediction: Prediction, states: Iterable[int]) -> str:
    return listed([prediction.process.states[state] for state in states])


def _of_records(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    if unfinished := int(process.unfinished.sum()):
        yield (
            f"Unfinished stays, with no next state: {unfinished}. They are counted, but the means leave them out; "
            "long stays are the likeliest to be unfinished, so the means may be too short."
        )
    arrivals, departures = process.counts.sum(axis=0), process.counts.sum(axis=1)
    missing = arrivals - departures - process.unfinished
    lost = np.flatnonzero(~process.final & (missing >= 5) & (missing >= arrivals / 3))
    for state in lost[np.argsort(-missing[lost])][:5]:
        yield (
            f"State {process.label(state)} has {arrivals[state]:.0f} arrivals but only {departures[state]:.0f} "
            "departures. "
            "Many records end there, and the predictions assume that those went on like the rest."
        )
    if len(thin := np.flatnonzero((departures > 0) & (departures < 5))):
        yield (
            f"{plural(len(thin), 'state')} had fewer than 5 departures ({_named(prediction, thin)}). The intervals "
            "cannot show what was never observed, so they are too narrow there."
        )
    if zeros := sum(int((each.times == 0).sum()) for each in process.transitions):
        yield f"Sojourn times of zero: {zeros}. They are used, but rule out the Weibull, gamma and lognormal families."
    if untimed := [process.arrow(each) for each in process.transitions if math.isnan(each.mean)]:
        yield f"No time is known for {listed(untimed)}. Results that depend on those times are left empty."
    for transition, density in prediction.chosen.items():
        if isinstance(density, Normal) and (below := float(density.cdf(np.zeros(())))) > 0.001:
            yield (
                f"The normal fit of {process.arrow(transition)} puts {below:.1%} of its times below zero; "
                "they count as zero."
            )


def _of_structure(prediction: Prediction) -> Iterator[str]:
    process = prediction.process
    entered = process.counts.any(axis=0) | (process.initial_counts > 0)
    if len(final := np.flatnonzero(process.final & entered)):
        yield f"Never left, and so taken as final: {_named(prediction, final)}."
    reachable = entered | ~process.final
    if process.initial is not None:
        reachable = connected(process.probabilities, np.flatnonzero(process.initial))
    if not reachable.all():
        yield f"Cannot be reached, and so of probability zero: {_named(prediction, np.flatnonzero(~reachable))}."
    endings = [members for members in prediction.classes if reachable[members].any()]
    if len(endings) > 1:
        remedy = "Give Initial count in States to get it." if process.initial is None else "It uses the initial counts."
        yield f"The process can end in {len(endings)} separate ways, so its limit depends on where it starts. {remedy}"
    for members in endings:
        if len(members) > 1 and (period := _period(process.probabilities[np.ix_(members, members)])) > 1:
            yield (
                f"States {_named(prediction, members)} recur in a cycle of {period} transitions. "
                "The embedded and limit "
                "probabilities are their long-run shares of transitions and of time."
            )
    if traps_time(prediction):
        yield "Some states follow each other for ever with times of zero, so shares of time are undefined there."


def _period(chances: Array) -> int:
    depth = csgraph.dijkstra(csr_matrix(chances), indices=0, unweighted=True).astype(int)
    origins, targets = np.nonzero(chances)
    return int(np.gcd.reduce(depth[origins] + 1 - depth[targets]))
