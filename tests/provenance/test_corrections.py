"""Which changes since an older format `verify` excuses."""

from types import SimpleNamespace

import pytest

from deffcube.provenance.corrections import correction


@pytest.mark.parametrize(
    ("table", "column", "old", "new", "person", "formats"),
    [
        ("design_effects", "term_label", "a", "b", None, [1, 2]),
        ("trends", "flags", "few_cases", "few_cases;population_changed", None, [1, 2]),
        ("trends", "flags", "few_cases", "population_changed", None, []),
        ("design_effects", "flags", "", "many_missing", None, [1]),
        ("plan", "n", "10", "11", None, [1]),
        ("design_effects", "n", "10", "5", "IDSTUD", [1]),
        ("design_effects", "n", "10", "5", None, []),
        ("design_effects", "estimate", "10", "11", "IDSTUD", []),
    ],
)
def test_a_change_is_a_correction_only_of_the_formats_that_had_the_fault(table, column, old, new, person, formats):
    now = SimpleNamespace(design=SimpleNamespace(person=person))
    runs = {version: SimpleNamespace(format_version=version) for version in (1, 2, 3)}
    assert [version for version, then in runs.items() if correction(table, column, old, new, then, now)] == formats
