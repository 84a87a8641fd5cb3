"""A chart in Office's own terms, which Excel, Word and PowerPoint can draw and a user can edit."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from riskcore.base.words import first_few

_MOST_IN_A_CELL = 5


@dataclass(frozen=True)
class ColouredGrid:
    corner: str
    rows: Sequence[str]
    columns: Sequence[str]
    cells: Sequence[Sequence[tuple[str, str]]]  # the text and the colour


def cell_lines(names: Sequence[str]) -> list[str]:
    """The hazards in a cell of a matrix, one on each line. Those for which it has no room are counted."""
    if len(names) == 1:
        return list(names)
    return [f"•\N{NO-BREAK SPACE}{name}" for name in first_few(names, _MOST_IN_A_CELL)]


@dataclass(frozen=True)
class Bars:
    unit: str
    names: Sequence[str]
    series: Mapping[str, Sequence[float]]  # NaN leaves a bar out
    shades: Sequence[str | Sequence[str]] = ()  # for each series: its colour, or one for each of its bars
    is_stacked: bool = False
    is_upright: bool = False
    is_share: bool = False  # shown as percentages
    by: str = ""  # what the names are, if that needs saying


Points = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Limit:
    """One line of a criterion, which is drawn dashed."""

    criterion: str
    is_negligible: bool  # the lower line; otherwise the upper, over which a risk is intolerable
    points: Points

    @property
    def name(self) -> str:
        return f"{self.criterion}, {'negligible' if self.is_negligible else 'limit'}"


@dataclass(frozen=True)
class Lines:
    across: str
    up: str
    curves: Mapping[str, Points]
    limits: Sequence[Limit] = ()
    marks: Mapping[str, Points] = field(default_factory=dict)  # drawn as points alone
    is_log: tuple[bool, bool] = (True, True)  # across, and up

    @property
    def limits_by_name(self) -> dict[str, Limit]:
        return {limit.name: limit for limit in self.limits}

    @property
    def limit_points(self) -> dict[str, Points]:
        return {limit.name: limit.points for limit in self.limits}


Native = ColouredGrid | Bars | Lines
