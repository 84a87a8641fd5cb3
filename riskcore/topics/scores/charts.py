"""Ranked bars: of hazards, of the controls that they depend on, and of overdue reviews by owner."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.words import listed
from riskcore.models.scores import INITIAL
from riskcore.topics.scores.colours import INK, band_colours
from riskcore.topics.scores.results import Move, Review, ScoreResults
from riskcore.views import theme
from riskcore.views.theme import MOST_BARS, Chart, Trace, safe

NO_OWNER = "No owner"
FEW_BARS = 8  # for the first screen
_DARK, _LIGHT = theme.BLUES[4], theme.BLUES[1]


def _bars(traces: Sequence[Trace], names: Sequence[str], title: str, most: float, is_small: bool) -> Chart:
    across = theme.axis(title, range=[0, most], tickformat=",d") | ({"dtick": 1} if most < 9 else {})
    rows = theme.rows_axis(names, longest=30 if is_small else 60)
    return theme.figure(
        traces, theme.height_for(len(names), row=30), legend=True, xaxis=across, yaxis=rows, barmode="stack"
    )


def _bars_by_band(names: Sequence[str], scores: Array, bands: Sequence[str], order: Sequence[str]) -> list[Trace]:
    texts = [f"{score:g}, {safe(band)}" for score, band in zip(scores, bands, strict=True)]
    traces = []
    for band, shade in reversed(band_colours(order).items()):
        if own := [at for at, each in enumerate(bands) if each == band]:
            bars = theme.bar_trace(scores[own], [names[at] for at in own], [texts[at] for at in own], shade)
            figures = {"text": [f"{score:g}" for score in scores[own]], "textfont": {"color": INK}}
            traces.append(
                bars | {"y": own, "name": safe(band, 30), "textposition": "inside", "textangle": 0, **figures}
            )
    return traces


def _marks_before_controls(names: Sequence[str], scores: Array, before: Array) -> list[Trace]:
    if not (moved := np.flatnonzero(before != scores).tolist()):
        return []
    hover = [f"{safe(names[at])}<br>{before[at]:g} before controls" for at in moved]
    marker = {"symbol": "circle-open", "size": 10, "color": theme.GREY, "line": {"width": 2}}
    points = {"x": before[moved], "y": moved, "marker": marker, "hovertext": hover}
    return [{"type": "scatter", "mode": "markers", "name": "Before controls", **points}]


def ranking(results: ScoreResults, moves: Mapping[int, Move], stage: str, is_small: bool = False) -> Chart:
    """Each bar has its band's colour, and a hollow mark shows where the hazard stood before its controls."""
    register, shown = results.register, list(moves.values())
    if stage == INITIAL:
        shown = [Move(each, each) for _, each in register.ranked(move.before for move in shown)]
    shown = shown[: FEW_BARS if is_small else MOST_BARS]
    names, bands = [results.name(move.now.hazard) for move in shown], [register.band(move.now) for move in shown]
    scores, before = np.array([move.now.score for move in shown]), np.array([move.before.score for move in shown])
    traces = _bars_by_band(names, scores, bands, register.bands.names) + _marks_before_controls(names, scores, before)
    title = "Risk priority number" if register.is_fmea else "Score"
    if results.has_moves:
        title += ", before controls" if stage == INITIAL else ", after controls"
    most = 1.06 * max(scores.max(initial=1), before.max(initial=1))
    return _bars(traces, names, title, most, is_small)


def _stacked(names: Sequence[str], series: Mapping[str, Sequence[int]], hover: Sequence[str]) -> list[Trace]:
    return [
        theme.bar_trace(np.array(counts), names, hover, shade, name=name)
        | {"text": [str(count or "") for count in counts], "textposition": "inside", "textangle": 0}
        for (name, counts), shade in zip(series.items(), (_DARK, _LIGHT), strict=True)
        if any(counts)
    ]


def dependence(results: ScoreResults, is_small: bool = False) -> Chart:
    shown = [each for each in results.dependence if each.grave][: FEW_BARS if is_small else MOST_BARS]
    names = [each.name for each in shown]
    series = {
        "It is their only control": [len(each.alone) for each in shown],
        "They have others too": [len(each.grave) - len(each.alone) for each in shown],
    }
    hover = [safe(listed([results.name(hazard) for hazard in each.grave], 4), 160) for each in shown]
    most = max((len(each.grave) for each in shown), default=1)
    return _bars(_stacked(names, series, hover), names, "Grave hazards that have it", most * 1.04, is_small)


def by_owner(reviews: Sequence[Review]) -> Counter[str]:
    """Names that differ only in case are one owner."""
    spellings: dict[str, str] = {}
    return Counter(spellings.setdefault(each.owner.casefold(), each.owner or NO_OWNER) for each in reviews)


def overdue(results: ScoreResults, is_small: bool = False) -> Chart:
    late, most = results.overdue, FEW_BARS if is_small else MOST_BARS
    owners = [owner for owner, _ in by_owner(late).most_common()]
    if len(owners) > most:
        owners[most - 1 :] = [f"{len(owners) - most + 1} other owners"]
    places = {owner.casefold(): at for at, owner in enumerate(owners)}
    rows: list[list[Review]] = [[] for _ in owners]
    for each in late:
        rows[places.get((each.owner or NO_OWNER).casefold(), -1)].append(each)
    series = {
        f"Reviews of {kind}s": [sum(each.kind == kind for each in own) for own in rows]
        for kind in ("hazard", "control")
    }
    hover = [safe(listed([each.item for each in own], 4), 160) for own in rows]
    title = f"Reviews overdue on {results.today.isoformat()}"
    return _bars(_stacked(owners, series, hover), owners, title, 1.04 * max(map(len, rows), default=1), is_small)
