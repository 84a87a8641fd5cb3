"""Whole incidents, replayed: against sums by hand, and against the truths that lists were drawn from."""

import re

import numpy as np
import pytest
from scipy import stats

from riskcore.models.records import variants
from tests import brute_force as brute
from tests.studies import cell, said, study

YEARS = {"exposure": 10}
MEASURE = "Measure;Target;Factor;Cost|"
LEAKS = "Event 1;Event 2;Fatalities" + "|Leak;;0" * 30 + "|Leak;Fire;0" * 6 + "|Leak;Fire;2" * 4
WATER = (
    "Event 1;Event 2;Fatalities" + "|Slip;Water;0" * 50 + "|Slip;;0" * 50 + "|Capsize;Water;2" * 4 + "|Capsize;;0" * 6
)

# Two routes to Abandon ship, and a loop between Fire and Blackout. An event kills more after some starts than others.
STARTS = {"Collision": 8, "Fire": 3, "Blackout": 4}
LINKS = {
    ("Collision", "Breach"): 0.5,
    ("Collision", "Fire"): 0.4,
    ("Breach", "Abandon"): 0.6,
    ("Fire", "Abandon"): 0.4,
    ("Fire", "Blackout"): 0.5,
    ("Blackout", "Fire"): 0.3,
    ("Blackout", "Collision"): 0.3,
}
DEATHS = {"Collision": 0.1, "Breach": 0, "Fire": 0.3, "Blackout": 0, "Abandon": 0.8}
DEADLINESS = {"Collision": 1, "Fire": 2, "Blackout": 0.3}
CHANGES = {
    "Fire": 0.5,
    "Breach -> Abandon": 0,
    "Collision -> Fire": 0.3,
    "Blackout -> Fire": 0.2,
    "Collision -> Breach": 1.4,
}


def true_deaths(target="", factor=1):
    nodes = {(name, 1): (STARTS.get(name, 0) * (factor if name == target else 1), 0) for name in DEATHS}
    links = {((a, 1), (b, 1)): p * (factor if f"{a} -> {b}" == target else 1) for (a, b), p in LINKS.items()}
    return sum(
        rate * DEADLINESS[start[0]] * sum(DEATHS[name] for name, _ in steps)
        for rate, start, steps in brute.cascades(nodes, links)
    )


def drawn(seed, years, is_whole):
    """Where two causes of one step both fire, either is named."""
    rng, rows = np.random.default_rng(seed), [["Incident", "Event", "Caused by", "Fatalities"]]
    for number, start in enumerate(name for name, rate in STARTS.items() for _ in range(rng.poisson(rate * years))):
        causes, last = {start: ""}, [start]
        while last:
            fired = [(b, a) for (a, b), p in LINKS.items() if a in last and b not in causes and rng.random() < p]
            new = dict(fired[at] for at in rng.permutation(len(fired)))
            causes, last = causes | new, list(new)
        deaths = [int(rng.poisson(DEADLINESS[start] * DEATHS[event])) for event in causes]
        deaths = [sum(deaths), *[""] * (len(causes) - 1)] if is_whole else deaths
        rows += [[number, *pair, own] for pair, own in zip(causes.items(), deaths, strict=True)]
    return rows


def reductions(seed, years, is_whole):
    """[the total and then each change, value or end of its interval]."""
    measures = MEASURE + "|".join(f"m{at};{target};{factor};1" for at, (target, factor) in enumerate(CHANGES.items()))
    results = study({"exposure": years}, Incidents=drawn(seed, years, is_whole), Measures=measures)
    total = results.table("harms")[["expected", "low", "high"]].to_numpy()[:1]
    return np.vstack([total, results.table("measure_harms")[["reduction", "low", "high"]]])


