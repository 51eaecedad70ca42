"""What users read: CSV, the workbook, figures, the HTML report and the provenance."""
