"""Evidence that gives a continuous node one exact value."""

import math

import pytest
from scipy import integrate, stats

from tests.formulas import FEW, STORM, given, mean
from tests.studies import cell, from_files, refusal, study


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


@pytest.mark.parametrize(("otherwise", "is_doubted"), [("Normal(10, 3)", True), ("Round(Normal(10, 3), 1)", False)])
def test_an_exact_value_of_a_node_that_is_rounded_in_one_branch_is_doubted(otherwise, is_doubted):
    results = given(f"{STORM}wind;If(storm, Round(Normal(20, 5), 1), {otherwise})", "wind = 14")
    assert ("only some values in one branch" in " ".join(results.warnings())) == is_doubted


def test_evidence_that_is_too_far_out_to_weigh_is_refused_in_the_users_terms():
    nodes = "Node;Formula|y;Normal(10, 2)|gauge;Normal(y, 1)"
    assert "too far in a tail, to be weighed" in refusal(Nodes=nodes, Evidence="Condition|gauge = 24")


def test_the_end_of_a_uniform_is_a_decimal_too():
    results = given(f"{STORM}w;If(storm, Uniform(0, 10.7 + 0.6), Uniform(0, 11.3))", "w = 11.3")
    assert mean(results, "storm") == pytest.approx(0.1)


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


def test_an_exact_value_that_is_given_through_another_node_is_not_trusted():
    nodes = [["Node", "Formula"], ["storm", "Bernoulli(0.3)"], ["wind", "If(storm, Normal(15, 4), Normal(8, 2))"]]
    results = study(Nodes=[*nodes, ["seen", "wind = 14"]], Evidence="Condition|seen")
    assert "write it directly" in " ".join(results.warnings())
    assert "next to no chance" not in " ".join(study(Nodes=nodes, Evidence="Condition|wind = 14").warnings())


@pytest.mark.parametrize(
    ("formula", "is_doubted"),
    [
        ("If(storm, Normal(20, 5), Poisson(5))", True),
        ("Poisson(5) + storm * Normal(15, 5)", True),
        ("If(storm, Normal(20, 5), 0)", False),
        ("Poisson(5) + Normal(15, 5)", False),
    ],
)
def test_so_is_one_of_a_node_that_is_a_count_in_one_branch(formula, is_doubted):
    assert (
        "only some values in one branch" in " ".join(given(f"{STORM}x;{formula}", "x = 14").warnings())
    ) == is_doubted


def test_an_exact_value_may_be_said_to_be_true():
    results = given(f"{STORM}x;If(storm, Uniform(0, 5), Uniform(0, 10))", "x = 4.5 = TRUE")
    assert mean(results, "storm") == pytest.approx(0.1 / 5 / (0.1 / 5 + 0.9 / 10))


@pytest.mark.parametrize(("error", "reading", "is_doubted"), [(0.05, 8, True), (1, 6, False)])
def test_a_reading_so_precise_that_a_cause_may_be_missed_is_doubted(error, reading, is_doubted):
    nodes = f"{STORM}spill;If(storm, Uniform(0, 1000), Normal(5, 1))|gauge;Normal(spill, {error})"
    assert ("may have been missed" in " ".join(given(nodes, f"gauge = {reading}").warnings())) == is_doubted
