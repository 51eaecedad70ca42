"""Words for the study, its rows and its analyses."""

import re
from collections.abc import Sequence

from deffcube.effects.traits import traits_of
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.names import capitalised, category_name, label_of
from deffcube.keys import Category
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import EACH, Analysis

SYNTHETIC = "Synthetic data: these numbers describe no real population."
UNADJUSTED = "Tests are two-sided at the 5% level, and not adjusted for multiple tests."
_WITH_ARTICLE = re.compile(r"Netherlands|Philippines|United \w|\w+ (Republic|Federation)\b|Republic of ")
_MOST_NAMES = 4
_TITLE_LETTERS = 90  # up to which a list of labels stands in a title


def report_title(provenance: Provenance) -> str:
    if provenance.report_title:
        return one_line(provenance.report_title)
    if provenance.synthetic:
        return "Design effects in synthetic data" + (provenance.title and f" in the form of {provenance.title}")
    return "Design effects" + (provenance.title and f" in {provenance.title}")


def analysis_title(analysis: Analysis, provenance: Provenance) -> str:
    """The author's, or one such as 'Mean of Reading, by Sex of student'."""
    if analysis.title:
        return one_line(analysis.title)
    title = f"{capitalised(statistic_name(analysis))} of {_some(analysis.variables, provenance, _TITLE_LETTERS)}"
    if analysis.predictors:
        title += f" on {_some(analysis.predictors, provenance, _TITLE_LETTERS, 'predictors')}"
    by = [label_of(name, provenance) for name in analysis.by] + _questions(analysis, provenance)
    return title + (f", by {series(by)}" if by else "") + (f", where {analysis.where}" if analysis.where else "")


def statistic_name(analysis: Analysis) -> str:
    return traits_of(analysis).title or analysis.statistic.replace("_", " ")


def describe(analysis: Analysis, provenance: Provenance) -> str:
    """All that was asked for, such as 'Mean of Reading, by Sex of student, with differences from Boy.'"""
    parts = [f"{capitalised(statistic_name(analysis))} of {_some(analysis.variables, provenance)}"]
    if analysis.predictors:
        parts[0] += f" on {series([label_of(name, provenance) for name in analysis.predictors])}"
    if by := [_grouping(name, analysis, provenance) for name in analysis.by] + _questions(analysis, provenance):
        parts.append(f"by {series(by)}")
    if analysis.reference:
        references = [_reference(name, code, analysis, provenance) for name, code in analysis.reference.items()]
        some = series(references) if len(references) <= _MOST_NAMES else "a reference group"
        parts.append(f"with differences from {some}")
    if analysis.where:
        parts.append(f"where {analysis.where}")
    return one_line(", ".join(parts)) + "."


def in_sentence(country: str) -> str:
    """'the Netherlands', and 'the Republic of Korea' for a table's 'Korea, Republic of'."""
    name, comma, form = country.partition(", ")
    if comma and form.endswith(" of"):
        return f"the {form} {name}"
    return f"the {country}" if _WITH_ARTICLE.match(country) else country


def in_country(country: str) -> str:
    """To follow a number. Data without countries has no name."""
    return country and f" in {in_sentence(country)}"


def series(items: Sequence[str]) -> str:
    """a, b and c."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def span(values: Sequence[int]) -> str:
    """'75', or '62 to 75'."""
    low, high = min(values), max(values)
    return f"{low:,}" if low == high else f"{low:,} to {high:,}"


def _grouping(name: str, analysis: Analysis, provenance: Provenance) -> str:
    parts = f" in {analysis.quantiles[name]} equal parts" if name in analysis.quantiles else ""
    return label_of(name, provenance) + parts


def _questions(analysis: Analysis, provenance: Provenance) -> list[str]:
    if not analysis.by_each:
        return []
    return [("each of " if len(analysis.by_each) > 1 else "") + _some(analysis.by_each, provenance, _TITLE_LETTERS)]


def _reference(name: str, code: str, analysis: Analysis, provenance: Provenance) -> str:
    if code == EACH:
        return f"each other group of {label_of(name, provenance)}"
    keys, category = provenance.keys[analysis.name], Category(name, code)
    if words := keys.label(category):
        return f"“{words}”"
    if name in analysis.quantiles:
        return {"1": "the bottom part", str(analysis.quantiles[name]): "the top part"}.get(code, f"part {code}")
    return category_name(category, keys, provenance)


def _some(names: list[str], provenance: Provenance, letters: int | None = None, noun: str = "variables") -> str:
    """Their labels, or only their number if they are too many or take more than so many letters."""
    listed = series([label_of(name, provenance) for name in names])
    fits = len(names) <= _MOST_NAMES and (letters is None or len(listed) <= letters)
    return listed if fits or len(names) == 1 else f"{len(names):,} {noun}"
