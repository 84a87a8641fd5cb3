"""What a measure's Factor or Value means for a count, a whole number or a switch."""

import math

import pytest

from tests.formulas import FEW, STORM
from tests.studies import cell, study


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


@pytest.mark.parametrize(("value", "is_doubted"), [("n * 0.9", True), ("Min(n, 2)", False)])
def test_a_value_that_makes_fractions_of_a_count_is_pointed_out(value, is_doubted):
    results = study(
        Nodes="Node;Formula|n;Poisson(0.2)",
        Outcomes="Outcome;Frequency;Fatalities|o;n >= 1;1",
        Measures=f"Measure;Target;Value;Cost|m;n;{value};1",
    )
    assert ("into fractions" in " ".join(results.warnings())) == is_doubted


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


@pytest.mark.parametrize("use", ["Int(n) > 0", "Min(n, 1)", "1 - 0.5^n", "n * (n + 1) / 2"])
def test_a_factor_on_a_whole_number_that_is_then_used_as_a_count_gets_a_warning(use):
    nodes = [["Node", "Formula"], ["n", "RandBetween(0, 2)"]]
    results = study(
        Nodes=nodes,
        Outcomes=f"Outcome;Frequency;Fatalities|o;{use};1",
        Measures="Measure;Target;Factor;Cost|m;n;0.4;1",
    )
    assert "into fractions" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("nodes", "target", "value", "use", "is_doubted"),
    [
        ("a;Poisson(0.1)|e;0|k;a * (1 - e)", "e", "20%", "k >= 1", True),
        ("a;Poisson(0.1)|e;100|k;a * e / 100", "e", "80", "k >= 1", True),
        ("a;Poisson(0.1)|e;1|k;a / e", "e", "1.25", "k >= 1", True),
        ("a;Poisson(0.1)|e;1|k;a * 50 * e", "e", "0.8", "k >= 50", True),
        ("a;Poisson(0.1)|e;1|k;a * e", "e", "Uniform(0.7, 0.9)", "Int(k)", True),
        ("k;RiskDiscrete({0, 1, 2}, {0.9, 0.08, 0.02})", "k", "k - 0.2 * k", "k >= 1", True),
        ("k;Poisson(0.1)", "k", "Int(k * 0.8)", "k", True),
        ("k;Min(Poisson(0.1), Uniform(2, 5))", "k", "k * 0.8", "k >= 1", True),
        ("a;If(storm, Uniform(2, 9), Poisson(0.1))|e;1|k;a * e", "e", "0.8", "Int(k)", True),
        ("a;Poisson(0.1)|e;1|k;a * e + storm * Uniform(0, 5)", "e", "0.8", "k >= 1", True),
        ("a;Poisson(0.1)|k;a * 500", "k", "k * 0.8", "k >= 500", True),
        ("k;Poisson(0.1)", "k", "Max(0, k - 0.2)", "k >= 1", True),
        ("k;Poisson(0.1) * Uniform(1, 1.1)", "k", "k * 0.8", "k >= Uniform(0.9, 1)", True),
        ("k;Poisson(0.1)", "k", "Max(0, k - 1)", "k >= 1", False),
        ("a;Poisson(0.1)|e;0.6", "e", "0.4", "Round(a * e, 0)", True),
        ("a;RandBetween(10, 30)|e;0.6", "e", "0.4", "Round(a * e, 0)", False),
        ("a;Poisson(0.1)|e;1|k;a * e + Normal(0, 1)", "e", "0.8", "k >= 1", False),
        ("a;Poisson(0.1)|e;0|k;a * (1 - e)", "e", "0.2", "k", False),
        ("a;Poisson(0.1)|e;0|k;Binomial(a, 1 - e)", "e", "0.2", "k >= 1", False),
        ("a;Poisson(0.1)|p;0.2", "p", "0.1", "Rand() < a * p", False),
        ("a;Poisson(3)|p;0.2", "p", "0.1", "Min(1, a * p)", False),
        ("a;Poisson(0.1)|tonnes;50", "tonnes", "42.5", "a * tonnes > 45", False),
        ("a;Poisson(0.1)|e;1", "e", "0.8", "a * e * Lognormal(2, 1) > 10", False),
        ("a;Poisson(0.1)|e;1|k;a * e", "e", "0.8", "k * Lognormal(2, 1) > 10", False),
        ("h;Uniform(0, 1)", "h", "Uniform(0, 0.8)", "storm * h > 0.5", False),
    ],
)
def test_a_measure_that_scales_a_count_from_anywhere_is_doubted_before_the_advice(
    nodes, target, value, use, is_doubted
):
    results = study(
        FEW,
        Nodes=STORM + nodes,
        Outcomes=f"Outcome;Frequency;Fatalities|o;{use};1",
        Measures=f"Measure;Target;Value;Cost|Patrols;{target};{value};1",
    )
    assert ("into fractions" in " ".join(results.warnings())) == is_doubted
    assert ("What to do. First check Patrols" in " ".join(results.summary().split())) == is_doubted


@pytest.mark.parametrize(
    ("test", "is_doubted"),
    [
        ("k * 0.8 >= 1", True),
        ("1 <= kept", True),
        ("k * 1.2 >= 1", False),
        ("kept > 0", False),
        ("storm * Uniform(0, 3) >= 1", False),
    ],
)
def test_a_share_of_a_count_that_is_compared_with_one_is_pointed_out(test, is_doubted):
    results = study(FEW, Nodes=f"{STORM}k;Poisson(0.1)|kept;k * 80%|y;{test}")
    assert ("is compared with 1" in " ".join(results.warnings())) == is_doubted


@pytest.mark.parametrize(("speed", "is_held_back"), [("If(storm, 10, 14)", False), ("RandBetween(0, 14)", True)])
def test_only_a_number_that_may_count_events_holds_the_advice_back(speed, is_held_back):
    results = study(
        FEW,
        Nodes=f"{STORM}speed;{speed}",
        Outcomes="Outcome;Frequency;Fatalities|o;0.01 * (speed > 12);1",
        Measures="Measure;Target;Factor;Cost|Slow down;speed;0.8;1",
    )
    assert "into fractions" in " ".join(results.warnings())
    assert ("First check Slow down" in " ".join(results.summary().split())) == is_held_back
