"""A list whose incidents are in exactly the proportions of a known model must give that model's answers.

So must any measure on it, and any link, start or harm that is typed beside it. The model is solved by enumeration.
"""

import itertools
import math
from collections import defaultdict
from functools import cache

import numpy as np
import pytest
from scipy import stats

from riskcore.models.cascade import effort
from riskcore.models.harms import FATALITIES, Metric, Quantity
from riskcore.models.records import variants
from riskcore.topics.measures.results import MeasureResults
from tests import brute_force as brute
from tests.studies import cell, inside, study

YEARS = 40
# Each link fires in so many of three cases. B and C can both set off D in one step, and B can come too late for C.
THIRDS = {"AB": 1, "AC": 2, "BC": 1, "BD": 2, "CD": 1}
DEATHS = {"A": 0, "B": 1, "C": 0, "D": 3, "E": 5, "F": 0, "G": 2}
TYPED_LINKS = {"DE": 0.2, "CE": 0.1, "EG": 0.4, "FG": 0.3}
TYPED_STARTS = {"F": 0.7}
STARTS = {"A": 2 * 3**5 / YEARS, "C": 3**5 / YEARS}
MEASURES = {"A": 0.4, "A -> B": 0.3, "B -> D": 1.3, "C -> D": 2, "D -> E": 0.5, "Deaths in D": 0.5, "Deaths in E": 0.2}


@cache
def courses():
    """Each incident as {event: cause}. Where two causes fire in one step, each is named in half of the incidents."""
    found = []
    for start, order in (("A", 1), ("A", -1), ("C", 1)):
        for draws in itertools.product(range(3), repeat=len(THIRDS)):
            live = [link for link, draw in zip(THIRDS, draws, strict=True) if draw < THIRDS[link]][::order]
            course, last = {start: ""}, [start]
            while last := {effect: cause for cause, effect in live if cause in last and effect not in course}:
                course |= last
            found.append(course)
    return found


def results(is_whole=False, is_typed=True, measures=MEASURES, harmless=0):
    """G sets off so many ``harmless`` events too, which only make the ways of going on more."""
    rows = [["Incident", "Event", "Caused by", "Fatalities"]]
    for number, course in enumerate(courses()):
        deaths = [DEATHS[event] for event in course]
        deaths = [sum(deaths), *[""] * (len(course) - 1)] if is_whole else deaths
        rows += [[number, *pair, own] for pair, own in zip(course.items(), deaths, strict=True)]
    sheets = {"Measures": [["Measure", "Target", "Factor"], *([each, each, measures[each]] for each in measures)]}
    if is_typed:
        sheets["Links"] = [["Cause", "Effect", "Probability"], *([*link, p] for link, p in TYPED_LINKS.items())]
        sheets["Events"] = [["Event", "Intensity", "Fatalities"]]
        sheets["Events"] += [[event, TYPED_STARTS.get(event, 0), DEATHS[event]] for event in "EFG"]
        sheets["Events"] += [[f"x{at}", 0, 0] for at in range(harmless)]
        sheets["Links"] += [["G", f"x{at}", 0.5] for at in range(harmless)]
    return study({"exposure": YEARS}, Incidents=rows, **sheets)


def model(factors=None, is_typed=True):
    """The nodes and links, with each target that ``factors`` names multiplied."""
    factors = defaultdict(lambda: 1, factors or {})
    starts = STARTS | (TYPED_STARTS if is_typed else {})
    links = {link: thirds / 3 for link, thirds in THIRDS.items()} | (TYPED_LINKS if is_typed else {})
    nodes = {(e, 1): (starts.get(e, 0) * factors[e], n * factors[f"Deaths in {e}"]) for e, n in DEATHS.items()}
    return nodes, {((a, 1), (b, 1)): p * factors[f"{a} -> {b}"] for (a, b), p in links.items()}


def reaching(by_deaths, n):
    """A fraction of a death counts as a whole one with that chance."""
    return sum(rate * np.clip(deaths - n + 1, 0, 1) for deaths, rate in by_deaths.items())


@pytest.fixture(scope="module")
def typed():
    return results()


@pytest.fixture(scope="module")
def flows():
    return brute.flows(*model())


def test_intensities_steps_and_root_causes(typed, flows):
    for row in typed.table("intensities").itertuples():
        assert row.total == pytest.approx(brute.total(flows, row.event))
    for row in typed.table("cascade_steps").itertuples():
        assert row.intensity == pytest.approx(brute.total(flows, row.event, step=row.step))
    for row in typed.table("root_causes").itertuples():
        share = brute.total(flows, row.event, start=row.cause) / brute.total(flows, row.event)
        assert row.probability == pytest.approx(share)


def test_where_the_deaths_occur_and_where_they_begin(typed, flows):
    for row in typed.table("contributions").itertuples():
        assert row.direct == pytest.approx(DEATHS[row.event] * brute.total(flows, row.event))
        assert row.started == pytest.approx(sum(n * brute.total(flows, e, start=row.event) for e, n in DEATHS.items()))


