"""All items of a study's achievement files."""

from dataclasses import replace

import numpy as np
import pandas as pd

from benchmarks import data
from benchmarks.scores import cost, memory, stages
from benchmarks.timing import CORES, bare_read, in_turn
from benchmarks.workflow import Workflow
from deffcube.synthetic.items import make_items, responses
from deffcube.synthetic.release import Shape, country_letters, sample_country, write_responses

LETTER = "T"
# As in TIMSS 2023: 960 items, of which a third are on paper and so empty, and a student has a seventh of the others.
DIGITAL = make_items(blocks=14, per_block=45)
PAPER = [item._replace(name=item.name.replace("ME", "MP")) for item in DIGITAL[:330]]


def _frame(number):
    students = sample_country(number, Shape(schools=238))[0]
    answers = responses(students, DIGITAL, np.random.default_rng(number))
    empty = pd.DataFrame(np.nan, students.index, [item.name for item in PAPER])
    return pd.concat([students, answers.drop(columns=students.columns, errors="ignore"), empty], axis=1)


def files():
    """20 files of about 5,500 students."""
    return [
        data.made(
            data.WORK / "items" / f"asa{country_letters(number).lower()}m8.sav",
            lambda path, number=number: write_responses(_frame(number), path, [*DIGITAL, *PAPER]),
        )
        for number in range(20)
    ]


def all_items():
    workflow = Workflow("items", {"data": files(), "analyses": {"items": {"statistic": "item", "variables": "M*"}}})
    whole, columns = replace(workflow, tables_only=False), workflow.columns()
    read, tables, everything = in_turn(lambda: bare_read(CORES, columns, files()), workflow.cold, whole.cold)
    _check(workflow.table())
    yield cost(f"{LETTER}. Tables / bare read on two cores", tables.seconds, read, at_most=5)
    yield cost(f"{LETTER}. Everything / bare read on two cores", everything.seconds, read)
    yield stages(f"{LETTER}. Stages", everything)
    yield memory(f"{LETTER}. Peak memory", everything, at_most=2048)


def _check(table):
    """The first country's percentages correct, against plain weighted means."""
    frame, found = _frame(0), table.query("country == 'XAA' and term == 'correct'").set_index("variable")["estimate"]
    expected = {}
    for item in DIGITAL:
        given = frame.loc[frame[item.name].notna(), [item.name, "TOTWGT"]]
        expected[item.name] = 100 * np.average(given[item.name] == item.codes[-1], weights=given["TOTWGT"])
    expected["all"] = np.mean(list(expected.values()))
    assert list(found.index) == list(expected)
    np.testing.assert_allclose(found, list(expected.values()), rtol=1e-6)
