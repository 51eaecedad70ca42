"""Margins from a file, on their way through a run, its report and its package."""

import json
import zipfile

import kit
import pandas as pd
import pytest

import deffcube
from deffcube.cli.check import check_config
from deffcube.config.load import parse_config
from deffcube.pipeline.direct import run_directly
from deffcube.pipeline.project import Project
from deffcube.provenance.pack import pack
from deffcube.provenance.verify import verify
from deffcube.recipe.weighting import RakeStep
from deffcube.sample.weighting_margins import margins_of
from deffcube.studies.countries import CountryCode
from deffcube.synthetic.release import write_file

HEADER = "country,variable,code,share\n"
PLAIN = HEADER + "XAA,ITSEX,1,40.5\nXAA,ITSEX,2,59.5\nXAB,ITSEX,1,30\nXAB,ITSEX,2,70\n"


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("data")
    for number, letters in enumerate(("xaa", "xab")):
        write_file(kit.students(number), folder / f"asg{letters}m7.sav", {})
    return folder


def raking(margins):
    return {"census": [{"rake": {"margins": margins}}]}


def girls(data, margins):
    table = kit.results(data, "ITSEX", statistic="percentage", weightings=raking(margins), weighting="census")
    return table.query("term == '1'")["estimate"].tolist()[:2]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("30", "3\xa0000").replace("70", "7 000").encode(),
        "Census\r\n\r\nShare;Country;Variable;Code\r\n40,5 %;xaa;itsex;Girl\r\n59,5 %;xaa;itsex;BOY\r\n;;;\r\n"
        "0,3;XAB;ITSEX;1\r\n70%;XAB;ITSEX;2\r\n".encode("utf-8-sig"),
        PLAIN.replace("XAB", "all").replace(",", "\t").encode("utf-16"),
    ],
    ids=["plain", "spreadsheet", "default for all"],
)
def test_each_country_gets_its_margins_by_code_or_label(data, tmp_path, content):
    (path := tmp_path / "margins.csv").write_bytes(content)
    assert girls(data, path) == pytest.approx([40.5, 30])


def test_respondents_may_be_named_by_a_label(data):
    keys = {"weightings": {"girls": {"respond": {"who": 'ITSEX == "Girl"'}}}, "weighting": "girls"}
    assert kit.results(data, "ITSEX", **keys)["estimate"].tolist() == [1, 1, 1]


def test_margins_may_be_a_data_frame(data):
    margins = pd.DataFrame({"variable": "ITSEX", "code": ["Girl", "Boy"], "share": [1, 3]})
    assert girls(data, margins) == pytest.approx([25, 25])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PLAIN.replace("XAB", "XAC"), "margins.csv has no margins of ITSEX for XAB"),
        (PLAIN.replace("70", "-70"), "XAB, ITSEX=2: the share -70 is negative"),
        (PLAIN.replace("70", "many"), "XAB, ITSEX=2: the share 'many' is no number"),
        (PLAIN + "XAB,ITSEX,2.0,5\n", "XAB, ITSEX=2: it is listed twice"),
        (PLAIN + "XAB,ITSEX,Boy,5\n", "XAB: .*ITSEX=2 has two shares"),
        (PLAIN.replace("XAB,ITSEX,2", "XAB,ITSEX,Man"), 'XAB: .*ITSEX has no label "Man"'),
        (PLAIN.replace("XAB,ITSEX,2", ",ITSEX,2"), "has no country"),
        (
            PLAIN.replace(",", ";").replace("30", "1.200"),
            r"XAB, ITSEX: the share 1.200 \(code 1\) may have a thousands",
        ),
        (PLAIN.replace(",", ";").replace(".", ",").replace("30", "1,200"), "the share 1,200 .* may have a thousands"),
        (PLAIN.replace("30", "30%"), r"the share 30% \(code 1\) has a percent sign, but 70 \(code 2\) has none"),
        (PLAIN.replace("30", "0.3"), "the share 0.3 .* seems to be a fraction of 1"),
        (PLAIN.replace("share", "percent"), "has no column share"),
        (PLAIN.replace("country", "cnt"), "has no column country"),
    ],
)
def test_a_faulty_file_is_refused_by_name(data, tmp_path, text, message):
    (path := tmp_path / "margins.csv").write_text(text)
    with pytest.raises(deffcube.InputError, match=message):
        girls(data, path)


