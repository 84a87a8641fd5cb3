"""Records of stays that can be read in two ways, or that are too few for the question."""

import numpy as np
import pytest
from scipy import stats

from tests.studies import cell, from_files, in_excel, input_warnings, refusal, saved, study

TIMES = [10, 1, 30, 2, 15, 1, 80, 3, 60, 1, 200, 2]


def numbered(numbers, header="Number", **sheets):
    moves = [("Up", "Down"), ("Down", "Up")] * 6
    rows = [[number, *move, time] for number, move, time in zip(numbers, moves, TIMES, strict=True)]
    return study(Sojourns=[[header, "From", "To", "Time (h)"], *rows], **sheets)


def reopened(results):
    return from_files({"saved.xlsx": saved(results)})


def mean_up(results):
    return cell(results, "states", "mean_sojourn", state="Up")


def stays(times, unfinished=(), settings=None, **sheets):
    rows = [["Up", "Down", time] for time in times] + [["Up", "", time] for time in unfinished]
    return study(settings, Sojourns=[["From", "To", "Time (h)"], *rows, ["Down", "Up", 5]], **sheets)


def is_told(results, words):
    return words in " ".join(results.warnings())


@pytest.mark.parametrize("numbers", [range(1, 13), range(112, 100, -1), [1, 2, 4, 5, 6, 9, 3, 11, 12, 14, 15, 17]])
def test_row_numbers_are_not_taken_for_counts(numbers):
    results = numbered(numbers)
    assert mean_up(results) == pytest.approx(np.mean(TIMES[::2]))
    assert is_told(results, "counts, or do they only label the rows?")
    again = reopened(results)
    assert mean_up(again) == pytest.approx(np.mean(TIMES[::2]))
    assert list(numbers) in again.sheets()["Sojourns"].T.to_numpy().tolist()


def test_the_user_may_say_that_they_are_counts():
    results = numbered(range(1, 13), Answers="Subject;Answer|Sojourns: Number;counts")
    for each in (results, reopened(results)):
        assert mean_up(each) == pytest.approx(np.average(TIMES[::2], weights=range(1, 13, 2)))
        assert input_warnings(each) == []


@pytest.mark.parametrize(
    ("numbers", "header", "is_asked"),
    [(range(1, 13), "Count", False), ([2, 1, 4, 1, 3, 1] * 2, "N", False), (sorted([1, 2, 3, 4] * 3), "N", True)],
)
def test_other_numbers_stay_counts(numbers, header, is_asked):
    results = numbered(numbers, header)
    for each in (results, reopened(results)):
        assert mean_up(each) == pytest.approx(np.average(TIMES[::2], weights=list(numbers)[::2]))
        assert is_told(each, "only label the rows?") == is_asked


@pytest.mark.parametrize(
    ("to_of_1", "to_of_0", "answer", "finished", "is_asked"),
    [
        ("Down", "Down", "", 1, True),
        ("Down", "Down", "ended", 3, False),
        ("Down", "", "", 3, True),
        ("", "Down", "", 1, False),
    ],
)
def test_which_way_cens_is_coded_is_asked(to_of_1, to_of_0, answer, finished, is_asked):
    rows = [["Up", to_of_1, time, 1] for time in (7, 2, 5)] + [["Up", to_of_0, 3, 0]]
    answers = {"Answers": f"Subject;Answer|Sojourns: 1 under cens;{answer}"} if answer else {}
    results = study(Sojourns=[["From", "To", "Time (h)", "cens"], *rows], **answers)
    for each in (results, reopened(results)):
        assert cell(each, "transitions", "count", to="Down") == finished
        assert is_told(each, "Does 1 under “cens” mark") == is_asked


@pytest.mark.parametrize(("unfinished", "is_doubted"), [([0, 0, 0, 9], True), ([0, 0, 0, 9, 4, 8, 7], False)])
def test_unfinished_stays_that_mostly_have_no_length_are_doubted(unfinished, is_doubted):
    assert is_told(stays([8, 3, 5], unfinished), "is given no length, or next to none (3 such rows)") == is_doubted


