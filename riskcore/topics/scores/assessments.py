"""A register's columns of classes as assessments; and the check of its own scores against them."""

from collections.abc import Iterator, Mapping, Sequence

from riskcore.base.errors import Problems
from riskcore.base.words import joined, listed
from riskcore.models.scores import INITIAL, RESIDUAL, Assessment, Hazard, RankClass
from riskcore.sheets.table import Table
from riskcore.sheets.values import looks_numeric
from riskcore.topics.scores.cells import texts, where
from riskcore.topics.scores.headers import CONSEQUENCES, FACTORS, PARTS, column_name, role_of_column
from riskcore.topics.scores.labels import is_unscored, label_of

Classes = Mapping[str, Mapping[int, RankClass]]  # by column, and then by row
_MANY = 3  # differing scores from which, if they are most, the column is taken to follow another rule


def sets_of(columns: Sequence[str]) -> list[tuple[str, str]]:
    """The stages and scenarios that are scored. A likelihood with no scenario may serve both scenarios."""
    factors = [PARTS[name] for name in columns if role_of_column(name) in FACTORS]
    stages_with_scenarios = {each.stage for each in factors if each.scenario}
    cases = set()
    for each in factors:
        is_shared = not each.scenario and each.stage in stages_with_scenarios and each.role not in CONSEQUENCES
        if not is_shared:
            cases.add(each.case)
    return sorted(cases)


def _columns_to_try(classes: Classes, stage: str, scenario: str, role: str) -> list[str]:
    """The columns that may give this factor its class, the most specific first.

    For Likelihood and Severity only that first one counts, so an empty cell there is not filled from another column.
    """
    names = []
    for each_stage in dict.fromkeys((stage, INITIAL)):
        names += [column_name(each_stage, scenario, role), column_name(each_stage, "", role)]
    present = [name for name in names if name in classes]
    return present[:1] if role in ("Likelihood", "Severity") else present


def assessment_of(classes: Classes, hazard: int, row: int, stage: str, scenario: str) -> Assessment | None:
    """A hazard's assessment at one stage and scenario, or None if it is not scored there.

    A factor that has no residual column keeps its initial class. So does a category whose residual cell is empty.
    """
    found: dict[str, RankClass] = {}
    is_scored = False
    for role in FACTORS:
        for name in _columns_to_try(classes, stage, scenario, role):
            if row in classes[name]:
                found[role] = classes[name][row]
                is_scored = is_scored or PARTS[name].case == (stage, scenario)
                break
    consequences = {role: found[role] for role in CONSEQUENCES if role in found}
    if not (is_scored and consequences and "Likelihood" in found):
        return None
    return Assessment(hazard, stage, scenario, found["Likelihood"], consequences, found.get("Detection"))


def read_assessments(
    table: Table, hazards: Sequence[Hazard], classes: Classes, problems: Problems
) -> tuple[Assessment, ...]:
    classes = {name: own for name, own in classes.items() if own}
    found = []
    for stage, scenario in sets_of(list(classes)):
        own = [name for name in classes if PARTS[name].case == (stage, scenario)]
        half_done = []
        for at, hazard in enumerate(hazards):
            if assessment := assessment_of(classes, at, hazard.row, stage, scenario):
                found.append(assessment)
            elif any(hazard.row in classes[name] for name in own):
                half_done.append(table.label(hazard.row))
        if half_done:
            scores = joined(RESIDUAL if stage == RESIDUAL else "", scenario, "scores")
            problems.warn(
                table.title,
                f"the {scores} of row {listed(half_done)} lack a likelihood or a severity, and are not used.",
            )
    _warn_of_missing_classes(table, hazards, found, classes, problems)
    return tuple(found)


def _roles_kept_from_initial(assessment: Assessment, row: int, classes: Classes) -> Iterator[str]:
    """The factors of a residual assessment for which the row has no residual class."""
    roles = ["Likelihood", *assessment.consequences]
    if assessment.detection:
        roles.append("Detection")
    for role in roles:
        columns = column_name(RESIDUAL, assessment.scenario, role), column_name(RESIDUAL, "", role)
        if not any(row in classes.get(name, ()) for name in columns):
            yield role


def _warn_of_missing_classes(
    table: Table, hazards: Sequence[Hazard], found: Sequence[Assessment], classes: Classes, problems: Problems
) -> None:
    kept: list[str] = []
    for each in found:
        if each.stage == RESIDUAL:
            kept += _roles_kept_from_initial(each, hazards[each.hazard].row, classes)
    if kept:
        roles = listed([role.lower() for role in dict.fromkeys(kept)])
        problems.warn(table.title, f"where no residual {roles} is given, the initial one is kept.")
    undetected = [table.label(hazards[each.hazard].row) for each in found if not each.detection]
    if undetected and len(undetected) < len(found):
        problems.warn(
            table.title,
            f"row {listed(list(dict.fromkeys(undetected)))} has no detection, so its priority number is only its "
            "occurrence times its severity, and may rank too low.",
        )


def _typed_scores(
    table: Table, name: str, hazards: Sequence[Hazard], assessments: Sequence[Assessment]
) -> dict[Assessment, float]:
    """The numbers in one of the register's own columns of scores, written as "12" or as "12 - High"."""
    cells, scores = texts(table, name), {}
    for each in assessments:
        cell = cells[hazards[each.hazard].row]
        if (each.stage, each.scenario) != PARTS[name].case or is_unscored(cell):
            continue
        label = label_of(cell)
        if label.number is not None and (looks_numeric(cell) or label.words):
            scores[each] = label.number
    return scores


def stale_scores(
    table: Table, hazards: Sequence[Hazard], assessments: Sequence[Assessment], problems: Problems
) -> set[Assessment]:
    """The assessments whose Score in the file is not their product. One warning for each column names them."""
    stale: set[Assessment] = set()
    score_columns = [name for name in table.columns if role_of_column(name) == "Score"]
    for name in score_columns:
        own = _typed_scores(table, name, hazards, assessments)
        differing = [each for each, typed in own.items() if abs(typed - each.score) > 1e-6]
        if not differing or all(abs(typed - each.product) < 1e-6 for each, typed in own.items()):
            continue
        named = listed(
            [
                f"{table.cell(name, hazards[each.hazard].row)} has {own[each]:g} for {hazards[each.hazard].name} "
                f"({_multiplication(each)})"
                for each in differing
            ]
        )
        if len(differing) >= _MANY and len(differing) > len(own) / 2:
            is_sum = all(typed == each.likelihood.points + each.severity.points for each, typed in own.items())
            rule = "is the sum of the ranks" if is_sum else "follows another rule or other scales"
            problems.warn(where(table, name), f"it {rule}, but hazards are ranked here by the product: {named}.")
        else:
            stale.update(differing)
            problems.warn(where(table, name), f"a score is out of date, and the product is used: {named}.")
    return stale


def _multiplication(assessment: Assessment) -> str:
    factors = (assessment.likelihood, assessment.severity, assessment.detection)
    return f"{' × '.join(f'{each.points:g}' for each in factors if each)} is {assessment.score:g}"
