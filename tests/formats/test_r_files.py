"""R files, as the IEA ships them and as users save them."""

import bz2
import lzma
import random
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import rdata
from input_kit import MATH, SCORES, found, pupils, read, recipe, refusal, table, timss_mean
from r_writer import R, factor, frame, integers, named, serialised, write_r

from deffcube.errors import InputError
from deffcube.formats import limits


def students(**more):
    return frame(dict(pupils().items()) | more)


def numbers(*values):
    return R(np.array(values, dtype=float))


def column(tmp_path, vector):
    chunk = read(write_r(frame({"X": vector}), tmp_path / "x.rds"))
    return [None if value != value else value for value in chunk.columns["X"]], chunk.value_labels.get("X", {})


@pytest.mark.parametrize(("suffix", "compress"), [("Rdata", bz2.compress), ("RDA", lzma.compress), ("rds", bytes)])
def test_every_name_and_compression_gives_the_same_mean(tmp_path, suffix, compress):
    content = students() if suffix == "rds" else {"note": R(["a text"]), "ASGAUTM7": students()}
    write_r(content, tmp_path / "data" / f"ASGAUTM7.{suffix}", compress)
    assert found(table(tmp_path), variable="ASMMAT") == timss_mean(pupils())


@pytest.mark.parametrize("form", ["xdr", "ascii"])
def test_what_another_writer_wrote_is_read_as_it_was_meant(tmp_path, form):
    kinds = {"n": pd.array([1, None, 3], "Int32"), "f": pd.Categorical(["b", None, "a"]), "t": ["é", "b", "c"]}
    rdata.write_rda(path := tmp_path / "x.rda", {"x": pd.DataFrame(kinds).astype({"t": object})}, file_format=form)
    chunk = read(path)
    np.testing.assert_array_equal([chunk.columns["N"], chunk.columns["F"]], [[1, np.nan, 3], [2, np.nan, 1]])
    assert (list(chunk.columns["T"]), chunk.value_labels) == (["é", "b", "c"], {"F": {"1": "a", "2": "b"}})


def test_a_matrix_among_the_columns_does_not_count_the_rows(tmp_path):
    write_r(frame({"M": np.zeros(2 * len(pupils()))} | dict(pupils().items())), tmp_path / "data" / "asgautm7.rds")
    assert found(table(tmp_path, analyses=SCORES)) == timss_mean(pupils())


def test_havens_labels_and_missing_values_are_taken(tmp_path):
    about = {"labels": named({1: "Yes"}), "na_values": numbers(0, 9), "na_range": numbers(90, np.inf)}
    vector = R(np.array([1.0, 0, 8, 9, 90, 999]), about)
    assert column(tmp_path, vector) == ([1, None, 8, None, None, None], {"1": "Yes"})
    assert column(tmp_path, R(["a", "09", None], {"na_values": R(["9"])}))[0] == ["a", None, None]


def test_variable_labels_are_taken_from_the_column_or_the_frame(tmp_path):
    age = R(pupils()["ASDAGE"].to_numpy(), {"label": R(["Age"])})
    content = students(ASDAGE=age)
    content.attributes["variable.labels"] = R([f"About {name}" for name in pupils()])
    write_r(content, tmp_path / "data" / "asgautm7.rds")
    labels = recipe(tmp_path, analyses={"first": {"variables": ["ASDAGE", "ITSEX"]}}).labels
    assert (labels["ASDAGE"], labels["ITSEX"]) == ("Age", "About ITSEX")


def test_a_factors_codes_number_its_levels_unless_all_are_numbers(tmp_path):
    assert column(tmp_path, factor(["No", None, "Yes"], ["Yes", "No"])) == ([2, None, 1], {"1": "Yes", "2": "No"})
    assert column(tmp_path, factor(["10", "0", "2.5"])) == ([10, 0, 2.5], {})


