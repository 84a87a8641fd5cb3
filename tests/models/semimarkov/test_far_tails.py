"""A stay so far out that its density underflows must still count in a fit."""

import numpy as np
import pytest
from scipy import integrate, stats

from riskcore.models.semimarkov.families import Exponential, Gamma, Lognormal, Normal, Weibull
from riskcore.models.semimarkov.identification import identify, identify_all
from riskcore.models.semimarkov.likelihood import time_log_likelihoods
from riskcore.models.semimarkov.model import Process, Transition
from riskcore.models.semimarkov.posterior import fit_draws
from riskcore.models.semimarkov.prediction import Prediction

FAR = [
    (Exponential(10.0), stats.expon(scale=10), 1e5),
    (Weibull(2.0, 10.0), stats.weibull_min(2, scale=10), 400.0),
    (Gamma(3.0, 2.0), stats.gamma(3, scale=2), 5000.0),
    (Lognormal(2.0, 0.1), stats.lognorm(0.1, scale=np.exp(2)), 1000.0),
    (Normal(1000.0, 10.0), stats.norm(1000, 10), 2000.0),
    (Normal(1000.0, 10.0), stats.norm(1000, 10), 3.0),
]


@pytest.mark.parametrize(("ours", "theirs", "time"), FAR)
def test_exact_and_rounded_times_keep_their_log_likelihoods(ours, theirs, time):
    height = theirs.logpdf(time)
    assert theirs.pdf(time) == 0
    area = integrate.quad(lambda t: np.exp(theirs.logpdf(t) - height), time - 0.5, time + 0.5)[0]
    assert time_log_likelihoods(ours, np.array([time]), 0) == pytest.approx([height], rel=1e-12)
    assert time_log_likelihoods(ours, np.array([time]), 1) == pytest.approx([height + np.log(area)], abs=0.01)


@pytest.mark.parametrize(("ours", "theirs", "time"), FAR[:5])
def test_unfinished_stays_keep_theirs(ours, theirs, time):
    height = theirs.logpdf(time)
    area = integrate.quad(lambda t: np.exp(theirs.logpdf(t) - height), time, time + 500, points=[time + 5])[0]
    assert ours.log_sf(np.array([time])) == pytest.approx([height + np.log(area)], abs=1e-4)


def short_stays():
    return np.random.default_rng(0).exponential(10, 5000)


def test_one_very_long_stay_among_rounded_ones_raises_the_mean():
    times = np.append(short_stays().round(), 100_000)
    fitted = identify(Transition(0, 1, len(times), times)).fits["exponential"].density
    assert fitted.mean == pytest.approx(times.mean(), rel=1e-3)


def test_one_very_long_unfinished_stay_counts_in_the_fit_and_its_doubt():
    times = short_stays()
    stay = Transition(0, 1, len(times), times)
    process = Process(("A", "B"), ("", ""), np.zeros(2), (stay,), np.zeros(2), "h", {0: np.array([100_000.0])})
    fitted = identify_all(process)[0].fits["exponential"].density
    mean = (times.sum() + 100_000) / len(times)
    assert fitted.mean == pytest.approx(mean, rel=1e-4)

    drawn = fit_draws(Prediction(process, {stay: fitted}), 0).means[0]
    assert drawn.mean() == pytest.approx(mean, rel=0.005)
    assert drawn.std() == pytest.approx(mean / np.sqrt(len(times)), rel=0.2)
