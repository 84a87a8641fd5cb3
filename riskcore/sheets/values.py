"""Numbers, durations and dates as people type them. A text with no reading, or two, raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from datetime import UTC, date, datetime, time, timedelta, timezone

from riskcore.base import vocabulary
from riskcore.base.errors import quoted
from riskcore.base.units import convert, time_unit
from riskcore.files.cells import Cell, Flawed, Percent

_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u00ad\u200b-\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]")
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>[0-9.,' ]*[0-9][.,]?)"
    r"(?:\s?(?:[eE]|[x×*·⋅]\s?10\^)\(?(?P<exponent>[+-]?[0-9]{1,3})\)?)?\s?(?P<per_cent>%?)"
)
_POWER = re.compile(r"(?:(?P<times>[x×*·⋅]\s?)|(?<![\w.]))10(?P<power>[⁺⁻]?[⁰¹²³⁴-⁹]+)")
_LOWERED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_TWO_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_ERRORS = re.compile(r"#[^\W\d][\w/ .]*[!?]|#N/A|#DIV/0!|#NV|#N/D")
_CLOCK = re.compile(
    r"(?P<sign>-?)(?P<hours>[0-9]+):(?P<minutes>[0-5][0-9])(?::(?P<seconds>[0-5][0-9](?:[.,][0-9]+)?))?"
)
_DATE = re.compile(
    r"(?P<first>[0-9]{1,4})(?P<mark>[./-])\s?(?P<middle>[0-9]{1,2}|[^\W\d]{3,12})(?P=mark)\s?(?P<last>[0-9]{1,4})\.?"
    r"(?:(?:T|,?\s(?:klo\s)?)(?P<hour>[0-9]{1,2})[:.](?P<minute>[0-9]{2})"
    r"(?:[:.](?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))?\s?(?P<half>[AP]M)?)?"
    r"\s?(?P<utc>Z|UTC|GMT)?(?:(?P<sign>[+-])(?P<offset_hours>[0-9]{1,2}):?(?P<offset_minutes>[0-9]{2})?)?",
    re.IGNORECASE,
)
NEXT_DAY = " (next day)"  # after a date and time
_MONTHS = {name: int(month) for name, month in vocabulary.meanings("cells.months").items()}


def tidy(text: str) -> str:
    """Without stray or invisible characters; line breaks stay, because they can separate the times in a list."""
    if text.isascii() and text.isprintable():
        return " ".join(text.split())
    lines = _INVISIBLE.sub("", unicodedata.normalize("NFC", text)).splitlines()
    return "\n".join(filter(None, (" ".join(line.split()) for line in lines)))


def as_text(cell: Cell) -> str:
    if isinstance(cell, float):
        return f"{cell:.0f}" if cell.is_integer() and abs(cell) < 1e16 else repr(float(cell))
    return str(cell).upper() if isinstance(cell, bool) else " ".join(str(cell).split())


def with_powers(text: str, anywhere: bool = False) -> str:
    """With 10⁻⁴ as 10^-4. A bare 10¹, 10² or 10³ stays as it is unless ``anywhere``, since it may have a footnote."""

    def lowered(match: re.Match[str]) -> str:
        is_power = anywhere or match["times"] or match["power"] not in ("¹", "²", "³")
        return f"{match['times'] or ''}10^{match['power'].translate(_LOWERED)}" if is_power else match[0]

    return text if text.isascii() else _POWER.sub(lowered, text)


def refuse_flawed(cell: Cell) -> None:
    if isinstance(cell, Flawed) and cell.random:
        raise ValueError(
            f"the formula {quoted(cell)} is random, or may use a cell that is, and a fixed number belongs here. "
            "Type the value; doubt about an intensity or a probability goes in Low and High."
        )
    if isinstance(cell, Flawed) and cell.uncomputed:
        raise ValueError(
            "the cell's formula has never been computed. Open the file in Excel and save it; "
            "or, if it is a riskcore formula, type it without the = in front."
        )
    if isinstance(cell, Flawed) or (isinstance(cell, str) and _ERRORS.fullmatch(cell)):
        remedy = "Correct it in Excel."
        if "NAME" in str(cell):
            remedy = "If it is a riskcore formula, type it without the = in front."
        raise ValueError(f"the cell shows {cell}. {remedy}")


def _with_mark(digits: str, decimal: str) -> str | None:
    """Plain digits if the text is a number with this decimal mark."""
    group = re.escape(",.".replace(decimal, ""))
    match = re.fullmatch(
        rf"([0-9]*|[1-9][0-9]{{0,2}}([ '{group}])[0-9]{{3}}(?:\2[0-9]{{3}})*)(?:\{decimal}([0-9]*))?", digits
    )
    return f"{re.sub('[^0-9]', '', match[1])}.{match[3] or ''}" if match else None


def _match(text: str) -> re.Match[str] | None:
    if len(text) >= 100:
        return None
    text = with_powers(text).replace("−", "-").replace("–", "-").replace("’", "'")
    return _NUMBER.fullmatch(f"1×{text}" if text.startswith("10^") else text)


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or (isinstance(cell, str) and bool(_match(cell)))


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The marks that these texts prove to be in use."""
    marks: set[str] = set()
    for text in texts:
        if ("," in text and "," not in marks) or ("." in text and "." not in marks):
            match = _match(text)
            fitting = [mark for mark in ".," if match and _with_mark(match["digits"], mark)]
            marks.update(fitting if len(fitting) == 1 else ())
    return marks


