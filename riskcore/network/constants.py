"""Formulas that stand alone: a measure's value for a link, or the deaths that an event brings."""

from dataclasses import dataclass

import numpy as np

from riskcore.arrays import Array, pooled
from riskcore.network.bounds import bounds
from riskcore.network.draws import DRAWS, Function
from riskcore.network.evaluate import evaluate
from riskcore.network.model import Formula
from riskcore.network.parser import Term
from riskcore.network.points import Points
from riskcore.network.scenario import checked

_MEANS: dict[str, Function] = {
    "uniform": lambda a, b: (a + b) / 2,
    "triangular": lambda a, m, b: (a + m + b) / 3,
    "pert": lambda a, m, b: (a + 4 * m + b) / 6,
    "lognormal": lambda m, s: np.exp(m + s * s / 2),
    "exponential": lambda rate: 1 / rate,
    "gamma": lambda k, scale: k * scale,
    "bernoulli": lambda p: p,
    "binomial": lambda n, p: n * p,
    "poisson": lambda mean: mean,
}


def _part(formula: Formula, term: Term) -> Formula:
    return Formula(formula.text, term, formula.where)


def constant(formula: Formula) -> float:
    """The value of a formula without names or draws."""
    return float(checked(formula, evaluate(formula, {}, lambda _: np.asarray(0.5)), np.asarray(True)))


def check_parameters(formula: Formula) -> None:
    """Refuse a draw whose parameters are plain numbers and impossible, whichever branch it is in."""
    for term in formula.draws:
        if all(each.kind not in ("name", *DRAWS) for argument in term.arguments for each in argument.walk()):
            constant(_part(formula, term))


@dataclass(frozen=True, eq=False)
class Amount:
    """A random amount that cannot be negative."""

    formula: Formula
    mean: float
    margin: float  # of the mean; 0 where it is known exactly
    most: float

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        if not size:
            return np.zeros(0)
        value = evaluate(self.formula, {}, lambda _: rng.random(size).clip(2.0**-53))
        return np.broadcast_to(checked(self.formula, value, np.asarray(True), "the amount"), size)


def amount(formula: Formula) -> Amount:
    lowest, most = bounds(formula.term, {})
    mean = _exact_mean(formula, formula.term)
    if mean is not None and lowest >= 0:
        return Amount(formula, mean, 0.0, most)
    points = Points(formula.draws, 2**18, 1, seed=0)
    means = [
        checked(formula, evaluate(formula, {}, uniforms), np.asarray(True), "the amount").mean()
        for batch in range(points.batches)
        for _, uniforms in points.pieces(batch, points.size)
    ]
    value, margin = pooled(np.array(means))
    return Amount(formula, float(value), float(margin), most)


def _exact_mean(formula: Formula, term: Term) -> float | None:
    """For a constant, a plain draw, and sums and products of those; every draw is independent of the others."""
    if not _part(formula, term).draws:
        return constant(_part(formula, term))
    if term.kind in _MEANS and len(_part(formula, term).draws) == 1:
        with np.errstate(over="ignore"):
            mean = float(_MEANS[term.kind](*(constant(_part(formula, each)) for each in term.arguments)))
        return mean if np.isfinite(mean) else None
    signs = {sign for sign, _ in term.operators}
    if signs in ({"+"}, {"*"}):
        means = [_exact_mean(formula, each) for each in term.arguments]
        if None not in means:
            return float((np.sum if signs == {"+"} else np.prod)(np.array(means, dtype=float)))
    return None
