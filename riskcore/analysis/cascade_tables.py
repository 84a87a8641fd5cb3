"""Result tables of the cascade analysis. A grade stands for its event at that strength or more."""

import numpy as np
import pandas as pd

from riskcore.analysis.cascades import Cascades
from riskcore.arrays import Array
from riskcore.cascade import risks as poisson
from riskcore.cascade.barriers import input_names
from riskcore.cascade.model import CascadeModel
from riskcore.curves import Curve

DETAILED = 150  # the most frequent events, to which the tables by step are limited in a larger model


def _names(model: CascadeModel, events: Array) -> pd.Categorical:
    return pd.Categorical.from_codes(events, model.events)


def _named(model: CascadeModel, grades: Array, columns: dict[str, object], key: str = "event") -> pd.DataFrame:
    """Led by the event, and by the strength too if any grade is above the weakest."""
    graded = {"strength": model.strength[grades]} if (model.strength[grades] > 1).any() else {}
    return pd.DataFrame({key: _names(model, model.event_of[grades]), **graded, **columns})


def _detailed(found: Cascades) -> Array:
    return np.asarray(found.model.weakest[np.sort(found.leading(DETAILED))])


def intensities(found: Cascades, grades: Array | None = None) -> pd.DataFrame:
    model, reach = found.model, found.reach
    grades = model.weakest if grades is None else grades
    total = reach.intensity
    columns = {
        "primary": model.primary[grades],
        "total": total.value[grades],
        "low": total.low[grades],
        "high": total.high[grades],
    }
    frame = _named(model, grades, {**columns, "method": reach.method})
    frame.insert(0, "process", [model.processes[event] for event in model.event_of[grades]])
    return frame


def strengths(found: Cascades) -> pd.DataFrame:
    frame = intensities(found, np.arange(found.model.size)).rename(columns={"total": "intensity"})
    if "strength" not in frame:
        frame.insert(2, "strength", 1)
    return frame


def cascade_steps(found: Cascades) -> pd.DataFrame:
    model, reach = found.model, found.reach
    events, steps = np.nonzero(reach.step_intensity[:, model.weakest].T)
    value, margin = (each[steps, model.weakest[events]] for each in (reach.step_intensity, reach.step_margin))
    columns = {"step": steps, "intensity": value, "low": np.maximum(value - margin, 0), "high": value + margin}
    return _named(model, model.weakest[events], dict(columns))


def cause_effect(found: Cascades, effects: Array | None = None) -> pd.DataFrame:
    model, chance = found.model, found.reach.probability
    effects = model.weakest if effects is None else effects
    causes, at = np.nonzero(chance.value[:, effects])
    pairs = causes, effects[at]
    columns = {"probability": chance.value[pairs], "low": chance.low[pairs], "high": chance.high[pairs]}
    return _led_by_cause(model, causes, _named(model, effects[at], dict(columns), "effect"))


def _led_by_cause(model: CascadeModel, causes: Array, frame: pd.DataFrame) -> pd.DataFrame:
    if model.graded:
        frame.insert(0, "cause_strength", model.strength[causes])
    frame.insert(0, "cause", _names(model, model.event_of[causes]))
    return frame


def cause_effect_steps(found: Cascades) -> pd.DataFrame:
    effects, chance = _detailed(found), found.reach.by_step
    sources = np.flatnonzero(np.isin(found.model.event_of, found.leading(DETAILED)))
    block = chance[:, sources[:, None], effects]
    causes, at, steps = np.nonzero(block.transpose(1, 2, 0))
    frame = _named(found.model, effects[at], {"step": steps + 1, "probability": block[steps, causes, at]}, "effect")
    return _led_by_cause(found.model, sources[causes], frame)


def _counted(expected: Array, counts: Array) -> tuple[Array, dict[str, object]]:
    """Each row of ``expected`` against each count."""
    rows, count = np.repeat(np.arange(len(expected)), len(counts)), np.tile(counts, len(expected))
    mean = expected[rows]
    return rows, {
        "count": count,
        "probability": poisson.exactly(count, mean),
        "at_least": poisson.at_least(count, mean),
    }


def risks(found: Cascades, grades: Array | None = None) -> pd.DataFrame:
    grades = found.model.weakest if grades is None else grades
    total, horizon = found.reach.intensity, found.settings.horizon
    counts = poisson.counts_for(total.value[grades] * horizon)
    rows, columns = _counted(total.value[grades] * horizon, counts)
    for end in ("low", "high"):
        columns[end] = _counted(getattr(total, end)[grades] * horizon, counts)[1]["at_least"]
    return _named(found.model, grades[rows], columns)


def step_risks(found: Cascades) -> pd.DataFrame:
    grades = _detailed(found)
    expected = found.reach.step_intensity[:, grades].T * found.settings.horizon
    at, steps = np.nonzero(expected)
    rows, columns = _counted(expected[at, steps], np.arange(11))
    return _named(found.model, grades[at[rows]], {"step": steps[rows], **columns})


