"""Lists that are short enough to replay by hand, each for one rule of the method."""

import numpy as np
import pytest
from scipy import stats

from riskcore.topics.measures.results import MeasureResults
from tests.studies import cell, inside, refusal, study

YEARS = {"exposure": 10}
FACTOR, VALUE = "Measure;Target;Factor;Cost|", "Measure;Target;Value;Cost|"
CHAINS = "Event 1;Event 2;Event 3;Fatalities"


def test_a_stronger_link_goes_on_in_the_proportions_of_those_that_took_it():
    incidents = CHAINS + "|Leak;;;0" * 12 + "|Leak;Fire;;0" * 3 + "|Leak;Fire;Blast;4"
    results = study(YEARS, Incidents=incidents, Links="Cause;Effect;Probability|Leak;Fire;0.5")
    assert cell(results, "intensities", "total", event="Blast") == pytest.approx(1.6 * 0.5 / 4)
    assert cell(results, "bow_tie", "yearly", arm="Fire") == pytest.approx(0.2)
    assert cell(results, "uncertainty", "mean", event="Blast") == pytest.approx(0.2, rel=0.1)


def test_an_event_that_is_gained_with_no_match_brings_its_mean_harm():
    """No leak led to both a fire and a spill, so a spill that gains a fire takes the fire's mean of 3 deaths."""
    rows = ["1;Leak;;0", "1;Spill;Leak;1", "2;Leak;;0", "2;Fire;Leak;3", "3;Leak;;0", "4;Leak;;0"]
    results = study(
        YEARS,
        Incidents="|".join(["Incident;Event;Caused by;Fatalities", *rows]),
        Measures=FACTOR + "m;Leak -> Fire;2;0",
    )
    assert cell(results, "measures", "reduction") == pytest.approx(-0.3)


def test_a_share_by_regression_serves_the_curve_as_it_does_the_mean():
    """Of the 3 deaths of a leak and a fire, 2 are the leak's. Those that stopped at the fire cannot tell that."""
    incidents = CHAINS + "|Leak;Fire;;3|Fire;;;1" * 5
    results = study(YEARS, Incidents=incidents, Links="Cause;Effect;Probability|Leak;Fire;0")
    assert list(results.table("fn_curves").frequency[:3]) == pytest.approx([1, 0.5, 0])


def test_an_unknown_amount_like_no_other_goes_to_its_last_event():
    incidents = "Incident;Event;Caused by;Loss|1;Leak;;0|2;Leak;;20|3;Leak;;10|3;Fire;Leak;80|4;Leak;;|4;Spill;Leak;"
    rows = study(YEARS, Incidents=incidents).table("contributions").set_index("event")
    assert rows.direct["Spill"] == pytest.approx(110 / 3 / 10)


def test_the_curve_of_a_loss_and_its_band():
    rows = study(YEARS, Incidents="Event;Loss" + "|Leak;100" * 30 + "|Leak;5000" * 8).table("exceedance")
    large = rows.query("100 < amount <= 5000")
    assert len(large)
    assert large.frequency.to_numpy() == pytest.approx(0.8)
    assert rows.query("amount > 5000").frequency.sum() == 0
    for end, level in (("p5", 0.05), ("p95", 0.95)):
        assert large[end].to_numpy() == pytest.approx(stats.gamma.ppf(level, 8) / 10, rel=0.08)


def test_a_fraction_of_a_death_is_shared_between_whole_numbers_in_the_band_too():
    incidents = "Event;Fatalities" + "|Fall;0" * 200 + "|Fall;5" * 9
    results = study(YEARS, Incidents=incidents, Measures=FACTOR + "m;Deaths in Fall;0.25;0")  # which leaves 1.25
    band = inside(results).of(MeasureResults).appraisal.curve(np.array([True]), (), spread=True).spread.band(3)
    assert band == pytest.approx(np.outer(stats.gamma.ppf([0.05, 0.95], 9) / 10, [1, 0.25, 0]), rel=0.08)


def test_an_experts_range_beside_the_records_is_drawn_with_them():
    """The logit of the chance of a fire is normal at first, and then none of 400 leaks has one."""
    links = "Cause;Effect;Probability;Low;High|Leak;Fire;0.1;0.0121951;0.5"
    sheets = {"Incidents": "Event" + "|Leak" * 400, "Events": "Event;Intensity;Fatalities|Fire;;2", "Links": links}
    results = study(YEARS, **sheets, Measures=FACTOR + "m;Leak -> Fire;0.5;0")
    band = [cell(results, "uncertainty", end, event="Fire") for end in ("p5", "p95")]
    chances = stats.logistic.cdf(logits := np.linspace(-15, 5, 20_001))
    posterior = np.cumsum(stats.norm.pdf(logits, -np.log(9), np.log(9) / 1.645) * (1 - chances) ** 400)
    assert band == pytest.approx(40 * chances[np.searchsorted(posterior / posterior[-1], [0.05, 0.95])], rel=0.1)
    mean = cell(results, "uncertainty", "mean", event="Fire")
    assert cell(results, "measures", "mean_reduction") == pytest.approx(mean, rel=0.1)  # half of two deaths each


