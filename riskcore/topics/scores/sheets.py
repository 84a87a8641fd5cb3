"""The sheets of a scored register."""

from collections.abc import Sequence

from riskcore.base.errors import Problems
from riskcore.files.cells import Grid
from riskcore.sheets.description import Column, Sheet, optional
from riskcore.sheets.headers import find_header
from riskcore.sheets.recognise import is_titled
from riskcore.topics.cascades.sheets import EVENTS
from riskcore.topics.scores.matrix_layout import matrix_in
from riskcore.topics.scores.recognise import register_in
from riskcore.topics.scores.vocabulary import HEADERS, ROLE_WORDS


def _as_typed(name: str, meaning: str, synonyms: str = "") -> Column:
    return Column(name, "cell", meaning, synonyms or HEADERS.get(name) or ROLE_WORDS.get(name, ""))


def _controls_in(sheet: Sheet, grid: Grid, _: Sequence[Grid], __: Problems) -> tuple[Sheet, Grid] | None:
    """A hazard log has the columns Hazard and Control too, but also its frequencies."""
    if sheet.mapped or grid.title == sheet.name:
        return (sheet, grid) if find_header(grid, sheet)[1].columns else None
    is_one = not find_header(grid, sheet)[1].missing and (
        is_titled(grid, sheet) or find_header(grid, EVENTS)[1].missing
    )
    return (sheet, grid) if is_one else None


REGISTER = Sheet(
    "Register",
    "Your hazards, scored on your own scales. A header may also say initial or residual, and most likely or worst "
    "credible",
    "risk register, hazard register, hazard log, risk assessment, risks, hazards, fmea",
    (
        optional(_as_typed("ID", "Its number")),
        Column("Hazard", "name", "Its name", HEADERS["Hazard"], may_be_empty=True, enough=True),
        _as_typed(
            "Likelihood", "A number, a letter or a word, or both as in 4 - Likely; empty if it is not scored yet"
        ),
        _as_typed("Severity", "Likewise"),
        optional(_as_typed("Score", "Your own product of the two, which is checked", "risk score, rpn")),
        optional(_as_typed("Band", "Your own rating, which gives the bands if there is no Matrix", "risk level")),
        *(
            optional(
                Column(name, "cell", "In place of Severity: one category's", ROLE_WORDS[name], instead_of="Severity")
            )
            for name in ("People", "Property", "Environment", "Business")
        ),
        optional(_as_typed("Detection", "In an FMEA, where it multiplies the score")),
        optional(_as_typed("Residual likelihood", "After controls")),
        optional(_as_typed("Residual severity", "After controls", "residual impact, residual consequence")),
        optional(_as_typed("Threats", "What can lead to it, separated by semicolons or on lines")),
        optional(_as_typed("Consequences", "What can follow it, likewise")),
        optional(_as_typed("Controls", "Those that are in place, likewise")),
        optional(_as_typed("Owner", "Who answers for it")),
        optional(_as_typed("Review date", "When its next review is due")),
    ),
    tailor=register_in,
    keeps_layout=True,
    added_in=3,
)
MATRIX = Sheet(
    "Matrix",
    "Your own bands, with a row for each cell of the matrix or as a grid",
    "risk matrix, bands",
    (
        _as_typed("Likelihood", "A class"),
        _as_typed("Severity", "A class"),
        _as_typed("Band", "Such as High, or Stop", "risk level, level, rating, risk rating, risk, colour, color"),
    ),
    tailor=matrix_in,
    added_in=3,
)
CONTROLS = Sheet(
    "Controls",
    "The controls that are in place, with a row for each control and hazard",
    "risk controls, control register, barriers, safeguards",
    (
        _as_typed("Control", "Its name", "control name, control measure, risk control, barrier, safeguard"),
        _as_typed(
            "Hazard",
            "The name or the ID of a hazard in Register, or several with semicolons, or All",
            "hazards, hazard id, hazard ref, risk, risks, risk id, risk ref, linked hazard, linked risk",
        ),
        optional(_as_typed("Side", "Prevention or recovery", "control type, barrier type")),
        optional(_as_typed("Owner", "Who answers for it", f"control owner, {HEADERS['Owner']}")),
        optional(_as_typed("Review date", "When its next review is due")),
        optional(
            _as_typed(
                "Status",
                "One that is proposed, planned or not in place is not counted",
                "control status, in place, implemented",
            )
        ),
    ),
    tailor=_controls_in,
    keeps_text_beside=("Control",),
    added_in=3,
)
