from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import riskcore
from riskcore.models.semimarkov.chisquare import calibrated
from riskcore.models.semimarkov.families import FAMILIES
from riskcore.models.semimarkov.histogram import Histogram
from riskcore.models.semimarkov.identification import identify
from riskcore.models.semimarkov.model import Transition
from riskcore.models.semimarkov.sample import Sample
from riskcore.topics.processes.results import ProcessResults
from tests.studies import cell, inside, study


def identified(times):
    return identify(Transition(0, 1, len(times), np.asarray(times, dtype=float)))


@pytest.mark.parametrize("family", FAMILIES)
def test_the_workbook_offers_every_family(family):
    times = [["From", "To", "Time (h)"], *(["A", "B", time] for time in range(1, 41))]
    assert cell(study(Sojourns=times, Families=f"From;To;Family|A;B;{family}"), "fit_summary", "used") == family


@pytest.mark.parametrize("shape", [1.3, 9])
@pytest.mark.parametrize("family", FAMILIES)
def test_each_density_integrates_to_its_distribution_and_moments(family, shape):
    sample = Sample(np.random.default_rng(1).gamma(shape, 10, 150))
    density = FAMILIES[family].fit(sample)
    start, end = (density.ppf(np.array(u)) for u in (1e-13, 1 - 1e-13))
    knots = np.unique(
        np.r_[
            start,
            end,
            *([list(density.parameters.values())] if density.bounded else []),
            sample.histogram.edges,
            sample.histogram.middles,
            density.ppf(1 - np.geomspace(1e-12, 0.5, 9)),
        ].clip(start, end)
    )

    knots = knots[np.diff(knots, prepend=-np.inf) > 1e-6]

    def integral(function, upto=end):
        cuts = np.unique(knots.clip(max=upto))
        return sum(integrate.quad(lambda t: function(t) * density.pdf(np.array(t)), a, b)[0] for a, b in pairwise(cuts))

    mean, variance = density.moments()
    assert integral(lambda t: 1) == pytest.approx(1, abs=1e-6)
    assert integral(lambda t: t) == pytest.approx(mean, rel=1e-6)
    assert integral(lambda t: (t - mean) ** 2) == pytest.approx(variance, rel=1e-5)
    middle = density.ppf(np.array(0.6))
    assert integral(lambda t: 1, middle) == pytest.approx(0.6, abs=1e-6) == density.cdf(middle)
    assert integral(lambda t: np.clip(t, 0, middle)) == pytest.approx(density.limited_mean(middle), rel=1e-6)
    if family == "normal":
        assert density.as_time().moments()[0] == pytest.approx(integral(lambda t: max(t, 0)), rel=1e-6)


@pytest.mark.parametrize(
    ("family", "peer"), [("weibull", stats.weibull_min), ("gamma", stats.gamma), ("lognormal", stats.lognorm)]
)
@pytest.mark.parametrize("shape", [0.3, 2, 40])
def test_maximum_likelihood_and_pearsons_statistic_match_scipy(family, peer, shape):
    times = 100 * np.random.default_rng(2).weibull(shape, 4000)
    found, fitted = identified(times), peer(*peer.fit(times, floc=0))
    assert found.fits[family].density.cdf(times) == pytest.approx(fitted.cdf(times), abs=2e-4)
    expected = len(times) * np.diff([0, *fitted.cdf(found.joined.edges[1:-1]), 1])
    test = stats.chisquare(found.joined.counts, expected, ddof=2)
    assert found.fits[family].statistic == pytest.approx(test.statistic, rel=0.01)
    assert found.fits[family].p_value == pytest.approx(test.pvalue, abs=0.01)


def test_the_papers_histogram_and_chimney():
    results = riskcore.load_sample("baltic_accidents")
    found = next(each for each in inside(results).of(ProcessResults).identified if len(each.transition.times) == 23)
    assert list(found.histogram.edges) == [0, 14397.5, 28795, 43192.5, 57590, 71987.5]
    assert list(found.histogram.counts) == [22, 0, 0, 0, 1]
    assert found.fits["chimney"].density.pdf(np.array([100, 20000])) == pytest.approx([0.0000664367, 7.55e-7], rel=1e-3)
    assert cell(results, "sojourn_fits", "verdict", from_="e3", to="e1", family="chimney") == "untestable"


