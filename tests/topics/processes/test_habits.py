"""Logs and lists of stays as other programs and people keep them."""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import riskcore
from tests.studies import cell, from_files, in_excel, refusal, saved, study

DOWN = "|Down;Up;2"
SHIPS = "Case;Time (years);State|A;0;Sound|A;4;Lost|B;0;Sound|B;6;Lost|C;0;Sound|D;1;Sound|E;0;Sound|E;3;Sound"


def stay(results, state, column="mean_sojourn"):
    return cell(results, "states", column, state=state)


@pytest.mark.parametrize("mark", ["cens", "Censored", "-", "–", "NA", "n.a.", "(censored)", "Still running"])
@pytest.mark.parametrize(
    "sheets",
    [
        {"Sojourns": "From;To;Time (h)|Up;Down;10|Up;{};30" + DOWN},
        {"Sojourns": "From;To;Time (h)|Up;Down;10|Up;{};30" + DOWN, "States": "State|Up|Down"},
        {"Log": "Case;Time (h);State|A;0;Up|A;10;Down|A;12;Up|A;42;{}"},
    ],
)
def test_a_mark_in_place_of_the_next_state_is_an_unfinished_stay(mark, sheets):
    results = study(**{name: text.format(mark) for name, text in sheets.items()})
    assert list(results.table("states").state) == ["Up", "Down"]
    assert (stay(results, "Up", "unfinished"), stay(results, "Up")) == (1, pytest.approx(0.5 * 10 + 0.5 * (30 + 40)))


def test_a_code_with_a_decimal_point_is_the_same_state():
    results = from_files({"Sojourns.csv": b"From,To,Time (h)\n1,2.0,10\n2,1.0,3\n1,1.0,30\n"})
    assert list(results.table("states").mean_sojourn) == pytest.approx([0.5 * 10 + 0.5 * (30 + 40), 3])


def test_a_state_that_is_left_is_no_mark():
    assert stay(study(Sojourns="From;To;Time (h)|Up;Ongoing;10|Ongoing;Up;3"), "Ongoing") == 3


@pytest.mark.parametrize(
    ("settings", "hours"),
    [({}, 20), *(({"observed until": day}, 48) for day in ("2024-01-02", "02.01.2024", "2024-01-03 00:00"))],
)
def test_an_end_in_the_year_9999_lasts_until_observation_ended(settings, hours):
    start, never = datetime(2024, 1, 1), datetime(9999, 12, 31)
    ten, twenty = start + timedelta(hours=10), start + timedelta(hours=20)
    log = [
        ["Case", "Start", "End", "State"],
        ["A", start, ten, "Sea"],
        ["A", ten, twenty, "Port"],
        ["B", start, never, "Sea"],
    ]
    results = in_excel(settings, Log=log)
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert stay(each, "Sea", "restricted_mean") == pytest.approx((10 + hours) / 2)
    assert "Log!C4: this is taken to mark a stay that is still going on" in " ".join(results.warnings())


@pytest.mark.parametrize(("nines", "last", "lasted"), [(9999, 20, 20), (999, 20, 20), (99, 20, 20), (99, 80, 99)])
def test_a_row_of_nines_far_beyond_the_other_ends_is_an_unfinished_stay(nines, last, lasted):
    log = f"Case;Start (h);End (h);State|A;0;10;Sea|A;10;{last};Port|B;0;{nines};Sea"
    assert stay(study(Log=log), "Sea", "restricted_mean") == pytest.approx((10 + lasted) / 2)


def test_ends_that_no_row_follows_at_once_are_refused_with_a_remedy_that_works():
    log = "Case;Start;End;State|A;2024-01-01;{};Sea|A;2024-01-11;{};Port|A;2024-01-13;2024-01-14;Sea"
    assert "keep End only in each case's last row" in refusal(Log=log.format("2024-01-10", "2024-01-12"))
    assert stay(study(Log=log.format("", "")), "Port") == 48


