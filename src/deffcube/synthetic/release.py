"""Samples as the files of a TIMSS release."""

import string
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyreadstat

from deffcube.recipe.model import SYNTHETIC
from deffcube.synthetic.items import SyntheticItem, make_items, responses
from deffcube.synthetic.measurement import plausible_values, true_scores
from deffcube.synthetic.population import make_population
from deffcube.synthetic.sampling import Draw, draw_sample

SCALES = {"ASMMAT": "Mathematics", "ASSSCI": "Science"} | {
    f"ASM{letter * 3}": f"Subscale {letter}" for letter in string.ascii_uppercase
}
GAIN, SEGREGATION = 10, 1.25  # since 2015, in every country: points, and the factor by which classes differ more
_OMITTED = {9: "Omitted or invalid"}
_VALUES: dict[str, dict[Any, str]] = {
    "ITSEX": {1: "Girl", 2: "Boy"} | _OMITTED,
    "ASBG04": dict(enumerate(("0-10 books", "11-25 books", "26-100 books", "101-200 books", "Over 200 books"), 1))
    | _OMITTED,
    "ACBG05B": {1: "City", 2: "Town", 3: "Rural"} | _OMITTED,
}
_AGREEMENT = dict(enumerate(("Agree a lot", "Agree a little", "Disagree a little", "Disagree a lot"), 1)) | _OMITTED
_LABELS = {
    "IDCNTRY": "Country",
    "IDSCHOOL": "School",
    "IDSTUD": "Student",
    "IDBOOK": "Booklet",
    "IDSTRATE": "Explicit stratum",
    "ITSEX": "Sex of student",
    "ASBG04": "Books at home",
    "ASDAGE": "Age",
    "ACBG05B": "School's location",
    "TOTWGT": "Total student weight",
    "SCHWGT": "School weight",
    "WGTADJ1": "School weight adjustment",
    "WGTADJ2": "Class weight adjustment",
}


@dataclass(frozen=True)
class Shape:
    countries: int = 6
    schools: int = 150  # in each, with about 23 students
    scales: int = 2
    values: int = 5  # plausible values of each
    columns: int = 0  # questionnaire items fill a student file up to this width
    booklets: bool = False  # each country has an achievement file too
    seed: int = 2019
    earlier: bool = False  # the same countries in 2015


def country_letters(number: int) -> str:
    """XAA, XAB, …, which ISO 3166 leaves free for private use."""
    return "X" + "".join(string.ascii_uppercase[digit] for digit in divmod(number, 26))


