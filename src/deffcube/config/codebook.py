"""Which codes a number or a text means, when it is compared with a variable."""

from collections.abc import Sequence
from typing import NamedTuple

from msgspec import Struct

from deffcube.codes import as_number, folded, is_blank
from deffcube.errors import InputError, listing


class Constant(NamedTuple):
    """A number or text in an expression, as the user wrote it."""

    code: str
    quoted: bool = False

    @property
    def is_word(self) -> bool:
        return not is_blank(self.code) and as_number(self.code) is None


class Codebook(Struct, frozen=True):
    """The answers that a variable has in any country, and their codes in one. An empty one knows nothing."""

    labels: dict[str, list[str]] = {}  # without codes where only other countries have the label
    words: list[str] = []  # its codes that are text
    numbers: list[str] = []  # the codes that rows have, if they are few and some have labels
    has_numbers: bool = False
    more_words: bool = False  # too many to list
    reworded: list[str] = []  # labels of other countries, whose codes have other labels here
    missing: list[str] = []  # the codes and words that its file has, and that count as missing
    is_factor: bool = False  # its codes are only the positions of its labels
    may_lack_answers: bool = False  # an earlier cycle's words or levels, which are only those that somebody gave

    @classmethod
    def of_constant(cls, constant: Constant) -> "Codebook":
        return cls(words=[constant.code]) if constant.is_word else cls(has_numbers=not is_blank(constant.code))

    @classmethod
    def merged(cls, branches: Sequence["Codebook"]) -> "Codebook":
        """The codebook of values from any of these. Labels hold only if no branch has numbers of another meaning."""
        numbered = [branch for branch in branches if branch.has_numbers]
        agree = bool(numbered) and all(branch.labels == numbered[0].labels for branch in numbered)
        return cls(
            labels=numbered[0].labels if agree else {},
            words=list(dict.fromkeys(word for branch in branches for word in branch.words)),
            numbers=numbered[0].numbers if agree else [],
            has_numbers=bool(numbered),
            more_words=any(branch.more_words for branch in branches),
            reworded=numbered[0].reworded if agree else [],
            is_factor=agree and numbered[0].is_factor,
            may_lack_answers=any(branch.may_lack_answers for branch in branches),
        )

    @property
    def only_words(self) -> bool:
        return bool(self.words or self.more_words) and not self.has_numbers

    @property
    def only_numbers(self) -> bool:
        return self.has_numbers and not (self.words or self.more_words)

    def codes_for(self, constant: Constant) -> list[str] | None:
        """The codes that a constant means; None if the variable is nowhere that.

        Text is a word as it stands, else a label or word in any letter case.
        """
        if is_blank(constant.code):
            return [constant.code]
        if constant.code in self.words:
            return list(dict.fromkeys([constant.code, *self.codes_labelled(constant.code)]))
        if constant.quoted or constant.is_word:
            wanted = folded(constant.code)
            found = [codes for label, codes in self.labels.items() if folded(label) == wanted]
            found += [[word] for word in self.words if folded(word) == wanted]
            if found:
                return list(dict.fromkeys(value for codes in found for value in codes))
        if constant.is_word:
            return None if (self.has_numbers or self.words) and not self.more_words else [constant.code]
        return None if self.only_words else [constant.code]

    def codes_labelled(self, text: str) -> list[str]:
        return [value for label, codes in self.labels.items() if folded(label) == folded(text) for value in codes]

    def is_ambiguous(self, text: str) -> bool:
        """Whether a number is the label of one code, and is itself another code."""
        labelled = self.codes_labelled(text)
        is_code = text in self.numbers or any(text in codes for codes in self.labels.values())
        return as_number(text) is not None and is_code and bool(labelled) and text not in labelled

    def code_meant(self, constant: Constant) -> str | None:
        """The one code that a word is, or is the label of."""
        codes = self.codes_for(constant) if constant.is_word and (self.has_numbers or self.words) else None
        return codes[0] if codes and len(codes) == 1 else None

    def is_reworded(self, constant: Constant) -> bool:
        return constant.quoted and folded(constant.code) in map(folded, self.reworded)

    def is_missing(self, constant: Constant) -> bool:
        """Whether a constant names only answers that no row has any more."""
        codes = self.codes_for(constant)
        is_listed = constant.is_word and folded(constant.code) in map(folded, self.missing)
        return is_listed or (bool(codes) and set(codes or ()).issubset(self.missing))

    def refusal(self, name: str, constant: Constant) -> InputError:
        """The error for a constant that means no code of the variable."""
        words = listing((f'"{word}"' for word in self.words), 20)
        if not constant.is_word:
            such_as = f" ({words})" if words else ""
            return InputError(f"{name} has words{such_as}, so it is never {constant.code}. Name a word, in quotes.")
        if any(self.labels.values()) or (self.labels and not self.words):
            labels = listing((f'"{label}"' for label in self.labels), 20)
            return InputError(f'{name} has no label "{constant.code}". Name a code, or one of its labels: {labels}.')
        if self.words:
            return InputError(f'{name} is never "{constant.code}". Name one of its answers: {words}.')
        return InputError(f'{name} has numbers that no file labels, so it is never "{constant.code}". Name a number.')


NUMBERS = Codebook(has_numbers=True)
