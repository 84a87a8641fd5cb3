import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from riskcore.topics.measures.results import MeasureResults
from tests import brute_force as brute
from tests.studies import EVENTS, LINKS, cell, goal, in_excel, inside, refusal, said, study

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
    results = study(Measures=sheet, **brute.sheets(nodes, links))
    for aim, truth in points.items():
        front = results.table("portfolios", aim=aim)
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
    found = study({"budget": 2.5e6, "criterion": "RoPax"}, Measures=sheet, **NETWORK)
    choices = found.table("choices").set_index("choice").measures
    assert (choices["best within the budget"], choices["cheapest that is not intolerable"]) == ("b", "a + b")
    assert "Take a + b" in said(found.with_settings(budget=None), "What to do")
    assert goal(found, "p").factor == pytest.approx(0.5, rel=0.002)
    assert inside(found).of(MeasureResults).goal(("node", "spare", None)) is None
    assert "No set" in said(study({"criterion": "RoPax"}, Measures=HEAD + "a;p;0.8;;1", **NETWORK), "What to do")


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
    found = study(
        {"method": method, "samples": 8192, "criterion": "RoPax"}, Measures=HEAD + "m;A -> C;;1e-6;1", **CHAIN
    )
    row = found.table("measures").iloc[0]
    assert (row.risk, row.region) == (pytest.approx(0.01, rel=0.05), "alarp")
    assert goal(found, "A -> C").factor == pytest.approx(2e-5, rel=0.05)


def test_a_measure_that_raises_a_link_does_not_hide_the_baseline():
    links = "Cause;Effect;Probability|A;C;1e-6"
    results = study(
        {"method": "simulated"},
        Events=CHAIN["Events"],
        Links=links,
        Measures=HEAD + "worse;A -> C;;0.5;0|half;A;0.5;;1",
    )
    assert cell(results, "measures", "reduction", measure="half") == pytest.approx(0.005, rel=0.05)


def test_a_rare_effect_is_found_and_one_that_cannot_be_is_not_called_none():
    outcomes, measures = "Outcome;Frequency;Fatalities|o;1;If(x, 5000, 0.001)", HEAD + "m;p;0;;1"
    row = study(Nodes="Node;Formula|p;1E-9|x;Bernoulli(p)", Outcomes=outcomes, Measures=measures).table("measures")
    assert row.reduction[0] == pytest.approx(5e-6, rel=0.03)
    nodes = "Node;Formula|p;1E-9|x;Abs(Uniform(0, 1)^3 - Uniform(0, 1)) < p"
    row = study(Nodes=nodes, Outcomes=outcomes, Measures=measures).table("measures").iloc[0]
    assert row.judgement == "no clear effect"
    assert row.high >= 5e-6


@pytest.mark.parametrize(
    ("formula", "chance"),
    [
        ("Bernoulli(q)", 0.01),
        ("Binomial(1, q)", 0.01),
        ("Uniform(0, 1) < q", 0.01),
        ("Or(Bernoulli(q), Bernoulli(q))", 1 - 0.99**2),
        ("If(Bernoulli(0.5), Bernoulli(q), 0)", 0.005),
        ("Min(1, Poisson(q))", -math.expm1(-0.01)),
        ("Bernoulli(q) * Bernoulli(1E-6)", 1e-8),
    ],
)
def test_a_factor_on_a_yes_or_no_node_scales_its_chance(formula, chance):
    results = study(
        {"samples": 2**18},
        Nodes=f"Node;Formula|q;0.01|fails;{formula}",
        Outcomes="Outcome;Frequency;Fatalities|o;0.1;If(fails = 1, 200, 0)",
        Measures=HEAD + "a;fails;0.1;;1|b;fails;0.5;;2",
    )
    assert list(results.table("portfolios").risk) == pytest.approx(20 * chance * np.array([1, 0.1, 0.05]), rel=0.04)


def test_a_factor_raises_a_trials_chance_and_follows_a_replacement():
    found = study(
        Nodes="Node;Formula|fails;Bernoulli(0.01)",
        Outcomes="Outcome;Frequency;Fatalities|o;1;If(fails, 100, 0)",
        Measures=HEAD + "worse;fails;3;;0|new;fails;;Bernoulli(0.002);1",
    )
    assert [
        inside(found).of(MeasureResults).risk(np.array(each))[0] for each in ([True, False], [True, True])
    ] == pytest.approx([3, 0.6], rel=0.01)


FIRE = {
    "Events": "Event;Intensity;Fatalities;Loss|Leak;0.1;0|Spark;0.2;0|Fire;0.001;20;1000|Smoke;0.5;0",
    "Links": "Cause;Effect;Probability|Leak;Fire;0.1|Spark;Fire;0.05|Leak;Smoke;0.5",
}