@pytest.mark.parametrize("is_whole", [False, True])
def test_reductions_are_unbiased_and_their_intervals_cover(is_whole):
    truth = np.array([true_deaths(), *(true_deaths() - true_deaths(*change) for change in CHANGES.items())])
    value, low, high = np.array([reductions(seed, 20, is_whole) for seed in range(60)]).transpose(2, 0, 1)
    assert np.all(np.abs(value.mean(axis=0) - truth) < 3.5 * value.std(axis=0) / np.sqrt(len(value)))
    covers = (low <= truth) & (truth <= high)
    assert 0.91 < covers.mean() < 0.985
    assert covers.mean(axis=0).min() > 0.84


def reduction(incidents, measure, header=MEASURE, **sheets):
    return cell(study(YEARS, Incidents=incidents, Measures=header + measure, **sheets), "measures", "reduction")


def test_deaths_stay_with_the_start_that_they_followed():
    results = study(YEARS, Incidents=WATER)
    started = results.table("contributions").set_index("event").started
    assert (started["Capsize"], started["Slip"]) == (pytest.approx(0.8), 0)
    assert cell(results, "root_causes", "probability", event="Water", cause="Capsize") == pytest.approx(4 / 54)
    assert [reduction(WATER, f"m;{start};0.5;1") for start in ("Slip", "Capsize")] == pytest.approx([0, 0.4])


def test_a_stronger_link_goes_on_as_those_that_took_it_did():
    assert reduction(WATER, "m;Capsize -> Water;2;1") == pytest.approx(-0.8)
    assert reduction(WATER, "m;Slip -> Water;2;1") == 0
    routes = "Event 1;Event 2;Event 3" + "|Blackout;;" * 8 + "|Blackout;Adrift;Aground" * 2 + "|Parting;Adrift;" * 20
    results = study(YEARS, Incidents=routes, Links="Cause;Effect;Probability|Blackout;Adrift;0.5")
    assert cell(results, "intensities", "total", event="Aground") == pytest.approx(0.5)


def test_a_cut_incident_takes_the_harm_of_those_that_stopped_there():
    spills = "Event 1;Event 2;Fatalities" + "|Collision;;1|Collision;;0|Collision;Spill;3|Collision;Spill;0" * 5
    assert reduction(spills, "m;Collision -> Spill;0;1") == pytest.approx(10 * (1.5 - 0.5) / 10)
    direct = study(YEARS, Incidents=spills).table("contributions").set_index("event").direct
    assert [direct["Collision"], direct["Spill"]] == pytest.approx([1, 1])
    assert reduction(spills, "m;Deaths in Spill;0.5;1") == pytest.approx(0.5)


def test_an_incident_like_no_other_keeps_its_share_by_regression_and_says_so():
    # No leak stopped by itself. A fire adds 1, so of the 3 deaths of a leak and a fire, 2 are the leak's.
    incidents = "Event 1;Event 2;Fatalities" + "|Leak;Fire;3|Fire;;1" * 5
    results = study(YEARS, Incidents=incidents, Measures=MEASURE + "m;Leak -> Fire;0;1")
    assert cell(results, "measures", "reduction") == pytest.approx(0.5)
    assert re.search("rests on only 5 incidents.*100% of what", " ".join(results.warnings()))


def test_a_later_event_may_have_caused_the_removed_one_unseen():
    # B came at the step of C in two incidents, too late to be named. In the others it caused C half the time.
    rows = "|".join(
        f"{at};{row}"
        for at, chain in enumerate(2 * [["A;", "B;A", "C;A"], ["A;", "B;A", "C;B"], ["A;", "B;A"]])
        for row in chain
    )
    results = study(YEARS | {"event": "C"}, Incidents=f"Incident;Event;Caused by|{rows}")
    assert cell(results, "barriers", "removed", without="A → C") == pytest.approx(2 * 0.5 / 10)


BLAST = {"Events": "Event;Intensity;Fatalities|Blast;0.001;20", "Links": "Cause;Effect;Probability|Fire;Blast;0.01"}


