"""Controls, what depends on them, and their reviews. Expected values are counted by hand."""

from datetime import date, timedelta

import pytest

import riskcore
from tests.studies import in_excel, refusal, said, study

REGISTER = """ID;Hazard;Likelihood;Severity;Threats;Consequences;Owner;Review date
H1;Fire;4;5;Hot work, Lightning;Burns;Terminal;2025-02-28|H2;Collision;3;5;;;Pilots;2025-03-01
H3;Spill;5;3;;;terminal;2024-12-31|H4;Slip;4;1"""
CONTROLS = [
    ["Control", "Hazard", "Side", "Owner", "Review date"],
    ["Emergency plan", "H1; collision", "Recovery", "Harbour master", "2025-01-30"],
    ["Permits", "Fire", "preventive"],
    ["Mats", "H4"],
]


def test_which_controls_grave_hazards_depend_on_and_which_have_none():
    results = study(Register=REGISTER, Controls=CONTROLS)
    rows = results.table("controls")[["control", "grave_hazards", "only_control_of", "hazards"]]
    assert rows.to_numpy().tolist() == [["Emergency plan", 2, 1, 2], ["Permits", 1, 0, 1], ["Mats", 0, 0, 1]]
    assert list(results.table("uncontrolled").hazard) == ["Spill"]


def test_a_hazard_that_only_its_controls_keep_low_is_grave():
    results = study(Register="Hazard;L;S;Controls;Residual L;Residual S|Fire;5;5;Foam;1;1|Slip;3;3;Mats;3;3")
    assert results.table("controls").set_index("control").grave_hazards.to_dict() == {"Foam": 1, "Mats": 0}


def test_a_review_is_overdue_from_the_day_after_and_counts_once():
    results = study({"as of": "2025-03-01"}, Register=REGISTER, Controls=CONTROLS)
    late = results.table("reviews").set_index("item").days_overdue
    assert list(late.items()) == [("Spill", 60), ("Emergency plan", 30), ("Fire", 1)]
    assert "3 reviews are overdue, with terminal (2) and Harbour master (1)" in said(results, "Controls and reviews")
    assert results.with_settings(as_of="2024-01-01").table("reviews").empty


def test_without_a_setting_reviews_are_counted_today():
    register = [["Hazard", "L", "S", "Next review"], ["Fire", 1, 1, date.today() - timedelta(days=400)]]
    assert study(Register=register).table("reviews").days_overdue[0] in (400, 401)  # midnight may pass


def test_a_date_with_two_readings_is_asked_about_and_one_with_none_is_named():
    register = "Hazard;L;S;Review date|Fire;1;1;02/03/2025|Slip;1;1;Quarterly"
    assert "setting “date order”" in refusal(Register=register)
    results = in_excel({"date order": "month first", "as of": "2025-02-04"}, Register=register)
    assert list(results.table("reviews").days_overdue) == [1]
    assert "“Quarterly” in Register!D3" in results.warnings()[0]


@pytest.mark.parametrize(
    ("typed", "names"),
    [
        ("Foam; hot work permits", ["Foam", "Hot work permits"]),
        ("• Foam\n• Permits (hot; cold)", ["Foam", "Permits (hot; cold)"]),
        ("1. Foam 2. Permits", ["Foam", "Permits"]),
        ("Foam, permits", ["Foam", "Permits"]),
        ("If the wind rises above the limit, stop", ["If the wind rises above the limit, stop"]),
        ("No smoking", ["No smoking"]),
        ("None", []),
        ("No specific controls in place", []),
    ],
)
def test_a_cell_lists_its_controls(typed, names):
    results = study(Register=[["Hazard", "L", "S", "Existing controls", "Further controls"], ["A", 5, 5, typed, "Tug"]])
    assert list(results.table("controls").control) == names


def test_rows_that_only_add_controls_belong_to_the_hazard_above_and_namesakes_stay_apart():
    results = study(Register="Hazard;L;S;Controls|Fire;5;5;Foam|;;;Permits|Fire;5;5;Patrol|Slip;1;1;Mats|Slip;2;1;Mats")
    assert list(results.table("register").hazard) == ["Fire", "Slip (2)", "Slip (1)"]
    assert list(results.table("hazard_bow_tie", hazard="Fire").item) == ["Foam", "Permits", "Patrol"]


def test_the_bow_tie_has_each_control_between_the_hazard_and_its_side():
    figure = study(Register=REGISTER, Controls=CONTROLS).figure("hazard_bow_tie", hazard="Fire")
    across = {text: x for trace in figure.data if trace.text for text, x in zip(trace.text, trace.x, strict=True)}
    plan = next(text for text in across if text.startswith("Emergency plan"))
    places = [across[text] for text in ("Lightning", "Permits", "<b>Fire</b>", plan, "Burns")]
    assert places == sorted(set(places))


