"""Formulas as analysts write them, against what they meant."""

from datetime import datetime

import pytest

import riskcore
from tests.formulas import FEW, STORM, mean
from tests.studies import cell, in_excel, refusal, said, study


def test_chances_in_gates_are_events_and_a_shared_one_occurs_once():
    nodes = (
        "Node;Formula|power;0.1|a;0.2|seen;0.9|left;Or(power, a)|right;Or(power, 0.3)|top;And(left, right, Not(seen))"
    )
    results = in_excel(
        Nodes=nodes, Outcomes="Outcome;Frequency;Fatalities|o;top;10", Measures="Measure;Target;Factor;Cost|m;power;0;1"
    )
    assert mean(results, "top") == pytest.approx((0.1 + 0.9 * 0.2 * 0.3) * 0.1)
    assert cell(results, "measures", "risk") == pytest.approx(0.2 * 0.3)
    assert results.warnings(input_only=True)[0].startswith("Nodes!B5: power is a chance")


def test_one_minus_a_chance_is_the_absence_of_its_event():
    results = study(Nodes="Node;Formula|a;0.2|b;0.5|never;And(a, 1 - a)|either;Or(a, And(1 - a, b))")
    assert [mean(results, "never"), mean(results, "either")] == pytest.approx([0, 0.2 + 0.8 * 0.5])


@pytest.mark.parametrize(
    ("formula", "doubt"),
    [
        ("1 - (1 - top) ^ 5000", "the result is wrong"),
        ("Poisson(50 * Or(top, storm))", "the result is wrong"),
        ("top > 0.25", "the result is wrong"),
        ("50 * top / 2 + Poisson(If(top, 3, 1)) + 2 ^ storm", ""),
        ("1 - p|y;Or(x, 0.1)", "write Not(p)"),
        ("Not(p)|y;Or(x, 0.1)", ""),
    ],
)
def test_what_events_cannot_stand_for_is_pointed_out(formula, doubt):
    results = in_excel(FEW, Nodes=STORM + f"p;0.1|top;And(p, 0.2)|x;{formula}")
    assert [doubt in each for each in results.warnings() if each.startswith("Nodes!B5")] == [True] * bool(doubt)


def test_a_chance_that_follows_from_an_endless_draw_is_an_event_too():
    results = in_excel(Nodes=STORM + "p;Poisson(2) * 0.001|top;And(p, storm)")
    assert mean(results, "top") == pytest.approx(0.002 * 0.1, rel=0.01)


def test_a_number_in_a_gate_that_may_be_zero_or_pass_one_is_pointed_out():
    results = in_excel(FEW, Nodes=STORM + "p;storm * Lognormal(-1, 2)|top;Or(p, 0)")
    assert mean(results, "top") == pytest.approx(0.1, rel=0.01)
    assert "Nodes!B4: Or takes p as yes unless it is 0" in " ".join(results.warnings())


def test_a_chance_as_the_test_of_if_is_an_event_unless_it_may_be_zero():
    results = in_excel(FEW, Nodes=STORM + "a;If(Beta(1, 3), 8, 0)|b;If(storm / 2, 10, 0)")
    assert [mean(results, "a"), mean(results, "b")] == pytest.approx([2, 1], rel=0.01)
    assert "Nodes!B4: If takes" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("where", "sheets"),
    [
        ("Nodes!B3", {"Nodes": "Node;Formula|p;Lognormal(-7, 1)|top;Or(p, 0)"}),
        ("Nodes!B2", {"Nodes": "Node;Formula|n;Min(Poisson(900),1,200)"}),
        ("Nodes!B2", {"Nodes": "Node;Formula|n;Min(Poisson(900)*0.8,1,200)"}),
        ("Nodes!B2", {"Nodes": "Node;Formula|n;Max(0, Min(1,200,2*Poisson(900)))"}),
        ("Nodes!B2", {"Nodes": "Node;Formula|n;Sum(3, 1,200)"}),
        ("Nodes!B3", {"Nodes": "Node;Formula|n;500|full;Or(n < 0, n > 1,500)"}),
        ("Nodes!B2", {"Nodes": "Node;Formula|n;RiskDUniform({1,200, 1,500})"}),
        ("Evidence!A2", {"Nodes": "Node;Formula|p;0.1", "Evidence": "Condition|Not(Not(p))"}),
        ("Events!C2", {"Events": "Event;Intensity;Fatalities|A;1;Or(0.1, 0.2)"}),
    ],
)
def test_what_has_no_one_meaning_is_refused_but_a_workbook_of_an_earlier_release_still_opens(where, sheets):
    assert refusal(**sheets).startswith(where)
    opened = in_excel(FEW, Settings="Setting;Value|format version;2", **sheets)
    assert [each for each in opened.warnings(input_only=True) if each.startswith(where) and "may be wrong" in each]
    saved_again = riskcore.load(opened.sheets())
    assert "may be wrong" in " ".join(saved_again.warnings(input_only=True))


