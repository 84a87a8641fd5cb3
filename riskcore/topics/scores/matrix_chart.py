"""The matrix of scores. A cell shows how many hazards it has, so that it reads the same with ten or a thousand."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from riskcore.base.lazy import cached_property
from riskcore.base.words import plural
from riskcore.models.scores import MatrixCell
from riskcore.topics.scores.colours import INK, band_colours
from riskcore.topics.scores.options import cell_words
from riskcore.topics.scores.results import Move, ScoreResults
from riskcore.views import theme
from riskcore.views.native import ColouredGrid, cell_lines
from riskcore.views.theme import Chart, Trace, safe

MOST_ARROWS = 8
_MOST_HOVERED = 12
_ASIDE = 0.2  # of a cell's width: how far from its middle the counts before and after controls stand
_NO_BAND = "#EEF1F4"


@dataclass(frozen=True, eq=False)
class ScoreMatrix:
    results: ScoreResults
    moves: Mapping[int, Move]
    opened: MatrixCell | None = None

    def _members(self, side: int) -> dict[MatrixCell, list[int]]:
        members: dict[MatrixCell, list[int]] = {}
        for hazard, move in self.moves.items():
            members.setdefault(self.results.cells(move)[side], []).append(hazard)
        return members

    @cached_property
    def before(self) -> dict[MatrixCell, list[int]]:
        return self._members(0) if self.results.has_moves else {}

    @cached_property
    def now(self) -> dict[MatrixCell, list[int]]:
        return self._members(1)

    @cached_property
    def steps(self) -> list[tuple[MatrixCell, MatrixCell]]:
        """The moves between cells, from the gravest start down; or those that touch the opened cell."""
        register = self.results.register
        in_order = sorted(self.moves.values(), key=lambda move: register.gravity(move.before), reverse=True)
        steps = Counter(self.results.cells(move) for move in in_order if move.before.scenario == move.now.scenario)
        return [step for step in steps if step[0] != step[1] and self.opened in (None, *step)]

    @cached_property
    def shades(self) -> dict[str, str]:
        return band_colours(self.results.register.bands.names)


def _hover(matrix: ScoreMatrix, cell: MatrixCell) -> str:
    results, register = matrix.results, matrix.results.register
    band = register.bands.of_cell.get(cell, "No band")
    lines = [f"<b>{safe(band)}</b>, score {register.axes.product(cell):g}", safe(cell_words(results, cell))]
    if matrix.before:
        lines += _hovered_hazards(results, matrix.now.get(cell, []), " after controls")
        lines += _hovered_hazards(results, matrix.before.get(cell, []), " before controls")
    else:
        lines += _hovered_hazards(results, matrix.now.get(cell, []), "")
    return "<br>".join(lines)


def _hovered_hazards(results: ScoreResults, hazards: list[int], when: str) -> list[str]:
    """Lines of hover text: the number of these hazards, and the names of the first."""
    if not hazards:
        return []
    lines = [f"<b>{plural(len(hazards), 'hazard')}{when}</b>"]
    lines += [safe(results.name(hazard), 60) for hazard in hazards[:_MOST_HOVERED]]
    if len(hazards) > _MOST_HOVERED:
        lines.append(f"and {len(hazards) - _MOST_HOVERED} more")
    return lines


def _cells(matrix: ScoreMatrix) -> list[Trace]:
    """One trace for each band, so that the legend explains the colours."""
    register, corners = matrix.results.register, np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1), (np.nan,) * 2])
    traces = []
    for band, shade in [*reversed(matrix.shades.items()), ("No band", _NO_BAND)]:
        if own := [cell[::-1] for cell in register.axes.cells if register.bands.of_cell.get(cell, "No band") == band]:
            x, y = np.vstack([middle + corners * (0.49, 0.475) for middle in own]).T
            traces.append(theme.area(x, y, shade, 1) | {"name": safe(band, 30), "showlegend": True})
    return traces


def _counts(members: Mapping[MatrixCell, list[int]], aside: float, size: int, name: str, is_hollow: bool) -> Trace:
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": [column + aside for _, column in members],
        "y": [row for row, _ in members],
        "text": [str(len(hazards)) for hazards in members.values()],
        "name": name,
        "marker": {
            "size": size,
            "color": "white" if is_hollow else INK,
            "line": {"color": INK if is_hollow else "#D5DADF", "width": 1},
        },
        "textfont": {"color": INK if is_hollow else "white", "size": round(size * 0.48)},
        "hoverinfo": "skip",
    }


def _arrows(matrix: ScoreMatrix, size: int) -> list[dict[str, Any]]:
    """From a hollow count to a dark one, as annotations."""
    ends = {"standoff": size / 2 + 1, "startstandoff": size / 2 + 1, "axref": "x", "ayref": "y"}
    style = {"arrowhead": 2, "arrowwidth": 1.2, "arrowcolor": theme.faded(INK, 0.6), "text": ""}
    steps = matrix.steps if matrix.opened else matrix.steps[:MOST_ARROWS]
    return [{"ax": a[1] - _ASIDE, "ay": a[0], "x": b[1] + _ASIDE, "y": b[0], **ends, **style} for a, b in steps]


def _targets(matrix: ScoreMatrix) -> Trace:
    """Unseen points to hover over and to click."""
    results, cells = matrix.results, matrix.results.register.axes.cells
    return {
        "type": "scatter",
        "mode": "markers",
        "x": [column for _, column in cells],
        "y": [row for row, _ in cells],
        "marker": {"size": 44, "symbol": "square", "color": "rgba(0,0,0,0)"},
        "hovertext": [_hover(matrix, cell) for cell in cells],
        "hoverlabel": {"bgcolor": "white", "font": {"color": INK}, "align": "left"},
        "customdata": [
            cell_words(results, cell) if cell in matrix.now or cell in matrix.before else "" for cell in cells
        ],
        "showlegend": False,
    }


def _corner_words(matrix: ScoreMatrix) -> Trace:
    """Each cell's score, and its band where there is room, for those who cannot tell the colours apart."""
    register = matrix.results.register
    cells, room = register.axes.cells, 16 if len(register.axes.severity) <= 6 else 0
    bands = [safe(register.bands.of_cell.get(cell, ""), room) if room else "" for cell in cells]
    return {
        "type": "scatter",
        "mode": "text",
        "x": [column - 0.47 for _, column in cells],
        "y": [row + 0.44 for row, _ in cells],
        "text": [f"{register.axes.product(cell):g} {band}" for cell, band in zip(cells, bands, strict=True)],
        "textposition": "bottom right",
        "textfont": {"size": 10, "color": theme.faded(INK, 0.75)},
        "hoverinfo": "skip",
        "showlegend": False,
    }


