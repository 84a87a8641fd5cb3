"""Records in the layouts that they are kept in."""

from datetime import datetime, time

import pandas as pd
import pytest

import riskcore
from tests.studies import as_bytes, cell, from_files, in_excel, refusal, saved, study, workbook

DAY, NEXT = datetime(2024, 1, 1), datetime(2024, 1, 2)


def stays(results):
    return (
        results.with_settings(time_unit="h")
        .table("transitions")[["from", "to", "count", "mean_time"]]
        .to_numpy()
        .tolist()
    )


@pytest.mark.parametrize(
    "log",
    [
        [
            ["Ship", "State", "Start", "End"],
            ["a", "Port", "2024-01-01 20:00", "2024-01-02 02:00"],
            ["a", "Sea", "2024-01-01 08:30", "2024-01-01 20:00"],
            ["a", "Sea", "2024-01-02 02:00", ""],
        ],
        [
            ["Ship", "State", "Start (h)", "End"],
            ["a", "Sea", 0, 11.5],
            ["a", "Port", 11.5, 17.5],
            ["a", "Sea", 17.5, 17.5],
        ],
        [
            ["Ship", "State", "Date", "Start", "End"],
            ["a", "Sea", DAY, time(8, 30), time(20)],
            ["a", "Port", DAY, time(20), time(2)],
            ["a", "Sea", NEXT, time(2), time(2)],
        ],
        [
            ["Ship", "State", "Start date", "Start time", "End date", "End time"],
            ["a", "Sea", DAY, "0830", DAY, "2000"],
            ["a", "Port", DAY, "2000", NEXT, "0200"],
            ["a", "Sea", NEXT, "0200"],
        ],
        [["Ship", "Date", "Time", "State"], ["a", DAY, 630, "Sea"], ["a", DAY, 1800, "Port"], ["a", DAY, 2400, "Sea"]],
        [
            ["Ship", "Date", "Time", "State"],
            ["a", "01.01.2024", "12:30", "Sea"],
            ["a", "01.01.2024", "24:00", "Port"],
            ["a", "02.01.2024", "6:00", "Sea"],
        ],
    ],
    ids=["moments", "numbers", "past midnight", "four columns", "deck log", "24:00"],
)
def test_each_form_of_a_log_gives_the_same_stays(log):
    results = in_excel(Log=log)
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert sorted(stays(each)) == [["Port", "Sea", 1, 6], ["Sea", "Port", 1, 11.5]]


def test_a_stay_before_a_gap_is_unfinished_and_an_overlap_is_refused():
    head = "Case;State;Start (h);End|a;X;0;4|a;Y;4;5|"
    results = study(Log=head + "a;X;5;7|a;Y;100;101|a;X;101;101")
    state = results.table("states").iloc[0]
    assert [state.unfinished, state.mean_sojourn, state.initial] == [2, 4, 1]
    assert stays(results)[1] == ["Y", "X", 2, 1]
    assert "taken as unfinished" in " ".join(results.warnings(input_only=True))
    assert "Log!D3: this End is after the start in row 4" in refusal(Log=head + "a;X;4.5;7")
    assert "Log!D4: this End is before its start" in refusal(Log=head + "a;X;5;3")


def test_hours_beside_a_date_are_no_clock():
    assert (
        stays(study(Log=[["Case", "Date", "Time (h)", "State"], ["a", DAY, 100, "X"], ["a", DAY, 230, "Y"]]))[0][3]
        == 130
    )


@pytest.mark.parametrize("title", ["Transitions", "Sheet1"])
def test_a_matrix_of_counts_with_totals(title):
    results = in_excel(**{title: "Counts|From \\ To;B;A;C;Total|A;5;-;2;7|B;;4;1;5|Total;5;4;3;12"})
    assert results.table("transitions").probability.tolist() == pytest.approx([5 / 7, 2 / 7, 0.8, 0.2])
    assert len(results.warnings(input_only=True)) == 2


def test_a_matrix_names_its_own_cells_and_may_hold_probabilities():
    assert "Transitions!C2" in refusal(Transitions=";A;B|A;0;-3|B;4;0")
    assert "Transpose" in refusal(Transitions="To \\ From;A;B|A;0;3|B;4;0")
    results = in_excel(Transitions=";1;2;3|1;0;0.25;0.75|2;1;0;0|3;1;0;0")
    assert list(results.table("states").embedded) == pytest.approx([0.5, 0.125, 0.375])


@pytest.mark.parametrize("head", ["A→B (h);B→A (h)", "A - B [h];B - A [h]", "From A to B (h);B to A (h)"])
def test_a_column_for_each_transition(head):
    assert stays(in_excel(Sojourns=f"{head}|1;2|4;5|7;")) == [["A", "B", 3, 4], ["B", "A", 2, 3.5]]


def test_such_columns_may_differ_in_unit_and_have_a_mean_below():
    results = in_excel(Data="No;A->B (min);B->A (days)|1;30;1|2;90;|Mean;60;1")
    assert stays(results) == [["A", "B", 2, 1], ["B", "A", 1, 24]]
    assert "Sojourns!B3" in refusal(Sojourns="A→B (h);B→A (h)|1;2|4;five")


