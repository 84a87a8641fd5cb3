import random
from datetime import datetime, time, timedelta
from functools import cache
from itertools import cycle, product

import pandas as pd
import pytest

import riskcore
from riskcore import InputError
from riskcore.base.home import OPENING_SAMPLE, SAMPLES
from riskcore.saving import plain_sheets
from tests import formats
from tests.studies import EVENTS, LINKS, as_bytes, cell, from_files, in_excel, inside, refusal, rows, study, workbook

TOTALS = [0.5, 0.835, 1.2515, 0.75, 0.95, 0.5]  # of the slides' example, by enumeration
FORMATS = [formats.as_xlsx, formats.as_xls, formats.as_ods, formats.as_csv]


def totals(results):
    return pytest.approx(list(results.table("intensities").total))


def refused(files):
    with pytest.raises(InputError) as caught:
        from_files(files)
    return str(caught.value)


def mean_time(*cells, header="Time (h)", **settings):
    sheet = [["From", "To", header], *(["A", "B", each] for each in cells)]
    return cell(study({"time unit": "h"} | settings, Sojourns=sheet), "transitions", "mean_time")


def log_hours(*times, **settings):
    sheet = [["Case", "Time", "State"], *(["A", each, state] for each, state in zip(times, "XYZ", strict=False))]
    return cell(study({"time unit": "h"} | settings, Log=sheet), "transitions", "mean_time", from_="X")


@cache
def clean_sample(name):
    return riskcore.load_sample(name, samples=2048, about="")


# The opening sample, which has the most sheets, is saved in every form. The others take the forms in turn.
SAVED_AS = dict.fromkeys([*product([OPENING_SAMPLE], FORMATS), *zip(SAMPLES, cycle(FORMATS))])


@pytest.mark.child_process
@pytest.mark.parametrize(("name", "save"), list(SAVED_AS))
def test_a_sample_saved_in_any_form_gives_the_same_results(name, save):
    clean = clean_sample(name)
    rng = random.Random(f"{name} {save.__name__}")
    rough = from_files(save(formats.roughened(plain_sheets(inside(clean)), rng), rng))
    for table in {"intensities", "transitions", "states", "fn_curves", "portfolios"} & set(clean.table_names()):
        pd.testing.assert_frame_equal(rough.table(table), clean.table(table), rtol=1e-12)


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["1,5"], 1.5),
        (["1 440,5"], 1440.5),
        (["1\u202f440"], 1440),
        (["1.440,5"], 1440.5),
        (["1,440.5"], 1440.5),
        (["1'440"], 1440),
        (["0,125"], 0.125),
        (["1,250", "0,75"], 1),
        (["1,250", "0.5"], 625.25),
        (["2,5E-1"], 0.25),
        (["2 × 10^2"], 200),
        (["40, 30, 10, 240"], 80),
        (["40,30,20"], 30),
        (["1,5; 2,5"], 2),
        (["1\n3"], 2),
        (["90 min", 0.5], 1),
        (["1 h 30 min"], 1.5),
        (["255:30:00"], 255.5),
        ([timedelta(days=10, hours=15), time(1, 0)], 128),
    ],
)
def test_times_as_people_type_them(cells, hours):
    assert mean_time(*cells) == pytest.approx(hours)


@pytest.mark.parametrize(
    "value",
    ["1,234", "1.234", "100,200,300", "40 30 10", "n/a", "#DIV/0!", "nan ", True, datetime(2024, 5, 1), "5 * 100"],
)
def test_a_cell_with_two_readings_or_none_is_refused(value):
    with pytest.raises(InputError, match="Sojourns, row 0, column “Time"):
        mean_time(value)


