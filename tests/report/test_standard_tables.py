import io

import openpyxl
import pytest
from msgspec.structs import replace
from report_kit import (
    computed,
    countries,
    files_of,
    international,
    markdown_table,
    one_country,
    rows_of,
    three_countries,
    with_effects,
    workbook_of,
)

from deffcube.exhibits.outline import Outline
from deffcube.writers.markdown import markdown

pytestmark = pytest.mark.slow

MARKS = {1: " ▲", 0: "", -1: " ▼"}


def cell(row, significant=0):
    return f"{row['estimate']:z.0f} ({row['se']:.1f}){MARKS[significant]}".replace("-", "−")


def table_of(tables, provenance, analysis="maths", caption=""):
    chapter = next(chapter for chapter in Outline(tables, provenance).chapters if chapter.name == analysis)
    return markdown_table({f"markdown/{analysis}.md": markdown(chapter.tables)}, analysis, caption)


def test_countries_are_ranked_around_the_average_with_the_excluded_below_the_line():
    effects = rows_of(international, "design_effects", "analysis == 'maths'")
    ranked = effects.drop("Germany").sort_values("estimate", ascending=False).rename({"Average": "Average of 3"})
    table, _ = markdown_table(files_of(international), "maths")
    assert list(table) == ["Country", *ranked.index, "Not in the average", "Germany"]
    assert table["Average of 3"] == [cell(effects.loc["Average"])]


def test_a_cell_has_the_estimate_its_error_and_the_mark_of_its_test_against_the_average():
    effects = rows_of(international, "design_effects", "analysis == 'maths'")
    tests = rows_of(international, "comparisons", "analysis == 'maths' and other == 'average'")["significant"]
    table, notes = markdown_table(files_of(international), "maths")
    assert set(tests) == set(MARKS)
    assert {name: table[name] for name in tests.index} == {
        name: [cell(effects.loc[name], test)] for name, test in tests.items()
    }
    assert "▲▼ Significantly above or below the average." in notes
    assert "not adjusted for multiple tests" in notes


def test_without_a_test_there_is_neither_a_mark_nor_a_legend():
    table, notes = markdown_table(files_of(three_countries), "maths")
    assert all(cells[0].endswith(")") for cells in list(table.values())[1:])
    assert notes == "Standard errors are in brackets."


@pytest.mark.parametrize(
    ("estimate", "p", "against", "text"),
    [(9, 0.049, -1, "9 (4.0) ▲▽"), (-9, 0.049, 0, "−9 (4.0) ▼"), (9, 0.051, 1, "9 (4.0) △")],
)
def test_a_difference_is_marked_against_zero_and_in_outline_against_the_averages(estimate, p, against, text):
    tables, provenance = international()
    known = tables["design_effects"]["p"].notna()
    tables = with_effects(tables, estimate=estimate, se=4.0, p=known.map({True: p}))
    table, _ = table_of(
        tables | {"comparisons": tables["comparisons"].assign(significant=against)}, provenance, "kinds"
    )
    assert (table["Country"][2], table["Austria"][2]) == ("KIND=2 − KIND=1", text)


def test_in_a_model_only_a_coefficients_own_test_is_filled_and_a_base_of_its_own_is_named():
    frame = countries(40, 152, 392).assign(ASBG04=lambda frame: frame["ASBG04"].clip(upper=3))
    frame = frame[(frame["IDCNTRY"] != 392) | (frame["ASBG04"] != 1)]
    model = {"statistic": "regression", "predictors": ["ASBG04"], "categorical": ["ASBG04"], "compare": ["average"]}
    tables, provenance = computed(frame, analyses={"maths": {"variables": ["MATHS"]} | model})
    table, notes = table_of(tables | {"comparisons": tables["comparisons"].assign(significant=1)}, provenance)
    cells = dict(zip(table["Country"], table["Austria"], strict=True))
    assert (cells["Intercept"].split()[-1], cells["R²"].split()[-1]) == ("▲△", "△")
    assert "Categories are set against “ASBG04=1”. In Japan, categories are set against “ASBG04=2”." in notes


