"""The figures by which sets of measures are compared, for models that are small enough to work by hand."""

import numpy as np
import pytest
from scipy import special, stats

from riskcore.topics.measures.results import MeasureResults
from tests.studies import cell, inside, study

YEARS = {"exposure": 10}
HEAD = "Measure;Target;Factor;Value;Cost|"
LEAKS = "Event 1;Event 2;Fatalities" + "|Leak;;0" * 30 + "|Leak;Fire;4" * 10 + "|Slip;Water;0" * 5
TYPED_LEAKS = {
    "Events": "Event;Intensity;Fatalities|Leak;4;|Fire;0;4|Slip;0.5;|Water;0;",
    "Links": "Cause;Effect;Probability|Leak;Fire;0.25|Slip;Water;1",
}
EITHER_FORM = pytest.mark.parametrize("sheets", [{"Incidents": LEAKS}, TYPED_LEAKS], ids=["recorded", "typed"])


def part_of(measures, **sheets):
    settings = YEARS if "Incidents" in sheets else {}
    return inside(study(settings, Measures=HEAD + measures, **sheets)).of(MeasureResults).cascade_part


def frequencies(part, sets, deaths):
    found = part.reaching(np.array(sets, dtype=bool), deaths)
    return found.sums.sum(axis=0)[:, 0] / found.sizes.sum()


@EITHER_FORM
def test_a_measure_on_both_a_start_and_its_deaths_moves_the_curve_both_ways(sheets):
    """A fire kills four once a year. The measure halves the leaks, and the deaths in a fire."""
    part = part_of("m;Leak;0.5;;1|m;Deaths in Fire;0.5", **sheets)
    assert frequencies(part, [[0], [1]], deaths=2) == pytest.approx([1, 0.5])
    assert frequencies(part, [[0], [1]], deaths=3) == pytest.approx([1, 0])


@EITHER_FORM
def test_the_intensities_under_a_set(sheets):
    part = part_of("m;Leak;0.5;;1|n;Leak -> Fire;;0.1;1", **sheets)
    grades = np.array([part.model.events.index(name) for name in ("Leak", "Fire", "Water")])
    assert part.intensities(np.array([True, True]), grades) == pytest.approx([2, 0.2, 0.5])


@EITHER_FORM
def test_only_a_measure_that_leads_to_no_harm_is_said_to(sheets):
    measures = HEAD + "Seal;Leak;0.5;;1|Rail;Slip;0.5;;1|Refuge;Deaths in Fire;;0;1"
    sheets = sheets | {"Links": sheets.get("Links", "Cause;Effect;Probability") + "|Water;Fire;0"}
    warnings = study(YEARS if "Incidents" in sheets else {}, Measures=measures, **sheets).warnings()
    (idle,) = [each for each in warnings if "nothing that follows from it counts as harm" in each]
    assert "Rail" in idle


@pytest.mark.parametrize("raising", ["m;Spark;;0.5;1", "m;Slip -> Blast;;1;1"])
def test_a_measure_that_opens_a_new_way_to_an_accident_is_judged_by_it(raising):
    """With no measure, no blast can occur. Either measure makes one in two years."""
    part = part_of(
        raising,
        Events="Event;Intensity;Fatalities|Slip;0.5;1|Spark;0;|Blast;0;20",
        Links="Cause;Effect;Probability|Spark;Blast;1|Slip;Blast;0",
    )
    assert frequencies(part, [[0], [1]], deaths=20) == pytest.approx([0, 0.5])


@pytest.mark.parametrize(("low", "high"), [(0.02, 0.25), (0.25, 0.8)])
def test_a_range_on_one_side_of_a_recorded_link_moves_the_mean_to_that_side(low, high):
    """The expert's value is the recorded one, so only the range asks for incidents to be cut short or led on."""
    links = f"Cause;Effect;Probability;Low;High|Leak;Fire;0.25;{low};{high}"
    results = study(YEARS, Incidents=LEAKS, Links=links, Measures=HEAD + "m;Leak;0.5;;1")

    def chance(score):
        gap = special.logit(low if score < 0 else high) - special.logit(0.25)
        return special.expit(special.logit(0.25) + abs(score) / 1.645 * gap)

    scores = np.linspace(-6, 6, 2001)
    chances = np.array([chance(score) for score in scores])
    mean = np.average(chances, weights=stats.norm.pdf(scores) * stats.binom.pmf(10, 40, chances))  # given the records
    row = results.table("measures").iloc[0]
    assert row.mean_reduction == pytest.approx(0.5 * 4 * mean * 4, rel=0.05)  # the posterior is kept as percentiles
    assert (row.mean_reduction - row.reduction) * np.sign(mean - 0.25) > 0.05


