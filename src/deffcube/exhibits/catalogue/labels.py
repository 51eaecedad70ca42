"""The labels that deffcube itself has put into the tables, said again in the report's language.

The tables and cubes hold them in English. A label of the author's or of the data files is left as it is.
"""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd
from msgspec.structs import replace

from deffcube.effects.traits import traits_of
from deffcube.keys import Category, Keys
from deffcube.language import ENGLISH, current, say, speaking
from deffcube.provenance.record import Provenance
from deffcube.recipe.analysis import Analysis
from deffcube.statistics.base import Labeller
from deffcube.studies.countries import study_names, two_letters
from deffcube.studies.preset import presets

Tables = Mapping[str, pd.DataFrame]
_POINT = re.compile(r"(?<=\d)\.(?=\d)")


def translated(tables: Tables, provenance: Provenance) -> tuple[Tables, Provenance]:
    """The tables and the provenance with the names of countries, scales and terms in the current language."""
    if current() is ENGLISH:
        return tables, provenance
    given = provenance.configuration.get("labels", {})
    names = {name for table in tables.values() if "country_name" in table for name in table["country_name"].unique()}
    countries = {name: country_in_language(name) for name in names - set(given.get("countries", {}).values())}
    scales = _scales(provenance, given.get("variables", {}))
    labels = provenance.labels | scales
    country = provenance.design.country or ""
    keys = {name: _with_countries(keys, country, countries) for name, keys in provenance.keys.items()}
    said = replace(provenance, labels=labels, keys=keys)
    terms = {
        (analysis.name, variable, key): label
        for analysis in provenance.analyses
        for (variable, key), label in _terms(analysis, provenance, said).items()
    }
    replacements: list[tuple[str, list[str], Mapping[Any, str]]] = [
        ("country_name", ["country_name"], {(name,): new for name, new in countries.items()}),
        ("other_name", ["other_name"], {(name,): new for name, new in countries.items()}),
        ("variable_label", ["variable"], {(name,): new for name, new in scales.items()}),
        ("label", ["variable"], {(name,): new for name, new in scales.items()}),
        ("term_label", ["analysis", "variable", "term"], terms),
    ]
    for column, by, new in replacements:
        tables = {name: _replaced(table, column, by, new) for name, table in tables.items()}
    return tables, said


def country_in_language(name: str) -> str:
    """A participant's name in the current language. A study's own, such as Chinese Taipei, is the catalogue's."""
    if name in study_names():
        return say(name)
    return current().territories.get(two_letters(name), name)


def _scales(provenance: Provenance, given: Mapping[str, str]) -> dict[str, str]:
    """The translated titles of the variables that the study's preset names, unless the author has named them."""
    titles = preset.titles if (preset := presets().get(provenance.study)) else {}
    return {
        name: say(title)
        for name, title in titles.items()
        if title.casefold() in provenance.labels.get(name, "").casefold() and name not in given and say(title) != title
    }


def _with_countries(keys: Keys, variable: str, countries: Mapping[str, str]) -> Keys:
    """The keys with the countries' new names, where they are the categories of a pooled sample."""
    names = {code: countries.get(name, name) for code, name in keys.labels.get(variable, {}).items()}
    return replace(keys, labels=keys.labels | {variable: names})


def _terms(analysis: Analysis, english: Provenance, said: Provenance) -> dict[tuple[str, str], str]:
    """By variable and term, those labels of an analysis's terms that the language changes."""
    statistic, labels = traits_of(analysis), {}
    before, after = _labeller(analysis, english), _labeller(analysis, said)
    for variable in analysis.variables:
        for key, term in english.keys[analysis.name].terms.items():
            try:
                with speaking(ENGLISH):
                    old = statistic.term_label(term, variable, before)
                new = statistic.term_label(term, variable, after)
            except LookupError:  # a level that only another variable has
                continue
            if new != old:
                labels[variable, key] = new if term.variables else _POINT.sub(current().decimal, new)
    return labels


def _labeller(analysis: Analysis, provenance: Provenance) -> Labeller:
    keys = provenance.keys[analysis.name]
    return lambda name, code: provenance.labels.get(name, "") if code is None else keys.label(Category(name, code))


def _replaced(table: pd.DataFrame, column: str, by: list[str], new: Mapping[tuple[str, ...], str]) -> pd.DataFrame:
    """A table in which a column has new texts, in the rows whose values of `by` have one."""
    if not new or table.empty or not {column, *by} <= set(table):
        return table
    position = pd.MultiIndex.from_tuples(list(new)).get_indexer(pd.MultiIndex.from_frame(table[by]))
    texts = pd.Series(list(new.values()), dtype=object).to_numpy()[position]
    return table.assign(**{column: table[column].where(position < 0, texts).astype(table[column].dtype)})
