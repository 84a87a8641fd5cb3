"""Office's own charts, each with the workbook in which a user edits it. Word and PowerPoint share their format."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from pptx.chart.data import CategoryChartData, XyChartData
from pptx.dml.color import RGBColor
from pptx.enum.chart import XL_AXIS_CROSSES, XL_CHART_TYPE, XL_LEGEND_POSITION, XL_MARKER_STYLE
from pptx.enum.chart import XL_TICK_LABEL_POSITION as TICK_LABELS
from pptx.enum.chart import XL_TICK_MARK as TICKS
from pptx.enum.dml import MSO_LINE
from pptx.oxml.xmlchemy import OxmlElement
from pptx.util import Pt

from riskcore.base.lazy import cached_property
from riskcore.files.cells import Cell
from riskcore.files.writer import Book
from riskcore.report.markup import for_xml
from riskcore.views import theme
from riskcore.views.native import Bars, Lines, Points

_INK, _QUIET, _GRID = "#1C2630", "#5B6670", "#E3E7EB"
_PLAIN_NUMBER, _SHARE = "[>=1000]#,##0;[<=-1000]-#,##0;General", "0.0#%"
_DASHES = (MSO_LINE.DASH, MSO_LINE.SQUARE_DOT, MSO_LINE.LONG_DASH_DOT)  # one for each criterion
_MOST_DECADES = 8  # up an F-N chart
_MOST_LABELS = 32  # bars that each get their figure
_MILLIONS_FROM = 2e7  # an axis that goes this far is numbered in millions, and its ticks are then whole ones
_LEAST_PLAIN_POWER = -7  # an axis that goes below this power of ten is numbered with exponents
_KINDS = {  # by whether the bars are upright, and stacked
    (False, False): XL_CHART_TYPE.BAR_CLUSTERED,
    (False, True): XL_CHART_TYPE.BAR_STACKED,
    (True, False): XL_CHART_TYPE.COLUMN_CLUSTERED,
    (True, True): XL_CHART_TYPE.COLUMN_STACKED,
}


def rgb(shade: str) -> Any:
    return RGBColor.from_string(shade[1:].upper())


def _workbook(rows: Iterable[Sequence[Cell]]) -> bytes:
    """In place of python-pptx's own, in which a name that begins with = would be a formula."""
    book = Book()
    sheet = book.sheet("Sheet1")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            book.write(sheet, row, column, cell)
    return book.close()


class _BarData(CategoryChartData):  # type: ignore[misc]
    @cached_property
    def xlsx_blob(self) -> bytes:
        rows = zip((each.label for each in self.categories), *(each.values for each in self), strict=True)
        return _workbook([[None, *(each.name for each in self)], *rows])


class _LineData(XyChartData):  # type: ignore[misc]
    @cached_property
    def xlsx_blob(self) -> bytes:
        blocks = ([(None, each.name), *zip(each.x_values, each.y_values, strict=True), ()] for each in self)
        return _workbook(row for block in blocks for row in block)


def _rounded(value: float) -> float | None:
    """A bar's figure has three digits, as in the tables, unless it is a count. A share below 1 never becomes 1."""
    if not math.isfinite(value):
        return None
    if value == round(value):
        return float(value)
    would_round_to_one = 0.9995 <= value < 1
    digits = 8 if would_round_to_one else 3
    return float(f"{value:.{digits}g}")


def _style_axis(axis: Any, title: str, size: float, has_grid: bool = True) -> None:
    axis.has_major_gridlines = has_grid
    if has_grid:
        axis.major_gridlines.format.line.color.rgb = rgb(_GRID)
    axis.format.line.color.rgb = rgb(theme.GREY)
    axis.major_tick_mark, axis.tick_label_position = TICKS.NONE, TICK_LABELS.LOW
    if title:
        _write(axis.axis_title.text_frame, title, size)


def _write(frame: Any, text: str, size: float) -> None:
    run = frame.paragraphs[0].add_run()
    run.text = for_xml(text)
    run.font.size, run.font.bold, run.font.color.rgb = Pt(size), False, rgb(_QUIET)


def _fill(shape: Any, shade: str) -> None:
    shape.format.fill.solid()
    shape.format.fill.fore_color.rgb = rgb(shade)


