import io
from itertools import zip_longest
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import riskcore
from riskcore.base.home import SAMPLES
from riskcore.saving import blank
from tests.studies import (
    EVENTS,
    LINKS,
    as_bytes,
    cell,
    from_files,
    in_excel,
    input_warnings,
    quick_sample,
    rows,
    saved,
    study,
)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_saved_study_loads_back_to_identical_results(name, tmp_path):
    first = quick_sample(name)
    first.save(tmp_path / "saved.xlsx")
    again = riskcore.load(tmp_path / "saved.xlsx").tables()
    for table, frame in first.tables().items():
        pd.testing.assert_frame_equal(again[table], frame, check_exact=True)
    assert ("format version", 3) in openpyxl.load_workbook(tmp_path / "saved.xlsx")["Settings"].values


def test_settings_that_were_changed_are_saved():
    first = study({"method": "simulated", "samples": 2048, "seed": 3, "horizon": 1 / 3}, Events=EVENTS, Links=LINKS)
    assert from_files({"s.xlsx": saved(first)}).table("risks").equals(first.table("risks"))


def test_saving_keeps_every_digit_and_what_was_not_understood():
    first = study(
        Events=[["Event", "Intensity (per day)", "Owner"], ["A", 0.1 + 0.2, "Quay 3"]],
        Minutes="Agreed;March",
        Log=[["Case", "Time", "State"], [1, "2024-03-01 08:00:00.25", "X"], [1, "2024-03-01 09:00", "Y"]],
    )
    data = saved(first)
    again = from_files({"s.xlsx": data})
    assert all(again.table(name).equals(first.table(name)) for name in ("intensities", "transitions"))
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert (book["Events"]["O2"].value, book["(unused) Minutes"]["B1"].value) == ("Quay 3", "March")


@pytest.mark.parametrize(
    ("name", "table", "column", "where", "expected"),
    [
        ("port_example", "intensities", "total", {"event": "Vessel on fire"}, 1.2515),
        ("invented_port", "intensities", "total", {"event": "Quay flooding"}, 0.03 + 1.5 * 0.06),
        ("baltic_accidents", "states", "limit", {"state": "e1"}, 0.9074),
        ("synthetic_fleet", "states", "initial", {"state": "S3"}, 9 / 34),
        ("ropax_collision", "outcomes", "expected_fatalities", {"outcome": "Dead ship"}, 0.004233),
    ],
)
@pytest.mark.parametrize("version", [1, 2, 3])
def test_workbooks_saved_in_each_format_open_whole(version, name, table, column, where, expected):
    results = riskcore.load(Path(__file__).parent / "saved" / f"format_{version}" / f"{name}.xlsx")
    tolerance = 0.01 if name == "ropax_collision" else 0.003  # that figure is sampled
    assert cell(results, table, column, **where) == pytest.approx(expected, rel=tolerance)
    assert input_warnings(results) == []


def test_the_template_can_be_filled_in():
    book = openpyxl.load_workbook(io.BytesIO(blank()))
    assert "has no hazards, incidents or stays yet" in from_files({"t.xlsx": blank()}).summary()
    for title, sheet in (("Events", EVENTS), ("Links", LINKS)):
        for row in rows(sheet)[1:]:
            book[title].append(row)
    results = from_files({"t.xlsx": as_bytes(book)})
    assert cell(results, "intensities", "total", event="Vessel on fire") == pytest.approx(1.2515)
    assert results.warnings() == []
    assert any("Events!$B$2" in (each.formula1 or "") for each in book["Links"].data_validations.dataValidation)


def test_measures_are_read_beside_the_templates_empty_events():
    book = openpyxl.load_workbook(io.BytesIO(blank()))
    for title, row in (("Nodes", ["p", 0.01]), ("Outcomes", ["o", "p", 10]), ("Measures", ["m", "p", 0.5, None, 1])):
        book[title].append(row)
    assert cell(from_files({"t.xlsx": as_bytes(book)}), "measures", "reduction") == pytest.approx(0.05)


