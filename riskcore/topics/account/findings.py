"""The harms of a year and their worth, as sentences."""

from collections.abc import Iterator

import numpy as np

from riskcore.base.arrays import Estimate
from riskcore.base.errors import InputError, Problems
from riskcore.base.words import how_often, large, listed, percent
from riskcore.models.cascade.model import CascadeModel
from riskcore.models.harms import HarmKind, Metric, Quantity
from riskcore.study import Study
from riskcore.topics.account.results import Account, Entry
from riskcore.topics.harms.metrics import EQUIVALENT_FATALITIES, Metrics
from riskcore.topics.harms.read import KnownHarms
from riskcore.topics.harms.words import yardstick_words
from riskcore.topics.sources import doubt_about_harm, expected, sampling_error, sources
from riskcore.views.topic import Headline, Result

_RETURN_PERIODS = (100, 10, 1000)  # years: a large accident is described at the first of these that the curve reaches
_MOST_HEADLINES = 2
_HEADLINE_RANK = 20  # after the verdict, and before the advice
# A change between two studies is traced to its causes for the result with the largest of these weights.
_WEIGHT_OF_SEVERAL_HARMS, _WEIGHT_OF_FIRST_HARM, _WEIGHT_OF_ONE_IN_MONEY = 4, 3, 2


def amount(entry: Entry, digits: int = 3) -> str:
    """A yearly amount with its unit."""
    figure = large(float(entry.amount.value), digits, entry.error)
    if figure == "1":  # the unit is a plural, and "1 deaths" would read badly
        figure = "1.0"
    return f"{figure} {entry.metric.unit}"


def yearly(account: Account) -> str:
    """All the harms, and what they are worth together."""
    text = f"In an average year, accidents bring {listed([amount(entry) for entry in account.entries], 8)}."
    valued = [entry for entry in account.entries if entry.value > 0]
    is_already_in_money = len(valued) == 1 and valued[0].kind.is_money and valued[0].kind.price == 1
    if not valued or is_already_in_money:
        return text
    return f"{text} {_worth(account, valued)}"


def _worth(account: Account, valued: list[Entry]) -> str:
    """A sentence on what the ``valued`` harms are worth together, and which of them counts most."""
    left_out = [entry.kind.words for entry in account.entries if entry not in valued]
    subject = f"Leaving out {listed(left_out)}, that" if left_out else "That"
    error = sum(entry.error * entry.value for entry in valued) / account.value
    text = f"{subject} is worth {large(account.value, error=error)} {account.metrics.currency}"
    if len(valued) > 1:
        largest = max(valued, key=lambda entry: entry.value)
        text += f", with the largest part in {largest.kind.words} ({percent(largest.value / account.value)})"
    return f"{text}."


def how_valued(account: Account) -> str:
    """A note for under the chart, on how the harms are turned into money."""
    metrics, notes = account.metrics, []
    if metrics.weighted:
        notes.append(f"An equivalent fatality counts at the yardstick of {yardstick_words(account.study)}.")
    if metrics.unvalued:
        notes.append(
            f"There is no price for {listed([kind.words for kind in metrics.unvalued])}. Give one in the Harms sheet."
        )
    return " ".join(notes)


def of_one_harm(account: Account, kind: HarmKind) -> str:
    """Sentences on a harm's yearly amount, and on how often one accident does much of it."""
    entry = account.entry(kind)
    curve, step = account.curve(kind)
    doubt = doubt_about_harm(account.study, kind)
    text = f"Expect {amount(entry)} a year{doubt}."
    for years in _RETURN_PERIODS:
        is_that_frequent = curve.frequency.value >= 1 / years * (1 - 1e-9)
        if is_that_frequent.any():
            largest = int(np.flatnonzero(is_that_frequent)[-1])
            size = f"{large(curve.n[largest] * step, 2)} {entry.metric.unit}"
            return f"{text} An accident with about {size} or more comes {how_often(curve.frequency.value[largest])}."
    return text


