import json
import shutil

import pandas as pd
import pytest
from browser import Browser
from report_kit import (
    AWKWARD,
    almanac,
    awkward,
    files_of,
    international,
    markdown_table,
    one_country,
    rows_of,
    written,
)

CHROMIUM = shutil.which("chromium")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not CHROMIUM, reason="chromium is not on PATH")]

GRID = "document.querySelector('.design_effects .grid')"
# As text these sort otherwise, and the extremes lie past the rows that the page shows at first.
ESTIMATES = [*range(2, 246), float("nan"), -3, -20, 1000, 0, 12000]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    browser = Browser(CHROMIUM, tmp_path_factory.mktemp("profile"))
    yield browser
    browser.close()


@pytest.fixture(scope="module")
def long_report(tmp_path_factory):
    tables, provenance = one_country()
    effects = pd.concat([tables["design_effects"]] * len(ESTIMATES), ignore_index=True)
    effects = effects.assign(
        estimate=ESTIMATES, se=200.0, group=[f"G={row}" for row in effects.index], variable=["Côte", "Other"] * 125
    )
    path = tmp_path_factory.mktemp("report") / "report.html"
    path.write_text(written(tables | {"design_effects": effects}, provenance)["report.html"], "utf-8")
    return path


@pytest.fixture
def page(browser, long_report):
    browser.open(long_report)
    return browser


@pytest.fixture
def visit(browser, tmp_path):
    def visit(study, fragment=""):
        (tmp_path / "report.html").write_text(files_of(study)["report.html"], "utf-8")
        browser.open(tmp_path / "report.html", fragment)
        return browser

    yield visit
    assert complaints(browser) == []


def texts(page, selector):
    """Of the elements that a reader sees."""
    found = f"[...document.querySelectorAll({json.dumps(selector)})].filter(element => element.checkVisibility())"
    return [" ".join(text.split()) for text in page.evaluate(f"{found}.map(element => element.innerText)")]


def lines(study, analysis, caption=""):
    """A table's body as Markdown has it."""
    rows = list(markdown_table(files_of(study), analysis, caption)[0].items())[1:]
    return [" ".join([label, *cells]).strip() for label, cells in rows]


def navigate(page, script):
    """Runs a script that changes the address, and waits until the page has followed."""
    page.evaluate(f"new Promise(done => {{ addEventListener('hashchange', () => done()); {script} }})")


def choose_country(page, code):
    field = f"Object.assign(document.getElementById('view'), {{value: '{code}'}})"
    navigate(page, f"{field}.dispatchEvent(new Event('change'))")


def cells(page, heading):
    position = f"[...{GRID}.querySelectorAll('th')].findIndex(th => th.textContent === '{heading}')"
    return page.evaluate(f"[...{GRID}.querySelector('tbody').rows].map(row => row.cells[{position}].textContent)")


def click(page, text):
    page.evaluate(f"[...{GRID}.querySelectorAll('button')].find(button => button.textContent === '{text}').click()")


def enter(page, selector, value, event):
    field = f"Object.assign(document.querySelector('{selector}'), {{value: {json.dumps(value)}}})"
    page.evaluate(f"{field}.dispatchEvent(new Event('{event}'))")


def status(page):
    return page.evaluate(f"{GRID}.querySelector('.status span').textContent")


def complaints(page):
    return page.seen("Runtime.exceptionThrown", "Log.entryAdded", "Page.javascriptDialogOpening")


def test_the_page_asks_for_nothing_but_itself_and_its_script_has_no_error(page, long_report):
    click(page, "Deff3")
    assert [event["request"]["url"] for event in page.seen("Network.requestWillBeSent")] == [long_report.as_uri()]
    assert complaints(page) == []


def test_a_heading_sorts_all_rows_by_number_with_the_undefined_last(page):
    click(page, "Estimate")
    assert cells(page, "Estimate")[:4] == ["−20", "−3", "0", "2"]
    click(page, "Estimate")
    assert cells(page, "Estimate")[:3] == ["12,000", "1,000", "245"]
    click(page, "Show all 250")
    assert cells(page, "Estimate")[-2:] == ["−20", "–"]


def test_a_long_table_says_how_much_of_it_is_shown(page):
    assert (len(cells(page, "n")), status(page)) == (100, "Showing 100 of 250 rows.")
    click(page, "Show all 250")
    assert (len(cells(page, "n")), status(page)) == (250, "250 rows.")


def test_the_filter_finds_every_word_in_any_case_and_without_accents(page):
    enter(page, ".analysis input", "g=24 COTE", "input")
    assert cells(page, "Group") == ["G=24", "G=240", "G=242", "G=244", "G=246", "G=248"]
    assert status(page) == "6 matches for “g=24 COTE” in 250 rows."


def test_a_choice_keeps_only_its_exact_name(page):
    enter(page, "select[aria-label=Group]", "G=24", "change")
    assert cells(page, "Group") == ["G=24"]


def test_of_many_figures_the_chosen_one_is_shown(page):
    shown = "[...document.querySelectorAll('.variance figure')].flatMap((box, at) => box.offsetHeight ? [at] : [])"
    assert page.evaluate(shown) == [0]
    fourth = page.evaluate("document.querySelectorAll('.variance figcaption')[3].textContent")
    enter(page, ".variance select", fourth, "change")
    assert page.evaluate(shown) == [3]
    enter(page, ".variance select", "Show all 6", "change")
    assert page.evaluate(shown) == list(range(6))


