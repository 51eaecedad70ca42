"""What the presets know of scales, and of which cycles follow each other."""

import pytest

from deffcube.studies.preset import presets

BENCHMARKS = [400, 475, 550, 625]


@pytest.mark.parametrize(
    ("study", "scale", "cuts"),
    [
        ("timss-2019-g8", "BSSBIO", BENCHMARKS),
        ("timss-2019-g4", "ASMMAT01", BENCHMARKS),
        ("timss-2023-g4-longitudinal", "ASMMAT2", BENCHMARKS),
        ("epirls-2016", "ASEREA", BENCHMARKS),
        ("timss-2019-g4", "ASDAGE", []),
        ("pirls-2016", "ASRIBM", []),
        ("timss-advanced-2015-physics", "PSPPHY", [475, 550, 625]),
        ("icils-2018", "CT", [459.001, 589.001]),
        ("icils-2023", "PV1CT", [330.001, 440.001, 550.001, 660.001]),
        ("icils-2013", "CT", []),
        ("iccs-2009-g9", "CIV", [395, 479, 563]),
        ("pisa-2003", "MATH2", [357.77, 420.07, 482.38, 544.68, 606.99, 669.30]),
        ("pisa-2022", "MCCR", [233.17, 295.47, 357.77, 420.07, 482.38, 544.68, 606.99, 669.30]),
        ("pisa-2006", "READ", [334.75, 407.47, 480.18, 552.89, 625.61]),
        ("pisa-2018", "RCLI", [189.33, 262.04, 334.75, 407.47, 480.18, 552.89, 625.61, 698.32]),
        ("pisa-2015", "SCIE", [260.54, 334.94, 409.54, 484.14, 558.73, 633.33, 707.93]),
        ("pisa-2003", "SCIE", []),  # whose scale began in 2006
        ("pisa-2018", "GLCM", []),
        ("pisa-2018-financial", "FLIT", [325.57, 400.33, 475.10, 549.86, 624.63]),
        ("piaac", "LIT", [176, 226, 276, 326, 376]),
        ("piaac-cycle-1", "PVPSL", [241, 291, 341]),
        ("piaac-cycle-2", "PVAPS", [176, 226, 276, 326]),
    ],
)
def test_cuts_belong_to_a_scale(study, scale, cuts):
    assert list(presets()[study].cuts_of(scale)) == cuts


def test_a_level_that_a_cycle_of_pisa_adds_stays_in_all_later_ones():
    cycles = [presets()[f"pisa-{year}"] for year in (2006, 2009, 2012, 2015, 2018, 2022, 2025)]
    assert {scale: [len(cycle.cuts_of(scale)) for cycle in cycles] for scale in ("READ", "MATH", "SCIE")} == {
        "READ": [5, 7, 7, 7, 8, 8, 8],
        "MATH": [6, 6, 6, 6, 6, 8, 8],
        "SCIE": [6, 6, 6, 7, 7, 7, 7],
    }


@pytest.mark.parametrize(
    ("now", "then", "changed"),
    [
        ("timss-2019-g8", "timss-2011-g8", ["NOR"]),
        ("timss-2019-g4", "timss-2015-g4", []),
        ("pirls-2011", "pirls-2006", []),
    ],
)
def test_norway_changed_its_grade_only_across_2015(now, then, changed):
    assert presets()[now].changed_grade_since(presets()[then]) == changed


def test_only_cycles_of_one_study_and_population_share_a_series():
    series = {}
    for preset in presets().values():
        series.setdefault(preset.series, []).append(preset.cycle)
    talis = [2008, 2013, 2018, 2024]
    assert {name: cycles for name, cycles in series.items() if len(cycles) > 1} == {
        "icils": [2013, 2018, 2023],
        "iccs": [2009, 2016, 2022, 2022],
        "piaac": [0, 1, 1, 2],
        "pisa": [2000, 2000, 2000, 2003, 2006, 2009, 2012, 2015, 2015, 2018, 2022, 2025],
        "pisa-financial": [2012, 2018, 2022],
        **dict.fromkeys(["talis", "talis-primary", "talis-upper-secondary", "talis-pisa-link"], talis),
        "timss-g4": [1995, 2003, 2007, 2011, 2015, 2019, 2019, 2023],
        "timss-g8": [1995, 1999, 2003, 2007, 2011, 2015, 2019, 2019, 2023],
        **{f"timss-advanced-{subject}": [1995, 2008, 2015] for subject in ("mathematics", "physics")},
        "pirls": [2001, 2006, 2011, 2016, 2021, 2021],
        "prepirls": [2011, 2016],
    }


def test_presets_name_only_presets_and_link_errors_lead_back_in_their_series():
    for preset in presets().values():
        assert {preset.beside, preset.cycle_of} <= {"", *presets()}
        assert preset.no_link_error == ("timss" in preset.name or "pirls" in preset.name)
        for scale, errors in preset.link_errors.items():
            for earlier in map(presets().get, errors):
                assert earlier.cycle < preset.cycle
                assert earlier.series == preset.series or scale == "FLIT"  # which in 2015 had no sample of its own


def test_pisa_has_a_link_error_to_every_cycle_since_a_scale_began():
    for year in (2015, 2018, 2022):
        for scale, first in {"READ": 2000, "MATH": 2003, "SCIE": 2006}.items():
            earlier = [presets()[name].cycle for name in presets()[f"pisa-{year}"].link_errors[scale]]
            assert earlier == list(range(first, min(year, 2019), 3))
