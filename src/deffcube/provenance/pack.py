"""A replication package: all that a reader needs to prove the tables, but the data."""

import hashlib
import io
import zipfile
from pathlib import Path

import numpy as np
import yaml
from msgspec.structs import replace

from deffcube.errors import InputError, listing
from deffcube.files import write_whole
from deffcube.provenance.pins import requirements_text
from deffcube.provenance.readme import DESIGN_EFFECTS, cautions_about, readme_text
from deffcube.provenance.record import PROVENANCE, provenance_text
from deffcube.provenance.relocation import as_packaged
from deffcube.provenance.stored import CONFIG, DOCUMENTS, PACKAGE_BYTES, README, REQUIREMENTS, StoredRun, open_run


def pack(results: Path, package: Path) -> list[str]:
    """Write the package, the same to the byte each time. Returns what its author should know before sharing it."""
    with open_run(results) as run:
        _check(run, package)
        provenance = as_packaged(run.provenance)
        plugins = {
            name: run.locate(path).read_bytes()
            for name, path in zip(provenance.plugins, run.provenance.plugins, strict=True)
        }
        margins = {
            name: run.locate(path).read_bytes()
            for name, path in zip(provenance.margin_files, run.provenance.margin_files, strict=True)
        }
        of_report = {
            name: run.locate(path).read_bytes() for path, name in run.provenance.presentation.packaged_names.items()
        }
        documents = [name for name in DOCUMENTS if (run.folder / name).is_file()]
        written = {path: (run.folder / path).read_bytes() for path in [*provenance.tables, *documents]}
    cautions = cautions_about(written[DESIGN_EFFECTS])
    provenance = replace(provenance, documents=_hashes({name: written[name] for name in documents}))
    texts = {
        README: readme_text(provenance, cautions).encode(),
        REQUIREMENTS: requirements_text(provenance, plugins.values()).encode(),
    }
    if provenance.format_version > 3:  # the release that wrote format 3 would refuse them
        provenance = replace(provenance, documents=provenance.documents | _hashes(texts))
    configuration = yaml.dump(provenance.configuration, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
    files = texts | {CONFIG: configuration.encode(), PROVENANCE: provenance_text(provenance)}
    files |= plugins | margins | of_report | written
    write_whole(package, _zipped(files))
    if not documents:
        cautions.append("The package has no report, since the run made none. Run it without --tables-only for one.")
    if sum(map(len, files.values())) > PACKAGE_BYTES:
        cautions.append("The package is too large to be verified as a zip: its readers must unpack it first.")
    return cautions


def _hashes(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}


class _Dumper(yaml.SafeDumper):
    """A YAML writer that spells a number such as 1e-07 in full, which a configuration would else take for text."""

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
    brought = provenance.plugins | provenance.margin_files | provenance.presentation.files
    if changed := run.changed(provenance.tables | brought | provenance.documents):
        raise InputError(f"{listing(changed)} changed after the run, so no reader could verify it. Run it again.")
    if package.exists() and not _is_package(package):
        raise InputError(f"{package} exists, and is no package. Move it away, or choose another --output.")


def _is_package(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return {README, CONFIG, REQUIREMENTS, PROVENANCE} <= set(archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def _zipped(files: dict[str, bytes]) -> bytes:
    """A zip of the files that records no date, owner or system."""
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, file in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, file, zipfile.ZIP_DEFLATED)
    return content.getvalue()