def test_in_print_no_table_is_clipped_and_no_control_shown(page):
    clipped = "[...document.querySelectorAll('.scroll')].some(box => box.scrollHeight > box.clientHeight + 1)"
    controls = "[...document.querySelectorAll('input, select')].some(control => control.offsetHeight)"
    assert page.evaluate(f"[{clipped}, {controls}]") == [True, True]
    page.call("Emulation.setEmulatedMedia", media="print")
    printed = page.evaluate(f"[{clipped}, {controls}]")
    page.call("Emulation.setEmulatedMedia", media="")
    assert printed == [False, False]


def test_labels_stay_text_in_the_page_also_in_rows_that_its_script_makes(browser, tmp_path, monkeypatch):
    monkeypatch.setattr("deffcube.writers.page_data.FIRST_ROWS", 4)
    (tmp_path / "report.html").write_text(written(*awkward())["report.html"], "utf-8")
    browser.open(tmp_path / "report.html")
    click(browser, "Show all 24")
    assert set(cells(browser, "Term")) >= {text for text in AWKWARD if text.isprintable()}
    assert browser.evaluate("document.querySelectorAll('img, r, script:not([type])').length") == 1
    assert complaints(browser) == []


def test_a_standard_table_is_that_of_the_paper_and_its_headings_rank_it_on_each_side_of_the_line(visit):
    page, table = visit(international), "#analysis-2 > .pair:first-of-type .standard"
    assert texts(page, f"{table} tbody tr") == lines(international, "kinds")
    orders = []
    for heading in (1, 1, 2, 0):
        page.evaluate(f"document.querySelectorAll('{table} button')[{heading}].click()")
        *above, line, below = texts(page, f"{table} tbody th")
        assert (line, below) == ("Not in the average", "Germany")
        orders.append(above)
    effects = rows_of(international, "design_effects", "analysis == 'kinds' and reference == '' and country != 'DEU'")
    first, second = (
        rows["estimate"].rename({"Average": "Average of 3"}).sort_values().index for _, rows in effects.groupby("group")
    )
    hidden_last = [*second.drop("Chile")[::-1], "Chile"]
    assert orders == [[*first[::-1]], [*first], hidden_last, ["Austria", "Chile", "Japan", "Average of 3"]]


@pytest.mark.parametrize(
    ("words", "found"),
    [("q1", ["Q10", "Q11", "Q12"]), ("SCHOOL", ["Q03", "Q11"]), ("school cafe", ["Q03"]), ("none", [])],
)
def test_questions_are_found_by_name_and_label(visit, words, found):
    page = visit(almanac)
    enter(page, "#questions input", words, "input")
    assert texts(page, ".index b") == found
    assert texts(page, "#questions .controls span") == [f"{len(found)} of 12 questions"]


def test_a_chosen_question_shows_its_own_tables_from_each_analysis(visit):
    page = visit(almanac)
    navigate(page, "document.querySelector('[data-code=Q12]').click()")
    expected = lines(almanac, "answers", "Q12") + lines(almanac, "scores", "Q12")
    assert texts(page, "#question tbody tr") == expected
    page.evaluate("document.querySelectorAll('#question details')[1].open = true")
    assert texts(page, "#question details td:nth-child(2)") == ["Q12=1", "Q12=2", "Q12=3"] * 3


def test_an_address_opens_its_question_whose_label_stays_text(visit):
    assert texts(visit(almanac, "#question=Q07"), "#question h3") == [f"{AWKWARD[0]} Q07"]


def test_a_countrys_view_has_its_standing_its_trend_and_the_causes_of_its_design_effects(visit):
    austria = "analysis == 'maths' and country == 'AUT'"
    effect, parts, trend = (
        rows_of(international, name, austria).iloc[0] for name in ("design_effects", "decomposition", "trends")
    )
    compared = rows_of(international, "comparisons", f"{austria} and other == 'average'").iloc[0]
    page = visit(international)
    choose_country(page, "AUT")
    rows, words = texts(page, "tbody tr"), " ".join(texts(page, "#country p"))
    difference = f"{compared['estimate']:.2f} {compared['se']:.2f} ▼ below".replace("-", "−")
    average = effect["estimate"] - compared["estimate"]
    assert f"{effect['n']:.0f} {effect['estimate']:.2f} {effect['se']:.2f} {average:.2f} {difference} " in rows[0]
    assert any(f"60.00 {trend['se']:.2f} ▲ rise 2.50" in row for row in rows)
    assert any(f"{parts['deff_weights']:.2f} {parts['deff_clustering']:.2f}" in row for row in rows)
    assert f"It is significantly below the average, which is {average:.0f}." in words
    assert "the estimate rose by 60, which is significant" in words
    figures = page.evaluate("[...document.querySelectorAll('#country svg')].map(element => element.textContent)")
    trend_figure, causes = figures
    assert ("Austria" in trend_figure, "Chile" in trend_figure) == (True, False)
    assert f"{parts['deff_weights']:.2f} × {parts['deff_clustering']:.2f}" in causes


def test_an_address_opens_its_country_with_the_hidden_results_footnoted_and_all_countries_come_back(visit):
    page = visit(international, "#country=CHL")
    assert texts(page, "h2")[0] == "Chile"
    assert any(row.startswith("KIND=2 12 ‡ ‡") for row in texts(page, "tbody tr"))
    assert "‡ Not shown: it rests on a result from fewer than 30 students." in texts(page, "#country .notes")
    choose_country(page, "")
    assert texts(page, "h2")[:2] == ["Findings", "1 Mean of MATHS"]


def test_on_a_phone_only_tables_and_figures_scroll_sideways(visit):
    page = visit(international)
    page.call("Emulation.setDeviceMetricsOverride", width=360, height=700, deviceScaleFactor=1, mobile=False)
    excess = page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
    page.call("Emulation.clearDeviceMetricsOverride")
    assert excess == 0
