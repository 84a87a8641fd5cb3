"""What the forms do to a study's sheets."""

from datetime import date

from riskcore.api import Results
from riskcore.models.scores import ScoredRegister
from riskcore.saving import with_sheets
from riskcore.topics.scores import edits
from tests.studies import cell, in_excel, inside

REGISTER = [
    ["Ref", "Risk", "Berth", "Probability", "Impact", "Score", "Existing controls"],
    ["R1", "Fire", 7, "Likely", 5, 20, "Foam; Patrol"],
    ["", "", "", "", "", "", "Permits"],
    ["R2", "Slip", 3, "Rare", 2, 2, "Patrol"],
]
CONTROLS = "Control;Hazard;Owner;Audit|Plan;R1, R2;Quays;passed"


def opened():
    return inside(in_excel(Register=REGISTER, Controls=CONTROLS))


def applied(study, sheets):
    return Results(with_sheets(study, sheets))


def classes(study, hazard, **points):
    """The hazard's own classes, but for those given by their columns."""
    record = edits.hazard_record(study, hazard)[0]
    given = {name.replace("_", " ").capitalize(): rank for name, rank in points.items()}
    return {
        each.column: each.scale[given[each.column] - 1] if each.column in given else each.class_in(record)
        for each in edits.score_fields(study)
    }


def guards(results):
    return results.table("controls").set_index("control").guards.to_dict()


def test_a_changed_hazard_keeps_its_other_cells_its_controls_and_a_true_score():
    study = opened()
    results = applied(
        study, edits.with_hazard(study, 0, {"Hazard": "Blaze", "ID": "R9"}, classes(study, 0, likelihood=2))
    )
    sheet = results.sheets()["Register"]
    assert list(sheet.columns) == REGISTER[0]
    assert sheet.iloc[0].tolist() == ["R9", "Blaze", 7, "Unlikely", 5, 10, "Foam; Patrol"]
    assert guards(results) == {
        "Plan": "Blaze and Slip",
        "Patrol": "Blaze and Slip",
        "Foam": "Blaze",
        "Permits": "Blaze",
    }
    assert results.warnings() == []


def test_a_new_hazard_may_bring_columns_that_the_register_lacked():
    study = opened()
    chosen = classes(study, None, likelihood=5, severity=4, residual_likelihood=1, residual_severity=3)
    results = applied(
        study, edits.with_hazard(study, None, {"Hazard": "Flood", "Review date": date(2020, 1, 1)}, chosen)
    )
    assert [cell(results, "register", "score", hazard="Flood", stage=stage) for stage in ("initial", "residual")] == [
        20,
        3,
    ]
    assert list(results.table("reviews").item) == ["Flood"]


def test_removing_a_namesake_leaves_each_control_with_its_own_hazard():
    register = "Hazard;L;S|Slip;1;1|Slip;2;2|Slip;5;5"
    study = inside(in_excel(Register=register, Controls="Control;Hazard|Mats;Slip (1)|Rail;Slip (3)"))
    results = applied(study, edits.without_hazard(study, 0))
    assert guards(results) == {"Rail": "Slip (2)"}
    assert cell(results, "register", "score", hazard="Slip (2)") == 25


def test_a_control_is_changed_wherever_it_is_listed():
    study = opened()
    renamed = applied(study, edits.with_control(study, "Patrol", {"Control": "Rounds", "Side": "prevention"}, [1]))
    assert {name: own for name, own in guards(renamed).items() if name in ("Patrol", "Rounds")} == {"Rounds": "Slip"}
    narrowed = applied(study, edits.with_control(study, "Plan", {"Owner": "Pilots"}, [0]))
    assert narrowed.sheets()["Controls"][["Hazard", "Owner", "Audit"]].to_numpy().tolist() == [
        ["Fire", "Pilots", "passed"]
    ]
    assert "Foam" not in guards(applied(study, edits.with_control(study, "Foam", {}, [])))


def test_clicked_bands_become_the_matrix():
    study = opened()
    of_cell = {at: "Stop" if at[1] == 4 else "Go" for at in study.model(ScoredRegister).axes.cells}
    assert list(applied(study, edits.with_bands(study, of_cell)).table("register").band) == ["Stop", "Go"]


def test_a_new_hazard_is_not_lost_under_a_legend():
    study = inside(in_excel(Register="Hazard;L;S|Slip;2;2|Key|Rare;1;1"))
    sheets = edits.with_hazard(study, None, {"Hazard": "Flood"}, classes(study, None, likelihood=5, severity=4))
    assert list(applied(study, sheets).table("register").hazard) == ["Flood", "Slip"]
