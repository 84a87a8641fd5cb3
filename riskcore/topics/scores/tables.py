"""A register's results as tables."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandas as pd

from riskcore.base.words import listed
from riskcore.models.scores import Assessment, MatrixCell, ScoredRegister
from riskcore.sheets.values import as_text
from riskcore.topics.scores.against_records import AgainstRecords
from riskcore.topics.scores.hazards import LISTS
from riskcore.topics.scores.results import Move, ScoreResults
from riskcore.views.labels import Labels, is_in_words

NOT_SCORED = "not scored"
LABELS = Labels(
    {
        "id": "ID",
        "likelihood": "Likelihood rank",
        "severity": "Severity rank",
        "likelihood_class": "Likelihood",
        "severity_class": "Severity",
        "category": "Gravest for",
        "grave_hazards": "Grave hazards",
        "only_control_of": "Their only control",
        "hazards": "All hazards",
        "guards": "The hazards, gravest first",
        "name": "Hazard or event",
        "recorded": "Incidents recorded",
        "expected": "Incidents by its score",
        "likelier": "Scored as likelier, recorded less",
        "p_value": "p-value",
    }
)
_RANKED = (
    "rank id hazard scenario stage band score likelihood_class severity_class category detection likelihood severity "
    "owner review_date"
)


def _ranked_row(register: ScoredRegister, rank: int, each: Assessment) -> dict[str, Any]:
    return {
        "rank": rank,
        "scenario": each.scenario or None,
        "stage": each.stage,
        "band": register.band(each),
        "score": each.score,
        "likelihood_class": each.likelihood.name,
        "severity_class": each.severity.name,
        "category": register.title(each.category) or None,
        "detection": each.detection.points if each.detection else None,
        "likelihood": each.likelihood.points,
        "severity": each.severity.points,
    }


def with_own_columns(
    results: ScoreResults, frame: pd.DataFrame, hazards: Sequence[int], also: Sequence[str] = ()
) -> pd.DataFrame:
    """With the register's columns of text, and ``also`` these, under their own headers. Each row has a hazard."""
    table, rows = results.study.source.tables["Register"], [results.register.hazards[at].row for at in hazards]
    kept = [name for name in table.columns if name in (*also, "Status", *LISTS)]
    kept += ["Band"] if "Band" in table.columns and "Band" not in kept and not results.register.bands.source else []
    columns = {table.headers[name]: table[name] for name in kept} | table.extras
    texts = {
        header if is_in_words(header) else f"{header} ": [
            as_text(cells[row] if cells[row] is not None else "") for row in rows
        ]
        for header, cells in columns.items()
    }
    return pd.concat([frame, pd.DataFrame(texts, index=frame.index)], axis="columns")


def ranked(results: ScoreResults, own: Sequence[tuple[int, Assessment]]) -> pd.DataFrame:
    """These assessments with their ranks. A hazard that is in none of them comes last, and says so."""
    register = results.register
    scored = [each.hazard for _, each in own]
    others = sorted(set(range(len(register.hazards))).difference(scored))
    rows = [_ranked_row(register, rank, each) for rank, each in own] + [{"band": NOT_SCORED}] * len(others)
    frame, hazards = pd.DataFrame(rows, columns=_RANKED.split()), [register.hazards[at] for at in (*scored, *others)]
    frame = frame.astype(dict.fromkeys(("score", "detection", "likelihood", "severity"), float) | {"rank": "Int64"})
    frame = frame.assign(
        id=[each.code for each in hazards],
        hazard=[each.name for each in hazards],
        owner=[each.owner for each in hazards],
        review_date=[each.review and each.review.isoformat() for each in hazards],
    )
    return with_own_columns(results, frame, [*scored, *others])


def in_cell(results: ScoreResults, moves: Mapping[int, Move], cell: MatrixCell | None) -> pd.DataFrame:
    """Each hazard in one row, the gravest first; or only those that are in this cell, before or after controls."""
    register = results.register
    own = {hazard: move for hazard, move in moves.items() if cell is None or cell in results.cells(move)}
    now, before = [move.now for move in own.values()], [move.before for move in own.values()]
    columns: dict[str, list[Any]] = {
        "id": [register.hazards[hazard].code for hazard in own],
        "hazard": [results.name(hazard) for hazard in own],
        "band": [register.band(each) for each in now],
        "score": [float(each.score) for each in now],
        "likelihood_class": [each.likelihood.name for each in now],
        "severity_class": [each.severity.name for each in now],
        "initial_band": [register.band(each) if results.has_moves else None for each in before],
        "initial_score": [float(each.score) if results.has_moves else None for each in before],
        "scenario": [each.scenario or None for each in now],
        "owner": [register.hazards[hazard].owner for hazard in own],
    }
    return pd.DataFrame(columns)


def controls(results: ScoreResults) -> pd.DataFrame:
    def joined(texts: Iterable[str]) -> str:
        return "; ".join(dict.fromkeys(filter(None, texts)))

    rows = [
        (
            each.name,
            len(each.grave),
            len(each.alone),
            len(each.hazards),
            joined(row.side for row in each.rows),
            joined(row.owner for row in each.rows),
            min((row.review.isoformat() for row in each.rows if row.review), default=None),
            listed([results.name(hazard) for hazard in each.hazards], 8),
        )
        for each in results.dependence
    ]
    columns = ["control", "grave_hazards", "only_control_of", "hazards", "side", "owner", "review_date", "guards"]
    return pd.DataFrame(rows, columns=columns)


def uncontrolled(results: ScoreResults) -> pd.DataFrame:
    moves = {hazard: results.moves()[hazard] for hazard in results.uncontrolled}
    return in_cell(results, moves, None)


def reviews(results: ScoreResults) -> pd.DataFrame:
    today = results.today
    rows = [
        (each.item, each.code, each.kind, each.owner, each.due.isoformat(), (today - each.due).days)
        for each in results.overdue
    ]
    return pd.DataFrame(rows, columns=["item", "id", "kind", "owner", "review_date", "days_overdue"])


def against_records(comparison: AgainstRecords) -> pd.DataFrame:
    rows = [asdict(each) for each in (*comparison.hazards, *comparison.in_no_hazard)]
    return pd.DataFrame(rows, columns=["name", "verdict", "likelihood", "recorded", "expected", "p_value", "likelier"])
