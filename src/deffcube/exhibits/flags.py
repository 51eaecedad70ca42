"""The flags of a table's rows."""

import pandas as pd

from deffcube.arrays import Mask
from deffcube.cube.layout import Flag
from deffcube.effects.columns import FLAGS
from deffcube.effects.frames import for_each
from deffcube.language import say


def flagged(rows: pd.DataFrame, flag: Flag) -> Mask:
    """Which rows have this flag."""
    return for_each(rows["flags"], lambda cell: flag in Flag.listed_in(cell))


def flags_among(rows: pd.DataFrame) -> Flag:
    """The flags that any of the rows has."""
    found = Flag(0)
    for cell in rows["flags"].unique():
        found |= Flag.listed_in(cell)
    return found


def meaning(flag: Flag) -> str:
    """What a single flag says, without a full stop."""
    return say(FLAGS[str(flag.name)])
