"""The chart of the risk matrix: coloured cells, with a numbered mark for each hazard.

A hazard has up to three marks: where it stands ``now``, where it would stand ``alone`` if no other event set it off,
and where it stands ``after`` the chosen measures. Positions are (column, row), in units of one cell.
"""

from typing import Any

import numpy as np

from riskcore.base.arrays import Array
from riskcore.base.lazy import cached_property
from riskcore.base.words import how_often, large
from riskcore.topics.register.matrix import BANDS, SHADES, Cell, Matrix
from riskcore.topics.register.results import HazardRates
from riskcore.views import theme
from riskcore.views.theme import Chart, Trace, safe

NOW, ALONE, AFTER = "now", "alone", "after"
_INK, _MEASURED = "#1C2630", "#0B5FA5"
_STYLES = {  # the name in the legend, the marker, and the colour of the number on it
    NOW: ("With cascades", {"color": _INK}, "white"),
    ALONE: ("By itself", {"color": "white"}, _INK),
    AFTER: ("With the measures", {"color": _MEASURED, "symbol": "square"}, "white"),
}
_NAMED = 10  # so many of the worst hazards are named in the key, and show their moves
_MOST_IN_HOVER = 20  # names of the hazards in one cell
_MARKS_ACROSS, _MARKS_ACROSS_SMALL = 22, 12  # that fit side by side in the whole width of the matrix

_Mark = tuple[int, str]  # a hazard, and one of NOW, ALONE and AFTER
_Point = tuple[float, float]


class _Layout:
    """Where each mark is drawn. The marks of a cell stand in a row, in the order of their ranks."""

    def __init__(self, matrix: Matrix, is_small: bool) -> None:
        self.matrix, self.register = matrix, matrix.register
        across = _MARKS_ACROSS_SMALL if is_small else _MARKS_ACROSS
        self.slots = max(2, across // matrix.bands.shape[1])  # in each cell
        self.places: dict[_Mark, _Point] = {}
        self.hidden: dict[Cell, int] = {}  # the hazards of each cell that found no room
        for cell, marks in self._marks_by_cell().items():
            self._place(cell, sorted(marks, key=lambda mark: self.rank[mark[0]]))

    @cached_property
    def rank(self) -> Array:
        """By hazard, from 1."""
        return np.argsort(self.register.ranked) + 1

    @property
    def rates(self) -> dict[str, HazardRates | None]:
        return {NOW: self.register.now, ALONE: self.register.alone, AFTER: self.matrix.after}

    def hazards(self, kind: str) -> list[int]:
        """Those that have a mark of this kind."""
        return [hazard for hazard, own in self.places if own == kind]

    def offset(self, slot: float, used: int) -> float:
        """From the middle of its cell, when so many slots are used."""
        return (slot - (used - 1) / 2) / (self.slots + 0.3)

    def _marks_by_cell(self) -> dict[Cell, list[_Mark]]:
        marks = {cell: [(hazard, NOW) for hazard in hazards] for cell, hazards in self.matrix.members.items()}
        cells_now = self.matrix.cells(self.register.now)
        for kind in (ALONE, AFTER):
            rates = self.rates[kind]
            if rates is None:
                continue
            cells = self.matrix.cells(rates)
            for hazard in self.register.ranked[:_NAMED].tolist():
                cell = cells[hazard]
                if cells_now[hazard] and cell and cell != cells_now[hazard]:
                    marks.setdefault(cell, []).append((hazard, kind))
        return marks

    def _place(self, cell: Cell, marks: list[_Mark]) -> None:
        """If they do not all fit, the last slot is left for the count of the rest."""
        row, column = cell
        shown = marks if len(marks) <= self.slots else marks[: self.slots - 1]
        self.hidden[cell] = sum(kind == NOW for _, kind in marks[len(shown) :])
        aside = 0.2 if [kind for _, kind in marks] == [AFTER] else 0  # out of the way of the arrow from below
        for slot, mark in enumerate(shown):
            self.places[mark] = column + aside + self.offset(slot, min(len(marks), self.slots)), row


def _coloured_cells(matrix: Matrix) -> Trace:
    def hover(row: int, column: int) -> str:
        names = [safe(matrix.register.names[each], 60) for each in matrix.members.get((row, column), [])]
        lines = [f"<b>{BANDS[matrix.bands[row, column]].capitalize()}</b>", *names[:_MOST_IN_HOVER]]
        if len(names) > _MOST_IN_HOVER:
            lines.append(f"and {len(names) - _MOST_IN_HOVER} more")
        return "<br>".join(lines)

    rows, columns = matrix.bands.shape
    shades = {"zmin": 0, "zmax": 2, "colorscale": theme.colour_scale(SHADES), "showscale": False}
    text = [[hover(row, column) for column in range(columns)] for row in range(rows)]
    return {"type": "heatmap", "z": matrix.bands, "hovertext": text, "xgap": 2, "ygap": 2, **shades}


def _arrows(moves: list[tuple[_Point, _Point]], shade: str) -> Trace:
    """One line, which is broken after each arrow."""
    x, y = np.array([point for move in moves for point in (*move, (np.nan, np.nan))]).reshape(-1, 2).T
    heads = {"symbol": "arrow", "angleref": "previous", "standoff": 9, "size": [0, 9, 0] * len(moves), "color": shade}
    return {
        "type": "scatter",
        "mode": "lines+markers",
        "x": x,
        "y": y,
        "hoverinfo": "skip",
        "showlegend": False,
        "marker": heads | {"opacity": 1, "line": {"width": 0}},
        "line": {"color": shade, "width": 1.2},
    }


def _numbered_marks(layout: _Layout, kind: str, rates: HazardRates) -> Trace:
    name, marker, ink = _STYLES[kind]
    hazards, matrix = layout.hazards(kind), layout.matrix
    x, y = zip(*(layout.places[hazard, kind] for hazard in hazards), strict=True)
    hover = [
        f"{safe(matrix.register.names[each])}, {name.lower()}<br>{how_often(rates.frequency[each])}, "
        f"with {large(rates.severity[each])} {safe(matrix.unit)} each time"
        for each in hazards
    ]
    return {
        "type": "scatter",
        "mode": "markers+text",
        "x": x,
        "y": y,
        "text": [str(layout.rank[each]) for each in hazards],
        "name": name,
        "hovertext": hover,
        "marker": {"size": 18, "line": {"color": _INK, "width": 1}, **marker},
        "textfont": {"color": ink, "size": 11},
    }


def _traces(layout: _Layout) -> list[Trace]:
    """From the back to the front: the cells, the arrows and the marks."""
    traces, places = [_coloured_cells(layout.matrix)], layout.places
    for start, end, shade in ((ALONE, NOW, _INK), (NOW, AFTER, _MEASURED)):
        moves = [(places[each, start], places[each, end]) for each in layout.hazards(start) if (each, end) in places]
        if moves:
            traces.append(_arrows(moves, shade))
    for kind, rates in layout.rates.items():
        if rates and layout.hazards(kind):
            traces.append(_numbered_marks(layout, kind, rates))
    return traces


def _hidden_counts(layout: _Layout) -> list[dict[str, Any]]:
    """Such as "+3", in the last slot of each cell that is too full."""
    last_slot = layout.offset(layout.slots - 1, layout.slots)
    font = {"color": _INK, "size": 11}
    return [
        {"x": column + last_slot, "y": row, "showarrow": False, "text": f"+{count}", "font": font}
        for (row, column), count in layout.hidden.items()
        if count
    ]


def _key(layout: _Layout, is_small: bool) -> dict[str, Any]:
    """The names of the worst hazards, to the right of the matrix. A small chart has its legend there too."""
    register = layout.register
    name_length, font_size = (19, 11) if is_small else (32, 13)
    named = [each for each in register.ranked[:_NAMED] if register.now.harm[each]]
    text = "<br>".join(f"<b>{layout.rank[each]}</b>  {safe(register.names[each], name_length)}" for each in named)
    if is_small:
        legend = {ALONE: "○ by itself", AFTER: f'<span style="color:{theme.BLUE}">■</span> with the measures'}
        text += "<br><br>" + "<br>".join(words for kind, words in legend.items() if layout.hazards(kind))
    corner = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "left", "yanchor": "top", "xshift": 6}
    return {**corner, "text": text, "align": "left", "showarrow": False, "font": {"size": font_size}}


