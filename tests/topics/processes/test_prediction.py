from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

import riskcore
from riskcore.base.home import sample_path
from riskcore.models.semimarkov.families import Exponential
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.totals import totals
from riskcore.models.semimarkov.transient import transient
from tests.browser import ROOT
from tests.studies import cell, in_excel, inside, refusal, study

COUNTS = "From;To;Count;Mean time (h)|"


def exponential(transitions):
    process = inside(study(Transitions=COUNTS + transitions)).model(Process)
    return Prediction(process, {each: Exponential(each.mean) for each in process.transitions})


def test_all_43_printed_probabilities_reproduce_with_state_16_sent_to_19():
    sojourns = pd.read_excel(sample_path("baltic_accidents"), "Sojourns", engine="openpyxl")
    sojourns.loc[sojourns.From == "e16", "To"] = "e19"
    ours = study(Sojourns=[list(sojourns), *sojourns.to_numpy().tolist()]).table("states").set_index("state").embedded
    printed = pd.read_csv(ROOT / "tests" / "reference" / "printed_stationary.csv", index_col="state").printed
    assert len(printed) == 43
    assert (ours - printed).abs().max(skipna=False) <= 5e-5


def test_baltic_figures_recomputed_from_the_papers_data():
    results = riskcore.load_sample("baltic_accidents")
    states = results.table("states").set_index("state")
    assert [states.limit.e1, states.limit.e35] == pytest.approx([0.9074, 0.0038], abs=5e-5)
    assert [states.sd_sojourn.e3, states.mean_sojourn.e35] == pytest.approx([7208, 6820], abs=0.5)
    assert states.initial.e3 == pytest.approx(99 / 358)
    assert (states.limit_low <= states.limit_high).all()
    assert cell(results, "event_shares", "limit", event="missing") == pytest.approx(
        states.limit[["e10", "e42", "e43"]].sum()
    )
    interval = stats.binomtest(23, 64).proportion_ci()
    assert [
        cell(results, "transitions", f"probability_{end}", from_="e3", to="e1") for end in ("low", "high")
    ] == pytest.approx(interval)
    assert "48 arrivals but only 10 departures" in " ".join(results.warnings())


def test_probabilities_over_time_match_the_matrix_exponential_from_a_minute_to_months():
    prediction = exponential("A;B;3;0.02|A;C;1;0.02|B;A;1;5|B;C;1;5|C;A;9;3000|C;D;1;3000")
    rates = np.array([50, 0.2, 1 / 3000, 0])[:, None]
    generator = rates * (np.array([[0, 0.75, 0.25, 0], [0.5, 0, 0.5, 0], [0.9, 0, 0, 0.1], [0, 0, 0, 1]]) - np.eye(4))
    found = transient(prediction, np.eye(4)[0], 0.002, 1e5)
    assert found.probabilities == pytest.approx(
        np.array([linalg.expm(generator * t)[0] for t in found.times]), abs=1e-3
    )
    generator[2] = 0
    first = transient(prediction, np.eye(4)[0], 0.002, 1e5, stop_at=2)
    assert first.probabilities[:, 2] == pytest.approx([linalg.expm(generator * t)[0, 2] for t in first.times], abs=1e-3)


def ferry(spread):
    """Crossings of 2 h and calls of 1 h, each give or take ``spread``; and a rare long repair."""
    rng = np.random.default_rng(0)
    times = {("Sea", "Port"): rng.normal(2, spread, 200), ("Port", "Sea"): rng.normal(1, spread, 200)}
    times |= {("Port", "Yard"): np.array([300.0, 500.0]), ("Yard", "Sea"): np.array([20.0, 30.0])}
    return times, study(
        Sojourns=[["From", "To", "Time (h)"], *([*pair, t] for pair, own in times.items() for t in own)]
    )


@pytest.mark.parametrize("spread", [0.1, 0.002])
def test_probabilities_over_time_match_a_simulated_timetable_or_say_that_they_are_averages(spread):
    times, results = ferry(spread)
    rows = results.table("over_time").query("state == 'Sea' and not averaged and time < 900")
    rng, size = np.random.default_rng(1), 20_000
    clock, at_sea = np.zeros(size), np.zeros(len(rows))
    while clock.min() < rows.time.max():
        arrival = clock + rng.choice(times["Sea", "Port"], size)
        at_sea += np.searchsorted(np.sort(clock), rows.time) - np.searchsorted(np.sort(arrival), rows.time)
        repair = rng.choice(times["Port", "Yard"], size) + rng.choice(times["Yard", "Sea"], size)
        clock = arrival + np.where(rng.random(size) < 2 / 202, repair, rng.choice(times["Port", "Sea"], size))
    assert rows.time.max() > 60
    assert list(rows.probability) == pytest.approx(at_sea / size, abs=0.02)
    assert (
        ("only averages" in " ".join(results.warnings()))
        == results.table("over_time").averaged.any()
        == (spread < 0.01)
    )


def test_probabilities_over_time_are_right_for_stays_of_whole_hours():
    results = study(Sojourns="From;To;Time (h);Count|A;B;11;1|A;B;12;3|A;B;13;1|B;A;3;1|B;A;4;2|B;A;5;1")
    into_a, into_b = np.eye(1, 400)[0], np.zeros(400)
    for hour in range(380):
        into_b[hour + 11 : hour + 14] += into_a[hour] * np.array([0.2, 0.6, 0.2])
        into_a[hour + 3 : hour + 6] += into_b[hour] * np.array([0.25, 0.5, 0.25])
    rows = results.table("over_time").query("state == 'A'")
    assert not rows.averaged.any()
    assert np.abs(rows.probability - np.cumsum(into_a - into_b)[rows.time.astype(int)]).max() < 0.02


