from typing import get_args

import pytest
from kit import JK2
from msgspec.structs import replace
from report_kit import (
    computed,
    countries,
    one_country,
    three_countries,
)

from deffcube.config.model import Method
from deffcube.cube.about import CountrySample
from deffcube.exhibits.methods import methods
from deffcube.exhibits.outline import Outline
from deffcube.recipe.sample_design import SampleDesign

SUPPLIED = {"replicate_weights": [f"R{number}" for number in range(1, 81)]}
ZONES, STRATA = {"zone": "Z", "half": "H"}, {"stratum": "S", "cluster": "C"}
DESIGNS = [
    ("jk2_full", ZONES, 150, "two replicates per zone (JK2), with 150 replicates formed from 75 zones (Z)"),
    ("jk2_half", ZONES, 62, "one replicate per zone (JK2), with 62 replicates formed from 62 zones (Z)"),
    ("jk2_half", ZONES | SUPPLIED, 80, "one replicate per zone (JK2), using 80 supplied replicate weights (R1 to R80)"),
    ("fay", SUPPLIED | {"fay": 0.5}, 80, "Fay's adjustment (k = 0.5), using 80 supplied"),
    ("brr", SUPPLIED, 80, "by balanced repeated replication, using 80 supplied"),
    ("bootstrap", SUPPLIED, 80, "by the bootstrap, using 80 supplied"),
    ("jk1", SUPPLIED, 80, "(JK1), using 80 supplied"),
    ("jk1", STRATA, 30, "(JK1), with the clusters of C as sampling units without strata, in 30 replicates."),
    ("jkn", STRATA, 30, "(JKn), with the clusters of C as sampling units within the strata of S, in 30 replicates."),
    ("taylor", {}, 0, "Taylor linearisation, with single cases as sampling units without strata. Statistics"),
]


def paragraph(study, **changes):
    tables, provenance = study()
    outline = Outline(tables, replace(provenance, **changes))
    return " ".join(methods(outline.analyses, outline.provenance))


def sample(method, replicates, fay=None):
    return CountrySample(100, 0, 0, 100, method, replicates, fay)


@pytest.mark.parametrize(("method", "keys", "replicates", "words"), DESIGNS)
def test_the_paragraph_describes_the_design_that_was_used(method, keys, replicates, words):
    samples = {"AUT": sample(method, replicates, keys.get("fay"))}
    assert words in paragraph(one_country, design=SampleDesign(method, "W", **keys), countries=samples)


def test_every_method_of_the_configuration_has_its_words():
    assert {design[0] for design in DESIGNS} == set(get_args(Method))


def test_countries_with_methods_of_their_own_are_named_under_each():
    samples = {"AUT": sample("jk1", 80), "CHL": sample("fay", 60, 0.3), "JPN": sample("jk1", 45)}
    text = paragraph(three_countries, design=SampleDesign(None, "W", **SUPPLIED), countries=samples)
    assert "(JK1), using 45 to 80 supplied replicate weights per country (R1 to R80), in Austria and Japan;" in text
    assert "(k = 0.3), using 60 supplied replicate weights (R1 to R60), in Chile." in text


def test_the_defaults_are_stated():
    text = paragraph(three_countries)
    assert "students in Austria, Chile and Japan." in text
    assert "weighted by TOTWGT" in text
    assert "20 replicates per country formed from 10 zones (JKZONE)" in text
    assert "each of the 5 values and averaged, and their sampling variances were averaged" in text
    assert "drawn with replacement" in text
    assert "covariance between the groups" in text


def test_each_departure_from_the_defaults_is_stated():
    design = JK2 | {"weight": "none", "pv_variance": "first"}
    analyses = {"top": {"statistic": "percentile", "percentiles": [90], "variables": ["MATHS"], "where": "ASDAGE > 9"}}
    keys = {"design": design, "analyses": analyses, "where": "ITSEX == 1", "average": {"exclude": ["JPN"]}}
    frame = countries(40, 152, 392)
    study = computed(frame, **keys)
    text = paragraph(lambda: study, design=replace(study[1].design, srs="without_replacement"))
    assert f"data on {(frame['ITSEX'] == 1).sum():,} cases" in text
    assert "all analyses to cases with ITSEX == 1." in text
    assert "the analysis in section 1 to cases with ASDAGE > 9." in text
    assert "Estimates were not weighted." in text
    assert "taken from the first alone" in text
    assert "drawn without replacement" in text
    assert "from Woodruff's interval" in text
    assert "leaves out Japan." in text


def test_without_plausible_values_there_is_no_imputation_to_describe():
    text = paragraph(one_country, plausible_values={})
    assert "Deff1 and Deff4 are 1" in text
    assert "Rubin" not in text
