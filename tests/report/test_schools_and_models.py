import re

import pytest
from msgspec.structs import replace
from report_kit import (
    cells_of,
    computed,
    countries,
    files_of,
    markdown_table,
    models,
    outline_of,
    rows_of,
    spans,
    texts,
    written,
)

from deffcube.exhibits.figures.marks import BLUE, GREY, shades

pytestmark = pytest.mark.slow


def estimates(analysis, across):
    rows = rows_of(models, "design_effects", f"analysis == '{analysis}'").rename({"Average": "Average of 3"})
    return rows.pivot(columns=across, values="estimate")


def test_variance_between_and_within_schools_is_a_bar_for_each_country_ranked_by_the_icc():
    terms = estimates("schools", "term").sort_values("icc", ascending=False)
    svg = files_of(models)["figures/schools/001-maths-schools.svg"]
    assert [text for text in texts(svg) if text in terms.index] == list(terms.index)
    assert spans(svg, fill=BLUE)[1::2] == pytest.approx(terms["var_between"].tolist(), abs=10)
    assert spans(svg, fill=GREY)[1::2] == pytest.approx((terms["var_between"] + terms["var_within"]).tolist(), abs=10)


def test_the_icc_stands_beside_the_means_deff3_in_the_table_and_the_figure():
    deff3, icc = rows_of(models, "design_effects", "analysis == 'maths'")["deff3"], estimates("schools", "term")["icc"]
    table, _ = markdown_table(files_of(models), "schools")
    assert table["Country"][-2:] == ["Intraclass correlation", "Deff3"]
    assert float(table["Austria"][-2].split()[0]) == pytest.approx(icc["Austria"], abs=5e-4)
    assert table["Austria"][-1] == f"{deff3['Austria']:.2f}"
    figure = texts(files_of(models)["figures/schools/001-maths-schools.svg"])
    assert {f"{icc['Austria']:.0%}", f"{deff3['Austria']:.2f}"} <= set(figure)


def test_the_deff3_of_other_cases_is_not_set_beside_an_icc():
    tables, provenance = models()
    means, schools = provenance.analyses[:2]
    files = written(tables, replace(provenance, analyses=[replace(means, where="ITSEX == 1"), schools]))
    assert "Deff3" not in markdown_table(files, "schools")[0]["Country"]


def test_without_a_model_a_means_own_icc_is_printed_beside_its_deff3():
    parts = rows_of(models, "decomposition", "analysis == 'maths' and country != 'pooled'")
    svg = files_of(models)["figures/maths/001-maths-icc.svg"]
    assert spans(svg, fill=BLUE)[1::2] == pytest.approx(sorted(parts["icc"], reverse=True), abs=0.002)


def test_a_model_is_one_table_with_its_tests_beneath():
    caption, model, heading, tests, notes = files_of(models)["markdown/model.md"].split("\n\n")[:5]
    assert caption.startswith("Table: 3.1 ")
    assert cells_of(model)[0] == ["Country", "Intercept", "Sex: Boy", "Age", "Boy × Age", "R²", "n"]
    assert heading == "*Joint tests*"
    test = rows_of(models, "tests", "analysis == 'model' and test == 'ITSEX:ASDAGE'").loc["Austria"]
    headings, _, austria, *_ = cells_of(tests)
    cells = dict(zip(headings, austria, strict=True))
    assert (cells["Sex × Age · F"], cells["Sex × Age · p"]) == (f"{test['f']:.2f}", f"{test['p']:.3f}")
    assert "Wald tests" in notes


def test_a_long_model_in_a_few_countries_has_its_terms_down_the_side():
    model = {"statistic": "regression", "predictors": ["ASBG04", "ITSEX"], "categorical": ["ASBG04"], "also": ["beta"]}
    files = written(*computed(countries(40, 152), analyses={"model": {"variables": ["MATHS"]} | model}))
    table, _ = markdown_table(files, "model")
    forms = [
        f"{name} · {form}" for name in ("Austria", "Chile", "Average of 2") for form in ("Estimate", "Standardised")
    ]
    assert (table["Term"], len(table)) == (forms, 1 + 2 + 5 + 1)


def test_a_test_that_cannot_be_made_says_why_and_a_hidden_one_shows_no_number():
    tables, provenance = models()
    tests = tables["tests"]
    flags = tests["country"].map({"AUT": "too_few_df", "JPN": "suppressed"}).fillna("")
    tests = tests.assign(
        flags=flags, f=tests["f"].mask(flags == "too_few_df"), p=tests["p"].mask(flags == "too_few_df")
    )
    markdown = written(tables | {"tests": tests}, replace(provenance, analyses=provenance.analyses[3:]))
    _, _, _, grid, notes, *_ = markdown["markdown/books.md"].split("\n\n")
    assert re.search(r"Nippon +\| Groups of Books at home( \| +‡){4} \|", grid)
    assert "– No test: The test has as many contrasts" in notes


def test_three_or_more_groups_are_marks_on_one_line_for_each_country():
    means = estimates("books", "group")
    order = means.mean(axis=1).sort_values(ascending=False).index
    svg = files_of(models)["figures/books/001-maths-dots.svg"]
    assert [text for text in texts(svg) if text in order] == list(order)
    edges = spans(svg, fill=shades(3, 0.15)[1][0])  # of the second group's squares
    middles = [(left + right) / 2 for left, right in zip(edges[::2], edges[1::2], strict=True)]
    assert middles == pytest.approx(means.loc[order, "BOOKS=1"].tolist(), abs=0.2)


def test_the_pooled_sample_comes_last_is_no_country_and_is_explained():
    table, _ = markdown_table(files_of(models), "maths")
    outline = outline_of(models)
    assert list(table)[-1] == "Countries pooled"
    assert "pooled" not in " ".join([*outline.findings, *outline.samples.grid.columns[0].cells]).lower()
    assert "In the pooled sample of section 1, each country has the same total weight." in outline.methods[0]


def test_the_leads_give_the_range_the_average_and_the_share_between_schools():
    maths, schools, _, books = (chapter.lead for chapter in outline_of(models).chapters)
    means, icc = estimates("maths", "term")[""], estimates("schools", "term")["icc"]
    assert maths == (
        f"Mathematics: The mean runs from {means['Austria']:.0f} in Austria to {means['Netherlands']:.0f} in the "
        f"Netherlands. The average is {means['Average of 3']:.0f}."
    )
    assert f"between schools runs from {icc.min():.0%} in " in schools
    few, _, many = estimates("books", "group").loc["Average of 3"]
    assert books.endswith(f"from {few:.0f} in the group “Few” to {many:.0f} in the group “Many”.")