def test_barriers(typed, flows):
    rows = typed.table("barriers", event="E")
    assert len(rows) == 2 + 7
    for row in rows.itertuples():
        target = " -> ".join(letter for letter in row.without if letter in DEATHS)
        removed = brute.total(flows, "E") - brute.total(brute.flows(*model({target: 0})), "E")
        assert [row.low, row.removed, row.high] == pytest.approx([removed] * 3), row.without


def test_chains_and_arms_are_counts_of_the_list_and_products_beyond_it(typed):
    def yearly(*links):
        return sum(all(course.get(effect) == cause for cause, effect in links) for course in courses()) / YEARS

    chains = typed.table("chains", event="D")
    expected = {"C → D": yearly(("", "C"), "CD"), "A → B → D": yearly("AB", "BD"), "A → C → D": yearly("AC", "CD")}
    expected["A → B → C → D"] = yearly("AB", "BC", "CD")
    assert dict(zip(chains.chain, chains.intensity, strict=True)) == pytest.approx(expected)
    assert chains.intensity.is_monotonic_decreasing
    assert typed.table("chains", event="G").set_index("chain").intensity["F → G"] == pytest.approx(0.7 * 0.3)
    arms = typed.table("bow_tie", event="D").set_index("arm").yearly
    assert [arms["B"], arms["C"]] == pytest.approx([yearly("BD"), yearly("CD")])


def test_a_typed_link_is_the_named_cause_where_it_is_the_first_to_reach_its_effect(typed):
    def step(course, event):
        return step(course, course[event]) + 1 if event else -1

    by_d = 0  # C's link fires one time in ten, and takes E from D if it is earlier, or half of it in the same step
    for course in (each for each in courses() if "D" in each):
        lead = step(course, "D") - step(course, "C") if "C" in course else -1
        by_d += 0.2 * (1 - 0.1 * (1 + np.sign(lead)) / 2) / YEARS
    arms = typed.table("bow_tie", event="E").set_index("arm").yearly
    assert arms["D"] == pytest.approx(by_d)
    assert arms["C"] + arms["D"] == pytest.approx(cell(typed, "intensities", "total", event="E"))


@pytest.mark.parametrize("is_whole", [False, True])
def test_every_measure_alone_and_all_together(is_whole):
    measures = {each: factor for each, factor in MEASURES.items() if not (is_whole and each == "Deaths in D")}
    found = inside(results(is_whole, measures=measures)).of(MeasureResults)
    sets = np.vstack([np.eye(len(measures), dtype=bool), np.ones(len(measures), dtype=bool)])
    left = found.appraisal.totals(sets)[0].value[:, 0]
    for chosen, risk in zip(sets, left, strict=True):
        by_deaths = brute.deaths(*model(dict(itertools.compress(measures.items(), chosen))))
        assert risk == pytest.approx(sum(n * rate for n, rate in by_deaths.items())), chosen
    curve = found.appraisal.curve(sets[-1], ())
    assert curve.frequency.value[:12] == pytest.approx([reaching(by_deaths, n) for n in range(1, 13)])


def test_the_frequency_of_n_deaths_under_many_sets_at_once():
    measures = {"A -> B": 0.3, "Deaths in D": 0.5, "Deaths in E": 0.2}
    sets = np.eye(4, 3, dtype=bool)
    found = inside(results(measures=measures)).of(MeasureResults).appraisal
    laws = [brute.deaths(*model(dict(itertools.compress(measures.items(), chosen)))) for chosen in sets]
    assert found.reaching(sets, 1).value == pytest.approx([reaching(each, 1) for each in laws])
    measures.pop("Deaths in E")
    found = inside(results(is_typed=False, measures=measures)).of(MeasureResults).appraisal
    sets = np.eye(3, 2, dtype=bool)
    laws = [brute.deaths(*model(dict(itertools.compress(measures.items(), chosen)), False)) for chosen in sets]
    assert found.reaching(sets, 2).value == pytest.approx([reaching(each, 2) for each in laws])


def count_with(*events):
    return sum(all(event in course for event in events) for course in courses())


def test_the_doubt_is_that_of_the_counts():
    """A count of n is drawn from Gamma(n), and so a share of it from a beta distribution."""
    found = results(is_typed=False, measures={"A": 0.5})
    ends, close = [0.05, 0.95], {"rel": 0.02}
    for n, count in ((3, count_with("D")), (4, count_with("B", "D"))):
        band = [cell(found, "fn_curves", end, n=n) for end in ("p5", "p95")]
        assert band == pytest.approx(stats.gamma.ppf(ends, count) / YEARS, **close)
    band = [cell(found, "uncertainty", end, event="D") for end in ("p5", "p95")]
    assert band == pytest.approx(stats.gamma.ppf(ends, count_with("D")) / YEARS, **close)
    band = [cell(found, "uncertain_root_causes", end, event="D", cause="A") for end in ("p5", "p95")]
    from_a = count_with("A", "D")
    assert band == pytest.approx(stats.beta.ppf(ends, from_a, count_with("D") - from_a), abs=0.005)


