"""Records that stop early, or are written to the whole hour."""

from itertools import pairwise

import numpy as np
import pytest
from scipy import optimize, special, stats

from riskcore.topics.processes.results import ProcessResults
from tests.studies import cell, from_files, in_excel, input_warnings, inside, saved, study


def sojourns(times, ways, back=True):
    """Stays in A; a way of "" is unfinished."""
    rows = [["A", way, float(time)] for time, way in zip(times, ways, strict=True)]
    return [["From", "To", "Time (h)"], *rows, *([[way, "A", 1] for way in sorted(set(ways) - {""})] if back else [])]


def watched(rng, size, truths, end):
    """``truths`` has each way's chance and distribution."""
    ways = rng.choice(list(truths), size, p=[chance for chance, _ in truths.values()])
    times = np.zeros(size)
    for way, (_, distribution) in truths.items():
        times[ways == way] = distribution.rvs((ways == way).sum(), random_state=rng)
    ends = end(size)
    return np.minimum(times, ends), np.where(times > ends, "", ways)


def test_aalen_johansen_by_hand():
    # 6 at risk: B at 1 takes 1/6. At 3, C takes 5/6 × 1/4, before the tied one leaves. B at 4 takes half.
    results = study(Sojourns=sojourns([1, 2, 3, 3, 4, 6], ["B", "", "C", "", "B", ""]))
    seen, beyond = np.array([1 / 6 + 5 / 16, 5 / 24]), 5 / 16
    rows, state = results.table("transitions").query("`from` == 'A'"), results.table("states").iloc[0]
    assert list(rows.seen_probability) == pytest.approx(seen)
    assert list(rows.probability) == pytest.approx(seen + beyond * np.array([2, 1]) / 3)
    restricted = 1 / 6 + 3 * 5 / 24 + 4 * 5 / 16 + 6 * beyond
    mean = restricted + beyond * 19 / 3  # 3 endings in 19 hours
    assert [state.beyond_records, state.restricted_mean, state.mean_sojourn] == pytest.approx(
        [beyond, restricted, mean]
    )
    assert state.limit == pytest.approx(mean / (mean + 1))
    assert cell(results, "first_passage", "mean_time", from_="A", to="A") == pytest.approx(mean + 1)
    assert "31% of stays in “A” outlast the longest on record" in " ".join(results.warnings())


def test_the_survival_curve_is_scipys_and_its_band_covers():
    rng, covered = np.random.default_rng(0), []
    for _ in range(100):
        times, ways = watched(rng, 40, {"B": (1, stats.expon(scale=5))}, lambda size: rng.uniform(0, 15, size))
        rows = study(Sojourns=sojourns(times, ways)).table("survival").query("state == 'A'")
        peer = stats.ecdf(stats.CensoredData.right_censored(times, ways == "")).sf
        assert list(rows.still_there) == pytest.approx(peer.evaluate(rows.time), abs=1e-12)
        covered += list((rows.low <= np.exp(-rows.time / 5)) & (np.exp(-rows.time / 5) <= rows.high))
    assert 0.93 <= np.mean(covered) <= 0.995


def test_results_over_time_follow_kaplan_meier_and_then_the_constant_rate():
    rng = np.random.default_rng(1)
    times, ways = watched(
        rng, 2000, {"B": (1, stats.weibull_min(0.6, scale=20))}, lambda size: rng.uniform(0, 10, size)
    )
    results = study({"period": 50}, Sojourns=sojourns(times, ways, back=False))
    rows = results.table("over_time").query("state == 'A'")
    peer = stats.ecdf(stats.CensoredData.right_censored(times, ways == "")).sf

    def truth(t):
        t = np.array(t)
        return peer.evaluate(t) * np.exp(-np.maximum(t - times.max(), 0) * (ways == "B").sum() / times.sum())

    assert np.abs(rows.probability - truth(rows.time)).max() < 0.01
    assert cell(results, "total_times", "mean", state="A") == pytest.approx(
        50 * truth(np.arange(0.005, 50, 0.01)).mean(), rel=0.03
    )


def parameters(results, family, to="B"):
    rows = results.table("fit_parameters")
    return list(rows[(rows["from"] == "A") & (rows.to == to) & (rows.family == family)].value)