def test_a_range_on_an_event_that_no_record_began_with_counts_in_the_mean():
    """The expert's rate is 0 or half-normal, and then ten years have no blast.

    What is left of it is kept as three percentiles, so its mean is only roughly that of the exact posterior.
    """
    events = "Event;Intensity;Low;High;Fatalities|Blast;0;0;2;10"
    results = study(YEARS, Incidents=LEAKS, Events=events, Measures=HEAD + "m;Deaths in Blast;0.5;;1")
    scores = np.linspace(-6, 6, 20_001)
    rates = np.maximum(scores, 0) * 2 / 1.645
    mean = np.average(rates, weights=stats.norm.pdf(scores) * np.exp(-10 * rates))
    assert cell(results, "measures", "mean_reduction") == pytest.approx(mean * 5, rel=0.25)


@pytest.mark.parametrize(
    ("sheets", "chain", "yearly"),
    [
        ({"Links": "Cause;Effect;Probability|Slip;Fire;0.1"}, "Slip → Fire", 0.05),
        (
            {"Events": "Event;Intensity|Spark;0.3", "Links": "Cause;Effect;Probability|Spark;Fire;0.1"},
            "Spark → Fire",
            0.03,
        ),
    ],
)
def test_a_chain_that_only_the_expert_gives_stands_beside_the_recorded_one(sheets, chain, yearly):
    chains = study(YEARS, Incidents=LEAKS, **sheets).table("chains", event="Fire")
    assert dict(zip(chains.chain, chains.intensity, strict=True)) == pytest.approx({"Leak → Fire": 1, chain: yearly})


def test_a_start_that_only_the_expert_gives_goes_on_by_the_recorded_links():
    incidents = "Event 1;Event 2;Event 3" + "|Leak;Fire;Blast" * 2 + "|Leak;Fire;" * 6
    chains = study(YEARS, Incidents=incidents, Events="Event;Intensity|Fire;0.4").table("chains", event="Blast")
    found = dict(zip(chains.chain, chains.intensity, strict=True))
    assert found == pytest.approx({"Leak → Fire → Blast": 0.2, "Fire → Blast": 0.4 / 4})


def test_holding_a_link_at_its_recorded_value_leaves_the_doubt_about_its_cause():
    """Each of the 40 leaks kills one, whatever follows it."""
    incidents = "Event 1;Event 2" + "|Leak;" * 38 + "|Leak;Fire" * 2
    sheets = {"Events": "Event;Fatalities|Leak;1", "Measures": HEAD + "m;Leak -> Fire;;0.05;0"}
    results = inside(study(YEARS, Incidents=incidents, **sheets)).of(MeasureResults)
    risk = results.cascade_part.expected(results.valuation.risk, np.array([True]))
    assert [risk.low, risk.high] == pytest.approx(stats.gamma.ppf([0.025, 0.975], 40) / 10, rel=0.04)


def test_a_set_that_needs_a_sample_of_its_own_keeps_every_measure_on_the_harm():
    """The valves leave a hundredth of the blasts. The drill halves their deaths, and acts on the harmless tide too."""
    whole = study(
        {"method": "simulated", "samples": 2**16},
        Events="Event;Intensity;Fatalities|Leak;1;|Blast;0;10|Tide;1;",
        Links="Cause;Effect;Probability|Leak;Blast;0.5",
        Measures=HEAD + "Valves;Leak;0.01;;1|Drill;Tide;0.5;;1|Drill;Deaths in Blast;0.5",
    )
    found = inside(whole).of(MeasureResults).cascade_part.sums(np.array([[True, True]]))
    assert found.sums.sum(axis=0)[0, 0] / found.sizes.sum() == pytest.approx(0.01 * 0.5 * 5, rel=0.05)


def test_cascades_listed_with_no_measure_never_serve_for_one_that_raises_a_link():
    """What it makes common may have been too rare to be listed."""
    assert part_of("m;Leak -> Fire;2;;1", **TYPED_LEAKS).shared_curve(np.array([True]), (), draws=0) is None
    lowered = part_of("m;Leak -> Fire;0.5;;1", **TYPED_LEAKS).shared_curve(np.array([True]), (), draws=0)
    assert lowered.expected.value == pytest.approx(2)


def test_links_that_are_stated_as_zero_but_may_not_be_all_count_in_the_draws():
    """Half of each link's draws are 0, and the others half-normal. Each leak starts six such chances of a death."""
    whole = study(
        Measures=HEAD + "m;Leak;0.5;;1",
        Events="Event;Intensity;Fatalities|Leak;1;" + "".join(f"|Fire {at};0;1" for at in range(6)),
        Links="Cause;Effect;Probability;Low;High" + "".join(f"|Leak;Fire {at};0;0;0.2" for at in range(6)),
    )
    results = inside(whole).of(MeasureResults)
    draws = results.cascade_part.over_the_inputs(np.array([[False], [True]]), [results.valuation.risk])
    assert draws.totals(0).mean() == pytest.approx(6 * 0.2 / 1.645 * stats.norm.pdf(0), rel=0.03)