def test_the_doubt_reaches_what_is_typed_beyond_the_records(typed):
    """The weighted sum of each incident's chance of leading to E is nearly normal."""
    chances = np.array([1 - math.prod(1 - TYPED_LINKS.get(f"{each}E", 0) for each in course) for course in courses()])
    band = stats.norm.ppf([0.05, 0.95], chances.sum(), np.linalg.norm(chances)) / YEARS
    assert [cell(typed, "uncertainty", end, event="E") for end in ("p5", "p95")] == pytest.approx(band, rel=0.02)
    band = np.array([cell(typed, "fn_curves", end, n=5) for end in ("p5", "p95")])  # only E kills so many
    assert band == pytest.approx(stats.norm.ppf([0.05, 0.95], chances.sum(), np.linalg.norm(chances)) / YEARS, rel=0.02)


def test_the_mean_over_the_draws_is_the_reduction(typed):
    rows = typed.table("measures")
    assert list(rows.mean_reduction) == pytest.approx(list(rows.reduction), rel=0.02)


def test_a_continuation_that_is_sampled_gives_the_same_within_its_intervals(monkeypatch, flows):
    monkeypatch.setattr(effort, "path_budget", lambda *_: 2048)
    found = results(measures={"D -> E": 0.5}, harmless=12)
    assert inside(found).of(MeasureResults).appraisal.parts[0].replay.continued_paths.batches > 1
    row = found.table("intensities").set_index("event").loc["G"]
    assert 0 < row.high - row.total < 0.1 * row.total
    assert row.total == pytest.approx(brute.total(flows, "G"), abs=2 * (row.high - row.total))
    one_standard_error = (row.high - row.total) / 2 / row.total
    assert cell(found, "uncertainty", "draw_error", event="G") == pytest.approx(one_standard_error, rel=0.2)
    assert found.table("contributions").started.sum() == pytest.approx(brute.expected_deaths(*model()), rel=0.05)
    reduction = brute.expected_deaths(*model()) - brute.expected_deaths(*model({"D -> E": 0.5}))
    row = found.table("measures").iloc[0]
    assert row.low < reduction < row.high < 2 * reduction


def test_thinned_variants_are_right_on_average(monkeypatch):
    monkeypatch.setattr(variants, "_TOTAL_BUDGET", 1)
    monkeypatch.setattr(variants, "_LEAST_BUDGET", 4)
    measures, everything = {"A -> B": 2, "A -> C": 0.5, "B -> D": 0.5, "C -> D": 2}, np.ones(4, dtype=bool)
    found = results(is_typed=False, measures=measures)
    risks = [inside(found.with_settings(seed=seed)).of(MeasureResults).risk(everything)[0] for seed in range(12)]
    assert 0 < stats.sem(risks) < 0.1 * np.mean(risks)
    assert np.mean(risks) == pytest.approx(brute.expected_deaths(*model(measures, False)), abs=3 * stats.sem(risks))


def test_the_intensities_under_a_set_and_a_groups_share_of_the_deaths():
    found = inside(results(measures={"B -> D": 1.3, "Deaths in D": 0.5})).of(MeasureResults)
    part, events = found.appraisal.parts[0], found.appraisal.parts[0].model.events
    flows, both = brute.flows(*model({"B -> D": 1.3})), np.ones(2, dtype=bool)
    assert part.intensities(both, np.arange(len(events))) == pytest.approx([brute.total(flows, e) for e in events])
    shares = tuple({"D": 0.25, "E": 0.5}.get(each, 0.0) for each in events)
    theirs = Metric("", "", ((Quantity(FATALITIES, event_shares=shares), 1.0),))
    expected = 0.25 * 1.5 * brute.total(flows, "D") + 0.5 * 5 * brute.total(flows, "E")
    assert [part.expected(theirs, both).value, part.flows(theirs, both).sum()] == pytest.approx([expected] * 2)


def test_each_draw_of_the_bootstrap_is_near_the_total_under_a_set():
    measures = {"B -> D": 1.3, "Deaths in D": 0.5, "Deaths in E": 0.2}
    appraisal = inside(results(measures=measures)).of(MeasureResults).appraisal
    sets = np.array([[False] * 3, [True] * 3])
    draws = appraisal.parts[0].over_the_inputs(sets, appraisal.metrics[:1]).by_batch[0, :, :, 0]
    expected = [brute.expected_deaths(*model(each)) for each in ({}, measures)]
    assert draws.mean(axis=0) == pytest.approx(expected, rel=0.01)


def test_the_error_of_a_sampled_continuation_is_in_the_totals_and_the_barriers(monkeypatch):
    monkeypatch.setattr(effort, "path_budget", lambda *_: 2048)
    found = results(measures={"D -> E": 0.5}, harmless=12)
    by_batch = inside(found).of(MeasureResults).appraisal.parts[0].sums(np.array([[False]])).sums[:, 0, 0]
    assert 0 < stats.sem(by_batch) < 0.02 * by_batch.mean()
    assert by_batch.mean() == pytest.approx(brute.expected_deaths(*model()), abs=4 * stats.sem(by_batch))
    row = found.table("barriers", event="G").set_index("without").loc["E → G"]
    assert row.low < row.removed < row.high