def _full_ticks(labels: list[tuple[str, str]], width: int) -> list[str]:
    """Each class's name, over what it stands for."""
    return [f"{theme.wrapped(name, width)}<br>{meaning}".removeprefix("<br>") for name, meaning in labels]


def _short_ticks(labels: list[tuple[str, str]], is_own: bool) -> list[str]:
    """The name of each class that the study has named itself, and what each other one stands for."""
    ticks = []
    for name, meaning in labels:
        if is_own and name:
            ticks.append(safe(name, 16))
        else:
            ticks.append(meaning.removesuffix(" or less").replace("once in", "1 in").replace(" times", ""))
    return ticks


def _axes(matrix: Matrix, is_small: bool) -> dict[str, Any]:
    if is_small:
        across = _short_ticks(matrix.column_labels, matrix.scales.severity.is_own)
        up = _short_ticks(matrix.row_labels, matrix.scales.frequency.is_own)
        title_up, font_size = "", 11
    else:
        across, up = _full_ticks(matrix.column_labels, 16), _full_ticks(matrix.row_labels, 26)
        title_up, font_size = "Frequency", 12
    rows, columns = matrix.bands.shape
    title_across = f"Severity ({safe(matrix.unit)} each time)"
    style: dict[str, Any] = {"tickfont": {"size": font_size}, "fixedrange": True, "tickangle": 0}
    return {
        "xaxis": theme.named_axis(across, title_across, range=[-0.5, columns - 0.5], **style),
        "yaxis": theme.named_axis(up, title_up, range=[-0.5, rows - 0.5], **style),
    }


def risk_matrix(matrix: Matrix, is_small: bool = False) -> Chart:
    """The small form is for a card on the first screen."""
    layout = _Layout(matrix, is_small)
    has_moves = bool(layout.hazards(ALONE) or layout.hazards(AFTER))
    chart = theme.figure(
        _traces(layout),
        max(330, theme.height_for(len(matrix.bands), row=44)),
        has_moves and not is_small,
        **_axes(matrix, is_small),
        annotations=[*_hidden_counts(layout), _key(layout, is_small)],
    )
    return chart.with_layout(margin=chart.layout["margin"] | {"r": 125 if is_small else 240})
