"""One country's rows: joins, derived variables, groups and its design."""
