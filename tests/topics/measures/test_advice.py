"""The net gain, the recommendation and what would change it."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import stats

from tests import brute_force as brute
from tests.studies import cell, said, study

HEAD = "Measure;Target;Factor;Cost;Benefit;Feasibility|"
TWO = "Event;Intensity;Fatalities|Fall;0.005;1|Explosion;4e-05;100"
LINE = "Criterion;Kind;N;Frequency;Slope|Port;intolerable;1;0.1;-2"


def recommended(results):
    return cell(results, "choices", "measures", choice="recommended")


@pytest.mark.parametrize(("method", "tolerance"), [("exact", 1e-9), ("simulated", 0.04)])
@pytest.mark.parametrize("seed", range(5))
def test_every_harm_counts_in_the_net_gain_as_by_enumeration(seed, method, tolerance):
    rng = np.random.default_rng(seed)
    nodes, links = brute.random_model(seed, graded=False, events=4, pairs=5)
    worth = {"Fatalities": 2 * 1e6, "Minor injuries": 2 * 1e4, "Oil": 7e4, "Loss": 1.0}
    amounts = {
        harm: dict(zip(nodes, rng.choice([0, 1, 3], 4) * 1e6 / each, strict=True)) for harm, each in worth.items()
    }
    sheets = brute.sheets(nodes, links)
    sheets["Events"] = [["Event", "Intensity", *worth]]
    sheets["Events"] += [[key[0], nodes[key][0], *(float(amounts[harm][key]) for harm in worth)] for key in nodes]
    first = next(iter(nodes))
    acts = {f"{a[0]} -> {b[0]}": (a, b) for a, b in list(links)[:2]} | {first[0]: first, f"Oil in {first[0]}": "oil"}
    costs = dict(zip(acts, rng.uniform(1e4, 2e6, 4).tolist(), strict=True))
    sheets["Measures"] = [["Measure", "Target", "Factor", "Cost"], *([name, name, 0.4, costs[name]] for name in acts)]
    results = study({"method": method, "yardstick": 1e6, "disproportion": 2}, Harms="Harm;Price|Oil;70000", **sheets)

    def yearly(harm, chosen):
        def scale(target):
            return 0.4 if target in [acts[name] for name in chosen] else 1

        own = {key: amounts[harm][key] * (scale("oil") if (harm, key) == ("Oil", first) else 1) for key in nodes}
        changed = {key: (rate * scale(key), own[key]) for key, (rate, _) in nodes.items()}
        return brute.expected_deaths(changed, {key: p * scale(key) for key, p in links.items()})

    def gain(chosen):
        return sum(each * (yearly(harm, ()) - yearly(harm, chosen)) for harm, each in worth.items()) - sum(
            costs[name] for name in chosen
        )

    whole = sum(each * yearly(harm, ()) for harm, each in worth.items())
    for name in acts:
        assert cell(results, "measures", "net_gain", measure=name) == pytest.approx(
            gain([name]), abs=tolerance * whole / 4
        )
        parts = results.table("measure_harms").query("measure == @name")
        assert parts.value.sum() - costs[name] == pytest.approx(cell(results, "measures", "net_gain", measure=name))
        for row in parts.itertuples():
            truth = yearly(row.harm, ()) - yearly(row.harm, [name])
            assert row.reduction == pytest.approx(truth, abs=tolerance * yearly(row.harm, ()))
    best = max(gain(chosen) for size in range(5) for chosen in itertools.combinations(acts, size))
    assert cell(results, "choices", "net_gain", choice="recommended") == pytest.approx(best, abs=tolerance * whole / 4)


def test_ncaf_nets_the_harm_avoided_and_a_benefit_beside_it_is_questioned():
    results = study(Events="Event;Intensity;Fatalities;Loss|A;2;0.001;400000", Measures=HEAD + "m;A;0.5;100000;7000")
    row = results.table("measures").iloc[0]
    assert (row.gcaf, row.ncaf, row.net_gain) == pytest.approx((1e8, -3.07e8, 310_000))
    assert row.judgement == "worth its cost"
    assert "it counts twice" in " ".join(results.warnings())


def test_where_nothing_has_a_weight_the_money_counts_once():
    results = study({"disproportion": 10}, Events="Event;Intensity;Loss|A;2;500", Measures=HEAD + "m;A;0.5;400")
    row = results.table("measures").iloc[0]
    assert (row.reduction, row.avoided, row.net_gain, row.ncaf) == pytest.approx((500, 500, 100, 0.8))


def test_a_harm_without_a_price_is_shown_and_said_to_be_left_out():
    events = "Event;Intensity;Oil (t);Loss|A;2;30;500"
    text = said(study(Events=events, Measures=HEAD + "m;A;0.5;400"), "What to do")
    assert "left out oil" in text
    assert "30 t of oil a year less" in text
    alone = study(Events="Event;Intensity;Oil (t)|A;2;30|B;1;5", Measures=HEAD + "m;A;0.5;400|n;B;0.5;1")
    assert recommended(alone) == "n"
    assert "cannot say whether that is worth its cost" in said(alone, "What to do")
    assert np.isnan(alone.tables()["measures"].net_gain).all()


def test_a_budget_buys_a_tolerable_risk_before_a_lower_one():
    measures = HEAD + "Rails;Fall;0.1;9000|Inerting;Explosion;0.1;8000"
    results = study({"budget": 10_000}, Events=TWO, Measures=measures, Criteria=LINE)
    assert (recommended(results), cell(results, "choices", "measures", choice="best within the budget")) == (
        "Inerting",
        "Rails",
    )
    assert "if its cost rose by 25%" in said(results, "What to do")
    assert recommended(results.with_settings(budget=7000)) == "(none)"


def test_the_largest_gain_among_the_tolerable_sets_need_not_hold_the_cheapest_way_out():
    events = "Event;Intensity;Fatalities;Loss|Fall;0.005;1;|Explosion;4e-05;100;1e9"
    measures = HEAD + "Refuge;Deaths in Explosion;0.2;50000|Inerting;Explosion;0.1;60000"
    results = study(Events=events, Measures=measures, Criteria=LINE)
    assert cell(results, "choices", "measures", choice="cheapest that is not intolerable") == "Refuge"
    assert recommended(results) == "Inerting"
    assert "By money alone the best would be no measure" in said(results, "What to do")


def test_an_intolerable_individual_risk_is_ended_whatever_it_costs():
    groups = "Group;Kind;People;Time present;Share of deaths;Of|Riggers;worker;2;0.5;1;Fall"
    results = study(Events=TWO, Groups=groups, Measures=HEAD + "Rails;Fall;0.5;1e6")
    assert recommended(results) == "Rails"
    assert "Individual risk is then ALARP for Riggers" in said(results, "What to do")


def test_an_unlikely_measure_is_named_with_the_best_set_without_it():
    results = study(Events=TWO, Measures=HEAD + "Dream;Fall;0;10;;0.02|Rails;Fall;0.5;1000;;0.9")
    assert recommended(results) == "Dream"
    assert cell(results, "choices", "measures", choice="best without the unlikely measures") == "Rails"
    assert "Dream has a Feasibility of only 2%. Without such measures, the best is Rails" in said(results, "What to do")


def test_the_advice_changes_just_where_the_sentence_says():
    events = "Event;Intensity;Fatalities;Loss|A;1;0.1;50000|B;1;0.02;"

    def under(yardstick=3e6, costs=1.0):
        rows = f"a;A;0.5;{100_000 * costs}|b;B;0.5;{80_000 * costs}"
        return study({"yardstick": yardstick}, Events=events, Measures=HEAD + rows)

    # a buys 0.05 deaths and 25,000 for 100,000, and b 0.01 deaths for 80,000.
    text = said(under(), "What to do")
    assert "below 1.5 million or above 8 million, or if the costs rose by 75% or fell by 62%" in text
    assert [recommended(under(each)) for each in (1.49e6, 1.51e6, 7.9e6, 8.1e6)] == ["(none)", "a", "a", "a + b"]
    assert [recommended(under(costs=each)) for each in (0.37, 0.38, 1.74, 1.76)] == ["a + b", "a", "a", "(none)"]


def test_a_yardstick_does_not_switch_to_a_set_that_is_intolerable():
    results = study(Events=TWO, Measures=HEAD + "Inerting;Explosion;0.1;8000", Criteria=LINE)
    assert "no other would change it" in said(results, "What to do")


def test_among_many_measures_the_search_finds_those_that_only_save_money():
    events = [["Event", "Intensity", "Fatalities", "Loss"], *([f"d{at}", 0.01, 1, 0] for at in range(8))]
    events += [[f"m{at}", 1, 0, 1000 * (at + 1)] for at in range(8)]
    measures = [["Measure", "Target", "Factor", "Cost"], *([f"d{at}", f"d{at}", 0, 8000 * at + 1] for at in range(8))]
    measures += [[f"m{at}", f"m{at}", 0, 4500] for at in range(8)]
    assert recommended(study(Events=events, Measures=measures)) == "d0 + d1 + d2 + d3 + m4 + m5 + m6 + m7"


@pytest.mark.parametrize("method", ["exact", "simulated"])
def test_the_chance_that_a_measure_pays_and_its_mean_are_the_lognormals(method):
    """A rate and a small chance, both uncertain, multiply to what is nearly a lognormal."""
    results = study(
        {"method": method},
        Events="Event;Intensity;Low;High;Fatalities;Loss|A;1;0.1;10;;|B;0;;;10;1e7",
        Links="Cause;Effect;Probability;Low;High|A;B;1e-5;2e-6;5e-5",
        Measures=HEAD + "link;A -> B;0.5;500|harm;Deaths in B;0;100",
    )
    sigma = math.hypot(math.log(10), math.log(5)) / stats.norm.ppf(0.95)
    table = results.table("measures").set_index("measure")
    assert list(table.mean_reduction[["link", "harm"]]) == pytest.approx(
        np.array([5e-5, 1e-4]) * math.exp(sigma**2 / 2), rel=0.02
    )
    truth = stats.norm.sf(np.log([500 / 200, 100 / 300]) / sigma)
    assert list(table.chance_worth[["link", "harm"]]) == pytest.approx(truth, abs=0.03)
    stated = re.search(r"chance that it pays is (\d+)%", said(results, "What to do"))
    assert int(stated[1]) == pytest.approx(100 * truth[1], abs=3)


def test_a_value_is_certain_though_what_it_replaces_is_not():
    results = study(
        Events="Event;Intensity;Low;High;Loss|A;1;0.25;4;1000", Measures="Measure;Target;Value;Cost|m;A;0.5;1500"
    )
    truth = stats.norm.sf(math.log(2) / (math.log(4) / stats.norm.ppf(0.95)))  # that the rate is over 2
    assert cell(results, "measures", "chance_worth") == pytest.approx(truth, abs=0.01)


def test_measures_act_on_an_outcome_and_on_one_of_its_harms():
    results = study(
        Nodes="Node;Formula|hard;Bernoulli(0.2)",
        Outcomes="Outcome;Frequency;Fatalities;Loss|Contact;2;0.01 * hard;If(hard, 900, 100)",
        Measures="Measure;Target;Factor;Value|a;Contact;0.5;|b;Loss in Contact;;100|c;Deaths in Contact;0.25;",
    )
    table = results.table("measures").set_index("measure").sort_index()
    assert [*table.reduction, *table.avoided] == pytest.approx([0.002, 0, 0.003, 260, 320, 0])


@pytest.mark.parametrize(
    ("chance", "words"),
    [(0.93, "probably worth its cost"), (0.5, "too close to call"), (0.07, "probably not worth its cost")],
)
def test_a_measure_on_records_is_judged_as_its_chance_of_paying_says(chance, words):
    """The rate of 40 fatal falls in 10 years is about gamma with the shape 40. The cost is at a quantile of it."""
    cost = 0.5 * 3e6 * stats.gamma.isf(chance, 40) / 10
    incidents = "Event;Fatalities" + "|Fall;1" * 40
    results = study({"exposure": 10}, Incidents=incidents, Measures=f"{HEAD}Rails;Fall;0.5;{cost}")
    row = results.table("measures").iloc[0]
    assert (row.judgement, row.chance_worth) == (words, pytest.approx(chance, abs=0.05))
