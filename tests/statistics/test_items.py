"""Test items from files of every kind, against a plain loop over replicate weights."""

import numpy as np
import pandas as pd
import pytest
from input_kit import found, offered, pupils, refusal, table, write, zone_weights

from deffcube.config.load import parse_config
from deffcube.formats import readstat
from deffcube.ingest import split
from deffcube.pipeline.direct import run_directly

LABELS = {10: "Partially correct response", 20: "Correct response", 79: "Incorrect response"}
LABELS |= {96: "Not reached", 97: "Not administered", 99: "Omitted or invalid"}
NAMES = ["ME1", "ME2", "ME3"]
LABELLED = {"variable_value_labels": dict.fromkeys(NAMES, LABELS)}
DECLARED = LABELLED | {"missing_ranges": {name: [96, 97, 99] for name in NAMES}}
KEY = {20: 1, 10: 0.5, 96: "not_reached", 97: "not_given", 99: "omitted"}


def examined(country=40):
    """ME1 and ME2 are in one booklet of two, and ME3 in both."""
    frame, rng = pupils(country).reset_index(drop=True), np.random.default_rng(country)
    for name in NAMES:
        codes = rng.choice([10.0, 20, 20, 20, 79, 79, 96, 99], len(frame))
        frame[name] = np.where((frame.index % 2 == 0) | (name == "ME3"), codes, np.nan)
    frame.loc[:3, NAMES] = 97
    return frame


def items(variables="ME*", **keys):
    return {"analyses": {"items": {"statistic": "item", "variables": variables, **keys}}}


def means(frame, names, term, weight, not_given=(97,)):
    points = {"correct": {20: 100}, "score": {20: 100, 10: 50}, "omitted": {99: 100}, "not_reached": {96: 100}}[term]
    given = [(frame[name].notna() & ~frame[name].isin(not_given)).to_numpy() for name in names]
    ys = [frame[name].map(points).fillna(0).to_numpy() for name in names]
    return np.mean([np.average(y[rows], weights=weight[rows]) for y, rows in zip(ys, given, strict=True)]), given


def looped(frame, names, term="correct", group=True, **rule):
    """n, the estimate and its standard error."""
    weight = frame["TOTWGT"].to_numpy() * group
    estimate, given = means(frame, names, term, weight, **rule)
    replicates = [means(frame, names, term, w, **rule)[0] for w in zone_weights(weight, frame.JKZONE, frame.JKREP)]
    return (np.any(given, axis=0) & group).sum(), estimate, np.sqrt(np.square(replicates - estimate).sum() / 2)


def assert_right(effects, frame, country="AUT"):
    for term in ("correct", "score", "omitted", "not_reached"):
        for variable, names in (("ME1", ["ME1"]), ("ME3", ["ME3"]), ("all", NAMES)):
            assert looped(frame, names, term) == found(effects, country=country, variable=variable, term=term)


@pytest.fixture
def study(tmp_path):
    for letters, country in (("aut", 40), ("deu", 276)):
        write(examined(country), tmp_path / f"data/asg{letters}m7.sav", **DECLARED)
    return tmp_path


@pytest.mark.parametrize("about", [DECLARED, LABELLED])
@pytest.mark.parametrize("cells", [10**6, 700])
def test_omitted_counts_as_wrong_whether_declared_or_not_and_however_the_file_is_cut(
    tmp_path, monkeypatch, about, cells
):
    monkeypatch.setattr(split, "CHUNK_CELLS", cells)
    write(
        pd.concat([examined(), examined(276)]).sample(frac=1, random_state=1), tmp_path / "data/asgallm7.sav", **about
    )
    effects = table(tmp_path, **items())
    assert_right(effects, examined())
    assert_right(effects, examined(276), "DEU")
    assert not effects.attrs["notes"]
    assert not effects["flags"].str.contains("many_missing").any()


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_words_and_factors_are_scored_like_labels(tmp_path, kind):
    frame = examined()
    words = {name: frame[name].map(LABELS).astype("category") for name in NAMES}
    write(frame.assign(**words), tmp_path / f"data/asgautm7.{kind}")
    assert_right(table(tmp_path, **items()), frame)