def test_a_factor_of_numbers_and_missing_answers_has_those_numbers(tmp_path):
    ages = pupils()["ASDAGE"].round(1).mask(pupils().index % 9 == 0)
    levels = ["Omitted or invalid" if age != age else str(age) for age in ages]
    topped = factor(["11 or more" if age >= 11 else str(age) for age in pupils()["ASDAGE"].round(1)])
    write_r(students(AGE=factor(levels), TOPPED=topped), tmp_path / "data" / "asgautm7.rds")
    effects = table(tmp_path, analyses={"first": {"variables": ["AGE", "TOPPED"]}})
    assert found(effects, variable="AGE") == timss_mean(pupils().assign(AGE=ages), ["AGE"])
    assert 'TOPPED is a factor whose levels are numbers, but for "11 or more"' in effects.attrs["notes"]


def test_the_oecds_missing_answers_are_known_under_any_number(tmp_path):
    levels = ["Yes", "No", "Don't know", "Refused", "Valid skip"]
    codes = pupils().index % 5 + 1
    write_r(students(Q=factor([levels[code - 1] for code in codes], levels)), tmp_path / "data" / "asgautm7.rds")
    effects = table(tmp_path, analyses={"first": {"variables": "Q"}})
    assert found(effects) == timss_mean(pupils().assign(Q=codes.where(codes < 3)), ["Q"])


def test_factors_join_by_their_levels_and_not_by_their_numbers(tmp_path):
    school = [f"S{number:.0f}" for number in pupils()["IDSCHOOL"]]
    names = sorted(set(school), reverse=True)
    write_r(students(SCHOOL=factor(school)), tmp_path / "data" / "asgautm7.rds")
    write_r(frame({"SCHOOL": factor(names, names), "SIZE": [float(n[1:]) for n in names]}), tmp_path / "sizes.rds")
    effects = table(tmp_path, join={"data": "sizes.rds", "key": "SCHOOL"}, analyses={"first": {"variables": "SIZE"}})
    assert found(effects) == timss_mean(pupils(), ["IDSCHOOL"])


def test_a_factor_that_two_countries_number_differently_is_numbered_alike(tmp_path):
    for country, levels in {"aut": ["City", "Town"], "nor": ["Town", "Village"]}.items():
        place = factor([levels[row % 2] for row in pupils().index])
        write_r(students(PLACE=place), tmp_path / "data" / f"asg{country}m7.rds")
    effects = table(tmp_path, analyses={"first": {"variables": "ASMMAT", "by": "PLACE"}})
    assert found(effects, country="AUT", group="PLACE=2") == timss_mean(pupils().assign(**pupils()[MATH][1::2]))
    assert found(effects, country="NOR", group="PLACE=2") == timss_mean(pupils().assign(**pupils()[MATH][::2]))
    assert 'numbered alike: 1 "City", 2 "Town", 3 "Village"' in effects.attrs["notes"]


def test_a_sequence_that_r_stores_as_a_rule_is_written_out(tmp_path):
    def cell(content):
        return integers(2) + content

    def symbol(name):
        return integers(1, 9, len(name)) + name

    kind = cell(symbol(b"compact_intseq")) + cell(symbol(b"base")) + cell(integers(13, 1, 13)) + integers(254)
    rule = integers(238) + kind + integers(14, 3) + np.array([3, 7, -1], ">f8").tobytes() + integers(254)
    plain = integers(13, 3, 111, 222, 333)
    content = serialised(frame({"X": [111, 222, 333]})).replace(plain, rule)
    (path := tmp_path / "x.rds").write_bytes(content)
    assert list(read(path).columns["X"]) == [7, 6, 5]


def test_text_in_a_code_page_follows_the_encoding_key(tmp_path):
    write_r(students(PLACE=R(["Юг".encode("cp1251")] * len(pupils()))), tmp_path / "data" / "asgautm7.rds")
    analyses = {"first": {"variables": "ASMMAT", "by": "PLACE"}}
    assert "PLACE=Юг" in set(table(tmp_path, encoding="cp1251", analyses=analyses)["group"])
    assert "`encoding: " in table(tmp_path, analyses=analyses).attrs["notes"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ({"a": students(), "b": students()}, "holds several data frames (a, b)"),
        ({"a": numbers(1)}, "holds no data frame"),
        (students(ASMMAT03=R([numbers(1)] * len(pupils()))), "ASMMAT03 is a list or matrix"),
        (students(ASMMAT03=np.zeros(2 * len(pupils()))), "ASMMAT03 is a list or matrix"),
    ],
)
def test_anything_but_one_table_is_refused(tmp_path, content, cause):
    write_r(content, tmp_path / "data" / "asgautm7.rda")
    assert cause in refusal(tmp_path)


