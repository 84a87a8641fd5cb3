"""What the header of a column of scores says: its role, and the stage and the scenario that it is for.

In "Residual worst credible likelihood", the *role* is Likelihood, the *stage* is residual (after controls), and the
*scenario* is worst credible. A *mark* is a word that names a stage or a scenario, such as "net" or "worst case".
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from riskcore.base import vocabulary
from riskcore.base.words import fold, joined
from riskcore.models.scores import CATEGORIES, INITIAL, PREVENTION, RECOVERY, RESIDUAL, SCENARIOS, STAGES

CONSEQUENCES = (*CATEGORIES, "Severity")
FACTORS = ("Likelihood", *CONSEQUENCES, "Detection")  # the roles that a score is made of
RESULT = "Score or band"  # only a column's cells tell which
RANGE = re.compile(r"\b([01])\s*(?:-|–|to|…|\.\.)\s*([0-9]{1,2})\b")
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_KEY = re.compile(r"[(\[][^()\[\]]*=[^()\[\]]*[)\]]")  # as in "Severity (1 = minor, 5 = catastrophic)"
_UNIT = re.compile(r"\bper\b|/\s*(?:y|a\b|month|call|ship)|year|annual|fatalit|death|killed")
_LONGEST = 120  # characters; a longer text is a note, and no header
_ROLE_OF, _LETTERS = vocabulary.meanings("register.roles"), vocabulary.meanings("register.letters")
CURRENT, TARGET = "current", "target"  # stages whose meaning depends on the others that a register has
_STAGE_MARKS = [(name.removeprefix("with_"), own) for name, own in vocabulary.section("register.stages").items()]
_SCENARIO_MARKS = list(vocabulary.section("register.scenarios").items())
CONTROL_COLUMNS = {"Controls": "", "Prevention controls": PREVENTION, "Recovery controls": RECOVERY}  # and their sides
_RESULT_WORDS, _INDEX_WORDS = set(vocabulary.words("register.result")), set(vocabulary.words("register.index"))
_KNOWN = {*_ROLE_OF, *_LETTERS, *_RESULT_WORDS, *_INDEX_WORDS, *vocabulary.words("register.idle")}


def column_name(stage: str, scenario: str, role: str) -> str:
    """Such as "Likelihood", or "Residual worst credible people"."""
    return joined(RESIDUAL if stage == RESIDUAL else "", scenario, role).capitalize()


class Parts(NamedTuple):
    """What the name of a column of scores is made of."""

    stage: str
    scenario: str  # empty if the register has only one
    role: str

    @property
    def case(self) -> tuple[str, str]:
        """The stage and the scenario, which the columns of one set of scores share."""
        return self.stage, self.scenario


# Every column of scores that a register can have, by its name.
PARTS = {column_name(*parts): Parts(*parts) for parts in product(STAGES, ("", *SCENARIOS), (*FACTORS, "Score", "Band"))}


def role_of_column(name: str) -> str:
    """The role of the register's column with this name. It is empty for one that holds no scores, such as Owner."""
    return PARTS[name].role if name in PARTS else ""


@dataclass(frozen=True)
class Heading:
    """What the words of a header say."""

    role: str = ""  # empty if it only marks the columns under it, as "Before controls" does
    stage: str = ""
    scenario: str = ""
    doubt: int = 0  # of two headers for one role, the one with less is taken
    is_quantity: bool = False  # it says "index", or has a unit


def _marked(text: str, marks: Sequence[tuple[str, Sequence[str]]]) -> tuple[str, str]:
    """The first kind of mark that the text has, and the text with all such marks taken out."""
    found = ""
    for kind, phrases in marks:
        text, count = re.subn(rf"\b(?:{'|'.join(phrases)})\b", " ", text)
        if count and not found:
            found = kind
    return found, text


def _role(words: list[str]) -> tuple[str, int]:
    """The role that these words name, and the doubt about it. Single letters count only if no whole word names one."""
    roles = [_ROLE_OF[word] for word in words if word in _ROLE_OF]
    if roles:
        return _role_from_words(roles, says_risk="risk" in words)
    letters = [word for word in words if word in _LETTERS]
    if letters:
        return _role_from_letters(letters)
    if _RESULT_WORDS.intersection(words):
        return RESULT, 0
    return "", 0