@pytest.mark.parametrize(
    ("marks", "labels"),
    [
        ({96: "r", 97: "a", 99: "m"}, {"r": "Not reached", "a": "Not administered", "m": "No response"}),
        ({96: "R", 97: "A", 99: np.nan}, {}),
    ],
)
def test_special_missing_values_keep_their_meaning(tmp_path, monkeypatch, marks, labels):

    frame = examined()
    lower = {code: mark.lower() if isinstance(mark, str) else mark for code, mark in marks.items()}
    marked = {name: frame[name].fillna(97).astype(object).replace(lower) for name in NAMES}
    answers = {code: LABELS[code] for code in (10, 20, 79)}
    about = {"variable_value_labels": dict.fromkeys(NAMES, answers | labels)}
    about["missing_user_values"] = {name: ["r", "a", "m"] for name in NAMES}
    write(frame.assign(**marked), tmp_path / "data/asgautm7.dta", **about)
    if not labels:  # Stata's letters mean nothing by themselves. SAS's, which no library writes, are capitals.
        assert "ME1 has the missing value .a in asgautm7.dta, and no label" in refusal(tmp_path, **items())
        assert_right(
            table(tmp_path, **items(keys={"ME*": {".a": "not_given", ".r": "not_reached", ".": "omitted"}})), frame
        )
        take = readstat._take_special_values
        monkeypatch.setattr(
            readstat, "_take_special_values", lambda cells: {k.upper(): v for k, v in take(cells).items()}
        )
        (tmp_path / "results").rename(tmp_path / "before")
    assert_right(table(tmp_path, **items()), frame)


def test_items_come_from_the_achievement_file_whatever_else_a_pattern_matches(tmp_path):
    frame = examined()
    write(frame.drop(columns=NAMES).assign(MEALS=1.0), tmp_path / "data/asgautm7.sav")
    others = {"ME1_S": 12.5, "MEP": np.nan}
    responses = frame[["IDCNTRY", "IDSCHOOL", "IDSTUD", *NAMES]].assign(**others).iloc[::-1]
    write(responses, tmp_path / "data/asaautm7.sav", variable_value_labels=dict.fromkeys([*NAMES, "MEP"], LABELS))
    effects = table(tmp_path, **items())
    assert_right(effects, frame)
    assert effects.attrs["notes"] == (
        "items skips 2 variables that a pattern matched, since they have no right answer or were given to nobody: "
        "ME1_S, MEP."
    )
    assert "ME1_S has no label that marks a right answer" in refusal(tmp_path, **items("ME1_S"))
    scoring = table(tmp_path, "variables", **items()).set_index("variable")["scoring"]
    assert scoring["ME1"] == (
        "by its labels: 20 earns 1; 10 earns 0.5; 99 is omitted; 96 is not reached; 97 is not given; "
        "any other code earns 0"
    )
    assert scoring["ME1_S"] == ""


def test_other_analyses_take_the_codes_as_missing_and_percentage_warns(study):
    frame = examined()
    table(study, **items("ME3"))  # so that ME1 is added to stored columns
    effects = table(study, analyses={"a": {"statistic": "percentage", "variables": "ME1"}})
    assert set(effects["term"]) == {"10", "20", "79"}
    assert looped(frame, ["ME1"], not_given=[96, 97, 99]) == found(effects, country="AUT", term="20")
    assert "use `statistic: item`" in effects.attrs["notes"]
    assert_right(table(study, **items()), frame)
    chosen = table(study, **items(["ME1", "ME3"], where="ME1 == 20"))
    assert looped(frame, ["ME3"], group=frame["ME1"] == 20) == found(
        chosen, country="AUT", variable="ME3", term="correct"
    )


def test_not_reached_can_be_left_out(study):
    effects = table(study, **items(not_reached="left_out"))
    assert looped(examined(), NAMES, not_given=[96, 97]) == found(
        effects, country="AUT", variable="all", term="correct"
    )


def test_full_credit_is_the_highest_score_in_any_country(tmp_path):
    labels = {"variable_value_labels": {"ME1": {0: "Score 0", 1: "Score 1", 2: "Score 2", 3: "Score 3", 7: "N/A"}}}
    write(pupils().assign(ME1=1.0), tmp_path / "data/asgautm7.sav", **labels)
    write(pupils(276).assign(ME1=2.0), tmp_path / "data/asgdeum7.sav", **labels)
    estimates = table(tmp_path, **items()).query("variable == 'ME1'").set_index(["country", "term"])["estimate"]
    assert estimates[[("AUT", "correct"), ("AUT", "score"), ("DEU", "correct")]].tolist() == [0, 50, 100]


