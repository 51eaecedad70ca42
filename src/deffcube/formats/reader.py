"""One way in for every format."""

from importlib import import_module
from types import ModuleType

from deffcube.errors import InputError, at
from deffcube.formats.datafile import DELIMITED, R_FORMATS, Chunk, ColumnFacts, DataFile, Metadata

_MODULES = {".parquet": "parquet"} | dict.fromkeys(DELIMITED, "delimited") | dict.fromkeys(R_FORMATS, "r_frame")
_IMPOSTORS = {
    b"version https://git-lfs": "is a Git LFS pointer, not the data. Fetch it with `git lfs pull`.",
    b"<!doctype": "is a web page, not data. The download failed: fetch it again.",
    b"<html": "is a web page, not data. The download failed: fetch it again.",
    b"<?xml": "is an XML page, not data. The download failed: fetch it again.",
    b"pk\x03\x04": "is a zip or a workbook under another extension. Rename it, or save it in this format.",
    b"**compressed**": "was written by SAS's PROC CPORT, which only SAS reads. Save it as .sas7bdat.",
}


def read_metadata(file: DataFile) -> Metadata:
    with at(file.name):
        with file.open() as stream:
            head = stream.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
        if not file.size:
            raise InputError("is empty. Download it again.")
        for start, message in _IMPOSTORS.items():
            if head.startswith(start):
                raise InputError(message)
        metadata: Metadata = reader_of(file).read_metadata(file)
        return metadata


def read_chunk(file: DataFile, metadata: Metadata, variables: list[str], rows: range | None = None) -> Chunk:
    """Some variables of a loose file, by their names in upper case."""
    spellings = {metadata.names[variable][0]: variable for variable in variables}
    chunk: Chunk = reader_of(file).read_chunk(file, metadata, list(spellings), rows)
    return Chunk(
        {variable: chunk.columns[name] for name, variable in spellings.items()},
        {variable: chunk.facts[name] for name, variable in spellings.items()},
        chunk.warnings,
    )


def read_value_labels(file: DataFile) -> dict[str, ColumnFacts]:
    """What a file tells of every variable without its rows, by the names in upper case."""
    with at(file.name):
        facts: dict[str, ColumnFacts] = reader_of(file).read_facts(file)
    return {variable: facts[first] for variable, (first, *_) in Metadata.spellings(list(facts)).items()}


def reader_of(file: DataFile) -> ModuleType:
    module = "fixed_width" if file.control else _MODULES.get(file.format, "readstat")
    return import_module(f"deffcube.formats.{module}")
