"""What exports really hold: the questions about it, their answers, and leaving out what cannot be read."""

import io
from datetime import datetime

import openpyxl
import pytest

import riskcore
from tests.exports import as_csv
from tests.studies import as_bytes, cell, from_files, in_excel, refusal, saved, study, workbook


def incidents(**changed):
    """Twenty in 2023, of which the fires kill one each. A change is a column's cells by row, from 0."""
    rows = [
        {
            "Incident": f"R{at}",
            "Date": f"2023-{1 + at % 12:02}-15",
            "Event": ("Fire", "Leak")[at % 2],
            "Fatalities": 1 - at % 2,
        }
        for at in range(20)
    ]
    for name, cells in changed.items():
        for at, row in enumerate(rows):
            row[name.replace("_", " ")] = cells.get(at, row.get(name, ""))
    return [list(rows[0]), *(list(row.values()) for row in rows)]


def answering(subject, answer, **sheets):
    """The results, and those of the study after it has been saved."""
    results = in_excel({"exposure": 1}, Answers=[["Subject", "Answer"], [subject, answer]], **sheets)
    return results, from_files({"s.xlsx": saved(results)})


def deaths(results):
    return cell(results, "harms", "expected", harm="Fatalities")


def test_a_code_for_unknown_is_pointed_out_and_filled_in_from_like_incidents():
    coded = incidents(Fatalities={0: 999, 2: 999})
    results = in_excel({"exposure": 1}, Incidents=coded)
    assert "Incidents!D2: Fatalities is 999 in 2 rows" in " ".join(results.warnings())
    assert deaths(results) == 10
    assert [deaths(each) for each in answering("Fatalities: 999", "an amount", Incidents=coded)] == [2006, 2006]
    assert "not a possible answer" in refusal(Incidents=coded, Answers="Subject;Answer|Fatalities: 999;perhaps")


def test_one_toll_of_99_counts_until_the_user_says_otherwise_and_one_among_its_like_is_not_doubted():
    results = in_excel({"exposure": 1}, Incidents=incidents(Fatalities={0: 99}))
    assert (deaths(results), "Is that a code" in " ".join(results.warnings())) == (108, True)
    assert "a code" not in " ".join(in_excel(Incidents=incidents(Fatalities={0: 99, 2: 60})).warnings())


@pytest.mark.parametrize(
    ("answer", "fires", "leaks"), [("a chain", 12, 10), ("the first only", 10, 10), ("one name", 10, 8)]
)
@pytest.mark.parametrize("typed", ["Leak; Fire", "Leak / Fire"])
def test_several_events_in_a_cell(typed, answer, fires, leaks):
    sheet = incidents(Event={1: typed, 3: typed})
    assert f"Incidents!C3: “{typed}” seems to name several" in " ".join(in_excel(Incidents=sheet).warnings())
    for results in answering("Several events in a cell", answer, Incidents=sheet):
        assert [cell(results, "intensities", "total", event=each) for each in ("Fire", "Leak")] == [fires, leaks]


def test_not_applicable_is_no_event():
    results = in_excel(Incidents=incidents(Event_2=dict.fromkeys(range(20), "Not applicable")))
    assert list(results.table("intensities").event) == ["Fire", "Leak"]
    assert "“Not applicable” is taken as no event" in " ".join(results.warnings())


def test_two_spellings_are_merged_into_the_commoner_once_the_user_says_so():
    sheet = incidents(Event={1: "Leek"})
    for results in answering("Spelling: Leak and Leek", "the same", Incidents=sheet):
        assert cell(results, "intensities", "total", event="Leak") == 10
    for results in answering("Spelling: Leak and Leek", "different", Incidents=sheet):
        assert (len(results.table("intensities")), "nearly the same" in " ".join(results.warnings())) == (3, False)


def test_words_under_a_harms_header_do_not_refuse_the_file():
    texts = dict(enumerate(["Hull dented", "2 frames bent", "None", "Rail lost"] * 5))
    for sheets in (
        {"Incidents": incidents(Damage=texts)},
        {"Events": "Event;Intensity;Damage|A;1;Hull dented|B;2;Rail lost"},
    ):
        assert "“Damage” holds words, so it is not counted as Loss" in " ".join(in_excel(**sheets).warnings())


def test_one_message_for_a_column_and_cause_and_one_line_for_unused_columns():
    lines = refusal(
        Incidents=incidents(Fatalities={at: f"about {at}" for at in range(0, 16, 2)} | {1: -1})
    ).splitlines()
    assert lines[0].startswith("Incidents!D2: “about 0” is not a number.")
    assert "8 cells have this fault: also Incidents!D4 (“about 2”)," in lines[0]
    assert lines[1].startswith("Incidents!D3: Fatalities must be")
    wide = in_excel(Events=[["Event", "Intensity", *(f"X{at}" for at in range(39))], ["A", 1, *[2] * 39]])
    assert [each for each in wide.warnings() if "not used" in each] == [
        "Events!C1: 39 columns are not used: “X0”, “X1”, “X2”, “X3”, “X4”, “X5” and 33 more."
    ]


