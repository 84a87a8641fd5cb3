"""What changed between two studies, as sentences."""

from collections import Counter
from collections.abc import Iterator

from riskcore.base.errors import quoted
from riskcore.base.words import joined, large, listed, percent, plural
from riskcore.comparing.causes import Cause
from riskcore.comparing.inputs import ADDED, CHANGED, REMOVED
from riskcore.comparing.results import CHANCE, SAMPLING, Changes, Pair
from riskcore.files.cells import Cell
from riskcore.sheets.table import Table
from riskcore.sheets.values import as_text, looks_numeric
from riskcore.views.labels import Labels
from riskcore.views.native import Bars
from riskcore.views.theme import BLUE, MOST_BARS, RED

LABELS = Labels({"after": "Now", "kind": "Kind of item", "input": "Changed input", "amount": "What it adds"})
_MOST = 0.75  # causes are "most of the difference" once they make up this share of all changes, up or down
_ONE_WAY = 0.999  # the causes all pull one way if their sum is this share of the sum of their sizes
_LEAP = 3  # a figure that has more than tripled reads better without a percentage
_NAMED = ("hazard", "control", "measure")  # the kinds of item that are named; of others, only the sheet is
_OTHER_INCIDENTS = " That is another part of the same list, and so not like for like."
_NOISE = {
    SAMPLING: " That is within the noise of the sampling.",
    CHANCE: " Chance alone can explain that.",
}


def _digits(before: float, after: float) -> int:
    """The fewest significant digits, from 3 to 6, that tell the two apart. If none do, it is 3."""
    for digits in range(3, 7):
        if large(before, digits) != large(after, digits):
            return digits
    return 3


def main_change(changes: Changes) -> str:
    """A sentence on how the main figure has changed. It is empty if the two studies share no such figure."""
    pair = changes.main
    if not pair:
        return ""
    before, after = float(pair.values[0] or 0), float(pair.values[1] or 0)
    name = pair.either.words
    if not pair.change:
        return f"{name} is unchanged, at {large(after)}."
    digits = _digits(before, after)
    is_leap = not before or after > _LEAP * before
    size = "" if is_leap else f" by {percent(abs(after / before - 1))},"
    verb = "rose" if after > before else "fell"
    caveat = _OTHER_INCIDENTS if changes.is_of_other_incidents else _NOISE.get(pair.noise, "")
    return f"{name} {verb}{size} from {large(before, digits)} to {large(after, digits)}.{caveat}"


def _total_size(causes: list[Cause]) -> float:
    return sum(abs(cause.amount) for cause in causes)


def _leading(causes: list[Cause]) -> list[Cause]:
    """The first few causes that make up most of the difference. ``causes`` has the largest first."""
    enough = _MOST * _total_size(causes)
    count = 1
    while _total_size(causes[:count]) < enough:
        count += 1
    return causes[:count]


def why(changes: Changes) -> str:
    """A sentence on which changed inputs account for the change in the main figure."""
    causes = changes.causes
    if not causes:
        return ""
    if len(causes) == 1:
        return f"The difference comes from {causes[0].name}."
    net, leading = sum(cause.amount for cause in causes), _leading(causes)
    if abs(net) > _ONE_WAY * _total_size(causes):
        parts = [f"{cause.name} ({percent(cause.amount / net)})" for cause in leading]
        return f"Most of the difference comes from {listed(parts, 3)}."
    largest_rise = next(cause for cause in causes if cause.amount > 0)
    largest_fall = next(cause for cause in causes if cause.amount <= 0)
    parts = []
    for cause in sorted({*leading[:2], largest_rise, largest_fall}, key=causes.index):
        verb = "adds" if cause.amount > 0 else "takes off"
        parts.append(f"{cause.name} {verb} {large(abs(cause.amount), 2)}")
    return f"The changes pull both ways: {listed(parts)}."


def _verdict(pair: Pair, has_other_criteria: bool) -> str:
    before, after = pair.values
    name = pair.either.words
    if after is None:
        return f"{name} was {before}, and is no longer given."
    if before is None:
        return f"{name} is now {after}."
    if pair.change and has_other_criteria and pair.either.kind == "verdict":
        return (
            f"{name} was {before}, and is now {after}. That is by a changed criterion, so the risk may not have moved."
        )
    if pair.change:
        return f"{name} was {before}, and is now {after}."
    return f"{name} is still {after}."


