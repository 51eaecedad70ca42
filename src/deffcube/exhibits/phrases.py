"""Words for the study, its rows and its analyses."""

from collections.abc import Sequence

from deffcube.effects.traits import traits_of
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.digits import number
from deffcube.exhibits.expressions import in_words
from deffcube.exhibits.names import capitalised, category_name, label_of
from deffcube.keys import Category
from deffcube.language import current, phrase, say, series
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import EACH, Analysis

SYNTHETIC = phrase("Synthetic data: these numbers describe no real population.")
UNADJUSTED = phrase("Tests are two-sided at the 5% level, and not adjusted for multiple tests.")
IN_BOTH_CYCLES = phrase("An average is over the countries in both cycles.")
IN_BRACKETS = phrase("Standard errors are in brackets.")
_ROWS = (phrase("students"), phrase("schools"), phrase("teachers"), phrase("adults"), phrase("cases"))
_MOST_NAMES = 4
_TITLE_LETTERS = 90  # up to which a list of labels stands in a title


def report_title(provenance: Provenance) -> str:
    if provenance.report_title:
        return one_line(provenance.report_title)
    study = study_name(provenance.title)
    if provenance.presentation.design_effects != "sections":
        return study if study and not provenance.synthetic else say("Results")
    if provenance.synthetic and study:
        return say("Design effects in synthetic data in the form of {study}", study=study)
    if provenance.synthetic:
        return say("Design effects in synthetic data")
    return say("Design effects in {study}", study=study) if study else say("Design effects")


def study_name(title: str) -> str:
    return say(title)


def rows_noun(provenance: Provenance) -> str:
    """What n counts, in the plural: one of `_ROWS`, or a preset's own word. A student's several rows count once."""
    return say("students") if provenance.design.person and provenance.study else say(provenance.rows)


def rows_nouns(provenance: Provenance) -> str:
    """What n counts in the analyses of all levels."""
    return series(list(dict.fromkeys(map(rows_noun, provenance.by_sample()))))


def analysis_title(analysis: Analysis, provenance: Provenance) -> str:
    """The author's title, or one such as 'Mean of Reading, by Sex of student'."""
    if analysis.title:
        return one_line(analysis.title)
    by = [label_of(name, provenance) for name in analysis.by] + _questions(analysis, provenance)
    return ", ".join([_subject(analysis, provenance, _TITLE_LETTERS), *_by(by), *_where(analysis, provenance)])


def statistic_name(analysis: Analysis) -> str:
    return say(traits_of(analysis).title or analysis.statistic.replace("_", " "))


def describe(analysis: Analysis, provenance: Provenance) -> str:
    """All that was asked for, such as 'Mean of Reading, by Sex of student, with differences from Boy.'"""
    by = [_grouping(name, analysis, provenance) for name in analysis.by] + _questions(analysis, provenance)
    parts = [_subject(analysis, provenance), *_by(by)]
    references = [_reference(name, code, analysis, provenance) for name, code in analysis.reference.items()]
    if len(references) > _MOST_NAMES:
        parts.append(say("with differences from a reference group"))
    elif references:
        parts.append(say("with differences from {groups}", groups=series(references)))
    return one_line(", ".join([*parts, *_where(analysis, provenance)])) + "."


def in_sentence(country: str) -> str:
    """A country's name as a sentence has it, such as 'the Netherlands'."""
    return current().country(country)


def in_country(value: str, country: str) -> str:
    """A number with its country, such as '512 in Chile'. Data without countries has no name."""
    return say("{value} in {country}", value=value, country=in_sentence(country)) if country else value


def quoted(text: str) -> str:
    return say("“{text}”", text=text)


def percent(value: str) -> str:
    return say("{value}%", value=value)


def span(values: Sequence[int]) -> str:
    """The range of some counts: '75', or '62 to 75'."""
    low, high = number(min(values), 0), number(max(values), 0)
    return low if low == high else say("{low} to {high}", low=low, high=high)


def _subject(analysis: Analysis, provenance: Provenance, letters: int | None = None) -> str:
    statistic, count = capitalised(statistic_name(analysis)), len(analysis.variables)
    variables = _listed(analysis.variables, provenance, letters) or say("{count} variables", count=count)
    if not analysis.predictors:
        return say("{statistic} of {variables}", statistic=statistic, variables=variables)
    predictors = series([label_of(name, provenance) for name in analysis.predictors])
    if letters and not _listed(analysis.predictors, provenance, letters):
        predictors = say("{count} predictors", count=len(analysis.predictors))
    return say(
        "{statistic} of {variables} on {predictors}", statistic=statistic, variables=variables, predictors=predictors
    )


def _by(groupings: list[str]) -> list[str]:
    return [say("by {groupings}", groupings=series(groupings))] if groupings else []


def _where(analysis: Analysis, provenance: Provenance) -> list[str]:
    return [say("where {condition}", condition=in_words(analysis.where, provenance))] if analysis.where else []


def _grouping(name: str, analysis: Analysis, provenance: Provenance) -> str:
    label = label_of(name, provenance)
    if name in analysis.quantiles:
        return say("{variable} in {count} equal parts", variable=label, count=analysis.quantiles[name])
    return label


def _questions(analysis: Analysis, provenance: Provenance) -> list[str]:
    names = analysis.by_each
    if len(names) < 2:
        return [label_of(name, provenance) for name in names]
    questions = _listed(names, provenance, _TITLE_LETTERS) or say("{count} variables", count=len(names))
    return [say("each of {questions}", questions=questions)]


def _reference(name: str, code: str, analysis: Analysis, provenance: Provenance) -> str:
    if code == EACH:
        return say("each other group of {variable}", variable=label_of(name, provenance))
    keys, category = provenance.keys[analysis.name], Category(name, code)
    if words := keys.label(category):
        return quoted(words)
    if name in analysis.quantiles:
        ends = {"1": say("the bottom part"), str(analysis.quantiles[name]): say("the top part")}
        return ends.get(code) or say("part {number}", number=code)
    return category_name(category, keys, provenance)


def _listed(names: list[str], provenance: Provenance, letters: int | None) -> str:
    """The variables' labels, or nothing if they are too many or take more than so many letters."""
    listed = series([label_of(name, provenance) for name in names])
    fits = len(names) <= _MOST_NAMES and (letters is None or len(listed) <= letters)
    return listed if fits or len(names) == 1 else ""
