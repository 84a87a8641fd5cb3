"""The rows of a Register as hazards: their names, owners, threats and consequences."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, count

from riskcore.base.errors import Problems, quoted
from riskcore.base.settings import Settings
from riskcore.base.words import fold, listed
from riskcore.models.scores import Hazard
from riskcore.sheets.notes import is_summary
from riskcore.sheets.table import Table
from riskcore.topics.scores.cells import items, review_dates, texts, where
from riskcore.topics.scores.headers import FACTORS, PARTS, RANGE
from riskcore.topics.scores.labels import is_unscored
from riskcore.topics.scores.vocabulary import CONTROL_COLUMNS

LISTS = ("Threats", "Consequences", *CONTROL_COLUMNS)  # the columns that may go on in the rows below


def rows_of_hazards(table: Table, problems: Problems) -> list[list[int]]:
    """Each hazard's rows. A row goes on from the one above if it only adds threats, consequences or controls."""
    names = texts(table, "Hazard")
    scores = [texts(table, name) for name in table.columns if name in PARTS and PARTS[name][2] in FACTORS]
    others = [cells for name, cells in table.columns.items() if name not in LISTS] + list(table.extras.values())
    groups: list[list[int]] = []
    nameless = []
    for row, name in enumerate(names):
        is_scored = any(not is_unscored(cells[row]) and not RANGE.search(cells[row][:7]) for cells in scores)
        is_repeat = bool(groups) and all(cells[row] == cells[groups[-1][0]] for cells in others)
        has_lists = any(table[column][row] is not None for column in LISTS if column in table.columns)
        if has_lists and groups and (is_repeat or not (name or is_scored)):
            groups[-1].append(row)
        elif is_summary(name):
            problems.warn(table.at.row(table.numbers[row]), f"{quoted(name)} is taken as no hazard, and is not used.")
        elif name:
            groups.append([row])
        elif is_scored and not any(is_summary(str(cells[row])) for cells in others):
            nameless.append(row)
    if nameless:
        cells = listed([table.cell("Hazard", row) for row in nameless])
        problems.add(where(table, "Hazard"), f"a row has scores, but no name in {cells}. Name each hazard.")
    return groups


def distinct_names(typed: Sequence[tuple[str, str]]) -> list[str]:
    """For each name and ID. Hazards that share a name are told apart by their IDs, or else are counted."""
    uses, coded = Counter(fold(name) for name, _ in typed), Counter((fold(name), code) for name, code in typed)
    taken, distinct = set(uses), []
    for name, code in typed:
        own = name
        if uses[fold(name)] > 1:
            with_code = [f"{name} ({code})"] if code and coded[fold(name), code] == 1 else []
            own = next(
                each for each in chain(with_code, (f"{name} ({n})" for n in count(1))) if fold(each) not in taken
            )
            taken.add(fold(own))
        distinct.append(own)
    return distinct


def read_hazards(table: Table, groups: list[list[int]], settings: Settings, problems: Problems) -> tuple[Hazard, ...]:
    codes, owners, reviews = texts(table, "ID"), texts(table, "Owner"), review_dates(table, settings, problems)
    names, threats, consequences = texts(table, "Hazard"), table["Threats"], table["Consequences"]
    return tuple(
        Hazard(
            name,
            tuple(rows),
            codes[rows[0]],
            "" if is_unscored(owners[rows[0]]) else owners[rows[0]],
            reviews[rows[0]],
            tuple(dict.fromkeys(item for row in rows for item in items(threats[row]))),
            tuple(dict.fromkeys(item for row in rows for item in items(consequences[row]))),
        )
        for name, rows in zip(
            distinct_names([(names[rows[0]], codes[rows[0]]) for rows in groups]), groups, strict=True
        )
    )
