"""tables.xlsx: what is in it, a sheet for each table, and a glossary."""

import io
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import pandas as pd
import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from deffcube.effects.columns import COLUMNS, FLAGS, KEYS, LABELS
from deffcube.export.phrases import SYNTHETIC, title
from deffcube.export.provenance import Provenance
from deffcube.export.worksheet import CELL_LETTERS, Styles, cell_text, write_table, write_text

SHEET_ROWS = 1_048_575  # Excel's limit, less the header
_CREATED = datetime(2000, 1, 1)  # not the clock, so that a rerun gives the same bytes
_CONTENTS = {
    "design_effects": "Estimates, standard errors, Deff1–5 and effective sample sizes",
    "variance_components": "The variances behind them",
    "decomposition": "Where Deff3 comes from: weighting, clustering and stratification",
    "strata": "Chen and Rust's factors for each variance stratum",
    "summary": "Design effects pooled over the countries",
    "plan": "The samples that would reach a target standard error",
    "comparisons": "Each country against the other countries and the averages",
    "trends": "Changes since earlier cycles",
    "typical": "Design effects pooled over an analysis’s results in each country",
    "glossary": "What every column and flag means",
}
_LABEL_OF = {"country": "country_name"} | {key: f"{key}_label" for key in KEYS if f"{key}_label" in LABELS}


def workbook(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> bytes:
    try:
        return _written(tables, provenance)
    except FileCreateError as error:  # hides the OSError of a full temporary folder, which the pipeline can explain
        raise error.args[0] from None


def _written(tables: Mapping[str, pd.DataFrame], provenance: Provenance) -> bytes:
    sheets = [
        (name, name + (f" ({start // SHEET_ROWS + 1})" if start else ""), table.iloc[start : start + SHEET_ROWS])
        for name, table in {**{name: _labelled(table) for name, table in tables.items()}, **_glossary()}.items()
        for start in range(0, max(len(table), 1), SHEET_ROWS)
    ]
    content = io.BytesIO()
    # Rows pass through temporary files: a large study has millions of cells.
    with xlsxwriter.Workbook(content, {"constant_memory": True, "use_zip64": True}) as book:
        book.set_properties({"title": title(provenance), "created": _CREATED})
        styles = Styles(book)
        _about(book.add_worksheet("about"), sheets, provenance, styles)
        for name, tab, rows in sheets:
            write_table(book.add_worksheet(tab), rows, COLUMNS.get(name, {}), styles)
        for sheet in book.worksheets():
            sheet.set_landscape()
            if provenance.synthetic:
                sheet.set_header(f"&C{SYNTHETIC}")
                sheet.set_tab_color("#e69f00")
    return content.getvalue()


def _labelled(table: pd.DataFrame) -> pd.DataFrame:
    """Each label beside its code."""
    keys = [name for key in KEYS for name in (key, _LABEL_OF.get(key)) if name]
    return table[[*(name for name in keys if name in table), *(name for name in table if name not in keys)]]


def _glossary() -> dict[str, pd.DataFrame]:
    common = KEYS | LABELS
    entries = [("every table", name, meaning) for name, meaning in common.items()]
    entries += [(table, *entry) for table, own in COLUMNS.items() for entry in own.items() if entry[0] not in common]
    entries += [("flags", name, meaning) for name, meaning in FLAGS.items()]
    return {"glossary": pd.DataFrame(entries, columns=["in", "name", "meaning"])}


def _about(sheet: Any, sheets: list[tuple[str, str, pd.DataFrame]], provenance: Provenance, styles: Styles) -> None:
    lines: list[tuple[Any, list[str]]] = [(styles.title, [title(provenance)])]
    if provenance.synthetic:
        lines.append((styles.warning, [SYNTHETIC, "", ""]))
    lines += [(None, []), (styles.header, ["Sheet", "Rows", "Contents"])]
    for name, tab, rows in sheets:
        contents = _CONTENTS[name] if tab == name else f"{name} continued: a sheet holds only {SHEET_ROWS:,} rows"
        lines.append((None, [tab, f"{len(rows):,} rows" if len(rows) else "none", contents]))
    remarks = [
        f"n counts {provenance.rows}. An empty cell is undefined. Select a heading to see what it means.",
        f"Numbers are rounded only for display. A text of over {CELL_LETTERS:,} characters is cut, and says so.",
        f"Written by deffcube {provenance.versions['deffcube']}.",
        *(f"Warning: {note}" for note in provenance.notes),
    ]
    lines += [(None, []), *((None, [remark]) for remark in remarks)]
    sheet.hide_gridlines(2)
    for column, width in enumerate((26, 16, 70)):
        sheet.set_column(column, column, width)
    for row, (style, texts) in enumerate(lines):
        for column, text in enumerate(texts):
            write_text(sheet, row, column, cell_text(text), style)
