"""What a reader needs to repeat a run: the methods, the settings, the version and the input's fingerprint."""

from dataclasses import fields

from riskcore import __version__
from riskcore.base.settings import setting_name
from riskcore.catalogue import topics_of
from riskcore.report.tables import Table
from riskcore.sheets.values import as_text
from riskcore.study import Study


def methods(study: Study) -> list[str]:
    return [note for topic in topics_of(study) for note in topic.methods(study)]


def record(study: Study) -> list[tuple[str, object]]:
    always = ["seed", *(name for topic in topics_of(study) for name in topic.settings)]
    changed = study.settings.changed()
    names = [each.name for each in fields(study.settings) if each.name in always or setting_name(each.name) in changed]
    rows: list[tuple[str, object]] = [
        (setting_name(name), getattr(study.settings, name)) for name in names if name not in ("title", "about")
    ]
    rows = [(name, value) for name, value in rows if value is not None]
    rows.append(("riskcore version", __version__))
    rows += [(f"SHA-256 of {name}", digest) for name, digest in study.source.digests]
    if study.source.edited:
        rows.append(("edited", "The study was edited after it was read, so it differs from that file."))
    return rows


def record_table(study: Study) -> Table:
    return Table(("Item", "Value"), [(name, as_text(value)) for name, value in record(study)], (False, False))
