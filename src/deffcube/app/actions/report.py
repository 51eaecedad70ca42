"""Asking questions and keeping them, then saving and running the report that they make."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from deffcube.api.workbench import merged
from deffcube.app.actions import action, after_asking
from deffcube.app.browsing import CONFIGURATIONS
from deffcube.app.draft import Document, in_order_of, name_for, typed_path, unused_name
from deffcube.app.running import WorkflowRun
from deffcube.app.session import AppSession
from deffcube.config.document import parse_document
from deffcube.config.load import parse_config
from deffcube.errors import InputError, counted, listing
from deffcube.starters.draft import config_text


@action
def ask(session: AppSession, *_: str) -> None:
    session.ask()


@action
def keep(session: AppSession, as_new: str, _: str) -> None:
    """Put the question into the report, once it is known to have an answer."""
    draft, question, name = session.draft, session.question, None if as_new else session.question_name

    def kept() -> None:
        kept_as = name or name_for(question, draft.questions)
        draft.questions |= {kept_as: question}
        meanwhile = session.question
        session.take_up(question, kept_as)
        session.question = meanwhile
        session.notice = f"This is question {list(draft.questions).index(kept_as) + 1} of the report."

    if session.is_answered:
        kept()
    else:
        session.ask(keep=kept)


@action
def take_up(session: AppSession, name: str, variable: str) -> None:
    """Turn to a kept question, or to a new one that may be about a variable."""
    session.background.check_is_free()
    question: Document = {"statistic": "percentage" if session.overview.answers(variable) else "mean"}
    if name:
        question = _question(session, name)
    elif variable:
        question["variables"] = [variable]

    def taken_up() -> None:
        session.background.cancel()
        session.take_up(question, name or None)
        session.answer, session.next_page = None, "question"
        if name or variable:
            session.ask()

    if session.has_unkept_question:
        after_asking(session, "The question in the form is not kept. Leave it all the same?", "Leave it", taken_up)
    else:
        taken_up()


@action
def set_title(session: AppSession, name: str, title: str) -> None:
    def titled(question: Document) -> Document:
        return question | {"title": title.strip()} if title.strip() else _without(question, "title")

    session.draft.questions |= {name: (kept := titled(_question(session, name)))}
    if name == session.question_name:
        in_form = titled(session.question)
        session.take_up(kept, name)
        session.question = in_form


@action
def move(session: AppSession, name: str, direction: str) -> None:
    question, questions = _question(session, name), session.draft.questions
    position = list(questions).index(name) + (-1 if direction == "up" else 1)
    session.draft.questions = _inserted(_without(questions, name), max(position, 0), name, question)


@action
def remove_question(session: AppSession, name: str, _: str) -> None:
    question, questions = _question(session, name), session.draft.questions
    session.removed = (list(questions).index(name), name, question)
    session.draft.questions = _without(questions, name)
    if name == session.question_name:
        session.question_name = None


@action
def put_back(session: AppSession, *_: str) -> None:
    if session.removed:
        (position, name, question), questions = session.removed, session.draft.questions
        session.draft.questions = _inserted(questions, position, unused_name(name, questions), question)
        session.removed = None


@action
def add_standard(session: AppSession, kind: str, _: str) -> None:
    """Add the analyses of `init --report` or `init --sampling`, and the settings that the user has not made."""
    draft = session.draft
    config = parse_config(draft.settings, draft.path.parent)

    def add(text: str) -> None:
        standard, questions = parse_document(text), draft.questions
        if standard["level"] != (draft.keys.get("level") or standard["level"]):
            session.faults = [f"These questions are for the rows of {standard['level']}s. Choose those under Study."]
            return
        for name, question in standard.pop("analyses").items():
            if question not in questions.values():
                questions[unused_name(name, questions)] = question
        if not draft.checksum and "analyses" not in parse_document(draft.text):
            draft.text = text  # so that its comments come too
        standard.pop("design", None)  # which would change the numbers of the user's own questions
        keys = in_order_of(draft.keys, merged(standard, draft.keys))
        session.notice = f"The report now has {counted(len(questions), 'question')}."
        if changed := [key for key in keys if keys[key] != draft.keys.get(key)]:
            session.notice += f" These settings were added too: {listing(changed)}."
        draft.keys = keys
        draft.questions = questions

    write = partial(
        config_text,
        config.data,
        draft.path,
        config.study,
        config.encoding,
        language=config.language,
        describe=session.bench.describe,
        report=kind == "report",
        sampling=kind == "sampling",
    )
    session.start("Choosing the questions", write, add, adds_questions=True)


@action
def save(session: AppSession, *_: str) -> None:
    _save(session, lambda: None)


@action
def run(session: AppSession, *_: str) -> None:
    draft = session.draft
    if session.run and session.run.is_running:
        return

    def start() -> None:
        if draft.waiting_plugins():
            raise InputError("This configuration runs its plugins. Agree to that above, or remove them under Study.")
        session.run = WorkflowRun(draft.path, draft.checksum, parse_config(draft.keys, draft.path.parent).output)

    _save(session, start)


@action
def cancel_run(session: AppSession, *_: str) -> None:
    if session.run:
        session.run.cancel()


def _save(session: AppSession, then: Callable[[], None]) -> None:
    session.background.check_is_free()
    draft = session.draft
    path = typed_path(session.typed.get("file", str(draft.path)), draft.path.parent)
    if path.is_dir() or (path != draft.path and path.suffix.lower() not in CONFIGURATIONS):
        raise InputError(f"Give the file a name that ends in .yaml, such as {Path(path, 'config.yaml')}.")

    def write(may_replace: str | None) -> None:
        if (checksum := draft.in_the_way(path)) not in (None, may_replace):
            why = "has changed since it was opened here" if path == draft.path and draft.checksum else "exists already"
            after_asking(session, f"{path} {why}. Replace it?", "Replace it", partial(write, checksum))
            return
        draft.save(path)
        session.typed.pop("file", None)
        then()

    write(None)


def _question(session: AppSession, name: str) -> Document:
    if name not in session.draft.questions:
        raise InputError("This question is no longer in the report.")
    return session.draft.questions[name]


def _without(keys: Document, key: str) -> Document:
    return {other: value for other, value in keys.items() if other != key}


def _inserted(questions: Document, position: int, name: str, question: Document) -> Document:
    others = list(questions.items())
    return dict([*others[:position], (name, question), *others[position:]])
