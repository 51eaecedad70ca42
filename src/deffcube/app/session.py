"""All that the app remembers. The browser holds nothing, so a reload loses nothing."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Literal

from deffcube.app.background import Background, Errand
from deffcube.app.bench import Overview, QuestionBench, rows_of
from deffcube.app.draft import Document, Draft, name_for, unused_name
from deffcube.app.exhibiting import Exhibited, exhibited
from deffcube.app.forms import FormField
from deffcube.app.placing import place_faults, place_notes
from deffcube.app.running import WorkflowRun
from deffcube.app.wording import question_form, study_form
from deffcube.errors import InputError
from deffcube.files import write_whole


@dataclass
class Dialog:
    """A window in front of the page. That of a filter or recode first asks for its variable."""

    kind: Literal["variable", "filter", "recode", "confirm"]
    field: str = ""  # the id of the form's field that it fills
    variable: str = ""
    words: tuple[str, str] = ("", "")  # what is to be confirmed, and the button that does so
    confirmed: Callable[[], None] = lambda: None


class AppSession:
    """The state of one user's app."""

    def __init__(self, folder: Path) -> None:
        self.folder = self.browsed = folder  # where new configurations go, and where the user looks for data
        self.background = Background()
        self.bench = QuestionBench(self.background.bar)
        self.typed: dict[str, str] = {}  # the text of the boxes that are no key of the configuration
        self.dialog: Dialog | None = None
        self.next_page: str | None = None  # to which the browser should turn
        self.notice = ""
        self.faults: list[str] = []  # of the latest action
        self.run: WorkflowRun | None = None
        self._draft: Draft | None = None
        self.overview = Overview()
        self.sample: Exhibited | None = None
        self.answer: Exhibited | None = None
        self.removed: tuple[int, str, Document] | None = None  # the question that was removed last, with its position
        self.question: Document = {}
        self._question_as_given: Document = {}
        self.question_name: str | None = None
        self.question_faults: list[str] = []

    @property
    def is_open(self) -> bool:
        return self._draft is not None

    @property
    def draft(self) -> Draft:
        if self._draft is None:
            raise InputError("Choose the data first.")
        return self._draft

    @property
    def is_busy(self) -> bool:
        return bool(self.background.errand or (self.run and self.run.is_running))

    @property
    def has_unkept_question(self) -> bool:
        return self.question != self._question_as_given

    @property
    def has_unsaved_work(self) -> bool:
        return self.is_open and (self.draft.is_changed or self.has_unkept_question)

    @property
    def is_answered(self) -> bool:
        """Whether the answer on the screen is that of the question and the settings as they are now."""
        return bool(
            self.answer and (self.answer.question, self.answer.settings) == (self.question, self.draft.settings)
        )

    def begin(self, draft: Draft, bench: QuestionBench, overview: Overview, question: Document) -> None:
        """Turn to another study."""
        self.bench.close()
        self.sample = self.answer = self.removed = self.run = None
        self._draft, self.bench, self.overview = draft, bench, overview
        self.typed.clear()
        self.take_up(question)
        self.next_page = "study"

    def take_up(self, question: Document, name: str | None = None) -> None:
        """Put a question into the form. `name` is that under which it is kept."""
        self.question = self._question_as_given = question
        self.question_name, self.question_faults = name, []

    def forms(self) -> tuple[FormField, FormField]:
        """The forms of the study and of the question, with their errors and warnings."""
        study = study_form(self.draft.keys, self.overview)
        question = question_form(self.question, self.draft.keys, self.overview)
        place_faults(dict.fromkeys([*self.overview.faults, *self.question_faults]), study, question)
        if self.answer and self.is_answered:
            place_notes(self.answer.notes, question)
        return study, question

    def start(
        self, words: str, work: Callable[[], Any], then: Callable[[Any], None], *, adds_questions: bool = False
    ) -> None:
        self.background.start(Errand(words, then, partial(setattr, self, "faults"), adds_questions), work)

    def catch_up(self) -> None:
        """Take a finished errand's result. Then list the variables of the question's own rows, if they are lacking."""
        self.background.collect()
        overview, rows, bench = self.overview, rows_of(self.question), self.bench
        if self.background.errand or overview.settings is None or not rows or rows in overview.variables_by_rows:
            return
        take = partial(overview.variables_by_rows.__setitem__, rows)
        self.background.start(
            Errand("Looking at the files", take, lambda _: take({})),  # asking the question shows the fault
            partial(bench.variables_of, rows, overview.settings, self.draft.path.parent),
        )

    def look_again(self, *, at_sample: bool = False) -> None:
        """Bring the overview, and perhaps the sample, up to date with the settings."""
        settings, folder, bench = self.draft.settings, self.draft.path.parent, self.bench

        def take_overview(overview: Overview) -> None:
            is_same_data = (self.overview.settings or {}).get("data") == settings.get("data")
            overview.countries = overview.countries or (self.overview.countries if is_same_data else {})
            self.overview = overview
            self.look_again(at_sample=at_sample)

        def take_sample(sample: Exhibited) -> None:
            self.sample = sample
            self.overview.countries |= sample.countries

        if not self.background.is_free:
            return
        if self.overview.settings != settings:
            self.start("Looking at the files", partial(bench.overview, settings, folder), take_overview)
        elif at_sample and not self.overview.faults and not (self.sample and self.sample.settings == settings):
            failed = partial(setattr, self.overview, "faults")
            self.background.start(
                Errand("Counting the sample", take_sample, failed),
                lambda: exhibited("sample", bench.sample(settings, folder), settings, {}),
            )

    def ask(self, keep: Callable[[], None] | None = None) -> None:
        settings, folder, question, bench = self.draft.settings, self.draft.path.parent, self.question, self.bench

        def take(answer: Exhibited) -> None:
            self.answer = answer
            if keep:
                keep()

        self.question_faults = []
        self.background.start(
            Errand("Answering the question", take, partial(setattr, self, "question_faults"), bool(keep)),
            lambda: exhibited("answer", bench.answer(settings, folder, question), settings, question),
        )

    def close(self) -> Path | None:
        """Stop all work. What was not saved goes into a file of its own, whose path is returned."""
        if self.run:
            self.run.cancel()
        spare = self._write_spare() if self.has_unsaved_work else None
        self.background.close()
        self.bench.close()
        return spare

    def _write_spare(self) -> Path:
        draft = self.draft
        if self.has_unkept_question:
            draft.questions |= {name_for(self.question, draft.questions): self.question}
        name = unused_name(f"{draft.path.stem}-unsaved", (path.stem for path in draft.path.parent.glob("*")))
        write_whole(spare := draft.path.with_stem(name), draft.written())
        return spare