def read_number(text: str, marks: str, possible: Callable[[float], bool] = math.isfinite) -> float:
    """The number in a text such as "1 440,5", "2.5E-3" or "50 %".

    A text such as "1,234" has two readings. ``marks`` are the decimal marks that may apply to it, and ``possible``
    tells which values its column allows. If that still leaves both readings, the text is refused.
    """
    match = _match(text)
    readings = _readings(match) if match else {}
    if not match or not readings:
        is_raised = re.search("[⁰¹²³⁴-⁹]", text)
        remedy = "Remove the footnote mark, or write a power as 1E2." if is_raised else "Type the number alone."
        raise ValueError(f"{quoted(text)} is not a number. {remedy}")
    candidates = set(readings.values())
    if len(candidates) > 1:
        if match["exponent"]:  # no one groups thousands before an exponent
            marks = "." if "." in match["digits"] else ","
        candidates = {readings[mark] for mark in marks}
        candidates = set(filter(possible, candidates)) or {min(candidates)}  # which the column then refuses
    if len(candidates) > 1:
        first, second = sorted(candidates)
        raise ValueError(
            f"{quoted(text)} could be {first:g} or {second:g}. Store it as a number, or add the setting "
            "“decimal mark” as point or comma."
        )
    value = candidates.pop()
    return Percent(value) if match["per_cent"] else value


def _readings(number: re.Match[str]) -> dict[str, float]:
    """The number's value under each decimal mark that fits its digits."""
    exponent = int(number["exponent"] or 0)
    if number["per_cent"]:
        exponent -= 2
    readings = {}
    for mark in ".,":
        digits = _with_mark(number["digits"], mark)
        if digits:
            readings[mark] = float(f"{number['sign']}{digits}e{exponent}")
    return readings


def has_two_readings(text: str) -> bool:
    return bool(_TWO_WAYS.fullmatch(text))


def split_list(text: str) -> list[str]:
    """The times in one cell. A comma separates them if a space follows it, or if it cannot belong to a number."""
    parts = [part.strip() for part in re.split(r"[;\n|]|,\s", text.rstrip(",")) if part.strip()]
    if len(parts) != 1 or "," not in text:
        return parts
    if text.count(",") > 1 and "." not in text and _with_mark(text, "."):
        raise ValueError(f"{quoted(text)} could be one number or a list. Put ; between times, or remove the commas.")
    match = _match(text)
    if match and not _readings(match):
        return [text] if " " in text else text.split(",")
    return parts


def read_duration(cell: Cell, marks: str, unit: str) -> timedelta | tuple[float, str] | None:
    """A duration, or a number with its own unit; None if the cell is neither. ``unit`` is the header's."""
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time):
        return datetime.combine(date.min, cell) - datetime.min
    if not isinstance(cell, str):
        return None
    clock = _CLOCK.fullmatch(cell)
    if not clock:
        return _duration_in_words(cell, marks)
    if not clock["seconds"] and unit != "h":
        raise ValueError(f"{quoted(cell)} could be hours and minutes, or minutes and seconds. Write it as h:mm:ss.")
    seconds = int(clock["hours"]) * 3600 + int(clock["minutes"]) * 60 + _seconds(clock)
    return (-seconds if clock["sign"] else seconds), "s"


def _seconds(clock: re.Match[str]) -> float:
    return float((clock["seconds"] or "0").replace(",", "."))


def _duration_in_words(text: str, marks: str) -> tuple[float, str] | None:
    """A text such as "1 h 30 min", as an amount of its last unit."""
    parts = re.findall(r"\s?([^a-zA-Z]*[0-9])\s?([^\W\d]+\.?)", text[:80])
    is_whole_text = "".join(amount + word for amount, word in parts).replace(" ", "") == text.replace(" ", "")
    units = [unit for _, word in parts if (unit := time_unit(word))]
    if not parts or not is_whole_text or len(units) < len(parts):
        return None
    amounts = [read_number(amount, marks) for amount, _ in parts]
    return sum(convert(amount, unit, units[-1]) for amount, unit in zip(amounts, units, strict=True)), units[-1]


