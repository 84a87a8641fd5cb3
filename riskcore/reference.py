"""Prints docs/sheets.md, or with ``views`` the list of views in docs/api.md: ``python -m riskcore.reference``."""

import sys

from riskcore.base.settings import Settings, field_of, rules
from riskcore.catalogue import SHEETS, VIEWS


def reference() -> str:
    lines = [
        "# Sheets and settings",
        "",
        "Columns in brackets are optional. [The workbook](workbook.md) says how cells are read.",
        "This page is printed by `python -m riskcore.reference`.",
    ]
    for sheet in SHEETS.values():
        lines += [
            "",
            f"## {sheet.name}",
            "",
            f"{sheet.purpose}.",
            "",
            "| Column | Holds | Other headers |",
            "| --- | --- | --- |",
        ]
        for column in sheet.columns:
            heading = column.heading()
            holds = column.meaning + (f": {', '.join(column.choices)}" if column.choices else "")
            others = ", ".join((*sheet.synonyms(column), *sheet.last_resorts(column)))
            lines.append(f"| {heading if column.required else f'[{heading}]'} | {holds} | {others} |")
    lines += ["", "| Setting | Meaning | Value | Default |", "| --- | --- | --- | --- |"]
    for name, rule in rules().items():
        lines.append(f"| {name} | {rule.meaning} | {rule.needs} | {_default(name)} |")
    return "\n".join(lines)


def _default(setting: str) -> str:
    default = getattr(Settings, field_of(setting))
    if default is None:
        return ""
    return f"{default:,.12g}" if isinstance(default, float) else str(default)


def views() -> str:
    lines = ["| Name | Shows | As | Options |", "| --- | --- | --- | --- |"]
    for view in (each for each in VIEWS.values() if each.chart or each.options):
        forms = ", ".join(form for form, make in (("figure", view.chart), ("table", view.table)) if make)
        lines.append(f"| `{view.name}` | {view.title} | {forms} | {', '.join(each.name for each in view.options)} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(views() if sys.argv[1:] == ["views"] else reference())
