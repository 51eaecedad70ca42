"""python with_svy.py OUT.csv FILE...: the means of benchmark A with the svy package, in its own environment."""

import re
import sys
import time
from pathlib import Path

import numpy as np
import polars as pl
import pyreadstat
import svy

DESIGN = ["TOTWGT", "JKZONE", "JKREP", "ITSEX", "ASBG04"]


def country(path):
    names = pyreadstat.read_sav(path, metadataonly=True, output_format="dict")[1].column_names
    scores = [name for name in names if re.fullmatch(r"AS[MS][A-Z]{3}0[1-5]", name)]
    data = pyreadstat.read_sav(path, usecols=DESIGN + scores, output_format="polars")[0]
    w, zone, half = (data[name].to_numpy() for name in DESIGN[:3])
    weights = [np.where(zone == h, 2 * w * (half == kept), w) for kept in (1, 0) for h in np.unique(zone)]
    data = data.with_columns(pl.Series(f"R{number}", column) for number, column in enumerate(weights, 1))
    design = svy.Design(wgt="TOTWGT", rep_wgts=svy.JackknifeWgts(prefix="R", n_reps=len(weights), scale=0.5))
    sample, options = svy.Sample(data, design), {"method": "replication", "variance_center": "estimate"}
    start = time.process_time()
    fits = {by: sample.estimation.mean(scores, by=by, drop_nulls=True, **options) for by in (None, "ITSEX", "ASBG04")}
    seconds = time.process_time() - start
    for by, estimates in fits.items():
        for column, estimate in zip(scores, estimates, strict=True):
            for mean in estimate.estimates:
                group = f"{by}={float(mean.by_level[0]):g}" if by else "all"
                yield Path(path).name, column, group, "", mean.est, mean.se**2, seconds


if __name__ == "__main__":
    columns = ["file", "column", "group", "term", "estimate", "variance", "seconds"]
    pl.DataFrame([row for path in sys.argv[2:] for row in country(path)], columns, orient="row").write_csv(sys.argv[1])