@pytest.mark.parametrize("kind", ["unfinished", "rounded", "both"])
def test_fits_equal_scipys_on_censored_data(kind):
    rng = np.random.default_rng(2)
    ends = (lambda size: np.full(size, np.inf)) if kind == "rounded" else (lambda size: rng.integers(1, 9, size))
    times, ways = watched(rng, 400, {"B": (1, stats.weibull_min(1.5, scale=5))}, ends)
    half = 0 if kind == "unfinished" else 0.5
    times = np.round(times) if half else times
    low, high = np.where(ways == "", times, times - half), np.where(ways == "", np.inf, times + half)
    data = stats.CensoredData.interval_censored(np.where(low < 0, -np.inf, low), high)
    results = study(Sojourns=sojourns(times, ways))
    assert parameters(results, "weibull") == pytest.approx(stats.weibull_min.fit(data, floc=0)[::2], rel=1e-3)
    assert parameters(results, "gamma") == pytest.approx(stats.gamma.fit(data, floc=0)[::2], rel=1e-3)
    assert parameters(results, "normal") == pytest.approx(stats.norm.fit(data), rel=1e-3)
    assert parameters(results, "exponential") == pytest.approx([1 / stats.expon.fit(data, floc=0)[1]], rel=1e-3)
    spread, _, median = stats.lognorm.fit(data, floc=0)
    assert parameters(results, "lognormal") == pytest.approx([np.log(median), spread], rel=1e-3)


def test_with_two_ways_out_an_unfinished_stay_counts_as_their_mixture():
    rng = np.random.default_rng(3)
    truths = {"B": (0.6, stats.weibull_min(1.2, scale=4)), "C": (0.4, stats.weibull_min(3, scale=15))}
    times, ways = watched(rng, 1500, truths, lambda size: rng.uniform(0, 20, size))

    def loss(x):
        shares, peers = special.expit([x[0], -x[0]]), [stats.weibull_min(x[at], scale=x[at + 1]) for at in (1, 3)]
        finished = sum(
            np.log(p * peer.pdf(times[ways == way])).sum() for p, peer, way in zip(shares, peers, "BC", strict=True)
        )
        return -finished - np.log(shares @ [peer.sf(times[ways == ""]) for peer in peers]).sum()

    best = optimize.minimize(loss, [0.4, 1.2, 4, 3, 15], method="Nelder-Mead").x
    results = study(Sojourns=sojourns(times, ways), Families="From;To;Family|A;B;weibull|A;C;weibull")
    assert parameters(results, "weibull") + parameters(results, "weibull", "C") == pytest.approx(best[1:], rel=2e-3)
    assert cell(results, "transitions", "probability", from_="A", to="B") == pytest.approx(
        special.expit(best[0]), rel=2e-3
    )
    assert cell(results, "fit_summary", "finding", from_="A", to="C") == "weibull fits"


def test_a_long_record_is_fitted_as_well_as_a_short_one():
    rng = np.random.default_rng(4)
    times, ways = watched(rng, 50_000, {"B": (1, stats.expon(scale=5))}, lambda size: rng.uniform(0, 15, size))
    results = study(Sojourns=sojourns(times, ways))
    assert parameters(results, "exponential") == pytest.approx([(ways == "B").sum() / times.sum()], rel=1e-5)
    assert cell(results, "fit_summary", "finding", from_="A") == "exponential fits"


def test_a_chosen_shape_that_cannot_be_fitted_is_said_to_be_unused():
    results = study(Sojourns=sojourns([1, 2, 4, 9], ["B", "B", "B", ""]), Families="From;To;Family|A;B;triangular")
    assert cell(results, "sojourn_fits", "verdict", from_="A", family="triangular") == "untestable"
    assert cell(results, "fit_summary", "used", from_="A") == "observed"
    assert "Triangular is chosen for A → B, but" in " ".join(results.warnings())


def test_a_change_of_unit_takes_the_unfinished_stays_along():
    hours = study(Sojourns=sojourns([1, 2, 9], ["B", "B", ""]))
    means = [cell(each, "states", "mean_sojourn", state="A") for each in (hours, hours.with_settings(time_unit="min"))]
    assert means == pytest.approx([6, 360])


@pytest.mark.parametrize(
    "sheet",
    [
        "From;To;Time (h)|A;B;2|A;C;4|A;;6",
        "From;To;Time (h);Censored|A;B;2;no|A;C;4|A;B;6;Yes",
        "From;To;Time (h);Status|A;B;2;1|A;C;4;2|A;C;6;0",
        "From;To;Time (h);Status|A;B;2;ended|A;C;4;ended|A;C;6;censored",
        [["From", "To", "Time (h)", "Censored"], ["A", "B", 2, False], ["A", "C", 4, False], ["A", "B", 6, True]],
        "id;From;To;Time (h);Status|1;A;B;2;1|2;A;B;4;0|3;A;B;6;0|1;A;C;2;0|2;A;C;4;1|3;A;C;6;0",
        "From;To;Time (h);Status|A;B;2;1|A;C;2;0|A;B;4;0|A;C;4;1|A;B;6;0|A;C;6;0",
    ],
)
def test_each_way_of_marking_an_unfinished_stay_gives_the_same_and_survives_saving(sheet):
    first = study(Sojourns=sheet)
    for results in (first, from_files({"s.xlsx": saved(first)})):
        state = results.table("states").iloc[0]
        assert [state.unfinished, state.mean_sojourn] == pytest.approx([1, 6])
        assert list(results.table("transitions")["count"]) == [1, 1]


