"""From scores to yearly harm, and scores against records. Expected values are sums by hand and closed forms."""

import math

import pytest

from tests.studies import cell, from_files, in_excel, said, saved, study

REGISTER = """Hazard;ML frequency;ML people;ML property;WC frequency;WC people;WC property
Grounding;3;1;2;1;2;3|Capsize;2;2;0;1;3;1"""
VALUES = {"frequency": (0.01, 0.1, 1), "people": (0, 0.1, 5), "property": (1e3, 1e4, 1e6)}
SIMPLE = "Hazard;Likelihood;Severity|Slip;1;2|Fire;3;2|Fall;2;2"


def scales(**values):
    rows = ([scale, rank, value] for scale, own in values.items() for rank, value in enumerate(own, start=1))
    return [["Scale", "Class", "Value"], *rows]


def yearly(results, harm):
    return cell(results, "harms", "expected", harm=harm)


def incidents(**counts):
    return [["Incident", "Event"], *([f"{name}{n}", name] for name, count in counts.items() for n in range(count))]


def test_both_scenarios_add_to_the_year_and_the_register_stays_a_register():
    results = in_excel(Register=REGISTER, Scales=scales(**VALUES))
    for each in (results, from_files({"s.xlsx": saved(results)})):
        assert yearly(each, "Loss") == pytest.approx(1 * 1e4 + 0.01 * 1e6 + 0.01 * 1e3, rel=1e-9)
        assert yearly(each, "Equivalent fatalities") == pytest.approx(0.01 * 0.1 + 0.1 * 0.1 + 0.01 * 5, rel=1e-9)
        assert list(each.sheets()) == ["Register", "Scales", "Settings"]
    curve = results.table("exceedance", harm="Loss")
    assert curve.frequency[curve.amount.between(2e4, 1e6)].tolist() == pytest.approx(
        [0.01] * curve.amount.between(2e4, 1e6).sum()
    )


def test_it_then_takes_links_and_measures_and_gets_a_recommendation():
    results = study(
        Register=REGISTER,
        Scales=scales(**VALUES),
        Links="Cause;Effect;Probability|Grounding;Capsize;0.1",
        Measures="Measure;Target;Factor;Cost|Survey;Grounding;0.5;1000|Gilding;Capsize;0.99;1e6",
    )
    assert cell(results, "intensities", "total", event="Capsize") == pytest.approx(0.11 + 0.101)
    assert said(results, "What to do").startswith("Take Survey.")


def test_the_residual_scores_are_todays_risk():
    register = "Hazard;L;S;Residual L;Residual S|Fire;3;3;1;2|Slip;2;2"
    results = study(Register=register, Scales=scales(frequency=VALUES["frequency"], severity=VALUES["people"]))
    assert yearly(results, "Equivalent fatalities") == pytest.approx(0.01 * 0.1 + 0.1 * 0.1)
    assert "residual scores" in " ".join(results.warnings())


def test_money_is_never_taken_from_the_scale_of_harm_to_people():
    results = study(Register=REGISTER, Scales=scales(frequency=VALUES["frequency"], severity=VALUES["people"]))
    assert "Loss" not in set(results.table("harms").harm)
    assert "Property has no values" in " ".join(results.warnings())


def test_one_class_without_a_value_keeps_all_as_ranks():
    results = study(Register=REGISTER, Scales=scales(**VALUES | {"people": (0, "", 5)}))
    assert "harms" not in results.table_names()
    assert "no value is given for people 2" in " ".join(results.warnings())


def test_events_overrule_a_hazard_of_their_name_and_keep_their_own():
    results = study(
        Register=SIMPLE,
        Scales=scales(frequency=VALUES["frequency"], severity=VALUES["people"]),
        Events="Event;Intensity;Fatalities|fire;0.5|Storm;0.2;1",
    )
    assert yearly(results, "Equivalent fatalities") == pytest.approx((0.01 + 0.5 + 0.1) * 0.1 + 0.2)


def test_records_contradict_a_frequency_and_keep_their_own_rate():
    results = study(
        {"exposure": 20},
        Register=SIMPLE,
        Scales=scales(frequency=VALUES["frequency"], severity=VALUES["people"]),
        Incidents=incidents(Slip=4, Tumble=5, Theft=2),
        Merges="Recorded as;Counts as|Tumble;Fall",
    )
    rows = results.table("scored_and_recorded").set_index("name")
    assert rows.verdict.to_dict() == {
        "Slip": "more often than scored",
        "Fire": "never recorded, though scored as frequent",
        "Fall": "not contradicted",
        "Theft": "in no hazard",
    }
    most = 20 * math.sqrt(0.01 * 0.1)
    assert rows.p_value.Slip == pytest.approx(1 - sum(math.exp(-most) * most**n / math.factorial(n) for n in range(4)))
    assert rows.p_value.Fire == pytest.approx(math.exp(-20 * math.sqrt(0.1)))
    assert results.table("intensities").set_index("event").total.to_dict() == pytest.approx(
        {"Slip": 0.2, "Fire": 1, "Fall": 0.25, "Theft": 0.1}
    )


def test_without_values_only_the_order_is_checked():
    results = study({"exposure": 5}, Register=SIMPLE, Incidents=incidents(Slip=14, Fire=1, Fall=3))
    rows = results.table("scored_and_recorded").set_index("name")
    assert (rows.verdict.Slip, rows.likelier.Slip, rows.verdict.Fall) == (
        "more often than scored",
        "Fire",
        "not contradicted",
    )
    assert rows.p_value.Slip == pytest.approx(3 * 16 / 2**15)
    assert "harms" not in results.table_names()


def test_a_likely_hazard_with_no_records_is_compared_once_every_event_has_its_hazard():
    rows = study({"exposure": 5}, Register=SIMPLE, Incidents=incidents(Slip=30)).table("scored_and_recorded")
    assert rows.verdict[0] == "more often than scored"
    unmatched = study({"exposure": 5}, Register=SIMPLE, Incidents=incidents(Slip=30, Blaze=90))
    assert "Too few hazards are recorded" in said(unmatched, "The register")


@pytest.mark.parametrize(
    ("register", "harm"),
    [
        ("Hazard;ML L;ML S;WC L;WC S;Residual L;Residual S|Fire;3;2;2;3;1;3", 0.01 * 5),
        ("Hazard;L;S;Further controls;Residual L;Residual S|Fire;3;3;Foam;1;2", 1 * 5),
    ],
    ids=["one residual score for both scenarios", "a residual score that assumes controls to come"],
)
def test_which_scores_are_todays(register, harm):
    results = study(Register=register, Scales=scales(frequency=VALUES["frequency"], severity=VALUES["people"]))
    assert yearly(results, "Equivalent fatalities") == pytest.approx(harm)
    assert ("may not be in place yet" in said(results, "The register")) == ("Further" in register)


def test_return_periods_are_not_taken_for_frequencies():
    listed = "Scale;Class;Value|frequency;Rare;1000|frequency;Likely;10|severity;1;0.5"
    results = study(Register="Hazard;L;S|Fire;Rare;1|Slip;Likely;1", Scales=listed)
    assert (list(results.table("register").hazard), "harms" in results.table_names()) == (["Slip", "Fire"], False)
