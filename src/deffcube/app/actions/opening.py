"""Choosing the data, a configuration or the demo."""

import json
import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from deffcube.app.actions import action, after_asking
from deffcube.app.bench import Overview, QuestionBench
from deffcube.app.browsing import look_into
from deffcube.app.draft import Document, Draft, typed_path, unused_name
from deffcube.app.rewriting import rewritten
from deffcube.app.session import AppSession
from deffcube.config.document import parse_document
from deffcube.errors import InputError
from deffcube.formats.discovery import find_files, is_data
from deffcube.starters.demo import write_demo_project
from deffcube.starters.draft import config_text

Opened = tuple[Draft, Document]  # with a first question


@action
def browse(session: AppSession, folder: str, _: str) -> None:
    look_into(path := typed_path(folder, session.folder))
    session.browsed, session.typed["place"] = path, str(path)


@action
def open_place(session: AppSession, place: str, _: str) -> None:
    path = typed_path(place or session.typed.get("place", ""), session.folder)
    if not os.path.exists(path):  # noqa: PTH110  (pathlib's may raise)
        raise InputError(f"There is no folder or file {path}.")
    _open(session, path.name, partial(_of_download, path, session.folder) if is_data(path) else partial(_of_file, path))


@action
def open_demo(session: AppSession, *_: str) -> None:
    _open(session, "the demo", lambda bench: _of_file(write_demo_project(session.folder / "deffcube-demo"), bench))


@action
def agree_to_plugins(session: AppSession, checksums: str, _: str) -> None:
    """Agree to the plugins that the page showed, and to no others."""
    waiting = session.draft.waiting_plugins()
    if checksums == json.dumps(list(waiting.values())):
        session.draft.agreed |= waiting
        session.look_again(at_sample=True)


def _open(session: AppSession, name: str, opener: Callable[[QuestionBench], Opened]) -> None:
    def opened() -> tuple[Draft, QuestionBench, Overview, Document]:
        bench = QuestionBench(session.background.bar)
        draft, question = opener(bench)
        return draft, bench, bench.overview(draft.settings, draft.path.parent), question

    if session.run and session.run.is_running:
        raise InputError("A run is going on. Wait for it, or cancel it under Report.")
    start = partial(session.start, f"Opening {name}", opened, lambda parts: session.begin(*parts))
    if session.has_unsaved_work:
        after_asking(session, "Your work on the open study is not saved. Open another one all the same?", "Open", start)
    else:
        start()


def _of_file(path: Path, _: QuestionBench) -> Opened:
    return Draft.of_file(path), {"statistic": "mean"}


def _of_download(data: Path, folder: Path, bench: QuestionBench) -> Opened:
    """The configuration of `deffcube init`, whose first analysis is asked but not yet kept."""
    name = "deffcube-" + re.sub(r"\W+", "-", data.stem.lower())
    path = folder / unused_name(name, (entry.name for entry in folder.iterdir())) / "config.yaml"
    try:
        text = config_text([data], path, describe=bench.describe)
    except InputError:  # the study's form will say what is wrong, and ask for the study or its design
        find_files([data])
        return Draft.of_text(path, rewritten("", {"data": data.as_posix()})), {"statistic": "mean"}
    keys = parse_document(text)
    first, *_ = keys.pop("analyses").values()
    return Draft(path, rewritten(text, keys), keys), first
