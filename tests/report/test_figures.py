import re
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pytest
from kit import ROOT
from msgspec.structs import replace
from report_kit import (
    NUMBER,
    almanac,
    awkward,
    computed,
    countries,
    files_of,
    international,
    one_country,
    outline_of,
    rows_of,
    section,
    spans,
    texts,
    three_countries,
    with_effects,
    written,
)

from deffcube.config.load import load_config
from deffcube.exhibits.figures import lettering, panels
from deffcube.exhibits.figures.marks import BLUE, GREY, INK, ORANGE, PALE, WHITE, shades
from deffcube.keys import Category, Keys
from deffcube.pipeline.direct import run_directly
from deffcube.provenance.record import read_results
from deffcube.starters.demo import write_demo_project
from deffcube.writers import page, page_data

pytestmark = pytest.mark.slow

UP, DOWN = "h8l-4-7z", "h8l-4 7z"  # the triangles' paths


def groups(count):
    """One country's mean in so many groups."""
    tables, provenance = one_country()
    effects = pd.concat([tables["design_effects"]] * count, ignore_index=True)
    keys = Keys({f"G={code}": (Category("G", str(code)),) for code in range(count)})
    analyses = [replace(provenance.analyses[0], by=["G"])]
    effects = effects.assign(group=list(keys.groups))
    return tables | {"design_effects": effects}, replace(provenance, keys={"maths": keys}, analyses=analyses)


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
    svg = written(with_effects(tables, deff3=0.6, deff5=0.9), provenance)["figures/maths/001-maths-variance.svg"]
    assert spans(svg, fill=BLUE) + spans(svg, fill=ORANGE) == pytest.approx([-0.4, 0, 1, 1.3], abs=0.01)
    assert "left of 0 is negative" in " ".join(texts(svg))


def test_weighting_and_clustering_are_those_of_the_decomposition():
    _, row = next(one_country()[0]["decomposition"].iterrows())
    svg = files_of(one_country)["figures/maths/001-maths-weighting.svg"]
    assert f"{row['deff_weights']:.2f} × {row['deff_clustering']:.2f}" in texts(svg)


@pytest.mark.parametrize("high", [900, float("inf")])
def test_an_interval_that_would_squeeze_the_dots_is_cut_and_said_to_be(high):
    tables, provenance = one_country()
    files = written(with_effects(tables, deff3=2, deff3_low=1, deff3_high=high), provenance)
    svg = files["figures/maths/001-maths-deff3.svg"]
    assert spans(svg, stroke=BLUE, fill="none") == pytest.approx([1, 4], abs=0.01)
    assert "runs past the axis" in " ".join(texts(svg))


def test_in_a_single_country_the_rows_are_the_groups_and_each_is_drawn_once():
    files = written(*groups(130))
    labels = [text for path, svg in files.items() if path.endswith("deff3.svg") for text in texts(svg)]
    assert [label for label in labels if label.startswith("G=")] == [f"G={code}" for code in range(130)]
    assert sum(label.startswith("Figure 1.") for label in labels) == 3


def test_the_page_says_what_its_caps_leave_out(monkeypatch):
    monkeypatch.setattr(panels, "MOST_PANELS", 2)
    monkeypatch.setattr(page, "MOST_SCREEN_FIGURES", 1)
    monkeypatch.setattr(page_data, "MOST_ROWS", 120)
    files = written(*groups(130))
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
    files = written(with_effects(tables, variable=["A_B"] * 40 + ["A.B"] * 40), provenance)
    assert [PurePosixPath(path).name for path in files if "deff3" in path] == ["001-a-b-deff3.svg", "002-a-b-deff3.svg"]


@pytest.mark.parametrize("text", ["word " * 80 + "(CODE)", "字" * 300 + "(CODE)"])
def test_a_long_label_keeps_its_end_and_its_room(text):
    lines = lettering.wrapped(text, 200, 3)
    assert len(lines) == 3
    assert lines[-1].endswith("(CODE)")
    assert max(map(lettering.width, lines)) <= 200


def test_estimates_are_ranked_with_their_intervals_and_a_shape_for_each_test():
    effects = rows_of(international, "design_effects", "analysis == 'maths'").rename({"Average": "Average of 3"})
    svg = files_of(international)["figures/maths/001-maths-estimates.svg"]
    order = [text for text in texts(svg) if text in effects.index]
    assert order == [*effects["estimate"].drop("Germany").sort_values(ascending=False).index, "Germany"]
    intervals = effects.loc[order, ["ci_low", "ci_high"]].to_numpy().ravel()
    assert spans(svg, stroke=INK, fill="none") == pytest.approx(intervals, abs=0.1)
    assert spans(svg, fill=PALE) == pytest.approx(effects.loc["Average of 3", ["ci_low", "ci_high"]].tolist(), abs=0.1)
    tests = rows_of(international, "comparisons", "analysis == 'maths' and other == 'average'")["significant"]
    assert [svg.count(shape) for shape in (UP, DOWN)] == [(tests == sign).sum() for sign in (1, -1)] == [1, 2]


def test_in_a_single_country_differences_get_an_axis_of_their_own():
    books = {"variables": ["MATHS"], "by": ["ASBG04"], "reference": {"ASBG04": 1}}
    files = written(*computed(countries(40), analyses={"books": books}))
    words = [" ".join(texts(svg)) for path, svg in files.items() if path.endswith("estimates.svg")]
    assert ["ASBG04=2 − ASBG04=1" in figure for figure in words] == [False, True]