@pytest.mark.parametrize(
    ("first", "second"), [("1.200", "2.800"), ("1.2", "2.8"), ("30.000", "70"), ("1.125", "2.625")]
)
def test_shares_on_one_scale_may_have_three_decimals(data, tmp_path, first, second):
    (path := tmp_path / "margins.csv").write_text(PLAIN.replace("70", second).replace("30", first))
    assert girls(data, path) == pytest.approx([40.5, 30])


def test_a_wrong_name_never_falls_back_to_all_in_silence():
    def margins(name, key="AUT"):
        step = RakeStep({name: {"SEX": {"1": 3}}, "all": {"SEX": {"1": 5}}}, None, "census.csv")
        found, notes = margins_of(step, key, CountryCode(""))
        return found["SEX"]["1"], " ".join(map(str, notes))

    assert margins("austria") == margins("Republic of Korea", "KOR") == (3, "")
    for other in ("AUS", "Australia", "Österreich"):
        share, warning = margins(other)
        assert share == 5
        assert f"for {other} but not for this country" in warning
    with pytest.raises(deffcube.InputError, match=r"Austira, which is no known country\. Did you mean Austria"):
        margins("Austira")


def test_check_tries_who_and_the_variables_of_a_step(data, tmp_path):
    for step, message in [
        ({"who": 'ITSEX == "Gril"'}, 'no label "Gril"'),
        ({"who": "ITSX == 1"}, "ITSX"),
        ({"who": "ITSEX == 1", "within": ["ASBG4"]}, "ASBG4"),
    ]:
        keys = keys_in(tmp_path, str(data)) | {"weightings": {"census": [{"respond": step}]}}
        (path := tmp_path / "config.yaml").write_text(json.dumps(keys))
        with pytest.raises(deffcube.InputError, match=message):
            check_config(path)


def keys_in(folder, data):
    (folder / "margins.csv").write_text(PLAIN)
    analyses = {"raked": {"variables": "ASMMAT", "weighting": "census"}, "plain": {"variables": "ASMMAT"}}
    return {"data": data, "weightings": raking("margins.csv"), "analyses": analyses}


def test_changed_margins_recompute_only_the_analyses_that_use_them(data, tmp_path):
    config = parse_config(keys_in(tmp_path, data), tmp_path)
    raked, plain = Project(config).tabulation.cube_keys
    (tmp_path / "margins.csv").write_text(PLAIN.replace("30", "31"))
    assert [key in (raked, plain) for key in Project(config).tabulation.cube_keys] == [False, True]


def test_a_package_brings_its_margins_and_verify_checks_them(data, tmp_path):
    keys = keys_in(tmp_path, data)
    (tmp_path / "unused.csv").write_text(PLAIN)
    keys["weightings"]["unused"] = raking("unused.csv")["census"]
    kit.run(tmp_path, **keys)
    pack(tmp_path / "results", package := tmp_path / "package.zip")
    (tmp_path / "margins.csv").write_text(PLAIN.replace("30", "31"))

    assert verify(package, run_directly, [data]).differences == []
    assert "margins.csv has changed" in verify(tmp_path / "results", run_directly).differences[0]
    with zipfile.ZipFile(package) as archive:
        archive.extractall(tmp_path / "unpacked")
    (tmp_path / "unpacked/margins/margins.csv").write_text(PLAIN.replace("30", "31"))
    assert "margins/margins.csv has changed" in verify(tmp_path / "unpacked", run_directly, [data]).differences[0]


def test_the_report_has_the_steps_and_the_margins_and_hides_small_ones(data, tmp_path):
    steps = [
        {"trim": {"times_median": 1.5}},
        {"rake": {"margins": {"FEW": {0: 96.3, 1: 3.7}, "ITSEX": {1: 41.7, 2: 58.3}}}},
    ]
    keys = {"derive": {"FEW": "IDSCHOOL < 3"}, "weightings": {"census": steps}, "weighting": "census"}
    cube = deffcube.estimate(data, "ASMMAT", suppress="oecd", **keys)
    report = deffcube.make_report(cube)
    page = report.save(tmp_path).read_text()
    assert "Weights above 1.5 times their median were trimmed" in page
    assert "before and after the weighting" in page
    sheets = pd.read_excel(tmp_path / "tables.xlsx", sheet_name=None, header=None).values()
    (margins,) = (sheet for sheet in sheets if sheet.isin(["Target"]).any(axis=None))
    numbers = pd.to_numeric(margins.stack(), errors="coerce").round(1).tolist()
    assert numbers.count(41.7) == 4  # the target and what was reached, in two countries
    assert not {3.7, 96.3} & set(numbers)
