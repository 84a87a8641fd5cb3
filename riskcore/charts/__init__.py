"""From results to plotly figures, in one theme that suits light and dark pages and print."""
