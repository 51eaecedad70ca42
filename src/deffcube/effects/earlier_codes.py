"""An earlier cycle's categories in the current one's codes. Factors and words have no codes that cycles share."""

import re
from collections.abc import Iterator, Mapping

import pandas as pd

from deffcube.codes import as_number, codes_by_label, folded
from deffcube.cube.about import About
from deffcube.effects.frames import for_each
from deffcube.effects.traits import traits_of
from deffcube.ingest.missing import missing_codes


def in_current_codes(then: pd.DataFrame, about: About, earlier: About) -> pd.DataFrame:
    """The earlier rows, without the percentages of a variable whose answers cannot be matched."""
    is_categorical = traits_of(about.analysis).is_categorical
    for name in sorted(about.levels.keys() | earlier.levels.keys()):
        is_counted = (then["variable"] == name) & is_categorical(name)
        if _has_words_in_one_only(name, about, earlier):
            then = then[~is_counted]
        elif recoding := _recoding(name, about, earlier):
            keys = {key: _respelt(then[key], name, recoding) for key in ("group", "reference", "base", "term")}
            keys["term"] = keys["term"].mask(is_counted, then["term"].replace(recoding))
            then = then.assign(**keys)
    return then


def code_notes(about: About, earlier: About, since: str) -> Iterator[str]:
    for name in dict.fromkeys([*about.value_labels, *about.levels, *earlier.levels]):
        recode = f"recode them in that cycle's `derive`, as in `derive: {{{name}: 'recode({name}, …)'}}`."
        now, then = _answers(name, about), _answers(name, earlier)
        if _has_words_in_one_only(name, about, earlier):
            yield f"{name} has words in one cycle and other codes in the other, {since}. For a trend by it, {recode}"
        elif _are_words(now) or _are_words(then) or not (change := _first_change(now, then)):
            continue
        elif _recoding(name, about, earlier):
            yield (
                f"{name} is coded differently in {since}: {change}. Its groups and categories are matched by their "
                f"labels. If its codes count as numbers, or the labels have changed too, {recode}"
            )
        else:
            yield f"{name} is labelled differently in {since}: {change}. If its codes have changed, {recode}"


def _answers(name: str, about: About) -> dict[str, str]:
    """Without missing codes, which cycles word differently."""
    labels = about.value_labels.get(name, {})
    missing = missing_codes(labels)
    return about.levels.get(name) or {code: text for code, text in labels.items() if code not in missing}


def _are_words(answers: Mapping[str, str]) -> bool:
    return any(as_number(code) is None for code in answers)


def _has_words_in_one_only(name: str, about: About, earlier: About) -> bool:
    """And the other has no label that is one of them."""
    if name not in about.analysis.named or name not in earlier.analysis.named:
        return False
    if any(name in cycle.derive and name not in cycle.levels for cycle in (about, earlier)):  # the user has seen to it
        return False
    now, then = _answers(name, about), _answers(name, earlier)
    return _are_words(now) != _are_words(then) and not _shared(now, then)


def _shared(now: Mapping[str, str], then: Mapping[str, str]) -> bool:
    return not set(map(folded, now.values())).isdisjoint(map(folded, then.values()))


def _recoding(name: str, about: About, earlier: About) -> dict[str, str]:
    """Of the earlier codes that change. An answer that the current cycle lacks gets a code that is not in use."""
    now, then = _answers(name, about), _answers(name, earlier)
    if not (name in about.levels or name in earlier.levels) or not _shared(now, then):
        return {}
    by_text = codes_by_label(now)
    recoding = {
        code: by_text.get(text) or by_text.get(folded(text)) or (f"{text} (earlier)" if code in now else code)
        for code, text in then.items()
    }
    return {old: new for old, new in recoding.items() if old != new}


def _respelt(keys: pd.Series, name: str, recoding: Mapping[str, str]) -> pd.Series:
    """In groups such as A=1;B=2, and in terms such as A=1:B."""
    codes = "|".join(map(re.escape, sorted(recoding, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![^;:]){re.escape(name)}=({codes})(?![^;:])")
    respelt = for_each(keys, lambda key: pattern.sub(lambda old: f"{name}={recoding[old[1]]}", key), object)
    return pd.Series(respelt, keys.index, keys.dtype)


def _first_change(now: Mapping[str, str], then: Mapping[str, str]) -> str:
    def letters(text: str) -> str:
        return "".join(filter(str.isalnum, text.casefold()))

    for code in [*now, *then] if now and then else []:
        if letters(now.get(code, "")) != letters(then.get(code, "")) or (code in now) != (code in then):
            return f"{code} was {then.get(code) or 'unlabelled'!r} and is {now.get(code) or 'unlabelled'!r}"
    return ""
