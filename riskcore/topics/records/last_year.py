"""The review of the last calendar year: what was clearly worse or better, and what only looks so."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcore.base.words import listed, number, percent
from riskcore.models.harms import FATALITIES
from riskcore.models.records.review import review
from riskcore.topics.records.results import RecordResults
from riskcore.topics.records.traffic import Traffic
from riskcore.topics.records.years import by_year, movements_of

ALL_INCIDENTS = "All incidents"
_LOOKS_DIFFERENT = 1.3  # a count that is this many times the earlier years' mean, and 3 more, catches the eye
_OVERALL = {
    "worse": "clearly more incidents than before",
    "better": "clearly fewer incidents than before",
    "as before": "about as many incidents as before",
}


@dataclass(frozen=True)
class Comparison:
    """The last calendar year, and those with which it is compared."""

    year: int
    earlier: tuple[int, ...]
    share: float  # the last year's, of the traffic or of the time
    time_share: float
    is_by_traffic: bool


def comparison(results: RecordResults) -> Comparison | None:
    """By the traffic, over the years that have it; or by the time, if the last year or all the earlier ones lack it."""
    if len(calendar := results.period.reviewed) < 2:
        return None
    years, time = np.array(list(calendar)), np.array(list(calendar.values()))
    movements = movements_of(results)[: len(calendar)]
    is_known = ~np.isnan(movements)
    is_by_traffic = bool(is_known[-1] and is_known[:-1].any())
    if is_by_traffic:
        exposure, is_used = movements, is_known
    else:
        exposure, is_used = time, np.ones(len(years), dtype=bool)
    return Comparison(
        year=int(years[-1]),
        earlier=tuple(years[is_used][:-1].tolist()),
        share=float(exposure[-1] / exposure[is_used].sum()),
        time_share=float(time[-1] / time[is_used].sum()),
        is_by_traffic=is_by_traffic,
    )


def reviewed(results: RecordResults) -> pd.DataFrame:
    """Each event by the incidents that it was in, the least likely by chance first; and then all incidents."""
    compared = comparison(results)
    assert compared is not None
    masks = results.year_of == compared.year, np.isin(results.year_of, compared.earlier)
    latest, earlier = (np.append(mask @ results.has_event, mask.sum()).astype(int) for mask in masks)
    found = review(latest, earlier, compared.share)
    frame = pd.DataFrame(
        {
            "event": [*results.model.events, ALL_INCIDENTS],
            "recorded": found.recorded,
            "expected": found.expected,
            "p_value": found.p_value,
            "verdict": found.verdict,
            "earlier": earlier,
        }
    )
    events = frame[:-1][(latest + earlier)[:-1] > 0].sort_values("p_value", kind="stable")
    return pd.concat([events, frame[-1:]], ignore_index=True)


def _against(rows: pd.DataFrame) -> str:
    """A list such as "Fire (12 against 4.5 expected)"."""
    parts = []
    for row in rows.itertuples():
        digits = 3 if row.expected > 100 else 2
        parts.append(f"{row.event} ({row.recorded:,} against {number(row.expected, digits)} expected)")
    return listed(parts, 3)


def _is_like_the_year_before(results: RecordResults, compared: Comparison) -> bool:
    rows = by_year(results).set_index("year").loc[[compared.year, compared.earlier[-1]]]
    sizes = (rows.movements if compared.is_by_traffic else rows.covered).to_numpy()
    latest, earlier = rows.incidents.to_numpy()
    return bool(review(latest, earlier, sizes[0] / sizes.sum()).verdict == "as before")


def _fatal_incidents(results: RecordResults, compared: Comparison) -> str:
    """A sentence. Deaths come several at a time, so it is the incidents with any that can be tested."""
    if FATALITIES not in results.harms or not (is_fatal := results.harms[FATALITIES] > 0).any():
        return ""
    years = results.year_of[is_fatal]
    found = review(np.sum(years == compared.year), np.isin(years, compared.earlier).sum(), compared.share)
    verdict = "which chance can explain" if found.verdict == "as before" else f"which is clearly {found.verdict}"
    count = f"{found.recorded:,}" if found.recorded else "none"
    return f" In that year {count} killed someone, against {number(float(found.expected), 2)} expected, {verdict}."


def review_sentence(results: RecordResults) -> str:
    if (compared := comparison(results)) is None:
        return ""
    rows = reviewed(results)
    events, whole = rows[:-1], rows.iloc[-1]
    lead = f"In {compared.year}"
    if results.period.calendar[compared.year] != 1:
        lead += f" (to {results.period.last})"
    if compared.is_by_traffic:
        lead += ", given the traffic"
    counts = f"{whole.recorded:,} against {number(whole.expected)} expected"
    text = f"{lead}, there were {_OVERALL[whole.verdict]} ({counts})."
    if whole.verdict != "as before" and _is_like_the_year_before(results, compared):
        text += f" But that was much as in {compared.earlier[-1]}, so the change is older than this year."
    text += _fatal_incidents(results, compared)
    if len(events) > 1:
        text += _changes_by_event(events, compared)
    return text


def _changes_by_event(events: pd.DataFrame, compared: Comparison) -> str:
    """Sentences on the events that rose or fell by more than chance, and on those that only seem to have risen."""
    worse, better = events[events.verdict == "worse"], events[events.verdict == "better"][::-1]
    if len(worse):
        text = f" The rise in {_against(worse)} is more than chance."
    else:
        text = " No kind of event rose by more than chance."
    if better.recorded.any():
        text += f" The fall in {_against(better[better.recorded > 0])} is more than chance."
    if len(gone := better[better.recorded == 0]):
        text += f" There was no record of {_against(gone)}, which may only have been renamed."
    usual = events.earlier * compared.time_share / (1 - compared.time_share)
    is_striking = (events.recorded >= _LOOKS_DIFFERENT * usual) & (events.recorded >= usual + 3)
    if seeming := list(events.event[is_striking & (events.verdict == "as before")]):
        reason = "the traffic or chance explains" if compared.is_by_traffic else "chance can explain"
        text += f" {listed(seeming, 3)} only {'look' if seeming[1:] else 'looks'} worse: {reason} it."
    return text


def review_note(results: RecordResults) -> str:
    compared = comparison(results)
    assert compared is not None
    basis = "traffic" if compared.is_by_traffic else "time"
    names = list(map(str, compared.earlier))
    is_unbroken = compared.earlier[-1] - compared.earlier[0] == len(names) - 1
    earlier = f"{names[0]} to {names[-1]}" if is_unbroken and len(names) > 2 else listed(names, 12)
    return (
        f"{compared.year} is set against {earlier}, and stands for {percent(compared.share)} of all their "
        f"{basis}. A count is worse "
        "or better only if chance would give it less than once in 100 times. A change in how incidents are reported "
        "or named looks the same as a real one."
    )


def traffic_warnings(results: RecordResults) -> Iterator[str]:
    calendar = results.period.calendar
    if not results.study.has(Traffic):
        return
    traffic, compared = results.study.model(Traffic), comparison(results)
    if not calendar:
        yield f"{traffic.title}: it is not used, because no incident has a Date or a Year."
    listed_shares = results.period.listed
    if parts := [year for year in calendar if listed_shares.get(year, 1) < 1 and traffic.movements.get(year)]:
        yield (
            f"{traffic.cells[parts[-1]]}: the list covers only {percent(listed_shares[parts[-1]])} of {parts[-1]}, and "
            "its Movements are taken as those of that part. If they are the whole year's, give the part's, or end the "
            "period with a whole year."
        )
    if lacking := [year for year in calendar if not traffic.movements.get(year)]:
        if compared is None:
            effect = ""
        elif compared.is_by_traffic:
            effect = ", and the review leaves that out"
        else:
            effect = ", and the review goes by time instead"
        where = next((traffic.cells[year] for year in lacking if year in traffic.cells), traffic.title)
        yield (
            f"{where}: the traffic is missing or 0 for {listed(list(map(str, lacking)))}. "
            f"There is no rate for each 1,000 movements then{effect}."
        )