def test_an_experts_probabilities_are_used_and_not_shown_as_counts():
    results = study(Transitions="From;To;Probability;Mean time (h)|A;B;0.7;2|A;C;0.3;2|B;A;1;2|C;A;1;6")
    state, moves = results.table("states").iloc[2], results.table("transitions")
    assert state.limit == pytest.approx(1.8 / 5.2)
    assert 0.15 < state.limit_low < state.limit < state.limit_high < 0.6
    assert (moves["count"].sum(), moves.probability_low.count()) == (0, 0)
    assert "given, not counted" in " ".join(results.warnings())
    assert from_files({"s.xlsx": saved(results)}).table("states").equals(results.table("states"))


def test_probabilities_take_their_times_from_the_records():
    results = study(Transitions="From;To;Probability|A;B;0.1|A;C;0.9", Sojourns="From;To;Time (h)|A;B;10|A;B;30|A;C;10")
    assert cell(results, "states", "mean_sojourn", state="A") == pytest.approx(11)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("A;B;;0.7|A;C;;0.2", "sum to 0.9"),
        ("A;B;3;|A;C;;0.2", "Count is empty"),
        ("A;A;;0.9|A;B;;0.1", "chance of staying"),
    ],
)
def test_probabilities_that_cannot_be_are_refused(rows, words):
    assert words in refusal(Transitions=f"From;To;Count;Probability|{rows}")


def test_from_to_and_probability_beside_events_are_still_links():
    for title in ("Sheet2", "Transitions"):
        results = study(Events="Event;Intensity|A;1|B;0", **{title: "From;To;Probability|A;B;0.5"})
        assert list(results.table("intensities").total) == [1, 0.5]


def test_an_end_that_is_not_each_stays():
    head = "Case;Time (h);State;End|"
    assert stays(study(Log=head + "a;0;X;bow|a;4;Y;stern")) == [["X", "Y", 1, 4]]
    watched = study(Log=head + "a;0;X;9|a;4;Y;9|a;5;X;9")
    assert (stays(watched), watched.table("states").unfinished[0]) == ([["X", "Y", 1, 4 + 4], ["Y", "X", 1, 1]], 1)


def test_clocks_are_never_taken_for_hours_and_a_stuck_date_gets_a_warning():
    with pytest.raises(riskcore.InputError, match="looks like a clock"):
        riskcore.load(pd.DataFrame({"Case": "a", "Time (hrs)": ["0830", "1015"], "State": ["X", "Y"]}))
    book = workbook(Sojourns="From;To;Time (h)|A;B;130")
    book["Sojourns"]["C2"].number_format = '0":"00'
    with pytest.raises(riskcore.InputError, match="Sojourns!C2"):
        from_files({"s.xlsx": as_bytes(book)})
    log = [
        ["Case", "Date", "Time", "State"],
        *(["a", DAY, time(hour), state] for hour, state in zip((20, 23, 2), "XYZ", strict=True)),
    ]
    assert "Log!C4: the clock goes back" in " ".join(in_excel(Log=log).warnings())


def test_what_stands_around_a_matrix_or_under_the_columns_is_no_data():
    assert "Transpose" in refusal(Transitions=";From|To;A;B|A;0;3|B;4;0")
    assert "transpose" in refusal(Events="Event;Intensity|A;1|B;0", Pi1=";Cause|Effect;A;B|A;0;0|B;0.5;0")
    assert list(in_excel(Transitions=";A;B;Mean time (h)|A;0;7;5|B;4;0;2").table("states").state) == ["A", "B"]
    assert stays(in_excel(Sojourns=";A→B (h);B→A (h)|;1;2|;7;4|Mean;4;3|n;2;2")) == [["A", "B", 2, 4], ["B", "A", 2, 3]]
    assert "stands apart" in " ".join(in_excel(Sojourns="A→B (h);B→A (h)|1;2|7;4||8;6").warnings())


def test_a_start_is_the_time_only_where_nothing_better_is():
    later = DAY.replace(hour=5)
    for log in (
        [["Ship", "State", "From", "To"], ["a", "X", DAY, later], ["a", "Y", later, later]],
        [["Ship", "State", "Date", "Start", "End"], ["a", "X", DAY, DAY, later], ["a", "Y", DAY, later, later]],
        [
            ["Ship", "State", "Timestamp", "From", "To"],
            ["a", "X", DAY, "Oslo", "Kiel"],
            ["a", "Y", later, "Oslo", "Kiel"],
        ],
    ):
        assert stays(study(Log=log)) == [["X", "Y", 1, 5]]


def test_a_list_of_mean_times_with_no_counts_is_not_taken_for_a_matrix():
    message = refusal(Transitions="From;To;Mean time (h)|Up;Down;1000|Down;Up;10")
    assert "Count" in message
    assert "not a number" not in message
