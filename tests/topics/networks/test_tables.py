"""Table nodes and exact answers, against enumeration and closed forms."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

import riskcore
from tests.studies import cell, from_files, goal, in_excel, refusal, saved, study

HEAD = ["Node", "Given", "State", "Probability"]
WEATHER = [["weather", "", "good", 0.6], ["weather", "", "fresh", 0.3], ["weather", "", "bad", ""]]
SEA = [
    ["sea", 'weather = "bad"', "rough", 0.8],
    ["sea", 'weather = "bad"', "calm", 0.2],
    ["sea", "", "rough", 0.1],
    ["sea", "", "calm", 0.9],
]
CHANCES = [HEAD, *WEATHER, *SEA]
CAPSIZE = [["Outcome", "Frequency", "Fatalities"], ["Capsize", '0.01 * (sea = "rough")', 10]]


def chance(results, node, state, **options):
    return results.table("node_states", **options).set_index(["node", "state"]).probability[node, state]


def random_network(seed, rarest=1.0):
    """The rows of Chances, and the chance of every combination of the states, which are named s0, s1 and s2."""
    rng, rows, tables = np.random.default_rng(seed), [], []
    sizes = rng.integers(2, 4, 7)
    for node, size in enumerate(sizes):
        parents = rng.permutation(node)[: rng.integers(4)]
        table = rng.dirichlet(np.ones(size), sizes[parents]) * np.geomspace(1, rarest, size)
        table[..., 1] *= (rng.random(sizes[parents]) > 0.15) | (not len(parents))
        table /= table.sum(axis=-1, keepdims=True)
        tables.append((parents, table))
        for case in np.ndindex(*sizes[parents]):
            given = "; ".join(f'n{parent} = "s{state}"' for parent, state in zip(parents, case, strict=True))
            rows += [[f"n{node}", given, f"s{state}", float(table[case][state])] for state in range(size)]
    joint = {
        x: math.prod(
            table[(*(x[parent] for parent in parents), x[node])] for node, (parents, table) in enumerate(tables)
        )
        for x in np.ndindex(*sizes)
    }
    return [HEAD, *(rows[at] for at in rng.permutation(len(rows)))], joint


@pytest.mark.parametrize("seed", range(20))
def test_exact_answers_equal_enumeration(seed):
    chances, joint = random_network(seed)
    results = study(
        Chances=chances,
        Nodes=[["Node", "Formula"], ["alarm", 'Or(n2 = "s1", Bernoulli(If(n4 <> "s0", 0.3, 1E-9)))']],
        Evidence=[["Condition"], ['Or(n5 = "s0", n1 = "s1")']],
        Outcomes=[
            ["Outcome", "Frequency", "Fatalities"],
            ["o", 'alarm * (1 + (n0 = "s1"))', 'Binomial(If(n6 = "s0", 2, 9), 0.4)'],
        ],
    )
    joint = {x: p for x, p in joint.items() if x[5] == 0 or x[1] == 1}
    total, close = sum(joint.values()), {"rel": 1e-9, "abs": 1e-15}
    for row in results.table("node_states").query("node != 'alarm'").itertuples():
        expected = sum(p for x, p in joint.items() if x[int(row.node[1])] == int(row.state[1])) / total
        assert (row.probability, row.method) == (pytest.approx(expected, **close), "exact")
    yearly = defaultdict(float)
    for x, p in joint.items():
        yearly[9 if x[6] else 2] += p / total * (1 if x[2] == 1 else 0.3 if x[4] else 1e-9) * (1 + (x[0] == 1))
    for row in results.table("fn_curves").head(10).itertuples():
        expected = sum(rate * stats.binom.sf(row.n - 1, people, 0.4) for people, rate in yearly.items())
        assert [row.low, row.frequency, row.high] == pytest.approx([expected] * 3, **close)


@pytest.mark.parametrize("seed", range(1, 4))
def test_past_the_budget_rare_states_are_sampled_and_said_to_be(seed, monkeypatch):
    monkeypatch.setenv("RISKCORE_MAX_EXACT_WORK", "0")
    chances, joint = random_network(seed, rarest=1e-3)
    outcomes = [["Outcome", "Frequency", "Fatalities"], ["o", 'And(n6 <> "s0", n5 <> "s0", n3 <> "s0")', 1]]
    results = study({"samples": 2**17}, Chances=chances, Outcomes=outcomes)
    expected = sum(p for x, p in joint.items() if x[6] and x[5] and x[3])
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(expected, rel=0.05)
    rows = results.table("node_states")
    truth = [
        sum(p for x, p in joint.items() if x[int(node[1])] == int(state[1]))
        for node, state in zip(rows.node, rows.state, strict=True)
    ]
    assert set(rows.method) == {"simulated"}
    assert ((rows.low <= truth) & (rows.high >= truth)).mean() > 0.8


def test_a_fault_tree_of_formulas_is_exact_however_wide_and_rare():
    leaves = [[f"x{at}", f"Bernoulli({1e-4 * (at + 1)})"] for at in range(60)]
    gates = [
        ["any", f"Or({', '.join(name for name, _ in leaves)})"],
        ["three", "And(x0, x1, x2)"],
        ["many", " + ".join(name for name, _ in leaves) + " >= 2"],
    ]
    excel = [["die", "RandBetween(1, 6) * (Rand() < 1E-12)"], ["wind", "Normal(0, 1)"]]
    rows = study(Nodes=[["Node", "Formula"], *leaves, *gates, *excel]).table("nodes").set_index("node")
    p = 1e-4 * np.arange(1, 61)
    none = np.prod(1 - p)
    expected = [1 - none, 6e-12, 1 - none - none * np.sum(p / (1 - p)), 3.5e-12]
    assert list(rows["mean"][["any", "three", "many", "die"]]) == pytest.approx(expected, rel=1e-9, abs=0)
    assert list(rows.index[rows.method != "exact"]) == ["wind"]


def test_a_table_may_depend_on_a_formula_and_be_saved():
    damage = [
        ["hull", 'weather = "bad"; speed > 10', "holed", 0.4],
        ["hull", 'weather = "bad"; speed > 10', "whole", ""],
        ["hull", "", "whole", 1],
    ]
    results = in_excel(Chances=[*CHANCES, *damage], Nodes=[["Node", "Formula"], ["speed", "Uniform(0, 15)"]])
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert chance(each, "hull", "holed") == pytest.approx(0.1 / 3 * 0.4, rel=0.01)
    assert cell(results, "node_states", "method", node="sea", state="rough") == "exact"
    assert results.table("nodes", evidence='hull = "holed"').set_index("node")["mean"].speed == pytest.approx(
        12.5, rel=0.01
    )


def test_evidence_updates_causes_and_what_changes_a_state_is_ranked():
    results = study(Chances=CHANCES, Outcomes=CAPSIZE)
    assert chance(results, "weather", "bad", evidence="sea = rough") == pytest.approx(8 / 17)
    assert chance(results, "weather", "bad", evidence="Fatalities > 1") == pytest.approx(8 / 17)
    top = results.table("sensitivity", node="sea", state="rough").iloc[0]
    assert list(top[["node", "relation", "lowest", "highest", "highest_if"]]) == [
        "weather",
        "cause",
        pytest.approx(0.1),
        pytest.approx(0.8),
        "bad",
    ]
    with pytest.raises(riskcore.InputError, match="impossible"):
        results.table("node_states", evidence=['sea = "calm"', 'sea = "rough"'])


@pytest.mark.parametrize("work", ["0", "200000000"])
def test_measures_set_a_state_or_scale_its_chance(work, monkeypatch):
    monkeypatch.setenv("RISKCORE_MAX_EXACT_WORK", work)
    measures = [
        ["Measure", "Target", "Factor", "Value", "Cost"],
        ["wait", "weather", "", "good", 1],
        ["forecast", 'weather = "bad"', 0.5, "", 2],
        ["reckless", "weather = good", 0.5, "", 3],
        ["shelter", 'sea = "rough"', 0.25, "", 4],
    ]
    results = study({"samples": 2**16}, Chances=CHANCES, Outcomes=CAPSIZE, Measures=measures)
    bad = {"wait": 0, "forecast": 0.05, "reckless": 0.7 / 4}
    expected = {name: 0.1 * (0.1 + 0.7 * p) for name, p in bad.items()} | {"shelter": 0.017 / 4}
    risks = results.table("measures").set_index("measure").risk
    assert dict(risks) == pytest.approx(expected, rel=0.01 if work == "0" else 1e-9)
    assert results.table("portfolios").risk.min() == pytest.approx(0.01 / 4, rel=0.01)


def test_a_measure_changes_only_what_follows_it_even_under_evidence():
    measures = [["Measure", "Target", "Value", "Cost"], ["wait", "weather", "good", 1], ["shelter", "sea", "calm", 1]]
    outcomes = [CAPSIZE[0], ["o", '(weather = "bad") + 10 * (sea = "rough")', 1]]
    results = study(Chances=CHANCES, Outcomes=outcomes, Measures=measures, Evidence=[["Condition"], ['sea = "rough"']])
    assert cell(results, "measures", "risk", measure="shelter") == pytest.approx(8 / 17, rel=0.01)
    assert cell(results, "measures", "risk", measure="wait") == pytest.approx(10 * 10 / 17, rel=0.01)  # rough anyway


@pytest.mark.parametrize("order", [1, -1])
def test_under_evidence_a_factor_moves_only_its_share_whatever_the_order_of_the_rows(order):
    rows = [["w", "", "01", 0.6], ["w", "", "10%", 0.2], ["w", "", "bad", 0.2]]
    results = study(
        Chances=[HEAD, *rows[::order]],
        Outcomes=[CAPSIZE[0], ["o", 1, 'If(w = "bad", 100, If(w = "10%", 10, 1))']],
        Evidence=[["Condition"], ['w = "10%"']],
        Measures=[
            ["Measure", "Target", "Factor", "Value", "Cost"],
            ["half", 'w = "10%"', 0.5, "", 1],
            ["set", "w", "", "01", 1],
        ],
    )
    assert list(results.table("measures").risk) == pytest.approx([1, 5 + 0.5 * (0.75 + 25)], rel=1e-9)


def test_influence_trade_offs_and_goals_name_the_states():
    line = "Criterion;Kind;N;Frequency;Slope|own;intolerable;10;0.00135;-1"
    outcomes = [CAPSIZE[0], ["o", 'rate * (sea = "rough")', 10]]
    results = study(
        Chances=CHANCES,
        Nodes="Node;Formula|rate;0.01",
        Outcomes=outcomes,
        Criteria=line,
        Measures="Measure;Target;Factor;Cost|m;rate;0.5;1",
    )
    top = results.table("influence").iloc[0]
    assert (top.node, top.highest_state, top.highest) == ("weather", "bad", pytest.approx(0.08))
    grid = results.table("trade_off", across="weather", up="rate")
    rough = grid["weather set to"].map({"good": 0.1, "fresh": 0.1, "bad": 0.8})
    assert list(grid.high) == pytest.approx(list(10 * rough * grid["rate set to"]))
    assert goal(results, 'weather = "bad"').factor == pytest.approx(0.5, rel=0.02)


def test_states_count_as_numbers_only_if_they_are_numbers_or_yes_and_no():
    chances = [
        HEAD,
        ["fire", "", "Yes", 0.2],
        ["fire", "", "No", 0.8],
        ["aboard", "", 200, 0.5],
        ["aboard", "", 10, 0.5],
    ]
    results = study(Chances=chances, Outcomes="Outcome;Frequency;Fatalities|o;0.1 * fire;aboard")
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(0.02 * 105)
    assert 'Write weather = "good"' in refusal(Chances=CHANCES, Outcomes="Outcome;Frequency;Fatalities|o;weather;1")


def with_sea(*rows):
    return [HEAD, *WEATHER, *(["sea", *row] for row in rows)]


@pytest.mark.parametrize(
    ("chances", "words"),
    [
        (with_sea(["", "rough", 0.7], ["", "calm", 0.2]), "Chances!D5.*sum to 0.9,"),
        (with_sea(["", "rough", 0.99], ["", "calm", 0.001]), "Chances!D5.*sum to 0.991"),
        (with_sea(["", "rough", ""], ["", "calm", ""]), "Chances!D6.*only one"),
        (with_sea(["", "rough", 0.5], ["", "Rough", 0.5]), "Chances!C6.*already"),
        (with_sea(['weather <> "fresh"', "calm", 1]), 'Chances!B5.*no chances for weather = "fresh"'),
        (
            with_sea(['weather <> "bad"', "calm", 1], ['weather = "good"', "calm", 1], ["", "calm", 1]),
            "Chances!B6.*twice",
        ),
        (with_sea(['weather = "bda"', "calm", 1], ["", "calm", 1]), "Chances!B5.*no state “bda”.*“bad”"),
        ([*CHANCES[:-1], ["sea", "", "clam", 0.9]], "misspelt"),
        (with_sea(['sea = "calm"', "calm", 1], ["", "calm", 1]), "loop"),
        (with_sea(["wind > 5", "rough", 1], ["wind < 4", "calm", 1]), "Chances!B5.*about 10%.*no case of sea holds"),
        (with_sea(["wind = 5-10", "rough", 1], ["", "calm", 1]), "Chances!B5.*write a range"),
        (with_sea(["wind > 4", "rough", 1], ["wind < 5", "calm", 1]), "two cases of sea"),
    ],
)
def test_a_faulty_table_is_refused_with_its_cell(chances, words):
    with pytest.raises(riskcore.InputError, match=words):
        in_excel(Chances=chances, Nodes="Node;Formula|wind;Uniform(0, 10)").tables()


def test_rounding_is_scaled_away_with_a_warning():
    results = study(Chances=[HEAD, *(["die", "", state, 0.33] for state in "abc")])
    assert chance(results, "die", "a") == pytest.approx(1 / 3)
    assert "rounding" in results.warnings()[0]


def test_long_evidence_does_not_underflow():
    rows = [["cause", "", "a", 0.5], ["cause", "", "b", 0.5]]
    for at, (state, p) in itertools.product(range(60), (("a", 1e-8), ("b", 1.01e-8))):
        rows += [[f"sign{at}", f'cause = "{state}"', "seen", p], [f"sign{at}", f'cause = "{state}"', "unseen", ""]]
    evidence = [f'sign{at} = "seen"' for at in range(60)]
    assert chance(study(Chances=[HEAD, *rows]), "cause", "a", evidence=evidence) == pytest.approx(1 / (1 + 1.01**60))


def test_what_changes_a_state_is_ranked_under_the_evidence():
    nodes = "Node;Formula|a;Bernoulli(0.2)|b;Bernoulli(0.3)|c;Bernoulli(0.4)|top;And(a, Or(b, c))"
    rows = study(Nodes=nodes).table("sensitivity", node="top", state="yes", evidence="c = 0").set_index("node")
    assert list(rows.loc["a", ["lowest", "now", "highest"]]) == pytest.approx([0, 0.2 * 0.3, 0.3])
    assert rows.highest["b"] == pytest.approx(0.2)
