"""report.docx in an author's template."""

import io
import zipfile

import docx
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Mm, Pt
from msgspec.structs import replace
from report_kit import international, word_texts

from deffcube.config.presentation import Presentation
from deffcube.errors import InputError
from deffcube.exhibits.outline import Outline
from deffcube.writers.word.document import word_document
from deffcube.writers.word.template import blank_document

DOCUMENT = b"application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml"
TEXT_WIDTH = Mm(176 - 2 * 25)


def ministry(path, content_type=DOCUMENT):
    """A B5 template from a German Word, with a title page, no style for captions or lists, and a body to drop."""
    document = docx.Document()
    section = document.sections[0]
    section.page_width, section.page_height, section.left_margin, section.right_margin = map(Mm, (176, 250, 25, 25))
    section.different_first_page_header_footer = True
    section.header.paragraphs[0].text, section.footer.paragraphs[0].text = "Bildungsministerium", "Referat 4"
    document.styles["Heading 1"].font.size = Pt(19)
    for name, style_id in {"Heading 1": "berschrift1", "Normal": "Standard", "Strong": "Fett"}.items():
        document.styles[name].style_id = style_id
    document.styles["Caption"].delete()
    document.styles["List Bullet"].delete()
    document.styles.add_style("Results", WD_STYLE_TYPE.PARAGRAPH)  # ours of this name is a table's
    document.add_comment(document.add_paragraph().add_run("Blindtext"), "Vertraulich")
    document.add_section()  # which takes its header and footer from the first
    document.save(content := io.BytesIO())
    with zipfile.ZipFile(content) as parts, zipfile.ZipFile(path, "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name).replace(DOCUMENT, content_type))
    return path


@pytest.fixture(scope="module")
def content(tmp_path_factory):
    path = ministry(
        tmp_path_factory.mktemp("template") / "ministry.dotx", DOCUMENT.replace(b".document.", b".template.")
    )
    tables, provenance = international()
    provenance = replace(provenance, presentation=Presentation(template=str(path)), synthetic=True)
    return word_document(Outline(tables, provenance))


@pytest.fixture(scope="module")
def document(content):
    return docx.Document(io.BytesIO(content))


def test_the_templates_styles_count_under_their_own_ids_and_ours_fill_the_gaps(document):
    assert document.styles["Heading 1"].font.size == Pt(19)
    assert document.styles["Caption"].font.size == Pt(9.5)
    assert document.styles["Caption"].base_style.style_id == "Standard"
    used = set(document.element.xpath("//w:pStyle/@w:val | //w:rStyle/@w:val | //w:tblStyle/@w:val"))
    ids = [style.style_id for style in document.styles]
    assert {"berschrift1", "Fett"} <= used <= set(ids)
    assert len(ids) == len(set(ids))
    assert document.tables[0].style.type == WD_STYLE_TYPE.TABLE
    (bullets,) = document.styles["List Bullet"].element.xpath(".//w:numId/@w:val")
    assert document.part.numbering_part.element.num_having_numId(int(bullets)) is not None


def test_the_page_header_and_footer_are_the_templates(document):
    first, *later = document.sections
    assert round(first.page_width.mm) == 176
    assert first.footer.paragraphs[0].text == "Referat 4"
    assert [paragraph.text[:14] for paragraph in first.header.paragraphs] == ["Bildungsminist", "Synthetic data"]
    assert first.first_page_header.paragraphs[0].text.startswith("Synthetic data")
    assert {round(section.page_width.mm) for section in later} == {176, 250}
    assert not any(section.different_first_page_header_footer for section in later)


def test_the_templates_body_is_gone_with_its_comments(content):
    assert "Blindtext" not in word_texts(content)
    with zipfile.ZipFile(io.BytesIO(content)) as parts:
        assert not any(b"Vertraulich" in parts.read(name) for name in parts.namelist())


def test_tables_and_figures_fit_between_the_templates_margins(document):
    assert 0.9 * TEXT_WIDTH < max(shape.width for shape in document.inline_shapes) <= 1.001 * TEXT_WIDTH
    for section in document.sections:
        room = section.page_width - section.left_margin - section.right_margin
        tables = [block for block in section.iter_inner_content() if hasattr(block, "columns")]
        assert all(sum(column.width for column in table.columns) <= room for table in tables)


def test_a_template_with_macros_is_refused_whatever_its_name(tmp_path):
    with pytest.raises(InputError, match="is macro-enabled"):
        blank_document(ministry(tmp_path / "a.docx", b"application/vnd.ms-word.document.macroEnabled.main+xml"))
    with pytest.raises(InputError, match="without macros"):
        blank_document(ministry(tmp_path / "a.docm"))


@pytest.mark.parametrize("part", ["", "word/document.xml", "word/styles.xml", "word/header1.xml", "_rels/.rels"])
def test_a_damaged_template_is_refused(tmp_path, part):
    whole, damaged = ministry(tmp_path / "whole.docx"), tmp_path / "damaged.docx"
    with zipfile.ZipFile(whole) as parts, zipfile.ZipFile(damaged, "w") as copy:
        for name in parts.namelist():
            copy.writestr(name, parts.read(name)[: 150 if name == part else None])
    if not part:
        damaged.write_bytes(whole.read_bytes()[:5000])
    with pytest.raises(InputError, match=r"damaged\.docx is damaged"):
        blank_document(damaged)
