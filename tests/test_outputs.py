import hashlib
import io
import json
import re
import tempfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from plotly.graph_objects import Figure

import riskcore
from riskcore.analysis import cascades
from riskcore.analysis.memo import Memo
from riskcore.cli import main
from riskcore.home import SAMPLES, sample_path
from riskcore.report.bundle import outputs
from riskcore.workbook.saving import saved
from riskcore.workbook.template import template
from tests.studies import EVENTS, LINKS, analysis, as_bytes, cell, from_files, rows, study

HOSTILE = ["=1+1", "<img src=x onerror=alert(1)>", "</script><b>", "@cmd", "-2", "+{time}"]


def hostile():
    events = [["Process", "Event", "Intensity"], *([name, name, 1] for name in HOSTILE)]
    return analysis(
        {"title": HOSTILE[1]},
        Events=events,
        Links=[["Cause", "Effect", "Probability"], *([name, HOSTILE[1], 0.5] for name in HOSTILE[2:])],
    )


@pytest.mark.parametrize("name", SAMPLES)
def test_a_saved_study_loads_back_to_identical_results(name, tmp_path):
    first = riskcore.load_sample(name, samples=2048, seed=3, horizon=1 / 3)
    first.save(tmp_path / "saved.xlsx")
    again = riskcore.load(tmp_path / "saved.xlsx").tables()
    for table, frame in first.tables().items():
        pd.testing.assert_frame_equal(again[table], frame, check_exact=True)
    assert ("format version", 1) in openpyxl.load_workbook(tmp_path / "saved.xlsx")["Settings"].values


def test_saving_keeps_every_digit_and_what_was_not_understood():
    first = study(
        Events=[["Event", "Intensity (per day)", "Owner"], ["A", 0.1 + 0.2, "Quay 3"]],
        Minutes="Agreed;March",
        Log=[["Case", "Time", "State"], [1, "2024-03-01 08:00:00.25", "X"], [1, "2024-03-01 09:00", "Y"]],
    )
    data = saved(first._analysis.study)
    again = from_files({"s.xlsx": data})
    assert all(again.table(name).equals(first.table(name)) for name in ("intensities", "transitions"))
    book = openpyxl.load_workbook(io.BytesIO(data))
    assert (book["Events"]["I2"].value, book["(unused) Minutes"]["B1"].value) == ("Quay 3", "March")


@pytest.mark.parametrize(
    ("name", "table", "column", "where", "expected"),
    [
        ("port_example", "intensities", "total", {"event": "Vessel on fire"}, 1.2515),
        ("invented_port", "intensities", "total", {"event": "Quay flooding"}, 0.03 + 1.5 * 0.06),
        ("baltic_accidents", "states", "limit", {"state": "e1"}, 0.9074),
        ("synthetic_fleet", "transitions", "probability", {"from_": "S1", "to": "S2"}, 240 / 330),
        ("ropax_collision", "outcomes", "expected_fatalities", {"outcome": "Dead ship"}, 0.004233),
    ],
)
def test_workbooks_saved_in_format_1_open_whole(name, table, column, where, expected):
    results = riskcore.load(Path(__file__).parent / "saved" / "format_1" / f"{name}.xlsx")
    tolerance = 0.01 if name == "ropax_collision" else 0.003  # that figure is sampled
    assert cell(results, table, column, **where) == pytest.approx(expected, rel=tolerance)
    assert results.warnings(input_only=True) == []


def test_the_template_can_be_filled_in():
    book = openpyxl.load_workbook(io.BytesIO(template()))
    with pytest.raises(riskcore.InputError, match="no study was found"):
        from_files({"t.xlsx": template()})
    for title, sheet in (("Events", EVENTS), ("Links", LINKS)):
        for row in rows(sheet)[1:]:
            book[title].append(row)
    results = from_files({"t.xlsx": as_bytes(book)})
    assert cell(results, "intensities", "total", event="Vessel on fire") == pytest.approx(1.2515)
    assert results.warnings() == []
    assert any("Events!$B$2" in (each.formula1 or "") for each in book["Links"].data_validations.dataValidation)