def test_intervals_join_from_the_left_and_the_rest_joins_the_last():
    joined = Histogram(np.arange(8.0), np.array([1, 3, 5, 2, 2, 1, 2])).joined()
    assert (list(joined.edges), list(joined.counts)) == ([0, 2, 3, 7], [4, 5, 7])


@pytest.mark.parametrize(("family", "truth"), [("exponential", stats.expon()), ("uniform", stats.uniform(5, 5))])
def test_the_bootstrap_rejects_about_five_per_cent_of_true_hypotheses(family, truth):
    rng = np.random.default_rng(4)
    found = [identified(truth.rvs(100, random_state=rng)) for _ in range(300)]
    values = [calibrated(each.fits[family], each.sample, None, 59, rng).bootstrap_p for each in found]
    assert 0.02 <= np.mean(np.array(values) <= 0.05) <= 0.085  # 99% of a binomial(300, 0.05)


@pytest.mark.parametrize(
    ("family", "numbers"),
    [("exponential", 1), ("gamma", 2), ("uniform", 2), ("triangular", 3), ("chimney", 5), ("quasi-trapezium", 6)],
)
def test_the_bic_counts_every_number_that_a_family_takes_from_the_times(family, numbers):
    times = np.random.default_rng(8).gamma(3, 2, 200)
    found = identified(times)
    likelihood = np.log(found.fits[family].density.pdf(times)).sum()
    assert found.bic(found.fits[family]) == pytest.approx(numbers * np.log(200) - 2 * likelihood)


def test_the_uniform_and_the_triangular_end_just_beyond_the_extreme_times():
    levels = np.arange(1, 1000) / 1000
    for family, truth, ends in (
        ("uniform", stats.uniform(5, 10), [5, 15]),
        ("triangular", stats.triang(0.3, 5, 10), [5, 8, 15]),
    ):
        assert list(identified(truth.ppf(levels)).fits[family].density.parameters.values()) == pytest.approx(
            ends, abs=0.01
        )


def test_the_chimney_does_not_win_by_copying_the_bars():
    rng = np.random.default_rng(5)
    winners = [identified(rng.exponential(size=60)).recommended(0.05) for _ in range(100)]
    assert winners.count("exponential") > 70
    assert "chimney" not in winners


@pytest.mark.parametrize("times", [[5], [5] * 50, [0] * 50, [1, 2]])
def test_too_little_data_is_never_a_pass(times):
    results = study(Sojourns=[["From", "To", "Time (h)"], *(["A", "B", time] for time in times)])
    assert set(results.table("sojourn_fits").verdict) == {"untestable"}
    assert cell(results, "fit_summary", "finding") in ("too little data to test", "cannot be tested")


def test_zero_times_rule_out_only_the_families_that_need_logs():
    found = identified([0, *np.random.default_rng(6).exponential(size=200)])
    assert {name for name, fit in found.fits.items() if fit.reason} == {"weibull", "gamma", "lognormal"}


def test_a_chosen_family_sets_the_predicted_mean():
    times = np.random.default_rng(7).lognormal(0, 1, 50)
    sojourns = [["From", "To", "Time (h)"], *(["A", "B", time] for time in times)]
    means = study(Sojourns=sojourns, Families="From;To;Family|A;B;Lognormal").table("states").mean_sojourn
    assert means[0] == pytest.approx(np.exp(np.log(times).mean() + np.log(times).var() / 2))


def test_the_synthetic_sample_shows_both_verdicts():
    results = riskcore.load_sample("synthetic_fleet", bootstrap=99)
    findings = list(results.table("fit_summary").finding)
    assert (findings[0], findings[2]) == ("exponential fits", "no family fits")
    assert 0.02 < cell(results, "states", "beyond_records", state="S1") < 0.2
    assert cell(results, "sojourn_fits", "bootstrap_p", from_="S5", to="S1", family="normal") <= 0.05
