"""Formulas as analysts write them, against what they meant."""

import math

import pytest
from scipy import integrate, stats

import riskcore
from riskcore.models.network.sampling import rare_means
from tests.studies import cell, from_files, in_excel, refusal, said, study

FEW = {"samples": 2**16}
STORM = "Node;Formula|storm;Bernoulli(0.1)|"


def mean(results, node):
    return cell(results, "nodes", "mean", node=node)


def given(nodes, *conditions, **sheets):
    return study(FEW, Nodes=nodes, Evidence=[["Condition"], *([each] for each in conditions)], **sheets)


def posterior(in_storm, otherwise):
    return 0.1 * in_storm / (0.1 * in_storm + 0.9 * otherwise)


@pytest.mark.parametrize(
    ("nodes", "in_storm", "otherwise"),
    [
        ("wind;If(storm, Normal(22, 6), Normal(8, 4))", stats.norm(22, 6), stats.norm(8, 4)),
        ("wind;Weibull(8 + 9 * storm, 2)", stats.weibull_min(2, scale=17), stats.weibull_min(2, scale=8)),
        ("wind;(1 + storm) * Gamma(3, 2) - 1", stats.gamma(3, -1, 4), stats.gamma(3, -1, 2)),
        (
            "wind;Choose(1 + storm, Uniform(0, 15), Triangular(5, 20, 30))",
            stats.triang(0.6, 5, 25),
            stats.uniform(0, 15),
        ),
        (
            "wind;Max(0, Exp(Normal(2 + storm, 0.5)))",
            stats.lognorm(0.5, scale=math.e**3),
            stats.lognorm(0.5, scale=math.e**2),
        ),
        (
            "wind;If(storm, TruncNormal(12, 5, 10), 40 * Beta(2, 5))",
            stats.truncnorm(-0.4, 99, 12, 5),
            stats.beta(2, 5, 0, 40),
        ),
        ("wind;If(storm, Pert(0, 30, 40), 1 / Gamma(2, 0.1))", stats.beta(4, 2, 0, 40), stats.invgamma(2, scale=10)),
        ("wind;If(storm, Exponential(0.1), Uniform(0, 5) ^ 2)", stats.expon(0, 10), stats.beta(0.5, 1, 0, 25)),
        (
            "gale;Normal(22, 6)|breeze;Lognormal(2, 1)|wind;If(storm, gale, breeze)",
            stats.norm(22, 6),
            stats.lognorm(1, scale=math.e**2),
        ),
        ("wind;If(storm, Exp(Normal(3, 1)), Normal(8, 4))", stats.lognorm(1, scale=math.e**3), stats.norm(8, 4)),
        ("knots;Normal(16 + 28 * storm, 8)|wind;knots / 2", stats.norm(22, 4), stats.norm(8, 4)),
    ],
)
def test_an_exact_value_weighs_its_causes_by_their_densities(nodes, in_storm, otherwise):
    results = given(STORM + nodes + "|force;wind ^ 2", "wind = 14")
    assert mean(results, "storm") == pytest.approx(posterior(in_storm.pdf(14), otherwise.pdf(14)), rel=0.01)
    assert mean(results, "force") == pytest.approx(196)


def test_two_readings_of_one_quantity_give_the_normal_posterior():
    nodes = "Node;Formula|depth;Normal(10, 2)|a;depth + Normal(0, 1)|b;Normal(depth, 1)"
    results = given(nodes, "a = 13; 12 = b", Outcomes="Outcome;Frequency;Fatalities|o;depth > 13;1")
    truth = stats.norm((10 / 4 + 13 + 12) / 2.25, 2.25**-0.5)
    assert [cell(results, "nodes", each, node="depth") for each in ("mean", "sd")] == pytest.approx(
        [truth.mean(), truth.std()], rel=0.01
    )
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(truth.sf(13), rel=0.02)
    assert results.table("nodes", evidence=[]).set_index("node").sd["a"] == pytest.approx(5**0.5, rel=0.01)


