"""Excel's own formulas. A stored value is one draw of a random formula, and does not follow a node that it uses.

So such a *live* formula is translated where a formula belongs, and a random one is refused anywhere else.
A function that is not the spreadsheet's own may be random too. Where a fixed number belongs, it gets a warning.
"""

import re
from collections.abc import Iterable, Iterator, Sequence

from riskcore.base.errors import Problems, quoted
from riskcore.base.limits import limit
from riskcore.base.words import plural
from riskcore.files.cells import UNKNOWN_FORMULA, Cell, Flawed, Labelled, Translated
from riskcore.files.references import PART, Area
from riskcore.sheets.description import NUMERIC, Column
from riskcore.sheets.excel_calls import may_give_true_or_false
from riskcore.sheets.excel_slips import warn_of_slips
from riskcore.sheets.table import Table
from riskcore.sheets.workbook import Spot, Workbook, areas_in, is_a_chance, is_untraceable, spots_in, stored_in

_PASSES_OVER_EMPTY = re.compile(r"\b(?:min|max|average|product|median|and|or)\s*\(", re.IGNORECASE)
_IN_GATE = re.compile(r"\b(?:and|or|xor)\((?:[^()]|\([^()]*\))*$", re.IGNORECASE)
_IN_A_SUMMARY = re.compile(r"\b(?:min|max|average|product|median)\((?:[^()]|\([^()]*\))*$", re.IGNORECASE)
_PAIRS_TWO_LISTS = re.compile("sumproduct|discrete", re.IGNORECASE)
_CHAIN = re.compile(r"(?:<=?[^<>=,;()\"]+<|>=?[^<>=,;()\"]+>)(?!>)")
_PASTE_OR_DRAW = "Paste its value if it is fixed; if it is random, write it as one of riskcore's draws."