@pytest.mark.parametrize(
    ("formula", "expected", "doubt"),
    [
        ("x > 5 = TRUE", 1, ""),
        ("FALSE <> x > 5", 1, ""),
        ("x = 7 = 1", 1, ""),
        ("1 < x < 5 = FALSE", 1, ""),
        ("x > 8 = x > 9", 1, ""),
        ("x = x = 7", 1, "several comparisons"),
        ("Min(x * 200, 1,200)", 1200, "the one number 1200"),
        ("Min(x, 1, 200)", 1, ""),
        ("Min(x*20,100)", 100, ""),
        ("Max(x, 8,5)", 8, "separate arguments"),
        ("If(x > 9, 1,200)", 200, "separate arguments"),
        ("Choose(2,100,200)", 200, ""),
        ("Sum(x,1,500)", 508, "separate arguments"),
        ("-x^2", 49, "minus sign is taken before"),
        ("(-x)^2 - x^2 + -(x^2) + -x^1", -56, ""),
        ("2^x^2", 2**14, "(a^b)^c"),
    ],
)
def test_a_formula_is_read_as_it_was_meant_or_the_doubt_is_named(formula, expected, doubt):
    results = in_excel(Nodes=f"Node;Formula|x;7|y;{formula}")
    assert mean(results, "y") == expected
    assert [each.startswith("Nodes!B3") and doubt in each for each in results.warnings()] == [True] * bool(doubt)


def test_a_tabled_decimal_meets_its_threshold_whether_exact_or_sampled():
    chances = "Node;Given;State;Probability|draught;;100.1;0.25|draught;;9;0.75"
    for noise in ("1", "(Normal(0, 1) < 99)"):
        nodes = f"Node;Formula|aground;(100.3 - draught <= 0.2) * {noise}|dry;100.3 - draught - 0.2 = 0"
        results = study(FEW, Chances=chances, Nodes=nodes)
        assert [mean(results, "aground"), mean(results, "dry")] == pytest.approx([0.25, 0.25], rel=0.01)


def test_a_point_beside_decimal_commas_is_named():
    assert (
        "“1.500” is read as a decimal"
        in study(Nodes=[["Node", "Formula"], ["a", "If(9 > 1.500; 0,5; 0,1)"]]).warnings()[0]
    )


CHANCES = [["Node", "Formula"], ["a", 0.1], ["b", 0.2], ["c", 0.3], ["n", 2500]]


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("Or(a = TRUE, b = TRUE)", "chances are tested as if they were events"),
        ("If(1 = a, 100, 0)", "chances are tested as if they were events"),
        ("a + b + c >= 2", "chances are tested as if they were events"),
        ("Sum(a, b, c) >= 1", "chances are tested as if they were events"),
        ("Min(n*0.5; 1,200)", "is read as a decimal mark"),
        ("Choose(a + 1, 0, 100)", "Put a chance in Bernoulli"),
        ("Ceiling(n/1,200)", "is read as separate arguments"),
    ],
)
def test_a_formula_that_may_be_meant_otherwise_gets_a_warning(formula, words):
    assert words in " ".join(study(Nodes=[*CHANCES, ["x", formula]]).warnings())


def test_a_chance_may_be_compared_with_a_fraction_but_not_with_a_list():
    assert "as if they were events" not in " ".join(study(Nodes=[*CHANCES, ["x", "a + b > 0.25"]]).warnings())
    assert "stands alone" in refusal(Nodes=[*CHANCES, ["x", "n = Or(2, 3)"]])


def test_a_tiny_chance_is_not_lost_beside_one():
    assert mean(study(Nodes="Node;Formula|p;1E-5|x;1 - (1 - p^3)^1000000"), "x") == pytest.approx(1e-9, rel=0.01)


