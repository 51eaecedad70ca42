"""A cube and a provenance file as format 2 stores them: those of format 1, with all that format 2 added.

Never adapt this layout to the product: it stands for what users have stored, which later releases must open.
"""

import json

import format_1
import numpy as np
import xarray as xr

ANALYSIS = format_1.ANALYSIS | json.loads("""{
    "gaps": [], "percentile_variance": "replicate", "bases": {}, "also": [],
    "by_each": [], "quantiles": {}, "compare": [], "matched": []
}""")
DESIGN = format_1.SHARED_FACTS["design"] | {"intervals": "t", "person": None}
SAMPLES = {country: sample | {"grade": "4"} for country, sample in format_1.SAMPLES.items()}
WEIGHTS = {"sum_w": 900.0, "sum_w_se": 30.0, "share": 50.0, "share_se": 2.0, "missing_pct": 1.0}


def write_cube(path):
    cube = xr.load_dataset(format_1.write_cube(path))
    cube = cube.assign({name: xr.full_like(cube["df_rep"], value, float) for name, value in WEIGHTS.items()})
    added = {"analysis": ANALYSIS, "design": DESIGN, "samples": SAMPLES, "averages": {}, "link": None}
    added |= {"value_labels": {"SEX": {"1": "Girl", "2": "Boy"}}}
    attributes = {name: json.dumps(fact) for name, fact in added.items()}
    cube.assign_attrs(attributes, format_version=2, key="00").to_netcdf(path, engine="netcdf4")
    return path


def write_provenance(path):
    earlier = {"since": "then", "title": "", "design": DESIGN, "countries": SAMPLES, "link_errors": {"S": 1.5}}
    added = {"format_version": 2, "key": "00", "averages": {"both": list(SAMPLES)}, "earlier": [earlier]}
    added |= {"analyses": [ANALYSIS], "design": DESIGN, "countries": SAMPLES}
    path.write_text(json.dumps(json.loads(format_1.write_provenance(path).read_text()) | added))
    return path


def tables():
    """The numeric columns that the cube must give in its countries' rows."""
    expected = format_1.tables()
    effects = expected["design_effects"][:6].assign(**{name: np.full(6, value) for name, value in WEIGHTS.items()})
    return {"design_effects": effects, "variance_components": expected["variance_components"][:6]}