@pytest.mark.parametrize(("watched", "is_doubted"), [(0, True), (6, False)])
def test_so_are_open_stays_of_a_log_that_end_where_they_start(watched, is_doubted):
    rows = [[case, *stay] for case in "abc" for stay in (("Up", 0, 30), ("Down", 30, 41), ("Up", 41, 41 + watched))]
    results = study(Log=[["Case", "State", "Start (days)", "End (days)"], *rows])
    assert is_told(results, "is given no length, or next to none (3 such rows)") == is_doubted


def test_a_time_with_a_comma_is_doubted_beside_lists_with_commas():
    def with_other(other):
        return study(Sojourns=[["From", "To", "Time (h)"], ["Up", "Down", "40,30"], ["Down", "Up", other]])

    assert is_told(with_other("10,20,30"), "“40,30” is read as one time")
    assert not is_told(with_other("10,5; 20"), "is read as one time")


QUANTILES = np.random.default_rng(0).permutation(np.arange(40) + 0.5) / 40


@pytest.mark.parametrize(
    ("truth", "period", "is_doubted"),
    [(stats.expon(scale=8766), 100, True), (stats.expon(scale=8766), 8766, False), (stats.norm(8766, 99), 100, False)],
)
def test_a_period_in_which_hardly_a_recorded_stay_ended_is_doubted(truth, period, is_doubted):
    results = stays(truth.ppf(QUANTILES).tolist(), settings={"period": period})
    assert is_told(results, "ended within the period") == is_doubted


@pytest.mark.parametrize(("truth", "is_doubted"), [(stats.lognorm(2), True), (stats.expon(), False)])
def test_the_interval_of_very_skewed_stays_is_doubted(truth, is_doubted):
    assert is_told(stays(truth.ppf(QUANTILES).tolist()), "rests on a few very long stays") == is_doubted


@pytest.mark.parametrize(("scale", "has_slowed"), [(1, True), (100, False)])
def test_a_rate_that_has_fallen_within_the_records_is_told(scale, has_slowed):
    times = stats.expon(scale=scale).ppf(QUANTILES)
    results = stays(times[times < 100].tolist(), [100.0] * 15)
    assert is_told(results, "outlast the longest on record")
    assert is_told(results, "The older stays ended far more slowly") == has_slowed


@pytest.mark.parametrize("unfinished", [[], [2, 3]])
@pytest.mark.parametrize(("family", "is_too_long"), [("lognormal", True), ("exponential", False)])
def test_a_fit_whose_mean_is_far_above_the_records_is_told(family, is_too_long, unfinished):
    times = [*stats.expon(scale=10).ppf(QUANTILES).tolist(), 0.002, 0.001]
    results = stays(times, unfinished, Families=f"From;To;Family|Up;Down;{family}")
    assert (mean_up(results) > 1.5 * np.mean(times)) == is_too_long
    assert is_told(results, "is too long for the records, which average") == is_too_long


@pytest.mark.parametrize(("end", "is_doubted"), [(999, True), (900, False)])
def test_a_repeated_end_of_nines_is_doubted_even_if_it_is_near(end, is_doubted):
    rows = [[case, *stay] for case in "ab" for stay in (("Up", 0, 510), ("Down", 510, 520), ("Up", 520, end))]
    results = study(Log=[["Case", "State", "Start (days)", "End (days)"], *rows])
    assert is_told(results, "If it only marks an unfinished stay") == is_doubted


def test_a_logs_state_is_doubted_beside_a_new_state():
    results = study(Log="Case;Time (h);State;New state|a;0;Up;Down|a;2;Down;Up|a;30;Up;Down")
    assert is_told(results, "though there is a column “New state”")


@pytest.mark.parametrize(
    ("header", "of_finished", "of_unfinished"),
    [
        ("Status (1=censored)", 0, 1),
        ("Status (0=failed, 1=censored)", 0, 1),
        ("Status (1 = censored, 2 = event)", 2, 1),
        ("Censored (0 = censored, 1 = failed)", 1, 0),
        ("cens (1=event)", 1, 0),
        ("Censored (1 = yes)", 0, 1),
    ],
)
def test_a_legend_in_the_header_says_which_stays_ended(header, of_finished, of_unfinished):
    rows = [["Up", "Down", time, of_finished] for time in (7, 2, 5)] + [["Up", "Down", 3, of_unfinished]]
    results = study(Sojourns=[["From", "To", "Time (h)", header], *rows])
    for each in (results, reopened(results)):
        assert cell(each, "transitions", "count", to="Down") == 3
        assert input_warnings(each) == []


