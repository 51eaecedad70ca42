"""An earlier cycle's countries and categories under the current cycle's keys, matched by their labels."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from msgspec.structs import replace

from deffcube.codes import code, code_order
from deffcube.config.coding import Difference, FileCoding, Kind, differences, matched, warning
from deffcube.config.expressions import uses_of
from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.effects.frames import for_each
from deffcube.effects.traits import traits_of
from deffcube.ingest.missing import missing_codes
from deffcube.keys import Categories, Category, Term, base_key, group_key
from deffcube.notes import Note, noted
from deffcube.recipe.analysis import Analysis
from deffcube.sample.coding_cautions import original_of, read_by_code
from deffcube.studies.countries import CountryCode, matched_countries

Recodings = Mapping[str, Mapping[str, str]]  # by variable, the current code of each earlier one that changes


def in_current_countries(then: Cube, now: Cube) -> Cube:
    """The earlier cube, in which each country has its key in the current one. No other country has such a key."""
    earlier, current = _countries(then), _countries(now)
    keys = {key: f"{key} (earlier)" for key in earlier.keys() & current.keys()} | matched_countries(earlier, current)
    if all(old == new for old, new in keys.items()):
        return then
    about = replace(
        then.about,
        samples={keys.get(key, key): sample for key, sample in then.about.samples.items()},
        countries={keys.get(key, key): country for key, country in earlier.items()},
        pooled=sorted(keys.get(key, key) for key in then.about.pooled),
    )
    renamed = np.array([keys.get(key, key) for key in then.arrays["country"].tolist()], dtype=object)
    return dataclasses.replace(then, about=about, arrays=then.arrays | {"country": renamed})


def in_current_codes(then: pd.DataFrame, about: About, earlier: About) -> pd.DataFrame:
    """The earlier rows under the current keys, without the percentages of a variable whose answers match none."""
    recodings, is_categorical = _recodings(about, earlier), traits_of(about.analysis).is_categorical
    for name, (now, before) in _in_both(about, earlier).items():
        if is_categorical(name) and name not in recodings and now[0].has_words != before[0].has_words:
            is_unmatched = any(found.kind == Kind.WORDS for found in differences([_merged(now), _merged(before)]))
            then = then[then["variable"] != name] if is_unmatched else then
    if not recodings:
        return then

    def respelt(column: str, new_keys: Mapping[str, str]) -> pd.Series:
        keys = then[column]
        return pd.Series(for_each(keys, lambda key: new_keys.get(key, key), object), keys.index, keys.dtype)

    of_groups = {name: codes for name, codes in recodings.items() if name not in about.analysis.quantiles}
    groups = {key: group_key(_recoded(group, of_groups)) for key, group in earlier.keys.groups.items()}
    bases = {key: base_key(_recoded(base, recodings)) for key, base in earlier.keys.bases.items()}
    terms = respelt("term", {key: _recoded_term(term, recodings).key for key, term in earlier.keys.terms.items()})
    for name in filter(is_categorical, recodings):
        shares = {key: new for key, new in recodings[name].items() if key in earlier.keys.terms}
        terms = terms.mask(then["variable"] == name, respelt("term", shares))
    return then.assign(
        group=respelt("group", groups), reference=respelt("reference", groups), base=respelt("base", bases), term=terms
    )


def code_notes(about: About, earlier: About, since: str) -> Iterator[Note]:
    """A warning for each way in which the codes behind a trend differ between its cycles."""
    pairs, recodings = _in_both(about, earlier), _recodings(about, earlier)
    codings = {name: [*now, *then] for name, (now, then) in pairs.items()}
    for name, (now, then) in pairs.items():
        if name in about.derive and earlier.derive.get(name) == about.derive[name]:  # its original is compared
            continue
        settings = replace(about, derive=_derived_alike(name, about, earlier))
        by_code = name in read_by_code(about.analysis, settings, codings)
        across = [found for ours in now for theirs in then for found in differences([ours, theirs], by_code=by_code)]
        for kind, difference in {found.kind: found for found in reversed(across)}.items():
            if name not in recodings or kind == Kind.MISSING:
                yield warning(name, difference).at(since)
        if name in recodings:
            is_number = name in read_by_code(_without_categories(about.analysis), settings, codings)
            moved = Difference(Kind.MOVED, _merged(now), _merged(then), _matches(name, pairs))
            yield from (note.at(since) for note in _recoding_notes(name, moved, about.analysis, is_number=is_number))


def _derived_alike(name: str, about: About, earlier: About) -> dict[str, str]:
    """The derived variables, but for those that treat a column otherwise in the earlier cycle, to mend its codes."""
    return {
        made: text
        for made, text in about.derive.items()
        if not (uses := uses_of(name, text)) or not uses.isdisjoint(uses_of(name, earlier.derive.get(made, "0")))
    }


def _without_categories(analysis: Analysis) -> Analysis:
    """The analysis with just those variables that it takes as numbers."""
    is_categorical = traits_of(analysis).is_categorical
    numbers = [name for name in (*analysis.variables, *analysis.predictors) if not is_categorical(name)]
    return replace(analysis, variables=[*numbers, *analysis.quantiles], predictors=[], by=[], by_each=[])


def _matches(name: str, pairs: Mapping[str, tuple[list[FileCoding], list[FileCoding]]]) -> list[tuple[str, str]]:
    """The current and the earlier code of each answer that has two."""
    now, then = map(_merged, pairs[name])
    return [(new, old) for new, old in matched(now.answers, then.answers).items() if new != old]


def _recoding_notes(name: str, moved: Difference, analysis: Analysis, *, is_number: bool) -> Iterator[Note]:
    """The warnings on a factor or words whose groups and categories are matched by label, which mends nothing else."""
    now, then = moved.first, moved.second
    if is_number and moved.codes:
        yield warning(name, moved)
    elif name in analysis.named:
        changes = differences([now, then])
        for difference in (found for found in changes if found.kind in (Kind.MOVED, Kind.RELABELLED)):
            yield noted(
                "{variable} is coded differently: {codes:6} in {files:3}, but {other_codes:6} in {other_files:3}. "
                "Its groups and categories are matched by their labels. If its labels have changed too, give it "
                "common codes under `derive` with recode(), which takes labels.",
                variable=name,
                **difference.shown(),
            )
    first, first_then = (min(coding.used, key=code_order, default="") for coding in (now, then))
    has_other_base = matched(now.answers, then.answers).get(first) != first_then
    if name in analysis.categorical and name not in analysis.bases and has_other_base:
        yield noted(
            "{variable} has another first category in that cycle, so its coefficients have no trend. "
            "Choose its base by a label, under `categorical`.",
            variable=name,
        )


def _countries(cube: Cube) -> dict[str, CountryCode]:
    """The cube's countries by their keys. Before format 4, the name of one that is a number was its label."""
    if cube.about.countries:
        return cube.about.countries
    names = dict(zip(cube.arrays["country"].tolist(), cube.arrays["country_name"].tolist(), strict=True))
    return {key: CountryCode(key, names.get(key, "") if key.isdigit() else "") for key in cube.about.samples}


