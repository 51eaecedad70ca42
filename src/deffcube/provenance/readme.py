"""A package's README, which follows from its provenance and its tables alone."""

from pathlib import Path

import jinja2
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from deffcube.errors import counted, listing
from deffcube.provenance.record import Provenance
from deffcube.provenance.stored import DOCUMENTS
from deffcube.studies.preset import presets

DESIGN_EFFECTS = "tables/design_effects.csv"


def readme_text(provenance: Provenance, cautions: list[str]) -> str:
    """The README of a package with this provenance."""
    studies = [provenance.study, *(cycle.since for cycle in provenance.earlier)]
    publishers = dict.fromkeys(presets()[study].publisher for study in studies if study in presets())
    environment = jinja2.Environment(
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
        finalize=lambda value: " ".join(str(value).splitlines()),  # so that no value can add a command
    )
    environment.filters |= {"listing": listing, "cell": lambda text: " ".join(str(text).split()).replace("|", r"\|")}
    template = environment.from_string(Path(__file__).with_name("README.md.j2").read_text("utf-8"))
    documents = [name for name in DOCUMENTS if name in provenance.documents]
    return template.render(run=provenance, publishers=list(publishers), documents=documents, cautions=cautions)


def cautions_about(design_effects: bytes) -> list[str]:
    """What the tables give away about single cases. They must stay whole to be verified."""
    columns = {"n": pa.float64(), "flags": pa.string()}
    table = pyarrow.csv.read_csv(
        pa.BufferReader(design_effects),
        parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
        convert_options=pyarrow.csv.ConvertOptions(column_types=columns, include_columns=list(columns)),
    )
    suppressed = table.filter(pc.match_substring(pc.field("flags"), "suppressed") & (pc.field("n") > 0)).num_rows
    cautions = []
    if suppressed:
        cautions.append(
            f"The CSV tables hold the values of {counted(suppressed, 'result')} that the report suppresses. "
            "They have the flag `suppressed`, and are not for publication."
        )
    if single := table.filter(pc.field("n") == 1).num_rows:
        cautions.append(
            f"The tables have {counted(single, 'result')} of a single case (`n` is 1), which can be that case's own "
            "value. Coarser groups avoid that."
        )
    return cautions
