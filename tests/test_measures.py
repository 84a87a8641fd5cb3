import itertools
import math

import numpy as np
import pytest

from riskcore.analysis import findings, risk_tables
from tests import brute_force as brute
from tests.studies import EVENTS, LINKS, analysis, cell, refusal, study

HEAD = "Measure;Target;Factor;Value;Cost;Benefit|"
NETWORK = {"Nodes": "Node;Formula|p;0.001|people;200|spare;1", "Outcomes": "Outcome;Frequency;Fatalities|o;p;people"}
CHAIN = {"Events": "Event;Intensity;Fatalities|A;10|C;;1000", "Links": "Cause;Effect;Probability|A;C;0.5"}


def front_of(points):
    """Names of the (risk, burden) points that no other beats; of ties, the shortest."""
    rounded = {name: tuple(float(f"{value:.10g}") for value in point) for name, point in points.items()}
    return {
        name
        for name, (risk, burden) in rounded.items()
        if not any(
            r <= risk and b <= burden and ((r, b) != (risk, burden) or other.count("m") < name.count("m"))
            for other, (r, b) in rounded.items()
        )
    }


@pytest.mark.parametrize("seed", range(8))
def test_fronts_equal_brute_force_on_random_cascades(seed):
    rng = np.random.default_rng(seed)
    nodes, links = brute.random_model(seed, graded=False, events=4, pairs=5)
    targets = [*links, *nodes]
    measures = [(f"m{at}", targets[rng.integers(len(targets))], *rng.uniform(0.1, 0.9, 4).tolist()) for at in range(4)]
    sheet = [["Measure", "Target", "Factor", "Cost", "Feasibility", "Time (months)"]]
    sheet += [
        [name, f"{target[0][0]} -> {target[1][0]}" if target in links else target[0], *rest]
        for name, target, *rest in measures
    ]
    points = {"cost": {}, "feasibility": {}, "time": {}}
    for chosen in (each for size in range(5) for each in itertools.combinations(measures, size)):
        scale = {target: math.prod(each[2] for each in chosen if each[1] == target) for target in targets}
        risk = brute.expected_deaths(
            {key: (rate * scale[key], n) for key, (rate, n) in nodes.items()},
            {key: p * scale[key] for key, p in links.items()},
        )
        name = " + ".join(each[0] for each in chosen) or "(none)"
        points["cost"][name] = risk, sum(each[3] for each in chosen)
        points["feasibility"][name] = risk, -math.prod(each[4] for each in chosen)
        points["time"][name] = risk, max((each[5] for each in chosen), default=0)
    found = analysis(Measures=sheet, **brute.sheets(nodes, links)).decisions
    for aim, truth in points.items():
        front = risk_tables.portfolios(found, aim)
        assert set(front.measures) == front_of(truth)
        assert list(front.risk) == pytest.approx([truth[name][0] for name in front.measures])


@pytest.mark.parametrize("count", [6, 13])
def test_front_of_a_network_equals_brute_force_and_a_searched_one_says_so(count):
    rng = np.random.default_rng(count)
    factors, costs = rng.uniform(0.5, 0.95, count), rng.uniform(1, 9, count)
    sheet = [
        ["Measure", "Target", "Factor", "Cost"],
        *([f"m{at}", ("p", "people")[at % 2], factors[at], costs[at]] for at in range(count)),
    ]
    results = study({"samples": 100}, Measures=sheet, **NETWORK)
    sets = np.array(list(itertools.product([0, 1], repeat=count)))
    risks = 0.2 * (factors**sets).prod(axis=1)
    best = np.minimum.accumulate(risks[np.argsort(sets @ costs)])
    assert list(results.table("portfolios").risk) == pytest.approx(np.unique(best)[::-1])
    assert ("approximate" in " ".join(results.warnings())) == (count > 12)


def test_gcaf_ncaf_and_measures_that_do_nothing_or_harm():
    sheet = HEAD + "idle;spare;0.5;;1|worse;p;2;;1|good;p;0.5;;200000;50000|dear;people;;people - 20;100000"
    table = study(Measures=sheet, **NETWORK).table("measures")
    assert list(table.measure) == ["good", "dear", "idle", "worse"]
    assert list(table.judgement) == ["worth its cost", "not worth its cost", "no effect", "adds risk"]
    assert list(table.gcaf) == pytest.approx([2e6, 5e6, np.nan, np.nan], nan_ok=True)
    assert table.ncaf[0] == pytest.approx(1.5e6)


def test_replacements_of_one_target_exclude_each_other_and_factors_apply_after():
    results = study(Measures=HEAD + "a;people;;100;1|b;people;;40;2|c;people;0.5;;4", **NETWORK)
    front = results.table("portfolios")
    assert list(front.measures) == ["(none)", "a", "b", "b + c"]
    assert list(front.risk) == pytest.approx([0.2, 0.1, 0.04, 0.02])