def test_an_item_without_full_credit_gets_a_warning(tmp_path):
    labels = {code: label for code, label in LABELS.items() if code != 20}
    write(examined().replace({"ME1": {20: 10}}), tmp_path / "data/asgautm7.sav", variable_value_labels={"ME1": labels})
    assert "ME1 give partial credit at most" in table(tmp_path, **items("ME1")).attrs["notes"]
    assert not table(tmp_path, **items("ME1", keys={"ME1": {10: 1}})).attrs["notes"]


def test_a_file_without_labels_is_refused_until_it_has_keys(study):
    write(examined(276), study / "data/asgdeum7.sav")
    message = refusal(study, **items("ME1"))
    assert "ME1 has no label that marks a right answer in asgdeum7.sav" in message
    (way_out,) = offered(message)
    effects = table(study, **items("ME1", **way_out))
    assert looped(examined(276), ["ME1"], not_given=[]) == found(effects, country="DEU", variable="ME1", term="correct")
    assert_right(table(study, **items(keys={"ME*": KEY})), examined(276), "DEU")
    doubt = "no code of ME1 is known to mean omitted or not reached in asgdeum7.sav"
    assert doubt in table(study, **items("ME1", keys={"ME1": {20: 1}})).attrs["notes"]
    write(examined(), study / "data/asgautm7.sav")
    assert "`keys`" in refusal(study, **items())


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (items(keys={"ME11": KEY}), "keys: ME11 is not among `variables`"),
        (items(keys={"ME1": {2: 1}}), "no row or label of ME1 has a code that earns credit"),
        (items(keys={"ME1": {20: 2}}), "keys.ME1"),
        (items("RIGHT") | {"derive": {"RIGHT": "ME1 == 20"}}, "RIGHT is derived"),
    ],
)
def test_what_cannot_be_scored_is_refused(study, keys, message):
    assert message in refusal(study, **keys)


@pytest.mark.parametrize("lost", [[96, 97, 99], [99]])
def test_a_file_that_has_lost_its_omitted_codes_gets_a_warning(tmp_path, lost):
    frame = examined()
    write(frame.assign(**frame[NAMES].mask(frame[NAMES].isin(lost))), tmp_path / "data/asgautm7.sav", **LABELLED)
    assert "labels for omitted answers, but no row has such a code" in table(tmp_path, **items()).attrs["notes"]


@pytest.mark.parametrize(
    ("keys", "warned"),
    [({"ME1": {20: 1, 1: 0.5}}, "ME1 the codes 1,"), ({"ME*": {9: "omitted"}}, "ME* the codes 9,"), ({"ME*": KEY}, "")],
)
def test_a_code_of_a_key_that_nothing_has_gets_a_warning(study, keys, warned):
    notes = table(study, **items(keys=keys)).attrs["notes"]
    assert (f"`keys` gives {warned}" in notes) == bool(warned)


@pytest.mark.parametrize(("variables", "warned"), [("ME*", True), (["ME3"], False)])
def test_groups_that_were_given_other_items_get_a_warning(tmp_path, variables, warned):
    frame = examined()
    write(frame.assign(BOOK=frame.index % 2), tmp_path / "data/asgautm7.sav", **DECLARED)
    notes = table(tmp_path, **items(variables, by="BOOK", reference={"BOOK": 0})).attrs["notes"]
    assert ("these differ between the groups of BOOK in AUT" in notes) == warned


def test_groups_differences_averages_and_comparisons(study):
    keys, frame = items(by="ITSEX", reference={"ITSEX": 2}, tests="groups"), examined()
    effects = table(study, **keys).query("variable == 'all' and term == 'score'")
    girls, boys = (looped(frame, NAMES, "score", frame["ITSEX"] == sex) for sex in (1, 2))
    assert girls == found(effects, country="AUT", group="ITSEX=1", reference="")
    gaps = effects[effects["reference"] != ""].set_index("country")["estimate"]
    assert gaps["AUT"] == pytest.approx(girls[1] - boys[1])
    assert gaps["average"] == pytest.approx((gaps["AUT"] + gaps["DEU"]) / 2)
    compared = table(study, "comparisons", **keys).query("variable == 'all' and term == 'score' and reference != ''")
    assert compared["estimate"].tolist() == pytest.approx((gaps[["AUT", "DEU"]] - gaps["average"]).tolist())