@pytest.mark.parametrize(
    ("answer", "count", "killed", "said"),
    [
        ("leave out the cells", 20, 10, "2 cells of “Fatalities” in Incidents"),
        ("leave out the rows", 18, 8, "2 rows of Incidents"),
    ],
)
def test_what_is_left_out_is_said_with_every_result_and_kept_in_the_saved_study(answer, count, killed, said):
    sheet = incidents(Fatalities={0: "several", 2: "unclear"})
    assert "Subject “Incidents: faults in Fatalities”" in refusal(Incidents=sheet)
    for results in answering("Incidents: faults in Fatalities", answer, Incidents=sheet):
        assert (cell(results, "by_year", "incidents"), deaths(results)) == (count, killed)
        assert f"The results leave out what could not be read: {said}." in results.warnings()
        assert "Some of the data is left out" in results.figure("harms").to_json()
        assert "unclear" in [
            each for page in openpyxl.load_workbook(io.BytesIO(saved(results))) for row in page.values for each in row
        ]


def test_a_rate_that_cannot_be_read_is_never_taken_as_empty_or_left_out_by_guess():
    events = "Event;Intensity|A;1|B;often"
    assert "Events!B3" in refusal({"guess": "yes"}, Events=events)
    assert "Events!B3" in refusal(
        Events=events, Answers="Subject;Answer|Events: faults in Intensity;leave out the cells"
    )


def test_dates_that_excel_half_converted_are_put_back():
    days = [datetime(2024, day, 3) for day in (1, 4, 7, 10)] + ["13/03/2024 00:00", "16/03/2024 00:00"]
    log = [["Case", "Time", "State"], *(["A", day, ("Sea", "Port")[at % 2]] for at, day in enumerate(days))]
    results = in_excel({"time unit": "days"}, Log=log)
    assert "this date is 1 March 2024" in " ".join(results.warnings())
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert list(each.table("transitions").mean_time) == [3, 3]
    log[1][1] = datetime(2024, 1, 20)  # which Excel would have left as text
    assert "exchange" not in " ".join(in_excel(Log=log).warnings())


def test_a_years_end_typed_beside_real_dates_does_not_exchange_them():
    days = [datetime(2023, month, 1) for month in (1, 4, 7, 10)] + ["31.12.2023"]
    log = [["Case", "Time", "State"], *(["A", day, ("Sea", "Port")[at % 2]] for at, day in enumerate(days))]
    results = in_excel({"time unit": "days"}, Log=log)
    assert "takes this: the dates are right" in " ".join(results.warnings())
    assert list(results.table("transitions").mean_time) == [(90 + 92) / 2, 91]


def test_a_year_of_two_digits_is_asked_about():
    sheet = incidents(Date={at: f"{10 + at}/03/23" for at in range(20)})
    assert "has no four-digit year" in refusal(Incidents=sheet)
    assert list(answering("Incidents: short years", "year last", Incidents=sheet)[0].table("by_year").year) == [2023]


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
def test_a_stray_quotation_mark_swallows_no_rows(separator):
    rows = incidents(Remarks=dict.fromkeys(range(20), "Closed") | {2: '"Hit the', 17: 'A 6" pipe'})
    results = from_files({"Incidents.csv": "\n".join(separator.join(map(str, row)) for row in rows).encode()})
    assert cell(results, "by_year", "incidents") == 20
    assert "a quotation mark in row 4 is not closed" in " ".join(results.warnings())


def test_a_cell_of_several_lines_stays_one_cell():
    results = from_files({"Incidents.csv": as_csv(incidents(Remarks={2: "First,\nthen a, b, c, d, e\nand so on"}))})
    assert (cell(results, "by_year", "incidents"), "quotation" in " ".join(results.warnings())) == (20, False)


@pytest.mark.parametrize(
    ("events", "total"),
    [("A;0.1|B;0.2|Whole port;0.3", 0.3), ("A;0.11|B;0.2|C;0.4|Harbour;0.71", 0.71), ("A;0.1|B;0.2|C;0.3", 0.6)],
)
def test_a_row_that_holds_the_sum_is_asked_about(events, total):
    results = in_excel(Events=f"Event;Intensity|{events}")
    assert results.table("intensities").total.sum() == pytest.approx(total)
    assert "holds the sum of the other rows" in " ".join(results.warnings())


def test_a_matrix_with_its_margins_under_other_names():
    results = in_excel(Transitions="From \\ To;A;B;C;Departures|A;;3;1;4|B;2;;5;7|C;6;1;;7|Arrivals;8;4;6;18")
    assert cell(results, "transitions", "probability", from_="A", to="B") == 0.75
    assert list(results.table("states").state) == ["A", "B", "C"]


@pytest.mark.parametrize(
    ("title", "cost"),
    [
        ("Koszty w tys. zł", 5e4),
        ("Kosten in Tsd. EUR", 5e4),
        ("Kosten in Mio. €", 5e7),
        ("Coûts en milliers d'euros", 5e4),
    ],
)
def test_a_title_with_an_abbreviated_multiple(title, cost):
    results = in_excel(Events="Event;Intensity|A;1", Measures=f"{title}|Measure;Target;Factor;Cost|m;A;0.5;50")
    assert cell(results, "measures", "cost") == cost


