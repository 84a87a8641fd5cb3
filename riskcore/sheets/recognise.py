"""Which of the known sheets each grid is."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from riskcore.base.errors import Problems
from riskcore.base.words import fold, listed
from riskcore.files.cells import Grid
from riskcore.sheets.description import COLUMNS, Sheet, optional
from riskcore.sheets.headers import find_header, spellings, squash


def has_other_layout(grid: Grid, sheet: Sheet) -> bool:
    return squash(grid.title) in spellings("", sheet.other_layouts)


def untailored(sheets: Iterable[Sheet]) -> list[Sheet]:
    """Those that are known by their titles and headers."""
    return [sheet for sheet in sheets if not sheet.tailor]


def is_titled(grid: Grid, sheet: Sheet) -> bool:
    title = squash(grid.title)
    return title in spellings(sheet.name, sheet.synonyms) or f"{title}s" == squash(sheet.name)


def _named(grid: Grid, sheets: Sequence[Sheet]) -> Sheet | None:
    return next((sheet for sheet in sheets if is_titled(grid, sheet)), None)


def _recognised(grid: Grid, sheets: Sequence[Sheet]) -> list[Sheet]:
    """The sheets whose columns fit best. One header is too little to go by, unless the title points the same way."""
    scores = {}
    for sheet in sheets:
        at, header = find_header(grid, sheet)
        hinted = squash(sheet.name) in squash(grid.title)
        if header.by_proxy and not hinted and sheet.rules_out and sheet.rules_out(grid.rows[at]):
            continue
        is_clear = not header.by_proxy or len(header.columns) > sum(column.required for column in sheet.columns)
        if (
            not header.missing
            and (is_clear or hinted)
            and (hinted or len(header.columns) > 1 or (header.exact and max(map(len, grid.rows)) == 1))
        ):
            stands_alone = not any(column.names_in for column in sheet.columns)
            scores[sheet.name] = (hinted, len(header.columns), stands_alone and header.by_proxy, header.exact)
    return [sheet for sheet in sheets if sheet.name in scores and scores[sheet.name] == max(scores.values())]


def likeliest(grid: Grid, sheets: Sequence[Sheet]) -> Sheet | None:
    """A first offer to a user who is asked which sheet this is."""
    mapped = [sheet for sheet in sheets if sheet.mapped and not find_header(grid, sheet)[1].missing]
    return next(iter([*mapped, *filter(None, [_named(grid, sheets)]), *_recognised(grid, sheets)]), None)


def _tailored(
    grid: Grid, grids: Sequence[Grid], sheets: Sequence[Sheet], problems: Problems
) -> tuple[Sheet, Grid] | None:
    offers = (sheet.tailor(sheet, grid, grids, problems) for sheet in sheets if sheet.tailor)
    return next(filter(None, offers), None)


def _rearranged(grid: Grid, sheets: Sequence[Sheet], problems: Problems) -> tuple[Sheet, Grid] | None:
    """The grid in the usual layout, if it has another that a sheet knows."""
    titled = _named(grid, sheets)
    fitting = [titled] if titled else _recognised(grid, sheets) or sheets
    for sheet in fitting:
        if sheet.rearrange and (usual := sheet.rearrange(grid, sheet, sheet is titled, problems)):
            return sheet, usual
    return None


def _fitting(grid: Grid, grids: list[Grid], sheets: Sequence[Sheet]) -> list[Sheet]:
    if any(has_other_layout(grid, each) and find_header(grid, each)[1].missing for each in sheets):
        return []
    sheet = _named(grid, sheets)
    if sheet and not (header := find_header(grid, sheet)[1]).missing:
        # From, To and Probability under the title Transitions are Links, if there are Events and no other Links.
        titles = {each.name for other in grids if (each := _named(other, sheets))}
        rivals = _recognised(replace(grid, title=""), sheets) if header.by_proxy else []
        return [
            each
            for each in rivals
            if each.name not in titles and titles & {c.names_in for c in each.columns} and each is not sheet
        ] or [sheet]
    if fitting := _recognised(grid, sheets):
        return fitting
    if sheet and fold(grid.title) == fold(sheet.name) and sheet is not COLUMNS:
        is_meant = header.columns or not sheet.is_opt_in  # a title such as Groups says little by itself
        return [sheet] if is_meant else []  # so that its missing columns are reported
    nearly = max(
        (each for each in sheets if not each.is_opt_in), key=lambda each: len(find_header(grid, each)[1].columns)
    )
    return [nearly] if len(grids) == 1 and find_header(grid, nearly)[1].columns else []


def _is_all_but_known(grid: Grid, sheet: Sheet) -> bool:
    """Whether it lacks one column that serves only to know the sheet, and has two others under their own names."""
    header = find_header(grid, sheet)[1]
    return len(header.missing) == 1 and sheet.column(header.missing[0]).optional_if_named and header.exact > 1


def excused(
    grids: list[Grid], sheets: Sequence[Sheet], mapped: Sequence[tuple[Sheet, Grid]]
) -> Iterator[tuple[Sheet, Grid]]:
    """The grids that lack only columns which their titles, or another sheet of the study, make optional."""
    all_sheets, sheets = sheets, untailored(sheets)
    for grid in (grid for grid in grids if not any(grid is own for _, own in mapped)):
        if not _named(grid, sheets) and _tailored(grid, grids, all_sheets, Problems()):
            continue
        sheet = _named(grid, sheets)
        if sheet and find_header(grid, sheet)[1].missing and not _recognised(grid, sheets):
            header = find_header(grid, sheet.as_named())[1]
            if header.columns and not header.missing:
                yield sheet.as_named(), grid
        elif len(grids) == 1 and not sheet and not _recognised(grid, sheets):
            yield from ((each.as_named(), grid) for each in sheets if _is_all_but_known(grid, each))
        column = sheet and next((each for each in sheet.columns if each.optional_beside), None)
        if not (sheet and column) or find_header(grid, sheet)[1].missing != [column.name]:
            continue
        others, _ = assign([each for each in grids if each is not grid], all_sheets, mapped, Problems())
        if column.optional_beside in [other.name for other, _ in others]:
            columns = tuple(optional(each) if each is column else each for each in sheet.columns)
            yield replace(sheet, columns=columns), grid


def _has_only_its_title(grid: Grid, sheet: Sheet) -> bool:
    """One cell may match a synonym by chance."""
    header = find_header(grid, sheet)[1]
    return not header.exact and len(header.columns) < 2


def _is_meant(claim: tuple[int, Sheet, Grid, Grid]) -> bool:
    standing, sheet, _, grid = claim
    return standing == 0 or sheet.keeps_layout or not find_header(grid, sheet)[1].missing


def assign(
    grids: list[Grid], sheets: Sequence[Sheet], mapped: Sequence[tuple[Sheet, Grid]], problems: Problems
) -> tuple[list[tuple[Sheet, Grid]], list[Grid]]:
    """Each sheet with its grid, in the usual layout; and the grids that are left over.

    The user's choice decides; then a grid's title, unless its columns belong to another sheet; then its columns.
    """
    claims: dict[str, list[tuple[int, Sheet, Grid, Grid]]] = {}
    plain = untailored(sheets)
    for grid in grids:
        chosen = [sheet for sheet, own in mapped if own is grid]
        titled = _named(grid, sheets)
        is_open = not titled or titled.tailor or titled.may_be_misnamed or _has_only_its_title(grid, titled)
        usual = _tailored(grid, grids, chosen or (sheets if is_open else ()), problems)
        usual = usual or _rearranged(grid, chosen or plain, problems)
        fitting = [usual[0]] if usual else chosen or _fitting(grid, grids, plain)
        if len(fitting) > 1:
            problems.add(
                grid.title,
                f"its columns fit {listed([each.name for each in fitting])} alike. Give the sheet one of those names.",
            )
        elif fitting:
            standing = 0 if chosen else 1 if is_titled(grid, fitting[0]) else 2
            claims.setdefault(fitting[0].name, []).append((standing, fitting[0], grid, usual[1] if usual else grid))
    if any(sheet.keeps_layout for rivals in claims.values() for _, sheet, _, _ in rivals):
        # A workbook that is kept in its owner's way may have sheets whose titles are ours by chance.
        claims = {name: own for name, rivals in claims.items() if (own := list(filter(_is_meant, rivals)))}
    winners = []
    for name, rivals in claims.items():
        best = [each for each in rivals if each[0] == min(other[0] for other in rivals)]
        if len(best) > 1:
            problems.add(
                listed([f"{grid.title} in {grid.file}" for _, _, grid, _ in best]),
                f"a study has one {name} sheet. Join these, or remove all but one.",
            )
        winners.append(best[0])
    spare = [grid for grid in grids if not any(grid is each[2] for each in winners)]
    return [(sheet, usual) for _, sheet, _, usual in winners], spare
