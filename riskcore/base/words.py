"""Numbers and lists as a reader would say them. A rare value never reads as 0.00."""

import math
import re
import unicodedata
from collections.abc import Sequence

from riskcore.base.units import SECONDS


def sure_digits(value: float, error: float, most: int = 3) -> int:
    """The digits that a sampled value has: the last is about the size of its ``error``, which is relative."""
    if not 0 < abs(value) * error < math.inf:
        return most
    return max(1, min(most, math.floor(math.log10(abs(value))) - round(math.log10(abs(value) * error)) + 1))


def number(value: float, digits: int = 3, error: float = 0.0) -> str:
    """Here and below, ``error`` is half the 95% interval of a sampled value, relative to it."""
    if math.isnan(value):
        return "undefined"
    if math.isinf(value):
        return "no limit"
    digits = sure_digits(value, error, digits)
    if value and not 1e-3 <= abs(value) < 1e12:
        lead, power = f"{value:.{digits - 1}e}".split("e")
        return f"{float(lead):g}e{int(power)}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if abs(rounded) >= 1000 else f"{rounded:g}"


def large(value: float, digits: int = 3, error: float = 0.0) -> str:
    for size, word in ((1e9, "billion"), (1e6, "million")):
        if size <= abs(value) < 1e12:
            return f"{number(value / size, digits, error)} {word}"
    return number(value, digits, error)


def how_often(intensity: float, error: float = 0.0) -> str:
    if intensity <= 0:
        return "never"
    if intensity >= 0.5:
        times = number(intensity, error=error)
        return "once a year" if times == "1" else f"{times} times a year"
    return f"once in {large(1 / intensity, 2, error)} years"


def percent(share: float, error: float = 0.0) -> str:
    if 0.995 <= share < 1:
        return "over 99%"
    if 0 < share < 1e-5:
        return f"1 in {large(1 / share, 2, error)}"
    figure = number(100 * share, 2 if share < 1 else 3, error)
    return f"{number(100 * share, 2) if figure == '100' and share < 1 else figure}%"  # rounding must not make it all


def chance(probability: float) -> str:
    return f"1 in {large(1 / probability, 2)}" if 0 < probability < 0.005 else percent(probability)


def chance_from_draws(share: float, low: float, high: float) -> str:
    """A thousand draws tell a whole per cent at best. ``low`` and ``high`` allow for the sampling within them."""
    if high < 0.01 or low > 0.99:
        return "under 1%" if high < 0.01 else "over 99%"
    if max(share - low, high - share) < 0.02:
        return f"{'' if 0.01 <= share <= 0.99 else 'about '}{min(max(share, 0.01), 0.99):.0%}"
    if high - low > 0.15:
        return f"between {max(low, 0.01):.0%} and {min(high, 0.99):.0%}"
    return f"about {min(max(5 * round(20 * share), 1), 99)}%"


def duration(time: float, unit: str) -> str:
    """In the largest unit of which it holds at least two."""
    if math.isnan(time):
        return "an unknown time"
    seconds = time * SECONDS[unit]
    best = next((name for name in ("years", "days", "h", "min") if seconds >= 2 * SECONDS[name]), unit)
    return f"{number(seconds / SECONDS[best])} {best}"


def years(horizon: float) -> str:
    return "a year" if horizon == 1 else f"{horizon:g} years"


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int) -> list[str]:
    """The first names, and a count of the others. A single other one is named, which takes no more room."""
    if len(names) <= most + 1:
        return list(names)
    return [*names[:most], f"{len(names) - most} more"]


def listed(names: Sequence[str], most: int = 6) -> str:
    shown = first_few(names, most)
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def fold(name: str) -> str:
    """The form in which names are compared."""
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()


def joined(*parts: str) -> str:
    """These sentences or words as one text. An empty one is passed over."""
    return " ".join(filter(None, parts))


def sentences(text: str) -> list[str]:
    """One that begins with “That” qualifies the one before, and stays with it."""
    return list(filter(None, re.split(r"(?<=[.?]) (?=[A-Z“])(?!That )", text)))