def test_typed_events_and_links_continue_the_records():
    results = study(YEARS | {"event": "Blast"}, Incidents=LEAKS, **BLAST)
    steps = results.table("cascade_steps").query("event == 'Blast'")
    assert dict(zip(steps.step, steps.intensity, strict=True)) == pytest.approx({0: 0.001, 2: 0.01})
    curve = [cell(results, "fn_curves", "frequency", n=n) for n in (1, 3, 20, 22, 23)]
    assert curve == pytest.approx([0.4 + 0.006 + 0.001, 0.011, 0.011, 0.004, 0])
    assert cell(results, "contributions", "started", event="Leak") == pytest.approx(0.8 + 0.2)
    assert cell(results, "bow_tie", "yearly", arm="Fire") == pytest.approx(0.01)
    assert cell(results, "barriers", "removed", without="Leak → Fire") == pytest.approx(0.01)
    assert cell(results, "chains", "intensity", chain="Leak → Fire → Blast") == pytest.approx(0.01)
    assert reduction(LEAKS, "m;Fire -> Blast;0.5;1|m;Leak -> Fire;0.5;", **BLAST) == pytest.approx(0.4 + 0.15)


def test_a_typed_link_cannot_bring_back_an_event_that_the_incident_had():
    links = "Cause;Effect;Probability|Fire;Blast;0.5|Blast;Fire;1|Blast;Leak;1"
    results = study(YEARS, Incidents=LEAKS, Events="Event;Intensity|Blast;0.2", Links=links)
    assert list(results.table("intensities").total) == pytest.approx([0.7, 4.2, 1.2])
    assert cell(results, "harms", "expected", harm="Fatalities") == pytest.approx(0.8 + 0.2 * 0.8)


@pytest.mark.parametrize("seed", range(6))
def test_a_typed_model_beside_unrelated_records_gives_its_own_answers(seed):
    nodes, links = brute.random_model(seed, graded=seed % 2 == 1)
    results = study(YEARS, Incidents="Incident;Event;Fatalities|1;Slip;0", **brute.sheets(nodes, links))
    flows, found = brute.flows(nodes, links), results.table("root_cause_steps").query("event != 'Slip'")
    for event, rows in found.groupby("event", observed=True):
        total = sum(rate for (name, least, *_), rate in flows.items() if (name, least) == (event, 1))
        assert cell(results, "intensities", "total", event=event) == pytest.approx(total)
        assert rows.probability.sum() == pytest.approx(1)
    for row in results.table("cascade_steps").query("event != 'Slip'").itertuples():
        assert row.intensity == pytest.approx(brute.total(flows, row.event, step=row.step))
    deaths = [
        (rate, sum(nodes[grade][1] for grade in dict(sorted(steps)).items()))
        for rate, _, steps in brute.cascades(nodes, links)
    ]
    assert cell(results, "outcomes", "expected_fatalities") == pytest.approx(sum(rate * n for rate, n in deaths))
    assert cell(results, "fn_curves", "frequency", n=2) == pytest.approx(sum(rate for rate, n in deaths if n >= 2))


def test_a_typed_harm_and_a_measures_value_take_the_place_of_the_recorded_ones():
    results = study(YEARS, Incidents=LEAKS, Events="Event;Fatalities|Fire;Poisson(3)")
    assert cell(results, "fn_curves", "frequency", n=5) == pytest.approx(stats.poisson.sf(4, 3), rel=1e-6)
    assert reduction(LEAKS, "m;Deaths in Fire;0.25;1", "Measure;Target;Value;Cost|") == pytest.approx(0.8 - 0.25)


def test_a_price_is_of_an_incidents_whole_spill():
    spills = "Event 1;Event 2;Oil (t)|Leak;;4|Leak;Fire;16"
    results = study(
        YEARS, Incidents=spills, Harms="Harm;Price|Oil;Sqrt(amount)", Measures=MEASURE + "m;Oil in Fire;0.41666666667;1"
    )
    assert cell(results, "harms", "value", harm="Oil") == pytest.approx((2 + 4) / 10)
    assert cell(results, "measures", "avoided") == pytest.approx((4 - 3) / 10)  # 4 t and 5 of the 12 t are left


