"""What a measure's interval and warnings must allow for: unseen accidents, unmatched incidents, and drawn inputs."""

import re

import numpy as np
import pytest

from riskcore.topics.measures.results import MeasureResults
from tests.studies import cell, inside, said, study

FACTOR, VALUE = "Measure;Target;Factor;Cost|", "Measure;Target;Value;Cost|"


@pytest.mark.parametrize("records", [{}, {"Incidents": "Event" + "|Leak" * 20}])
def test_a_stronger_link_to_an_event_with_strengths_never_fires_more_than_always(records):
    """A leak comes once a year, and a fire of either strength kills one. So deaths are the sum of the two chances."""
    whole = inside(
        study(
            {"exposure": 10} if records else {},
            Events="Event;Strength;Intensity;Fatalities|Leak;1;1;|Fire;1;0;1|Fire;2;0;1",
            Links="Cause;Effect;Effect strength;Probability;Low;High|Leak;Fire;1;0.2;0.1;0.35|Leak;Fire;2;0.2;0.1;0.35",
            Measures=FACTOR + "Worse;Leak -> Fire;2.4;0",
            **records,
        )
    )
    results = whole.of(MeasureResults)
    draws = results.cascade_part.over_the_inputs(np.array([[False], [True]]), [results.valuation.risk])
    before = draws.totals(0)
    after = before - draws.reductions(1, np.ones(1))
    assert 0.2 < (2.4 * before > 1).mean() < 0.8
    assert after == pytest.approx(np.minimum(2.4 * before, 1))


def test_a_cascade_that_no_sample_shows_is_in_the_interval_of_every_set_that_acts_on_it():
    """One berthing in 10 million kills 100. The tide has nothing to do with that."""
    results = study(
        {"method": "simulated", "samples": 4096},
        Events="Event;Intensity;Fatalities|Berthing;1;0.01|Leak;0;|Blast;0;100|Tide;1;",
        Links="Cause;Effect;Probability|Berthing;Leak;0.001|Leak;Blast;0.0001",
        Measures=FACTOR + "Valves;Leak -> Blast;0;1|Gates;Tide;0.5;1",
    )
    valves, gates = (results.table("measures").set_index("measure").loc[name] for name in ("Valves", "Gates"))
    assert valves.low <= 1e-5 <= valves.high and valves.judgement != "no effect"
    assert (gates.low, gates.high, gates.judgement) == (0, 0, "no effect")
    sets = np.array([[False, False], [False, True], [True, False], [True, True]])
    unseen = inside(results).of(MeasureResults).cascade_part.sums(sets).unseen[:, 0]
    assert list(unseen > 0) == [False, False, True, True]


def test_a_measure_on_an_intensity_allows_for_the_unseen_too():
    results = study(
        {"method": "simulated", "samples": 4096},
        Events="Event;Intensity;Fatalities|Slip;1;0.01|Berthing;1;|Leak;0;|Blast;0;100",
        Links="Cause;Effect;Probability|Berthing;Leak;0.001|Leak;Blast;0.0001",
        Measures=FACTOR + "Tugs;Berthing;0.5;1",
    )
    row = results.table("measures").iloc[0]
    assert row.low <= 5e-6 <= row.high


@pytest.mark.parametrize("raising", ["Leak -> Blast;0.5", "Quake;0.5"])
def test_a_measure_that_makes_a_rare_accident_common_is_judged_by_that_accident(raising):
    results = study(
        {"method": "simulated", "samples": 4096},
        Events="Event;Intensity;Fatalities|Leak;1;|Quake;0;100|Blast;0;100|Slip;0.001;1",
        Links="Cause;Effect;Probability|Leak;Blast;0|Leak;Slip;0.001",
        Criteria="Criterion;Kind;N;Frequency;Slope|Port;intolerable;1;0.1;-1",
        Measures=f"{VALUE}Short cut;{raising};0",
    )
    assert set(results.table("verdicts").region) == {"alarp"}
    assert cell(results, "measures", "region", measure="Short cut") == "intolerable"
    appraisal = inside(results).of(MeasureResults).appraisal
    assert appraisal.reaching(np.array([[False], [True]]), 100).value == pytest.approx([0, 0.5], rel=0.05)


def test_a_harm_that_the_search_cannot_reach_is_in_the_years_interval():
    """The two draws agree to within p with a chance of about 2p, so 5,000 are hurt 2e-9 times a year."""
    results = study(
        Nodes="Node;Formula|p;1E-9|x;Abs(Uniform(0, 1)^3 - Uniform(0, 1)) < p",
        Outcomes="Outcome;Frequency;Serious injuries|o;1;If(x, 5000, 0.001)",
    )
    assert cell(results, "harms", "high", harm="Serious injuries") >= 0.001 + 5000 * 2e-9


@pytest.mark.parametrize(("stopped", "share"), [("", "57%"), ("|Leak;Fire;;0", None)])
def test_a_measure_that_stops_incidents_where_none_stopped_says_for_how_much(stopped, share):
    """Two of the eight blasts came by a fire, with 8 of the 14 deaths. Only a spill has ever stopped short of one."""
    incidents = "Event 1;Event 2;Event 3;Fatalities" + "|Leak;Fire;Blast;4" * 2 + "|Leak;Spill;Blast;1" * 6
    incidents += "|Leak;Spill;;0" + stopped
    results = study({"exposure": 10}, Incidents=incidents, Measures=FACTOR + "Walls;* -> Blast;0.5;1")
    doubts = [each for each in results.warnings() if "stopped where the measure would stop it" in each]
    assert [f"for {share} of what “Walls” changes" in each for each in doubts] == [True] * bool(share)


def test_harm_that_stands_beside_its_event_needs_no_match_when_an_incident_is_cut_short():
    rows = "".join(f"|{at};Leak;0|{at};Fire;1|{at};Blast;4" for at in range(8))
    results = study(
        {"exposure": 10}, Incidents="Incident;Event;Fatalities" + rows, Measures=FACTOR + "m;Fire -> Blast;0.5;1"
    )
    assert cell(results, "measures", "reduction") == pytest.approx(0.8 * 4 / 2)
    assert "stopped where the measure would stop it" not in " ".join(results.warnings())


@pytest.mark.parametrize(("target", "share"), [("Aground", "75%"), ("Loss in Aground", "75%"), ("Fire", None)])
def test_a_recommendation_that_hangs_on_one_incident_says_so(target, share):
    incidents = "Event;Loss;Fatalities|Aground;900;0" + "|Aground;100;0" * 3 + "|Fire;1000;1" * 5
    text = said(study({"exposure": 10}, Incidents=incidents, Measures=f"{FACTOR}Pilots;{target};0.5;1"), "What to do")
    assert text.startswith("Take Pilots")
    assert re.findall("One incident has (.*?) of the loss that Pilots acts on", text) == [share] * bool(share)


@pytest.mark.parametrize(
    ("settings", "is_asked"), [({}, True), ({"yardstick": 3e7}, False), ({"currency": "€"}, False)]
)
def test_the_usual_yardstick_in_a_currency_unlike_the_dollar_is_asked_about_first(settings, is_asked):
    results = study(
        {"currency": "NOK"} | settings, Events="Event;Intensity;Fatalities|Fire;0.1;1", Measures=FACTOR + "m;Fire;0.5;1"
    )
    assert said(results, "What to do").startswith("First set the yardstick in NOK") == is_asked
