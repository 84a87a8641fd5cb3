"""The report and the results workbook."""
