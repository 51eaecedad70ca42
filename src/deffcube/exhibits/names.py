"""What to call a table's rows: their labels, with a code only where a label is missing or ambiguous."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache

import numpy as np
import pandas as pd

from deffcube.arrays import Column
from deffcube.effects.frames import for_each
from deffcube.effects.traits import traits_of
from deffcube.exhibits.characters import one_line
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import Analysis
from deffcube.studies.countries import ALL, AVERAGE

NAMES = ("Variable", "Question", "Group", "Term", "Country")  # from the outermost to the innermost


def with_names(rows: pd.DataFrame, analysis: Analysis, provenance: Provenance, *, with_codes: bool) -> pd.DataFrame:
    """One analysis's rows with a column for each of NAMES, which is empty where there is nothing to say.

    `question` is the code of the row's `by_each` variable. `with_codes` is for an almanac, whose questions are
    looked up by code.
    """
    question = rows["question"].to_numpy(object) if "question" in rows else _questions(rows["group"], analysis)
    question_labels = for_each(pd.Series(question), lambda code: provenance.labels.get(code, ""), object)
    return rows.assign(
        question=question,
        Country=np.where(rows["country"] == ALL, "", told_apart(rows["country"], rows["country_name"])),
        Variable=told_apart(rows["variable"], rows["variable_label"], with_code=with_codes and not analysis.by_each),
        Question=told_apart(question, question_labels, with_code=with_codes),
        Group=_groups(rows, question, analysis, provenance),
        Term=_terms(rows, analysis, provenance),
    )


def label_of(name: str, provenance: Provenance) -> str:
    return one_line(provenance.labels.get(name) or name)


def category_name(category: str, provenance: Provenance) -> str:
    """For NAME=CODE, such as 'Sex of student: Girl'."""
    name, _, code = category.partition("=")
    words = provenance.value_labels.get(name, {}).get(code)
    if not words and not provenance.labels.get(name):
        return one_line(category)
    return one_line(f"{label_of(name, provenance)}: {words or code}")


def average_name(code: str, counts: Sequence[int]) -> str:
    """`counts` are the countries in each of its results."""
    fewest, most = min(counts), max(counts)
    count = f"{most}" if fewest == most else f"{fewest}–{most} countries"
    return f"Average of {count}" if code == AVERAGE else f"{one_line(code)}, average of {count}"


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


@cache
def sorted_as(name: str) -> str:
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
    """Without the averages and the pooled sample."""
    return rows[rows["kind"] == "plain"]


def _questions(groups: pd.Series, analysis: Analysis) -> Column:
    """A group's key ends in its `by_each` variable."""
    before = "".join(f"{re.escape(name)}=.*?;" for name in analysis.by)
    pattern = re.compile(f"{before}({'|'.join(map(re.escape, analysis.by_each))})=", re.DOTALL)
    return for_each(groups, lambda group: found[1] if (found := pattern.match(group)) else "", object)


def _groups(rows: pd.DataFrame, question: Column, analysis: Analysis, provenance: Provenance) -> Column:
    """A difference is named by both its sides."""

    def in_words(label: str) -> str:
        return "; ".join(_group_part(part, analysis, provenance) for part in label.split("; "))

    codes = np.concatenate([rows["group"], rows["reference"]])
    labels = for_each(pd.concat([rows["group_label"], rows["reference_label"]]), in_words, object)
    group, reference = np.split(told_apart(codes, labels, np.tile(question, 2)), 2)
    return np.where(reference != "", group + " − " + reference, np.where(rows["group"] == ALL, "", group))


def _group_part(label: str, analysis: Analysis, provenance: Provenance) -> str:
    """The tables spell a code without a label as NAME=CODE, and a quantile group as 'Top third of NAME'."""
    for name in [*analysis.by, *analysis.quantiles]:
        words = label_of(name, provenance)
        for spelling in (name, words):  # the tables have a label that the author gave
            if name in analysis.quantiles and (part := label.removesuffix(f" of {spelling}")) != label:
                return f"{part} of {words}" if len(analysis.groupings[0]) > 1 else part
            if label.startswith(f"{spelling}="):
                return category_name(name + label.removeprefix(spelling), provenance)
    return label


def _terms(rows: pd.DataFrame, analysis: Analysis, provenance: Provenance) -> Column:
    fixed = traits_of(analysis).term_names

    def in_words(term: str, label: str) -> str:
        """A category's label, such as 'Yes', needs its predictor's."""
        if term in fixed:
            return fixed[term]
        factors = [part for part in term.split(":") if part.partition("=")[0] in analysis.predictors]
        if len(factors) != 1 or "=" not in factors[0]:
            return label
        predictor = label_of(factors[0].partition("=")[0], provenance)
        if not label or factors[0] in label:
            return (label or term).replace(factors[0], category_name(factors[0], provenance))
        return label if predictor in label else f"{predictor}: {label}"

    labels = rows["term_label"]
    if fixed or analysis.predictors:
        labels = [in_words(term, label) for term, label in zip(rows["term"], labels, strict=True)]
    elif analysis.cuts or analysis.scale_cuts or analysis.percentiles:  # the words are no label of the data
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