def test_a_multiple_that_is_not_known_is_not_dropped_in_silence():
    measures = "Costes en miles de euros|Measure;Target;Factor;Cost|m;A;0.5;50"
    assert "this says “Costes en miles" in " ".join(
        in_excel(Events="Event;Intensity|A;1", Measures=measures).warnings()
    )


def test_in_polish_w_before_a_sum_is_no_week():
    results = study(Events="Event;Intensity|A;1", Measures="Measure;Target;Factor;Cost (w tys. zł)|m;A;0.5;50")
    assert cell(results, "measures", "cost") == 50_000


@pytest.mark.parametrize("measures", ["Factor;Cost|m;A;80%;1", "Factor (%);Cost|m;A;80;1"])
def test_a_factor_in_per_cent_leaves_that_much_until_the_user_says_it_is_a_cut(measures):
    sheets = {"Events": "Event;Intensity;Fatalities|A;1;1", "Measures": f"Measure;Target;{measures}"}
    results = in_excel(**sheets)
    assert (cell(results, "measures", "risk"), "Does the measure cut" in " ".join(results.warnings())) == (0.8, True)
    for each in answering("Factor in per cent", "a cut", **sheets):
        assert cell(each, "measures", "risk") == pytest.approx(0.2)


def test_every_list_of_stays_is_asked_how_it_was_timed():
    stays = "Case;From;To;Time (h)|1;Up;Down;10|1;Down;Up;12|1;Up;;20"
    assert "timed when it happened?" in " ".join(in_excel(Sojourns=stays).warnings())
    subject = "Sojourns: how changes were timed"
    for results in answering(subject, "moments", Sojourns=stays):
        assert cell(results, "transitions", "mean_time", from_="Down") == 2
    for results in answering(subject, "lengths", Sojourns=stays):
        assert results.warnings(input_only=True) == []
    for results in answering(
        "Log: how changes were timed", "inspections", Log="Case;Time (h);State|1;0;Up|1;9;Down|1;10;Up"
    ):
        assert "may be far too low" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("times", "said"),
    [
        ((10, 12, 22, 24, None, 36), "Sojourns!A6: this is not the state in which the row before left"),
        ((510, 512, 522, 524, 534, 536), "first stay is counted from 0"),
        ((0, 10, 12, 22, 24, 34), "may be when each stay began"),
    ],
)
def test_moments_that_cannot_give_the_lengths_are_doubted(times, said):
    rows = [[*("Up", "Down")[:: 1 - 2 * (at % 2)], time] for at, time in enumerate(times) if time is not None]
    sheets = {
        "Sojourns": [["From", "To", "Time (h)"], *rows],
        "Answers": "Subject;Answer|Sojourns: how changes were timed;moments",
    }
    assert said in " ".join(in_excel(**sheets).warnings())
    assert "Keep one" in refusal({"sojourn times": "lengths"}, **sheets)


def test_saying_that_changes_were_timed_does_not_turn_moments_into_lengths():
    rows = [[*("Up", "Down")[:: 1 - 2 * (at % 2)], 12 * (at // 2) + 10 + 2 * (at % 2)] for at in range(12)]
    for results in answering("Sojourns: how changes were timed", "timed", Sojourns=[["From", "To", "Time (h)"], *rows]):
        assert list(results.table("transitions").mean_time) == [10, 2]


def test_a_fault_tree_that_is_listed_by_gates():
    tree = "node;kind;probability;inputs|a;basic;0.1;|b;basic;0.2;|c;basic;0.5;|g;or;;a, b|top;and;;g, c"
    assert cell(study(Tree=tree), "nodes", "mean", node="top") == pytest.approx((1 - 0.9 * 0.8) * 0.5)
    with pytest.raises(riskcore.InputError, match="a gate must be And or Or"):
        from_files({"t.xlsx": as_bytes(workbook(Tree=tree.replace(";or;", ";vote;")))})


def test_a_fault_in_the_second_part_of_a_harm_is_refused_with_its_cell():
    message = refusal(
        {"exposure": 1},
        Export="Ref;Kind;Crew;Guests|1;Fire;0;1|2;Fall;1;-1|3;Fire;0;0",
        Columns="Header;Sheet;Column|Ref;Incidents;Incident|Kind;Incidents;Event|Crew;Incidents;Fatalities|"
        "Guests;Incidents;Fatalities",
    )
    assert "D3" in message


def test_times_with_no_unit_are_asked_about():
    log = "Case;Time;End;State|a;0;2;Up|a;2;3;Down|a;3;4;Up"
    assert "have no unit, and are taken as minutes" in " ".join(in_excel(Log=log).summary().split())
    for results in answering("Log: unit of Time", "days", Log=log):
        assert "no unit" not in " ".join(results.summary().split())
        assert list(results.with_settings(time_unit="h").table("transitions").mean_time)[1] == 24
