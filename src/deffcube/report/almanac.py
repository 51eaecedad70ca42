"""The questions of all almanacs, each with its tables from every analysis that has it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from deffcube.arrays import Indices
from deffcube.export.characters import one_line
from deffcube.export.results import Results
from deffcube.export.standard import StandardTable, standard_tables
from deffcube.report import sources

MOST_COLUMNS = 8  # of a standard table on the page
_CODES = {"Variable": "variable", "Question": "question"}


class Part(NamedTuple):
    only: dict[str, str]  # which rows of the analysis's tables are this question's
    tables: list[StandardTable]


@dataclass(frozen=True)
class Question:
    code: str
    label: str
    parts: dict[int, Part] = field(default_factory=dict)  # by the analysis's index


def questions_of(analyses: Sequence[Results]) -> list[Question]:
    questions: dict[str, Question] = {}
    for index, results in enumerate(analyses):
        if not (name := results.almanac):
            continue
        codes, among = results.effects[_CODES[name]].to_numpy(object), np.zeros(len(results.effects), bool)
        among[held_rows(results)] = True
        for table in standard_tables(results, MOST_COLUMNS, among):
            code = codes[table.layout.columns[0]]
            question = questions.setdefault(
                code, Question(one_line(code), one_line(results.provenance.labels.get(code, "")))
            )
            question.parts.setdefault(index, Part({name: table.layout.subject[name]}, [])).tables.append(table)
    return list(questions.values())


def held_rows(results: Results) -> Indices:
    """The effects that the page holds: the first, and of an almanac the first whole questions."""
    if not results.almanac:
        return np.arange(min(len(results.effects), sources.MOST_ROWS))
    question = results.effects[_CODES[results.almanac]].factorize()[0]
    return np.flatnonzero(np.bincount(question).cumsum()[question] <= sources.MOST_ROWS)