def test_a_setting_settles_what_the_sheet_cannot():
    assert mean_time("1,234", **{"decimal mark": "comma"}) == 1.234
    assert log_hours("01/02/2024", "03/02/2024", **{"date order": "month first"}) == 60 * 24


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        (["01.02.2024 08:00", "2.2.2024 klo 9.30"], 25.5),
        (["12/03/2024 08:00", "13/03/2024 10:00"], 26),
        (["3/12/2024 11:00 PM", "3/13/2024 12:30 AM"], 1.5),
        (["2024-03-31T01:00:00+01:00", "2024-03-31 04:00+02:00"], 2),
        (["31 Mar 2024", datetime(2024, 3, 31, 6)], 6),
    ],
)
def test_dates_as_people_type_them(times, hours):
    assert log_hours(*times) == pytest.approx(hours)


@pytest.mark.parametrize(
    "times",
    [
        ["01/02/2024", "03/02/2024"],
        ["2024-03-01 08:00Z", "2024-03-01 09:00"],
        ["2024-03-01", 5],
        ["30.02.2024", "1.3.2024"],
        [45352.5, 45353.5],
    ],
)
def test_ambiguous_dates_are_refused(times):
    with pytest.raises(InputError, match="Log"):
        log_hours(*times)


@pytest.mark.parametrize(
    ("header", "typed"),
    [
        ("Intensity (per month)", 0.5),
        ("λ [1/d]", 6 / 365.25),
        ("Frequency per 100 years", 600),
        ("rate, yr-1", 6),
        ("Intensywność (na rok)", 6),
        ("Intensity", 6),
    ],
)
def test_units_of_intensity(header, typed):
    assert cell(study(Events=[["Event", header], ["A", typed]]), "intensities", "total") == pytest.approx(6)


def test_other_units_in_headers():
    assert mean_time(90, header="duration_min") == mean_time(1 / 16, header="Time in days") == 1.5
    assert "not understood" in refusal(Events="Event;Intensity (per crane lift)|A;1")
    results = study(
        Events="Event;Intensity;Loss (k€)|A;1;2|B;1;Uniform(1, 3)",
        Measures="Measure;Target;Factor;Cost (million EUR)|m;A;0.5;2",
    )
    assert (cell(results, "losses", "expected_loss"), cell(results, "measures", "cost")) == (pytest.approx(4000), 2e6)


def test_a_percentage_is_not_divided_twice():
    book = workbook(
        Events="Event;Intensity|A;1|B|C|D",
        Links=[["Cause", "Effect", "Probability (%)"], ["A", "B", 0.5], ["A", "C", "50 %"], ["A", "D", 50]],
    )
    book["Links"]["C2"].number_format = "0%"
    assert totals(from_files({"s.xlsx": as_bytes(book)})) == [1, 0.5, 0.5, 0.5]


def test_merged_hidden_and_far_away_cells():
    book = workbook(Events=EVENTS, Links=LINKS)
    book["Events"].merge_cells("A2:A4")
    book["Events"]["XFD1048576"] = " "
    book["Links"].row_dimensions[3].hidden = True
    results = from_files({"s.xlsm": as_bytes(book)})
    assert totals(results) == TOTALS
    assert cell(results, "intensities", "process", event="Vessel on fire") == "Vessel traffic"
    assert "hidden rows 3" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("value", "words"), [("#N/A", "shows #N/A"), ("=1/2", "never been computed"), (True, "TRUE is not a number")]
)
def test_a_flawed_cell_is_not_taken_as_an_empty_one(value, words):
    book = workbook(Events=EVENTS)
    book["Events"]["C3"] = value
    message = refused({"s.xlsx": as_bytes(book)})
    assert message.startswith("Events!C3")
    assert words in message


def test_a_formula_stored_as_zero_by_an_exporter_is_refused(tmp_path):
    import xlsxwriter

    with xlsxwriter.Workbook(tmp_path / "s.xlsx") as book:
        sheet = book.add_worksheet("Events")
        sheet.write_row(0, 0, ["Event", "Intensity"])
        sheet.write_row(1, 0, ["A", "=1/2"])
    assert "Events!B2" in refused({"s.xlsx": (tmp_path / "s.xlsx").read_bytes()})