class Translator:
    """Turns the live formulas of one file into riskcore's own. ``nodes`` is the table whose rows they may name.

    A live cell that is no node becomes one, so that all who use it see the same draw.
    """

    def __init__(self, book: Workbook, nodes: Table | None, known: Iterable[str]) -> None:
        self.book, self.taken = book, set(known)
        self.names: dict[Spot, str] = {}  # of the nodes, by the cells of their formulas
        if nodes:
            for column in nodes.sheet.columns:
                if column.named_by:
                    rows = nodes.rows(column.named_by)
                    self.names = {_spot(nodes, column.name, row): str(name) for row, name in rows}
        self.live = book.using([*self.names, *book.random.all, *book.foreign])
        self.added: dict[Spot, str] = {}  # the live cells that have become nodes, with their new names
        self.chances: dict[Spot, str] = {}  # those of them that are fixed chances, with their values
        self.done: set[Spot] = set()  # the cells that have been translated
        self.doubts: dict[Spot, str] = {}  # about the formulas that have been translated

    def needs_translating(self, spot: Spot, stored: Cell, uses_nodes: bool) -> bool:
        """Whether the cell's stored value will not do."""
        text = self.book.text(spot)
        if not text:
            return False
        if spot in self.book.random.all or spot in self.book.doubtful.all:
            return True
        if isinstance(stored, Flawed):  # such as a riskcore formula that was typed with = in front
            return stored.uncomputed or "NAME" in stored.shown
        return uses_nodes and (is_untraceable(text) or any(map(self.live.within, areas_in(text, spot[0]))))

    def translated(self, spot: Spot, uses_nodes: bool) -> str:
        """The cell's formula, with a node's name or a number in place of each reference. Raises ValueError."""
        text = self.book.text(spot)
        if text == UNKNOWN_FORMULA:
            raise ValueError(
                "the file does not show what this formula holds. Save it as xlsx, or type the formula as text."
            )
        if text.startswith("ARRAY("):
            raise ValueError("it is an array formula. Give each of its cells a plain formula.")
        if re.search(r"\bSUBTOTAL\(", text, re.IGNORECASE):
            raise ValueError("SUBTOTAL depends on which rows are shown. Write SUM, AVERAGE or MAX.")
        self.done.add(spot)
        return PART.sub(lambda part: self._translated_part(part, spot, uses_nodes), text)

    def _translated_part(self, part: re.Match[str], spot: Spot, uses_nodes: bool) -> str:
        """One part of the formula at ``spot``. Only a reference changes."""
        if part["name"] and part["sheet"] and not part["call"]:
            raise ValueError(f"{part[0]} is in another file, or is not defined. Copy its value into a cell.")
        if not part["area"]:
            return part[0]
        area = next(areas_in(part[0], spot[0]))
        if area.sheet not in self.book.grids:
            raise ValueError(f"{part[0]} is in another file, or on several sheets. Copy its value into a cell.")
        self._doubt_false_as_zero(part, area, spot)
        if len(area.rows) == len(area.columns) == 1:
            return self._one_cell(part, area, uses_nodes)
        return self._range_as_list(part, area, spot, uses_nodes)

    def _doubt_false_as_zero(self, reference: re.Match[str], area: Area, spot: Spot) -> None:
        """Excel's MIN and its like pass over a cell while it is FALSE. A node cannot be passed over at times."""
        if not _is_argument(reference, of=_IN_A_SUMMARY):
            return
        grid, is_range = self.book.grids[area.sheet], len(area.rows) * len(area.columns) > 1
        for each in spots_in(grid, area):
            if self._is_true_or_false(each):
                is_counted = not is_range
            else:
                is_counted = may_give_true_or_false(self.book.text(each)) and (
                    each in self.live.all or not stored_in(grid, each[1:])
                )
            if is_counted:
                self.doubts[spot] = (
                    f"{self.book.address(each)} can be TRUE or FALSE, as an IF with no last argument is. That counts "
                    "as 1 or 0 here, but Excel passes over it. Make that cell a number in every case."
                )
                return

    def _one_cell(self, reference: re.Match[str], area: Area, uses_nodes: bool) -> str:
        text = reference.string
        is_gates_own = _is_argument(reference, of=_IN_GATE, lead="(1 *- *)?")
        operand = self._operand((area.sheet, area.rows[0], area.columns[0]), uses_nodes, in_gate=is_gates_own)
        if not operand and _PASSES_OVER_EMPTY.search(text):
            raise ValueError(f"{reference[0]} is empty, which is 0 in a sum but not in a function. Fill it in.")
        return _apart(operand or "0", before=text[: reference.start()][-1:], after=text[reference.end() :][:1])

    def _range_as_list(self, reference: re.Match[str], area: Area, spot: Spot, uses_nodes: bool) -> str:
        """As {a, b, c}, without the cells that Excel would pass over."""
        text, spots = reference.string, spots_in(self.book.grids[area.sheet], area)
        in_gate = bool(_IN_GATE.search(text[: reference.start()]))
        if not in_gate:  # any other function passes over a range's TRUE and FALSE
            tests = [each for each in spots if self._is_true_or_false(each)]
            if any(each in self.book.random.all for each in tests):
                self.doubts[spot] = (
                    f"{reference[0]} has random cells of TRUE or FALSE, which are passed over in a range, as in Excel. "
                    "To count them, make each a number, as in =1*(RAND()<0.2)."
                )
            spots = [each for each in spots if each not in tests]
        operands = (self._operand(each, uses_nodes, in_range=True, in_gate=in_gate) for each in spots)
        items = [operand for operand in operands if operand]
        has_gaps = len(items) < len(area.rows) * len(area.columns)
        if has_gaps and _PAIRS_TWO_LISTS.search(text):
            raise ValueError(f"{reference[0]} has empty cells or text, so its items cannot be paired. Fill them in.")
        return "{" + ", ".join(items) + "}"

    def _is_true_or_false(self, spot: Spot) -> bool:
        """Whether a cell holds TRUE or FALSE. If no spreadsheet has computed it, its formula has to tell."""
        stored = stored_in(self.book.grids[spot[0]], spot[1:])
        if isinstance(stored, bool | float):
            return isinstance(stored, bool)
        outermost = re.sub('"[^"]*"', "", self.book.text(spot))
        while (shorter := re.sub(r"\([^()]*\)", "", outermost)) != outermost:
            outermost = shorter
        return bool(re.search("[<>=]", outermost)) or outermost.strip().casefold() in ("and", "or", "xor", "not")

    def _operand(self, spot: Spot, uses_nodes: bool, in_range: bool = False, in_gate: bool = False) -> str:
        """What stands for a cell in a translated formula: a node's name or a number. Empty if Excel would skip it.

        A fixed chance in a gate becomes a node too, so that it is one event in all the gates that use its cell.
        """
        grid = self.book.grids[spot[0]]
        cell, where = grid.get(*spot[1:]), grid.at.cell(*spot[1:])
        if uses_nodes and self._is_live(spot, cell):
            return self._node_name(spot, where)
        if spot in self.book.doubtful.all:
            raise ValueError(f"it uses {where}, which rests on a function that may be random. {_PASTE_OR_DRAW}")
        if uses_nodes and in_gate and is_a_chance(cell):
            self.chances[spot] = f"{cell:.15g}"
            return self._node_name(spot, where)
        if isinstance(cell, float | bool):
            return f"{cell:.15g}" if cell >= 0 else f"({cell:.15g})"
        if isinstance(cell, Flawed) and cell.random:
            raise ValueError(
                f"it uses the random cell {where}, but this column's draws stand alone. Write the draw here."
            )
        if cell == "" or (in_range and isinstance(cell, str)):
            return ""
        raise ValueError(f"it uses {where}, which holds {quoted(cell)} and no number.")

    def _is_live(self, spot: Spot, cell: Cell) -> bool:
        return spot in self.live.all or (isinstance(cell, Flawed) and self.needs_translating(spot, cell, True))

    def _node_name(self, spot: Spot, where: str) -> str:
        """The name of the node that a live cell is. If it is none yet, it becomes one."""
        stored = stored_in(self.book.grids[spot[0]], spot[1:])
        if spot in self.names and isinstance(stored, Labelled) and re.search("[0-9%]", stored.before + stored.after):
            raise ValueError(f"{where} shows another number than it holds. Format it as Number.")
        return self.names.get(spot) or self._add_node(spot, where)

    def _add_node(self, spot: Spot, where: str) -> str:
        """Make the cell a node, named after its address, and return that name."""
        name = re.sub(r"\W+", "_", where if where[0].isalpha() else f"_{where}")
        while name.casefold() in self.taken:
            name += "_"
        self.taken.add(name.casefold())
        self.names[spot] = self.added[spot] = name
        return name