def test_a_value_for_a_link_is_certain_also_in_what_follows_by_a_typed_harm():
    """With the link held at 0.2, only the count of 40 leaks is in doubt."""
    incidents = "Event 1;Event 2" + "|Slip;Water" * 3 + "|Leak;" * 30 + "|Leak;Fire" * 10
    sheets = {"Incidents": incidents, "Events": "Event;Fatalities|Fire;5", "Measures": VALUE + "m;Leak -> Fire;0.2;0"}
    row = study(YEARS, **sheets).table("portfolios").set_index("measures").loc["m"]
    assert [row.low, row.high] == pytest.approx(stats.gamma.ppf([0.025, 0.975], 40) / 10, rel=0.04)


def test_the_commonest_chains_end_where_nothing_more_followed():
    rows = study(YEARS, Incidents=CHAINS + "|Leak;Fire;Blast;0" * 2 + "|Leak;Fire;;1").table("recorded_chains")
    assert dict(zip(rows.chain, rows.incidents, strict=True)) == {"Leak → Fire → Blast": 2, "Leak → Fire": 1}


def test_several_gained_events_and_a_typed_link_each_bring_their_own_harm():
    """Each of three links was taken by one leak in four, and never two together. Deaths add up, so they double."""
    rows = [
        f"{at};{row}"
        for at, last in enumerate(["Spill;Leak;1", "Fire;Leak;3", "Gas;Leak;7"])
        for row in ("Leak;;0", last)
    ]
    results = study(
        YEARS,
        Incidents="|".join(["Incident;Event;Caused by;Fatalities", *rows, "3;Leak;;0"]),
        Events="Event;Intensity;Fatalities|Blast;0;50",
        Links="Cause;Effect;Probability|Fire;Blast;0.1",
        Measures=FACTOR + "m;Leak -> *;2;0",
    )
    assert cell(results, "measures", "reduction") == pytest.approx(-(1 + 3 + 7 + 0.1 * 50) / 10)


def test_those_that_took_a_link_are_followed_to_their_ends():
    header = "Event 1;Event 2;Event 3;Event 4;Event 5"
    incidents = header + "|A;;;;" * 12 + "|A;B;C;D;" * 3 + "|A;B;C;D;E"
    results = study(YEARS, Incidents=incidents, Links="Cause;Effect;Probability|A;B;0.5")
    assert cell(results, "intensities", "total", event="E") == pytest.approx(1.6 * 0.5 / 4)


def test_a_value_for_any_link_is_held_in_every_draw():
    """With the last link held at 0.125, only the count of 8 fires is in doubt."""
    incidents = CHAINS + "|Slip;Water;;0|Leak;;;0" * 5 + "|Leak;Fire;;0" * 6 + "|Leak;Fire;Blast;1" * 2
    results = study(YEARS, Incidents=incidents, Measures=VALUE + "m;Fire -> Blast;0.125;0")
    row = results.table("portfolios").set_index("measures").loc["m"]
    assert [row.low, row.high] == pytest.approx(0.125 * stats.gamma.ppf([0.025, 0.975], 8) / 10, rel=0.1)


def test_the_strongest_of_three_strengths_counts_as_the_weakest_too():
    results = study(
        YEARS,
        Incidents="Event" + "|Leak" * 20,
        Events="Event;Strength;Intensity|Fire;1;0|Fire;2;0|Fire;3;0",
        Links="Cause;Effect;Effect strength;Probability|Leak;Fire;1;0.3|Leak;Fire;2;0.2|Leak;Fire;3;0.1",
    )
    assert list(results.table("strengths").query("event == 'Fire'").intensity) == pytest.approx([1.2, 0.6, 0.2])


def test_strengths_that_would_set_recorded_deaths_aside_need_the_users_word():
    sheets = {
        "Incidents": "Event;Fatalities" + "|Fire;3" * 5,
        "Events": "Event;Strength;Intensity|Fire;1;0.001|Fire;2;0.0001",
    }
    for settings in (YEARS, YEARS | {"guess": "yes"}):
        assert "To count them, remove the strengths" in refusal(settings, **sheets)
    answered = study(YEARS, Answers="Subject;Answer|Strengths of Fire;replace the records", **sheets)
    assert "in no total and no verdict" in " ".join(answered.warnings())
    assert cell(answered, "intensities", "total", event="Fire") == pytest.approx(0.0011)
