"""Fitted families whose mean stay the records contradict.

A fit can pass its test, or have none, and still lose a few very long stays or invent many.
"""

from dataclasses import dataclass

from riskcore.base.words import duration
from riskcore.models.semimarkov.model import Process
from riskcore.models.semimarkov.prediction import Prediction
from riskcore.models.semimarkov.survival import CENSORED

# Rules of thumb. A smaller gap is the usual difference between a fit and its sample.
_SHORTEST, _LONGEST = 0.9, 1.25  # the fitted mean over that of the records
MUCH_BEYOND = 0.02  # the share of a state's stays, or of its mean, that lies beyond the records
SHORTEST_IF_CUT_OFF = 0.98  # with so many stays beyond them, the records' mean is a firm lower bound
_MOSTLY_FINISHED = 0.8  # with a smaller share, the records are no upper bound on the mean


@dataclass(frozen=True)
class Misfit:
    state: int
    fitted: float  # the mean stay in use
    recorded: float  # the mean stay as far as the records go

    @property
    def fault(self) -> str:
        return "too short" if self.fitted < self.recorded else "too long"

    def warning(self, process: Process) -> str:
        show = "show at least" if self.fitted < self.recorded else "average"
        return (
            f"The mean stay in use in “{process.label(self.state)}”, {duration(self.fitted, process.unit)}, is "
            f"{self.fault} for the records, which {show} {duration(self.recorded, process.unit)}. "
            "The observed times are the safer choice."
        )


def misfits(prediction: Prediction) -> list[Misfit]:
    """The worst first."""
    process, found = prediction.process, []
    for state in sorted({each.origin for each in prediction.chosen}):
        fitted, recorded = float(prediction.means[state]), _recorded_mean(process, state)
        shortest, longest = _allowed(process, state)
        if fitted < shortest * recorded or fitted > longest * recorded:
            found.append(Misfit(state, fitted, recorded))
    return sorted(found, key=lambda each: min(each.fitted, each.recorded) / max(each.fitted, each.recorded))


def _recorded_mean(process: Process, state: int) -> float:
    """NaN if some way out has no time."""
    if state in process.survivals:
        return process.survivals[state].restricted_mean
    return float(sum(process.probabilities[state, each.target] * each.mean for each in process.leaving[state]))


def _allowed(process: Process, state: int) -> tuple[float, float]:
    """The least and the largest ratio of a fitted mean to the recorded one that need no warning."""
    survival = process.survivals.get(state)
    if not survival:
        return _SHORTEST, _LONGEST
    shortest = SHORTEST_IF_CUT_OFF if survival.beyond > MUCH_BEYOND else _SHORTEST
    is_bounded = not survival.beyond and (survival.destinations != CENSORED).mean() >= _MOSTLY_FINISHED
    return shortest, _LONGEST if is_bounded else float("inf")
