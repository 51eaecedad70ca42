"""A replication package: all that a reader needs to prove the tables, but the data."""

import hashlib
import io
import zipfile
from pathlib import Path

import jinja2
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import yaml
from msgspec.structs import replace

from deffcube.errors import InputError, counted, listing
from deffcube.files import write_whole
from deffcube.provenance.pins import requirements_text
from deffcube.provenance.record import PROVENANCE, Provenance, provenance_text
from deffcube.provenance.relocation import as_packaged
from deffcube.provenance.stored import CONFIG, DOCUMENTS, PACKAGE_BYTES, README, REQUIREMENTS, StoredRun, open_run
from deffcube.studies.preset import presets


def pack(results: Path, package: Path) -> list[str]:
    """Write the package, the same to the byte each time. Returns what its author should know before sharing it."""
    with open_run(results) as run:
        _check(run, package)
        provenance = as_packaged(run.provenance)
        plugins = {
            name: run.locate(path).read_bytes()
            for name, path in zip(provenance.plugins, run.provenance.plugins, strict=True)
        }
        documents = [name for name in DOCUMENTS if (run.folder / name).is_file()]
        written = {path: (run.folder / path).read_bytes() for path in [*provenance.tables, *documents]}
    provenance = replace(provenance, documents={name: hashlib.sha256(written[name]).hexdigest() for name in documents})
    cautions = _cautions(written["tables/design_effects.csv"])
    files = {
        README: _readme(provenance, documents, cautions).encode(),
        CONFIG: yaml.dump(provenance.configuration, Dumper=_Dumper, sort_keys=False, allow_unicode=True).encode(),
        REQUIREMENTS: requirements_text(provenance, plugins.values()).encode(),
        PROVENANCE: provenance_text(provenance),
    }
    files |= plugins | written
    write_whole(package, _zipped(files))
    if not documents:
        cautions.append("The package has no report, since the run made none. Run it without --tables-only for one.")
    if sum(map(len, files.values())) > PACKAGE_BYTES:
        cautions.append("The package is too large to be verified as a zip: its readers must unpack it first.")
    return cautions


class _Dumper(yaml.SafeDumper):
    """Writes a number such as 1e-07 in full, which a configuration would else take for text."""

    def represent_float(self, data: float) -> yaml.ScalarNode:
        return self.represent_scalar("tag:yaml.org,2002:float", np.format_float_positional(data, trim="0"))


_Dumper.add_representer(float, _Dumper.represent_float)


def _check(run: StoredRun, package: Path) -> None:
    provenance = run.provenance
    if provenance.format_version < 3:
        raise InputError(
            "these results are of an older release, whose report shows their author's folders. "
            "Run the configuration again, and pack those."
        )
    if changed := run.changed(provenance.tables | provenance.plugins | provenance.documents):
        raise InputError(f"{listing(changed)} changed after the run, so no reader could verify it. Run it again.")
    if package.exists() and not _is_package(package):
        raise InputError(f"{package} exists, and is no package. Move it away, or choose another --output.")


def _is_package(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {README, CONFIG, REQUIREMENTS, PROVENANCE} <= set(archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def _cautions(design_effects: bytes) -> list[str]:
    """The tables must stay as they are to be verified, so what they give away is said."""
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


def _readme(provenance: Provenance, documents: list[str], cautions: list[str]) -> str:
    studies = [provenance.study, *(cycle.since for cycle in provenance.earlier)]
    publishers = dict.fromkeys(presets()[study].publisher for study in studies if study in presets())
    environment = jinja2.Environment(
        trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"listing": listing, "cell": lambda text: " ".join(str(text).split()).replace("|", r"\|")}
    template = environment.from_string(Path(__file__).with_name("README.md.j2").read_text("utf-8"))
    return template.render(run=provenance, publishers=list(publishers), documents=documents, cautions=cautions)


def _zipped(files: dict[str, bytes]) -> bytes:
    """With no date, owner or system of its own."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, file, zipfile.ZIP_DEFLATED)
    return content.getvalue()
