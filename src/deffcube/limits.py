"""Limits on input, set well above real use, so that a slip is refused before it exhausts the machine."""

GROUPS = 2_000  # in one grouping
DIFFERENCES = 100_000  # between its groups
COMPARISONS = 5_000_000  # rows of one analysis in comparisons.csv
CATEGORIES = 1_000  # of a percentage or a categorical predictor
MODEL_VALUES = 250_000_000  # sums that one model keeps for all its replicates: 2 GB
CUBE_VALUES = 250_000_000  # replicate estimates in one cube: 2 GB
EXPRESSION_LENGTH = 10_000  # characters
EXPRESSION_DEPTH = 100  # also of derived variables built on each other
CONFIG_BYTES = 2**20
CONFIG_VALUES = 100_000  # after YAML aliases are expanded
CONFIG_DEPTH = 30
ZIP_BYTES = 32 * 2**30  # unpacked data files of one zip
