"""Renumbering one file's codes with their labels leaves the tables as they are, or gets a warning."""

import dataclasses
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from input_kit import offered, write
from msgspec.structs import replace
from r_writer import factor, frame, write_r

from deffcube.config.coding import FileCoding, Kind, differences, is_rewording
from deffcube.config.load import parse_config
from deffcube.effects.tables import notes_of, tables_of
from deffcube.errors import InputError
from deffcube.estimation.build import build_cube
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.recipe.resolve import resolve_cycles

DESIGN = {"method": "jk1", "weight": "W", "cluster": "SCHOOL"}
NAMES = ["Coast", "Highlands", "Plains"]
ROWS = pd.DataFrame({"ID": np.arange(36.0), "SCHOOL": np.arange(36.0) // 9, "W": 1.0, "Q": np.resize(NAMES, 36)})
ROWS["Y"] = ROWS["ID"] % 7 + 10 * ROWS["Q"].str.len()
MEAN = {"variables": "Y"}
USES = {
    "shares": {"analyses": {"a": {"statistic": "percentage", "variables": "Q"}}},
    "groups": {"analyses": {"a": MEAN | {"by": "Q"}}},
    "code in where": {"where": "Q == 1"},
    "quoted code in where": {"where": "Q == '1'"},
    "label in where": {"where": "Q != 'Coast'"},
    "derive": {"derive": {"COPY": "Q", "HIGH": "COPY > 1"}, "analyses": {"a": MEAN | {"by": "HIGH"}}},
}


def save(path, rows=ROWS, codes=(1, 2, 3), names=NAMES, **options):
    labels = dict(zip(codes, names, strict=True))
    numbered = rows.assign(Q=rows["Q"].map(dict(zip(NAMES, codes, strict=False))).astype(float))
    return write(numbered, path, variable_value_labels={"Q": labels}, **options)


def cubes_of(folder, **keys):
    config = parse_config({"data": "data", "design": DESIGN, "analyses": {"a": MEAN}} | keys, folder)
    cubes = []
    for cycle, recipe in resolve_cycles(config, MetadataCache()).items():
        ingest(recipe.sources, store := Store(folder / "results" / cycle))
        cubes.append(build_cube(recipe, store))
    return cubes


def outcome(folder, **keys):
    """The results and trends, and the warnings."""
    cubes = cubes_of(folder, **keys)
    return tables_of(cubes, ["design_effects", "trends"]), list(map(str, notes_of(cubes)))


def as_countries(folder, codes, keys, first="one"):
    save(folder / f"data/{first}.sav", ROWS.assign(CNT="AUT"))
    save(folder / "data/other.sav", ROWS.assign(CNT="FIN"), codes)
    return outcome(folder, **keys)


def as_cycles(folder, codes, keys):
    save(folder / "data/now.sav")
    return outcome(folder, earlier={"data": save(folder / "then.sav", codes=codes)}, **keys)


def as_a_join(folder, codes, keys):
    save(folder / "data/main.sav", ROWS.assign(Q=ROWS["Q"].mask(ROWS["ID"] < 12)))
    return outcome(folder, join={"data": save(folder / "more.sav", ROWS[["ID", "Q"]][:12], codes), "key": "ID"}, **keys)


def as_a_key(folder, codes, keys):
    save(folder / "data/main.sav")
    places = save(folder / "places.sav", pd.DataFrame({"Q": NAMES, "SIZE": [1.0, 20, 300]}), codes)
    return outcome(folder, join={"data": places, "key": "Q"}, analyses={"a": {"variables": "SIZE", "by": "Q"}})


def as_regions_of_cycles(folder, codes, keys):
    return as_cycles(folder, codes, {"design": DESIGN | {"country": "Q"}})


def as_regions_of_a_join(folder, codes, keys):
    save(folder / "data/main.sav", ROWS.drop(columns="Y"))
    join = {"data": save(folder / "more.sav", ROWS[["ID", "Q", "Y"]], codes), "key": "ID"}
    return outcome(folder, join=join, design=DESIGN | {"country": "Q"})


MEETINGS = [as_countries, as_cycles, as_a_join, as_a_key, as_regions_of_cycles, as_regions_of_a_join]
_plain = {}


@pytest.mark.parametrize("meeting", MEETINGS)
@settings(max_examples=10, deadline=None, derandomize=True)
@given(
    st.lists(st.sampled_from([1, 2, 3, 0, 4, 40, 101]), min_size=3, max_size=3, unique=True), st.sampled_from([*USES])
)
def test_a_renumbering_with_the_labels_changes_no_table_or_is_warned_of(meeting, codes, use):
    is_always_matched = meeting in MEETINGS[2:] or use == "label in where"
    use = use if meeting in MEETINGS[:3] else "groups"
    with tempfile.TemporaryDirectory() as folder:
        if (meeting, use) not in _plain:
            _plain[meeting, use] = meeting(Path(folder, "plain"), (1, 2, 3), USES[use])
        tables, notes = meeting(Path(folder, "renumbered"), codes, USES[use])
    notes = [note for note in notes if "taken as ISO 3166 numbers" not in note]  # region 4 may be Afghanistan
    expected, no_notes = _plain[meeting, use]
    assert not no_notes
    if is_always_matched or codes == [1, 2, 3]:
        assert not notes
        for name, table in tables.items():
            pd.testing.assert_frame_equal(table, expected[name])
    else:
        (note,) = (note for note in notes if "Q has the same answers on different codes" in note)
        moved = [name for position, name in enumerate(NAMES) if codes[position] != position + 1]
        assert all(f'"{name}"' in note for name in moved)
        assert note.count(".sav") == 2


@pytest.mark.parametrize("codes", [(2, 3, 1), (20, 10, 8), (103, 101, 102)])
@pytest.mark.parametrize("current", [(1, 2, 3), (10, 20, 8), (101, 102, 103)])
def test_regions_have_no_trend_in_identical_rows_and_none_against_a_neighbour(tmp_path, current, codes):
    save(tmp_path / "data/now.sav", codes=current)
    then = save(tmp_path / "then.sav", ROWS[ROWS["Q"] != "Coast"], codes)
    tables, _ = outcome(tmp_path, earlier={"data": then}, design=DESIGN | {"country": "Q"})
    keys = ["102", "103"] if current[0] == 101 else NAMES[1:]
    assert tables["trends"][["country", "estimate"]].to_numpy().tolist() == [[key, 0] for key in [*keys, "average"]]


def test_countries_named_in_german_keep_their_iso_keys_and_meet_a_factor_of_them(tmp_path):
    names = ["Österreich", "Deutschland", "Norwegen"]
    save(tmp_path / "data/now.sav", codes=(40, 276, 578), names=names)
    then = save(tmp_path / "then.sav", codes=(3, 1, 2), names=names)
    trends = outcome(tmp_path, earlier={"data": then}, design=DESIGN | {"country": "Q"})[0]["trends"]
    assert dict(trends[["country", "estimate"]].to_numpy()) == dict.fromkeys(["AUT", "DEU", "NOR", "average"], 0)


def test_a_region_is_chosen_by_its_label_or_code_and_meets_a_file_without_labels_by_its_code(tmp_path):
    save(tmp_path / "data/now.sav")
    then = write(ROWS.assign(Q=np.resize([1, 2, 3], 36)), tmp_path / "then.csv")
    keys = {"design": DESIGN | {"country": "Q"}, "average": {"exclude": 3}, "labels": {"countries": {1: "Shore"}}}
    tables, _ = outcome(tmp_path, earlier={"data": then}, **keys)
    assert tables["trends"]["estimate"].tolist() == [0] * 4
    assert tables["design_effects"]["country_name"].tolist()[:3] == ["Shore", *NAMES[1:]]
    assert tables["design_effects"]["estimate"].iloc[-1] == pytest.approx(ROWS.query("Q != 'Plains'")["Y"].mean())
    chosen = outcome(tmp_path, countries=["coast", 2], design=keys["design"])[0]["design_effects"]
    assert chosen["country"].tolist() == ["Coast", "Highlands", "average"]


@pytest.mark.parametrize("codes", [(1, 2, 3), (101, 102, 103)])
def test_a_region_in_two_files_under_two_codes_is_refused(tmp_path, codes):
    save(tmp_path / "data/a.sav", ROWS[ROWS["Q"] == "Coast"], codes)
    save(tmp_path / "data/b.sav", ROWS[ROWS["Q"] == "Coast"], codes[::-1])
    with pytest.raises(InputError, match="Coast is in both"):
        outcome(tmp_path, design=DESIGN | {"country": "Q"})


@pytest.mark.parametrize("first", ["a", "z"])
def test_one_answer_on_two_codes_is_seen_in_either_order_of_the_files(tmp_path, first):
    (note,) = as_countries(tmp_path, (1, 2, 0), USES["shares"], first)[1]
    assert f'3 "Plains" in {first}.sav' in note
    assert '0 "Plains" in other.sav' in note


def test_text_codes_are_compared_by_their_labels(tmp_path):
    for country, letters in (("AUT", "ABC"), ("FIN", "BAC")):
        rows = ROWS.assign(CNT=country, Q=np.resize([*letters], 36))
        labels = {"Q": dict(zip(letters, NAMES, strict=True))}
        write(rows, tmp_path / f"data/{country}.sav", variable_value_labels=labels)
    (note,) = outcome(tmp_path, **USES["groups"])[1]
    assert 'A "Coast", B "Highlands" in AUT.sav, but B "Coast", A "Highlands" in FIN.sav' in note


@pytest.mark.parametrize("use", ["shares", "label in where"])
def test_a_code_that_only_one_cycle_declares_missing_gets_a_warning_whose_way_out_works(tmp_path, use):
    save(tmp_path / "data/now.sav")
    keys = USES[use] | {"earlier": {"data": save(tmp_path / "then.sav", missing_ranges={"Q": [3]})}}
    (note,) = outcome(tmp_path, **keys)[1]
    assert 'Q has 3 "Plains" as missing in then.sav, but 3 "Plains" as an answer in now.sav' in note
    tables, notes = outcome(tmp_path, **keys, **offered(note)[0])
    assert (set(tables["trends"]["estimate"]), notes) == ({0}, [])


def test_a_joined_scale_that_labels_only_its_ends_is_not_turned_round_in_part(tmp_path):
    rows = ROWS.assign(Q=ROWS["ID"] % 4 + 1)
    main = rows.assign(Q=rows["Q"].mask(rows["ID"] < 12))
    write(main, tmp_path / "data/main.sav", variable_value_labels={"Q": {1: "Low", 4: "High"}})
    more = write(rows[["ID", "Q"]][:12], tmp_path / "more.sav", variable_value_labels={"Q": {4: "Low", 1: "High"}})
    (note,) = outcome(tmp_path, join={"data": more, "key": "ID"}, **USES["groups"])[1]
    assert "Q has the same answers on different codes" in note


@pytest.mark.parametrize(
    ("label", "other", "is_same"),
    [
        ("Don't know", "DONT KNOW.", True),
        ("Élève", "[2] eleve", True),
        ("0-10 books", "0 – 10 books (a shelf)", True),
        ("<Grade 4>", "Grade 4", True),
        ("Finished university or a higher degree", "Finished university or a higher de", True),
        ("Agree", "Strongly agree", False),
        ("Other (public)", "Other (private)", False),
        ("< 5", "> 5", False),
        ("1-2", "12", False),
        ("-1", "1", False),
    ],
)
def test_a_code_with_two_labels_differs_unless_they_are_a_rewording(label, other, is_same):
    codings = [FileCoding([text], {"1": text}, used=["1"]) for text in (label, other)]
    assert is_rewording(label, other) == is_rewording(other, label) == is_same
    assert [found.kind for found in differences(codings)] == ([] if is_same else [Kind.RELABELLED])


@pytest.mark.parametrize(
    ("keys", "is_warned"),
    [
        ({"where": "Q == '2'"}, True),
        ({"where": "recode(Q, {'2': 1}, 0)"}, True),
        ({"analyses": {"a": MEAN | {"by": "Q", "reference": {"Q": "2"}}}}, True),
        ({"analyses": {"a": MEAN | {"statistic": "regression", "predictors": "Q", "categorical": {"Q": "2"}}}}, True),
        ({"where": "Q == 2"}, False),
        ({"where": "recode(Q, {'2': 2}, 0)"}, False),
    ],
)
def test_a_number_that_is_a_label_and_another_code_gets_a_warning(tmp_path, keys, is_warned):
    save(tmp_path / "data/now.sav", names=["None", "One", "2"])
    assert any("label of" in note and "code 3" in note for note in outcome(tmp_path, **keys)[1]) == is_warned


@pytest.mark.parametrize("codes", [(1, 2, 3), (101, 102, 103), (40, 56, 276)])
def test_two_regions_that_share_a_code_in_their_files_stay_two(tmp_path, codes):
    save(tmp_path / "data/a.sav", ROWS[ROWS["Q"] == "Coast"], codes)
    save(tmp_path / "data/b.sav", ROWS[ROWS["Q"] == "Plains"], codes[::-1], NAMES)
    effects = outcome(tmp_path, design=DESIGN | {"country": "Q"})[0]["design_effects"]
    means = ROWS.groupby("Q")["Y"].mean().drop("Highlands")
    assert effects.set_index("country")["estimate"].drop("average").to_dict() == pytest.approx(means.to_dict())


@pytest.mark.parametrize("is_older", [False, True], ids=["format 4", "format 3"])
def test_an_answer_that_only_an_earlier_factor_has_falls_to_zero(tmp_path, is_older):
    (tmp_path / "data").mkdir()
    for path, rows in (("data/now.rds", ROWS[ROWS["Q"] != "Coast"]), ("then.rds", ROWS)):
        write_r(frame(dict(rows.items()) | {"Q": factor(rows["Q"].tolist())}), tmp_path / path)
    cubes = cubes_of(tmp_path, earlier={"data": "then.rds"}, **USES["shares"])
    if is_older:
        abouts = [replace(c.about, codings={}, levels={"Q": c.about.codings["Q"][0].answers}) for c in cubes]
        cubes = [dataclasses.replace(cube, about=about) for cube, about in zip(cubes, abouts, strict=True)]
    trends = tables_of(cubes, ["trends"])["trends"].set_index("term_label")["estimate"]
    assert trends.to_dict() == pytest.approx({"Coast": -100 / 3, "Highlands": 100 / 6, "Plains": 100 / 6})


@pytest.mark.parametrize("as_words", [False, True])
def test_a_joined_file_with_a_further_answer_fills_gaps_in_the_main_files_codes(as_words, tmp_path):
    save(tmp_path / "data/main.sav", ROWS.assign(Q=ROWS["Q"].mask(ROWS["ID"] < 12)))
    more = save(tmp_path / "more.sav", ROWS[["ID", "Q"]][:12], (3, 2, 1, 4), [*NAMES, "Islands"])
    if as_words:
        more = write(ROWS[["ID", "Q"]][:12].replace("Plains", "Islands"), tmp_path / "words.sav")
    tables, _ = outcome(tmp_path, join={"data": more, "key": "ID"}, where="Q == 'Coast'")
    assert tables["design_effects"]["estimate"].item() == pytest.approx(ROWS["Y"][ROWS["Q"] == "Coast"].mean())


def test_words_against_codes_get_a_warning_where_a_derived_variable_passes_them_on(tmp_path):
    save(tmp_path / "data/now.sav")
    keys = {"derive": {"G": "recode(Q, {'Plains': 'Coast'}, Q)"}, "analyses": {"a": MEAN | {"by": "G"}}}
    _, (note,) = outcome(tmp_path, earlier={"data": write(ROWS, tmp_path / "then.sav")}, **keys)
    assert "Q has the same answers on different codes" in note


@pytest.mark.parametrize(("then", "is_warned"), [("Q==1 and OLD>=0", True), ("Q == 3 and OLD >= 0", False)])
def test_an_earlier_derive_excuses_a_variable_only_if_it_treats_that_one_otherwise(then, is_warned, tmp_path):
    save(tmp_path / "data/now.sav")
    earlier = {
        "data": save(tmp_path / "then.sav", ROWS.rename(columns={"ID": "OLD"}), (3, 2, 1)),
        "derive": {"G": then},
    }
    tables, notes = outcome(tmp_path, earlier=earlier, derive={"G": "Q == 1 and ID >= 0"}, where="G == 1")
    assert (bool(notes), tables["trends"]["estimate"].item() != 0) == (is_warned, is_warned)


def test_a_scale_with_labels_on_its_unused_ends_is_seen_to_be_reversed():
    rising, falling = ({"1": low, "5": high} for low, high in (("Low", "High"), ("High", "Low")))
    codings = [FileCoding([name], labels, used=["2", "3", "4"]) for name, labels in (("a", rising), ("b", falling))]
    assert [found.kind for found in differences(codings)] == [Kind.MOVED]


def test_a_part_of_a_country_has_no_trend_since_the_whole(tmp_path):
    save(tmp_path / "data/now.sav", names=["Belgien (flämisch)", "Polen", "Irland"])
    earlier = {"data": save(tmp_path / "then.sav", names=["Belgien", "Polen", "Irland"])}
    tables, _ = outcome(tmp_path, earlier=earlier, design=DESIGN | {"country": "Q"})
    assert set(tables["trends"]["country"]) == {"Polen", "Irland", "average"}


def test_regions_whose_codes_are_iso_numbers_keep_their_names(tmp_path):
    save(tmp_path / "data/now.sav", codes=(12, 20, 40))
    tables, _ = outcome(tmp_path, design=DESIGN | {"country": "Q"})
    assert set(tables["design_effects"]["country_name"]) == {*NAMES, "Average"}