def _in_both(about: About, earlier: About) -> dict[str, tuple[list[FileCoding], list[FileCoding]]]:
    """The current and the earlier codings of each variable that both cycles take from their files."""
    now, then = _codings(about), _codings(earlier)
    return {name: (now[name], then[name]) for name in sorted(now.keys() & then.keys())}


def _codings(about: About) -> dict[str, list[FileCoding]]:
    """The cube's codings. Before format 4 it kept only the labels, of the variables that its analysis names."""
    if about.codings:
        return {name: found for name, found in about.codings.items() if original_of(name, about.derive)}
    codings, files = {}, [file.name for file in about.inputs]
    for name in [*about.analysis.named, *about.levels]:
        labels = about.value_labels.get(name, {})
        missing = {value: labels[value] for value in missing_codes(labels)}
        answers = about.levels.get(name) or {value: text for value, text in labels.items() if value not in missing}
        least = [code(read.least) for read in about.readings if read.variable == name and read.least is not None]
        if answers or name not in about.derive:
            codings[name] = [FileCoding(files, answers, missing, list(answers) or least, name in about.levels)]
    return codings


def _merged(codings: Sequence[FileCoding]) -> FileCoding:
    """One cycle's codings of a variable as one. Where they disagree, that cycle has its own warning."""
    return FileCoding(
        files=[file for coding in codings for file in coding.files],
        answers={value: label for coding in codings for value, label in coding.answers.items()},
        used=[value for coding in codings for value in coding.used],
        is_positional=all(coding.is_positional for coding in codings),
    )


def _recodings(about: About, earlier: About) -> Recodings:
    """The recodings of factors and words. An answer that the current cycle lacks gets a code that is not in use."""
    recodings = {}
    for name, codings in _in_both(about, earlier).items():
        now, then = map(_merged, codings)
        if (now.is_positional or then.is_positional) and (found := matched(then.answers, now.answers)):
            taken = {*now.answers, *now.used}
            new = {old: f"{then.answers.get(old, old)} (earlier)" for old in then.answers.keys() & taken} | found
            if changed := {old: value for old, value in new.items() if old != value}:
                recodings[name] = changed
    return recodings


def _recoded(categories: Categories, recodings: Recodings) -> Categories:
    return tuple(
        Category(old.variable, old.code and recodings.get(old.variable, {}).get(old.code, old.code))
        for old in categories
    )


def _recoded_term(term: Term, recodings: Recodings) -> Term:
    return replace(term, factors=_recoded(term.factors, recodings))
