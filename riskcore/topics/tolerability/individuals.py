"""Each group's individual risk against its limits: the table, the sentence and the chart."""

import numpy as np
import pandas as pd

from riskcore.base.words import chance, listed, number, percent
from riskcore.models.decision.individual import Group
from riskcore.study import Study
from riskcore.topics.sources import expected, over_the_inputs
from riskcore.topics.tolerability.groups import Groups
from riskcore.topics.tolerability.results import NEARLY_ALL, RiskResults, has_deaths
from riskcore.views import theme
from riskcore.views.labels import Labels
from riskcore.views.theme import Chart
from riskcore.views.view import Need

GROUPS = Need("a Groups sheet, beside deaths", lambda study: study.has(Groups) and has_deaths(study))
LABELS = Labels(
    {
        "risk": "Individual risk (per year)",
        "deaths": "The group's deaths (per year)",
        "limit": "Limit (per year)",
        "negligible": "Negligible (per year)",
        "chance_intolerable": "Chance of being intolerable",
    },
    unit="per year",
)
NOTE = (
    "Individual risk is the group's expected deaths a year, over the people present, times the share of the year that "
    "its most exposed member is present. People are those of the whole study, so of all its ships. Unless Groups gives "
    "others, the limits are the UK HSE's, and no legal ones."
)
_SHADES = {"intolerable": theme.RED, "alarp": theme.ORANGE, "negligible": theme.GREEN}  # the worst first
_OPEN_CHANCES = 0.05, 0.95  # between these chances of a breach, the uncertain inputs leave the verdict open


def groups_of(study: Study) -> tuple[Group, ...]:
    return study.model(Groups).groups if GROUPS.met(study) else ()


def risks(study: Study) -> pd.DataFrame:
    groups, rows = groups_of(study), []
    draws = over_the_inputs(study, tuple(group.deaths for group in groups))
    for at, group in enumerate(groups):
        deaths = expected(study, group.deaths)
        risk, chance_over = deaths.times(group.exposure), np.nan
        if draws is not None and not np.isnan(draws[at]).any():
            chance_over = float((draws[at] * group.exposure > group.limit).mean())
        figures = float(risk.value), float(risk.low), float(risk.high)
        limits = group.limit, group.negligible
        rows.append(
            (group.name, group.kind, *figures, group.region(figures[0]), *limits, float(deaths.value), chance_over)
        )
    columns = "group kind risk low high region limit negligible deaths chance_intolerable"
    return pd.DataFrame(rows, columns=columns.split())


def region_words(region: str) -> str:
    return "ALARP" if region == "alarp" else region


def sentence(study: Study) -> str:
    """The verdict on individual risk, with whatever puts it in doubt."""
    rows = risks(study)
    rows = rows.iloc[np.argsort(-(rows.risk / rows.limit).to_numpy(), kind="stable")]
    text = _verdict(rows)
    if ((rows.low <= rows.limit) & (rows.high > rows.limit)).any():
        text += " That is not certain: the sampling error straddles a limit."
    likeliest = rows.chance_intolerable.max()
    if _OPEN_CHANCES[0] <= likeliest <= _OPEN_CHANCES[1]:
        group = rows.group[rows.chance_intolerable.idxmax()]
        text += f" Given the doubt about the inputs, the chance that {group} is over its limit is {likeliest:.0%}."
    covers = study.of(RiskResults).whole.covers
    if covers < NEARLY_ALL:
        text += f" It counts only the {percent(covers)} of the risk to life that is given as deaths."
    return text


def _verdict(rows: pd.DataFrame) -> str:
    """Name the groups that are over their limit, or else the first of the ``rows``, which is nearest to it."""
    over = rows[rows.region == "intolerable"]
    if len(over):
        return f"Individual risk is intolerable for {listed(_against_limits(over), 3)}."
    worst = next(region for region in _SHADES if (rows.region == region).any())
    whose = "at worst; nearest to its limit is" if len(rows) > 1 else "for"
    return f"Individual risk is {region_words(worst)} {whose} {_against_limits(rows)[0]}."


def _against_limits(rows: pd.DataFrame) -> list[str]:
    return [
        f"{row.group} ({chance(row.risk)} a year, against a limit of {chance(row.limit)})" for row in rows.itertuples()
    ]


def chart(study: Study) -> Chart:
    """Each group's risk on a log scale, over the band from its negligible level to its limit."""
    rows = risks(study)
    values, low, high = (rows[column].to_numpy() for column in ("risk", "low", "high"))
    names = [f"{row.group}: {region_words(row.region)}" for row in rows.itertuples()]
    title = "Individual risk (per year)"
    dots = theme.dots_chart(names, values, low, high, title, [_SHADES[region] for region in rows.region])
    least = np.where(rows.negligible > 0, rows.negligible, rows.limit / 1e4)
    ends = np.concatenate([values[values > 0], least, rows.limit])
    texts = [f"ALARP from {number(row.negligible)} to the limit of {number(row.limit)}" for row in rows.itertuples()]
    band = theme.bar_trace(
        rows.limit.to_numpy() - least, names, texts, theme.faded(theme.ORANGE, 0.22), base=least, width=0.55
    )
    marks = dots.traces[0] | {"showlegend": False, "marker": dots.traces[0]["marker"] | {"size": 14}}
    across = theme.log_axis(title, ends) | {"range": np.log10([ends.min() / 4, ends.max() * 4])}
    traces = [band | {"name": "ALARP, from negligible to the limit", "hoverinfo": "text"}, marks]
    return Chart(
        traces,
        dots.layout | {"xaxis": across, "showlegend": True, "height": theme.height_for(len(rows), row=44, frame=150)},
    )