@pytest.mark.parametrize("save", FORMATS[:3])
def test_durations_and_booleans_in_every_workbook_format(save):
    results = from_files(save({"Sojourns": [["From", "To", "Time"], [1, 2, timedelta(hours=255.5)]]}))
    assert cell(results, "transitions", "mean_time", from_="1") == pytest.approx(255.5)
    assert "Events!B2" in refused(save({"Events": [["Event", "Intensity"], ["A", True]]}))


def test_an_error_cell_in_ods_is_refused():
    flawed = formats.ods_cell("#DIV/0!", formula="of:=1/0")
    assert "Events!B2" in refused(formats.as_ods({"Events": [["Event", "Intensity"], ["A", flawed]]}))


@pytest.mark.parametrize(
    ("name", "page"),
    [("Pożar łodzi", "cp1250"), ("Törmäys väylällä", "cp1252"), ("Zusammenstoß", "cp1252"), ("NA", "ascii")],
)
def test_names_survive_a_windows_code_page(name, page):
    results = from_files({"Events.csv": f"Event;Intensity\r\n{name};0,5\r\n".encode(page)})
    assert cell(results, "intensities", "total", event=name) == 0.5


def test_csv_faults_are_refused():
    assert "row 2" in refused({"Events.csv": b"Event,Intensity\nA,0,5\n"})
    assert "line 3" in refused({"Events.csv": "Event,Intensity\nżółć,1\n".encode() + b"B\xeb,1\n"})
    assert "never closed" in refused({"Events.csv": b'Event,Intensity,Note\nA,1,"x\nB,2,y\n'})


@pytest.mark.parametrize(
    "matrix",
    [
        "0;0.5;0|0;0;0.2|0;0;0",
        "The matrix||;0;0.5;0|;0;0;0.2|;0;0;0||Note: agreed",
        "Cause \\ Effect;c;B;A|A;;0.5;-|B;20%;-|C;-",
        "A;B;C|0;0.5;0|0;0;0.2|0;0;0",
        "A;0;0.5;0|B;0;0;0.2|C;0;0;0",
    ],
)
@pytest.mark.parametrize("title", ["π(1)", "Sheet2"])
def test_matrices_with_and_without_labels(matrix, title):
    assert totals(study(Events="Event;Intensity|A;1|B|C", **{title: matrix})) == [1, 0.5, 0.1]


def test_a_matrix_of_numbered_events():
    assert totals(study(Events="Event;Intensity|1;1|2;0", Pi1=";2;1|1;0.5;0|2;0;0")) == [1, 0.5]


def test_notes_and_totals_are_skipped_and_reported_but_a_linked_event_is_kept():
    results = in_excel(
        Events="Study|Event;Intensity|A;1|Event;Intensity|Total;1||B||Agreed in March",
        Links="Cause;Effect;Probability|A;B;0.5",
    )
    assert totals(results) == [1, 0.5]
    skipped = cell(results, "reading", "rows_skipped", sheet="Events")
    assert all(
        part in skipped
        for part in ("1: above the header", "4: a repeated header", "5: taken as a row of totals", "9: taken as a note")
    )


def test_what_is_not_used_is_said():
    warned = " ".join(study(Events="Event;Intensity;Fatalites|A;1;5", Lnks="Cuase;Efect|A;B|B;C").warnings())
    assert all(part in warned for part in ("Did you mean “Fatalities”", "Lnks: the sheet is not used", "add a link"))


def test_two_sheets_or_columns_for_one_thing_are_refused():
    assert "one Links sheet" in refusal(Events=EVENTS, Sheet2=LINKS, Sheet3=LINKS)
    assert "Events!C1" in refusal(Events="Event;Intensity;Intensity (per month)|A;1;2")


def test_settings_are_checked_and_overridden():
    message = refusal(Events=EVENTS, Settings="Setting;Value|horizn;2|seed;-1|format version;4")
    assert all(part in message for part in ("Did you mean “horizon”", "Settings!B3", "Upgrade riskcore"))
    sheets = {"Events": rows("Event;Intensity|A;1"), "Settings": [["Setting", "Value"], ["Horizon", "2,5"]]}
    assert cell(study(**sheets), "risks", "probability", count=0) == pytest.approx(0.0820849986)
    assert cell(study({"horizon": 1}, **sheets), "risks", "probability", count=0) == pytest.approx(0.3678794412)


