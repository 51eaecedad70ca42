"""Fixed-width text with its SPSS control file, as PISA published it until 2012."""

import random
import re
import zipfile

import numpy as np
import pytest
from input_kit import MATH, found, pupils, read, recipe, refusal, table, timss_mean

from deffcube.errors import InputError
from deffcube.formats import fixed_width, limits
from deffcube.formats.control import parse_control
from deffcube.formats.discovery import find_files
from deffcube.formats.reader import read_metadata

NAMES = ["IDCNTRY", "IDSCHOOL", "JKZONE", "JKREP", "TOTWGT", *MATH]
ROWS = pupils()[NAMES].round(4)
TEXT = "".join("".join(f"{value:12.4f}" for value in row) + "\r\n" for row in ROWS.to_numpy())
STUDY = {"study": "timss-2019-g4"}
SYNTAX = """* The students' file.
SET decimal=dot.
data list file="e:/data/x.txt"
 /CNT 1 - 3 (a)
  Age\t4-7(F,2)  Q1 TO Q3 8-10   /* one digit each */

  CODE 11-12 (A) SCORE 13-17 (1).
execute.
formats age (f5.2).
VAR LABELS age 'Pupil''s age' / q1 "Likes " +
  "school".
value labels q1 to q2 1 'Don't' 2 "Do, / or not." /
  code "01" "One" x "Ex"
  score -1 "Less".
ADD VALUE LABELS q2 3 "Three".
MISSING VALUES q1 q3 (8,9) /score (LO THRU -2, 999.9) code ("99", 'n')

SAVE OUTFILE='x.sav'.
"""


def control(name="pupils.txt"):
    fields = "\n".join(f"  {name} {12 * at + 1} - {12 * at + 12} (F,4)" for at, name in enumerate(NAMES))
    return f"DATA LIST FILE='C:\\XXX\\{name}' /\n{fields}\n.\nEXECUTE.\n"