def _has_parts(bars: Bars) -> bool:
    """Whether any row has more than one bar."""
    return any(sum(map(math.isfinite, row)) > 1 for row in zip(*bars.series.values(), strict=True))


def _style_bars(chart: Any, bars: Bars, size: float) -> None:
    """``size`` is that of the text, in points."""
    values = [value for each in bars.series.values() for value in each if math.isfinite(value)]
    has_labels = len(values) <= _MOST_LABELS and not (bars.is_stacked and _has_parts(bars))
    plot = chart.plots[0]
    plot.gap_width, plot.vary_by_categories = 50, False
    for at, series in enumerate(plot.series):
        _colour_bars(series, bars.shades[at] if bars.shades else theme.colour(at))
        if has_labels:
            _label_bars(series, bars.is_share, size)
    for point in chart._chartSpace.xpath(".//c:dPt"):  # Office would else draw a bar below zero in white
        point.insert(1, _element("c:invertIfNegative", "0"))

    _style_axis(chart.category_axis, bars.by, size, has_grid=False)
    _style_axis(chart.value_axis, bars.unit, size)
    _scale_value_axis(chart.value_axis, values, bars.is_share)
    if not bars.is_upright:
        chart.category_axis.reverse_order = True
        chart.value_axis._element.crosses.val = XL_AXIS_CROSSES.MAXIMUM  # which keeps the scale at the bottom
        chart.value_axis.tick_label_position = TICK_LABELS.NEXT_TO_AXIS


def _colour_bars(series: Any, shades: str | Sequence[str]) -> None:
    """``shades`` is one colour for the whole series, or one for each of its bars."""
    series.invert_if_negative = False
    if isinstance(shades, str):
        _fill(series, shades)
        return
    _fill(series, shades[0])
    for place, shade in enumerate(shades):
        if shade != shades[0]:
            _fill(series.points[place], shade)


def _label_bars(series: Any, is_share: bool, size: float) -> None:
    labels = series.data_labels
    labels.number_format = _SHARE if is_share else _PLAIN_NUMBER
    labels.number_format_is_linked, labels.show_value = False, True
    labels.font.size = Pt(size)
    labels._element.xpath("c:txPr/a:bodyPr")[0].set("wrap", "none")


def _scale_value_axis(axis: Any, values: list[float], is_share: bool) -> None:
    axis.tick_labels.number_format = _tick_format(max(map(abs, values), default=0), is_share)
    if min(values, default=0) >= 0:
        axis.minimum_scale = 0
    are_small_counts = not is_share and all(value in (0, 1, 2, 3) for value in values)
    if are_small_counts:  # Office would else put ticks at fractions
        axis.major_unit = 1


def _tick_format(largest: float, is_share: bool) -> str:
    if is_share:
        return "0%" if largest > 0.1 else _SHARE
    if largest >= 1e9:
        return '[=0]0;#,##0.0#,,," billion"'
    if largest >= _MILLIONS_FROM:
        return '[=0]0;#,##0,," million"'
    return "#,##0" if largest >= 1000 else "General"


def _element(tag: str, value: str) -> Any:
    element = OxmlElement(tag)
    element.set("val", value)
    return element


def _drawable(lines: Lines) -> dict[str, Points]:
    """The series with only the points that can be drawn. A logarithmic axis has no place for zero."""

    def fits(point: tuple[float, float]) -> bool:
        return all(math.isfinite(at) and (at > 0 or not is_log) for at, is_log in zip(point, lines.is_log, strict=True))

    own = {
        name: list(filter(fits, points))
        for name, points in {**lines.curves, **lines.marks, **lines.limit_points}.items()
    }
    return {name: points for name, points in own.items() if points}


def _style_lines(chart: Any, lines: Lines, size: float) -> None:
    drawn = _drawable(lines)
    if drawn:
        for at, (name, series) in enumerate(zip(drawn, chart.plots[0].series, strict=True)):
            _style_series(series, name, lines, theme.colour(at))
    points = [point for each in drawn.values() for point in each] or [(1, 1)]
    is_log_across, is_log_up = lines.is_log
    _style_axis(chart.category_axis, lines.across, size)
    _scale_line_axis(chart.category_axis, [x for x, _ in points], is_log_across)
    _style_axis(chart.value_axis, lines.up, size)
    heights = [y for _, y in points]
    floor = _floor_of_f_n(drawn.values()) if lines.limits and drawn else min(heights)
    _scale_line_axis(chart.value_axis, [max(y, floor) for y in heights], is_log_up)


