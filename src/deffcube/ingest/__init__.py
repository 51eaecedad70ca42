"""From data files to clean columns in Parquet, a file per country."""
