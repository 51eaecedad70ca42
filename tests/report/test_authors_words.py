import io

import openpyxl
import pytest
from input_kit import write
from kit import run, students
from report_kit import computed, countries, files_of, markdown_table, models, outline_of, texts, workbook_of, written

from deffcube import InputError
from deffcube.exhibits.outline import Outline
from deffcube.exhibits.phrases import in_sentence

pytestmark = pytest.mark.slow


def test_a_title_and_a_note_are_text_in_every_form_under_one_number():
    files = files_of(models)
    assert "<b>Table 1.1</b> Sums &amp; &lt;more&gt;" in files["report.html"]
    assert "<h1>Our own report</h1>" in files["report.html"]
    assert files["markdown/maths.md"].startswith(r"Table: 1.1 Sums \& \<more\>")
    assert r"\thetable}{1.1}" in files["latex/maths.tex"]
    assert r"\caption{Sums \& \textless{}more\textgreater{}}" in files["latex/maths.tex"]
    assert r"=A note, 100\% ours." in files["latex/maths.tex"]
    figure = " ".join(texts(files["figures/maths/001-maths-estimates.svg"]))
    assert figure.startswith("Figure 1.1 Sums & <more>")
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of(models)), read_only=True)["Table 1 maths"]
    cells = {row[0].value: row[0].data_type for row in sheet.iter_rows(max_col=1)}
    assert cells["Table 1.1 Sums & <more>"] == cells["=A note, 100% ours."] == "s"
    assert all("=A note, 100% ours." in text for text in (files["report.html"], files["markdown/maths.md"], figure))


def test_labels_name_the_countries_and_a_derived_variables_groups_in_tables_figures_and_csv():
    table, _ = markdown_table(files_of(models), "books")
    assert (table["Country"][:3], "Nippon" in table) == (["Few", "Some", "Many"], True)
    assert {"Few", "Some", "Many", "Nippon"} <= set(texts(files_of(models)["figures/books/001-maths-dots.svg"]))
    rows = models()[0]["design_effects"].query("analysis == 'books' and country == 'JPN'")
    assert rows[["country_name", "variable_label", "group_label"]].iloc[0].tolist() == ["Nippon", "Mathematics", "Few"]


def test_the_values_of_a_scale_name_its_benchmarks_and_levels(tmp_path):
    write(students(), tmp_path / "data/asgautm7.sav")
    write(students(1), tmp_path / "old/asgautm6.sav")
    analyses = {name: {"statistic": name, "variables": "ASMMAT"} for name in ("benchmark", "proficiency_level")}
    analyses |= {"mean": {"variables": "ASMMAT"}}
    keys = {"data": "data", "earlier": {"data": "old"}, "analyses": analyses}
    rows = run(tmp_path, **keys, labels={"values": {"ASMMAT": {400: "Low", 550.0: "High"}}})
    labels = rows.groupby("analysis")["term_label"].agg(list)
    assert labels["benchmark"] == ["Low (400)", "at or above 475", "High (550)", "at or above 625"]
    assert labels["proficiency_level"][:3] == ["below Low", "Low (from 400)", "at or above 475 and below 550"]
    with pytest.raises(InputError, match=r"ASMMAT has no cut 457\. .*400, 475, 550"):
        run(tmp_path, **keys, labels={"values": {"ASMMAT": {457: "Middling"}}})


def test_without_a_title_the_statistic_and_the_labels_make_one():
    assert [chapter.title for chapter in outline_of(models).chapters[1:]] == [
        "Two-level model of Mathematics",
        "Linear regression of Mathematics on Sex and Age",
        "Mean of Mathematics, by Books at home",
    ]


def test_parts_of_a_labelled_variable_have_short_headings_and_the_lead_sets_the_ends_against_each_other():
    analysis = {"variables": ["MATHS"], "by": ["ASDAGE"], "quantiles": {"ASDAGE": 4}, "reference": {"ASDAGE": 1}}
    labels = {"variables": {"ASDAGE": "Years of age"}}
    study = computed(countries(40, 152), analyses={"age": analysis}, labels=labels)
    files = written(*study)
    assert markdown_table(files, "age")[0]["Country"] == ["Bottom quarter", "Quarter 2", "Quarter 3", "Top quarter"]
    differences, notes = markdown_table(files, "age", "differences")
    assert differences["Country"][-1] == "Top quarter − Bottom quarter"
    assert "by Years of age in 4 equal parts, with differences from the bottom part." in notes
    assert Outline(*study).chapters[0].lead.startswith("The difference “Top quarter − Bottom quarter” runs from")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Korea, Republic of", "the Republic of Korea"),
        ("Czech Republic", "the Czech Republic"),
        ("United States", "the United States"),
        ("Dubai, United Arab Emirates", "Dubai, United Arab Emirates"),
        ("Chinese Taipei", "Chinese Taipei"),
    ],
)
def test_a_country_in_a_sentence_has_its_article(name, words):
    assert in_sentence(name) == words
