"""The means of nodes that rest on rare draws."""

import pytest
from scipy import stats

from riskcore.models.network.sampling import rare_means
from tests.formulas import FEW, mean
from tests.studies import cell, study


def test_the_mean_of_a_table_behind_a_rare_state_is_not_shown_as_surely_zero():
    chances = "Node;Given;State;Probability|y;speed > 18;5000000;1E-9|y;speed > 18;0;|y;;0;1"
    results = study(FEW, Nodes="Node;Formula|speed;Uniform(0, 20)", Chances=chances)
    assert cell(results, "nodes", "low", node="y") <= 0.1 * 1e-9 * 5e6 <= cell(results, "nodes", "high", node="y")
    assert "The mean of y is not known well" in " ".join(results.warnings())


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