def _recommended_costs(changes: Changes) -> Iterator[str]:
    for pair in changes.results:
        if pair.either.kind != "recommendation" or pair.change != CHANGED:
            continue
        before, after = pair.values
        if isinstance(before, float) and isinstance(after, float):
            yield f"Its {pair.either.figure} was {large(before)}, and is now {large(after)}."


def _matrix_results(changes: Changes, figure: str) -> dict[str, Pair]:
    """Each hazard's "band" or "score" in both studies, by the hazard's name."""
    return {
        pair.either.item: pair
        for pair in changes.results
        if pair.either.kind == "matrix" and pair.either.figure == figure
    }


def _moves_between_bands(moved: list[str], bands: dict[str, Pair], scores: dict[str, Pair]) -> str:
    moves = ["{} from {} to {}".format(name, *bands[name].values) for name in moved]
    text = f"{plural(len(moved), 'hazard')} moved in the matrix: {listed(moves, 3)}."
    with_same_score = [name for name in moved if name in scores and not scores[name].change]
    if with_same_score:
        text += f" The score of {listed(with_same_score, 3)} is as it was: the bands or the scales have changed."
    return text


def _moves_in_the_matrix(changes: Changes) -> Iterator[str]:
    bands, scores = _matrix_results(changes, "band"), _matrix_results(changes, "score")
    moved = [name for name, pair in bands.items() if pair.change == CHANGED]
    if moved:
        yield _moves_between_bands(moved, bands, scores)
    elif any(pair.before and pair.after for pair in bands.values()):
        yield "Of the hazards that both matrices show, none moved to another band."
    rescored = [name for name, pair in scores.items() if pair.change == CHANGED and name not in moved]
    if rescored:
        moves = ["{} from {:g} to {:g}".format(name, *scores[name].values) for name in rescored]
        yield f"Scores changed within their band: {listed(moves, 3)}."


def _gone_from_the_matrix(changes: Changes) -> Iterator[str]:
    """A sentence on the hazards that the study still has, but its matrix does not."""
    removed = {each.item for each in changes.inputs if each.change == REMOVED}
    gone = []
    for name, band in _matrix_results(changes, "band").items():
        if not band.after and name not in removed:
            gone.append(f"{name} (was {band.values[0]})")
    if gone:
        yield f"The matrix no longer shows {listed(gone, 3)}."


def _renamings(changes: Changes) -> Iterator[str]:
    renamed = [f"{each.before} is now {each.after}" for each in changes.inputs if each.is_renamed_hazard]
    if renamed:
        yield f"Taken as renamed, since the ID is the same: {listed(renamed, 3)}."
    sheets_with_added = {each.sheet for each in changes.inputs if each.change == ADDED}
    sheets_with_removed = {each.sheet for each in changes.inputs if each.change == REMOVED}
    if sheets_with_added & sheets_with_removed:
        yield "If an item was only renamed, it counts here as one removed and one added."


def _changed_items(changes: Changes, kind: str) -> Iterator[str]:
    """A sentence such as "Hazards: 1 added (Fire) and 1 changed (Spill)."."""
    parts = []
    for change in (ADDED, REMOVED, CHANGED):
        items = [each.item for each in changes.inputs if each.kind == kind and each.change == change]
        names = list(dict.fromkeys(items))
        if names:
            parts.append(f"{len(names):,} {change} ({listed(names, 2)})")
    if parts:
        yield f"{kind.capitalize()}s: {listed(parts)}."


def _changed_records(changes: Changes) -> Iterator[str]:
    for each in changes.inputs:
        if each.kind == "records":
            verb = "is" if each.new == 1 else "are"
            gone = f", and {each.gone:,} of the earlier ones are gone or changed" if each.gone else ""
            yield f"{each.sheet}: {plural(each.new, 'row')} {verb} new{gone}."


def _changed_settings(changes: Changes) -> Iterator[str]:
    def told(value: Cell) -> str:
        if value is None:
            return "not set"
        return f"{value:,.12g}" if isinstance(value, float) else as_text(value)

    moves = [
        f"“{each.item}” was {told(each.before)}, and is now {told(each.after)}"
        for each in changes.inputs
        if each.kind == "setting"
    ]
    if moves:
        yield f"Of the settings, {'; '.join(moves)}."


