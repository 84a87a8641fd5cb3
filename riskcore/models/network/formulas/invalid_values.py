"""What becomes of samples in which a formula has no value, or gives a negative frequency or amount of harm.

A study is refused if such samples are at all common. If only a far tail has them, they count as harmless, with a
warning. Only the samples that meet the evidence are judged.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.errors import InputError
from riskcore.base.words import chance
from riskcore.models.network.formulas.evaluate import Fault, Seen, Uniforms, Value, evaluate, merged
from riskcore.models.network.formulas.functions import number, truth
from riskcore.models.network.model import Formula

# The highest probability of a fault that is not refused. A Normal that must be positive passes if its mean is 4.3
# standard deviations above zero.
TOLERATED = 1e-5
WORTH_TELLING = 1e-9  # a fault that is rarer still gets no warning
EVERY_SAMPLE = 1 - 1e-9  # a share above this is all of them, but for rounding


@dataclass(frozen=True)
class FaultEffect:
    """A fault, and the formula whose value it spoils."""

    fault: Fault
    formula: Formula
    negative: bool = False  # whether the fault is only that an amount is negative

    def describe(self, share: float) -> str:
        reaches = "" if self.fault.formula is self.formula else f" That reaches {self.formula.where}."
        return describe(self.fault, share, reaches)


InvalidSamples = dict[FaultEffect, Array]  # the samples that each fault spoils


def usable(formula: Formula, value: Value, counts: Array, spoiled: InvalidSamples, amount: str = "") -> Array:
    """The formula's values as numbers, with 0 for the invalid ones.

    Parameters
    ----------
    formula, value
        The formula, and what it evaluated to.
    counts
        The mask of the samples that matter, such as those that meet the evidence.
    spoiled
        The invalid samples among those are added to it.
    amount
        Words such as "a frequency", if the value may not be negative either.
    """
    data, faults = number(value.data), value.faults
    negative = Fault(formula, 0, f"{amount} is negative; Max(0, …) keeps it from that")
    if amount and data.min() < 0:
        faults = merged([faults, {negative: (data < 0) & ~value.invalid}])
    if not faults:
        return data
    for fault, mask in faults.items():
        counted = np.asarray(mask & counts)
        if counted.any():
            use = FaultEffect(fault, formula, fault == negative)
            spoiled[use] = spoiled.get(use, False) | counted
    return np.where(Value(data, faults).invalid, 0.0, data)


def all_hold(
    conditions: Sequence[Formula],
    values: dict[str, Value],
    uniforms: Uniforms,
    counts: Array,
    spoiled: InvalidSamples,
    seen: Seen | None = None,
) -> Array:
    """The mask of the samples, among ``counts``, in which every condition holds. Faults are added to ``spoiled``.

    A condition may be invalid in samples that another condition rules out.
    """
    tests = [evaluate(condition, values, uniforms, seen) for condition in conditions]
    for test in tests:
        counts = counts & (truth(test.data) | test.invalid)
    holds = counts
    for condition, test in zip(conditions, tests, strict=True):
        if test.faults:
            holds = holds & truth(usable(condition, test, counts, spoiled))
    return np.asarray(holds)


class FaultTally:
    """The weight of the samples that each fault spoils, by scenario."""

    def __init__(self) -> None:
        self.spoiled: dict[FaultEffect, Array | float] = defaultdict(float)
        self.weight = self.counted = 0.0

    def add(self, spoiled: InvalidSamples, weight: Array, counted: float) -> None:
        """``counted`` is the weight of the samples that meet the evidence."""
        self.weight += float(weight.sum())
        self.counted += counted
        for use, mask in spoiled.items():
            self.spoiled[use] = self.spoiled[use] + (mask * weight).sum(axis=-1)

    @property
    def chances(self) -> dict[FaultEffect, float]:
        """The probability of each fault given the evidence, in the scenario where it is likeliest."""
        weights = {use: float(np.max(by_scenario)) for use, by_scenario in self.spoiled.items()}
        return {use: weight / max(self.counted, weight) for use, weight in weights.items()}

    def refuse_above(self, tolerated: float) -> None:
        """Raise InputError for the faults that are likelier than this."""
        refused = [use for use, share in self.chances.items() if share > tolerated]
        if refused:
            raise InputError(*(use.describe(float(np.max(self.spoiled[use])) / self.weight) for use in refused))

    def warnings(self) -> list[str]:
        return [
            f"{use.describe(share)} Cases so rare are counted as harmless."
            for use, share in self.chances.items()
            if share > WORTH_TELLING
        ]


def describe(fault: Fault, share: float, consequence: str) -> str:
    """The message for a fault that has this share of the samples."""
    if share > EVERY_SAMPLE:
        part = "every sample"
    elif share > TOLERATED:
        part = f"about {100 * share:.2g}% of the samples"
    else:
        part = f"{chance(share)} cases"
    place = "" if fault.formula.term.kind == "table" else f"at character {fault.position + 1}, "
    return f"{fault.formula.where}: {place}in {part}, {fault.reason}.{consequence}"


def unmet(conditions: Sequence[Formula]) -> InputError:
    """The error for evidence that no sample meets."""
    return InputError(
        f"{', '.join(each.where for each in conditions)}: no sample meets the evidence. Loosen it, or "
        "raise the setting “samples”. For one exact value of a continuous node, write it plainly, as in wind = 14."
    )
