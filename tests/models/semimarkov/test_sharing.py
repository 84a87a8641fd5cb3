"""Beside a fitted family, the other transitions take the unfinished stays that it leaves."""

import numpy as np
import pytest
from scipy import optimize, special

from riskcore.models.semimarkov.families import Exponential, Lognormal
from riskcore.models.semimarkov.sharing import shared_out
from riskcore.models.semimarkov.survival import CENSORED, Survival


def stays(*by_destination, censored):
    times = np.concatenate([*by_destination, censored]).astype(float)
    destinations = np.repeat([*range(len(by_destination)), CENSORED], [*map(len, by_destination), len(censored)])
    return Survival(times, destinations, np.ones(len(times)))


def test_a_family_of_short_stays_leaves_all_the_long_ones_to_the_others():
    survival = stays([0.1, 0.2, 0.3], [1, 2], [3], censored=[10] * 6)
    exits = shared_out(survival, {0: Exponential(0.2)})
    beyond = 10 + (6.6 + 60) / 6  # the longest record, and then the whole time over the stays that ended
    assert exits.probabilities == pytest.approx([3 / 12, (2 + 4) / 12, (1 + 2) / 12])
    assert [each.moments()[0] for each in exits.sojourns] == pytest.approx(
        [0.2, (1 + 2 + 4 * beyond) / 6, (3 + 2 * beyond) / 3]
    )


@pytest.mark.parametrize("longest", [5.5, 9])
def test_the_shares_are_those_of_a_direct_search_for_the_maximum(longest):
    own, censored, family = np.array([1, 2, 4, 6.0]), np.array([0.5, 2, 2, 3, 5, longest]), Lognormal(0.3, 0.9)

    def loss(logs):
        shares = special.softmax(logs)  # the family's, each finished time's, and that beyond the records
        outlasting = shares[0] * family.sf(censored) + (own > censored[:, None]) @ shares[1:5] + shares[5:].sum()
        return -(3 * np.log(shares[0]) + np.log(shares[1:5]).sum() + np.log(outlasting).sum())

    best = special.softmax(optimize.minimize(loss, np.zeros(5 + (longest > 6)), tol=1e-10).x)
    exits = shared_out(stays([0.4, 1.5, 3.5], own, censored=censored), {0: family})
    assert exits.probabilities == pytest.approx([best[0], 1 - best[0]], abs=1e-5)
    assert exits.sojourns[1].cdf(own) == pytest.approx(np.cumsum(best[1:5]) / (1 - best[0]), abs=1e-5)
