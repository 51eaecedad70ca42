"""A small sample of whole classes, with the factors of its weight."""

import numpy as np
import pandas as pd
from kit import JK2

STAGES = {
    stage: {"base": f"WGTFAC{number}", "adjustment": f"WGTADJ{number}"}
    for number, stage in enumerate(["school", "class", "student"], 1)
}
IN_CLASSES = JK2 | {"class": "IDCLASS", "stages": STAGES}


def classes(schools=40, most=2):
    """Schools that have 1, 2, 3 and 4 classes in turn, of which up to `most` were drawn."""
    random, parts = np.random.default_rng(28), []
    for school in range(schools):
        available, level, base = 1 + school % 4, random.normal(500, 40), random.uniform(5, 20)
        for number in range(drawn := min(available, most)):
            size = random.integers(8, 16)
            columns = {
                "IDSCHOOL": school + 1,
                "IDCLASS": 100 * (school + 1) + number,
                "JKZONE": school // 2 + 1,
                "JKREP": school % 2,
                "REGION": 1 if school < 24 else 2 if school < 36 else 3,
                "SEX": np.arange(size) % 2 + 1,
                "SCORE": random.normal(level + random.normal(0, 25), 60, size),
                "WGTFAC1": base,
                "WGTADJ1": 1.25,
                "WGTFAC2": available / drawn,
                "WGTADJ2": 1.0,
                "WGTFAC3": 1.0,
                "WGTADJ3": 16 / size,
            }
            parts.append(pd.DataFrame(columns))
    frame = pd.concat(parts, ignore_index=True)
    return frame.assign(TOTWGT=frame.filter(like="WGT").prod(axis=1))