@pytest.mark.parametrize(
    ("sheet", "header", "values"),
    [
        ("Events", "Unit", ["per month", "Quay 3"]),
        ("Events", "Unit", ["per call"]),
        ("Log", "End", ["soon"]),
        ("Log", "Date", ["some day"]),
        ("Transitions", "Probability", [70]),
        ("Columns", "Header;Sheet;Column", ["x;y;z"]),
    ],
)
def test_what_was_an_extra_in_format_1_never_gets_its_workbook_refused(sheet, header, values):
    sheets = {
        "Events": ["Event;Intensity (per year)", "A;1", "B;2"],
        "Log": ["Case;Time (h);State", "a;0;X", "a;3;Y"],
        "Transitions": ["From;To;Count", "Y;Z;4"],
        "Settings": ["Setting;Value", "format version;1"],
    }
    extra = zip_longest(sheets.get(sheet, []), [header, *values], fillvalue="")
    sheets[sheet] = [f"{row};{more}".strip(";") for row, more in extra]
    results = in_excel(**{title: "|".join(lines) for title, lines in sheets.items()})
    assert list(results.table("intensities").total) == [1, 2]
    assert list(results.table("transitions")["count"]) == [4, 1]
    assert from_files({"s.xlsx": saved(results)}).table("intensities").equals(results.table("intensities"))


@pytest.mark.parametrize(
    ("sheets", "deaths"),
    [
        ({"Incidents": "Event;Fatalities|Fire;1|Fire;999|Fire;999"}, 1999 / 10),
        (
            {
                "Incidents": "Event;Fatalities|Fire;3",
                "Events": "Event;Strength;Intensity;Fatalities|Fire;1;0.5;0|Fire;2;0.1;1",
            },
            0.1,
        ),
    ],
)
def test_what_an_earlier_release_read_otherwise_stays_so_however_often_it_is_saved(sheets, deaths):
    results = study(Settings="Setting;Value|format version;2|exposure;10", **sheets)
    for _ in range(2):
        results = from_files({"s.xlsx": saved(results)})
        assert cell(results, "harms", "expected", harm="Fatalities") == pytest.approx(deaths)
    mended = results.sheets()
    mended["Incidents"]["Fatalities"] = 0
    assert "Answers" not in riskcore.load(mended).sheets()


def test_a_cell_too_long_for_excel_and_titles_that_collide_lose_nothing():
    long = "".join(f"{number} " for number in range(30_000)).strip()
    notes = {f"{'Minutes of the meeting, at length'} {each}": pd.DataFrame([[each]]) for each in ["2", *"abcdefghijk"]}
    results = riskcore.load({"Events": pd.DataFrame({"Event": ["A"], "Intensity": [1], "Note": [long]}), **notes})
    book = openpyxl.load_workbook(io.BytesIO(saved(results)))
    first, rest = book["Events"]["O2"].value.partition("…")[0], next(book["(unused) Long cells"].values)
    assert first + "".join(rest) == long
    assert len(book.sheetnames) == 3 + len(notes)


@pytest.mark.parametrize(
    ("name", "table", "column", "where", "expected"),
    [
        ("invented_terminal", "intensities", "total", {"event": "Line parts"}, 3 + 1.5 * 0.1),
        ("invented_hazard_log", "risk_matrix", "risk_index", {"event": "Struck by a vehicle"}, 6 + 2),
        ("invented_incidents", "record_check", "recorded", {"event": "Hard berthing"}, 149),
        ("invented_grounding", "node_states", "probability", {"node": "visibility", "state": "poor"}, 0.11),
    ],
)
def test_the_sheets_that_format_2_added_open_whole(name, table, column, where, expected):
    results = riskcore.load(Path(__file__).parent / "saved" / "format_2" / f"{name}.xlsx")
    assert cell(results, table, column, **where) == pytest.approx(expected)
    assert [each for each in input_warnings(results) if "beside the last event" not in each] == []
