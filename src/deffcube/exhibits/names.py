"""What to call a table's rows: their labels, with a code only where a label is missing or ambiguous."""

import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from deffcube.arrays import Column
from deffcube.effects.frames import for_each
from deffcube.effects.traits import traits_of
from deffcube.exhibits.characters import one_line
from deffcube.exhibits.expressions import is_unlabelled
from deffcube.exhibits.expressions import label_of as label_of
from deffcube.keys import Category, Keys, TermKind
from deffcube.language import current, headed, phrase, say
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.item import ALL_ITEMS, ALL_ITEMS_LABEL
from deffcube.studies.countries import ALL, AVERAGE

# From the outermost to the innermost.
NAMES = (phrase("Variable"), phrase("Question"), phrase("Group"), phrase("Term"), phrase("Country"))
_QUANTILE_GROUPS = {  # the first, one in between, and the last
    2: (phrase("Bottom half"), "", phrase("Top half")),
    3: (phrase("Bottom third"), phrase("Third {number}"), phrase("Top third")),
    4: (phrase("Bottom quarter"), phrase("Quarter {number}"), phrase("Top quarter")),
    5: (phrase("Bottom fifth"), phrase("Fifth {number}"), phrase("Top fifth")),
    10: (phrase("Bottom tenth"), phrase("Tenth {number}"), phrase("Top tenth")),
}
_OTHER_QUANTILE_GROUPS = (phrase("Bottom part"), phrase("Part {number}"), phrase("Top part"))
_OF_A_SLOPE = {TermKind.BETA: phrase("{term}, standardised"), TermKind.ODDS: phrase("{term}, odds ratio")}
# Letters that have a place of their own in an alphabet. A brace sorts after z.
_OWN_LETTERS = {
    "tr": str.maketrans(
        {"İ": "i{", "i": "i{", "ı": "i"}
        | {letter: f"{plain}{{" for letter, plain in zip("ÇçĞğÖöŞşÜü", "ccggoossuu", strict=True)}
    ),
    "es": str.maketrans({"Ñ": "n{", "ñ": "n{"}),
}
_LABELLED_IN_THE_DATA = (TermKind.CATEGORY, TermKind.VARIABLE)


def with_names(rows: pd.DataFrame, analysis: Analysis, provenance: Provenance, *, with_codes: bool) -> pd.DataFrame:
    """One analysis's rows with a column for each of NAMES, which is empty where there is nothing to say.

    `question` is the code of the row's `by_each` variable. `with_codes` is for an almanac, whose questions are
    looked up by code.
    """
    keys = provenance.keys[analysis.name]
    question = rows["question"].to_numpy(object) if "question" in rows else _questions(rows["group"], analysis, keys)
    question_labels = for_each(pd.Series(question), lambda code: label_of(code, provenance), object)
    with_code = (with_codes and not analysis.by_each) or traits_of(analysis).scores_items
    labels = rows["variable_label"]
    for name in (name for name in analysis.variables if is_unlabelled(name, provenance)):
        labels = labels.mask(rows["variable"] == name, label_of(name, provenance))
    variables = told_apart(rows["variable"], labels, with_code=with_code)
    return rows.assign(
        question=question,
        Country=np.where(rows["country"] == ALL, "", told_apart(rows["country"], rows["country_name"])),
        Variable=np.where(rows["variable"] == ALL_ITEMS, say(ALL_ITEMS_LABEL), variables),
        Question=told_apart(question, question_labels, with_code=with_codes),
        Group=_groups(rows, question, analysis, provenance),
        Term=_terms(rows, analysis, provenance),
    )


def category_name(category: Category, keys: Keys, provenance: Provenance) -> str:
    """A category after its variable, such as 'Sex of student: Girl'."""
    words = keys.label(category)
    if not words and not provenance.labels.get(category.variable):
        return one_line(category.key)
    return one_line(headed(label_of(category.variable, provenance), words or category.code or ""))


def average_name(code: str, counts: Sequence[int]) -> str:
    """An average's name with its number of countries. `counts` are those in each of its results."""
    fewest, most = min(counts), max(counts)
    count = str(most) if fewest == most else say("{fewest}–{most} countries", fewest=fewest, most=most)
    if code == AVERAGE:
        return say("Average of {count}", count=count)
    return say("{name}, average of {count}", name=one_line(code), count=count)


def capitalised(text: str) -> str:
    is_dotted = text.startswith("i") and current().code in ("tr", "az")
    return ("İ" if is_dotted else text[:1].upper()) + text[1:]


def sorted_as(name: str) -> str:
    """A name's key in the alphabet of the current language."""
    return _without_accents(name.translate(_OWN_LETTERS.get(current().code, {})))


@cache
def _without_accents(name: str) -> str:
    return "".join(
        letter for letter in unicodedata.normalize("NFD", name) if not unicodedata.combining(letter)
    ).casefold()


