"""Fits to a state with two ways out, where many stays outlast the records and could have gone either way."""

import numpy as np
import pytest
from scipy import optimize, special, stats

from riskcore.models.semimarkov.intervals import limit_draws
from riskcore.models.semimarkov.posterior import FitDraws
from riskcore.topics.processes.results import ProcessResults
from tests.studies import cell, inside, said, study


def watched():
    """The times of the stays that ended each way, which are alike and short, and of the many that had not ended."""
    rng = np.random.default_rng(0)
    return rng.lognormal(-0.8, 0.9, 100), rng.lognormal(-0.9, 0.9, 45), rng.uniform(0.5, 6, 150)


def study_of(stays, **sheets):
    rows = [["Sea", to, time] for to, times in zip(("Yard", "Sold", ""), stays, strict=True) for time in times]
    return study(Sojourns=[["From", "To", "Time (years)"], *rows], **sheets)


def lognormal(x):
    return stats.lognorm(np.exp(x[1]), scale=np.exp(x[0]))


def exponential(x):
    return stats.expon(scale=np.exp(x[0]))


def highest_peak(stays, yard_family, sold_family):
    """The chance of Yard and both distributions, by scipy from a start on each side."""

    def parts(x):
        return special.expit(x[0]), yard_family(x[1:3]), sold_family(x[3:])

    def loss(x):
        (p, yard, sold), (to_yard, to_sold, unfinished) = parts(x), stays
        beyond = p * yard.sf(unfinished) + (1 - p) * sold.sf(unfinished)
        finished = len(to_yard) * np.log(p) + len(to_sold) * np.log1p(-p)
        return -(finished + yard.logpdf(to_yard).sum() + sold.logpdf(to_sold).sum() + np.log(beyond).sum())

    peaks = [optimize.minimize(loss, start) for start in ([1, 1.5, 0.7, -1, 0], [-1, -1, 0, 2, 0.7])]
    return parts(min(peaks, key=lambda peak: peak.fun).x)


def test_the_fit_is_the_highest_peak_of_the_likelihood():
    stays = watched()
    results, (_, *expected) = study_of(stays), highest_peak(stays, lognormal, lognormal)
    for to, fit in zip(("Yard", "Sold"), expected, strict=True):
        found = cell(results, "fit_parameters", "value", to=to, family="lognormal", parameter="mean of log")
        assert found == pytest.approx(np.log(fit.median()), abs=0.01)


def test_two_chosen_families_are_fitted_beside_each_other():
    stays = watched()
    results = study_of(stays, Families="From;To;Family|Sea;Yard;lognormal|Sea;Sold;exponential")
    chance, yard, sold = highest_peak(stays, lognormal, exponential)
    assert cell(results, "transitions", "probability", to="Yard") == pytest.approx(chance, rel=0.002)
    mean = chance * yard.mean() + (1 - chance) * sold.mean()
    assert cell(results, "states", "mean_sojourn", state="Sea") == pytest.approx(mean, rel=0.005)


def test_a_family_that_cannot_account_for_the_unfinished_stays_is_not_recommended():
    """Both ways out are quick and exponential, but half of the ships never leave."""
    rng = np.random.default_rng(0)
    stays = rng.exponential(0.3, 100), rng.exponential(0.3, 100), rng.uniform(5, 6, 200)
    results = study_of(stays, Families="From;To;Family|Sea;Yard;exponential|Sea;Sold;exponential")
    rows = results.table("sojourn_fits").query("family == 'exponential'")
    assert set(rows.verdict) == {"not rejected"}
    assert rows.note.str.contains("not with the parameters that the unfinished stays need").sum() == 1
    assert "cannot account both for the finished times and for the unfinished stays" in " ".join(results.warnings())


@pytest.mark.parametrize(("answer", "is_told"), [("inspections", True), ("timed", False)])
def test_changes_found_at_inspections_are_told_with_the_findings(answer, is_told):
    results = study(
        Sojourns="From;To;Time (days)|Up;Down;60|Down;Up;30",
        Answers=f"Subject;Answer|Sojourns: how changes were timed;{answer}",
    )
    for heading in ("Where the time goes", "What the records support"):
        assert ("were found only at inspections" in said(results, heading)) == is_told


