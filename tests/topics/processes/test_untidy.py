"""Lists of stays and logs with the gaps and slips of real ones. None may give a wrong figure in silence."""

import numpy as np
import pytest
from scipy import stats

from tests.studies import cell, from_files, input_warnings, refusal, saved, study

MOMENTS = {
    "A": [120, 128, 310, 322, 455, 461, 700, 709],
    "B": [90, 101, 260, 266, 400, 412, 650, 657],
    "C": [70, 75, 200, 211, 380, 388, 590, 604],
}
HEADER = ["Case", "From", "To", "Time (h)"]


def changes():
    pairs = [("Up", "Down"), ("Down", "Up")]
    return [[case, *pairs[at % 2], time] for case, times in MOMENTS.items() for at, time in enumerate(times)]


def doubts(**sheets):
    return " ".join(study(**sheets).warnings(input_only=True))


@pytest.mark.parametrize(
    "rows",
    [
        pytest.param(changes()[:3] + changes()[4:], id="a row is missing"),
        pytest.param(changes()[:4] + changes()[3:], id="a row stands twice"),
        pytest.param([*changes()[:5], ["A", "Down", "Up", 46], *changes()[6:]], id="a time is mistyped"),
        pytest.param([["A", "Up", "Up", 0], *changes()], id="a case opens at 0"),
    ],
)
def test_one_faulty_row_does_not_hide_that_times_are_moments(rows):
    assert "“sojourn times” as moments or lengths" in refusal(Sojourns=[HEADER, *rows])


def test_a_case_that_is_named_once_holds_for_the_rows_under_it():
    rows = [[row[0] if at % 8 == 0 else "", *row[1:]] for at, row in enumerate(changes())]
    repairs = [times[at + 1] - times[at] for times in MOMENTS.values() for at in range(0, 8, 2)]
    assert cell(study(Sojourns=[HEADER, *rows]), "states", "mean_sojourn", state="Down") == np.mean(repairs)


@pytest.mark.parametrize("has_cases", [True, False])
def test_short_chains_of_moments_with_a_slip_are_warned_of(has_cases):
    rows = [row for n in range(15) for row in ([n, "New", "Worn", 10 + n], [n, "Worn", "Failed", 14 + n if n else 1])]
    sheet = [row[1 - has_cases :] for row in (HEADER, *rows)]
    assert "mostly rises" in doubts(Sojourns=sheet)


@pytest.mark.parametrize("seed", range(10))
def test_true_lengths_and_timed_changes_get_none_of_these_warnings(seed):
    lengths = np.random.default_rng(seed).gamma(2, [50, 8], (6, 10, 2)).reshape(6, 20).round(2).tolist()
    states = ["Up", "Down"]
    stays = [
        [n, states[at % 2], states[1 - at % 2], time] for n, own in enumerate(lengths) for at, time in enumerate(own)
    ]
    stays[19::20] = [[n, "Down", "", own[-1]] for n, own in enumerate(lengths)]
    log = [[n, sum(own[:at]), states[min(at, 19) % 2]] for n, own in enumerate(lengths) for at in range(21)]
    assert input_warnings(study(Sojourns=[HEADER, *stays])) == []
    assert "inspection" not in doubts(Log=[["Case", "Time (h)", "State"], *log])


def test_a_log_of_only_the_changes_that_uneven_inspections_found():
    random, rows = np.random.default_rng(1), []
    for case in range(12):
        rounds = np.cumsum(random.geometric(0.35, 8))
        days = 91 * rounds + random.integers(-10, 11, 8)
        rows += [[case, int(day), ("Up", "Down")[at % 2]] for at, day in enumerate(days)]
    assert "only the changes that inspections found" in doubts(Log=[["Case", "Time (days)", "State"], *rows])


