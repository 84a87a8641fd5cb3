"""Criteria, the doubt about a verdict, and the sentences that give it."""

import numpy as np
import pytest
from scipy import special, stats

from riskcore.models.cascade import harm
from tests.studies import cell, goal, refusal, said, study

OUTCOMES = "Outcome;Frequency;Fatalities|"
CRITERIA = "Criterion;Kind;N;Frequency;Slope|"
Z95 = stats.norm.ppf(0.95)


def lead(settings=None, **sheets):
    return said(study(settings, **sheets), "Risk to life")


@pytest.mark.parametrize(
    ("preset", "limit"),
    [("RoPax", lambda n: 0.1 / n), ("UK HSE", lambda n: 0.01 / n), ("Netherlands", lambda n: 1e-3 / n**2)],
)
@pytest.mark.parametrize("n", [10, 50, 2000])
def test_each_preset_is_the_line_of_its_source(preset, limit, n):
    for factor, region in ((0.99, "alarp"), (1.01, "intolerable")):
        results = study(Outcomes=OUTCOMES + f"o;{factor * limit(n)};{n}")
        assert cell(results, "verdicts", "region", criterion=preset) == region


def test_the_ends_of_the_presets():
    below_ten = study(Outcomes=OUTCOMES + "o;1;9")
    assert cell(below_ten, "verdicts", "region", criterion="Netherlands") == "not applicable"
    regions = [
        cell(study(Outcomes=OUTCOMES + f"o;{f};10"), "verdicts", "region", criterion="RoPax")
        for f in (0.99e-4, 1.01e-4)
    ]
    assert regions == ["negligible", "alarp"]


TWO = {
    "Outcomes": OUTCOMES + "o;0.001;500",
    "Criteria": CRITERIA + "Company;intolerable;1;1;-1|Regulator;intolerable;1;0.001;-1|Insurer;intolerable;1;0.1;-1",
}


def test_the_worst_criterion_leads_and_other_breaches_are_named():
    text = lead(**TWO)
    assert text.startswith("The risk to life is intolerable by the Regulator criterion")
    assert "also intolerable by Insurer (5 times" in text
    assert "Company" not in text


@pytest.mark.parametrize("picked", ["Company", "UK HSE"])
def test_picking_a_criterion_hides_no_breach_of_another(picked):
    text = lead({"criterion": picked}, **TWO)
    assert f"by the {picked} criterion" in text
    assert "intolerable by Regulator (500 times over its limit)" in text


def test_measures_must_meet_every_criterion_of_the_study():
    sheets = TWO | {"Nodes": "Node;Formula|p;0.001", "Outcomes": OUTCOMES + "o;p;500"}
    found = study({"yardstick": 1}, Measures="Measure;Target;Factor;Cost|some;p;0.1;10|enough;p;0.001;1000", **sheets)
    assert said(found, "What to do").startswith("Take enough")
    assert goal(found, "p").factor == pytest.approx(1 / 500, rel=0.01)


def test_without_a_criterion_each_preset_speaks_and_none_decides():
    sheets = {"Nodes": "Node;Formula|p;1E-6", "Outcomes": OUTCOMES + "o;p;500"}
    text = lead(**sheets)
    for words in ("intolerable by Netherlands (250 times", "ALARP by UK HSE", "negligible by RoPax", "no verdict yet"):
        assert words in text
    found = study(Measures="Measure;Target;Factor;Cost|dear;p;0.001;1E9", **sheets)
    assert said(found, "What to do").startswith("No measure is worth its cost")


def test_a_negligible_line_alone_never_makes_a_risk_tolerable():
    results = study(
        Nodes="Node;Formula|p;1",
        Outcomes=OUTCOMES + "o;p;500",
        Criteria=CRITERIA + "Company;negligible;1;1E-4;-1",
        Measures="Measure;Target;Factor;Cost|m;p;0.5;1",
    )
    assert "tolerable" not in results.summary()
    assert "is not negligible" in results.summary()


def test_a_summary_calls_a_curve_exact_only_if_it_is():
    assert "an estimate" in " ".join(study(Events="Event;Intensity;Fatalities|A;1;Lognormal(0, 1)").summary().split())
    assert "estimate" not in study(Events="Event;Intensity;Fatalities|A;1;3").summary()


def test_a_total_is_no_surer_than_its_parts_and_covers_the_truth():
    sheets = {
        "Nodes": "Node;Formula|x;" + " + ".join(["Exponential(1)"] * 3),
        "Outcomes": OUTCOMES + "a;x > 8;20|b;x > 9;20",
        "Events": "Event;Intensity;Fatalities|A;0.001;20",
    }
    truth, covered = stats.gamma.sf([8, 9], 3).sum() + 0.001, []
    for seed in range(10):
        results = study({"samples": 4096, "seed": seed}, **sheets)
        for table in (results.table("fn_curves").query("n == 20"), results.table("outcomes")):
            rows = table.set_index("outcome")
            assert (rows.high - rows.low)["Total"] >= (rows.high - rows.low)[["a", "b"]].max() > 0
        covered.append(rows.low["Total"] <= 20 * truth <= rows.high["Total"])
    assert np.mean(covered) >= 0.9


PORT = CRITERIA + "Port;intolerable;10;0.002;-1"


