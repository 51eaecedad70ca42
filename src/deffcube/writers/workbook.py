"""tables.xlsx: what is in it, a sheet for each table, a glossary, and each analysis's tables."""

import io
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter

from deffcube.effects.columns import COLUMNS, FLAGS, KEYS, LABELS
from deffcube.exhibits.catalogue.labels import translated
from deffcube.exhibits.catalogue.reading import load_language
from deffcube.exhibits.cycles import link_errors
from deffcube.exhibits.phrases import SYNTHETIC, report_title, rows_nouns
from deffcube.exhibits.results import results_of
from deffcube.exhibits.sample import sample_section
from deffcube.exhibits.suppression import footnote, hidden_columns
from deffcube.exhibits.tables import AnalysisTables
from deffcube.language import phrase, say, say_plural, speaking
from deffcube.provenance.record import Provenance
from deffcube.writers.excel.bulk_rows import with_rows
from deffcube.writers.excel.cells import CELL_LETTERS, Styles, write_text
from deffcube.writers.excel.data_sheet import DataSheet
from deffcube.writers.excel.exhibit_sheet import write_exhibit_sheet

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_TAB_LETTERS = 31  # likewise
_CREATED = datetime(2000, 1, 1)  # not the clock, so that a rerun gives the same bytes
_CONTENTS = {
    "design_effects": phrase("Estimates, standard errors, Deff1–5 and effective sample sizes"),
    "variance_components": phrase("The variances behind them"),
    "decomposition": phrase("Where Deff3 comes from: weighting, clustering and stratification"),
    "strata": phrase("Chen and Rust's factors for each variance stratum"),
    "summary": phrase("Design effects pooled over the countries"),
    "plan": phrase("The samples that would reach a target standard error"),
    "comparisons": phrase("Each country against the other countries and the averages"),
    "trends": phrase("Changes since earlier cycles"),
    "typical": phrase("Design effects pooled over an analysis's results in each country"),
    "tests": phrase("Joint tests of groups and of predictors"),
    "variables": phrase("How each variable in use was read, in each country"),
    "sample": phrase("The achieved sample: its size, its weights and participation"),
    "weight_factors": phrase("The weight's factors, and the weighting effect after each"),
    "allocation": phrase("The next sample's schools, allocated over strata"),
    "weighting": phrase("Results before and after a weighting"),
    "glossary": phrase("What every column and flag means"),
}
_CONTINUED = phrase("{sheet} continued: a sheet holds only {most} rows")
_LABEL_OF = {"country": "country_name"} | {key: f"{key}_label" for key in KEYS if f"{key}_label" in LABELS}


def workbook(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> bytes:
    with speaking(load_language(provenance.presentation.language)):
        return _workbook(*translated(tables, provenance))


def _workbook(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> bytes:
    analyses, frames, sheets, contents = results_of(tables, provenance), io.BytesIO(), [], []
    tables = analyses[0].tables
    with xlsxwriter.Workbook(frames, {"in_memory": True}) as book:
        book.set_properties({"title": report_title(provenance), "created": _CREATED})
        styles, about = Styles(book), book.add_worksheet("about")
        for name, table in ({name: _labelled(table) for name, table in tables.items()} | _glossary()).items():
            for start in range(0, max(len(table), 1), SHEET_ROWS):
                tab = f"{name} ({start // SHEET_ROWS + 1})" if start else name
                rows = table.iloc[start : start + SHEET_ROWS]
                secret = hidden_columns(name, rows) if "hidden" in rows else []
                meanings = {column: say(meaning) for column, meaning in COLUMNS.get(name, {}).items()}
                sheets.append(DataSheet(book.add_worksheet(tab), rows, meanings, secret, styles))
                words = say(_CONTINUED, sheet=name, most=SHEET_ROWS) if start else say(_CONTENTS[name])
                size = say_plural("{count} row", "{count} rows", len(rows)) if len(rows) else say("none")
                contents.append([tab, size, words])
        banner = say(SYNTHETIC) if provenance.synthetic else ""
        if sample := sample_section(analyses):
            sheet = book.add_worksheet(say("Table {number}", number=sample.number))
            count = write_exhibit_sheet(sheet, sample.tables, banner, styles)
            size = say_plural("{count} table", "{count} tables", count)
            contents.append([sheet.name, size, say("For print: {title}", title=sample.title)])
        for results in analyses:
            label = say("Table {number}", number=str(results.number))
            tab = re.sub(r"[^\w .-]|[^\0-\uffff]", "_", f"{label} {results.analysis.name}")
            sheet = book.add_worksheet(tab[:_TAB_LETTERS])
            count = write_exhibit_sheet(sheet, AnalysisTables(results, analyses).laid_out, banner, styles)
            size = say_plural("{count} table", "{count} tables", count)
            contents.append([sheet.name, size, say("For print: {title}", title=results.title)])
        _about(about, contents, provenance, styles, hides=bool(tables["design_effects"]["hidden"].any()))
        for sheet in book.worksheets():
            sheet.set_landscape()
            if provenance.synthetic:
                sheet.set_header(f"&C{banner}")
                sheet.set_tab_color("#e69f00")
    return with_rows(frames, sheets)


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """A table with each column of labels moved beside that of its codes."""
    keys = [name for key in KEYS for name in (key, _LABEL_OF.get(key)) if name]
    return table[[*(name for name in keys if name in table), *(name for name in table if name not in keys)]]


def _glossary() -> dict[str, pd.DataFrame]:
    common = KEYS | LABELS
    entries = [(say("every table"), name, meaning) for name, meaning in common.items()]
    entries += [(table, *entry) for table in COLUMNS for entry in COLUMNS[table].items() if entry not in common.items()]
    entries += [("flags", name, meaning) for name, meaning in FLAGS.items()]
    said = [(table, name, say(meaning)) for table, name, meaning in entries]
    return {"glossary": pd.DataFrame(said, columns=["in", "name", "meaning"])}


def _about(sheet: Any, contents: list[list[str]], provenance: Provenance, styles: Styles, *, hides: bool) -> None:
    lines: list[tuple[Any, list[str]]] = [(styles.title, [report_title(provenance)])]
    if provenance.synthetic:
        lines.append((styles.warning, [say(SYNTHETIC), "", ""]))
    lines += [(None, []), (styles.header, [say("Sheet"), say("Rows"), say("Contents")])]
    lines += [(None, line) for line in contents]
    warnings = dict.fromkeys(note.said() for note in provenance.note_facts) or provenance.notes
    remarks = [
        say(
            "n counts {rows}. An empty cell is undefined. Select a heading to see what it means.",
            rows=rows_nouns(provenance),
        ),
        say(
            "Numbers are rounded only for display. A text of over {most} characters is cut, and says so.",
            most=CELL_LETTERS,
        ),
        *([say("{footnote} The CSV tables have it.", footnote=footnote(*provenance.by_sample()))] if hides else []),
        *link_errors(provenance).values(),
        say("Written by deffcube {version}.", version=provenance.versions["deffcube"]),
        *(say("Warning: {note}", note=note) for note in warnings),
    ]
    lines += [(None, []), *((None, [remark]) for remark in remarks)]
    sheet.hide_gridlines(2)
    sheet.fit_to_pages(1, 0)
    for column, width in enumerate((32, 16, 70)):
        sheet.set_column(column, column, width)
    for row, (style, texts) in enumerate(lines):
        for column, text in enumerate(texts):
            write_text(sheet, row, column, text, style)