def test_the_exact_sum_of_two_nodes_informs_both():
    results = given("Node;Formula|x;Exponential(1)|y;Uniform(0, 3)|both;x + y", "both = 2")
    expected = integrate.quad(lambda x: x * math.exp(-x), 0, 2)[0] / (1 - math.exp(-2))
    assert [mean(results, "x"), mean(results, "y")] == pytest.approx([expected, 2 - expected], rel=0.01)


def test_a_value_with_a_chance_of_its_own_is_no_density():
    results = given(STORM + "wave;Max(0, Normal(storm, 1))", "wave = 0")
    assert mean(results, "storm") == pytest.approx(posterior(stats.norm.cdf(-1), 0.5), rel=0.02)


@pytest.mark.parametrize(
    "condition", ["x = y", "Sin(x) = 0.5", "Or(x = 1, x = 2)", "x * x + x = 2", "Fatalities = 3", "y = 7"]
)
def test_an_exact_value_that_cannot_be_weighed_is_refused(condition):
    sheets = {"Nodes": "Node;Formula|x;Normal(0, 1)|y;Uniform(0, 5)", "Outcomes": "Outcome;Frequency;Fatalities|o;1;y"}
    assert refusal(FEW, Evidence=f"Condition|{condition}", **sheets).startswith("Evidence!A2")


def test_a_measure_on_the_cause_of_an_exact_value_is_pointed_out():
    sheets = {
        "Outcomes": "Outcome;Frequency;Fatalities|o;storm;wind",
        "Measures": "Measure;Target;Factor;Cost|m;storm;0.5;1",
    }
    assert "a cause of wind" in " ".join(given(STORM + "wind;Normal(8 + storm, 1)", "wind = 9", **sheets).warnings())


@pytest.mark.parametrize("line", ["x > 1; y > 3", "And(x > 1, y > 3)"])
def test_a_text_file_of_one_column_has_no_separator(line):
    files = {"Evidence.csv": f"Condition\n{line}\n", "Nodes.csv": "Node;Formula\nx;Uniform(0, 5)\ny;Uniform(0, 5)\n"}
    results = from_files({name: text.encode() for name, text in files.items()}, **FEW)
    assert [mean(results, "x"), mean(results, "y")] == pytest.approx([3, 4], rel=0.01)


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


@pytest.mark.parametrize("factor", [0.5, 0])
@pytest.mark.parametrize(
    ("nodes", "chance_of_none"),
    [
        ("n;Poisson(2)", lambda f: math.exp(-2 * f)),
        ("n;Binomial(20, 0.1)", lambda f: (1 - 0.1 * f) ** 20),
        ("a;Poisson(1)|n;a + If(storm, Poisson(3), 0)", lambda f: math.exp(-f) * (0.9 + 0.1 * math.exp(-3 * f))),
        ("n;storm + Bernoulli(0.4)", lambda f: (1 - 0.1 * f) * (1 - 0.4 * f)),
    ],
)
def test_a_factor_on_a_count_scales_the_chance_of_each_event(nodes, chance_of_none, factor):
    measures = f"Measure;Target;Factor;Cost|m;n;{factor};1"
    results = study(Nodes=STORM + nodes, Outcomes="Outcome;Frequency;Fatalities|o;n >= 1;1", Measures=measures)
    assert cell(results, "measures", "risk") == pytest.approx(1 - chance_of_none(factor))


