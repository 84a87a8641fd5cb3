"""What a user can choose about a register's views."""

from riskcore.base.words import plural
from riskcore.models.scores import MatrixCell
from riskcore.topics.scores.results import Move, ScoreResults
from riskcore.views.options import OneOf, Question


def _scenarios(ask: Question) -> dict[str, str]:
    scenarios = ask.of(ScoreResults).register.scenarios
    return {"": "The graver of the two"} | {name: name.capitalize() for name in scenarios if len(scenarios) > 1}


def moves(ask: Question) -> dict[int, Move]:
    return ask.of(ScoreResults).moves(ask[SCENARIO])


def cell_words(results: ScoreResults, cell: MatrixCell) -> str:
    axes = results.register.axes
    return f"Likelihood {axes.likelihood[cell[0]].name}, severity {axes.severity[cell[1]].name}"


def _cells(ask: Question) -> dict[MatrixCell | None, str]:
    """Those that have a hazard, before its controls or after them."""
    results = ask.of(ScoreResults)
    used = {cell for move in moves(ask).values() for cell in results.cells(move)}
    gravest_first = sorted(used, key=lambda cell: (results.register.axes.product(cell), cell), reverse=True)
    everything = f"All {plural(len(moves(ask)), 'hazard')}"
    return {cell: cell_words(results, cell) if cell else everything for cell in (None, *gravest_first)}


def _hazards(ask: Question) -> dict[int, str]:
    results = ask.of(ScoreResults)
    return {hazard: results.register.hazards[hazard].label for hazard in (*results.moves(), *results.unscored)}


def _stages(ask: Question) -> dict[str, str]:
    words = {"initial": "Initial, before controls", "residual": "Residual, after controls"}
    return {stage: words[stage] for stage in ask.of(ScoreResults).register.stages[::-1] or ["initial"]}


SCENARIO: OneOf[str] = OneOf("scenario", "Scenario", lambda _: "", _scenarios, width=220)
STAGE: OneOf[str] = OneOf("stage", "Scores", lambda ask: next(iter(_stages(ask))), _stages, width=220)
CELL: OneOf[MatrixCell | None] = OneOf("cell", "Cell", lambda _: None, _cells, width=380)
HAZARD: OneOf[int] = OneOf(
    "hazard",
    "Hazard",
    lambda ask: next(iter(_hazards(ask))),
    _hazards,
    lambda ask, hazard: ask.of(ScoreResults).name(hazard),
    is_subject=True,
    width=520,
)
