"""The formula language: its operators against Excel, its draws against scipy, and what it makes of any text."""

import math
import random
import re

import numpy as np
import pytest
from scipy import stats

from riskcore.models.network.formulas.bounds import bounds
from riskcore.models.network.formulas.draws import DRAWS
from riskcore.models.network.formulas.evaluate import Value, evaluate
from riskcore.models.network.formulas.functions import ARITY
from riskcore.models.network.formulas.parser import FormulaError, parse
from riskcore.models.network.model import Formula
from tests.studies import cell, in_excel, refusal, study

LEVELS = (np.arange(4000) + 0.37) / 4000


def value_of(text, uniforms=lambda _: LEVELS, **names):
    return evaluate(
        Formula(text, parse(text), "here"),
        {name: Value(np.asarray(data), {}) for name, data in names.items()},
        uniforms,
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    {
        "-2^2": 4,
        "2^3^2": 64,
        "2^-1": 0.5,
        "1 - 2 - 3": -4,
        "8 / 4 / 2": 1,
        "=1 + 2 * 3": 7,
        "50% * 4": 2,
        "1 < 3 < 2": 0,
        "(1 < 2) + (2 <> 3) + TRUE": 3,
        "0.1 + 0.2 = 0.3": 1,
        "Int(-1.5) + Int(0.29 * 100)": 27,
        "Round(2.5) - Round(-2.5) + Round(1.005, 2)": 7.01,
        "cHOOSE(2.9, 7, 8, 9)": 8,
        "If(0, 1)": 0,
        "If(1, 2, Ln(-1))": 2,
        "And(1, Or(0, 2), Not(0))": 1,
        "Max(0,5; 0,25)": 0.5,
        "Atan2(0, 1) + Sin(Radians(90))": math.pi / 2 + 1,
        "+".join("1" * 1999): 1999,
        "(" * 100 + "1" + ")" * 100: 1,
        "1<1+1*1^-Abs(" * 100 + "1" + ")%" * 100: 1,
    }.items(),
    ids=lambda each: str(each)[:30],
)
def test_formulas_follow_excel(text, expected):
    found = value_of(text)
    assert float(found.data) == pytest.approx(expected)
    assert not found.faults


PEERS = {
    "Unif(2, 5)": stats.uniform(2, 3),
    "Triang(1, 2, 5)": stats.triang(0.25, 1, 4),
    "Triangular(20, 20, 40)": stats.triang(0, 20, 20),
    "Pert(1, 2, 5)": stats.beta(2, 4, 1, 4),
    "Normal(3, 2)": stats.norm(3, 2),
    "Logn(1, 0.5)": stats.lognorm(0.5, scale=math.e),
    "Exponential(4)": stats.expon(scale=0.25),
    "Weibull(3, 1.5)": stats.weibull_min(1.5, scale=3),
    "Gamma(0.4, 3)": stats.gamma(0.4, scale=3),
    "Beta(0.5, 3)": stats.beta(0.5, 3),
    "Bernoulli(0.3)": stats.bernoulli(0.3),
    "Binom(1, 0.3)": stats.binom(1, 0.3),
    "Binomial(40, 0.1)": stats.binom(40, 0.1),
    "Binomial(3, 1)": stats.binom(3, 1),
    "Poisson(0.02)": stats.poisson(0.02),
    "Poisson(800)": stats.poisson(800),
}


@pytest.mark.parametrize("text", PEERS)
def test_each_draw_matches_scipy_with_fixed_and_with_varying_parameters(text):
    expected = PEERS[text].ppf(LEVELS)
    assert value_of(text).data * 1.0 == pytest.approx(expected, rel=1e-5)
    assert value_of(text.replace("(", "(zero + "), zero=np.zeros(len(LEVELS))).data * 1.0 == pytest.approx(
        expected, rel=1e-5
    )


def test_every_draw_has_a_peer():
    assert {parse(text).kind for text in PEERS} == set(DRAWS)