@pytest.mark.parametrize(
    ("nodes", "test", "is_doubtful"),
    [
        ("n;RandBetween(0, 3)", "n >= 3", True),
        ("n;2 * storm|more;n + 1", "more >= 3", True),
        ("n;RandBetween(0, 2)|spill;n * 50", "spill >= 50", True),
        ("n;RandBetween(0, 2)|share;n / 4", "share >= 25%", True),
        ("n;RandBetween(0, 2)", "2 - n = 0", True),
        ("n;Floor(Exponential(2), 1)", "n >= 1", True),
        ("n;RandBetween(0, 2)|cost;n * 50", "cost * (Uniform(0, 1) < 0.5)", False),
        ("n;RandBetween(0, 900)", "2 * n >= 500", False),
        ("n;RandBetween(0, 900)", "n >= 500", False),
        ("n;15", "n >= 15", False),
    ],
)
def test_a_factor_on_a_small_whole_number_that_is_no_count_is_pointed_out(nodes, test, is_doubtful):
    sheets = {
        "Outcomes": f"Outcome;Frequency;Fatalities|o;{test};1",
        "Measures": "Measure;Target;Factor;Cost|m;n;0.9;1",
    }
    assert ("into fractions" in " ".join(study(FEW, Nodes=STORM + nodes, **sheets).warnings())) == is_doubtful


@pytest.mark.parametrize(("otherwise", "is_doubted"), [("Normal(10, 3)", True), ("Round(Normal(10, 3), 1)", False)])
def test_an_exact_value_of_a_node_that_is_rounded_in_one_branch_is_doubted(otherwise, is_doubted):
    results = given(f"{STORM}wind;If(storm, Round(Normal(20, 5), 1), {otherwise})", "wind = 14")
    assert ("is rounded in one branch" in " ".join(results.warnings())) == is_doubted


def test_evidence_that_is_too_far_out_to_weigh_is_refused_in_the_users_terms():
    nodes = "Node;Formula|y;Normal(10, 2)|gauge;Normal(y, 1)"
    assert "too far in a tail, to be weighed" in refusal(Nodes=nodes, Evidence="Condition|gauge = 24")


@pytest.mark.parametrize(("value", "is_doubted"), [("n * 0.9", True), ("Min(n, 2)", False)])
def test_a_value_that_makes_fractions_of_a_count_is_pointed_out(value, is_doubted):
    results = study(
        Nodes="Node;Formula|n;Poisson(0.2)",
        Outcomes="Outcome;Frequency;Fatalities|o;n >= 1;1",
        Measures=f"Measure;Target;Value;Cost|m;n;{value};1",
    )
    assert ("into fractions" in " ".join(results.warnings())) == is_doubted


def test_the_end_of_a_uniform_is_a_decimal_too():
    results = given(f"{STORM}w;If(storm, Uniform(0, 10.7 + 0.6), Uniform(0, 11.3))", "w = 11.3")
    assert mean(results, "storm") == pytest.approx(0.1)


def test_the_mean_of_a_table_behind_a_rare_state_is_not_shown_as_surely_zero():
    chances = "Node;Given;State;Probability|y;speed > 18;5000000;1E-9|y;speed > 18;0;|y;;0;1"
    results = study(FEW, Nodes="Node;Formula|speed;Uniform(0, 20)", Chances=chances)
    assert cell(results, "nodes", "low", node="y") <= 0.1 * 1e-9 * 5e6 <= cell(results, "nodes", "high", node="y")
    assert "The mean of y is not known well" in " ".join(results.warnings())


def test_a_tabled_decimal_meets_its_threshold_whether_exact_or_sampled():
    chances = "Node;Given;State;Probability|draught;;100.1;0.25|draught;;9;0.75"
    for noise in ("1", "(Normal(0, 1) < 99)"):
        nodes = f"Node;Formula|aground;(100.3 - draught <= 0.2) * {noise}|dry;100.3 - draught - 0.2 = 0"
        results = study(FEW, Chances=chances, Nodes=nodes)
        assert [mean(results, "aground"), mean(results, "dry")] == pytest.approx([0.25, 0.25], rel=0.01)


