"""Reading an incident list. The counts are worked by hand from the definitions in docs/methods/records.md."""

from datetime import datetime

import pytest

import riskcore
from tests.studies import as_bytes, cell, from_files, in_excel, refusal, saved, study, workbook

YEARS = {"exposure": 2}
LONG = "Incident;Event|1;Leak|1;Fire|1;Blast|2;Leak|3;Leak|3;Fire|4;Fire|4;Leak"
WIDE = "Event 1;Event 2;Event 3|Leak;Fire;Blast|Leak;;|Leak;Fire;|Fire;Leak;"


def counts(results):
    return {row.input: (row.count, row.out_of) for row in results.table("estimates").itertuples() if row.count}


def warned(results):
    return " ".join(results.warnings())


@pytest.mark.parametrize("incidents", [LONG, WIDE])
def test_both_layouts_give_the_same_counts(incidents):
    # The fourth leak came after its fire, so it was no chance to start one. Likewise two of the three fires.
    expected = {"Leak": (3, 2), "Fire": (1, 2), "Leak -> Fire": (2, 3), "Fire -> Blast": (1, 3), "Fire -> Leak": (1, 1)}
    assert counts(study(YEARS, Incidents=incidents)) == expected


def test_caused_by_makes_branches_in_any_order_of_rows():
    results = study(YEARS, Incidents="Incident;Event;Caused by|1;Fire;Leak|2;Leak;|1;Leak;|1;Spill;Leak")
    assert counts(results) == {"Leak": (2, 2), "Leak -> Fire": (1, 2), "Leak -> Spill": (1, 2)}
    assert "Fire -> Spill" not in set(results.table("estimates").input)  # they came at one step, so it had no chance


def test_a_repeated_event_counts_once():
    results = study(YEARS, Incidents="Event 1;Event 2;Event 3|Leak;Fire;Leak")
    assert counts(results) == {"Leak": (1, 2), "Leak -> Fire": (1, 1)}


@pytest.mark.parametrize(
    ("incidents", "said"),
    [
        ("Incident;Event;Caused by|1;Leak;|2;Fire;Leak", "Incidents!C3.*no event of this incident"),
        ("Incident;Event;Caused by|1;Leak;Fire|1;Fire;Leak", "Incidents!C2.*loop"),
        ("Incident;Event;Caused by|1;Leak;Leak", "Incidents!C2.*loop"),
        ("Incident;Event;Date|1;Leak;2020-01-01|1;Fire;2021-01-01", "Incidents!C3.*over a month"),
        ('Incident;Event|1;Leak|";Fire', "Incidents!A3.*write out"),
        ("Incident;Event;Fatalities|1;Leak;-1", "Incidents!C2"),
    ],
)
def test_what_cannot_be_is_refused_with_its_cell(incidents, said):
    with pytest.raises(riskcore.InputError, match=said):
        in_excel(YEARS, Incidents=incidents)


def test_spellings_are_one_event_and_slips_are_pointed_out():
    results = study(YEARS, Incidents="Incident;Event|1;oil  SPILL|2;Oil spill|3;Oil spill|4;Grounding|5;Groundng")
    assert counts(results) == {"Oil spill": (3, 2), "Grounding": (1, 2), "Groundng": (1, 2)}
    assert "“Grounding” and “Groundng”" in warned(results)


def test_merges_are_applied_and_saved():
    results = study(YEARS, Incidents=WIDE, Merges="Recorded as;Counts as|Fire;|Blast;Explosion")
    expected = {"Leak": (4, 2), "Leak -> Explosion": (1, 4)}
    assert counts(results) == counts(from_files({"saved.xlsx": saved(results)})) == expected
    assert "circle" in refusal(YEARS, Incidents=WIDE, Merges="Recorded as;Counts as|Fire;Blast|Blast;Fire")


def test_an_incident_with_no_event_still_counts_with_its_harm():
    results = study(YEARS, Incidents="Incident;Event;Fatalities|1;Leak;1|2;;3|3;Leak;0")
    assert counts(results) == {"Leak": (2, 2), "Event not recorded": (1, 2)}
    assert cell(results, "outcomes", "expected_fatalities") == 2
    assert [cell(results, "history", "frequency", n=n) for n in (1, 3)] == [1, 0.5]
    assert "in this incident, no event is named" in warned(results)


@pytest.mark.parametrize(("second", "total", "said"), [("Fire;2", 2, "counted once"), ("Leak;1", 3, "added up")])
def test_deaths_on_several_rows_never_pass_in_silence(second, total, said):
    results = in_excel(YEARS, Incidents=f"Incident;Event;Fatalities|1;Leak;2|1;{second}")
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(total / 2)
    assert said in next(each for each in results.warnings() if each.startswith("Incidents!C2"))


