"""A pooled result has a trend only if it rests on the same countries in both cycles."""

from collections.abc import Iterator

import pandas as pd

from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.effects.average import is_pooled
from deffcube.effects.cells import cell_rows
from deffcube.effects.traits import traits_of
from deffcube.notes import Note, noted


def of_other_countries(now: pd.DataFrame, then: pd.DataFrame, about: About, earlier: About) -> pd.Series:
    """Which of the current rows are pooled ones that have no trend."""
    questions, questions_then = _questions(now, about), _questions(then, earlier)
    members, members_then = _members(now, questions, about), _members(then, questions_then, earlier)
    differs = questions.map(lambda question: members.get(question) != members_then.get(question)).astype(bool)
    return is_pooled(now, about) & (differs | (about.pooled != earlier.pooled))


def pooling_notes(now: Cube, then: Cube) -> Iterator[Note]:
    about, earlier = now.about, then.about
    if earlier.link and about.pooled and of_other_countries(cell_rows(now), cell_rows(then), about, earlier).any():
        yield noted(
            "{analysis} has no trend of the pooled countries since {since} where other ones have results in that "
            "cycle. Choose those of both cycles with `countries`.",
            analysis=about.analysis.name,
            since=earlier.link.since,
        )


def _questions(rows: pd.DataFrame, about: About) -> pd.Series:
    """The variables behind each row. A country that has them counts, though a rare group of it may be empty."""
    keys, is_pairwise = about.keys, traits_of(about.analysis).is_pairwise
    questions = [
        (variable, term if is_pairwise else "", *(category.variable for category in keys.group(group)))
        for variable, term, group in zip(rows["variable"], rows["term"], rows["group"], strict=True)
    ]
    return pd.Series(questions, rows.index, object)


def _members(rows: pd.DataFrame, questions: pd.Series, about: About) -> dict[tuple[str, ...], set[str]]:
    """For each question, the pooled countries that have cases of it."""
    counted = (rows["n"] > 0) & rows["country"].isin(about.pooled)
    members: dict[tuple[str, ...], set[str]] = {}
    for question, country in zip(questions[counted], rows["country"][counted], strict=True):
        members.setdefault(question, set()).add(country)
    return members
