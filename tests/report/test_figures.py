import re
from pathlib import PurePosixPath
from xml.etree import ElementTree

import pandas as pd
import pytest
from kit import ROOT
from report_kit import SVG, awkward, files_of, one_country, section, texts, three_countries, with_effects

from deffcube.cli.demo import write_demo_project
from deffcube.config.load import load_config
from deffcube.pipeline.direct import run_directly
from deffcube.report import sources
from deffcube.report.documents import documents
from deffcube.report.figures import gallery, lettering, panels
from deffcube.report.figures.marks import BLUE, GREY, ORANGE

NUMBER = r"(-?[\d.]+)"


def drawn(svg, pattern, **paint):
    """The values that the marks of one colour stand for, read off the axis as a reader would."""
    chart = ElementTree.fromstring(svg).find(f"{SVG}g/{SVG}g")
    ticks = chart.find(f"{SVG}g[@text-anchor='middle']")
    (x0, v0), (x1, v1) = ((float(tick.get("x")), float(tick.text.replace("−", "-"))) for tick in (ticks[0], ticks[-1]))
    path = "".join(one.get("d") for one in chart.findall(f"{SVG}path") if paint.items() <= one.attrib.items())
    return [v0 + (float(x) - x0) / (x1 - x0) * (v1 - v0) for mark in re.findall(pattern, path) for x in mark]


def spans(svg, **paint):
    return drawn(svg, rf"M{NUMBER} [\d.]+H{NUMBER}", **paint)


def groups(count):
    """One country's mean in so many groups."""
    tables, provenance = one_country()
    effects = pd.concat([tables["design_effects"]] * count, ignore_index=True)
    return tables | {"design_effects": effects.assign(group=[f"G={code}" for code in range(count)])}, provenance


def test_countries_are_ranked_by_deff3_with_their_intervals_and_the_average_last():
    effects = three_countries()[0]["design_effects"].query("analysis == 'maths' and country != 'average'")
    ranked = effects.sort_values("deff3", ascending=False)
    svg = files_of(three_countries)["figures/maths/001-maths-deff3.svg"]
    names = [*ranked["country_name"], "Average of 3"]
    assert [text for text in texts(svg) if text in names] == names
    assert spans(svg, stroke=BLUE, fill="none")[:6:2] == pytest.approx(ranked["deff3_low"].tolist(), abs=0.05)


def test_the_bars_are_the_variance_components_in_units_of_the_simple_random_variance():
    _, row = next(one_country()[0]["variance_components"].iterrows())
    rep, total = row["var_rep"] / row["var_srs"], row["var_total"] / row["var_srs"]
    svg = files_of(one_country)["figures/maths/001-maths-variance.svg"]
    ends = [end for colour in (GREY, BLUE, ORANGE) for end in spans(svg, fill=colour)]
    assert ends == pytest.approx([0, 1, 1, rep, rep, total], abs=0.02)


def test_a_negative_design_part_lies_left_of_zero():
    tables, provenance = one_country()
    svg = documents(with_effects(tables, deff3=0.6, deff5=0.9), provenance)["figures/maths/001-maths-variance.svg"]
    assert spans(svg, fill=BLUE) + spans(svg, fill=ORANGE) == pytest.approx([-0.4, 0, 1, 1.3], abs=0.01)
    assert "left of 0 is negative" in " ".join(texts(svg))


def test_weighting_and_clustering_are_those_of_the_decomposition():
    _, row = next(one_country()[0]["decomposition"].iterrows())
    svg = files_of(one_country)["figures/maths/001-maths-weighting.svg"]
    assert f"{row['deff_weights']:.2f} × {row['deff_clustering']:.2f}" in texts(svg)


@pytest.mark.parametrize("high", [900, float("inf")])
def test_an_interval_that_would_squeeze_the_dots_is_cut_and_said_to_be(high):
    tables, provenance = one_country()
    files = documents(with_effects(tables, deff3=2, deff3_low=1, deff3_high=high), provenance)
    svg = files["figures/maths/001-maths-deff3.svg"]
    assert spans(svg, stroke=BLUE, fill="none") == pytest.approx([1, 4], abs=0.01)
    assert "runs past the axis" in " ".join(texts(svg))


def test_in_a_single_country_the_rows_are_the_groups_and_each_is_drawn_once():
    files = documents(*groups(130))
    labels = [text for path, svg in files.items() if path.endswith("deff3.svg") for text in texts(svg)]
    assert [label for label in labels if label.startswith("G=")] == [f"G={code}" for code in range(130)]
    assert labels.count("MATHS · Austria") == 3


def test_the_page_says_what_its_caps_leave_out(monkeypatch):
    for module, name, cap in [(panels, "MOST_PANELS", 2), (gallery, "MOST_FIGURES", 1), (sources, "MOST_ROWS", 120)]:
        monkeypatch.setattr(module, name, cap)
    files = documents(*groups(130))
    text = section(files, "analysis-1")
    assert "holds 120 of 130 rows" in text
    assert "the first 1 of 2 figures" in text
    assert "Not drawn: 18 results, since an analysis gets at most 2 figures" in text
    assert files["markdown/maths.md"].count("G=") == 2 * 130  # the standard table, and that of design effects


def test_figures_stay_in_their_folder_and_are_xml_whatever_the_variables_are_called():
    figures = {path: svg for path, svg in files_of(awkward).items() if path.endswith(".svg")}
    assert {PurePosixPath(path).parent.as_posix() for path in figures} == {"figures/kinds"}
    assert all(re.fullmatch(r"[a-z0-9-]+\.svg", PurePosixPath(path).name) for path in figures)
    assert {"<r>a & b</r>", "bell\ufffd flip\ufffd"} <= {text for svg in figures.values() for text in texts(svg)}


def test_variables_whose_names_give_the_same_letters_get_files_of_their_own():
    tables, provenance = groups(80)
    files = documents(with_effects(tables, variable=["A_B"] * 40 + ["A.B"] * 40), provenance)
    assert [PurePosixPath(path).name for path in files if "deff3" in path] == ["001-a-b-deff3.svg", "002-a-b-deff3.svg"]


@pytest.mark.parametrize("text", ["word " * 80 + "(CODE)", "字" * 300 + "(CODE)"])
def test_a_long_label_keeps_its_end_and_its_room(text):
    lines = lettering.wrapped(text, 200, 3)
    assert len(lines) == 3
    assert lines[-1].endswith("(CODE)")
    assert max(map(lettering.width, lines)) <= 200


def test_the_readme_figure_is_what_the_demo_gives(tmp_path):
    config = load_config(write_demo_project(tmp_path))
    run_directly(
        config.model_copy(update={"analyses": {"achievement": config.analyses["achievement"]}}), tables_only=False
    )
    svg = (tmp_path / "figures" / "achievement" / "001-asmmat-deff3.svg").read_text("utf-8")
    assert texts((ROOT / "docs" / "figures" / "demo-deff3.svg").read_text("utf-8")) == texts(svg)