def test_one_later_report_for_each_case_is_doubted_only_if_changes_come_no_sooner():
    random = np.random.default_rng(2)
    cases = list(
        enumerate(zip(random.exponential(200, 60).tolist(), random.uniform(90, 180, 60).tolist(), strict=True))
    )

    def log(is_timed):
        later = [
            [n, min(life, seen) if is_timed else seen, "Down" if life < seen else "Up"] for n, (life, seen) in cases
        ]
        return [["Case", "Time (days)", "State"], *([n, 0, "Up"] for n, _ in cases), *later]

    assert "one later report" in doubts(Log=log(is_timed=False))
    assert "one later report" not in doubts(Log=log(is_timed=True))


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Sojourns": "From;To;Time (h);Count|Up;Down;20000;12|Down;Up;10;12"}, "If it is their mean"),
        ({"Sojourns": "Case;From;To;Time (days)" + "|P;Up;Up;30|P;Up;Down;30|P;Down;Up;30" * 5}, "between inspections"),
        (
            {"Log": "Case;Time (h);State|P;0;Up|P;2954;Down|P;2984;Up|P;3949;Down|P;4002;Up"},
            "this case had no closing report",
        ),
        (
            {"Transitions": "From;To;Count;Mean time (h)|Up;Up;90;24|Up;Down;10;24|Down;Up;10;12"},
            "Its time is not used",
        ),
    ],
)
def test_a_reading_that_may_not_be_meant_is_named(sheets, words):
    assert words in doubts(**sheets)


def test_row_numbers_and_newest_first_do_not_hide_moments():
    own = [row[1:] for row in changes()[:8]] + [["Up", "Down", 900], ["Down", "Up", 905]]
    numbered = [["ID", *HEADER[1:]], *([n, *row] for n, row in enumerate(own))]
    assert cell(study(Sojourns=numbered), "states", "mean_sojourn", state="Down") == (8 + 12 + 6 + 9 + 5) / 5
    assert "moments or lengths" in refusal(Sojourns=[HEADER[1:], *own[::-1]])


def test_a_column_that_may_name_the_cases_is_pointed_out():
    by_state = sorted(changes(), key=lambda row: row[1])
    assert "head that column “Case”" in doubts(Sojourns=[["Pump", *HEADER[1:]], *by_state])


def test_weekly_rows_with_ends_are_polled_but_timed_changes_between_routine_reports_are_not():
    weekly = [["P", 7 * n, 7 * n + 7, "Down" if n % 5 == 4 else "Up"] for n in range(30)]
    assert "noted every 7 days" in doubts(Log=[["Case", "Start (days)", "End (days)", "State"], *weekly])
    timed = [["P", 7 * n, "Up"] for n in range(60)]
    timed += [row for day in (30, 150, 290) for row in (["P", day, "Down"], ["P", day + 1.5, "Up"])]
    assert "noted" not in doubts(Log=[["Case", "Time (days)", "State"], *timed])


@pytest.mark.parametrize("seed", range(3))
def test_stays_between_uneven_monthly_inspections_in_a_log_and_as_sojourns(seed):
    random = np.random.default_rng(seed)
    months = random.geometric([0.2, 0.7], (60, 2)).ravel()
    days = np.array([random.integers(23, 38, count).sum() for count in months]).tolist()
    states = ["Up", "Down"]
    log = [["P", sum(days[:at]), states[at % 2]] for at in range(len(days))]
    stays = [[states[at % 2], states[1 - at % 2], time] for at, time in enumerate(days)]
    assert "inspections" in doubts(Log=[["Case", "Time (days)", "State"], *log])
    assert "inspections" in doubts(Sojourns=[["From", "To", "Time (days)"], *stays])


def test_stacked_moments_with_the_newest_first_and_a_remark_that_a_stay_is_unfinished():
    assert "mostly rises" in doubts(Sojourns=[HEADER[1:], *(row[1:] for row in changes()[::-1])])
    assert "leave To empty" in doubts(Sojourns="From;To;Time (h);Remarks|Up;Down;9|Down;Up;2|Up;Down;7;still running")


