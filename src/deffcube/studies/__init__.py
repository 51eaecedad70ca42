"""Studies as data, and finding a study's files among others."""
