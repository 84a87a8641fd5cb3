"""A hazard log's classes, IMO's or the port's own, as yearly rates and equivalent fatalities."""

import re
from dataclasses import replace

from riskcore.base.errors import Problems, nearest, quoted
from riskcore.base.words import fold, listed, number
from riskcore.models.decision.scales import Scale, Scales
from riskcore.sheets.table import Table
from riskcore.topics.cascades.class_columns import FREQUENCY_COLUMNS

_CODE = r"(?:(?:fi|si|f|s|l|c)\s?(?=[0-9]))?([0-9](?:[.,][0-9]+)?|[a-h](?=$| ?[-–.:=()]))"
_OWN = (
    "If these are scores of your own, head them just Likelihood and Severity, with no column of rates, "
    "or say what each stands for in a Scales sheet."
)
SCORED_SEVERITY = "Scored severity"  # a column that a register adds to Events, in equivalent fatalities


def read_scales(table: Table | None, problems: Problems) -> Scales:
    """For Events, whose classes must each have a value."""
    scales = Scales()
    for kind in ("frequency", "severity"):
        classes: dict[str, tuple[float, str]] = {}
        for row, scale, name, value in table.rows("Scale", "Class", "Value") if table else ():
            if not table or scale != kind or name is None or value != value:
                continue
            if not value:
                problems.add(table.cell("Value", row), "a class of Events needs a Value above 0. Fill it in.")
                continue
            if fold(name) in classes or value in [each for each, _ in classes.values()]:
                problems.add(
                    table.cell("Class", row), f"an earlier class of {kind} has this name or value. Change one."
                )
            classes[fold(name)] = value, name
        if classes:
            values, names = zip(*sorted(classes.values()), strict=True)
            scales = replace(scales, **{kind: Scale(getattr(scales, kind).offset, names, values, is_own=True)})
    return scales


def _parts(text: str) -> tuple[str | None, str]:
    """The code and the words of "3", "F3", "Remote", "3 - Remote", "Remote (3)" or "C - Remote"."""
    if match := re.fullmatch(rf"{_CODE}(?:[\s.:=–-]+\(?([^\W\d][^()]*)\)?| ?\((\D+)\))?", fold(text)):
        return match[1].replace(",", "."), (match[2] or match[3] or "").strip()
    if match := re.fullmatch(rf"(.+?) ?\({_CODE}\)", fold(text)):
        return match[2].replace(",", "."), match[1]
    return None, fold(text)


def _value(text: str, scale: Scale) -> float | None:
    """None unless just one class agrees with all that the cell says."""
    if fold(text) in (whole := dict(zip(map(fold, scale.names), scale.values, strict=True))):
        return whole[fold(text)]
    code, words = _parts(text)
    if code and code[0].isdigit() and not words and not scale.is_own:
        return None if 0 < float(code) < 1 else scale.value(float(code))
    fitting, is_a_name = [], bool(words) and words in [_parts(name)[1] for name in scale.names]
    for name, value in zip(scale.names, scale.values, strict=True):
        own_code, own_words = _parts(name)
        if is_a_name and words != own_words:
            continue
        matches = [a == b for a, b in ((code, own_code), (words or None, own_words or None)) if None not in (a, b)]
        fitting += [value] if matches and all(matches) else []
    return fitting[0] if len(fitting) == 1 else None


def is_in_imos_words(text: str, scale: Scale) -> bool:
    """Whether a cell names a class of one of IMO's scales, and gives it no other number than IMO's."""
    words = _parts(text)[1]
    return bool(words) and words in [_parts(name)[1] for name in scale.names] and _value(text, scale) is not None


def _column(table: Table, name: str, scale: Scale, problems: Problems) -> list[float | None]:
    cells, where = table[name], f"{table.title}, column {quoted(table.headers.get(name, name))}"
    known = {text: _value(text, scale) for text in set(cells) if text and text not in "-–—"}
    ends = re.fullmatch(r"([0-9]) ?(?:-|–|to) ?([0-9])", table.typed_units.get(name, ""))
    if ends and not scale.is_own and ends.groups() != ("1", str(len(scale.values))):
        known = dict.fromkeys(known)  # the header says that the scale is another
    unknown = [(row, text) for row, text in enumerate(cells) if text in known and known[text] is None]
    if unknown and not scale.is_own and any(table["Intensity"]):  # then it is no hazard log, and may mean anything
        problems.warn(where, f"it is not used, because {quoted(unknown[0][1])} is none of IMO's classes. {_OWN}")
        return [None] * len(table)
    for row, text in unknown:
        offer = nearest(text, scale.names) or f"The classes are {listed(scale.names, 9)}."
        whose = "no class in Scales" if scale.is_own else "none of IMO's classes"
        problems.add(
            table.cell(name, row), f"{quoted(text)} is {whose}. {offer} {'' if scale.is_own else _OWN}".strip()
        )
    values = [value for value in known.values() if value]
    is_beyond = any(not scale.values[0] * 0.99 < value < scale.values[-1] * 1.01 for value in values)
    is_index = re.search(r"(?i)index|\b[fs]i\b|imo", table.headers.get(name, "")) or any(table["Frequency index"])
    if values and not scale.is_own and (is_beyond or not is_index):
        text = max(known, key=lambda text: known[text] or 0)
        unit = "equivalent fatalities" if name == "Severity" else "a year"
        problems.warn(
            where,
            f"it is read on IMO's scale of 1 to {len(scale.values)}, so {quoted(text)} is "
            f"{number(known[text] or 0)} {unit}. {_OWN}",
        )
    return [known.get(text) for text in cells]


def unclassed(table: Table, scales: Scales, is_estimated: bool, problems: Problems) -> Table:
    """A copy of Events in which Intensity and Severity are numbers. A typed Intensity overrules a class."""
    rates, is_classed = list(table["Intensity"]), False
    for name in FREQUENCY_COLUMNS:
        for row, rate in enumerate(_column(table, name, scales.frequency, problems)):
            if rate and rates[row] is not None and not rate / 10 < rates[row] < rate * 10:
                problems.warn(table.cell(name, row), f"it is not used: the row also gives {number(rates[row])} a year.")
            rates[row], is_classed = rate if rates[row] is None else rates[row], is_classed or bool(rate)
    classed = _column(table, "Severity", scales.severity, problems)
    severities = [typed or scored for typed, scored in zip(classed, table[SCORED_SEVERITY], strict=True)]
    lacking = {
        "frequency": [row for row, rate in enumerate(rates) if rate is None and is_classed and not is_estimated],
        "severity": [
            row for row, deaths in table.rows("Fatalities") if any(classed) and not severities[row] and deaths is None
        ],
    }
    for kind, rows in lacking.items():
        if rows:
            problems.warn(
                table.title,
                f"no {kind} is given for {listed([table['Event'][row] or '' for row in rows])}, so it is 0.",
            )
    return replace(table, columns=table.columns | {"Intensity": rates, "Severity": severities})
