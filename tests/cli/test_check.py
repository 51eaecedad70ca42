"""`check` refuses the codes and labels that `run` would refuse, in every cycle."""

import numpy as np
import pytest
import yaml
from input_kit import pupils, write

from deffcube.cli import check_codes
from deffcube.cli.check import check_config
from deffcube.errors import InputError

MEAN = {"variables": "ASMMAT"}


def check(folder, analysis=None, **keys):
    """The current cycle has words for its strata; the earlier one has digits as text, and German labels."""
    for path, strata, sexes in (
        ("new/asgautm7.sav", ["AUT01", "AUT02"], ["Girl", "Boy"]),
        ("old/asgautm6.sav", ["04001", "04002"], ["Mädchen", "Bub"]),
    ):
        labels = {"ITSEX": dict(enumerate(sexes, 1)), "PLACE": dict(zip(strata, ["East", "West"], strict=True))}
        write(pupils().assign(PLACE=np.resize(strata, len(pupils()))), folder / path, variable_value_labels=labels)
    (folder / "a.yaml").write_text(yaml.safe_dump({"data": "new", "analyses": {"a": MEAN | (analysis or {})}} | keys))
    check_config(folder / "a.yaml")


@pytest.mark.parametrize(
    ("keys", "fault"),
    [
        ({"where": "ITSEX == 'Gril'"}, 'where: ITSEX has no label "Gril"'),
        ({"where": "PLACE == 1"}, "so it is never 1"),
        ({"where": "PLACE > 1"}, "can only be compared with"),
        ({"where": "IDCNTRY == 'Narnia'"}, 'IDCNTRY has no label "Narnia"'),
        ({"where": "B", "derive": {"B": "recode(ITSEX, {'Male': 1}, 0)"}}, 'derive.B: ITSEX has no label "Male"'),
        ({"where": "S == 'm'", "derive": {"S": "recode(ITSEX, {1: 'girl', 2: 'boy'})"}}, 'S is never "m"'),
        ({"analysis": {"where": "ASDAGE == 'Old'"}}, "analyses.a: where: ASDAGE has numbers that no file labels"),
        ({"analysis": {"by": "ITSEX", "reference": {"ITSEX": "Male"}}}, 'reference: ITSEX has no label "Male"'),
        (
            {"analysis": {"statistic": "regression", "predictors": "ITSEX", "categorical": {"ITSEX": "Male"}}},
            'categorical: ITSEX has no label "Male"',
        ),
        (
            {"where": "PLACE in ['AUT01']", "earlier": {"data": "old"}},
            r'earlier \(old\): where: PLACE has no label "AUT',
        ),
        ({"where": "ITSEX == 'Boy'", "earlier": {"data": "old"}}, r'earlier \(old\): where: ITSEX has no label "Boy"'),
    ],
)
def test_a_code_or_label_that_a_cycle_lacks_is_refused(tmp_path, keys, fault):
    with pytest.raises(InputError, match=fault):
        check(tmp_path, **keys)
    assert not (tmp_path / "results").exists()


@pytest.mark.parametrize(
    "where", ["IDCNTRY == 'AUT' and school_mean(ASMMAT) > 400", "PLACE == 'aut01' and quantile_group(ASDAGE, 4) > 1"]
)
def test_what_only_the_rows_show_to_be_sound_passes(tmp_path, capsys, where):
    check(tmp_path, where=where)
    assert capsys.readouterr().out.endswith("No faults found.\n")


def test_no_row_is_read_where_the_labels_settle_it(tmp_path, capsys, monkeypatch):
    monkeypatch.delattr(check_codes, "ingest")
    check(tmp_path, where="ITSEX == 'boy' and PLACE in ['AUT01', 'West'] and ASDAGE > 9 and ASBG04 != 2")
    assert capsys.readouterr().out.endswith("No faults found.\n")