@pytest.mark.parametrize(("method", "tolerance"), [("exact", 1e-9), ("simulated", 0.03)])
@pytest.mark.parametrize(
    ("rows", "risk"),
    [
        ("m;* -> Fire;0.1;;1", 20 * 0.003),
        ("m;Leak -> *;0.5;;1", 20 * 0.016),
        ("m;* -> Fire;0.1;;1|m;Leak -> *;0.5", 20 * 0.0025),
        ("m;* -> Fire;;0.01;1", 20 * 0.004),
        ("m;Deaths in Fire;0.25;;1", 5 * 0.021),
        ("m;deaths in fire;;Poisson(2);1", 2 * 0.021),
        ("m;Deaths in Smoke;;1;1", 0.42 + 0.55),
    ],
)
def test_measures_on_groups_of_links_and_on_deaths(rows, risk, method, tolerance):
    found = inside(study({"method": method}, Measures=HEAD + rows, **FIRE)).of(MeasureResults)
    assert found.risk(np.array([True]))[0] == pytest.approx(risk, rel=tolerance)
    assert found.curve(np.array([True])).frequency.value.sum() == pytest.approx(risk, rel=1e-4)


def test_a_measure_on_a_loss_cuts_the_expected_loss():
    events = "Event;Intensity;Loss|A;2;10|C;;100"
    results = study(Events=events, Links=CHAIN["Links"], Measures=HEAD + "m;Loss in C;0.25;;1")
    assert cell(results, "measures", "reduction") == pytest.approx(75)


def test_the_cheapest_tolerable_set_can_be_one_that_cuts_the_deaths():
    sheet = HEAD + "a;* -> Fire;0.9;;1|b;Leak;0.5;;2|c;Deaths in Fire;0.2;;5|d;* -> Fire;0.1;;9"
    found = study({"criterion": "RoPax"}, Measures=sheet, **FIRE)  # tolerable needs the risk at most 0.1
    assert cell(found, "choices", "measures", choice="cheapest that is not intolerable") == "c"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (
            "m;Fire;0.1;;1",
            "4.8% of Fire that occurs by itself. For what other events set off, add a row with the Target * -> Fire",
        ),
        ("m;Smoke;0.1;;1", "nothing that follows from it counts"),
        ("m;* -> Leak;0.1;;1", "no link matches"),
        ("m;Deaths in Leak;0.1;;1", "gives that event no deaths"),
        ("m;Oil in Fire;0.1;;1", "gives that event no oil"),
        ("m;Loss in o;0.1;;1", "gives that outcome no loss"),
        ("m;Leak;1;;1", "its Factor is 1"),
        ("m;spare;0.5;;1", "no outcome depends on it"),
        ("m;count;0.5;;1", "into fractions"),
        ("m;depth;0.5;;1", "only tested for zero"),
        ("m;kind;0.5;;1", "into fractions"),
        ("m;any;2;;1", "cannot raise the chance"),
    ],
)
def test_a_measure_that_cannot_act_gets_a_warning_with_its_cell(row, words):
    nodes = "Node;Formula|spare;1|count;RandBetween(0, 3)|any;Uniform(0, 1) < 0.1|kind;RandBetween(1, 3)"
    nodes += "|depth;Max(0, Normal(0, 1))"
    sheets = FIRE | {
        "Nodes": nodes,
        "Outcomes": "Outcome;Frequency;Fatalities|o;If(count, any, depth > 0);1 + (kind = 2)",
    }
    told = [
        each for each in in_excel({"samples": 4096}, Measures=HEAD + row, **sheets).warnings() if "Measures!B2" in each
    ]
    assert len(told) == 1
    assert words in told[0]


def test_measures_that_act_get_no_such_warning():
    sheet = HEAD + "m;Fire;0.1;;1|m;* -> Fire;0.1|n;Leak;0.5;;1|o;Deaths in Fire;0.5;;1"
    assert "Measures!" not in " ".join(study(Measures=sheet, **FIRE).warnings())


@pytest.mark.parametrize(
    ("cost", "benefit", "best"), [(400_000, 150_000, "m"), (400_000, 50_000, "(none)"), (250_000, 0, "m")]
)
def test_the_net_gain_is_the_worth_of_the_reduction_plus_the_benefit_less_the_cost(cost, benefit, best):
    results = study(Measures=HEAD + f"m;p;0.5;;{cost};{benefit}", **NETWORK)  # averts 0.1 deaths, worth 300,000
    assert cell(results, "choices", "measures", choice="largest net gain") == best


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