def _floor_of_f_n(lines: Iterable[Points]) -> float:
    """The lowest frequency that an F-N chart shows. It spans few powers of ten, but every line begins above it."""
    tops = [max(y for _, y in points) for points in lines]
    return min(10.0 ** (math.ceil(math.log10(max(tops))) - _MOST_DECADES), min(tops) / 10)


def _style_series(series: Any, name: str, lines: Lines, shade: str) -> None:
    """Draw a series as points alone, as a criterion's dashed line, or as a curve."""
    line = series.format.line
    series.smooth = False
    if name in lines.marks:
        line.fill.background()
        series.marker.style, series.marker.size = XL_MARKER_STYLE.CIRCLE, 5
        _fill(series.marker, shade)
        series.marker.format.line.fill.background()
    elif limit := lines.limits_by_name.get(name):
        criteria = list(dict.fromkeys(each.criterion for each in lines.limits))
        line.color.rgb = rgb(theme.GREEN if limit.is_negligible else theme.RED)
        line.width = Pt(1.25)
        line.dash_style = _DASHES[criteria.index(limit.criterion) % len(_DASHES)]
    else:
        line.color.rgb, line.width = rgb(shade), Pt(2)


def _scale_line_axis(axis: Any, values: list[float], is_log: bool) -> None:
    """Set an axis's format of numbers. A logarithmic one also runs between whole powers of ten."""
    has_whole_ticks = max(values) >= 1000 and (min(values) >= 1 or not is_log)
    axis.tick_labels.number_format = "#,##0" if has_whole_ticks else "General"
    if not is_log:
        return
    low, high = math.floor(math.log10(min(values))), math.ceil(math.log10(max(values)))
    axis.minimum_scale, axis.maximum_scale = 10.0**low, 10.0 ** max(high, low + 1)
    axis._element.scaling.insert(0, _element("c:logBase", "10"))  # python-pptx has no word for it
    axis.crosses = XL_AXIS_CROSSES.MINIMUM
    if low < _LEAST_PLAIN_POWER:
        axis.tick_labels.number_format = "0E+00"
    elif low < 0:
        axis.tick_labels.number_format = "[>=1]#,##0;0.#######"


@dataclass(frozen=True)
class OfficeChart:
    figure: Bars | Lines

    @property
    def kind(self) -> Any:
        if isinstance(self.figure, Bars):
            bars = self.figure
            # Where each row has one bar, stacking keeps the other series from leaving gaps beside it.
            is_stacked = len(bars.series) > 1 and (bars.is_stacked or not _has_parts(bars))
            return _KINDS[bars.is_upright, is_stacked]
        return XL_CHART_TYPE.XY_SCATTER_LINES_NO_MARKERS

    @cached_property
    def data(self) -> Any:
        if isinstance(self.figure, Bars):
            data = _BarData()
            data.categories = [for_xml(name) for name in self.figure.names] or [""]
            for name, values in self.figure.series.items():
                data.add_series(for_xml(name), list(map(_rounded, values)) or [None])
            return data
        data = _LineData()
        for name, points in _drawable(self.figure).items():
            series = data.add_series(for_xml(name))
            for x, y in points:
                series.add_data_point(float(x), float(y))
        return data

    def style(self, chart: Any, size: float, mark: str) -> None:
        """A chart is often copied out alone, so the ``mark`` of invented or assumed data is its title."""
        chart.font.size, chart.font.color.rgb = Pt(size), rgb(_INK)
        chart.has_title = bool(mark)
        if mark:
            _write(chart.chart_title.text_frame, mark, 0.85 * size)
        chart.has_legend = len(self.data) > 1
        if chart.has_legend:
            chart.legend.position, chart.legend.include_in_layout = XL_LEGEND_POSITION.BOTTOM, False
        if isinstance(self.figure, Bars):
            _style_bars(chart, self.figure, size)
        else:
            _style_lines(chart, self.figure, size)