def test_a_range_passes_over_a_test_also_in_a_file_that_was_never_computed():
    results = in_excel(FEW, Nodes=[["Node", "Formula"], ["x", "=RAND()*10"], ["high", "=B2>5"], ["y", "=SUM(B2:B3)"]])
    assert mean(results, "y") == pytest.approx(5, abs=0.01)
    assert "passed over in a range" in " ".join(results.warnings())


def test_a_thousands_comma_that_stands_in_for_a_missing_argument_is_pointed_out():
    for formula, is_told in (("Triangular(1,500, 2000)", True), ("Triangular(1, 500, 2000)", False)):
        warnings = study(Nodes=[["Node", "Formula"], ["x", formula]]).warnings(input_only=True)
        assert ("“1,500” is read as two arguments" in " ".join(warnings)) == is_told


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("Lognormal(1e-4, 3)", "write Lognormal(Ln(0.0001), Ln(3) / 1.645)"),
        ("Lognormal(0.3, 3)", "a median and an error factor"),
        ("Lognormal(0.001, 0.5)", "write RiskLognorm(0.001, 0.5)"),
        ("Exponential(500)", "write Exponential(1 / 500)"),
        ("Lognormal(log(100), 0.5)", "Log is to base 10"),
        ("Exp(2 * Log(k + 1))", "Write Ln"),
        ("Or(k, k) > 2", "Or gives 0 or 1, but is compared with 2"),
        ("(k + 1)^-1/3", "write x^(1/3)"),
        ("2.5×10-4", "write 10^-4"),
        ("k * 2.5*10−4", "is a subtraction"),
        ("k^2/3", "write x^(2/3)"),
        ("2 * k^1/3", "write x^(1/3)"),
        ("Weibull(2, 100)", "write Weibull(100, 2)"),
        ("Max(k*0,5)", "“0,5” is read as"),
        ("If(k>10,k*0,5)", "“0,5” is read as two arguments"),
        ("Or(k = 0, 1)", "1 stands alone, and so means yes"),
        ("And(k > 0, 0)", "0 stands alone, and so means no"),
        ("Uniform(10.000, 20.000)", "the point of “10.000” is read as a decimal mark"),
    ],
)
def test_a_likely_slip_gets_a_warning(formula, words):
    assert words in " ".join(study(Nodes=f"Node;Formula|k;Poisson(1)|y;{formula}").warnings(input_only=True))


@pytest.mark.parametrize(
    "formula",
    [
        "Lognormal(0.3, 0.7)",
        "Lognormal(0, 3)",
        "Or(k = 0, TRUE)",
        "Exponential(0.5)",
        "Exp(Log(8, 2))",
        "Exp(Log10(8))",
        "Log(8)",
        "k^2/2",
        "Or(k > 2, k = 0) = 1",
        "RiskWeibull(20, 2)",
        "Weibull(100, 12)",
        "Uniform(1.125, 2)",
        "Uniform(0.25, 1.500)",
    ],
)
def test_its_innocent_neighbour_gets_none(formula):
    assert study(Nodes=f"Node;Formula|k;Poisson(1)|y;{formula}").warnings(input_only=True) == []


def test_an_operator_between_lists_is_refused_with_a_remedy():
    assert "Give each as an argument of its own" in refusal(Nodes="Node;Formula|y;SumProduct({1, 2} * {3, 4})")


def test_a_network_without_outcomes_is_told_by_its_top_event():
    results = study(Nodes="Node;Formula|a;Bernoulli(0.1)|b;Bernoulli(0.2)|top;Or(a, b)|spare;Bernoulli(0.5)")
    assert said(results, "The network").startswith("“top” is no (72%) or yes (28%).")


@pytest.mark.parametrize(
    ("first", "second", "is_doubted"),
    [("p", "same", True), ("p * 10", "p * 10", True), ("0.3", "0.3", True), ("p", "p", False), ("p", "p * 2", False)],
)
def test_separate_events_whose_chances_read_alike_are_pointed_out(first, second, is_doubted):
    results = study(Nodes=f"Node;Formula|p;0.01|same;p|a;0.02|b;0.02|y;And(Or({first}, a), Or({second}, b))")
    assert ("taken as a separate event" in " ".join(results.warnings())) == is_doubted


def test_a_refusal_names_the_function_that_was_typed():
    assert "RandBetween needs its lower end below" in refusal(Nodes="Node;Formula|y;RandBetween(9, 2)")


def test_a_formula_that_cannot_be_read_is_not_also_called_empty():
    assert "Formula is empty" not in refusal(Nodes=[["Node", "Formula"], ["y", datetime(2024, 5, 1)]])
