"""Two operands in the same codes, where their labels show that one answer has a different code in each."""

from typing import NamedTuple

from msgspec.structs import replace

from deffcube.arrays import Column
from deffcube.codes import as_number, code, folded, is_one_to_one
from deffcube.config import operations
from deffcube.config.codebook import Codebook, Constant


class Operand(NamedTuple):
    values: Column  # broadcasts to (pv, row)
    codebook: Codebook = Codebook()


def aligned(first: Operand, second: Operand) -> tuple[Operand, Operand]:
    """Both operands in the codes of the one with more answers, if the other has words or a factor's positions."""
    if _answers(second.codebook) > _answers(first.codebook):
        second, first = aligned(second, first)
    elif second.codebook.only_words:
        second = _words_as_codes(second, first.codebook)
    elif are_numbered_apart(first.codebook, second.codebook):
        first, second = _numbered_alike(first, second)
    return first, second


def are_numbered_apart(first: Codebook, second: Codebook) -> bool:
    """Whether one is a factor, and they give an answer different codes or a code different answers."""
    if not (first.is_factor or second.is_factor):
        return False
    ours, theirs = _coded_answers(first), _coded_answers(second)
    shared = {text for text, _ in ours} & {text for text, _ in theirs}
    return bool(shared) and not is_one_to_one(ours | theirs)


def _answers(codebook: Codebook) -> tuple[bool, int]:
    return not codebook.only_words, len(codebook.labels or codebook.words)


def _coded_answers(codebook: Codebook) -> set[tuple[str, str]]:
    return {(folded(label), value) for label, codes in codebook.labels.items() for value in codes}


def _words_as_codes(words: Operand, target: Codebook) -> Operand:
    """The operand in the target's codes, if each of its words is one of the target's answers; else as it is."""
    codes = {word: target.code_meant(Constant(word)) for word in words.codebook.words}
    table = {word: value for word, value in codes.items() if value}
    if len(table) < len(codes) or words.codebook.more_words:
        return words
    return Operand(operations.recode(table, words.values), target)


def _numbered_alike(first: Operand, second: Operand) -> tuple[Operand, Operand]:
    """Both operands in the first one's codes, with further codes for the answers that only the second has."""
    labels = dict(first.codebook.labels)
    last = max(as_number(value) or 0 for codes in labels.values() for value in codes)
    table: dict[str, str] = {}
    for label, old_codes in second.codebook.labels.items():
        if not (codes := first.codebook.codes_labelled(label)):
            last += 1
            codes = labels[label] = [code(last)]
        table |= dict.fromkeys(old_codes, codes[0])
    codebook = replace(first.codebook, labels=labels)
    return Operand(first.values, codebook), Operand(operations.recode(table, second.values, second.values), codebook)
