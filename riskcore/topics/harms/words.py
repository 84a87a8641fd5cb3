"""Words for the worth of harm that several topics need."""

from riskcore.base.words import large
from riskcore.sheets.units import CURRENCIES
from riskcore.study import Study

_NEAR_A_DOLLAR = ("USD", "EUR", "GBP", "CHF")


def yardstick_words(study: Study) -> str:
    """The yardstick with its currency, and with where it comes from if nobody has set it."""
    yardstick = f"{large(study.settings.yardstick, 4)} {study.currency}"
    if "yardstick" in study.settings.changed():
        return yardstick
    if study.currency == "USD":
        return f"{yardstick}, an old customary figure"
    return f"{yardstick}, taken over from an old figure in US dollars, and not converted"


def yardstick_is_far_off(study: Study) -> bool:
    """Whether the usual yardstick stands in a currency whose unit is nothing like a dollar."""
    code = CURRENCIES.get(study.currency.casefold(), study.currency)
    return "yardstick" not in study.settings.changed() and code not in _NEAR_A_DOLLAR
