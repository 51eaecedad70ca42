"""From tables to what a reader sees, in no format: titles, cells, marks, notes, figures, findings and methods."""