def test_the_doubt_is_that_of_a_poisson_count():
    falls = "Incident;Event;Fatalities|" + "|".join(f"{at};Fall;1" for at in range(12))
    results = study(YEARS, Incidents=falls, Measures=MEASURE + "m;Fall;0.5;1.5E6")
    counts = stats.gamma(12)
    interval = [cell(results, "harms", end, harm="Fatalities") for end in ("low", "high")]
    assert interval == pytest.approx(counts.ppf([0.025, 0.975]) / 10, rel=0.07)
    assert cell(results, "fn_curves", "p95", n=1) == pytest.approx(counts.ppf(0.95) / 10, rel=0.05)
    assert cell(results, "measures", "chance_worth") == pytest.approx(counts.sf(10), abs=0.04)
    assert "Given how few incidents it rests on, the chance that it pays is" in said(results, "What to do")


def test_the_band_of_a_curve_follows_the_few_large_accidents():
    results = study(YEARS, Incidents=LEAKS + "|Leak;Fire;9")
    band = [cell(results, "fn_curves", end, n=9) for end in ("p5", "p95")]
    assert band == pytest.approx(stats.expon.ppf([0.05, 0.95]) / 10, rel=0.25)
    assert cell(results, "fn_curves", "p95", n=10) == 0


def test_a_typed_rate_is_not_doubted_for_the_length_of_the_list():
    falls = "Incident;Event;Fatalities|1;Fall;1|2;Fall;1"
    row = study(YEARS, Incidents=falls, Events="Event;Intensity|Fall;0.3").table("harms").iloc[0]
    assert [row.expected, row.low, row.high] == pytest.approx([0.3] * 3)


def test_a_typed_link_is_not_doubted_for_the_few_that_took_it():
    typed = {"Events": "Event;Intensity|Slip;20", "Links": "Cause;Effect;Probability|Slip;Water;0.02"}
    results = study(YEARS, Incidents="Event 1;Event 2" + "|Slip;" * 99 + "|Slip;Water", **typed)
    assert [cell(results, "uncertainty", end, event="Water") for end in ("p5", "p95")] == pytest.approx([0.4, 0.4])


@pytest.mark.parametrize("target", ["Leak;3.5", "Leak -> Fire;0.2"])
def test_a_measures_value_may_be_no_gain_where_the_recorded_one_is_in_doubt(target):
    """Of 40 leaks, 10 led to a fire, with one death. Each draw's rates are gamma, and the value is certain."""
    incidents = "Event 1;Event 2;Fatalities" + "|Leak;;0" * 30 + "|Leak;Fire;1" * 10
    results = study(YEARS, Incidents=incidents, Measures=f"Measure;Target;Value;Cost|m;{target};0")
    leaks, fires = np.random.default_rng(0).gamma([[30], [10]], size=(2, 100_000)) / 10
    cuts = fires - (0.2 * (leaks + fires) if "->" in target else 3.5 * fires / (leaks + fires))
    row = results.table("measures").iloc[0]
    assert [row.low, row.high] == pytest.approx(np.quantile(cuts, [0.025, 0.975]), abs=0.06)
    assert row.chance_worth == pytest.approx((cuts > 0).mean(), abs=0.04)


@pytest.mark.parametrize(
    ("incidents", "measure", "words"),
    [
        ("|Col;;1" * 10 + "|Col;Fire;0" * 5, "Col -> Fire;2", "seems to cut deaths"),
        ("|Capsize;Water;1" * 8 + "|Slip;;0|Slip;Water;0" * 50, "* -> Water;0", "100% of what"),
        ("|Capsize;Water;1" * 8 + "|Slip;Water;0" * 50, "Deaths in Water;0.2", "came to 8 in deaths.* only 0 of that"),
    ],
)
def test_the_advice_says_what_the_records_cannot_settle(incidents, measure, words):
    results = study(YEARS, Incidents="Event 1;Event 2;Fatalities" + incidents, Measures=f"{MEASURE}m;{measure};1")
    assert "The records do not settle what m would buy" in said(results, "What to do")
    assert re.search(words, " ".join(results.warnings()))
    assert "cannot act" not in " ".join(results.warnings())


