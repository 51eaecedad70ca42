"""Counting one country's values of a column."""

import numpy as np

from deffcube import limits
from deffcube.arrays import Column
from deffcube.codes import code_order, is_text
from deffcube.ingest.manifest import ColumnType, Tally
from deffcube.ingest.reading import MissingCode

_FEW_NUMBERS = 200  # more than a study has countries


def tally(values: Column, kind: ColumnType, missing_codes: list[MissingCode]) -> Tally:
    missing_codes = sorted(missing_codes, key=lambda missing: code_order(missing.code))
    if is_text(values):
        texts = [text for text in values.tolist() if text is not None]
        words = set(texts)
        return Tally(
            len(texts), len(words), None, [], sorted(words) if len(words) <= limits.GROUPS else [], missing_codes
        )
    ascending = np.sort(values[~np.isnan(values)])
    if not len(ascending):
        return Tally(0, 0, None, [], [], missing_codes)
    distinct = ascending[np.append(ascending[1:] != ascending[:-1], True)]
    finite = distinct[np.isfinite(distinct)]  # JSON has no infinity, and an analysis refuses it
    ends = (float(finite[0]), float(finite[-1])) if len(finite) else (0.0, 0.0)
    few = len(distinct) <= (limits.GROUPS if kind == ColumnType.FACTOR else _FEW_NUMBERS)
    return Tally(len(ascending), len(distinct), ends, finite.tolist() if few else [], [], missing_codes)
