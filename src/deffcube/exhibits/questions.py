"""The questions of all almanacs, each with its tables from every analysis that has it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from deffcube.arrays import Indices
from deffcube.exhibits.chapter import Chapter
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.exhibit import TableExhibit
from deffcube.exhibits.expressions import label_of
from deffcube.exhibits.results import Results
from deffcube.language import say
from deffcube.statistics.item import ALL_ITEMS, ALL_ITEMS_LABEL


@dataclass(frozen=True)
class QuestionTables:
    chapter: Chapter
    names: dict[str, str]  # by which its rows are found in the chapter's listings
    tables: list[TableExhibit] = field(default_factory=list)


@dataclass(frozen=True)
class Question:
    code: str
    label: str
    shown_code: str  # empty for all items together, which are no variable
    by_chapter: dict[int, QuestionTables] = field(default_factory=dict)


def questions_of(chapters: Sequence[Chapter], most_results: int) -> list[Question]:
    """Each almanac's first whole questions that have at most so many results."""
    questions: dict[str, Question] = {}
    for chapter in chapters:
        results = chapter.results
        if not (name := results.almanac):
            continue
        rows = results.effects.iloc[first_results(chapter, most_results)]
        wording = dict(zip(rows[name.lower()].tolist(), rows[name].tolist(), strict=True))
        for table in chapter.tables.laid_out:
            if (code := table.question) in wording:
                by_chapter = questions.setdefault(code, _question(code, results)).by_chapter
                found = by_chapter.setdefault(chapter.number, QuestionTables(chapter, {name: wording[code]}))
                found.tables.append(table)
    return list(questions.values())


def _question(code: str, results: Results) -> Question:
    if code == ALL_ITEMS:
        return Question(code, say(ALL_ITEMS_LABEL), "")
    label = label_of(code, results.provenance) if results.provenance.labels.get(code) else ""
    return Question(one_line(code), label, one_line(code))


def first_results(chapter: Chapter, most: int) -> Indices:
    """The positions of a chapter's first effects. No question of an almanac is cut."""
    results = chapter.results
    if not results.almanac:
        return np.arange(min(len(results.effects), most))
    question = results.effects[results.almanac.lower()].factorize()[0]
    return np.flatnonzero(np.bincount(question).cumsum()[question] <= most)
