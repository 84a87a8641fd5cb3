"""Fitting, testing and ranking the ten families."""

from functools import partial

import numpy as np
from scipy import stats

from benchmarks.measure import race, report
from riskcore.semimarkov.chisquare import identify
from riskcore.semimarkov.model import Transition

_TRANSITIONS = 20


def records(rows):
    return list(100 * np.random.default_rng(0).weibull(1.5, (_TRANSITIONS, rows // _TRANSITIONS)))


def ours(samples):
    return [identify(Transition(0, 1, len(times), times)).recommended(0.05) for times in samples]


def scipy_loop(samples):
    for times in samples:
        stats.norm.fit(times)
        for family in (stats.expon, stats.weibull_min, stats.gamma, stats.lognorm):
            family.fit(times, floc=0)


def main():
    seconds = {}
    for rows in (2000, 100_000, 1_000_000):
        samples = records(rows)
        seconds[rows], theirs = race(partial(ours, samples), partial(scipy_loop, samples))
        report(
            f"{rows:,} rows, time over scipy's five fits", seconds[rows] / theirs, f"({seconds[rows]:.3g} s)", at_most=1
        )
    report("ten times the rows, cost", seconds[1_000_000] / seconds[100_000], at_most=12)
    one = [[np.concatenate(records(rows))] for rows in (100_000, 1_000_000)]
    small, large = race(*(partial(ours, samples) for samples in one))
    report("the same with all rows in one transition", large / small, at_most=12)
