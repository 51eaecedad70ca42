"""Small studies whose reports the tests read."""

import io
import re
import tempfile
from functools import cache
from html import unescape
from pathlib import Path
from xml.etree import ElementTree

import docx
import numpy as np
import pandas as pd
from kit import JK2, run, students
from msgspec.structs import replace

from deffcube.exhibits.outline import Outline
from deffcube.provenance.record import read_results
from deffcube.writers.documents import text_files
from deffcube.writers.word.document import word_document
from deffcube.writers.workbook import workbook

SVG = "{http://www.w3.org/2000/svg}"
NUMBER = r"(-?[\d.]+)"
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


def computed(frame, before=None, **keys):
    """The tables and the provenance of a run on these rows, with those `before` as an earlier cycle."""
    with tempfile.TemporaryDirectory() as folder:
        frame.to_parquet(Path(folder, "data.parquet"))
        if before is not None:
            before.to_parquet(Path(folder, "before.parquet"))
            keys["earlier"] = [{"data": "before.parquet", "link_error": {"MATHS": 2.5}}]
        run(folder, **{"data": "data.parquet", "design": JK2, "plausible_values": MATHS} | keys)
        return read_results(Path(folder, "results", "provenance.json"))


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


def _with_kinds(frame, short_of, gain=0):
    """A third of the students are of KIND 2, but in one country only 12."""
    row = frame.groupby("IDCNTRY").cumcount()
    second = (row % 3 == 0) & ((frame["IDCNTRY"] != short_of) | (row < 36))
    scores = {name: frame[name] + gain - 40 * second * (frame["IDCNTRY"] == 40) for name in MATHS["MATHS"]}
    return frame.assign(KIND=1 + second, **scores)


@cache
def international():
    """Two cycles of four countries, with Germany outside the average. KIND 2 is too rare in Chile, and was in Japan."""
    frame, both = countries(40, 152, 392, 276), ["countries", "average"]
    analyses = {
        "maths": {"compare": both},
        "kinds": {"by": ["KIND"], "reference": {"KIND": 1}, "compare": both, "plan": {"se": 5, "cluster_sizes": [9]}},
        "spread": {"statistic": "percentile", "percentiles": [10, 50, 90], "by": ["KIND"]},
        "levels": {"statistic": "proficiency_level", "cuts": [450, 550], "by": ["KIND"]},
    }
    return computed(
        _with_kinds(frame, 152, gain=np.where(frame["IDCNTRY"] == 40, 60, 0)),
        _with_kinds(frame, 392),
        analyses={name: {"variables": ["MATHS"]} | keys for name, keys in analyses.items()},
        average={"exclude": ["DEU"]},
        suppress={"cases": 30},
        level="student",
    )


@cache
def almanac():
    """Twelve questions. The third answer to Q12 is too rare to show."""
    frame, random = countries(40, 152), np.random.default_rng(1)
    frame = frame.assign(**{f"Q{number:02}": random.integers(1, 3, len(frame)) for number in range(1, 13)})
    frame.loc[::100, "Q12"] = 3
    analyses = {
        "answers": {"statistic": "percentage", "variables": ["Q*"]},
        "scores": {"variables": ["MATHS"], "by_each": ["Q*"]},
    }
    tables, provenance = computed(frame, analyses=analyses, suppress="oecd")
    return tables, replace(provenance, labels={"Q03": "Café at school", "Q07": AWKWARD[0], "Q11": "Books at school"})


@cache
def models():
    """With the author's words, joint tests and the countries pooled."""
    regression = {"statistic": "regression", "predictors": ["ITSEX", "ASDAGE", "ITSEX:ASDAGE"]}
    analyses = {
        "maths": {"title": "Sums & <more>", "note": "=A note, 100% ours.", "pool": "equal"},
        "schools": {"statistic": "two_level"},
        "model": regression | {"categorical": ["ITSEX"], "tests": ["predictors"]},
        "books": {"by": ["BOOKS"], "tests": ["groups"]},
    }
    labels = {
        "countries": {"JPN": "Nippon"},
        "variables": {"MATHS": "Mathematics", "ITSEX": "Sex", "ASDAGE": "Age", "BOOKS": "Books at home"},
        "values": {"ITSEX": {1: "Girl", 2: "Boy"}, "BOOKS": {0: "Few", 1: "Some", 2: "Many"}},
    }
    return computed(
        countries(40, 528, 392),
        title="Our own report",
        derive={"BOOKS": "cut(ASBG04, [3, 4])"},
        labels=labels,
        analyses={name: {"variables": ["MATHS"]} | keys for name, keys in analyses.items()},
        level="student",
    )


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
    labelled = {name: table.assign(**texts) for name, table in tables.items() if name != "variables"}
    return labelled | {"variables": tables["variables"].assign(label=AWKWARD[4])}, provenance


def written(tables, provenance):
    """The page, the figures and the tables for papers. Word and Excel take longer, and are made where needed."""
    return text_files(Outline(tables, provenance))


@cache
def outline_of(study):
    return Outline(*study())


@cache
def files_of(study):
    return text_files(outline_of(study))


@cache
def workbook_of(study):
    return workbook(*study())


@cache
def word_of(study):
    return word_document(outline_of(study))


def word_texts(content):
    """Of all paragraphs: in the body, in tables and in the header."""
    document = docx.Document(io.BytesIO(content))
    parts = [document.element.body, *(section.header.part.element for section in document.sections[:1])]
    return ["".join(paragraph.xpath(".//w:t/text()")) for part in parts for paragraph in part.xpath(".//w:p")]


def with_effects(tables, **columns):
    return tables | {"design_effects": tables["design_effects"].assign(**columns)}


def section(files, name):
    """The words of one of the page's sections."""
    markup = re.search(rf'<section id="{name}".*?</section>', files["report.html"], re.DOTALL)[0]
    return " ".join(unescape(re.sub(r"</?a\b[^>]*>|(<[^>]*>)", lambda tag: " " if tag[1] else "", markup)).split())


def texts(svg):
    return [element.text or "" for element in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def drawn(svg, pattern, **paint):
    """The values that the marks of one colour stand for, read off the axis as a reader would."""
    chart = ElementTree.fromstring(svg).find(f"{SVG}g/{SVG}g")
    ticks = chart.find(f"{SVG}g[@text-anchor='middle']")
    x0, x1 = (float(ticks[end].get("x")) for end in (0, -1))
    v0, v1 = (float(ticks[end].text.replace("−", "-").replace(",", "")) for end in (0, -1))
    path = "".join(path.get("d") for path in chart.findall(f"{SVG}path") if paint.items() <= path.attrib.items())
    return [v0 + (float(x) - x0) / (x1 - x0) * (v1 - v0) for mark in re.findall(pattern, path) for x in mark]


def spans(svg, **paint):
    return drawn(svg, rf"M{NUMBER} [\d.]+H{NUMBER}", **paint)


def cells_of(markdown):
    return [[cell.strip(" *") for cell in line[1:-1].split(" | ")] for line in markdown.splitlines()]


def markdown_table(files, analysis, caption=""):
    """The rows of the first table with these words in its caption, by their first cell, and its notes."""
    parts = files[f"markdown/{analysis}.md"].split("Table: ")[1:]
    _, table, *_, notes = next(part for part in parts if caption in part.partition("\n")[0]).strip().split("\n\n")
    header, _, *rows = cells_of(table)
    return {label: cells for label, *cells in [header, *rows]}, notes


def rows_of(study, table, query):
    return study()[0][table].query(query).set_index("country_name")
