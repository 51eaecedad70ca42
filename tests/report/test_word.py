import html
import io
import re
import shutil
import subprocess
import zipfile

import docx
import pymupdf_fonts
import pytest
from docx.enum.section import WD_ORIENT
from fontTools.ttLib import TTFont
from msgspec.structs import replace
from report_kit import (
    AWKWARD,
    almanac,
    awkward,
    files_of,
    international,
    markdown_table,
    models,
    one_country,
    outline_of,
    texts,
    with_effects,
    word_of,
    word_texts,
)

from deffcube.exhibits.outline import Outline
from deffcube.writers.svg import svg
from deffcube.writers.word.document import word_document

pytestmark = pytest.mark.slow


def opened(content):
    return docx.Document(io.BytesIO(content))


def in_style(document, style):
    paragraphs = (paragraph for paragraph in document.paragraphs if paragraph.style.name == style)
    return ["".join(paragraph._element.xpath(".//w:t/text()")) for paragraph in paragraphs]


def test_title_headings_and_captions_have_words_own_styles():
    document = opened(word_of(models))
    assert in_style(document, "Title") == ["Our own report"]
    headings = in_style(document, "Heading 1")
    assert [*headings[:3], headings[-1]] == ["Findings", "The sample", "1 Sums & <more>", "Methods"]
    captions = in_style(document, "Caption")
    assert captions[:2] == ["Table S.1 The achieved sample", "Table S.2 The weights"]
    assert captions[2:4] == ["Table 1.1 Sums & <more>", "Figure 1.1 Sums & <more>"]


def test_captions_are_those_of_the_page_and_their_numbers_have_no_gaps():
    captions = in_style(opened(word_of(models)), "Caption")
    in_page = re.findall(r"<figcaption><b>(.*?)</b> (.*?)</figcaption>", files_of(models)["report.html"])
    assert set(captions) <= {f"{label} {html.unescape(title)}" for label, title in in_page}
    counts = {}
    for caption in captions:
        start, count = re.match(r"(\w+ \w+)\.(\d+)", caption).groups()
        counts.setdefault(start, []).append(int(count))
    assert len(counts) == 9
    assert all(sorted(found) == list(range(1, len(found) + 1)) for found in counts.values())


def test_a_table_is_a_real_one_with_the_cells_of_the_other_forms_and_a_repeating_header():
    table = opened(word_of(models)).tables[2]  # after the sample's
    expected, _ = markdown_table(files_of(models), "maths")
    rows = [[cell.text for cell in row.cells] for row in table.rows[1:]]
    assert [(name, [f"{estimate} {error}"]) for name, estimate, error in rows] == list(expected.items())[1:]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [True] + [False] * 5


def test_it_has_the_findings_the_notes_the_tests_the_variables_and_the_methods():
    words, outline = "\n".join(word_texts(word_of(models))), outline_of(models)
    parts = [outline.findings[0], outline.chapters[1].lead, "=A note, 100% ours.", "Joint tests", *outline.methods]
    assert [part for part in [*parts, "How the variables were read"] if part not in words] == []


def test_each_figure_is_svg_with_a_picture_of_over_200_dots_an_inch_and_a_description():
    document = opened(word_of(models))
    assert len(document.inline_shapes) == sum(caption.startswith("Figure") for caption in word_texts(word_of(models)))
    for shape in document.inline_shapes:
        png, vector = (document.part.related_parts[key] for key in shape._inline.xpath(".//@r:embed"))
        assert png.image.px_width / shape.width.inches > 200
        assert shape.width.mm <= 170.1
        assert vector.blob.startswith(b"<svg")
        assert shape._inline.docPr.get("descr")


def test_the_font_of_the_pictures_has_every_character_of_the_figures():
    figures = [
        figure
        for study in (international, models)
        for chapter in outline_of(study).chapters
        for figure in chapter.gallery.figures
    ]
    used = {letter for figure in figures for text in texts(svg(figure.drawing)) for letter in text}
    font = TTFont(io.BytesIO(pymupdf_fonts.myfont("figo"))).getBestCmap()
    assert "▲" in used
    assert {letter for letter in used | set("éαжب") if ord(letter) not in font} == set()


def test_an_almanacs_questions_stay_out():
    document = opened(word_of(almanac))
    numbers = [caption.split()[1] for caption in in_style(document, "Caption")]
    assert numbers == ["S.1", "S.2", "1.1", "1.1", "2.1", "2.1"]
    assert "Each question's tables are in report.html and tables.xlsx." in word_texts(word_of(almanac))


def test_labels_stay_text():
    assert {text for text in AWKWARD if text.isprintable()} <= set(word_texts(word_of(awkward)))


def test_a_table_that_is_too_wide_turns_its_page():
    tables, provenance = models()
    huge = with_effects(tables, estimate=1.2345e11, se=1.2e9)
    sections = opened(word_document(Outline(huge, replace(provenance, analyses=provenance.analyses[2:3])))).sections
    assert [section.orientation for section in sections[:2]] == [WD_ORIENT.PORTRAIT, WD_ORIENT.LANDSCAPE]
    assert sections[-1].orientation == WD_ORIENT.PORTRAIT


def test_synthetic_data_says_so_at_the_head_of_every_page_and_no_clock_is_in_the_file():
    tables, provenance = one_country()
    content = word_document(Outline(tables, replace(provenance, synthetic=True)))
    assert opened(content).sections[0].header.paragraphs[0].text.startswith("Synthetic data")
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}


@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice and poppler")
def test_in_libreoffice_no_number_is_broken_over_two_lines(tmp_path):
    (tmp_path / "report.docx").write_bytes(word_of(models))
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", "pdf", "report.docx"], cwd=tmp_path, check=True)
    printed = subprocess.check_output(["pdftotext", "-layout", "report.pdf", "-"], cwd=tmp_path, text=True)
    numbers = {text for text in word_texts(word_of(models)) if re.fullmatch(r"[−(]?[\d,]+\.\d+\)?", text)}
    assert len(numbers) > 100
    assert numbers <= set(printed.split())