def test_rows_of_totals_are_skipped_on_any_sheet_but_a_total_loss_is_not_one():
    events = "Event;Intensity|A;1|B;2|Total, ships;3|C;4|Total loss;0.5|Ogółem;7.5"
    assert totals(study(Events=events)) == [1, 2, 4, 0.5]
    outcomes = study(
        {"exposure": 1},
        Outcomes="Outcome;Frequency;Fatalities|o;0.01;2|p;0.01;2|Razem;0.02;4",
        Accidents="Year;Fatalities|2020;1|2021;2|Total;3",
    )
    assert cell(outcomes, "outcomes", "expected_fatalities", outcome="Total") == pytest.approx(0.04)
    assert list(outcomes.table("history").n) == [1, 2]


@pytest.mark.parametrize("headers", [["Date", "Time"], ["Datum", "Uhrzeit"], ["Data", "Czas"]])
@pytest.mark.parametrize(
    "stamps",
    [[(datetime(2024, 1, 1), time(8)), (datetime(2024, 1, 2), time(9))], [("1.1.2024", "8:00"), ("2.1.2024", "09:00")]],
)
def test_a_log_with_the_date_and_the_clock_apart(headers, stamps):
    results = study(Log=[["Ship", *headers, "State"], ["A", *stamps[0], "X"], ["A", *stamps[1], "Y"]])
    assert cell(results, "transitions", "mean_time") == pytest.approx(25)


def test_a_clock_that_passes_midnight_needs_a_date():
    assert log_hours("22:00", "23:30") == pytest.approx(1.5)
    with pytest.raises(InputError, match="Log, row 2, column “Time”"):
        log_hours("22:00", "23:00", "01:00")


def test_a_unit_in_a_cells_format_is_heeded():
    book = workbook(Events="Event;Intensity;Loss|A;1;9000|B", Links="Cause;Effect;Probability|A;B;0.5")
    book["Events"]["C2"].number_format = "#,##0.00 [$zł-415]"
    assert "9,000 PLN" in from_files({"s.xlsx": as_bytes(book)}).summary().replace("\n    ", " ")
    book["Links"]["C2"].number_format, book["Events"]["B2"].number_format = '0.0"%"', '0" per month"'
    assert totals(from_files({"s.xlsx": as_bytes(book)})) == [12, 0.06]


def test_a_unit_or_direction_outside_the_header_is_not_passed_over():
    assert "Events!A1" in refusal(Events="The quay handles 500 lorries per day|Event;Intensity|A;1")
    assert "return periods" in refusal(Events="Event;Frequency (years)|A;2")
    assert totals(study(Events="Event;Häufigkeit pro Monat|A;1|B", Pi1="Values in %|0;0.5|0;0")) == [12, 0.06]
    assert "transpose" in refusal(Events="Event;Intensity|A;1|B", Pi1="Effect \\ Cause;A;B|A;0;0|B;0.5;0")


def test_a_comma_that_may_be_a_decimal_mark_in_a_formula_warns():
    assert "Nodes!B3: “0,5”" in " ".join(
        in_excel(Nodes=[["Node", "Formula"], ["x", "Uniform(0;1)"], ["y", "Max(0,5*x)"]]).warnings()
    )


def test_a_short_note_is_told_from_a_row_left_half_done():
    assert totals(study(Events=EVENTS + "|Draft 3", Links=LINKS + "|Agreed")) == TOTALS
    assert "Links!B9" in refusal(Events=EVENTS, Links=LINKS + "|Vessel on fire")


def test_a_columns_own_name_wins_over_another_word_for_it():
    results = study(Events="Event;Rate;Intensity|Fire;0.7;0.2")
    assert cell(results, "intensities", "total") == 0.2
