"""What `init --report` adds for a national report."""

import pandas as pd
import pytest
from input_kit import pupils, write
from kit import school_file

from deffcube.config.load import load_config
from deffcube.starters.draft import write_config


def report_of(folder, *data):
    write_config(list(data) or [folder / "data"], folder / "config.yaml", None, report=True)
    return load_config(folder / "config.yaml")


def test_domains_and_school_composition_are_added_where_the_files_have_them(tmp_path):
    rows = pupils()
    rows = rows.assign(**{f"{stem}0{n}": rows[f"ASMMAT0{n}"] for stem in ("ASMNUM", "ASMDAT") for n in range(1, 6)})
    write(rows, tmp_path / "data" / "asgautm7.csv")
    write(school_file().assign(ACDGSBC=1), tmp_path / "data" / "acgautm7.csv")
    config = report_of(tmp_path)
    assert config.derive == {"ASMNUM_LEAD": "ASMNUM - ASMMAT", "ASMDAT_LEAD": "ASMDAT - ASMMAT"}
    assert config.analyses["mathematics_content"].variables == ["ASMNUM", "ASMDAT", *config.derive]
    assert "mathematics_cognitive" not in config.analyses
    assert config.analyses["composition"].by == ["ACDGSBC"]
    assert (config.report.design_effects, config.analyses["benchmarks"].note) == ("annex", "")


def pisa(sex, country="AUT"):
    scores = [f"PV{number}MATH" for number in range(1, 6)]
    rows = (
        pupils().filter(regex="ASMMAT|TOTWGT|ITSEX|IDSCHOOL").set_axis(["SCHOOLID", sex, "W_FSTUWT", *scores], axis=1)
    )
    replicates = pd.DataFrame({f"W_FSTR{number}": rows["W_FSTUWT"] for number in range(1, 81)})
    return rows.join(replicates)[::9].assign(CNT=country)


@pytest.mark.parametrize(
    ("labels", "expression"),
    [({1: "Female", 2: "Male"}, "ST03Q01"), ({1: "Male", 2: "Female"}, "recode(ST03Q01, {2: 1, 1: 2})")],
)
def test_an_earlier_cycle_gets_its_own_variable_for_sex_and_its_own_files(tmp_path, labels, expression):
    now, then = tmp_path / "INT_Stu06_Dec07.sav", tmp_path / "INT_stui_2003_v2.sav"
    write(pisa("ST04Q01"), now)
    write(pisa("ST03Q01"), then, variable_value_labels={"ST03Q01": labels})
    config = report_of(tmp_path, now, then)
    (cycle,) = config.earlier
    assert (config.data, cycle.data, cycle.study) == ([now], [then], "pisa-2003")
    assert cycle.derive == {"ST04Q01": expression}


def test_a_cycle_of_other_countries_gives_no_trend(tmp_path):
    for name in ("asgautm7", "asgnorm6"):
        write(pupils(), tmp_path / "data" / f"{name}.csv")
    assert not report_of(tmp_path).earlier


def test_the_sexes_are_named_in_the_language_of_the_report(tmp_path):
    write(pupils(), tmp_path / "asgautm7.sav", variable_value_labels={"ITSEX": {1: "Girl", 2: "Boy"}})
    write_config([tmp_path], tmp_path / "config.yaml", None, report=True, language="de")
    assert "ITSEX: {1: Mädchen, 2: Junge}" in (tmp_path / "config.yaml").read_text(encoding="utf-8")