def _changed_inputs(changes: Changes) -> Iterator[str]:
    if not changes.inputs:
        yield "The two studies have the same inputs, as far as they are used."
        return
    for kind in _NAMED:
        yield from _changed_items(changes, kind)
    yield from _changed_records(changes)
    yield from _changed_settings(changes)
    other_sheets = {each.sheet for each in changes.inputs if each.kind not in (*_NAMED, "records", "setting")}
    if other_sheets:
        also = "also " if any(each.sheet not in other_sheets for each in changes.inputs) else ""
        yield f"There are {also}changes in {listed(sorted(other_sheets), 12)}."
    yield from _renamings(changes)


def sentences(changes: Changes) -> list[str]:
    """All that has changed. The first is the main finding."""
    verdicts = [
        pair for pair in changes.results if pair.either.kind in ("verdict", "recommendation") and pair.either.words
    ]
    parts = [
        joined(main_change(changes), why(changes)),
        *(_verdict(pair, changes.has_other_criteria) for pair in verdicts),
        *_recommended_costs(changes),
        *_moves_in_the_matrix(changes),
        *_gone_from_the_matrix(changes),
        *_changed_inputs(changes),
    ]
    return list(filter(None, parts))


def compared_with(changes: Changes) -> str:
    files = listed([name for name, _ in changes.old.source.digests if name], 3)
    origin = f", from {files}" if files and files != changes.old.title else ""
    return f"The earlier study is {quoted(changes.old.title)}{origin}."


def warnings(changes: Changes) -> list[str]:
    old, new, notes = changes.old, changes.new, []
    if old.currency != new.currency:
        notes.append(
            f"The earlier study counts in {old.currency}, and this one in {new.currency}. No sum is converted."
        )
    if old.data_label and old.data_label != new.data_label:
        notes.append(f"Of the earlier study: {old.data_label}")
    return [*notes, *_of_columns(changes)]


def _of_columns(changes: Changes) -> Iterator[str]:
    """An export whose columns nobody has named may have been read only in part."""
    old, new = (each.source.tables.get("Incidents") for each in (changes.old, changes.new))
    if not (old and new):
        return
    if one_sided := sorted(_counted_columns(old) ^ _counted_columns(new)):
        yield f"Only one of the two incident lists has {listed(one_sided, 4)}, so they are not like for like."
    if "Columns" in changes.new.source.tables:
        return
    if changed := [quoted(header) for header, cells in new.extras.items() if _differ(old.extras.get(header), cells)]:
        yield (
            f"The lists also differ in {listed(changed, 4)}, which no total uses. If that holds a harm, open each "
            "file, say which column is which, and compare the saved studies."
        )


def _counted_columns(incidents: Table) -> set[str]:
    """Those that are filled, of the columns for the events and the harms."""
    return incidents.filled_harms() | set(filter(incidents.is_filled, ["Event"]))


def _differ(before: list[Cell] | None, after: list[Cell]) -> bool:
    """Whether a column of figures has changed. One of words, such as a place, differs in any two lists."""
    if before is None or not all(map(looks_numeric, set(after) - {"", None})):
        return False
    return Counter(map(as_text, before)) != Counter(map(as_text, after))


def chart_title(changes: Changes) -> str:
    return "What each changed input adds or takes off" if len(changes.causes) > 1 else "Before and now"


def chart(changes: Changes) -> Bars | None:
    """What each changed input adds to the main figure; or else that figure before and after."""
    if not changes.main:
        return None
    unit = changes.main.either.words.removesuffix(",")
    found = changes.causes[:MOST_BARS]
    if len(found) > 1:
        names = [f"{each.name[0].upper()}{each.name[1:]}" for each in found]
        shades = [RED if each.amount > 0 else BLUE for each in found]
        return Bars(
            f"Change in {unit[0].lower()}{unit[1:]}", names, {"Change": [each.amount for each in found]}, [shades]
        )
    return Bars(unit, ["Before", "Now"], {unit: [float(each or 0) for each in changes.main.values]})
