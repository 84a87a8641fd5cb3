"""The colours of the bands. Nothing else in a register's charts is green, yellow, orange or red."""

from collections.abc import Sequence

from riskcore.base.words import fold

INK = "#1C2630"
_GREEN, _LIME, _YELLOW, _AMBER, _ORANGE, _RED = "#BFE3D0", "#DDEBB4", "#FBE3A1", "#F9D08A", "#F5B57F", "#E98A78"
_WINE, _PLUM, _BLUE = "#D77A8C", "#C48ABF", "#C6DEF1"
_BY_NAME = {"green": _GREEN, "yellow": _YELLOW, "amber": _AMBER, "orange": _ORANGE, "red": _RED, "blue": _BLUE}
_RAMPS = {
    1: (_YELLOW,),
    2: (_GREEN, _RED),
    3: (_GREEN, _YELLOW, _RED),
    4: (_GREEN, _YELLOW, _ORANGE, _RED),
    5: (_GREEN, _LIME, _YELLOW, _ORANGE, _RED),
}
_LONGEST_RAMP = (_BLUE, _GREEN, _LIME, _YELLOW, _AMBER, _ORANGE, _RED, _WINE, _PLUM)
_BY_LEVEL = {"low": _GREEN, "medium": _YELLOW, "moderate": _YELLOW, "high": _RED}


def band_colours(names: Sequence[str]) -> dict[str, str]:
    """For bands from the least grave up. All are light enough for dark text.

    Bands that are named as colours have those; and Medium is yellow, even if the register has nothing below it.
    """
    for known in (_BY_NAME, _BY_LEVEL):
        if len({known[fold(name)] for name in names if fold(name) in known}) == len(names):
            return {name: known[fold(name)] for name in names}
    last = len(_LONGEST_RAMP) - 1
    ramp = _RAMPS.get(len(names)) or [_LONGEST_RAMP[round(at * last / (len(names) - 1))] for at in range(len(names))]
    return dict(zip(names, ramp, strict=True))