@pytest.mark.parametrize("compress", [None, bz2.compress, lzma.compress, bytes])
@pytest.mark.parametrize("kept", [0.5, 0.9999])
def test_a_cut_file_is_refused_before_any_work(tmp_path, compress, kept):
    path = write_r(students(), tmp_path / "data" / "asgautm7.rda", *filter(None, [compress]))
    path.write_bytes(path.read_bytes()[: int(path.stat().st_size * kept)])
    with pytest.raises(InputError, match=r"asgautm7\.rda: is cut short or damaged"):
        recipe(tmp_path, analyses=SCORES)


def test_a_changed_byte_fails_the_checksum_and_other_content_is_no_r_file(tmp_path):
    path = write_r(students(), tmp_path / "data" / "asgautm7.rda")
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert "is cut short or damaged" in refusal(tmp_path)
    path.write_text("x <- read.csv('students.csv')\n")
    assert "is not an R file" in refusal(tmp_path)


@pytest.mark.slow
def test_any_damage_gives_columns_or_a_refusal(tmp_path):
    whole = serialised({"x": frame({"F": factor(["a", "b"]), "X": R(np.ones(2), {"labels": named({1: "One"})})})})
    chance, refused = random.Random(0), 0
    for _ in range(400):
        content = bytearray(whole)
        content[chance.randrange(len(content))] = chance.choice([0, 1, 2, 4, 16, 19, 21, 127, 238, 254, 255])
        (tmp_path / "x.rda").write_bytes(content)
        refused += 1
        with suppress(InputError):
            assert {len(values) for values in read(tmp_path / "x.rda").columns.values()} <= {2}
            refused -= 1
    assert refused > 100


def test_nesting_and_unpacked_size_are_limited(tmp_path, monkeypatch):
    nested = numbers(1)
    for _ in range(limits.R_DEPTH + 1):
        nested = R([nested])
    path = write_r({"deep": nested, "rows": students()}, tmp_path / "data" / "asgautm7.rda")
    assert "nested more than 100 deep" in refusal(tmp_path)
    write_r({"huge": integers(14, -1, 1, 0), "rows": students()}, path)  # claims 2³² numbers
    assert "unpacks to more than 16 GiB" in refusal(tmp_path)
    monkeypatch.setattr(limits, "R_BYTES", 2**20)
    write_r({"zeros": R(np.zeros(2**18)), "rows": students()}, path)
    assert "unpacks to more than" in refusal(tmp_path)


def test_a_joined_factor_fills_gaps_by_its_levels_and_not_by_their_numbers(tmp_path):
    gaps = pupils().index % 3 == 0
    place = factor([None if gap else "City" for gap in gaps], ["City", "Town"])
    write_r(students(PLACE=place), tmp_path / "data" / "asgautm7.rds")
    keys = {"join": {"data": "more.rds", "key": "IDSTUD"}, "analyses": {"a": {"variables": "ASMMAT", "by": "PLACE"}}}
    write_r(frame({"IDSTUD": pupils()["IDSTUD"][gaps], "PLACE": factor(["Town"] * gaps.sum())}), tmp_path / "more.rds")
    effects = table(tmp_path, **keys)
    assert found(effects, group="PLACE=2") == timss_mean(pupils()[gaps])
    assert found(effects, group="PLACE=1") == timss_mean(pupils()[~gaps])
    write_r(frame({"IDSTUD": pupils()["IDSTUD"], "PLACE": factor(["Farm"] * len(gaps))}), tmp_path / "more.rds")
    assert found(table(tmp_path, **keys), group_label="Farm") == timss_mean(pupils()[gaps])