def _falling_prices(study: Study) -> Iterator[str]:
    """A formula that falls with the amount was probably meant as the price of each unit."""
    for kind in study.of(Metrics).kinds:
        if not kind.price_formula:
            continue
        usual = [each for source in sources(study) if source.does(kind) for each in source.usual_amounts(kind)]
        try:
            prices = Quantity(kind, is_priced=True).of(np.geomspace(min(usual) / 10, max(usual) * 10, 200))
        except (InputError, ValueError):  # the amounts that do occur have a price, or there are none
            continue
        if (np.diff(prices) <= 0).all() and prices[-1] < prices[0]:
            yield (
                f"{study.model(KnownHarms).cells[kind]}: a Price formula is for an accident's whole amount, "
                f"but that of {kind.name} does not rise with the amount. If it is for each unit, multiply it by amount."
            )


def warnings(study: Study) -> Iterator[str]:
    unvalued = study.of(Metrics).unvalued
    if unvalued:
        yield (
            f"There is neither a weight nor a price for {listed([kind.words for kind in unvalued])}, so that counts in "
            "no sum of money. Give one in the Harms sheet."
        )
    yield from _falling_prices(study)


def trial(study: Study, problems: Problems) -> None:
    """A price formula must give a price for every amount that an event may bring."""
    if not study.has(CascadeModel):
        return
    for kind in study.of(Metrics).kinds:
        try:
            study.model(CascadeModel).means(Quantity(kind, is_priced=bool(kind.price_formula)))
        except InputError as error:
            problems.extend(error)


def headlines(study: Study) -> Iterator[Headline]:
    metrics = study.of(Metrics)
    for metric in _headline_metrics(metrics):
        figure = expected(study, metric)
        total = large(float(figure.value), error=sampling_error(study, figure))
        yield Headline(_headline_label(metric, metrics), total, _HEADLINE_RANK)


def _headline_metrics(metrics: Metrics) -> list[Metric]:
    """The first two metrics on offer. If there are more, the second gives way to all the harms in money."""
    offered, all_harms = metrics.offered, metrics.all_harms
    if len(offered) > _MOST_HEADLINES and all_harms.terms and all_harms != offered[0]:
        return [offered[0], all_harms]
    return offered[:_MOST_HEADLINES]


def _headline_label(metric: Metric, metrics: Metrics) -> str:
    if metric == metrics.all_harms and len(metric.kinds) > 1:
        which = "Harms that have a price" if metrics.unvalued else "All harms"
        return f"{which}, a year ({metrics.currency})"
    if metric.kinds[0].is_money:
        return f"Expected {metric.kinds[0].words} a year ({metrics.currency})"
    return f"Expected {metric.unit} a year"


def results(study: Study) -> Iterator[Result]:
    """The figures by which two studies are compared: each harm, the equivalent fatalities, and all harms in money."""
    account, metrics = study.of(Account), study.of(Metrics)
    for at, entry in enumerate(account.entries):
        words, weight = _expected_words(entry.kind, metrics), _WEIGHT_OF_FIRST_HARM if at == 0 else 0
        yield _result(entry.kind.name, "expected a year", entry.amount, words, weight)
    if len(metrics.weighted) > 1:
        yield _result(EQUIVALENT_FATALITIES, "expected a year", expected(study, metrics.equivalent_fatalities))
    if metrics.all_harms.terms:
        total, words = expected(study, metrics.all_harms), f"The yearly harm in {study.currency}"
        weight = _WEIGHT_OF_SEVERAL_HARMS if len(account.entries) > 1 else _WEIGHT_OF_ONE_IN_MONEY
        yield _result("All harms", f"worth a year ({study.currency})", total, words, weight)


def _expected_words(kind: HarmKind, metrics: Metrics) -> str:
    """A harm's yearly amount as the subject of a sentence."""
    if kind.counts_people:
        return f"The expected number of {kind.words} a year"
    if not kind.unit:
        return f"The expected {kind.words} a year"
    return f"The expected {kind.words} a year, in {metrics.unit(kind)},"


def _result(item: str, figure: str, estimate: Estimate, words: str = "", weight: int = 0) -> Result:
    margin = float(estimate.high - estimate.low) / 2
    return Result("harm", item, figure, float(estimate.value), margin=margin, words=words, weight=weight)


def methods(study: Study) -> Iterator[str]:
    metrics = study.of(Metrics)
    if metrics.weighted and not metrics.is_of_life_alone:
        weights = [f"{kind.words} {kind.weight:g}" for kind in metrics.weighted]
        yield f"The weights in equivalent fatalities are: {listed(weights, 30)}."
    if any(kind.price_formula for kind in metrics.kinds):
        yield "A price that is a formula is applied to each event's own amount, and not to the mean amount."