def test_an_end_in_the_future_is_pointed_out_and_cut_where_observation_ended():
    log = "Case;Start;End;State|A;2024-01-01;2024-01-02;Sea|A;2024-01-02;2024-01-03;Port|B;2024-01-01;2090-12-31;Sea"
    assert "Log!C4: this End lies in the future" in " ".join(in_excel(Log=log).warnings())
    closed = in_excel({"observed until": "2024-01-03"}, Log=log)
    assert stay(closed, "Sea", "restricted_mean") == pytest.approx((24 + 72) / 2)
    assert "in the future" not in " ".join(closed.warnings())
    assert "9999-12-31" in refusal(Log=log.replace("2090-12-31", "later"))


def test_cases_with_no_closing_report_are_pointed_out_and_can_be_closed():
    results = in_excel(Log=SHIPS)
    assert "Log!B6: 2 cases, of which this is one, had no closing report" in " ".join(results.warnings())
    assert "no closing report" in results.summary().partition("Warning")[0]
    closed = in_excel(
        {"observed until": 10, "distributions": "observed"}, Log=SHIPS, Families="From;To;Family|Sound;Lost;exponential"
    )
    assert stay(closed, "Sound") == pytest.approx((4 + 6 + 10 + 9 + 3) / 2, rel=1e-4)
    assert "closing report" not in " ".join(closed.warnings())
    with pytest.raises(riskcore.InputError, match="Load them again"):
        results.with_settings(observed_until=10)


@pytest.mark.parametrize(
    ("until", "words"),
    [(5, "Log!B5 is later than this"), ("2024-01-01", "a number of years")],
)
def test_an_end_of_observation_that_does_not_fit_the_log_is_refused(until, words):
    assert words in refusal({"observed until": until}, Log=SHIPS)


def chained(cases, *rows, header="Time (h)"):
    return f"Case;From;To;{header}" + "".join(
        f"|{case};{a};{b};{time + case}" for case in range(cases) for a, b, time in rows
    )


def test_times_that_rise_through_a_loop_are_the_moments_of_the_changes():
    rows = [("Sea", "Port", 10), ("Port", "Sea", 14), ("Sea", "Port", 24), ("Port", "Sea", 28), ("Sea", "Port", 38)]
    results = study(Sojourns=chained(3, *rows))
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert [stay(each, "Sea"), stay(each, "Port")] == pytest.approx([10 + 1 / 3, 4])
    assert stay(study({"sojourn times": "lengths"}, Sojourns=chained(3, *rows)), "Port") == 22


@pytest.mark.parametrize("header", ["Ship;", ""])
def test_moments_are_recognised_without_a_column_named_case(header):
    moments = np.cumsum([10, 4] * 6)
    rows = [f"{'Aurora;' * bool(header)}{('Sea;Port', 'Port;Sea')[at % 2]};{time}" for at, time in enumerate(moments)]
    assert stay(study(Sojourns="|".join([f"{header}From;To;Time (h)", *rows])), "Port") == 4


def test_the_moments_of_several_cases_with_no_column_for_them_are_pointed_out():
    lengths, moves = np.random.default_rng(0).exponential(10, (6, 8)), [["Sea", "Port"], ["Port", "Sea"]] * 24
    for times, is_doubtful in ((lengths.cumsum(axis=1), True), (lengths, False)):
        rows = [[*move, time] for move, time in zip(moves, times.ravel(), strict=True)]
        assert (
            "mostly rises" in " ".join(study(Sojourns=[["From", "To", "Time (h)"], *rows]).warnings())
        ) == is_doubtful


def test_moments_in_another_order_are_asked_about():
    newest_first = chained(3, ("Sea", "Port", 24), ("Port", "Sea", 14), ("Sea", "Port", 10))
    assert "“sojourn times” as moments or lengths" in refusal(Sojourns=newest_first)
    assert stay(study({"sojourn times": "moments"}, Sojourns=newest_first), "Port") == 4


def test_times_that_rise_with_no_loop_are_asked_about_once():
    rows = [("Fire", "Repair", 2), ("Repair", "Done", 50)]
    assert "“sojourn times” as moments or lengths" in refusal(Sojourns=chained(5, *rows))
    assert stay(study({"sojourn times": "moments"}, Sojourns=chained(5, *rows)), "Repair") == 48
    named = study(Sojourns=chained(5, *rows, header="Duration (h)"))
    assert stay(named, "Repair") == stay(from_files({"s.xlsx": saved(named)}), "Repair") == 52


