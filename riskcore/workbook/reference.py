"""Prints docs/sheets.md from the description of the sheets: ``python -m riskcore.workbook.reference``."""

from riskcore.settings import Settings, rules
from riskcore.workbook.sheets import SHEETS
from riskcore.workbook.table import Table


def reference() -> str:
    lines = [
        "# Sheets and settings",
        "",
        "Columns in brackets are optional. [The workbook](workbook.md) says how cells are read.",
        "This page is printed by `python -m riskcore.workbook.reference`.",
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
            heading = Table(sheet, "").heading(column)
            holds = column.meaning + (f": {', '.join(column.choices)}" if column.choices else "")
            lines.append(f"| {heading if column.required else f'[{heading}]'} | {holds} | {column.synonyms} |")
    lines += ["", "| Setting | Meaning | Value | Default |", "| --- | --- | --- | --- |"]
    for name, rule in rules().items():
        default = getattr(Settings, name.replace(" ", "_"))
        shown = f"{default:,.12g}" if isinstance(default, float) else "" if default is None else default
        lines.append(f"| {name} | {rule.meaning} | {rule.needs} | {shown} |")
    return "\n".join(lines)


if __name__ == "__main__":
    print(reference())
