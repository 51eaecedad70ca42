"""The benchmarks' files. They are written once, into benchmarks/work."""

import shutil
import struct
import sys
from pathlib import Path

import pandas as pd
import pyreadstat

from deffcube.recipe.model import SYNTHETIC
from deffcube.synthetic.release import Shape, country_letters, sample_country, write_file
from deffcube.synthetic.sampling import fay_weights

WORK = Path(__file__).with_name("work")
PISA_SCALES, PISA_COUNTRIES, PISA_ROWS = ("MATH", "READ", "SCIE"), 80, 7500


def made(path, write):
    if not path.exists():
        print(f"Writing {path.name}", file=sys.stderr, flush=True)
        (scratch := WORK / "unfinished").mkdir(parents=True, exist_ok=True)
        write(scratch / path.name)
        path.parent.mkdir(exist_ok=True)
        shutil.move(scratch / path.name, path)
    return path


def _student_file(folder, number, schools):
    shape = Shape(schools=schools, scales=16, columns=450)
    name = f"asg{country_letters(number).lower()}m7.sav"
    return made(WORK / folder / name, lambda path: write_file(sample_country(number, shape)[0], path, {}))


def timss():
    """46 files of 4,000 to 6,000 students."""
    return [_student_file("timss", number, 172 + number * 7 % 78) for number in range(46)]


def small_and_large_country():
    return [_student_file(f"schools-{schools}", 0, schools) for schools in (300, 3000)]


def pisa():
    """One file of 80 countries of 7,500 students."""
    return made(WORK / "pisa" / "students.sav", _write_pisa)


def _write_pisa(path, countries=PISA_COUNTRIES, rows=PISA_ROWS):
    students, _, draw = sample_country(0, Shape(schools=330, scales=3, values=10, columns=1100))
    columns = {"CNT": country_letters(0), "CNTSCHID": students["IDSCHOOL"], "ST004D01T": students["ITSEX"]}
    columns |= {"WVARSTRR": 1 + draw.school // 2 % 79, "UNIT": 1 + draw.school % 2, "W_FSTUWT": draw.weight}
    columns |= {f"W_FSTURWT{number}": weights for number, weights in enumerate(fay_weights(draw), 1)}
    for scale, stem in zip(PISA_SCALES, ("ASMMAT", "ASSSCI", "ASMAAA"), strict=True):
        columns |= {f"PV{pv}{scale}": students[f"{stem}{pv:02}"] for pv in range(1, 11)}
    frame = pd.concat([pd.DataFrame(columns), students.filter(like="ASQ")], axis=1).iloc[:rows, :1100]
    assert frame.shape == (rows, 1100)
    pyreadstat.write_sav(frame, path, SYNTHETIC, row_compress=True)

    # Writing 660 million cells would take pyreadstat minutes, so the countries are copies of one's compressed rows.
    head, end, body = path.read_bytes().partition(struct.pack("<2i", 999, 0))
    count = struct.pack("<4iq", 7, 16, 8, 2, 1)  # the record that counts the rows once more
    head = head[:80] + struct.pack("<i", rows * countries) + head[84:]
    head = head.replace(count + struct.pack("<q", rows), count + struct.pack("<q", rows * countries))
    body = body[:-8] + body[-8:].replace(b"\xfc", b"\0")  # without the mark of the file's end
    with path.open("wb") as file:
        file.write(head + end)
        for number in range(countries):
            file.write(body.replace(*(country_letters(n).ljust(8).encode() for n in (0, number))))
