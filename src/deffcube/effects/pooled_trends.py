"""A pooled result has a trend only if it rests on the same countries in both cycles."""

import re
from collections.abc import Iterator

import pandas as pd

from deffcube.cube.about import About
from deffcube.cube.cube import Cube
from deffcube.effects.average import is_pooled
from deffcube.effects.cells import cell_rows
from deffcube.effects.frames import for_each
from deffcube.effects.traits import traits_of


def of_other_countries(now: pd.DataFrame, then: pd.DataFrame, about: About, earlier: About) -> pd.Series:
    """Which of the current rows are pooled ones that have no trend."""
    questions, questions_then = _questions(now, about), _questions(then, earlier)
    members, members_then = _members(now, questions, about), _members(then, questions_then, earlier)
    differs = questions.map(lambda question: members.get(question) != members_then.get(question)).astype(bool)
    return is_pooled(now, about) & (differs | (about.pooled != earlier.pooled))


def pooling_notes(now: Cube, then: Cube) -> Iterator[str]:
    about, earlier = now.about, then.about
    if earlier.link and about.pooled and of_other_countries(cell_rows(now), cell_rows(then), about, earlier).any():
        yield (
            f"{about.analysis.name} has no trend of the pooled countries since {earlier.link.since} where other ones "
            "have results in that cycle. Choose those of both cycles with `countries`."
        )


def _questions(rows: pd.DataFrame, about: About) -> pd.Series:
    """The variables behind each row. A country that has them counts, though a rare group of it may be empty."""
    grouping = for_each(rows["group"], lambda group: re.sub(r"=[^;]*", "", group), object)
    second = rows["term"] if traits_of(about.analysis).is_pairwise else ""
    return rows["variable"] + " " + grouping + " " + second


def _members(rows: pd.DataFrame, questions: pd.Series, about: About) -> dict[str, set[str]]:
    counted = (rows["n"] > 0) & rows["country"].isin(about.pooled)
    return {str(question): set(countries) for question, countries in rows["country"][counted].groupby(questions)}