def sample_country(number: int, shape: Shape) -> tuple[pd.DataFrame, pd.DataFrame, Draw]:
    """One country's student file and school file, with 9 for an omitted answer."""
    rng = np.random.default_rng([shape.seed, number])
    mean, class_sd = rng.uniform(440, 580), rng.uniform(12, 42)
    if shape.earlier:
        rng, mean, class_sd = np.random.default_rng([shape.seed, number, 2015]), mean - GAIN, class_sd / SEGREGATION
    population = make_population(rng, max(20 * shape.schools, 500), mean, class_sd)
    draw = draw_sample(population, rng, shape.schools)
    n, zone, half = len(draw.student), 1 + draw.school // 2 % 75, draw.school % 2

    def with_omissions(answers: Any) -> Any:
        return np.where(rng.random(n) < 0.02, 9, answers)

    columns = {
        "IDCNTRY": np.full(n, 9001 + number),
        "IDSCHOOL": 1 + draw.school,
        "IDSTUD": (1 + draw.school) * 100 + 1 + np.arange(n) - np.searchsorted(draw.school, draw.school),
        "IDSTRATE": 1 + draw.stratum,
        "ITSEX": population.sex[draw.student],
        "ASBG04": with_omissions(population.books[draw.student]),
        "ASDAGE": rng.normal(10.2, 0.4, n).round(2),
        "TOTWGT": draw.weight,
        **{f"WGTFAC{stage}": factor for stage, factor in enumerate(draw.factors, 1)},
        "WGTADJ3": draw.adjustment,
        "JKZONE": zone,
        "JKREP": half,
    }
    for scale, stem in enumerate(list(SCALES)[: shape.scales]):
        values = plausible_values(true_scores(population, draw, rng, scale), population, draw, rng, shape.values)
        columns |= {f"{stem}{pv:02}": column.round(5) for pv, column in enumerate(values, 1)}
    columns |= {f"ASQ{item:04}X": with_omissions(rng.integers(1, 5, n)) for item in range(shape.columns - len(columns))}
    columns |= dict.fromkeys(["WGTADJ1", "WGTADJ2"], np.ones(n))  # last, so that the questions keep their number
    schools = {name: columns[name] for name in ("IDCNTRY", "IDSCHOOL")}
    schools |= {"ACBG05B": 1 + (draw.stratum + 1) // 2, "SCHWGT": draw.factors[0], "JKCZONE": zone, "JKCREP": half}
    return pd.DataFrame(columns, dtype=float), pd.DataFrame(schools, dtype=float).drop_duplicates("IDSCHOOL"), draw


def write_release(folder: Path, shape: Shape, sas: int = 0) -> None:
    """A student and a school file for each country, in SPSS's format, but the last `sas` countries in SAS's."""
    folder.mkdir(parents=True, exist_ok=True)
    names = {
        9001 + number: f"Synthetic {country_letters(number)[1:].removeprefix('A')}" for number in range(shape.countries)
    }
    for number in range(shape.countries):
        students, schools, _ = sample_country(number, shape)
        for kind, frame in (("asg", students), ("acg", schools)):
            suffix = "xpt" if number >= shape.countries - sas else "sav"
            write_file(
                frame, folder / f"{kind}{country_letters(number).lower()}m{6 if shape.earlier else 7}.{suffix}", names
            )
        if shape.booklets:  # from random numbers of their own, so that no other file depends on them
            items, rng = make_items(), np.random.default_rng([shape.seed, number, int(shape.earlier), 1])
            name = f"asa{country_letters(number).lower()}m{6 if shape.earlier else 7}.sav"
            write_responses(responses(students, items, rng), folder / name, items)


def write_responses(frame: pd.DataFrame, path: Path, items: list[SyntheticItem]) -> None:
    """An achievement file in SPSS's format, since SAS's transport files have no labels to score by."""
    labels = _LABELS | {item.name: item.label for item in items}
    pyreadstat.write_sav(
        frame,
        path,
        SYNTHETIC,
        [labels.get(name) or _other_label(name) for name in frame],
        row_compress=True,
        variable_value_labels={item.name: item.labels for item in items},
        missing_ranges={item.name: [*item.unanswered] for item in items},
    )


def write_file(frame: pd.DataFrame, path: Path, countries: dict[Any, str]) -> None:
    labels: list[str | None] = [_LABELS.get(name) or _other_label(name) for name in frame]
    values = {name: _AGREEMENT if name.startswith("ASQ") else _VALUES.get(name) for name in frame}
    answers: dict[str, dict[Any, str]] = {name: codes for name, codes in values.items() if codes}
    if path.suffix == ".xpt":  # which knows neither value labels nor missing codes
        frame = frame.replace(dict.fromkeys(answers, 9), np.nan)
        pyreadstat.write_xport(frame, path, SYNTHETIC, labels, table_name=path.stem.upper(), file_format_version=5)
    else:
        pyreadstat.write_sav(
            frame,
            path,
            SYNTHETIC,
            labels,
            row_compress=True,
            variable_value_labels=answers | ({"IDCNTRY": countries} if "IDCNTRY" in frame else {}),
            missing_ranges={name: [9] for name in answers},
        )


def write_demo(folder: Path, *, earlier: bool = False) -> None:
    """One cycle of the demo. The folder appears only once it is complete."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".", dir=folder.parent) as scratch:
        write_release(Path(scratch, "data"), Shape(countries=8, columns=40, booklets=True, earlier=earlier), sas=2)
        Path(scratch, "data").rename(folder)


def _other_label(name: str) -> str:
    return f"Plausible value {int(name[6:])}: {SCALES[name[:6]]}" if name[:6] in SCALES else ""
