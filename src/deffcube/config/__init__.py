"""The typed configuration, its file format and its expressions."""
