"""Which changes since an older release `verify` excuses."""

from types import SimpleNamespace

import pandas as pd
import pytest

from deffcube.provenance.corrections import Change, corrections

FLAGS = {1: ["few_cases"], 2: ["few_cases", "many_missing"], 3: ["few_cases", "many_missing", "population_changed"]}
FLAGS[4] = [*FLAGS[3], "aliased"]
EFFECTS = pd.DataFrame({"analysis": "a", "country": ["AUT", "BEL", "CHE"], "flags": ["", "aliased", "future"]})


def run(version, flags, person=None):
    facts = {"analyses": [], "derive": {}, "countries": dict.fromkeys(EFFECTS["country"]), "earlier": []}
    return SimpleNamespace(
        format_version=version, flags=flags, design=SimpleNamespace(person=person, class_="IDCLASS", stages={}), **facts
    )


@pytest.mark.parametrize(
    ("table", "country", "column", "old", "new", "person", "formats"),
    [
        ("design_effects", "AUT", "term_label", "a", "b", None, [1, 2]),
        ("trends", "AUT", "flags", "few_cases", "few_cases;population_changed", None, [1, 2]),
        ("trends", "AUT", "flags", "few_cases", "population_changed", None, []),
        ("design_effects", "AUT", "flags", "", "many_missing", None, [1]),
        ("design_effects", "CHE", "flags", "", "future", None, [1, 2, 3, 4]),
        ("typical", "CHE", "results", "2", "1", None, [1, 2, 3, 4]),
        ("typical", "AUT", "results", "2", "1", None, []),
        ("plan", "AUT", "n", "10", "11", None, [1]),
        ("design_effects", "AUT", "n", "10", "5", "IDSTUD", [1]),
        ("design_effects", "AUT", "n", "10", "5", None, []),
        ("design_effects", "AUT", "estimate", "10", "11", "IDSTUD", []),
        ("design_effects", "BEL", "estimate", "", "11", None, [1, 2, 3]),
        ("design_effects", "average", "estimate", "10", "11", None, [1, 2, 3]),
    ],
)
def test_a_change_is_excused_only_where_the_release_had_the_fault(table, country, column, old, new, person, formats):
    now, change = run(5, [*FLAGS[4], "future"], person), Change(table, "a", "", country, "Y", column, old, new)
    known = {version: corrections(run(version, flags), now, [change], EFFECTS) for version, flags in FLAGS.items()}
    assert [version for version in known if any(one.covers(change) for one in known[version])] == formats
