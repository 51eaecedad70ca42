"""Countries' codes and names, and regions beside them."""

import pytest
from input_kit import pupils, table, write

from deffcube.studies.countries import countries_by_code, country_name, participant_name


@pytest.mark.parametrize(
    ("labels", "countries"),
    [
        ({}, {"4": "AFG", "9132": "COT", "276001": "DNW", "5": "5", "Tyrol": "Tyrol"}),
        ({"4": "Austria"}, {"4": "AUT"}),
        ({"1": "Korea, Rep. of", "2": "Chinese Taipei", "3": "Canada (Ontario)"}, {"1": "KOR", "2": "TWN", "3": "COT"}),
        ({"1": "QCI", "4": "Atlantis", "8": "Kosovo"}, {"1": "QCI", "4": "Atlantis", "8": "XKX"}),
        ({"40": "Österreich", "56": "Flanders (Belgium)", "555": "Turkey"}, {"40": "AUT", "56": "BEL", "555": "TUR"}),
        ({"2": "Flanders (Belgium)", "4": "England/N. Ireland"}, {"2": "BFL", "4": "England/N. Ireland"}),
        ({"TAP": "Chinese Taipei"}, {"TAP": "TAP"}),
    ],
)
def test_labels_that_name_countries_count_before_numbers(labels, countries):
    assert countries_by_code(list(countries), None, labels) == countries


def test_participants_that_iso_lacks_have_names_if_need_be_from_their_file(tmp_path):
    assert [country_name(code) for code in ("XKX", "DNW", "KSV")] == ["Kosovo", "North Rhine-Westphalia", "Kosovo"]
    labels = {"CNTRY": {"QQQ": "Atlantis"}}
    write(pupils(9999).assign(CNTRY="QQQ"), tmp_path / "data" / "asgqqqm7.sav", variable_value_labels=labels)
    assert set(table(tmp_path)["country_name"]) == {"Atlantis"}


@pytest.mark.parametrize(
    ("country", "study", "code", "label", "name"),
    [
        ("TWN", "timss-1999-g8", "158", "", "Chinese Taipei"),
        ("KOR", "icils-2013", "410", "Korea", "Korea, Republic of"),
        ("KOR", "piaac", "410", "", "Korea"),
        ("HKG", "pirls-2021", "344", "", "Hong Kong SAR"),
        ("TUR", "pisa-2018", "TUR", "Turkey", "Türkiye"),
        ("QAZ", "pisa-2018", "QAZ", "Baku (Azerbaijan)", "Baku (Azerbaijan)"),
        ("AUT", "pirls-2011", "40", "AUSTRIA", "Austria"),
        ("KOR", "", "KOR", "Korea (South)", "Korea (South)"),
    ],
)
def test_a_participant_has_the_name_that_its_study_prints(country, study, code, label, name):
    assert participant_name(country, study, code, label) == name


@pytest.mark.slow
@pytest.mark.parametrize(
    ("codes", "keys", "warned"),
    [
        ("aut cot eng", {}, "[COT]"),
        ("bel bfl", {}, "[BFL]"),
        ("aut cot", {"average": {"exclude": "COT"}}, None),
        ("aut cot", {"countries": "COT"}, None),
    ],
)
def test_a_region_that_is_averaged_with_countries_gets_a_warning(tmp_path, codes, keys, warned):
    for code in codes.split():
        write(pupils(), tmp_path / "data" / f"asg{code}m7.sav")
    notes = table(tmp_path, **keys).attrs["notes"]
    assert f"`average.exclude`: `average: {{exclude: {warned}}}`" in notes if warned else notes == ""
