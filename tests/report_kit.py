"""Small studies whose reports the tests read."""

import re
import tempfile
from functools import cache
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from kit import JK2, run, students
from msgspec.structs import replace

from deffcube import open_cube, tabulate
from deffcube.export.provenance import read_provenance
from deffcube.export.workbook import workbook
from deffcube.report.documents import documents

SVG = "{http://www.w3.org/2000/svg}"
MATHS = {"MATHS": [f"ASMMAT0{value}" for value in range(1, 6)]}
AWKWARD = [
    '</script><script>alert("x")</script>',
    "<img src=x onerror=alert(1)>",
    "=1+1",
    "https://example.org/a",
    "<r>a & b</r>",
    "bell\x07 flip\u202e",
    "[a|b] *c* 5% $d_e {f} \\g #h",
    "../../up",
]


def countries(*codes):
    return pd.concat([students(number).assign(IDCNTRY=code) for number, code in enumerate(codes)], ignore_index=True)


def computed(frame, **keys):
    """The tables and the provenance of a run on these rows."""
    with tempfile.TemporaryDirectory() as folder:
        frame.to_parquet(Path(folder, "data.parquet"))
        run(folder, **{"data": "data.parquet", "design": JK2, "plausible_values": MATHS} | keys)
        provenance = read_provenance(Path(folder, "results", "provenance.json"))
        cubes = [open_cube(Path(folder, "results", "cubes", f"{one.name}.nc")) for one in provenance.analyses]
        return tabulate(cubes), provenance


@cache
def three_countries():
    analyses = {
        "gap": {"variables": ["MATHS"], "by": ["ITSEX"], "reference": {"ITSEX": 2}},
        "maths": {"variables": ["MATHS"], "plan": {"se": 5, "cluster_sizes": [10, 20]}},
    }
    return computed(countries(40, 152, 392), analyses=analyses, level="student")


@cache
def one_country():
    return computed(countries(40), analyses={"maths": {"variables": ["MATHS"]}}, level="student")


@cache
def awkward():
    """Texts as codes, and then as labels, names, paths and warnings too."""
    frame = countries(40, 152)
    frame["KIND"] = np.resize(AWKWARD, len(frame))
    tables, provenance = computed(frame, analyses={"kinds": {"statistic": "percentage", "variables": ["KIND"]}})
    texts = {"variable": "../../<b>\\", "variable_label": " ".join(AWKWARD), "country_name": AWKWARD[0]}
    provenance.notes.extend(AWKWARD)
    provenance.plugins[AWKWARD[1]] = "0"
    provenance = replace(provenance, where=AWKWARD[0], labels={"KIND": AWKWARD[1]})
    return {name: table.assign(**texts) for name, table in tables.items()}, provenance


@cache
def files_of(study):
    return documents(*study()) | {"tables.xlsx": workbook(*study())}


def with_effects(tables, **columns):
    return tables | {"design_effects": tables["design_effects"].assign(**columns)}


def section(files, name):
    """The words of one of the page's sections."""
    markup = re.search(rf'<section id="{name}".*?</section>', files["report.html"], re.DOTALL)[0]
    return " ".join(unescape(re.sub(r"</?a\b[^>]*>|(<[^>]*>)", lambda tag: " " if tag[1] else "", markup)).split())


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]
