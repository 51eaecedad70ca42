import pytest
from report_kit import computed, countries, files_of, markdown_table, rows_of, three_countries, written

CAPTION = "effective sample sizes"


@pytest.mark.slow
def test_each_country_has_each_variables_deff2_their_mean_the_sample_size_and_the_effective_size():
    tables, provenance = computed(countries(40, 152), analyses={"means": {"variables": ["MATHS", "ASBG04"]}})
    effects = tables["design_effects"]
    deff2 = effects["variable"].map({"MATHS": 3.0, "ASBG04": 2.0})
    effects = effects.assign(deff2=deff2, n=effects["variable"].map({"MATHS": 2000, "ASBG04": 1900}))
    table, _ = markdown_table(written(tables | {"design_effects": effects}, provenance), "means", CAPTION)
    assert list(table) == ["Country", "Austria", "Chile"]
    assert table["Country"][2:] == ["Design effect · Mean", "Sample size", "Effective sample size"]
    assert table["Chile"] == ["3.0", "2.0", "2.5", "2,000", "800"]


def test_with_one_variable_the_effective_size_is_that_of_the_csv():
    row = rows_of(three_countries, "design_effects", "analysis == 'maths'").loc["Japan"]
    table, _ = markdown_table(files_of(three_countries), "maths", CAPTION)
    assert table["Japan"] == [f"{row['deff2']:.1f}", f"{row['n']:.0f}", f"{row['n_eff2']:.0f}"]