def _role_from_words(roles: list[str], says_risk: bool) -> tuple[str, int]:
    if "Likelihood" in roles and "Severity" in roles:
        return RESULT, 0
    categories = [role for role in roles if role in CATEGORIES]
    if categories and "Likelihood" in roles:  # the likelihood of a single category is not used
        return "", 0
    if categories:
        may_be_its_score = says_risk and "Severity" not in roles  # as "People risk" may be
        return categories[0], int(may_be_its_score)
    if "Detection" in roles:
        return "Detection", 0
    return roles[0], 0


def _role_from_letters(letters: list[str]) -> tuple[str, int]:
    """A letter is more doubtful than a word, and the more so the later it stands in the vocabulary."""
    roles = [_LETTERS[letter] for letter in letters]
    if "Likelihood" in roles and "Severity" in roles:
        return RESULT, 0
    return roles[0], 1 + list(_LETTERS).index(letters[0])


def _plain_words(header: str) -> str:
    """The header in lower case, without what it says of its scale, and with joined words taken apart."""
    text = RANGE.sub(" ", _KEY.sub(" ", header))
    text = fold(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text))  # as in RiskScore and risk_score
    text = re.sub(r"^r([lsc])$", r"residual \1", text)  # as in RL
    return re.sub(r"\b([lpfo])[x×*]([sci])\b", r"\1 \2", text)  # as in LxS


@lru_cache(maxsize=4096)
def heading_of(header: str) -> Heading | None:
    """What the header says; or None if it has a word that no header of scores has. Words in brackets may be any."""
    if len(header) > _LONGEST:
        return None
    stage, text = _marked(_plain_words(header), _STAGE_MARKS)
    scenario, text = _marked(text, _SCENARIO_MARKS)
    in_brackets = " ".join(_BRACKETS.findall(text))
    words = re.findall(r"[^\W\d]+", _BRACKETS.sub(" ", text))
    if not _KNOWN.issuperset(words) or not (words or stage or scenario):
        return None
    role, doubt = _role(words)
    if role == "Severity" and _ROLE_OF.get(in_brackets.strip()) in CATEGORIES:  # as in "Severity (people)"
        role = _ROLE_OF[in_brackets.strip()]
    if re.search(r" \([A-Z]{1,2}\)$", header):  # a repeated header is saved with its column's letter
        doubt += 1
    says_index = bool(_INDEX_WORDS.intersection([*words, *in_brackets.split()]))
    has_unit = bool(_UNIT.search(in_brackets))
    return Heading(role, stage, scenario, doubt, is_quantity=role in FACTORS and (says_index or has_unit))


def has_marks(text: str) -> bool:
    """Whether it is a header of scores, or a part of one, that names a stage or a scenario."""
    heading = heading_of(text) or Heading()
    return bool(heading.stage or heading.scenario)


def without_marks(header: str) -> str:
    for _, phrases in (*_STAGE_MARKS, *_SCENARIO_MARKS):
        header = re.sub(rf"(?i)\b(?:{'|'.join(phrases)})\b", " ", header)
    return " ".join(re.sub(r"\([A-Z]{0,2}\s*\)$", "", header).split())


def stated_ends(header: str) -> tuple[int, int] | None:
    """The lowest and highest numbers that a header gives its scale, as in "(1-5)" or "(1 = rare, 5 = certain)"."""
    if ends := RANGE.search(header):
        return int(ends[1]), int(ends[2])
    keyed = [int(number) for number in re.findall(r"\b([0-9]{1,2}) ?=", header)]
    return (min(keyed), max(keyed)) if len(set(keyed)) > 1 and min(keyed) < 2 else None


def says_one_is_gravest(header: str) -> bool:
    gravest = "|".join(vocabulary.words("register.gravest"))
    return bool(re.search(rf"\b1 ?(?:=|is) ?(?:the )?(?:{gravest})\b", fold(header)))


def stages_meant(marks: set[str]) -> dict[str, str]:
    """The stage that each mark of a register's likelihoods and severities stands for. Any other is not used.

    Unmarked or "current" scores are the initial ones, unless others are marked so.
    """
    meant = {stage: stage for stage in STAGES if stage in marks}
    for mark in ("", CURRENT):
        free = [stage for stage in STAGES if stage not in meant.values()]
        if mark in marks and free:
            meant[mark] = free[0]
    return {INITIAL: INITIAL, RESIDUAL: RESIDUAL} | meant