@pytest.mark.parametrize(
    ("formula", "expected"),
    {
        "a * b * Uniform(1, 3)": 2e-8,
        "-a * b * Uniform(1, 3)": -2e-8,
        "Uniform(0, 2) + If(And(a, b), 1E9, 0)": 11,
        "Normal(0, 1) > 6": stats.norm.sf(6),
    }.items(),
)
@pytest.mark.parametrize("sheets", [{}, {"Outcomes": "Outcome;Frequency;Fatalities|o;1;Uniform(0, 1)"}])
def test_the_mean_of_a_node_behind_rare_draws_is_sought(formula, expected, sheets):
    results = study(FEW, Nodes=f"Node;Formula|a;Bernoulli(1E-4)|b;Bernoulli(1E-4)|x;{formula}", **sheets)
    assert mean(results, "x") == pytest.approx(expected, rel=0.05)
    assert expected < 0 or "not known" not in " ".join(results.warnings())


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("Normal(100, 20) + a * b * c * 1E9", 200),
        ("Normal(100, 20) * (1 + a * b * c / 1E-7)", 200),
        ("1000 - Uniform(0, 200) + a * b * c * -5E9", 400),
    ],
)
def test_a_rare_product_is_sought_in_a_sum_that_may_be_negative(formula, expected, seed):
    nodes = f"Node;Formula|a;Bernoulli(0.01)|b;Bernoulli(0.01)|c;Bernoulli(0.001)|x;{formula}"
    assert mean(study(FEW | {"seed": seed}, Nodes=nodes), "x") == pytest.approx(expected, rel=0.05)


def test_a_rare_product_is_sought_in_the_harm_of_an_outcome():
    nodes = "Node;Formula|a;Bernoulli(0.01)|b;Bernoulli(0.01)|c;Bernoulli(0.001)|x;Normal(100, 10) + a * b * c * 1E9"
    results = study(FEW, Nodes=nodes, Outcomes="Outcome;Frequency;Loss|Transfer;1;x")
    assert cell(results, "harms", "expected", harm="Loss") == pytest.approx(200, rel=0.05)


@pytest.mark.parametrize(("searches", "is_found"), [(2, True), (1, False)])
def test_more_rare_means_than_one_search_takes_are_sought_or_said_to_be_unknown(searches, is_found, monkeypatch):
    monkeypatch.setattr(rare_means, "_SOUGHT_AT_ONCE", 2)
    monkeypatch.setattr(rare_means, "_MOST_SEARCHES", searches)
    results = study(FEW, Nodes="Node;Formula" + "".join(f"|{x};Uniform(1, 2) + Bernoulli(1E-9) * 1E9" for x in "abc"))
    assert (mean(results, "c") == pytest.approx(2.5, rel=0.05)) == is_found
    assert ("The mean of c is not known well" in " ".join(results.warnings())) != is_found


def test_a_rare_part_of_a_mean_is_sought_in_a_node_that_others_use():
    results = study(FEW, Nodes="Node;Formula|x;Uniform(0, 2) + Bernoulli(1E-8) * Uniform(0, 2E9)|large;x > 1")
    assert mean(results, "x") == pytest.approx(11, rel=0.05)


def test_a_mean_that_cannot_be_found_is_said_to_be_unknown():
    results = study(FEW, Nodes="Node;Formula|x;Max(0, Normal(0, 1) - 9)|y;Normal(0, 1)")
    assert [each[:27] for each in results.warnings()] == ["The mean of x is not known "]


@pytest.mark.parametrize("surge", ["5 * Bernoulli(0.3)", "If(Rand() < 0.3, 5, 0)", "RiskDiscrete({0, 5}, {0.7, 0.3})"])
def test_a_discrete_draw_inside_an_observed_formula_is_weighed_with_it(surge):
    results = study(
        Nodes=[["Node", "Formula"], ["y", "Normal(10, 3)"], ["m", f"y + {surge}"]], Evidence="Condition|m = 15"
    )
    with_surge, without = 0.3, 0.7 * math.exp(-0.5 * (5 / 3) ** 2)
    assert mean(results, "y") == pytest.approx((10 * with_surge + 15 * without) / (with_surge + without), rel=1e-3)