def _is_argument(reference: re.Match[str], of: re.Pattern[str], lead: str = "") -> bool:
    """Whether the reference is a whole argument of such a function, but for a ``lead``, which is a pattern."""
    before, after = reference.string[: reference.start()], reference.string[reference.end() :]
    return bool(re.match(" *[,)]", after) and re.search(f"[(,] *{lead}$", before) and of.search(before))


def _apart(number: str, before: str, after: str) -> str:
    """A cell's value between commas gets spaces, so that it cannot be taken for part of a number such as 1,200."""
    if not number[0].isdecimal():
        return number
    return " " * (before == ",") + number + " " * (after == ",")


def _columns_with_cells(
    spots: set[Spot], tables: Sequence[Table], kinds: Sequence[str]
) -> Iterator[tuple[Table, str, list[int]]]:
    """Each column of these kinds that has any of these cells: its table, its name and the rows of those cells."""
    for table in tables:
        for column in table.sheet.columns:
            if column.kind in kinds and column.name in table.places:
                rows = [row for row in range(len(table)) if _spot(table, column.name, row) in spots]
                if rows:
                    yield table, column.name, rows


def _warn_of_foreign_functions(book: Workbook, tables: Sequence[Table], problems: Problems) -> None:
    """Where a fixed number belongs, the stored value of an unknown function is used, with a warning."""
    if not book.foreign:
        return
    for table, column, rows in _columns_with_cells(book.doubtful.all, tables, (*NUMERIC, "setting")):
        name = book.foreign.get(_spot(table, column, rows[0])) or next(iter(book.foreign.values()))
        problems.warn(
            table.cell(column, rows[0]),
            f"it rests on a function that is not Excel's own, such as {name} "
            f"({plural(len(rows), 'such cell')} in this column). Its stored value is used. "
            "If that is one random draw, type the mean instead.",
        )