@pytest.mark.parametrize("name", SAMPLES)
def test_every_figure_and_both_files_can_be_made(name, tmp_path):
    results = riskcore.load_sample(name, samples=2048)
    assert all(Figure(results.figure(each).to_dict()).data for each in results.figure_names())
    report, book = results.export(tmp_path)
    page = report.read_text(encoding="utf-8").partition("<body>")[2]
    assert re.findall("<h2>(.*?)</h2>", page)[0] == "Findings"
    assert hashlib.sha256(sample_path(name).read_bytes()).hexdigest() in page
    assert openpyxl.load_workbook(book, read_only=True).sheetnames == ["Summary", *results.tables()]


def test_users_text_stays_text_and_nothing_touches_the_disk(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", "/nowhere/at/all")
    found = hostile()
    files = outputs(found)
    page = files["report.html"].decode()
    assert "<img src=x" not in page
    assert "</script><b>" not in page
    for data, title in ((files["results.xlsx"], "intensities"), (saved(found.study), "Events")):
        column = openpyxl.load_workbook(io.BytesIO(data))[title]["B"][1:]
        assert [(each.value, each.data_type) for each in column] == [(name, "s") for name in HOSTILE]
    results = riskcore.Results(found)
    assert not any("<img" in str(results.figure(each).to_dict()) for each in results.figure_names())


def test_the_results_workbook_has_units_and_true_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(outputs(analysis(Events=EVENTS, Links=LINKS))["results.xlsx"]))[
        "intensities"
    ]
    assert (sheet["D1"].value, sheet["D4"].value) == ("In all (per year)", pytest.approx(1.2515, rel=1e-14))


def test_invented_data_is_marked_on_its_figures():
    assert riskcore.load_sample("port_example").figure("risks").layout.title.text == "Invented data."


def test_a_new_horizon_repeats_no_analysis(monkeypatch):
    calls, solve = [], cascades.solve
    monkeypatch.setattr(cascades, "solve", lambda *arguments: calls.append(arguments) or solve(*arguments))
    results = study(Events=EVENTS, Links=LINKS)
    assert not results.table("risks").equals(results.with_settings(horizon=5).table("risks"))
    assert len(calls) == 1


def test_the_store_of_results_is_bounded():
    memo, calls = Memo(), []
    for number in [*range(300), 299, 0]:
        memo(calls.append, number)
    assert calls == [*range(300), 0]


def test_run_prints_strict_json(capsys):
    assert main(["run", str(sample_path("baltic_accidents")), "--json", "--set", "time unit=h"]) == 0
    printed = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert list(printed) == ["tables", "warnings"]
    assert printed["tables"]["transitions"][0]["mean_time"] == pytest.approx(151372.8 / 60, rel=1e-14)
    assert printed["tables"]["sojourn_fits"][0]["p_value"] is None


def test_the_other_commands(tmp_path, capsys):
    assert main(["samples", str(tmp_path)]) == 0
    (tmp_path / "template.xlsx").write_text("filled in")
    assert main(["samples", str(tmp_path)]) == 0
    assert (tmp_path / "template.xlsx").read_text() == "filled in"
    assert main(["explain", str(tmp_path / "port_example.xlsx")]) == 0
    assert main(["run", str(tmp_path / "port_example.xlsx"), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out
    assert all(part in printed for part in ("read as Links, 7 rows used", "1.25 times a year", "report.html"))


@pytest.mark.parametrize(
    ("words", "message"),
    [(["missing.xlsx"], "missing.xlsx"), ([str(sample_path("port_example")), "--set", "horizon=0"], "above 0")],
)
def test_bad_input_gives_status_2(words, message, capsys):
    assert main(["run", *words]) == 2
    printed = capsys.readouterr()
    assert (printed.out, message in printed.err) == ("", True)


def test_the_api_says_what_a_table_needs():
    with pytest.raises(riskcore.InputError, match="needs a Sojourns"):
        study(Events=EVENTS).table("states")
