"""The exhibits and findings of a report on one country."""

from functools import cache

import numpy as np
import pytest
from msgspec.structs import replace
from report_kit import MATHS, computed, countries, markdown_table, word_texts, written

from deffcube.config.presentation import Presentation
from deffcube.exhibits.catalogue.reading import load_language
from deffcube.exhibits.expressions import in_words
from deffcube.exhibits.names import sorted_as
from deffcube.exhibits.outline import Outline
from deffcube.language import speaking
from deffcube.writers.word.document import word_document

SHIFTS = {"NUMBER": 4, "SHAPES": 0, "DATA": -12}
LABELS = {"MATHS": "Mathematics", "NUMBER": "Number", "SHAPES": "Shapes", "DATA": "Data", "ITSEX": "Sex"}


def rows():
    """Each domain is the whole scale with a shift, and with noise whose weighted mean is 0."""
    frame, random = countries(40), np.random.default_rng(3)
    for domain, shift in SHIFTS.items():
        for number, name in enumerate(MATHS["MATHS"]):
            noise = random.normal(0, 10, len(frame))
            frame[f"{domain}{number}"] = frame[name] + shift + noise - np.average(noise, weights=frame["TOTWGT"])
    return frame


@cache
def national():
    model = {"statistic": "regression", "predictors": ["ASDAGE", "ASBG04", "ITSEX"], "also": ["beta"]}
    return computed(
        rows(),
        plausible_values=MATHS | {domain: [f"{domain}{number}" for number in range(5)] for domain in SHIFTS},
        derive={f"{domain}_LEAD": f"{domain} - MATHS" for domain in SHIFTS},
        labels={"variables": LABELS, "values": {"ITSEX": {1: "Girl", 2: "Boy"}}},
        analyses={
            "sexes": {"variables": ["MATHS"], "by": ["ITSEX"]},
            "domains": {"variables": [*SHIFTS, *(f"{domain}_LEAD" for domain in SHIFTS)]},
            "model": {"variables": ["MATHS"], **model},
        },
        level="student",
    )


@cache
def outline_with(design_effects):
    tables, provenance = national()
    return Outline(tables, replace(provenance, presentation=Presentation(design_effects=design_effects)))


@cache
def files():
    return written(*national())


def test_a_groups_mean_has_its_percentage_of_students_beside_it_and_two_groups_get_no_figure():
    table, _ = markdown_table(files(), "sexes")
    frame = rows()
    assert table["Sex"] == ["Percent of students", "Mean"]
    assert table["Girl"][0].startswith(f"{100 * np.average(frame['ITSEX'] == 1, weights=frame['TOTWGT']):.1f} (")
    assert not [path for path in files() if path.startswith("figures/sexes/") and "estimates" in path]


def test_a_model_has_its_n_and_its_standardised_coefficients_as_a_column():
    table, _ = markdown_table(files(), "model")
    beta = national()[0]["design_effects"].query("term == 'beta:ITSEX'")["estimate"].item()
    assert table["Term"] == ["Estimate", "Standardised"]
    assert float(table["Sex"][1].split()[0].replace("−", "-")) == pytest.approx(beta, abs=5e-4)
    assert table["Number of students (n)"][0] == str(len(rows().dropna(subset=["ASDAGE", "ASBG04", "ITSEX"])))
    assert "Standardised" in files()["figures/model/001-maths-estimates.svg"]


def test_a_difference_of_two_scales_is_tested_in_the_exhibits_and_not_in_the_csv():
    table, _ = markdown_table(files(), "domains")
    assert table["Variable"] == ["Mean", "Difference from Mathematics"]
    assert [(table[name][1].split()[0], table[name][1][-1]) for name in ("Number", "Shapes", "Data")] == [
        ("4", "▲"),
        ("0", ")"),
        ("−12", "▼"),
    ]
    assert national()[0]["design_effects"].query("analysis == 'domains'")["p"].isna().all()
    lead = outline_with("sections").chapters[1].lead
    assert lead.startswith("Significantly below Mathematics: −12 for “Data”. Significantly above Mathematics: +4 for")
    assert lead.endswith("for “Shapes”.")


def test_a_lead_does_not_repeat_the_variable_that_its_title_names():
    chapter = outline_with("sections").chapters[0]
    assert ("Mathematics" in chapter.title, "Mathematics" in chapter.lead) == (True, False)


@pytest.mark.parametrize(
    ("expression", "words"),
    [
        ("itsex == 1", "Sex = “Girl”"),
        (
            "ITSEX in [1, 3] and (DATA > 400.5 or missing(DATA))",
            "Sex = “Girl” or 3 and (Data > 400.5 or Data is missing)",
        ),
        ("DATA - (NUMBER - MATHS)", "Data − (Number − Mathematics)"),
        ("DATA_LEAD < 0", "Data − Mathematics < 0"),
        ("UNLABELLED == 1", "UNLABELLED == 1"),
    ],
)
def test_an_expression_is_shown_with_labels(expression, words):
    assert in_words(expression, national()[1]) == words


def test_the_annex_takes_every_exhibit_of_design_effects_under_numbers_of_its_own():
    words = word_texts(word_document(outline_with("annex")))
    start = words.index("Annex: design effects")
    captions = [(place > start, text) for place, text in enumerate(words) if text.startswith("Table ")]
    assert [text.split()[1] for in_annex, text in captions if in_annex] == ["A1.1", "A2.1", "A3.1"]
    assert not [text for in_annex, text in captions if not in_annex and "design effects" in text]
    page = written(national()[0], outline_with("annex").provenance)["report.html"]
    assert page.index('id="analysis-3"') < page.index('id="annex"') < page.index("Table A1.1")


def test_a_report_without_design_effects_has_none_in_any_exhibit():
    outline = outline_with("none")
    made = written(national()[0], outline.provenance)
    assert not [path for path, text in made.items() if "Deff3" in text and path != "report.html"]
    assert "Deff3" not in made["report.html"].partition("<main>")[2].partition('<section id="warnings"')[0]
    words = word_texts(word_document(outline))
    assert "Deff3" not in " ".join(words[: words.index("Methods")])


def test_names_follow_the_turkish_alphabet_in_turkish(tmp_path):
    names = ["Cezayir", "Cibuti", "Çekya", "Irak", "İran", "Japonya", "Suriye", "Şili"]
    (tmp_path / "tr.po").write_text('msgid ""\nmsgstr "Language: tr\\n"\n', "utf-8")
    with speaking(load_language(str(tmp_path / "tr.po"))):
        assert sorted(names[1::2] + names[::2], key=sorted_as) == names
