"""From cubes to tables. Nothing here reads a row of data."""
