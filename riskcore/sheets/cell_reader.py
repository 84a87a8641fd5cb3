"""One cell as the value that its column asks for, in the column's unit."""

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time, timedelta
from typing import Any

import numpy as np

from riskcore.base import vocabulary
from riskcore.base.errors import quoted
from riskcore.base.settings import Settings
from riskcore.base.units import amount_unit, convert
from riskcore.base.words import fold
from riskcore.files.cells import Cell, Labelled, Percent, Translated
from riskcore.sheets import values
from riskcore.sheets.description import Column
from riskcore.sheets.units import CURRENCIES, MULTIPLES, Unit, kind_of, read_unit, worded

_COUNTED_BY_SETTING = {"calls": "port call", "movements": "movement", "ships": "ship"}
NO_END = datetime(9999, 12, 31)  # stands for an End that says that the stay is still going on
_NOT_ENDED = {*vocabulary.words("cells.open_stay"), "cens", "-", "–", "—"}
_LARGEST = 1e300  # no column takes a larger number, which is close to overflowing
_PROBE = 7.0  # an arbitrary number, to try out what a cell's format does to a value


class MissingTrafficError(ValueError):
    """A rate is per port call, movement or ship, and the setting that counts those is missing."""

    def __init__(self, setting: str) -> None:
        counted = _COUNTED_BY_SETTING[setting]
        needed = "the number of ships" if setting == "ships" else f"the number of {counted}s a year"
        super().__init__(
            f"a rate per {counted} cannot be made yearly by itself. Give {needed} as the setting “{setting}”."
        )


