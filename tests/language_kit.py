"""A made-up language, in which every message is spelt in Cyrillic letters. A Latin word in its report was missed."""

import io
import json
import re
from functools import cache
from html.parser import HTMLParser
from string import ascii_letters

import docx
import openpyxl
from babel.messages import Catalog
from report_kit import word_texts

from deffcube.exhibits.catalogue.extraction import extracted, po_text
from deffcube.exhibits.catalogue.reading import forms_of

_CYRILLIC = str.maketrans(ascii_letters, "абцдефгхийклмнопщрстувшжызАБЦДЕФГХИЙКЛМНОПЩРСТУВШЖЫЗ")


def made_up(text):
    return re.sub(r"\{[^{}]*\}|[^{}]+", lambda part: part[0] if "{" in part[0] else part[0].translate(_CYRILLIC), text)


@cache
def all_messages():
    return extracted()


@cache
def made_up_catalogue():
    """The .po file, with Bulgarian numbers, lists and countries."""
    catalogue = Catalog(locale="bg", fuzzy=False)
    for entry in all_messages():
        if entry.id:
            forms = tuple(map(made_up, forms_of(entry.id)))
            catalogue.add(entry.id, forms if entry.pluralizable else forms[0])
    return po_text(catalogue)


def readable_texts(files):
    """For each file of a report, the texts that its reader sees."""
    return {path: _READERS[path.rpartition(".")[2]](content) for path, content in files.items()}


class _PageTexts(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.texts, self._open = [], ""
        self.feed(markup)

    def handle_starttag(self, tag, attrs):
        named = dict(attrs)
        self._open = "json" if named.get("type") == "application/json" else tag
        self.texts += [named[name] for name in ("title", "aria-label", "placeholder", "alt") if named.get(name)]

    def handle_endtag(self, tag):
        self._open = ""

    def handle_data(self, data):
        if self._open == "json":  # the script's words and rows. A single word in lower case is a key
            self.texts += [
                re.sub(r"\{\w+\}", "", text)
                for text in _strings(json.loads(data))
                if not re.fullmatch(r"[a-z\d_-]+", text)
            ]
        elif self._open not in ("script", "style", "pre", "code"):
            self.texts.append(data)


def _strings(value):
    if isinstance(value, dict | list):
        return [text for part in (value.values() if isinstance(value, dict) else value) for text in _strings(part)]
    return [value] if isinstance(value, str) else []


def _latex_texts(source):
    body = re.sub(r"(?m)(?<!\\)%.*|^\\(begin|setlength|provide).*|\\end\{\w+\}", "", source)
    return re.sub(r"\\multicolumn\{\d+\}\{([cl]|>.*?em\})\}|\\[a-zA-Z]+", "", body).splitlines()


def _word_texts(content):
    descriptions = docx.Document(io.BytesIO(content)).element.xpath("//wp:docPr/@descr | //w:fldSimple/@w:instr")
    return [*word_texts(content), *(re.sub(r"SEQ|\\r", "", text) for text in descriptions)]


def _workbook_texts(content):
    """Of the sheets for print, and the first sheet but for its column of sheets' names. The others mirror the CSV."""
    about, *sheets = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
    rows = [row for sheet in sheets if sheet.title.startswith(made_up("Table")) for row in sheet.values]
    rows += [row[1:] if row[1:] and row[1] else row for row in about.values]
    return [cell for row in rows for cell in row if isinstance(cell, str)]


_READERS = {
    "html": lambda markup: _PageTexts(markup).texts,
    "svg": lambda markup: _PageTexts(markup).texts,
    "md": lambda text: re.sub(r"(?m)^Table: ", "", text).replace("\\", "").splitlines(),  # which is Pandoc's syntax
    "tex": _latex_texts,
    "docx": _word_texts,
    "xlsx": _workbook_texts,
}