def in_unit(duration: timedelta | tuple[float, str], unit: str) -> float:
    amount, own = (duration.total_seconds(), "s") if isinstance(duration, timedelta) else duration
    return convert(amount, own, unit)


def date_orders(texts: Iterable[str]) -> set[str]:
    """The orders that these texts prove to be in use. A number above 12 can only be the day."""
    orders = set()
    for text in texts:
        if text[4:5] == "-":  # a quick way past ISO dates
            continue
        match = _DATE.fullmatch(text)
        if match and len(match["first"]) <= 2 and match["middle"].isdigit():
            if int(match["first"]) > 12:
                orders.add("day first")
            if int(match["middle"]) > 12:
                orders.add("month first")
    return orders


def is_day_number(number: float) -> bool:
    """Whether it is one of Excel's day numbers from 1954 to 2064."""
    return 20_000 <= number < 60_000


def read_day_number(text: str) -> datetime | None:
    """One of Excel's day numbers that has lost its format, or a date written as 20240131."""
    if re.fullmatch(r"[1-9][0-9]{4}(\.[0-9]+)?", text) and is_day_number(float(text)):
        return datetime(1899, 12, 30) + timedelta(days=float(text))
    return read_moment(f"{text[:4]}-{text[4:6]}-{text[6:]}", None) if re.fullmatch("(19|20)[0-9]{6}", text) else None


def _date_in(text: str) -> re.Match[str] | None:
    """The parts of a date. "Mar 3, 2024" and "3 March 2024" are first rewritten as "3-March-2024"."""
    text = re.sub(r"^([^\W\d]{3,12})\.? ([0-9]{1,2}), ", r"\2 \1 ", text)
    return _DATE.fullmatch(re.sub(r"^([0-9]{1,2})\.? ([^\W\d]{3,12})\.? ", r"\1-\2-", text))


def is_shaped_like_a_date(text: str) -> bool:
    return len(text) < 50 and bool(_date_in(text))


def _month(name: str) -> int:
    """A month's number, from its digits, its name or the start of its name. 0 if that fits no month, or several."""
    if name.isdigit():
        return int(name)
    fitting = {month for known, month in _MONTHS.items() if known.startswith(name.casefold())}
    return _MONTHS.get(name.casefold()) or (fitting.pop() if len(fitting) == 1 else 0)


def read_moment(text: str, order: str | None) -> datetime | None:
    """A date, with its time and its offset from UTC if it has them. None if the text is not shaped like a date.

    ``order`` is "day first", "month first", or None if that is not known.
    """
    if text.endswith(NEXT_DAY):
        moment = read_moment(text.removesuffix(NEXT_DAY), order)
        return moment + timedelta(days=1) if moment else None
    match = _date_in(text)
    if not match:
        return None
    year, month, day = _year_month_day(match, text, order)
    try:
        hour, minute, seconds = _hour(match), int(match["minute"] or 0), _seconds(match)
        if (hour, minute, seconds) == (24, 0, 0):
            return datetime(year, month, day, tzinfo=_zone(match)) + timedelta(days=1)
        moment = datetime(year, month, day, hour, minute, int(seconds), tzinfo=_zone(match))
        return moment + timedelta(seconds=min(seconds % 1, 0.999999))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a real date and time.") from None


def _year_month_day(match: re.Match[str], text: str, order: str | None) -> tuple[int, int, int]:
    """Dates with points are day first unless ``order`` says otherwise, as they are wherever they are used."""
    first, middle, last = int(match["first"]), _month(match["middle"]), int(match["last"])
    if len(match["first"]) == 4:
        return first, middle, last
    if len(match["last"]) != 4:
        raise ValueError(f"{quoted(text)} has no four-digit year. Write it as 2024-03-31 08:00.")
    if match["middle"].isdigit():
        if order == "month first":
            return last, first, middle
        if not order and match["mark"] != "." and first != middle:
            raise ValueError(
                f"{quoted(text)} could be day first or month first. Write it as 2024-03-31 08:00, or add the setting "
                "“date order” as day first or month first."
            )
    return last, middle, first


def _hour(match: re.Match[str]) -> int:
    """On the 24-hour clock, where 12 AM is 0 and 12 PM is 12."""
    hour = int(match["hour"] or 0)
    if not match["half"]:
        return hour
    if hour > 12:
        raise ValueError("a 12-hour clock has no such hour")
    return hour % 12 + (12 if match["half"].upper() == "PM" else 0)


def _zone(match: re.Match[str]) -> timezone | None:
    if match["sign"]:
        offset = timedelta(hours=int(match["offset_hours"]), minutes=int(match["offset_minutes"] or 0))
        return timezone(-offset if match["sign"] == "-" else offset)
    return UTC if match["utc"] else None