def test_budget_cheapest_tolerable_set_and_goal_seek():
    sheet = HEAD + "a;p;0.8;;1e6|b;p;0.6;;2e6|c;p;0.45;;9e6"  # tolerable needs p × people at most 0.1
    found = analysis({"budget": 2.5e6}, Measures=sheet, **NETWORK)
    choices = risk_tables.choices(found.decisions).set_index("choice").measures
    assert (choices["best within the budget"], choices["cheapest that is not intolerable"]) == ("b", "a + b")
    assert "Take a + b" in findings.recommendation(found.with_settings({"budget": None}))
    assert found.decisions.goal("node", "p") == pytest.approx(0.5, rel=0.002)
    assert found.decisions.goal("node", "spare") is None
    assert "No set" in findings.way_out(analysis(Measures=HEAD + "a;p;0.8;;1", **NETWORK))


def test_one_measure_acts_on_a_cascade_and_a_network_at_once():
    results = study(Measures=HEAD + "m;A;0.5;;1|m;p;0.25", **NETWORK, **CHAIN)
    assert cell(results, "measures", "reduction") == pytest.approx(2500 + 0.15)
    assert cell(results, "fn_curves", "frequency", outcome="Total", n=200) == pytest.approx(5.001, rel=0.02)


def test_without_deaths_the_risk_is_loss_or_a_chosen_event():
    sheet = HEAD + "m;Burning spill -> Vessel on fire;;0;1"
    assert cell(
        study({"event": "vessel on fire"}, Events=EVENTS, Links=LINKS, Measures=sheet), "measures", "risk"
    ) == pytest.approx(0.5)
    losses = study(Events="Event;Intensity;Loss|A;2;10|C;;100", Links=CHAIN["Links"], Measures=HEAD + "m;A -> C;0.5;;1")
    assert cell(losses, "measures", "reduction") == pytest.approx(50)


@pytest.mark.parametrize("method", ["exact", "simulated"])
def test_a_strong_measure_leaves_a_small_risk_not_none(method):
    found = analysis({"method": method, "samples": 8192}, Measures=HEAD + "m;A -> C;;1e-6;1", **CHAIN)
    row = risk_tables.measures(found.decisions).iloc[0]
    assert (row.risk, row.region) == (pytest.approx(0.01, rel=0.05), "alarp")
    assert found.decisions.goal("link", (0,)) == pytest.approx(2e-5, rel=0.05)


def test_a_measure_that_raises_a_link_does_not_hide_the_baseline():
    links = "Cause;Effect;Probability|A;C;1e-6"
    results = study(
        {"method": "simulated"},
        Events=CHAIN["Events"],
        Links=links,
        Measures=HEAD + "worse;A -> C;;0.5;0|half;A;0.5;;1",
    )
    assert cell(results, "measures", "reduction", measure="half") == pytest.approx(0.005, rel=0.05)


def test_an_effect_too_rare_to_sample_is_not_called_none():
    nodes, outcomes = "Node;Formula|p;1E-9|x;Bernoulli(p)", "Outcome;Frequency;Fatalities|o;1;If(x, 5000, 0.001)"
    row = study(Nodes=nodes, Outcomes=outcomes, Measures=HEAD + "m;p;0;;1").table("measures").iloc[0]
    assert row.judgement == "no clear effect"
    assert row.high >= 5e-6


def test_a_measure_changes_nothing_before_it_even_under_evidence():
    nodes = "Node;Formula|storm;Bernoulli(0.1)|alarm;Bernoulli(If(storm, 0.9, 0.1))"
    results = study(
        Nodes=nodes,
        Outcomes="Outcome;Frequency;Fatalities|o;storm * 1E-3;10",
        Evidence="Condition|alarm = 1",
        Measures=HEAD + "m;alarm;;1;1",
    )
    assert cell(results, "measures", "risk") == pytest.approx(0.005, rel=0.01)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("m;peple;0.5;;1", "Measures!B2"),
        ("m;C -> A;0.5;;1", "Measures!B2"),
        ("m;A -> C;2.5;;1", "Measures!C2"),
        ("m;A -> C;1.5;;1|n;A -> C;1.5;;1", "Measures!C2, Measures!C3"),
        ("m;A -> C;;1.5;1", "Measures!D2"),
        ("m;q;3;;1", "Measures!C2"),
        ("m;A;0.5;;-1", "Measures!E2"),
        ("m;A;0.5;1;1", "either a Factor or a Value"),
        ("m;A;0.5;;1|m;q;0.5;;2", "Measures!E3"),
        ("m;q;;hit;1", "loop"),
    ],
)
def test_a_bad_measure_is_refused_with_its_cell(rows, words):
    network = {"Nodes": "Node;Formula|q;0.5|hit;Bernoulli(q)", "Outcomes": "Outcome;Frequency;Fatalities|o;hit;1"}
    assert words in refusal(Measures=HEAD + rows, **network, **CHAIN)
