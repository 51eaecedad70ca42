"""A module for each format of the report. They know exhibits, and no statistic."""
