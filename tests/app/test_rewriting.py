import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from deffcube.app.rewriting import rewritten
from deffcube.config.document import parse_document

TEXT = """\
# Our study
data:   'the files'   # as downloaded
countries: [NO, 010]
dask: {scheduler: threads}

analyses:
  # The main one
  first:
    variables: [A,  # reading
                B]
    # by: [SEX]
  # For the annex
  second: {variables: "C # no comment"}  # short
# The end
"""


def changed(text, change):
    keys = parse_document(text)
    change(keys)
    new = rewritten(text, keys)
    assert repr(parse_document(new)) == repr(keys)
    return new


def test_unchanged_keys_give_the_same_text():
    assert rewritten(TEXT, parse_document(TEXT)) == TEXT


def test_a_changed_value_keeps_its_comment_and_all_other_lines():
    new = changed(TEXT, lambda keys: keys.update(data="other"))
    assert new == TEXT.replace("data:   'the files'   #", "data: other  #")


def test_a_comment_inside_a_changed_list_stays():
    new = changed(TEXT, lambda keys: keys["analyses"]["first"].update(variables=["A"]))
    assert "    variables: [A]  # reading\n    # by: [SEX]\n" in new


def test_comments_move_with_their_analysis():
    new = changed(TEXT, lambda keys: keys["analyses"].update(first=keys["analyses"].pop("first")))
    assert new.index("# For the annex") < new.index("second:") < new.index("# The main one") < new.index("first:")
    assert sorted(new.splitlines()) == sorted(TEXT.splitlines())


def test_removing_an_analysis_keeps_the_comments_around_it():
    new = changed(TEXT, lambda keys: keys["analyses"].pop("first"))
    assert all(comment in new for comment in ("# The main one", "# For the annex", "# short", "# The end"))


@pytest.mark.parametrize(
    "change",
    [
        lambda analyses: analyses["a"].update(by="Z"),
        lambda analyses: analyses.pop("a"),
        lambda analyses: analyses["b"].pop("by"),
        lambda analyses: analyses["b"].update(by="Z"),
    ],
)
def test_a_change_to_an_anchor_or_a_merge_changes_no_other_analysis(change):
    text = "data: x  # mine\nanalyses:\n  a: &a\n    by: X\n  b:\n    <<: *a\n    variables: Y\n  c: *a\n"
    keys = parse_document(text)
    keys["analyses"] = {name: dict(analysis) for name, analysis in keys["analyses"].items()}
    change(keys["analyses"])
    new = rewritten(text, keys)
    assert parse_document(new) == keys
    assert "# mine" in new


AWKWARD = ["NO", "010", "1", "true", "null", "a: b", "a,\xa0b", "#", "*", "<<", "1e-07", "x\ny", "C:\\Jürgen", " a", ""]
WORDS = st.sampled_from(AWKWARD) | st.text(max_size=8)
VALUES = st.recursive(
    WORDS | st.integers(-(10**9), 10**9) | st.sampled_from([1e-7, 2.5, 1e20, True, None]),
    # The reader takes the keys 1 and "1" for one that is given twice.
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.lists(st.tuples(WORDS | st.integers(0, 9), inner), max_size=3, unique_by=lambda pair: str(pair[0])).map(
            dict
        )
    ),
    max_leaves=5,
)


@settings(max_examples=40)
@given(VALUES)
def test_the_reader_finds_whatever_was_chosen(value):
    new = changed(TEXT, lambda keys: (keys["analyses"]["first"].update(title=value), keys.update(labels=value)))
    assert "countries: [NO, 010]\n" in new


@pytest.mark.parametrize("order", ["bca", "bc"])
def test_comments_stay_in_place_when_an_anchor_goes_or_moves_below_its_aliases(order):
    text = (
        "data: x  # mine\nanalyses:\n  a: &a\n    by: X\n"
        "  # Second\n  b:\n    <<: *a  # as above\n    variables: Y  # why\n  c: *a  # again\n"
    )
    new = changed(text, lambda keys: keys.update(analyses={name: keys["analyses"][name] for name in order}))
    assert new.startswith(
        "data: x  # mine\nanalyses:\n"
        "  # Second\n  b:\n    by: X\n    # as above\n    variables: Y  # why\n  c:  # again\n    by: X\n"
    )