@pytest.mark.parametrize(("days", "is_named"), [(2_913_000, True), (9999, True), (9998, False)])
def test_a_length_that_only_marks_an_open_stay_is_named(days, is_named):
    assert (
        "longer than all others" in doubts(Sojourns=f"From;To;Time (days)|Up;Down;10|Down;Up;2|Up;;{days}")
    ) == is_named


def test_short_stacked_runs_of_moments_and_a_dash_that_opens_a_case_are_named():
    runs = [[40 + 9 * n, 45 + 9 * n, 190 + n, 196 + n] for n in range(8)]
    rows = [[*(("Up", "Down"), ("Down", "Up"))[at % 2], time] for run in runs for at, time in enumerate(run)]
    assert "mostly rises" in doubts(Sojourns=[HEADER[1:], *rows])
    assert "read as a state" in doubts(Sojourns="From;To;Time (h)|-;Up;0|Up;Down;120|Down;Up;5|Up;-;300")


def test_failures_that_are_found_at_tests_are_doubted_though_the_repairs_are_timed():
    rows = [["V", 91 * n, "Failed" if n % 4 == 3 else "OK"] for n in range(40)]
    rows += [["V", 91 * n + 2, "OK"] for n in range(3, 40, 4)] + [["V", 10, "Failed"], ["V", 12, "OK"]]
    assert "noted every 91 days" in doubts(Log=[["Case", "Time (days)", "State"], *rows])


def test_a_given_mean_at_a_constant_rate_says_that_it_leaves_out_the_unfinished_stays():
    results = study(
        {"distributions": "constant rate"},
        Transitions="From;To;Count;Mean time (h)|Up;Down;5;100|Down;Up;5;10",
        Sojourns="From;To;Time (h);Count|Up;;1000;20",
    )
    assert "at a constant rate not at all" in " ".join(results.warnings())


REPAIRS = "|Down;Up;40;100|Down;Up;50;100|Down;Up;60;100"
CONSTANT_RATE = [({"distributions": "constant rate"}, {}), ({}, {"Families": "From;To;Family|Up;Down;exponential"})]


@pytest.mark.parametrize(("settings", "sheets"), CONSTANT_RATE)
@pytest.mark.parametrize("failures", [1, 2, 12])
def test_failures_at_one_time_among_many_survivors_give_the_time_on_test_over_their_number(failures, settings, sheets):
    stays = f"From;To;Time (h);Count|Up;Down;30;{failures}|Up;;200;199" + REPAIRS
    up, down = study(settings, Sojourns=stays, **sheets).table("states").itertuples()
    exposure = 30 * failures + 200 * 199
    assert up.mean_sojourn == pytest.approx(exposure / failures)
    assert down.limit == pytest.approx(50 / (50 + exposure / failures))
    lowest, highest = 50 * stats.gamma.ppf([0.025, 0.975], failures) / exposure  # from the count of failures alone
    assert down.limit_low < 1.5 * lowest and 0.8 * highest < down.limit_high < 2 * highest


@pytest.mark.parametrize(("settings", "sheets"), CONSTANT_RATE)
def test_a_single_failure_beside_another_way_out_keeps_its_share_of_the_survivors(settings, sheets):
    services = "".join(f"|Up;Service;{time};1" for time in (20, 50, 110, 170, 190))
    stays = f"From;To;Time (h);Count|Up;Down;30;1{services}|Up;;200;194|Service;Up;5;3" + REPAIRS
    results = study(settings, Sojourns=stays, **sheets)
    assert cell(results, "transitions", "probability", from_="Up", to="Down") == pytest.approx(1 / 6)
    assert "Exponential is chosen for Up → Down, but" in " ".join(results.warnings())


