"""The slides: one finding on each, as its title, over one chart."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from riskcore import catalogue
from riskcore.base import words
from riskcore.comparing import findings
from riskcore.report.exhibit import Exhibit, Figure
from riskcore.report.material import Material, for_a_board
from riskcore.views.topic import Request

_MOST_SLIDES = 10  # with the title slide
_LONGEST_TITLE, _SHORTEST_TITLE, _LONGEST_REMARK = 190, 40, 420  # letters


@dataclass(frozen=True)
class Slide:
    title: str
    figure: Figure
    caption: str
    remark: str  # under the title: the reservations, and what else fits
    notes: Sequence[str]  # all that there is to say


@dataclass(frozen=True)
class Deck:
    title: str
    lines: Sequence[str]  # under the title
    notes: Sequence[str]
    mark: str  # of invented or assumed data, on every slide
    slides: Sequence[Slide]


def _whole_sentences(sentences: Sequence[str]) -> str:
    """As many of the first sentences as fit in a remark."""
    return " ".join(each for at, each in enumerate(sentences) if len(" ".join(sentences[: at + 1])) <= _LONGEST_REMARK)


def _split_off_title(sentences: list[str]) -> tuple[str, list[str]]:
    """The first sentences as a title, and the rest. The title is empty if the very first is too long."""
    title, rest = "", list(sentences)
    while rest and len(title) < _SHORTEST_TITLE and len(f"{title} {rest[0]}") <= _LONGEST_TITLE:
        title = f"{title} {rest.pop(0)}".strip()
    return title, rest


def _remark(sentences: list[str], warnings: Sequence[str]) -> str:
    """What fits under the title. The last reservation must not be cut, so it comes second, or first if need be."""
    reservations = [each for each in sentences if ". That " in each][-1:]
    first = sentences[:1]
    if len(" ".join([*first, *reservations])) > _LONGEST_REMARK:
        first = []
    return _whole_sentences(list(dict.fromkeys([*first, *reservations, *warnings[:2], *sentences])))


def _slide(figure: Figure, caption: str, text: str, headline: str = "", warnings: Sequence[str] = ()) -> Slide:
    """The title is the beginning of the ``headline``, or else of the text; or the caption, if that is too long."""
    sentences = words.sentences(headline) + [each for each in words.sentences(text) if each not in headline]
    title, rest = _split_off_title(sentences)
    return Slide(title or caption, figure, caption, _remark(rest, warnings), [headline, text, *warnings])


def _of_request(request: Request, figure: Figure) -> Slide:
    """For the main decision. The title slide has them all."""
    why, sureness = words.sentences(request.why), words.sentences(request.sureness)
    remark = _whole_sentences([*why[:2], *sureness[:1], *why[2:], *sureness[1:]])
    return Slide(
        request.decisions[0], figure, "What each measure costs and buys", remark, [request.why, request.sureness]
    )


def _of_exhibit(exhibit: Exhibit, finding: str, warnings: Iterable[str]) -> Slide | None:
    if not exhibit.figure:
        return None
    view = exhibit.view
    text = exhibit.sentence or finding
    if not text and view.brief:
        text = view.brief(exhibit.ask)
    headline = view.headline(exhibit.ask) if view.headline else ""
    cautions = [for_a_board(warning) for warning in (*exhibit.warnings, *warnings)]
    return _slide(exhibit.figure, exhibit.caption, text, headline, cautions)


def _decision_slide(material: Material) -> Slide | None:
    view, _ = catalogue.DECISION
    if not view.need.met(material.study):
        return None
    figure = material.exhibit(view).figure
    return _of_request(material.requests[0], figure) if figure else None


def _changes_slide(material: Material) -> Slide | None:
    changes = material.changes
    if not changes:
        return None
    chart = findings.chart(changes)
    if not chart:
        return None
    text = " ".join(findings.sentences(changes))
    return _slide(chart, findings.chart_title(changes), text, warnings=findings.warnings(changes))


def _finding_slides(material: Material) -> Iterator[Slide]:
    """The charts for a board, and then those that the user chose. A page's warnings go on its first slide only."""
    pages = list(catalogue.pages_of(material.study))
    warnings = {page: list(page.warnings(material.study)) for page in pages}
    chosen = [(view, page) for page in pages for view in page.views if view in material.also]
    titles: set[str] = set()
    for view, page in (*catalogue.board(material.study), *chosen):
        slide = _of_exhibit(material.exhibit(view), material.findings.get(page, ""), warnings.get(page, ()))
        if slide and slide.title not in titles:
            yield slide
            titles.add(slide.title)
            warnings.pop(page, None)


def _slides(material: Material) -> Iterator[Slide]:
    yield from filter(None, (_decision_slide(material), _changes_slide(material)))
    yield from _finding_slides(material)


def deck(material: Material) -> Deck:
    study, changes = material.study, material.changes
    lines = [material.day, *material.decisions]
    if changes and not changes.main:
        lines += findings.sentences(changes)[:2]
    notes = [*study.provenance, *material.warnings]
    return Deck(material.title, lines, notes, study.data_label, list(islice(_slides(material), _MOST_SLIDES - 1)))
