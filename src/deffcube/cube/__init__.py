"""The replicate stage: from ingested columns to a cube per analysis."""
