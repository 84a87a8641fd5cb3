"""Which functions are the spreadsheet's own. Any other is an add-in's or a macro's, and may be random."""

import re
from functools import cache

from riskcore.files.references import PART

# Excel stores the functions that came after its 2007 edition with this before them. Other programs may leave it out.
_MARKED = ("_xlfn.", "_xlws.")
_LATER = """
    acot acoth aggregate arabic array base binom.dist.range ceiling.math ceiling.precise choosecols chooserows combina
    concat confidence.norm confidence.t cot coth covariance.p covariance.s csc csch days decimal drop erf.precise
    erfc.precise f.test filter floor.math floor.precise forecast.linear gamma gammaln.precise gauss hstack ifna ifs
    isformula isoweeknum iso.ceiling let maxifs minifs mode.mult mode.sngl networkdays.intl numbervalue pduration
    percentile.exc percentile.inc percentrank.exc percentrank.inc phi quartile.exc quartile.inc rank.avg rank.eq rri sec
    sech sequence skew.p sort sortby stdev.p stdev.s switch t.test take textafter textbefore textjoin textsplit tocol
    torow unichar unicode unique var.p var.s vstack workday.intl xlookup xmatch xor z.test chisq.test datedif
"""
_OF_A_DISTRIBUTION = re.compile(
    r"(beta|binom|chisq|expon|f|gamma|hypgeom|lognorm|negbinom|norm|norm\.s|poisson|t|weibull)\.(dist|inv)(\.rt|\.2t)?"
)


@cache
def _own() -> set[str]:
    from openpyxl.utils.formulas import FORMULAE  # slow to import, and most files have no formulas

    return {name.casefold() for name in FORMULAE} | set(_LATER.split())


def unknown_function(text: str) -> str:
    """The first function in a formula that is not the spreadsheet's own; empty if there is none."""
    if "(" not in text:
        return ""
    for part in PART.finditer(text):
        name = (part["name"] or "").casefold().removeprefix("legacy.")  # as ods marks some of Excel's older ones
        if part["call"] and name.endswith("_xlws.py"):  # Python in Excel, which may do anything
            return "PY"
        if part["call"] and not (name in _own() or name.startswith(_MARKED) or _OF_A_DISTRIBUTION.fullmatch(name)):
            return re.sub(r"^(_xl[a-z]+\.)+", "", part["name"])
    return ""
