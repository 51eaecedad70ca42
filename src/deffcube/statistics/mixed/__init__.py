"""Two-level models from each school's sums, for the full sample and all replicates at once."""