def test_bands_run_from_percentile_to_percentile_in_the_order_of_the_medians():
    effects = rows_of(international, "design_effects", "analysis == 'spread' and group == 'KIND=1'")
    points = effects.rename({"Average": "Average of 3"}).pivot(columns="term", values="estimate")
    order = [*points["50"].drop("Germany").sort_values(ascending=False).index, "Germany"]
    svg = files_of(international)["figures/spread/001-maths-bands.svg"]
    ends = [points.loc[name, term] for band in (("10", "50"), ("50", "90")) for name in order for term in band]
    assert spans(svg, stroke=WHITE) == pytest.approx(ends, abs=0.2)


def test_levels_are_stacked_up_to_a_hundred_percent():
    effects = rows_of(international, "design_effects", "analysis == 'levels' and group == 'KIND=1'")
    shares = effects.rename({"Average": "Average of 3"})["estimate"]
    svg = files_of(international)["figures/levels/001-maths-shares.svg"]
    ends = np.array([[0, *shares[text].cumsum()] for text in texts(svg) if text in shares.index])
    assert ends[:, -1] == pytest.approx([100] * 5)
    expected = [end for level in range(3) for end in ends[:, level : level + 2].ravel()]
    assert spans(svg, stroke=WHITE) == pytest.approx(expected, abs=0.05)


def test_a_trend_has_each_cycles_estimate_and_deff3_and_their_changes():
    trend = rows_of(international, "trends", "analysis == 'maths'").loc["Austria"]
    now = rows_of(international, "design_effects", "analysis == 'maths'").loc["Austria"]
    words = " | ".join(texts(files_of(international)["figures/maths/001-maths-trend.svg"]))
    assert f"| {trend['estimate_then']:.0f} | {now['estimate']:.0f} |" in words
    assert f"| {trend['deff3_then']:.2f} | {now['deff3']:.2f} |" in words
    assert "| +60 ▲ |" in words


def test_the_matrix_marks_each_row_against_each_column_and_says_that_it_is_not_adjusted():
    rows = rows_of(international, "comparisons", "analysis == 'maths'").replace({"Average": "Average of 3"})
    svg = files_of(international)["figures/maths/001-maths-comparisons.svg"]
    names = list(dict.fromkeys(text for text in texts(svg) if text in set(rows["other_name"])))
    found = re.findall(rf"M{NUMBER} {NUMBER}({UP}|{DOWN})", svg)
    left, step = min(float(x) for x, *_ in found), 24
    marked = {
        (names[int(float(y) // step)], names[round((float(x) - left) / step)]): 1 if shape == UP else -1
        for x, y, shape in found
    }
    expected = {(name, row["other_name"]): row["significant"] for name, row in rows.iterrows() if row["significant"]}
    assert marked == expected | {(other, name): -sign for (name, other), sign in expected.items()}
    assert "not adjusted for multiple tests" in " ".join(texts(svg))


def test_an_almanac_gets_one_figure_with_each_countrys_mean_deft():
    files, typical = files_of(almanac), almanac()[0]["typical"].query("analysis == 'scores' and country != 'average'")
    assert [path for path in files if path.endswith(".svg")] == ["figures/answers/deft.svg", "figures/scores/deft.svg"]
    means = [f"{mean:.2f}" for mean in sorted(typical["deft_mean"], reverse=True)]
    assert " ".join(means) in " ".join(texts(files["figures/scores/deft.svg"]))


@pytest.mark.parametrize("statistic", ["correlation", "spearman"])
def test_correlations_of_eleven_variables_are_no_almanac_and_have_their_tables_in_the_page(statistic):
    frame, random = countries(40), np.random.default_rng(1)
    frame = frame.assign(**{f"Q{number:02}": random.normal(size=len(frame)) for number in range(11)})
    files = written(*computed(frame, analyses={"pairs": {"statistic": statistic, "variables": ["Q*"]}}))
    assert 'id="questions"' not in files["report.html"]
    assert "Table 1.1" in section(files, "analysis-1")
    assert "figures/pairs/deft.svg" not in files


def test_benchmarks_are_marks_on_one_line_for_each_country():
    analyses = {"reach": {"statistic": "benchmark", "variables": ["MATHS"], "cuts": [400, 475, 550, 625]}}
    study = computed(countries(40, 152), analyses=analyses)
    shares = study[0]["design_effects"].query("term == '475'")["estimate"].sort_values(ascending=False)
    edges = spans(written(*study)["figures/reach/001-maths-dots.svg"], fill=shades(4, 0.15)[1][0])
    assert np.reshape(edges, (-1, 2)).mean(axis=1) == pytest.approx(shares.tolist(), abs=0.1)


def test_of_many_trends_paper_has_the_tables_and_the_page_the_figures_too():
    means, _, percentiles, _ = outline_of(international).chapters
    assert [figure.printed for figure in means.gallery.figures if figure.topic == "trends"] == [True]
    assert [figure.printed for figure in percentiles.gallery.figures if figure.topic == "trends"] == [False] * 6
    assert all(table.printed for table in percentiles.tables.laid_out if table.topic == "trends")


def test_the_manuals_picture_is_what_the_demo_gives(tmp_path):
    config = load_config(write_demo_project(tmp_path))
    analyses = {"gender_gap": config.analyses["gender_gap"]}
    run_directly(config.model_copy(update={"analyses": analyses, "earlier": []}))
    made = written(*read_results(tmp_path / "provenance.json"))["figures/gender_gap/table.svg"]
    assert texts((ROOT / "docs/figures/demo-table.svg").read_text("utf-8")) == texts(made)
