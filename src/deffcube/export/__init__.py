"""Tables as files: CSV, the workbook, Markdown and LaTeX, and the provenance."""
