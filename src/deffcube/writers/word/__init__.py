"""report.docx."""