def root_causes(found: Cascades, grades: Array | None = None) -> pd.DataFrame:
    """Formulas 22 and 23. The interval sets each cause's extreme against the opposite extreme of the total."""
    model, reach = found.model, found.reach
    grades = model.weakest if grades is None else grades

    def flows(chance: Array) -> Array:
        return np.asarray(
            np.add.reduceat(
                (chance[:, grades] + model.counts_as[:, grades]) * model.intensity[:, None], model.weakest
            ).T
        )

    flow, total = flows(reach.probability.value), reach.intensity
    at, causes = np.nonzero(flow)
    share = flow[at, causes] / total.value[grades[at]]
    low = high = share
    if reach.method == "simulated":
        alone = np.count_nonzero(flow, axis=1)[at] == 1
        low = np.where(alone, 1, flows(reach.probability.low)[at, causes] / total.high[grades[at]])
        high = np.minimum(flows(reach.probability.high)[at, causes] / np.maximum(total.low[grades[at]], 1e-300), 1)
    share = np.minimum(share, 1)
    return _named(
        model,
        grades[at],
        {
            "cause": _names(model, causes),
            "probability": share,
            "low": np.minimum(low, share),
            "high": np.minimum(high, 1),
        },
    )


def ranked_causes(found: Cascades, grade: int) -> pd.DataFrame:
    return root_causes(found, np.array([grade])).sort_values("probability", ascending=False, ignore_index=True)


def root_cause_steps(found: Cascades, grades: Array | None = None) -> pd.DataFrame:
    """Formulas 21 and 20."""
    grades = _detailed(found) if grades is None else grades
    flow = np.array([found.reach.contributions(grade) for grade in grades.tolist()])
    at, steps, causes = np.nonzero(flow)
    value = flow[at, steps, causes]
    columns = {"probability": value / flow.sum(axis=(1, 2))[at], "given_step": value / flow.sum(axis=2)[at, steps]}
    return _named(found.model, grades[at], {"cause": _names(found.model, causes), "step": steps, **columns})


def chains(found: Cascades, grade: int) -> pd.DataFrame:
    rows = [
        (" → ".join(map(found.model.label, each.grades)), len(each.grades) - 1, each.intensity)
        for each in found.chains(grade)
    ]
    return pd.DataFrame(rows, columns=["chain", "links", "intensity"])


def comparison(found: Cascades) -> pd.DataFrame:
    grades = found.model.weakest
    true, printed = (reach.intensity.value[grades] for reach in (found.true_reach, found.by("published")))
    difference = np.round(printed / np.where(true > 0, true, np.nan) - 1, 12)
    return _named(found.model, grades, {"model": true, "published": printed, "difference": difference})


def barriers(found: Cascades, grade: int) -> pd.DataFrame:
    result = found.barriers(grade)
    removed = result.removed
    frame = pd.DataFrame(
        {"event": found.model.label(grade), "without": input_names(found.model), "removed": removed.value}
    )
    frame = frame.assign(
        low=removed.low,
        high=removed.high,
        share=np.minimum(removed.value / (result.total or 1), 1),
        method=result.method,
    )
    return frame[frame.removed > 0].sort_values("removed", ascending=False, kind="stable", ignore_index=True)


def uncertainty(found: Cascades) -> pd.DataFrame:
    spread, model = found.uncertainty(), found.model
    low, median, high = np.quantile(spread.intensity, [0.05, 0.5, 0.95], axis=0)
    risk = poisson.at_least(1, np.array([low, high]) * found.settings.horizon)
    columns = {
        "total": found.true_reach.intensity.value,
        "mean": spread.intensity.mean(axis=0),
        "p5": low,
        "p50": median,
        "p95": high,
    }
    return _named(
        model,
        np.arange(model.size),
        {
            **columns,
            "risk_p5": risk[0],
            "risk_p95": risk[1],
            "band_error": spread.band_error,
            "draw_error": spread.noise,
        },
    )


def uncertain_risks(found: Cascades) -> pd.DataFrame:
    model = found.model
    expected = found.uncertainty().intensity * found.settings.horizon
    grades, counts = np.repeat(np.arange(model.size), 10), np.tile(np.arange(1, 11), model.size)
    low, high = poisson.at_least(counts, np.quantile(expected, [0.05, 0.95], axis=0)[:, grades])
    return _named(model, grades, {"count": counts, "p5": low, "p95": high})


def uncertain_root_causes(found: Cascades, grades: Array | None = None) -> pd.DataFrame:
    spread = found.uncertainty()
    grades = np.arange(found.model.size) if grades is None else grades
    at, causes = np.nonzero(spread.cause_band[1][:, grades].T)
    low, high = spread.cause_band[:, causes, grades[at]]
    return _named(
        found.model, grades[at], {"cause": _names(found.model, spread.causes[causes]), "p5": low, "p95": high}
    )


def worth_knowing(found: Cascades, grade: int) -> pd.DataFrame:
    frame = pd.DataFrame(
        {"event": found.model.label(grade), "input": input_names(found.model), "share": found.worth_knowing(grade)}
    )
    return frame[frame.share > 0].sort_values("share", ascending=False, kind="stable", ignore_index=True)


def losses(found: Cascades) -> pd.DataFrame:
    expected = found.expected_loss
    return pd.DataFrame(
        {"expected_loss": [float(expected.value)], "low": float(expected.low), "high": float(expected.high)}
    )


def input_band(curve: Curve, at: Array) -> dict[str, Array]:
    """Columns for the doubt about the inputs, at these points of the curve; none if the inputs are certain."""
    if curve.spread is None:
        return {}
    return dict(zip(("p5", "p95"), curve.spread.band(at[-1] + 1)[:, at], strict=True))


def loss_curve(found: Cascades) -> pd.DataFrame:
    curve, unit = found.losses()
    at, frequency = curve.shown(), curve.frequency
    return pd.DataFrame(
        {
            "loss": curve.n[at] * unit,
            "frequency": frequency.value[at],
            "low": frequency.low[at],
            "high": frequency.high[at],
            **input_band(curve, at),
        }
    )
