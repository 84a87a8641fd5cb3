"""The events that an incident list names: their spellings, and the user's merges."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import combinations

from riskcore.base import vocabulary
from riskcore.base.doubts import Doubt
from riskcore.base.errors import Problems, quoted
from riskcore.base.words import fold, plural
from riskcore.sheets.headers import squash
from riskcore.sheets.table import Table

SAME, DIFFERENT = "the same", "different"
_MOST_COMPARED, _MOST_ASKED = 300, 8
_RARE_SPELLING = 0.5  # of the uses of the other name, up to which one is likelier a slip than a kind of its own


def key(name: str) -> str:
    """The same for names that differ only in case or spacing."""
    return "".join(fold(name).split())


NOTHING = frozenset(map(key, vocabulary.words("cells.no_event")))
DITTOS = frozenset(vocabulary.words("cells.ditto"))


class Spellings:
    """``recorded`` is each name as the list has it, and ``meant`` the event that this stands for, if any.

    A name that Events lists keeps the spelling that it has there.
    """

    def __init__(
        self, typed: Iterable[str | None], listed: Sequence[str], merges: Table | None, problems: Problems
    ) -> None:
        uses = Counter(typed)
        names = [name for name, _ in uses.most_common() if name is not None and key(name) not in NOTHING]
        usual = {key(name): name for name in (*reversed(names), *listed)}
        self.recorded = {name: usual[key(name)] for name in names}
        merged = _merges(merges, usual, set(map(key, names)), listed, problems) if merges else {}
        self.meant = {name: merged.get(name, name) for name in self.recorded.values()}
        self.uses = uses

    def count(self, event: str) -> int:
        """Of the cells that stand for it."""
        return sum(self.uses[cell] for cell, name in self.recorded.items() if self.meant[name] == event)

    def merge(self, name: str, into: str) -> None:
        self.meant = {each: into if meant == name else meant for each, meant in self.meant.items()}


def _merge_steps(table: Table, usual: dict[str, str], problems: Problems) -> dict[str, tuple[int, str | None]]:
    """By the key of each name in Merges: its row, and what it counts as, or None if it is left out.

    A name that is new is added to the ``usual`` spellings.
    """
    steps: dict[str, tuple[int, str | None]] = {}
    for row, name, other in table.rows("Recorded as", "Counts as"):
        if name is None:
            continue
        if key(name) in steps:
            problems.add(table.cell("Recorded as", row), f"{quoted(name)} is in an earlier row. Keep one of them.")
        elif other is None or key(other) in NOTHING:
            steps[key(name)] = row, None
        else:
            steps[key(name)] = row, usual.setdefault(key(other), other)
    return steps


def _merges(
    table: Table, usual: dict[str, str], recorded: set[str], listed: Sequence[str], problems: Problems
) -> dict[str, str | None]:
    """What each recorded name in Merges finally counts as, since one merge may lead to another.

    ``usual`` gives the spelling for each key, ``recorded`` has the keys in the list, and ``listed`` is from Events.
    """
    steps = _merge_steps(table, usual, problems)
    merged: dict[str, str | None] = {}
    targets = {key(other) for _, other in steps.values() if other}
    for start, (row, other) in steps.items():
        passed = [start]
        while other and key(other) in steps and key(other) not in passed:
            passed.append(key(other))
            other = steps[key(other)][1]
        if other and key(other) in passed[:-1]:
            problems.add(table.cell("Counts as", row), "these merges go round in a circle. Remove one.")
        elif other and key(other) != start and start in recorded and usual[start] in listed:
            problems.add(
                table.cell("Recorded as", row),
                f"Events lists {quoted(usual[start])}, and what is typed for it would be cut off from its records. "
                f"Merge {quoted(other)} into it instead, or rename it in Events and Links.",
            )
        elif start in recorded:
            merged[usual[start]] = other
        elif start not in targets:
            problems.warn(table.cell("Recorded as", row), "no incident has this event, so the row changes nothing.")
    return merged


def ask_about_spellings(spellings: Spellings, listed: Sequence[str], where: str, problems: Problems) -> None:
    """Merge the names that the user says are one event. The one that Events lists stays, or else the commoner."""
    meant = list(dict.fromkeys(filter(None, spellings.meant.values())))
    asked: set[str] = set()
    unanswered: list[str] = []
    for pair in near_duplicates(meant, listed):
        kept, other = sorted(pair, key=lambda name: (name not in listed, -spellings.count(name)))
        if kept in asked or other in asked:
            continue
        asked.add(other)
        doubt = _doubt_about(kept, other, spellings, where)
        is_asked = len(unanswered) < _MOST_ASKED or problems.answer_to(doubt.subject)
        answer = problems.offer(doubt) if is_asked else ""
        if answer == SAME:
            spellings.merge(other, kept)
        elif not answer:
            unanswered.append(f"{quoted(pair[0])} and {quoted(pair[1])}")
    if unanswered:
        more = f"; and {len(unanswered) - _MOST_ASKED} more pairs" if len(unanswered) > _MOST_ASKED else ""
        problems.warn(
            where,
            f"these names are nearly the same, but count as different events: {'; '.join(unanswered[:_MOST_ASKED])}"
            f"{more}. If they are one, merge them on the Records page or in a Merges sheet.",
        )


def _doubt_about(kept: str, other: str, spellings: Spellings, where: str) -> Doubt:
    counts = [spellings.count(name) for name in (kept, other)]
    choices = {SAME: f"they are one event, {quoted(kept)}", DIFFERENT: "they are different events"}
    is_a_prefix = squash(kept).endswith(squash(other)) or squash(other).endswith(squash(kept))  # as in Unloading
    if squash(kept) != squash(other) and (is_a_prefix or counts[1] > _RARE_SPELLING * counts[0] > 0):
        choices = dict(reversed(choices.items()))
    question = f"Is {quoted(other)} ({plural(counts[1], 'time')}) the same as {quoted(kept)} ({counts[0]:,})?"
    return Doubt(f"Spelling: {' and '.join(sorted((kept, other)))}", where, question, choices, DIFFERENT)


def near_duplicates(recorded: Sequence[str], listed: Sequence[str]) -> Iterator[tuple[str, str]]:
    """Pairs with the same words, or a slip of the pen apart, or such as "Grounding" and "Stranding/grounding".

    Names with other numbers are meant to differ.
    """
    names = list(dict.fromkeys([*recorded[:_MOST_COMPARED], *listed[:_MOST_COMPARED]]))
    plain, unlisted = {name: squash(name) for name in names}, set(recorded) - set(listed)
    words = {name: sorted(re.findall(r"\w+", fold(name))) for name in names}
    parts = {name: set(map(squash, name.split("/"))) - {"", plain[name]} for name in names}
    for a, b in combinations(names, 2):
        if a not in unlisted and b not in unlisted:
            continue
        is_a_part = plain[a] in parts[b] or plain[b] in parts[a]
        if (
            is_a_part
            or words[a] == words[b]
            or (abs(len(plain[a]) - len(plain[b])) <= 2 and _is_slip(plain[a], plain[b]))
        ):
            yield a, b


def _is_slip(a: str, b: str) -> bool:
    least = (len(a) + len(b)) - (2 if min(len(a), len(b)) < 10 else 4)  # letters that must match, counted in both
    if min(len(a), len(b)) < 4 or len(set(a) ^ set(b)) > 4 or re.findall("[0-9]+", a) != re.findall("[0-9]+", b):
        return False
    return 2 * sum(block.size for block in SequenceMatcher(None, a, b).get_matching_blocks()) >= least