@pytest.mark.parametrize(
    ("incidents", "found", "said"),
    [
        ("Event 1;Event 2|Leak;None|Leak;n/a|Leak;0|Slip;", {"Leak": 3, "Slip": 1}, "“None” is taken as no event"),
        ("Incident;Event|Oil leak;Leak|Oil leak;Leak", {"Leak": 1}, "separate incidents"),
        (
            "Incident;Event;Date|1;Fire;2020-01-05 12:00|1;Leak;2020-01-05 10:00",
            {"Leak": 1, "Leak -> Fire": 1},
            "not in order of time",
        ),
        ("Incident;Event;Fatalities|1;Leak;|1;Fire;3", {"Leak": 1, "Leak -> Fire": 1}, "of that event alone"),
    ],
)
def test_a_row_with_two_readings_is_warned_of(incidents, found, said):
    results = study(YEARS, Incidents=incidents)
    assert {name: count for name, (count, _) in counts(results).items()} == found
    assert said in warned(results)


@pytest.mark.parametrize(
    ("figures", "in_leak", "in_fire"),
    [(("3", "0"), 4, 0), (("", "3"), 1, 3), (("3", ""), 2, 2), (("3", "3"), 2, 2), (("2", "1"), 3, 1)],
)
def test_a_figure_stays_beside_its_event_unless_it_is_the_whole_incidents(figures, in_leak, in_fire):
    """A leak by itself killed 1, so of a whole incident's 3 the fire added 2."""
    incidents = "Incident;Event;Fatalities|1;Leak;1|2;Leak;{}|2;Fire;{}".format(*figures)
    direct = study({"exposure": 1}, Incidents=incidents).table("contributions").set_index("event").direct
    assert [direct["Leak"], direct["Fire"]] == pytest.approx([in_leak, in_fire])


@pytest.mark.parametrize("incidents", ["Incident;Fatalities|a;1|a;1|b;0|c;2", "Fatalities;Place|1;Quay|0;Quay|2;Road"])
def test_a_list_with_no_events_is_still_a_list_and_repeated_rows_count_once(incidents):
    results = study(YEARS, Incidents=incidents, Measures="Measure;Target;Factor;Cost|m;Incident;0.5;1")
    for each in (results, from_files({"saved.xlsx": saved(results)})):
        assert counts(each) == {"Incident": (3, 2)}
        assert cell(each, "measures", "reduction") == pytest.approx(0.75)


def test_numbers_may_start_again_each_year():
    results = study(Incidents="Incident;Year;Event|1;2020;Leak|1;;Fire|1;2021;Fire")
    assert counts(results) == {
        "Leak": pytest.approx((1, 2), rel=2e-3),
        "Fire": pytest.approx((1, 2), rel=2e-3),
        "Leak -> Fire": (1, 1),
    }


def test_the_years_are_the_setting_or_else_the_span_of_the_dates():
    results = study(Incidents=[["Incident", "Event", "Date"], *([y, "Leak", datetime(y, 1, 1)] for y in (2016, 2020))])
    assert cell(results, "intensities", "total") == pytest.approx(0.5)
    assert "taken as the span of the dates" in warned(results)
    longer = results.with_settings(exposure=5)
    assert (cell(longer, "intensities", "total"), "span of the dates" in warned(longer)) == (0.4, False)
    assert "“exposure”" in refusal(Incidents=LONG)


def test_a_date_may_have_lost_its_format():
    assert cell(study(Incidents="Incident;Event;Date|1;Leak;42370|2;Leak;20200101"), "intensities", "total") == 0.5


def test_a_workbook_of_the_first_format_keeps_a_stray_sheet_of_that_name():
    book = workbook(
        Events="Event;Intensity|Leak;3",
        Incidents="Incident;Event;Caused by|1;Leak;see the file",
        Settings="Setting;Value|format version;1",
    )
    assert cell(from_files({"old.xlsx": as_bytes(book)}), "intensities", "total") == 3


def test_deaths_that_stand_only_as_a_word_are_pointed_out():
    incidents = "Event;Outcome{}|Fall;Fatal{}|Fall;Minor{}"
    for cells, is_told in ((("", "", ""), True), ((";Fatalities", ";1", ";0"), False)):
        warnings = study({"exposure": 1}, Incidents=incidents.format(*cells)).warnings()
        assert ("says “Fatal” in 1 row, but no column counts deaths" in " ".join(warnings)) == is_told


def test_a_question_about_short_years_comes_with_no_offer_to_drop_the_dates():
    message = refusal(Incidents="Incident;Date;Event|1;13.01.20;Fall|2;20.02.21;Fall")
    assert "Which of its numbers is the year?" in message and "go on without" not in message


def test_a_name_that_is_one_half_of_another_is_asked_about():
    incidents = "Event" + "|Grounding" * 3 + "|Stranding/grounding|Ground crew injured"
    warnings = " ".join(study({"exposure": 1}, Incidents=incidents).warnings())
    assert "different events: “Grounding” and “Stranding/grounding”. If" in warnings
