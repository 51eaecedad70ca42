"""The record of a run, and what proves, compares and packs it."""