def put(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def plain(chunk):
    return {name: [None if value != value else value for value in column] for name, column in chunk.columns.items()}


def test_columns_implied_decimals_labels_and_missing_codes_are_those_of_the_control_file(tmp_path):
    put(
        tmp_path,
        {"x.sps": SYNTAX, "x.txt": "AUT155019801 5001\nNOR15.582399999.9\nFIN   .9 1n  -2.0\nSWE  12   x   -10\n"},
    )
    chunk = read(tmp_path / "x.txt")
    assert plain(chunk) == {
        "CNT": ["AUT", "NOR", "FIN", "SWE"],
        "AGE": [15.5, 15.5, None, 0.12],
        "Q1": [1, None, None, None],
        "Q2": [9, 2, None, None],
        "Q3": [None, 3, 1, None],
        "CODE": ["1", None, None, "x"],
        "SCORE": [500.1, None, None, -1],
    }
    assert chunk.value_labels["Q2"] == {"1": "Don't", "2": "Do, / or not.", "3": "Three"}
    assert (chunk.value_labels["CODE"]["1"], chunk.value_labels["SCORE"]) == ("One", {"-1": "Less"})
    (file,) = find_files([tmp_path])
    assert read_metadata(file).labels == {"AGE": "Pupil's age", "Q1": "Likes school"}
    assert chunk.warnings == []


@pytest.mark.parametrize("seed", range(20))
def test_any_table_that_is_written_out_is_read_back(tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    monkeypatch.setattr(fixed_width, "_BLOCK", chance.choice([50, 10_000]))
    lines, fields, missing, labels, expected, start = ["7"] * 12, [], [], {}, {}, 2
    for name in (f"V_{number}" for number in range(chance.randint(1, 8))):
        width, decimals, gap = chance.randint(2, 9), chance.choice([None, 0, 1, 3]), chance.randint(0, 2)
        if decimals is None:
            values = ["x" + "".join(chance.choices("abÄ1/.'", k=chance.randint(1, width - 1))) for _ in lines]
            cells, style, declared = [value.ljust(width) for value in values], "(A)", f'"{values[0]}"'
        else:
            wholes = [chance.randint(1 - 10 ** (width - 1), 10**width - 1) for _ in lines]
            values = [whole / 10**decimals for whole in wholes]
            pointed = [f"{value:.{decimals}f}" for value in values]
            cells = [
                (p if len(p) <= width and seed % 2 else str(w)).rjust(width)
                for p, w in zip(pointed, wholes, strict=True)
            ]
            style = chance.choice([f"(F,{decimals})", f"( {decimals} )"])
            declared = chance.choice([pointed[0], f"{pointed[0]} thru {pointed[0]}"])
        cells[5] = " " * width
        lines = [line + " " * gap + cell for line, cell in zip(lines, cells, strict=True)]
        span = chance.choice(["-", " - "]).join(map(str, (start + gap, start + gap + width - 1)))
        fields.append(f"{chance.choice([name, name.lower()])} {span} {style}")
        start += gap + width
        expected[name] = [None if value == values[0] or row == 5 else value for row, value in enumerate(values)]
        missing.append(f"{name} ({declared})")
        labels[name] = "L" + "".join(chance.choices("ab \"'./*é", k=8)) + "."
    space, end = chance.choice([" ", "\n ", "\t"]), chance.choice(["\n", "\r\n", "\r"])
    quoted = [f"""{name} 1 '{label.replace("'", "''")}'""" for name, label in labels.items()]
    syntax = (
        f"DATA LIST FILE='x.dat' /{space.join(fields)}.\nMIS VAL {space.join(missing)}.\nVAL LAB {'/'.join(quoted)}.\n"
    )
    encoding = chance.choice(["cp1252", "utf-16", "utf-8-sig"])
    put(
        tmp_path,
        {"x.dat": (end.join(lines) + end).encode(encoding), "c.txt": syntax.replace("\n", end).encode(encoding)},
    )
    chunk = read(tmp_path / "x.dat")
    assert plain(chunk) == expected
    assert chunk.value_labels == {name: {"1": label} for name, label in labels.items()}


@pytest.mark.slow
def test_mangled_syntax_is_read_or_refused_with_its_line():
    chance, pieces, refusals = random.Random(0), re.findall(r"\w+|\W", SYNTAX), []
    for _ in range(1500):
        mangled = list(pieces)
        for _ in range(chance.randint(1, 3)):
            mangled[chance.randrange(len(mangled))] = chance.choice(["", "TO", "1e999", "²", "9" * 30, *pieces])
        try:
            fields = parse_control("".join(mangled)).fields.values()
        except InputError as error:
            refusals.append(str(error))
        else:
            assert all(0 <= field.start < field.stop <= limits.CONTROL_COLUMNS for field in fields)
    assert len(refusals) > 300
    assert all(re.match(r"line \d+: .*Mend that line|has no DATA LIST", message) for message in refusals)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1 - 3", "3 - 1", "line 4: DATA LIST cannot put CNT in columns 3 to 1"),
        ("8-10", "8-11", "cannot put Q1, Q2, Q3 in columns 8 to 11"),
        ("13-17", "13-999999", "cannot put SCORE"),
        ("4-7", "4-", "has ( where the last column of AGE should be"),
        ("SCORE 13", "CNT 13", "has CNT twice"),
        ("(1).", "(PIB).", "has a format other than"),
        (" /CNT", " RECORDS=2 /CNT", "has RECORDS=2, which cannot be read"),
        ('"Three"', '"Three', "line 15: a quote is not closed"),
        ("(8,9)", "8 9", "line 16: MISSING VALUES has no codes in brackets"),
        ("q1 to q2", "q2 to q1", "which are in the other order"),
    ],
)
def test_a_fault_in_the_syntax_is_named(tmp_path, old, new, cause):
    put(tmp_path, {"x.sps": SYNTAX.replace(old, new), "x.txt": "AUT1050123 1  123\n"})
    with pytest.raises(InputError, match=re.escape(cause)):
        read(tmp_path / "x.sps")


def test_an_equals_sign_may_stand_before_a_label():
    syntax = (
        "DATA LIST / A 1 B 2 (A).\nVAR LABELS A = 'First'.\nVALUE LABELS A 1='x' -2 = 'y' / B '0'= 'No' n = 'None'.\n"
    )
    control = parse_control(syntax)
    first, second = control.fields.values()
    assert (control.fault, first.label, first.facts.labels) == ("", "First", {"1": "x", "-2": "y"})
    assert second.facts.labels == {"0": "No", "N": "None"}


@pytest.mark.parametrize(
    "other",
    ["EXECUTE.", "VARIABLE LEVEL A (SCALE).", "WEIGHT BY A.", "FORMATS A (F1.0).", "RECODE A (1=2).", "SELECT IF A."],
)
def test_another_command_is_skipped_even_where_the_full_stop_before_it_is_lacking(other):
    syntax = f"DATA LIST / A 1\nWEIGHT 2\n{other}\nVALUE LABELS A 1 'x'\n{other}\nMISSING VALUES A (9).\n"
    control = parse_control(syntax)
    facts = control.fields["A"].facts
    assert (control.fault, list(control.fields), facts.labels, facts.declared) == (
        "",
        ["A", "WEIGHT"],
        {"1": "x"},
        ["9"],
    )


def test_a_fault_in_one_files_labels_stops_no_other_file(tmp_path):
    items = "DATA LIST FILE='items.txt' / ITEM 1-4.\nVALUE LABELS ITEM 1 'No credit.\n"
    put(tmp_path / "data", {"pupils.txt": TEXT, "pupils.sps": control(), "items.txt": "1234\n" * 9, "items.sps": items})
    assert found(table(tmp_path, **STUDY), variable="ASMMAT") == timss_mean(ROWS)