def _warn_of_frozen_nodes(book: Workbook, tables: Sequence[Table], nodes: Table, problems: Problems) -> None:
    """Where a fixed number belongs, a formula that leads to a node keeps its value when a measure changes that node."""
    formula = next(column.name for column in nodes.sheet.columns if column.named_by)
    if not (book.spots and formula in nodes.places and any(nodes is table for table in tables)):
        return
    following = book.using(_spot(nodes, formula, row) for row in range(len(nodes))).all
    for table, column, rows in _columns_with_cells(following, tables, NUMERIC):
        problems.warn(
            table.cell(column, rows[0]),
            f"its formula leads to a node, but this column holds fixed numbers, so its stored value is used "
            f"({plural(len(rows), 'such cell')}). A measure or evidence on that node does not change it. "
            "To make it follow, write the dependence as a formula in Nodes.",
        )


def _spot(table: Table, column: str, row: int) -> Spot:
    return table.title.casefold(), table.numbers[row], table.places[column]


def translate(book: Workbook, tables: Sequence[Table], nodes: Table, problems: Problems) -> None:
    """Replace the live formulas in one file's tables, and add a row to ``nodes`` for each cell that they need."""
    _warn_of_foreign_functions(book, tables, problems)
    _warn_of_frozen_nodes(book, tables, nodes, problems)
    translated = _translate_cells(book, tables, nodes, problems)
    if book.spots:
        columns = _columns_with_cells(set(book.spots), tables, (*NUMERIC, "formula"))
        used = {_spot(table, column, row) for table, column, rows in columns for row in rows}
        warn_of_slips(book, used, translated, problems)


def _translate_cells(book: Workbook, tables: Sequence[Table], nodes: Table, problems: Problems) -> set[Spot]:
    """Returns the cells that were translated."""
    cells = list(_formula_cells(book, tables))
    if not cells:
        return set()
    formula = next(column for column in nodes.sheet.columns if column.named_by)
    known = [str(name).casefold() for name in nodes[formula.named_by]]
    translator = Translator(book, nodes if any(nodes is table for table in tables) else None, known)

    for table, column, row, spot in cells:
        if translator.needs_translating(spot, table.columns[column.name][row], column.uses_nodes):
            table.columns[column.name][row] = _translation(translator, spot, column.uses_nodes, problems)

    _append_added_nodes(translator, nodes, formula, problems)

    # A table's cell that has become a node now names that node, so that both have the same draw.
    for table, column, row, spot in cells:
        if spot in translator.added and column.uses_nodes:
            table.columns[column.name][row] = _with_stored_value(translator.added[spot], book, spot)
    return translator.done


def _formula_cells(book: Workbook, tables: Sequence[Table]) -> Iterator[tuple[Table, Column, int, Spot]]:
    """Each cell that holds an Excel formula in a column of formulas: its table, column, row and place in the file."""
    for table in tables:
        for column in table.sheet.columns:
            if column.kind != "formula" or column.name not in table.places:
                continue
            for row in range(len(table)):
                spot = _spot(table, column.name, row)
                if spot[1:] in book.grids[spot[0]].formulas:
                    yield table, column, row, spot


def _append_added_nodes(translator: Translator, nodes: Table, formula: Column, problems: Problems) -> None:
    """Give each live cell that has become a node its row. Translating its formula may add further nodes."""
    done = 0
    while done < min(len(translator.added), limit("nodes") + 1):
        spot, name = list(translator.added.items())[done]
        text = translator.chances.get(spot) or str(_translation(translator, spot, True, problems))
        nodes.append(translator.book.address(spot), {formula.named_by: name, formula.name: text})
        done += 1


def _translation(translator: Translator, spot: Spot, uses_nodes: bool, problems: Problems) -> Cell:
    """The cell's formula in riskcore's terms, or 0 after reporting why it cannot be translated."""
    book = translator.book
    try:
        text = translator.translated(spot, uses_nodes)
    except ValueError as error:
        problems.add(book.address(spot), f"its formula cannot be translated: {error}")
        return 0.0
    if spot in translator.doubts:
        problems.warn(book.address(spot), translator.doubts[spot])
    if _CHAIN.search(book.text(spot)):
        problems.warn(
            book.address(spot),
            "a test such as 2<x<5 is read as both comparisons. Excel reads it otherwise, so its own value differs. "
            "Write AND(2<x, x<5).",
        )
    return _with_stored_value(text, book, spot)


def _with_stored_value(text: str, book: Workbook, spot: Spot) -> Translated:
    cell = Translated(text)
    cell.stored = stored_in(book.grids[spot[0]], spot[1:])
    return cell
