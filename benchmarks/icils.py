"""ICILS 2023's student files as SPSS: the real release if ../shared has it, else a synthetic one of its shape."""

from functools import partial
from pathlib import Path

import pandas as pd
import pyreadstat

from benchmarks.data import WORK, made
from deffcube.codes import as_number, is_text
from deffcube.formats.discovery import find_files
from deffcube.formats.reader import read_chunk, read_metadata
from deffcube.ingest.meaning import interpret
from deffcube.recipe.model import SYNTHETIC
from deffcube.synthetic.release import Shape, country_letters, sample_country

REAL = Path(__file__).parents[2] / "shared" / "data" / "icils2023" / "Data"


def release():
    if not REAL.is_dir():
        paths = [WORK / "icils-synthetic" / f"BSG{country_letters(number)}I3.sav" for number in range(35)]
        return [made(path, partial(_synthetic, number)) for number, path in enumerate(paths)]
    sources = sorted(REAL.glob("BSG*"))
    return [made(WORK / "icils" / f"{source.stem}.sav", partial(_converted, source)) for source in sources]


def _converted(source, path):
    """Write a file with missing answers as empty cells, so that the peers need not know their codes."""
    (file,) = find_files([source])
    metadata = read_metadata(file)
    chunk = read_chunk(file, metadata, list(metadata.names))
    meanings = {name: interpret(name, values, chunk.facts[name]) for name, values in chunk.columns.items()}
    frame = pd.DataFrame({name: meaning.values for name, meaning in meanings.items()})
    labels = {
        name: {float(code): label for code, label in meaning.labels.items() if as_number(code) is not None}
        for name, meaning in meanings.items()
        if meaning.labels and not is_text(meaning.values)
    }
    names = [metadata.labels.get(name) for name in frame]
    pyreadstat.write_sav(frame, path, "", names, row_compress=True, variable_value_labels=labels)


def _synthetic(number, path):
    students = sample_country(number, Shape(schools=168, scales=2, columns=450))[0]
    names = {"TOTWGT": "TOTWGTS", "JKZONE": "JKZONES", "JKREP": "JKREPS", "ASBG04": "S_HOMLIT", "ASDAGE": "S_HISEI"}
    names |= {f"ASMMAT0{pv}": f"PV{pv}CIL" for pv in range(1, 6)} | {"ASSSCI01": "S_GENEFF"}
    names |= {f"ASQ{item:04}X": f"IS3G{item:03}A" for item in range(125)}
    frame = students.rename(columns=names).assign(S_SEX=students["ITSEX"] - 1)
    answers = {name: [9] for name in frame if name.startswith(("IS3G", "S_HOMLIT"))}
    pyreadstat.write_sav(frame, path, SYNTHETIC, row_compress=True, missing_ranges=answers)