def test_the_srs_variance_of_all_items_follows_from_its_derivative_in_each_weight(study):
    frame = examined()
    weight, (estimate, given) = frame["TOTWGT"].to_numpy(), means(frame, NAMES, "correct", frame["TOTWGT"].to_numpy())
    rows = np.flatnonzero(np.any(given, axis=0))
    nudged = (weight + 1e-4 * (np.arange(len(weight)) == row) for row in rows)
    z = np.array([means(frame, NAMES, "correct", w)[0] - estimate for w in nudged]) / 1e-4 * weight[rows].sum()
    row = table(study, "variance_components", **items()).query("variable == 'all' and term == 'correct'").iloc[0]
    assert row["var_srs"] == pytest.approx(np.average(z**2, weights=weight[rows]) / (len(rows) - 1), rel=1e-4)


def test_quantile_groups_of_plausible_values_give_an_item_what_they_give_its_mean(study):
    keys = {"by": "ASMMAT", "quantiles": {"ASMMAT": 2}}
    analyses = items(["ME1", "ME2"], **keys)["analyses"] | {"plain": {"variables": ["RIGHT1", "RIGHT2"], **keys}}
    for letters, country in (("aut", 40), ("deu", 276)):
        frame = examined(country)
        rights = {
            f"RIGHT{k}": (100.0 * (frame[f"ME{k}"] == 20)).where(frame[f"ME{k}"].fillna(97) != 97) for k in (1, 2)
        }
        write(frame.assign(**rights), study / f"data/asg{letters}m7.sav", **DECLARED)
    effects = table(study, analyses=analyses).query("term in ('', 'correct')").set_index("variable")
    np.testing.assert_allclose(*(effects.loc[name, ["n", "estimate", "se"]] for name in ("ME1", "RIGHT1")))
    both = (effects.loc["RIGHT1", "estimate"].to_numpy() + effects.loc["RIGHT2", "estimate"].to_numpy()) / 2
    np.testing.assert_allclose(effects.loc["all", "estimate"], both)


def test_countries_are_pooled(study):
    effects = table(study, **items(pool="population"))
    assert_right(effects, pd.concat([examined(), examined(276)], ignore_index=True), "pooled")


def test_a_weighting_changes_the_weights_of_items_too(study):
    raking = {"weightings": {"census": [{"rake": {"margins": {"ITSEX": {1: 80, 2: 20}}}}]}}
    frame, effects = examined(), table(study, **items(weighting="census"), **raking)
    shares = frame.groupby("ITSEX")["TOTWGT"].transform("sum")
    weight = (frame["TOTWGT"] / shares * frame["ITSEX"].map({1: 80, 2: 20})).to_numpy()
    (estimate,) = effects.query("country == 'AUT' and variable == 'all' and term == 'correct'")["estimate"]
    assert estimate == pytest.approx(means(frame, NAMES, "correct", weight)[0])


@pytest.mark.parametrize(("cases", "hidden"), [(20, set()), (150, {"ME1", "all"})])
def test_the_mean_is_suppressed_where_it_would_give_an_item_away(study, cases, hidden):
    effects = table(study, suppress={"cases": cases, "clusters": 0}, **items(["ME1", "ME3"])).query("country == 'AUT'")
    assert effects.query("variable == 'all'")["n"].min() > cases
    assert set(effects.loc[effects["flags"].str.contains("suppressed"), "variable"]) == hidden


def test_the_mean_has_a_trend_only_over_the_same_items(study):

    then = examined(41).assign(IDCNTRY=40.0).rename(columns={"ME2": "OLD"})
    labels = {"variable_value_labels": dict.fromkeys(["ME1", "OLD", "ME3"], LABELS)}
    write(then, study / "then/asgautm6.sav", **labels)

    def trends(**cycle):
        run_directly(parse_config({"data": "data", "earlier": {"data": "then", **cycle}} | items(), study))
        rows = pd.read_csv(study / "results/tables/trends.csv").query("term == 'correct'")
        return rows.set_index("variable")["estimate"], (study / "results/provenance.json").read_text("utf-8")

    changes, provenance = trends()
    assert changes.to_dict() == pytest.approx(
        {name: looped(examined(), [name])[1] - looped(then, [name])[1] for name in ("ME1", "ME3")}
    )
    assert "only where both cycles have the same items" in provenance
    changes, _ = trends(derive={"ME2": "OLD"})
    assert changes["all"] == pytest.approx(looped(examined(), NAMES)[1] - looped(then, ["ME1", "OLD", "ME3"])[1])
