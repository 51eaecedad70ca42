"""The cube: its variables and dimensions, their check, and its file."""
