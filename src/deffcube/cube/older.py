"""Cubes of formats 1 to 3, which have their terms, groups and bases as text alone. Only here are keys parsed."""

import dataclasses
import re
from collections.abc import Iterable

from msgspec.structs import replace

from deffcube.codes import code
from deffcube.cube.cube import Cube
from deffcube.keys import WHOLE_SAMPLE, Categories, Category, Keys, Term, TermKind
from deffcube.recipe.analysis import Analysis

_MODELS = ("regression", "logistic", "two_level")
_OF_A_COLUMN = (TermKind.BETA, TermKind.ODDS, TermKind.VAR_SLOPE, TermKind.COV_SLOPE)
_KIND_OF_STATISTIC = {"percentage": TermKind.CATEGORY, "correlation": TermKind.VARIABLE, "spearman": TermKind.VARIABLE}
_KIND_OF_NAME = {
    "intercept": TermKind.INTERCEPT,
    "var_between": TermKind.VAR_BETWEEN,
    "var_within": TermKind.VAR_WITHIN,
    "icc": TermKind.VARIANCE_SHARE,
}


def with_keys(cube: Cube) -> Cube:
    """The cube with a structure for every key. One that a user has joined from several may lack some, too."""
    about, known = cube.about, cube.about.keys

    def lacking(structures: Iterable[str], *names: str) -> list[str]:
        found = {key for name in names if name in cube.arrays for key in cube.arrays[name].tolist()}
        return sorted(found - {"", WHOLE_SAMPLE, *structures})

    groups = {key: _group(key, about.analysis) for key in lacking(known.groups, "group_key", "reference", "test_group")}
    terms = {key: _term(key, about.analysis) for key in lacking(known.terms, "term")}
    tested = {key: _tested(key, about.analysis) for key in lacking(known.tested, "test_name")}
    bases = {key: _base(key, about.analysis) for key in about.bases if key and key not in known.bases}
    if not (groups or terms or tested or bases):
        return cube
    keys = Keys(known.groups | groups, known.terms | terms, known.bases | bases, known.tested | tested)
    labels = _labels(cube, keys)
    keys = keys.labelled(lambda name, value: labels.get(Category(name, value), ""))
    return dataclasses.replace(cube, about=replace(about, keys=keys))


def _factors(key: str, names: Iterable[str], categorical: Iterable[str], joint: str) -> Categories | None:
    """The key as these variables in turn, if it is. Names and codes may hold `=` and the joint themselves."""
    names, categorical = list(names), set(categorical)
    pattern = joint.join(re.escape(name) + ("=(.*?)" if name in categorical else "()") for name in names)
    if not (found := re.fullmatch(pattern, key, re.DOTALL)):
        return None
    return tuple(Category(name, value or None) for name, value in zip(names, found.groups(), strict=True))


def _group(key: str, analysis: Analysis) -> Categories:
    candidates = (_factors(key, by, by, ";") for by in [*analysis.groupings, analysis.by, analysis.by[:-1]])
    return next(filter(None, candidates), ())


def _base(key: str, analysis: Analysis) -> Categories:
    names = [name for name in analysis.predictors if name in analysis.categorical and f";{name}=" in f";{key}"]
    return _factors(key, names, names, ";") or ()


def _tested(key: str, analysis: Analysis) -> list[str]:
    candidates = [*analysis.right_hand_side, *([name] for name in analysis.named)]
    return next((factors for factors in candidates if ":".join(factors) == key), [])


def _term(key: str, analysis: Analysis) -> Term:
    if analysis.statistic in _MODELS:
        return _term_of_model(key, analysis)
    if analysis.statistic == "percentile":
        gaps = (Term(TermKind.GAP, code(upper), code(lower)) for lower, upper in analysis.gaps)
        return next((gap for gap in gaps if gap.key == key), Term(TermKind.PERCENTILE, key))
    return Term(_KIND_OF_STATISTIC.get(analysis.statistic, TermKind.PLAIN), key)


def _term_of_model(key: str, analysis: Analysis) -> Term:
    kind = next((kind for kind in _OF_A_COLUMN if key.startswith(f"{kind}:")), TermKind.SLOPE)
    for names in sorted(analysis.right_hand_side, key=lambda names: (-len(names), -len("".join(names)))):
        if factors := _factors(key.removeprefix(f"{kind}:"), names, analysis.categorical, ":"):
            return Term(kind, factors=factors)
    return Term(_KIND_OF_NAME.get(key, TermKind.MEASURE), key)


def _labels(cube: Cube, keys: Keys) -> dict[Category, str]:
    """Each category's label. Those of groups and coefficients that were printed go before those of the files."""
    about, arrays = cube.about, cube.arrays
    labels = {
        Category(name, value): label
        for by_variable in (about.value_labels, about.shown_labels, about.keys.labels)
        for name, by_code in by_variable.items()
        for value, label in by_code.items()
    }
    for key, label in zip(arrays["group_key"].tolist(), arrays["group_label"].tolist(), strict=True):
        group = keys.group(key)
        if len(parts := label.split("; ") if len(group) > 1 else [label]) == len(group):
            for category, part in zip(group, parts, strict=True):
                subjects = (category.variable, about.labels.get(category.variable))
                if not any(part.endswith((f"{name}={category.code}", f" of {name}")) for name in subjects):
                    labels[category] = part
    for key, spellings in zip(arrays["term"].tolist(), arrays["term_label"].T.tolist(), strict=True):
        if (term := keys.term(key)).kind == TermKind.SLOPE and len(term.factors) == 1 and term.factors[0].code:
            labels[term.factors[0]] = max(spellings, default="")
    return labels
