import io
import zipfile

import openpyxl
import pandas as pd
import pytest
from msgspec.structs import replace
from report_kit import AWKWARD, awkward, files_of, one_country, three_countries, with_effects

from deffcube.effects.columns import COLUMNS, FLAGS
from deffcube.writers import workbook


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def column(sheet, name):
    return next(cells[1:] for cells in sheet.columns if cells[0].value == name)


def test_each_table_has_a_sheet_with_all_its_numbers_a_frozen_header_and_filters():
    content = files_of(three_countries)["tables.xlsx"]
    book = opened(content)
    assert book.sheetnames == ["about", *COLUMNS, "glossary", "Table 1 gap", "Table 2 maths"]
    for name, table in three_countries()[0].items():
        read, numbers = pd.read_excel(io.BytesIO(content), name), table.select_dtypes("number")
        assert set(read) == set(table)
        pd.testing.assert_frame_equal(read[numbers.columns], numbers, check_dtype=False, rtol=1e-14)
        assert book[name].freeze_panes == "A2"
        assert book[name].auto_filter.ref == book[name].dimensions


def test_labels_stand_beside_their_codes():
    sheet = opened(files_of(one_country)["tables.xlsx"])["design_effects"]
    assert [cell.value for cell in sheet[2][:4]] == ["maths", "AUT", "Austria", "MATHS"]


def test_no_number_format_shows_a_small_number_as_zero():
    tables, provenance = one_country()
    sheet = opened(workbook.workbook(with_effects(tables, se=2e-7), provenance))["design_effects"]
    formats = [column(sheet, name)[0].number_format for name in ("n", "deff3", "se")]
    assert formats == ["#,##0", "#,##0.000", "0.000E+00"]


def test_the_glossary_explains_every_column_and_flag():
    rows = opened(files_of(one_country)["tables.xlsx"])["glossary"].values
    explained = {(place, name): meaning for place, name, meaning in rows}
    for table, meanings in (COLUMNS | {"flags": FLAGS}).items():
        for name, meaning in meanings.items():
            assert explained.get((table, name), explained.get(("every table", name))) == meaning


def test_text_never_becomes_a_formula_a_link_a_number_or_markup():
    cells = column(opened(files_of(awkward)["tables.xlsx"])["design_effects"], "term")
    assert {cell.value for cell in cells} >= {text for text in AWKWARD if text.isprintable()}
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_code_that_looks_like_a_number_keeps_its_zeros():
    tables, provenance = one_country()
    sheet = opened(workbook.workbook(with_effects(tables, term="007"), provenance))["design_effects"]
    assert [(cell.value, cell.number_format) for cell in column(sheet, "term")] == [("007", "@")]


def test_a_table_too_long_for_a_sheet_continues_on_the_next(monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 10)
    tables, provenance = three_countries()
    book = opened(workbook.workbook(tables, provenance))
    cells = [*column(book["design_effects"], "n"), *column(book["design_effects (2)"], "n")]
    assert [cell.value for cell in cells] == tables["design_effects"]["n"].tolist()
    assert ("design_effects (2)", "6 rows", "design_effects continued: a sheet holds only 10 rows") in book[
        "about"
    ].values


@pytest.mark.parametrize("letter", ["x", "😀"])
def test_a_text_too_long_for_a_cell_says_that_it_was_cut(letter):
    tables, provenance = one_country()
    sheet = opened(workbook.workbook(with_effects(tables, variable_label=letter * 40_000), provenance))[
        "design_effects"
    ]
    text = column(sheet, "variable_label")[0].value
    assert len(text.encode("utf-16-le")) <= 2 * 32_767
    assert text.endswith("[cut: the CSV file has all of it]")


def test_a_synthetic_workbook_says_so_at_first_sight_and_on_every_printed_page():
    tables, provenance = one_country()
    book = opened(workbook.workbook(tables, replace(provenance, synthetic=True)))
    assert book.active["A2"].value.startswith("Synthetic data")
    assert all(sheet.oddHeader.center.text.startswith("Synthetic data") for sheet in book)


def test_the_workbook_holds_no_time_of_writing():
    content = files_of(one_country)["tables.xlsx"]
    properties = opened(content).properties
    assert properties.created.year == properties.modified.year == 2000
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}


def test_the_workbook_needs_no_temporary_folder(monkeypatch, tmp_path):
    expected = files_of(one_country)["tables.xlsx"]
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert workbook.workbook(*one_country()) == expected