@pytest.mark.parametrize("header", ["Flag (1 = event)", "cens"])
def test_the_coding_of_a_mapped_column_survives_saving(header):
    rows = [["Up", "Down", time, 1] for time in (7, 2, 5)] + [["Up", "Down", 3, 0]]
    results = study(
        Sojourns=[["From", "To", "Time (h)", header], *rows],
        Columns=[["Sheet", "Header", "Column"], ["Sojourns", header, "Censored"]],
        Answers="Subject;Answer|Sojourns: 1 under cens;ended",
    )
    assert [cell(each, "transitions", "count", to="Down") for each in (results, reopened(results))] == [3, 3]


def test_a_legend_that_is_not_understood_is_asked_about():
    results = study(Sojourns="From;To;Time (h);Status (1 = still afloat)|Up;Down;7;0|Up;Down;3;1")
    assert is_told(results, "mark a stay that had not ended, or one that had?")


@pytest.mark.parametrize(
    ("times", "words"),
    [
        ("2; 3; 4 days", "only the last time takes that unit"),
        ("1 h, 30 min", "the commas separate several times"),
        ("2 days; 3 days", ""),
        ("1 h; 30 min", ""),
        ("2, 3, 4", ""),
    ],
)
def test_units_in_a_list_that_may_be_meant_otherwise_are_doubted(times, words):
    told = input_warnings(stays([times]))
    assert [words in each for each in told] == [True] * bool(words)


@pytest.mark.parametrize("time", ["6+", ">6", "≥ 6 h"])
def test_a_time_that_is_only_a_lower_bound_is_refused_with_the_right_remedy(time):
    assert "leave To empty" in refusal(Sojourns=[["From", "To", "Time (h)"], ["Up", "Down", time], ["Up", "Down", 2]])


def test_a_mean_that_rests_on_one_stay_which_stands_for_many_is_doubted():
    results = stays([*(10 * QUANTILES).tolist() * 5, 300], np.linspace(20, 290, 12).tolist())
    assert is_told(results, "6.1% of all are known only by 1 longer stay")  # 13 stays of 213


@pytest.mark.parametrize(
    ("times", "is_doubted"), [((25, 2, 39, 1), True), ((0, 2, 39, 41), False), ((9, 5, 2, 0), False)]
)
def test_a_log_whose_times_go_up_and_down_may_hold_lengths(times, is_doubted):
    rows = [[ship, state, time] for ship in "ab" for state, time in zip("WPLD", times, strict=True)]
    assert is_told(study(Log=[["Ship", "State", "Time (h)"], *rows]), "go up and down") == is_doubted


def test_a_short_way_out_that_gets_the_long_stays_which_a_family_leaves_is_pointed_out():
    service = [["Up", "Service", time] for time in stats.norm(60, 8).ppf(QUANTILES).tolist()]
    rows = [*service, *(["Up", "Trip", time] for time in (3, 4, 5, 6)), *[["Up", "", 150]] * 2]
    results = study(Sojourns=[["From", "To", "Time (h)"], *rows], Families="From;To;Family|Up;Service;normal")
    assert is_told(results, "raises the mean of Up → Trip from 4.5 h")


@pytest.mark.parametrize(("mean", "is_doubted"), [(340, True), (2, True), (0, False)])
def test_a_stay_that_has_only_a_mean_is_doubted_however_short_it_is(mean, is_doubted):
    results = study(
        Sojourns=[["From", "To", "Time (h)"], *(["Down", "Up", time] for time in (6, 8, 10))],
        Transitions=f"From;To;Count;Mean time (h)|Up;Down;3;{mean}",
    )
    assert is_told(results, "Only a mean time is given for Up → Down") == is_doubted


