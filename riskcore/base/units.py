"""Units of time and of harm. A year is 12 months or 365.25 days."""

from riskcore.base import vocabulary

PEOPLE, MONEY = "people", "money"  # the two units of harm that are more than labels

SECONDS = {
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "days": 86_400.0,
    "weeks": 604_800.0,
    "months": 2_629_800.0,
    "years": 31_557_600.0,
}


def time_unit(text: str) -> str | None:
    return vocabulary.meanings("units.time").get(text.casefold().strip().replace(".", ""))


def amount_unit(text: str) -> str | None:
    """The usual spelling of a known unit of harm or of time."""
    plain = " ".join(text.casefold().replace("³", "3").split()).rstrip(".")
    return vocabulary.meanings("units.amount").get(plain) or time_unit(text)


def convert(time: float, unit: str, to: str) -> float:
    return time if unit == to else time * SECONDS[unit] / SECONDS[to]