def test_inspections_at_uneven_times_are_pointed_out():
    rng = np.random.default_rng(1)
    log = [["Case", "Time (years)", "State"]]
    for case in range(30):
        times, worn = np.cumsum(rng.uniform(0.5, 2.5, 6)), rng.exponential(6)
        log += [[case, time, "Worn" if time > worn else "Sound"] for time in times]
    assert "as inspections do" in " ".join(study(Log=log).warnings(input_only=True))


@pytest.mark.parametrize("rule", ["MS", "ME", "QS"])
def test_changes_that_are_noted_once_a_month_or_a_quarter_are_pointed_out(rule):
    places = np.random.default_rng(0).geometric(0.4, 60).cumsum()
    dates = pd.date_range("1980-01-01", periods=places[-1] + 1, freq=rule)[places].to_pydatetime()
    log = [["Case", "Time", "State"], *(["A", date, ("Good", "Bad")[at % 2]] for at, date in enumerate(dates))]
    assert "If the state was noted only so often" in " ".join(study(Log=log).warnings(input_only=True))


PUMP = "From;To;Probability;Mean time (h)|Up;Down;1;20000|Down;Up;1;48"


@pytest.mark.parametrize(
    "given",
    [
        {"Settings": "Setting;Value|distributions;constant rate"},
        {"Families": "From;To;Family|Up;Down;exponential|Down;Up;exponential"},
    ],
)
def test_a_mean_alone_rules_out_an_early_failure_unless_its_rate_is_constant(given):
    assert "Up → Down cannot come in the first" in " ".join(study(Transitions=PUMP).warnings())
    results, (fails, mends) = study(Transitions=PUMP, **given), (1 / 20000, 1 / 48)
    down = fails / (fails + mends) * (8766 - 1 / (fails + mends))
    assert cell(results, "total_times", "mean", state="Down") == pytest.approx(down, rel=1e-3)
    assert "cannot come" not in " ".join(results.warnings())


def test_the_time_in_a_rare_state_keeps_its_digits():
    rows = "From;To;Count;Mean time (days)|Sea;Port;9999999;10|Sea;Aground;1;10|Port;Sea;1;2|Aground;Port;1;30"
    rates = np.array([[-0.1, 0.1 - 1e-8, 1e-8], [0.5, -0.5, 0], [0, 1 / 30, -1 / 30]])
    integral = linalg.expm(np.block([[rates, np.eye(3)], [np.zeros((3, 6))]]) * 365.25)[0, 3:]
    table = study({"distributions": "constant rate"}, Transitions=rows).table("total_times")
    assert list(table["mean"]) == pytest.approx(list(integral), rel=0.005)
    assert list(table.sd.isna()) == [False, False, True]


@pytest.mark.parametrize(("family", "shape"), [("exponential", 1), ("weibull", 1.5)])
def test_intervals_carry_the_doubt_about_a_family_that_is_fitted_to_many_unfinished_stays(family, shape):
    """One in five is lost, after stays three times as long as the others. The watch ends before most stays do."""
    covered, families = [], f"From;To;Family|Sea;Yard;{family}|Sea;Lost;{family}"
    for seed in range(12):
        rng = np.random.default_rng(seed)
        is_lost = rng.random(1000) < 0.2
        times = np.where(is_lost, 300, 100) * rng.weibull(shape, 1000)
        rows = [
            ["Sea", "" if time > 90 else "Lost" if lost else "Yard", min(time, 90.0)]
            for time, lost in zip(times, is_lost, strict=True)
        ]
        results = study(
            Sojourns=[["From", "To", "Time (days)"], *rows],
            Families=families,
            States="State;Initial count|Sea;1|Yard;|Lost;",
        )
        low, high = (cell(results, "transitions", f"probability_{end}", to="Lost") for end in ("low", "high"))
        covered.append(
            low <= 0.2 <= high and stay(results, "Lost", "limit_low") <= 0.2 <= stay(results, "Lost", "limit_high")
        )
        assert high < 0.6
    assert sum(covered) >= 10