@dataclass
class CellReader:
    """Reads the cells of one column. It raises ValueError with what is wrong and what to do.

    ``unit`` is the header's. A row's unit overrides it, and one that the cell itself shows overrides both.
    """

    column: Column
    unit: Unit
    marks: str  # the decimal marks that may apply: ".", "," or both
    settings: Settings = field(default_factory=Settings)
    nodes: Collection[str] = ()  # folded; in a formula, such a name is no unit
    order: str | None = None  # of dates: "day first", "month first", or None if that is not known
    time_unit: str = ""  # the unit to which times are converted

    def __post_init__(self) -> None:
        self.kinds: set[str] = set()  # of times: "number", "duration", "date" or "zoned date"
        self.grouped: list[str] = []  # texts in which a mark was taken to group thousands
        self.currencies: set[str] = set()
        self.traffic: set[str] = set()  # the settings that were used

    def read(self, cell: Cell, row_unit: Unit | None = None) -> Any:
        """The cell's checked value, or None if it is empty and may be."""
        column = self.column
        if column.kind == "cell":
            return None if cell == "" else cell
        if not (column.added and column.kind == "text"):  # an earlier workbook may hold anything under such a header
            values.refuse_flawed(cell)
        if cell == "":
            if not column.may_be_empty:
                raise ValueError(f"{column.name} is empty. Fill it in, or delete the row.")
            return None
        if column.kind in ("name", "text"):
            return self._text(cell)
        if column.kind == "setting":
            return cell
        return self._quantity(cell, row_unit or self.unit)

    @property
    def _is_an_end(self) -> bool:
        return self.column.kind == "moment" and self.column.may_be_empty

    def _quantity(self, cell: Cell, unit: Unit) -> Any:
        """A filled cell as a formula, a date, a list of times or a number."""
        kind = self.column.kind
        if isinstance(cell, Translated) and isinstance(cell.stored, Labelled):
            self._refuse_if_format_changes_value(cell.stored, unit)
        if kind == "formula" and isinstance(cell, str) and self._is_formula(cell):
            return self._formula(cell, unit)
        if self.column.named_by and isinstance(cell, bool):  # a node may be a switch
            return str(cell).upper()
        if kind == "date":
            return self._date(cell)
        if self._is_an_end and isinstance(cell, str) and fold(cell) in _NOT_ENDED:
            return NO_END
        if kind == "moment":
            return self._moment(cell) or self._moment_as_number(cell, unit)
        if kind == "time" and isinstance(cell, str):
            if re.fullmatch(r"[>≥]=? ?[0-9][^;]*|[0-9][^;]*\+", cell):
                raise ValueError(
                    f"{quoted(cell)} gives only the least that it lasted. For a stay that had not ended, give the time "
                    "alone, and leave To empty."
                )
            times = values.split_list(cell)
            if len(times) > 1:
                return tuple(self._amount(each, unit) for each in times)
        return self._amount(cell, unit)

    def _text(self, cell: Cell) -> str:
        column, text = self.column, values.as_text(cell)
        if column.choices and fold(text) not in column.choices:
            raise ValueError(f"{column.name} must be one of {', '.join(column.choices)}, not {quoted(text)}.")
        return fold(text) if column.choices else text

    def _formula(self, cell: str, unit: Unit) -> str:
        """The formula's text, with 2x10⁻³ as 2*10^-3, and multiplied by the unit's factor."""
        text = re.sub(r"(?<=[0-9])\s?x(?=\s?10\^)", "*", values.with_powers(cell))
        factor = self.scaled(1.0, unit)
        if factor == 1:
            return text
        return f"({text.removeprefix('=')}) * {factor:.15g}"

    def _date(self, cell: Cell) -> datetime:
        if day := self._moment(cell) or values.read_day_number(values.as_text(cell)):
            return day
        raise ValueError(f"{quoted(cell)} is not a date. Write it as 2024-01-31, format it as one, or leave it empty.")

    def _moment_as_number(self, cell: Cell, unit: Unit) -> float:
        if isinstance(cell, str) and not re.search("[0-9]", cell):
            raise ValueError(
                f"{quoted(cell)} is not a date or a number. Write a date as 2024-01-31, "
                "or as 9999-12-31 for the end of a stay that is still going on."
            )
        return self._amount(cell, unit)

    def _refuse_if_format_changes_value(self, stored: Labelled, unit: Unit) -> None:
        """A number format such as "per month" cannot be applied to a formula, so it must make no difference."""
        probe = Labelled(_PROBE)
        probe.before, probe.after, probe.scale = stored.before, stored.after, stored.scale
        if not math.isclose(self._as_shown(probe, unit), self.scaled(_PROBE, unit)):
            raise ValueError(
                f"the cell's format shows its formula's value as {quoted(stored.shown)}. "
                "Format it as Number, and put any unit in the header or in the formula."
            )

    def _is_formula(self, text: str) -> bool:
        """Whether a text is a formula, and not a number such as "2.5E-3", "1 in 100 years" or "€ 2 million"."""
        if values.looks_numeric(text):
            return False
        without_exponents = re.sub(r"(?<=[0-9])[eE](?=[+-]?[0-9])", "", text)
        words = set(re.findall(r"[^\W\d]+", without_exponents.casefold()))
        if not words and not re.search("[$€£:]", text):  # arithmetic alone
            return True
        if not words.isdisjoint(self.nodes) and not re.search(r"\w \w", text):  # "2/month", if month is a node
            return True
        return not worded(text, self.column, lambda _: 1.0)

    def _moment(self, cell: Cell) -> datetime | None:
        """The cell's date and time, in UTC if it has a time zone. None if the cell is no date."""
        moment = values.read_moment(cell, self.order) if isinstance(cell, str) else cell
        if not isinstance(moment, date):
            return None
        if not isinstance(moment, datetime):
            moment = datetime.combine(moment, time())
        if moment.year == NO_END.year and self._is_an_end:  # it goes with times of any kind
            return NO_END
        if moment.tzinfo:
            self.kinds.add("zoned date")
            return moment.astimezone(UTC).replace(tzinfo=None)
        self.kinds.add("date")
        return moment

    def _amount(self, cell: Cell, unit: Unit) -> float:
        """The cell's number or length of time, which must be in the column's range."""
        value = self._time(cell, unit) if kind_of(self.column) == "time" else self._number(cell, unit)
        if not self.possible(value):
            raise ValueError(f"{self.column.name} must be {self._range(value)}, not {values.as_text(cell)[:40]}.")
        return value + 0.0  # turns -0.0 into 0.0

    def _time(self, cell: Cell, unit: Unit) -> float:
        """A length of time, converted to ``time_unit``."""
        if isinstance(cell, str) and re.fullmatch("0[0-9][0-5][0-9]", cell):
            raise ValueError(
                f"{quoted(cell)} looks like a clock. Write it as {cell[:2]}:{cell[2:]}, or add a column Date."
            )
        clock_unit = "h" if self.column.kind == "moment" else unit.name
        if isinstance(cell, Labelled) and cell.scale == 1:
            duration = values.read_duration(cell.shown, ".", clock_unit)
        else:
            duration = values.read_duration(cell, self.marks, clock_unit)
        if duration is not None:
            self.kinds.add("duration")
            return values.in_unit(duration, self.time_unit)
        self.kinds.add("number" if unit is self.unit else "duration")
        return convert(self._number(cell, unit), unit.name or self.time_unit, self.time_unit)

    def scaled(self, value: Any, unit: Unit) -> Any:
        """Convert a number, or an array of them, from this unit to a yearly rate, a fraction or single units of money.

        Any currency or traffic setting that is used is noted.
        """
        if kind_of(self.column) == "money" and unit.name:
            self.currencies.add(unit.name)
        traffic = 1
        if unit.per:
            traffic = getattr(self.settings, unit.per)
            if traffic is None:
                raise MissingTrafficError(unit.per)
            self.traffic.add(unit.per)
        if isinstance(value, Percent) and unit.over == 100:  # 50% under a header with (%) is already a fraction
            return float(value)
        return value * unit.times * traffic / unit.over

    def _number(self, cell: Cell, unit: Unit) -> float:
        if isinstance(cell, bool):
            raise ValueError(f"{values.as_text(cell)} is not a number. Type 1 or 0 if that is meant.")
        if isinstance(cell, date | time | timedelta):
            if self.column.kind == "time":
                remedy = (
                    "Format it as [h]:mm:ss if it is a duration; dates of changes belong in a Log (Case, Time, State)."
                )
            else:
                remedy = "Excel may have turned 1.5, 1/5 or 1-5 into a date."
            raise ValueError(
                f"the cell holds a date or time ({cell}), not a number. "
                f"{remedy} Otherwise format it as Number and retype it."
            )
        if isinstance(cell, Labelled):
            return self._as_shown(cell, unit)
        if isinstance(cell, str):
            return self._written(cell, unit, self.marks)
        return float(self.scaled(cell if isinstance(cell, float) else float(cell), unit))

    def _written(self, text: str, unit: Unit, marks: str) -> float:
        """A number that is typed as text, either alone or with words, as in "2 per month"."""

        def number(digits: str, possible: Callable[[float], bool] = math.isfinite) -> float:
            value = values.read_number(digits, marks, possible)
            if value >= 1000 and values.has_two_readings(digits):
                self.grouped.append(digits)
            return value

        amount = None if values.looks_numeric(text) else worded(text, self.column, number)
        if amount is None:
            value = number(text, lambda each: self.possible(self.scaled(each, unit)))
            return float(self.scaled(value, unit))
        value, own_unit = amount
        return float(self.scaled(value, self._unit_that_applies(text, own_unit, unit)))

    def _unit_that_applies(self, text: str, own: Unit | None, header: Unit) -> Unit:
        """Reconcile the unit in a cell's text with the header's. Where both could apply, the cell is refused."""
        is_money = kind_of(self.column) == "money"
        if own is None:  # a ratio such as "1 in 250", which is no percentage even under a header with (%)
            is_in_per_cent = header.over == 100 and self.column.kind == "probability"
            unit = Unit() if is_in_per_cent else header
        elif is_money and own.factor == 1:  # a currency alone, which keeps the header's multiple
            unit = replace(header, name=own.name)
            self.scaled(0.0, header)  # notes the header's currency too, so that a mix of two is reported
        elif is_money and header.factor not in (1, own.factor):
            raise ValueError(f"{quoted(text)} has another unit than the header. Give the unit in one place.")
        else:
            unit = own
        drops_the_power = header.power != 1 and unit.power == 1
        drops_the_traffic = header.per and not unit.per
        if drops_the_power or drops_the_traffic:
            raise ValueError(f"{quoted(text)} has a unit of its own, so it is unclear if the header's applies too.")
        return unit

    def _as_shown(self, cell: Labelled, unit: Unit) -> float:
        """A number whose format adds words to it, or shows it in thousands, read as the user sees it.

        If the format scales the number, then what is shown, with its unit, must come to what is stored.
        """
        label = f"{cell.before} {cell.after}".casefold()
        if self.column.harm_unit and (amount_unit(label) or label.strip() in CURRENCIES):
            read_unit(self.column, label)  # refuses a unit that is not the harm's
        try:
            value = self._written(cell.shown, unit, ".")
        except MissingTrafficError:
            raise
        except ValueError:
            value = self._without_label(cell, label, unit)
        if cell.scale == 1:
            return value
        if not math.isclose(value, cell, rel_tol=1e-9):
            raise ValueError(
                f"the cell holds {cell:,.12g}, but its format shows {quoted(cell.shown)}. "
                "Format it as Number, or put the unit that is shown in the header."
            )
        return float(cell)

    def _without_label(self, cell: Labelled, label: str, unit: Unit) -> float:
        """The number of a cell whose label is no known unit. Only a harmless one, as in "5 people", is ignored."""
        kind = kind_of(self.column)
        words = set(re.findall(r"\w+", label))
        may_be_a_ratio = re.search(r"[0-9/‰⁻]|\bper\b", label)
        may_be_a_multiple = kind != "formula" and not words.isdisjoint(MULTIPLES)
        may_be_a_period = kind in ("rate", "time") and words
        if may_be_a_ratio or may_be_a_multiple or may_be_a_period:
            raise ValueError(
                f"the cell's format shows it as {quoted(cell.shown)}, which is not understood. "
                "Format it as Number, and put any unit in the header, in brackets."
            ) from None
        if cell.scale != 1 and words:  # the words presumably name the scale
            return float(cell)
        return float(self.scaled(cell / cell.scale, unit))

    def possible(self, value: Any) -> Any:
        """Whether the column allows a number; or, for an array, each of its numbers."""
        column = self.column
        high_enough = value > column.low if column.above_low else value >= column.low
        in_range = high_enough & (value >= -_LARGEST) & (value <= min(column.high, _LARGEST))
        if column.whole:
            return in_range & (value == np.round(value))
        return in_range

    def _range(self, value: float) -> str:
        """The range that a refused value should have been in, to follow the words "must be"."""
        column = self.column
        if column.kind == "probability":
            return "from 0 to 1, or a percentage with its % sign"
        if column.high <= 0:
            return f"from {column.low:g} to {column.high:g}"
        if value > min(column.high, _LARGEST):
            return f"at most {min(column.high, _LARGEST):g}"
        least = f"above {column.low:g}" if column.above_low else f"{column.low:g} or more"
        return f"a whole number, {least}" if column.whole else least
