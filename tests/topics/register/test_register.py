"""Hazard logs, the risk matrix and bow-ties, against IMO's definitions and against enumeration."""

import math
from collections import defaultdict

import openpyxl
import pytest

import riskcore
from tests import brute_force as brute
from tests.studies import EVENTS, LINKS, cell, from_files, in_excel, refusal, said, saved, study

LOG = """ID;Hazard;Cause;Frequency index;Severity index
1;Fire;Hot work;3;2|2;Line parts;Wind;5;1|3;Collision;Fog;2;4"""
SCALES = "Scale;Class;Value|frequency;A - Rare;0.001|frequency;B - Often;2|severity;1;0.02|severity;2;5"


def register(results, **options):
    return results.table("risk_matrix", **options).set_index("event")


def test_a_log_is_ranked_by_harm_with_its_own_words_and_draws_no_curve():
    results = in_excel(HAZID=LOG)
    for each in (results, from_files({"s.xlsx": saved(results)})):
        rows = register(each)
        assert list(rows.index[2:]) == ["Fire"]
        assert list(rows.loc["Fire", ["frequency", "severity", "risk_index"]]) == pytest.approx([1e-3, 0.1, 5])
        assert rows["Cause"].Fire == "Hot work"
        assert each.warnings(input_only=True) == []
    assert "fn_curves" not in results.table_names()


@pytest.mark.parametrize("typed", ["Remote", "3 - remote", "Remote (3)", "F3", "FI 3"])
def test_a_class_may_be_named_or_numbered(typed):
    header = "Frequency" if "remote" in typed.lower() else "Frequency index"
    assert register(study(Events=f"Hazard;{header};Severity|Fire;{typed};Severe")).risk_index.Fire == pytest.approx(6)


def test_a_header_is_read_by_what_stands_under_it():
    scales = "Scale;Class;Value|Likelihood;2;1 in 50 years|Consequence;4;3"
    assert register(study(Register="Hazard;Likelihood;Consequence|Fire;2;4", Scales=scales)).iloc[0][
        ["frequency", "severity"]
    ].tolist() == pytest.approx([0.02, 3])
    rows = register(study(Events="Hazard;Likelihood (per year);Consequence;Fatalities|Fire;1;Smoke in the hall;2"))
    assert (rows.frequency.Fire, rows["Consequence"].Fire) == (1, "Smoke in the hall")


def test_recorded_deaths_overrule_a_class():
    results = study(
        {"exposure": 1}, Incidents="Incident;Event;Fatalities|1;Fire;3", Events="Event;Intensity;Severity|Fire;;1"
    )
    assert cell(results, "contributions", "direct") == 3
    assert "Severity of Fire is not used" in " ".join(results.warnings())


def test_the_ports_own_classes_replace_imos():
    rows = register(study(Events="Hazard;Likelihood;Severity|Fire;rare;2|Slip;B - Often;1", Scales=SCALES))
    assert [*rows.frequency, *rows.severity] == pytest.approx([2, 0.001, 0.02, 5])


@pytest.mark.parametrize(
    ("sheets", "words"),
    [
        ({"Events": "Hazard;Frequency;Fatalities|Fire;3;2"}, "Frequency index"),
        ({"Events": "Hazard;FI;Severity (property);Severity (people)|Fire;3;4;1"}, "could be the Severity too"),
        ({"Events": "Hazard;FI;Severity (fatalities)|Fire;3;2"}, "Head it “Fatalities”"),
        ({"Events": "Hazard;Likelihood (1-5);SI|Fire;3;2"}, "Scales sheet"),
        ({"Events": LOG, "Scales": "Scale;Class;Value (return period)|frequency;3;100"}, "must be times a year"),
        ({"Events": "Hazard;Likelihood;SI|Fire;Likely;2"}, "Events!B2"),
        ({"Events": "Hazard;Likelihood;SI|Fire;5 - Remote;2"}, "Events!B2"),
        ({"Events": "Hazard;Likelihood;Severity|Fire;Rare;3", "Scales": SCALES}, "Events!C2"),
    ],
)
def test_what_is_no_class_is_refused(sheets, words):
    assert words in refusal(**sheets)


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ("Event;Frequency|A;3|B;5|C;1", "may be classes"),
        ("Hazard;Likelihood;SI|A;3;2", "IMO's scale of 1 to 7"),
        ("Hazard;FI;SI|A;3;5", "100 equivalent fatalities"),
        ("Hazard;FI;SI|A;3;2|B;3;", "no severity is given for B"),
    ],
)
def test_a_doubtful_score_never_passes_in_silence(events, words):
    assert words in " ".join(study(Events=events).warnings(input_only=True))


