"""The configuration: how it may be saved, its faults, and its schema."""

import json
from contextlib import suppress

import jsonschema
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st
from input_kit import found, pupils, recipe, table, timss_mean, write
from kit import JK2, ROOT, command

from deffcube.cli.check import check_config
from deffcube.cli.schema import json_schema
from deffcube.config.document import parse_document, read_document
from deffcube.config.load import load_config, parse_config
from deffcube.config.model import AnalysisSpec, Config, DesignSpec
from deffcube.errors import Faults, InputError
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.recipe.resolve import resolve

CLEAN = "data: été/2019\ncountries: [AUT]\nanalyses:\n  first:\n    variables: [ASMMAT]\n    by: [ITSEX]\n"
SAVED = {
    "notepad": CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": CLEAN.encode("cp1252"),
    "a comment in a code page": CLEAN.encode() + b"# \xe9\n",
    "backslashes": CLEAN.replace("/", "\\").encode(),
    "no-break spaces": CLEAN.replace(" ", "\xa0").encode(),
    "single values": CLEAN.replace("[", "").replace("]", "").encode(),
    "lower case": CLEAN.lower().encode(),
}
SCHEMA = ROOT / "workflow" / "schemas" / "config.schema.json"


def loaded(folder, content):
    (folder / "config.yaml").write_bytes(content)
    return load_config(folder / "config.yaml")


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("project")
    write(pupils(), folder / "data" / "asgautm7.sav", column_labels={"ASBG04": "books at home"})
    return folder


@pytest.mark.parametrize("form", SAVED)
def test_a_configuration_means_the_same_however_it_is_saved(tmp_path, form):
    assert loaded(tmp_path, SAVED[form]) == loaded(tmp_path, CLEAN.encode())


def test_no_and_on_are_a_country_and_a_variable(tmp_path):
    write(pupils().assign(IDCNTRY="NO").rename(columns={"ASDAGE": "ON"}), tmp_path / "data" / "mine.csv")
    keys = parse_document("countries: NO\nanalyses: {2019: {variables: [ON]}}")
    effects = table(tmp_path, design=JK2, **keys)
    assert found(effects, analysis="2019", country="NO", variable="ON") == timss_mean(pupils(), ["ASDAGE"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "at least `data: FOLDER`"),
        ("study: piaac", "data is required"),
        ("data: a\ndata: b", "line 2: data is given twice"),
        ("data: a\ndesign:\n\tfay: 1", "line 3: this is not valid YAML"),
        ('data: "C:\\data"', "single quotes"),
        ("data: !!python/object/apply:os.getcwd []", "not valid YAML"),
        ("data: a\ncountrys: AUT", "countrys is an unknown key. Did you mean countries?"),
        ("data: a\ndesign: {wieght: W}", "design.wieght is an unknown key. Did you mean weight?"),
        (
            "data: a\nanalyses: {a: {variables: X, plan: {s: 1}}}",
            "analyses.a.plan.s is an unknown key. Did you mean se",
        ),
        ("data: a\nanalyses: {a: {variables: [X, x]}}", "X is listed twice"),
        ("data: a\nanalyses: {a: {variables: X}, A: {variables: X}}", "A is listed twice"),
        ("data: a\nderive:\n  X:", "derive.X has no value"),
        ("data: a\ndesign: {fay: 1}", "design.fay: should be less than 1"),
    ],
)
def test_a_faulty_configuration_is_refused_with_the_place_and_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=r"^config\.yaml: ") as caught:
        loaded(tmp_path, text.encode())
    assert cause in str(caught.value)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"variables": "ASBG4"}, "asgautm7.sav has no variable ASBG4. Did you mean ASBG04 (books at home)"),
        ({"variables": "ASMAT"}, "Did you mean ASMMAT (plausible values)"),
        ({"statistic": "maen"}, "Did you mean mean"),
        ({"statistic": "percentile"}, "needs `percentiles`"),
        ({"cuts": 400}, "takes no `cuts`"),
        ({"reference": {"ITSEX": 1}}, "ITSEX is not among `by`"),
    ],
)
def test_a_faulty_analysis_is_refused_with_the_nearest_names(project, keys, cause):
    with pytest.raises(InputError, match=r"^analyses\.first: ") as caught:
        recipe(project, analyses={"first": {"variables": "ASMMAT"} | keys})
    assert cause in str(caught.value)


def test_check_reports_all_faults_in_one_go(project):
    (project / "faulty.yaml").write_text(
        """
        data: data
        colour: blue
        countries: [AUT, XYZ]
        average: {exclud: AUT}
        design: {zone: NOZONE, clustr: IDSCHOOL}
        derive: {NEW: FIRST + SECOND}
        where: ITSEX = 1
        analyses:
          one: {statistic: maen, variables: [THIRD], by: FOURTH}
          two: {statistic: percentile, variables: ASMMAT, percentiles: 200}
        """
    )
    done = command("check", "faulty.yaml", cwd=project)
    faults = ["colour", "XYZ", "exclud ", "NOZONE", "clustr", "FIRST", "SECOND", "==", "maen", "THIRD", "FOURTH", "200"]
    assert done.returncode == 2
    assert len(done.stderr.splitlines()) == len(faults)
    assert [fault for fault in faults if fault not in done.stderr] == []
    assert not (project / "results").exists()