@pytest.mark.parametrize(("family", "reference"), [("weibull", stats.weibull_min), ("lognormal", stats.lognorm)])
def test_a_family_is_fitted_although_nearly_all_stays_were_cut_off_at_one_time(family, reference):
    failed = [131.7, 188.2, 224.9, 251.3, 283.6, 301.1, 327.4, 341.8]
    stays = "From;To;Time (h);Count" + "".join(f"|Up;Down;{time};1" for time in failed) + "|Up;;350;92" + REPAIRS
    results = study(Sojourns=stays, Families=f"From;To;Family|Up;Down;{family}")
    fitted = reference(*reference.fit(stats.CensoredData(failed, right=[350] * 92), floc=0))
    assert cell(results, "states", "mean_sojourn", state="Up") == pytest.approx(fitted.mean(), rel=0.005)


def test_a_report_that_stands_twice_closes_no_case_and_a_later_one_says_that_it_does():
    log = "Case;Time (days);State|A;0;Up|A;50;Down|A;55;Up|B;0;Up|B;80;Down|B;90;Up"
    until, constant = {"observed until": 365}, {"Families": "From;To;Family|Up;Down;exponential"}
    twice = study(until, Log=f"{log}|A;55;Up|B;90;Up", **constant)
    assert cell(twice, "states", "mean_sojourn", state="Up") == pytest.approx((50 + 310 + 80 + 275) / 2, rel=1e-4)
    for rows, is_told in (("", False), ("|A;56;Up|B;91;Up", True), ("|A;364;Up|B;365;Up", False)):
        assert ("does not lengthen such stays" in " ".join(study(until, Log=log + rows).warnings())) == is_told


@pytest.mark.parametrize(
    ("header", "marks", "is_told"),
    [("Event", "1 0", True), ("Failed", "yes no", True), ("Ongoing", "no yes", True), ("Male", "1 0", False)],
)
def test_a_yes_or_no_column_that_may_mark_the_finished_stays_is_pointed_out(header, marks, is_told):
    yes, no = marks.split()
    stays = f"From;To;Time (h);{header}|Up;Down;2;{yes}|Up;Down;6;{no}|Down;Up;3;{yes}"
    assert ("head that column" in doubts(Sojourns=stays)) == is_told


def lives(truth, watched, *late):
    """A hundred units at the quantiles of a distribution, watched for so long; and some more that failed later."""
    times = truth.ppf((np.arange(100) + 0.5) / 100)
    rows = [["Up", "Down", time, 1] for time in [*times[times < watched], *late]]
    return [
        ["From", "To", "Time (h)", "Count"],
        *rows,
        ["Up", None, watched, int((times >= watched).sum())],
        ["Down", "Up", 10, 5],
    ]


def test_a_mean_that_one_late_failure_decides_is_said_to():
    warnings = " ".join(study(Sojourns=lives(stats.expon(scale=5000), 1000, 1100)).warnings())
    assert "82% of all are known only by 1 longer stay" in warnings
    assert "at a constant rate it would be 201 days" in warnings  # 91,700 h on test, over 19 failures
    for late in ((), range(1100, 9000, 200)):
        assert "known only by" not in " ".join(study(Sojourns=lives(stats.expon(scale=5000), 1000, *late)).warnings())


@pytest.mark.parametrize(("family", "is_rejected"), [("exponential", True), ("weibull", False)])
def test_a_chosen_family_that_the_records_reject_is_said_to_be(family, is_rejected):
    results = study(Sojourns=lives(stats.weibull_min(3, scale=1000), 1200), Families=f"From;To;Family|Up;Down;{family}")
    assert ("its own records reject it" in " ".join(results.warnings())) == is_rejected


@pytest.mark.parametrize(("end", "words"), [(2958465, "still going on"), (1000000, "beyond all other times")])
def test_a_large_number_for_no_end_is_recognised_or_pointed_out(end, words):
    log = f"Case;Start (days);End (days);State|A;45000;45010;Up|A;45010;45020;Down|B;45000;{end};Up"
    assert words in doubts(Log=log)
    assert words not in doubts(Log=log.replace(str(end), "45100"))