def test_an_uncertain_intensity_gives_a_band_and_a_chance():
    sheets = {"Events": "Event;Intensity;Low;High;Fatalities;Loss|Fire;0.001;0.0001;0.01;10;1000", "Criteria": PORT}
    results = study(**sheets)
    assert cell(results, "verdicts", "chance_intolerable") == pytest.approx(stats.norm.sf(Z95 * np.log10(2)), abs=0.01)
    for row in (results.table("fn_curves").query("n == 10"), results.table("loss_curve").query("loss == 1000")):
        assert [row.p5.item(), row.frequency.item(), row.p95.item()] == pytest.approx([1e-4, 1e-3, 1e-2], rel=0.03)
    assert "the chance that it is intolerable is 31%" in lead(**sheets)


def test_the_total_and_the_risk_after_a_measure_have_their_own_chances():
    results = study(
        Events="Event;Intensity;Low;High;Fatalities|Fire;0.001;0.0001;0.01;10",
        Outcomes=OUTCOMES + "o;0.0015;10",
        Criteria=PORT,
        Measures="Measure;Target;Factor;Cost|m;Fire;0.1;1",
    )
    chances = results.table("verdicts").set_index("outcome").chance_intolerable
    assert np.isnan(chances["o"])
    assert chances["Total"] == pytest.approx(stats.norm.sf(Z95 * np.log10(0.5)), abs=0.01)
    assert cell(results, "measures", "chance_intolerable") == pytest.approx(stats.norm.sf(Z95 * np.log10(5)), abs=0.01)


@pytest.mark.parametrize(("noisy", "held"), [(harm.NOISY, 2**23), (harm.NOISY, 16), (-1, 2**23)])
def test_uncertain_links_move_the_band_as_their_draws_do(noisy, held, monkeypatch):
    monkeypatch.setattr(harm, "NOISY", noisy)  # below zero, every draw gets its own paths
    monkeypatch.setattr(harm, "_MOST_HELD", held)  # if few, the curve is reweighted in blocks
    results = study(
        Events="Event;Strength;Intensity;Fatalities|A;1;1;0|B;1;0;2|B;2;0;10|C;1;0;1",
        Links="Cause;Effect;Effect strength;Probability;Low;High|"
        "A;B;1;0.3;0.2;0.4|A;B;2;0.01;0.002;0.05|A;C;1;0.5;0.2;0.8",
    )
    z = np.random.default_rng(0).standard_normal((3, 200_000))

    def drawn(z, value, low, high):
        middle, end = special.logit(value), special.logit(np.where(z < 0, low, high))
        return special.expit(middle + np.abs(z) / Z95 * (end - middle))

    weak, strong, other = map(drawn, z, (0.3, 0.01, 0.5), (0.2, 0.002, 0.2), (0.4, 0.05, 0.8))
    curve = results.table("fn_curves").set_index("n")
    for n, truth in ((1, 1 - (1 - weak - strong) * (1 - other)), (10, strong), (11, strong * other)):
        tolerance = 0.08 if noisy > 0 else 0.3
        assert [curve.p5[n], curve.p95[n]] == pytest.approx(np.quantile(truth, [0.05, 0.95]), rel=tolerance)


def test_a_link_stated_as_zero_can_still_make_the_risk_intolerable():
    results = study(
        Events="Event;Intensity;Fatalities|A;1;0|B;0;10",
        Links="Cause;Effect;Probability;Low;High|A;B;0;0;0.002",
        Criteria=PORT,
    )
    assert cell(results, "fn_curves", "frequency", n=1) == 0
    assert cell(results, "verdicts", "chance_intolerable") == pytest.approx(0.05, abs=0.01)


def test_uncertain_inputs_beside_a_measure_that_removes_all_deaths():
    results = study(
        Events="Event;Intensity;Low;High;Fatalities|Leak;2;1;3;0|Boom;0;;;3",
        Links="Cause;Effect;Probability|Leak;Boom;0.1",
        Measures="Measure;Target;Value;Cost|m;Leak -> Boom;0;1",
    )
    assert "cuts the risk from 0.6 to 0 " in said(results, "What to do")
    never = study(Events="Event;Intensity;Low;High;Fatalities;Loss|Leak;2;1;3;0;0|Boom;0;;;3;5")
    assert never.tables()["outcomes"].expected_fatalities[0] == 0


def test_past_accidents_alone_give_their_curve_and_never_a_tolerable_verdict(tmp_path):
    accidents = "Fatalities;Count|1;72|2;3|3;1"
    results = study({"exposure": 4, "criterion": "RoPax"}, Accidents=accidents)
    assert list(results.table("history").frequency) == [19, 1, 0.25]
    assert "76 fatal accidents, which is 19 times a year; the worst killed 3. That is over" in said(
        results, "Risk to life"
    )
    assert "cannot show" in said(study({"exposure": 4}, Accidents="Fatalities|0"), "Risk to life")
    assert 'id="history"' in results.export(tmp_path)[0].read_text(encoding="utf-8")
    assert "exposure" in refusal(Accidents=accidents)


@pytest.mark.parametrize(("ends", "clause"), [("0.1;10", ", at the stated inputs."), (";", ".")])
def test_expected_deaths_say_when_they_are_at_the_medians_of_uncertain_inputs(ends, clause):
    results = study(Events=f"Event;Intensity;Low;High;Fatalities|Fire;1;{ends};2")
    assert f"Expect 2 deaths a year{clause}" in " ".join(results.summary().split())