def test_a_table_of_several_terms_is_alphabetical_by_name_with_the_average_last():
    tables, provenance = international()
    names = tables["design_effects"]["country_name"].replace({"Austria": "Österreich", "Chile": "Peru"})
    table, _ = table_of(with_effects(tables, country_name=names), provenance, "levels")
    assert list(table) == ["Country", "Japan", "Österreich", "Peru", "Average of 3", "Not in the average", "Germany"]


def test_a_result_that_needs_caution_has_a_dagger_and_its_reason():
    tables, provenance = one_country()
    table, notes = table_of(with_effects(tables, estimate=500.4, se=2.26, flags="few_clusters"), provenance)
    assert table["Austria"] == ["500 (2.3) †"]
    assert "† Fewer than 5 schools" in notes


def test_a_trend_table_has_both_cycles_and_the_change_with_its_mark_and_link_error():
    now = rows_of(international, "design_effects", "analysis == 'maths'")
    trends = rows_of(international, "trends", "analysis == 'maths'")
    table, notes = markdown_table(files_of(international), "maths", "trends")
    assert trends["significant"].to_dict() == {"Austria": 1, "Chile": 0, "Germany": 0, "Japan": 0, "Average": 1}
    for name, trend in trends.iterrows():
        then = {"estimate": trend["estimate_then"], "se": trend["se_then"]}
        expected = [cell(then), cell(now.loc[name]), cell(trend, trend["significant"])]
        assert table[name.replace("Average", "Average of 3")] == expected
    assert "is 2.500 for MATHS" in notes


def test_cycles_stand_in_the_order_of_their_years():
    tables, provenance = international()
    trends, cycle = tables["trends"], provenance.earlier[0]
    tables = tables | {"trends": trends.assign(since=trends["country"].eq("AUT").map({True: "b", False: "a"}))}
    earlier = [replace(cycle, since="a", title="Study 2019"), replace(cycle, since="b", title="Study 2015")]
    table, _ = table_of(tables, replace(provenance, earlier=earlier, title="Study 2023"), caption="trends")
    assert table["Country"][:4] == ["Study 2015", "Study 2019", "Study 2023", "Change since Study 2015"]
    assert [bool(text) for text in table["Austria"]] == [True, False, True, True, False]


def test_each_country_lists_those_from_which_it_does_not_differ():
    rows = rows_of(international, "comparisons", "analysis == 'maths' and significant == 0")
    table, _ = markdown_table(files_of(international), "maths", "do not differ")
    others = rows["other_name"].replace({"Average": "Average of 3"}).groupby("country_name").agg(set)
    listed = {name: set(cells[-1].split("; ")) for name, cells in list(table.items())[1:] if cells[-1] != "None"}
    assert listed == others.to_dict() != {}


def test_latex_has_the_same_cells_and_the_line():
    latex = files_of(international)["latex/maths.tex"]
    estimate, se, _ = markdown_table(files_of(international), "maths")[0]["Germany"][0].split()
    line = r"\midrule \multicolumn{3}{l}{\itshape Not in the average} \\*"
    assert f"{line}\nGermany & {estimate} & {se} $\\blacktriangledown$ \\\\" in latex
    assert latex.isascii()


def test_the_workbook_has_the_same_table_with_unrounded_numbers():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_of(international)), read_only=True)["Table 1 maths"]
    table, _ = markdown_table(files_of(international), "maths")
    rows = list(sheet.iter_rows(min_row=2, max_row=1 + len(table), max_col=4))
    assert [row[0].value for row in rows] == list(table)
    germany = rows_of(international, "design_effects", "analysis == 'maths'").loc["Germany"]
    assert [cell.value for cell in rows[-1][1:3]] == pytest.approx([germany["estimate"], germany["se"]], rel=1e-14)
    assert rows[-1][3].value == "▼"
    assert [cell.number_format for cell in rows[-1][1:3]] == ["#,##0", r"\(#,##0.0\)"]
