"""A module for each format of the report."""
