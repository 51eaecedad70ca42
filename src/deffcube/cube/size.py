"""Refusing a cube, or a table from it, before it fills the memory."""

from deffcube import limits
from deffcube.errors import InputError


def check_size(results: int, values: int, countries: int, compare: list[str]) -> None:
    """Refuse a cube that is too large with so many results and replicate estimates in each country."""
    if values * countries > limits.CUBE_VALUES:
        raise InputError(
            f"its cube would hold more than {limits.CUBE_VALUES:,} replicate estimates. "
            "Split it into several analyses, or use fewer groups."
        )
    if "countries" in compare and results * countries * (countries - 1) > limits.COMPARISONS:
        raise InputError(
            f"compare: {countries} countries with each other would make more than {limits.COMPARISONS:,} rows. "
            "Compare fewer results or countries, or use `compare: average`."
        )