def test_the_matrix_counts_two_hundred_hazards_with_one_mark_for_each_cell_and_stage():
    rows = [[f"H{n}", 1 + n % 5, 1 + n // 40, 1, 1 + n // 40] for n in range(200)]
    results = study(Register=[["Hazard", "L", "S", "Residual L", "Residual S"], *rows])
    before, after = (trace for trace in results.figure("score_matrix").data if trace.mode == "markers+text")
    assert (list(before.text), list(after.text)) == (["8"] * 25, ["40"] * 5)
    assert len({*zip(before.x, before.y, strict=True), *zip(after.x, after.y, strict=True)}) == 30
    opened = results.table("score_matrix", cell="Likelihood 5, severity 1")
    assert sorted(opened.hazard) == sorted(f"H{n}" for n in range(4, 40, 5))


def test_users_text_stays_text_in_every_chart(tmp_path):
    name = "<img src=x onerror=alert(1)>"
    register = [
        ["Hazard", "L", "S", "Threats", "Controls", "Owner", "Review date"],
        [name, 2, 2, *[name] * 3, "2020-01-01"],
    ]
    results = study(Register=register, Matrix=[["L \\ S", 1, 2], [1, name, name], [2, name, name]])
    assert not any("<img" in str(results.figure(each).to_dict()) for each in results.figure_names())
    assert "<img src=x" not in results.export(tmp_path)[0].read_text(encoding="utf-8").partition("<body>")[2]


def test_the_report_of_a_register_has_its_charts_and_no_deaths(tmp_path):
    report = riskcore.load_sample("invented_register").export(tmp_path)[0].read_text(encoding="utf-8")
    page = report.partition("<body>")[2]
    assert all(f'<div id="{name}"' in page for name in ("score_matrix", "register", "hazard_bow_tie", "reviews"))
    assert "fatalit" not in page


def test_a_hazards_further_rows_give_their_controls_an_owner_and_a_date():
    register = "Hazard;L;S;Controls;Owner;Review date;Next review|Fire;4;5;Foam;Quays;2020-01-01;2030-01-01"
    register += "|Fire;4;5;Patrol;Guard;;2025-01-01"
    late = study({"as of": "2025-01-03"}, Register=register).table("reviews")
    assert late[["item", "owner", "days_overdue"]].to_numpy().tolist() == [["Patrol", "Guard", 2]]


def test_only_controls_that_are_in_place_count():
    register = "Hazard;L;S;Controls|Fire;5;5;Foam|Blast;5;5;As above|Flood;5;5;None - see action 4|Storm;5;5"
    results = study(Register=register, Controls="Control;Hazard;Status|Wall;Storm;Proposed")
    assert list(results.table("uncontrolled").hazard) == ["Flood", "Storm"]
    assert list(results.table("controls").guards) == ["Fire and Blast"]


def test_a_grave_failure_mode_is_one_of_high_priority_or_severity():
    rows = "Jam;5;6;9;None|Blast;9;1;1;None|Rattle;3;10;1;None|Creak;2;2;2;Oil|Drip;8;2;2;None"
    assert list(study(FMEA=f"Failure mode;S;O;D;Controls|{rows}").table("uncontrolled").hazard) == ["Jam", "Blast"]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Register": "Hazard;L;S|Fire;5;5", "Controls": "Control;Hazard;Status|Foam;Fire;Out of service"},
        {"Register": "Hazard;L;S|Fire;5;5", "Controls": "Control;Hazard;In place?|Foam;Fire;No"},
        {"Register": "Hazard;L;S;Controls;Control status|Fire;5;5;Foam;Planned"},
        {"Register": "Hazard;L;S;Controls|Fire;5;5;Foam (planned)"},
    ],
)
def test_a_control_to_come_guards_nothing(sheets):
    assert list(study(**sheets).table("uncontrolled").hazard) == ["Fire"]


def test_reviews_are_not_lost_in_joined_rows_or_passed_over_in_a_log_of_indices():
    register = "Hazard;Stage;L;S;Review date|Fire;Initial;4;5;2025-01-01|Fire;Residual;1;5;2025-06-01"
    assert list(study({"as of": "2025-01-11"}, Register=register).table("reviews").days_overdue) == [10]
    assert "not checked" in study(Register="Hazard;FI;SI;Review date|Fire;3;2;2020-01-01").warnings()[0]
