"""What to call a table's rows: codes and labels joined into names that tell them apart."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
import pandas as pd

from deffcube.arrays import Column
from deffcube.codes import as_number
from deffcube.effects.traits import for_each
from deffcube.export.characters import one_line
from deffcube.recipe.analysis import Analysis
from deffcube.studies.countries import ALL, AVERAGE

NAMES = ("Variable", "Question", "Group", "Term", "Country")  # from the outermost to the innermost
MODELS = ("regression", "logistic")
_MODEL_TERMS = {"intercept": "Intercept", "r2": "R²"}
_MODEL_TERMS |= {"r2_cox_snell": "Cox and Snell's R²", "r2_nagelkerke": "Nagelkerke's R²"}


def with_names(rows: pd.DataFrame, analysis: Analysis, labels: Mapping[str, str]) -> pd.DataFrame:
    """One analysis's rows with a column for each of NAMES, which is empty where there is nothing to say.

    `question` is the code of the row's `by_each` variable.
    """
    question = _questions(rows["group"], analysis)
    asked = {"": ""} | {name: labelled(name, labels.get(name, "")) for name in analysis.by_each}
    sides = [np.concatenate([rows[f"group{end}"], rows[f"reference{end}"]]) for end in ("", "_label")]
    own, other = np.split(_names(sides[0], sides[1], np.tile(question, 2)), 2)
    variable = rows[["variable", "variable_label"]].drop_duplicates().itertuples(index=False)
    return rows.assign(
        question=question,
        Country=np.where(rows["country"] == ALL, "", _names(rows["country"], rows["country_name"])),
        Variable=rows["variable"].map({code: labelled(code, label) for code, label in variable}),
        Question=[asked[name] for name in question],
        Group=np.where(other != "", own + " − " + other, np.where(rows["group"] == ALL, "", own)),
        Term=_terms(rows, analysis),
    )


def labelled(code: str, label: str) -> str:
    code, label = one_line(code), one_line(label)
    return f"{label} ({code})" if label and label != code else code


def average_name(code: str, count: str) -> str:
    return f"Average of {count}" if code == AVERAGE else f"{one_line(code)}, average of {count}"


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


def of_countries(effects: pd.DataFrame) -> pd.DataFrame:
    return effects[~effects["average"]]


def _questions(groups: pd.Series, analysis: Analysis) -> Column:
    """A group's key ends in its `by_each` variable."""
    before = "".join(f"{re.escape(name)}=.*?;" for name in analysis.by)
    pattern = re.compile(f"{before}({'|'.join(map(re.escape, analysis.by_each))})=", re.DOTALL)
    return for_each(groups, lambda group: found[1] if (found := pattern.match(group)) else "", object)


def _terms(rows: pd.DataFrame, analysis: Analysis) -> Column:
    """A predictor keeps its code, as variables do. The number of a category or percentile says nothing more."""
    with_code = analysis.statistic != "percentile" and any(as_number(code) is None for code in rows["term"].unique())
    names = _names(
        rows["term"], rows["term_label"], rows["variable"], with_code=with_code and analysis.statistic != "percentage"
    )
    if analysis.statistic not in MODELS:
        return names
    return np.array(
        [_MODEL_TERMS.get(code, name) for code, name in zip(rows["term"], names, strict=True)], dtype=object
    )


def _names(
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
        labelled(code, name) if with_code or len(users[scope, name]) > 1 else name
        for (code, _, scope), name in zip(distinct, plain, strict=True)
    ]
    return np.asarray(np.array(names, dtype=object)[position])
