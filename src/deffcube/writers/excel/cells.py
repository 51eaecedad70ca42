"""The look of the workbook's sheets, and text that stays text."""

from functools import cache, lru_cache
from typing import Any

from deffcube.exhibits.characters import visible
from deffcube.language import phrase, say

CELL_LETTERS = 32_767  # Excel's limit, in UTF-16 units
CUT = phrase("… [cut: the CSV file has all of it]")
_visible = lru_cache(2**14)(visible)  # most cells repeat


class Styles:
    def __init__(self, book: Any) -> None:
        self.of = cache(lambda **properties: book.add_format(properties))
        self.title = self.of(bold=True, font_size=14)
        self.warning = self.of(bold=True, font_color="#7a3500", bg_color="#ffe9c2")
        self.header = self.of(bold=True, font_color="#ffffff", bg_color="#1f4e70")
        self.text = self.of(num_format="@")  # so that it stays text when the cell is edited


def write_text(sheet: Any, row: int, column: int, text: str, style: Any) -> None:
    text = cell_text(text)
    if text.startswith("<r>") and text.endswith("</r>"):  # which XlsxWriter would take for its own XML, unescaped
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def cell_text(text: str) -> str:
    text = _visible(text)
    units = text.encode("utf-16-le")
    if len(units) <= 2 * CELL_LETTERS:
        return text
    cut = say(CUT)
    return units[: 2 * (CELL_LETTERS - len(cut))].decode("utf-16-le", errors="ignore") + cut
