"""The headers under which people read a table, in place of its fixed column names."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from riskcore.study import Study

_COMMON = {
    "frequency": "Frequency (per year)",
    "low": "95% low",
    "high": "95% high",
    "p5": "5th percentile",
    "p50": "Median",
    "p95": "95th percentile",
    "sd": "Deviation",
}
_IN_TABLE_UNIT = ("low", "high", "mean", "sd", "p5", "p50", "p95")


def is_in_words(column: str) -> bool:
    """Our own names for columns have no space and no capital."""
    return " " in column or column != column.lower()


@dataclass(frozen=True)
class Labels:
    """A column with no header of its own gets its name, in words. A header may hold ``{money}`` or one of ``units``."""

    headers: Mapping[str, str] = field(default_factory=dict)
    units: Callable[[Study], Mapping[str, str]] = lambda _: {}
    unit: str = ""  # of low, high, mean, sd and the percentiles
    cells: Callable[[Study], Mapping[str, Mapping[str, str]]] = lambda _: {}  # by column: the words for some values

    def but(self, unit: str = "", **headers: str) -> "Labels":
        return replace(self, headers={**self.headers, **headers}, unit=unit or self.unit)

    def put_on(self, frame: pd.DataFrame, study: Study) -> pd.DataFrame:
        known, units = {**_COMMON, **self.headers}, {"money": study.currency, **self.units(study)}

        def header(column: str) -> str:
            if is_in_words(column):
                return column
            text = known.get(column) or column.replace("_", " ").capitalize()
            return (f"{text} ({self.unit})" if self.unit and column in _IN_TABLE_UNIT else text).format(**units)

        for column, words in self.cells(study).items():
            if column in frame:
                frame = frame.assign(**{column: frame[column].replace(words)})
        headers = [header(column) for column in frame.columns]
        distinct = [text + " " * headers[:at].count(text) for at, text in enumerate(headers)]
        return frame.set_axis(distinct, axis="columns")


def without_empty_intervals(frame: pd.DataFrame) -> pd.DataFrame:
    """Exact results need no columns for their numerical error."""
    exact = "low" in frame and "high" in frame and frame.low.equals(frame.high)
    return frame.drop(columns=["low", "high"]) if exact else frame
