"""Whole downloads, under their real file names."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from input_kit import found, looped_mean, recipe, refusal, table, write
from test_presets import SCHOOL, WEIGHT, adults, numbered, paired, paired_mean, pisa, replicated, sample

from deffcube.cli.inspect import show
from deffcube.config.load import parse_config
from deffcube.formats.metadata_cache import MetadataCache
from deffcube.recipe.resolve import resolve_cycles

TIMSS = ("TOTWGT", "JKZONE", "JKREP")


def fill(folder, frame, names):
    """Every file gets the same rows: only their names are to tell them apart."""
    content = write(frame, folder / "rows.csv").read_bytes()
    for name in names.split():
        (path := folder / "data" / f"{name}.csv").parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)


def values(*stems):
    return [name for stem in stems for name in numbered(stem, 5)]


IEA = paired([], *TIMSS)
ICCS = paired(values("PV{}CIV"), "TOTWGTS", "JKZONES", "JKREPS")
TALIS = sample(["X"], CNTRY="AUT", TCHWGT=WEIGHT, **replicated("TRWGT", 100))
PAPER = pisa(5, "W_FSTR", "SCHOOLID").assign(X=1)
COMPUTER = pisa().assign(X=1)
ANY = {"analyses": {"first": {"variables": "X"}}}


@pytest.mark.parametrize(
    ("frame", "main", "kin", "further"),
    [
        (
            IEA,
            "timss-2019-g4 asgautm7",
            "acgautm7 asaautm7 astautm7",
            "timss-2019-g4-bridge asgautb7, timss-2019-g4-psi asgautz7",
        ),
        (IEA, "timss-2015-g4 ASGAUTM6", "", "timss-2015-numeracy ASGJORN1"),
        (IEA, "timss-2023-g8 bsgautm8", "btmautm8", "timss-2023-g8-longitudinal bsgswem8l"),
        (IEA, "pirls-2011 asgautr3", "", "prepirls-2011 asgbwal1, pirls-2011-timss asgautb1"),
        (IEA, "pirls-2016 asgautr4", "", "pirls-2016-literacy asgegyl1, epirls-2016 asgnore1"),
        (IEA, "pirls-2016 asgautr4", "", "pirls-2016-literacy asgzafl2"),
        (IEA, "pirls-2021 asgautr5", "aspautr5", "pirls-2021-bridge asgauta5"),
        (ICCS, "iccs-2009 ISGAUTC2", "ISEAUTC2 ITGAUTC2", "iccs-2009-g9 JSGNORC2"),
        (ICCS, "iccs-2022 ISGNORC4", "", "iccs-2022-bridge ISGNORB4"),
        (TALIS, "talis-2008 BTGINTT1", "BCGINTT1", "talis-2008-primary ATGISLT1"),
        (TALIS, "talis-2018 BTGINTT3", "", "talis-2018-upper-secondary CTGINTT3, talis-2018-pisa-link PTGINTT3"),
        (adults(840, 1, 20), "piaac-cycle-1 prgusap1_2012", "", "piaac-cycle-1-usa-2017 Prgusap1_2017"),
        (TALIS, "talis-2024 btgintt4", "", "talis-2024-primary atgintt4"),
        (PAPER, "pisa-2000-reading intstud_read_v3", "intscho intcogn_v4", "pisa-2000-science intstud_scie_v3"),
        (
            PAPER,
            "pisa-2009 INT_STQ09_DEC11",
            "INT_SCQ09_Dec11 INT_COG09_TD_DEC11",
            "pisa-2009-digital ERA_STQ09_June11",
        ),
        (
            PAPER,
            "pisa-2012 INT_STU12_DEC03",
            "INT_PAQ12_DEC03 INT_COG12_S_DEC03",
            "pisa-2012-financial FIN_STU12_MAR31",
        ),
        (COMPUTER, "pisa-2015 CY6_MS_CMB_STU_QQQ", "CY6_MS_CMB_STU_FLT", "pisa-2015-additional CY6_MS_CM2_STU_QQQ"),
        (COMPUTER, "pisa-2022 CY08MSP_STU_QQQ", "CY08MSP_SCH_QQQ", "pisa-2022-financial CY08MSP_FLT_QQQ"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@pytest.mark.slow
def test_a_download_runs_its_main_sample_and_names_the_others(tmp_path, capsys, frame, main, kin, further):
    samples = dict(entry.split() for entry in [main, *further.split(", ")])
    fill(tmp_path, frame.assign(X=1), " ".join([kin, *(f"part/{name}" for name in samples.values())]))
    (tmp_path / "data" / "Almanac.xlsx").write_text("a document")
    resolved = recipe(tmp_path, **ANY)
    (note,) = map(str, resolved.notes)
    assert f"{resolved.study} {resolved.sources[0].file.name}" == f"{main}.csv"
    assert note.startswith(f"This run is of {resolved.title}.")
    show([tmp_path / "data"], "nothing")
    shown = capsys.readouterr().out
    for study, name in samples.items():
        assert f"(study: {study})" in shown
        assert (f"{name}.csv (`study: {study}`)" in note) == (study != resolved.study)
        assert [source.file.name for source in recipe(tmp_path, study=study, **ANY).sources] == [f"{name}.csv"]


def test_a_zip_of_pisa_2025_names_what_no_level_reads_and_what_cannot_be_read(tmp_path):
    with zipfile.ZipFile(tmp_path / "data.zip", "w") as archive:
        for name in ("STU_PUF", "SCH_PUF", "TCH_PUF", "COG_PUF", "STU_TT_PUF"):
            archive.writestr(f"CY09_MS_{name}.csv", COMPUTER.to_csv(index=False))
        archive.writestr("CY09_MS_LDW.zip", "")
        archive.writestr("mine.csv", "A,B\n1,2\n")
    resolved = recipe(tmp_path, data="data.zip")
    assert (resolved.study, len(resolved.notes)) == ("pisa-2025", 3)
    for note, name in zip(resolved.notes, ("CY09_MS_TCH_PUF.csv", "mine.csv", "CY09_MS_LDW.zip"), strict=True):
        assert name in str(note)


def test_a_download_that_cannot_be_read_is_refused_by_its_usual_format(tmp_path):
    (data := tmp_path / "data").mkdir()
    for name in ("BSGAUTI3.sd2", "BSGNORI3.sd2", "Guide.pdf"):
        (data / name).write_text("x")
    assert "Most of the files (2) are .sd2 files" in refusal(tmp_path)
    write(pd.DataFrame({"Q": [1]}), data / "ICILS2023NCS.sav")
    assert refusal(tmp_path).startswith("Most of the files (2) are .sd2 files")


@pytest.mark.parametrize(
    ("frame", "names", "choices"),
    [
        (IEA, "msgnorm3 psgnorm3", "timss-advanced-2015-mathematics, timss-advanced-2015-physics"),
        (IEA, "asgzafl1", "prepirls-2011, pirls-2016-literacy"),
        (TALIS, "ATGINTT3 CTGINTT3", "talis-2018-primary, talis-2018-upper-secondary"),
        (adults(40, 1, 20), "prgautp1 prgnorp2", "piaac-cycle-1, piaac-cycle-2"),
    ],
    ids=range(4),
)
def test_samples_of_which_none_is_the_main_one_need_a_study(tmp_path, frame, names, choices):
    fill(tmp_path, frame, names)
    assert f"Set `study` to one of: {choices}." in refusal(tmp_path)


def test_released_names_still_select_their_files(tmp_path):
    fill(tmp_path, TALIS, "ATGINTT3")
    assert recipe(tmp_path, study="talis-2018", **ANY).study == "talis-2018-primary"
    fill(tmp_path := tmp_path / "piaac", adults(40, 1, 20), "prgautp1 prgusap1_2017 mine")
    assert len(recipe(tmp_path, study="piaac").sources) == 3
    fill(tmp_path, adults(578, 1, 20), "prgnorp2")
    assert "Set `study` to one of: piaac-cycle-1, piaac-cycle-2" in refusal(tmp_path, study="piaac")


@pytest.mark.parametrize(
    ("name", "pattern", "stem", "modern"),
    [
        ("msgnorm2", "MSMMAT0{}", "MSMMAT", False),
        ("psgnorm3", "PSPPHY0{}", "PSPPHY", True),
        ("asgnore1", "ASEREA0{}", "ASEREA", True),
    ],
)
def test_further_studies_of_the_iea_have_their_own_scales_and_their_years_method(tmp_path, name, pattern, stem, modern):
    fill(tmp_path, frame := paired(values(pattern), *TIMSS), name)
    assert found(table(tmp_path), variable=stem) == paired_mean(frame, values(pattern), full=modern, first=not modern)


def test_the_two_years_of_timss_longitudinal_are_two_sets(tmp_path):
    fill(tmp_path, frame := paired(values("ASMMAT1{}", "ASMMAT2{}"), *TIMSS), "asgswem8l")
    effects = table(tmp_path)
    for stem in ("ASMMAT1", "ASMMAT2"):
        assert found(effects, country="SWE", variable=stem) == paired_mean(frame, values(stem + "{}"), full=True)


@pytest.mark.parametrize(
    ("frame", "main", "other", "key"),
    [(ICCS, "ISGAUTC3", "ISEAUTC3", "IDSTUD"), (pisa(), "CY6_MS_CMB_STU_QQQ", "CY6_MS_CMB_STU_QQ2", "CNTSTUID")],
    ids=["iccs", "pisa"],
)
def test_further_files_of_the_students_join_by_themselves(tmp_path, frame, main, other, key):
    fill(tmp_path, frame := frame.assign(**{key: frame.index}), main)
    fill(tmp_path, frame.filter([key, "CNT", "IDCNTRY"]).assign(X=SCHOOL)[::-1], other)
    assert table(tmp_path, **ANY)["estimate"].item() == pytest.approx(np.average(SCHOOL, weights=WEIGHT))


@pytest.mark.parametrize(("name", "weight"), [("CY07_MSU_SCH_QQQ", "W_SCHGRNRABWT"), ("INT_schi_2003", "SCWEIGHT")])
def test_pisas_schools_are_a_stratified_sample(tmp_path, name, weight):
    fill(tmp_path, frame := sample(["X"], CNT="AUT", STRATUM=SCHOOL // 4, **{weight: WEIGHT}), name)
    mean = np.average(frame["X"], weights=WEIGHT)
    strata = (WEIGHT * (frame["X"] - mean) / WEIGHT.sum()).groupby(frame["STRATUM"])
    effects = table(tmp_path, level="school", **ANY)
    assert found(effects) == (len(frame), mean, np.sqrt((strata.var() * strata.size()).sum()))
    assert "no replicate weights" in effects.attrs["notes"]


def test_the_schools_of_talis_2024_have_other_names_for_their_weights(tmp_path):
    fill(tmp_path, frame := sample(["X"], CNTRY="AUT", SCHWGTC=WEIGHT, **replicated("CRWGT", 100)), "bcgintt4")
    expected = looped_mean(frame[["X"]], frame["SCHWGTC"], replicated("CRWGT", 100).values(), 1 / 25)
    assert found(table(tmp_path, level="school", **ANY)) == expected


@pytest.mark.parametrize("unstated", [[], ["VEMETHODN", "VEFAYFAC", "VENREPS"]])
def test_piaacs_second_cycle_has_semicolons_and_fays_factor_of_three_tenths(tmp_path, unstated):
    write((frame := adults(40, 4, 20, 0.3)).drop(columns=unstated), tmp_path / "data" / "prgautp2.csv", sep=";")
    expected = looped_mean(frame[numbered("PVLIT{}", 10)], frame["SPFWT0"], replicated("SPFWT", 20).values(), 1 / 9.8)
    assert found(effects := table(tmp_path)) == expected
    assert ("fay is assumed" in effects.attrs["notes"]) == bool(unstated)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("stated", "factor"),
    [({"VEMETHOD": "JK2"}, 1), ({"VEMETHOD": "jk1"}, 15 / 16), ({"VEMETHOD": "FAY", "VEFAYFAC": 0.5}, 1 / 4)],
)
def test_piaacs_method_may_be_in_words_and_columns_that_fill_up_are_no_replicates(tmp_path, stated, factor):
    frame = adults(250, 1, 16).drop(columns=["VEMETHODN", "VENREPS", "VEFAYFAC"])
    fill(tmp_path, frame.assign(**stated, SPFWT17=0, SPFWT18=np.nan), "prgfrap2")
    fill(tmp_path, adults(40, 4, 18, 0.3), "prgautp2")
    effects = table(tmp_path)
    expected = looped_mean(frame[numbered("PVLIT{}", 10)], frame["SPFWT0"], replicated("SPFWT", 16).values(), factor)
    assert found(effects, country="FRA") == expected
    assert effects.attrs["notes"] == ""


def test_piaac_of_an_unknown_cycle_assumes_no_method(tmp_path):
    fill(tmp_path, adults(40, 1, 20).drop(columns="VEMETHODN"), "mine")
    assert "Set `study` to the cycle, or `design.method`" in refusal(tmp_path, study="piaac")
    assert "jk2_half is assumed" in table(tmp_path, study="piaac-cycle-1").attrs["notes"]
    assert table(tmp_path, study="piaac", design={"method": "jk1"}).attrs["notes"] == ""
    fill(tmp_path, adults(40, 1, 20).drop(columns="VEMETHODN").assign(PVPSL1=1.0), "mine")
    assert "jk2_half is assumed" in table(tmp_path, study="piaac").attrs["notes"]


@pytest.mark.slow
def test_a_file_of_all_levels_gives_each_preset_its_own_rows_and_schools(tmp_path):
    teachers = [TALIS.assign(IDPOP=level, IDSCHOOL=SCHOOL, X=TALIS["X"] + level) for level in (1, 2, 3)]
    fill(tmp_path, pd.concat(teachers), "ttgintt4")
    schools = pd.DataFrame({"CNTRY": "AUT", "IDPOP": np.repeat([1, 2, 3], 12), "IDSCHOOL": np.tile(range(12), 3)})
    fill(tmp_path, schools.assign(Y=schools["IDPOP"]), "tcgintt4")
    mean, both = np.average(TALIS["X"], weights=WEIGHT), {"first": {"variables": ["X", "Y"]}}
    for level, keys in ((2, {}), (1, {"study": "talis-2024-primary"}), (3, {"where": "IDPOP == 3"})):
        effects = table(tmp_path, analyses=both, **keys)
        assert effects["estimate"].tolist() == pytest.approx([mean + level, level])
        assert effects["n"].tolist() == [len(TALIS)] * 2
    assert len(table(tmp_path, analyses={"first": {"variables": "X", "by": "IDPOP"}})) == 3
    fill(tmp_path, TALIS, "btgintt4")
    assert table(tmp_path, **ANY)["estimate"].item() == pytest.approx(mean)


@pytest.mark.parametrize(("name", "weight"), [("mstnorm3", "MATWGT"), ("pstnorm3", "PHYWGT")])
def test_the_teachers_of_timss_advanced_have_their_subjects_weight(tmp_path, name, weight):
    fill(tmp_path, frame := paired(["X"], weight, "JKZONE", "JKREP"), name)
    assert found(table(tmp_path, level="teacher", **ANY)) == paired_mean(frame, ["X"], full=True)


def test_the_half_is_jkindic_in_some_files_of_1995(tmp_path):
    fill(tmp_path, frame := paired(["X"], "TOTWGT", "JKZONE", "JKINDIC"), "bsgautm1")
    assert found(table(tmp_path, **ANY)) == paired_mean(frame, ["X"])


@pytest.mark.parametrize(("earlier", "error"), [("FIN_STU12_MAR31", 5.55), ("CY6_MS_CMB_STU_QQQ", 9.37)])
def test_financial_literacy_is_linked_to_2015_though_it_had_no_sample_of_its_own_then(tmp_path, earlier, error):
    for folder, name, frame in (
        ("a", "CY07_MSU_FLT_QQQ", COMPUTER),
        ("b", earlier, PAPER if "12" in earlier else COMPUTER),
    ):
        fill(tmp_path / folder, frame.rename(columns=lambda column: column.replace("READ", "FLIT")), name)
    config = parse_config({"data": "a/data", "earlier": {"data": "b/data"}}, tmp_path)
    assert resolve_cycles(config, MetadataCache())["data"].link.errors == {"FLIT": error}


def test_piaacs_letters_are_missing_answers_unless_other_letters_make_them_codes(tmp_path):
    answers = np.resize(["1", "2", "N", ".V", "D", "R", "M", "U", "A", "B", "2", "1"], len(WEIGHT))
    fill(tmp_path, adults(40, 1, 20).assign(X=answers, ISIC1C=np.resize(["A", "C", "N"], len(WEIGHT))), "prgautp1")
    effects = table(tmp_path, analyses={"first": {"statistic": "percentage", "variables": ["X", "ISIC1C"]}})
    assert list(effects["term"]) == ["1", "2", "A", "C", "N"]
    share = 100 * WEIGHT[answers == "1"].sum() / WEIGHT[np.isin(answers, ["1", "2"])].sum()
    assert effects["estimate"].iloc[0] == pytest.approx(share)


def test_piaacs_method_goes_by_its_label_before_its_code(tmp_path):
    labels = {"VEMETHODN": {1: "JK2 - Jackknife 2"}, "CNTRYID": {1: "Norway"}}
    write(frame := adults(1, 1, 20), tmp_path / "data" / "adults.sav", variable_value_labels=labels)
    expected = looped_mean(frame[numbered("PVLIT{}", 10)], frame["SPFWT0"], replicated("SPFWT", 20).values(), 1)
    assert found(table(tmp_path), country="NOR") == expected


def test_piaacs_letters_are_missing_in_either_case_and_in_an_extract_with_its_own_design(tmp_path):
    answers = np.resize(["1", "2", "n", "V"], len(WEIGHT))
    fill(tmp_path, adults(40, 1, 20).drop(columns="VEMETHODN").assign(X=answers), "mine")
    effects = table(tmp_path, design={"method": "jk1", "weight": "SPFWT0", "replicate_weights": "SPFWT#"}, **ANY)
    given = np.isin(answers, ["1", "2"])
    assert effects["estimate"].item() == pytest.approx(np.average(answers[given].astype(float), weights=WEIGHT[given]))


def test_talis_runs_without_an_analysis_where_it_has_its_usual_scales(tmp_path):
    fill(tmp_path, TALIS.rename(columns={"X": "T3JOBSA"}), "BTGINTT3")
    assert table(tmp_path)["estimate"].item() == pytest.approx(np.average(TALIS["X"], weights=WEIGHT))
