"""What changed between two studies, and why."""

import json
from datetime import date, timedelta
from pathlib import Path

import pytest

import riskcore
from riskcore.cli import main
from tests.studies import study

HAZARDS = "Event;Intensity;Fatalities|Leak;2;0|Fire;0;1|Fall;0.1;1"
LINK = "Cause;Effect;Probability|Leak;Fire;0.1"
SAVED = Path(__file__).parent / "saved"


def said(comparison):
    return " ".join(comparison.summary().split())


def changes(comparison, *kinds):
    rows = comparison.table().itertuples()
    return {(row.item, row.change, row.figure): (row.before, row.after) for row in rows if row.kind in kinds}


def causes(comparison):
    table = comparison.table("causes")
    return dict(zip(table.input, table.amount, strict=True))


def test_the_order_of_rows_and_the_units_are_no_change():
    old = study(Events="Event;Intensity (per year)|Leak;12|Fire;24")
    comparison = riskcore.compare(old, study(Events="Event;Intensity (per month)|fire;2|Leak;1"))
    assert comparison.table().empty
    assert "the same inputs" in said(comparison)


def test_two_changes_that_multiply_share_their_joint_effect():
    new = study(Events=HAZARDS.replace("Leak;2", "Leak;4"), Links=LINK.replace("0.1", "0.4"))
    comparison = riskcore.compare(study(Events=HAZARDS, Links=LINK), new)
    # Each one's step at the other's mean: 3 × 0.3, and 2 × 0.25.
    assert causes(comparison) == pytest.approx({"the Probability of Leak → Fire": 0.9, "the Intensity of Leak": 0.5})
    assert "from 0.3 to 1.7" in said(comparison)
    assert "the Probability of Leak → Fire (64%)" in said(comparison)


def test_what_is_added_and_removed_is_named_and_changes_that_pull_both_ways_are_told_apart():
    new = study(Events=HAZARDS.replace("Fall;0.1;1", "Crush;0.05;3"), Links=LINK)
    comparison = riskcore.compare(study(Events=HAZARDS, Links=LINK), new)
    assert {key[:2] for key in changes(comparison, "hazard")} == {("Crush", "added"), ("Fall", "removed")}
    assert causes(comparison) == pytest.approx({"the new hazard Crush": 0.15, "removing the hazard Fall": -0.1})
    assert "pull both ways" in said(comparison)


def test_a_dearer_measure_changes_the_recommendation_and_not_the_harm():
    old, new = (
        study(Events=HAZARDS, Links=LINK, Measures=f"Measure;Target;Factor;Cost|Rails;Fall;0.5;{cost}")
        for cost in (100_000, 200_000)  # it buys 0.05 lives at 3 million
    )
    comparison = riskcore.compare(old, new)
    assert "unchanged, at 0.3" in said(comparison)
    assert "The recommendation was Rails, and is now no measure" in said(comparison)
    assert list(changes(comparison, "measure").values()) == [(100_000, 200_000)]


def test_a_hazard_that_is_renamed_keeps_its_place_by_its_id_and_its_move_is_told():
    register = "ID;Hazard;Likelihood;Severity|H1;Fire;{};5|H2;Fall;2;2"
    comparison = riskcore.compare(
        study(Register=register.format(5)), study(Register=register.format(1).replace("Fire", "Blaze"))
    )
    assert {key[1] for key in changes(comparison, "hazard")} == {"changed"}
    assert "1 hazard moved in the matrix: Blaze from" in said(comparison)


def test_another_seed_is_only_noise_but_a_doubled_rate_is_not():
    def sampled(seed, rate):
        nodes = "Node;Formula|a;Uniform(0, 1)|b;Uniform(0, 1)|c;Uniform(0, 1)"
        return study(
            {"seed": seed, "samples": 4096},
            Nodes=nodes,
            Outcomes=f"Outcome;Frequency;Fatalities|Sinks;{rate}*a;100*b*c",
        )

    assert "within the noise of the sampling" in said(riskcore.compare(sampled(1, 1), sampled(2, 1)))
    doubled = said(riskcore.compare(sampled(1, 1), sampled(2, 2)))
    assert "noise" not in doubled and "comes from the Frequency of Sinks" in doubled