def test_very_rare_endings_keep_their_digits():
    ladder = "|".join(f"L{at};L{at + 1};1;1|L{at};{'L0' if at else 'Rest'};999;1" for at in range(8))
    states = "State;Initial count|L0;1|Rest|Saved|Lost|" + "|".join(f"L{at}" for at in range(1, 9))
    results = study(States=states, Transitions=COUNTS + ladder + "|Rest;L0;5;1|L8;Saved;3;1|L8;Lost;1;1")
    assert cell(results, "states", "limit", state="Lost") == pytest.approx(0.25, rel=1e-12)
    assert cell(results, "first_passage", "probability", from_="L0", to="Saved") == pytest.approx(0.75, rel=1e-12)
    attempt = sum(1e-3**at for at in range(8)) + 0.999  # hours in a try, with its rest; one in 1e24 gets through
    assert cell(results, "first_passage", "mean_time", from_="L0", to="L8") == pytest.approx(attempt * 1e24, rel=1e-12)
    assert not results.tables()["over_time"].probability.isna().any()


@pytest.mark.parametrize("period", [400, 4e6])
def test_spread_of_total_time_matches_an_alternating_process(period):
    found = totals(exponential("Up;Down;1;3|Down;Up;1;1"), np.array([0.75, 0.25]), period, seed=0)
    assert found.mean[0] == pytest.approx(0.75 * period, rel=0.005)
    assert found.sd[0] == pytest.approx(np.sqrt(2 * 9 / 4**3 * period), rel=0.04)  # Takács


def test_the_normal_limit_is_not_used_before_the_process_has_settled():
    found = totals(exponential("A;B;1;200000|B;C;1;10|C;B;1;10"), np.eye(3)[0], 500_000, seed=0)
    assert not found.has_spread
    assert found.mean[0] == pytest.approx(200_000 * (1 - np.exp(-2.5)))


def test_limits_and_first_passage_with_two_endings():
    results = study(
        States="State;Initial count|Leak;8|Fire;2|Safe;0|Lost;0|Idle;0",
        Transitions=COUNTS + "Leak;Safe;3;2|Leak;Fire;1;1|Fire;Safe;1;4|Fire;Lost;1;6",
    )
    assert list(results.table("states").limit) == pytest.approx([0, 0, 0.8, 0.2, 0])
    assert cell(results, "first_passage", "probability", from_="Leak", to="Lost") == pytest.approx(1 / 8)
    assert cell(results, "first_passage", "mean_time", from_="Leak", to="Lost") == pytest.approx(7)
    assert cell(results, "first_passage", "mean_time", from_="Leak", to="Safe") == pytest.approx((6 * 2 + 5) / 7)
    assert "Cannot be reached, and so of probability zero: Idle" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("sheets", "limit", "warning"),
    [
        ({"Sojourns": "From;To;Time (h)|A;B;1|B;A;3"}, [0.25, 0.75], "cycle of 2"),
        ({"Sojourns": "From;To;Time (h)|A;B;1"}, [0, 1], "final: B"),
        ({"Sojourns": "From;To;Time (h)|A;B;0|B;A;3"}, [0, 1], "times of zero"),
        ({"Sojourns": "From;To;Time (h)|A;B;1|B;A;1|A;;98|B;B;98|A"}, [0.5, 0.5], "the same one again: 3"),
        ({"Sojourns": "From;To;Time (h)|A;B;0|B;A;0"}, [np.nan] * 2, "undefined"),
        ({"Sojourns": "From;To;Time (h)|A;B;1|A;C;1"}, [0, np.nan, np.nan], "Give Initial count"),
        ({"Transitions": "From;To;Count|A;B;1|B;A;1"}, [np.nan] * 2, "No time is known"),
        (
            {"Sojourns": "From;To;Time (h)|A;B;1|B;A;1", "Transitions": "From;To;Count|A;B;5"},
            [0.5, 0.5],
            "Transitions!C2",
        ),
    ],
)
def test_edge_cases_give_the_answer_or_a_warning(sheets, limit, warning):
    results = in_excel(**sheets)
    assert list(results.table("states").limit) == pytest.approx(limit, nan_ok=True)
    assert warning in " ".join(results.warnings())
    assert not any((frame.probability < 0).any() for frame in results.tables().values() if "probability" in frame)


def test_a_log_gives_sojourns_and_initial_counts():
    stamps = [
        ("B", 9, "Work"),
        ("A", 14, "Idle"),
        ("A", 8, "Idle"),
        ("A", 10, "Work"),
        ("B", 10, "Work"),
        ("B", 17, "Idle"),
    ]
    results = study(
        {"time unit": "minutes"},
        Log=[["Case", "Time", "State"], *([case, datetime(2024, 3, 1, hour), state] for case, hour, state in stamps)],
    )
    assert cell(results, "transitions", "mean_time", from_="Work") == pytest.approx(60 * (4 + 8) / 2)
    assert list(results.table("states").initial) == [0.5, 0.5]


def test_a_negative_time_and_an_unknown_state_are_refused_together():
    message = refusal(States="State|Up|Down", Sojourns="From;To;Time (h)|Up;Dwon;1|Down;Up;-2")
    assert all(part in message for part in ("Sojourns!B2", "Did you mean “Down”", "Sojourns!C3"))