def varying(rows: pd.DataFrame) -> list[str]:
    """The names that tell these rows apart; of a single row, its innermost name."""
    differing = [name for name in NAMES if rows[name].nunique() > 1]
    return differing or [name for name in NAMES if rows[name].iloc[0]][-1:]


def shared(rows: pd.DataFrame, apart_from: Sequence[str]) -> str:
    """What all these rows are about."""
    return " · ".join(text for name in NAMES if name not in apart_from and (text := rows[name].iloc[0]))


def of_countries(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of countries, without the averages and the pooled sample."""
    return rows[rows["kind"] == "plain"]


def _questions(groups: pd.Series, analysis: Analysis, keys: Keys) -> Column:
    """Each group's `by_each` variable, which comes after those of `by`."""
    return for_each(groups, lambda key: "".join(part.variable for part in keys.group(key)[len(analysis.by) :]), object)


def _groups(rows: pd.DataFrame, question: Column, analysis: Analysis, provenance: Provenance) -> Column:
    """Each row's group in words. A difference is named by both its sides."""
    keys = provenance.keys[analysis.name]

    def in_words(key: str) -> str:
        return "; ".join(_group_part(category, analysis, provenance) for category in keys.group(key))

    codes = pd.concat([rows["group"], rows["reference"]], ignore_index=True)
    group, reference = np.split(told_apart(codes, for_each(codes, in_words, object), np.tile(question, 2)), 2)
    return np.where(reference != "", group + " − " + reference, np.where(rows["group"] == ALL, "", group))


def _group_part(category: Category, analysis: Analysis, provenance: Provenance) -> str:
    keys, variable = provenance.keys[analysis.name], category.variable
    if label := keys.label(category):
        return label
    if count := analysis.quantiles.get(variable):
        part = _quantile_group(int(category.code or 0), count)
        with_variable = say("{part} of {variable}", part=part, variable=label_of(variable, provenance))
        return with_variable if len(analysis.groupings[0]) > 1 else part
    return category_name(category, keys, provenance) if variable in analysis.by else category.key


def _quantile_group(number: int, count: int) -> str:
    first, between, last = _QUANTILE_GROUPS.get(count, _OTHER_QUANTILE_GROUPS)
    return say({1: first, count: last}.get(number, between), number=number)


def _terms(rows: pd.DataFrame, analysis: Analysis, provenance: Provenance) -> Column:
    fixed, keys = traits_of(analysis).term_names, provenance.keys[analysis.name]
    unlabelled = [name for name in analysis.named if is_unlabelled(name, provenance)]

    def in_words(key: str, label: str) -> str:
        term = keys.term(key)
        for name in set(term.variables).intersection(unlabelled):
            label = label.replace(provenance.labels[name], label_of(name, provenance))
        if len(term.factors) != 1 or term.factors[0].code is None:
            return say(fixed[key]) if key in fixed else label
        # A category's label, such as 'Yes', needs its predictor's.
        (category,) = term.factors
        words = keys.label(category)
        if label_of(category.variable, provenance) not in words:
            words = category_name(category, keys, provenance)
        return say(_OF_A_SLOPE[term.kind], term=words) if term.kind in _OF_A_SLOPE else words

    labels = rows["term_label"]
    if fixed or analysis.predictors or (unlabelled and traits_of(analysis).is_pairwise):
        labels = [in_words(key, label) for key, label in zip(rows["term"], labels, strict=True)]
    elif not any(term.kind in _LABELLED_IN_THE_DATA for term in keys.terms.values()):
        labels = for_each(labels, capitalised, object)
    return told_apart(rows["term"], labels, rows["variable"])


def told_apart(
    codes: pd.Series | Column,
    labels: pd.Series | Column,
    scopes: pd.Series | Column | str = "",
    *,
    with_code: bool = False,
) -> Column:
    """The label, or the code if there is none, or both if another code in the same scope has that label."""
    rows = pd.DataFrame({"code": codes, "label": labels, "scope": scopes})
    position = rows.groupby(list(rows), sort=False).ngroup().to_numpy(np.intp)
    distinct = rows.iloc[np.unique(position, return_index=True)[1]].to_numpy().tolist()
    users: dict[tuple[str, str], set[str]] = {}
    plain = [one_line(label) or one_line(code) for code, label, _ in distinct]
    for (code, _, scope), name in zip(distinct, plain, strict=True):
        users.setdefault((scope, name), set()).add(code)
    names = [
        _with_code(name, one_line(code)) if with_code or len(users[scope, name]) > 1 else name
        for (code, _, scope), name in zip(distinct, plain, strict=True)
    ]
    return np.asarray(np.array(names, dtype=object)[position])


def _with_code(name: str, code: str) -> str:
    return name if name == code else f"{name} ({code})"