def listed(counts, loss=1000, first=2011):
    days = [
        date(first + year, 1, 1) + timedelta(364 * at // (count - 1))
        for year, count in enumerate(counts)
        for at in range(count)
    ]
    return study(Incidents=[["Date", "Event", "Loss"], *([str(day), "Leak", loss] for day in days)])


@pytest.mark.parametrize(
    ("later", "is_chance"),
    [
        ({"counts": [50] * 10 + [58]}, True),  # a year's count has a deviation of 7
        ({"counts": [50] * 10 + [80]}, False),
        ({"counts": [53] * 10, "first": 2001}, True),
        ({"counts": [50] * 10, "loss": 1010}, False),  # the same incidents, valued anew
    ],
)
def test_only_what_other_years_would_bring_by_chance_is_called_chance(later, is_chance):
    assert ("Chance alone can explain" in said(riskcore.compare(listed([50] * 10), listed(**later)))) == is_chance


def test_a_hazard_that_loses_its_score_or_moves_within_its_band_is_told():
    register = "Hazard;Likelihood;Severity|Fire;{};5|Fall;{};2|Leak;1;1"
    text = said(riskcore.compare(study(Register=register.format(4, 2)), study(Register=register.format(5, ""))))
    assert "Fire from 20 to 25" in text and "no longer shows Fall" in text


@pytest.mark.parametrize(
    "path", sorted(SAVED.glob("format_[12]/*port*.xlsx")), ids=lambda path: f"{path.parent.name} {path.stem}"
)
def test_a_study_of_an_earlier_format_is_the_same_once_it_is_saved_again(path, tmp_path):
    riskcore.load(path, samples=2048).save(tmp_path / "again.xlsx")
    assert riskcore.compare(riskcore.load(path, samples=2048), tmp_path / "again.xlsx").table().empty


def test_the_command_prints_the_changes(tmp_path, capsys):
    study(Events=HAZARDS).save(tmp_path / "old.xlsx")
    study(Events=HAZARDS.replace("0.1", "0.3")).save(tmp_path / "new.xlsx")
    assert main(["compare", str(tmp_path / "old.xlsx"), str(tmp_path / "new.xlsx"), "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["tables"]["changes"][0]
    assert [first[name] for name in ("item", "change", "before", "after")] == ["Fall", "changed", 0.1, 0.3]
    assert main(["compare", str(tmp_path / "old.xlsx"), str(tmp_path / "lost.xlsx")]) == 2


LIST = "Incident;Date;Event;Fatalities;Bill" + "".join(
    f"|{at};{2020 + at % 4}-06-1{at % 9};Fall;{int(at % 4 == 0)};{at}0" for at in range(1, 41)
)


def test_another_period_of_one_list_is_not_like_for_like():
    text = said(riskcore.compare(study(Incidents=LIST), study({"from": "2021-01-01"}, Incidents=LIST)))
    assert "That is another part of the same list" in text
    assert "“from” was not set, and is now 2021-01-01" in text


def test_a_verdict_that_follows_a_looser_limit_says_so():
    old, new = (
        study(Events=HAZARDS, Criteria=f"Criterion;Kind;N;Frequency;Slope|Port;intolerable;1;{each};-1")
        for each in (0.05, 0.5)
    )
    assert "was intolerable, and is now ALARP. That is by a changed criterion" in said(riskcore.compare(old, new))


def test_columns_that_one_list_lacks_or_that_are_not_read_are_pointed_out():
    old = study(Incidents=LIST)
    assert riskcore.compare(old, old).warnings() == []
    dearer = riskcore.compare(old, study(Incidents=LIST.replace("0|", "00|")))
    assert "The lists also differ in “Bill”" in " ".join(dearer.warnings())
    renamed = riskcore.compare(old, study(Incidents=LIST.replace("Fatalities", "Hurt or worse")))
    assert "Only one of the two incident lists has Fatalities" in " ".join(renamed.warnings())


def test_many_changes_that_only_work_together_are_named_by_their_sheets():
    network = {"Nodes": "Node;Formula|c;a + b|b;2 * a|a;0.1", "Outcomes": "Outcome;Frequency;Fatalities|Sinking;c;1"}
    found = causes(
        riskcore.compare(study(Events=HAZARDS), study(Events=HAZARDS.replace("Fall;0.1", "Fall;0.2"), **network))
    )
    assert sorted(found.values()) == pytest.approx([0.1, 0.3])
    assert max(name.count(" with ") for name in found) <= 1
