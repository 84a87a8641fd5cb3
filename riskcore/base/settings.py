"""A study's settings. The same names serve the Settings sheet, ``--set`` and the Python API."""

import keyword
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from typing import Any

from riskcore.base.errors import Problems, quoted
from riskcore.base.limits import limit
from riskcore.base.units import SECONDS, time_unit
from riskcore.base.words import fold

FORMAT_VERSION = 3
TRAFFIC = ("calls", "movements", "ships")  # these make rates yearly while the files are read
USED_IN_READING = (*TRAFFIC, "sojourn times", "observed until", "guess")
METHODS = ("auto", "exact", "simulated", "published")
DATA_KINDS = ("own", "published", "assumed", "invented")


@dataclass(frozen=True)
class Settings:
    title: str = ""
    about: str = ""
    data: str = "own"
    method: str = "auto"
    max_steps: int | None = None
    horizon: float = 1.0
    samples: int | None = None
    seed: int = 0
    significance: float = 0.05
    bootstrap: int = 0
    distributions: str = "observed"
    time_unit: str | None = None
    period: float | None = None
    sojourn_times: str | None = None
    observed_until: str | None = None  # a date and time as in ISO 8601, or a number
    exposure: float | None = None
    from_: str | None = None  # a year or a date, as in ISO 8601
    to: str | None = None
    as_of: str | None = None
    filter: str | None = None
    calls: float | None = None
    movements: float | None = None
    ships: float | None = None
    criterion: str | None = None
    yardstick: float = 3e6
    disproportion: float = 1.0
    currency: str = "USD"
    budget: float | None = None
    discount_rate: float = 0.05
    amber_from: float = 5.0
    red_from: float = 8.0
    event: str | None = None
    decimal_mark: str | None = None
    date_order: str | None = None
    guess: str = "no"

    def value(self, name: str) -> Any:
        """By its name in a workbook."""
        return getattr(self, field_of(name))

    def changed(self) -> dict[str, Any]:
        """Those that differ from the defaults, by their names in a workbook."""
        values = ((each.name, getattr(self, each.name), each.default) for each in fields(self))
        return {setting_name(name): value for name, value, default in values if value != default}


@dataclass(frozen=True)
class Rule:
    meaning: str
    needs: str
    read: Callable[[Any], Any]  # raises ValueError
    numeric: bool = False
    choices: tuple[str, ...] = ()

    def allows(self, value: Any) -> bool:
        try:
            self.read(value)
        except (ValueError, TypeError, OverflowError):
            return False
        return True


def _text(meaning: str) -> Rule:
    return Rule(meaning, "text", lambda value: f"{value:g}" if isinstance(value, float) else str(value).strip())


def _one_of(meaning: str, *options: str) -> Rule:
    return Rule(
        meaning, f"one of {', '.join(options)}", lambda value: options[options.index(fold(str(value)))], choices=options
    )


def _yes_or_no(meaning: str) -> Rule:
    rule = _one_of(meaning, "yes", "no")
    return replace(
        rule, read=lambda value: rule.read({True: "yes", False: "no"}[value] if type(value) is bool else value)
    )


def _number(meaning: str, needs: str, allowed: Callable[[float], bool], whole: bool = False) -> Rule:
    def read(value: Any) -> float:
        amount = float(value[:-1]) / 100 if isinstance(value, str) and value.endswith("%") else float(value)
        if isinstance(value, bool) or not math.isfinite(amount) or not allowed(amount) or (whole and amount % 1):
            raise ValueError
        return int(amount) if whole else amount

    return Rule(meaning, needs, read, numeric=True)


def _whole(meaning: str, fewest: int, most: int) -> Rule:
    return _number(meaning, f"a whole number from {fewest:,} to {most:,}", lambda n: fewest <= n <= most, whole=True)


def _positive(meaning: str) -> Rule:
    return _number(meaning, "a number above 0", lambda value: 1e-30 < value < 1e30)


def _day(meaning: str) -> Rule:
    def read(value: Any) -> str:
        if isinstance(value, date):
            return value.isoformat()[:10]
        text = f"{value:g}" if isinstance(value, float) else str(value).strip()
        return text if re.fullmatch("[12][0-9]{3}", text) else datetime.fromisoformat(text).date().isoformat()

    return Rule(meaning, "a year, or a date such as 2024-01-31", read)


def _moment(value: Any) -> str:
    if isinstance(value, date):
        return value.isoformat().removesuffix("T00:00:00")
    try:
        number = float(value)
    except ValueError:
        for named_month in ("%d %B %Y", "%d %b %Y"):
            with suppress(ValueError):
                return _moment(datetime.strptime(str(value).strip(), named_month))
        day_first = re.sub(r"^([0-9]{2})\.([0-9]{2})\.([0-9]{4})", r"\3-\2-\1", str(value).strip())
        moment = datetime.fromisoformat(day_first)
        return moment.isoformat() if ":" in day_first else _moment(moment)
    if not math.isfinite(number):
        raise ValueError
    return f"{number:.15g}"


