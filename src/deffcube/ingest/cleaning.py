"""What a reader's columns need before they are stored, and what to tell the user of them."""

import re
from dataclasses import dataclass, field

import numpy as np

from deffcube import limits
from deffcube.arrays import Column
from deffcube.codes import as_number, factorize, is_blank, is_text, typed, without
from deffcube.formats.datafile import Chunk
from deffcube.ingest.missing import blank_missing_codes, missing_codes
from deffcube.ingest.stray_codes import ends_of, stray_codes


@dataclass
class Findings:
    """Each by column."""

    warnings: dict[str, list[str]] = field(default_factory=dict)
    stray_codes: dict[str, list[str]] = field(default_factory=dict)
    ends: dict[str, list[str]] = field(default_factory=dict)  # of its numbers
    texts: dict[str, list[str]] = field(default_factory=dict)  # its codes, if they are text and few

    def add(self, other: "Findings") -> None:
        for own, more in zip(vars(self).values(), vars(other).values(), strict=True):
            for name, entries in more.items():
                if entries:
                    own[name] = sorted({*own.get(name, ()), *entries})


def clean(chunk: Chunk, missing_letters: str) -> Findings:
    """Changes the chunk. `missing_letters` are the study's."""
    findings = Findings()
    for name, column in chunk.columns.items():
        labels = chunk.value_labels.get(name, {})
        column, findings.warnings[name] = blank_missing_codes(name, column, labels, numbered=name in chunk.factors)
        if name in chunk.factors:
            column = _factor(name, column, chunk, findings)
        if missing_letters and is_text(column):
            column = _without_letters(column, missing_letters)
        chunk.columns[name] = column
        values = typed(np.array(list(set(column)), dtype=object)) if is_text(column) else column
        if not is_text(values):
            findings.stray_codes[name] = stray_codes(typed(column), chunk.value_labels.get(name, {}))
            findings.ends[name] = ends_of(values)
        elif len(values) <= limits.GROUPS:
            findings.texts[name] = factorize(values)[1]
    return findings


def _factor(name: str, column: Column, chunk: Chunk, findings: Findings) -> Column:
    """Its levels' numbers, if only labels such as "Omitted" had kept them from being all numbers."""
    labels = chunk.value_labels[name]
    answers = {value: labels[value] for value in labels.keys() - set(missing_codes(labels, numbered=True))}
    numbers = {value: as_number(level) for value, level in answers.items()}
    if answers and None not in numbers.values():
        chunk.factors.remove(name)
        del chunk.value_labels[name]
        index, codes = factorize(column)
        return np.array([*map(numbers.get, codes), None], dtype=float)[index]
    if sum(number is not None for number in numbers.values()) > len(numbers) / 2:
        word = min(answers[value] for value, number in numbers.items() if number is None)
        findings.warnings[name].append(
            f'{name} is a factor whose levels are numbers, but for "{word}". '
            "Its codes are therefore the levels' positions 1, 2, …, and not those numbers."
        )
    if len(answers) <= limits.GROUPS:
        findings.texts[name] = list(answers.values())
    return column


def _without_letters(column: Column, letters: str) -> Column:
    """Unless other letters show that they are codes, as those of industries are."""
    single = {
        text.strip() for text in set(column) if text and not is_blank(text) and re.fullmatch(r"\s*[A-Za-z]\s*", text)
    }
    return without(column, single) if single <= set(letters + letters.lower()) else column