@pytest.mark.parametrize("seed", range(4))
def test_a_replayed_sample_gives_every_sets_reduction(seed):
    """Two measures share a link, one raises a link, and others act on a source and on a harm."""
    nodes, links = brute.random_model(seed, graded=False)
    (first, second, third), source = list(links)[:3], max(nodes, key=lambda key: nodes[key][0])
    deadliest = max(nodes, key=lambda key: nodes[key][1])
    acts = [(first, 0.5), (first, 0.3), (second, 0.0), (third, 1 / links[third] ** 0.5), (source, 0.4), ("harm", 0.5)]
    names = {key: f"{key[0][0]} -> {key[1][0]}" for key in links} | {
        source: source[0],
        "harm": f"Deaths in {deadliest[0]}",
    }
    sheet = [["Measure", "Target", "Factor"], *([f"m{at}", names[key], f] for at, (key, f) in enumerate(acts))]
    results = study({"method": "simulated"}, Measures=sheet, **brute.sheets(nodes, links))
    judged, truth = inside(results).of(MeasureResults).portfolios(), []
    for chosen in judged.sets:

        def scale(target, chosen=chosen):
            return math.prod(f for (key, f), taken in zip(acts, chosen, strict=True) if taken and key == target)

        death_counts = {
            key: (rate * scale(key), n * (scale("harm") if key == deadliest else 1)) for key, (rate, n) in nodes.items()
        }
        truth.append(brute.expected_deaths(death_counts, {key: p * scale(key) for key, p in links.items()}))
    assert judged.risk.value == pytest.approx(truth, rel=0.02)
    assert judged.reduction.value == pytest.approx(truth[0] - np.array(truth), abs=0.007 * max(truth))


def test_a_verdict_after_measures_is_sampled_until_it_is_clear():
    """Twelve events that all set each other off: the set leaves the chance that all occur 12% over the line."""
    names, whole = [f"e{at}" for at in range(12)], {}
    for n in range(1, 13):  # Gilbert's recursion for the chance that all n are reached
        whole[n] = 1 - sum(math.comb(n - 1, k - 1) * whole[k] * Fraction(19, 20) ** (k * (n - k)) for k in range(1, n))
    all_occur = float(whole[12])
    results = study(
        Events=[["Event", "Intensity", "Fatalities"], *([name, float(name == "e0"), 1] for name in names)],
        Links=[["Cause", "Effect", "Probability"], *([a, b, 0.05] for a, b in itertools.permutations(names, 2))],
        Measures="Measure;Target;Factor;Cost|half;e0;0.5;1|third;e0;0.39;2",
        Criteria=[
            ["Criterion", "Kind", "N", "Frequency", "Slope", "From N"],
            ["c", "intolerable", 12, all_occur * 0.445, -1, 12],
        ],
    )
    assert list(results.table("measures").sort_values("measure").region) == ["intolerable", "alarp"]
    assert cell(results, "choices", "measures", choice="cheapest that is not intolerable") == "third"


def test_among_many_measures_the_cheapest_way_out_is_found_though_it_hardly_moves_the_mean():
    events = [["Event", "Intensity (per year)", "Fatalities"], *([f"c{at}", 1, 1] for at in range(11))]
    events += [[f"d{at}", 1e-7, 1000] for at in range(4)]
    measures = [["Measure", "Target", "Factor", "Cost"], *([f"c{at}", f"c{at}", 0.5, 900 + at] for at in range(11))]
    measures += [[f"d{at}", f"d{at}", 0, cost] for at, cost in enumerate((9e3, 45e3, 20e3, 31e3))]
    line = "Criterion;Kind;N;Frequency;Slope;From N|own;intolerable;1000;1.2e-7;-1;500"
    results = study(Events=events, Measures=measures, Criteria=line)
    assert cell(results, "choices", "measures", choice="cheapest that is not intolerable") == "d0 + d2 + d3"


def test_a_sampled_measure_on_a_rare_link_is_judged_by_what_follows_it():
    results = study(
        {"method": "simulated"},
        Events="Event;Intensity;Fatalities|A;1;|B;0;1|Disaster;0;100",
        Links="Cause;Effect;Probability|A;B;0.5|B;Disaster;1e-8",
        Measures="Measure;Target;Factor;Cost|Rare;B -> Disaster;0.5;0.1|Common;A -> B;0.5;1",
    )
    assert cell(results, "measures", "low", measure="Rare") == pytest.approx(2.5e-7, rel=0.1)


@pytest.mark.parametrize("value", [0.05, "pump * 0.5"])
def test_a_fraction_for_a_yes_or_no_node_is_its_chance(value):
    results = study(
        Nodes="Node;Formula|pump;Bernoulli(0.1)",
        Outcomes="Outcome;Frequency;Fatalities|o;If(pump = 1, 0.01, 0);10",
        Measures=f"{HEAD}Better pump;pump;;{value};1;",
    )
    assert cell(results, "measures", "risk") == pytest.approx(0.05 * 0.01 * 10)
    assert "taken as its chance" in " ".join(results.warnings())


@pytest.mark.parametrize(
    ("target", "unit"), [("Loss in A", "k€"), ("A", "per month"), ("A -> C", "%"), ("Deaths in C", None)]
)
def test_a_value_does_not_take_the_unit_of_what_it_replaces_in_silence(target, unit):
    results = study(
        Events="Event;Intensity (per month);Fatalities;Loss (k€)|A;1;;200|C;;2;",
        Links="Cause;Effect;Probability (%)|A;C;0.9",
        Measures=f"{HEAD}m;{target};;0.5;1;",
    )
    told = [each for each in results.warnings() if "the Value is read" in each]
    assert [f"“{unit}”" in each for each in told] == ([True] if unit else [])
