"""The HTML page, with its figures and findings."""