def _frames(cell: MatrixCell | None) -> list[dict[str, Any]]:
    """A frame round the opened cell, if there is one."""
    if cell is None:
        return []
    row, column = cell
    corners = {"x0": column - 0.49, "x1": column + 0.49, "y0": row - 0.48, "y1": row + 0.48}
    return [{"type": "rect", "line": {"color": theme.BLUE, "width": 3}, **corners}]


def _traces(matrix: ScoreMatrix, mark_size: int, is_small: bool) -> list[Trace]:
    traces = _cells(matrix)
    if not is_small:
        traces.append(_corner_words(matrix))
    if matrix.before:
        traces.append(_counts(matrix.before, -_ASIDE, mark_size, "Hazards before controls", is_hollow=True))
        traces.append(_counts(matrix.now, _ASIDE, mark_size, "After controls", is_hollow=False))
    else:
        traces.append(_counts(matrix.now, 0, mark_size, "Hazards in the cell", is_hollow=False))
    return [*traces, _targets(matrix)]


def chart(matrix: ScoreMatrix, is_small: bool = False) -> Chart:
    register = matrix.results.register
    rows, columns = len(register.axes.likelihood), len(register.axes.severity)
    if is_small:
        mark_size = 22 if max(rows, columns) <= 6 else 16
        label_width, font_size = 11, 11
    else:
        mark_size, label_width, font_size = 28, 18, 13
    row_height = 66 if rows <= 6 else 54
    across = [theme.wrapped(each.name, label_width) for each in register.axes.severity]
    up = [theme.wrapped(each.name, label_width + 4) for each in register.axes.likelihood]
    title_up = "Occurrence" if register.is_fmea else "Likelihood"
    ticks = {"fixedrange": True, "tickangle": 0, "tickfont": {"size": font_size}}
    drawn = theme.figure(
        _traces(matrix, mark_size, is_small),
        theme.height_for(rows, row=row_height),
        legend=True,
        xaxis=theme.named_axis(across, "Severity", range=[-0.5, columns - 0.5], **ticks),
        yaxis=theme.named_axis(up, title_up, range=[-0.5, rows - 0.5], **ticks),
        annotations=_arrows(matrix, mark_size),
        shapes=_frames(matrix.opened),
        hoverdistance=60,
    )
    fixed = {"itemclick": False, "itemdoubleclick": False, "font": {"size": font_size}}
    return drawn.with_layout(legend=drawn.layout["legend"] | fixed)


def for_excel(matrix: ScoreMatrix) -> ColouredGrid:
    results, register = matrix.results, matrix.results.register

    def cell(row: int, column: int) -> tuple[str, str]:
        band = register.bands.of_cell.get((row, column), "")
        names = cell_lines([results.name(hazard) for hazard in matrix.now.get((row, column), ())])
        return "\n".join([f"{band}:", *names]) if names else band, matrix.shades.get(band, _NO_BAND)

    rows, columns = range(len(register.axes.likelihood))[::-1], range(len(register.axes.severity))
    return ColouredGrid(
        f"Likelihood and severity{', after controls' if matrix.before else ''}",
        [register.axes.likelihood[row].name for row in rows],
        [each.name for each in register.axes.severity],
        [[cell(row, column) for column in columns] for row in rows],
    )
