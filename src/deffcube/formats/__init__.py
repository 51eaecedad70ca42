"""A reader for each file format, and finding files in folders and zips. It knows no study and no recipe."""