def test_missing_codes_that_may_be_lost_get_a_warning():
    assert "missing values of Q7" in str(parse_control(SYNTAX.replace("q1 q3 (", "q1 q7 (")).warnings[0])
    assert "ends inside VALUE LABELS" in str(parse_control(SYNTAX[: SYNTAX.index("  code")]).warnings[0])


@pytest.mark.parametrize(
    ("files", "data"),
    [
        ({"a/PUPILS.TXT": TEXT, "b/SPSS_student.txt": control(), "b/school.sps": SYNTAX, "readme.txt": "Hi."}, "."),
        ({"pupils_v3.txt": TEXT, "student.sps": control(), "other.sps": control("other.txt")}, "pupils_v3.txt"),
        ({"renamed.dat": TEXT, "student.sps": control(), "school.sps": SYNTAX}, "."),
        ({"pupils.txt": TEXT, "student.txt": control()}, "student.txt"),
    ],
)
def test_the_control_file_is_found_by_the_name_in_it_or_by_the_rows_width(tmp_path, files, data):
    put(tmp_path / "data", files)
    effects = table(tmp_path, data=f"data/{data}", **STUDY)
    assert found(effects) == timss_mean(ROWS)
    assert effects.attrs["notes"] == ""


def test_a_control_file_beside_the_datas_zip_is_an_input_whose_change_counts(tmp_path):
    data = put(tmp_path / "data", {"student.txt": control()})
    with zipfile.ZipFile(data / "pupils.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("pupils.txt", TEXT)
    assert recipe(tmp_path, **STUDY).paths == [str(data / "pupils.zip"), str(data / "student.txt")]
    assert found(table(tmp_path, **STUDY)) == timss_mean(ROWS)
    put(data, {"student.txt": control() + "MISSING VALUES ASMMAT01 (500 THRU HI).\n"})
    assert found(table(tmp_path, **STUDY)) == timss_mean(ROWS.assign(ASMMAT01=ROWS.ASMMAT01.where(ROWS.ASMMAT01 < 500)))


@pytest.mark.parametrize(
    ("text", "syntax", "cause"),
    [
        (TEXT, None, "no SPSS control file describes it"),
        (TEXT[:-30], control(), "is cut short: it ends inside a row"),
        (TEXT[:1000] + "7" + TEXT[1000:], control(), "row 9 "),
        (TEXT.replace("\r\n", "", 1), control(), "row 1 is longer than all others"),
        (TEXT, control().replace("109 - 120", "209 - 220"), "has rows of 120 characters, but c.sps describes 220"),
        (TEXT, control().replace("49 - 60", "45 - 56"), "where TOTWGT should be a number"),
    ],
    ids=range(6),
)
def test_text_that_does_not_fit_its_control_file_is_refused(tmp_path, text, syntax, cause):
    put(tmp_path / "data", {"pupils.txt": text} | ({"c.sps": syntax} if syntax else {}))
    message = refusal(tmp_path, **STUDY)
    assert "pupils.txt" in message
    assert cause in message


def test_a_control_files_size_is_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "CONTROL_BYTES", 100)
    put(tmp_path / "data", {"pupils.txt": TEXT, "c.sps": control()})
    assert "c.sps: a control file may have at most 100 bytes" in refusal(tmp_path, **STUDY)


@pytest.mark.parametrize("rows", [["Köln  1", "Bonn  2"], ["Köln 1", "Bonn  2"]])
def test_columns_may_count_characters_or_bytes(tmp_path, rows):
    put(tmp_path, {"x.txt": "\n".join(rows) + "\n", "x.sps": "DATA LIST /TOWN 1-6 (A) N 7."})
    assert plain(read(tmp_path / "x.txt")) == {"TOWN": ["Köln", "Bonn"], "N": [1, 2]}


def test_a_letter_among_numbers_is_missing_with_a_warning(tmp_path):
    chunk = read(put(tmp_path, {"x.txt": "1,5\n  N\n 25\n", "x.sps": "DATA LIST /X 1-3 (1)."}) / "x.txt")
    np.testing.assert_array_equal(chunk.columns["X"], [1.5, np.nan, 2.5])
    assert "X has single letters" in str(chunk.warnings[0])


def test_a_control_file_without_its_rows_is_refused(tmp_path):
    put(tmp_path / "data", {"student.txt": control()})
    assert "holds no data file, only the control file student.txt" in refusal(tmp_path)


def test_a_control_files_labels_follow_the_encoding_key(tmp_path):
    syntax = control() + "VALUE LABELS JKREP 1 'Юг'.\n"
    put(tmp_path / "data", {"pupils.txt": TEXT, "c.sps": syntax.encode("cp1251")})
    keys = STUDY | {"analyses": {"first": {"variables": "ASMMAT", "by": "JKREP"}}}
    assert "c.sps: the text does not fit" in table(tmp_path, **keys).attrs["notes"]
    effects = table(tmp_path, encoding="cp1251", **keys)
    assert ("Юг" in set(effects["group_label"]), effects.attrs["notes"]) == (True, "")
