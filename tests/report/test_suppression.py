"""In `international`, KIND 2 has 12 students in Chile now, and had as few in Japan."""

import io

import pandas as pd
import pytest
from report_kit import (
    almanac,
    computed,
    countries,
    files_of,
    international,
    markdown_table,
    rows_of,
    section,
    texts,
    workbook_of,
    written,
)

from deffcube.writers.workbook import workbook

pytestmark = pytest.mark.slow

NO_RESULTS = ["n", "clusters", "countries", "cluster_size", "target_se", "link_error", "synthetic"]


def altered(table, rows, keep=NO_RESULTS):
    """With other numbers in these rows, which also turn their tests and ranks around."""
    numbers = table.select_dtypes("number").drop(columns=keep, errors="ignore")
    return table.assign(**numbers.mask(rows, 0.03 - 7 * numbers))


def test_no_document_depends_on_a_hidden_number():
    tables, provenance = international()
    changed = dict(tables)
    of_sampling = {"sample", "weight_factors", "allocation", "weighting"}  # which test_sampling_chapter.py tries
    for name in tables.keys() - {"typical", "strata", "tests", "variables", *of_sampling}:
        table = tables[name]
        places = {"trends": ["CHL", "JPN"], "summary": ["all"]}.get(name, ["CHL"])
        rows = (table["group"] == "KIND=2") & table.filter(["country", "other"]).isin(places).any(axis=1)
        assert rows.any(), name
        changed[name] = altered(table, rows, NO_RESULTS[name == "plan" and 2 :])
    assert written(changed, provenance) == files_of(international)  # Word has no exhibit that the page lacks
    assert workbook(changed, provenance) == workbook_of(international)


def test_nor_does_an_almanac():
    tables, provenance = almanac()
    effects = tables["design_effects"]
    changed = tables | {"design_effects": altered(effects, effects["group"] == "Q12=3")}
    assert written(changed, provenance) == files_of(almanac)
    table, notes = markdown_table(files_of(almanac), "scores", "Q12")
    assert [table[name][-1] for name in ("Country", "Austria", "Chile", "Average of 2")] == ["Q12=3", "‡", "‡", "‡"]
    assert "fewer than 30 cases or 5 clusters" in notes


def test_a_small_group_and_its_difference_become_a_footnoted_symbol_and_keep_their_values_in_the_csv():
    table, notes = markdown_table(files_of(international), "kinds")
    assert {name: cells[1:3] + cells[4:] for name, cells in table.items() if "‡" in cells} == {"Chile": ["‡", "‡", "‡"]}
    assert "‡ Not shown: it rests on a result from fewer than 30 students." in notes
    kept = rows_of(international, "design_effects", "analysis == 'kinds' and group == 'KIND=2'").loc["Chile"]
    assert kept["estimate"].notna().all()
    assert kept["flags"].str.contains("suppressed").all()


def test_a_trend_is_hidden_if_either_cycle_is():
    table, _ = markdown_table(files_of(international), "kinds", "KIND=2 · trends")
    hidden = {name: [cell == "‡" for cell in cells] for name, cells in table.items() if "‡" in cells}
    assert hidden == {"Japan": [True, False, True], "Chile": [True, True, True]}


@pytest.mark.parametrize(
    ("figure", "symbols"),
    [
        ("kinds/001-maths-estimates", 2),
        ("kinds/001-maths-deff3", 2),
        ("kinds/002-maths-comparisons", 1 + 2 * 4),
        ("kinds/002-maths-trend", 2 * (3 + 2)),
        ("kinds/table", 3),
        ("spread/002-maths-bands", 1),
        ("levels/002-maths-shares", 1),
    ],
)
def test_a_figure_has_the_symbol_in_each_hidden_place_and_the_footnote(figure, symbols):
    words = texts(files_of(international)[f"figures/{figure}.svg"])
    assert words.count("‡") == symbols
    assert "‡ Not shown" in " ".join(words)


def test_the_workbook_shows_the_symbol_beside_the_number_of_cases():
    read = pd.read_excel(io.BytesIO(workbook_of(international)), "design_effects")
    hidden = read[read["estimate"] == "‡"]
    assert set(zip(hidden["country"], hidden["group"], hidden["deff3"], strict=True)) == {("CHL", "KIND=2", "‡")}
    assert hidden["n"].min() == 12


def test_the_findings_and_the_methods_say_what_is_hidden():
    files = files_of(international)
    assert "8 are not shown, since they rest on fewer than 30 students." in section(files, "findings")
    assert "Results from fewer than 30 students are not shown" in section(files, "methods")


@pytest.mark.parametrize("keys", [{}, {"suppress": "nces"}])
def test_twenty_students_are_reported_unless_there_is_a_rule(keys):
    analyses = {"few": {"variables": ["MATHS"], "where": "ROW < 20"}}
    files = written(*computed(countries(40).assign(ROW=lambda frame: frame.index), analyses=analyses, **keys))
    assert ("‡" in files["markdown/few.md"]) == bool(keys)
    assert section(files, "findings").startswith("No effective sample size" if keys else "20 cases in Austria")
