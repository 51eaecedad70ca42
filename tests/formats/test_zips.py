"""Zips as Windows and 7-Zip write them."""

import random
import struct
import zipfile
import zlib

import inflate64
import pytest
from input_kit import found, pupils, refusal, table, timss_mean, write

from deffcube.formats import archive


def zipped(path, name, content, method):
    """zipfile cannot write Deflate64, so the packed bytes are stored, and then the headers told what they are."""
    deflater = inflate64.Deflater() if method == 9 else None
    packed = deflater.deflate(content) + deflater.flush() if deflater else zlib.compress(content, wbits=-15)
    with zipfile.ZipFile(path, "w") as file:
        file.writestr(name, packed)
    whole = bytearray(path.read_bytes())
    for start in (8, whole.rindex(b"PK\1\2") + 10):
        struct.pack_into("<H", whole, start, method)
        struct.pack_into("<III", whole, start + 6, zlib.crc32(content), len(packed), len(content))
    path.write_bytes(whole)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("suffix", [".sav", ".xpt", ".parquet", ".csv"])
def test_deflate64_gives_the_same_as_the_loose_file(tmp_path, suffix):
    loose = write(pupils(), tmp_path / f"asgautm7{suffix}")
    zipped(tmp_path / "data.zip", loose.name, loose.read_bytes(), 9)
    assert found(table(tmp_path, data="data.zip"), variable="ASMMAT") == timss_mean(pupils())


@pytest.mark.parametrize("method", [8, 9])
def test_a_damaged_entry_is_refused(tmp_path, method):
    loose = write(pupils(), tmp_path / "asgautm7.sav")
    path = zipped(tmp_path / "data.zip", loose.name, loose.read_bytes(), method)
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 4
    path.write_bytes(content)
    assert "asgautm7.sav: cannot be unpacked from" in refusal(tmp_path, data="data.zip")


@pytest.mark.parametrize("method", [8, 9])
def test_a_reader_that_jumps_about_costs_one_pass(tmp_path, monkeypatch, method):
    chance, unpacked, blocks = random.Random(0), [], archive._blocks
    content = bytes(chance.choices(b"abcdefgh", k=300_000))
    path = zipped(tmp_path / "data.zip", "x", content, method)
    monkeypatch.setattr(archive, "_blocks", lambda *entry: (unpacked.append(b) or b for b in blocks(*entry)))
    with archive.open_entry(str(path), "x") as stream:
        for start in [0, *(chance.randrange(len(content)) for _ in range(200))]:
            stream.seek(start)
            assert stream.read(5000) == content[start : start + 5000]
    assert sum(map(len, unpacked)) < 1.2 * len(content)
