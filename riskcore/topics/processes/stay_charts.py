"""Charts of one state's stays: how long they last, and where they go."""

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import duration, percent, plural
from riskcore.models.semimarkov.survival import Survival
from riskcore.topics.processes import tables
from riskcore.topics.processes.charts import state_colours
from riskcore.topics.processes.results import ProcessResults
from riskcore.views import theme
from riskcore.views.theme import Chart, safe
from riskcore.views.view import UnavailableError

_MOST_DESTINATIONS = 6


def recorded(results: ProcessResults, state: int) -> Survival:
    if stays := results.survival(state):
        return stays
    raise UnavailableError(
        f"There is no curve of the stays in {results.process.label(state)}: some way out of it has no time."
    )


def _steps(times: Array, values: Array) -> tuple[Array, Array]:
    return np.repeat(times, 2)[1:], np.repeat(values, 2)[:-1]


def _line(times: Array, shares: Array, name: str, shade: str, unit: str, **style: object) -> theme.Trace:
    hover = [f"{safe(name)}<br>{duration(t, unit)}: {percent(share)}" for t, share in zip(times, shares, strict=True)]
    return theme.line(times, shares, name, shade, hover, **style)


def _figure(traces: list[theme.Trace], unit: str, end: float, up: str) -> Chart:
    across = theme.axis(f"Length of the stay ({unit})", range=[0, end or 1], exponentformat="none")
    return theme.figure(traces, 420, True, xaxis=across, yaxis=theme.axis(up, tickformat=".0%", range=[0, 1.02]))


def _end_of_axis(stays: Survival) -> float:
    """The more stays outlast the records, the more room is given to what is assumed of them."""
    if stays.beyond > 0.1:
        return stays.longest * 2.5
    return stays.longest * (1.4 if stays.beyond else 1.05)


def survival(results: ProcessResults, state: int) -> Chart:
    """The Kaplan-Meier curve with its band, the fitted curve, and what predictions assume beyond the records."""
    stays, rows, process = recorded(results, state), tables.survival(results, state), results.process
    times, unit = rows.time.to_numpy(), process.unit
    end = _end_of_axis(stays)
    (x, low), (_, high) = (_steps(times, rows[column].to_numpy()) for column in ("low", "high"))
    leaving, steps = process.leaving[state], _steps(times, rows.still_there.to_numpy())
    used = any(each in results.prediction.chosen for each in leaving)
    if process.is_recorded(state):
        band = theme.area(np.r_[x, x[::-1]], np.r_[high, low[::-1]], theme.BLUE, 0.2)
        traces = [band, _line(*steps, "recorded, with its 95% band", theme.BLUE, unit)]
    else:
        traces = [] if used else [_line(*steps, "assumed around the mean time", theme.BLUE, unit, dash="dot")]
    fitted = results.prediction if used else results.best_fits
    if families := dict.fromkeys(fitted.chosen[each].name for each in leaving if each in fitted.chosen):
        t, name = np.linspace(0, end, 200), f"{'fit in use' if used else 'best fit'}: {', '.join(families)}"
        if unfitted := sum(each not in fitted.chosen for each in leaving):
            name += f", with the recorded times for {plural(unfitted, 'way')} out"
        traces.append(_line(t, 1 - fitted.unconditional_cdf(state, t), name, theme.ORANGE, unit, dash="dash"))
    if stays.beyond and not used:
        t = np.linspace(stays.longest, end, 60)
        lasting = 1 - results.prediction.unconditional_cdf(state, t)
        traces.append(_line(t, lasting, "assumed beyond the records", theme.BLUE, unit, dash="dot"))
    return _figure(traces, unit, end, "Share still in the state")


def destinations(results: ProcessResults, state: int) -> Chart:
    """The share that has gone to each next state, stacked. What is left blank is still in the state."""
    stays, process = recorded(results, state), results.process
    times = tables.survival(results, state).time.to_numpy()
    gone, order = stays.cumulative_incidence(times), np.argsort(-stays.incidence, kind="stable")
    targets = [process.leaving[state][destination].target for destination in order[:_MOST_DESTINATIONS]]
    layers = [
        (f"to {process.label(target)}", gone[destination], shade)
        for target, destination, shade in zip(targets, order, state_colours(process, targets), strict=False)
    ]
    if len(rest := order[_MOST_DESTINATIONS:]):
        layers.append((f"to {plural(len(rest), 'other state')}", gone[rest].sum(axis=0), theme.GREY))
    traces = [
        _line(*_steps(times, shares), name, shade, process.unit, width=1)
        | {"stackgroup": "gone", "fillcolor": theme.faded(shade, 0.55)}
        for name, shares, shade in layers
    ]
    return _figure(traces, process.unit, stays.longest, "Share that has gone there")
