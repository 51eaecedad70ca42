import io
import zipfile

import openpyxl
import pandas as pd
import pytest
import xlsxwriter
from msgspec.structs import replace
from report_kit import (
    AWKWARD,
    awkward,
    one_country,
    three_countries,
    with_effects,
    workbook_of,
)

from deffcube.cube.layout import Flag
from deffcube.effects.columns import COLUMNS
from deffcube.writers import workbook
from deffcube.writers.excel import bulk_rows
from deffcube.writers.excel.cells import Styles
from deffcube.writers.excel.data_sheet import DataSheet


def opened(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def column(sheet, name):
    return next(cells[1:] for cells in sheet.columns if cells[0].value == name)


@pytest.mark.slow
def test_each_table_has_a_sheet_with_all_its_numbers_a_frozen_header_and_filters():
    content = workbook_of(three_countries)
    book = opened(content)
    assert book.sheetnames == ["about", *COLUMNS, "glossary", "Table S", "Table 1 gap", "Table 2 maths"]
    for name, table in three_countries()[0].items():
        read, numbers = pd.read_excel(io.BytesIO(content), name), table.select_dtypes("number")
        assert set(read) == set(table)
        pd.testing.assert_frame_equal(read[numbers.columns], numbers, check_dtype=False, rtol=1e-14)
        assert book[name].freeze_panes == "A2"
        assert book[name].auto_filter.ref == book[name].dimensions


def test_labels_stand_beside_their_codes():
    sheet = opened(workbook_of(one_country))["design_effects"]
    assert [cell.value for cell in sheet[2][:4]] == ["maths", "AUT", "Austria", "MATHS"]


def test_no_number_format_shows_a_small_number_as_zero():
    tables, provenance = one_country()
    sheet = opened(workbook.workbook(with_effects(tables, se=2e-7), provenance))["design_effects"]
    formats = [column(sheet, name)[0].number_format for name in ("n", "deff3", "se")]
    assert formats == ["#,##0", "#,##0.000", "0.000E+00"]


def test_the_glossary_explains_every_heading_of_the_sheets_and_every_flag_of_a_cube():
    book = opened(workbook_of(one_country))
    explained = {(place, name): meaning for place, name, meaning in book["glossary"].values if meaning}
    headings = [(table, cell.value) for table in one_country()[0] for cell in book[table][1]]
    assert len(headings) > 200
    assert [heading for heading in headings if not {heading, ("every table", heading[1])} & explained.keys()] == []
    assert [flag.name for flag in Flag if ("flags", flag.name) not in explained] == []
    assert explained["design_effects", "deff3"].startswith("rep / srs")
    assert explained["plan", "deff3"].startswith("The design effect expected")
    assert explained["flags", "few_cases"] == "Fewer than 30 rows"


def test_xlsxwriter_still_writes_what_the_bulk_rows_rely_on():
    """If this fails after an upgrade of XlsxWriter, the error says what to adapt in writers/excel/bulk_rows.py."""
    frames, table = io.BytesIO(), pd.DataFrame({"term": ["a", "b"], "se": [1.5, 2e-7]})
    with xlsxwriter.Workbook(frames, {"in_memory": True}) as book:
        sheet = DataSheet(book.add_worksheet(), table, {}, [], Styles(book))
    rows = opened(bulk_rows.with_rows(frames, [sheet])).active.iter_rows(min_row=2)
    cells = [(cell.value, cell.number_format) for row in rows for cell in row]
    assert cells == [("a", "@"), (1.5, "#,##0.0000"), ("b", "@"), (2e-7, "0.000E+00")]


def test_an_xlsxwriter_that_writes_otherwise_is_named_and_no_broken_file_is_made(monkeypatch):
    monkeypatch.setattr(xlsxwriter.worksheet.Worksheet, "_write_dimension", lambda sheet: None)
    with pytest.raises(RuntimeError, match=r"XlsxWriter \S+ has changed the XML of a sheet, on which .*bulk_rows"):
        workbook.workbook(*one_country())


def test_text_never_becomes_a_formula_a_link_a_number_or_markup():
    cells = column(opened(workbook_of(awkward))["design_effects"], "term")
    assert {cell.value for cell in cells} >= {text for text in AWKWARD if text.isprintable()}
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_a_code_that_looks_like_a_number_keeps_its_zeros():
    tables, provenance = one_country()
    sheet = opened(workbook.workbook(with_effects(tables, term="007"), provenance))["design_effects"]
    assert [(cell.value, cell.number_format) for cell in column(sheet, "term")] == [("007", "@")]


@pytest.mark.slow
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
@pytest.mark.slow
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
    content = workbook_of(one_country)
    properties = opened(content).properties
    assert properties.created.year == properties.modified.year == 2000
    assert {entry.date_time[0] for entry in zipfile.ZipFile(io.BytesIO(content)).infolist()} == {1980}


def test_the_workbook_needs_no_temporary_folder(monkeypatch, tmp_path):
    expected = workbook_of(one_country)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "missing"))
    assert workbook.workbook(*one_country()) == expected