def test_one_cases_two_equal_stays_and_chance_twins_are_not_merged():
    twice = "id;From;To;Time (h);Status|1;A;B;2;1|1;A;C;2;0|1;A;B;2;0|1;A;C;2;0"
    assert cell(study(Sojourns=twice), "states", "unfinished", state="A") == 1
    plain = "id;From;To;Time (h);Censored|1;A;B;2;no|1;A;C;2;yes|1;A;B;3;no|1;A;C;4;no|1;A;B;5;no"
    assert cell(study(Sojourns=plain), "states", "unfinished", state="A") == 1


def test_columns_that_once_were_extras_never_get_a_workbook_refused():
    results = in_excel(
        Sojourns="From;To;Time (h);Status;Censored;id;case id|A;B;2;checked;#N/A;1;1|A;B;4;draft;maybe;1;2"
    )
    assert cell(results, "states", "mean_sojourn", state="A") == 3
    assert "Sojourns!D2: “checked” is not understood. The column is not used" in " ".join(results.warnings())


def test_a_logs_last_stay_lasts_until_its_last_report_unless_the_state_is_final():
    results = study(Log="Case;Time (h);State|1;0;Up|1;10;Lost|1;50;Lost|2;0;Up|2;5;Up|2;30;Up")
    assert list(results.table("states").unfinished) == [1, 0]
    assert cell(results, "states", "mean_sojourn", state="Up") == pytest.approx(40)
    assert "nfinished" not in " ".join(study(Log="Case;Time (h);State|1;0;Up|1;10;Lost").warnings())


def test_a_log_cut_from_a_window_is_pointed_out():
    rows = "|".join(
        f"{ship};0;{first}|{ship};{ship}.5;Yard|{ship};9.1;Sea" for ship, first in ((1, "Sea"), (2, "Port"), (3, "Sea"))
    )
    assert "already under way" in " ".join(study(Log="Case;Time (h);State|" + rows).warnings())
    assert "already under way" not in " ".join(
        study(Log="Case;Time (h);State|" + rows.replace("Port", "Sea")).warnings()
    )


def test_a_state_that_is_only_not_left_yet_is_taken_as_final_with_its_evidence():
    summary = study(Sojourns="From;To;Time (h)|Up;Laid up;9|Laid up;;5|Laid up;;30").summary()
    assert "takes “Laid up” as final, on 35 h of watching it" in " ".join(summary.split())


def test_a_polled_log_is_pointed_out_and_a_timetable_is_not():
    rng = np.random.default_rng(5)
    polled = [
        ["Ship", 12 * at + rng.uniform(0, 0.3), rng.choice(["Up", "Down"], p=[0.8, 0.2]).item()] for at in range(60)
    ]
    header = ["Case", "Time (h)", "State"]
    assert "noted every 12 h" in " ".join(study(Log=[header, *polled]).warnings(input_only=True))
    changes = [["Ship", time, ("Up", "Down")[at % 2]] for at, time in enumerate(6.0 * rng.geometric(0.4, 60).cumsum())]
    assert "many stays last just 6 h" in " ".join(study(Log=[header, *changes]).warnings(input_only=True))
    timetable = [["Ship", 12 * at, ("Sea", "Port")[at % 2]] for at in range(60)]
    assert input_warnings(study(Log=[header, *timetable, ["Ship", 720, "Port"]])) == []


@pytest.mark.parametrize(("step", "digits"), [(1, 9), (60, 9), (1 / 24, 4), (1 / 24, 2), (1 / 12, 2), (0.25, 9)])
def test_bars_have_their_edges_halfway_between_the_values_that_can_be_written(step, digits):
    times = (np.round(np.random.default_rng(6).gamma(2, 3, 500)) * step).round(digits)
    found = inside(study(Sojourns=sojourns(times, ["B"] * 500))).of(ProcessResults).identified[0]
    assert found.sample.step == pytest.approx(step, rel=2e-3)
    assert list(found.histogram.edges[1:] / step % 1) == pytest.approx([0.5] * len(found.histogram.counts), abs=0.15)
    assert [((a <= times) & (times < b)).sum() for a, b in pairwise(found.histogram.edges)] == list(
        found.histogram.counts
    )


def test_one_unclosed_case_that_has_outlasted_all_others_is_pointed_out():
    log = "Case;Time (days);State" + "".join(f"|c{at};0;A|c{at};5;B" for at in range(20)) + "|x;0;A"
    assert "had no closing report" in " ".join(study(Log=log).warnings())
