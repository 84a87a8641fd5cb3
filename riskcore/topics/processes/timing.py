"""How the records of stays were kept. Their numbers seldom show it, so it is asked."""

from collections.abc import Sequence

from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems
from riskcore.base.words import joined
from riskcore.sheets.table import Table
from riskcore.sheets.time_units import subject_of

TIMED, INSPECTED, LENGTHS, MOMENTS = "timed", "inspections", "lengths", "moments"
_TIMED = "each change was timed when it happened"
_INSPECTED = "some changes were only found later, at an inspection or a test"
BIAS = (
    "Short stays are then missed or stretched, and the stays around a missed one are joined, so the means are too "
    "long, the counts too low and the chances of the next state biased. A failure that lay hidden until a test "
    "counts as sound until then, so the share of time that is spent failed may be far too low."
)


def _subject(table: Table) -> str:
    return f"{table.sheet.name}: how changes were timed"


def caveat(doubts: Sequence[Doubt]) -> str:
    """Sentences to go with the results: on changes that were found at inspections, and on times with no unit."""
    return joined(_of_inspections(doubts), _of_a_missing_unit(doubts))


def _of_inspections(doubts: Sequence[Doubt]) -> str:
    for doubt in doubts:
        if (doubt.answer or doubt.likeliest) == INSPECTED:
            were = "were" if doubt.answer else "seem to have been"
            return f"Some changes {were} found only at inspections, so the stays may be far shorter than they seem."
    return ""


def _of_a_missing_unit(doubts: Sequence[Doubt]) -> str:
    subjects = {subject_of("Sojourns", "Time"), subject_of("Log", "Time"), subject_of("Transitions", "Mean time")}
    if any(doubt.subject in subjects and not doubt.answer for doubt in doubts):
        return "The times have no unit, and are taken as minutes."
    return ""


def answered(table: Table, problems: Problems) -> str:
    """The user's answer for a Log or for Sojourns; empty if there is none."""
    return problems.answer_to(_subject(table))


def ask(table: Table, sign: str, problems: Problems, may_be_moments: bool = False) -> None:
    """``sign`` is what speaks for inspections in these records, as a sentence; empty if nothing does."""
    choices = {TIMED: _TIMED, INSPECTED: _INSPECTED}
    question = "Was each change of state timed when it happened, or only found later?"
    given = answered(table, problems)
    if table.sheet.name == "Sojourns" and (given in (LENGTHS, MOMENTS) or (may_be_moments and given != TIMED)):
        choices = {
            LENGTHS: f"Time is the length of each stay, and {_TIMED}",
            MOMENTS: "Time is the moment at which each stay ended, counted from the start of its case",
            INSPECTED: _INSPECTED,
        }
        question = "Is Time the length of each stay, and was each change of state timed when it happened?"
    if sign:
        choices = {INSPECTED: choices[INSPECTED]} | choices
    doubt = Doubt(_subject(table), table.title, question, choices, TIMED if TIMED in choices else LENGTHS)
    if problems.ask(doubt, f"{sign} Record the time of each change, if you can." if sign else "") == INSPECTED:
        problems.warn(table.title, f"as you have said, {_INSPECTED}. {BIAS}")