def test_a_workbook_of_the_first_format_keeps_its_results():
    results = in_excel(
        Events="Event;Intensity (per year);Fatalities;Severity|Fire;0.5;2;4|Slip;3;;1",
        Measures="Measure;Target;Factor;Cost;Capital cost|Foam;Fire;0.5;100;9000",
        Settings="Setting;Value|format version;1",
    )
    assert list(results.table("measures").loc[0, ["risk", "cost"]]) == [0.5, 100]


def test_cascades_move_a_hazard_and_measures_bring_it_back():
    links, measures = (
        "Cause;Effect;Probability|Line parts;Collision;0.099",
        "Measure;Target;Factor;Cost|Tug;* -> Collision;0;1e4",
    )
    results = study(Events=LOG, Links=links, Measures=measures)
    row = register(results).loc["Collision"]
    assert [row.primary_frequency_index, row.frequency_index, row.risk_index_after] == pytest.approx([2, 4, 6])
    assert (row.band, row.band_after) == ("red", "amber")
    assert register(results.with_settings(red_from=9)).band.Collision == "amber"
    assert "band_after" not in register(results, measures=[])
    assert cell(results, "measures", "gcaf") == pytest.approx(1e4 / 0.099)


def test_the_matrix_grows_so_that_no_hazard_takes_a_colour_that_is_not_its_own():
    rows = register(study(Events="Event;Intensity;Fatalities|Disaster;1e-4;3000|Bump;10;1e-6|Freak;1e-9;10"))
    assert dict(rows.band) == {"Disaster": "red", "Bump": "green", "Freak": "green"}


def test_outcomes_and_losses_have_their_place():
    nodes, outcomes = (
        "Node;Formula|storm;Bernoulli(0.2)",
        "Outcome;Frequency;Fatalities|Capsize;storm * 0.05;Poisson(0.5)",
    )
    results = study(Nodes=nodes, Outcomes=outcomes, Measures="Measure;Target;Factor;Cost|Stay in;storm;0.1;1")
    row = register(results).loc["Capsize"]
    assert [row.frequency, row.severity] == pytest.approx([0.01, 0.5], rel=0.01)
    assert row.risk_index - row.risk_index_after == pytest.approx(1, abs=0.02)
    assert register(study(Events="Event;Intensity;Loss|Spill;0.1;3e5")).severity_index.Spill == pytest.approx(2)


@pytest.mark.parametrize("seed", range(12))
def test_harm_done_and_begun_and_the_arms_equal_enumeration(seed):
    nodes, links = brute.random_model(seed, graded=seed % 2)
    done, begun, results = defaultdict(float), defaultdict(float), study(**brute.sheets(nodes, links))
    for intensity, start, steps in brute.cascades(nodes, links):
        for grade in dict(sorted(steps)).items():
            done[grade[0]] += intensity * nodes[grade][1]
            begun[start[0]] += intensity * nodes[grade][1]
    for row in results.table("contributions").itertuples():
        assert [row.direct, row.started] == pytest.approx([done[row.event], begun[row.event]], rel=1e-9, abs=1e-14)

    arms = results.table("bow_tie", event="E1")
    for arm in arms[(arms.side != "harm") & (arms.arm != "By itself")].itertuples():
        cause, effect = (arm.arm, "E1") if arm.side == "cause" else ("E1", arm.arm)
        others = {pair: p for pair, p in links.items() if pair[0][0] != effect}
        fires = {grade: sum(p for (a, b), p in links.items() if a == grade and b[0] == effect) for grade in nodes}
        expected = sum(
            intensity * (1 - math.prod(1 - fires[grade] for grade in steps if grade[0] == cause))
            for intensity, _, steps in brute.cascades(nodes, others)
        )
        assert arm.yearly == pytest.approx(expected, rel=1e-9, abs=1e-14)


