"""Limits on data files, set well above real use, so that a damaged one is refused before it exhausts the machine."""

R_BYTES = 16 * 2**30  # of one R file, unpacked
R_DEPTH = 100  # of its objects inside each other
CONTROL_BYTES = 16 * 2**20  # of an SPSS control file
CONTROL_COLUMNS = 100_000  # characters in a row that it describes