def test_a_log_that_runs_backwards_has_its_ties_backwards_too():
    rows = ["A;0;Up", "A;10;Down", "A;10;Up", "A;30;Down", "A;32;Up", "A;62;Down", "A;62;Up"]
    for each in (rows, rows[::-1]):
        results = study(Log="|".join(["Case;Time (days);State", *each]))
        assert list(results.table("states").set_index("state").mean_sojourn[["Up", "Down"]]) == pytest.approx(
            [20, 2 / 3]
        )


@pytest.mark.parametrize(("offset", "is_told"), [("", True), ("+10:00", False)])
def test_the_end_of_observation_needs_an_offset_where_the_log_has_them(offset, is_told):
    log = "Case;Time;State" + "".join(
        f"|A;2024-01-01 {hour}:00+10:00;{state}" for hour, state in ((10, "Up"), (12, "Down"), (13, "Up"))
    )
    results = study(
        {"observed until": f"2024-01-01 18:00{offset}"}, Log=log, Families="From;To;Family|Up;Down;exponential"
    )
    assert ("it is taken as UTC" in " ".join(results.warnings())) == is_told
    assert cell(results, "states", "mean_sojourn", state="Up") == pytest.approx(2 + (15 if is_told else 5))


def test_a_few_long_lives_do_not_rule_out_a_failure_in_the_first_year_unsaid():
    stays = "From;To;Time (h)" + "".join(f"|Up;Down;{time}" for time in (9500, 15000, 22000, 31000, 48000, 70000))
    stays += "|Down;Up;10|Down;Up;30"
    assert "hardly any that is shorter: for Up → Down, 396 days" in " ".join(study(Sojourns=stays).warnings())
    constant = study(Sojourns=stays, Families="From;To;Family|Up;Down;exponential")
    assert "that is shorter: for Up → Down" not in " ".join(constant.warnings())
    assert cell(constant, "total_times", "mean", state="Down") == pytest.approx(8766 * 20 / 32603, rel=0.02)


def test_moments_with_no_closing_row_say_that_the_last_stays_are_missing():
    stays = "Case;From;To;Time (days)|1;Up;Down;100|1;Down;Up;102|2;Up;Down;300|2;Down;Up;305|3;Up;Down;20|3;Down;Up;23"
    moments, constant = {"sojourn times": "moments"}, "From;To;Family|Up;Down;exponential"
    assert "3 cases, of which this is one, had no closing row" in " ".join(study(moments, Sojourns=stays).warnings())
    closed = study(moments, Sojourns=stays + "|1;Up;;365|2;Up;;365|3;Up;;365", Families=constant)
    assert "no closing row" not in " ".join(closed.warnings())
    assert cell(closed, "states", "mean_sojourn", state="Up") == pytest.approx((3 * 365 - 10) / 3, rel=1e-4)


@pytest.mark.parametrize("end", ["Ongoing", "-"])
def test_an_end_in_words_is_a_stay_that_goes_on_also_after_saving(end):
    log = f"Case;Start;End;State|A;2024-01-01;2024-01-11;Up|A;2024-01-11;2024-01-21;Down|A;2024-01-21;{end};Up"
    results = study({"observed_until": "2024-02-09", "time_unit": "days"}, Log=log)
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert cell(each, "states", "restricted_mean", state="Up") == pytest.approx((10 + 20) / 2)
        assert "still going on" in " ".join(each.warnings())


@pytest.mark.parametrize("start", [0, 45_000])
def test_an_end_in_words_may_stand_beside_numbers(start):
    rows = [["A", start, start + 10, "Up"], ["A", start + 10, start + 20, "Down"], ["A", start + 20, "ongoing", "Up"]]
    results = study({"observed_until": start + 40}, Log=[["Case", "Start (days)", "End (days)", "State"], *rows])
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert cell(each, "states", "restricted_mean", state="Up") == pytest.approx((10 + 20) / 2)