def test_an_observed_sum_never_leaves_its_parts_at_values_that_they_cannot_have():
    results = study(Nodes="Node;Formula|y;Exponential(0.5)|m;y + Poisson(3)", Evidence="Condition|m = 1.5")
    none, one = math.exp(-0.75), 3 * math.exp(-0.25)
    assert mean(results, "y") == pytest.approx((1.5 * none + 0.5 * one) / (none + one))


def test_a_chance_given_to_a_switch_that_was_off_is_a_chance():
    results = study(
        Nodes="Node;Formula|leak;0|fire;Or(Bernoulli(0.01), And(leak, Bernoulli(0.5)))",
        Outcomes="Outcome;Frequency;Fatalities|Fire;fire;1",
        Measures="Measure;Target;Value;Cost|Switch to gas;leak;0.001;1",
    )
    assert results.table("measures").risk[0] == pytest.approx(1 - 0.99 * 0.9995)


def test_a_fraction_given_to_a_count_is_named():
    results = study(
        Nodes="Node;Formula|k;Poisson(2)",
        Outcomes="Outcome;Frequency;Fatalities|Fire;0.01;If(k = 0, 0, 10)",
        Measures="Measure;Target;Value;Cost|Fewer;k;0.5;1",
    )
    assert "its new mean" in " ".join(results.warnings())


def test_an_exact_value_that_is_given_through_another_node_is_not_trusted():
    nodes = [["Node", "Formula"], ["storm", "Bernoulli(0.3)"], ["wind", "If(storm, Normal(15, 4), Normal(8, 2))"]]
    results = study(Nodes=[*nodes, ["seen", "wind = 14"]], Evidence="Condition|seen")
    assert "write it directly" in " ".join(results.warnings())
    assert "next to no chance" not in " ".join(study(Nodes=nodes, Evidence="Condition|wind = 14").warnings())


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


@pytest.mark.parametrize("use", ["Int(n) > 0", "Min(n, 1)", "1 - 0.5^n", "n * (n + 1) / 2"])
def test_a_factor_on_a_whole_number_that_is_then_used_as_a_count_gets_a_warning(use):
    nodes = [["Node", "Formula"], ["n", "RandBetween(0, 2)"]]
    results = study(
        Nodes=nodes,
        Outcomes=f"Outcome;Frequency;Fatalities|o;{use};1",
        Measures="Measure;Target;Factor;Cost|m;n;0.4;1",
    )
    assert "into fractions" in " ".join(results.warnings())


def test_a_range_passes_over_a_test_also_in_a_file_that_was_never_computed():
    results = in_excel(FEW, Nodes=[["Node", "Formula"], ["x", "=RAND()*10"], ["high", "=B2>5"], ["y", "=SUM(B2:B3)"]])
    assert mean(results, "y") == pytest.approx(5, abs=0.01)
    assert "passed over in a range" in " ".join(results.warnings())


def test_a_thousands_comma_that_stands_in_for_a_missing_argument_is_pointed_out():
    for formula, is_told in (("Triangular(1,500, 2000)", True), ("Triangular(1, 500, 2000)", False)):
        warnings = study(Nodes=[["Node", "Formula"], ["x", formula]]).warnings(input_only=True)
        assert ("“1,500” is read as two arguments" in " ".join(warnings)) == is_told


@pytest.mark.parametrize(
    ("formula", "is_told"),
    [
        ("1 / Uniform(0, 1)", True),
        ("Uniform(0, 1)^(-1/1.1)", True),
        ("Uniform(0, 1)^(-1/1.5)", False),
        ("Lognormal(0, 3)", False),
    ],
)
def test_a_mean_that_lies_partly_beyond_the_farthest_draw_is_said_not_to_settle(formula, is_told):
    """A Pareto tail of shape a has the share (1e-16)^(1 - 1/a) of its mean out there: 3.5% at 1.1, and 5e-6 at 1.5."""
    assert (
        "its mean does not settle" in " ".join(study(Nodes=[["Node", "Formula"], ["y", formula]]).warnings())
    ) == is_told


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