def _unit(value: Any) -> str:
    if unit := time_unit(str(value)):
        return unit
    raise ValueError


def rules() -> dict[str, Rule]:
    return {
        "title": _text("The study's name in the report"),
        "about": _text("A note on the data, shown with every result"),
        "data": _one_of("Where the data came from; assumed and invented data are marked so", *DATA_KINDS),
        "method": _one_of("How cascades are computed", *METHODS),
        "max steps": _whole("Steps of the published recursion; if empty, until it settles", 1, 1000),
        "horizon": _positive("Years in which cascade events are counted"),
        "samples": _whole(
            "Samples of a network (a million if empty), or cascades from each event", 100, limit("samples")
        ),
        "seed": _whole("Starts the random numbers", 0, 2**53),
        "significance": _number(
            "Level of the chi-square test", "a number between 0 and 1", lambda level: 0 < level < 1
        ),
        "bootstrap": _number(
            "Replicates for the bootstrap p-values",
            "0, or a whole number from 99 to 9,999",
            lambda n: n == 0 or 99 <= n <= 9999,
            True,
        ),
        "distributions": _one_of(
            "Sojourn times that predictions use, where Families names none. "
            "A constant rate is for those known only by a mean",
            "observed",
            "recommended",
            "constant rate",
        ),
        "time unit": Rule(
            "Unit of sojourn results; if empty, the input's",
            f"one of {', '.join(SECONDS)}",
            _unit,
            choices=tuple(SECONDS),
        ),
        "period": _positive("Period for total times, in the time unit; a year if empty"),
        "sojourn times": _one_of(
            "Whether Time in Sojourns says when each change came (moments), or how long each stay lasted (lengths)",
            "moments",
            "lengths",
        ),
        "observed until": Rule(
            "When observation ended, for the cases of a Log that have no closing report; a date is taken whole",
            "a date such as 2024-12-31 or 2024-12-31 18:00, or a number in the unit of the Log's times",
            _moment,
        ),
        "exposure": _positive("Years of experience behind Accidents; and behind Incidents, unless from or to is set"),
        "from": _day("The first day of the incidents that count; a year is taken whole"),
        "to": _day("Their last day; a year is taken whole"),
        "filter": _text("The incidents that count, as in Place = Oil berth; Weather = Fog"),
        "as of": _day("The day on which a register's reviews are due or overdue; today if empty"),
        "calls": _positive("Port calls a year, for rates that are given per call"),
        "movements": _positive("Movements, transits or voyages a year, for rates that are given per one of those"),
        "ships": _positive(
            "The number of ships, for rates per ship-year and for the RoPax criterion, which is for one"
        ),
        "criterion": _text("The criterion or preset that leads the verdict; if empty, the study's worst"),
        "yardstick": _positive("What averting one equivalent fatality is worth"),
        "disproportion": _number(
            "How many times the yardstick may be spent on harm to people; up to 10 is common under ALARP",
            "a number from 1 to 100",
            lambda factor: 1 <= factor <= 100,
        ),
        "currency": _text("The name of the money in which costs and losses are given"),
        "budget": _number("Yearly sum available for measures", "a number, 0 or more", lambda value: value >= 0),
        "discount rate": _number(
            "Spreads a measure's capital cost over its lifetime",
            "a fraction from 0 to 0.5, or a percentage with its % sign",
            lambda rate: 0 <= rate <= 0.5,
        ),
        "amber from": _number(
            "The risk index at which the matrix turns amber", "from 0 to 20", lambda at: 0 <= at <= 20
        ),
        "red from": _number("The risk index at which it turns red", "from 0 to 20", lambda at: 0 <= at <= 20),
        "event": _text("The event to speak of first; with no harm to people, measures are to cut its intensity"),
        "decimal mark": _one_of("Settles numbers such as 1,234 that are stored as text", "point", "comma"),
        "date order": _one_of("Settles dates such as 01/02/2024 that are stored as text", "day first", "month first"),
        "guess": _yes_or_no("Whether to take the proposed reading of a table that is not known, and report it"),
    }


def setting_name(text: str) -> str:
    return fold(text.replace("_", " ").replace("-", " "))


def field_of(name: str) -> str:
    """The attribute of ``Settings`` that holds a setting."""
    return f"{name}_" if keyword.iskeyword(name) else name.replace(" ", "_")


def updated(
    settings: Settings, values: Mapping[str, Any], problems: Problems, cells: Mapping[str, str] | None = None
) -> Settings:
    """An empty value restores the default."""
    known, changes = rules(), {}
    for given, value in values.items():
        name, where = setting_name(given), (cells or {}).get(given, f"Setting {quoted(given)}")
        field = field_of(name)
        if name not in known:
            problems.unknown(where, "setting", given, known)
        elif value is None or (isinstance(value, str) and not value):
            changes[field] = getattr(Settings, field)
        elif known[name].allows(value):
            changes[field] = known[name].read(value)
        else:
            problems.add(where, f"{name} must be {known[name].needs}, not {quoted(value)}.")
    return replace(settings, **changes)
