import numpy as np
import pandas as pd
import pytest
from input_kit import write
from kit import JK2, run
from msgspec.structs import replace
from report_kit import countries, one_country, section, written

from deffcube.config.settings import Suppress
from deffcube.exhibits.outline import Outline
from deffcube.provenance.record import read_results


def read_as(outline):
    cells = {column.heading: column.cells for column in outline.variables.grid.columns}
    return pd.DataFrame(cells).set_index("Variable").T


@pytest.mark.slow
def test_the_page_shows_an_age_of_9998_and_the_codes_that_were_taken_as_missing_in_all_countries(tmp_path):
    frame = countries(40, 152)
    frame["ASDAGE"] = np.where(frame.index == 3, 9998, 10)
    frame["ITSEX"] = frame["ITSEX"].mask(frame.groupby("IDCNTRY").cumcount() < 7, 9)
    write(frame, tmp_path / "mine.sav", variable_value_labels={"ITSEX": {1: "Girl", 2: "Boy", 9: "Omitted"}})
    run(tmp_path, data="mine.sav", design=JK2, analyses={"age": {"variables": ["ASDAGE"], "by": ["ITSEX"]}})
    study = read_results(tmp_path / "results" / "provenance.json")
    words = section(written(*study), "variables")
    assert f"ASDAGE numbers {len(frame):,} 0 10 9,998" in words
    assert f"ITSEX labelled {len(frame) - 14:,} 14 1 2 9 (14×): " in words


def test_plausible_values_are_one_row_with_the_extremes_of_all():
    frame = countries(40)
    scores, rows = frame.filter(like="ASMMAT"), read_as(Outline(*one_country()))
    assert "ASMMAT01" not in rows
    expected = [f"{len(frame)}", f"{scores.min().min():.2f}", f"{scores.max().max():.2f}"]
    assert [rows["MATHS"][heading] for heading in ("Present", "Least", "Greatest")] == expected


def test_under_a_rule_of_reporting_the_values_of_a_few_people_are_hidden():
    tables, provenance = one_country()
    few = tables | {"variables": tables["variables"].assign(rows_present=12)}
    row = read_as(Outline(few, replace(provenance, suppress=Suppress(cases=30))))["MATHS"]
    assert (row["Present"], row["Least"], row["Greatest"]) == ("12", "‡", "‡")


def test_the_tables_of_an_earlier_release_get_no_such_section():
    tables, provenance = one_country()
    older = {name: table for name, table in tables.items() if name not in ("variables", "tests")}
    assert 'id="variables"' not in written(older, provenance)["report.html"]