@pytest.mark.parametrize(("after", "is_doubted"), [(0.04, True), (50, False)])
def test_last_reports_that_only_confirm_a_change_are_doubted_as_ends(after, is_doubted):
    rows = []
    for crane, failed in enumerate([37.2, 211.5, 95.1, 150.8]):
        moments = [0, failed, failed + 3 + crane, failed + 3 + crane + after]
        rows += [[crane, *each] for each in zip(moments, ["Up", "Down", "Up", "Up"], strict=True)]
    results = in_excel(Log=[["Case", "Time (days)", "State"], *rows])
    assert is_told(results, "Log!B5: this unfinished stay is given no length, or next to none") == is_doubted


@pytest.mark.parametrize(("header", "is_doubted"), [("Inspection date", True), ("Date", False)])
def test_a_header_can_speak_for_inspections(header, is_doubted):
    log = f"Vessel;{header};Condition|A;2020-01-05;Good|A;2021-03-01;Fair|B;2020-02-05;Good|B;2020-11-01;Fair"
    assert is_told(study({"guess": "yes"}, Log=log), "only at the next inspection") == is_doubted


def test_regular_repairs_beside_a_few_short_spells_of_work_are_no_sign_of_inspections():
    repairs = stats.gamma(20, scale=0.5).ppf(np.linspace(0.02, 0.98, 30))
    work = [8.13, 11.71, 12.92, *np.linspace(31.3, 290.7, 27) ** 1.01]
    rows = [*(["Down", "Up", each] for each in repairs), *(["Up", "Down", each] for each in work)]
    assert not is_told(study(Sojourns=[["From", "To", "Time (days)"], *rows]), "timed by inspections")


@pytest.mark.parametrize("rows", [1, 40])
def test_one_length_is_doubted_as_a_mean_is_however_often_it_is_repeated(rows):
    sojourns = "From;To;Time (h)" + "|Up;Down;800|Down;Up;24" * rows
    assert is_told(study(Sojourns=sojourns), "Only one length is given for Up → Down")
    assert not is_told(study({"distributions": "constant rate"}, Sojourns=sojourns), "Only one length")


def test_cases_with_no_closing_report_are_all_counted_however_full_the_log_is():
    moments = np.cumsum(np.random.default_rng(1).exponential(10, 61))
    rows = [[case, moment, ("Up", "Down")[at % 2]] for case in "ABC" for at, moment in enumerate(moments)]
    assert is_told(study(Log=[["Case", "Time (h)", "State"], *rows]), "3 cases, of which this is one, had no closing")


@pytest.mark.parametrize(("until", "is_doubted"), [("4 Feb 2090", True), ("4 February 2023", False)])
def test_an_end_of_observation_in_the_future_is_doubted(until, is_doubted):
    log = "Case;Time;State|A;2023-01-01;Up|A;2023-01-11;Down|A;2023-01-12;Up"
    assert is_told(study({"observed_until": until}, Log=log), "it lies in the future") == is_doubted


def test_a_given_mean_beside_unfinished_stays_is_doubted_with_the_assumed_shape_too():
    results = study(
        Transitions="From;To;Count;Mean time (h)|Up;Down;30;1000|Down;Up;30;100",
        Sojourns="From;To;Count;Time (h)|Up;;200;450",
    )
    assert is_told(results, "If it is the mean of the finished stays alone")
    assert not is_told(results, "but not the long run")


def test_a_few_class_means_with_large_counts_do_not_rule_out_early_ends_unsaid():
    sojourns = "From;To;Count;Time (h)|Up;Down;20;400|Up;Down;20;600|Down;Up;20;20|Down;Up;20;28"
    assert is_told(study(Sojourns=sojourns), "hardly any that is shorter: for Up → Down")


@pytest.mark.parametrize(("ends", "is_doubted"), [((30, 50, 70), True), ((70, 70, 70), False)])
def test_last_stays_with_ends_of_their_own_may_really_have_ended(ends, is_doubted):
    rows = [["Case", "Start (h)", "End (h)", "State"]]
    for call, end in enumerate(ends):
        rows += [[call, 0, 5 + call, "Berth"], [call, 5 + call, 11, "Anchor"], [call, 11, end, "Berth"]]
    assert is_told(study(Log=rows), "If it really ended then") == is_doubted


