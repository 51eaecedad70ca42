"""Collecting every message into deffcube.pot, and bringing the catalogues up to date. `make messages` runs this."""

import ast
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import get_args

import jinja2
from babel.messages import Catalog
from babel.messages.pofile import write_po

from deffcube.config.model import Method
from deffcube.effects.columns import COLUMNS, FLAGS, KEYS, LABELS
from deffcube.exhibits.catalogue.reading import ALL_MESSAGES, LOCALE, read_catalogue
from deffcube.statistics.registry import built_in, find_statistic
from deffcube.studies.countries import study_names
from deffcube.studies.preset import presets

Message = str | tuple[str, str]  # with its plural, if it has one
_ROOT = Path(__file__).parents[2]
_MARKERS = {"say": 1, "phrase": 1, "noted": 1, "say_plural": 2, "noted_plural": 2}  # how many texts each takes


def extracted() -> Catalog:
    """All messages, each with the files that use it. Lines are left out, since they change with every edit."""
    catalogue = Catalog(project="deffcube", header_comment="", fuzzy=False)
    for place, message in [*_in_sources(), *_in_data()]:
        if message:
            entry = catalogue.add(message, locations=[(place, 0)])
            entry.flags.discard("python-format")  # which Babel reads into "5% level"
    return catalogue


def po_text(catalogue: Catalog) -> bytes:
    """A catalogue's file, without the header's lines on dates and people."""
    write_po(content := BytesIO(), catalogue, width=120, ignore_obsolete=True, include_lineno=False)
    header, _, entries = content.getvalue().partition(b"\n\n")
    kept = (b'"Language:', b'"Plural-Forms:', b'"MIME', b'"Content-', b"msg", b"# ")
    lines = [line for line in header.splitlines() if line.startswith(kept) or not line.partition(b": ")[1]]
    return b"\n".join(filter(None, lines)) + b"\n\n" + entries.rstrip() + b"\n"


def update_catalogues() -> None:
    messages = extracted()
    ALL_MESSAGES.write_bytes(po_text(messages))
    for path in sorted(LOCALE.glob("*.po")):
        catalogue = read_catalogue(path.read_bytes())
        catalogue.update(messages, no_fuzzy_matching=True)
        for entry in catalogue:
            entry.flags.discard("python-format")
        path.write_bytes(po_text(catalogue))


def _in_sources() -> Iterator[tuple[str, Message]]:
    for path in sorted([*_ROOT.rglob("*.py"), *_ROOT.rglob("*.j2")], key=Path.as_posix):
        calls = _python_calls if path.suffix == ".py" else _template_calls
        for name, texts in calls(path.read_text("utf-8")):
            if name in _MARKERS and len(texts) >= _MARKERS[name]:
                place = path.relative_to(_ROOT).as_posix()
                yield place, texts[0] if _MARKERS[name] == 1 else (texts[0], texts[1])


def _python_calls(source: str) -> Iterator[tuple[str, list[str]]]:
    """Each call of a plain name, with those of its arguments that are literal texts."""
    calls = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)]
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        if isinstance(call.func, ast.Name):
            constants = [argument.value for argument in call.args if isinstance(argument, ast.Constant)]
            yield call.func.id, [value for value in constants if isinstance(value, str)]


def _template_calls(source: str) -> Iterator[tuple[str, list[str]]]:
    for call in jinja2.Environment().parse(source).find_all(jinja2.nodes.Call):
        if isinstance(call.node, jinja2.nodes.Name):
            constants = [argument.value for argument in call.args if isinstance(argument, jinja2.nodes.Const)]
            yield call.node.name, [value for value in constants if isinstance(value, str)]


def _in_data() -> Iterator[tuple[str, Message]]:
    """The messages that are kept in tables, and reach `say` as values."""
    for meanings in (KEYS, LABELS, *COLUMNS.values(), FLAGS):
        yield from (("effects/columns.py", meaning) for meaning in meanings.values())
    yield from (("cube/layout.py", name) for name in FLAGS)
    yield from (("config/model.py", name) for name in get_args(Method))
    for name in sorted(built_in()):
        yield "statistics", find_statistic(name).title or name.replace("_", " ")
    for preset in presets().values():
        words = [preset.title, preset.outcome, preset.note, preset.roles.female, *preset.titles.values()]
        words += [title for sets in preset.domains.values() for title in sets]
        words += [name for cuts in preset.cuts.values() for name in cuts.values()]
        words += [text for level in preset.levels.values() for text in (level.rows, level.note)]
        yield from (("studies/presets", text) for text in words)
    yield from (("studies/participants.yaml", name) for name in study_names())


if __name__ == "__main__":
    update_catalogues()