def test_a_faulty_analysis_does_not_bring_up_the_default_one(project):
    (path := project / "survey.yaml").write_text(yaml.safe_dump({"data": "mine.csv", "design": JK2}))
    path.write_text(path.read_text() + "analyses: {first: {variables: ASDAGE, bye: ITSEX}}")
    write(pupils(), project / "mine.csv")
    with pytest.raises(InputError, match=r"Did you mean by or by_each\?\Z"):
        check_config(path)


def test_check_describes_a_sound_configuration_and_writes_nothing(project, capsys):
    (project / "sound.yaml").write_text("data: data")
    check_config(project / "sound.yaml")
    assert capsys.readouterr().out.endswith("jk2_full, weight TOTWGT; 1 analysis.\nNo faults found.\n")
    assert not (project / "results").exists()


def test_the_committed_schema_is_current():
    assert SCHEMA.read_text("utf-8") == json_schema(), "run `make schema`"


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_schema_and_the_model_accept_the_example_configurations(path):
    validator = jsonschema.Draft202012Validator(json.loads(SCHEMA.read_bytes()))
    assert list(validator.iter_errors(read_document(path))) == []
    assert load_config(path).data
    assert not validator.is_valid(read_document(path) | {"colour": "blue"})


VARIABLES = ["ASMMAT", "ITSEX", "TOTWGT", "JKZONE", "IDSCHOOL", "NEW", "none"]
WORDS = st.sampled_from([*VARIABLES, "AUT", "ASMMAT0#", "#", "ITSEX>1", "NEW+1", "(", "data", "school", "piaac"])
SCALARS = WORDS | st.sampled_from([None, True, 0, 1, 0.5, -1, 1e300, float("nan"), "", " ", "é\0"])
KEYS = st.sampled_from(
    sorted({*Config.model_fields, *AnalysisSpec.model_fields, *DesignSpec.model_fields, "key", "se"})
)
VALUES = st.recursive(
    SCALARS, lambda part: st.lists(part, max_size=3) | st.dictionaries(KEYS | SCALARS, part, max_size=3), max_leaves=6
)
NAMES = WORDS | st.lists(WORDS, max_size=2)
METHODS = st.sampled_from(["jk2_full", "jk2_half", "fay", "brr", "jk1", "jkn", "bootstrap", "taylor"])
ROLES = dict.fromkeys(["weight", "zone", "half", "stratum", "cluster", "country"], WORDS)
STATISTICS = st.sampled_from(["mean", "percentage", "benchmark", "correlation", "regression"])
ANALYSES = st.fixed_dictionaries(
    {"variables": NAMES}, optional={"statistic": STATISTICS, "by": NAMES, "predictors": NAMES, "where": WORDS}
)
WELL_FORMED = st.fixed_dictionaries(
    {},
    optional={
        "design": st.fixed_dictionaries({}, optional=ROLES | {"method": METHODS, "replicate_weights": NAMES}),
        "derive": st.dictionaries(WORDS, WORDS, max_size=2),
        "plausible_values": st.dictionaries(WORDS, NAMES, max_size=1),
        "join": st.fixed_dictionaries({"data": st.just("data"), "key": NAMES}),
        "analyses": st.dictionaries(st.just("first"), ANALYSES),
        "countries": NAMES,
        "study": st.sampled_from([None, "timss-2019", "timss-2019-g4", "piaac"]),
    },
)


@pytest.mark.slow
@settings(max_examples=200)
@given(st.dictionaries(KEYS | SCALARS, VALUES, max_size=3))
def test_any_document_gives_a_recipe_or_a_refusal(project, document):
    (path := project / "any.yaml").write_text(yaml.safe_dump({"data": "data"} | document, sort_keys=False))
    with suppress(InputError):
        assert resolve(load_config(path, faults=(faults := Faults())), MetadataCache(), faults).analyses


@settings(max_examples=300)
@given(WELL_FORMED)
def test_any_well_formed_configuration_gives_a_recipe_or_a_refusal(project, document):
    with suppress(InputError):
        assert resolve(parse_config({"data": "data"} | document, project), MetadataCache()).analyses


@settings(max_examples=300)
@given(
    st.binary(max_size=30) | st.lists(st.sampled_from([*"[]{}:,-?&*!|>#'\n a1", "data: ", "<<: ", "!!int ", "!!set "]))
)
def test_any_bytes_give_a_configuration_or_a_refusal(project, content):
    with suppress(InputError):
        assert loaded(project, content if isinstance(content, bytes) else "".join(content).encode()).data