def test_long_stays_after_short_ones_are_not_taken_for_moments():
    rng = np.random.default_rng(3)
    rows = [["Up", "", 900.0]] * 150 + [["Down", "Up", time] for time in rng.exponential(5, 40)]
    rows += [["Up", "Down", time] for time in rng.uniform(100, 900, 10)]
    shuffled = [rows[at] for at in rng.permutation(len(rows))]
    assert not is_told(study(Sojourns=[["From", "To", "Time (h)"], *shuffled]), "Time mostly rises")


@pytest.mark.parametrize(("last", "is_doubted"), [("", True), ("|B;Up;;40", False), ("|B;Up;Scrapped;40", False)])
def test_a_case_of_lengths_that_ends_with_a_change_lacks_its_last_stay(last, is_doubted):
    sojourns = f"Case;From;To;Time (days)|A;Up;Down;90|A;Down;Up;4|A;Up;;70|B;Up;Down;50|B;Down;Up;7{last}"
    assert is_told(in_excel(Sojourns=sojourns), "Sojourns!C6: this case had no closing row") == is_doubted


@pytest.mark.parametrize(("last", "is_doubted"), [("", True), ("|Up;;40", False), ("|Up;Scrapped;40", False)])
def test_a_list_with_no_unfinished_stay_may_have_left_them_out(last, is_doubted):
    results = study(Sojourns=f"From;To;Time (days)|Up;Down;90|Down;Up;4{last}")
    assert is_told(results, "No stay is unfinished") == is_doubted


@pytest.mark.parametrize(("service", "is_doubted"), [("|Up;Service;70;720|Service;Up;70;8", True), ("", False)])
def test_a_mean_that_may_be_one_between_failures_is_doubted_beside_another_way_out(service, is_doubted):
    transitions = f"From;To;Count;Mean time (h)|Up;Down;10;900|Down;Up;10;50{service}"
    assert is_told(study(Transitions=transitions), "mean time between failures") == is_doubted


def test_a_state_whose_stays_are_all_zero_is_not_given_no_time_unsaid():
    results = study(Sojourns="From;To;Time (days)|Up;Down;90|Down;Up;0|Up;Down;31|Down;Up;0")
    assert is_told(results, "share of time are too small")


def test_a_log_whose_only_times_are_headed_as_ends_is_doubted():
    log = "Ship;State;End|A;Up;2024-01-05|A;Down;2024-01-06|A;Up;2024-02-11|B;Up;2024-01-19|B;Down;2024-01-21"
    assert is_told(study({"guess": "yes"}, Log=log), "If it is when that state ended")


def test_observation_cannot_end_in_the_year_9999():
    log = "Case;Time;State|A;2023-01-01;Up|A;2023-01-11;Down|A;2023-01-12;Up"
    assert "give the real date" in refusal({"observed_until": "9999-12-31"}, Log=log)


@pytest.mark.parametrize(("row", "is_doubted"), [("Up;cens;999", True), ("Up;cens;998", False), ("Up;Down;999", False)])
def test_nines_for_an_unfinished_stay_are_doubted_even_if_they_are_not_far_off(row, is_doubted):
    results = study(Sojourns=f"From;To;Time (days)|Up;Down;300|Down;Up;4|{row}")
    assert is_told(results, "If it only marks a stay that is still going on") == is_doubted


@pytest.mark.parametrize(("last", "is_doubted"), [(60, True), (20, False)])
def test_given_means_that_only_rise_may_be_moments(last, is_doubted):
    transitions = f"From;To;Count;Mean time (min)|Hit;Flooded;25;10|Flooded;Listing;25;30|Listing;Sunk;25;{last}"
    assert is_told(study(Transitions=transitions), "counted from the start of the case") == is_doubted


@pytest.mark.parametrize(("note", "is_doubted"), [(60, True), (180, False)])
def test_a_case_that_closes_long_before_the_others_is_doubted_without_the_setting_too(note, is_doubted):
    log = f"Case;Time (days);State|A;0;Up|A;40;Down|A;50;Up|A;{note};Up|B;0;Up|B;150;Down|B;160;Up|B;180;Up"
    assert is_told(study(Log=log), "this last report repeats its state") == is_doubted


def test_the_last_moment_of_9999_may_have_an_offset():
    log = "Case;Start;End;State|A;2024-01-01;2024-01-11;Up|A;2024-01-11;9999-12-31T23:59:59-05:00;Down"
    assert is_told(study(Log=log), "still going on")
