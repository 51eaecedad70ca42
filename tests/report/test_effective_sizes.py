import pytest
from report_kit import (
    computed,
    countries,
    files_of,
    international,
    markdown_table,
    rows_of,
    section,
    three_countries,
    written,
)

CAPTION = "effective sample sizes"


@pytest.mark.slow
def test_each_country_has_each_variables_deff2_their_mean_the_sample_size_and_the_effective_size():
    tables, provenance = computed(countries(40, 152), analyses={"means": {"variables": ["MATHS", "ASBG04"]}})
    effects = tables["design_effects"]
    deff2 = effects["variable"].map({"MATHS": 3.0, "ASBG04": 2.0})
    effects = effects.assign(deff2=deff2, n=effects["variable"].map({"MATHS": 2000, "ASBG04": 1900}))
    table, _ = markdown_table(written(tables | {"design_effects": effects}, provenance), "means", CAPTION)
    assert list(table) == ["Country", "Austria", "Chile"]
    assert table["Country"][2:] == ["Design effect · Mean", "Sample size", "IEA's effective sample size"]
    assert table["Chile"] == ["3.0", "2.0", "2.5", "2,000", "800"]


def test_with_one_variable_the_effective_size_is_that_of_the_csv():
    row = rows_of(three_countries, "design_effects", "analysis == 'maths'").loc["Japan"]
    table, _ = markdown_table(files_of(three_countries), "maths", CAPTION)
    assert table["Japan"] == [f"{row['deff2']:.1f}", f"{row['n']:.0f}", f"{row['n_eff2']:.0f}"]


def test_the_findings_and_the_table_tell_the_two_effective_sizes_apart():
    row = (
        rows_of(three_countries, "design_effects", "analysis == 'maths' and country != 'average'")
        .sort_values("deff5")
        .iloc[1]
    )
    findings = section(files_of(three_countries), "findings")
    assert f"the precision of {row['n_eff5']:.0f} " in findings
    assert f"the IEA's technical reports use n/Deff2, here {row['n_eff2']:.0f}." in findings
    assert "overall effective sample size, n/Deff5" in markdown_table(files_of(three_countries), "maths", CAPTION)[1]


def test_the_highest_deff3_names_the_countries_that_it_leaves_out():
    table, notes = markdown_table(files_of(international), "maths", "median design effects")
    headings, cells = table.values()
    inside = rows_of(international, "design_effects", "analysis == 'maths'").loc[["Austria", "Chile", "Japan"]]
    assert cells[headings.index("Highest Deff3")] == f"{inside['deff3'].max():.2f}"
    assert "Not in the average, and so left out: Germany." in notes