def with_a_few_very_long_stays():
    """One stay in a hundred is still going on after 1,000 years. The others take one on average."""
    rng = np.random.default_rng(0)
    return rng.exponential(1, 400), rng.exponential(1, 95), np.full(5, 1000.0)


def test_a_fit_that_loses_a_few_very_long_stays_is_told_in_the_finding():
    stays = with_a_few_very_long_stays()
    families = "From;To;Family|Sea;Yard;lognormal|Sea;Sold;lognormal"
    results = study_of(stays, Families=families, States="State;Initial count|Sea;1|Yard;|Sold;")
    at_least = np.concatenate(stays).mean()
    assert cell(results, "states", "mean_sojourn", state="Sea") < at_least
    assert "the chosen fits make the stays in “Sea” too short" in said(results, "Where the time goes")
    assert f"which show at least {at_least:.3g} years" in " ".join(results.warnings())


def test_a_transitions_mean_that_rests_on_a_few_unfinished_stays_is_told():
    stays = with_a_few_very_long_stays()
    assert f"raises the mean of Sea → Yard from {365.25 * stays[0].mean():.0f} days" in " ".join(
        study_of(stays).warnings()
    )


def test_a_family_on_one_way_out_is_not_stretched_to_take_the_other_ways_long_stays():
    rng, watch = np.random.default_rng(0), 60.0
    yard, sold = rng.exponential(20, 800), 100 * rng.weibull(2, 1200)
    ended = yard[yard < watch], sold[sold < watch]
    unfinished = np.full(2000 - sum(map(len, ended)), watch)
    results = study_of((*ended, unfinished), Families="From;To;Family|Sea;Yard;exponential")

    # With the other way out left free, the likelihood is that of an exponential that is cut off at the watch.
    mean = optimize.brentq(lambda mean: mean - watch / np.expm1(watch / mean) - ended[0].mean(), 5, 100)
    row = results.table("transitions").set_index("to").loc["Yard"]
    assert row.mean_time == pytest.approx(mean, rel=1e-3)
    assert row.probability == pytest.approx(len(ended[0]) / 2000 / -np.expm1(-watch / mean), rel=1e-3)
    assert 0.35 < row.probability_low < 0.4 < row.probability_high < 0.45


def test_the_limits_doubt_how_many_long_stays_go_the_way_that_has_no_family():
    rng, watch = np.random.default_rng(0), 60.0
    yard, sold = rng.exponential(40, 100), 100 * rng.weibull(2, 100)
    ended = yard[yard < watch], sold[sold < watch]
    unfinished = np.full(200 - sum(map(len, ended)), watch)
    results = inside(study_of((*ended, unfinished), Families="From;To;Family|Sea;Yard;exponential")).of(ProcessResults)
    draws = results.fit_draws()

    # All that goes to Sold and is not among its finished stays lies in the tail, so its mean follows its probability.
    tail = watch + (sum(map(sum, ended)) + unfinished.sum()) / sum(map(len, ended))
    share_beyond = 1 - len(ended[1]) / 200 / draws.probabilities[1]
    expected = ended[1].mean() + share_beyond * (tail - ended[1].mean())
    drawn = draws.mean_factors[1] * results.prediction.conditional_moments[0][1]
    assert drawn.mean() == pytest.approx(expected.mean(), rel=0.05)
    assert np.corrcoef(drawn, expected)[0, 1] > 0.7


def test_stays_that_outlast_the_records_put_the_chances_of_the_next_state_in_doubt():
    assert "the chances of the next state may be off" in " ".join(study_of(watched()).warnings())


def test_the_limits_follow_the_drawn_factors_on_a_mean():
    results = study(Sojourns=[["From", "To", "Time (h)"], *([*move, 5] for move in ("AB", "BA") for _ in range(500))])
    prediction = inside(results).of(ProcessResults).prediction
    limits = limit_draws(prediction, FitDraws({}, {}, {0: np.full(1000, 3.0)}), 0)
    assert limits.mean(axis=0) == pytest.approx([0.75, 0.25], abs=0.005)


def test_a_fit_that_halves_the_mean_of_complete_records_is_told():
    times = np.append(stats.lognorm(0.6, scale=8).ppf((np.arange(990) + 0.5) / 990), np.linspace(550, 1450, 10))
    results = study_of((times, [], []), Families="From;To;Family|Sea;Yard;lognormal")
    assert f"which show at least {times.mean():.3g} years" in " ".join(results.warnings())
