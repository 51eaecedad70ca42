"""The codes that an analysis means, where its `reference` or `categorical` names a label."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from msgspec.structs import replace

from deffcube.config.codebook import Codebook, Constant
from deffcube.errors import InputError, at, listing
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import EACH, Analysis
from deffcube.recipe.model import Recipe
from deffcube.sample.parts import Country
from deffcube.sample.rows import Rows
from deffcube.sample.variables import Variables


def with_codes(recipe: Recipe, countries: Sequence[Country]) -> Recipe:
    """The recipe with codes for the labels in `reference` and `categorical`, and with warnings of doubtful ones."""
    # An empty row is enough to tell what a derived variable's codes can be.
    scopes = [Variables(Rows(1, {}, codebooks=country.codebooks), recipe) for country in countries]
    analyses, notes = [], list(recipe.notes)
    for analysis in recipe.analyses:
        with at(f"analyses.{analysis.name}: reference"):
            reference = _codes(analysis.reference, analysis, scopes)
        with at(f"analyses.{analysis.name}: categorical"):
            bases = _codes(analysis.bases, analysis, scopes)
        analyses.append(replace(analysis, reference=reference, bases=bases))
        notes += _ambiguities(analysis, scopes)
    return replace(recipe, analyses=analyses, notes=notes)


def _ambiguities(analysis: Analysis, scopes: Sequence[Variables]) -> Iterator[Note]:
    for name, text in _chosen([*analysis.reference.items(), *analysis.bases.items()], analysis):
        codebooks = [codebook for scope in scopes if (codebook := scope.operand(name).codebook).is_ambiguous(text)]
        if codebooks:
            yield noted(
                "{number} is a code of {variable}, and also the label of its code {codes}. `reference` and "
                "`categorical` take it as the code, in quotes or not. If you mean the label, write {codes}.",
                variable=name,
                number=text,
                codes=codebooks[0].codes_labelled(text),
            )


def _chosen(choices: Iterable[tuple[str, str]], analysis: Analysis) -> list[tuple[str, str]]:
    """The choices that name a code or label, of a variable that the cycle has."""
    return [
        (name, text)
        for name, text in choices
        if text != EACH and name not in analysis.quantiles and name in analysis.uses
    ]


def _codes(chosen: Mapping[str, str], analysis: Analysis, scopes: Sequence[Variables]) -> dict[str, str]:
    codes = dict(chosen)
    for name, text in _chosen(chosen.items(), analysis):
        codebooks = [scope.operand(name).codebook for scope in scopes]
        # YAML does not tell 1 from "1" here, so a number is a label only if no code is that number.
        is_code = any(
            text in listed for codebook in codebooks for listed in [codebook.numbers, *codebook.labels.values()]
        )
        constant = Constant(text, quoted=not is_code and any(codebook.codes_labelled(text) for codebook in codebooks))
        try:
            codes[name] = _code(name, constant, codebooks)
        except InputError:
            # A pattern's choice need not fit all that it matches, and nobody may have given that word in another year.
            is_new_word = constant.is_word and all(codebook.may_lack_answers for codebook in codebooks)
            if name not in analysis.matched and not is_new_word:
                raise
    return codes


def _code(name: str, constant: Constant, codebooks: Sequence[Codebook]) -> str:
    found = [codebook.codes_for(constant) for codebook in codebooks]
    if codebooks and all(codes is None for codes in found):
        raise codebooks[0].refusal(name, constant)
    codes = list(dict.fromkeys(value for codes in found for value in codes or ()))
    if len(codes) > 1:
        raise InputError(f'"{constant.code}" stands for several codes of {name}: {listing(codes)}. Name one of them.')
    return codes[0] if codes else constant.code
