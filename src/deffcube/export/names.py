"""What to call a table's rows: codes and labels joined into names that tell them apart."""

import pandas as pd

from deffcube.codes import as_number
from deffcube.export.characters import one_line
from deffcube.studies.countries import ALL, AVERAGE

NAMES = ("Variable", "Group", "Term", "Country")  # from the outermost to the innermost
_MODEL_TERMS = {"intercept": "Intercept", "r2": "R²"}


def with_names(rows: pd.DataFrame) -> pd.DataFrame:
    """One analysis's rows with a column for each of NAMES, which is empty where there is nothing to say."""
    country = _names(_pairs(rows, "country", "country_name"))
    variable = _names(_pairs(rows, "variable", "variable_label"), with_code=True)
    groups = _names([*_pairs(rows, "group", "group_label"), *_pairs(rows, "reference", "reference_label")])
    differences = zip(rows["group"].tolist(), groups[: len(rows)], groups[len(rows) :], strict=True)
    return rows.assign(
        Country=["" if code == ALL else name for code, name in zip(rows["country"].tolist(), country, strict=True)],
        Variable=variable,
        Group=[f"{own} − {other}" if other else "" if code == ALL else own for code, own, other in differences],
        Term=_terms(rows),
    )


def varying(rows: pd.DataFrame) -> list[str]:
    """The names that tell these rows apart; of a single row, its innermost name."""
    differing = [name for name in NAMES if rows[name].nunique() > 1]
    return differing or [name for name in NAMES if rows[name].iloc[0]][-1:]


def shared(rows: pd.DataFrame, apart_from: list[str]) -> str:
    """What all these rows are about."""
    return " · ".join(text for name in NAMES if name not in apart_from and (text := rows[name].iloc[0]))


def of_countries(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows["country"] != AVERAGE]


def _terms(rows: pd.DataFrame) -> pd.Series:
    """A predictor keeps its code, as variables do. A category's number says nothing beside its label."""
    terms = pd.Series("", index=rows.index)
    for _, own in rows.groupby("variable"):
        pairs = _pairs(own, "term", "term_label")
        names = _names(pairs, with_code=any(as_number(code) is None for code, _ in set(pairs)))
        terms[own.index] = names
    return terms.mask(rows["statistic"].isin(["regression", "logistic"]), terms.replace(_MODEL_TERMS))


def _pairs(rows: pd.DataFrame, code: str, label: str) -> list[tuple[str, str]]:
    return list(zip(rows[code].tolist(), rows[label].tolist(), strict=True))


def _names(pairs: list[tuple[str, str]], *, with_code: bool = False) -> list[str]:
    """The label, or the code if there is none, or both if another code has the same label."""
    plain = {(code, label): one_line(label) or one_line(code) for code, label in set(pairs)}
    codes: dict[str, set[str]] = {}
    for (code, _), name in plain.items():
        codes.setdefault(name, set()).add(code)
    names = {
        (code, label): f"{name} ({one_line(code)})"
        if name != one_line(code) and (with_code or len(codes[name]) > 1)
        else name
        for (code, label), name in plain.items()
    }
    return [names[pair] for pair in pairs]