def test_a_bow_tie_shows_each_measure_on_the_arm_that_it_guards():
    measures = "Measure;Target;Factor;Cost|Bund;* -> Tank on fire;0.5;1|Permits;Tank on fire;0.5;1"
    arms = study(Events=EVENTS, Links=LINKS, Measures=measures).table("bow_tie", event="Tank on fire")
    assert list(arms.measures) == ["Permits", "Bund", ""]
    assert list(arms.yearly)[:2] == pytest.approx([0.5, 0.9 * (0.5 * 0.8 + 0.5 * 0.5 * 0.4)])


@pytest.mark.parametrize(("rate", "yearly"), [(None, 1000 / sum(1.05**-n for n in range(1, 11))), (0, 100)])
def test_a_purchase_counts_as_its_annuity(rate, yearly):
    sheets = {"Events": "Event;Intensity;Fatalities|Fire;0.01;4"}
    results = study(
        **sheets, Measures="Measure;Target;Factor;Cost;Capital cost;Lifetime (months)|Foam;Fire;0.5;7;1000;120"
    )
    results = results.with_settings(discount_rate="3%").with_settings(discount_rate=rate)
    assert cell(results, "measures", "cost") == pytest.approx(7 + yearly)
    assert f"discount rate of {5 if rate is None else 0}%" in said(results, "What to do")
    assert "needs a Lifetime" in refusal(**sheets, Measures="Measure;Target;Factor;Capital cost|Foam;Fire;0.5;1000")


def test_excel_gets_a_coloured_matrix_and_charts_of_its_own(tmp_path):
    book = openpyxl.load_workbook(riskcore.load_sample("invented_terminal").export(tmp_path)[1])
    cells = {each.value: each.fill.fgColor.rgb for row in book["risk_matrix chart"].iter_rows() for each in row}
    assert cells["Explosion"] == cells["Fire"] != cells["Collision"]
    assert [len(book[f"{name} chart"]._charts) for name in ("fn_curves", "contributions")] == [1, 1]
    assert book["contributions chart"]["B2"].value == "Explosion"


def test_a_value_for_a_class_stays_out_of_the_curve_as_the_class_does():
    results = study(
        {"criterion": "UK HSE"},
        Events="Hazard;Frequency index;Severity index;Fatalities|Fire;5;4;|Fall;1;;1",
        Measures="Measure;Target;Value;Cost|Drenchers;Deaths in Fire;1;1000",
    )
    taken = results.table("measures").iloc[0]
    assert (taken.risk, taken.region) == (pytest.approx(0.1 + 1e-5), "alarp")


def test_a_number_does_not_overrule_another_classes_name():
    head = "Hazard;Frequency index;Severity index|Fire;"
    assert "Events!B2: “4 - Frequent” is none of IMO's" in refusal(Events=f"{head}4 - Frequent;3")
    assert cell(study(Events=f"{head}4 - Seldom;3"), "intensities", "total") == pytest.approx(0.01)


@pytest.mark.parametrize("side_way", [0.3, 1e-6])
def test_sampled_arms_of_a_bow_tie_leave_out_what_came_by_way_of_their_effect(side_way):
    """A leak starts a blast, or seldom a fire. Fires and blasts set each other off."""
    results = study(
        {"method": "simulated"},
        Events="Event;Intensity|Leak;2|Fire;0|Blast;0",
        Links=f"Cause;Effect;Probability|Leak;Blast;0.5|Leak;Fire;{side_way}|Fire;Blast;0.4|Blast;Fire;0.6",
    )
    arms = results.table("bow_tie", event="Blast").set_index(["side", "arm"]).yearly
    assert arms["cause", "Fire"] == pytest.approx(2 * side_way * 0.4, rel=0.03, abs=0)
    assert arms["effect", "Fire"] == pytest.approx(2 * 0.5 * 0.6, rel=0.03)