def test_a_list_with_no_deaths_cannot_make_a_typed_risk_negligible_unsaid():
    results = study(YEARS, Incidents="Incident;Event;Fatalities|1;Leak;0", Events="Event;Intensity;Fatalities|M;1E-8;1")
    assert "cannot show that the risk is tolerable" in said(results, "Risk to life")
    assert "cannot rule out that 0.37 a year do" in " ".join(results.warnings())  # -ln(0.025) / 10


def test_an_empty_harm_is_filled_from_the_same_chain_only_where_zeros_are_written():
    known = "Event 1;Event 2;Loss|Leak;;0|Leak;;20|Leak;Fire;900"
    filled = study(YEARS, Incidents=known + "|Leak;;|Leak;Fire;")
    assert cell(filled, "losses", "expected_loss") == pytest.approx((3 * 10 + 2 * 900) / 10)
    assert "It is taken as unknown" in " ".join(filled.warnings())
    stray_zero = study(YEARS, Incidents=known + "|Leak;;" * 40)
    assert cell(stray_zero, "losses", "expected_loss") == pytest.approx(92)


def test_recorded_deaths_raise_a_severity_class_but_never_lower_it():
    for deaths, severity in ((1, 0.1), (30, 0.6)):
        incidents = "Event 1;Event 2;Fatalities" + "|Parting;;0" * 49 + f"|Parting;;{deaths}"
        sheets = {"Incidents": incidents, "Events": "Event;Severity index|Parting;2"}
        results = study(YEARS, **sheets, Measures=MEASURE + "m;Deaths in Parting;0.5;1")
        assert cell(results, "risk_matrix", "severity") == pytest.approx(severity)
        assert cell(results, "measures", "reduction") == pytest.approx(5 * severity / 2)


def test_the_set_that_makes_the_curve_tolerable_is_recommended():
    sheets = BLAST | {
        "Criteria": "Criterion;Kind;N;Frequency;Slope|Ours;intolerable;20;0.004;-2",
        "Measures": MEASURE + "Weak;Fire -> Blast;0.5;1|Strong;Leak -> Fire;0.2;9E6|Other;Leak;0.9;9E6",
    }
    assert cell(study(YEARS, Incidents=LEAKS, **sheets), "choices", "measures", choice="recommended") == "Weak + Strong"


def test_sampling_the_variants_keeps_the_list_as_it_is_and_the_reductions(monkeypatch):
    exact = reductions(0, 40, False)[:, 0]
    monkeypatch.setattr(variants, "_TOTAL_BUDGET", 1)
    monkeypatch.setattr(variants, "_LEAST_BUDGET", 8)
    sampled = reductions(0, 40, False)[:, 0]
    assert sampled[0] == pytest.approx(exact[0], rel=1e-12)
    assert np.any(sampled != exact)
    assert sampled == pytest.approx(exact, rel=0.15)


def test_the_advice_says_when_cutting_a_later_event_takes_back_what_cutting_its_start_buys():
    """Ten deaths begin with grounding. The four falls that led to one would take the death rate of the other falls."""
    incidents = "Event 1;Event 2;Fatalities" + "|Aground;;1" * 10 + "|Fall;;1" * 20 + "|Fall;Aground;0" * 4
    results = study(YEARS, Incidents=incidents, Measures=f"{MEASURE}m;Aground;0;1|m;* -> Aground;0;")
    assert "The records do not settle what m would buy" in said(results, "What to do")
    assert "takes off 1 a year in deaths, but in all only 0.6" in " ".join(results.warnings())


def test_a_measure_on_two_spellings_acts_once_when_they_are_merged():
    results = study(
        YEARS,
        Incidents="Event;Fatalities" + "|Aground;1" * 6 + "|Stranded;1" * 4,
        Merges="Recorded as;Counts as|Stranded;Aground",
        Measures=f"{MEASURE}m;Aground;0.5;1|m;Stranded;0.5;",
    )
    assert results.table("measures").reduction[0] == pytest.approx(0.5)
    assert "acts on all of “Aground”" in " ".join(results.warnings())
