"""What `init --report` must know of the rows themselves: the countries, and how they code sex."""

import re
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from deffcube.config.load import parse_config
from deffcube.effects.cells import cell_rows
from deffcube.estimation.build import build_cube
from deffcube.ingest.split import ingest
from deffcube.ingest.store import Store
from deffcube.recipe.resolve import resolve
from deffcube.studies.recognition import named_country
from deffcube.studies.selection import Describe, Release

_MALE = re.compile(r"(?i)boys?|males?|m[ae]n|m")
_MEMBER = re.compile(r"(?i)1|yes|oecd( country)?")


@dataclass(frozen=True)
class Probe:
    countries: list[str]
    members: list[str]  # of the OECD
    sexes: dict[str, str]  # the codes that occur, with their labels

    def male_code(self, usual: str) -> str | None:
        """The code of males: by the labels first, since a file that went through R has other codes than the study's."""
        named = (code for code, label in self.sexes.items() if _MALE.fullmatch(label or code))
        return next(named, usual if usual in self.sexes else None)

    def sex_codes(self, usual: tuple[int, int]) -> tuple[str, str] | None:
        """The codes of females and of males, unless the rows leave them open. `usual` are the study's."""
        male = self.male_code(str(usual[1]))
        others = [code for code in self.sexes if code != male]
        female = others[0] if len(others) == 1 else str(usual[0])
        return (female, male) if male and female in others else None


def probe(keys: dict[str, Any], release: Release, sex: str | None, membership: str | None, describe: Describe) -> Probe:
    """The countries and the codes of sex in the rows that `keys` name by their data, study and level.

    Where the files' names tell the countries, only one file is read.
    """
    named = [named_country(file) for file in release.kinds[release.levels[keys["level"]].kind]]
    countries = sorted(set(filter(None, named))) if all(named) else []
    variables = list(filter(None, [sex, membership]))
    if countries and not variables:
        return Probe(countries, [], {})
    shares = _shares(keys | {"countries": countries[:1]}, variables, describe)
    occurring = shares[shares["estimate"] > 0]
    of_sex, of_membership = (occurring[occurring["variable"] == name] for name in (sex, membership))
    answers = of_membership["term_label"].where(of_membership["term_label"] != "", of_membership["term"])
    return Probe(
        countries or sorted(set(shares["country"])),
        sorted(set(of_membership["country"][answers.str.fullmatch(_MEMBER)])),
        dict(zip(of_sex["term"], of_sex["term_label"], strict=True)),
    )


def _shares(keys: dict[str, Any], variables: list[str], describe: Describe) -> pd.DataFrame:
    """The variables' percentages as a run computes them, and so with its codes, but without replicate weights."""
    analysis = {"statistic": "percentage", "variables": variables or ["EVERYONE"]}
    design = {"method": "taylor", "stratum": "none", "cluster": "none"}
    with tempfile.TemporaryDirectory() as scratch:
        keys = keys | {"design": design, "derive": {"EVERYONE": "1"}, "analyses": {"init": analysis}}
        recipe, store = resolve(parse_config(keys, Path(scratch)), describe), Store(Path(scratch))
        ingest(recipe.sources, store)
        return cell_rows(build_cube(recipe, store))