def random_formula(rng, depth=0):
    if depth > 3 or rng.random() < 0.25:
        return rng.choice(["0", "1", "2", "0.5", "-3", "1e308", "x", "x"])
    if rng.random() < 0.4:
        sign = rng.choice(["+", "-", "*", "/", "^", "<", "=", ">="])
        return f"({random_formula(rng, depth + 1)} {sign} {random_formula(rng, depth + 1)})"
    name = rng.choice([*ARITY, *DRAWS])
    count = len(DRAWS[name].parameters) if name in DRAWS else rng.randint(ARITY[name][0], min(ARITY[name][1], 4))
    return f"{name}({', '.join(random_formula(rng, depth + 1) for _ in range(count))})"


@pytest.mark.parametrize("seed", range(8))
def test_any_text_ends_in_a_value_within_its_bounds_or_a_located_error(seed):
    rng, numbers, values, errors = random.Random(seed), np.random.default_rng(seed), 0, 0
    for _ in range(400):
        text = random_formula(rng)
        if rng.random() < 0.4:
            at = rng.randrange(len(text))
            text = (
                text[:at]
                + rng.choice(["", "(", ")", ",", ";", "'", "%", "^", " ", ".", "²", "\0"])
                + text[at + rng.randint(0, 1) :]
            )
        try:
            term = parse(text)
        except FormulaError as error:
            assert 0 <= error.position <= len(text)
            errors += 1
            continue
        names = {each.name.casefold() for each in term.walk() if each.kind == "name"}
        found = value_of(text, lambda _: numbers.random(32), **dict.fromkeys(names, np.linspace(-2, 3, 32)))
        data = np.broadcast_to(found.data * 1.0, 32)[~np.broadcast_to(found.invalid, 32)]
        low, high = bounds(term, dict.fromkeys(names, (-2.0, 3.0)))
        slack = 1e-9 * (1 + np.abs(data))
        assert np.isfinite(data).all(), text
        assert ((low <= data + slack) & (data - slack <= high)).all(), text
        values += 1
    assert min(values, errors) > 40


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("1 +* 2", "character 4"),
        ("Max(1, 2", "opened at character 4"),
        ("2 * sped", "character 5, there is no node “sped”. Did you mean “speed”"),
        ("RiskMean(1)", "no function “RiskMean”. If it gives a fixed number"),
        ("Nromal(0, 1)", "Did you mean “Normal”"),
        ("Normal(1)", "takes 2 arguments, not 1"),
        ("1 + Triangular(5, 1, 3)", "character 5"),
        ("Bernoulli(speed)", "p from 0 to 1"),
        ("__import__('os')", "character 12"),
        ("(" * 101 + "1" + ")" * 101, "over 100 deep"),
        ("1+" * 2000 + "1", "too long"),
    ],
    ids=lambda each: each[:20],
)
def test_a_bad_formula_is_refused_with_its_cell_and_position(formula, words):
    message = refusal(Nodes=[["Node", "Formula"], ["speed", 3], ["x", formula]])
    assert message.startswith("Nodes!B3")
    assert words in message


def test_a_loop_is_named_in_full():
    assert "a → c → b → a" in refusal(Nodes="Node;Formula|a;b + 1|b;c|c;a * 2|d;a")


def test_an_invalid_value_is_no_fault_in_the_branch_not_taken_but_is_reported_where_it_counts():
    nodes = "Node;Formula|x;Uniform(-1, 3)|root;Sqrt(x)"
    guarded = in_excel(Nodes=nodes, Outcomes="Outcome;Frequency;Fatalities|o;1;If(x > 0, root^2, 0)")
    assert cell(guarded, "outcomes", "expected_fatalities") == pytest.approx(9 / 8, rel=1e-3)
    assert re.search(r"Nodes!B3.* 25% .*left out of the figures for root", " ".join(guarded.warnings()))
    assert re.search(
        r"Nodes!B3.* 25% .*Outcomes!C2", refusal(Nodes=nodes, Outcomes="Outcome;Frequency;Fatalities|o;1;root > 1")
    )
    assert "negative" in refusal(Nodes="Node;Formula|x;Normal(1, 1)", Outcomes="Outcome;Frequency;Fatalities|o;x;1")


def test_exp_of_a_bare_number_warns():
    assert "Exponential(0.36)" in " ".join(study(Nodes="Node;Formula|x;Exp(0.36)").warnings())
